"""salmon-abm new"""

import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from salmon_abm.cli import options, table_options, updating
from salmon_abm.cli.assessing import about
from salmon_abm.cli.river_files import read_river
from salmon_abm.cli.series import Series, SeriesOptions
from salmon_abm.cli.shared import INPUTS
from salmon_abm.cli.show import paragraph, say, show_json, show_table, tell
from salmon_abm.cli.state_space import StateSpaceOptions
from salmon_abm.errors import InputError, InputWarning

if TYPE_CHECKING:
    from salmon_abm.rivers.stock import Draws
    from salmon_abm.tables import Observations, StockTable


def new(
    table: table_options.Table,
    *,
    context: Context,
    species: Annotated[str | None, Option(metavar="NAME", help="chinook, sockeye, coho, chum or pink.")] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The scenario to write, such as my-river.toml.")],
    update: updating.Update = None,
    asl: Annotated[Path | None, Option(metavar="FILE", help="Age, sex and length samples.")] = None,
    fecundity: Annotated[Path | None, Option(metavar="FILE", help="Eggs at length.")] = None,
    daily: Annotated[list[Path] | None, Option(metavar="FILE", help="Daily counts and catch. Repeatable.")] = None,
    asl_stock: Annotated[str | None, Option(metavar="NAME", help="One stock, species or sheet of --asl.")] = None,
    fecundity_stock: Annotated[str | None, Option(metavar="NAME", help="The same for --fecundity.")] = None,
    daily_stock: Annotated[str | None, Option(metavar="NAME", help="The same for --daily.")] = None,
    smolt_age: Annotated[int | None, Option(min=0, max=4, help="Years in fresh water, for total ages.")] = None,
    curve: Annotated[str, Option(metavar="NAME", help="ricker, beverton-holt or brood-interaction.")] = "ricker",
    rule: Annotated[
        str, Option(metavar="NAME", help="Fishing: run-dependent, fixed-rate, or a manager's rule such as steps.")
    ] = "run-dependent",
    ar1: Annotated[bool, Option(help="Fit the goal with autocorrelated errors, as `fit` does.")] = True,
    posterior: Annotated[bool, Option(help="Give each replicate its own draw of the curve.")] = True,
    drivers: SeriesOptions,
    counting: StateSpaceOptions,
    reader: table_options.StockOptions,
    date_order: table_options.DateOrder = None,
    seed: options.Seed = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write a scenario for your own river, fitted to its table.

    \b
    Example: salmon-abm new broods.xlsx --species sockeye --out my-river.toml
    """
    import pandas as pd

    from salmon_abm.files.signed import refuse_loss, write_signed
    from salmon_abm.rivers.new import draft_scenario, finding
    from salmon_abm.rivers.species import species as species_named
    from salmon_abm.rivers.trial import is_large, scenario_of
    from salmon_abm.rivers.update.record import recorded
    from salmon_abm.rivers.writing import literal
    from salmon_abm.simulation.covariates import beyond_the_fit
    from salmon_abm.tables.building.observations.given import OWN_ROLES
    from salmon_abm.tables.building.stock.series import JUVENILE_ROLES

    if update and updating.repeated_with_its_options(context):
        return
    if species is None:
        raise InputError("--species is missing. Give chinook, sockeye, coho, chum or pink.")
    kind, seed = species_named(species), 1 if seed is None else seed
    errors = "ar1" if ar1 else "independent"
    counting.check(curve)
    refuse_loss(out, INPUTS, force=force)
    given = {
        "table": [table],
        "daily": daily or [],
        "asl": [asl] if asl else [],
        "fecundity": [fecundity] if fecundity else [],
    }
    stocks = {"daily": daily_stock, "asl": asl_stock, "fecundity": fecundity_stock}

    def read_table(path: Path, reader: table_options.StockOptions) -> tuple[Any, Series]:
        series = drivers.read(path, reader)
        if counting.state_space:
            return counting.read(path, series.reader, species=kind.name, mark=series.mark), series
        return series.reader.read(path, species=kind.name, curve=curve, mark=series.mark), series

    roles = (*JUVENILE_ROLES, *OWN_ROLES * counting.state_space)
    (found, series), samples = read_river(given, stocks, reader, read_table, more_roles=roles, date_order=date_order)
    draws = None
    beside: dict[str, Any] = {"covariates": series.covariates, "juveniles": series.juveniles(found.unit)}
    if counting.state_space:
        with about(table):
            found, draws = _state_space(
                found, counting, errors=None if series.covariates else errors, seed=seed, **beside
            )
    draft_of = partial(
        draft_scenario,
        species=kind,
        smolt_age=smolt_age,
        curve=curve,
        rule=rule,
        errors=errors,
        posterior=posterior,
        seed=seed,
        draws=draws,
        **beside,
        **samples,
    )
    if update:
        updating.write_update(context, found, draft_of)
        return
    with about(table):
        draft = draft_of(table=found)
        large = is_large(scenario := scenario_of(draft.text))
    for line in beyond_the_fit(scenario):
        warnings.warn(line, InputWarning, stacklevel=1)
    refuse_loss(out, INPUTS, force=force)
    write_signed(out, recorded(draft.text, updating.options_to_record(context)))
    values = [(f"{name}.{key}", *entry) for name, entries in draft.entries.items() for key, entry in entries.items()]
    if as_json:
        listed = [{"key": key, "value": value, "source": source} for key, value, source in values]
        show_json(
            {
                "stock": found.name,
                "file": out,
                "values": listed,
                "notes": draft.notes,
                "reading": found.reading.as_dict(),
            }
        )
        return
    paragraph(finding(draft, found.name, str(out)))
    rows = [(key, literal(value), source.split(":")[0].split(";")[0]) for key, value, source in values]
    show_table(pd.DataFrame(rows, columns=["Parameter", "Value in the file", "Source"]))
    quoted = f'"{out}"' if " " in str(out) else out
    command = f"salmon-abm run {quoted}{' --model aggregate' * large}"
    if large:
        paragraph("So many fish take long to simulate one by one. The aggregate model projects them in seconds.")
    say(f"Look over its assumed values. Then, for a projection and its report: {command}")
    if found.brood_ages.shape[1] > 1:
        say("For next year alone, salmon-abm forecast sets this scenario beside a forecast from younger siblings.")


def _state_space(
    observed: "Observations", counting: StateSpaceOptions, **choices: Any
) -> tuple["StockTable", "Draws | dict[str, Draws] | None"]:
    from salmon_abm.assessment.state_space.calculation import two_lines
    from salmon_abm.assessment.state_space.words import sampling
    from salmon_abm.rivers.state_space import filled_table, posterior_draws

    if observed.unit in ("thousands", "millions"):  # found now, and not after a minute of sampling
        raise InputError(f"it counts in {observed.unit}, and a scenario counts fish. Add --unit {observed.unit}.")
    lines = two_lines(observed) or {"": observed}
    fits = {line: counting.fit(own, **choices) for line, own in lines.items()}
    draws = {line: posterior_draws(fit) for line, fit in fits.items()}
    for fit in fits.values():
        tell(sampling(fit))
    return filled_table(observed, list(fits.values())), draws.get("", draws)
