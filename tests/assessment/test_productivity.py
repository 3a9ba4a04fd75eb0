"""The fit behind a projection, against dense algebra and against stocks whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from salmon_abm.assessment.productivity.learning import evidence, learn
from salmon_abm.assessment.productivity.posterior import Terms, draw_productivity, filtered
from salmon_abm.assessment.productivity.priors import ACROSS_STOCKS, FREEDOM
from salmon_abm.assessment.productivity.record import age_concentration, implied_record, recent_fishing


def usual_escapement(broods):
    return (broods["spawners"] ** 2).sum() / broods["spawners"].sum()


def made_up(random, density_dependence, log_sd, z, drift, count=30):
    """Broods from parameters on the priors' scales, and their last ln alpha and their beta."""
    broods = pd.DataFrame({"spawners": random.lognormal(9, 0.6, count), "error": 0.0}, 1980 + np.arange(count))
    beta, phi = np.exp(density_dependence) / usual_escapement(broods), np.tanh(z)
    level, residual = 1.5 + np.exp(drift) * random.normal(size=count).cumsum(), [random.normal()]
    for _ in range(count - 1):
        residual.append(phi * residual[-1] + np.sqrt(1 - phi**2) * random.normal())
    productivity = level - beta * broods["spawners"] + np.exp(log_sd) * np.array(residual)
    return broods.assign(recruits=broods["spawners"] * np.exp(productivity)), level[-1], beta


@settings(max_examples=20)
@given(st.tuples(*[st.floats(-1.5, 0.5)] * 4), st.sets(st.integers(1981, 2008), max_size=10))
def test_the_filter_agrees_with_the_whole_covariance_matrix(point, gaps):
    broods = made_up(np.random.default_rng(1), 0, -0.5, 0.3, -2)[0].drop(list(gaps))
    broods.loc[2009, "error"] = 0.4
    since = (broods.index - 1980).to_numpy()
    levels = 1e4 + np.exp(2 * point[3]) * np.minimum.outer(since, since)
    residuals = np.exp(2 * point[1]) * np.tanh(point[2]) ** np.abs(np.subtract.outer(since, since))
    whole = levels + residuals + np.diag(broods["error"] + 1e-6)
    seen = np.log(broods["recruits"] / broods["spawners"]) + np.exp(point[0]) * broods["spawners"] / usual_escapement(
        broods
    )
    gain = np.linalg.solve(whole, levels[-1])
    density = multivariate_normal(cov=whole).logpdf(seen) + len(seen) / 2 * np.log(2 * np.pi)
    expected = density, gain @ seen, levels[-1, -1] - gain @ levels[-1]
    log_likelihood, state, covariance = filtered(broods, np.array([point]))
    assert (log_likelihood[0], state[0, 0], covariance[0, 0, 0]) == pytest.approx(expected, abs=1e-5)


@settings(max_examples=10)
@given(st.tuples(*[st.floats(-1.5, 0.5)] * 8), st.sets(st.integers(1981, 2008), max_size=10))
def test_so_does_the_filter_of_two_stages_and_a_covariate(point, uncounted):
    random = np.random.default_rng(1)
    broods, series = made_up(random, 0, -0.5, 0.3, -2)[0], random.normal(size=(30, 1))
    broods["juveniles"] = (20 * broods["recruits"] * random.lognormal(0, 0.4, 30)).drop(list(uncounted))
    since, counted = np.arange(30), broods["juveniles"].notna().to_numpy()
    sea, river = (
        1e4
        + np.exp(2 * drift) * np.minimum.outer(since, since)
        + np.exp(2 * log_sd) * np.tanh(z) ** np.abs(np.subtract.outer(since, since))
        for log_sd, z, drift in (point[1:4], point[4:7])
    )
    river = river + 1e4 * series @ series.T
    whole = np.block([[sea + river, river], [river, river + np.exp(2 * point[7]) * np.eye(30)]]) + 1e-6 * np.eye(60)
    crowding, kept = np.exp(point[0]) * broods["spawners"] / usual_escapement(broods), np.append([True] * 30, counted)
    seen = np.concatenate([np.log(broods[name] / broods["spawners"]) + crowding for name in ("recruits", "juveniles")])
    weights = np.linalg.solve(whole := whole[kept][:, kept], seen[kept])
    expected = -(np.linalg.slogdet(whole)[1] + weights @ seen[kept]) / 2, 1e4 * np.tile(series[:, 0], 2)[kept] @ weights
    log_likelihood, state, _ = filtered(broods, np.array([point]), terms=Terms(series, 0 * series, np.array([True])))
    assert (log_likelihood[0], state[4, 0]) == pytest.approx(expected, abs=1e-4)


def test_its_intervals_hold_for_stocks_drawn_from_the_priors():
    random, (centres, scales), ranks = np.random.default_rng(3), ACROSS_STOCKS.centres_and_scales, []
    for _ in range(count := 60):
        point = centres + scales * random.standard_t(FREEDOM, 4).clip(-6, 6)
        broods, level, beta = made_up(random, *point, count=20)
        truth = [np.exp(level), beta, np.exp(point[1]), np.tanh(point[2]), np.exp(point[3])]
        ranks.append((draw_productivity(broods, draws=500) < truth).mean())
    # Ranks of the truth are uniform: mean 1/2, and mean distance 1/4 from it.
    assert np.mean(ranks, axis=0) == pytest.approx(0.5, abs=3.5 * np.sqrt(1 / 12 / count))
    assert np.abs(np.array(ranks) - 0.5).mean(axis=0) == pytest.approx(0.25, abs=3.5 * np.sqrt(1 / 48 / count))


def test_a_long_table_overrules_the_priors():
    broods, level, beta = made_up(np.random.default_rng(4), 1.0, np.log(0.1), 0, -9, count=150)
    fitted = draw_productivity(broods).median()
    assert (np.log(fitted["alpha"]), fitted["log_sd"]) == pytest.approx((level, 0.1), abs=0.07)
    assert fitted["beta"] == pytest.approx(beta, rel=0.03) and fitted["drift_log_sd"] < 0.03


def test_priors_are_learned_from_stocks_that_share_them():
    random, centres = np.random.default_rng(5), np.array([0.6, -1.2, -0.3, -2.0])
    stocks = [made_up(random, *(centres + 0.2 * random.normal(size=4)), count=40)[0] for _ in range(12)]
    learned = learn([evidence(broods, 30) for broods in stocks])
    # Four standard errors of the least certain, for twelve stocks.
    assert learned.centres_and_scales[0] == pytest.approx(centres, abs=0.4) and learned.concentration == 30


def test_the_concentration_of_dirichlet_shares_is_recovered_and_filled_in_shares_have_none():
    shares = np.random.default_rng(6).dirichlet([3, 7.5, 4.5], 2000)
    assert age_concentration(pd.DataFrame(1e4 * shares, columns=[4, 5, 6])) == pytest.approx(15, rel=0.12)
    assert age_concentration(pd.DataFrame(np.outer(np.arange(900, 930), [0.2, 0.5, 0.3]).round())) is None


def test_harvest_rates_follow_from_recruits_and_each_pink_line_keeps_its_own():
    recruits, escapement = pd.Series({2000: 100.0, 2001: 300.0}), pd.Series({2004: 10.0, 2005: 50.0})
    implied = implied_record(escapement, recruits, {4: 0.5, 5: 0.5})
    assert implied.to_dict("index") == {2005: {"run": 200, "rate": 0.75}}
    rates = pd.Series([0.9] * 6 + [0.2, 0.6] * 5, range(2000, 2016))
    assert recent_fishing(rates, two_lines=True) == (
        {"harvest_rate": 0.4, "harvest_rate_sd": 0},
        {"even": 0.5, "odd": 1.5},
    )
