"""One fishing season. It holds the truth, and passes the manager only noisy reports of it."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from salmon_abm.agents.base import River
from salmon_abm.agents.manager import Manager
from salmon_abm.agents.run import Run
from salmon_abm.management.effort import fishery_rates
from salmon_abm.management.gear import CLASSES
from salmon_abm.management.response import year_rate
from salmon_abm.scenario.calendar import periods_of
from salmon_abm.scenario.fields import MAX_AGE


class Season:
    """Its runs arrive, and its fisheries and manager get ready."""

    def __init__(self, model: River, runs: list[Run], manager: Manager) -> None:
        self.year, self.scenario, self.days = model.year, model.conditions.scenario, model.timeline.days
        self.runs, self.manager, self.fisheries = runs, manager, manager.fisheries
        self._by_shares = self.scenario.by_shares
        draws = model.environment.season(self.year)
        for run, shares in zip(runs, draws.arrivals[0], strict=True):
            run.arrive(shares, self.fisheries)
        for fishery in self.fisheries:
            fishery.start_season(runs)
        # In a season that is under way, the first day that has no count.
        self.today = len(draws.orders)
        self.day, self.count_error, self._effort_factors = 0, draws.count_error[0], draws.effort[0].tolist()
        # Counted fish as [stock, day of arrival]. Under a goal of natural-origin spawners, they are the unmarked ones.
        self.arrived = np.array([run.passage.arrivals[:, 1] for run in runs])
        self._caught: list[list[float]] = [[] for _ in runs]
        # The catch and the count as the manager gets them, as [species, day], at the simulation's scale.
        self.catch, self.count = np.zeros((2, *self.count_error.shape)).tolist()
        self._species = self.scenario.species_of_stocks
        # The manager sees the counted fish, or else every fish, scaled down to their usual share.
        self._all_sizes = self.scenario.management.count_all_sizes
        weights = [
            (run.life.calibration.counted_share if self._all_sizes else 1.0) / run.life.stock.scale for run in runs
        ]
        self._reported = [
            (weight * self.count_error[of]).tolist() for weight, of in zip(weights, self._species, strict=True)
        ]
        self._seen = [(run.passage.arrivals @ (self._all_sizes, 1)).tolist() for run in runs]
        self._fishing: object = None
        # For each run, its fish as [kind, length class]. A kind is an age and a mark, if a fishery tells those apart.
        choosy = not self._by_shares and any(f.gear.ages or f.gear.keeps == "marked" for f in self.fisheries)
        self._kinds, self._by_length = [(0, False)], [np.zeros((1, CLASSES))] * len(runs)
        self._meshes = any(fishery.gear.mesh for fishery in self.fisheries)
        if self._meshes:
            self._kinds = list(product(range(MAX_AGE + 1), (False, True))) if choosy else self._kinds
            self._by_length = list(map(self._seen_by_length, runs, weights))
        whole_run = np.float64(sum(run.fish.total(run.counted) / run.life.stock.scale for run in runs))
        manager.start_season(
            np.multiply(list(map(sum, self._seen)), weights) * draws.forecast_error[0],
            split_error=draws.split_error[0],
            year_rate=float(year_rate(self.scenario.management, whole_run, draws.harvest_rate[0])),
            implementation=float(draws.implementation[0]),
            orders=draws.orders,
        )

    def __iter__(self) -> Iterator[range]:
        """The periods in which no order is given, and no fishery's calendar opens or shuts."""
        return (period for period in periods_of(self.scenario, self.days, self.today) if period.start >= self.day)

    @property
    def over(self) -> bool:
        return self.day >= len(self.days)

    def next_days(self, days: int) -> list[range]:
        """So many, in periods within which no fishery's calendar opens or shuts."""
        periods = (
            range(max(each.start, self.day), min(each.stop, self.day + days))
            for each in periods_of(self.scenario, self.days, self.today)
        )
        return [period for period in periods if period]

    def set_effort(self, efforts: Sequence[float]) -> None:
        """Give each fishery the chances with which it takes its rate of the fish that reach it."""
        scenario, fisheries = self.scenario, self.fisheries
        # Shares are of a run that meets every fishery open. An own rate is of the fish that really get there.
        fishing = efforts if self._by_shares else (efforts, [fishery.killing(self.day) for fishery in fisheries])
        if fishing == self._fishing:
            return
        self._fishing = fishing
        efforts = [effort * factor for effort, factor in zip(efforts, self._effort_factors, strict=True)]
        groups = [([run], by_length) for run, by_length in zip(self.runs, self._by_length, strict=True)]
        for runs, reaching in [(self.runs, np.sum(self._by_length, axis=0))] if self._by_shares else groups:
            for fishery, rate in zip(fisheries, fishery_rates(scenario, runs[0].stock, efforts), strict=True):
                chance = fishery.set_rate(runs, reaching.sum(axis=0), float(rate))
                if not self._meshes:
                    continue
                killing = [[1 if self._by_shares else fishery.killing(self.day, *kind)] for kind in self._kinds]
                reaching = reaching * np.maximum(1 - chance * np.array(killing), 0)

    def report(self, period: range) -> tuple[list[list[float]], list[list[float]]]:
        """Close these days, whose fish have passed every fishery. Returns the catch and count so far, with error."""
        by_run = zip(self.runs, self._species, self._reported, self._seen, self._caught, strict=True)
        # Over so few days, lists are three times as quick as arrays.
        for run, species, reported, seen, caught in by_run:
            catch, count = self.catch[species], self.count[species]
            for day, (others, counted) in zip(period, run.passage.caught(period).tolist(), strict=True):
                dead = counted + others * self._all_sizes
                caught.append(counted)
                catch[day] += reported[day] * dead
                count[day] += reported[day] * (seen[day] - dead)
        self.day = period.stop
        if self.over:
            for fishery in self.fisheries:
                fishery.end_season()
            for run in self.runs:
                run.escape()
        return self.catch, self.count

    @property
    def caught(self) -> np.ndarray:
        """Counted fish as [stock, day], for the days so far."""
        return np.array(self._caught, self.arrived.dtype)

    @property
    def escaped(self) -> np.ndarray:
        return self.arrived[:, : self.day] - self.caught

    def _seen_by_length(self, run: Run, weight: float) -> np.ndarray:
        # The unseen fish are put in the first class, where no adult belongs, and then dropped.
        classes = run.length_class if self._all_sizes and self._by_shares else run.length_class * run.counted
        if len(self._kinds) > 1:
            classes = classes + CLASSES * (
                2 * run.fish.age.astype(int) + (0 if run.fish.marked is None else run.fish.marked)
            )
        by_class = weight * np.bincount(classes, run.fish.number, len(self._kinds) * CLASSES).reshape(-1, CLASSES)
        by_class[:, 0] = 0
        return by_class
