"""A run's way past the fisheries, a few days at a time."""

from collections import defaultdict
from functools import partial
from typing import Protocol

import numpy as np

from salmon_abm.stages.fish import Fish, Part


class Passage(Protocol):
    """Its counts are [day, counted]: each day's other fish, and then those that the manager counts."""

    fish: Fish
    arrivals: np.ndarray

    def rows(self, period: range) -> slice:
        """Those with fish that arrive in these days."""

    def living(self, period: range) -> np.ndarray:
        """The fish of each of those rows that are passing now, and are still alive."""

    def catch(self, period: range, part: Part, fate: int) -> np.ndarray | None:
        """This part of those rows dies, if it is still alive. Returns the rows that died whole."""

    def caught(self, period: range) -> np.ndarray:
        """The count of all that died in this period, once every fishery has had its turn."""

    def finish(self) -> Fish:
        """The run, with a fate on each row."""


class FishPassage:
    """Single fish, lined up by day. `order` holds the rows that they had before."""

    def __init__(self, fish: Fish, counted: np.ndarray, days: int) -> None:
        assert fish.arrival_day is not None
        day: np.ndarray = fish.arrival_day.astype(np.uint8 if days < 128 else np.uint16)  # fewer bytes sort faster
        place = day + day + counted.view(np.uint8)
        self.order = place.argsort(kind="stable")
        self.fish, self._place = fish.take(self.order), place.take(self.order)
        self.fish.fate = np.zeros(len(fish), np.int16)
        starts = self._place.searchsorted(np.arange(2 * days + 1, dtype=place.dtype))
        self.arrivals, self._starts = np.diff(starts).reshape(-1, 2), starts[::2].tolist()
        self._dead = np.zeros(2 * days, np.int64)

    def rows(self, period: range) -> slice:
        return slice(self._starts[period.start], self._starts[period.stop])

    def living(self, period: range) -> np.ndarray:
        return self.fish.fate[self.rows(period)] == 0

    def catch(self, period: range, part: Part, fate: int) -> np.ndarray:
        dead = np.asarray(part).nonzero()[0] + self._starts[period.start]
        dead = dead[self.fish.fate[dead] == 0]
        self.fish.fate[dead] = fate
        self._dead += np.bincount(self._place[dead], minlength=len(self._dead))
        return dead

    def caught(self, period: range) -> np.ndarray:
        return self._dead[2 * period.start : 2 * period.stop].reshape(-1, 2)

    def finish(self) -> Fish:
        return self.fish


class ClassPassage:
    """Classes that are in order of their `arrival_day`, or else that all arrive in these `shares` by day."""

    def __init__(self, fish: Fish, counted: np.ndarray, shares: np.ndarray) -> None:
        assert fish.number is not None
        self.fish, self._number, self._shares = fish, fish.number, shares
        self._place = counted + (0 if fish.arrival_day is None else 2 * fish.arrival_day)
        self.arrivals = self._count(range(len(shares)), self._number)
        # Of each row's fish that are passing now, the share that is still alive.
        self._alive = np.ones(len(fish))
        # By fate, the share of each row that has met it.
        self._dead: dict[int, np.ndarray] = defaultdict(partial(np.zeros, len(fish)))

    def rows(self, period: range) -> slice:
        day = self.fish.arrival_day
        return slice(None) if day is None else slice(*day.searchsorted([period.start, period.stop]))

    def living(self, period: range) -> np.ndarray:
        fish = (self._number * self._alive)[self.rows(period)]
        return fish * self._shares[period.start : period.stop].sum() if self.fish.arrival_day is None else fish

    def catch(self, period: range, part: Part, fate: int) -> None:
        rows, passing = self.rows(period), self._shares[period.start : period.stop].sum()
        dead = self._alive[rows] * part
        self._alive[rows] -= dead
        self._dead[fate][rows] += dead * passing if self.fish.arrival_day is None else dead

    def caught(self, period: range) -> np.ndarray:
        rows = self.rows(period)
        dead = self._number[rows] * (1 - self._alive[rows])
        self._alive[rows] = 1
        return self._count(period, dead)

    def finish(self) -> Fish:
        parts = {0: np.maximum(1 - sum(self._dead.values()), 0)} | self._dead
        fates = (self.fish.part(part).with_columns(fate=np.full(len(self.fish), fate)) for fate, part in parts.items())
        return Fish.together(list(fates))

    def _count(self, period: range, number: np.ndarray) -> np.ndarray:
        if self.fish.arrival_day is None:
            return self._shares[period.start : period.stop, None] * np.bincount(self._place, number, 2)
        return np.bincount(self._place[self.rows(period)], number, 2 * period.stop)[2 * period.start :].reshape(-1, 2)
