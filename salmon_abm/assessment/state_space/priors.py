"""The priors. Those of the spreads are wide, but keep clear of 0, where a sampler would stick."""

from collections.abc import Iterator
from typing import NamedTuple

from salmon_abm.aggregate.regression import MAX_PHI
from salmon_abm.assessment.state_space.data import CHANGE_LOG_SD, INDEX_LOG_SD, borrowing, multipliers_of
from salmon_abm.tables import Observations


class Normal(NamedTuple):
    mean: float
    sd: float

    def __str__(self) -> str:
        return f"normal, mean {self.mean:g} and SD {self.sd:g}"


class Lognormal(NamedTuple):
    median: float
    log_sd: float

    def __str__(self) -> str:
        return f"lognormal, median {self.median:g} and log SD {self.log_sd:g}"


LN_ALPHA = Normal(1, 2)
SIGMA = Lognormal(0.5, 0.7)
EARLY_SD = Lognormal(0.5, 0.5)
AGE_CONCENTRATION = Lognormal(25, 1)
RATE_CONCENTRATION = Lognormal(10, 1)
RATE_RESPONSE = Normal(0, 1)
WAVES, RATE_WAVE = 4, Normal(0, 0.5)
EFFECT = Normal(0, 1)
# The median among 49 stocks.
SIGMA_WALK = Lognormal(0.11, 0.7)
INDEX_SD = Lognormal(INDEX_LOG_SD, 0.5)


def in_words(observed: Observations, *, autocorrelated: bool, drifts: bool, covariates: bool) -> list[str]:
    several_ages, index_sd = observed.aged.shape[1] > 1, bool(observed.index_cv.isna().all().any())
    return [
        f"ln_alpha {LN_ALPHA}",
        "beta flat above 0",
        f"sigma {SIGMA}",
        *[f"phi uniform on -{MAX_PHI} to {MAX_PHI}"] * autocorrelated,
        *[f"sigma_walk {SIGMA_WALK}"] * drifts,
        *[f"each effect per SD {EFFECT}"] * covariates,
        *[f"D {AGE_CONCENTRATION}", "mean age shares uniform"] * several_ages,
        f"harvest rates beta, about a mean that drifts and follows the run, with concentration {RATE_CONCENTRATION}",
        f"ln recruits of the broods before the table normal, with a flat mean and an SD that is {EARLY_SD}",
        *_multipliers(observed),
        *[f"the log SD of an index without CVs {INDEX_SD}"] * index_sd,
    ]


def _multipliers(observed: Observations) -> Iterator[str]:
    for name, each in multipliers_of(observed).items():
        if each.prior:
            yield f"q of {name} lognormal, median {each.prior[0]:g} and CV {each.prior[1]:g}"
        elif name in borrowing(observed):
            yield f"q of {name} lognormal about that of its other periods, with log SD {CHANGE_LOG_SD:g}"
        else:
            yield f"ln q of {name} flat"
