"""Drift and selection in a stock with one age at maturity, against population genetics.

Each test must also reject a rival prediction, which shows that it could tell a broken model from a sound one.
"""

import math

import msprime
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmon_abm import Mechanism, simulate, to_tskit

# Length gives no parent an advantage, and the number of fish holds steady.
IDEAL = {"fecundity": {"exponent": 0, "coefficient": 1700, "log_sd": 0}, "mating.length_exponent": 0, "noise.log_sd": 0}
EVEN = {"family_cv": 0, "male_cv": 0, "mates": 1, "females": 0.5}


@pytest.fixture(scope="module")
def pinks(river):
    def run(edits, mechanisms=None, **size):
        scenario = river("hogan-pink", IDEAL | edits, **size)
        return simulate(scenario, model="individual", mechanisms=mechanisms, pedigree=True, jobs=1)

    return run


def agrees(found, expected):
    """Within four Monte Carlo errors."""
    gaps = np.asarray(found - expected, float)
    return abs(gaps.mean()) < 4 * stats.sem(gaps)


def crow_and_kimura(spawners, family_cv, male_cv, mates, females):
    """From the chances that two offspring share a mother, or a father. Gamma luck gives Dirichlet shares."""
    mother = (1 + family_cv**2) / (females * spawners + family_cv**2)
    clutch = mother / mates
    father = clutch + (1 - clutch) * (1 + male_cv**2) / ((1 - females) * spawners + male_cv**2)
    return 4 / (mother + father)


@pytest.mark.parametrize(
    "given",
    [{}, {"family_cv": 1.5}, {"male_cv": 1.5}, {"mates": 3}, {"females": 0.25}]
    + [{"family_cv": 1, "male_cv": 2, "mates": 2, "females": 0.7}],
    ids=str,
)
def test_the_effective_number_of_breeders_follows_from_the_parameters(pinks, given):
    values = EVEN | given
    edits = {
        "freshwater.family_cv": values["family_cv"],
        "families": {"male_cv": values["male_cv"], "mates": values["mates"]},
        "ages": {"female_shares": {"1": values["females"]}, "solve_sex_ratio": True},
    }
    broods = pinks(edits, scale=0.3, years=62, replicates=1).broods.dropna(subset="nb")
    assert agrees(crow_and_kimura(broods["spawners"], **values) / broods["nb"], 1)
    for name in given:
        assert not agrees(crow_and_kimura(broods["spawners"], **values | {name: EVEN[name]}) / broods["nb"], 1), name
    # A mother's young all share one father, so even these fish are fewer than an ideal population.
    assert not agrees(broods["spawners"] / broods["nb"], 1)


def heterozygosity(results, replicate, loci=20):
    """The share of the last run's unlinked loci whose two genes msprime traces to different genes of the founders."""
    tables, different = to_tskit(results, replicate), []
    for genes in msprime.sim_ancestry(
        initial_state=tables, model="fixed_pedigree", num_replicates=loci, random_seed=replicate + 1
    ):
        tree = genes.first()
        different += [tree.mrca(*pair) < 0 for pair in genes.samples().reshape(-1, 2)]
    return np.mean(different)


@pytest.mark.slow
def test_genes_dropped_down_the_pedigree_lose_heterozygosity_at_one_over_twice_its_effective_size(pinks):
    generations, replicates = 10, 16
    edits = {"freshwater.family_cv": 1, "families": {"mates": 2, "male_cv": 1}}
    results = pinks(edits, scale=0.012, years=2 * generations + 1, replicates=replicates)
    last = results.scenario.simulated_years[-1]
    dropped = np.array([heterozygosity(results, each) for each in range(replicates)])

    inbreeding = results.individuals.query("year == @last").groupby("replicate")["inbreeding"].mean()
    assert agrees(dropped, 1 - inbreeding)
    assert not agrees(dropped, 1 - 0.9 * inbreeding)

    # With two sexes, a brood's shared parents first show in its offspring, so the last brood does not count.
    broods = results.broods[results.broods["brood_year"].isin(range(last - 2 * generations, last - 2, 2))]

    def kept(size):
        return (1 - 1 / (2 * size)).groupby(broods["replicate"]).prod()

    assert agrees(dropped, kept(broods["nb"]))
    assert not agrees(dropped, kept(broods["spawners"]))


class UpperHalf(Mechanism):
    """Only fish with a trait above 0 breed, among the sexes that are selected."""

    females: bool = True
    males: bool = True

    def prespawn_survival(self, fish):
        return (fish.trait > 0) | np.where(fish.female, not self.females, not self.males)


@pytest.mark.parametrize("heritability", [0, 0.2, 0.7])
@pytest.mark.parametrize(("females", "males"), [(True, True), (True, False), (False, True)])
def test_the_response_to_selection_follows_the_breeders_equation(pinks, heritability, females, males):
    edits = {"trait": {"heritability": heritability, "growth_effect": 0, "maturation_effect": 0}}
    results = pinks(edits, UpperHalf(females=females, males=males), scale=0.5, years=3, replicates=12)
    trait = pd.pivot_table(results.individuals, "trait", "replicate", "year")
    response = trait.iloc[:, 2] - trait.iloc[:, 0]
    # The upper half of a standard normal has a mean of sqrt(2 / pi).
    differential = math.sqrt(2 / math.pi) * (females + males) / 2
    assert agrees(response, heritability * differential)
    assert not agrees(response, (heritability + 0.2) * differential)
