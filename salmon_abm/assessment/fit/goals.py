"""Probability profiles over escapement, and the goal range that they give."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmon_abm.aggregate.curves import Curve
from salmon_abm.report.numbers import about

PERCENTS = (70, 80, 90)
_DIGITS = 3
# The best range holds the escapements whose chance is at least this share of the highest.
_NEAR_BEST = 0.9


@dataclass(frozen=True)
class Goal:
    """The escapements with at least `chance` of yielding `share` of MSY. Without a range, `reason` says why."""

    chance: float
    share: float
    lower: float | None = None
    upper: float | None = None
    reason: str | None = None
    # Where no escapement has the chance that was asked for: that chance, and the most that any has.
    chance_asked: float | None = None
    best_chance: float | None = None
    # Where errors were taken as independent and are not: the range's least chance under AR(1) errors.
    chance_with_ar1: float | None = None


def as_written(end: float) -> int:
    """An end of a goal, as every sentence and scenario gives it."""
    return round(float(f"{end:.{_DIGITS}g}"))


def in_words(lower: float, upper: float) -> str:
    return f"{about(lower, _DIGITS)} to {about(upper, _DIGITS)}"


def profiles(curve: Curve, spawners: np.ndarray) -> pd.DataFrame:
    """At each escapement, the share of draws with near-best yield, with overfishing and with near-best recruitment."""
    s_msy, grid = curve.reference_points().s_msy, spawners[:, None]
    recruits, msy, most = curve.recruits(grid), curve.surplus(s_msy), curve.max_recruits()
    surplus = recruits - grid
    table = {"spawners": spawners}
    table |= {f"yield_{x}": ((surplus > x / 100 * msy) & (msy > 0)).mean(axis=1) for x in PERCENTS}
    table |= {f"overfishing_{x}": ((surplus < x / 100 * msy) & (grid < s_msy)).mean(axis=1) for x in PERCENTS}
    table |= {f"recruitment_{x}": (recruits > x / 100 * most).mean(axis=1) for x in PERCENTS}
    return pd.DataFrame(table)


def yield_chances(curve: Curve, share: float) -> Callable[[np.ndarray], np.ndarray]:
    """A function that gives each escapement's chance of yielding `share` of MSY."""
    s_msy = curve.reference_points().s_msy
    enough = np.where(s_msy > 0, share * curve.surplus(s_msy), np.inf)
    return lambda spawners: (curve.surplus(spawners[:, None]) > enough).mean(axis=1)


def rounded_down(chance: float) -> float:
    """To a whole percent, so that "at least" stays true."""
    return math.floor(100 * chance + 1e-9) / 100


def goal_range(curve: Curve, *, chance: float = 0.9, share: float = 0.8, points: int = 800) -> Goal:
    """The range with this chance, or where there is none, the best range and the chance that it has."""
    s_msy = curve.reference_points().s_msy
    if (viable := np.mean(s_msy > 0)) < min(chance, 0.5):
        return Goal(chance, share, reason=f"The chance that the stock yields any surplus is only {viable:.0%}.")
    reached = yield_chances(curve, share)
    grid = np.median(np.extract(s_msy > 0, s_msy)) * np.geomspace(1e-3, 1e3, 3 * points // 8 + 1)
    chances = reached(grid)
    # The second pass covers only what can be in the range.
    near = np.flatnonzero(chances >= min(chance, rounded_down(_NEAR_BEST * chances.max())))
    grid = np.geomspace(grid[max(near[0] - 1, 0)], grid[min(near[-1] + 1, len(grid) - 1)], points + 1)
    chances = reached(grid)
    best = float(chances.max())
    met = chance if best >= chance else rounded_down(_NEAR_BEST * best)
    if not met:
        return Goal(chance, share, reason=f"No escapement has even a 2% chance of {100 * share:g}% of MSY.")
    # A curve with two peaks could leave a gap, so the range is the unbroken one around the best.
    short, top = np.flatnonzero(chances < met), chances.argmax()
    first, last = max(short[short < top], default=-1) + 1, min(short[short > top], default=len(grid)) - 1
    goal = Goal(met, share, float(grid[first]), float(grid[last]))
    return goal if met == chance else replace(goal, chance_asked=chance, best_chance=rounded_down(best))
