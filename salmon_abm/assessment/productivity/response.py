"""How a stock's fishing has followed the size of its run: the `run-dependent` rule, fitted to its record.

A record has a row for each year, with its `run` and its harvest `rate`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize
from scipy.special import logsumexp, softmax

from salmon_abm.assessment.productivity.priors import ACROSS_STOCKS, FREEDOM, Student
from salmon_abm.assessment.productivity.record import HIGHEST_RATE, RECENT, impossible_years, recent_rates
from salmon_abm.environment.deviates import beta
from salmon_abm.management.in_season import evenly_spread
from salmon_abm.management.response import rate_at
from salmon_abm.scenario.management import Management

SLOPES = np.linspace(0, 1.5, 151)
_DEVIATES = evenly_spread(200)
_LIMIT = Management.model_fields["max_harvest_rate"].default
# No record knows the log of the share that escaped more closely than this.
_PRECISION = 1e-3


@dataclass(frozen=True)
class FittedResponse:
    rates: dict[str, float]  # keys of `management`
    response: dict[str, float]  # keys of `management.response`
    line_factors: dict[str, float]
    slope_sd: float
    # Whether the record has at least halved the variance that the slope has among stocks.
    informative: bool


def fit_response(
    record: pd.DataFrame, *, two_lines: bool = False, prior: Student = ACROSS_STOCKS.response
) -> FittedResponse | None:
    """The slope from all years, and the rest from the last ten. None if those show no fishing that could respond."""
    recent = record.loc[recent_rates(record["rate"]).index]
    if recent.empty or recent["rate"].mean() < 0.0005 or len(impossible_years(recent["rate"])):
        return None
    before = _log_prior(prior)
    slope, sd = _mean_and_sd(before + slope_evidence(record, two_lines=two_lines))
    slope = round(slope, 2)
    lines = np.where(recent.index % 2, "odd", "even")
    if not two_lines or len(set(lines)) < 2:
        lines = np.full(len(recent), "")
    typical = np.exp(np.log(recent["run"]).groupby(lines).mean())
    means, spread = _at_typical_run(recent["run"].to_numpy() / typical[lines].to_numpy(), recent["rate"], lines, slope)
    # "even" sorts before "odd".
    runs = zip(("typical_run", "typical_even_run"), typical.iloc[::-1], strict=False)
    return FittedResponse(
        rates={"harvest_rate": round(float(means.mean()), 3), "harvest_rate_sd": round(spread, 3)},
        response={"slope": slope} | {key: float(f"{fish:.3g}") for key, fish in runs},
        line_factors=(means / means.mean()).round(3).to_dict() if len(means) > 1 else {},
        slope_sd=sd,
        informative=sd**2 < _mean_and_sd(before)[1] ** 2 / 2,
    )


def slope_evidence(record: pd.DataFrame, *, two_lines: bool = False) -> np.ndarray:
    """The log likelihood of each of `SLOPES`, with normal errors in the log escapement.

    Each ten years has its own level of fishing, so that a change of policy is not taken for a response to the run.
    """
    usable = record[(record["rate"] >= -1) & (record["rate"] < 1)]
    periods = np.arange(len(usable))[::-1] // RECENT
    squares, freedom = np.zeros(len(SLOPES)), 0
    for _, years in usable.groupby(2 * periods + two_lines * (usable.index % 2)):
        escaped, log_run = np.log1p(-years["rate"].clip(lower=0).to_numpy()), np.log(years["run"].to_numpy())
        if escaped.any():
            squares += ((_fitted_escape(np.exp(log_run - log_run.mean()), escaped.mean()) - escaped) ** 2).sum(axis=1)
            freedom += len(years) - 1
    # One degree of freedom fits some slope exactly, and so cannot tell it from scatter.
    return -freedom / 2 * np.log(squares + freedom * _PRECISION**2) if freedom > 1 else np.zeros(len(SLOPES))


def learn_slope(evidence: Sequence[np.ndarray]) -> Student:
    """The prior under which many stocks' `slope_evidence` together is most likely."""

    def misfit(values: np.ndarray) -> float:
        return -logsumexp(np.array(evidence) + _log_prior(Student(*values)), axis=1).sum()

    return Student(*minimize(misfit, [0.8, 0.3], bounds=[(0, 1.5), (0.05, 1)]).x.round(2).tolist())


def _log_prior(prior: Student) -> np.ndarray:
    density = -(FREEDOM + 1) / 2 * np.log1p(((SLOPES - prior.centre) / prior.scale) ** 2 / FREEDOM)
    return density - logsumexp(density)


def _mean_and_sd(log_density: np.ndarray) -> tuple[float, float]:
    weights = softmax(log_density)
    mean = float(weights @ SLOPES)
    return mean, float(np.sqrt(weights @ (SLOPES - mean) ** 2))


def _fitted_escape(relative_runs: np.ndarray, mean: float) -> np.ndarray:
    """The log share that escapes, as [slope, year], at the level of fishing that gives it this mean."""
    low, high = np.zeros((len(SLOPES), 1)), np.full((len(SLOPES), 1), 1 - 1e-5)
    for _ in range(24):
        rate = (low + high) / 2
        escaped = np.log1p(-rate_at(relative_runs, rate, SLOPES[:, None]))
        too_light = escaped.mean(axis=1, keepdims=True) > mean
        low, high = np.where(too_light, rate, low), np.where(too_light, high, rate)
    return escaped


def _at_typical_run(
    relative_runs: np.ndarray, rates: pd.Series, lines: np.ndarray, slope: float
) -> tuple[pd.Series, float]:
    """Each line's mean rate, and the SD, at which the rule gives these runs their real mean rate and scatter.

    The rule is run forwards, because a year without harvest does not say what a typical run would have lost.
    """
    real = rates.groupby(lines).mean().clip(0, HIGHEST_RATE)
    line = real.index.get_indexer(pd.Index(lines))
    possible, freedom = rates.clip(0, 1), max(len(rates) - len(real), 1)

    def gaps(values: np.ndarray) -> list[float]:
        means, sd = values[:-1], values[-1]
        drawn = np.array([beta(_DEVIATES, mean, sd * mean / means.mean(), 0, _LIMIT) for mean in means])
        ours = np.minimum(rate_at(relative_runs[:, None], drawn[line], slope), _LIMIT)
        expected = pd.Series(ours.mean(axis=1), rates.index)
        residuals = possible - expected
        scatter = np.sqrt(((residuals - residuals.groupby(lines).transform("mean")) ** 2).sum() / freedom)
        # The mean comes first, where no SD gives so much scatter.
        return [*10 * (expected.groupby(lines).mean() - real), np.sqrt(ours.var(axis=1).mean()) - scatter]

    limits = 1e-4, [*[HIGHEST_RATE] * len(real), 0.5]
    start = np.clip([*real, 0.1 * min(real.mean(), 1 - real.mean())], *limits)
    *means, sd = least_squares(gaps, start, bounds=limits, diff_step=1e-4).x
    return pd.Series(means, real.index), float(sd)
