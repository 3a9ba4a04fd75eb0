"""Today's question: what follows if the fisheries stay open, are restricted or close from tomorrow."""

from copy import deepcopy
from typing import Any

import numpy as np

from salmon_abm.aggregate.twin import Twin, first_runs
from salmon_abm.calibration.timeline import Timeline, timeline_of
from salmon_abm.environment.this_year import Known, first_seasons, what_is_known
from salmon_abm.management.effort import Status, shares_of_run
from salmon_abm.management.so_far import last_day
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.calendar import month_day
from salmon_abm.scenario.sources import EDITED

# A chance from this many has a standard error of about one point at most.
SEASONS = 2000
ALL_STOCKS = "all stocks"
ORDERS = {"open": Status.OPEN, "restricted": Status.RESTRICTED, "closed": Status.CLOSED, "managed": None}
_QUANTILES = {"low_80": 0.1, "median": 0.5, "high_80": 0.9}


def this_year(scenario: Scenario) -> dict[str, Any] | None:
    """For `summary.json`, so its fish are at `simulation.scale`. None unless the first year has counts or a forecast.

    The aggregate model answers, at full size, since a run's own replicates are often too few for a chance.
    """
    if not first_seasons(timeline_of(scenario)):
        return None
    timeline = timeline_of(edited(scenario, {"simulation.scale": 1, "stocks.*.scale": 1, "management.review": None}))
    year, scale = timeline.start_year, scenario.simulation.scale
    known = what_is_known(timeline, first_runs)[0]
    twin = Twin(timeline, scenario.simulation.seed, range(SEASONS))
    today, shared = len(twin.environment.orders), (timeline, twin.environment.broods.deviates)
    stocks: dict[str, dict[str, Any]] = {}
    for label, order in ORDERS.items():
        for name, fish in _season(deepcopy(twin, {id(each): each for each in shared}), order).items():
            if name not in stocks:
                stocks[name] = _so_far(timeline, known, name, scale) | {"run": _spread(fish["run"] * scale)}
                stocks[name]["assumed_timing"] = _timing_is_assumed(scenario, known, name)
                stocks[name] |= {"goal": fish["goal"].mean() * scale, "options": {}}
            harvest, escaping = (fish[fate][:, today:].sum(axis=1) for fate in ("caught", "escaping"))
            stocks[name]["options"][label] = {
                "chance_below_goal": (fish["towards_goal"] < fish["goal"]).mean(),
                "escapement": _spread(fish["escapement"] * scale),
                "harvest_to_come": _spread(harvest * scale),
                "harvest_rate": harvest.sum() / max(harvest.sum() + escaping.sum(), 1e-3),
                "count_by_day": {
                    key: (np.quantile(fish["escaping"].cumsum(axis=1), share, axis=0) * scale).round(2).tolist()
                    for key, share in _QUANTILES.items()
                },
            }
    counted = [last_day(each.season) for each in known.values() if len(each.so_far.counts)]
    return {
        "year": year,
        "first_day": month_day(timeline.days.start),
        "counted_to": month_day(max(counted)) if counted else None,
        "days_counted": today,
        "days_left": len(timeline.days) - today,
        "replicates": SEASONS,
        "stocks": {name: own for name, own in stocks.items() if own["run"]["mean"] or name in known},
    }


def _season(twin: Twin, order: Status | None) -> dict[str, dict[str, np.ndarray]]:
    """For each goal, every replicate's fish."""
    scenario = twin.timeline.at(twin.year).scenario
    daily, annual, units = twin.step(order).daily, twin.tables()["annual"], {}
    assert daily is not None
    for place, (name, stock) in enumerate(scenario.stocks.items()):
        own = annual[annual["stock"] == name]
        fish = {column: own[column].to_numpy() for column in ("run", "escapement", "goal")}
        fish["towards_goal"] = own["natural_spawners" if stock.goal.is_natural else "escapement"].to_numpy()
        units[name] = fish | {"caught": daily[0, :, place], "escaping": daily[1, :, place]}
    if not (goal := scenario.management.goal):
        return units
    total = {key: np.sum([each[key] for each in units.values()], axis=0) for key in units[name]}
    return {ALL_STOCKS: total | {"goal": np.array([goal.lower]), "towards_goal": total["escapement"]}}


def _so_far(timeline: Timeline, known: dict[str, Known], unit: str, scale: float) -> dict[str, Any]:
    """A goal for all stocks has a count only if each of them has."""
    scenario = timeline.at(timeline.start_year).scenario
    names = list(scenario.stocks) if scenario.management.goal else [unit]
    own = [known[name] for name in names if name in known]
    whole = len(own) == len(names)
    counted = whole and all(len(each.so_far.counts) for each in own)
    uncaught = [name for name in names if name in known and known[name].season.counts and not known[name].season.catch]
    return {
        "count": sum(sum(each.season.counts) for each in own) * scale if counted else None,
        "catch": sum(sum(each.season.catch) for each in own) * scale if counted else None,
        "counted_to": month_day(min(last_day(each.season) for each in own)) if counted else None,
        "days_counted": min(len(each.so_far.counts) for each in own) if counted else 0,
        "expected_run": sum(each.expected for each in own) * scale if whole else None,
        "from_forecast": whole and all(each.season.forecast for each in own),
        "natural_goal": not scenario.management.goal and scenario.stocks[unit].goal.is_natural,
        # Before the season, the chance of fewer fish by today than have come.
        "rank": max((each.posterior.rank for each in own if len(each.so_far.counts)), key=_oddness, default=None),
        # If no catch was given, what the fisheries take when open.
        "omitted_rate": max((sum(shares_of_run(scenario, name).values()) for name in uncaught), default=0.0),
    }


def _timing_is_assumed(scenario: Scenario, known: dict[str, Known], unit: str) -> bool:
    """A date that the user has set is theirs to answer for."""
    counted = [name for name, each in known.items() if unit in (name, ALL_STOCKS) and len(each.so_far.counts)]
    sources = [scenario.sources.get(("stocks", name, "timing", "median_date")) for name in counted]
    return any(source and source.kind == "assumed" and source != EDITED for source in sources)


def _oddness(rank: float) -> float:
    return abs(rank - 0.5)


def _spread(fish: np.ndarray) -> dict[str, float]:
    return {key: float(np.quantile(fish, share)) for key, share in _QUANTILES.items()} | {"mean": float(fish.mean())}
