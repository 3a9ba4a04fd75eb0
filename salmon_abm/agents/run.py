"""One stock's adults of one year, from the river's mouth to the spawning grounds."""

from collections.abc import Sequence
from functools import cached_property, partial, reduce

import numpy as np

from salmon_abm.agents.base import River, SalmonAgent
from salmon_abm.agents.begun import days_of, resized
from salmon_abm.agents.brood import Brood
from salmon_abm.agents.census import Census
from salmon_abm.agents.female import Female
from salmon_abm.agents.females import Females
from salmon_abm.agents.pairing import Pairing
from salmon_abm.biology.recruitment import depensation
from salmon_abm.calibration.fitted_causes import founders_life
from salmon_abm.management.gear import length_class
from salmon_abm.mechanisms.views import FisheryView, FishView
from salmon_abm.stages.fates import BROODSTOCK, IN_THE_RIVER, SPAWNED, Fate
from salmon_abm.stages.fish import OUTSIDE, Fish, Part, rest_of
from salmon_abm.stages.passage import FishPassage, Passage
from salmon_abm.stages.spawning import Clutches, carried, prespawn_survival
from salmon_abm.values import Values


class Run(SalmonAgent):
    """Its females are agents of their own, or only rows."""

    place = "river"
    fish: Fish
    passage: Passage
    brood: Brood

    def __init__(self, model: River, stock: str, female_class: type[Female] | None = None) -> None:
        super().__init__(model)
        self.stock, self.life, self._resolution = stock, model.conditions.lives[stock], model.resolutions[stock]
        self._female_class = female_class
        self.females: Females | None = None
        self.returning: list[Fish] = []
        self.wanted_broodstock = 0.0
        self.begun = model.environment.begun.get(stock) if model.year == model.timeline.start_year else None

    # To the river

    def gather(self) -> None:
        """The fish that have left their cohorts become one table."""
        self.fish, self.returning = Fish.together(self.returning) if self.returning else self.founders(0), []

    def stray(self) -> None:
        """Some go to other rivers, wild and hatchery fish at their own rates."""
        stock, fish = self.life.stock, self.fish
        if not self.model.timeline.has_strays:
            return
        fish.natal_stock = np.full(len(fish), list(self.model.conditions.lives).index(self.stock), np.int8)
        luck, reach = self._resolution.luck("straying", len(fish)), np.zeros(len(fish))
        for target in stock.strays_to:
            share: Values = stock.straying.get(target, 0.0)
            if stock.hatchery:
                share = np.where(np.asarray(fish.hatchery), stock.hatchery.straying.get(target, 0.0), share)
            gone, reach = luck(reach), np.minimum(reach + share, 1)
            self.model.receive(target, fish.part(rest_of(luck(reach), gone)))
        self.fish = fish.part(rest_of(luck(1.0), luck(reach)))

    def admit_strays(self) -> None:
        """From the other stocks, and from a hatchery outside the scenario."""
        hatchery, groups = self.life.stock.hatchery, [self.fish, *self.returning]
        in_season = self.model.year >= self.model.timeline.start_year and self.life.stock.returns_in(self.model.year)
        if hatchery and hatchery.outside_strays and in_season:
            outside = self.founders(hatchery.outside_strays, hatchery_share=1)
            outside.natal_stock = np.full(len(outside), OUTSIDE, np.int8)
            if selected := self.life.stock.domestication:
                for name in vars(outside).keys() & {"domestication", "domestication_breeding_value"}:
                    vars(outside)[name] += hatchery.outside_domestication * selected.optimum_shift
            groups.append(outside)
        if len(groups) > 1:
            for fish in groups:
                if fish.hatchery is None and any(other.hatchery is not None for other in groups):
                    fish.hatchery = fish.marked = np.zeros(len(fish), bool)
            self.fish, self.returning = Fish.together(groups), []

    def arrive(self, shares: np.ndarray, fisheries: Sequence[FisheryView]) -> None:
        """The fish get their days, from each day's expected share of the run."""
        if self.begun:
            # Where the sea sent no counted fish, the usual kind stand in.
            self._hold(self.fish)
            if not self.fish.total(self.counted):
                self._hold(self.founders(max(self.begun.run[0], 100)))
            self._hold(resized(self.model, self.stock, self.fish, self.counted, int(self.begun.run[0])))
        by_day = self.fish.number is None or self._day_matters(self.fish, fisheries)
        fish = self._resolution.dated(self.fish, shares, self._delay, by_day=by_day)
        self._make_females(fish, len(shares))
        in_count = fish.length >= self.life.stock.count_threshold
        if self.life.stock.goal.is_natural and fish.marked is not None:
            in_count &= ~fish.marked
        self.passage = self._resolution.passage(fish, in_count, shares)
        self._hold(self.passage.fish)
        if self.females and isinstance(self.passage, FishPassage):
            self.females.follow(self.fish, self.passage.order)

    def replace(self, spawners: Fish | float) -> None:
        """These fish, or so many counted fish of the usual kind, go straight to spawn in place of the run."""
        self.replaced, fish = self.fish, spawners if isinstance(spawners, Fish) else self.founders(spawners)
        self._make_females(fish, 1)
        self._hold(fish.with_columns(fate=np.zeros(len(fish), np.int16), arrival_day=np.zeros(len(fish), np.uint8)))
        if self.females:
            self.females.follow(self.fish, None)

    def founders(self, counted: float, hatchery_share: float | None = None) -> Fish:
        """Spawners that were never simulated themselves, such as those of the years before the start."""
        life = founders_life(self.model.timeline, self.stock, self.model.year)
        fish = self._resolution.founders(life, counted, hatchery_share)
        if self.model.families:
            fish.family = np.zeros(len(fish), np.int32)
        self.model.observers.number(fish)
        shown = partial(fish.view, mother=lambda: None, father=lambda: None)
        fish.add_own(self.model.mechanisms.own_columns(self.stock, shown))
        return fish

    def _delay(self, fish: Fish) -> Values | None:
        if not self.begun:
            return self.model.mechanisms.delay(self.stock, fish.view)
        drawn, today = np.array(fish.arrival_day, int), len(self.begun.so_far.counts)
        if fish.number is None:
            fish.arrival_day = days_of(self.model, self.stock, fish, self.counted, self.begun)
        day, late = np.array(fish.arrival_day, int), self.model.mechanisms.delay(self.stock, fish.view)
        # No mechanism moves a fish into the days that were counted, or out of them.
        return np.where(day < today, day, np.maximum(day + (0 if late is None else late), today)) - drawn

    def _day_matters(self, fish: Fish, fisheries: Sequence[FisheryView]) -> bool:
        mechanisms = self.model.mechanisms
        asked = [("vulnerability", [fishery]) for fishery in fisheries]
        asked += [(hook, []) for hook in ("prespawn_survival", "fecundity", "mating_success")]
        return mechanisms.act_on("arrival_delay", self.stock) or any(
            mechanisms.read("arrival_day", hook, self.stock, lambda: fish.view(arrival_day=0), *fishery)
            for hook, fishery in asked
        )

    def _make_females(self, fish: Fish, days: int) -> None:
        if self._female_class:
            self.females = Females(self.model, self.stock, self._female_class, fish, days)

    def _hold(self, fish: Fish) -> None:
        self.fish, self.counted = fish, fish.length >= self.life.stock.count_threshold

    # Past the fisheries

    @cached_property
    def length_class(self) -> np.ndarray:
        return length_class(self.passage.fish.length)

    def catch(self, period: range, part: Part, fate: Fate) -> int:
        """Returns the number of single fish that died."""
        dead = self.passage.catch(period, part, self.model.fates[fate])
        if self.females and dead is not None:
            self.females.kill(dead, fate)
        return 0 if dead is None else len(dead)

    def escape(self) -> None:
        """The season is over."""
        if (fish := self.passage.finish()) is not self.fish:
            self._hold(fish)
        self.__dict__.pop("length_class", None)
        del self.passage

    # On the spawning grounds

    def survive_to_spawn(self) -> None:
        if not self.model.mechanisms.act_on("prespawn_survival", self.stock):
            return
        rows = self.met(IN_THE_RIVER).nonzero()[0]
        survival = prespawn_survival(self.stock, lambda: self.view(rows), self.model.mechanisms)
        if survival.has_risk:
            victims = list(survival.victims(self._resolution.luck("prespawn", len(rows))))
            if self.model.mechanisms.listen_to(self.stock):
                for cause, dead in victims:
                    self.model.mechanisms.tell(
                        self.stock, cause, partial(self.view, rows[np.broadcast_to(dead, len(rows))])
                    )
            self.befall([(Fate("prespawn", cause), self._among(rows, dead)) for cause, dead in victims])

    def spawn(self) -> None:
        """The females lay their eggs, in the river or the hatchery, and the males fertilise them."""
        mother, eggs, egg_size = self._lay()
        fish, in_river, taken = self.fish, self.met(IN_THE_RIVER), self.in_hatchery
        factor = self.model.mechanisms.factor("fecundity", self.stock, lambda: self.view(mother))
        clutches = Clutches(self.stock, fish.take(mother, without=("fate", "arrival_day")), eggs, egg_size)
        clutches.brood_year, clutches.mother = self.model.year, mother
        clutches.in_hatchery = None if taken is None else taken.take(mother)
        pairing = Pairing(self.model, self.stock, fish, self.view, [in_river] if taken is None else [in_river, taken])
        factors: list[Values] = [each for each in (factor, pairing.fertilised(clutches)) if each is not None]
        spawners = fish.total(in_river & self.counted)
        if (lonely := depensation(self.life, spawners)) < 1:
            factors.append(lonely if clutches.in_hatchery is None else np.where(clutches.in_hatchery, 1, lonely))
        clutches.eggs = self._resolution.laid(clutches.mothers, eggs, factors)
        clutches = self._resolution.divided(self.life, clutches)
        pairing.choose_fathers(clutches)
        selected, started = self.life.stock.domestication, self.model.year >= self.model.timeline.start_year
        if selected and started and clutches.in_hatchery is not None:
            clutches.optimum = selected.optimum_shift * clutches.in_hatchery
        self.brood = Brood(self.model, clutches, spawners)
        fish.fate += in_river * fish.fate.dtype.type(self.model.fates[SPAWNED])

    def _lay(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The mothers' rows, the eggs that each carries, and their size in a stock that has one."""
        alive = self.met(IN_THE_RIVER, BROODSTOCK) if self.life.stock.hatchery else self.met(IN_THE_RIVER)
        rows = (alive & self.fish.female).nonzero()[0]
        conditions = self._resolution.conditions(self.life, len(rows))
        grams: np.ndarray | None
        if self.females:
            rows, eggs, grams = self.females.spawn(rows, conditions)
        else:
            eggs, grams = carried(self.life.stock, self.fish.length.take(rows))
            eggs *= conditions
        # Rounding hides last-digit differences between one female's arithmetic and a column's.
        return rows, eggs, grams.round(7) if grams is not None and self.life.stock.egg_size else None

    def befall(self, parts: Sequence[tuple[Fate, Part]]) -> None:
        """Each of these parts meets its fate. Broodstock live until they are spawned."""
        self._hold(self._resolution.befall(self.fish, [(self.model.fates[fate], part) for fate, part in parts]))
        for fate, part in parts:
            if self.females and fate != BROODSTOCK:
                self.females.kill(np.flatnonzero(part), fate)

    def _among(self, rows: np.ndarray, part: Part) -> np.ndarray:
        """A part of these rows, as a part of the whole run."""
        whole = np.zeros(len(self.fish), np.result_type(part))
        whole[rows] = part
        return whole

    # What became of them

    def met(self, *fates: Fate) -> np.ndarray:
        """Whether each row has one of these fates."""
        return reduce(np.logical_or, (self.fish.fate == self.model.fates[fate] for fate in fates))

    def caught_by(self, fishery: str | None) -> np.ndarray:
        return self.model.fates.of_fishery(fishery).take(self.fish.fate)

    @property
    def escaped(self) -> np.ndarray:
        return self.caught_by(None)

    @property
    def in_hatchery(self) -> np.ndarray | None:
        return self.met(BROODSTOCK) if self.life.stock.hatchery else None

    def view(self, rows: np.ndarray | None = None) -> FishView:
        return self.fish.view(rows, in_hatchery=self.in_hatchery if "fate" in vars(self.fish) else None)

    @cached_property
    def census(self) -> Census:
        """Taken once every fish has its fate."""
        return Census(self.fish, self.counted, list(self.model.fates))

    @cached_property
    def census_by_birth(self) -> dict[str, Census]:
        """By the stock that the fish were born in, and counted as they are there."""
        if self.fish.natal_stock is None:
            return {self.stock: self.census}
        censuses = {}
        for number, (name, life) in enumerate(self.model.conditions.lives.items()):
            if name == self.stock or self.stock in life.stock.strays_to:
                fish = self.fish.take((self.fish.natal_stock == number).nonzero()[0])
                censuses[name] = Census(fish, fish.length >= life.stock.count_threshold, list(self.model.fates))
        return censuses
