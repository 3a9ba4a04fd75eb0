"""Every pattern that a scenario's history has the observations for."""

import warnings
from typing import Unpack

from salmon_abm.errors import InputError, InputWarning
from salmon_abm.experiments.sampled_fish import as_sampled, simulated
from salmon_abm.experiments.validate.patterns.catches import catches_pattern
from salmon_abm.experiments.validate.patterns.fishing import fishing_alone, fishing_pattern
from salmon_abm.experiments.validate.patterns.harvests import harvests_pattern
from salmon_abm.experiments.validate.patterns.lengths import lengths_pattern, with_length_trend
from salmon_abm.experiments.validate.patterns.orders import orders_pattern
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.experiments.validate.patterns.replays import Periods, steady_replay
from salmon_abm.management.so_far import STEPS
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.rivers.observed import has_hatchery_fish, sampled
from salmon_abm.rivers.one_rate import as_fished
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.observations import History


def patterns(scenario: Scenario, mechanisms: tuple[Vetted, ...] = (), **running: Unpack[Running]) -> list[Pattern]:
    """A river of several stocks has only the harvests, since its samples and counts are mixed."""
    if any(has_hatchery_fish(stock) for stock in scenario.stocks.values()):
        histories = [stock.history for stock in scenario.stocks.values()]
        if any(each.sample or _has_orders(each) or each.rate_years for each in histories):
            warnings.warn(
                "Samples, orders and harvests are not tested in a river with hatchery fish, since the history does "
                "not hold the past releases.",
                InputWarning,
                stacklevel=2,
            )
        return []
    harvests = harvests_pattern(scenario)
    if len(scenario.stocks) > 1:
        if any(stock.history.sample or _has_orders(stock.history) for stock in scenario.stocks.values()):
            warnings.warn("Samples and orders are tested only in a river of one stock.", InputWarning, stacklevel=2)
        return [harvests] if harvests else []
    (stock,) = scenario.stocks.values()
    managed = scenario.management.rule not in UNMANAGED_RULES or _has_orders(stock.history)
    orders = orders_pattern(scenario) if managed else None
    return [each for each in (*_of_samples(scenario, mechanisms, **running), orders, harvests) if each]


def _has_orders(history: History) -> bool:
    return any(getattr(season, step) for season in history.seasons.values() for step in STEPS)


def _of_samples(scenario: Scenario, mechanisms: tuple[Vetted, ...], **running: Unpack[Running]) -> list[Pattern | None]:
    (stock,) = scenario.stocks.values()
    sample, found = sampled(stock.history.sample), list[Pattern | None]()
    for name, fishery in stock.history.fisheries.items():
        if fishery.sample and name in scenario.ocean_fisheries:
            warnings.warn(f"The sample of {name} is not used, since it fishes at sea.", InputWarning, stacklevel=2)
    try:
        as_fished(scenario, "a replay")
    except InputError as error:
        if len(sample):
            warnings.warn(f"history.sample is not used. {error}", InputWarning, stacklevel=2)
        return []
    # With a threshold the scenario's ages are of counted fish, so a sample of all sizes cannot set them.
    if periods := None if stock.count_threshold else Periods.of(sample):
        early_fish = as_sampled(steady_replay(scenario), sample, periods.early, **running)
        cases = fishing_alone(early_fish)
        as_seen, *alone = simulated(
            [with_length_trend(early_fish, sample, periods), *cases.values()], mechanisms, **running
        )
        fishing = fishing_pattern(sample, periods, dict(zip(cases, alone, strict=True)))
        found = [lengths_pattern(sample, as_seen), catches_pattern(sample, as_seen), fishing]
    elif len(sample) and any(fishery.sample for fishery in stock.history.fisheries.values()):
        found = [catches_pattern(sample, *simulated([steady_replay(scenario)], mechanisms, **running))]
    if stock.history.sample and not any(found):
        warnings.warn(
            "history.sample is not used. It needs a fishery's sample from the same years, or lengths by sex from six "
            "years in a stock with no count_threshold.",
            InputWarning,
            stacklevel=2,
        )
    return found
