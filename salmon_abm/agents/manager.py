"""The river's manager, who knows only a forecast and the counts."""

import numpy as np

from salmon_abm.agents.base import River, SalmonAgent
from salmon_abm.agents.fishery import Fishery
from salmon_abm.errors import InputError
from salmon_abm.management.effort import Status
from salmon_abm.management.plan import Decision, Plan
from salmon_abm.management.projection import outlook
from salmon_abm.mechanisms.answers import STATUSES
from salmon_abm.mechanisms.views import SeasonView, StockView
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.calendar import month_day

_STATUSES = list(Status)


class Manager(SalmonAgent):
    def __init__(self, model: River, fisheries: list[Fishery]) -> None:
        super().__init__(model)
        self.fisheries = fisheries
        # This season's, by day.
        self.decisions: dict[int, Decision] = {}
        self._goal_factors: np.ndarray | None = None
        self._planned: Scenario | None = None

    def move_goals(self, factors: np.ndarray) -> None:
        """From the next season on, defend each stock's goal times its factor."""
        self._goal_factors = factors

    def start_season(
        self,
        forecast: np.ndarray,
        *,
        split_error: np.ndarray,
        year_rate: float,
        implementation: float,
        orders: np.ndarray,
    ) -> None:
        """`orders` are the real ones of the days that have passed, as [day, fishery]."""
        self._real_orders = orders.tolist()
        scenario = self.model.conditions.scenario
        if self._planned is not scenario or self._goal_factors is not None:
            self._planned, self.plan = scenario, Plan(scenario, self._goal_factors, self.model.timeline.days)
        self._species = scenario.species_of_stocks
        self.outlook = outlook(scenario, self.model.timeline.days, forecast, split_error)
        self._splits: list[list[float]] = self.outlook.split.tolist()
        self.year_rate, self._implementation = year_rate, implementation
        # For each goal: the fish reported caught or counted so far, and those counted past the fisheries.
        self.seen, self.passed = [0.0] * len(self.plan.lower), [0.0] * len(self.plan.lower)
        self.decisions = {}

    def decide(self, period: range) -> list[float]:
        """If a decision is due, project the escapement and give the orders. Returns each fishery's effort."""
        day, statuses = period.start, [fishery.status for fishery in self.fisheries]
        if day <= len(self._real_orders) or not day % self.plan.rules.decision_days:
            so_far = self.seen, self.passed, statuses
            decision = self.plan.decide(self.outlook, day, *so_far, self.year_rate, self._implementation)
            if day < len(self._real_orders):
                decision.status = self._real_orders[day]
            elif self.model.mechanisms.give_orders:
                decision = self._overruled(decision, day)
            self.decisions[day], self._efforts = decision, list(map(float, decision.efforts))
            for fishery, status in zip(self.fisheries, decision.status, strict=True):
                fishery.status = _STATUSES[int(status)]
        return self._efforts

    def _overruled(self, decision: Decision, day: int) -> Decision:
        """A mechanism may give the orders in place of the rule. The first stock's copy of it speaks for the river."""
        scenario = self.plan.scenario
        if not (orders := self.model.mechanisms.orders(next(iter(scenario.stocks)), self._view(decision, day))):
            return decision
        name, statuses, rate = orders
        if rate is not None and not scenario.by_shares:
            raise InputError(f"{name}.orders() returned a harvest rate, but each fishery has its own. Return statuses.")
        effort = (self.year_rate if scenario.by_shares else 1.0) if rate is None else rate
        escapement = [
            passed + (run - seen) * self.plan.exposure.escaping(unit, day, effort)
            for unit, (run, seen, passed) in enumerate(zip(decision.run, self.seen, self.passed, strict=True))
        ]
        return Decision([effort] * len(statuses), self.plan.paired(statuses), decision.run, escapement, ordered_by=name)

    def _view(self, decision: Decision, day: int) -> SeasonView:
        names, scenario = list(STATUSES), self.plan.scenario
        known = self.outlook.forecast.tolist(), self.seen, self.passed, decision.run, self.plan.lower.tolist()
        units = [
            StockView(forecast, seen - passed, passed, float(run), goal)
            for forecast, seen, passed, run, goal in zip(*known, strict=True)
        ]
        return SeasonView(
            day=day,
            date=month_day(self.model.timeline.days[day]),
            fisheries={fishery.name: names[fishery.status] for fishery in self.fisheries},
            stocks={} if scenario.management.goal else dict(zip(scenario.stocks, units, strict=True)),
            _total=StockView(*map(sum, zip(*units, strict=True))) if len(scenario.species) == 1 else None,
        )

    def observe(self, days: range, catch: list[list[float]], count: list[list[float]]) -> None:
        """Take in these days of each species' catch and count. Its stocks look alike, so they are split by date."""
        for unit, (splits, species) in enumerate(zip(self._splits, self._species, strict=False)):
            seen, passed, caught, counted = self.seen[unit], self.passed[unit], catch[species], count[species]
            for day in days:
                seen += splits[day] * (caught[day] + counted[day])
                passed += splits[day] * counted[day]
            self.seen[unit], self.passed[unit] = seen, passed
