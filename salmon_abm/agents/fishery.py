"""A fishery in the river."""

from collections.abc import Iterable
from numbers import Real

import numpy as np

from salmon_abm.agents.base import River, SalmonAgent
from salmon_abm.agents.run import Run
from salmon_abm.errors import InputError
from salmon_abm.management.effort import Status, effort_by_status, releases
from salmon_abm.management.gear import catch_chance, gillnet_selectivity
from salmon_abm.management.so_far import chance_taking
from salmon_abm.scenario.calendar import open_days
from salmon_abm.scenario.fields import MAX_AGE
from salmon_abm.scenario.fisheries import FisherySettings
from salmon_abm.stages.fates import Fate, Luck
from salmon_abm.values import Values


class Fishery(SalmonAgent):
    def __init__(self, model: River, name: str) -> None:
        super().__init__(model)
        self.name = name
        self.kept = Fate("fishery", f"caught by {name}", name)
        self.released = Fate("fishery", f"died after release by {name}", name)
        self.status = Status.OPEN
        # Its status on each day of the season so far, or None on a day that its calendar leaves out.
        self.days: list[Status | None] = []
        # By stock, the fish of all sizes that it kept in its last period of this season.
        self.last_catch: dict[str, int] = {}
        self._participation = 1.0
        # By stock: the chance of being caught while it is open, in all or by length class.
        self._chances: dict[str, Values] = {}
        # Each run, its luck with this gear, and each row's factor on the chance of being caught unless all have 1.
        self._meeting: list[tuple[Run, Luck, np.ndarray | None]] = []

    def __eq__(self, other: object) -> bool:
        """A mechanism may well write `fishery == "setnet"`, which would otherwise be false without a word."""
        return other == self.name if isinstance(other, str) else other is self

    __hash__ = SalmonAgent.__hash__

    @property
    def gear(self) -> FisherySettings:
        return self.model.conditions.scenario.fisheries[self.name]

    @property
    def participation(self) -> float:
        """A factor on its catch rate, which a user's agents may set: 0.5 if half the usual boats go out."""
        return self._participation

    @participation.setter
    def participation(self, factor: float) -> None:
        if not isinstance(factor, Real) or not 0 <= factor <= 10:
            raise InputError(
                f"{self.name}.participation was set to {factor!r:.60}. "
                "Give a factor from 0 to 10, such as 0.5 if half the usual boats go out."
            )
        self._participation = float(factor)

    def start_season(self, runs: Iterable[Run]) -> None:
        """Each fish's brush with the gear is drawn now, so that closing one week never changes the next week's fish."""
        self.status, self.days = Status.OPEN, []
        self.last_catch = dict.fromkeys(self.model.conditions.lives, 0)
        self._calendar: list[bool] = open_days(self.gear, self.model.timeline.days).tolist()
        for run in runs:
            if self.gear.share is None and not self.gear.catches(run.stock):
                continue
            luck = self.model.resolutions[run.stock].luck(f"fishery {self.name}", len(run.fish))
            self._meeting.append((run, luck, self._vulnerability_of(run)))

    def _vulnerability_of(self, run: Run) -> np.ndarray | None:
        factor = self.model.mechanisms.factor("vulnerability", run.stock, run.view, self)
        if self.gear.ages:
            by_age = np.array([self.gear.at_age(age) for age in range(MAX_AGE + 1)]).take(run.fish.age)
            factor = by_age if factor is None else factor * by_age
        own = run.females.vulnerability(self) if run.females else np.float32(1)
        if factor is None and (not run.females or np.all(own == 1)):
            return None
        vulnerability = np.full(len(run.fish), 1 if factor is None else factor, np.float32)
        if run.females:
            vulnerability[run.fish.female] *= own
        return vulnerability

    def set_rate(self, runs: Iterable[Run], counted_by_length: np.ndarray, rate: float) -> Values:
        """Fish these runs hard enough to take `rate` of these counted fish when open. Returns each length's chance."""
        mesh = self.gear.mesh
        chance = catch_chance(mesh, counted_by_length, rate) if mesh and rate else rate
        self._chances |= {run.stock: chance for run in runs}
        return chance

    def killing(self, day: int, age: int = 0, marked: bool = False) -> float:
        """The factor that its status and its calendar put on the deaths of such fish. Age 0 leaves their age out."""
        gear = self.gear
        deadly = gear.release_mortality or 0.0 if releases(gear, self.status) else gear.deadly(marked=marked)
        effort = effort_by_status(gear)[self.status] * self._participation * self._calendar[day]
        return effort * deadly * (gear.at_age(age) if age else 1)

    def fish(self, period: range) -> None:
        """Meet the fish that arrive in these days, at today's status."""
        gear, is_open = self.gear, self._calendar[period.start]
        self.days += [self.status if is_open else None] * len(period)
        self.last_catch = dict.fromkeys(self.last_catch, 0)
        effort = effort_by_status(gear)[self.status] * self._participation * is_open
        for run, luck, vulnerability in self._meeting:
            if run.begun and period.start < len(run.begun.so_far.catch):
                place = list(self.model.conditions.scenario.river_fisheries).index(self.name)
                self._take(run.begun.so_far.catch[period.start, place], period, run, luck, vulnerability)
                continue
            if not effort:
                continue
            rows, chance = run.passage.rows(period), self._chances[run.stock]
            if rows.stop == rows.start is not None or not (isinstance(chance, np.ndarray) or chance):
                continue
            for fate, deadly, among in self._outcomes(run, rows):
                dying: Values = effort * deadly * chance
                if isinstance(dying, np.ndarray):
                    dying = dying.astype(np.float32).take(run.length_class[rows])
                if vulnerability is not None or effort > 1:
                    # No fish is more than sure to be caught.
                    dying = np.minimum(dying if vulnerability is None else dying * vulnerability[rows], deadly)
                dead = run.catch(period, luck(dying if among is None else dying * among, rows), fate)
                self.last_catch[run.stock] += dead * (fate is self.kept)

    def _take(self, catch: int, period: range, run: Run, luck: Luck, vulnerability: np.ndarray | None) -> None:
        """A past day's real catch of counted fish. The gear chooses which, and takes the smaller fish that it would."""
        if not catch:
            return
        gear, rows = self.gear, run.passage.rows(period)
        counted, length = run.passage.living(period) * run.counted[rows], run.fish.length[rows]
        weights = gillnet_selectivity(length, gear.mesh) if gear.mesh else np.ones(len(length))
        if vulnerability is not None:
            weights = weights * vulnerability[rows]
        if gear.keeps == "marked" and run.fish.marked is not None:
            weights = weights * run.fish.marked[rows]
        chance = chance_taking(catch, weights, lambda chance: np.sum(luck(chance, rows) * counted))
        self.last_catch[run.stock] += run.catch(period, luck(chance, rows), self.kept)

    def _outcomes(self, run: Run, rows: slice) -> list[tuple[Fate, float, np.ndarray | None]]:
        """What becomes of a caught fish: a fate, the chance that it dies, and which fish, unless it is all."""
        gear, marked = self.gear, run.fish.marked
        if releases(gear, self.status) or (gear.keeps == "marked" and marked is None):
            return [(self.released, gear.release_mortality or 0.0, None)]
        if gear.keeps == "all" or marked is None:
            return [(self.kept, 1.0, None)]
        return [(self.kept, 1.0, marked[rows]), (self.released, gear.deadly(marked=False), ~marked[rows])]

    def end_season(self) -> None:
        self._meeting.clear()
