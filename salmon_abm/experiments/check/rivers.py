"""The scenario as the tests need it: with no noise, with no fishing at sea, or with another number of fish."""

from typing import Any

from salmon_abm.aggregate.size import largest_run
from salmon_abm.biology.life import Life
from salmon_abm.biology.recruitment import capacity
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.keys import dotted

QUIET: dict[str, Any] = {"ages.vary": False, "recruitment.max_recruits": None, "line": None, "line_fishing": None}
QUIET |= {f"noise.{key}": 0 for key in ("log_sd", "alpha_sd", "alpha_min", "beta_log_sd", "drift_log_sd")}
# The paired test has these, and the tests of single broods do not.
ONLY_PAIRED: dict[str, Any] = {"noise.trend": 0, "noise.freshwater": None}
QUIET |= ONLY_PAIRED
_LARGEST_SCALE = 1000.0
# Spawners: stages that crowd only beyond the first, and far beyond the history, are tested about the second.
_VAST, _SOME = 100_000, 1000


def crowding_spawners(life: Life) -> float:
    """The spawners at which crowding sets in, or if stages have no limit within reach, a usual number."""
    past = max((fish for fish in life.stock.history.escapement if fish > 0), default=0)
    if life.stock.freshwater.stages and capacity(life) > max(100 * past, _VAST):
        return max(past, _SOME)
    return capacity(life)


def steady_effort(scenario: Scenario) -> dict[str, Any]:
    return {dotted(("fisheries", name, "effort_log_sd")): None for name in scenario.fisheries}


def one_optimum(scenario: Scenario) -> dict[str, Any]:
    """Single fish may rightly part from the models that follow only the mean of domestication."""
    names = [name for name, stock in scenario.stocks.items() if stock.domestication and stock.hatchery]
    return {dotted(("stocks", name, "domestication", "optimum_shift")): 0 for name in names}


def free_traits_held(scenario: Scenario) -> dict[str, Any]:
    """With a set cost, the fish may rightly evolve away from the twin's curve."""
    names = [name for name, stock in scenario.stocks.items() if stock.trait and stock.trait.cost is not None]
    return {dotted(("stocks", name, "trait", "heritability")): 0 for name in names}


def unfished_at_sea(scenario: Scenario) -> Scenario:
    """A scenario's ages, sexes and lengths are those of a run that no fishery has met at sea."""
    edits = {
        dotted(("fisheries", name, "harvest_rate")): dict.fromkeys(fishery.harvest_rate, 0.0)
        for name, fishery in scenario.ocean_fisheries.items()
    }
    return edited(scenario, edits) if edits else scenario


def with_adults(scenario: Scenario, adults: int) -> Scenario:
    """With about so many in a good year. The stocks' scales keep their ratios."""
    # The largest of their scales becomes 1, or a small sample might need more than the largest `simulation.scale`.
    top = max(stock.scale for stock in scenario.stocks.values())
    scale = scenario.simulation.scale * top * adults / max(largest_run(timeline_of(scenario)), 1)
    edits = {dotted(("stocks", name, "scale")): stock.scale / top for name, stock in scenario.stocks.items()}
    return edited(scenario, edits | {"simulation.scale": min(scale, _LARGEST_SCALE)})
