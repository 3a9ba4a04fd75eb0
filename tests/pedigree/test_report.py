"""What `run` says of a pedigree, and that every kind of river saves and loads one."""

import html
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from salmon_abm import Mechanism, load_results, load_scenario, replayed, save_results, simulate, to_dam_sire
from salmon_abm.scenario import to_toml
from salmon_abm.simulation import families
from salmon_abm.simulation.full_size import full_size


def saved(results, folder):
    """The report's text, once the folder has been read back as it was written."""
    report = html.unescape(save_results(results, folder).read_text(encoding="utf-8"))
    loaded = load_results(folder)
    assert_frame_equal(loaded.individuals, results.individuals, check_exact=True, check_categorical=False)
    assert loaded.summary["families"] == results.summary["families"]
    assert len(to_dam_sire(loaded)) == (results.individuals["replicate"] == 0).sum()
    return report


def test_the_figures_are_those_of_the_fish_simulated(small, tmp_path, fit_to_print):
    results = simulate(small({"freshwater.family_cv": 1.5}, replicates=2, scale=0.005), pedigree=True)
    own, broods = results.summary["families"]["kenai"], results.broods.dropna(subset="nb")
    parents = results.individuals.query("fate == 'spawned'").dropna(subset="offspring")
    sizes = parents.groupby(["replicate", "year"]).size()
    assert own["finished_broods"] == len(broods) == len(sizes)
    assert own["parents"]["median"] == sizes.median() and own["nb"]["median"] == pytest.approx(broods["nb"].median())
    assert own["nb_over_n"]["median"] == pytest.approx((broods["nb"] / sizes.to_numpy()).median())
    childless = parents.query("not female").groupby(["replicate", "year"])["offspring"].agg(lambda n: sum(n == 0))
    males = parents.query("not female").groupby(["replicate", "year"]).size()
    assert own["male_without_offspring"]["median"] == pytest.approx((childless / males).median())
    assert own["inbreeding"]["mean"] > 0
    assert full_size(results).broods["nb"].equals(results.broods["nb"])
    report = saved(results, tmp_path)
    assert families.breeders_sentence(own) in report and "mean inbreeding coefficient of" in report
    assert "pedigree of Kenai Chinook is that of a smaller population, 0.5%" in report and "not followed" not in report


def test_the_terminal_and_the_summary_say_what_limits_the_figures(command, tmp_path, monkeypatch):
    monkeypatch.setattr(families, "_SPREADSHEET_ROWS", 1000)
    words = ("kenai-chinook", "--pedigree", "--scale", 0.1, "--years", 9, "--replicates", 1, "--out", "out")
    said = " ".join(command("run", *words).output.split())
    notes = " ".join(json.loads((tmp_path / "out/summary.json").read_text())["notes"])
    assert "Families: A typical brood of this population, which is 10% of the real one" in said
    assert "Nb is likely to be too high" in said
    for caution in ("that of a smaller population", "a spreadsheet opens only the first 1,000"):
        assert caution in said and caution in notes
    assert "--set stocks.kenai.families.lethal_equivalents=0" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_link_with_length_that_the_model_chose_is_not_passed_off_as_a_finding(small, tmp_path):
    results = simulate(small({"trait.heritability": 0.3, "mating": None}, years=9), model="individual", pedigree=True)
    assert "chosen to keep the trait steady" in saved(results, tmp_path)


def test_without_a_pedigree_nothing_is_said_of_families(small):
    assert "families" not in simulate(small()).summary


def test_a_run_too_short_for_a_brood_says_how_long_it_must_be(small, tmp_path):
    report = saved(simulate(small(years=7), pedigree=True), tmp_path)
    assert "No brood with parents has finished" in report and "needs --years 8 or more" in report
    assert simulate(small(years=8), pedigree=True).summary["families"]["kenai"]["finished_broods"] == 1


def test_a_river_with_no_fish_has_an_empty_table(small, tmp_path):
    class Doom(Mechanism):
        def early_survival(self, fish):
            return 0

        def ocean_survival(self, fish):
            return 0

    results = simulate(small(), model="individual", mechanisms=Doom(), pedigree=True)
    assert results.individuals.empty
    assert "No brood with parents has finished" in saved(results, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["NA", "007"])
def test_a_stock_keeps_a_name_that_looks_like_something_else(small, tmp_path, name):
    troll = {"fisheries.troll": {"place": "ocean", "harvest_rate": {"kenai": 0.1}}, "history.fisheries": None}
    text = to_toml(small(troll, years=9))
    (path := tmp_path / "river.toml").write_text(text.replace("kenai", name), encoding="utf-8")
    results = simulate(path, model="individual", pedigree=True)
    saved(results, tmp_path / "out")
    assert set(load_results(tmp_path / "out").individuals["returned_to"].dropna()) == {name}


@pytest.mark.slow
def test_columns_of_a_users_own_are_saved_and_never_scaled(small, tmp_path):
    class Counting(Mechanism):
        def own_columns(self, fish):
            return {"eggs": 3, "reason": 1}

    results = simulate(small(years=9), model="individual", mechanisms=Counting(), pedigree=True)
    lives = results.individuals
    lives["weight"], lives["sex"] = lives["length"] ** 3 / 1e8, lives["female"].map({True: "F", False: "M"})
    saved(results, tmp_path)
    assert set(full_size(results).individuals["eggs"]) == {3}


def pink_lines(command):
    years = np.arange(1990, 2020)
    spawners = np.random.default_rng(1).uniform(4000, 25_000, 30).round()
    recruits = 5 * spawners * np.exp(-1e-4 * spawners + 0.1 * np.sin(years))
    pd.DataFrame({"brood year": years, "spawners": spawners, "recruits": recruits.round()}).to_csv("a.csv", index=False)
    assert not command("new", "a.csv", "--species", "pink", "--out", "pinks.toml").exit_code
    return "pinks.toml"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["species", "pinks", "replay", "contrasts"])
def test_every_kind_of_river_has_its_families(kind, command, tmp_path, fit_to_print):
    name = {"species": "kenai-river", "contrasts": "dungeness-chinook"}.get(kind, "kenai-chinook")
    size = {"simulation": {"replicates": 2, "years": 12, "scale": 1 if kind == "contrasts" else 0.02}}
    scenario = load_scenario(pink_lines(command) if kind == "pinks" else name, overrides=size)
    results = simulate(replayed(scenario) if kind == "replay" else scenario, pedigree=True, jobs=2)
    report = saved(results, tmp_path)
    for stock, own in results.summary["families"].items():
        broods = results.broods[results.broods["stock"] == stock]
        assert own["nb"]["median"] == pytest.approx(broods["nb"].median())
        assert own["finished_broods"] == broods["nb"].count()
        assert (f"pedigree of {scenario.label_of(stock)} is that of a smaller" in report) == (
            scenario.scale_of(stock) < 1
        )
    assert_frame_equal(simulate(results.scenario, pedigree=True, jobs=1).individuals, results.individuals)
