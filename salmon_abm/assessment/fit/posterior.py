"""Exact posterior draws for a regression of ln(R/S), with flat priors on its coefficients and on ln(scale)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from salmon_abm.aggregate.regression import Independent, Regression

_CELLS = 200


class Draws(NamedTuple):
    coefficients: np.ndarray  # [coefficient, draw]
    shape: np.ndarray
    scale: np.ndarray


def _weights(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def chance_positive(design: np.ndarray, response: np.ndarray, errors: Independent, contrast: np.ndarray) -> float:
    """The posterior chance that a weighted sum of the coefficients is above 0, with no limit on their signs."""
    fit = Regression(design, response, errors, errors.grid)
    return min(float(_weights(fit.log_evidence[:, 0]) @ fit.chances_positive(contrast)), 1.0)


def draw_linear(
    design: np.ndarray, response: np.ndarray, errors: Independent, count: int, rng: np.random.Generator
) -> Draws:
    """The last coefficient, beta, is held above 0. Draw the shape, then beta, then the scale, then the rest."""
    width, fit = design.shape[1], Regression(design, response, errors, errors.grid)
    positive = fit.chances_positive(np.eye(width)[-1])
    cells = rng.choice(len(positive), count, p=_weights(fit.log_evidence[:, 0] + np.log(positive)))
    root, squares = fit.root[cells], fit.squares[cells, 0]
    # The root is triangular, so the last deviate alone sets beta.
    student = -stdtrit(fit.df, positive[cells] * rng.uniform(1e-12, 1 - 1e-12, count))
    last = student * np.sqrt(squares / fit.df) * np.sign(root[:, -1, -1])
    scale = np.sqrt((squares + last**2) / rng.chisquare(fit.df + 1, count))
    deviates = np.column_stack([scale[:, None] * rng.normal(size=(count, width - 1)), last])
    coefficients = (fit.estimates[cells] + root @ deviates[..., None])[..., 0].T
    # Rounding can cross the limit when the data pull hard against it.
    coefficients[-1] = np.maximum(coefficients[-1], 1e-12)
    return Draws(coefficients, errors.grid[cells], scale)


def _density_independent(response: np.ndarray, spawners: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """ln(R/S) with Beverton-Holt's density effect taken off. `loss` is beta / (1 + beta), and spawners average 1."""
    return response[:, None] + np.log1p(np.outer(spawners, loss / (1 - loss)))


def beverton_holt_least_squares(design: np.ndarray, spawners: np.ndarray, response: np.ndarray) -> np.ndarray:
    """The coefficients of `design`, which ends with ln alpha's, and then beta, between 0 and a million."""

    def fitted(loss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.linalg.lstsq(design, _density_independent(response, spawners, np.atleast_1d(loss)))[:2]

    grid = np.linspace(0, 1 - 1e-6, _CELLS)
    best = int(fitted(grid)[1].argmin())
    loss = minimize_scalar(
        lambda loss: fitted(loss)[1][0],
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, _CELLS - 1)]),
        method="bounded",
        options={"xatol": 1e-10},
    ).x
    return np.append(fitted(loss)[0], loss / (1 - loss))


def draw_beverton_holt(
    design: np.ndarray,
    spawners: np.ndarray,
    response: np.ndarray,
    errors: Independent,
    count: int,
    rng: np.random.Generator,
) -> Draws:
    """Beta joins the grid, as beta / (1 + beta), uniform beforehand: a flat prior on beta itself has no posterior."""
    shapes, span = errors.grid[:, None], (0.0, 1.0)
    for _ in range(2):  # the second pass covers only where the first found weight
        edges = np.linspace(*span, _CELLS + 1)
        responses = _density_independent(response, spawners, (edges[1:] + edges[:-1]) / 2)
        weights = _weights(np.vstack([Regression(design, responses, errors, shape).log_evidence for shape in shapes]))
        held = np.flatnonzero(weights.sum(axis=0) > 1e-9)
        span = edges[max(held[0] - 1, 0)], edges[min(held[-1] + 2, _CELLS)]
    cells, columns = np.unravel_index(rng.choice(weights.size, count, p=weights.ravel()), weights.shape)
    loss = rng.uniform(edges[columns], edges[columns + 1])
    linear, scale = np.empty((design.shape[1], count)), np.empty(count)
    for cell in np.unique(cells):
        here = np.flatnonzero(cells == cell)
        fit = Regression(design, _density_independent(response, spawners, loss[here]), errors, shapes[cell])
        scale[here] = np.sqrt(fit.squares[0] / rng.chisquare(fit.df, len(here)))
        linear[:, here] = fit.estimates[0] + fit.root[0] @ (scale[here] * rng.normal(size=(len(linear), len(here))))
    return Draws(np.vstack([linear, loss / (1 - loss)]), errors.grid[cells], scale)
