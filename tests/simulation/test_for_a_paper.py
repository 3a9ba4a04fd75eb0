"""The parameter table and the methods text of a results folder."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm import InputError, Mechanism, compare, load_scenario, save_results, simulate, sweep, validate
from salmon_abm.experiments.for_a_paper import for_a_paper
from salmon_abm.report.paper import references
from salmon_abm.scenario import edited
from salmon_abm.scenario.in_use import InUse, places_in
from salmon_abm.scenario.keys import dotted, value_at
from salmon_abm.scenario.loading import built_in
from salmon_abm.scenario.sources import KINDS
from salmon_abm.simulation.parameters import parameters_of

TINY = {"years": 2, "replicates": 1, "jobs": 1}
pytestmark = pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")


def paper(results):
    files = for_a_paper(results)
    return files["parameters.csv"], files["methods.md"]


@cache
def demo():
    results = simulate(load_scenario("kenai-chinook", overrides={"management.harvest_rate": 0.2}), scale=0.01, **TINY)
    table, text = paper(results)
    return results, table.set_index("key"), text


def test_each_value_says_where_it_came_from():
    results, table, _ = demo()
    assert list(table) == ["name", "value", "unit", "kind", "source"] and set(table["kind"]) == set(KINDS)
    assert list(table.loc["stocks.kenai.goal.lower"]) == [
        "Lower escapement goal",
        15000,
        "fish",
        "published",
        "Begich 2022",
    ]
    assert table.loc["management.harvest_rate", ["value", "kind"]].tolist() == [0.2, "assumed"]
    assert "default" in table.loc["stocks.kenai.noise.drift_persistence", "source"]
    solved = table.loc["stocks.kenai.ocean.early_survival"]
    assert solved["value"] == pytest.approx(results.summary["calibration"]["kenai"]["early_survival"], rel=1e-3)
    assert solved["kind"] == "calculated"
    assert table.loc["stocks.kenai.posterior.alpha", "value"].startswith("200 draws: median 1.73,")


def test_the_methods_are_in_the_odd_order_with_this_scenarios_values_and_processes():
    _, _, text = demo()
    order = [
        "Purpose",
        "Entities",
        "Process",
        "Design",
        "Initialisation",
        "Input",
        "Submodels",
        "Simulation",
        "References",
    ]
    assert re.findall(r"^## (?:\d\. )?([A-Za-z]+)", text, re.M) == order
    assert all(each in text for each in ("seed 1", "$\\alpha$ is 1.73", "with mean 0.2 and", "1% of the real size"))
    assert not re.search(
        "(?i)hatchery|predator|domestication|lake|stray|kenai\\b(?! Chinook| River)", text.split("## Ref")[0]
    )
    assert "- Grimm, V." in text and "- Begich, R." in text and "- Ford" not in text


def keys(name, models, **edits):
    return " ".join(map(dotted, parameters_of(load_scenario(name, overrides=edits), models)))


def test_only_what_is_used_is_listed():
    assert not re.search(
        "predation|hatchery|mating|split_log_sd|floor|hypotheses|sample", keys("kenai-chinook", ["individual"])
    )
    assert not re.search("growth|fecundity|mesh|timing|forecast", keys("kuskokwim-chinook", ["aggregate"]))
    assert "fecundity.coefficient" in keys("dungeness-chinook", ["aggregate"])
    assert "predation.midpoint" in keys("kenai-chinook-predation", ["individual"])
    assert "more-predators" not in keys("kenai-chinook-predation", ["aggregate"])


def test_a_value_that_a_change_replaces_throughout_is_given_as_it_acts():
    rows = parameters_of(load_scenario("kenai-chinook-large-mesh"), ["individual"])
    assert (
        rows["fisheries", "setnet", "mesh"].value
        == load_scenario("kenai-chinook-large-mesh").changes["large-mesh"].value
    )


def test_a_contrast_has_rows_for_its_differences_and_a_users_text_stays_text(tmp_path):
    edits = {"labels.kenai": "=A1 <b>$x$", "contrasts": {"Less": {"management.harvest_rate": 0.1}}}
    save_results(simulate(load_scenario("malone", overrides=edits), model="aggregate", **TINY), tmp_path / "out")
    table, text = (
        pd.read_csv(tmp_path / "out/parameters.csv"),
        (tmp_path / "out/methods.md").read_text(encoding="utf-8"),
    )
    assert table.query("scenario == 'contrast: Less'")[["key", "value"]].values.tolist() == [
        ["management.harvest_rate", "0.1"]
    ]
    assert r"=A1 \<b\>\$x\$" in text and "harvest rate = 0.1" in text


def test_every_reference_is_one_that_the_manual_lists():
    listed = " ".join((Path(__file__).parents[2] / "docs/references.md").read_text(encoding="utf-8").split())
    assert [work for work in references().values() if work not in listed] == []
    templates = (Path(__file__).parents[2] / "salmon_abm/report/templates/methods").glob("*.md")
    cited = re.findall(
        r"([A-Z]\w+(?: and [A-Z]\w+| et al\.)?) \(?(\d{4})\)", " ".join(p.read_text("utf-8") for p in templates)
    )
    assert len(cited) > 10 and {" ".join(each) for each in cited} <= set(references())


class Heat(Mechanism):
    loss: float = 0.1

    def prespawn_survival(self, fish):
        return 1 - self.loss


@pytest.mark.slow
def test_experiments_list_what_they_simulated():
    size = {"years": 3, "replicates": 2, "scale": 0.01, "jobs": 1}
    table, text = paper(compare("kenai-chinook", "kenai-chinook-shrinking", **size))
    assert table["scenario"].nunique() == 2 and 'It adds the change "shrinking"' in text
    table, text = paper(sweep("kenai-chinook", vary={"predation.rate": [0, 0.3]}, mechanisms=[Heat()], **size))
    assert {"predation.rate", "stocks.kenai.predation.slope", "Heat.loss"} <= set(table["key"]) and "predators" in text
    table, text = paper(validate("kenai-chinook", replicates=4, years=3, scale=0.01, jobs=1))
    alphas = table.query("key == 'stocks.kenai.recruitment.alpha'").set_index("scenario")
    assert alphas.loc["as written", "value"] == 1.73 != alphas.loc["as known in 2002", "value"]
    assert set(alphas["kind"]) == {"fitted"}


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in())
def test_every_built_in_scenario_has_whole_sentences(name):
    table, text = paper(simulate(name, model="all", scale=0.01 if "sockeye" in name else 0.1, **TINY))
    assert not re.search(r"\{%|\{\{|None(?! strikes)|nan\b| \.|\.\.|,\.", text) and text.count("$") % 2 == 0
    assert (table["source"] != "").all() and set(table["kind"]) <= set(KINDS)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kenai-chinook", "kuskokwim-chinook", "dungeness-recovery", "malone"])
def test_no_value_that_the_twins_table_leaves_out_moves_its_results(name):
    scenario = load_scenario(name, overrides={"contrasts": None, "simulation": {"years": 9, "replicates": 2}})
    used, tried = {path for _, path in InUse(scenario, ["aggregate"])}, 0

    def fish(each):
        return simulate(each, model="aggregate", jobs=1).annual[["run", "escapement"]].to_numpy(float)

    usual = fish(scenario)
    for place in places_in(scenario):
        path, value = place.path, value_at(scenario, place.path)
        if isinstance(value, dict) and value:
            path, value = (*path, next(iter(value))), next(iter(value.values()))
        if path[0] != "simulation" and path not in used and isinstance(value, float) and value not in (0, 1):
            try:
                other, tried = fish(edited(scenario, {dotted(path): 0.9 * value})), tried + 1
            except InputError:
                continue
            assert np.abs(other - usual).sum() <= 1e-5 * usual.sum(), path
    assert tried > 10
