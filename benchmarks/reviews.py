"""A fixed goal against each method of review, in small and large mesh. docs/fisheries.md has the results.

python benchmarks/reviews.py [--assumptions] [--replicates 40]
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_abm import load_scenario, simulate
from salmon_abm.errors import InputWarning
from salmon_abm.simulation.measures import relative_gap

SCALE, FROM_YEAR = 0.02, 2045
# A year is at risk if its run is under this: half the greatest median return of the baseline curve.
LOW_RUN = 110_000
OTHER_METHODS = ("fixed", "time-varying", "eggs", "egg-mass")
# Recruits and density dependence follow egg mass, and fish that mature earlier gain no survival by it.
EGG_MASS: dict[str, object] = {
    "fecundity": {"exponent": 4.829, "coefficient": 9.345e-4 * 800 ** (2.363 - 4.829)},
    "egg_size.exponent": 0,
    "changes.no-gain": {"parameter": "ocean.early_survival", "factor": 0.933, "to_year": 2069},
}
ALIKE: dict[str, object] = {"growth": {"cv": 0.01} | dict.fromkeys(["female_excess", "female_sd", "male_sd"])}
ASSUMPTIONS: list[tuple[str, float, dict[str, object]]] = [
    ("No trend in the fish", 8.5, {"changes": None}),
    ("Nets that take all sizes alike", 0, {}),
    ("Fish of one age all have one length", 8.5, ALIKE),
    ("No drift, and one curve for all replicates", 8.5, {"posterior": None, "noise.drift_log_sd": 0}),
    ("At most 50% harvested", 8.5, {"management.max_harvest_rate": 0.5}),
    ("Recruits follow egg mass", 8.5, EGG_MASS),
    ("Recruits follow egg mass", 6, EGG_MASS),
]


def outcomes(method: str, mesh: float, edits: dict[str, object], replicates: int, jobs: int) -> pd.DataFrame:
    """A row for each replicate, in fish of the full-sized river."""
    review = {"management.review.max_change": 0} if method == "fixed" else {"management.review.method": method}
    overrides = {"contrasts": None, "fisheries.*.mesh": mesh} | review | edits
    scenario = load_scenario("kuskokwim-chinook-reviewed", overrides=overrides)
    annual = simulate(scenario, model="individual", replicates=replicates, scale=SCALE, jobs=jobs).annual
    fish = annual.set_index(["replicate", "year"])[["harvest", "run", "goal", "true_s_msy"]] / SCALE
    late = fish.assign(risk=fish["run"] < LOW_RUN).query(f"year >= {FROM_YEAR}")
    return late.groupby("replicate").mean()


def against(values: pd.Series, reference: pd.Series) -> str:
    gap, error = relative_gap(values.to_numpy(), reference.to_numpy())
    return f"{100 * gap:+.1f}% ± {100 * error * stdtrit(len(values) - 1, 0.975):.1f}"


def row(label: str, mesh: float, table: pd.DataFrame, usual: pd.DataFrame) -> None:
    cells = [f"{np.round(table[column].median(), -3):,.0f}" for column in ("goal", "true_s_msy")]
    if table is usual:
        cells += [f"{np.round(table[column].mean(), -3):,.0f}" for column in ("harvest", "run")]
        cells += [f"{table['risk'].mean():.0%} of years"]
    else:
        cells += [against(table[column], usual[column]) for column in ("harvest", "run", "risk")]
    print(f"| {mesh:g} | {label} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--assumptions", action="store_true", help="egg mass against Ricker, with one assumption changed"
    )
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    run = partial(outcomes, replicates=options.replicates, jobs=options.jobs)
    print("| Mesh | | Goal | True S_MSY | Harvest | Run | Risk |\n|---|---|---|---|---|---|---|")
    if options.assumptions:
        for label, mesh, edits in ASSUMPTIONS:
            row(label, mesh, run("egg-mass", mesh, edits), run("ricker", mesh, edits))
        return
    for mesh in (6, 8.5):
        usual = run("ricker", mesh, {})
        row("ricker", mesh, usual, usual)
        for method in OTHER_METHODS:
            row(method, mesh, run(method, mesh, {}), usual)


if __name__ == "__main__":
    main()
