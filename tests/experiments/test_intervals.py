import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from salmon_abm import simulate
from salmon_abm.experiments.outcomes import direction, outcomes
from salmon_abm.experiments.sweep.yield_curve import maximum_yield
from salmon_abm.simulation.intervals import interval, replicates_needed

TRIALS = 1500
ERROR = np.sqrt(0.05 * 0.95 / TRIALS)


def coverage(samples, truth, step=0.0):
    return np.mean([(ends := interval(pd.Series(row), step))["low"] <= truth <= ends["high"] for row in samples])


def students(samples, truth):
    return np.mean(stats.ttest_1samp(samples, truth, axis=1).pvalue > 0.05)


@pytest.mark.parametrize("count", [5, 10])
def test_a_long_tail_is_covered_where_students_interval_falls_short(count):
    samples = np.random.default_rng(1).exponential(size=(TRIALS, count))
    assert students(samples, 1) < 0.95 - 3 * ERROR < coverage(samples, 1)


def test_normal_differences_are_not_covered_much_too_often():
    assert coverage(np.random.default_rng(1).normal(size=(TRIALS, 10)), 0) == pytest.approx(0.95, abs=3 * ERROR)


@pytest.mark.slow
def test_a_rivers_own_paired_differences_are_covered(river):
    full, light = (
        outcomes(simulate(each := river(name, replicates=1000), model="aggregate"), each)
        for name in ("kenai-chinook", "kenai-chinook-reduced-harvest")
    )
    for measure, step in (("escapement", 0), ("missed_goal", 1 / 20)):
        differences = (light[measure] - full[measure]).to_numpy()
        samples = np.random.default_rng(1).choice(differences, (TRIALS, 5))
        assert coverage(samples, differences.mean(), step) > 0.95 - 3 * ERROR


@pytest.mark.parametrize(("count", "fewer", "more"), [(30, 0.03, 0.15), (10, 0, 0.05), (10, 0, 0.22)])
def test_a_rare_risk_is_covered_even_when_no_replicate_shows_it(count, fewer, more):
    samples = np.random.default_rng(1).choice([-1.0, 0, 1], (TRIALS, count), p=[fewer, 1 - fewer - more, more])
    assert coverage(samples, more - fewer, 1) > 0.95 - 3 * ERROR


def test_a_few_counts_that_tie_are_no_certainty():
    ties = pd.Series([0.05] * 3)
    assert (
        direction(interval(ties, 0.05)) == "unclear" and direction(interval(pd.Series([0.05] * 30), 0.05)) == "higher"
    )
    assert interval(pd.Series([1.0, 0, 0]), 1) == {"mean": pytest.approx(1 / 3), "low": -1, "high": 1}


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=12))
def test_swapping_the_two_scenarios_mirrors_the_interval(differences):
    one, other = (interval(sign * pd.Series(differences, dtype=float)) for sign in (1, -1))
    assert one["low"] <= one["mean"] <= one["high"]
    assert (one["low"], one["high"]) == pytest.approx((-other["high"], -other["low"]))


@pytest.mark.parametrize("errors", [0.7, 1.5, 3.0])
def test_the_replicates_proposed_from_four_do_settle_a_difference_like_the_one_seen(errors):
    pilot = pd.Series([-1.0, -0.5, 0.5, 1.0])
    pilot += errors * pilot.sem()
    samples = np.random.default_rng(1).normal(pilot.mean(), pilot.std(), (300, replicates_needed(pilot)))
    assert 1 - coverage(samples, 0) > 0.8 - 2 * np.sqrt(0.8 * 0.2 / 300)


def test_a_long_tail_towards_zero_asks_for_more_replicates():
    shape = pd.Series([-3.0, 0.8, 1.0, 1.2])
    assert replicates_needed(1.5 + shape) > replicates_needed(1.5 - shape)


@pytest.mark.slow
def test_the_interval_of_s_msy_covers_a_known_peak():
    random, goals, trials, covered = np.random.default_rng(1), np.array([50.0, 100, 150]), 100, []
    table = pd.DataFrame({"replicate": np.repeat(range(4), 3), "goal": np.tile(goals, 4)})
    table["sustained_escapement"] = table["goal"]
    for _ in range(trials):
        table["sustained_harvest"] = 1e4 - (table["goal"] - np.repeat(random.normal(100, 5, 4), 3)) ** 2
        peak = maximum_yield(table, "goal", 1)
        covered.append(peak["low"] <= 100 <= peak["high"])
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.05 * 0.95 / trials)
