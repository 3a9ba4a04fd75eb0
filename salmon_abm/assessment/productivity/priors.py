"""What other stocks say of one whose own table says little."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

# Tails this heavy let a table that says much overrule the prior.
FREEDOM = 4


class Student(NamedTuple):
    centre: float
    scale: float


@dataclass(frozen=True)
class Priors:
    """Student's t distributions, of the logs of three quantities and of Fisher's z of the autocorrelation."""

    density_dependence: Student  # beta times the escapement that the average spawner was part of
    log_sd: Student
    autocorrelation: Student
    drift_log_sd: Student
    # For a table that does not show how its ages vary.
    concentration: float = 10.0
    # The slope of ln escapement on ln run, on its own scale.
    response: Student = Student(0.8, 0.3)

    @property
    def centres_and_scales(self) -> np.ndarray:
        return np.transpose([self.density_dependence, self.log_sd, self.autocorrelation, self.drift_log_sd])

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Of points on the last axis, up to a constant."""
        centres, scales = self.centres_and_scales
        return -((FREEDOM + 1) / 2 * np.log1p(((points - centres) / scales) ** 2 / FREEDOM) + np.log(scales)).sum(-1)


@dataclass(frozen=True, kw_only=True)
class StagePriors(Priors):
    """With juveniles. The first are then of survival at sea, and these of fresh water and of the count."""

    freshwater: tuple[Student, Student, Student]  # log_sd, autocorrelation and drift_log_sd
    count_log_sd: Student

    @property
    def centres_and_scales(self) -> np.ndarray:
        return np.hstack([super().centres_and_scales, np.transpose([*self.freshwater, self.count_log_sd])])


def by_stage(whole: Priors) -> StagePriors:
    """Assumed: each stage has half the variance of a whole life, and the data are left far more say."""
    log_sd, drift = (Student(each.centre - np.log(2) / 2, 0.5) for each in (whole.log_sd, whole.drift_log_sd))
    stage = log_sd, Student(whole.autocorrelation.centre, 0.4), drift
    crowding = Student(whole.density_dependence.centre, max(whole.density_dependence.scale, 0.7))
    return StagePriors(crowding, *stage, freshwater=stage, count_log_sd=Student(np.log(0.2), 0.7))


# Learned by benchmarks/skill.py from the brood tables of 49 Chinook, chum and sockeye stocks, Alaska to Washington.
# State, federal and tribal agencies collected them, and Fisheries and Oceans Canada compiled them.
ACROSS_STOCKS = Priors(
    density_dependence=Student(-0.07, 0.23),
    log_sd=Student(-0.33, 0.21),
    autocorrelation=Student(0.26, 0.21),
    drift_log_sd=Student(-2.18, 0.2),
    concentration=8.0,
    response=Student(0.78, 0.24),
)
# Density dependence means something else in each curve. The rest hardly depends on the curve.
BY_CURVE = {
    "ricker": ACROSS_STOCKS,
    "beverton-holt": replace(ACROSS_STOCKS, density_dependence=Student(1.82, 0.93)),
    "brood-interaction": replace(ACROSS_STOCKS, density_dependence=Student(-0.85, 0.22)),
}
# In the same stocks, a brood passed this many times the record of the years before it about once in a thousand.
RECORDS = 5.0
