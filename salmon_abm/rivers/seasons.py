"""A new river's daily counts: its timing, its past seasons, and any season in progress."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.assessment.timing.gaps import day_text, filled_season, whole_seasons
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.rivers import writing
from salmon_abm.rivers.samples import from_daily
from salmon_abm.rivers.species import Entries, Sourced
from salmon_abm.scenario.calendar import day_of_year, month_day
from salmon_abm.tables.building.daily_dates import season_years
from salmon_abm.tables.reading import year_spans

# A season is over once the others have under this share of their fish after its last day.
_LEFT = 0.02
# So many zeros, straight after a day with this share of the most fish, are the empty rows of a form.
_PADDING, _BUSY = 3, 0.25
# A real count hardly ever rises on so many days without falling once.
_RISES = 8
# A gap has the share of catch of this many counted days around it.
_NEAR = 7


@dataclass(frozen=True)
class DraftSeasons:
    timing: dict[str, Sourced]
    seasons: dict[int, dict[str, Any]]
    start_year: int

    def tables(self, stock: str, line: str | None = None) -> list[str]:
        """A line of pink salmon has those of its own years."""
        now = "The season in progress. Add each day's fish to these lists, and the agency's `forecast` of the run."
        return [
            writing.table(f"stocks.{writing.key(stock)}.history.seasons.{year}", keys, now * (year == self.start_year))
            for year, keys in self.seasons.items()
            if not line or (year % 2 == 1) == (line == "odd")
        ]


def draft_seasons(daily: pd.DataFrame | None, start_year: int, biology: Entries) -> DraftSeasons:
    """`daily` has a `date`, a `count` and perhaps a `catch`. The run's timing is that of the two together."""
    if daily is None:
        return DraftSeasons({}, {}, start_year)
    days = _arrivals(daily)
    now = days[days["year"] == start_year]
    begun = len(now) > 0 and not _is_over(now, _whole(days))
    past = days[days["year"] != start_year] if begun else days
    whole, timing = _whole(past), {}
    if (last := days["year"].max()) != start_year and last >= start_year - 1 and last not in set(whole["year"]):
        mend = f"Add the years up to {last - 1} to" if last > start_year else f"Remove {last} from"
        text = (
            f"if {last} is in progress, the table must end in {last - 1}, and it ends in {start_year - 1}. {mend} it."
        )
        if whole.empty:
            raise InputError(f"--daily: no season is whole, so the run's timing is unknown. And {text}")
        _warn(f"{text[0].upper()}{text[1:]}")
    if len(whole) or not begun:
        timing = from_daily(past)["timing"]
    if later := {year for year in whole["year"] if year >= start_year}:
        _warn(f"{year_spans(later)} served only for the run's timing. Add the escapements to the table to start later.")
    seasons = {int(year): _keys(season, days) for year, season in whole[whole["year"] < start_year].groupby("year")}
    if begun and not (now["count"] > 0).any():
        _warn(f"{start_year} has no fish yet, so the scenario starts before that season.")
    elif begun:
        seasons[start_year] = _keys(_so_far(now), days)
        timing = timing or _guessed_timing(seasons[start_year], biology["timing"])
    # The model's calendar has no season that runs over New Year.
    kept = {year: keys for year, keys in seasons.items() if day_of_year(keys["first_day"]) + len(keys["counts"]) <= 365}
    if start_year in seasons.keys() - kept.keys():
        _warn(f"{start_year} is left out, since a season in progress cannot run over New Year.")
    return DraftSeasons(timing, kept, start_year)


def _warn(message: str) -> None:
    warnings.warn(f"--daily: {message}", InputWarning, stacklevel=3)


def _arrivals(daily: pd.DataFrame) -> pd.DataFrame:
    """With the catch in `count`. A day without a count is a gap, unless the counter had not begun or had stopped."""
    days = daily.reindex(columns=["date", "count", "catch"]).assign(year=season_years(daily))
    counted = days["date"].where(days["count"].notna()).groupby(days["year"])
    inside = days["date"].between(counted.transform("min"), counted.transform("max"))
    days = days.assign(counted=inside, count=days["count"].where(inside, 0) + days["catch"].fillna(0))
    return days.assign(season=days["year"])


def _whole(days: pd.DataFrame) -> pd.DataFrame:
    try:
        return whole_seasons(days.dropna(subset="count")[["year", "date", "count"]], strict=True)[0]
    except InputError:
        return days[:0]


def _is_over(season: pd.DataFrame, whole: pd.DataFrame) -> bool:
    others = whole[whole["year"] != season["year"].iloc[0]]
    after = others["date"].dt.strftime("%m-%d") > f"{season['date'].max():%m-%d}"
    return len(others) < len(whole) and others["count"][after].sum() <= _LEFT * others["count"].sum()


def _so_far(season: pd.DataFrame) -> pd.DataFrame:
    """Up to the last count, with its gaps filled."""
    year, caught_to = season["year"].iloc[0], season["date"][season["catch"].notna()].max()
    if season["counted"].any():
        season = season[season["date"] <= season["date"][season["counted"]].max()]
    season = season.dropna(subset="count")
    fish = np.trim_zeros(season["count"].to_numpy(), "b")
    if len(fish) and len(season) - len(fish) >= _PADDING and fish[-1] > max(_BUSY * fish.max(), 20):
        season = season[: len(fish)]
        _warn(f"the zeros after {day_text(season['date'].max())} {year} were read as days still to come.")
    if pd.notna(caught_to) and caught_to != (today := season["date"].max()):
        effect = "the later catch is left out" if caught_to > today else "none is assumed after that"
        _warn(f"{year} is counted to {day_text(today)}, but its catch is given to {day_text(caught_to)}: {effect}.")
    for what, daily in (("count", season["count"] - season["catch"].fillna(0)), ("catch", season["catch"])):
        if (daily.diff() > 0).sum() >= _RISES and not (daily.diff() < 0).any():
            _warn(f"the {what} of {year} never falls. It was read as each day's fish, and must not be a running total.")
    days = filled_season(season[["year", "date", "count"]])
    if (gaps := days["count"][days["filled"]]).sum() > max(days["count"].sum() / 2, 0):
        raise InputError(f"--daily: most of the fish of {year} so far came on days with no count. Add your estimates.")
    if len(gaps):
        _warn(f"{year} has no count on {len(gaps)} of its days, which were filled with {gaps.sum():,.0f} fish.")
    uncaught = ' It has no catch. If there was any, add a column of it headed "catch".' * pd.isna(caught_to)
    _warn(f"{year} was written as a season in progress, counted to {day_text(days['date'].max())}.{uncaught}")
    return days


def _keys(season: pd.DataFrame, days: pd.DataFrame) -> dict[str, Any]:
    dates = pd.date_range(season["date"].min(), season["date"].max())
    given = days.set_index("date")["catch"].reindex(dates)
    fish, filled = (season.set_index("date")[name].reindex(dates) for name in ("count", "filled"))
    filled, catch = filled.eq(True), given.fillna(0).clip(lower=0).round()
    if given.notna().any() and (unknown := filled & given.isna()).any():
        near = pd.DataFrame({"catch": catch, "fish": fish})[~filled].rolling(_NEAR, center=True, min_periods=1).sum()
        share = (near["catch"] / near["fish"]).clip(0, 1).fillna(0).reindex(dates).interpolate().fillna(0)
        catch = catch.mask(unknown, (fish * share).round())
        _warn(
            f"{dates[0].year} has neither count nor catch on {unknown.sum()} of its days. Of their fish, "
            f"{catch[unknown].sum():,.0f} are taken as caught, as on the days beside them. Write 0 if nobody fished."
        )
    # A weekly count is spread over its days, and fish that went back down come off the days before.
    upto = season.set_index("date")["count"].cumsum().reindex(dates).interpolate().round() - catch.cumsum()
    counts = np.diff(upto[::-1].cummin()[::-1].clip(lower=0), prepend=0)
    keys = {"first_day": f"{dates[0]:%m-%d}".replace("02-29", "02-28"), "counts": counts.tolist()}
    keys |= {"catch": catch.tolist()} if given.notna().any() else {}
    estimated = f"calculated: your counts, with {filled.sum()} of the days filled from the run's curve"
    return keys | ({"sources.counts": estimated} if filled.any() else {})


def _guessed_timing(season: dict[str, Any], usual: dict[str, Sourced]) -> dict[str, Sourced]:
    """With no whole season, the species' date stands, unless a counter would never have been started then."""
    _warn(
        "no season is whole, so the run's timing is assumed, and this year's projection rests on it. Add past seasons, "
        "or set timing.median_date and timing.within_year_sd to your river's."
    )
    first, sd = day_of_year(season["first_day"]), usual["within_year_sd"].value
    if 1.5 * sd <= day_of_year(usual["median_date"].value) - first <= 3.5 * sd:
        return {}
    return {"median_date": Sourced(month_day(min(round(first + 2 * sd), 364)), "assumed: 2 SDs after the first count")}
