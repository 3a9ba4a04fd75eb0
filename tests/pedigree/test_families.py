"""Unequal families and inbreeding, against closed forms and a slow recursion."""

from functools import cache

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from salmon_abm import InputError, Observer, SalmonModel, simulate

# Every mother lays as many eggs, and every male is as fit.
ALIKE = {
    "fecundity": {"exponent": 0, "coefficient": 5000, "log_sd": 0},
    "mating": {"length_exponent": 0, "jack_length": 0},
}


def lives_of(scenario):
    return simulate(scenario, model="individual", pedigree=True).individuals


def excess_variance(lives, female, less=0):
    """The squared CV of expected offspring, with its standard error among broods."""
    parents = lives.query("fate == 'spawned' and female == @female").dropna(subset="offspring")
    young = parents["offspring"].astype(float).groupby([parents["replicate"], parents["year"]])
    by_brood = (young.var() - young.mean()) / young.mean() ** 2 - less
    return by_brood.mean(), by_brood.sem()


@pytest.mark.parametrize("edits", [{}, {"trait": {"growth_effect": 0, "maturation_effect": 0}}], ids=["pool", "apart"])
@pytest.mark.parametrize("cv", [0, 1, 2])
def test_family_cv_is_the_cv_of_a_mothers_expected_offspring(small, cv, edits):
    found, error = excess_variance(
        lives_of(small(ALIKE | edits | {"freshwater.family_cv": cv}, scale=0.3, years=26)), True
    )
    assert abs(found - cv**2) < 4 * error < 0.02 + 0.15 * cv**2


@pytest.mark.parametrize(("mates", "male_cv"), [(1, 0), (3, 0), (3, 1.5)])
def test_a_males_offspring_vary_with_his_luck_and_his_number_of_mates(small, mates, male_cv):
    lives = lives_of(small(ALIKE | {"families": {"mates": mates, "male_cv": male_cv}}, scale=0.3, years=26))
    spawners = (
        lives.query("fate == 'spawned'").dropna(subset="offspring").groupby(["replicate", "year"])["female"].mean()
    )
    matings_each = mates * spawners / (1 - spawners)
    found, error = excess_variance(lives, False, less=1 / matings_each)
    assert abs(found - male_cv**2) < 4 * error < 0.1 + 0.15 * male_cv**2
    assert lives.groupby("mother")["father"].nunique().max() == mates


def test_family_luck_moves_no_number_of_fish(small):
    usual, unequal = (simulate(small(edits), pedigree=True) for edits in ({}, {"freshwater.family_cv": 2}))
    assert_frame_equal(usual.annual, unequal.annual)
    assert unequal.broods["nb"].mean() < 0.6 * usual.broods["nb"].mean()


def test_it_leaves_the_rivers_and_the_hatcherys_survivors_as_they_were(small):
    edits = {"hatchery": {"broodstock": 2000, "marine_survival": 0.1}}
    usual, unequal = (simulate(small(edits | more, years=3)) for more in ({}, {"freshwater.family_cv": 3}))
    first, second = (each.deaths.query("stage == 'early marine'")["fish"].tolist() for each in (usual, unequal))
    assert first[0] == second[0] > 0


def test_several_mates_share_a_mothers_eggs(small):
    one, several = (simulate(small({"families.mates": mates}, years=1)).broods["eggs"][0] for mates in (1, 3.5))
    assert one == several


def test_inbreeding_is_that_of_the_pedigree(small):
    lives = lives_of(small({"families": {"mates": 2, "male_cv": 1}}, scale=0.003, years=32)).set_index("id")
    parents = dict(zip(lives.index, lives[["mother", "father"]].fillna(0).itertuples(index=False), strict=True))

    @cache
    def kinship(one, other):
        older, younger = sorted((one, other))
        if not older:
            return 0
        if older == younger:
            return (1 + kinship(*parents[older])) / 2
        return sum(kinship(older, parent) for parent in parents[younger]) / 2

    assert lives["inbreeding"].tolist() == pytest.approx([kinship(*parents[each]) for each in lives.index], abs=1e-6)
    assert lives["inbreeding"].nunique() > 30


@pytest.mark.slow
@pytest.mark.parametrize("lethal", [0, 6])
def test_inbred_clutches_survive_by_their_lethal_equivalents(small, lethal):
    class Inbred(Observer):
        """Over clutches, the survivors seen and those expected, weighted by inbreeding."""

        seen = expected = variance = 0

        def went_to_sea(self, cohort, fish):
            brood = cohort.brood
            if np.size(inbreeding := brood.clutches.kinship) > 1 and brood.smolts:
                chance = brood.clutch_smolts * np.exp(-6 * inbreeding)
                mean = np.average(inbreeding, weights=chance)
                self.seen += inbreeding[cohort.fish.family - brood.first_family].sum()
                self.expected += len(fish) * mean
                self.variance += len(fish) * np.average((inbreeding - mean) ** 2, weights=chance)

    inbred = Inbred()
    scenario = small({"families.lethal_equivalents": lethal, "freshwater.family_cv": 0}, scale=0.002, years=40)
    for seed in range(10):
        model = SalmonModel(scenario, rng=seed, females="columns", observers=inbred)
        for _ in range(40):
            model.step()
    assert (abs(inbred.seen - inbred.expected) < 3.5 * inbred.variance**0.5) == bool(lethal)
    assert ("Inbreeding" in set(model.ledger.frame()["cause"])) == bool(lethal)


def test_a_large_stock_has_no_inbreeding_column_and_cannot_ask_for_it(river):
    assert "inbreeding" not in lives_of(river(years=1, replicates=1))
    with pytest.raises(InputError, match="lethal_equivalents is for small stocks"):
        simulate(river(edits={"families.lethal_equivalents": 3}))


def test_no_smolt_goes_to_sea_twice_or_comes_back_to_another_mother(small):
    ages = {"shares": {"1.2": 0.5, "2.2": 0.3, "3.2": 0.2}, "small_shares": None, "female_shares": None}
    safe = {"recruitment": None, "stocks.kenai.noise": None, "ocean": {"early_survival": 1, "survival": {"2": 1}}}
    edits = safe | {"ages": ages, "count_threshold": 0, "freshwater": {"survival": 0.001, "crowding": 1e-9}}
    model = SalmonModel(small(edits), rng=1, females="columns", pedigree=True)
    model.step()
    brood = model.run_of("kenai").brood
    for _ in range(6):
        model.step()
    mothers = model.pedigree.individuals().query("year == 2022 and female and fate == 'spawned'")
    assert brood.smolts > 100 and mothers["offspring"].tolist() == brood.clutch_smolts.tolist()
