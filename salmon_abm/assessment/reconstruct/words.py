"""A run reconstruction in words and a table, for the terminal and the page."""

import pandas as pd

from salmon_abm.assessment.reconstruct.calculation import Reconstruction
from salmon_abm.report.finding import first_note, with_caveat
from salmon_abm.report.numbers import about, percent
from salmon_abm.tables.reading import year_spans


def finding(result: Reconstruction) -> str:
    return with_caveat(_answer(result), caveat(result))


def caveat(result: Reconstruction) -> str:
    if note := first_note(result.notes, "The catch has no row", "left out", "Left out", "the mixture", "has no count"):
        return note
    if result.runs["stock"].nunique() > 1:
        return "The split among stocks rests on the shape of the daily counts alone, and on no genetic sample."
    if result.runs["harvest"].any():
        return "The harvest takes each district's share of fish bound for this river as exact."
    return "No catch was counted, so any fish that were caught below the weir are missing from the run."


def _answer(result: Reconstruction) -> str:
    runs = result.runs.dropna(subset="run")
    if runs.empty:
        return f"The escapement totals {about(result.runs['escapement'].sum())} fish. The harvest is not known."
    total, caught = runs["run"].sum(), runs["harvest"].sum()
    fishing = f"of which fishing took {percent(caught / total)}" if caught else "with no harvest"
    text = f"In {year_spans(set(runs['year']))}, the run totals {about(total)} fish, {fishing}."
    if len(stocks := runs.groupby("stock", sort=False)["run"].sum()) > 1:
        text += f" By stock, it is {', '.join(f'{percent(fish / total)} {name}' for name, fish in stocks.items())}."
    return text


def table(result: Reconstruction) -> pd.DataFrame:
    """The split among stocks and ages is an estimate, so it is rounded. runs.csv has every digit."""
    fish = result.runs.select_dtypes("number").columns.difference(["year", "filled_days"])
    return result.runs.astype(dict.fromkeys(fish, float)).rename(
        columns=lambda name: name.replace("_", " ").capitalize()
    )
