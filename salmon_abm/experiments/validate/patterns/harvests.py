"""Each fishery's share of the real runs, against what it really took, in years that did not set its rates."""

import warnings

import numpy as np
import pandas as pd

from salmon_abm.aggregate.twin_season import Group, fish_season
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import shares_by_total_age
from salmon_abm.environment.years import Environment
from salmon_abm.errors import InputWarning
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.experiments.validate.record import Record
from salmon_abm.report.numbers import listed
from salmon_abm.rivers.observed import recorded_harvests
from salmon_abm.scenario import Scenario, edited

ALL = "all fisheries"
RIVALS = {
    "mean_rate": "the fitted years' mean rates",
    "cut_to_goal": "mean rates cut to meet the goal",
    "last_year": "last year's rates",
}
_SEASONS, _FEWEST_YEARS = 400, 3
# Misses within this share of each other are a tie.
_TIE = 0.1
_PLACE = ["stock", "fishery"]


def harvests_pattern(scenario: Scenario) -> Pattern | None:
    """None unless a stock's history says which years set the rates."""
    fitted = [stock.history.rate_years for stock in scenario.stocks.values() if stock.history.rate_years]
    if not fitted:
        return None
    runs = _real_runs(scenario)
    table = pd.concat([_observed(scenario, name, runs[name]) for name in scenario.stocks], ignore_index=True)
    # One stock's rates move the manager, and so the other's harvest.
    table["fitted"] = table["year"].isin([year for first, last in fitted for year in range(first, last + 1)])
    table["mean_rate"] = (
        table["observed"].where(table["fitted"]).groupby([table[key] for key in _PLACE]).transform("mean")
    )
    table = table.dropna(subset=["observed", "mean_rate"])
    if not scenario.river_fisheries or _tested(table)["year"].nunique() < _FEWEST_YEARS:
        warnings.warn(
            "history.rate_years is not used. It needs a fishery in the river, and every stock's run and escapement in "
            f"one of those years and in {_FEWEST_YEARS} others that follow a counted year.",
            InputWarning,
            stacklevel=2,
        )
        return None
    table["cut_to_goal"] = table["mean_rate"] * _allowed(scenario, table)
    table = table.merge(_predicted(scenario, runs), on=[*_PLACE, "year"])
    summary = pd.DataFrame(_summary(rows) for _, rows in _tested(table).groupby(_PLACE, sort=False))
    return Pattern(
        "harvest_shares",
        "Harvests by fishery",
        "predicted",
        _finding(_tested(table), summary),
        f"Each year's real runs meet the scenario's fisheries and manager in {_SEASONS} simulated seasons, which "
        "differ in timing, effort and the manager's errors. The prediction is their median. A harvest includes the "
        "fish that die after release. The years of history.rate_years are not scored, nor is a year that follows a "
        "gap. The manager has today's goals and rules, and a forecast that is right on average: the real one may have "
        'had neither. "Mean rates" have no manager. "Cut to the goal" knows the run, and lowers all rates alike until '
        'the lower goal is met. "Last year" uses harvests that the model never sees.'
        + " Fisheries at sea are not tested."
        * bool(scenario.ocean_fisheries),
        table[[*_PLACE, "year", "fitted", "run", "observed", "predicted", "low_80", "high_80", *RIVALS]].round(4),
        summary,
    )


def _tested(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["fitted"]].dropna(subset="last_year")


def _allowed(scenario: Scenario, table: pd.DataFrame) -> pd.Series:
    """The part of its mean harvest rate that a run can bear, and still meet its lower goal."""
    goals = table["stock"].map({name: stock.goal.lower for name, stock in scenario.stocks.items()})
    usual = table["stock"].map(table[table["fishery"] == ALL].groupby("stock")["mean_rate"].first())
    return ((1 - goals / table["run"]) / usual).clip(0, 1).fillna(1)


def _real_runs(scenario: Scenario) -> pd.DataFrame:
    """The years in which every stock's run is known, since the manager acts on all of them."""
    runs = pd.DataFrame({name: Record.of(stock).run for name, stock in scenario.stocks.items()}).sort_index()
    due = pd.DataFrame({name: runs.index.map(stock.returns_in) for name, stock in scenario.stocks.items()}, runs.index)
    return runs.where(runs > 0).where(due.astype(bool), 0.0).dropna().rename_axis("year")


def _observed(scenario: Scenario, name: str, runs: pd.Series) -> pd.DataFrame:
    record = Record.of(scenario.stocks[name])
    killed = recorded_harvests(scenario, name, record.run.index).assign(**{ALL: record.run - record.escapement})
    shares = killed.div(record.run.where(record.run > 0), axis=0).clip(lower=0)
    before = shares.shift(2 if record.stock.line else 1)
    columns = {"observed": shares.reindex(runs.index), "last_year": before.reindex(runs.index)}
    table = pd.DataFrame(
        {key: each.melt(var_name="fishery", ignore_index=False)["value"] for key, each in columns.items()}
    )
    table["fishery"] = np.repeat(shares.columns, len(runs))
    return table.assign(stock=name, run=runs).reset_index()


def _predicted(scenario: Scenario, runs: pd.DataFrame) -> pd.DataFrame:
    # The seasons are borrowed from simulated years, odd for odd, since pink lines are fished differently.
    shift = scenario.simulation.start_year - runs.index[0]
    shift += shift % 2
    size = {"simulation": {"scale": 1, "years": int(runs.index[-1] - runs.index[0]) + 2}, "stocks.*.scale": 1}
    timeline = timeline_of(edited(scenario.baseline(), size))
    environment = Environment(timeline, scenario.simulation.seed, range(_SEASONS))
    ages = {Group(n, age): share for n, s in scenario.stocks.items() for age, share in shares_by_total_age(s).items()}
    rows = []
    for year, run in runs.iterrows():
        fish = np.tile([run[group.stock] * share for group, share in ages.items()], (_SEASONS, 1))
        river, draws = timeline.at(year + shift).scenario, environment.season(year + shift)
        season = fish_season(river, timeline.days, fish, draws, groups=list(ages))
        for name in run.index[run > 0]:
            own = [group.stock == name for group in ages]
            killed = (season.kept + season.released_dead)[:, own].sum(axis=1) / fish[0, own].sum()
            for fishery, shares in zip([*river.river_fisheries, ALL], [*killed.T, killed.sum(axis=1)], strict=True):
                rows.append((name, fishery, year, *np.quantile(shares, [0.1, 0.5, 0.9])))
    return pd.DataFrame(rows, columns=[*_PLACE, "year", "low_80", "predicted", "high_80"])


def _misses(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["predicted", *RIVALS]].sub(rows["observed"], axis=0).abs()


def _summary(rows: pd.DataFrame) -> dict[str, object]:
    line: dict[str, object] = {key: rows[key].iloc[0] for key in _PLACE} | {"years": len(rows)}
    line |= {key: rows[key].mean() for key in ("observed", "predicted")}
    line |= {f"miss_{key}": miss for key, miss in _misses(rows).mean().items()}
    return line | {"coverage_80": rows["observed"].between(rows["low_80"], rows["high_80"]).mean()}


def _against(rows: pd.DataFrame) -> str:
    misses = _misses(rows).mean() * 100
    ours, verdicts = misses["predicted"], dict[str, list[str]]()
    for rival, name in RIVALS.items():
        tie = abs(ours - misses[rival]) <= _TIE * misses[rival] + 1e-9
        verdict = "about as good as" if tie else "better than" if ours < misses[rival] else "worse than"
        verdicts.setdefault(verdict, []).append(f"{name} ({misses[rival]:.1f})")
    against = ", and ".join(f"{verdict} {listed(rivals)}" for verdict, rivals in verdicts.items())
    return f"{ours:.1f} percentage points on average. That is {against}"


def _finding(tested: pd.DataFrame, summary: pd.DataFrame) -> str:
    totals, details = [], []
    for stock, rows in tested.groupby("stock", sort=False):
        whole, parts = rows[rows["fishery"] == ALL], rows[rows["fishery"] != ALL]
        if len(whole):
            totals.append(f"In {len(whole)} years, the share of the {stock} run killed is off by {_against(whole)}.")
        if len(parts):
            details.append(f"For {stock}, a single fishery's share is off by {_against(parts)}.")
    inside = np.average(summary["coverage_80"], weights=summary["years"])
    worst = summary.loc[(summary["predicted"] - summary["observed"]).abs().idxmax()]
    return (
        f"{' '.join(totals)} The 80% band holds {inside:.0%} of the real shares.\n\n{' '.join(details)} The largest "
        f"bias is for {worst['stock']} in {worst['fishery']}: {worst['predicted']:.1%} of the run, against a real "
        f"{worst['observed']:.1%}."
    )
