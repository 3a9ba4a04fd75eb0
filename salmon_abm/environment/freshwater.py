"""Each brood's luck from egg to smolt, given any count of its smolts. Arrays have a row for each replicate."""

import numpy as np

from salmon_abm.environment.deviates import Deviates
from salmon_abm.scenario.noise import FreshwaterNoise
from salmon_abm.values import Values

# A measurement of a brood's residual, and the variance of its error.
Evidence = tuple[np.ndarray, Values]
LARGEST_RISE = 25.0


class FreshwaterYears:
    """Broods are asked for in order. `lasting` and `residual` are those of the last, on the log scale."""

    def __init__(self, name: str, deviates: Deviates, last_known: int) -> None:
        self._name, self._deviates, self._last_known = name, deviates, last_known
        self._drift = self.lasting = self.residual = np.zeros(len(deviates.replicates))
        self._trend = 0.0

    def step(self, year: int, noise: FreshwaterNoise, persistence: float, evidence: list[Evidence]) -> None:
        normal = self._deviates.normal
        if year > self._last_known:
            step = normal(self._name, "freshwater drift", year, used=noise.drift_log_sd)[:, 0]
            self._drift = persistence * self._drift + noise.drift_log_sd * step
            self._trend = min(self._trend + noise.trend, LARGEST_RISE)
            self.lasting = self._drift + self._trend
        carried = noise.autocorrelation * (year > self._deviates.origin)
        mean, variance = carried * self.residual, np.array((1 - carried**2) * noise.log_sd**2)
        for seen, error in evidence:
            weight = variance / np.maximum(variance + error, 1e-12)
            mean, variance = mean + weight * (seen - mean), (1 - weight) * variance
        self.residual = mean + np.sqrt(variance) * normal(self._name, "freshwater", year)[:, 0]
