"""What must hold of a history's samples, fisheries and seasons."""

import math
import re

import numpy as np

from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.scenario.keys import Path
from salmon_abm.scenario.observations import History, Sample, Season
from salmon_abm.scenario.validation import problem

# Published shares are rounded, each to a percent.
_ROUNDING = 0.04


def check_observations(path: Path, history: History) -> None:
    _check_sample((*path, "sample"), history.sample)
    if history.rate_years and history.rate_years[0] > history.rate_years[1]:
        raise problem((*path, "rate_years"), "gives its years as last, first. Write the earlier year first.")
    for name, fishery in history.fisheries.items():
        place = (*path, "fisheries", name)
        _check_lists({(*place, "harvest"): fishery.harvest}, math.inf)
        _check_lists({(*place, "mesh"): fishery.mesh}, 20)
        _check_sample((*place, "sample"), fishery.sample)
    for year, season in history.seasons.items():
        if not re.fullmatch(r"[0-9]{1,4}", year):
            raise problem((*path, "seasons", year), "must be named for its year, as in seasons.2018.")
        _check_season((*path, "seasons", year), season)


def _check_lists(lists: dict[Path, list[float]], most: float, least: float = 0) -> None:
    for path, values in lists.items():
        if wrong := [value for value in values if math.isinf(value) or value < least or value > most]:
            limits = f"{least:g} or more" if math.isinf(most) else f"from {least:g} to {most:g}"
            raise problem(path, f"holds {wrong[0]:g}, but each value must be {limits}. Write nan for a missing year.")


def _check_sample(path: Path, sample: Sample | None) -> None:
    if not sample:
        return
    shares, lengths = (
        {(*path, key, age): values for key in keys for age, values in getattr(sample, key).items()}
        for keys in (("female", "male", "unsexed"), ("female_length", "male_length"))
    )
    if not shares or bool(sample.unsexed) == bool(sample.female or sample.male):
        raise problem(path, "needs shares by age: either `female` and `male`, or `unsexed`.")
    years, every = len(next(iter(shares.values()))), shares | lengths
    for place in every:
        if not re.fullmatch(r"[1-9]|10", place[-1]):
            raise problem(place, "must be a total age, such as 5.")
    if sample.fish:
        every = every | {(*path, "fish"): sample.fish}
    for place, values in every.items():
        if len(values) != years:
            raise problem(place, f"needs {years} values, as the sample's first list has. Pad it with nan.")
    _check_lists(shares, 1)
    _check_lists(lengths, 2000, 150)
    _check_lists({(*path, "fish"): sample.fish}, math.inf)
    for year, total in enumerate(np.nansum(list(shares.values()), axis=0), sample.first_year):
        if total and abs(total - 1) > _ROUNDING:
            raise problem(path, f"the shares of {year} sum to {total:.3g}. Make all ages and sexes together sum to 1.")


def _check_season(path: Path, season: Season) -> None:
    dates: dict[Path, str] = {} if season.first_day is None else {("first_day",): season.first_day}
    for status in ("restricted", "release_only", "closed"):
        dates |= {(status, fishery): date for fishery, date in getattr(season, status).items()}
    for key, text in dates.items():
        try:
            day_of_year(text)
        except ValueError:
            raise problem((*path, *key), f'must be a month and day, such as "07-27", but is {text!r}.') from None
    if season.catch and len(season.catch) != len(season.counts):
        raise problem(
            (*path, "catch"),
            f"has {len(season.catch)} days and `counts` has {len(season.counts)}. Give both for the same days, with 0 "
            "where there were no fish.",
        )
    if not season.counts:
        return
    if season.first_day is None:
        raise problem((*path, "first_day"), 'is needed with `counts`. Give the day of the first, such as "07-01".')
    for name in ("counts", "catch"):
        for day, fish in enumerate(getattr(season, name), day_of_year(season.first_day)):
            if math.isnan(fish):
                raise problem(
                    (*path, name),
                    f"has a gap on {day_name(day)}. Write your estimate for that day, or let `new --daily` fill it.",
                )
            if not 0 <= fish < math.inf:
                raise problem((*path, name), f"holds {fish:g} on {day_name(day)}, but each day needs 0 fish or more.")
