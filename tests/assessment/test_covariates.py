"""Covariates in `fit`, against dense algebra and against rivers whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from salmon_abm.aggregate.regression import DriftingAutoregressive
from salmon_abm.assessment.covariates import with_gaps_open
from salmon_abm.assessment.fit import Covariate, fit_curve
from salmon_abm.assessment.fit.effects import next_errors

YEARS = pd.RangeIndex(1975, 2015, name="Brood year")


def spells(random, count, carried):
    return lfilter([np.sqrt(1 - carried**2)], [1, -carried], random.normal(size=count + 50))[50:]


def river(effect=-0.3, seed=1, drift=0.0, carried=0.0, log_sd=0.15):
    """The rain of the year after a brood acts on it, by `effect` for each 50 mm."""
    random = np.random.default_rng(seed)
    rain = pd.Series(200 + 50 * spells(random, 41, carried), range(1975, 2016))
    luck = (
        random.normal(0, log_sd, 40) + random.normal(0, drift, 40).cumsum() + effect * (rain.to_numpy()[1:] - 200) / 50
    )
    spawners = random.uniform(2000, 25_000, 40)
    broods = pd.DataFrame({"spawners": spawners, "recruits": spawners * np.exp(1.4 - 1e-4 * spawners + luck)}, YEARS)
    return broods, rain


@pytest.fixture
def fit(command):
    broods, rain = river()
    broods.round().assign(rain=rain, flat=3, kind="wet", early_spawners=100 * rain).to_csv("river.csv")
    rain.rename("Rain (mm)").rename_axis("Year").to_csv("weather.csv")

    def run(*words, fails=False):
        done = command("fit", "river.csv", "--column", "spawners=spawners", "--json", *words)
        assert done.exit_code == 2 * fails, done.stderr
        return " ".join(done.stderr.split()) if fails else json.loads(done.stdout)

    return run


def test_its_errors_are_spells_about_a_walk_that_is_measured_from_its_mean():
    steps, phi, angle = np.array([0, 1, 2, 5, 6, 9]), 0.6, 0.4
    walk = (steps[:, None] > np.arange(9)) * 1.0
    walk -= walk.mean(axis=0)
    wanted = (
        np.cos(angle) ** 2 * phi ** np.abs(steps[:, None] - steps) / (1 - phi**2) + np.sin(angle) ** 2 * walk @ walk.T
    )
    white, log_det = DriftingAutoregressive(steps).whiten(np.array([[phi, angle]]), np.eye(6))
    assert white[0].T @ white[0] == pytest.approx(np.linalg.inv(wanted))
    assert log_det[0] == pytest.approx(np.linalg.slogdet(wanted)[1])


def test_each_prediction_is_the_best_from_the_earlier_broods_alone():
    random = np.random.default_rng(2)
    columns = np.column_stack([np.ones(16), random.normal(size=(16, 2))])
    root = DriftingAutoregressive(np.arange(16)).root(np.array([[0.5, 0.3]]))
    whole, (design, response), wanted = root[0] @ root[0].T, np.split(columns, [2], axis=1), []
    for brood in range(10, 16):
        weights = np.linalg.solve(whole[:brood, :brood], design[:brood]).T
        left = (response - design @ np.linalg.solve(weights @ design[:brood], weights @ response[:brood]))[:, 0]
        wanted.append(left[brood] - whole[brood, :brood] @ np.linalg.solve(whole[:brood, :brood], left[:brood]))
    assert next_errors(np.linalg.solve(root, columns[None]), np.diagonal(root, 0, 1, 2), 10) == pytest.approx(wanted)


@pytest.mark.usefixtures("fit_to_print")
def test_it_finds_an_effect_at_its_lag_and_says_what_follows(fit):
    found = fit("--covariates", "weather.csv", "--covariate", "Rain (mm):1", "--covariate", "rain", "--out", "out")
    real, idle = found["covariates"]
    # Four standard errors, for 40 broods.
    assert real["effect_per_unit"] == pytest.approx(-0.3 / 50, abs=4 * 0.15 / 40**0.5 / 50)
    assert real["effect_per_sd"] == pytest.approx(real["effect_per_unit"] * real["sd"])
    assert (real["name"], real["lag"], found["errors"]) == ("Rain (mm)", 1, "drift-ar1")
    assert real["high"] < 0 and idle["effect_per_sd"] == pytest.approx(0, abs=4 * 0.15 / 40**0.5)
    assert real["improves_predictions"] and real["error_without"] > 1.3 * idle["error_without"]
    assert real["s_msy_above"] < found["posterior"]["s_msy"]["median"] < real["s_msy_below"]
    assert real["goal_upper_above"] < found["goal"]["upper"] < real["goal_upper_below"]
    assert any("2 covariates or lags were tried" in note for note in found["notes"])


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt", "brood-interaction"])
def test_broods_with_no_value_are_left_out_and_not_padded(curve):
    broods, rain = river()
    gappy = fit_curve(broods, curve=curve, covariates=[Covariate("rain", rain.loc[:2000], 1)], draws=200)
    cut = fit_curve(broods.loc[:1999], curve=curve, covariates=[Covariate("rain", rain, 1)], draws=200)
    pd.testing.assert_frame_equal(gappy.draws, cut.draws)
    assert gappy.draws["effect_rain:1"].quantile(0.975) < 0 and "Left out 2000-2014" in " ".join(gappy.notes)


@settings(max_examples=4)
@given(st.floats(1e-3, 1e6), st.floats(-1e3, 1e3))
def test_the_unit_of_a_covariate_changes_nothing(factor, shift):
    broods, rain = river()
    own, other = (
        fit_curve(broods, covariates=[Covariate("x", each, 1)], draws=50) for each in (rain, factor * rain + shift)
    )
    assert other.draws["effect_x:1"].to_numpy() == pytest.approx(own.draws["effect_x:1"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("decimal", ".,")
def test_a_covariate_with_three_decimals_is_no_count_of_thousands(fit, decimal):
    (river()[1] / 20).round(3).rename("sst").rename_axis("year").to_csv("sea.csv", sep=";", decimal=decimal)
    assert fit("--covariates", "sea.csv", "--covariate", "sst")["covariates"][0]["mean"] == pytest.approx(10, abs=2)


def test_a_gap_is_less_open_beside_a_known_year_of_a_slow_series():
    series = pd.DataFrame({"x": np.sin(np.arange(60) / 6)})
    means, variances = with_gaps_open(series.mask((series.index.to_series() == 20) | (series.index > 45), axis=0))
    assert means["x"][20] == pytest.approx(means["x"][[19, 21]].mean(), abs=0.01)
    assert 0 == variances["x"][19] < variances["x"][20] < variances["x"][46] < variances["x"][59] < 1


def test_it_warns_of_covariates_that_cannot_be_told_apart():
    broods, rain = river()
    twin, years = rain + np.random.default_rng(0).normal(0, 10, 41), rain.index.to_series()
    given = [Covariate("rain", rain), Covariate("flow", twin), Covariate("warmth", years)]
    notes = " ".join(fit_curve(broods, covariates=given, errors="ar1", draws=50).notes)
    assert "rain and flow correlate" in notes and "warmth correlates with the years" in notes
    assert "often seems to have one" in notes and "rain and warmth" not in notes


def test_another_stock_can_be_one_and_a_column_of_rivals_is_not_taken_for_the_spawners(command):
    broods, rain = river()
    early = broods.assign(spawners=100 * rain.shift(-1))
    pd.concat({"Late": broods, "Early": early}, names=["Stock"]).round().to_csv("both.csv")
    broods.rename(columns={"spawners": "late spawners"}).assign(early_spawners=early["spawners"]).round().to_csv(
        "one.csv"
    )
    by_name, by_column = (
        json.loads(command("fit", *words, "--json").stdout)["covariates"][0]
        for words in (
            ["both.csv", "--stock", "Late", "--covariate", "Early"],
            ["one.csv", "--covariate", "early_spawners"],
        )
    )
    assert by_name["high"] < 0 and by_name["effect_per_sd"] == by_column["effect_per_sd"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["flat"], "it is 3 for every brood"),
        (["kind"], "'wet' is not a number"),
        (["rain:20", "--years", "1990:"], "it has values for 5 of the broods 1990-2014, and a fit needs 10"),
        (["rian"], "Did you mean 'rain'"),
        (["rain:1.5"], "any lag of up to 20 whole years"),
        (["rain:0:fresh"], "Did you mean 'freshwater'"),
        (["rain", "--covariate", "rain:0"], "is given twice"),
        (["rain", "--covariate", "early_spawners"], "follows exactly from"),
        (["spawners:4"], "only earlier ones can be a cause"),
    ],
)
def test_a_covariate_that_cannot_be_fitted_gets_one_message(fit, words, message):
    assert message in fit("--covariate", *words, fails=True)


@pytest.mark.slow
def test_a_drifting_stock_and_a_slow_covariate_seldom_give_a_false_driver():
    def false_share(errors):
        found = []
        for seed in range(count):
            broods, rain = river(0, seed, drift=0.12, carried=0.9, log_sd=0.4)
            effects = fit_curve(broods, covariates=[Covariate("x", rain)], errors=errors, draws=400).draws["effect_x"]
            found.append(not 0.025 < (effects > 0).mean() < 0.975)
        return np.mean(found)

    count = 250
    assert false_share(None) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / count) < false_share("independent")
