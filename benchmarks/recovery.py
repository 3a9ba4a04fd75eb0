"""The Dungeness without its hatchery. Name some tables to run only those: python benchmarks/recovery.py ranking"""

import sys
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm import load_scenario, simulate
from salmon_abm.scenario import edited
from salmon_abm.simulation.intervals import interval

Edits = dict[str, Any]
RIVER = load_scenario("dungeness-recovery")
STAGES = "freshwater.stages"
VIABLE = 0.05


def times(parameter: str, factor: float) -> Edits:
    return {f"changes.{parameter.rpartition('.')[2]}": {"parameter": parameter, "factor": factor}}


def incubation(factor: float) -> Edits:
    return times(f"{STAGES}.incubation.survival", factor)


def space(factor: float) -> Edits:
    return times(f"{STAGES}.rearing.capacity", factor)


def fishing(factor: float) -> Edits:
    return times("fisheries.ocean.harvest_rate", factor)


def hatchery(adults: float) -> Edits:
    return {"changes.hatchery-closes.value": adults}


def split(eggs: float, migration: float, in_gravel: float = 0, crowding: float = 2.86e-7) -> Edits:
    """The same mean survival from egg to smolt. `in_gravel` is the share of the crowding that acts on the eggs."""
    flooded = eggs * (1 - 0.1 * (1 - 0.366))
    fry = 0.0503 / migration
    stages = {
        "incubation": {"survival": eggs, "capacity": flooded / (in_gravel * crowding) if in_gravel else None},
        "rearing": {"survival": fry / flooded, "capacity": fry / ((1 - in_gravel) * crowding)},
        "migration": {"survival": migration},
    }
    return {f"{STAGES}.{name}.{key}": value for name, stage in stages.items() for key, value in stage.items()}


def like(contrast: str) -> Edits:
    """A contrast of dungeness-hatchery, with the floods taken out of its marine survival as they are here."""
    parent = load_scenario("dungeness-hatchery")
    edits = dict(parent.contrasts[contrast])
    edits["ocean.early_survival"] *= 0.02523 / 0.02436
    crowding = edits.pop("freshwater.crowding", None)
    return edits | (split(0.4, 0.5, crowding=crowding) if crowding else {})


KNOWN = {"posterior": None, "noise.drift_log_sd": 0}
CASES = {
    "As assumed": {},
    "Other survivals": split(0.15, 0.8),
    "Crowded gravel": split(0.4, 0.5, in_gravel=0.9),
    "Weak selection": {"domestication.selection_width": 10},
    "Credit shared": like("Credit shared"),
    "Crowding fitted": like("Crowding fitted"),
    "Steady": KNOWN,
}
ACTIONS = {"incubation": incubation(1.5), "space": space(2), "fishing": fishing(0.5), "hatchery": hatchery(112)}


def lost(edits: Edits, model: str = "aggregate", replicates: int = 1000) -> pd.DataFrame:
    """Whether each replicate is lost, by years from the start."""
    scenario = edited(RIVER, {"contrasts": None} | edits)
    annual = simulate(scenario, model=model, replicates=replicates, jobs=1).annual
    table = annual.pivot(index="replicate", columns="year", values="quasi_extinct").astype(float)
    return table.set_axis(np.arange(1, table.shape[1] + 1), axis=1)


def gap(paired: pd.Series) -> str:
    found = interval(paired, 1)
    return "{:+.1f} ({:+.1f} to {:+.1f})".format(*(100 * found[key] for key in ("mean", "low", "high")))


def ranking() -> None:
    print("Risk in 100 years with no action, and the points that each action removes, with 95% intervals")
    for case, edits in CASES.items():
        base = lost(edits)[100]
        removed = [f"{name} {gap(base - lost(edits | action)[100])}" for name, action in ACTIONS.items()]
        print(f"{case}: {base.mean():.1%}", *removed, sep="; ", flush=True)


def enough() -> None:
    """Each list stops at the first step that is enough."""
    steps = {
        "incubation times": {each: incubation(each) for each in (1.6, 1.7, 1.75, 2.5)},
        "space times": {100: space(100)},
        "fishing times": {each: fishing(each) for each in (0.2, 0.1, 0)},
        "broodstock": {1792: hatchery(1792)},
        "no fishing, and incubation times": {each: fishing(0) | incubation(each) for each in (1.25, 2.5)},
        "no fishing, incubation at its most, and space times": {
            each: fishing(0) | incubation(2.5) | space(each) for each in (2, 4)
        },
    }
    for case in ("As assumed", "Steady"):
        for name, sizes in steps.items():
            for size, action in sizes.items():
                risk = lost(CASES[case] | action)[100].mean()
                print(f"{case}: {name} {size}: {risk:.1%}", flush=True)
                if risk < VIABLE:
                    break
    print(f"Other survivals: incubation times 6.6: {lost(CASES['Other survivals'] | incubation(6.6))[100].mean():.1%}")


def chance() -> None:
    """At the real scale, each row adding to the one before. All meet the same years and floods."""
    families = {"freshwater.family_cv": 1.83}
    rows = {
        "Classes": ("structured", {}),
        "Single fish": ("individual", {}),
        "Unequal families": ("individual", families),
        "Inbreeding": ("individual", families | {"families.lethal_equivalents": 6}),
    }
    # As assumed, a few replicates grow too large for their kinship to be followed.
    for case in ("Steady", "Crowding fitted"):
        classes = None
        for name, (model, edits) in rows.items():
            own = lost(CASES[case] | edits, model, 200)
            classes = own if classes is None else classes
            cells = [
                f"{years} years {own[years].mean():.1%}, {gap(own[years] - classes[years])}" for years in (25, 100)
            ]
            print(f"{case}: {name}", *cells, sep="; ", flush=True)


if __name__ == "__main__":
    for table in (ranking, enough, chance):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()
