"""A stock's observations as the arrays that the model takes. A gap is an observation with no weight."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from salmon_abm.assessment.covariates import with_gaps_open
from salmon_abm.tables import Observations
from salmon_abm.tables.building.observations.indices import Multiplier

# The prior median of the log SD of an index that comes without CVs.
INDEX_LOG_SD = 0.3
# In a period without counts of the escapement, ln q is looked for within about this of the index's other periods.
CHANGE_LOG_SD = 1.0
_WAVES = 12


class Data(NamedTuple):
    """Counts are logs, in units of the mean escapement. A weight is 1 / variance."""

    escapement: np.ndarray  # [year]; a guess in a gap
    escapement_weight: np.ndarray
    harvest: np.ndarray
    harvest_weight: np.ndarray
    fished: np.ndarray  # false where the harvest is known to be 0
    indices: np.ndarray  # [index, year], less the guess at ln q
    index_weight: np.ndarray
    index_sd_unknown: np.ndarray  # [index]
    first_period: np.ndarray  # [index]; the periods of one index share the log SD of its first
    ln_q_prior: np.ndarray  # [index], less the guess at ln q
    ln_q_weight: np.ndarray  # 0 for a flat prior
    aged: np.ndarray  # [year, age], fish in the sample
    autocorrelated: np.ndarray
    ln_eggs: np.ndarray  # [year], eggs per spawner against those that the reference points are for
    ln_wild: np.ndarray  # [year], the escapement's natural-origin share. The rest are parents, but not in the run.
    covariates: np.ndarray  # [brood, covariate], in SDs; in a gap, the mean of what it may have been
    gaps: np.ndarray  # [brood, covariate, gap], the SD of that, in each gap's own place
    waves: np.ndarray  # [brood, wave], which with standard normal weights make a walk with steps of 1


class Scales(NamedTuple):
    unit: float  # fish
    ln_q: np.ndarray


def wild_shares(observed: Observations) -> pd.Series:
    """Taken as exact. A year with no count of its escapement lies between its neighbours. A log needs half a fish."""
    counts = observed.counts.reindex(columns=["escapement", "wild_share"])
    shares = counts["wild_share"].interpolate(limit_direction="both").fillna(1.0)
    return shares.where(shares > 0, (0.5 / counts["escapement"].fillna(counts["escapement"].mean())).clip(upper=0.01))


def as_data(
    observed: Observations,
    *,
    autocorrelated: bool,
    eggs: pd.Series,
    covariates: pd.DataFrame | None = None,
    drifts: bool = False,
) -> tuple[Data, Scales]:
    """`covariates` has a row for each brood that has fish back."""
    counts = observed.counts
    means, variances = with_gaps_open(pd.DataFrame(index=broods_of(observed)) if covariates is None else covariates)
    spread = np.sqrt(variances.to_numpy(float))
    unit = float(counts["escapement"].mean())
    escapement, harvest = (np.log(counts[name].where(counts[name] > 0) / unit) for name in ("escapement", "harvest"))
    indices = np.log(observed.indices / unit)
    sources = [each.header for each in multipliers_of(observed).values()]
    ln_q, prior, weight = _ln_q(observed)
    index_cv = observed.index_cv.fillna(np.sqrt(np.expm1(INDEX_LOG_SD**2)))
    data = Data(
        escapement=escapement.fillna(escapement.mean()).to_numpy(),
        escapement_weight=_weight(escapement, counts["escapement_cv"]),
        harvest=harvest.fillna(harvest.mean()).fillna(0.0).to_numpy(),
        harvest_weight=_weight(harvest, counts["harvest_cv"]),
        fished=(counts["harvest"] != 0).to_numpy(),
        indices=(indices - ln_q).fillna(0.0).to_numpy(float).T,
        index_weight=_weight(indices, index_cv).T,
        index_sd_unknown=observed.index_cv.isna().all().to_numpy(bool),
        first_period=np.array([sources.index(source) for source in sources], int),
        ln_q_prior=(prior - ln_q).fillna(0.0).to_numpy(float),
        ln_q_weight=weight.to_numpy(float),
        aged=observed.aged.to_numpy(float),
        autocorrelated=np.array(autocorrelated),
        ln_eggs=np.log(eggs.to_numpy()),
        ln_wild=np.log(wild_shares(observed).to_numpy()),
        covariates=means.to_numpy(float),
        gaps=np.diag(spread.ravel())[:, spread.ravel() > 0].reshape(*spread.shape, np.count_nonzero(spread)),
        waves=_waves(len(means), min(_WAVES, len(means) - 1) * drifts),
    )
    return data, Scales(unit, ln_q.to_numpy(float))


def broods_of(observed: Observations) -> pd.Index:
    """Those that have fish back."""
    years = observed.counts.index
    return years[years + min(observed.aged) <= years[-1]]


def _waves(broods: int, count: int) -> np.ndarray:
    """The slowest of the cosines that make up a random walk about its mean. The quick ones pass for residuals."""
    half_turns = np.pi * np.arange(1, count + 1) / broods
    return np.cos(np.outer(np.arange(broods) + 0.5, half_turns)) * np.sqrt(2 / broods) / (2 * np.sin(half_turns / 2))


def _weight(logs: pd.Series | pd.DataFrame, cv: pd.Series | pd.DataFrame) -> np.ndarray:
    return (1 / np.log1p(cv**2)).where(logs.notna(), 0.0).to_numpy(float)


def multipliers_of(observed: Observations) -> dict[str, Multiplier]:
    return {name: observed.multipliers.get(name, Multiplier(name)) for name in observed.indices}


def borrowing(observed: Observations) -> list[str]:
    """The periods that have no prior and no counted escapement, and so lean on their index's other periods."""
    counted, multipliers = observed.indices[observed.counts["escapement"].notna()].count(), multipliers_of(observed)
    return [name for name, each in multipliers.items() if name != each.header and not (each.prior or counted[name])]


def _ln_q(observed: Observations) -> tuple[pd.Series, pd.Series, pd.Series]:
    """A first guess, and the prior's mean and weight.

    An index that shares no year with the escapement gets its scale through another index, a prior or another period.
    """
    escapement, indices = np.log(observed.counts["escapement"].where(lambda fish: fish > 0)), np.log(observed.indices)
    multipliers, ln_q = multipliers_of(observed), pd.Series(np.nan, indices.columns)
    given = {name: each.prior for name, each in multipliers.items() if each.prior}
    prior = ln_q.fillna({name: np.log(median) for name, (median, _) in given.items()})
    weight = ln_q.fillna({name: 1 / np.log1p(cv**2) for name, (_, cv) in given.items()})
    borrowers = borrowing(observed)
    for _ in indices:
        known = escapement.fillna((indices - ln_q).mean(axis=1))
        ln_q = ln_q.fillna(indices.sub(known, axis=0).mean()).fillna(prior)
        of_index = ln_q.groupby({name: each.header for name, each in multipliers.items()}).transform("mean")
        prior = prior.fillna(of_index[borrowers])
        ln_q = ln_q.fillna(prior)
    # One line of pink salmon may lack an index altogether. Its q is then idle, and needs a prior all the same.
    weight[ln_q.isna() | ln_q.index.isin(borrowers)] = CHANGE_LOG_SD**-2
    return ln_q, prior, weight.fillna(0.0)
