"""Results by species, stock and fishery, held against sums of the simulator's own tables."""

import json

import numpy as np
import pandas as pd
import pytest

from salmon_abm import compare, ladder, load_results, save_results, simulate, sweep
from salmon_abm.errors import InputError
from salmon_abm.report.numbers import about
from salmon_abm.scenario import edited
from salmon_abm.simulation.full_size import full_size
from salmon_abm.simulation.words import finding

SCALE, OWN = 0.004, {"early": 0.5, "late": 2.0}
SAMPLED = {f"stocks.{name}.scale": scale for name, scale in OWN.items()} | {
    "stocks.early.freshwater.moving_share": None,
    "stocks.early.freshwater.moves_to": None,
}
SPECIES = {"stocks.early.species": "sockeye", "stocks.late.species": "coho"}
TROLL = {"fisheries.troll": {"place": "ocean", "harvest_rate": {"late": 0.1}}}
FISHERIES = {
    "fisheries.seine": {"share": None, "harvest_rate": {"early": 0.5, "late": 0.3}, "protects": ["early"]},
    "fisheries.sport": {"harvest_rate": {"late": 0.2}, "protects": []},
    "management.rule": "steps",
}


@pytest.fixture(scope="module")
def one_species(river):
    return river("chignik-sockeye", SAMPLED | FISHERIES, scale=SCALE, years=9, replicates=3)


@pytest.fixture(scope="module")
def two_species(one_species):
    return edited(one_species, SPECIES | TROLL)


@pytest.fixture(scope="module")
def results(two_species):
    return simulate(two_species, jobs=1)


def means(table, column, by=("stock",)):
    """The individuals' fish a year, at `simulation.scale`."""
    ours = table[table["model"] == "individual"]
    return (ours[column] / ours["stock"].map(OWN)).groupby([ours[key] for key in by]).sum() / (9 * 3)


def report(found, tmp_path):
    return save_results(found, tmp_path / "out").read_text(encoding="utf-8")


def test_stocks_of_one_species_are_added_at_one_scale(one_species):
    results = simulate(one_species, jobs=1)
    figures = results.summary["models"]["individual"]
    assert figures["run"] == pytest.approx(means(results.annual, "run").sum())
    assert figures["stocks"]["late"]["escapement"] == pytest.approx(means(results.annual, "escapement")["late"])
    assert f"(mean {about(figures['escapement'] / SCALE)})" in finding(results.summary)
    assert "Chignik early run at 0.2%, Chignik late run at 0.8%" in results.summary["notes"][0]


def test_a_stocks_own_scale_leaves_the_twins_full_size_figures_alone(two_species):
    # Large, so that rounding to whole fish is no matter.
    own, common = (
        full_size(simulate(edited(two_species, edits), model="aggregate", scale=10, jobs=1))
        for edits in ({}, {"stocks.*.scale": 1.0})
    )
    for name in ("annual", "broods", "harvests"):
        pd.testing.assert_frame_equal(getattr(own, name), getattr(common, name), rtol=1e-3, atol=0.5, check_dtype=False)
    for key in ("models", "calibration"):
        flat = [pd.json_normalize(each.summary[key]) for each in (own, common)]
        pd.testing.assert_frame_equal(*flat, rtol=1e-3, check_dtype=False)


@pytest.mark.slow
def test_run_keeps_species_apart(results, tmp_path, fit_to_print):
    figures = results.summary["models"]["individual"]
    assert set(figures) == {"species", "stocks", "fisheries"}
    coho, caught = figures["species"]["coho"], means(results.harvests, "adult_equivalents", ("fishery", "stock"))
    assert coho["run"] == pytest.approx(means(results.annual, "run")["late"])
    assert coho["total_harvest"] == pytest.approx(caught[:, "late"].sum()) and coho["ocean_harvest"] > 0
    assert figures["fisheries"]["sport"]["late"]["harvest"] == pytest.approx(caught["sport", "late"])
    text = report(results, tmp_path)
    for words in (
        "For sockeye: ",
        "For coho: ",
        "One season of coho",
        "One season of sockeye",
        "Fishing at sea: Chignik late run",
    ):
        assert words in text
    assert "Fishing at sea: Chignik early run" not in text
    assert finding(load_results(tmp_path / "out").summary) == finding(results.summary)


def test_a_stock_that_misses_its_goal_and_holds_back_no_fishery_is_named(two_species):
    def named(edits):
        high = edited(two_species, {"goal": {"lower": 2e6, "upper": None}, "fisheries.seine.close_below": 0.1} | edits)
        notes = simulate(high, model="aggregate", jobs=1).summary["notes"]
        return [note.split()[1] for note in notes if "holds back no fishery" in note]

    assert named({}) == ["late"]
    assert named({"fisheries.sport.protects": ["late"]}) == []
    assert named({"stocks.late.goal.lower": 1}) == []
    assert named({"management.rule": "fixed-rate"}) == ["early", "late"]


@pytest.mark.slow
def test_compare_keeps_its_tables_for_one_species_and_counts_the_sea(one_species, tmp_path, fit_to_print):
    found = compare(one_species, edited(one_species, TROLL), jobs=1)
    whole = found.differences.set_index(["model", "measure"]).loc["individual", "difference"]
    assert whole.index.is_unique
    stocks, fisheries = (table.query("model == 'individual'") for table in (found.by_stock, found.by_fishery))
    assert whole["total_harvest"] == pytest.approx(whole["harvest"] + whole["ocean_harvest"])
    assert stocks.query("measure == 'escapement'")["difference"].sum() == pytest.approx(whole["escapement"])
    caught = fisheries.query("measure == 'harvest'").set_index("fishery")
    assert caught["difference"].sum() == pytest.approx(whole["total_harvest"], abs=1)
    assert caught["reference_mean"]["troll"] == 0 < caught["difference"]["troll"]
    # The river loses fish to the troll, and the answer must not take that for the whole.
    assert whole["harvest"] < 0 < whole["total_harvest"] and "mean harvest falls" not in found.finding
    assert "By fishery" in report(found, tmp_path)


@pytest.mark.slow
def test_compare_keeps_species_apart(two_species, results, tmp_path, fit_to_print):
    found = compare(two_species, edited(two_species, {"fisheries.sport.harvest_rate.late": 0.6}), jobs=1)
    table = found.differences.query("model == 'individual'").set_index(["measure", "species"])
    expected = means(results.annual, "escapement")
    np.testing.assert_allclose(table["reference_mean"]["escapement"][["sockeye", "coho"]], expected[["early", "late"]])
    assert table["difference"]["escapement", "coho"] < 0
    assert all("species" in each or "stock" in each for each in found.tables.values())
    assert "The changes: coho" in report(found, tmp_path)


def test_rivers_of_different_species_are_not_compared(one_species, two_species):
    with pytest.raises(InputError, match="never added together"):
        compare(one_species, two_species)


@pytest.mark.slow
def test_ladder_climbs_for_each_species_and_fishery(two_species, results, tmp_path, fit_to_print):
    found = ladder(two_species, jobs=1)
    top = found.rungs.query("measure == 'escapement'").groupby("species")["mean"].last()
    assert top["coho"] == pytest.approx(means(results.annual, "escapement")["late"])
    caught = found.by_fishery.query("measure == 'harvest'").groupby(["fishery", "stock"])["mean"].last()
    expected = means(results.harvests, "adult_equivalents", ("fishery", "stock"))
    np.testing.assert_allclose(caught, expected[caught.index])
    assert set(found.summary["gap"]["species"]) == {"sockeye", "coho"}
    assert "The rungs: coho" in report(found, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "text", "last"),
    [
        ("harvest_rate.late", "0.3,0.05", 0.05),
        ("harvest_rate", "{early=0.5,late=0.3},{early=0.4,late=0.1}", {"early": 0.4, "late": 0.1}),
        ("open", "[[06-10,08-20]],[[06-10,06-20],[06-25,07-05]]", [["06-10", "06-20"], ["06-25", "07-05"]]),
        ("protects", "[],[early,late]", ["early", "late"]),
    ],
)
def test_a_sweep_moves_a_fisherys_rules_as_an_edit_does(two_species, key, text, last):
    key, scenario = f"fisheries.seine.{key}", edited(two_species, {"stocks.late.goal": {"lower": 5e5, "upper": None}})
    found = sweep(scenario, vary={key: text}, jobs=1)
    direct = simulate(edited(scenario, {key: last}), jobs=1).annual
    pair = found.trade_offs.query("model == 'individual' and escapement_of == 'late'")
    assert pair["escapement"].iloc[1] == pytest.approx(means(direct, "escapement")["late"])
    assert pair["harvest"].iloc[1] == pytest.approx(means(direct, "harvest")["early"])
    assert pair["escapement"].iloc[1] > pair["escapement"].iloc[0]


@pytest.mark.slow
def test_a_sweep_reports_the_trade_off_at_full_size(two_species, tmp_path, fit_to_print):
    calendars = [[["06-10", "08-20"]], [["06-10", "06-25"]]]
    found = sweep(two_species, vary={"fisheries.seine.open": calendars}, jobs=1)
    pair = found.trade_offs.query("model == 'individual' and escapement_of == 'late'")
    text = report(found, tmp_path)
    assert "Trade-off: Chignik late run against Chignik early run" in text
    assert f">{about(pair['forgone'].max() / SCALE)}<" in text
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert summary["varied"][0]["values"] == ["[[06-10, 08-20]]", "[[06-10, 06-25]]"]
    assert all("species" in row for row in summary["means"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"stocks.late.species": "coho,chum"}}, "must stay the same"),
        ({"vary": {"fisheries.seine.harvest_rate": "0.1,0.2"}}, r"such as fisheries\.seine\.harvest_rate\.early"),
        ({"vary": {"fisheries.seine.protects": "[],[late]"}, "recalibrate": False}, "cannot act after calibration"),
        ({"vary": {"fisheries.seine.protects": "[],[lat]"}}, "late"),
        ({"vary": {"fisheries.seine.harvest_rate.lat": "0.1,0.2"}}, "late"),
    ],
)
def test_a_sweep_says_how_to_mend_its_values(two_species, options, message):
    with pytest.raises(InputError, match=message):
        sweep(two_species, **options)


@pytest.mark.slow
def test_a_yield_curve_is_of_the_goals_own_species_and_includes_the_sea(two_species):
    found = sweep(
        two_species, vary={"stocks.late.goal.lower": [1e5, 2e5, 3e5], "fisheries.sport.protects": [["late"]]}, jobs=1
    )
    assert set(found.yields["species"]) == {"coho"}
    direct = simulate(edited(two_species, {"fisheries.sport.protects": ["late"]}), jobs=1).annual
    settled = direct.query("model == 'individual' and stock == 'late'")
    settled = settled[settled["year"] >= found.summary["yield_years"][0]]
    ours = found.means.query("species == 'coho' and model == 'individual' and measure == 'sustained_harvest'")
    assert ours["mean"].iloc[1] == pytest.approx((settled["harvest"] + settled["ocean_harvest"]).mean() / OWN["late"])


@pytest.mark.slow
def test_a_ranking_is_by_species(two_species, tmp_path):
    vary = {"fisheries.troll.harvest_rate.late": "0.02:0.3"}
    found = sweep(two_species, vary=vary, sensitivity="morris", samples=2, replicates=1, years=4, jobs=1)
    twin = found.sensitivity.query("model == 'aggregate' and measure == 'escapement' and source != 'control'")
    effects = twin.set_index("species")["effect"]
    assert effects["coho"] > 10 * effects["sockeye"]
    assert "The ranking: coho" in report(found, tmp_path)
