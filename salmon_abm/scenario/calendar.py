"""Days of the season. Every year has 365, so that a date means the same in each."""

import math
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

import numpy as np

from salmon_abm.scenario.fisheries import FisherySettings
from salmon_abm.scenario.schema import Scenario

_NEW_YEAR = date(2001, 1, 1)
MAX_SEASON = 255


@cache
def day_of_year(month_day: str) -> int:
    """From "07-27", with 1 January as day 0."""
    return (date.fromisoformat(f"2001-{month_day}") - _NEW_YEAR).days


@cache
def month_day(day: int) -> str:
    return f"{_NEW_YEAR + timedelta(days=int(day)):%m-%d}"


def season_days(scenario: Scenario) -> range:
    """The days of the year on which fish arrive and may be caught."""
    runs = [(day_of_year(s.timing.median_date), 2.5 * s.timing.within_year_sd) for s in scenario.stocks.values()]
    plan = scenario.management
    first = day_of_year(plan.first_day) if plan.first_day else math.floor(min(mid - half for mid, half in runs))
    last = day_of_year(plan.last_day) if plan.last_day else math.ceil(max(mid + half for mid, half in runs))
    return range(max(first, 0), min(last, 364) + 1)


def day_name(day: int) -> str:
    """As in "27 July"."""
    when = _NEW_YEAR + timedelta(days=int(day))
    return f"{when.day} {when:%B}"


def open_days(fishery: FisherySettings, days: range) -> np.ndarray:
    """Whether its calendar lets it fish on each of these days of the year."""
    is_open = np.full(len(days), fishery.open is None)
    for first, last in fishery.open or []:
        is_open[max(day_of_year(first) - days.start, 0) : max(day_of_year(last) + 1 - days.start, 0)] = True
    return is_open


def periods_of(scenario: Scenario, days: range, today: int = 0) -> list[range]:
    """The season's days, from 0, cut at each decision and wherever a fishery's calendar opens or shuts.

    The days before `today` go one by one, since each has its own count.
    """
    cuts = {*range(0, len(days), scenario.management.decision_days), *range(today + 1), len(days)}
    for fishery in scenario.fisheries.values():
        if fishery.open:
            cuts |= {day + 1 for day in np.diff(open_days(fishery, days)).nonzero()[0].tolist()}
    return [range(*ends) for ends in pairwise(sorted(cuts))]
