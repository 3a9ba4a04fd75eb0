"""An index whose multiplier changes, or is known beforehand, on simulated stocks."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm.assessment.state_space import fit_state_space
from salmon_abm.assessment.state_space.data import as_data
from salmon_abm.assessment.state_space.drift import drifting_indices
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.tables import read_observations

simulate = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/interval_coverage.py"))["simulate"]
YEARS = np.arange(1981, 2021)
HALVED = np.where(YEARS < 1996, 0.4, 0.2)


def surveyed(q, weir_from=1981, seed=1):
    """A stock with a weir from some year, and an aerial survey that sees `q` of its spawners."""
    random = np.random.default_rng(seed)
    observed, _, spawners = simulate(random, to_a_goal=False)
    table = observed.counts.join(observed.aged.add_prefix("age")).rename_axis("year")
    table["escapement"] = np.where(weir_from <= YEARS, spawners * random.lognormal(0, 0.05, 40), np.nan)
    return table.assign(escapement_cv=0.05, aerial_index=q * spawners * random.lognormal(0, 0.2, 40)), spawners


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        table.to_csv(tmp_path / "river.csv")
        return read_observations(tmp_path / "river.csv", **options)

    return read


def test_a_drift_is_told_with_the_option_that_ends_it(read):
    table, _ = surveyed(HALVED)
    (said,) = drifting_indices(read(table))
    assert '--index-change "aerial_index=1996"' in said
    assert not drifting_indices(read(table, index_change={"Aerial_Index": [1996]}))
    assert drifting_indices(read(surveyed(np.geomspace(0.2, 0.5, 40))[0]))


@pytest.mark.slow
def test_a_steady_index_is_seldom_said_to_drift(read):
    observed, random, trials = read(surveyed(0.3)[0]), np.random.default_rng(1), 300
    alarms = 0
    for _ in range(trials):
        observed.indices["aerial_index"] = observed.counts["escapement"] * random.lognormal(-1, 0.5, 40)
        alarms += len(drifting_indices(observed))
    assert alarms / trials < 0.01 + 3 * np.sqrt(0.01 / trials)


def test_each_period_has_its_multiplier_and_prior_and_all_share_one_error(read):
    table, _ = surveyed(HALVED, weir_from=2005)
    found = read(table, index_change={"": [1988, 1996]}, index_q={"aerial_index@1990": (0.5, 0.2)})
    assert list(found.indices) == [f"aerial_index {span}" for span in ("1981-1987", "1988-1995", "1996-2020")]
    data, scales = as_data(found, autocorrelated=True, eggs=pd.Series(1.0, YEARS))
    assert data.ln_q_weight == pytest.approx([1, 1 / np.log(1.04), 0]) and not data.first_period.any()
    assert np.exp(scales.ln_q + data.ln_q_prior)[1:] == pytest.approx([0.5, 0.2], rel=0.15)


def test_a_prior_gives_a_scale_to_an_index_that_meets_no_count(read):
    table, _ = surveyed(np.where(YEARS < 2000, 0.3, np.nan), weir_from=2000)
    with pytest.warns(InputWarning, match="--index-q"):
        assert read(table).indices.empty
    assert list(read(table, index_q={"": (0.3, 0.2)}).indices) == ["aerial_index"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index_change": {"aerial_indx": [1990]}}, "Did you mean 'aerial_index'"),
        ({"index_change": {"": [1981]}}, "needs counts before each change"),
        ({"index_change": {"": [1990]}, "index_q": {"": (0.2, 0.3)}}, "name a year of one period"),
        ({"index_q": {"": (0.2, 30)}}, "a CV above 0 and up to 2"),
        ({"index_q": {"": (float("nan"), 0.3)}}, "a multiplier above 0"),
    ],
)
def test_bad_choices_are_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(surveyed(0.3)[0], **options)


@pytest.mark.parametrize("words", [("--index-change", "aerial_index"), ("--index-q", "aerial_index=0.2")])
def test_bad_options_show_a_good_one(command, words):
    surveyed(0.3)[0].to_csv("river.csv")
    done = command("fit", "river.csv", "--state-space", *words)
    assert done.exit_code == 2 and f"as in {words[0]} aerial=" in " ".join(done.stderr.split())


@pytest.mark.slow
def test_a_change_and_a_prior_recover_the_spawners_from_before_the_weir(read):
    import jax

    table, spawners = surveyed(HALVED, weir_from=2003)

    def early_error(**options):
        fit = fit_state_space(read(table, **options), chains=2, draws=600, retry=False)
        return np.log(fit.runs["escapement"] / spawners)[:15].mean(), fit.posterior

    one, _ = early_error()
    assert jax.numpy.ones(1).dtype == np.float32, "the caller's JAX was left in 64-bit mode"
    changed, posterior = early_error(index_change={"": [1996]})
    informed, narrowed = early_error(index_change={"": [1996]}, index_q={"@1981": (0.4, 0.05)})
    wide, narrow = (each["q_aerial_index 1981-1995"] for each in (posterior, narrowed))
    # The survey's own error in the mean of 15 years, with the prior's, has an SD of 0.07.
    assert one > 3 * 0.07 > abs(informed) and abs(changed) < one
    assert wide["low"] < 0.4 < wide["high"] and np.log(narrow["high"] / narrow["low"]) < 3.29 * 0.05 * 1.1
