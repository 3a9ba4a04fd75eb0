"""The yield curve that a sweep of the escapement goal traces, and its peak."""

import numpy as np
import pandas as pd

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.outcomes import bootstrap_stretch
from salmon_abm.report.numbers import listed
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import drivers, strength
from salmon_abm.simulation.measures import BY_REPLICATE, river_years
from salmon_abm.simulation.results import Results

_RESAMPLES = 400


def settled_from(scenario: Scenario) -> int:
    """The first year whose fish were all spawned under the goal. Earlier years would flatter a low goal."""
    return scenario.simulation.start_year + len(timeline_of(scenario).seeded_years)


def years_described(scenario: Scenario, *, own_rules: bool) -> str:
    """Which years the curve is a mean of, and what keeps it from holding in others. `own_rules` are a user's code."""
    years, stocks = scenario.simulated_years, scenario.stocks.values()
    first, last = settled_from(scenario), years[-1]
    text = f"These are means from {first} to {last}, when all fish were spawned under the goal."
    causes = [key for key, each in drivers(scenario).items() if len({strength(each, y, years[0]) for y in years}) > 1]
    causes += ["evolution"] * any(stock.trait and stock.trait.heritability for stock in stocks)
    causes += ["drift in productivity"] * any(stock.noise.drift_log_sd for stock in stocks)
    if causes:
        return (
            f"{text} The river changes through the run, by {listed(causes)}. So the curve describes those years "
            "together, and the best goal of any one year, or of later years, may differ."
        )
    return text + " If your own code changes the stock through the run, they hold for those years only." * own_rules


def sustained(results: Results) -> pd.DataFrame:
    """Of one species or stock. Its yield includes the harvest at sea."""
    years = river_years(results)
    settled = years[years["year"] >= settled_from(results.scenario)]
    means = settled.groupby(BY_REPLICATE)[["total_harvest", "escapement"]].mean()
    means = means.rename(columns={"total_harvest": "harvest"})
    return means.add_prefix("sustained_").reset_index()


def resamples(count: int, seed: int) -> list[np.ndarray]:
    """The replicates as they are, and then bootstrap samples of them."""
    return [np.arange(count), *np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count))]


def _peak(goals: np.ndarray, harvest: np.ndarray, escapement: np.ndarray) -> tuple[float, float, float]:
    """The goal, escapement and yield at the top of a parabola through the best goal and its neighbours."""
    best = int(harvest.argmax())
    if best in (0, len(goals) - 1):
        return np.nan, np.nan, np.nan
    near = slice(best - 1, best + 2)
    parabola = np.polynomial.Polynomial.fit(goals[near], harvest[near], 2)
    goal = float(parabola.deriv().roots()[0])
    return goal, float(np.interp(goal, goals, escapement)), float(parabola(goal))


def maximum_yield(table: pd.DataFrame, goal: str, seed: int) -> dict[str, float]:
    """From one model's rows of a sweep. S_MSY is the mean escapement at the best goal; nan if that is at an end."""
    harvest, escapement = (
        table.pivot(index="replicate", columns=goal, values=f"sustained_{column}")
        for column in ("harvest", "escapement")
    )
    goals, count = harvest.columns.to_numpy(float), len(harvest)
    peaks = np.array(
        [
            _peak(goals, harvest.values[r].mean(axis=0), escapement.values[r].mean(axis=0))
            for r in resamples(count, seed)
        ]
    )
    # If resamples often peak at an end, the interval runs off the goals tried.
    bounded = np.isfinite(peaks[:, 1]).mean() > 0.95
    ends = np.nanquantile(peaks[1:, 1], [0.025, 0.975]) if bounded else np.full(2, np.nan)
    low, high = np.maximum(peaks[0, 1] + (ends - peaks[0, 1]) * bootstrap_stretch(count), 0)
    return {"best_goal": peaks[0, 0], "s_msy": peaks[0, 1], "low": low, "high": high, "msy": peaks[0, 2]}
