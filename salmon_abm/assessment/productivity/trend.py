"""Whether productivity, or one stage's survival, has been falling by more than spells of bad years explain."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from salmon_abm.aggregate.regression import Autoregressive, Regression

_FEWEST, _RECENT, _DRAWS = 10, 20, 4000
# The recent broods are a second look at the same record, so they must be the surer.
_LIKELY, _NEARLY_SURE = 0.9, 0.975


class Trend(NamedTuple):
    """The slope of a series of logs on its years, with a 95% interval."""

    per_year: float
    low: float
    high: float
    chance_of_fall: float
    first_year: int
    last_year: int


def trend(logs: pd.Series) -> Trend | None:
    """With AR(1) errors. None for too few years."""
    if len(logs := logs.dropna()) < _FEWEST:
        return None
    years, random = logs.index.to_numpy(int), np.random.default_rng(0)
    errors = Autoregressive((years - years[0]) // np.gcd.reduce(np.diff(years)))
    fit = Regression(np.column_stack([np.ones(len(years)), years - years.mean()]), logs.to_numpy(), errors, errors.grid)
    cells = random.choice(len(errors.grid), _DRAWS, p=(weights := softmax(fit.log_evidence[:, 0])))
    error = np.abs(fit.root[cells, 1, 1]) * np.sqrt(fit.squares[cells, 0] / fit.df)
    slopes = fit.estimates[cells, 1, 0] + error * random.standard_t(fit.df, _DRAWS)
    middle, low, high = np.quantile(slopes, [0.5, 0.025, 0.975]).tolist()
    return Trend(middle, low, high, float(weights @ fit.chances_positive(np.array([0, -1]))), *years[[0, -1]].tolist())


def decline(logs: pd.Series) -> Trend | None:
    """The fall over the whole record, unless the last twenty broods have risen; or else the fall over those."""
    whole, recent = trend(logs), trend(logs.dropna().iloc[-_RECENT:])
    if not whole or not recent or recent.chance_of_fall < 1 - _LIKELY:
        return None
    if whole.chance_of_fall >= _LIKELY:
        return whole
    return recent if recent.chance_of_fall >= _NEARLY_SURE else None
