"""A yearly series that may act on a stock's broods, and whether the broods can test it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from salmon_abm.aggregate.regression import DRIFT_AND_AR1
from salmon_abm.errors import InputError
from salmon_abm.tables.reading import year_spans

FEWEST_BROODS = 10
# With a label, the name of a column of draws.
EFFECT = "effect_"
# Two series that correlate this well share half their variance.
_ALIKE = 0.7
WITH_DRIFT = (
    "With a covariate, productivity may also drift. That alone moves the goal and its interval, so to see what the "
    "covariate adds, fit without it and with --errors drift-ar1."
)
_FALSE_DRIVERS = (
    "With these errors, a covariate that has no effect often seems to have one. Leave out --errors, unless you are "
    "repeating a study that used them."
)


@dataclass(frozen=True, eq=False)
class Covariate:
    """A series to fit: its `name`, and its `values` by year. The value of year brood + `lag` acts on that brood.

    `stage` is "marine" or "freshwater". `spawners_of` names the stock whose spawners the values are, if they are any.
    """

    name: str
    values: pd.Series
    lag: int = 0
    stage: str = "marine"
    spawners_of: str | None = None

    @property
    def label(self) -> str:
        return f"{self.name}:{self.lag}" if self.lag else self.name

    @property
    def in_words(self) -> str:
        years = f"{abs(self.lag)} year{'s' * (abs(self.lag) > 1)} {'after' if self.lag > 0 else 'before'}"
        return f"{self.name} {years} the brood year" if self.lag else self.name

    def by_brood(self, broods: pd.Index) -> pd.Series:
        return self.values.astype(float).reindex(broods + self.lag).set_axis(broods)


def lagged(covariates: Sequence[Covariate], broods: pd.Index) -> pd.DataFrame:
    """By brood year and label, with NaN where there is no value."""
    labels = [each.label for each in covariates]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"--covariate {twice[0]} is given twice. Give it once.")
    table = pd.DataFrame({each.label: each.by_brood(broods) for each in covariates}, broods)
    for each, (label, values) in zip(covariates, table.items(), strict=True):
        if values.count() < FEWEST_BROODS:
            years = each.values.dropna().index
            raise InputError(
                f"--covariate {label}: it has values for {values.count()} of the broods {broods[0]}-{broods[-1]}, and "
                f"a fit needs {FEWEST_BROODS}. Its years are {year_spans(years) or 'none'}. "
                "Add years, or check the lag."
            )
        if np.ptp(values.dropna()) <= 1e-9 * values.abs().max():
            raise InputError(
                f"--covariate {label}: it is {values.mean():g} for every brood, so its effect cannot be measured. "
                "Choose a series that varies."
            )
    return table


def standardised(table: pd.DataFrame) -> pd.DataFrame:
    return (table - table.mean()) / table.std()


def require_distinct(table: pd.DataFrame, spawners: pd.Series) -> None:
    """Of the broods that have every value, no column may follow from the spawners and the columns before it."""
    table = table.dropna()
    if len(table) < (least := FEWEST_BROODS + 2 * (table.shape[1] - 1)):
        raise InputError(
            f"--covariate: {len(table)} broods have a value of all {table.shape[1]} covariates, and a fit of so many "
            f"needs {least}. Give fewer covariates, or add years."
        )
    columns = standardised(pd.concat([spawners[table.index], table], axis=1)).fillna(0.0).to_numpy()
    ranks = [np.linalg.matrix_rank(columns[:, : at + 1], tol=1e-4) for at in range(columns.shape[1])]
    for label, gain in zip(table, np.diff(ranks), strict=True):
        if not gain:
            raise InputError(
                f"--covariate {label}: it follows exactly from the spawners or from the other covariates, so its "
                "effect cannot be told from theirs. Leave it out."
            )


def with_gaps_open(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In SDs: each value's mean and variance, which in a gap follow from the series' own autocorrelation."""
    means = standardised(table)
    variances, apart = means.isna() * 1.0, np.abs(np.subtract.outer(*[table.index.to_numpy()] * 2))
    for label, values in table.items():
        known, seen = values.notna().to_numpy(), means[label].dropna()
        carried = np.nan_to_num((seen * seen.rename(lambda year: year + 1)).mean())
        alike = np.clip(carried, 0, 0.95) ** apart
        weights = np.linalg.solve(alike[known][:, known], alike[known][:, ~known])
        means.loc[~known, label] = seen.to_numpy() @ weights
        variances.loc[~known, label] = 1 - (weights * alike[known][:, ~known]).sum(axis=0)
    return means, variances


def cautions(table: pd.DataFrame, spawners: pd.Series, errors: str = DRIFT_AND_AR1) -> list[str]:
    """What could make an effect look like more than it is."""
    notes, count = [_FALSE_DRIVERS] * (errors != DRIFT_AND_AR1), table.shape[1]
    if count > 1:
        notes.append(
            f"{count} covariates or lags were tried. If none had any effect, there would still be up to a "
            f"{1 - 0.95**count:.0%} chance that the interval of one of them leaves out zero."
        )
    for one, other in combinations(table, 2):
        if abs(alike := table[one].corr(table[other])) > _ALIKE:
            notes.append(
                f"{one} and {other} correlate at {alike:.2f}, so their effects can hardly be told apart. Fitted "
                "together, each may hide the other."
            )
    rivals = {"the years": (table.index.to_series(), "any other slow change"), "the spawners": (spawners, "crowding")}
    for label, values in table.items():
        for name, (rival, cause) in rivals.items():
            if abs(alike := values.corr(rival.astype(float))) > _ALIKE:
                notes.append(f"{label} correlates with {name} at {alike:.2f}, so it can hardly be told from {cause}.")
    return notes
