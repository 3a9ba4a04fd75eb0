"""A scenario with no record, as from release 2. What `new` wrote is found by fitting its old years again."""

import math
import tomllib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.curves import Ricker
from salmon_abm.assessment.fit.calculation import fit_curve
from salmon_abm.assessment.fit.goals import goal_range
from salmon_abm.assessment.productivity.priors import BY_CURVE
from salmon_abm.errors import InputError
from salmon_abm.files.signed import is_intact
from salmon_abm.rivers.decline import CONTRAST
from salmon_abm.rivers.new import Draft
from salmon_abm.rivers.observed import by_year
from salmon_abm.rivers.species import species
from salmon_abm.rivers.update.earlier import SAMPLES, Earlier, old_names, renamed, sample_sizes
from salmon_abm.rivers.update.record import Record
from salmon_abm.rivers.update.values import Values, values_of
from salmon_abm.scenario.fields import split_age, total_age
from salmon_abm.scenario.keys import Path
from salmon_abm.scenario.stock import Stock
from salmon_abm.tables import StockTable

# The same fit of a history, which holds whole fish, gives values this close.
_ROUNDING = 0.002
# Release 2 took its goals from other draws.
_OF_GOALS = 0.006


def implied_options(earlier: Earlier) -> dict[str, Any]:
    """The options of `new` that a scenario's values show."""
    stock, plan = next(iter(earlier.scenario.stocks.values())), earlier.scenario.management
    options: dict[str, Any] = {"curve": stock.recruitment.curve} if stock.recruitment.curve in BY_CURVE else {}
    if kind := _species(stock):
        options |= {"species": kind, "smolt_age": smolt_age_of(stock, kind)}
    if "response" not in earlier.tables["management"]:
        options["rule"] = plan.rule
    if "fitted: the state-space posterior" in earlier.text:
        options["state_space"] = True
    elif left_out := sorted(year for each in earlier.scenario.stocks.values() for year in _left_out(each)):
        options["leave_out"] = [",".join(map(str, left_out))]
    return options


def _species(stock: Stock) -> str | None:
    """That with most of the stock's values among its defaults, if there is one."""
    own, matches = stock.model_dump(), {}
    for name in tomllib.loads(files("salmon_abm.rivers").joinpath("species.toml").read_text("utf-8"))["shares"]:
        defaults = species(name).entries.items()
        matches[name] = sum(own[table][key] == each.value for table, keys in defaults for key, each in keys.items())
    best, second = sorted(matches, key=matches.__getitem__, reverse=True)[:2]
    return best if matches[best] > matches[second] else None


def smolt_age_of(stock: Stock, kind: str) -> int:
    """That which splits its total ages as they are."""
    shares, european = stock.ages.shares, species(kind).european
    commonest = split_age(max(shares, key=shares.__getitem__))[0]
    return max(range(5), key=lambda age: (all(european(total_age(x), age) == x for x in shares), age == commonest))


def _left_out(stock: Stock) -> list[int]:
    """Broods that were whole, and yet not fitted."""
    history = stock.history
    spawners, recruits = (by_year(fish, history.first_year) for fish in (history.escapement, history.recruits))
    returns = [by_year(fish, history.first_year).shift(-int(age)) for age, fish in history.returns.items()]
    whole = (
        pd.concat(returns, axis=1).notna().all(axis=1)
        if returns
        else spawners.index < (recruits.last_valid_index() or 0)
    )
    return list(spawners.index[(spawners > 0) & recruits.reindex(spawners.index).isna() & whole])


def _as_it_was(table: StockTable, stocks: list[Stock]) -> Iterator[StockTable]:
    """The table without its new rows. Then the same with the history's counts, in case old rows were revised."""

    def held(series: Callable[[Any], list[float]]) -> pd.Series:
        own = (by_year(series(each.history), each.history.first_year).dropna() for each in stocks)
        return pd.concat(own).groupby(level=0).sum()

    escapement, recruits = held(lambda history: history.escapement), held(lambda history: history.recruits)
    yearly = ("escapement", "run", "harvest", "returns", "hatchery")
    cut = {name: getattr(table, name).loc[: escapement.index[-1]] for name in yearly}
    for name in ("broods", "brood_ages", "european_ages"):
        cut[name] = getattr(table, name).loc[lambda broods: broods.index.isin(recruits.index)]
    yield (table := replace(table, **cut))
    ages = sorted({age for each in stocks for age in each.history.returns}, key=int)
    returns = pd.DataFrame({int(age): held(lambda history, age=age: history.returns.get(age, [])) for age in ages})  # type: ignore[misc]
    run, broods = held(lambda history: history.run), pd.DataFrame({"spawners": escapement, "recruits": recruits})
    by_brood = pd.DataFrame({age: fish.rename(lambda year, age=age: year - age) for age, fish in returns.items()})
    revised = (run - escapement) - (table.run - table.escapement)
    yield replace(
        table,
        escapement=escapement.reindex(table.escapement.index).dropna(),
        run=table.run if table.hatchery.any() else run,
        harvest=table.harvest + revised.reindex(table.harvest.index).fillna(0) * (not table.hatchery.any()),
        returns=returns,
        broods=broods.dropna(),
        brood_ages=by_brood.reindex(recruits.index),
    )


def _close(one: Any, other: Any, within: float = _ROUNDING) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_close(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_close, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=within) or (math.isnan(one) and math.isnan(other))
    return one == other


def _is_among(path: Path, value: Any, refits: list[Values]) -> bool:
    within = _OF_GOALS if "goal" in path else 0 if isinstance(value, int) else _ROUNDING
    return any(_close(value, each.get(path), within) for each in refits)


def _on_the_median_curve(table: StockTable, stock: str) -> Values:
    """Release 2's goal, where no escapement had a 90% chance."""
    draws = fit_curve(table.broods, errors="independent").draws
    goal = goal_range(Ricker(**{name: np.array([draws[name].median()]) for name in ("ln_alpha", "beta")}))
    return {("stocks", stock, "goal", end): getattr(goal, end) for end in ("lower", "upper")}


def _refits(earlier: Earlier, table: StockTable, names: list[str], draft: Callable[..., Draft]) -> list[Values]:
    """What `new` may have written, under each way that it has had of setting the goal."""
    old, stocks = values_of(earlier.tables), [earlier.scenario.stocks[name] for name in names]
    drawn = [path for path in old if path[2:3] == ("posterior",)]
    # An update may be given options that the scenario was not.
    options: dict[str, Any] = {"curve": implied_options(earlier).get("curve", "ricker"), "posterior": True}
    options |= {kind: None for kind in SAMPLES if kind == "daily" or kind not in sample_sizes(earlier.text)}
    options |= {} if any("fitted_range" in path for path in old) else {"covariates": ()}
    options |= {} if stocks[0].history.smolts else {"juveniles": None}
    best: list[Values] = []
    for then in _as_it_was(table, stocks):
        texts = [draft(then, errors=errors, **options).text for errors in ("ar1", "independent")]
        refits = [values_of(tomllib.loads(renamed(text, old_names(earlier, tomllib.loads(text))))) for text in texts]
        if "MSY on the median curve" in earlier.text:
            refits.append(_on_the_median_curve(then, names[0]))
        best = max(best, refits, key=lambda each: _matches(old, each))
    if drawn and not any(_close(old[path], best[0].get(path)) for path in drawn):
        raise InputError(
            f"--update {earlier.path}: your edits cannot be told from its fitted values, since it has no record of "
            "them and a fit of its own years gives another curve. Add the options that it was written with, such as "
            "--seed. Or write a scenario without --update, and copy your edits into that."
        )
    return best


def _matches(old: Values, refits: list[Values]) -> int:
    """A history that matches itself shows nothing."""
    fitted = (path for path in old if "history" not in path)
    return sum(_is_among(path, old[path], refits) for path in fitted)


def rebuilt_record(earlier: Earlier, table: StockTable, lines: dict[str, str], draft: Callable[..., Draft]) -> Record:
    """`draft` writes a table's scenario with today's options. `lines` has the stocks that the table is of."""
    old, record = values_of(earlier.tables), Record(lines=lines)
    written = old
    if not is_intact(earlier.text):
        with warnings.catch_warnings(action="ignore"):
            refits = _refits(earlier, table, list(lines), draft)
        written = {path: value for path, value in refits[0].items() if "sources" not in path}
        if "# Run it with" in earlier.text:  # its comments are whole, so it is older than this contrast
            written = {path: value for path, value in written.items() if path[:2] != ("contrasts", CONTRAST)}
        for path, value in old.items():
            if _is_among(path, value, refits) or ("sources" in path and "fitted" in str(value)):
                written[path] = value
    for path, value in written.items():
        record.note(path, value)
    return record
