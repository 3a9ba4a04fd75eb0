"""The run and its timing, given the fish so far: Bayes's rule, over the timings that a simulated year may have.

The manager's projection is the quick form of this. It gives one number, and this gives the whole distribution.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from salmon_abm.management.arrivals import pulse_factors, shares_by_day
from salmon_abm.scenario.stock import Timing
from salmon_abm.streams import stream

_TIMINGS, _RUNS, _WIDEST = 3000, 300, 5
# Four real runs' usual shares by date miss their bell curves by this much. Without it, a quiet first week would rule
# out every ordinary run.
SHAPE_ERROR = 0.03
# One expectation in twenty is taken to have three times the stated error, so that a clear count can overrule it.
_BLUNDERS, _BLUNDER_SDS = 0.05, 3
# Under this share of the run, a count says less of its size than the expectation does.
_EARLY = 0.1


@dataclass(frozen=True)
class Posterior:
    edges: np.ndarray  # of the classes of fish still to come
    chance: np.ndarray  # [class, timing]
    arrivals: np.ndarray  # [timing, day], as shares of the fish still to come
    # Before the season, the chance of fewer fish by today than have come.
    rank: float

    def to_come(self, deviate: np.ndarray) -> np.ndarray:
        """The fish at the same quantile as a standard normal deviate."""
        return np.interp(ndtr(deviate), np.append(0, self.chance.sum(axis=1).cumsum()), self.edges)

    def timing(self, to_come: np.ndarray, deviate: np.ndarray) -> np.ndarray:
        """The shares by day of so many fish. Many fish still to come mean a late run."""
        upto = self.chance[np.clip(self.edges.searchsorted(to_come) - 1, 0, _RUNS - 1)].cumsum(axis=1)
        return self.arrivals[(upto < ndtr(deviate)[:, None] * upto[:, -1:]).sum(axis=1)]


@lru_cache(maxsize=4)
def _possible_timings(timing: Timing, days: range) -> np.ndarray:
    deviates = stream(0, 0, "", "possible timings").standard_normal((_TIMINGS, 1, len(days)))
    pulses = pulse_factors(timing.roughness, timing.pulse_correlation, deviates)
    return shares_by_day((timing,), days, evenly_spread(_TIMINGS)[:, None], pulses)[:, 0]


def posterior(timing: Timing, days: range, daily: np.ndarray, expected: float, log_sd: float) -> Posterior:
    """From the real fish of each day so far, in a run whose median was `expected`, with this error."""
    shares, log_sd, seen, today = _possible_timings(timing, days), max(log_sd, 0.001), daily.sum(), len(daily)
    come, rest = shares[:, :today].sum(axis=1), shares[:, today:] + 1e-300
    # The classes reach both the runs that were expected and those that the count implies.
    low, high = np.log(expected) + np.array([-_WIDEST, _WIDEST]) * log_sd
    if today:
        least = max(seen, expected / 1000)
        implied = np.log(least / (come + SHAPE_ERROR))
        low, high = max(min(low, implied.min()), np.log(least)), max(high, implied.max() + 0.2)
    edges = np.linspace(low, high, _RUNS + 1)
    run = np.exp((edges[1:] + edges[:-1]) / 2)[:, None]
    squared = (np.log(run / expected) / log_sd) ** 2
    log_chance = -squared / 2 + np.zeros(_TIMINGS)
    if today:
        log_chance = np.logaddexp(log_chance, np.log(_BLUNDERS / _BLUNDER_SDS) - squared / _BLUNDER_SDS**2 / 2)
    # Errors are sized by one rough run. If each run had its own, a count that says nothing would favour small runs.
    rough = (seen + _EARLY * expected) / (come.mean() + _EARLY)
    # The last few days tell an early run that is fading from a large one that is still building.
    lately = max(today - max(round(timing.within_year_sd / 2), 1), 0)
    for first in {0, lately} - {today}:
        share = shares[:, first:today].sum(axis=1)
        log_chance -= ((daily[first:].sum() - run * share) / _error(rough, share.mean())) ** 2 / 2
    usual = expected * np.exp(log_sd * evenly_spread(100))[:, None]
    return Posterior(
        np.maximum(np.exp(edges) - seen, 0) * (today < len(days)),
        softmax(log_chance),
        rest / rest.sum(axis=1, keepdims=True),
        float(ndtr((seen - usual * come) / _error(usual, come.mean())).mean()),
    )


def _error(run: np.ndarray, share: float) -> np.ndarray:
    """The SD of the fish on days that should have this share of the run: from its shape, and from chance."""
    return np.sqrt((SHAPE_ERROR * run) ** 2 + run * max(share * (1 - share), 0))


def evenly_spread(count: int) -> np.ndarray:
    """Standard normal deviates at even steps of chance."""
    return ndtri((np.arange(count) + 0.5) / count)
