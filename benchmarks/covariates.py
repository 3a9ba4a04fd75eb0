"""Do the intervals of `fit --covariate` hold, and what do covariates cost? docs/evidence.md has the results.

python benchmarks/covariates.py [RIVERS]
"""

import sys
import time

import numpy as np
import pandas as pd

from salmon_abm.assessment.covariates import Covariate
from salmon_abm.assessment.fit import fit_curve

AGES = {4: 0.3, 5: 0.5, 6: 0.2}
# Broods, the SD of the drift's steps, the residuals' SD and autocorrelation, and the covariate's autocorrelation.
CASES = [
    (25, 0.0, 0.5, 0.0, 0.0),
    (25, 0.12, 0.5, 0.3, 0.9),
    (50, 0.12, 0.5, 0.3, 0.9),
    (50, 0.12, 0.25, 0.0, 0.9),
    (35, 0.06, 0.7, 0.6, 0.9),
]


def autoregressive(random: np.random.Generator, count: int, carried: float) -> np.ndarray:
    series = random.normal(size=count)
    for year in range(1, count):
        series[year] = carried * series[year - 1] + np.sqrt(1 - carried**2) * series[year]
    return series


def river(random: np.random.Generator, case: tuple, effect: float) -> tuple[pd.DataFrame, Covariate]:
    """Each brood's recruits are the later spawners, less a harvest."""
    count, drift, log_sd, phi, carried = case
    series = autoregressive(random, count, carried)
    series = (series - series.mean()) / series.std(ddof=1)
    luck = drift * random.normal(size=count).cumsum() + log_sd * autoregressive(random, count, phi) + effect * series
    run, rows = np.zeros(count + max(AGES)), []
    run[: max(AGES)] = 20_000 * random.lognormal(0, 0.4, max(AGES))
    for year in range(count):
        spawners = run[year] * random.uniform(0.3, 0.7)
        rows.append((spawners, recruits := spawners * np.exp(1.5 - 7e-5 * spawners + luck[year])))
        for age, share in AGES.items():
            run[year + age] += share * recruits
    broods = pd.DataFrame(rows, 1970 + np.arange(count), ["spawners", "recruits"])
    return broods, Covariate("x", pd.Series(series, broods.index))


def missed(random: np.random.Generator, case: tuple, effect: float, errors: str | None) -> bool:
    broods, series = river(random, case, effect)
    low, high = (
        fit_curve(broods, covariates=[series], errors=errors, draws=1000).draws["effect_x"].quantile([0.025, 0.975])
    )
    return not low < effect < high


def seconds(broods: pd.DataFrame, covariates: list[Covariate]) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        fit_curve(broods, covariates=covariates).as_dict()
        times.append(time.process_time() - start)
    return min(times)


def main(rivers: int = 400) -> None:
    random = np.random.default_rng(1)
    broods, series = zip(*(river(random, CASES[2], 0.2) for _ in range(3)), strict=True)
    three = [Covariate(f"x{number}", each.values) for number, each in enumerate(series)]
    print(f"Three covariates take {seconds(broods[0], three) / seconds(broods[0], []):.2f} times as long as none.")
    print("Broods, drift, SD, phi, the covariate's autocorrelation: false drivers (with independent errors); coverage")
    for case in CASES:
        false, plain, real = (
            np.mean([missed(random, case, *trial) for _ in range(rivers)])
            for trial in ((0, None), (0, "independent"), (0.25, None))
        )
        print(f"{case}: {false:.1%} ({plain:.1%}); {1 - real:.1%}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
