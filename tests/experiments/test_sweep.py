import numpy as np
import pandas as pd
import pytest
import tomli_w
from scipy.special import lambertw

from salmon_abm import InputError, load_scenario, save_results, simulate, sweep
from salmon_abm.experiments.sweep import page
from salmon_abm.experiments.sweep.calculation import full_tables
from salmon_abm.experiments.sweep.design import Design
from salmon_abm.experiments.sweep.figures import ranking_figure
from salmon_abm.experiments.sweep.sensitivity import CHANCE, _around_each_value, _source
from salmon_abm.experiments.sweep.values import parse_values
from salmon_abm.experiments.sweep.words import ranking_finding
from salmon_abm.simulation import replicates

SIZE = {"scale": 0.05, "years": 12, "replicates": 2}


def means(experiment, measure, model="individual"):
    return experiment.means.query("measure == @measure and model == @model")["mean"].to_numpy()


def test_under_exact_fixed_escapement_both_models_find_the_s_msy_of_the_closed_form(river):
    scenario = river("kenai-chinook-fixed-escapement", {"noise.log_sd": 0}, years=25, replicates=2)
    peaks = sweep(scenario, vary={"goal.lower": "5000:17000:5"}).yields.set_index("model")["s_msy"]
    assert peaks["aggregate"] == pytest.approx((1 - lambertw(np.e / 2.01).real) / 3.03e-5, rel=0.01)
    assert peaks["individual"] == pytest.approx(peaks["aggregate"], rel=0.05)


def test_a_peak_outside_the_range_is_not_reported_as_one(river):
    result = sweep("kenai-chinook-fixed-escapement", vary={"goal.lower": [20_000, 30_000, 40_000]}, **SIZE)
    assert result.yields["s_msy"].isna().all() and "end of the range" in result.finding


def test_recalibration_absorbs_what_a_change_does_not():
    after, before = (
        sweep("kenai-chinook", vary={"fecundity.coefficient": "1x,0.5x"}, recalibrate=choice, **SIZE)
        for choice in (None, True)
    )
    assert means(after, "escapement")[1] < 0.95 * means(after, "escapement")[0]
    assert means(before, "escapement")[1] == pytest.approx(means(before, "escapement")[0], rel=0.03)
    assert "after calibration" in after.summary["notes"][-1] and "absorbs" in before.summary["notes"][-1]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"management.harvest_rat": [0.1]}, "Did you mean 'harvest_rate'"),
        ({"management.harvest_rate": "0.1,0.2,1.5"}, "harvest_rate=1.5: .*0.99 or less"),
        ({"management.harvest_rate": "0.1:0.5:x"}, "FROM:TO:STEPS"),
        ({"growth.mean_length": "800,900"}, "Give factors"),
        ({"management.target": "1000,2000"}, "the steps rule does not use it"),
        ({"goal.lower": "10,000,20,000"}, "write 10000"),
        ({"management.decision_days": "5,5.5"}, "whole number"),
        ({"management": "1,2"}, "name one parameter"),
        ({"growth.cv": "0:0.1:200", "noise.log_sd": "0:1:200"}, "40,000 combinations"),
    ],
)
def test_every_key_and_value_is_checked_before_any_work(vary, message, monkeypatch):
    monkeypatch.setattr(replicates, "run_tasks", lambda *_, **__: pytest.fail("work began"))
    with pytest.raises(InputError, match=message):
        sweep("kenai-chinook", vary=vary)


def test_ranges_and_lists():
    assert parse_values("0.1:0.3:3") == [0.1, 0.2, 0.3]
    assert parse_values("0.9x:1x:2") == ["0.9x", "1x"]
    assert parse_values("steps, floor") == ["steps", "floor"]


@pytest.mark.slow
def test_words_and_numbers_make_a_heat_map(tmp_path):
    result = sweep("kenai-chinook", vary={"management.rule": "steps,floor", "fisheries.setnet.mesh": [0, 8]}, **SIZE)
    assert len(result.replicates) == 4 * 2 * 2
    assert "Heat maps" in save_results(result, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(("method", "samples"), [("morris", 4), ("sobol", 8)])
@pytest.mark.slow
def test_sensitivity_finds_the_parameter_that_matters_and_not_the_one_that_cannot(method, samples, tmp_path):
    vary = {"recruitment.alpha": "1.2:4", "freshwater.survival": "0.05:0.1"}
    result = sweep("kenai-chinook", vary=vary, sensitivity=method, samples=samples, scale=0.05, years=12, replicates=1)
    table = result.sensitivity.query("model == 'individual' and measure == 'escapement'").set_index("parameter")
    assert table["matters"].to_dict() == {
        "recruitment.alpha": True,
        "freshwater.survival": False,
        "chance alone": False,
    }
    assert table["source"][list(vary)].tolist() == ["fitted", "assumed"]
    assert save_results(result, tmp_path).exists()


@pytest.mark.slow
def test_sensitivity_ranks_by_age_and_length_in_their_own_units(fit_to_print, tmp_path):
    vary = {"growth.mean_length": "0.95x,1.05x", "maturation.shift": "-20,20", "fecundity.log_sd": "0.1,0.2"}
    small = {"samples": 3, "years": 8, "replicates": 1, "scale": 0.1}
    result = sweep("kuskokwim-chinook", vary=vary, sensitivity="morris", recalibrate=False, **small)
    table = full_tables(result.tables, 0.1, "morris")["sensitivity"].query("matters").set_index("measure")
    assert table.loc[["mean_age"], "parameter"].tolist() == ["maturation.shift"]
    length = table.loc[["mean_length"]].iloc[0]
    # A change of size alone moves every fish's length in proportion.
    assert length["parameter"] == "growth.mean_length"
    assert length["effect"] == pytest.approx(0.1 * result.points["mean_length"].mean(), rel=0.05)
    assert "mean age depends most on shift in length at maturity" in result.finding
    assert (save_results(result, tmp_path).parent / "figure-sensitivity-of-mean-age.svg").exists()


@pytest.mark.slow
def test_the_control_shows_as_much_chance_as_a_change_too_small_to_matter():
    small = {"scale": 0.02, "years": 10, "replicates": 1, "jobs": 1}
    result = sweep("kenai-chinook", vary={"growth.cv": "0.09:0.0901"}, sensitivity="morris", **small)
    effects = result.sensitivity.query("model == 'individual' and measure == 'harvest'").set_index("parameter")
    assert not result.sensitivity["matters"].any() and result.finding.startswith("No parameter")
    # Ten years of some 600 fish.
    assert effects["effect"][CHANCE] > 0.5 * effects["effect"]["growth.cv"] > 0


@pytest.mark.parametrize(("method", "samples"), [("morris", 5), ("sobol", 16)])
def test_idle_parameters_seldom_pass_for_more_than_chance(method, samples):
    random, design = np.random.default_rng(2), Design(method, [[0, 1]] * 12, [False] * 12, samples, 1)
    passed = []
    for _ in range(40):
        effect, _ = design.effects(random.standard_normal(len(design.points)))
        passed.append(effect.max() > design.beyond_chance(effect[-1]))
    assert np.mean(passed) < 0.05 + 2 * np.sqrt(0.05 / 40)


@pytest.mark.parametrize("high", [2, 5, 7])
def test_a_range_of_whole_numbers_has_its_true_effect(high):
    design = Design("morris", [[1, high]], [True], 4, 1)
    days = np.array([point[0] for point in design.points])
    assert days.dtype.kind == "i" and design.effects(10.0 * days)[0][0] == pytest.approx(10 * (high - 1))


def test_whole_numbers_are_ranked_and_a_published_age_is_called_so():
    vary = {"management.decision_days": "2:9", "ocean.survival.2": "0.6:0.8"}
    result = sweep("dungeness-chinook", vary=vary, sensitivity="morris", samples=2, years=3, replicates=1, jobs=1)
    assert set(result.points["management.decision_days"]) <= set(range(2, 10))
    sources = result.sensitivity.groupby("parameter")["source"].first()
    assert sources[list(vary)].tolist() == ["unmarked", "published"]


@pytest.mark.parametrize("other", ["stocks.kenai.ocean.survival", "stocks.*.ocean.survival", "ocean.survival.2"])
@pytest.mark.parametrize("method", ["morris", None])
def test_one_parameter_under_two_names_is_refused(other, method):
    with pytest.raises(InputError, match="name the same parameter"):
        sweep("kenai-chinook", vary={"ocean.survival": "0.9x,1x", other: "0.9x,1x"}, sensitivity=method)


def test_a_saved_scenario_has_the_same_values_to_rank_and_one_without_sources_stops(tmp_path):
    def ranked(scenario):
        return [(axis.key, axis.values, _source(scenario, axis)) for axis in _around_each_value(scenario, True)]

    original = load_scenario("dungeness-chinook")
    save_results(simulate(original, model="aggregate", years=2, replicates=2), tmp_path)
    saved = ranked(load_scenario(tmp_path / "scenario.toml"))
    assert saved == ranked(original) and {"assumed", "published"} <= {source for *_, source in saved}
    bare = tmp_path / "bare.toml"
    bare.write_text(tomli_w.dumps(original.as_tables()))
    with pytest.raises(InputError, match="has no sources"):
        sweep(load_scenario(bare, overrides={"growth.cv": 0.1}), sensitivity="morris")


def test_a_value_with_no_source_is_ranked_and_never_called_safe(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'format = 1\nextends = "dungeness-chinook"\n[stocks.dungeness.goal]\nlower = 300\n'
    )
    assert "stocks.dungeness.goal.lower" in [
        axis.key for axis in _around_each_value(load_scenario(tmp_path / "mine.toml"), True)
    ]
    rows = pd.DataFrame([{"parameter": "a", "source": "unmarked", "measure": "escapement", "effect": 20, "least": 3}])
    finding = ranking_finding(rows.assign(matters=True), "morris", pd.Series({"escapement": 100}))
    assert "Values with no source that matter" in finding and "no assumed" not in finding and "under 3.0%" in finding


def test_a_goal_that_the_rule_ignores_gives_no_yield_curve():
    scenario = load_scenario("kenai-chinook", overrides={"management.rule": "fixed-rate"})
    result = sweep(scenario, vary={"goal.lower": "10000:20000:3"}, scale=0.01, years=9, replicates=2, jobs=1)
    assert "yields" not in result.tables and "no yield curve" in result.summary["notes"][-1]


def test_a_scaled_sweep_is_reported_for_the_whole_river():
    vary = {"goal.lower": "5000:20000:4"}
    result = sweep("kenai-chinook-fixed-escapement", vary=vary, scale=0.02, years=12, replicates=2, jobs=1)
    escapement = float(page.tables(result)[0].iloc[0, 1].split()[0].replace(",", ""))
    assert escapement == pytest.approx(5000, rel=0.25) == means(result, "escapement")[0] / 0.02
    yields = pd.DataFrame([{"best_goal": 9000, "s_msy": 180, "low": 160, "high": 200, "msy": 100}])
    assert full_tables({"yields": yields}, 0.02)["yields"].iloc[0].tolist() == [9000, 9000, 8000, 10_000, 5000]
    ranking = pd.DataFrame({"measure": ["harvest", "missed_goal"], "low": 3, "effect": 2, "margin": 1, "least": 1})
    morris, sobol = (full_tables({"sensitivity": ranking}, 0.1, each)["sensitivity"] for each in ("morris", "sobol"))
    assert morris["effect"].tolist() == [20, 2] and morris["low"].tolist() == [3, 3] and (sobol["effect"] == 2).all()


def test_a_value_that_a_series_replaces_is_refused():
    rates = {"parameter": "management.harvest_rate", "link": "direct", "values": {"2022": 0.2, "2023": 0.3}}
    scenario = load_scenario("kenai-chinook", overrides={"covariates.rates": rates, "simulation.years": 2})
    with pytest.raises(InputError, match="rates sets it in every year"):
        sweep(scenario, vary={"management.harvest_rate": [0.1, 0.5]})


@pytest.mark.parametrize("method", ["morris", None])
def test_a_change_that_is_not_dated_by_the_calendar_is_refused(method):
    change = {"parameter": "growth.rate", "factor": 0.9, "from_year": 5}
    scenario = load_scenario("kenai-chinook", overrides={"changes.a": change})
    with pytest.raises(InputError, match="must be a calendar year"):
        sweep(scenario, vary={"growth.cv": [0.05, 0.1]}, sensitivity=method)


def test_a_ranking_of_eggs_is_drawn_in_the_millions_that_its_axis_names():
    rows = {"parameter": ["recruitment.alpha", CHANCE], "effect": [7e5, 1e4], "margin": [1e5, 1e3]}
    table = pd.DataFrame(rows).assign(measure="eggs", model="individual", source="fitted")
    (ax,) = ranking_figure(table, "eggs", "morris").axes
    assert "millions" in ax.get_xlabel() and ax.patches[0].get_width() == pytest.approx(0.7)
