"""Reports show a model class's columns, and draw nothing from the models that never met it."""

import re
from pathlib import Path

import mesa
import pytest

from salmon_abm import SalmonModel, compare, load_results, save_results, simulate, sweep
from salmon_abm.simulation.measures import yearly_series

UNTESTED = "The twin and the classes never see Own or its agents, so they were not tested."
MANUAL = Path(__file__).parents[2] / "docs" / "agents.md"


def recording(reporters):
    class Own(SalmonModel):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.datacollector = mesa.DataCollector(reporters)

    return Own


Own = recording({"seals": lambda model: 10 * model.steps, "mood": lambda model: "calm"})


@pytest.fixture(scope="module")
def small(river):
    return river(scale=0.02, years=3, replicates=2)


def report_of(results, folder):
    text = save_results(results, folder).read_text(encoding="utf-8")
    assert UNTESTED in text
    assert "twin" not in results.summary.get("finding", "").replace(UNTESTED, "").replace("twin's advice was not", "")
    return text


@pytest.mark.slow
def test_run_draws_the_numeric_columns_and_claims_no_agreement(small, tmp_path, fit_to_print):
    results = simulate(small, model="all", model_class=Own)
    assert results.summary["model_class"] == {"name": "Own", "columns": ["seals"]}
    text = report_of(results, tmp_path)
    assert not re.search("individuals (agree|differ)|Individuals against the twin", text)
    assert "seals" in (tmp_path / "figure-own-columns.svg").read_text(encoding="utf-8")


def test_compare_gives_the_means_as_they_were_recorded(small, tmp_path):
    answer = compare(small, model_class=Own)
    assert answer.own_columns.to_numpy().tolist() == [["kenai-chinook with Own", "seals", 20, 20, 20]]
    assert "20 (20 to 20)" in report_of(answer, tmp_path)


def test_the_interval_of_a_count_stops_at_zero(small):
    draws = recording({"count": lambda m: m._arguments["replicate"], "gain": lambda m: -m._arguments["replicate"]})
    lows = compare(small, model_class=draws).own_columns.set_index("column")["low"]
    assert lows["count"] == 0 and lows["gain"] < -1


def test_a_sweep_gives_them_at_each_point(small, tmp_path):
    answer = sweep(small, vary={"management.harvest_rate": [0.1, 0.3]}, model_class=Own)
    assert answer.own_columns[["management.harvest_rate", "mean"]].to_numpy().tolist() == [[0.1, 20], [0.3, 20]]
    assert UNTESTED in answer.finding and "20 (20 to 20)" in report_of(answer, tmp_path)


@pytest.mark.slow
def test_a_yield_curve_is_not_set_against_the_twins(river):
    scenario = river("kenai-chinook-fixed-escapement", {"noise.log_sd": 0}, scale=0.02, years=25, replicates=2)
    goals = {"goal.lower": [2000, 6000, 10000, 14000, 20000]}
    assert "the twin's" in sweep(scenario, vary=goals).finding
    assert "the twin's" not in sweep(scenario, vary=goals, model_class=Own).finding


@pytest.mark.slow
def test_a_ranking_has_no_column_for_the_twin(small, tmp_path):
    answer = sweep(
        small, vary={"management.harvest_rate": [0.1, 0.3]}, sensitivity="morris", samples=2, model_class=Own
    )
    assert "In the twin" not in report_of(answer, tmp_path)


@pytest.mark.slow
def test_no_column_of_the_users_is_taken_for_one_of_ours(river):
    edits = {"contrasts.low": {"management.harvest_rate": 0.1}}
    scenario = river(edits=edits, scale=0.02, years=8, replicates=2)
    usual = simulate(scenario)
    hatchery = simulate(river("dungeness-chinook", scale=0.01, years=1, replicates=1))
    tables = [table for each in (usual, hatchery) for table in (*each.tables().values(), yearly_series(each))]
    names = {name for table in tables for name in table} | {*usual.summary["models"]["individual"]}
    results = simulate(scenario, model_class=recording(dict.fromkeys(sorted(names), lambda model: 7)))
    for key in ("models", "contrasts"):
        assert results.summary[key] == usual.summary[key]
    assert results.contrasts[list(usual.contrasts)].equals(usual.contrasts)
    columns = results.summary["model_class"]["columns"]
    assert len(columns) == len(names) and (results.annual[columns].dropna() == 7).all(axis=None)


@pytest.mark.slow
def test_the_manuals_whales_are_short_and_their_meals_equal_the_deaths(command):
    files = dict(re.findall(r'```python title="(\w+).py"\n(.*?)```', MANUAL.read_text(encoding="utf-8"), re.S))
    assert files["boats"].count("\n") < files["whales"].count("\n") < 60
    Path("whales.py").write_text(files["whales"], encoding="utf-8")
    own = "--model-class whales.py:WhaleRiver --mechanism whales.py:Hunting"
    assert not command(*f"run kenai-chinook {own} --replicates 1 --years 6 --jobs 1 --out out".split()).exit_code
    results = load_results("out")
    deaths = results.deaths.query("cause == 'Hunting'").groupby("year")["fish"].sum()
    assert results.collected.groupby("year")["meals"].sum().to_dict() == deaths.to_dict()
    assert results.annual["eaten"].dropna().tolist() == deaths.tolist() and deaths.min() > 0
    assert results.collected["id"].nunique() > 20, "no calf was born"
