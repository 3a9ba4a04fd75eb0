"""The structured model: the same stages, on classes of fish."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy.special import stdtrit

from salmon_abm import (
    Female,
    InputError,
    Mechanism,
    SalmonModel,
    load_results,
    load_scenario,
    save_results,
    simulate,
    validate,
)
from salmon_abm.aggregate.size import largest_run
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.check.structured_test import structured_test
from salmon_abm.mechanisms.vetting import vet
from salmon_abm.scenario import edited
from salmon_abm.scenario.loading import built_in
from salmon_abm.simulation.measures import relative_gap
from salmon_abm.simulation.replicates import Request
from salmon_abm.simulation.words import finding
from salmon_abm.stages.classes import Classes

REPLICATES = 5
UNFISHED = {"changes": None, "noise.log_sd": 0, "management": {"rule": "fixed-rate", "harvest_rate": 0}}
# No closure turns on a few fish, so a small error shows.
FISHED = {"management": {"rule": "fixed-rate", "harvest_rate": 0.4}, "fisheries.setnet.mesh": 8}
CHANGED = {
    "predation": {"predation.rate": 0.3},
    "bycatch": {"bycatch.rate": 0.2},
    "competition": {"competition.effect": 0.05, "competition.abundance": 1},
    "prespawn": {"prespawn.rate": 0.8, "prespawn.temperature": 19, "prespawn.length_effect": 1},
    "growth and maturation": {"growth.rate": 0.95, "maturation.shift": -60},
    "scarce males": {"fecundity.mates_per_male": 0.3},
}
HOOKS = {
    "egg_survival": lambda fish: fish.length / 1000,
    "early_survival": lambda fish: np.where(fish.length > 900, 0.7, 1),
    "growth": lambda fish: np.where(fish.length > 500, 0.9, 1),
    "ocean_survival": lambda fish: np.where(fish.length > 700, 0.8, 1),
    "maturation": lambda fish: np.where(fish.female, 3, 1),
    "prespawn_survival": lambda fish: np.where(fish.length > 900, 0.7, 1),
    "fecundity": lambda fish: np.where(fish.arrival_day < 30, 0.5, 1),
}


def mechanism(**hooks):
    methods = {name: lambda self, fish, *fishery, answer=answer: answer(fish) for name, answer in hooks.items()}
    return type("Trial", (Mechanism,), methods)()


def disagreements(scenario, adults=60_000, **options):
    """The measures in which a large river's individuals miss its classes by over 0.5%, and by more than chance."""
    scale = scenario.simulation.scale * adults / largest_run(timeline_of(scenario))
    results, found = simulate(scenario, model="all", scale=scale, replicates=REPLICATES, jobs=1, **options), {}
    for table, column in ((results.annual, "escapement"), (results.annual, "harvest"), (results.broods, "eggs")):
        means = table.pivot_table(index="replicate", columns="model", values=column)
        gap, error = relative_gap(means["individual"].to_numpy(), means["structured"].to_numpy())
        if abs(gap) > max(0.005, stdtrit(REPLICATES - 1, 0.9998) * np.nan_to_num(error)):
            found[column] = gap
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in())
def test_classes_agree_with_individuals_in_every_scenario(river, name):
    assert not disagreements(river(name, years=10))


@pytest.mark.parametrize("changes", CHANGED.values(), ids=CHANGED)
def test_they_agree_under_every_built_in_mechanism(river, changes):
    edits = {f"changes.x{at}": {"parameter": key, "value": value} for at, (key, value) in enumerate(changes.items())}
    assert not disagreements(river(edits=FISHED | edits, years=10))


@pytest.mark.slow
@pytest.mark.parametrize("hook", HOOKS)
def test_they_agree_under_a_users_mechanism(river, hook):
    assert not disagreements(river(edits=FISHED, years=8), mechanisms=[mechanism(**{hook: HOOKS[hook]})])


def test_they_agree_when_late_fish_are_caught_more(river):
    late = mechanism(arrival_delay=lambda fish: fish.length / 80 - 6, vulnerability=lambda fish: fish.arrival_day / 25)
    assert not disagreements(river(edits=FISHED, years=2), mechanisms=[late])


@pytest.mark.slow
def test_the_comparison_and_check_see_classes_that_lay_a_tenth_too_few(river, monkeypatch):
    monkeypatch.setattr(Classes, "conditions", lambda self, life, mothers: np.full(mothers, 0.9))
    assert {"escapement", "eggs"} <= set(disagreements(river(edits=FISHED, years=10)))
    (row,), _ = structured_test(Request(river(years=10)), jobs=1)
    assert row.verdict == "fail"


def test_with_one_age_and_no_fishing_the_classes_are_the_curve(river):
    edits = UNFISHED | {"count_threshold": 0, "ages": {"shares": {"1.3": 1}, "small_shares": None}}
    annual = simulate(river(edits=edits, years=12, replicates=1), model="all").annual
    runs = annual.pivot(index="year", columns="model", values="run")
    assert runs["structured"].to_numpy() == pytest.approx(runs["aggregate"].to_numpy(), abs=1)


def test_the_mean_trait_follows_the_breeders_equation(river):
    neutral = {"trait": {"heritability": 0.4, "growth_effect": 0, "maturation_effect": 0}}
    favour = mechanism(prespawn_survival=lambda fish: 0.2 * np.exp(0.25 * fish.trait).clip(max=5))
    model = SalmonModel(river(edits=UNFISHED | neutral), resolution="structured", mechanisms=[favour])
    for _ in range(4):
        model.step()
    (fish,) = (cohort.fish for cohort in model.cohorts if cohort.brood.year == 2022)
    # Survival of exp(s z) moves a standard normal's mean by s.
    assert fish.total(fish.trait) / fish.total() == pytest.approx(0.4 * 0.25, abs=1e-4)


def test_its_rows_do_not_depend_on_the_number_of_fish(river):
    def rows(scale):
        model = SalmonModel(river("kenai-sockeye", scale=scale), rng=1, resolution="structured")
        model.step()
        return [len(each.fish) for each in (*model.cohorts, *model.runs)]

    assert rows(0.001) == rows(1000) and max(rows(1)) < 5000


@settings(max_examples=10)
@given(seed=st.integers(0, 2**40), name=st.sampled_from(list(built_in())), scale=st.sampled_from([1e-4, 0.03, 1]))
def test_its_tables_add_up_and_are_those_with_a_model_column(river, seed, name, scale):
    results = simulate(river(name, years=9, replicates=1, seed=seed, scale=scale), model="structured")
    annual, broods = results.annual, results.broods
    caught = results.harvests[results.harvests["fishery"].isin(list(results.scenario.river_fisheries))]
    assert {name for name, table in results.tables().items() if len(table)} == {
        "annual",
        "broods",
        "fisheries",
        "harvests",
    }
    assert (annual["run"] == annual["harvest"] + annual["escapement"]).all()
    assert (caught["kept"] + caught["released_dead"]).sum() == annual["harvest"].sum()
    assert (broods["spawners"] + broods.get("broodstock", 0)).sum() <= annual["escapement"].sum()


def test_workers_and_the_other_models_change_nothing(river):
    scenario = river(scale=0.02, years=4, replicates=3)
    every = simulate(scenario, model="all", jobs=1).annual
    assert list(every["model"].unique()) == ["individual", "structured", "aggregate"]
    alone = simulate(scenario, model="structured", jobs=2).annual
    assert_frame_equal(alone, every.query("model == 'structured'").reset_index(drop=True))
    assert_frame_equal(simulate(scenario, jobs=1).annual, every.query("model != 'structured'").reset_index(drop=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model"), [("dungeness-chinook", "all"), ("kuskokwim-chinook-reviewed", "structured")]
)
def test_it_is_reported_saved_and_loaded(river, tmp_path, fit_to_print, name, model):
    results = simulate(river(name, years=12, replicates=2), model=model, jobs=1)
    assert "Structured model" in save_results(results, tmp_path).read_text(encoding="utf-8")
    assert "structured model" in finding(results.summary)
    assert_frame_equal(load_results(tmp_path).annual, results.annual)


def test_fish_too_small_to_count_are_not_said_to_be_extinct(river):
    edits = {"changes.tiny": {"parameter": "growth.mean_length", "factor": 0.55}, "recruitment.alpha": 30}
    words = finding(simulate(river(edits=edits, years=9, replicates=1), model="structured").summary)
    assert "dies out" not in words and "extinct" not in words


def test_run_offers_it(command):
    summary = json.loads(command("run", "malone", "--model", "structured", "--replicates", 2, "--json").stdout)
    assert list(summary["models"]) == ["structured"]


@pytest.mark.slow
def test_validate_scores_it_as_it_does_the_twin():
    scenario = edited(load_scenario("kenai-chinook"), {"history.seasons": None, "history.sample": None})
    twin, classes = (
        validate(scenario, replicates=10, years=3, model=m).projections for m in ("aggregate", "structured")
    )
    assert classes["median"].to_numpy() == pytest.approx(twin["median"].to_numpy(), rel=0.03)


def test_what_needs_single_fish_is_refused_and_left_untested_by_check(river):
    class Tagged(Mechanism):
        def own_columns(self, fish):
            return {"tag": 1}

        def growth(self, fish):
            return fish.tag

    scenario = river(scale=0.01, years=10, replicates=1)
    for options, words in (({"female_class": Female}, "single fish"), ({"mechanisms": vet(Tagged)}, "column of its")):
        with pytest.raises(InputError, match=words):
            simulate(scenario, model="all", **options)
        (row,), (note,) = structured_test(Request(scenario, **options), jobs=1)
        assert row.verdict == "not applicable" and words in note
    with pytest.raises(InputError, match="pedigree: needs single fish"):
        SalmonModel(scenario, resolution="structured", pedigree=True)
