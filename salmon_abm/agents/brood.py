"""One stock's clutches of one year, from eggs to the last returning adult."""

import math
from collections import defaultdict
from functools import cache, cached_property, partial

import numpy as np

from salmon_abm.agents.base import River, SalmonAgent
from salmon_abm.agents.ocean import OceanCohort
from salmon_abm.biology.recruitment import recruitment_cap
from salmon_abm.biology.schedule import Age
from salmon_abm.calibration.brood_ages import brood_schedule
from salmon_abm.calibration.equivalents import Equivalents, adult_equivalents
from salmon_abm.mechanisms.views import FishView, repeated
from salmon_abm.stages.fates import Fate, Stage, Survival, total_of
from salmon_abm.stages.fish import Fish
from salmon_abm.stages.spawning import Clutches, Losses
from salmon_abm.values import Values

# NumPy cannot share a larger pool out among its clutches.
_MOST_POOLED = 10**9


class Brood(SalmonAgent):
    """Siblings are interchangeable until they have traits of their own, so eggs and smolts are counts per clutch."""

    place = "fresh water"

    def __init__(self, model: River, clutches: Clutches, spawners: float) -> None:
        """`spawners` are the counted fish that spawned in the river."""
        super().__init__(model)
        self.stock, self.year, self.clutches, self.spawners = clutches.stock, model.year, clutches, spawners
        self.life, self._resolution = model.conditions.lives[self.stock], model.resolutions[self.stock]
        self.eggs, self.hatchery_eggs = clutches.by_place(clutches.eggs)
        fit, environment = self.life.calibration, model.environment
        ages = {age: float(share[0]) for age, share in environment.age_shares(self.stock, self.year).items()}
        self.schedule, survival_correction = brood_schedule(fit, ages) if ages else (fit.schedule, 1.0)
        self._adults_per_smolt = fit.adults_per_smolt / survival_correction
        # The factor on its early marine survival.
        self._productivity = self.life.alpha_factor * survival_correction
        self._staying = dict(self.schedule.smolt_shares)
        self.copepods = self.density_effect = 1.0
        # Counted returns by smolt age and ocean age.
        self.returns: dict[Age, float] = defaultdict(int)
        self.hatchery_recruits: float = 0
        # Its deaths in ocean fisheries, in adult equivalents.
        self.ocean_harvest: float = 0
        self._equivalents: tuple[object, dict[Age, Equivalents]] = None, {}
        # Of each spring's smolts that were one pool: the survivors, and each clutch's once they are traced.
        self._pools: list[float] = []
        self._traced: list[np.ndarray] = []
        # With `Families`: the number of its first clutch.
        self.first_family = model.families.enter(clutches, self.year, self.year + fit.oldest) if model.families else 0

    def rear(self, stages: Losses = ()) -> None:
        """Each egg lives to smolt or not: by the mechanisms, and the `stages` or else survival and `density_effect`."""
        clutches, stock, environment = self.clutches, self.life.stock, self.model.environment
        self._productivity *= float(environment.productivity_factor(self.stock, self.year)[0])
        # If early marine survival would pass 1, fresh water takes the excess.
        excess = max(1.0, self._productivity * self.life.early_survival)
        self._productivity /= excess
        luck: Values = float(np.ravel(environment.broods.freshwater_factor(self.stock, self.year))[0])
        if luck != 1 and clutches.in_hatchery is not None:
            luck = np.where(clutches.in_hatchery, 1, luck)
        survival = clutches.egg_survival(stock, self.model.mechanisms, self.density_effect, excess * luck, stages)
        # With unequal families or a selective hatchery: what each clutch's share of the survivors is in proportion to.
        unequal = self._resolution.family_luck(self.life, clutches), clutches.hatchery_selection(stock)
        factors = [each for each in unequal if each is not None]
        self._fortunes = clutches.eggs * survival.chance * math.prod(factors) if factors else None
        # Unless their parents matter, eggs and smolts are alike, and one draw serves for them all.
        self._pooled = not (stock.trait or stock.domestication or stock.hatchery)
        self.hatchery_smolts: float = 0
        if self._pooled and not isinstance(survival.chance, np.ndarray) and self.eggs < _MOST_POOLED:
            self.smolts = total_of(self._survive(self.eggs, survival, "egg to smolt", "egg to smolt"))
        else:
            self.clutch_smolts = np.asarray(self._survive(clutches.eggs, survival, "egg to smolt", "egg to smolt"))
            self.smolts, self.hatchery_smolts = clutches.by_place(self.clutch_smolts)
        expected_recruits = self.smolts * self._productivity * self._adults_per_smolt
        self._productivity *= float(recruitment_cap(self.life, expected_recruits))
        self._in_fresh_water: Values = self.smolts if self._pooled else self.clutch_smolts

    @cached_property
    def clutch_smolts(self) -> np.ndarray:
        """Each clutch's smolts. Those of a pool are shared out only if someone asks."""
        return self._resolution.share_out(f"smolts of {self.year}", self.clutches.eggs, self.smolts)

    def go_to_sea(self) -> None:
        """This spring's smolts leave. Those that survive their first year become a cohort."""
        model = self.model
        if self.smolt_age not in self._staying:
            return
        natural = model.conditions.lives[self.stock].early_survival * self._productivity
        survival = self.clutches.early_survival(natural, model.mechanisms)
        if self._pooled and isinstance(survival.chance, np.ndarray):
            self._sort_into_clutches()
        survivors = self._survive(self._smolts_leaving(), survival, "early marine", "early marine survival")
        if self._pooled:
            self._pools.append(total_of(survivors))
        elif self._fortunes is not None:
            survivors = self._shared_anew(self._fortunes * survival.chance, np.asarray(survivors))
        fish = self._resolution.born(self.life, self.schedule, self.clutches, survivors)
        clutch = cache(partial(self._clutch_of_each, len(self._pools) if self._pooled else np.asarray(survivors)))
        if model.families:
            fish.family = clutch() + self.first_family
        model.observers.number(fish)
        length, parents = self.life.stock.growth.smolt_length, self.clutches.parents(clutch)
        smolts = partial(fish.view, None, length=length, age=self.smolt_age + 1, **parents)
        fish.add_own(model.mechanisms.own_columns(self.stock, smolts))
        cohort = OceanCohort(model, self, fish)
        for observer in model.observers:
            observer.went_to_sea(cohort, smolts())

    def welcome(self, age: Age, adults: Fish) -> None:
        """Enter its returning fish in the brood table."""
        counted = adults.length >= self.life.stock.count_threshold
        self.returns[age] += adults.total(counted)
        if adults.hatchery is not None:
            self.hatchery_recruits += adults.total(counted & adults.hatchery)

    def lose_at_sea(self, age: Age, caught: Fish) -> np.ndarray:
        """A fishery has killed these fish, which are recruits all the same. Returns each row's adult equivalents."""
        ocean = self.model.timeline.life_table(self.stock, self.model.year).ocean
        if self._equivalents[0] is not ocean:
            self._equivalents = ocean, adult_equivalents(ocean, self.schedule)
        worth = self._equivalents[1][age].of(caught.female, caught.length)
        worth = worth if caught.number is None else worth * caught.number
        self.ocean_harvest += float(worth.sum())
        if caught.hatchery is not None:
            self.hatchery_recruits += float(worth[caught.hatchery].sum())
        return worth

    @property
    def smolt_age(self) -> int:
        """The years in fresh water of a smolt that leaves this spring."""
        return self.model.year - self.year - 1

    @property
    def in_fresh_water(self) -> float:
        return total_of(self._in_fresh_water)

    @property
    def recruits(self) -> float:
        return sum(self.returns.values()) + self.ocean_harvest

    @property
    def finished(self) -> bool:
        """Whether every age has had its year to come back."""
        return self.model.year >= self.year + self.life.calibration.oldest

    def _survive(self, number: Values, survival: Survival, stage: Stage, process: str) -> Values:
        survivors = self._resolution.some(process, number, survival.chance)
        deaths = survival.shared_out(dead := number - survivors)
        self.model.ledger.enter(self.stock, self.year, self.model.year, stage, deaths)
        if self.model.mechanisms.listen_to(self.stock):
            for cause, share in survival.shares():
                name = cause.cause if isinstance(cause, Fate) else cause
                weights = (dead if isinstance(dead, np.ndarray) else self.clutches.eggs) * share
                self.model.mechanisms.tell(self.stock, name, partial(self._young, weights, deaths[cause]))
        return survivors

    def _young(self, weights: np.ndarray, number: float) -> FishView:
        """So many eggs or smolts, from the clutches in proportion to these weights."""
        so_far = np.rint(weights.cumsum() * (number / (weights.sum() or 1))).astype(np.int64)
        return repeated(self.clutches.view(), np.diff(so_far, prepend=0))

    def _sort_into_clutches(self) -> None:
        """A mechanism tells the clutches apart, so the smolts still here can no longer be one pool."""
        left, self._in_fresh_water = self.in_fresh_water, self.clutch_smolts
        if left < self.smolts:
            self._in_fresh_water = self._resolution.share_out("smolts by clutch", self.clutch_smolts, left)
        self._pooled = False

    def _smolts_leaving(self) -> Values:
        share = self._staying[self.smolt_age] / sum(self._staying.values())
        del self._staying[self.smolt_age]
        leaving = self._in_fresh_water
        if self._staying:
            leaving = self._resolution.some("smolt age", leaving, share)
        self._in_fresh_water = self._in_fresh_water - leaving
        return leaving

    def _shared_anew(self, weights: np.ndarray, survivors: np.ndarray) -> np.ndarray:
        """As many survivors in the river and in the hatchery, shared among the clutches by these weights."""
        in_hatchery = self.clutches.in_hatchery
        places = [True] if in_hatchery is None else [~in_hatchery, in_hatchery]
        share = partial(self._resolution.in_proportion, "families")
        return np.sum([share(weights * here, total_of(survivors * here)) for here in places], axis=0)

    def _clutch_of_each(self, survivors: np.ndarray | int) -> np.ndarray:
        """From each clutch's survivors, or else the number of their pool, which is shared out only if someone asks."""
        if isinstance(survivors, int):
            process = f"families of {self.year}"
            for pool in self._pools[len(self._traced) : survivors]:
                self._traced.append(
                    self._resolution.share_out(process, self.clutch_smolts - sum(self._traced), pool)
                    if self._fortunes is None
                    else self._resolution.in_proportion(process, self._fortunes, pool)
                )
            survivors = self._traced[survivors - 1]
        return np.arange(len(survivors), dtype=np.int32).repeat(survivors)
