"""Generalised least squares for ln(R/S). Each model of the errors has a shape, which is put on a grid."""

import numpy as np
from scipy.linalg.lapack import dtrtrs
from scipy.special import stdtr

_CELLS = 98
MAX_PHI = 0.98
# The coarser grids of `fit_ricker`, which runs at every goal review of every replicate.
_CORRELATIONS = np.linspace(-0.3, 0.9, 13)
_WALKS = np.arctan(np.sqrt([0, *np.geomspace(0.003, 3, 12)]))


class Independent:
    """Residuals have covariance scale^2 C(shape). The grid's cells are equally likely beforehand."""

    grid = np.zeros(1)

    def __init__(self, steps: np.ndarray) -> None:
        """`steps` places each brood in time, so that a gap in the years counts for its length."""
        self.steps = steps

    def whiten(self, shapes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each shape, the columns with the correlation taken out, and ln det C."""
        return columns[None], np.zeros(1)

    def parameters(self, shape: np.ndarray, scale: np.ndarray) -> dict[str, np.ndarray]:
        return {"sigma": scale}


class Autoregressive(Independent):
    """AR(1). The shape is phi, and the scale the SD of the innovations."""

    grid = MAX_PHI * ((np.arange(2 * _CELLS) + 0.5) / _CELLS - 1)

    def whiten(self, shapes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        carried = np.insert(shapes[:, None] ** np.diff(self.steps), 0, 0.0, axis=1)
        variance = (1 - carried**2) / (1 - shapes[:, None] ** 2)
        innovations = columns - carried[..., None] * np.roll(columns, 1, axis=0)
        return innovations / np.sqrt(variance)[..., None], np.log(variance).sum(axis=1)

    def parameters(self, shape: np.ndarray, scale: np.ndarray) -> dict[str, np.ndarray]:
        return {"sigma": scale, "phi": shape}


class RandomWalk(Independent):
    """ln alpha walks, and the fit's intercept is its value at the last brood. tan(shape) is step SD / residual SD."""

    grid = np.pi / 2 * (np.arange(_CELLS) + 0.5) / _CELLS

    def __init__(self, steps: np.ndarray) -> None:
        super().__init__(steps)
        back = (steps[-1] - steps).astype(float)
        spread, self.axes = np.linalg.eigh(np.minimum.outer(back, back))
        self.spread = np.maximum(spread, 0.0)

    def whiten(self, shapes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variance = np.cos(shapes[:, None]) ** 2 + np.outer(np.sin(shapes) ** 2, self.spread)
        return self.axes.T @ columns / np.sqrt(variance)[..., None], np.log(variance).sum(axis=1)

    def parameters(self, shape: np.ndarray, scale: np.ndarray) -> dict[str, np.ndarray]:
        return {"sigma": scale * np.cos(shape), "sigma_walk": scale * np.sin(shape)}

    def walks(self, residuals: np.ndarray, sigma: np.ndarray, step: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each draw (a column), each brood's ln alpha less the last brood's."""
        walk = np.outer(self.spread, step**2)
        share = walk / (walk + sigma**2)
        return self.axes @ (share * (self.axes.T @ residuals) + np.sqrt(share) * sigma * rng.normal(size=share.shape))


class DriftingAutoregressive(Independent):
    """AR(1) about a ln alpha that walks, whose mean is the intercept. The shape is phi and `RandomWalk`'s angle."""

    grid = np.array(
        [(MAX_PHI * ((phi + 0.5) / 12 - 1), np.pi / 2 * (angle + 0.5) / 12) for phi in range(24) for angle in range(12)]
    )

    def root(self, shapes: np.ndarray) -> np.ndarray:
        """The lower Cholesky factor of each shape's C."""
        apart, centring = (
            np.abs(np.subtract.outer(self.steps, self.steps)),
            np.eye(len(self.steps)) - 1 / len(self.steps),
        )
        phi, angle = shapes.T[..., None]
        spells = (np.cos(angle) ** 2 * phi ** np.arange(apart.max() + 1) / (1 - phi**2))[:, apart]
        return np.linalg.cholesky(spells - np.sin(angle[..., None]) ** 2 * (centring @ apart @ centring) / 2)

    def whiten(self, shapes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        root = self.root(shapes)
        white = np.array([dtrtrs(each, columns, lower=True)[0] for each in root])
        return white, 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)

    def parameters(self, shape: np.ndarray, scale: np.ndarray) -> dict[str, np.ndarray]:
        phi, angle = shape.T
        return {"sigma": scale * np.cos(angle), "phi": phi, "sigma_walk": scale * np.sin(angle)}


DRIFT_AND_AR1 = "drift-ar1"
ERRORS: dict[str, type[Independent]] = {
    "independent": Independent,
    "ar1": Autoregressive,
    "time-varying": RandomWalk,
    DRIFT_AND_AR1: DriftingAutoregressive,
}


class Regression:
    """Generalised least squares. Results are [shape of the errors, ..., column of `responses`]."""

    def __init__(self, design: np.ndarray, responses: np.ndarray, errors: Independent, shapes: np.ndarray) -> None:
        rows, width = design.shape
        white, log_det = errors.whiten(shapes, np.column_stack([design, responses]))
        q, r = np.linalg.qr(white[..., :width])
        projected = q.mT @ white[..., width:]
        self.df = rows - width
        self.root = np.linalg.inv(r)  # the estimates have covariance scale^2 root root'
        self.estimates = self.root @ projected
        # Made-up data can lie exactly on the curve.
        self.squares = np.maximum(((white[..., width:] - q @ projected) ** 2).sum(axis=1), 1e-24)
        penalty = log_det / 2 + np.linalg.slogdet(r)[1]
        self.log_evidence = -penalty[:, None] - self.df / 2 * np.log(self.squares)

    def chances_positive(self, contrast: np.ndarray) -> np.ndarray:
        error = np.linalg.norm(contrast @ self.root, axis=1) * np.sqrt(self.squares[:, 0] / self.df)
        return np.maximum(stdtr(self.df, self.estimates[..., 0] @ contrast / error), 1e-100)


def fit_ricker(
    years: np.ndarray, spawners: np.ndarray, recruits: np.ndarray, *, varying: bool = False
) -> tuple[float, float]:
    """Ln alpha and beta, of median recruits, with the errors' shape chosen by REML. `spawners` may be eggs.

    Residuals are autocorrelated. With `varying`, ln alpha takes a random walk instead, and is that of the last brood,
    as a Kalman filter would give it.
    """
    unit = spawners.mean()
    if spawners.std() < 1e-6 * unit:
        return np.nan, np.nan
    errors, shapes = (RandomWalk(years), _WALKS) if varying else (Autoregressive(years), _CORRELATIONS)
    design = np.column_stack([np.ones(len(years)), -spawners / unit])
    fit = Regression(design, np.log(recruits / spawners), errors, shapes)
    ln_alpha, beta = fit.estimates[fit.log_evidence.argmax(), :, 0]
    return float(ln_alpha), float(beta / unit)
