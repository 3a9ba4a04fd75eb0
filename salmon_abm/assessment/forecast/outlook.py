"""A forecast, and what an outlook says of it: its rank, last year's miss, and the chance of missing a goal."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from salmon_abm.errors import InputError

LEVEL = 0.8


@dataclass(frozen=True)
class Goal:
    """An escapement goal, and the share of the run that is caught whatever its size."""

    lower: float
    upper: float | None = None
    harvest_rate: float = 0.0

    def run_for(self, escapement: float) -> float:
        return escapement / (1 - self.harvest_rate)

    def chances(self, chance_under: Callable[[float], float]) -> dict[str, float]:
        """`chance_under` gives the chance that the run is under a number."""
        above = {"chance_above_goal": 1 - chance_under(self.run_for(self.upper))} if self.upper else {}
        return {"chance_below_goal": chance_under(self.run_for(self.lower))} | above


def parse_goal(goal: str | None, harvest_rate: float) -> Goal | None:
    if not 0 <= harvest_rate < 1:
        raise InputError(f"--harvest-rate {harvest_rate:g}: give a share from 0 to under 1, such as 0.25 for 25%.")
    if goal is None:
        if harvest_rate:
            raise InputError("--harvest-rate is for the chance of missing a goal. Add --goal, as in --goal 15000.")
        return None
    number = r"\s*((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)\s*"
    found = re.fullmatch(f"{number}(?:[:–-]{number})?", goal)
    ends = [float(end.replace(",", "")) for end in found.groups() if end] if found else [0]
    if not 0 < ends[0] <= ends[-1]:
        raise InputError(f"--goal {goal}: give the lower goal, or the lower and then the upper, as in 15000:30000.")
    return Goal(ends[0], ends[1] if ends[1:] else None, harvest_rate)


@dataclass(frozen=True)
class Forecast:
    """`models` has a row for each age and model tried, with its weight in the forecast. Errors are forecast - run."""

    method: str
    year: int
    total: float
    low: float
    high: float
    ages: pd.DataFrame
    models: pd.DataFrame
    runs: pd.Series
    notes: list[str]
    counted: float  # the fish of this run that the table already has
    errors: np.ndarray  # of the logarithm, in the past years that set the interval
    last_forecast: float | None  # of the last run, from the years before it

    @property
    def rank(self) -> int:
        """Among the past runs and itself. The largest is 1."""
        return int((self.runs > self.total).sum()) + 1

    @property
    def last_year(self) -> dict[str, Any] | None:
        """Its `error` is a share of the run."""
        if self.last_forecast is None:
            return None
        year, run = int(self.runs.index[-1]), float(self.runs.iloc[-1])
        error = self.last_forecast / run - 1 if run else None
        return {"year": year, "forecast": self.last_forecast, "run": run, "error": error}

    def chance_under(self, run: float) -> float:
        """By the distribution that gives the interval: Student's, of the log error."""
        wanted, expected = run - self.counted, self.total - self.counted
        if wanted <= 0 or expected <= 0 or not self.errors.any():
            return float(self.total < run)
        return float(stdtr(len(self.errors), math.log(wanted / expected) / math.sqrt((self.errors**2).mean())))

    def as_dict(self, goal: Goal | None = None) -> dict[str, object]:
        names = ("method", "year", "total", "low", "high", "rank", "last_year", "ages", "models", "notes")
        chances = {"goal": vars(goal), **goal.chances(self.chance_under)} if goal else {}
        return {name: getattr(self, name) for name in names} | {"level": LEVEL, "rank_of": len(self.runs) + 1} | chances
