"""The days of the first season that have already passed: their fish, their orders and who caught what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from salmon_abm.errors import InputError
from salmon_abm.management.arrivals import shares_by_day
from salmon_abm.management.effort import Status, effort_by_status, releases
from salmon_abm.scenario.calendar import day_name, day_of_year, open_days
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.observations import Season
from salmon_abm.scenario.schema import Scenario
from salmon_abm.scenario.stock import Stock, Timing

STEPS = {"restricted": Status.RESTRICTED, "release_only": Status.RELEASE_ONLY, "closed": Status.CLOSED}
# Counts that cover this share of a run are of the whole season. They may miss `MOST_MISSED` of it at its start.
WHOLE, MOST_MISSED = 0.9, 0.15
# Gear that would never take a fish still does, if the catch holds more than it could otherwise have taken.
LEAST_WEIGHT = 1e-9


@dataclass(frozen=True)
class SoFar:
    """One stock's whole fish on each day that has passed, at its simulated size."""

    counts: np.ndarray
    catch: np.ndarray  # [day, river fishery]

    @property
    def arrived(self) -> np.ndarray:
        return self.counts + self.catch.sum(axis=1)


def usual_share(timing: Timing, days: range, day: int) -> float:
    """Of the run that has come by the morning of this day of the year."""
    return float(shares_by_day((timing,), days, np.zeros(1))[0, : max(day - days.start, 0)].sum())


def last_day(season: Season) -> int:
    return day_of_year(str(season.first_day)) + len(season.counts) - 1


def _recorded(stock: Stock, year: int) -> float:
    return dict(enumerate(stock.history.escapement, stock.history.first_year)).get(year, np.nan)


def is_whole(stock: Stock, year: int, days: range) -> bool:
    """Whether that year's counts are of a finished season, whose escapement the history has."""
    season, recorded = stock.history.seasons[str(year)], _recorded(stock, year)
    if not any(season.counts) or np.isnan(recorded):
        return False
    return usual_share(stock.timing, days, last_day(season) + 1) >= WHOLE or sum(season.counts) >= WHOLE * recorded


def first_season(stock: Stock, year: int, days: range) -> Season | None:
    """That of the first simulated year, unless it is a whole past season, which an earlier start draws afresh."""
    season = stock.history.seasons.get(str(year))
    return season if season and (season.counts or season.forecast) and not is_whole(stock, year, days) else None


def on_days(season: Season, fish: Sequence[float], days: range) -> np.ndarray:
    """By day of the model's season. Fish from before or after it join its first or its last day."""
    if not season.counts or (last_day(season) < days.start and not any([*season.counts, *season.catch])):
        return np.zeros(0)
    day = np.clip(np.arange(day_of_year(str(season.first_day)), last_day(season) + 1) - days.start, 0, len(days) - 1)
    return np.bincount(day, fish or np.zeros(len(day)))


def real_orders(scenario: Scenario, seasons: Sequence[Season], days: range) -> np.ndarray:
    """Each river fishery's status, as [day, fishery]. It is open until a season gives the date of an order."""
    status = np.zeros((len(days), len(scenario.river_fisheries)), int)
    for step, code in STEPS.items():
        for place, name in enumerate(scenario.river_fisheries):
            for date in filter(None, (getattr(season, step).get(name) for season in seasons)):
                status[max(day_of_year(date) - days.start, 0) :, place] = code
    return status


def so_far(scenario: Scenario, name: str, season: Season, status: np.ndarray, days: range) -> SoFar:
    """A day's catch is shared among the fisheries that were open, as their usual catches are."""
    key = f"{scenario.source}: {dotted(('stocks', name, 'history', 'seasons', str(scenario.simulation.start_year)))}"
    counts, catch = (_whole(on_days(season, fish, days)) for fish in (season.counts, season.catch))
    first = day_of_year(str(season.first_day)) if season.counts else 0
    if (missed := usual_share(scenario.stocks[name].timing, days, first)) > MOST_MISSED:
        raise InputError(
            f"{key}: the counts begin on {day_name(first)}, when {missed:.0%} of the run has usually passed. Begin "
            f"them by {day_name(days.start)}, with your estimates of the days that were missed, or 0 if no fish came."
        )
    weights = np.zeros(status.shape)
    for place, fishery in enumerate(scenario.river_fisheries.values()):
        now, usual = status[:, place], fishery.share or fishery.harvest_rate.get(name, 0.0)
        keeping = np.take(effort_by_status(fishery), now) * ~np.asarray(releases(fishery, now))
        weights[:, place] = usual * (keeping * open_days(fishery, days) + LEAST_WEIGHT)
    if catch.any() and not weights.any():
        raise InputError(f"{key}.catch: no fishery in the river catches {name}. Add one, or remove the catch.")
    weights = weights[: len(catch)]
    return SoFar(counts, _whole(catch[:, None] * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)))


def _whole(fish: np.ndarray) -> np.ndarray:
    """Rounded along the last axis so that the running total stays true, as it must in a scaled river."""
    return np.diff(fish.cumsum(axis=-1).round(), prepend=0).astype(np.int64)


def chance_taking(catch: int, weights: np.ndarray, taken: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The chances, in proportion to `weights` as far as they can be, at which the fish `taken` are the `catch`.

    Any leading axis is of replicates, and `taken` sums over the last.
    """
    log_effort = np.zeros(weights.shape[:-1])
    for halving in range(60):
        chance = np.minimum(np.exp(log_effort)[..., None] * (weights + LEAST_WEIGHT), 1)
        if np.all(np.abs(short := catch - taken(chance)) < 1e-6):
            break
        log_effort += np.sign(short) * 16 / 2**halving
    return chance
