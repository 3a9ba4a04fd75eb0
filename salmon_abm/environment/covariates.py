"""The covariates that act on a stock's broods. Each replicate has its own effects, and its own unknown years."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from salmon_abm.environment.deviates import Deviates
from salmon_abm.scenario.covariates import Covariate
from salmon_abm.values import Values

_RECENT, _HIGHEST_AUTOCORRELATION = 10, 0.95
# No survival changes by more than this on the log scale, however far a trend runs.
_MOST_EFFECT = 30.0


class Outlook(NamedTuple):
    """A series where it has no value: AR(1) departures from a line, which is level up to `last_year`."""

    level: float
    trend: float
    last_year: int
    sd: float
    autocorrelation: float

    def line(self, year: int) -> float:
        return self.level + self.trend * max(year - self.last_year, 0)


def outlook(covariate: Covariate, start_year: int) -> Outlook:
    """Its variation is that of the years before the start: about the reference, or with a trend, their own line."""
    years = np.array(sorted(map(int, covariate.values)))
    values, past = np.array([covariate.values[str(year)] for year in years]), years < start_year
    level, departures = covariate.neutral, values[past] - covariate.neutral
    if covariate.trend is not None:
        level = float(values[-_RECENT:].mean())
        if past.sum() > 2:
            departures = departures - np.polyval(np.polyfit(years[past], departures, 1), years[past])
    sd = float(np.sqrt(np.mean(departures**2))) if past.any() else 0.0
    pairs = (departures[1:] * departures[:-1])[np.diff(years[past]) == 1]
    lagged = pairs.mean() / sd**2 if sd and len(pairs) else -1 / 3
    # A series of n years understates an autocorrelation r by about (1 + 3r) / n.
    lagged = float(np.clip(lagged + (1 + 3 * lagged) / max(len(pairs), 1), 0, _HIGHEST_AUTOCORRELATION))
    level = level if covariate.level is None else covariate.level
    return Outlook(level, covariate.trend or 0.0, int(years[-1]), sd, lagged)


class Series:
    """One covariate's effect on ln survival. Broods are asked for in order."""

    def __init__(
        self, name: str, covariate: Covariate, deviates: Deviates, start_year: int, chosen: np.ndarray | None
    ) -> None:
        """`chosen` is each replicate's place among the stock's posterior draws."""
        self.name, self.covariate, self._deviates = name, covariate, deviates
        self._outlook, self._effect = outlook(covariate, start_year), np.array(covariate.effect)
        if covariate.draws and chosen is not None:
            self._effect = self._effect + np.asarray(covariate.draws)[chosen] - np.median(covariate.draws)
        self._brood, self._departure = deviates.origin - 1, np.zeros(len(deviates.replicates))

    def effect(self, brood_year: int, spawners: Callable[[str, int], Values | None]) -> np.ndarray:
        """`spawners` gives those of a stock in a year, or None if the scenario does not have that stock."""
        covariate, year = self.covariate, brood_year + self.covariate.lag
        value = spawners(covariate.spawners_of, year) if covariate.spawners_of else None
        if value is None:
            while self._brood < brood_year:
                self._step()
            value = self._outlook.line(year) + self._departure
            value = np.maximum(value, 0) if covariate.spawners_of else value
        return np.clip(self._effect * (value - covariate.neutral), -_MOST_EFFECT, _MOST_EFFECT)

    def _step(self) -> None:
        self._brood += 1
        future, year = self._outlook, self._brood + self.covariate.lag
        if (known := self.covariate.values.get(str(year))) is not None:
            self._departure = np.full_like(self._departure, known - future.line(year))
            return
        carried = future.autocorrelation * (self._brood > self._deviates.origin)
        # Its stream goes by the name, so two scenarios with one covariate meet the same future.
        deviate = self._deviates.normal("", f"covariate {self.name}", self._brood)[:, 0]
        self._departure = carried * self._departure + future.sd * np.sqrt(1 - carried**2) * deviate
