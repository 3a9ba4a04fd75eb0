"""A report gets passed on, so it carries its own caveats."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from salmon_abm import load_scenario, simulate
from salmon_abm.report.numbers import about
from salmon_abm.scenario.observations import History
from salmon_abm.simulation.cautions import cautions
from salmon_abm.simulation.caveats import assumed_values, assumptions, band
from salmon_abm.simulation.page import page
from salmon_abm.simulation.words import chance

pytestmark = pytest.mark.usefixtures("fit_to_print")


@given(st.floats(0, 1), st.integers(1, 10**6), st.integers(0, 1))
def test_no_chance_reads_as_never_or_always(share, replicates, decimals):
    assert 0 < float(chance(share, replicates, decimals).split()[-1].rstrip("%")) < 100


def test_a_goal_that_four_replicates_never_miss_gets_a_limit_and_headlines_have_medians(river):
    results = simulate(river(edits={"goal.lower": 10}, replicates=4, years=5), model="aggregate")
    report, run = page(results), results.annual["run"]
    assert "the chance is under 53%" in report.finding
    assert f"median run is {about(run.median())} fish" in report.answer
    assert f"{about(run.median())} ({about(run.mean())})" in report.html()
    assert "With 4 replicates" in report.html() and "How far to trust this" in report.html()


def test_the_band_is_described_as_the_scenario_has_it(river):
    includes, leaves_out, record = band(load_scenario("kenai-chinook"), individuals=True)
    assert "drift" in includes and "uncertainty about the curve" in includes and "of this kind" in record
    includes, leaves_out, record = band(river(), individuals=False)
    assert "drift" in leaves_out and "chance among individual fish" in leaves_out and "too narrow" in record


def test_only_assumed_values_that_bear_on_the_headline_are_listed():
    def listed(name, **edits):
        return " ".join(path[-1] for path in assumed_values(load_scenario(name, overrides=edits)))

    assert "restrict_below" in (kenai := listed("kenai-chinook"))
    assert "mean_length" not in kenai and "harvest_rate" not in kenai
    assert "mean_length" in listed("kenai-chinook-shrinking") and "crowding" in listed("dungeness-chinook")
    fixed = listed("kenai-chinook", management={"rule": "fixed-rate", "harvest_rate": 0.2})
    assert "restrict_below" not in fixed and "harvest_rate" in fixed.split()[:2]


def test_a_report_names_a_few_of_them_in_words_and_points_to_the_table():
    *lines, last = assumptions(load_scenario("kenai-chinook"))
    assert len(lines) == 5 and "Projection that restricts the setnet fishery: 1.2 times the lower goal." in lines
    assert "_" not in " ".join(lines) and last.startswith("parameters.csv") and "10 other assumed" in last


def said(pattern, seed):
    fish = np.array(pattern) * np.random.default_rng(seed).lognormal(9, 0.4, len(pattern))
    return " ".join(cautions(History(first_year=1980, escapement=fish.tolist()), 4, 2020))


@pytest.mark.parametrize(
    ("pattern", "words"),
    [([20, 3, 1, 1] * 10, "peaks every 4 years"), ([1] * 33 + [0.15] * 7, "far below its history")],
)
def test_cycles_and_falls_are_named_and_steady_stocks_left_alone(pattern, words):
    assert all(words in said(pattern, seed) for seed in range(10))
    assert not any(said([1] * 40, seed) for seed in range(30))
