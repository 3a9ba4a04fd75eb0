"""Inputs that a simulation would be expected to use, and cannot. They load, since other commands may use them."""

import warnings
from collections.abc import Iterable

from salmon_abm.environment.start import is_recorded
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.management.so_far import first_season, real_orders, so_far
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.calendar import season_days
from salmon_abm.scenario.changes import strength
from salmon_abm.scenario.fields import split_age
from salmon_abm.scenario.idle import why_idle
from salmon_abm.scenario.keys import Path, dotted, leaves, locate, value_at
from salmon_abm.simulation.caveats import TO_FIT, is_replay

# Each brood of a replay is set to what it really gave, which cancels these.
_CANCELLED = {
    ("recruitment", "alpha"),
    ("recruitment", "beta"),
    ("ocean", "early_survival"),
    ("freshwater", "crowding"),
}


def refuse_unused(scenario: Scenario) -> None:
    _refuse_ages_of_no_fish(scenario)
    start = scenario.simulation.start_year
    if is_replay(scenario) and any(change.on for change in scenario.changes.values()):
        warnings.warn(
            f"A replay's broods already hold the real causes, so a change counts twice. {TO_FIT}",
            InputWarning,
            stacklevel=3,
        )
    for name, change in scenario.changes.items():
        if change.on and change.from_year is not None and change.from_year < min(start - 500, 1000):
            raise InputError(
                f"{scenario.source}: {dotted(('changes', name, 'from_year'))}: must be a calendar year, such as "
                f"{start + change.from_year}, but is {change.from_year}. The simulation starts in {start}."
            )
    for name, stock in scenario.stocks.items():
        if season := first_season(stock, start, days := season_days(scenario)):
            so_far(scenario, name, season, real_orders(scenario, [], days), days)
        for year in map(int, stock.history.seasons):
            if year in scenario.simulated_years[1:] and not is_recorded(stock.history, year):
                raise InputError(
                    f"{scenario.source}: {dotted(('stocks', name, 'history', 'seasons', str(year)))}: only the first "
                    f"simulated year, {start}, can have counts or a forecast. Add the years before {year} to the "
                    f"history and set simulation.start_year to {year}, or remove this season."
                )


def _refuse_ages_of_no_fish(scenario: Scenario) -> None:
    """Years at sea, given for total ages, would leave a fishery with nothing to catch."""
    for name, fishery in scenario.fisheries.items():
        caught = [stock.ages for label, stock in scenario.stocks.items() if fishery.catches(label)]
        lives = [split_age(age) for ages in caught for age, share in (ages.shares | ages.small_shares).items() if share]
        at_sea = fishery.place == "ocean"
        met = {1 + fresh + year for fresh, last in lives for year in range(0 if at_sea else last, last + 1)}
        if fishery.ages and met and not met & set(map(int, fishery.ages)):
            raise InputError(
                f"{scenario.source}: {dotted(('fisheries', name, 'ages'))}: no fish of these ages reaches it. Give "
                f"total ages, which count the years in fresh water too. Its fish are aged {min(met)} to {max(met)}."
            )


def refuse_unused_in_replay(scenario: Scenario, replay: Scenario, edits: Iterable[str]) -> None:
    """`edits` are the keys that were set for this replay."""
    years = replay.simulated_years
    for name, change in scenario.changes.items():
        if change.on and strength(change, years[-1], years[0]) is not None:
            raise InputError(
                f"{scenario.source}: {dotted(('changes', name))}: a replay has the real broods and harvests, so it "
                f"takes no changes. Leave out --replay, or add --set changes=none. {TO_FIT}"
            )
    for place in (place for key in edits for place in locate(scenario, key)):
        for path in leaves(value_at(scenario, place.path), place.path):
            if _is_unused(path, scenario, replay):
                raise InputError(
                    f"--set {dotted(path)}: a replay would not use this, since its broods and fishing are the real "
                    "ones. Leave out --replay or this --set."
                )


def _is_unused(path: Path, scenario: Scenario, replay: Scenario) -> bool:
    if path[0] == "management":
        return path[1] not in ("goal", "first_day", "last_day")
    if path[0] == "fisheries" and f"{path[1]}-{path[2]}" in replay.covariates:
        return True
    dropped = value_at(scenario, path) != value_at(replay, path) and path != ("simulation", "years")
    return dropped or path[2:] in _CANCELLED or why_idle(replay, path) is not None
