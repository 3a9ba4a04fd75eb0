"""The posterior draws as a table, and as a scenario that carries them into the future.

The scenario's own fish and curve already show what the causes did. So the projection starts from the baseline's fish,
and in each draw its curve is fitted to what that draw's causes leave unexplained.
"""

from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.assessment.productivity.posterior import draw_productivity
from salmon_abm.assessment.productivity.record import RECENT, known_broods
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import returned, shares_by_total_age
from salmon_abm.experiments.explain.causes import SOMETHING_ELSE, Cause
from salmon_abm.experiments.explain.emulator import Emulator
from salmon_abm.experiments.explain.hindcast import Hindcast
from salmon_abm.experiments.explain.signals import LOAD
from salmon_abm.experiments.explain.trajectories import returns_per_spawner
from salmon_abm.report.numbers import listed
from salmon_abm.rivers.writing import KEPT_DRAWS, drawn_tables, rounded
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.covariates import Covariate
from salmon_abm.scenario.keys import dotted, leaves, value_at
from salmon_abm.scenario.sources import Source
from salmon_abm.simulation.summary import title_of

_CROWDING = "more crowding, which is not listed"
_HELD_YEARS = 100


def _rows(cause: Cause, states: np.ndarray) -> pd.DataFrame:
    years = np.array([(first, last or first) for _, first, last in cause.timings])[cause.timing(states)]
    course = pd.DataFrame(years, columns=["from_year", "to_year"]).astype("Int64")
    course = course.mask(np.full(course.shape, cause.series is not None)).assign(size=cause.size(states))
    about = {"name": cause.name if cause.listed else _CROWDING, "parameter": cause.hypothesis.parameter_}
    return pd.DataFrame(about | {"acts": states > 0, "kind": cause.kind}).join(course[states > 0])


def draws_table(causes: list[Cause], points: np.ndarray, shifted: np.ndarray) -> pd.DataFrame:
    """A row for each draw and cause. Something else is unlisted crowding, or a `shifted` kind of data."""
    unlisted = (points[:, [not cause.listed for cause in causes]] > 0).any(axis=1)
    pieces = [*map(_rows, causes, points.T), pd.DataFrame({"name": SOMETHING_ELSE, "acts": shifted | unlisted})]
    table = pd.concat(pieces).rename_axis("draw").sort_index(kind="stable").reset_index()
    return table[["draw", "name", "parameter", "acts", "kind", "size", "from_year", "to_year"]]


def projection(scenario: Scenario, emulator: Emulator, points: np.ndarray, under_all: list[str]) -> Scenario:
    """With the first of these draws, as changes and covariates that act from their fitted years.

    `under_all` names any code of the user's that acted under every hypothesis.
    """
    past, causes = emulator.past, emulator.causes
    # No scenario holds a mechanism, so what one did stays in the curve.
    points = points[:KEPT_DRAWS] * [cause.mechanism is None for cause in causes]
    start = max(scenario.simulation.start_year, min(past.years.stop, int(past.observed.escapement.index[-1]) + 1))
    end = start + max(scenario.simulation.years, _HELD_YEARS)
    changes, (covariates, idled) = {}, _other_covariates(scenario, past, in_curve=bool(under_all))
    left_out = [*under_all, *(cause.name for cause in causes if cause.mechanism), *idled]
    left_out += ["noise.trend"] * bool(scenario.stocks[past.stock].noise.trend)
    for cause, rows in zip(causes, map(_rows, causes, points.T), strict=True):
        if rows["acts"].any():
            drawn = {cause.kind: float(rows["size"].median()), "draws": rows["size"].tolist()}
            if cause.series:
                covariates[f"hypothesis: {cause.name}"] = _held(cause.series, end).model_copy(update=drawn)
            else:
                drawn |= {f"{year}_draws": rows[year].fillna(start).tolist() for year in ("from_year", "to_year")}
                changes[rows["name"].iloc[0]] = {"parameter": cause.hypothesis.parameter_} | drawn
    key = ("stocks", past.stock)
    fitted = past.scenario.stocks[past.stock].model_dump(
        include={"ages", "growth", "trait"}, exclude={"ages": {"vary"}}
    )
    fitted |= drawn_tables(_curves(scenario, emulator, points, start, from_no_change=bool(under_all)), KEPT_DRAWS)
    solved = {"lake": None, "ocean": {"early_survival": None}, "freshwater": {"crowding": None}}
    edits: dict[str, Any] = dict.fromkeys(
        ["hypotheses", "contrasts", dotted((*key, "noise")), dotted((*key, "posterior"))]
    )
    edits |= {"title": f"{title_of(scenario)}, with its fitted causes", "description": _described(causes, left_out)}
    edits |= {"simulation.start_year": start, dotted(key): fitted | solved}
    own = {name: each.model_dump(by_alias=True, exclude_none=True) for name, each in scenario.changes.items()}
    edits["changes"] = changes | {name + " (own)" * (name in changes): each for name, each in own.items()}
    edits["covariates"] = {name: each.model_dump(by_alias=True, exclude_none=True) for name, each in covariates.items()}
    projected = edited(scenario.model_copy(update={"changes": {}, "covariates": {}}), edits)
    for path in (*((*key, table) for table in fitted), *(("changes", name) for name in changes)):
        for place in leaves(value_at(projected, path), path):
            if value_at(projected, place) != value_at(scenario, place):
                projected._sources[place] = Source("fitted", "by explain")
    timeline_of(projected)
    return projected


def _curves(
    scenario: Scenario, emulator: Emulator, points: np.ndarray, start: int, *, from_no_change: bool
) -> pd.DataFrame:
    """For each point, one draw of the curve as `new` would fit it, to the broods as they would be with no cause.

    With `from_no_change`, whatever acted under "no change" is left in the curve.
    """
    past, random = emulator.past, emulator.random("curves")
    stock, shares = scenario.stocks[past.stock], shares_by_total_age(past.scenario.stocks[past.stock])
    broods = known_broods(stock.history, shares, stock.ages.concentration, start).loc[past.baseline.start :]
    # The projection starts with fish that have not evolved, so past evolution stays in the curve too.
    evolving = [cause.hypothesis.parameter_.endswith("trait.heritability") for cause in emulator.causes]
    series = emulator.regression.series(np.vstack([np.where(evolving, 0, points), 0 * points[0]]))
    rates, last = returns_per_spawner(past, series), len(past.years) - 1
    returns, load = np.ones((2, len(points) + 1, len(broods)))
    for at, year in enumerate(broods.index):
        if (since := year - past.years.start) >= 0 and (back := returned(stock.history, shares, year, start)):
            seen = [age for age in past.ages if back.finished or age in back.ages]
            returns[:, at] = sum(rates[:, min(since + age, last), past.ages.index(age)] for age in seen) / back.share
            load[:, at] = np.exp(series[LOAD][:, min(since, last)])
    if from_no_change:
        returns, load = returns / returns[-1], load / load[-1]
    else:
        # The baseline's nets changed each spawner's eggs too, and the projection's will.
        returns, load = returns * emulator.signals.usual_returns, load * emulator.signals.usual_load
    return pd.concat(
        [
            draw_productivity(
                broods.assign(spawners=broods["spawners"] * crowded, recruits=broods["recruits"] * crowded / factor),
                draws=1,
                seed=int(random.integers(2**63)),
            )
            for factor, crowded in zip(returns[:-1], load[:-1], strict=True)
        ],
        ignore_index=True,
    )


def _held(series: Covariate, end: int) -> Covariate:
    years = sorted(map(int, series.values))
    recent = rounded(fmean(series.values[str(year)] for year in years[-RECENT:]))
    return series.model_copy(
        update={"values": series.values | dict.fromkeys(map(str, range(years[-1] + 1, end)), recent)}
    )


def _other_covariates(scenario: Scenario, past: Hindcast, *, in_curve: bool) -> tuple[dict[str, Covariate], list[str]]:
    """Each acts as it did under every hypothesis, or else as written. Also those whose effect is left in the curve."""
    tested = {each.covariate for each in scenario.hypotheses.values()}
    acted = {name: each for name, each in past.scenario.covariates.items() if each.parameter_}
    others = {name: each for name, each in scenario.covariates.items() if name not in tested}
    idled = [name for name, each in others.items() if each.stock or (in_curve and name in acted)]
    series = {name: each.as_series() for name, each in scenario.covariates.items()}
    return series | {name: acted.get(name, each) for name, each in others.items() if name not in idled}, idled


def _described(causes: list[Cause], left_out: list[str]) -> str:
    sentences = [
        "Each replicate meets one draw of the causes that explain fitted, and they stay at their full size. The fish "
        "and the curve are written as they would be without them, and so are the reference points. What the causes "
        "leave unexplained is in each draw's curve."
    ]
    if series := [str(cause.hypothesis.covariate) for cause in causes if cause.series]:
        sentences.append(f"After its last value, {listed(series)} stays at the mean of its last {RECENT} years.")
    if left_out:
        sentences.append(f"This scenario leaves out {listed(left_out)}, whose past effect stays in the curve.")
    return " ".join(sentences)
