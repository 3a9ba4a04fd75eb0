"""What a later start does to the values that an update keeps."""

import numpy as np
import pandas as pd

from salmon_abm.rivers.observed import by_year
from salmon_abm.rivers.update.earlier import Earlier
from salmon_abm.rivers.update.values import Values
from salmon_abm.scenario.keys import Path, dotted
from salmon_abm.tables.reading import year_spans

_START, _YEARS = ("simulation", "start_year"), ("simulation", "years")
DAILY = ("first_day", "counts", "catch")
# Daily counts that hold this share of the year's escapement are of a whole season.
_WHOLE = 0.95


def carry_forward(
    earlier: Earlier, old: Values, fresh: Values, values: Values, kept: dict[Path, str], notes: list[str]
) -> list[Path]:
    """Changes `values` and adds `notes`. Returns the keys that are no longer in force, but should not be lost."""
    for first in [path for path in old if path[2:] == ("history", "first_year") and path in fresh]:
        notes += _extend_history(first[:-1], old, fresh, values, kept)
    passed = range(old[_START], values[_START])
    if values[_START] != fresh[_START]:
        notes.append(f"Your start_year, {values[_START]}, was kept. The table's next year is {fresh[_START]}.")
    for path in (path for path in kept if path[2:] in (("recruitment", "alpha"), ("recruitment", "beta"))):
        if path in values and (*path[:2], "posterior", path[-1]) in values:
            notes.append(f"Your {path[-1]} was kept, so the posterior's draws of it are scaled to that median.")
    notes += _dated_changes(earlier, values, passed) + _covariates(earlier, fresh, values)
    retired = []
    for path in [path for path in kept if path[2:4] == ("history", "seasons") and path[-1] == "counts"]:
        history, year = path[:3], int(path[4])
        escapement = by_year(values[*history, "escapement"], values[*history, "first_year"]).get(year, np.nan)
        if year in passed and path in values and not sum(values[path]) >= _WHOLE * escapement:
            retired += [(*path[:-1], key) for key in DAILY]
            fate = "those of --daily replace them" if path in fresh else "they are now only a comment"
            notes.append(f"The counts of {year} were of a part season. That is over, so {fate}.")
    for path in retired:
        del kept[path]
        values.pop(path, None)
        values |= {path: fresh[path]} if path in fresh else {}
    return retired


def _extend_history(history: Path, old: Values, fresh: Values, values: Values, kept: dict[Path, str]) -> list[str]:
    """A list that the user has edited or added keeps its values, and takes the table's in the other years."""
    start, notes = (*history, "first_year"), []
    years = pd.RangeIndex(values[start], fresh[start] + len(fresh[*history, "escapement"]))
    for path in [path for path in values if path[:3] == history and isinstance(values[path], list)]:
        if path[3] == "fisheries" and len(path) == 6 and values[start] != old[start]:
            values.setdefault((*path[:5], "first_year"), old[start])
        if path[3] in ("fisheries", "sample", "seasons", "baseline_broods", "rate_years") or not values[path]:
            continue
        fish = by_year(fresh.get(path, []), fresh[start]).reindex(years)
        if path in kept:
            own = by_year(old[path], old[start])
            own = own.loc[: own.last_valid_index()]
            differs = [year for year, each in own.items() if year in fish.dropna().index and each != fish[year]]
            if differs:
                notes.append(
                    f"Your {dotted(path[2:])} differs from the table in {year_spans(differs)}. It was kept, but the "
                    "curve is fitted to the table, so correct that too."
                )
            fish = fish.mask(years.isin(own.index), own.reindex(years))
        values[path] = fish.tolist()
    return notes


def _dated_changes(earlier: Earlier, values: Values, passed: range) -> list[str]:
    notes = []
    for name, change in earlier.scenario.changes.items() if passed else ():
        key, year = dotted(("changes", name)), values.get(("changes", name, "from_year"))
        if change.on and year is None:
            notes.append(f"{key} has no from_year, so it now starts in {passed.stop}, and not in {passed.start}.")
        elif change.on and year and year < passed.stop:
            notes.append(
                f"{key} still starts in {year}, which is now in the table. If the table shows its effect, the refit "
                "holds that too, and it counts twice."
            )
    return notes


def _covariates(earlier: Earlier, fresh: Values, values: Values) -> list[str]:
    """A fitted series gains the table's years. The user's own must cover each simulated year, and none is made up."""
    notes, before, start = [], earlier.scenario.simulated_years, values[_START]
    for name, covariate in earlier.scenario.covariates.items():
        path, last = ("covariates", name, "values"), max(map(int, covariate.values or [0]))
        if path in fresh and path in values:
            values[path] = dict(sorted((fresh[path] | values[path]).items()))
            if differs := [int(year) for year, value in fresh[path].items() if value != values[path][year]]:
                notes.append(f"Your {dotted(path)} differ from the table in {year_spans(differs)}, and were kept.")
        elif not covariate.past_only and max(before[-1], start) <= last < start + len(before) - 1:
            values[_YEARS] = last + 1 - start
            notes.append(f"{dotted(path[:2])} ends in {last}, so the simulation does too. Add years to go further.")
    return notes
