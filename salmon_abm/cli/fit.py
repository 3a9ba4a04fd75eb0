"""salmon-abm fit"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from salmon_abm.cli import options, table_options
from salmon_abm.cli.assessing import about, claim, finish, save
from salmon_abm.cli.series import Series, SeriesOptions
from salmon_abm.cli.show import paragraph, show_table
from salmon_abm.cli.state_space import StateSpaceOptions

if TYPE_CHECKING:
    import pandas as pd

    from salmon_abm.assessment.fit import Fit
    from salmon_abm.files.folder import OutputFolder
    from salmon_abm.tables import Reading

_CURVES = "ricker, beverton-holt, brood-interaction, brood-interaction-3 or brood-interaction-full."
_ERRORS = (
    "ar1 (good and bad broods may come in spells), independent, time-varying (alpha) or drift-ar1 (spells, and alpha "
    "drifts).  [default: ar1, or drift-ar1 with a covariate]"
)
_EGGS = "Give the reference points in eggs too. With a column of yearly values, the curve is fitted to eggs."


def fit(
    table: table_options.Table,
    *,
    curve: Annotated[str, Option(metavar="NAME", help=_CURVES)] = "ricker",
    errors: Annotated[str | None, Option(metavar="NAME", help=_ERRORS)] = None,
    target: Annotated[str, Option(metavar="NAME", help="Reference points for median or mean recruits.")] = "median",
    chance: Annotated[float, Option(help="The chance of --share of MSY that the goal range should have.")] = 0.9,
    share: Annotated[float, Option(help="The share of MSY that the goal range aims at.")] = 0.8,
    eggs_per_spawner: Annotated[str | None, Option(metavar="NUMBER|COLUMN", help=_EGGS)] = None,
    drivers: SeriesOptions,
    counting: StateSpaceOptions,
    reader: table_options.StockOptions,
    seed: options.Seed = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Fit a stock-recruit curve, and give its reference points and an escapement goal range.

    \b
    Example: salmon-abm fit broods.csv --target mean --out my-fit
    """
    from salmon_abm.assessment.fit.caveat import caveat_of_lines

    counting.check(curve)
    choices: dict[str, Any] = {
        "errors": errors,
        "target": target,
        "chance": chance,
        "share": share,
        "seed": 1 if seed is None else seed,
    }
    with claim(out, force=force) as folder:
        series = drivers.read(table, reader)
        choices |= {"eggs_per_spawner": _eggs(eggs_per_spawner, table, series.reader), "covariates": series.covariates}
        if counting.state_space:
            name, reading, fits, notes = _with_errors(table, series, counting, **choices)
        else:
            name, reading, fits, notes = _as_exact(table, series, curve=curve, **choices)
        if "" in fits:
            found = fits[""].as_dict() | {"notes": fits[""].notes + notes}
        else:
            found = {"lines": [{"line": line, **each.as_dict()} for line, each in fits.items()], "notes": notes}
        document = {"stock": name, **found, "caveat": caveat_of_lines(fits), "reading": reading.as_dict()}
        words = _words(state_space=counting.state_space)
        if folder:
            _save(folder, name, fits, notes, document, reading, state_space=counting.state_space)
    if not as_json:
        from salmon_abm.assessment.fit.words import lines_finding, more_tables, readable

        paragraph((f"{name}: " if "" in fits else f"{name}\n") + lines_finding(fits))
        for line, each in fits.items():
            paragraph(f"{line and f'{line.capitalize()} years: '}{words.describe(each)}")
            show_table(readable(words.estimates(each), each))
            paragraph(words.method(each))
            for rows, caption in more_tables(each):
                show_table(rows)
                paragraph(caption)
            if line:
                for note in each.notes:
                    paragraph(f"Note: {note}")
    finish(document, folder, as_json=as_json)


# The stock's name, how its table was read, and what `fit_lines` gives.
Fitted = tuple[str, "Reading", dict[str, Any], list[str]]


def _as_exact(table: Path, series: Series, **choices: Any) -> Fitted:
    from salmon_abm.assessment.fit.of_table import fit_table

    eggs = getattr(choices["eggs_per_spawner"], "name", None)
    found = series.reader.read(table, eggs=eggs, curve=choices["curve"], mark=series.mark)
    with about(table):
        return found.name, found.reading, *fit_table(found, juveniles=series.juveniles(found.unit), **choices)


def _with_errors(table: Path, series: Series, counting: StateSpaceOptions, **choices: Any) -> Fitted:
    from salmon_abm.assessment.fit.of_table import fit_lines
    from salmon_abm.assessment.state_space.calculation import two_lines

    eggs = getattr(choices["eggs_per_spawner"], "name", None)
    found = counting.read(table, series.reader, eggs=eggs, mark=series.mark)
    with about(table):
        fitted = partial(counting.fit, juveniles=series.juveniles(found.unit), **choices)
        return found.name, found.reading, *fit_lines(found, two_lines(found), fitted)


def _eggs(given: str | None, table: Path, reader: table_options.StockOptions) -> "float | pd.Series | None":
    from salmon_abm.tables.building.observations.given import read_eggs

    if given is None:
        return None
    columns = table_options.parse_columns(reader.column)
    return read_eggs(
        given, table, stock=reader.stock, sheet=reader.sheet, unit=reader.unit, columns=columns, uses=reader.uses
    )


def _words(*, state_space: bool) -> ModuleType:
    from salmon_abm.assessment.fit import words as exact
    from salmon_abm.assessment.state_space import words

    return words if state_space else exact


def _save(
    folder: "OutputFolder",
    name: str,
    fits: dict[str, "Fit"],
    notes: list[str],
    document: dict[str, Any],
    reading: "Reading",
    *,
    state_space: bool,
) -> None:
    from salmon_abm.assessment.fit.page import add_fit, fit_page
    from salmon_abm.assessment.for_a_paper import of_fit
    from salmon_abm.assessment.state_space.page import add_fit as add_state_space
    from salmon_abm.report.paper import paper_files

    add: Callable[..., None] = add_state_space if state_space else add_fit
    words = _words(state_space=state_space)
    tables = {
        f"{kind}-{line}" if line else kind: rows
        for line, each in fits.items()
        for kind, rows in words.tables(each).items()
    }
    paper = paper_files(
        "fit",
        of_fit(document, next(iter(fits.values())).unit),
        document=document,
        described=[f"{line and f'{line.capitalize()} years: '}{words.fitted_to(each)}." for line, each in fits.items()],
        sampling=[words.sampling(each) for each in fits.values() if state_space],
    )
    save(folder, fit_page(fits, notes, name, add), tables, document, paper, reading.lines())
