"""Past seasons cut short, and projected as a season in progress would have been."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.twin import first_runs
from salmon_abm.assessment.productivity.record import RECENT
from salmon_abm.assessment.timing.calculation import run_timing
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.this_year import TRIED, expectation
from salmon_abm.environment.years import Environment
from salmon_abm.errors import InputError
from salmon_abm.experiments.validate.past import as_known_in
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.experiments.validate.record import Record
from salmon_abm.experiments.validate.scores import one_more
from salmon_abm.management.in_season import evenly_spread, posterior
from salmon_abm.management.so_far import is_whole, on_days
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.calendar import day_of_year, month_day, season_days
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.observations import Season

CUTS, ALL_CUTS = {"a quarter": 0.25, "half": 0.5, "three quarters": 0.75}, "all three"
_FEWEST_BEFORE, _RIVALS_RUNS, _HONEST = 3, 5, (0.7, 0.9)
_METHOD = (
    "Each season is cut on the days by which the earlier ones had a quarter, half and three quarters of their fish. "
    "Its timing is fitted to those seasons alone. Its expected run is the season's forecast, or else that of the "
    "scenario as refitted the year before, or else is like the last ten. The rival is the mean of the last five runs "
    "and of the count expanded by past timing, each weighted by its precision. An error is the root mean square of "
    "ln projected less ln real run, so 0.2 is about 20%."
)
_NO_CATCH = " Where a season has no daily catch, the year's is spread over its days as its count is, for both methods."


def in_season_pattern(scenario: Scenario, refits: Mapping[str, tuple[Scenario, int]]) -> Pattern | None:
    """`refits` has each stock's river, and the first year in which it can be refitted. None with too few seasons."""
    if not (rows := [row for name in scenario.stocks for row in _projections(scenario, name, *refits[name])]):
        return None
    table = pd.DataFrame(rows)
    errors = table.assign(inside=table["run"].between(table["low_80"], table["high_80"]))
    errors[["error", "rival_error"]] = np.log(table[["median", "rival"]].clip(lower=1).div(table["run"], axis=0)) ** 2
    cuts = pd.concat([errors, errors.assign(cut=ALL_CUTS)]).groupby(["stock", "cut"], sort=False)
    summary = cuts.agg(seasons=("year", "nunique"), coverage_80=("inside", "mean"))
    summary[["rmse", "rival_rmse"]] = cuts[["error", "rival_error"]].mean() ** 0.5
    summary = summary.loc[table["stock"].unique()].reset_index()
    overall = summary[summary["cut"] == ALL_CUTS].to_dict("records")
    finding = " ".join(_verdict(row, several=len(scenario.stocks) > 1) for row in overall)
    method = _METHOD + _NO_CATCH * (not table["catch_given"].all())
    return Pattern("in_season", "Runs projected in season", "predicted", finding, method, table, summary)


def _verdict(row: dict[str, Any], *, several: bool) -> str:
    honest = "a hit" if _HONEST[0] <= round(row["coverage_80"], 2) <= _HONEST[1] else "a miss"
    as_good = "a hit" if round(row["rmse"], 2) <= round(row["rival_rmse"], 2) else "a miss"
    whose = f" of {row['stock']}" * several
    return (
        f"In {row['seasons']} past season{'s' * (row['seasons'] > 1)}{whose}, cut at three dates, the 80% band held "
        f"{row['coverage_80']:.0%} of the runs: {honest}, since it should hold 70-90%. The error was "
        f"{row['rmse']:.2f}, against {row['rival_rmse']:.2f} for a simple rival: {as_good}."
    ) + " With so few seasons, luck decides much of that." * (row["seasons"] < RECENT)


def _projections(scenario: Scenario, name: str, river: Scenario, first_refit: int) -> Iterator[dict[str, Any]]:
    stock, days = scenario.stocks[name], season_days(scenario)
    seasons = {int(year): each for year, each in stock.history.seasons.items() if is_whole(stock, int(year), days)}
    if len(seasons) <= _FEWEST_BEFORE:
        return
    fish = pd.DataFrame({year: _by_day(seasons[year]) for year in sorted(seasons)}).T
    totals, recorded = fish.sum(axis=1), Record.of(stock).run.loc[lambda run: run > 0]
    runs = totals[[bool(seasons[year].catch) or recorded.empty for year in fish.index]].combine_first(recorded)
    shares = fish.cumsum(axis=1).div(totals, axis=0)
    for year in fish.index[_FEWEST_BEFORE:].intersection(runs.index):
        season, earlier, past = seasons[year], shares.loc[: year - 1], np.log(runs.loc[: year - 1])
        if len(past) < _FEWEST_BEFORE or not (timing := _timing(fish.loc[: year - 1])):
            continue
        if season.forecast:
            expected = season.forecast, scenario.management.forecast_log_sd
        elif year > first_refit and not recorded.empty:
            timeline = timeline_of(edited(as_known_in(river, year - 1), {"simulation.scale": 1, "stocks.*.scale": 1}))
            expected = expectation(first_runs(Environment(timeline, 0, range(TRIED)))[name], 1)
        else:
            like_recent = one_more(past.iloc[-RECENT:])
            expected = np.exp(like_recent.mean()), like_recent.std()
        then = edited(scenario, {dotted(("stocks", name, "timing")): timing})
        daily = (fish.loc[year] * runs[year] / totals[year]).tolist()
        for cut, share in CUTS.items():
            day = int((earlier.mean() >= share).idxmax())
            so_far, seen = Season(first_day=month_day(0), counts=daily[: day + 1]), sum(daily[: day + 1])
            window = season_days(then)
            given = posterior(then.stocks[name].timing, window, on_days(so_far, so_far.counts, window), *expected)
            low, median, high = seen + np.quantile(given.to_come(evenly_spread(1000)), [0.1, 0.5, 0.9])
            fishes = {"so_far": seen, "expected": expected[0], "low_80": low, "median": median, "high_80": high}
            fishes |= {"rival": rival(seen, earlier[day], past), "run": runs[year]}
            where = {"stock": name, "year": year, "cut": cut, "date": month_day(day), "catch_given": bool(season.catch)}
            yield where | {key: round(number) for key, number in fishes.items()}


def _by_day(season: Season) -> np.ndarray:
    """The count and the catch of each day of the year."""
    fish, first = np.add(season.counts, season.catch or 0), day_of_year(str(season.first_day))
    return np.bincount(np.minimum(first + np.arange(len(fish)), 364), fish, 365)


def _timing(fish: pd.DataFrame) -> dict[str, Any] | None:
    """As `new` would fit it to these seasons, or None if it could not."""
    seasons = []
    for year, daily in fish.iterrows():
        counted = daily.loc[daily.ne(0).idxmax() : daily[::-1].ne(0).idxmax()]
        dates = pd.to_datetime([f"{year}-{month_day(day)}" for day in counted.index])
        seasons.append(pd.DataFrame({"date": dates, "count": counted.to_numpy()}))
    try:
        timing = run_timing(pd.concat(seasons))
    except InputError:
        return None
    return {"roughness": 0.0} | timing.overall if len(timing.seasons) >= _FEWEST_BEFORE else None


def rival(seen: float, past_shares: pd.Series, past_log_runs: pd.Series) -> float:
    recent, log_shares = past_log_runs.iloc[-_RIVALS_RUNS:], np.log(past_shares.clip(lower=0.001))
    weight = recent.var() / max(recent.var() + log_shares.var(), 1e-12)
    return max(float(np.exp(weight * (np.log(max(seen, 1)) - log_shares.mean()) + (1 - weight) * recent.mean())), seen)
