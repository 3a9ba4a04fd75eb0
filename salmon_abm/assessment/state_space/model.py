"""The age-structured state-space Ricker model of Fleischman et al. (2013), as a log density.

The model is usually written from the broods down: recruits, their ages, a harvest rate. Good counts then pin the
sampler to a thin curved ridge. Here the unknowns are what is counted: each year's ln escapement, ln harvest and ages.
The broods follow from them, and the posterior is the same.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import log_sigmoid, log_softmax, sigmoid
from jax.scipy.special import gammaln, logsumexp

from salmon_abm.aggregate.regression import MAX_PHI
from salmon_abm.assessment.state_space import priors
from salmon_abm.assessment.state_space.data import INDEX_LOG_SD, Data

# A count that was never made is looked for within about 0.5, in logs, of the guess at it.
_GUESS_WEIGHT = 4.0


class Unknowns(NamedTuple):
    """What the sampler moves. Each is unbounded, and about 0 give or take 1, which shortens the warm-up."""

    curve: Array  # ln(R/S) at the mean escapement, beta, ln sigma and phi
    early: Array  # mean and ln SD of ln R, for the broods before the first escapement
    maturity: Array  # ln D, and the mean age shares
    fishing: Array  # of the harvest rates: mean, ln concentration, response to the run, and slow waves
    indices: Array  # ln q and ln SD of each
    escapement: Array
    harvest: Array
    ages: Array
    unseen: Array  # the fish of the first and last broods that return outside the table's years
    effects: Array
    gaps: Array  # in the covariates
    drift: Array  # the weight of each wave, and then ln sigma_walk; empty without drift


class River(NamedTuple):
    """The same, in the model's terms. Fish are in units of the mean escapement."""

    ln_alpha: Array
    beta: Array
    sigma: Array
    phi: Array
    early_mean: Array
    early_sd: Array
    concentration: Array
    ln_shares: Array
    rate_logit: Array
    rate_concentration: Array
    rate_response: Array
    rate_waves: Array
    expected_rate_logit: Array  # [year]
    ln_q: Array
    index_sd: Array
    ln_escapement: Array  # [year]
    ln_harvest: Array
    ln_run: Array
    ln_run_shares: Array  # [year, age]
    ln_recruits: Array  # [brood], from the oldest fish of the first run to the youngest of the last
    ln_brood_shares: Array  # [brood, age]
    residuals: Array  # [brood], from the first escapement
    effects: Array  # [covariate], for each SD
    sigma_walk: Array
    drift: Array  # [brood], of ln alpha about its mean


def sizes(ages: tuple[int, ...], data: Data) -> list[int]:
    """The length of each field of Unknowns."""
    years, count = data.aged.shape
    yearly = [years, years, years * (count - 1)]
    drivers = [*data.gaps.shape[1:], (waves := data.waves.shape[1]) + bool(waves)]
    return [4, 2, count, 3 + priors.WAVES, 2 * len(data.indices), *yearly, count * (ages[-1] - ages[0]), *drivers]


def unpack(position: Array, ages: tuple[int, ...], data: Data) -> Unknowns:
    return Unknowns(*jnp.split(position, np.cumsum(sizes(ages, data))[:-1]))


def river(unknown: Unknowns, ages: tuple[int, ...], data: Data) -> River:
    ln_q, ln_index_sd = unknown.indices.reshape(2, len(data.indices)) * jnp.array([[0.1], [0.3]])
    # Where an index is all there is, the escapement moves with its q.
    weight = _GUESS_WEIGHT + data.escapement_weight + data.index_weight.sum(axis=0)
    by_index = (data.index_weight * (data.indices - ln_q[:, None])).sum(axis=0)
    centre = ((_GUESS_WEIGHT + data.escapement_weight) * data.escapement + by_index) / weight
    ln_escapement = centre + unknown.escapement / jnp.sqrt(weight)
    ln_harvest = data.harvest + unknown.harvest / jnp.sqrt(_GUESS_WEIGHT + data.harvest_weight)
    ln_wild, usual_wild = ln_escapement + data.ln_wild, data.escapement + data.ln_wild
    ln_run = jnp.where(data.fished, jnp.logaddexp(ln_wild, ln_harvest), ln_wild)

    usual = (data.aged.sum(axis=0) + 1) / (data.aged.sum() + len(ages))
    expected = data.aged + 10 * usual
    ln_run_shares = _ln_shares(unknown.ages.reshape(len(ln_run), len(ages) - 1), expected, usual.argmax())
    typical = jnp.where(data.fished, jnp.logaddexp(usual_wild, data.harvest), usual_wild).mean()
    unseen = typical + jnp.log(usual) + 0.7 * unknown.unseen.reshape(ages[-1] - ages[0], len(ages))
    by_brood = _by_brood(ln_run[:, None] + ln_run_shares, unseen, ages)
    ln_recruits = logsumexp(by_brood, axis=1)

    beta = 0.5 + 0.2 * unknown.curve[1]
    ln_alpha = typical + 0.2 * unknown.curve[0] + beta
    ln_spawners = (ln_escapement + data.ln_eggs)[: -ages[0]]
    # Rates drift over the decades and follow the run. A fit that denied this would bend the escapements to suit.
    rate_logit = (data.harvest - usual_wild).mean() + 0.2 * unknown.fishing[0]
    response, waves = 0.3 * unknown.fishing[2], 0.2 * unknown.fishing[3:]
    phases = np.pi * np.outer(np.linspace(0, 1, len(ln_run)), np.arange(1, priors.WAVES + 1))
    effects, sigma_walk = 0.1 * unknown.effects, priors.SIGMA_WALK.median * jnp.exp(0.5 * unknown.drift[-1:].sum())
    drift = sigma_walk * (data.waves @ unknown.drift[:-1])
    explained = drift + (data.covariates + data.gaps @ unknown.gaps) @ effects
    return River(
        ln_alpha=ln_alpha,
        beta=beta,
        sigma=0.5 * jnp.exp(0.2 * unknown.curve[2]),
        phi=jnp.where(data.autocorrelated, MAX_PHI * jnp.tanh(0.3 * unknown.curve[3]), 0.0),
        early_mean=typical + 0.4 * unknown.early[0],
        early_sd=0.5 * jnp.exp(0.5 * unknown.early[1]),
        concentration=25 * jnp.exp(0.3 * unknown.maturity[0]),
        ln_shares=_ln_shares(unknown.maturity[1:], 500 * usual, usual.argmax()),
        rate_logit=rate_logit,
        rate_response=response,
        rate_waves=waves,
        expected_rate_logit=rate_logit + response * (ln_run - typical) + jnp.cos(phases) @ waves,
        rate_concentration=8 * jnp.exp(0.3 * unknown.fishing[1]),
        ln_q=ln_q,
        index_sd=INDEX_LOG_SD * jnp.exp(ln_index_sd),
        ln_escapement=ln_escapement,
        ln_harvest=ln_harvest,
        ln_run=ln_run,
        ln_run_shares=ln_run_shares,
        ln_recruits=ln_recruits,
        ln_brood_shares=by_brood - ln_recruits[:, None],
        residuals=ln_recruits[ages[-1] :] - (ln_spawners + ln_alpha - beta * jnp.exp(ln_spawners)) - explained,
        effects=effects,
        sigma_walk=sigma_walk,
        drift=drift,
    )


def _ln_shares(deviates: Array, expected: Array, commonest: Array) -> Array:
    """Shares near those of the `expected` counts. Each age but the commonest has a deviate."""
    age = jnp.arange(expected.shape[-1])
    placed = deviates @ (age[:-1, None] + (age[:-1, None] >= commonest) == age).astype(float)
    return log_softmax(jnp.log(expected) + placed * jnp.sqrt(1 / expected + 1 / expected.max(axis=-1, keepdims=True)))


def _by_brood(by_year: Array, unseen: Array, ages: tuple[int, ...]) -> Array:
    """Slide each age's column back to its broods, and fill in its two ends."""
    columns = [
        jnp.concatenate([unseen[: ages[-1] - age, at], by_year[:, at], unseen[ages[-1] - age :, at]])
        for at, age in enumerate(ages)
    ]
    return jnp.stack(columns, axis=1)


def log_density(position: Array, ages: tuple[int, ...], data: Data) -> Array:
    """Up to a constant."""
    unknown = unpack(position, ages, data)
    state = river(unknown, ages, data)
    process = _recruitment(state, ages[-1]) + _maturation(state) + _fishing(state, data)
    # An unknown that this table has no use for stays a standard normal.
    idle = jnp.where(data.fished, 0.0, unknown.harvest**2).sum() + ~data.autocorrelated * unknown.curve[3] ** 2
    multipliers = data.ln_q_weight @ (state.ln_q - data.ln_q_prior) ** 2
    deviates = (unknown.gaps**2).sum() + (unknown.drift[:-1] ** 2).sum()
    return _prior(state) + process + _counts(state, data) - (multipliers + idle + deviates) / 2


def _normal(value: Array, mean: Array | float, sd: Array | float) -> Array:
    return jnp.sum(-0.5 * ((value - mean) / sd) ** 2 - jnp.log(sd))


def _lognormal(value: Array, prior: priors.Lognormal) -> Array:
    return _normal(jnp.log(value), np.log(prior.median), prior.log_sd)


def _prior(state: River) -> Array:
    """On the sampler's scales, so a uniform prior appears as its Jacobian. Beta and the early mean are flat."""
    return (
        _normal(state.ln_alpha, *priors.LN_ALPHA)
        + _lognormal(state.sigma, priors.SIGMA)
        + jnp.log1p(-((state.phi / MAX_PHI) ** 2))
        + _lognormal(state.early_sd, priors.EARLY_SD)
        + _lognormal(state.concentration, priors.AGE_CONCENTRATION)
        + state.ln_shares.sum()
        + log_sigmoid(state.rate_logit)
        + log_sigmoid(-state.rate_logit)
        + _lognormal(state.rate_concentration, priors.RATE_CONCENTRATION)
        + _normal(state.rate_response, *priors.RATE_RESPONSE)
        + _normal(state.rate_waves, *priors.RATE_WAVE)
        + _lognormal(state.index_sd, priors.INDEX_SD)
        + _normal(state.effects, *priors.EFFECT)
        + _lognormal(state.sigma_walk, priors.SIGMA_WALK)
    )


def _recruitment(state: River, oldest: int) -> Array:
    residuals, phi = state.residuals, state.phi
    return (
        _normal(state.ln_recruits[:oldest], state.early_mean, state.early_sd)
        + _normal(residuals[0], 0.0, state.sigma / jnp.sqrt(1 - phi**2))
        + _normal(residuals[1:], phi * residuals[:-1], state.sigma)
    )


def _maturation(state: River) -> Array:
    """Dirichlet. The Jacobian from log ratios is the product of the shares, which cancels the usual -1."""
    weights = state.concentration * jnp.exp(state.ln_shares)
    constant = gammaln(state.concentration) - gammaln(weights).sum()
    return (state.ln_brood_shares @ weights + constant).sum()


def _fishing(state: River, data: Data) -> Array:
    """Beta harvest rates. The Jacobian from logits cancels the -1 here too."""
    caught, spared = (state.rate_concentration * sigmoid(sign * state.expected_rate_logit) for sign in (1, -1))
    constant = gammaln(state.rate_concentration) - gammaln(caught) - gammaln(spared)
    ln_escaping = state.ln_escapement + data.ln_wild - state.ln_run
    each = caught * (state.ln_harvest - state.ln_run) + spared * ln_escaping + constant
    return jnp.where(data.fished, each, 0.0).sum()


def _counts(state: River, data: Data) -> Array:
    """Lognormal counts and indices, and multinomial age samples."""
    wider = jnp.where(data.index_sd_unknown, state.index_sd[data.first_period] / INDEX_LOG_SD, 1.0)[:, None]
    index_errors = (data.indices - state.ln_q[:, None] - state.ln_escapement) / wider
    squares = (
        data.escapement_weight @ (data.escapement - state.ln_escapement) ** 2
        + data.harvest_weight @ (data.harvest - state.ln_harvest) ** 2
        + (data.index_weight * index_errors**2).sum()
    )
    return -squares / 2 - ((data.index_weight > 0) * jnp.log(wider)).sum() + (data.aged * state.ln_run_shares).sum()
