"""The management plan: from a projection to each river fishery's status and effort.

Each value is a number for one river, or an array with one for each replicate. Lists are by unit, or by fishery. Fish
are at the simulation's scale, whatever a stock's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from salmon_abm.management.effort import Exposure, Status, steps_of
from salmon_abm.management.policies import implemented_escapement, target_escapement
from salmon_abm.management.projection import Outlook, projected_run
from salmon_abm.scenario.calendar import season_days
from salmon_abm.scenario.schema import Scenario
from salmon_abm.values import Values, either, larger, smaller, within

# A surplus under this share of the run is only rounding error, and opens no fishery.
_ROUNDING = 1e-9


@dataclass(slots=True)
class Decision:
    efforts: Sequence[Values]
    status: Sequence[Values]
    run: Sequence[Values]  # projected
    escapement: Sequence[Values]  # projected if the fisheries fish at those efforts, or normally, from today
    ordered_by: str = ""  # the mechanism that took the place of the rule
    # Under `steps`, by unit: the projection that is held against each step. It is infinite while the manager waits.
    at_steps: Sequence[Sequence[Values]] = ()


class Plan:
    """One year's rule, with its thresholds."""

    def __init__(self, scenario: Scenario, goal_factors: np.ndarray | None = None, days: range | None = None) -> None:
        """`goal_factors` say how far reviews have moved each goal, as [unit] or [replicate, unit]."""
        self.scenario, self.rules = scenario, (rules := scenario.management)
        self._by_shares, self.exposure = scenario.by_shares, Exposure(scenario, days or season_days(scenario))
        goals = [rules.goal] if rules.goal else [stock.goal for stock in scenario.stocks.values()]
        scales = 1.0 if rules.goal else np.array([stock.scale for stock in scenario.stocks.values()])
        self.lower = np.array([goal.lower for goal in goals]) / scales
        upper = np.array([goal.lower if goal.upper is None else goal.upper for goal in goals]) / scales
        # Figures given for the whole river are shared among its units as the goals are.
        weight = self.lower / self.lower.sum() if self.lower.any() else np.full(len(goals), 1 / len(goals))
        self.target = (self.lower + upper) / 2 if rules.target is None else rules.target * weight
        self.floor = self.lower if rules.floor is None else rules.floor * weight
        self.ceiling = np.maximum(upper if rules.ceiling is None else rules.ceiling * weight, self.floor)
        if goal_factors is not None:
            self.lower, self.target, self.floor, self.ceiling = (
                (fish * goal_factors).T for fish in (self.lower, self.target, self.floor, self.ceiling)
            )
        self._goals, self._targets = (
            fish.tolist() if fish.ndim == 1 else list(fish) for fish in (self.lower + 1e-18, self.target)
        )
        names, fisheries = list(scenario.river_fisheries), scenario.river_fisheries.values()
        self._pairs = [names.index(each.paired_with) if each.paired_with else None for each in fisheries]
        self._any_pair = any(each.paired_with for each in fisheries)
        self._protects = [self._units_of(name) for name in names]
        # Each fishery's steps of its own, as a status and its threshold.
        self._steps = [
            [(step, threshold) for step, threshold in enumerate(steps_of(fishery), 1) if threshold and protects]
            for fishery, protects in zip(fisheries, self._protects, strict=True)
        ]

    def _units_of(self, fishery: str) -> list[list[int]]:
        """The units that it protects, in groups. Within a group, one that is scarce on a day is left out."""
        groups, stocks = self.scenario.protected_by(fishery), list(self.scenario.stocks)
        return [[0]] * bool(groups) if self.rules.goal else [[stocks.index(name) for name in group] for group in groups]

    def decide(
        self,
        expected: Outlook,
        day: int,
        seen: Sequence[Values],
        passed: Sequence[Values],
        status: Sequence[Values],
        year_rate: Values,
        implementation: Values,
    ) -> Decision:
        """`seen` is the catch and count so far, `passed` the count alone, and `year_rate` this year's fishing."""
        rules, exposure, fisheries = self.rules, self.exposure, range(len(self._steps))
        normal = year_rate if self._by_shares else 1.0
        run = [
            projected_run(forecast, due, trust, so_far)
            for forecast, (due, trust, _), so_far in zip(expected.forecasts, expected.by_day[day], seen, strict=True)
        ]

        def escaping(unit: int, effort: Values, status: int = Status.OPEN) -> Values:
            return passed[unit] + (run[unit] - seen[unit]) * exposure.escaping(unit, day, effort, status)

        units = range(len(run))
        escapement = [escaping(unit, exposure.usual if rules.rule == "steps" else normal) for unit in units]
        if rules.rule == "steps":
            at_steps, shares = [], []
            for unit, (due, _, _) in enumerate(expected.by_day[day]):
                milder, waiting = rules.steps_assume == "milder-step", either(due < rules.wait_for, math.inf, 0.0)
                steps = [escapement[unit]] * 3
                for step in (1, 2):
                    steps[step] = waiting + (escaping(unit, exposure.usual, step) if milder else steps[step])
                at_steps.append(steps)
                shares.append([(fish + 1e-9) / self._goals[unit] for fish in steps])
            shares = list(map(list, zip(*shares, strict=True)))
            stepped = [self._stepped(expected, day, fishery, shares, status[fishery]) for fishery in fisheries]
            return Decision([normal] * len(stepped), self.paired(stepped), run, escapement, at_steps=at_steps)
        allowed = [normal] * len(run)
        if rules.rule == "closure":
            for unit in units:
                cut = smaller(exposure.effort_for(unit, day, rules.closure_rate), exposure.most)
                allowed[unit] = either(escapement[unit] < self._targets[unit], cut, normal)
        elif rules.sets_rate:
            for unit in units:
                rate = year_rate if self._by_shares else 1 - exposure.escaping(unit, 0, 1.0)
                rate = self._rate_allowed(unit, run[unit], seen[unit], passed[unit], rate, implementation)
                allowed[unit] = smaller(exposure.effort_for(unit, day, rate), exposure.most)
        efforts = [
            self._weakest(expected, day, each, allowed) if self._protects[each] else normal for each in fisheries
        ]
        efforts = [-effort for effort in self.paired([-effort for effort in efforts])]
        if rules.sets_rate and efforts:
            escapement = [escaping(unit, self._effort_on(unit, efforts)) for unit in units]
        return Decision(efforts, [either(each == 0, Status.CLOSED, Status.OPEN) for each in efforts], run, escapement)

    def when_open(self, year_rate: Values) -> Values:
        """A fishery's effort when nothing holds it back. A rule that sets the rate may give no usual one."""
        if not self._by_shares:
            return 1.0
        return self.exposure.most if self.rules.sets_rate and not self.rules.harvest_rate else year_rate

    def paired(self, restrictions: Sequence[Values]) -> list[Values]:
        """Each fishery's, or its pair's if that is larger."""
        if not self._any_pair:
            return list(restrictions)

        def of(fishery: int) -> Values:
            pair = self._pairs[fishery]
            return restrictions[fishery] if pair is None else larger(restrictions[fishery], of(pair))

        return list(map(of, range(len(restrictions))))

    def _effort_on(self, unit: int, efforts: Sequence[Values]) -> Values:
        """Near enough for a projection, where the fisheries that it holds back differ."""
        own = [effort for effort, groups in zip(efforts, self._protects, strict=True) if any(unit in g for g in groups)]
        return sum(own or efforts) / len(own or efforts)

    def _stepped(self, expected: Outlook, day: int, fishery: int, shares: list[list[Values]], was: Values) -> Values:
        """A fishery goes down a step as soon as it must, and comes back up only with a margin to spare."""
        needed: Values = 0
        allowed: Values = 0
        for step, threshold in self._steps[fishery]:
            share_of_goal = self._weakest(expected, day, fishery, shares[step - 1])
            needed += (step - needed) * (share_of_goal < threshold)
            allowed += (step - allowed) * (share_of_goal - self.rules.reopen_margin < threshold)
        return within(was, needed, allowed)

    def protected(self, expected: Outlook, day: int, fishery: int) -> dict[int, bool | np.ndarray]:
        """Whether each unit that this fishery protects makes up enough of the day's fish to hold it back."""
        counts: dict[int, bool | np.ndarray] = {}
        for group in self._protects[fishery]:
            split = [expected.by_day[day][unit][2] for unit in group]
            enough = smaller(self.rules.min_stock_share, reduce(larger, split))
            counts |= {unit: share >= enough for unit, share in zip(group, split, strict=True)}
        return counts

    def _weakest(self, expected: Outlook, day: int, fishery: int, values: list[Values]) -> Values:
        if len(values) == 1:
            return values[0]
        protected = self.protected(expected, day, fishery).items()
        return reduce(smaller, [either(counts, values[unit], math.inf) for unit, counts in protected])

    def _rate_allowed(
        self, unit: int, run: Values, seen: Values, passed: Values, rate: Values, deviate: Values
    ) -> Values:
        """The harvest rate on the fish still to come that would leave the escapement that the rule wants."""
        # Once the whole projected run is in, the question is what to do with one more fish.
        to_come = larger(run - seen, 1000 * _ROUNDING * (run + 1))
        surplus = passed + to_come - self._wanted_escapement(unit, seen + to_come, rate, deviate)
        return either(surplus > _ROUNDING * run, surplus, 0.0) / to_come

    def _wanted_escapement(self, unit: int, run: Values, rate: Values, deviate: Values) -> Values:
        rules = self.rules
        wanted = target_escapement(
            rules.rule,
            run,
            goal=self.target[unit],
            rate=rate,
            floor=self.floor[unit],
            ceiling=self.ceiling[unit],
            as_printed=rules.as_printed,
        )
        if error := rules.implementation_error:
            wanted = implemented_escapement(wanted, run, deviate, **vars(error))
        return wanted
