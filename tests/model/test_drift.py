"""Drifting productivity, its uncertainty, the start from unfinished broods, and the limit on a brood."""

import numpy as np
import pytest
from scipy.stats import beta, norm

from salmon_abm import load_scenario, simulate
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.years import Environment
from salmon_abm.experiments.validate.past import as_known_in

COUNT = 3000


def environment(scenario):
    return Environment(timeline_of(scenario), 1, range(COUNT))


def test_the_drift_starts_after_the_last_brood_with_returns_and_spreads_as_set(river):
    world = environment(river(edits={"noise": {"log_sd": 0, "drift_log_sd": 0.1, "drift_persistence": 0.9}}))
    spread = [np.log(world.productivity_factor("kenai", year)).std() for year in (2016, 2017, 2036)]
    assert spread == pytest.approx([0, 0.1, 0.1 * np.sqrt((1 - 0.81**20) / 0.19)], rel=4 / np.sqrt(2 * COUNT))


def test_an_unfinished_brood_is_drawn_from_its_exact_posterior_and_keeps_its_returns(river):
    """Brood 2016 has 4,213 fish back, at ages that make up 34.6% of an average brood."""
    world = environment(river(edits={"noise.autocorrelation": 0, "ages.vary": True}))
    curve = 2.01 * 14676 * np.exp(-3.03e-5 * 14676)
    recruits = curve * world.productivity_factor("kenai", 2016)
    shares = world.age_shares("kenai", 2016)
    assert recruits * shares[1, 3] / sum(shares.values()) == pytest.approx(4213)
    share = np.linspace(0.001, 0.999, 5000)
    weights = beta.pdf(share, 25 * 0.346, 25 * 0.654) * norm.pdf(np.log(4213 / share / curve), 0, 0.28)
    mean = np.average(np.log(4213 / share), weights=weights)
    sd = np.sqrt(np.cov(np.log(4213 / share), aweights=weights))
    assert (np.log(recruits).mean(), np.log(recruits).std()) == pytest.approx((mean, sd), abs=4 * sd / np.sqrt(COUNT))


@pytest.mark.parametrize(("mean", "sd"), [(0.05, 0.1), (0.5, 0.3), (0.9, 0.08)])
def test_a_beta_harvest_rate_keeps_its_mean_and_its_spread(river, mean, sd):
    plan = {"harvest_rate": mean, "harvest_rate_sd": sd, "harvest_rate_distribution": "beta"}
    rates = environment(river(edits={"management": plan})).season(2022).harvest_rate
    assert (rates.mean(), rates.std()) == pytest.approx((mean, sd), abs=6 * sd / np.sqrt(COUNT))


def test_the_limit_holds_the_best_broods_of_both_models_and_is_reported(river):
    results = simulate(river(edits={"recruitment.max_recruits": 19_000}, years=16, replicates=1, scale=0.5))
    assert results.broods.groupby("model")["recruits"].max().tolist() == pytest.approx([9500, 9500], rel=0.04)
    assert any("max_recruits holds" in note for note in results.summary["notes"])


def test_the_kenai_is_the_fit_of_its_own_history_and_misses_its_goal_about_as_often_as_lately():
    scenario = load_scenario("kenai-chinook")
    written, refitted = scenario.stocks["kenai"], as_known_in(scenario, 2021).stocks["kenai"]
    # The scenario has the ages of the later broods, which expand the unfinished ones a little differently.
    for table in ("recruitment", "noise"):
        others = {"curve", "distribution", "freshwater"}
        ours, its = (getattr(each, table).model_dump(exclude=others) for each in (written, refitted))
        assert ours == pytest.approx(its, rel=0.06)
    assert written.ages.concentration == refitted.ages.concentration
    missed = simulate(scenario, model="aggregate", replicates=200).summary["models"]["aggregate"]["missed_goal"]
    # The 90% interval of six years in ten.
    assert 0.3 < missed < 0.85
