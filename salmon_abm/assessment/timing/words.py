"""Run timing in words and tables, for the terminal and the page."""

from datetime import date

import pandas as pd

from salmon_abm.assessment.timing.calculation import Timing
from salmon_abm.assessment.timing.gaps import day_text
from salmon_abm.report.finding import first_note, with_caveat
from salmon_abm.report.numbers import percent

_MUCH_FILLED, _FEW_SEASONS = 0.05, 5
_SEASONS = {
    "year": "Year",
    "total": "Total",
    "filled_fish": "Filled",
    "first_date": "First",
    "date_25": "25%",
    "median_date": "Median",
    "date_75": "75%",
    "last_date": "Last",
    "sd_days": "SD (days)",
}
_RUNS = {"year": "Year", "run": "Run", "share": "Share", "fish": "Fish", "mean_date": "Mean", "sd_days": "SD (days)"}


def finding(timing: Timing) -> str:
    overall = timing.overall
    paragraphs = [_dates(timing), _runs(timing.runs)]
    if overall.get("roughness", 0) >= 0.005:
        paragraphs.append(
            f"A day's count departs from a smooth curve with a log SD of {overall['roughness']:.2f}, and one day's "
            f"departure has a correlation of {overall['pulse_correlation']:.2f} with the next."
        )
    return with_caveat("\n\n".join(filter(None, paragraphs)), caveat(timing))


def caveat(timing: Timing) -> str:
    count, filled = len(timing.seasons), timing.seasons["filled_fish"].sum() / max(timing.seasons["total"].sum(), 1)
    if note := first_note(timing.notes, "the mixture", "was busy on", "is left out"):
        return note
    if filled > _MUCH_FILLED:
        return f"Days with no count were filled from the run's curve, and hold {percent(filled)} of these fish."
    if count < _FEW_SEASONS:
        return (
            f"{'One season says' if count == 1 else f'{count} seasons say'} little of how the date varies among years."
        )
    if len(timing.runs):
        return "The split into runs rests on the shape of the counts alone, and on no sample of the fish."
    return "These are the dates at the counting site, so any fishing below it has shaped them."


def _runs(runs: pd.DataFrame) -> str:
    if runs.empty:
        return ""
    last = runs[runs["year"] == runs["year"].max()]
    parts = "; ".join(f"{percent(run.share)} around {day_text(run.mean_date)}" for run in last.itertuples())
    return f"Split into {len(last)} runs, the fish of {runs['year'].max()} came as follows: {parts}."


def _dates(timing: Timing) -> str:
    seasons, overall = timing.seasons, timing.overall
    if len(seasons) == 1:
        only = seasons.iloc[0]
        how = "counted or estimated" if only["filled_fish"] else "counted"
        return (
            f"Half of the {only['total']:,.0f} fish {how} in {only['year']} had passed by "
            f"{day_text(only['median_date'])}. The middle 50% passed from {day_text(only['date_25'])} to "
            f"{day_text(only['date_75'])}."
        )
    median = day_text(date.fromisoformat(f"2001-{overall['median_date']}"))
    return (
        f"Over {len(seasons)} seasons, half the run had passed by {median} on average. That date varies among years "
        f"with a standard deviation (SD) of {overall['between_years_sd']:.1f} days, and the fish of one year arrive "
        f"with an SD of {overall['within_year_sd']:.0f} days."
    )


def tables(timing: Timing) -> list[pd.DataFrame]:
    """The seasons, then any mixture's runs."""
    # A season's total is a count, and is given whole.
    seasons = timing.seasons.round({"total": 0}).astype({"total": int, "filled_fish": int})
    if not seasons["missing_days"].any():
        seasons = seasons.drop(columns="filled_fish")
    runs = timing.runs.assign(share=timing.runs["share"].map(percent)) if len(timing.runs) else timing.runs
    return [
        table.filter(names)
        .round({"sd_days": 1})
        .rename(columns=names)
        .map(lambda cell: day_text(cell) if isinstance(cell, date) else cell)
        for table, names in ((seasons, _SEASONS), (runs, _RUNS))
        if len(table)
    ]
