"""The first year, given its counts, catch and forecast. Arrays have a row for each replicate.

Each replicate draws its run from what is known. The luck of its broods then moves by its regression on that run, so a
poor run of five-year-olds means few six-year-olds next year.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.deviates import Deviates
from salmon_abm.environment.years import Begun, Environment, origin_of
from salmon_abm.errors import InputError
from salmon_abm.management.in_season import Posterior, posterior
from salmon_abm.management.so_far import SoFar, first_season, on_days, real_orders, so_far
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.observations import Season

# Each stock's counted run in the first year, as its broods alone would make it.
FirstRuns = Callable[[Environment], dict[str, np.ndarray]]
_Key = tuple[str, str, int]
TRIED, _MOST_SHIFT = 1000, 3


class _Luck(Deviates):
    """Deviates that are remembered, and may be shifted."""

    def __init__(
        self, timeline: Timeline, seed: int, replicates: Sequence[int], shifts: dict[_Key, np.ndarray] | None = None
    ) -> None:
        super().__init__(seed, replicates, origin_of(timeline))
        self.shifts, self.drawn = shifts, dict[_Key, np.ndarray]()

    def normal(self, owner: str, process: str, year: int, *, used: float = 1, width: int = 1) -> np.ndarray:
        deviates = super().normal(owner, process, year, used=used, width=width)
        if used and self.shifts is None:
            self.drawn[owner, process, year] = deviates
        return deviates + self.shifts.get((owner, process, year), 0) if used and self.shifts else deviates


@dataclass(frozen=True)
class Known:
    """What is known of one stock's first run, at its simulated size. The posterior is of real fish."""

    season: Season
    so_far: SoFar
    expected: float
    posterior: Posterior


def first_seasons(timeline: Timeline) -> dict[str, Season]:
    stocks, year = timeline.at(timeline.start_year).scenario.stocks, timeline.start_year
    return {name: season for name, stock in stocks.items() if (season := first_season(stock, year, timeline.days))}


def expectation(runs: np.ndarray, scale: float) -> tuple[float, float]:
    """The median and log SD of the twin's runs. A small run also varies by chance among its fish."""
    logs = np.log(runs + 0.5 * scale)
    return float(np.exp(logs.mean())), float(np.sqrt(logs.var() + scale / np.exp(logs.mean())))


@lru_cache(maxsize=4)
def what_is_known(
    timeline: Timeline, first_runs: FirstRuns
) -> tuple[dict[str, Known], np.ndarray, dict[_Key, np.ndarray]]:
    """By stock; the real orders; and each deviate's regression on the logs of those runs, as [stock, width]."""
    scenario, days, seasons = timeline.at(timeline.start_year).scenario, timeline.days, first_seasons(timeline)
    orders, luck = real_orders(scenario, list(seasons.values()), days), _Luck(timeline, 0, range(TRIED))
    runs, known = first_runs(Environment(timeline, 0, range(TRIED), luck)), {}
    logs = np.column_stack([np.log(runs[name] + 0.5) for name in seasons])
    for name, season in seasons.items():
        if not runs[name].any():
            raise InputError(
                f"{scenario.source}: {dotted(('stocks', name, 'history', 'seasons', str(timeline.start_year)))}: no "
                "brood of this stock returns in that year. Check the year and the stock."
            )
        scale, error = timeline.scenario.scale_of(name), scenario.management.forecast_log_sd
        expected, log_sd = (season.forecast, error) if season.forecast else expectation(runs[name], scale)
        daily = on_days(season, season.counts, days) + on_days(season, season.catch, days)
        given = posterior(scenario.stocks[name].timing, days, daily / scale, expected / scale, log_sd)
        known[name] = Known(season, so_far(scenario, name, season, orders, days), expected, given)
    deviates, logs = np.hstack([np.zeros((TRIED, 0)), *luck.drawn.values()]), logs - logs.mean(axis=0)
    # The deviates are independent, so their slopes are their covariances, with less noise than those would have.
    slopes = np.linalg.lstsq(deviates - deviates.mean(axis=0), logs)[0]
    slopes = np.linalg.solve(logs.T @ logs / TRIED + 1e-4 * np.eye(len(seasons)), slopes.T)
    ends = np.cumsum([each.shape[1] for each in luck.drawn.values()], dtype=int)
    return known, orders, dict(zip(luck.drawn, np.split(slopes, ends, axis=1), strict=False))


def environment_of(timeline: Timeline, seed: int, replicates: Sequence[int], first_runs: FirstRuns) -> Environment:
    plain = Environment(timeline, seed, replicates)
    if not first_seasons(timeline):
        return plain
    known, orders, slopes = what_is_known(timeline, first_runs)
    own, deviates, begun = first_runs(plain), Deviates(seed, replicates, timeline.start_year), {}
    for name, each in known.items():
        size, timing = deviates.normal(name, "this year", timeline.start_year, width=2).T
        real = each.posterior.to_come(size)
        to_come, arrived = (real * timeline.scenario.scale_of(name)).round(), each.so_far.arrived
        rest = each.posterior.timing(real, timing) * (to_come[:, None] + 1e-9)
        daily = np.hstack([np.tile(arrived, (len(replicates), 1)), rest]) + 1e-12
        run = arrived.sum() + to_come
        begun[name] = Begun(each.so_far, each.expected, run, daily / daily.sum(axis=1, keepdims=True))
    surprise = np.column_stack([np.log((each.run + 0.5) / (own[name] + 0.5)) for name, each in begun.items()])
    # Not a matrix product, whose last digits would depend on the number of replicates.
    shifts = {
        key: (surprise[..., None] * slope).sum(axis=1).clip(-_MOST_SHIFT, _MOST_SHIFT) for key, slope in slopes.items()
    }
    environment = Environment(timeline, seed, replicates, _Luck(timeline, seed, replicates, shifts))
    environment.begun, environment.orders = begun, orders[: max(len(each.so_far.counts) for each in known.values())]
    return environment
