"""The state-space fit against its equations, against ADF&G's own fits, and against a known truth.

speel.csv and chilkat.csv hold sockeye counts collected by the Alaska Department of Fish and Game, from its repositories
commfish/Speel_sockeye_escapement_goal and commfish/Chilkat_Sockeye, as do the medians here. ADF&G keeps the rights to
its data, and is not responsible for errors in their reproduction or use.
"""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from salmon_abm import load_scenario
from salmon_abm.assessment.state_space import fit_state_space
from salmon_abm.assessment.state_space.data import as_data
from salmon_abm.tables import read_observations

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("fit_to_print")]
HERE = Path(__file__).parent
ADFG = {
    "speel": {"s_msy": 5917, "ln_alpha": 1.239, "sigma": 0.4568, "D": 16.87, "share_age4": 0.3682},
    "chilkat": {"s_msy": 95680, "ln_alpha": 1.051, "sigma": 0.5715, "D": 24.52, "share_age4": 0.05219}
    | {"q_weir_index": 0.7420, "q_mark_recapture_index": 1.602},
}


@pytest.mark.parametrize("stock", ADFG)
def test_the_agencys_own_fits_are_reproduced(command, stock):
    done = command(
        "fit", HERE / f"{stock}.csv", "--state-space", "--target", "mean", "--draws", 1000, "--json", "--out", "fit"
    )
    document = json.loads(done.stdout)
    assert {name: document["posterior"][name]["median"] for name in ADFG[stock]} == pytest.approx(ADFG[stock], rel=0.08)
    assert document["diagnostics"]["converged"] and "Sampling" in done.stderr
    assert document["goal"]["lower"] < ADFG[stock]["s_msy"] < document["goal"]["upper"]
    runs = pd.read_csv("fit/runs.csv")
    width = np.log(runs["escapement_high"] / runs["escapement_low"])
    assert (
        width[runs["escapement_observed"].isna()].median() > 1.5 * width[runs["escapement_observed"].notna()].median()
    )
    assert "Fitted and observed runs" in Path("fit/report.html").read_text(encoding="utf-8")


def test_a_failed_chain_gives_no_goal(command):
    done = command("fit", HERE / "speel.csv", "--state-space", "--draws", 20, "--json", "--out", "fit")
    document = json.loads(done.stdout)
    assert "Trying once more" in done.stderr and not document["diagnostics"]["converged"]
    assert document["goal"]["lower"] is None and "The sampler failed" in document["goal"]["reason"]
    assert pd.read_csv("fit/estimates.csv")["Posterior median"].isna().all() and not Path("fit/runs.csv").exists()


def test_new_builds_a_scenario_from_the_posterior(command):
    done = command(
        "new", HERE / "speel.csv", "--state-space", "--draws", 1000, "--species", "sockeye", "--out", "speel.toml"
    )
    assert done.exit_code == 0
    stock = load_scenario("speel.toml").stocks["speel"]
    found = np.log(stock.recruitment.alpha), stock.recruitment.beta, stock.ages.concentration
    assert found == pytest.approx((1.239, 9.376e-5, 16.87), rel=0.08)
    inside = pd.Series(stock.posterior.beta).between(3.075e-5, 18.34e-5)  # ADF&G's 95% interval
    assert inside.mean() == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / len(inside)))
    assert stock.noise.drift_log_sd > 0 and np.ptp(stock.posterior.autocorrelation) > 0.5
    assert stock.history.escapement[-1] == 6447 and np.isfinite(stock.history.escapement).all()
    assert command("run", "speel.toml", "--replicates", 2, "--years", 3, "--jobs", 1, "--json").exit_code == 0


@pytest.mark.smoke
def test_poor_counts_are_corrected_toward_the_truth():
    """With Speel's years and ages, so that the compiled sampler serves again."""
    simulate = runpy.run_path(str(HERE.parents[2] / "benchmarks/interval_coverage.py"))["simulate"]
    covered, fitted, counted = [], [], []
    for seed in range(3):
        observed, _, spawners = simulate(np.random.default_rng(seed), to_a_goal=True)
        observed, spawners = observed.of_years(observed.counts.index[:37]), spawners[:37]
        runs = fit_state_space(observed, chains=2, draws=500, retry=False).runs
        covered += list((runs["escapement_low"] < spawners) & (spawners < runs["escapement_high"]))
        seen = runs["escapement_observed"].notna()
        fitted += list(np.log(runs["escapement"] / spawners)[seen])
        counted += list(np.log(runs["escapement_observed"] / spawners)[seen])
    assert np.mean(covered) == pytest.approx(0.9, abs=3 * 0.3 / np.sqrt(len(covered)))
    assert np.mean(np.square(fitted)) < 0.8 * np.mean(np.square(counted))


@pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")
def test_the_density_is_that_of_the_model_written_from_the_broods_down(tmp_path):
    """The textbook form in SciPy, times the Jacobian of our change of variables. Ages 3, 4 and 6 leave a hole."""
    import jax
    import jax.numpy as jnp

    from salmon_abm.assessment.state_space import model

    rng, years, ages = np.random.default_rng(1), 9, (3, 4, 6)
    table = pd.DataFrame(rng.integers(5, 60, (years, 3)), columns=["age3", "age4", "age6"])
    table = table.assign(year=range(2000, 2009), escapement_cv=0.3, harvest_cv=0.2, weir_index_cv=0.1)
    for name in ("escapement", "harvest", "weir_index", "aerial_index"):
        table[name] = rng.uniform(500, 2000, years)
        table.loc[rng.integers(years), name] = np.nan
    table.to_csv(tmp_path / "river.csv", index=False)
    observed = read_observations(tmp_path / "river.csv", index_q={"aerial_index": (0.7, 0.3)})
    eggs = rng.uniform(0.7, 1.3, years)
    data, scales = as_data(observed, autocorrelated=True, eggs=pd.Series(eggs))

    def parameters(position):
        s = model.river(model.unpack(position, ages, data), ages, data)
        scalars = [s.ln_alpha, s.beta, s.sigma, s.phi, s.early_mean, s.early_sd, s.concentration]
        scalars += [jax.nn.sigmoid(s.rate_logit), s.rate_concentration, s.rate_response]
        shares = [jnp.exp(s.ln_shares[:-1]), jnp.exp(s.ln_brood_shares[:, :-1]).ravel()]
        rest = [s.rate_waves, s.ln_q, s.index_sd, s.ln_recruits, jnp.exp(s.ln_harvest - s.ln_run)]
        return jnp.concatenate([jnp.array(scalars), *shares, *rest]), s

    slopes, ours = jax.jit(jax.jacfwd(parameters, has_aux=True)), jax.jit(lambda at: model.log_density(at, ages, data))

    def textbook(position):
        jacobian, s = jax.tree.map(np.asarray, slopes(position))
        shares, rates = np.exp(s.ln_brood_shares), np.exp(s.ln_harvest - s.ln_run)
        returns = np.exp(s.ln_recruits)[:, None] * shares
        by_age = np.array([[returns[year + 6 - age, at] for at, age in enumerate(ages)] for year in range(years)])
        run = by_age.sum(axis=1)
        spawners, laid = run * (1 - rates), (run * (1 - rates) * eggs)[:-3]
        residuals = s.ln_recruits[6:] - np.log(laid) - s.ln_alpha + s.beta * laid
        lags = np.abs(np.subtract.outer(range(6), range(6)))
        waves = np.cos(np.pi * np.outer(np.linspace(0, 1, years), [1, 2, 3, 4])) @ s.rate_waves
        typical = np.logaddexp(data.escapement, data.harvest).mean()
        mean_rate = expit(s.rate_logit + s.rate_response * (np.log(run) - typical) + waves)
        total = stats.multivariate_normal(cov=s.sigma**2 / (1 - s.phi**2) * s.phi**lags).logpdf(residuals)
        total += stats.norm(s.early_mean, s.early_sd).logpdf(s.ln_recruits[:6]).sum()
        total += stats.dirichlet(s.concentration * np.exp(s.ln_shares)).logpdf(shares.T).sum()
        total += (
            stats.beta(s.rate_concentration * mean_rate, s.rate_concentration * (1 - mean_rate)).logpdf(rates).sum()
        )
        samples = table[["age3", "age4", "age6"]].to_numpy()
        total += stats.multinomial(samples.sum(axis=1), by_age / run[:, None]).logpmf(samples).sum()
        q = np.exp(s.ln_q + scales.ln_q)
        for name, truth, sd in [
            ("escapement", spawners, np.sqrt(np.log(1.09))),
            ("harvest", run * rates, np.sqrt(np.log(1.04))),
            ("weir_index", q[0] * spawners, np.sqrt(np.log(1.01))),
            ("aerial_index", q[1] * spawners, s.index_sd[1]),
        ]:
            total += np.nansum(stats.norm(np.log(truth * scales.unit), sd).logpdf(np.log(table[name])))
        total += stats.norm(np.log(0.7), np.sqrt(np.log(1.09))).logpdf(np.log(q[1]))
        spreads = [s.sigma, s.early_sd, s.concentration, s.rate_concentration, *s.index_sd]
        total += stats.lognorm([0.7, 0.5, 1, 1, 0.5, 0.5], scale=[0.5, 0.5, 25, 10, 0.3, 0.3]).logpdf(spreads).sum()
        total += (
            stats.norm([1, 0, 0, 0, 0, 0], [2, 1, *[0.5] * 4])
            .logpdf([s.ln_alpha, s.rate_response, *s.rate_waves])
            .sum()
        )
        return total + np.linalg.slogdet(jacobian)[1]

    with jax.enable_x64(True):
        gaps = [float(ours(at) - textbook(at)) for at in rng.normal(size=(6, sum(model.sizes(ages, data))))]
    assert np.ptp(gaps) < 1e-6


def test_a_covariate_with_gaps_is_fitted_and_reaches_the_scenario(command):
    """The covariate is what the plain broods show of their own luck, with noise. So it has an effect, and at lag 1."""
    table = pd.read_csv(HERE / "speel.csv", index_col=0)
    luck = pd.DataFrame(json.loads(command("fit", HERE / "speel.csv", "--json").stdout)["broods"]).set_index(
        "brood_year"
    )
    series = luck["residual"] + np.random.default_rng(1).normal(0, 0.3, len(luck))
    table.assign(flow=100 * series.rename(lambda year: year + 1)).to_csv("speel.csv")
    options = "speel.csv", "--covariate", "flow:1", "--draws", 1000, "--state-space"
    found = json.loads(command("fit", *options, "--json", "--out", "fit").stdout)
    (effect,), plain = found["covariates"], json.loads(command("fit", *options[:3], "--json").stdout)["covariates"][0]
    assert found["errors"] == "drift-ar1" and effect["low"] > 0 and effect["improves_predictions"]
    assert effect["low"] < plain["effect_per_sd"] < effect["high"] and "as unknown" in " ".join(found["notes"])
    assert command("new", *options, "--species", "sockeye", "--out", "speel.toml").exit_code == 0
    (written,) = load_scenario("speel.toml").covariates.values()
    assert (written.effect, written.reference) == pytest.approx((effect["effect_per_unit"], effect["mean"]), rel=0.01)
