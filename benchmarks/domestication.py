"""The fish against Ford, Ryman and Laikre, and the Wenatchee. docs/evidence.md has the results.

python benchmarks/domestication.py [ford] [apart] [size] [wenatchee]

The tests use its rivers and its formulas. No formula here comes from the model.
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_abm import simulate
from salmon_abm.agents.hatchery import Hatchery
from salmon_abm.agents.run import Run
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.breeding import Domestication
from salmon_abm.scenario.validation import validated
from salmon_abm.simulation.measures import relative_gap
from salmon_abm.simulation.results import Results
from salmon_abm.stages.fates import IN_THE_RIVER, REMOVED

START, AGE, ALPHA = 2001, 3, 3.0
# salmonMSE's defaults, which are in units of the root of 10.
USUAL = Domestication(heritability=0.5, optimum_shift=-20 / 10**0.5, selection_width=10**0.5)
PROGRAMMES = ((0.3, 0.0), (0.3, 0.3), (0.3, 1.0), (0.7, 0.3), (0.1, 0.5))
# Among the parents of 2004-11 in noaa-nwfsc/Wenatchee-RRS.
PHOS, PNOB = 0.83, 0.33
Edits = dict[str, Any]


def river(
    phos: float, pnob: float, wild: float, *, generations: int = 20, taken: float = 0.1, surplus: float = 1.0
) -> Scenario:
    """With one age, and no noise or fishing. Until fitness falls, so many `wild` fish return and pHOS is as given.

    The broodstock is `taken` times the wild run. A `surplus` multiplies the hatchery's returns.
    """
    broodstock = taken * wild
    spawners = (wild - pnob * broodstock) / (1 - phos)
    reared = surplus * (phos * spawners + (1 - pnob) * broodstock)
    hatchery = {"broodstock": broodstock, "pnob": pnob, "max_share": 1, "egg_survival": 0.1}
    hatchery |= {"marine_survival": reared / (ALPHA * broodstock), "past_share": reared / (wild + reared)}
    stock = {
        "goal": {"lower": 0},
        "recruitment": {"curve": "beverton-holt", "alpha": ALPHA, "beta": ALPHA / wild - 1 / spawners},
        "freshwater": {"survival": 0.1},
        "ocean": {"survival": {"2": 0.8}},
        "ages": {"shares": {"0.2": 1.0}},
        "growth": {"mean_length": {"2": 700}},
        "fecundity": {"coefficient": 5.0, "exponent": 1},
        "timing": {"median_date": "08-01", "between_years_sd": 0},
        "history": {"first_year": START - 1, "escapement": [spawners]},
        "hatchery": hatchery,
        "domestication": USUAL.model_dump(),
    }
    tables = {"format": 1, "stocks": {"home": stock}, "fisheries": {"nets": {"share": 1.0}}}
    tables["management"] = {"rule": "fixed-rate", "harvest_rate": 0}
    tables["simulation"] = {"start_year": START, "years": AGE * (generations + 1), "replicates": 1}
    return validated(tables)


def at_phos(phos: float, scenario: Scenario, **options: Any) -> Results:
    """Ford holds pHOS constant, which no scenario can. So this run's weir removes just the surplus hatchery fish."""

    def weir(hatchery: Hatchery, runs: dict[str, Run]) -> None:
        run = runs["home"]
        reared, wild = (run.met(IN_THE_RIVER) & (run.fish.hatchery == origin) for origin in (True, False))
        surplus = 1 - phos / (1 - phos) * run.fish.total(wild) / max(run.fish.total(reared), 1)
        if surplus > 0 and hatchery.model.year >= START:
            run.befall([(REMOVED, hatchery.model.resolutions["home"].pick("weir", reared, surplus))])

    with patch.object(Hatchery, "work_the_weir", weir):
        return simulate(scenario, jobs=1, **options)


def ford(phos: float, pnob: float, generations: int, trait: Domestication = USUAL) -> float:
    """The mean of the natural-origin fish, in SDs from the river's optimum."""
    wild = reared = 0.0
    pull = trait.heritability / (trait.selection_width**2 + 1)
    for _ in range(generations):
        in_river, taken = (1 - phos) * wild + phos * reared, pnob * wild + (1 - pnob) * reared
        wild, reared = in_river - pull * in_river, taken + pull * (trait.optimum_shift - taken)
    return wild


class Whole(NamedTuple):
    """The mean of the natural-origin fish, their genetic variance as young, and their survival against the start's."""

    mean: float
    variance: float
    survival: float


def whole_distribution(phos: float, pnob: float, generations: int, trait: Domestication = USUAL) -> Whole:
    """Ford's model, but following the frequency of every breeding value in an endless population."""
    genes = np.linspace(-12, 12, 481)
    segregation = np.exp(-((genes[:, None] - np.linspace(-12, 12, 961)) ** 2) / trait.heritability)
    in_river, in_hatchery = (
        np.exp(-((genes - optimum) ** 2) / (2 * (trait.selection_width**2 + 1 - trait.heritability)))
        for optimum in (0, trait.optimum_shift)
    )

    def young_of(parents: np.ndarray) -> np.ndarray:
        return shares(segregation @ np.convolve(parents, parents))

    def shares(fish: np.ndarray) -> np.ndarray:
        return fish / fish.sum()

    young = shares(np.exp(-(genes**2) / (2 * trait.heritability)))
    for _ in range(20):
        young = young_of(wild := shares(young * in_river))
    reared, at_first = wild, young @ in_river
    for _ in range(generations):
        young, taken = young_of((1 - phos) * wild + phos * reared), pnob * wild + (1 - pnob) * reared
        wild, reared = shares(young * in_river), shares(young_of(taken) * in_hatchery)
    return Whole(wild @ genes, young @ genes**2 - (young @ genes) ** 2, young @ in_river / at_first)


def in_generation(annual: pd.DataFrame, generation: int) -> pd.DataFrame:
    """With one age, each of its years is a line of its own."""
    return annual[(annual["year"] - START) // AGE == generation]


def held(
    phos: float,
    pnob: float,
    model: str,
    trait: Domestication,
    *,
    wild: float = 20_000,
    generations: int = 20,
    replicates: int = 1,
) -> pd.DataFrame:
    scenario = river(phos, pnob, wild, generations=generations, taken=0.2, surplus=1.3)
    scenario = edited(scenario, {"domestication": trait.model_dump()})
    return at_phos(phos, scenario, model=model, replicates=replicates).annual


def of_width(width: float) -> Domestication:
    return USUAL.model_copy(update={"selection_width": width})


def interval(values: pd.Series, digits: int = 2) -> str:
    return f"{values.mean():.{digits}f} ± {values.sem() * stdtrit(values.count() - 1, 0.975):.{digits}f}"


def against_ford() -> Iterator[list[str]]:
    """Generation 20. The survival is that of the river's young, by Ford and exactly."""
    yield ["Width", "pHOS, pNOB", "Ford", "Classes", "Individuals", "Gap", "Exact", "Variance", "Survival"]
    cases = [(USUAL, each) for each in (*PROGRAMMES, (0.05, 0.0))]
    cases += [(of_width(2), each) for each in ((0.3, 0.3), (0.1, 0.5), (0.3, 0.0))] + [(of_width(1), (0.3, 0.3))]
    for trait, (phos, pnob) in cases:
        classes, fish = (
            in_generation(held(phos, pnob, model, trait, replicates=replicates), 20)["natural_domestication"]
            for model, replicates in (("structured", 1), ("individual", 4))
        )
        target, whole, spread = (
            ford(phos, pnob, 20, trait),
            whole_distribution(phos, pnob, 20, trait),
            trait.selection_width**2 + 1,
        )
        parents = target / (1 - trait.heritability / spread)
        cells = [f"{trait.selection_width:.3g}", f"{phos:g}, {pnob:g}", f"{target:.2f}", f"{classes.mean():.2f}"]
        cells += [interval(fish), f"{fish.mean() / target - 1:+z.0%}", f"{whole.mean:.2f}", f"{whole.variance:.2f}"]
        yield [*cells, f"{np.exp(-(parents**2) / (2 * spread)):.2f}, {whole.survival:.2f}"]


OVERLAPPING: Edits = {
    "ages.shares": {"0.1": 0.25, "0.2": 0.5, "0.3": 0.25},
    "growth.mean_length": {"1": 550, "2": 700, "3": 850},
    "ocean.survival": {"2": 0.8, "3": 0.8},
}
SIZE_IS_NOTHING: Edits = {"fecundity": {"coefficient": 3500, "exponent": 0}, "mating.length_exponent": 0}
# Females then have about the variance in offspring of the pink salmon of Hogan Bay in 2014.
UNEQUAL: Edits = {"freshwater.family_cv": 1.9}
DEPARTURES: list[tuple[str, float, int, Edits]] = [
    ("20,000 wild fish", 20_000, 8, {}),
    ("Ages 2, 3 and 4", 20_000, 8, OVERLAPPING),
    ("Those ages, and size gives no advantage", 20_000, 6, OVERLAPPING | SIZE_IS_NOTHING),
    ("Unequal families", 20_000, 8, UNEQUAL),
    ("At most 10% of wild fish may be taken", 20_000, 8, {"hatchery.max_natural_share": 0.1}),
    ("300 wild fish", 300, 100, {}),
    ("300 wild fish, unequal families", 300, 100, UNEQUAL),
]


def apart() -> Iterator[list[str]]:
    """Generation 20 of a programme that is planned for pHOS 0.3 and pNOB 0.5, and then left alone."""
    yield [f"Ford: {ford(0.3, 0.5, 20):.2f}", "pHOS", "pNOB", "Twin", "Individuals", "Gap", "SD among runs"]
    for label, wild, replicates, edits in DEPARTURES:
        scenario = edited(river(0.3, 0.5, wild, taken=0.3), edits)
        last = in_generation(simulate(scenario, model="both", replicates=replicates, jobs=1).annual, 20)
        fish, twin = last[last["model"] == "individual"], last[last["model"] == "aggregate"]
        means, target = fish.groupby("replicate")["natural_domestication"].mean(), twin["natural_domestication"].mean()
        cells = [label, f"{fish['phos'].mean():.2f}", f"{fish['pnob'].mean():.2f}", f"{target:.2f}", interval(means)]
        yield [*cells, f"{means.mean() / target - 1:+z.0%}", f"{fish['natural_domestication'].std():.2f}"]


def supported(broodstock: int, share: float, edits: Edits, years: int) -> pd.DataFrame:
    """A row for each brood, in a river of 1,000 like adults of which so many give about this share of the next run."""
    hatchery = {"broodstock": broodstock, "pnob": None, "marine_survival": 1000 * share / (ALPHA * broodstock)}
    alike: Edits = {"growth.cv": 0.001, "fecundity.log_sd": 0, "domestication": None, "hatchery": hatchery}
    alike |= {
        "recruitment.beta": ALPHA / (1000 * (1 - share)) - 1 / (1000 - broodstock),
        "history.escapement": [1000 - broodstock],
    }
    results = simulate(edited(river(0.5, 0, 1000), alike | edits), model="individual", pedigree=True, years=years)
    bred = results.individuals.query("fate in ('spawned', 'broodstock')")
    parents = pd.crosstab(bred["year"], [bred["fate"] == "broodstock", bred["female"]])
    broods = results.broods.set_index("brood_year").dropna(subset="nb")
    x, mates = broods["hatchery_recruits"] / broods["recruits"], edits.get("families.mates", 1)

    def ryman_laikre(captive: pd.Series, wild: pd.Series) -> pd.Series:
        return 1 / (x**2 / captive + (1 - x) ** 2 / wild)

    def effective(place: pd.DataFrame) -> pd.Series:
        """Two young have one father if they are of one clutch, or if their two clutches drew the same male."""
        mother, clutch = 1 / place[True], 1 / (mates * place[True])
        return 4 / (mother + clutch + (1 - clutch) / place[False])

    places = parents[True], parents[False]
    counted, predicted = (ryman_laikre(*map(size, places)) for size in (lambda place: place.sum(axis=1), effective))
    return broods.assign(x=x, counted=counted, predicted=predicted)


def effective_size() -> Iterator[list[str]]:
    yield ["Broodstock", "Their share", "Mates", "Pedigree", "Formula, effective parents", "Formula, counted parents"]
    for broodstock, share, mates in ((20, 0.02, 1), (20, 0.2, 1), (20, 0.5, 1), (100, 0.5, 1), (20, 0.5, 10)):
        broods = supported(broodstock, share, {"families.mates": mates}, 400)
        rate = 1 / broods["nb"]
        measured = f"{1 / rate.mean():.0f} ± {1.96 * rate.sem() / rate.mean() ** 2:.0f}"
        formulas = [f"{1 / (1 / broods[column]).mean():.0f}" for column in ("predicted", "counted")]
        yield [str(broodstock), f"{broods['x'].mean():.0%}", str(mates), measured, *formulas]


def like_the_wenatchee(
    edits: Edits, generation: int, replicates: int, pnob: float = PNOB, wild: float = 4000
) -> Results:
    scenario = edited(river(PHOS, pnob, wild, generations=generation + 1, surplus=1.2), edits)
    return at_phos(PHOS, scenario, model="individual", pedigree=True, replicates=replicates)


def success(results: Results, generation: int, parents: str) -> tuple[float, float]:
    """Among these parents, the mean offspring of hatchery fish over that of wild fish, and its standard error."""
    bred = in_generation(results.individuals, generation).query(parents)
    young = bred.pivot_table("offspring", ["replicate", "year"], "hatchery").astype(float).dropna()
    gap, error = relative_gap(young[True].to_numpy(), young[False].to_numpy())
    return 1 + gap, error


ASSUMED: list[tuple[str, int, float, Edits]] = [
    ("The usual values", 5, PNOB, {}),
    ("After 20 generations", 20, PNOB, {}),
    ("Heritability 0.8", 5, PNOB, {"heritability": 0.8}),
    ("Optima twice as far apart", 5, PNOB, {"optimum_shift": 2 * USUAL.optimum_shift}),
    ("No wild broodstock", 5, 0.0, {}),
    ("Width 2", 5, PNOB, {"selection_width": 2}),
    ("Width 1.5", 5, PNOB, {"selection_width": 1.5}),
    ("Width 1", 5, PNOB, {"selection_width": 1}),
    ("Width 1, optima half as far apart", 5, PNOB, {"selection_width": 1, "optimum_shift": USUAL.optimum_shift / 2}),
]


def wenatchee() -> Iterator[list[str]]:
    yield ["Assumed", "Females", "Males", "As broodstock", "Fitness", "pHOS", "pNOB"]
    for label, generation, pnob, trait in ASSUMED:
        results, cells = like_the_wenatchee({"domestication": trait}, generation, 8, pnob), [label]
        for parents in ("fate == 'spawned' and female", "fate == 'spawned' and not female", "fate == 'broodstock'"):
            if pnob or "spawned" in parents:
                ratio, error = success(results, generation, parents)
                cells.append(f"{ratio:.2f} ± {2 * error:.2f}")
        cells += [""] * (not pnob)
        annual = in_generation(results.annual, generation)
        yield cells + [f"{annual[column].mean():.2f}" for column in ("fitness", "phos", "pnob")]


def main() -> None:
    for table in (against_ford, apart, effective_size, wenatchee):
        if not sys.argv[1:] or any(word in table.__name__ for word in sys.argv[1:]):
            for number, cells in enumerate(table()):
                print(f"| {' | '.join(cells)} |" + f"\n{'|---' * len(cells)}|" * (not number), flush=True)
            print()


if __name__ == "__main__":
    main()
