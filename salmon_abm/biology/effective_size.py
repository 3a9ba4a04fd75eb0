"""How unequal a brood's families are, from the number of offspring of each of its parents."""

import math

import numpy as np


def effective_breeders(offspring: np.ndarray) -> float:
    """Of one sex: (kN - 1) / (k - 1 + V/k) (Crow and Kimura 1970). Infinite if no two offspring are siblings."""
    total, pairs = float(offspring.sum()), float(offspring @ (offspring - 1.0))
    return math.nan if total < 2 else total * (total - 1) / pairs if pairs else math.inf


def of_both_sexes(females: float, males: float) -> float:
    """4 Nf Nm / (Nf + Nm). It is NaN if the offspring are too few to tell."""
    return 4 / rate if (rate := 1 / females + 1 / males) else math.nan


def selection_gradient(offspring: np.ndarray, length: np.ndarray) -> float:
    """The slope of relative success on length in SDs (Lande and Arnold 1983)."""
    if not offspring.any() or not (sd := length.std()):
        return math.nan
    return float((length - length.mean()) @ offspring / offspring.sum() / sd)
