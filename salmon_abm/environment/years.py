"""The good and bad years that the individuals and their twin both meet. Arrays have a row for each replicate."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from salmon_abm.biology.schedule import Age
from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.broods import Broods
from salmon_abm.environment.deviates import Deviates, beta, truncated_normal
from salmon_abm.management.arrivals import arrival_shares, pulse_factors
from salmon_abm.management.so_far import SoFar
from salmon_abm.scenario.fields import MAX_AGE
from salmon_abm.scenario.management import Management

# Streams start this long before the first year, whatever the stock's ages, so that scenarios stay paired.
_LEAD = MAX_AGE + 2


def origin_of(timeline: Timeline) -> int:
    return timeline.start_year - _LEAD


class Begun(NamedTuple):
    """A stock's first run, drawn given its counts or its forecast."""

    so_far: SoFar
    expected: float
    run: np.ndarray  # whole counted fish
    arrivals: np.ndarray  # [replicate, day], shares of the run


class SeasonDraws(NamedTuple):
    arrivals: np.ndarray  # [replicate, stock, day], shares of each run
    forecast_error: np.ndarray  # [replicate, stock], factors
    split_error: np.ndarray  # [replicate, stock], factors
    count_error: np.ndarray  # [replicate, species, day], factors
    harvest_rate: np.ndarray  # if never restricted
    implementation: np.ndarray  # standard normal
    effort: np.ndarray  # [replicate, river fishery], factors
    # In a season that is under way: each counted stock's past days, and each day's real orders up to today.
    so_far: Mapping[str, SoFar] = {}
    orders: np.ndarray = np.zeros((0, 0), int)


def _harvest_rate(plan: Management, deviate: np.ndarray) -> np.ndarray:
    low, high = plan.min_harvest_rate, plan.max_harvest_rate
    if plan.harvest_rate_distribution == "beta":
        return beta(deviate, plan.harvest_rate, plan.harvest_rate_sd, low, high)
    if not low:
        # Cut evenly on both sides, so that a rate near a limit keeps its mean.
        reach = min(plan.harvest_rate, high - plan.harvest_rate)
        low, high = plan.harvest_rate - reach, plan.harvest_rate + reach
    return truncated_normal(deviate, plan.harvest_rate, plan.harvest_rate_sd, low, high)


class Environment:
    def __init__(
        self, timeline: Timeline, seed: int, replicates: Sequence[int], deviates: Deviates | None = None
    ) -> None:
        self.timeline, self.seed, self.replicates = timeline, seed, replicates
        self._deviates = deviates or Deviates(seed, replicates, origin_of(timeline))
        self.begun: dict[str, Begun] = {}
        self.orders = np.zeros((0, 0), int)
        self.broods = Broods(timeline, self._deviates)

    def productivity_factor(self, name: str, brood_year: int) -> np.ndarray:
        """The factor on a brood's early marine survival, and so on its alpha."""
        return self.broods.productivity_factor(name, brood_year)

    def lasting_factors(self, name: str, brood_year: int) -> tuple[np.ndarray, np.ndarray]:
        """The factors on alpha and on beta that outlast a brood: the posterior draw and the drift."""
        return self.broods.lasting_factors(name, brood_year)

    def beta_factor(self, name: str, brood_year: int) -> np.ndarray:
        """The factor on a brood's beta."""
        return self.broods.beta_factor(name, brood_year)

    def catastrophes(self, name: str, brood_year: int) -> dict[str, np.ndarray]:
        """The factor on a brood's survival through each stage that can have one. It is 1 where none struck."""
        return self.broods.catastrophes(name, brood_year)

    def age_shares(self, name: str, brood_year: int) -> dict[Age, np.ndarray]:
        """A brood's own shares of its counted fish, at the ages that vary among broods. Empty if none does."""
        return self.broods.age_shares(name, brood_year)

    def effort(self, fishery: str, year: int) -> np.ndarray:
        """The factor on the effort of a fishery that has its own rates. Its mean is 1."""
        log_sd = self.timeline.at(year).scenario.fisheries[fishery].effort_log_sd
        return self._deviates.factor("", f"effort of {fishery}", year, log_sd)[:, 0] * np.exp(-(log_sd**2) / 2)

    def season(self, year: int) -> SeasonDraws:
        scenario, days = self.timeline.at(year).scenario, self.timeline.days
        plan, timings = scenario.management, {name: stock.timing for name, stock in scenario.stocks.items()}
        normal, factor = (partial(draw, year=year) for draw in (self._deviates.normal, self._deviates.factor))
        lateness = np.hstack([normal(name, "timing", used=each.between_years_sd) for name, each in timings.items()])
        pulses = None
        if any(timing.roughness for timing in timings.values()):
            by_stock = [
                pulse_factors(timing.roughness, timing.pulse_correlation, normal(name, "pulses", width=len(days)))
                for name, timing in timings.items()
            ]
            pulses = np.stack(by_stock, axis=1)
        split_sd = plan.split_log_sd if len(timings) > 1 else 0.0
        owners = [f"species {name}" * (len(scenario.species) > 1) for name in scenario.species]
        bias = np.stack([factor(owner, "count bias", log_sd=plan.count_bias_log_sd) for owner in owners], axis=1)
        daily = np.stack([factor(each, "counts", log_sd=plan.count_log_sd, width=len(days)) for each in owners], axis=1)
        efforts = np.ones((len(self.replicates), len(fisheries := scenario.river_fisheries)))
        for place, (name, fishery) in enumerate(fisheries.items()):
            if fishery.effort_log_sd:
                efforts[:, place] = self.effort(name, year)
        draws = SeasonDraws(
            arrivals=arrival_shares(scenario, days, lateness, pulses),
            forecast_error=np.hstack([factor(name, "forecast", log_sd=plan.forecast_log_sd) for name in timings]),
            split_error=np.hstack([factor(name, "split", log_sd=split_sd) for name in timings]),
            # Daily errors have mean 1, so that they cancel over a season.
            count_error=bias * daily * np.exp(-(plan.count_log_sd**2) / 2),
            harvest_rate=_harvest_rate(plan, normal("", "harvest rate", used=plan.harvest_rate_sd)[:, 0]),
            implementation=normal("", "implementation", used=bool(plan.implementation_error))[:, 0],
            effort=efforts,
        )
        return self._as_begun(draws) if self.begun and year == self.timeline.start_year else draws

    def _as_begun(self, draws: SeasonDraws) -> SeasonDraws:
        """The manager has the real forecast, and the real counts."""
        scenario = self.timeline.scenario
        for place, (name, species) in enumerate(zip(scenario.stocks, scenario.species_of_stocks, strict=True)):
            if begun := self.begun.get(name):
                draws.arrivals[:, place] = begun.arrivals
                draws.forecast_error[:, place] = begun.expected / np.maximum(begun.run, 1)
                draws.count_error[:, species, : len(begun.so_far.counts)] = 1
        return draws._replace(so_far={name: each.so_far for name, each in self.begun.items()}, orders=self.orders)
