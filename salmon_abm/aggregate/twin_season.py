"""The twin's fishing season: the individuals' manager and fisheries, acting on numbers rather than on fish."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from salmon_abm.environment.years import SeasonDraws
from salmon_abm.management.effort import Status, effort_by_status, fishery_rates, releases
from salmon_abm.management.plan import Plan
from salmon_abm.management.projection import outlook
from salmon_abm.management.response import year_rate
from salmon_abm.management.so_far import chance_taking
from salmon_abm.scenario.calendar import open_days, periods_of
from salmon_abm.scenario.schema import Scenario


class Group(NamedTuple):
    """Fish that every fishery treats alike. Their age and mark are given only where someone tells them apart."""

    stock: str
    age: int = 0
    marked: bool = False


@dataclass(frozen=True)
class SeasonTotals:
    escapement: np.ndarray  # [replicate, group]
    kept: np.ndarray  # [replicate, group, fishery]
    released_dead: np.ndarray
    days_open: np.ndarray  # [replicate, fishery]
    days_closed: np.ndarray
    days_restricted: np.ndarray
    daily: (
        np.ndarray | None
    )  # in a first year with counts or a forecast: [harvest or escapement, replicate, stock, day]


def fish_season(
    scenario: Scenario,
    days: range,
    run: np.ndarray,
    draws: SeasonDraws,
    goal_factors: np.ndarray | None = None,
    groups: Sequence[Group] = (),
    order: Status | None = None,
) -> SeasonTotals:
    """`run` is [replicate, group]. By default, each stock is a group. An `order` replaces the manager's."""
    plan, fisheries, stocks = Plan(scenario, goal_factors, days), scenario.river_fisheries, list(scenario.stocks)
    groups = groups or list(map(Group, stocks))
    of_stock = np.array([stocks.index(group.stock) for group in groups])
    # The manager's numbers are at the simulation's scale.
    weight = np.array([1 / scenario.stocks[group.stock].scale for group in groups])
    whole_run = run @ weight
    weight *= [not (group.marked and scenario.stocks[group.stock].goal.is_natural) for group in groups]
    in_count = (run * weight) @ (of_stock[:, None] == np.arange(len(stocks)))
    expected = outlook(scenario, days, in_count * draws.forecast_error, draws.split_error)
    arrivals = run[..., None] * draws.arrivals[:, of_stock]
    # What the manager would record of each day's fish, as [replicate, unit, group, day].
    species = np.array(scenario.species_of_stocks)
    counted_together = species[: expected.forecast.shape[-1], None] == species[of_stock]
    errors = expected.split * draws.count_error[:, species[: len(counted_together)]]
    reported = errors[:, :, None] * (counted_together * weight)[..., None] * arrivals[:, None]
    seen, passed = np.zeros((2, *expected.forecast.shape))
    status = np.zeros((len(fisheries), len(run)), int)
    escapement, (opened, closed, restricted) = np.zeros_like(run), np.zeros((3, *status.shape), int)
    kept, released = np.zeros((2, *run.shape, len(fisheries)))
    rate = year_rate(scenario.management, whole_run, draws.harvest_rate)
    calendars = [open_days(fishery, days) for fishery in fisheries.values()]
    today, daily = len(draws.orders), np.zeros((2, *draws.arrivals.shape)) if draws.so_far else None
    for period in periods_of(scenario, days, today):
        if period.start <= today or not period.start % scenario.management.decision_days:
            so_far = list(seen.T), list(passed.T), list(status)
            decision = plan.decide(expected, period.start, *so_far, rate, draws.implementation)
            if period.start < today:
                decision.status = draws.orders[period.start].tolist()
            elif order is not None:
                # A rate that follows the run holds the restrictions of past poor years, and open means none.
                effort = plan.when_open(np.maximum(rate, draws.harvest_rate))
                decision.status, decision.efforts = [order] * len(fisheries), [effort] * len(fisheries)
            status[:] = np.reshape([np.broadcast_to(each, len(run)) for each in decision.status], status.shape)
            efforts = [effort * factor for effort, factor in zip(decision.efforts, draws.effort.T, strict=True)]
            rates = np.reshape(
                [fishery_rates(scenario, name, efforts) for name in stocks], (len(stocks), *status.shape)
            )
        fish, alive = arrivals[..., period.start : period.stop].sum(axis=-1), np.ones_like(run)
        for index, (fishery, calendar) in enumerate(zip(fisheries.values(), calendars, strict=True)):
            now, is_open = status[index], calendar[period.start]
            if not is_open and period.start >= today:
                continue
            by_age = np.array([fishery.at_age(group.age) for group in groups])
            chance = np.take(effort_by_status(fishery), now)[:, None] * rates[of_stock, index].T * by_age
            caught = alive * np.minimum(chance, 1) * is_open
            unwanted = np.array([fishery.keeps == "marked" and not group.marked for group in groups])
            let_go = caught * (np.asarray(releases(fishery, now))[:, None] | unwanted)
            for name, known in draws.so_far.items():
                if period.start < len(known.counts):
                    own, catch = of_stock == stocks.index(name), known.catch[period.start, index]
                    part = _known_part(catch, (by_age * ~unwanted)[own], (fish * alive)[:, own])
                    caught[:, own], let_go[:, own] = alive[:, own] * part, 0
            dying = let_go * (fishery.release_mortality or 0.0)
            kept[..., index] += fish * (caught - let_go)
            released[..., index] += fish * dying
            alive = alive - (caught - let_go) - dying
            opened[index] += len(period) * is_open * (now != Status.CLOSED)
            closed[index] += len(period) * is_open * (now == Status.CLOSED)
            restricted[index] += len(period) * is_open * ((now != Status.CLOSED) & (now != Status.OPEN))
        escapement += fish * alive
        if daily is not None:
            when = slice(period.start, period.stop)
            by_fate = arrivals[..., when] * np.stack([1 - alive, alive])[..., None]
            daily[..., when] = (np.arange(len(stocks))[:, None] == of_stock) @ by_fate
        counts = reported[..., period.start : period.stop].sum(axis=-1)
        seen, passed = seen + counts.sum(axis=-1), passed + (counts * alive[:, None]).sum(axis=-1)
    return SeasonTotals(escapement, kept, released, opened.T, closed.T, restricted.T, daily)


def _known_part(catch: int, weights: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """The share of each group's `fish` that makes up a real catch."""
    if not catch or len(weights) == 1:
        return np.minimum(catch / np.maximum(fish, 1e-300), 1)
    return chance_taking(catch, np.broadcast_to(weights, fish.shape), lambda chance: (chance * fish).sum(axis=1))
