"""Goal reviews: the fits against known curves, the true S_MSY against simulated yields, and the loop as a whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from salmon_abm import InputError, Mechanism, SalmonModel, load_results, save_results, simulate, sweep
from salmon_abm.aggregate.reference import stock_points
from salmon_abm.aggregate.regression import fit_ricker
from salmon_abm.aggregate.review.reviewer import Reviewer, within_limits
from salmon_abm.aggregate.review.truth import true_s_msy
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.ladder.rivers import rungs
from salmon_abm.scenario import edited
from salmon_abm.scenario.management import Review

pytestmark = pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")
REVIEWED = "kuskokwim-chinook-reviewed"
EXACT = {"escapement_log_sd": 0, "harvest_log_sd": 0, "sample": 10**6}
KNOWING = {"management": {"forecast_log_sd": 0, "count_log_sd": 0, "count_bias_log_sd": 0, "decision_days": 60}}


def truth(scenario, *, twin=False, replicates=(0,)):
    return true_s_msy(timeline_of(scenario), next(iter(scenario.stocks)), 1, replicates, twin=twin)


@pytest.mark.parametrize("varying", [False, True])
def test_a_fit_finds_a_known_curve_across_gaps(varying):
    random, years = np.random.default_rng(1), np.delete(np.arange(60), [7, 8, 30])
    spawners = random.uniform(200, 2000, (200, len(years)))
    recruits = spawners * np.exp(1.5 - spawners / 1000 + random.normal(0, 0.3, spawners.shape))
    fits = np.array([fit_ricker(years, *each, varying=varying) for each in zip(spawners, recruits, strict=True)])
    assert (np.abs(fits.mean(axis=0) - [1.5, 0.001]) < 3 * fits.std(axis=0) / np.sqrt(len(fits))).all()


def test_only_the_time_varying_fit_follows_a_fall_in_productivity():
    random, years = np.random.default_rng(1), np.arange(60)
    spawners = random.uniform(200, 2000, 60)
    recruits = spawners * np.exp(np.where(years < 45, 2, 1) - spawners / 1000 + random.normal(0, 0.1, 60))
    assert fit_ricker(years, spawners, recruits, varying=True)[0] == pytest.approx(1, abs=0.25)
    assert fit_ricker(years, spawners, recruits)[0] > 1.4


@given(st.floats(0.5, 2), st.floats(1e-6, 1e6), st.floats(0, 3))
def test_a_goal_moves_toward_the_estimate_within_its_limits(now, wanted, most):
    new = within_limits(Review(max_change=most), now, wanted)
    assert max(0.5, min(now, wanted)) <= new <= min(2, max(now, wanted))
    assert abs(new / now - 1) <= most + 1e-12


@pytest.mark.parametrize("name", ["kenai-chinook", "kenai-sockeye", "dungeness-chinook"])
def test_with_no_change_and_no_nets_the_truth_is_that_of_the_curve(river, name):
    scenario = river(name, {"fisheries.*.mesh": 0, "hatchery": None}, years=1)
    expected = stock_points(timeline_of(scenario), next(iter(scenario.stocks)))["s_msy"]
    assert [truth(scenario, twin=twin).item() for twin in (False, True)] == pytest.approx([expected] * 2, rel=0.005)


def test_the_truth_follows_each_replicates_curve_but_no_passing_residual(river):
    drifting = river(REVIEWED, {"changes": None}, uncertain=True, years=5)
    assert len(np.unique(truth(drifting, replicates=range(3)))) > 12
    assert len(np.unique(truth(river(REVIEWED, {"changes": None}, years=5), replicates=range(3)))) == 1


@pytest.mark.parametrize("mesh", [6, 8.5])
def test_shrunken_fish_yield_most_at_the_true_s_msy(river, mesh):
    at_once = {"changes.shorter.to_year": None, "changes.younger.to_year": None, "fisheries.*.mesh": mesh}
    quiet = KNOWING | {"noise.log_sd": 0, "management.review": None}
    scenario = river(REVIEWED, at_once | quiet, years=50, replicates=1, scale=0.1)
    best, points = truth(scenario)[0, -1], []
    for share in (0.8, 1, 1.2):
        annual = simulate(edited(scenario, {"goal.lower": share * best / 0.1}), model="individual").annual
        points.append(annual[["escapement", "harvest"]].tail(28).mean())
    (peak,) = np.polynomial.Polynomial.fit(*np.transpose(points), 2).deriv().roots()
    # Chance moves the peak by about 1%, and so does taking the curve for a parabola.
    assert peak == pytest.approx(best, rel=0.04)
    assert peak > 1.1 * truth(edited(scenario, {"changes": None}))[0, -1]


# Goals spread by 10% on eggs and up to 30% otherwise, so these numbers of replicates give a median to about 3%.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "mesh", "replicates"),
    [
        ("eggs", 8.5, 16),
        pytest.param("ricker", 0, 80, marks=pytest.mark.slow),
        pytest.param("time-varying", 0, 120, marks=pytest.mark.slow),
    ],
)
def test_with_no_trend_and_exact_counts_the_goal_ends_near_the_true_s_msy(river, method, mesh, replicates):
    """It starts far too high. There is no history, so the reviewer learns from the simulated fish alone."""
    edits = {"changes": None, "history": None, "stocks.*.history": {"first_year": 2019, "escapement": [150_000]}}
    edits |= {"goal.lower": 140_000, "fisheries.*.mesh": mesh, "management.decision_days": 15}
    edits |= {"management.review": EXACT | {"method": method, "every": 10, "lowest": 0.2}}
    scenario = river(REVIEWED, edits, years=61, replicates=replicates, scale=0.005)
    last = simulate(scenario, model="individual", jobs=1).annual.query("year == 2080")
    assert last["goal"].median() == pytest.approx(last["true_s_msy"].median(), rel=0.1)


def test_exact_records_give_the_true_brood_table_and_eggs(river):
    edits = {"management.review": EXACT | {"method": "eggs"}, "fecundity.log_sd": 0}
    model = SalmonModel(river("kenai-chinook", edits, years=12, scale=0.1), rng=1, females="columns")
    for _ in range(12):
        model.step()
    record, broods = model.reviewer.records["kenai"], model.datacollector.frames()["broods"].dropna()
    years, spawners, recruits = record.broods()
    assert (np.diff(years) == 1).all() and years[0] < 2000
    assert spawners[years >= 2022] == pytest.approx(broods["spawners"].to_numpy())
    assert recruits[years >= 2022] == pytest.approx(broods["recruits"].to_numpy())
    eggs = [record.eggs_per_spawner[year] for year in broods["brood_year"]]
    assert eggs == pytest.approx((broods["eggs"] / broods["spawners"]).tolist(), rel=1e-3)


def test_the_records_have_the_errors_asked_for_and_nothing_from_the_future(river):
    scenario = river(REVIEWED, {"management.review.method": "eggs"}, start_year=2010, years=1)
    record = Reviewer(timeline_of(scenario), scenario.management.review, 1, 0).records["kuskokwim"]
    assert (record.broods()[0][-1], max(record.eggs_per_spawner), max(record.escapement)) == (2002, 2009, 2009)
    for year in range(2010, 2410):
        record.add_numbers(year, np.full(11, 100.0), 500)
    errors = np.log([record.escapement[year] / 500 for year in range(2010, 2410)])
    assert errors.std() == pytest.approx(0.15, rel=3 / np.sqrt(800))


@pytest.fixture(scope="module")
def small(river):
    review = {"method": "egg-mass", "every": 3, "max_change": 0.1, "goal_factor": 3, "highest": 1.25}
    return river(REVIEWED, KNOWING | {"management.review": review}, years=11, replicates=2, scale=0.01)


def test_both_managers_defend_the_goal_in_force(small):
    results = simulate(small, jobs=1)
    for _, years in results.annual.groupby(["model", "replicate"]):
        assert years["goal"].tolist() == pytest.approx(650 * np.repeat([1, 1.1, 1.21, 1.25], 3)[:11])
    fished = results.annual.query("year > 2025 and 0.2 < harvest / run < 0.8")
    assert (fished["escapement"] / fished["goal"]).groupby(fished["model"]).mean().tolist() == pytest.approx(
        [1, 1], abs=0.03
    )
    assert results.projections["goal"].iloc[-1] == pytest.approx(812.5)


def test_reviews_are_the_same_however_they_are_run(small):
    annual = simulate(small, jobs=1).annual
    assert_frame_equal(simulate(small, females="agents", jobs=1).annual, annual)
    model = SalmonModel(small, rng=1, replicate=1)
    while model.running:
        model.step()
    alone = model.datacollector.frames()["annual"]
    assert_frame_equal(
        annual.query("model == 'individual' and replicate == 1")[list(alone)].reset_index(drop=True), alone
    )


@pytest.mark.slow
def test_reviews_are_the_same_on_two_workers(small):
    assert_frame_equal(simulate(small, jobs=2).annual, simulate(small, jobs=1).annual)


def test_a_review_that_cannot_move_the_goal_changes_no_fish(small):
    held, off = (
        simulate(edited(small, edits), jobs=1).annual
        for edits in ({"management.review.max_change": 0}, {"management.review": None})
    )
    assert_frame_equal(held.drop(columns=["estimated_s_msy", "true_s_msy"]), off)


@pytest.mark.slow
def test_the_report_draws_the_goal_and_gives_no_truth_that_it_cannot_know(small, tmp_path):
    class Heat(Mechanism):
        def prespawn_survival(self, fish):
            return 0.5

    results = simulate(small, mechanisms=[Heat()], jobs=1)
    assert results.annual.groupby("model")["true_s_msy"].count().to_dict() == {"aggregate": 22, "individual": 0}
    save_results(results, tmp_path / "out")
    text = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "The goal under review" in text and "no true S_MSY" in text and "The twin reviews its own goal" in text
    assert_frame_equal(load_results(tmp_path / "out").annual, results.annual, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        ("dungeness-chinook", {}, "hatchery"),
        ("chignik-sockeye-single-goal", {}, "management.goal"),
        ("kenai-chinook", {"goal.lower": 0}, "Raise goal.lower"),
        ("kenai-chinook", {"management.review.method": "egg-mass", "egg_size": None}, "egg_size"),
    ],
)
def test_a_goal_that_cannot_be_reviewed_is_refused(river, name, edits, message):
    with pytest.raises(InputError, match=message):
        river(name, {"management.review.every": 3} | edits)


def test_every_rung_of_the_ladder_is_reviewed(small):
    methods = {rung.request.scenario.management.review.method for rung in rungs(edited(small, {"simulation.years": 2}))}
    assert methods == {"eggs", "egg-mass"}


@pytest.mark.slow
def test_a_yield_curve_says_which_years_it_describes(small):
    def finding(edits):
        return sweep(edited(small, edits), vary={"goal.lower": [4e4, 6e4, 9e4]}, years=9, jobs=1).finding

    assert "from 2027 to 2028" in (shrinking := finding({"management.review": None}))
    assert "by changes.shorter and changes.younger" in shrinking
    assert "changes through the run" not in finding({"management.review": None, "changes": None})
    assert "yield" not in finding({})
