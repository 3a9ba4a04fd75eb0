"""What `forecast` says besides the run: the chance of missing a goal, the rank, last year's miss, the scenario."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm import simulate
from salmon_abm.assessment.forecast import forecast_run
from salmon_abm.assessment.forecast.outlook import Goal, parse_goal
from salmon_abm.errors import InputError
from salmon_abm.scenario import load_scenario

BEGICH = Path(__file__).parents[2] / "data" / "begich-2022-runs.csv"


def walk(random, years=14):
    return pd.Series(20_000 * np.exp(random.normal(0, 0.2, years).cumsum()), range(2000, 2000 + years))


def test_the_chances_agree_with_the_interval_and_with_the_harvest():
    returns = pd.read_csv(BEGICH, index_col="year").filter(like="age_").rename(columns=lambda name: int(name[4:]))
    partly = pd.concat([returns, pd.DataFrame({5: [9000]}, [2022])])
    for forecast in map(forecast_run, (returns, partly)):
        chances = Goal(0.75 * forecast.low, 0.75 * forecast.high, 0.25).chances(forecast.chance_under)
        assert chances == pytest.approx({"chance_below_goal": 0.1, "chance_above_goal": 0.1})
    assert forecast.chance_under(8000) == 0


def test_the_rank_and_last_years_miss():
    forecast = forecast_run(pd.Series([5, 9, 1, 7, 3, 8, 2, 6, 10, 4], range(2000, 2010)), method="last-year")
    assert (forecast.rank, forecast.as_dict()["rank_of"]) == (7, 11)
    assert forecast.last_year == {"year": 2009, "forecast": 10, "run": 4, "error": 1.5}


@pytest.mark.slow
def test_runs_fall_short_as_often_as_the_chance_says():
    random, said, came = np.random.default_rng(1), [], []
    for runs in (walk(random) for _ in range(600)):
        goal = Goal(0.6 * runs.iloc[-2], harvest_rate=0.3)
        said.append(goal.chances(forecast_run(runs[:-1], method="last-year").chance_under)["chance_below_goal"])
        came.append(0.7 * runs.iloc[-1] < goal.lower)
    assert np.mean(said) == pytest.approx(np.mean(came), abs=3 * np.std(came) / np.sqrt(len(came)))


@pytest.mark.parametrize(("goal", "rate"), [("x", 0), ("3:2", 0), ("0", 0), ("1,5", 0), ("5", 25), (None, 0.2)])
def test_a_bad_goal_or_rate_is_refused(goal, rate):
    assert parse_goal("15,000-30,000", 0.1) == Goal(15_000, 30_000, 0.1)
    with pytest.raises(InputError, match="^--"):
        parse_goal(goal, rate)


@pytest.mark.slow
def test_the_scenario_is_that_of_new_and_can_start_from_the_forecast(command, fit_to_print):
    done = json.loads(command("forecast", BEGICH, "--goal", 15_000, "--json", "--out", "out").stdout)
    command("new", BEGICH, "--species", "chinook", "--out", "river.toml")

    def runs(edits):
        scenario = load_scenario("river.toml", overrides=edits)
        return simulate(scenario, model="aggregate", years=1, replicates=1000, jobs=1).annual["run"]

    own, started = runs({}), runs(done["scenario"]["settings"])
    assert done["scenario"]["total"] == own.median()
    assert done["scenario"]["chance_below_goal"] == (own < 15_000).mean() > done["chance_below_goal"]
    # Three standard errors of the outer quantiles, at a log SD of 0.38.
    ends = [done[key] for key in ("low", "total", "high")]
    assert started.quantile([0.1, 0.5, 0.9]).tolist() == pytest.approx(ends, rel=0.065)


@pytest.mark.slow
def test_the_record_of_both_is_of_the_same_years_and_sees_no_later_one(command):
    rows = pd.read_csv(BEGICH)
    rows.loc[rows["year"] >= 2020, rows.columns[1:]] *= 3
    rows.to_csv(BEGICH.name, index=False)
    real, tripled = (
        pd.DataFrame(json.loads(done.stdout)["scenario"]["forecasts"]).pivot(
            index="year", columns="method", values="forecast"
        )
        for done in (command("forecast", path, "--backtest-from", 2019, "--json") for path in (BEGICH, BEGICH.name))
    )
    assert real.shape == (3, 2) and real.notna().all(axis=None)
    assert real.loc[:2020].equals(tripled.loc[:2020]) and (tripled.loc[2021] > real.loc[2021]).all()
