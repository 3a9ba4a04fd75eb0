"""Stocks that miss their goals while the fishing goes on, because no fishery answers to them."""

from collections.abc import Mapping

from salmon_abm.report.numbers import percent
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.simulation.caveats import is_replay
from salmon_abm.simulation.parts import distinct_years


def unheeded_notes(scenario: Scenario, stocks: Mapping[str, Mapping[str, float]]) -> list[str]:
    """`stocks` has each one's `missed_goal` and harvests, as means over the replicates."""
    if is_replay(scenario):
        return []
    years, lines = distinct_years(scenario), []
    managed = [year for year in years if year.management.rule not in UNMANAGED_RULES or year.management.sets_rate]
    for name, figures in stocks.items():
        fished = figures["harvest"] or figures.get("ocean_harvest")
        if figures["missed_goal"] and fished and not any(year.fisheries_held_back_by(name) for year in managed):
            mend = "To restrict a fishery in the river when this stock is weak, name the stock in its `protects`."
            if not managed:
                mend = f"The {years[0].management.rule} rule ignores the goal."
            lines.append(
                f"{scenario.stock_in_words(name)} misses its goal in {percent(figures['missed_goal'])} of years, and "
                f"holds back no fishery. {mend}"
            )
    return lines
