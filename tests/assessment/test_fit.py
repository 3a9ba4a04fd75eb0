import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from salmon_abm.aggregate.curves import BevertonHolt, BroodInteraction, Ricker
from salmon_abm.aggregate.regression import ERRORS, Autoregressive, RandomWalk
from salmon_abm.assessment.fit import goals, posterior
from salmon_abm.assessment.fit.calculation import fit_curve
from salmon_abm.assessment.fit.words import finding
from salmon_abm.errors import InputError

RICKER = Ricker(ln_alpha=1.5, beta=5e-5)


def broods(curve=RICKER, *, n=30, sigma=0.4, phi=0.0, walk=0.0, seed=1):
    """Where alpha walks, it ends at the curve's own."""
    rng = np.random.default_rng(seed)
    spawners, noise = rng.uniform(3000, 45000, n + 1), sigma * rng.normal(size=n)
    noise[0] /= np.sqrt(1 - phi**2)
    for year in range(1, n):
        noise[year] += phi * noise[year - 1]
    drift = np.cumsum(walk * rng.normal(size=n))
    recruits = curve.recruits(spawners[1:], spawners[:-1]) * np.exp(noise + drift - drift[-1])
    return pd.DataFrame({"spawners": spawners[1:], "recruits": recruits}, index=range(1980, 1980 + n))


def coverage(truth, *, curve=RICKER, sets, fit, **noise):
    inside = []
    for seed in range(sets):
        draws = fit_curve(broods(curve, seed=seed, **noise), draws=400, seed=seed, **fit).draws[list(truth)]
        inside.append((draws.quantile(0.05) < pd.Series(truth)) & (pd.Series(truth) < draws.quantile(0.95)))
    return pd.DataFrame(inside).mean()


@pytest.fixture
def without_goal(monkeypatch):
    monkeypatch.setattr(goals, "goal_range", lambda curve, **asked: goals.Goal(**asked))


SETS = 120
ALLOWED = 3 * np.sqrt(0.9 * 0.1 / SETS)
TRUTH = {"ln_alpha": 1.5, "beta": 5e-5, "sigma": 0.4, "s_msy": 11_906.52}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "noise", "extra"),
    [
        ("independent", {}, {}),
        ("time-varying", {"walk": 0.2}, {"sigma_walk": 0.2}),
    ],
)
def test_intervals_cover_the_truth_nine_times_in_ten(errors, noise, extra, without_goal):
    covered = coverage(TRUTH | extra, sets=SETS, fit={"errors": errors}, **noise)
    assert (covered - 0.9).abs().max() < ALLOWED, covered


@pytest.mark.parametrize("phi", [0, 0.6])
def test_the_default_intervals_hold_with_spells_and_without(phi, without_goal):
    covered = coverage(TRUTH | {"phi": phi, "msy": RICKER.surplus(TRUTH["s_msy"])}, sets=SETS, fit={}, phi=phi)
    assert (covered - 0.9).abs().max() < ALLOWED, covered


@pytest.mark.slow
def test_the_wrong_error_model_fails_that_test(without_goal):
    assert coverage(TRUTH, sets=SETS, fit={"errors": "independent"}, phi=0.6)["ln_alpha"] < 0.9 - ALLOWED


@pytest.mark.slow
def test_beverton_holt_intervals_cover_the_truth(without_goal):
    curve = BevertonHolt(ln_alpha=1.8, beta=1e-4)
    truth = {"ln_alpha": 1.8, "beta": 1e-4, "s_msy": curve.reference_points().s_msy}
    fit = {"curve": "beverton-holt", "errors": "independent"}
    covered = coverage(truth, curve=curve, sets=SETS, fit=fit, sigma=0.2)
    assert (covered - 0.9).abs().max() < ALLOWED, covered


def test_least_squares_and_posterior_match_the_textbook_regression():
    table = broods()
    line = stats.linregress(table["spawners"], np.log(table["recruits"] / table["spawners"]))
    fit = fit_curve(table, errors="independent")
    assert [fit.least_squares[name] for name in ("ln_alpha", "beta", "r_squared")] == pytest.approx(
        [line.intercept, -line.slope, line.rvalue**2]
    )
    assert stats.kstest(fit.draws["beta"], stats.t(28, -line.slope, line.stderr).cdf).pvalue > 0.001
    assert stats.kstest(28 * (fit.least_squares["sigma"] / fit.draws["sigma"]) ** 2, stats.chi2(28).cdf).pvalue > 0.001


def test_holding_beta_above_zero_is_the_same_as_rejecting_draws():
    rng = np.random.default_rng(2)
    x, y = rng.uniform(0.5, 1.5, 12), rng.normal(size=12)
    design, count = np.column_stack([np.ones(12), -x]), 40_000
    estimates, squares = np.linalg.lstsq(design, y)[:2]
    scale = np.sqrt(squares / rng.chisquare(10, count))
    free = estimates + scale[:, None] * rng.multivariate_normal([0, 0], np.linalg.inv(design.T @ design), count)
    kept = free[:, 1] > 0
    assert 0.05 < kept.mean() < 0.9
    ours = posterior.draw_linear(design, y, ERRORS["independent"](np.arange(12)), 10_000, rng)
    for mine, theirs in zip([*ours.coefficients, ours.scale], [*free[kept].T, scale[kept]], strict=True):
        assert stats.ks_2samp(mine, theirs).pvalue > 0.001


def test_gaps_count_for_their_length():
    steps = np.array([0, 1, 4, 5, 7])
    back = 7 - steps
    for model, shape, covariance in (
        (Autoregressive, -0.6, (-0.6) ** np.abs(steps[:, None] - steps) / (1 - 0.36)),
        (RandomWalk, 0.5, np.cos(0.5) ** 2 * np.eye(5) + np.sin(0.5) ** 2 * np.minimum.outer(back, back)),
    ):
        (white,), (log_det,) = model(steps).whiten(np.array([shape]), np.eye(5))
        assert white.T @ white == pytest.approx(np.linalg.inv(covariance))
        assert log_det == pytest.approx(np.linalg.slogdet(covariance)[1])


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("brood-interaction", {"ln_alpha": 1.9, "beta": 1e-9}),
        ("brood-interaction-3", {"ln_alpha": 1.2, "gamma": 1.07, "beta": 1e-9}),
        ("brood-interaction-full", {"ln_alpha": 1.2, "gamma": 1.07, "beta_1": 1e-5, "beta_2": 5e-6, "beta": 1e-9}),
    ],
)
def test_brood_interaction_recovers_its_parameters(name, truth):
    fit = fit_curve(broods(BroodInteraction(**truth), sigma=1e-6), curve=name, draws=200)
    assert {key: fit.least_squares[key] for key in truth} == pytest.approx(truth, rel=1e-3, abs=0)
    assert fit.draws[list(truth)].median().to_dict() == pytest.approx(truth, rel=1e-3, abs=0)
    assert "Left out 1980: brood interaction needs the spawners of the year before." in fit.notes


def test_the_escapement_of_the_year_before_keeps_the_first_brood():
    fit = fit_curve(broods(), curve="brood-interaction", escapement=pd.Series({1979: 9000.0}), draws=200)
    assert fit.broods.loc[1980, "previous"] == 9000


def test_beverton_holt_least_squares_matches_scipy():
    table = broods(BevertonHolt(ln_alpha=1.8, beta=1e-4), sigma=0.2)
    response = np.log(table["recruits"] / table["spawners"])
    (a, b), _ = optimize.curve_fit(lambda s, a, b: a - np.log1p(b * s), table["spawners"] / 1e4, response, (1, 1))
    found = fit_curve(table, curve="beverton-holt", draws=200).least_squares
    assert (found["ln_alpha"], found["beta"] * 1e4) == pytest.approx((a, b), rel=1e-4)


def test_time_varying_alpha_follows_a_fall():
    table = broods(sigma=0.1, n=40)
    table.loc[2000:, "recruits"] *= np.exp(-0.8)
    fit = fit_curve(table, errors="time-varying", draws=1000)
    assert fit.broods.loc[[1990, 2010], "ln_alpha"].tolist() == pytest.approx([1.5, 0.7], abs=0.2)
    assert fit.broods["s_msy"].iloc[-1] == pytest.approx(fit.draws["s_msy"].median())
    assert any("spells" in note for note in fit_curve(table, errors="independent", draws=200).notes)


def test_the_mean_target_corrects_the_points_and_not_ln_alpha():
    median, mean = (fit_curve(broods(phi=0.5), errors="ar1", target=t, draws=500).draws for t in ("median", "mean"))
    assert mean["ln_alpha"].equals(median["ln_alpha"])
    corrected = mean["ln_alpha"] + mean["sigma"] ** 2 / (2 * (1 - mean["phi"] ** 2))
    assert mean["s_eq"].to_numpy() == pytest.approx((corrected.clip(lower=0) / mean["beta"]).to_numpy())


def test_with_no_uncertainty_the_goal_is_where_yield_passes_its_share():
    fit = fit_curve(broods(sigma=1e-7), draws=200)
    enough = 0.8 * RICKER.surplus(11_906.52)
    bounds = [optimize.brentq(lambda s: RICKER.surplus(s) - enough, *span) for span in ((1, 11_906), (11_906, 3e4))]
    assert [fit.goal.lower, fit.goal.upper] == pytest.approx(bounds, rel=0.003)
    profile = fit.profiles
    assert profile["yield_80"].tolist() == profile["spawners"].between(*bounds).tolist()
    assert profile["overfishing_80"].tolist() == (profile["spawners"] < bounds[0]).tolist()
    assert profile["recruitment_90"].tolist() == (RICKER.recruits(profile["spawners"]) > 0.9 * 32_974.4).tolist()


def test_the_goal_has_the_chance_asked_for():
    fit = fit_curve(broods(), chance=0.7, share=0.9, draws=4000)
    ends = goals.profiles(fit.curves, np.array([fit.goal.lower, fit.goal.upper]))
    assert ends["yield_90"].tolist() == pytest.approx([0.7, 0.7], abs=0.01)
    assert (fit.goal.chance, fit.goal.chance_asked) == (0.7, None)


def chance_of(draws, spawners, share=0.8):
    """From a search over each draw's yields, with none of the package's formulas."""
    alpha, beta = np.exp(draws[["ln_alpha"]].to_numpy()), draws[["beta"]].to_numpy()
    grid = np.linspace(0, 1, 400) / beta
    most = (alpha * grid * np.exp(-beta * grid) - grid).max(axis=1, keepdims=True)
    return ((alpha * spawners * np.exp(-beta * spawners) - spawners > share * most) & (most > 0)).mean(axis=0)


def test_where_no_range_has_the_chance_the_best_is_given_with_its_own():
    fit = fit_curve(broods(phi=0.8, sigma=0.5, n=20), share=0.95, draws=2000)
    goal, best = fit.goal, chance_of(fit.draws, np.linspace(1000, 30_000, 300), 0.95).max()
    assert best < 0.9 and (goal.chance_asked, goal.best_chance) == (0.9, pytest.approx(best, abs=0.012))
    inside = chance_of(fit.draws, np.linspace(goal.lower, goal.upper, 30), 0.95)
    assert inside.min() == pytest.approx(goal.chance, abs=0.005) and inside.max() == pytest.approx(best, abs=0.005)
    assert f" {goal.chance:.0%} chance that its median yield is 95%" in finding(fit)
    assert "90% chance" not in finding(fit)


def test_a_fit_that_denies_the_spells_gives_the_chance_that_allows_for_them():
    table = broods(phi=0.85, seed=3)
    plain = fit_curve(table, errors="independent", draws=4000)
    real = chance_of(fit_curve(table, draws=4000, seed=2).draws, np.array([plain.goal.lower, plain.goal.upper])).min()
    assert real < 0.85 and plain.goal.chance_with_ar1 == pytest.approx(real, abs=0.04)
    assert f" {plain.goal.chance_with_ar1:.0%} chance that its median yield" in finding(plain)


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt", "brood-interaction"])
@pytest.mark.parametrize("beta", [0, -5e-5])
def test_no_density_dependence_gives_no_goal(curve, beta):
    fit = fit_curve(broods(Ricker(ln_alpha=1, beta=beta)), curve=curve, draws=300)
    assert fit.goal.lower is None
    assert "no clear density dependence" in fit.goal.reason


def test_zeros_and_gaps_are_left_out_and_named():
    table = broods().drop([1990, 1991])
    table.loc[1983, "spawners"] = table.loc[1985, "recruits"] = 0
    fit = fit_curve(table, errors="ar1", draws=200)
    assert fit.least_squares == fit_curve(table.drop([1983, 1985]), draws=200).least_squares
    assert all(words in " ".join(fit.notes) for words in ("1983: no spawners", "1985: no recruits", "for 1990-1991"))


def test_a_line_of_pink_salmon_steps_by_two_years():
    table = broods(phi=0.6)
    yearly, pink = (fit_curve(t, errors="ar1", draws=200) for t in (table, table.set_axis(range(1961, 2021, 2))))
    assert pink.draws.equals(yearly.draws)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (broods(n=4), {}, "4 broods can be used, and this fit needs at least 5"),
        (broods().assign(spawners=500), {}, "vary too little"),
        (broods().assign(recruits=-1), {}, "negative"),
        (broods().iloc[[0, 0, 1, 2, 3, 4]], {}, "1980 comes twice"),
        (broods(), {"curve": "riker"}, "Did you mean 'ricker'"),
        (broods(), {"chance": 90}, "between 0 and 1"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(InputError, match=message):
        fit_curve(table, **options)
