"""Population trajectories, from the yearly rates of a run of the individuals or of the emulator.

This is bookkeeping, and no second life cycle. Survival, growth, maturation and fecundity all come from the model, as
returns per spawner at each age. Those runs have fixed recruitment and no process error, so this puts back the
baseline's Ricker curve and the process error, and takes the observed harvests.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_abm.aggregate.curves import Ricker
from salmon_abm.experiments.explain.hindcast import Hindcast
from salmon_abm.experiments.explain.process_error import ProcessErrorDraws
from salmon_abm.experiments.explain.signals import (
    ALL_SIZES,
    EGGS,
    LOAD,
    MEAN_LENGTH,
    PRODUCTIVITY,
    SHARE_FLOOR,
    SMOLTS,
    Series,
    Signal,
    Statistics,
)
from salmon_abm.experiments.explain.synthetic_likelihood import Data

MEASURES = ("run", "run_all_sizes", "eggs", "mean_length")


@dataclass(frozen=True)
class Trajectories:
    """Counted fish, as [history, year], and for returns [history, year, age]."""

    escapement: np.ndarray
    returns: np.ndarray
    series: Series

    @property
    def measures(self) -> Series:
        run = self.returns.sum(axis=2)
        all_sizes, eggs, length = (np.exp(self.series[name]) for name in (ALL_SIZES, EGGS, MEAN_LENGTH))
        return dict(zip(MEASURES, (run, run * all_sizes, self.escapement * eggs, length), strict=True))


def real_spawners(past: Hindcast, years: range) -> np.ndarray:
    """A gap takes the mean. So does an off year of pink salmon, whose brood leaves nothing in any run."""
    return past.observed.escapement.reindex(years).fillna(past.usual_spawners).to_numpy()


def _curves(past: Hindcast, beta_error: np.ndarray, load: np.ndarray) -> Ricker:
    """An error in beta turns the baseline's curve about its usual spawners. A cause's `load` multiplies beta."""
    return Ricker(ln_alpha=past.curve.ln_alpha + beta_error * past.usual_spawners, beta=(past.beta + beta_error) * load)


def returns_per_spawner(past: Hindcast, series: Series) -> np.ndarray:
    """At low density, as [history, run year, age]. The baseline's add up to 1."""
    floored = np.exp(np.stack([series[f"returns {age}"] for age in past.ages], axis=2))
    floor = SHARE_FLOOR / (1 + SHARE_FLOOR * len(past.ages)) * floored.sum(axis=2, keepdims=True)
    return np.maximum(floored - floor, 1e-12)


def project(past: Hindcast, series: Series, process_error: ProcessErrorDraws | None = None) -> Trajectories:
    """Each year's escapement is its run less the observed harvest, and spawns the later runs."""
    ages, lead = np.array(past.ages), past.ages[-1]
    count = len(rates := returns_per_spawner(past, series))
    load = np.hstack([np.ones((count, lead)), np.exp(series[LOAD])])
    residuals, beta_error = np.zeros_like(load), np.zeros(count)
    if process_error:
        residuals, beta_error = process_error.broods, process_error.beta
    spawners, broods, returns = np.zeros_like(load), np.zeros_like(load), np.zeros_like(rates)
    real = real_spawners(past, range(past.years.start - lead, past.baseline.stop))
    for at in range(load.shape[1]):
        if (year := at - lead) >= 0:
            returns[:, year] = rates[:, year] * broods[:, at - ages]
        spawners[:, at] = real[at] if at < len(real) else returns[:, year].sum(axis=1) * (1 - past.harvest_rates[year])
        broods[:, at] = _curves(past, beta_error, load[:, at]).shifted(residuals[:, at]).recruits(spawners[:, at])
    return Trajectories(spawners[:, lead:], returns, series)


def as_data(past: Hindcast, statistics: Statistics, series: Series, process_error: ProcessErrorDraws) -> list[Data]:
    """What would be seen of each history."""
    spawners = project(past, series, process_error).escapement
    fitted, true = (
        curve.ln_alpha + curve.density_effect(spawners, spawners)
        for curve in (past.curve, _curves(past, process_error.beta[:, None], np.exp(series[LOAD])))
    )
    seen = {
        name: series[name] + noise + (true - fitted) * (name in (PRODUCTIVITY, SMOLTS))
        for name, noise in process_error.signals.items()
    }
    return list(map(Data, statistics.of(seen), spawners))


def real_runs(past: Hindcast) -> pd.Series:
    """Those that show the level of the later broods: the known ones, once the baseline broods are all back."""
    seen = past.observed
    runs = seen.run.reindex(past.years).fillna(seen.escapement.reindex(past.years) / (1 - past.harvest_rates)).dropna()
    return late if len(late := runs.loc[past.baseline.stop + past.ages[-1] :]) else runs.loc[past.baseline.stop :]


def log_levels(past: Hindcast, trajectories: Trajectories) -> Series:
    """Each history's log geometric mean of each measure, over the years of `real_runs`."""
    years = real_runs(past).index - past.years.start
    return {name: np.log(values[:, years] + 1e-9).mean(axis=1) for name, values in trajectories.measures.items()}


def real_level(past: Hindcast) -> float:
    """The log geometric mean of `real_runs`."""
    return float(np.log(real_runs(past)).mean())


def chance_of_level(past: Hindcast, series: Series, process_error: ProcessErrorDraws) -> float:
    """Of runs whose level is as far out as the real one, on either side."""
    levels, real = log_levels(past, project(past, series, process_error))["run"], real_level(past)
    return float(min(2 * (1 + min((levels < real).sum(), (levels > real).sum())) / (1 + len(levels)), 1))


def bands(past: Hindcast, series: Series, process_error: ProcessErrorDraws, lengths: Sequence[Signal]) -> pd.DataFrame:
    """The middle 80% of these histories in each year, beside what was observed. `lengths` are % from the baseline."""
    seen, trajectories, youngest = past.observed, project(past, series, process_error), past.ages[0]
    measures, unseen = trajectories.measures, pd.Series(np.nan, seen.run.index)
    pairs = {"run": (measures["run"], seen.run), "escapement": (trajectories.escapement, seen.escapement)}
    if (name := f"odds of age {youngest}") in process_error.signals and seen.returns.notna().any(axis=None):
        young = trajectories.returns[..., 0] * np.exp(np.roll(process_error.signals[name], youngest, axis=1))
        real = seen.returns[youngest] / seen.returns.sum(axis=1, skipna=False)
        pairs[f"share aged {youngest}"] = young / (young + trajectories.returns[..., 1:].sum(axis=2) + 1e-300), real
    if past.scenario.has_threshold:
        pairs |= {"run of all sizes": (measures["run_all_sizes"], unseen), "eggs": (measures["eggs"], unseen)}
    for signal in lengths:
        real = pd.concat([signal.baseline, signal.later]).reindex(seen.run.index)
        simulated = series[signal.name] + process_error.signals[signal.name]
        pairs[signal.name] = 100 * np.expm1(simulated), 100 * np.expm1(real)
    pieces = []
    for name, (values, real) in pairs.items():
        middle = pd.DataFrame(np.quantile(values, [0.1, 0.5, 0.9], axis=0).T, past.years, ["low", "median", "high"])
        table = (
            real.rename("observed").to_frame().join(middle.loc[past.baseline.stop :]).rename_axis("year").reset_index()
        )
        pieces.append(pd.DataFrame({"series": name}, table.index).join(table))
    return pd.concat(pieces, ignore_index=True)
