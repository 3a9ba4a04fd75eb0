"""Each part of the answer as a page, made by the functions behind `fit`, `forecast`, `new`, `validate` and `run`."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from salmon_abm.app.table.menus import Answers
from salmon_abm.assessment.fit.of_table import fit_table, mark_unfitted
from salmon_abm.assessment.fit.page import fit_page
from salmon_abm.assessment.forecast.calculation import backtest, forecast_run, returns_of
from salmon_abm.assessment.forecast.page import forecast_page
from salmon_abm.errors import InputError
from salmon_abm.experiments.for_a_paper import for_a_paper
from salmon_abm.experiments.validate import validate
from salmon_abm.experiments.validate.page import report as hindcast_page
from salmon_abm.files.formats import to_zip
from salmon_abm.report.page import Page
from salmon_abm.rivers.new import Draft, draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.rivers.trial import is_large
from salmon_abm.rivers.writing import literal
from salmon_abm.scenario import load_scenario
from salmon_abm.scenario.names import parameter_name
from salmon_abm.simulation.page import page as projection_page
from salmon_abm.simulation.simulate import simulate
from salmon_abm.tables import StockTable, read_stock

Progress = Callable[[int, int], None]


def read(path: Path, answers: Answers) -> StockTable:
    given = answers.model_dump(include={"stock", "sheet", "layout", "columns", "unit", "age", "leave_out", "species"})
    table = read_stock(path, years=answers.years, **given)
    mark_unfitted(table, answers.curve)
    return table


def reading(table: StockTable) -> Page:
    first, *rest = table.reading.lines(with_warnings=False)
    page = Page("How it was read", first)
    page.items(rest)
    return page


def curve(table: StockTable, answers: Answers) -> Page:
    options = answers.model_dump(include={"curve", "errors", "target", "chance", "share"})
    return fit_page(*fit_table(table, seed=1, **options), table.name)


def forecast(table: StockTable, answers: Answers) -> Page:
    returns = returns_of(table, answers.years)
    broods = answers.leave_out if isinstance(returns, pd.DataFrame) else []
    result = forecast_run(returns, leave_out=broods)
    if broods != answers.leave_out:
        result.notes.append("Runs without ages cannot be split into broods, so unticking one changes no run.")
    try:
        return forecast_page(result, backtest(returns, leave_out=broods), table.name, table.unit)
    except InputError as error:
        page = forecast_page(result, None, table.name, table.unit)
        page.notice(f"It could not be tried on past years: {error}")
        return page


def draft(table: StockTable, answers: Answers) -> Draft:
    if answers.species is None:
        raise InputError("a river needs a species, for the values that your table cannot give. Choose --species.")
    options = answers.model_dump(include={"smolt_age", "curve", "errors", "target", "chance", "share"})
    return draft_scenario(table, species(answers.species), **options)


def _named(key: str) -> str:
    return key if (name := parameter_name(key)) == key else f"{name} ({key})"


def river(drafted: Draft) -> Page:
    rows = [
        (_named(f"{table}.{key}"), literal(value), source)
        for table, entries in drafted.entries.items()
        for key, (value, source) in entries.items()
    ]
    values = pd.DataFrame(rows, columns=["Parameter", "Value", "Source"])
    fitted = values["Source"].str.startswith("fitted")
    page = Page(
        "Your river",
        f"{fitted.sum()} of its values are fitted to your table. The other {(~fitted).sum()} are assumed, or taken "
        "from elsewhere. Look them over before you rely on it.",
    )
    page.table(
        values[~fitted], "Values that were not fitted to your table. To change one, save the scenario and edit it."
    )
    page.table(values[fitted], "Values fitted to your table.")
    return page


def hindcast(scenario: Path, progress: Progress) -> Page:
    return hindcast_page(validate(scenario, progress=progress))


def projection(scenario: Path, progress: Progress) -> tuple[Page, bytes]:
    """The page, and a zip file of its parameter table and methods text."""
    large = is_large(load_scenario(scenario))
    results = simulate(scenario, model="aggregate" if large else "both", progress=progress)
    return projection_page(results), to_zip(for_a_paper(results))
