"""A stock-recruit curve whose alpha drifts, with good and bad broods on top.

    ln(R/S) = ln alpha[brood] - beta S + effects x covariates[brood] + residual[brood]

That is Ricker's. Beverton-Holt has ln(1 + beta S) for beta S, and brood interaction beta S times last year's S.

ln alpha takes a normal step each year, and the residuals are AR(1). A Kalman filter integrates over both, and over the
effects. That leaves four parameters, which are drawn by importance sampling.

With juveniles, fresh water and the sea each have a level that drifts, and residuals. A count of juveniles measures
those of fresh water, with an error, and the recruits measure all four. There are then eight parameters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from salmon_abm.assessment.covariates import EFFECT, Covariate, lagged, with_gaps_open
from salmon_abm.assessment.productivity.priors import BY_CURVE, Priors, by_stage

_POINTS, _MOST_PASSES, _PROPOSAL_FREEDOM = 4000, 15, 5
# Sampling stops when the effective number of points is this share of them. A proposal is moved on at least `_FEWEST`.
_ENOUGH, _FEWEST = 0.25, 100
# The limits of each parameter, on the priors' scales.
_LOW = np.array([-7.0, *[-6.0, -1.8, -9.0] * 2, -6.0])
_HIGH = np.array([4.0, *[np.log(3), 1.8, np.log(0.6)] * 2, np.log(9)])
# The variance of ln alpha and of the effects before the first brood, which makes their priors flat.
_FLAT = 1e4
# Made-up data can lie exactly on the curve.
_LEAST_ERROR = 1e-6


class Terms(NamedTuple):
    """The covariates in SDs, as [brood, covariate], and the variance of ln survival that their gaps leave open."""

    values: np.ndarray
    unknown: np.ndarray
    in_freshwater: np.ndarray  # [covariate]


@dataclass(frozen=True)
class Sample:
    """Weighted points of the posterior, each with the mean and covariance of the last brood's state.

    The state has ln alpha and its residual, or those of the sea and then of fresh water, and then the effects.
    """

    points: np.ndarray
    weights: np.ndarray
    state: np.ndarray  # [state, point]
    covariance: np.ndarray  # [state, state, point]


def _densities(broods: pd.DataFrame, curve: str) -> pd.Series:
    """What beta multiplies."""
    return broods["spawners"] * (broods["previous"] if curve == "brood-interaction" else 1.0)


def _betas(broods: pd.DataFrame, density_dependence: np.ndarray, curve: str) -> np.ndarray:
    """Density dependence is measured where the average spawner met it, which a cycle's weak years hardly move."""
    return np.exp(density_dependence) / np.average(_densities(broods, curve), weights=broods["spawners"])


def crowding_losses(broods: pd.DataFrame, beta: np.ndarray | float, curve: str) -> np.ndarray:
    """What density dependence takes from ln(R/S), as [brood, ...beta]."""
    losses = np.multiply.outer(_densities(broods, curve).to_numpy(float), beta)
    return np.log1p(losses) if curve == "beverton-holt" else losses


def filtered(
    broods: pd.DataFrame, points: np.ndarray, curve: str = "ricker", terms: Terms | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each point: the log likelihood, and the mean and covariance of the last brood's state."""
    stages = 1 + ("juveniles" in broods)
    terms = terms or Terms(nothing := np.zeros((len(broods), 0)), nothing, np.zeros(0, bool))
    log_sd, z, drift = points[:, 1 : 1 + 3 * stages].T.reshape(stages, 3, -1).swapaxes(0, 1)
    noise, phi, step = np.exp(2 * log_sd), np.tanh(z), np.exp(2 * drift)
    size, losses = (
        2 * stages + terms.values.shape[1],
        crowding_losses(broods, _betas(broods, points[:, 0], curve), curve),
    )
    state, log_likelihood = np.zeros((size, len(points))), np.zeros(len(points))
    covariance = np.multiply.outer(_FLAT * np.eye(size), np.ones(len(points)))
    gaps, last_back = np.diff(broods.index, prepend=broods.index[0]), broods["recruits"].last_valid_index()
    stage_of = terms.in_freshwater * (stages - 1)
    logs = np.log(broods.filter(["recruits", "juveniles"]).div(broods["spawners"], axis=0)).to_numpy()
    for row, (year, gap, error) in enumerate(zip(broods.index, gaps, broods["error"], strict=True)):
        for stage in range(stages):
            level, residual, carried = 2 * stage, 2 * stage + 1, (phi[stage] ** gap if row else 0.0)
            state[residual] *= carried
            covariance[residual] *= carried
            covariance[:, residual] *= carried
            unknown = terms.unknown[row, stage_of == stage].sum()
            covariance[residual, residual] += (1 - carried**2) * noise[stage] + unknown
            # A projection takes its own steps at sea, from the last brood that has returns.
            covariance[level, level] += gap * step[stage] * (stage or year <= last_back)
        readings = [(np.append(np.ones(2 * stages), terms.values[row]), error)]
        if stages == 2:
            readings.append((np.append([0, 0, 1, 1], terms.values[row] * stage_of), np.exp(2 * points[:, -1])))
        for seen, (parts, reading_error) in zip(logs[row], readings, strict=True):
            if not np.isnan(seen):
                with_state = np.einsum("i,ijp->jp", parts, covariance)
                variance = np.einsum("i,ip->p", parts, with_state) + reading_error + _LEAST_ERROR
                surprise = seen + losses[row] - np.einsum("i,ip->p", parts, state)
                log_likelihood -= (np.log(variance) + surprise**2 / variance) / 2
                state += with_state * (surprise / variance)
                covariance -= with_state[:, None] * (with_state / variance)
    return log_likelihood, state, covariance


def _effective(weights: np.ndarray) -> float:
    return float(1 / (weights @ weights))


def sample(
    broods: pd.DataFrame, priors: Priors, random: np.random.Generator, curve: str = "ricker", terms: Terms | None = None
) -> Sample:
    """Each pass proposes from a multivariate t, fitted to the weighted points of the pass before."""
    centre, scales = priors.centres_and_scales
    root, freedom, size = np.diag(scales), _PROPOSAL_FREEDOM, len(centre)
    for _ in range(_MOST_PASSES):
        deviates = random.standard_normal((_POINTS, size)) / np.sqrt(random.chisquare(freedom, (_POINTS, 1)) / freedom)
        points = centre + deviates @ root.T
        inside = ((points > _LOW[:size]) & (points < _HIGH[:size])).all(axis=1)
        points, proposal = points[inside], -(freedom + size) / 2 * np.log1p((deviates[inside] ** 2).sum(1) / freedom)
        log_likelihood, state, covariance = filtered(broods, points, curve, terms)
        log_weights = log_likelihood + priors.log_density(points) - proposal
        if _effective(weights := softmax(log_weights)) > _ENOUGH * _POINTS:
            break
        while _effective(softmax(log_weights)) < _FEWEST:
            log_weights *= 0.7
        centre = softmax(log_weights) @ points
        root = np.linalg.cholesky(np.cov(points.T, aweights=softmax(log_weights)))
    return Sample(points, weights, state, covariance)


def draw_productivity(
    broods: pd.DataFrame,
    *,
    curve: str = "ricker",
    priors: Priors | None = None,
    covariates: Sequence[Covariate] = (),
    draws: int = 10_000,
    seed: int = 1,
) -> pd.DataFrame:
    """A row for each draw, with a column for each key of a scenario's `posterior`. Alpha is the last brood's.

    `broods` has `spawners` and `recruits`, both above 0, by brood year. Its `error` is the variance of ln(recruits),
    for broods that are only partly back. Brood interaction needs `previous` too.

    Each of the `covariates` adds a column, "effect_" and its label, on ln recruits for each SD. Alpha is then that at
    their means. If the broods have `juveniles`, they may lack those or the recruits. The noise is then that of the sea,
    and there are columns for fresh water's, for `juveniles_per_spawner` at low density, and for `count_log_sd`.
    """
    random, priors, staged = np.random.default_rng(seed), priors or BY_CURVE[curve], "juveniles" in broods
    priors, first_effect = by_stage(priors) if staged else priors, 2 + 2 * staged
    means, variances = with_gaps_open(lagged(covariates, broods.index))
    in_freshwater = np.array([each.stage == "freshwater" for each in covariates], bool)
    terms = Terms(means.to_numpy(float), 0 * variances.to_numpy(float), in_freshwater)
    found = sample(broods, priors, random, curve, terms)
    if variances.any(axis=None):
        # What a gap leaves open depends on the size of the effect, which the first fit gives.
        squares = (found.state**2 + np.diagonal(found.covariance).T)[first_effect:] @ found.weights
        found = sample(broods, priors, random, curve, terms._replace(unknown=variances.to_numpy() * squares))
    rows = random.choice(len(found.weights), draws, p=found.weights)
    lasting = [*range(0, first_effect, 2), *range(first_effect, len(found.state))]
    root = np.linalg.cholesky(found.covariance[lasting][:, lasting].T + 1e-9 * np.eye(len(lasting)))
    state = found.state[lasting][:, rows] + np.einsum(
        "pij,pj->ip", root[rows], random.normal(size=(draws, len(lasting)))
    )
    density_dependence, *spreads = found.points[rows].T
    columns = {"alpha": np.exp(state[: 1 + staged].sum(axis=0)), "beta": _betas(broods, density_dependence, curve)}
    for stage, log_sd, z, drift in zip(("", "freshwater_"), spreads[0::3], spreads[1::3], spreads[2::3], strict=False):
        columns |= {f"{stage}log_sd": np.exp(log_sd), f"{stage}autocorrelation": np.tanh(z)}
        columns[f"{stage}drift_log_sd"] = np.exp(drift)
    if staged:
        columns |= {"juveniles_per_spawner": np.exp(state[1]), "count_log_sd": np.exp(spreads[-1])}
    return pd.DataFrame(columns | dict(zip(means.add_prefix(EFFECT), state[1 + staged :], strict=True)))
