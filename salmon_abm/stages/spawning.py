"""From the fish that escaped to their young at sea: survival to spawn, eggs, mating, and the clutches' survival."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from salmon_abm.biology.domestication import log_survival, resting_variances
from salmon_abm.biology.hatchery import egg_to_smolt
from salmon_abm.biology.inheritance import mating_success
from salmon_abm.biology.life_history import egg_grams, mean_eggs
from salmon_abm.errors import InputError, NeedsIndividuals
from salmon_abm.mechanisms.acting import Mechanisms, Shown
from salmon_abm.mechanisms.views import Column, FishView
from salmon_abm.scenario.breeding import Domestication, Mating
from salmon_abm.scenario.stock import Stock
from salmon_abm.stages.fates import Cause, Survival, total_of
from salmon_abm.stages.fish import Fish
from salmon_abm.values import Values

# Each cause of death in turn, and its factor on survival.
Losses = Sequence[tuple[Cause, Values]]


def prespawn_survival(name: str, escapement: Shown, mechanisms: Mechanisms) -> Survival:
    return Survival(1.0, mechanisms.factors("prespawn_survival", name, escapement))


def carried(stock: Stock, length: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The mean eggs of a female of each length, and their size in a stock that has one."""
    length = length.astype(float)
    grams = np.asarray(egg_grams(stock.egg_size, length)) if stock.egg_size else None
    return np.asarray(mean_eggs(stock.fecundity, length)), grams


def siring(name: str, males: Fish, mating: Mating, shown: Shown, mechanisms: Mechanisms) -> np.ndarray:
    """Each male's relative chance of fathering a clutch."""
    return mating_success(males.length, mating, males.number) * mechanisms.factor_or_1("mating_success", name, shown)


@dataclass
class Clutches:
    """A row for each mother, or each class of mothers. A mother with several mates has a row for each."""

    stock: str
    mothers: Fish
    eggs: np.ndarray
    egg_size: np.ndarray | None = None
    in_hatchery: np.ndarray | None = None
    brood_year: int | None = None
    # The parents' rows in their run. Single fish have fathers if anything depends on them: -1 where there was no male.
    mother: np.ndarray | None = None
    father: np.ndarray | None = None
    fathers: Fish | None = None
    # With a trait: the mean of the parents' breeding values.
    midparent: np.ndarray | None = None
    # With domestication: the same of that trait, and the optimum of each clutch's place.
    domestication: np.ndarray | None = None
    optimum: Values = 0.0
    # In a small stock: the parents' kinship, which is the inbreeding coefficient of their young.
    kinship: Values | None = None

    def take(self, rows: np.ndarray) -> Self:
        columns = {name: each.take(rows) for name, each in vars(self).items() if isinstance(each, np.ndarray | Fish)}
        return replace(self, **columns)  # type: ignore[arg-type]

    def by_place(self, per_clutch: np.ndarray) -> tuple[float, float]:
        """The totals in the river and in the hatchery."""
        in_hatchery = 0 if self.in_hatchery is None else total_of(per_clutch[self.in_hatchery])
        return total_of(per_clutch) - in_hatchery, in_hatchery

    def egg_survival(
        self, stock: Stock, mechanisms: Mechanisms, density_effect: float, factor: Values = 1, stages: Losses = ()
    ) -> Survival:
        """From egg to smolt, in one step or through these `stages`. Only the river's eggs meet those, or crowding."""
        river = stages or [("crowding", density_effect)]
        if self.in_hatchery is not None:
            river = [(cause, np.where(self.in_hatchery, 1, each)) for cause, each in river]
        factors = [*river, *mechanisms.factors("egg_survival", self.stock, self.view)]
        if stock.domestication:
            in_river = np.exp(self._selection(stock.domestication))
            factors.append(
                ("domestication", in_river if self.in_hatchery is None else np.where(self.in_hatchery, 1, in_river))
            )
        return Survival(egg_to_smolt(stock, self.in_hatchery, 1.0 if stages else None) * factor, factors)

    def hatchery_selection(self, stock: Stock) -> np.ndarray | None:
        """Each clutch's relative share of the release. Selection there changes who is released, and not how many."""
        if not stock.domestication or self.in_hatchery is None or not self.in_hatchery.any():
            return None
        selection = self._selection(stock.domestication)
        return np.exp(np.where(self.in_hatchery, selection - selection[self.in_hatchery].max(), 0).clip(-200))

    def young(self, trait: Domestication) -> tuple[np.ndarray, float, Values]:
        """Their midparent, genetic variance and optimum. A pair's young vary by segregation, a class's by more."""
        assert self.domestication is not None
        genetic = trait.heritability / 2 if self.mothers.number is None else resting_variances(trait)[0]
        return self.domestication, genetic, self.optimum

    def _selection(self, trait: Domestication) -> np.ndarray:
        return np.asarray(log_survival(trait, *self.young(trait)))

    def early_survival(self, natural: Values, mechanisms: Mechanisms) -> Survival:
        """From smolt through the first months at sea."""
        return Survival(natural, mechanisms.factors("early_survival", self.stock, self.view))

    def view(self) -> FishView:
        kinship = self.kinship if self.mothers.number is None else 0.0
        columns = {"brood_year": self.brood_year, "in_hatchery": self.in_hatchery, "egg_size": self.egg_size}
        return self.mothers.view(None, **columns, parents_kinship=kinship, **self.parents(lambda: None))

    def parents(self, rows: Callable[[], np.ndarray | None]) -> dict[str, Column]:
        """What a mechanism sees of the mothers and the fathers of these rows, if it looks."""
        return {"mother": lambda: self.mothers.view(rows()), "father": lambda: self._fathers().view(rows())}

    def _fathers(self) -> Fish:
        if self.mothers.number is not None:
            raise NeedsIndividuals("reads `father`, and a class of fish has no one father")
        if self.fathers is None:
            raise InputError("fish.father: an observer sees fathers only in a SalmonModel with pedigree=True.")
        return self.fathers
