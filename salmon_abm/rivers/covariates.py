"""A new stock's covariates, as tables of its scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from salmon_abm.assessment.covariates import EFFECT, Covariate
from salmon_abm.assessment.fit.effect_words import effect_in_words
from salmon_abm.rivers import writing
from salmon_abm.rivers.species import Sourced
from salmon_abm.rivers.writing import KEPT_DRAWS, rounded


@dataclass(frozen=True)
class DraftCovariate:
    name: str  # in the scenario
    covariate: Covariate
    stock: str
    fitted: pd.Series  # its values by brood year
    per_sd: pd.Series  # draws of its effect
    spawners_of: str | None
    is_simulated: bool

    @property
    def entries(self) -> dict[str, Sourced]:
        each, years = self.covariate, self.fitted.index
        broods = f"{len(years)} broods of {years[0]}-{years[-1]}"
        entries = {
            "stock": Sourced(self.stock, "fitted"),
            "stage": Sourced(each.stage, "assumed"),
            "lag": Sourced(each.lag, "assumed"),
            "effect": Sourced(rounded(self.per_sd.median() / self.fitted.std()), f"fitted: to {broods}"),
            "reference": Sourced(float(f"{self.fitted.mean():.8g}"), f"fitted: the mean for {broods}"),
        }
        return entries | ({"spawners_of": Sourced(self.spawners_of, "assumed")} if self.spawners_of else {})

    def tables(self, *, posterior: bool) -> list[str]:
        path, values = f"covariates.{writing.key(self.name)}", self.covariate.values.dropna()
        lists: dict[str, Any] = {"fitted_range": [self.fitted.min(), self.fitted.max()]}
        if posterior:
            lists["draws"] = [rounded(effect) for effect in self.per_sd[:KEPT_DRAWS] / self.fitted.std()]
        future = (
            "Each replicate draws the years with no value. To set the future, add its years to the values, or give "
            "a trend a year, or a level."
        )
        values = values[values.index >= self.fitted.index[0] + self.covariate.lag]
        return [
            writing.table(path, self.entries | lists, future * (not self.is_simulated)),
            writing.table(f"{path}.values", {str(year): value for year, value in values.items()}),
        ]

    def finding(self, last_year: int) -> str:
        each, last = self.covariate, self.covariate.values.last_valid_index()
        said = effect_in_words(each, self.fitted.std(), *self.per_sd.quantile([0.5, 0.025, 0.975]))
        if self.is_simulated:
            return f"{said} Its future values are the simulated spawners."
        if last >= last_year + each.lag:
            return f"{said} Its future values are those of your table."
        said += f" After {last}, each replicate draws its values from the series' own variation about the fitted mean."
        if self.spawners_of:
            return f'{said} If the scenario gains a stock named "{self.spawners_of}", its simulated spawners are used.'
        key = f"covariates.{writing.key(self.name)}"
        return f"{said} For another future, add years to {key}.values, or set {key}.trend."


def draft_covariates(
    covariates: Sequence[Covariate], values: pd.DataFrame, draws: pd.DataFrame, stock: str, river: str
) -> list[DraftCovariate]:
    """`values` are as they were fitted, by brood year and label. `river` differs from `stock` for a line of pinks."""
    drafts, line = [], stock.removeprefix(river)
    for each in covariates:
        rival, name = each.spawners_of, f"{each.name}{f'-lag{each.lag}' * bool(each.lag)}{line}"
        if own := rival == river:
            other = line.replace("odd", "even") if "odd" in line else line.replace("even", "odd")
            rival = river + (other if each.lag % 2 else line)
        elif each.lag > 0:
            rival = None  # a brood's survival is settled before those fish spawn
        fitted = values[each.label].dropna()
        drafts.append(DraftCovariate(name, each, stock, fitted, draws[EFFECT + each.label], rival, own))
    return drafts
