"""The figures of docs/evidence.md that need no raw data."""

import numpy as np
import pytest
from scipy import stats

from salmon_abm import simulate

# Of the adult offspring of 376 females of 2014, calculated from the data of Shedd et al. (2022).
MEAN, VARIANCE = 0.604, 1.893


def lives(river, edits):
    scenario = river("hogan-pink", {"noise.log_sd": 0} | edits, years=3, replicates=30)
    return simulate(scenario, model="individual", pedigree=True, jobs=1).individuals


def test_its_mothers_are_as_unequal_as_those_it_was_fitted_to(river):
    mothers = lives(river, {}).query("female and fate == 'spawned'").dropna(subset="offspring")
    young = mothers["offspring"].astype(float).groupby(mothers["replicate"])
    inequality = (young.var() - young.mean()) / young.mean() ** 2
    assert abs(inequality.mean() - (VARIANCE - MEAN) / MEAN**2) < 4 * inequality.sem() < 0.25


@pytest.mark.slow
def test_the_default_trait_passes_on_only_its_share_of_the_variance_in_length(river):
    slopes = []
    for _, fish in lives(river, {"trait.heritability": 0.35}).groupby("replicate"):
        length, young = fish.set_index("id")["length"], fish.dropna(subset="mother")
        midparent = np.mean([length[young[parent]] for parent in ("mother", "father")], axis=0)
        slopes.append(stats.linregress(midparent, young["length"]).slope)
    assert abs(np.mean(slopes) - 0.35 * 0.05**2 / (0.05**2 + 0.06**2)) < 4 * stats.sem(slopes) < 0.03
