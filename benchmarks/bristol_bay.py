"""Give the fixed-escapement manager real daily runs, and set what it does beside what the real managers did.

    python benchmarks/bristol_bay.py DAILY.csv YEARS.csv

DAILY.csv has district, year, day (of the year), catch and escapement. YEARS.csv has district, year, goal_lower and
goal_upper. docs/references.md says where ours came from.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_abm import load_scenario
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.years import Environment
from salmon_abm.management.plan import Plan, Status
from salmon_abm.management.projection import outlook
from salmon_abm.rivers.samples import from_daily
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.calendar import month_day

REPLICATES = 400
# Every other key of `management` keeps its default.
MANAGERS = {"Ours": {}, "Ours, deciding daily": {"decision_days": 1}}


def river(run: pd.DataFrame, keys: dict[str, int]) -> Scenario:
    """Only its timing and its manager matter, since the fish are the real ones."""
    fish = run.stack().rename("count").reset_index().query("count > 0")
    dates = pd.to_datetime(fish["year"].astype(str) + "-" + fish["day"].map(month_day))
    timing = from_daily(pd.DataFrame({"date": dates, "count": fish["count"]}))["timing"]
    tables = load_scenario("kenai-sockeye").baseline().as_tables()
    (stock,) = tables["stocks"].values()
    stock["timing"] = {key: entry.value for key, entry in timing.items()}
    season = {"first_day": month_day(run.columns[0]), "last_day": month_day(run.columns[-1])}
    tables["management"] = {"rule": "fixed-escapement", "harvest_rate": 0.5, **season, **keys}
    return Scenario.model_validate(tables | {"fisheries": {"district": {"share": 1}}})


def managed(scenario: Scenario, fish: np.ndarray, seed: int) -> np.ndarray:
    """The catch from these daily arrivals, as [replicate, day]."""
    timeline, plan, interval = timeline_of(scenario), Plan(scenario), scenario.management.decision_days
    draws = Environment(timeline, seed, range(REPLICATES)).season(timeline.start_year)
    expected = outlook(scenario, timeline.days, fish.sum() * draws.forecast_error, draws.split_error)
    reported, rates = fish * draws.count_error[:, 0], np.zeros((REPLICATES, len(fish)))
    for day in range(0, len(fish), interval):
        seen, passed = reported[:, :day].sum(axis=1), (reported * (1 - rates))[:, :day].sum(axis=1)
        decision = plan.decide(expected, day, [seen], [passed], [Status.OPEN], draws.harvest_rate, draws.implementation)
        rates[:, day : day + interval] = decision.efforts[0][:, None]
    return fish * rates


def figures(catch: np.ndarray, run: np.ndarray, real: np.ndarray, goals: pd.DataFrame) -> dict[str, str]:
    """Of a catch as [replicate, year, day]. `real` is each year's real escapement."""
    escapement, come = (run - catch).sum(axis=-1), run.cumsum(axis=1) / run.sum(axis=1, keepdims=True)
    slopes = np.polyfit(np.log(run.sum(axis=1)), np.log(escapement.T), 1)[0]
    below, above = escapement < goals["goal_lower"].to_numpy(), escapement > goals["goal_upper"].to_numpy()
    inside, idle = ~below & ~above, (catch < 1)[:, (come >= 0.05) & (come <= 0.95)].mean(axis=1)

    def spread(values: np.ndarray, form: str) -> str:
        low, high = np.percentile(values, [2.5, 97.5])
        return f"{values.mean():{form}}" + f" ({low:{form}} to {high:{form}})" * (len(values) > 1)

    return {
        "slope": spread(slopes, ".2f"),
        "years below": spread(below.sum(axis=1), ".1f"),
        "inside": spread(inside.sum(axis=1), ".1f"),
        "above": spread(above.sum(axis=1), ".1f"),
        "days without catch": spread(idle, ".0%"),
        "RMSE of ln escapement": f"{np.sqrt(np.mean(np.log(np.median(escapement, axis=0) / real) ** 2)):.2f}",
    }


def district(daily: pd.DataFrame, goals: pd.DataFrame) -> pd.DataFrame:
    days = pd.RangeIndex(daily["day"].min(), daily["day"].max() + 1, name="day")
    catch, escaped = (
        daily.pivot(index="year", columns="day", values=name).reindex(index=goals.index, columns=days).fillna(0)
        for name in ("catch", "escapement")
    )
    run, real = catch + escaped, escaped.sum(axis=1).to_numpy()
    rates = catch.sum(axis=1) / run.sum(axis=1)
    of_other_years = (rates.sum() - rates) / (len(rates) - 1)
    catches = {"Real": catch.to_numpy()[None], "A steady rate": run.mul(of_other_years, axis=0).to_numpy()[None]}
    for name, keys in MANAGERS.items():
        scenario = river(run, keys)
        seasons = [
            managed(edited(scenario, {"goal": {"lower": lower, "upper": upper}}), run.loc[year].to_numpy(), year)
            for year, lower, upper in goals[["goal_lower", "goal_upper"]].itertuples()
        ]
        catches[name] = np.stack(seasons, axis=1)
    return pd.DataFrame({name: figures(each, run.to_numpy(), real, goals) for name, each in catches.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("daily", type=Path)
    parser.add_argument("years", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    daily = pd.read_csv(options.daily)
    for name, goals in pd.read_csv(options.years, index_col="year").groupby("district"):
        print(f"{name}, {len(goals)} years\n{district(daily[daily['district'] == name], goals).to_string()}\n")


if __name__ == "__main__":
    main()
