"""Set `family_cv` on one group of real pink salmon, and predict the families of the others.

    python benchmarks/pink_families.py PARENTS.csv TRIOS.csv

PARENTS.csv has year, sex, origin, length and offspring. TRIOS.csv has stream, dam, sire, dam_length, sire_length, and
the offspring's sex and length. docs/references.md says where ours came from.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

from salmon_abm import load_scenario, simulate
from salmon_abm.errors import InputWarning

TRAINING = (2014, "female")
# Each resample of the training females gets a river of its own, and each river is studied several times.
RIVERS, STUDIES, RESAMPLES = 100, 20, 2000
# Families are scored as 0, 1, 2, 3, 4, or 5 and more, since simulation cannot find the chance of a giant one.
LARGEST = 5
OTHER_VALUES: dict[str, dict[str, object]] = {
    "2 mates": {"families.mates": 2},
    "4 mates": {"families.mates": 4},
    "male_cv 1": {"families.male_cv": 1},
    "2 mates and male_cv 1": {"families.mates": 2, "families.male_cv": 1},
    "58% females, as sampled": {"ages.female_shares": {"1": 0.58}, "ages.solve_sex_ratio": True},
    "twice as many offspring": {"recruitment.alpha": 6},
}
OTHER_TRAITS: dict[str, dict[str, object]] = {
    "defaults": {},
    "heritability 0.7": {"trait.heritability": 0.7},
    "heritability 1": {"trait.heritability": 1},
    "growth.cv 0.03": {"growth.cv": 0.03},
    "growth.cv 0": {"growth.cv": 0},
}
random = np.random.default_rng(1)


def lives(edits: dict[str, object], replicates: int = 1) -> pd.DataFrame:
    """One brood and its offspring. Those that were caught were never sampled, like many that were not."""
    river = load_scenario("hogan-pink", overrides={"noise.log_sd": 0} | edits)
    seed = int(random.integers(2**31))
    results = simulate(river, model="individual", years=3, replicates=replicates, seed=seed, jobs=1, pedigree=True)
    return results.individuals


def spawners(fish: pd.DataFrame, sex: str) -> pd.DataFrame:
    return fish[(fish["fate"] == "spawned") & (fish["female"] == (sex == "female"))].dropna(subset="offspring")


def young_of(parents: pd.DataFrame) -> np.ndarray:
    return parents["offspring"].to_numpy(int)


def inequality(young: np.ndarray) -> float:
    """The squared CV of expected offspring. Sampling the offspring at random leaves it as it is."""
    return float((young.var(ddof=1) - young.mean()) / young.mean() ** 2)


def family_cv(young: np.ndarray, from_eggs: float) -> float:
    return float(np.sqrt((1 + inequality(young)) / (1 + from_eggs) - 1))


def gamma_shape(young: np.ndarray) -> float:
    """Of the negative binomial that fits best."""

    def loss(shape: float) -> float:
        return -stats.nbinom.logpmf(young, shape, shape / (shape + young.mean())).sum()

    return float(optimize.minimize_scalar(loss, bounds=(0.001, 100)).x)


def studied(river: np.ndarray, real: np.ndarray) -> np.ndarray:
    """As many parents as were really sampled, and as many of their offspring as were really found."""
    young = random.choice(river, len(real), replace=False)
    return random.multivariate_hypergeometric(young, min(real.sum(), young.sum()))


def by_chance(shape: float, real: np.ndarray) -> np.ndarray:
    luck = random.gamma(shape, size=len(real))
    return random.multinomial(real.sum(), luck / luck.sum())


def band(values: list[float], real: float) -> str:
    low, middle, high = np.quantile(values, [0.025, 0.5, 0.975])
    return f"{middle:.3g} ({low:.3g} to {high:.3g}) {'hit' if low <= real <= high else 'MISS'}"


def scored(studies: list[np.ndarray], real: np.ndarray) -> tuple[str, np.ndarray]:
    """The predictions in words, and each real parent's log loss."""
    none = band([np.mean(each == 0) for each in studies], np.mean(real == 0))
    spread = band([inequality(each) for each in studies], inequality(real))
    counts = np.bincount(np.minimum(np.concatenate(studies), LARGEST), minlength=LARGEST + 1) + 0.5
    loss = -np.log(counts / counts.sum())[np.minimum(real, LARGEST)]
    return f"none {none}; inequality {spread}; log loss {loss.mean():.3f}", loss


def families(parents: pd.DataFrame, edits: dict[str, object], *, rivals: bool) -> None:
    groups = {key: young_of(each) for key, each in parents.groupby(["year", "sex"])}
    from_eggs = inequality(young_of(spawners(lives(edits | {"freshwater.family_cv": 0}, 10), "female")))
    resamples = [random.choice(groups[TRAINING], len(groups[TRAINING])) for _ in range(RIVERS)]
    cvs = [family_cv(each, from_eggs) for each in resamples]
    print(f"family_cv {family_cv(groups[TRAINING], from_eggs):.2f}", np.quantile(cvs, [0.025, 0.975]).round(2))
    simulated = [lives(edits | {"freshwater.family_cv": cv}) for cv in cvs]
    shapes = {"negative binomial": [gamma_shape(each) for each in resamples], "Poisson": [1e9] * RIVERS}
    for (year, sex), real in groups.items():
        print(f"  {year} {sex}s: {len(real)}, none {np.mean(real == 0):.3f}, inequality {inequality(real):.3g}")
        pools = [young_of(spawners(each, str(sex))) for each in simulated]
        words, ours = scored([studied(pool, real) for pool in pools for _ in range(STUDIES)], real)
        print(f"    ours: {words}")
        for name in shapes if rivals else ():
            words, loss = scored([by_chance(shape, real) for shape in shapes[name] for _ in range(STUDIES)], real)
            print(f"    {name}: {words}, less ours {np.mean(loss - ours):+.3f} (SE {stats.sem(loss - ours):.3f})")


def power_of_length(parents: pd.DataFrame) -> float:
    """The slope of a Poisson regression on ln length, which random sampling of the offspring leaves as it is."""
    size, young = np.log(parents["length"].to_numpy(float)), young_of(parents)
    if not young.any():
        return np.nan
    size -= np.average(size, weights=young)
    return float(optimize.brentq(lambda power: size @ np.exp(power * size), -300, 300))


def resampled(table: pd.DataFrame, measure: Callable[[pd.DataFrame], float], unit: np.ndarray) -> str:
    """With its 95% interval, from resampling whole units."""
    rows = list(table.groupby(unit).indices.values())
    picks = (np.concatenate([rows[i] for i in random.integers(len(rows), size=len(rows))]) for _ in range(RESAMPLES))
    low, high = np.nanquantile([measure(table.iloc[pick]) for pick in picks], [0.025, 0.975])
    return f"{measure(table):.2f} ({low:.2f} to {high:.2f})"


def lengths(parents: pd.DataFrame) -> None:
    simulated = lives({"freshwater.family_cv": 0}, 40)
    for (year, sex), real in parents.dropna(subset="length").groupby(["year", "sex"]):
        found = resampled(real, power_of_length, np.arange(len(real)))
        print(f"  {year} {sex}s: real {found}; ours {power_of_length(spawners(simulated, str(sex))):.2f}")


def likeness(trios: pd.DataFrame) -> float:
    """The slope of an offspring's length on its parents', within each stream and sex."""
    both = trios[["midparent", "length"]]
    both = both - both.groupby([trios["stream"], trios["sex"]]).transform("mean")
    return float(both["midparent"] @ both["length"] / (both["midparent"] @ both["midparent"]))


def inheritance(trios: pd.DataFrame) -> None:
    mates = trios.groupby("dam")["sire"].agg(["size", "nunique"]).query("size > 1")["nunique"]
    print(f"  Of {len(mates)} mothers with several offspring, {np.mean(mates > 1):.0%} had several mates.")
    trios = trios.assign(midparent=(trios["dam_length"] + trios["sire_length"]) / 2)
    trios = trios.dropna(subset=["midparent", "length"])
    print(f"  real, {len(trios)} trios: {resampled(trios, likeness, trios['dam'].to_numpy())}")
    print("  by stream", {name: round(likeness(each), 2) for name, each in trios.groupby("stream")})
    for name, edits in OTHER_TRAITS.items():
        fish = lives({"trait.heritability": 0.35} | edits, 20).set_index(["replicate", "id"])
        young = fish.dropna(subset="mother").reset_index()
        sizes = [fish["length"].loc[pd.MultiIndex.from_frame(young[["replicate", p]])] for p in ("mother", "father")]
        young = young.assign(midparent=np.mean(sizes, axis=0), stream=young["replicate"], sex=young["female"])
        print(f"  ours, {name}: {likeness(young):.3f}, with a CV of length of {stats.variation(young['length']):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parents", type=Path)
    parser.add_argument("trios", type=Path)
    files = parser.parse_args()
    # Calibration is meant to absorb the edits, so that the river keeps its size.
    warnings.simplefilter("ignore", InputWarning)
    parents = pd.read_csv(files.parents)
    families(parents, {}, rivals=True)
    for name, edits in OTHER_VALUES.items():
        print(f"\nWith {name}")
        families(parents, edits, rivals=False)
    print("\nWith natural-origin parents only")
    families(parents[parents["origin"] == "natural"], {}, rivals=False)
    print("\nSuccess as a power of length")
    lengths(parents)
    print("The same, of natural-origin parents in the training year")
    lengths(parents[(parents["origin"] == "natural") & (parents["year"] == TRAINING[0])])
    print("\nThe likeness of offspring to their parents")
    inheritance(pd.read_csv(files.trios))


if __name__ == "__main__":
    main()
