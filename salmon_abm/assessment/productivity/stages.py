"""Spawners to juveniles, and juveniles to recruits: how each stage varies, and where any decline lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.assessment.broods import year_step
from salmon_abm.assessment.covariates import EFFECT, FEWEST_BROODS, Covariate, lagged, standardised
from salmon_abm.assessment.productivity.posterior import crowding_losses, draw_productivity
from salmon_abm.assessment.productivity.priors import BY_CURVE, Priors
from salmon_abm.assessment.productivity.trend import Trend, decline, trend
from salmon_abm.errors import InputError
from salmon_abm.tables.building.stock.series import Juveniles

STAGES = {"freshwater": "freshwater_", "marine": ""}
# A brood with a larger `error` has so many fish still to come that it mostly shows the chance of its ages.
MOSTLY_BACK = 0.1
# Counts that imply more than these are in some other unit, or of a part of the run.
_MOST_RETURNING, _MOST_PER_SPAWNER = 0.4, 2000


@dataclass(frozen=True, eq=False)
class StageFit:
    curve: str
    broods: pd.DataFrame  # as `draw_productivity` takes them, with juveniles
    draws: pd.DataFrame  # as it gives them
    covariates: Sequence[Covariate]
    # Why the juveniles are only an index. Empty if they are counts.
    index: str

    @cached_property
    def logs(self) -> pd.DataFrame:
        """By brood and stage: ln juveniles per spawner with crowding taken out, and ln recruits per juvenile."""
        broods, losses = self.broods, crowding_losses(self.broods, self.draws["beta"].median(), self.curve)
        freshwater = np.log(broods["juveniles"] / broods["spawners"]) + losses
        marine = np.log(broods["recruits"] / broods["juveniles"]).where(broods["error"] < MOSTLY_BACK)
        return pd.DataFrame({"freshwater": freshwater, "marine": marine})

    @property
    def by_brood(self) -> pd.DataFrame:
        counts = self.broods[["spawners", "juveniles", "recruits"]]
        return counts.assign(
            freshwater_residual=self.logs["freshwater"] - self.logs["freshwater"].mean(),
            marine_survival=np.exp(self.logs["marine"]),
        )

    @cached_property
    def _declines(self) -> dict[str, Trend | None]:
        return {stage: decline(self.logs[stage]) for stage in STAGES}

    @cached_property
    def trends(self) -> dict[str, Trend | None]:
        """Each stage's decline, or else its slope over the whole record."""
        return {stage: fall or trend(self.logs[stage]) for stage, fall in self._declines.items()}

    @property
    def declining(self) -> list[str]:
        return [stage for stage, fall in self._declines.items() if fall]

    @property
    def count_weight(self) -> pd.Series:
        """In each draw, the share of a count's passing departure from its curve that the recruits follow."""
        true = self.draws["freshwater_log_sd"] ** 2
        return true / (true + self.draws["count_log_sd"] ** 2)

    @cached_property
    def variances(self) -> pd.DataFrame:
        """By draw and stage: that of ln survival among these broods, with the drift and the covariates."""
        span, series = np.ptp(self.logs.dropna().index), standardised(lagged(self.covariates, self.broods.index))
        variances = {}
        for stage, prefix in STAGES.items():
            labels = [each.label for each in self.covariates if each.stage == stage]
            effects = self.draws[[EFFECT + label for label in labels]].to_numpy()
            explained = np.einsum("di,ij,dj->d", effects, series[labels].cov().to_numpy(), effects)
            # A walk of n steps has about n / 6 of a step's variance about its own mean.
            drift = self.draws[f"{prefix}drift_log_sd"] ** 2 * span / 6
            variances[stage] = self.draws[f"{prefix}log_sd"] ** 2 + drift + explained
        return pd.DataFrame(variances)

    def as_dict(self) -> dict[str, Any]:
        def bounds(draws: pd.Series) -> dict[str, float]:
            return draws.quantile([0.5, 0.05, 0.95]).set_axis(["median", "low", "high"]).to_dict()

        shares = self.variances.div(self.variances.sum(axis=1), axis=0)
        stages = {
            stage: {
                "broods": int(self.logs[stage].count()),
                "mean_rate": float(np.exp(self.logs[stage].mean())),
                "log_sd": bounds(np.sqrt(self.variances[stage])),
                "share_of_variance": bounds(shares[stage]),
                "autocorrelation": bounds(self.draws[f"{prefix}autocorrelation"]),
                "drift_log_sd": bounds(self.draws[f"{prefix}drift_log_sd"]),
                "trend": (slope := self.trends[stage]) and slope._asdict(),
                "declining": stage in self.declining,
                "effects_per_sd": {
                    each.label: bounds(self.draws[EFFECT + each.label])
                    for each in self.covariates
                    if each.stage == stage
                },
            }
            for stage, prefix in STAGES.items()
        }
        whole = {"beta": bounds(self.draws["beta"]), "ln_alpha": float(self.logs.mean().sum())}
        return whole | {"index": bool(self.index), "count_weight": bounds(self.count_weight)} | stages


def fit_stages(
    broods: pd.DataFrame,
    escapement: pd.Series,
    juveniles: Juveniles,
    *,
    curve: str = "ricker",
    covariates: Sequence[Covariate] = (),
    priors: Priors | None = None,
    seed: int = 1,
) -> StageFit:
    """`broods` have recruits, and perhaps their `error`. `escapement` gives the other broods' spawners."""
    if curve not in BY_CURVE:
        raise InputError(f"--curve {curve} cannot be fitted to juveniles. Choose one of {', '.join(BY_CURVE)}.")
    counted, step = juveniles.fish[juveniles.fish > 0], year_step(broods.index[broods["spawners"] > 0])
    # A line of pink salmon has no part in the other's juveniles.
    counted = counted[(counted.index - broods["spawners"].idxmax()) % step == 0]
    table = broods.filter(["spawners", "recruits", "error"])[(broods[["spawners", "recruits"]] > 0).all(axis=1)]
    table = table.reindex(table.index.union(counted.index), columns=["spawners", "recruits", "error"])
    table = table.fillna({"spawners": escapement, "error": 0.0}).assign(juveniles=counted)
    if curve == "brood-interaction":
        table = table.assign(previous=escapement.rename(lambda year: year + 1)).dropna(subset="previous")
    table = table[table["spawners"] > 0].rename_axis("brood_year")
    if len(both := table.dropna()) < FEWEST_BROODS:
        raise InputError(
            f"{len(both)} broods have spawners, {juveniles.header} and recruits, and a fit by stage needs "
            f"{FEWEST_BROODS}. Add years, or leave the juveniles out."
        )
    if both["juveniles"].nunique() == 1:
        raise InputError(f"{juveniles.header} is the same in every brood, so it is no count. Check that column.")
    returning, per_spawner = (
        (both["recruits"] / both["juveniles"]).median(),
        (both["juveniles"] / both["spawners"]).median(),
    )
    index = "as its column says" * juveniles.is_index
    if not index and (returning > _MOST_RETURNING or per_spawner > _MOST_PER_SPAWNER):
        index = f"since as counts they would be {per_spawner:.3g} a spawner, and give {returning:.3g} recruits each"
    draws = draw_productivity(table, curve=curve, priors=priors, covariates=covariates, seed=seed)
    return StageFit(curve, table, draws, covariates, index)
