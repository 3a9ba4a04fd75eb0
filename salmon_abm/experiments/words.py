"""The names and units of the measures, as findings and reports word them."""

import math
from collections.abc import Container
from typing import Any

import numpy as np

from salmon_abm.report.numbers import about

NAMES = {
    "escapement": "mean escapement",
    "natural_spawners": "the mean of natural-origin spawners",
    "phos": "mean pHOS",
    "pnob": "mean pNOB",
    "pni": "mean PNI",
    "fitness": "mean fitness",
    "final_fitness": "fitness at the end",
    "harvest": "mean harvest",
    "river_harvest": "harvest in the river",
    "ocean_harvest": "harvest at sea",
    "harvest_sd": "year-to-year SD of harvest",
    "missed_goal": "chance of missing the goal",
    "days_closed": "time closed",
    "mean_age": "mean age",
    "mean_length": "mean length",
    "escapement_all_sizes": "escapement of all sizes",
    "harvest_all_sizes": "harvest of all sizes",
    "river_harvest_all_sizes": "river harvest of all sizes",
    "eggs": "egg production",
    "risk": "risk",
    "sustained_harvest": "settled yield",
}
# Both run from 0 to 1. A share is shown in percent, and an index as it is.
SHARES, INDICES = ("missed_goal", "risk", "phos", "pnob"), ("pni", "fitness", "final_fitness")
FRACTIONS = (*SHARES, *INDICES)
_UNITS = {"days_closed": "days", "mean_length": "mm", "eggs": "millions a year", "ocean_harvest": "adult equivalents"}
_UNITS |= {"mean_age": "years"}
# Of the run, with the fish too small to count. The twin has neither.
OF_THE_FISH = ("mean_age", "mean_length")
RISK = (
    "Risk is the chance that a stock's natural-origin spawners ever fall under its quasi-extinction threshold, or its "
    "lower goal if it has none: on average over a generation, or for its quasi_extinction_years running."
)
AT_SEA = (
    "Harvest here is that of the river and the sea together, which the tables call total_harvest. At sea, a fish "
    "counts in adult equivalents: by its chance of returning as a counted adult."
)


def main_measures(measures: Container[str]) -> tuple[str, str]:
    """The two that an answer is about. Escapement would credit a hatchery with its own fish."""
    return "natural_spawners" if "natural_spawners" in measures else "escapement", "harvest"


def short_name(measure: str) -> str:
    return "natural-origin spawners" if measure == "natural_spawners" else measure


def unit(measure: str, *, difference: bool = False) -> str:
    if measure in SHARES:
        return "percentage points" if difference else "%"
    return "0 to 1" if measure in INDICES else _UNITS.get(measure, "fish")


def title(measure: str) -> str:
    name = NAMES[measure].removeprefix("the mean of ")
    return name[0].upper() + name[1:]


def heading(measure: str, *, difference: bool = False) -> str:
    return f"{title(measure)} ({unit(measure, difference=difference)})"


def shown(measure: str, value: Any) -> Any:
    """In the unit of its heading."""
    return value * 100 if measure in SHARES else value / 1e6 if measure == "eggs" else value


def number(measure: str, value: float) -> str:
    """A mean, in the unit of its heading. It has three digits, since it is read against others that are near it."""
    value = round(shown(measure, value), 9) or 0.0
    if measure in INDICES and not math.isnan(value):
        return f"{value:.2f}"
    if measure == "eggs" and 0 < value < 1:
        return np.format_float_positional(value, 2, fractional=False)
    return about(value, 3) if abs(value) >= 100 or not value or math.isnan(value) else f"{value:.1f}"


def whose(text: str, species: str) -> str:
    """A heading, with its species if the river has several."""
    return f"{text}: {species}" if species else text
