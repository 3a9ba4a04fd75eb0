"""The parameter table of a results folder: each value that was used, with its unit, its kind and its source."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.report.numbers import exact
from salmon_abm.report.paper import Parameter
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.scenario.draws import sizes_of
from salmon_abm.scenario.fields import Source
from salmon_abm.scenario.in_use import InUse, is_default
from salmon_abm.scenario.keys import Path, Place, dotted, value_at
from salmon_abm.scenario.names import mid_sentence, parameter_name, unit_of_value
from salmon_abm.scenario.references import with_references
from salmon_abm.scenario.sources import EDITED, KINDS
from salmon_abm.scenario.stock import Stock

Rows = dict[Path, Parameter]
SOLVED = Source("calculated", "solved by calibration, so that the stages of life and the stock-recruit curve agree")
DEFAULT, NO_SOURCE = Source("assumed", "the default of salmon-abm"), Source("assumed", "the scenario gives no source")
_DEFAULTS = {
    "implementation_error": Source("published", "Carlson et al. 1999, for Kenai sockeye; the default of salmon-abm"),
    "domestication": Source("assumed", "the default of salmon-abm, from salmonMSE"),
}
_DATA = {
    "history": Source("calculated", "from the counts that the scenario records"),
    "posterior": Source("fitted", "draws from a fit, one for each replicate"),
}
BY_YEAR = "given for each year"
_CURVE = [("recruitment", "alpha"), ("recruitment", "beta"), ("freshwater", "crowding"), ("ocean", "early_survival")]


def parameters_of(
    scenario: Scenario,
    models: Collection[str],
    *,
    calibrated: Scenario | None = None,
    unsourced: Source = NO_SOURCE,
    **uses: bool,
) -> Rows:
    """By path. `uses` are those of `InUse`.

    `calibrated` is the scenario whose calibration it had, if that was another. `unsourced` stands for the source of a
    value that has none, and is no default.
    """
    filled = with_references(scenario)
    sources: dict[Path, list[Source]] = {}
    for path, given in scenario.sources.items():
        for end in range(2, len(path) + 1):
            sources.setdefault(path[:end], []).append(given)
    rows, in_use = {}, InUse(filled, models, **uses)
    for place, path in in_use:
        value = value_at(filled, path)
        if driver := in_use.replacing(path):
            new, kinds = value_at(filled, (*driver, "value")), sources.get(driver, [unsourced])
            replaced = Source(kinds[0].kind if new is not None else "calculated", f"set by {dotted(driver)}")
            rows[path] = _row(scenario, path, BY_YEAR if new is None else _shown(filled, place, path, new), replaced)
            continue
        source = max(sources.get(path, []), key=lambda each: KINDS.index(each.kind), default=None)
        if value_at(scenario, path) is None:
            source = Source("calculated", "the mean of the years before the start")
        elif source is None and is_default(value, place.info):
            source = _DEFAULTS.get(path[-2], DEFAULT)
        elif source is None and path[0] == "covariates" and path[1].startswith("observed-"):
            source = Source("calculated", "from the stock's history")
        elif source is None and path[0] == "stocks" and path[3:4] != ("baseline_broods",):
            source = _DATA.get(path[2])
        source = Source("assumed", "set for this run, in place of the scenario's value") if source == EDITED else source
        rows[path] = _row(scenario, path, _shown(filled, place, path, value), source or unsourced)
    rows |= dict(_solved(calibrated or scenario, rows, models, pedigree=uses.get("pedigree", False)))
    order = {part: at for at, part in enumerate(dict.fromkeys(path[:2] for path in rows))}
    return dict(sorted(rows.items(), key=lambda row: order[row[0][:2]]))


def _row(scenario: Scenario, path: Path, value: Any, source: Source) -> Parameter:
    name, unit = parameter_name(path, scenario), unit_of_value(path, scenario)
    if path[0] in ("changes", "covariates") and (moved := value_at(scenario, (*path[:2], "parameter"))):
        name += f", which moves {mid_sentence(parameter_name(moved, scenario))}"
    return Parameter(
        name,
        value,
        unit,
        source.kind,
        source.note or NO_SOURCE.note,
        dotted(path),
    )


def _shown(scenario: Scenario, place: Place, path: Path, value: Any) -> Any:
    """A number stays one. A spreadsheet would turn 07-27 into a date, so a day is written out."""
    unit = place.about.unit if place.about else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if unit.startswith("MM-DD"):
        days = value if isinstance(value, list) else [list(value.values()) if isinstance(value, dict) else [value]]
        return "; ".join(" to ".join(day_name(day_of_year(day)) for day in each) for each in days)
    if unit == "first and last year":
        return " to ".join(map(str, value))
    if unit.endswith(("stock name", "stock names")):
        return ", ".join(map(scenario.label_of, value if isinstance(value, list) else [value])) or "none"
    if not isinstance(value, list | dict):
        return value
    if path[2:3] == ("history",) and path[3] != "seasons":
        first = value_at(scenario, (*path[:-1], "first_year")) or scenario.stocks[path[1]].history.first_year
        series = value.values() if isinstance(value, dict) else [value]
        return _years({first + at for each in series for at, fish in enumerate(each) if not math.isnan(fish)})
    if isinstance(value, dict):
        return (
            f"{_years(set(map(int, value)))}, from {exact(min(value.values()), 3)} to {exact(max(value.values()), 3)}"
        )
    if path[2:3] == ("history",):
        return f"{len(value)} days, {exact(float(np.nansum(value)))} fish in all"
    if path[2] == "posterior":
        value = _as_drawn(value, scenario.stocks[path[1]], path[3])
    elif path[2] == "draws":
        value = sizes_of(value_at(scenario, path[:2]))
    digits = 4 if unit == "year" else 3
    low, middle, high = (exact(each, digits) for each in np.nanquantile(value, [0.05, 0.5, 0.95]))
    return f"{len(value):,} draws: median {middle}, 90% interval {low} to {high}"


def _as_drawn(draws: list[float], stock: Stock, key: str) -> np.ndarray:
    """Replicates take them moved to have the stock's own value as their median."""
    own = getattr(stock.recruitment if key in ("alpha", "beta") else stock.noise, key)
    if key == "autocorrelation":
        return np.tanh((z := np.arctanh(draws)) - np.median(z) + np.arctanh(own))
    return np.array(draws) * (1 if own is None else own / np.median(draws))


def _years(years: set[int]) -> str:
    return f"{len(years)} year{'s' * (len(years) != 1)}" + (f" in {min(years)}-{max(years)}" if years else "")


def _solved(
    scenario: Scenario, given: Rows, models: Collection[str], *, pedigree: bool
) -> Iterator[tuple[Path, Parameter]]:
    for name, fit in timeline_of(scenario).calibrations.items():
        stock, at = scenario.stocks[name], ("stocks", name)
        by_stages = (*at, "fecundity", "coefficient") in given
        found = {key: value_at(fit.stock, key) for key in _CURVE if by_stages and value_at(stock, key) is None}
        if stages := stock.freshwater.stages.values():
            one_curve = all(stage.curve == "beverton-holt" for stage in stages)
            found = {key: value for key, value in found.items() if key in _CURVE[: 1 + one_curve]}
        solved = dict.fromkeys(found, SOLVED)
        fathered = set(models) != {"aggregate"} and (stock.fathers_matter or pedigree)
        if fathered and not stock.mating:
            found["mating", "length_exponent"], solved["mating", "length_exponent"] = (
                fit.mating.length_exponent,
                DEFAULT,
            )
        if fathered and stock.trait and stock.trait.cost is None:
            key = ("trait", "cost") if stock.mating else ("mating", "length_exponent")
            found[key] = fit.trait_cost if stock.mating else fit.mating.length_exponent
            solved[key] = Source("calculated", "solved by calibration, so that the unfished stock does not evolve")
        for key, value in found.items():
            yield (*at, *key), _row(scenario, (*at, *key), float(f"{value:.4g}"), solved[key])


def of_mechanisms(summary: Mapping[str, Any]) -> list[Parameter]:
    """The values of a user's own mechanisms."""
    return [
        Parameter(key, value, "", "assumed", f"a parameter of the user's {kind} {each['name']}", key)
        for kind, listed in (("baseline mechanism", "baseline_mechanisms"), ("mechanism", "mechanisms"))
        for each in summary.get(listed, [])
        for name, value in each["parameters"].items()
        for key in [f"{each['name']}.{name}"]
    ]
