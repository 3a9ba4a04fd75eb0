from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from salmon_abm import save_results, sweep
from salmon_abm.aggregate.reference import stock_points
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.sweep.joint_goals import best_jointly

GOALS = {"a.goal": "a", "b.goal": "b"}


def surface(firsts, seconds, noise=0.0, seed=1):
    """A tilted hill whose top is 1,000 at goals of 33 and 58. Each stock's escapement is 90% of its goal."""
    rng, rows = np.random.default_rng(seed), []
    for a, b, replicate in product(firsts, seconds, range(12)):
        height = 1000 - (a - 33) ** 2 - (b - 58) ** 2 - 0.8 * (a - 33) * (b - 58) + noise * rng.normal()
        rows += [(a, b, replicate, "a", 0.25 * height, 0.9 * a), (a, b, replicate, "b", 0.75 * height, 0.9 * b)]
    return pd.DataFrame(rows, columns=[*GOALS, "replicate", "stock", "sustained_harvest", "sustained_escapement"])


def test_the_top_of_a_tilted_hill_is_found_on_an_uneven_grid_in_any_order():
    best = best_jointly(surface([50, 10, 30, 37], [40, 55, 80]), GOALS, 1)
    np.testing.assert_allclose(best[["best_goal", "s_msy", "msy"]], [[33, 29.7, 1000], [58, 52.2, 1000]])


def test_a_top_beyond_the_goals_tried_is_left_blank():
    assert (
        best_jointly(surface([10, 20, 30], [40, 60, 80]), GOALS, 1)[["best_goal", "s_msy", "msy"]].isna().all(axis=None)
    )


@pytest.mark.slow
def test_the_intervals_of_the_goals_hold_the_truth():
    found = pd.concat(best_jointly(surface([15, 35, 55], [40, 60, 80], 60, seed), GOALS, seed) for seed in range(30))
    truth = found["stock"].map({"a": 33, "b": 58})
    held = truth.between(found["goal_low"], found["goal_high"])
    assert held.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(held))
    assert (found["goal_high"] - found["goal_low"]).max() < 5


@pytest.mark.slow
def test_the_chigniks_joint_goals_are_those_of_its_equations(river, tmp_path, fit_to_print):
    # With no noise, runs that do not overlap, and a manager who sees all, each escapement is its goal.
    errors = ("forecast_log_sd", "count_log_sd", "count_bias_log_sd", "split_log_sd")
    calm = {"noise.log_sd": 0, "timing.between_years_sd": 0, "timing.roughness": 0, "timing.within_year_sd": 4}
    edits = calm | {"goal.upper": None, "management": dict.fromkeys(errors, 0)}
    scenario = river("chignik-sockeye", edits, years=18, replicates=2, scale=0.004)
    early, late = scenario.stocks.values()
    moving = early.freshwater.moving_share

    def eggs(stock):
        length = sum(share * stock.growth.mean_length[age[-1]] for age, share in stock.ages.shares.items())
        return stock.fecundity.intercept + stock.fecundity.coefficient * length

    def total_yield(first, second):
        black_lake = np.exp(-early.recruitment.beta * (1 - moving) * first)
        chignik_lake = np.exp(-late.recruitment.beta * (second + moving * first * eggs(early) / eggs(late)))
        recruits = early.recruitment.alpha * first * ((1 - moving) * black_lake + moving * chignik_lake)
        return recruits + late.recruitment.alpha * second * chignik_lake - first - second

    top = minimize(lambda goals: -total_yield(*goals), [250_000, 250_000], method="Nelder-Mead")
    goals = {f"stocks.{name}.goal.lower": [200_000, 240_000, 280_000] for name in scenario.stocks}
    found = sweep(scenario, vary=goals, jobs=1)
    twin = found.joint_goals.query("model == 'aggregate'")
    # A quadratic is not quite the Ricker curve: its error is of the order of (step x beta) squared, under 1%.
    np.testing.assert_allclose(twin["best_goal"], top.x, rtol=0.01)
    np.testing.assert_allclose(twin["s_msy"] / 0.004, top.x, rtol=0.01)
    np.testing.assert_allclose(twin["msy"] / 0.004, -top.fun, rtol=0.01)
    # The early run's own S_MSY ignores what its fry cost the late run, so it is too high.
    assert stock_points(timeline_of(scenario), "early")["s_msy"] / 0.004 > 1.1 * top.x[0]
    assert "best goals are" in found.finding
    assert "The goals that are best jointly" in save_results(found, tmp_path / "out").read_text(encoding="utf-8")
