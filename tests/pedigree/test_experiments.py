"""`check`, `ladder` and the report's caveats, on a stock with unequal families and a cost of inbreeding."""

import pytest

from salmon_abm import check
from salmon_abm.experiments.check.fish_test import fish_test
from salmon_abm.experiments.ladder.rivers import rungs
from salmon_abm.simulation.caveats import assumed_values
from salmon_abm.simulation.replicates import Request
from salmon_abm.simulation.summary import notes
from salmon_abm.stages.individuals import Individuals

UNEQUAL = {"freshwater.family_cv": 2, "families": {"mates": 2.5, "male_cv": 3}}
INHERITING = UNEQUAL | {"trait.heritability": 0.4, "mating.length_exponent": 2}
INBRED = UNEQUAL | {"families.lethal_equivalents": 6}


def verdicts(scenario):
    return {each.quantity: each.verdict for each in fish_test(Request(scenario), jobs=1)[0]}


@pytest.mark.slow
def test_the_fish_test_allows_for_unequal_families(river):
    found = verdicts(river(edits=INHERITING))
    assert set(found.values()) == {"pass"}
    assert {"mates of a female", "clutches a male, by length", "heritability", "eggs by length"} <= set(found)


@pytest.mark.slow
def test_it_finds_eggs_that_are_not_divided_among_the_mates(river, monkeypatch):
    monkeypatch.setattr(
        Individuals, "divided", lambda self, life, clutches: clutches.take(clutches.mother.argsort().repeat(2))
    )
    found = verdicts(river(edits=UNEQUAL))
    assert found["mates of a female"] == found["eggs by length"] == "fail"


@pytest.mark.slow
def test_check_passes_and_says_that_it_leaves_inbreeding_out(river):
    checked = check(river("dungeness-chinook", INBRED), years=12, replicates=6)
    assert checked.passed and any("leaves the cost of inbreeding out" in note for note in checked.summary["notes"])


def test_the_cost_of_inbreeding_is_on_the_rung_of_kinship(small):
    *lower, top = rungs(small(INBRED))
    assert top.name == "kinship"
    assert top.request.scenario.stocks["kenai"].families.lethal_equivalents == 6
    assert {rung.request.scenario.stocks["kenai"].families.lethal_equivalents for rung in lower} == {None}


def test_families_are_among_the_assumptions_only_if_they_move_the_run(small):
    assert "famil" not in str(assumed_values(small(UNEQUAL)))
    assert "lethal_equivalents" in str(assumed_values(small(INBRED)))


def test_a_scaled_river_says_that_it_overstates_the_cost(small):
    assert any("inbreeds as a population of 2% of its size" in note for note in notes(small(INBRED)))
    assert not any("inbreeds" in note for note in notes(small(UNEQUAL)))
