"""The fishing that `new` writes, and what the other commands make of it."""

import numpy as np
import pandas as pd
import pytest

from salmon_abm import load_scenario, simulate
from salmon_abm.app.dials import dials, turned
from salmon_abm.experiments.validate.past import as_known_in
from salmon_abm.scenario import edited
from salmon_abm.scenario.idle import rules_in_force
from salmon_abm.simulation.caveats import assumed_values, band
from salmon_abm.simulation.page import page

YEARS = np.arange(1980, 2020)


def runs(escaping, age=4, size=1):
    run = size * np.random.default_rng(1).lognormal(np.log(20_000), 0.5, len(YEARS))
    escapement = run * escaping(run / size / 20_000)
    return pd.DataFrame({"Year": YEARS, "Escapement": escapement.round(), f"Age {age}": run.round()}).assign(
        Harvest=run.round() - escapement.round()
    )


def square_root(size):
    return 0.4 / np.sqrt(size)


@pytest.fixture
def new(command):
    def write(table, *words, kind="sockeye"):
        table.to_csv("river.csv", index=False)
        done = command("new", "river.csv", "--species", kind, "--out", "river.toml", "--force", *words)
        assert done.exit_code == 0, done.stderr
        return load_scenario("river.toml", overrides={"contrasts": None}), " ".join(done.stdout.split())

    return write


def projected(scenario, edits=None):
    annual = simulate(edited(scenario, edits or {}), model="aggregate", years=6, replicates=20).annual
    return annual[annual["run"] > 0]


def test_the_projection_is_fished_as_the_table_was_and_new_says_how(new):
    scenario, said = new(runs(square_root))
    annual = projected(scenario).query("8000 < run < 100_000")
    assert annual["escapement"].tolist() == pytest.approx(list(annual["run"] * square_root(annual["run"] / 2e4)), 0.01)
    assert "slope of ln escapement on ln run is 0.50" in said
    assert scenario.sources["management", "response", "slope"].kind == "fitted"
    assert "manager" not in " ".join(band(scenario, individuals=False))
    assert ("management", "forecast_log_sd") not in assumed_values(scenario)


def test_the_harvest_rate_still_sets_the_fishing(new):
    scenario, _ = new(runs(square_root))
    tables = [projected(scenario, {"management.harvest_rate": rate}) for rate in (0, 0.01, 0.3, 0.7)]
    none, light, moderate, hard = (each["harvest"].sum() / each["run"].sum() for each in tables)
    assert 0 == none < light < 0.03 < moderate < hard


def test_a_run_too_small_to_fish_is_not_put_down_to_a_manager(new):
    scenario, _ = new(runs(square_root))
    results = simulate(edited(scenario, {"management.response.typical_run": 1e7}), years=2, replicates=1, scale=0.1)
    assert not results.annual["harvest"].any()
    assert "No manager acts" in str(page(results).blocks)


def test_each_pink_line_has_its_own_rate_and_typical_run(new):
    odd = YEARS % 2 == 1
    table = runs(lambda size: np.where(odd, 0.25, 0.5) / np.sqrt(size), age=2, size=np.where(odd, 20, 1))
    scenario, _ = new(table, kind="pink")
    for line, (escaping, typical) in enumerate([(0.5, 20_000), (0.25, 400_000)]):
        annual = projected(scenario).query(f"year % 2 == {line} and {typical / 2} < run < {typical * 3}")
        assert len(annual) > 10
        assert annual["escapement"].tolist() == pytest.approx(list(escaping * np.sqrt(annual["run"] * typical)), 0.02)


def test_an_unfished_river_gets_a_fixed_rate(new):
    plan = new(runs(np.ones_like))[0].management
    assert (plan.rule, plan.harvest_rate, plan.response) == ("fixed-rate", 0, None)


@pytest.mark.parametrize("rule", ["fixed-rate", "steps"])
def test_another_rule_takes_the_recent_mean_rate(new, rule):
    table = runs(square_root)
    plan = new(table, "--rule", rule)[0].management
    assert (plan.rule, plan.response) == (rule, None)
    assert plan.harvest_rate == pytest.approx((table["Harvest"] / table["Age 4"])[-10:].mean(), abs=0.001)


def test_an_unknown_rule_is_refused(command):
    runs(square_root).to_csv("river.csv", index=False)
    done = command("new", "river.csv", "--species", "sockeye", "--out", "river.toml", "--rule", "fixed")
    assert done.exit_code and "--rule cannot be 'fixed'" in done.stderr


def test_validate_refits_the_response_from_the_earlier_years_alone(new):
    scenario, _ = new(runs(lambda size: np.where(YEARS < 2000, square_root(size), 0.5)))
    assert as_known_in(scenario, 2019).management == scenario.management
    assert as_known_in(scenario, 1999).management.response.slope == 0.5 < scenario.management.response.slope
    assert as_known_in(edited(scenario, {"management.rule": "fixed-rate"}), 1999).management.rule == "fixed-rate"


def test_the_apps_slider_keeps_the_rule_and_its_switch_adds_a_manager(new):
    scenario, _ = new(runs(square_root))
    start = {name: dial.start for name, dial in dials(scenario).items()}
    assert not start["manager"]
    assert rules_in_force(turned(scenario, {2020: start | {"harvest": 20}})) == {"run-dependent"}
    assert rules_in_force(turned(scenario, {2020: start | {"manager": 1}})) == {"steps"}
