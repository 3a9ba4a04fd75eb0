"""What a fit says of its covariates: their effects, their worth in prediction, and the goal under each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from salmon_abm.aggregate.curves import Curve
from salmon_abm.aggregate.regression import DriftingAutoregressive
from salmon_abm.assessment.covariates import FEWEST_BROODS, Covariate, standardised
from salmon_abm.assessment.fit.goals import Goal, goal_range

_FEWEST_PREDICTED = 5
# The goals beside the fit's own are only for comparison, so fewer draws and escapements serve.
FEW_DRAWS, _FEW_POINTS = 2000, 160


@dataclass(frozen=True, eq=False)
class Effects:
    covariates: Sequence[Covariate]
    values: pd.DataFrame  # by brood year and label, in their own units
    draws: pd.DataFrame  # by label, on ln recruits for each SD
    curves: Curve  # of the first draws, with every covariate at its mean
    goal: Goal
    # For predicting: the broods' ln(R/S), and the curve's own columns of the regression.
    response: pd.Series
    design: np.ndarray
    goal_without: Callable[[], Goal] | None = None

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One for each covariate, as `fit --json` gives them."""
        rows, errors = [], self._errors()
        for each in self.covariates:
            values, per_sd = self.values[each.label].dropna(), self.draws[each.label]
            middle, low, high = per_sd.quantile([0.5, 0.025, 0.975])
            row = {"name": each.name, "lag": each.lag, "effect_per_sd": middle, "low": low, "high": high}
            row |= {"effect_per_unit": middle / values.std(), "low_per_unit": low / values.std()}
            row |= {"high_per_unit": high / values.std(), "mean": values.mean(), "sd": values.std()}
            row |= {"lowest": values.min(), "highest": values.max(), "broods": len(values)}
            row |= _gain(errors.get(""), errors.get(each.label))
            for side, sign in (("below", -1), ("above", 1)):
                curves = self.curves.shifted(sign * per_sd.to_numpy()[:FEW_DRAWS])
                goal = self.goal
                if goal.lower is not None:
                    goal = goal_range(
                        curves, chance=goal.chance_asked or goal.chance, share=goal.share, points=_FEW_POINTS
                    )
                row |= {
                    f"s_msy_{side}": np.nanmedian(curves.reference_points().s_msy),
                    f"goal_chance_{side}": goal.chance,
                }
                row |= {f"goal_lower_{side}": goal.lower, f"goal_upper_{side}": goal.upper}
            rows.append(row)
        return rows

    @cached_property
    def without(self) -> Goal | None:
        """The goal of the usual fit, with no covariate."""
        return self.goal_without() if self.goal_without else None

    def _errors(self) -> dict[str, np.ndarray]:
        """Of predictions with every covariate, under "", and with each left out in turn."""
        values = standardised(self.values.reindex(self.response.index))
        rows = values.notna().all(axis=1).to_numpy()
        values, first = values[rows], FEWEST_BROODS + values.shape[1]
        if len(values) < first + _FEWEST_PREDICTED:
            return {}
        years = values.index.to_numpy()
        model = DriftingAutoregressive((years - years[0]) // np.gcd.reduce(np.diff(years)))
        columns = np.column_stack([values, self.design[rows], self.response[rows]])
        root = model.root(model.grid[::5])
        white, spread = np.linalg.solve(root, columns[None]), np.diagonal(root, axis1=1, axis2=2)
        left_out = {"": [], **{str(label): [at] for at, label in enumerate(values)}}
        return {label: next_errors(np.delete(white, at, axis=2), spread, first) for label, at in left_out.items()}


def next_errors(white: np.ndarray, spread: np.ndarray, first: int) -> np.ndarray:
    """Each brood's error, from the one at `first` on, when it is predicted by a fit of the broods before it.

    `white` is [shape of the errors, brood, column], with the response last. Each of its rows rests on earlier broods
    alone, and was divided by its `spread`.
    """
    width, seen = white.shape[2] - 1, np.arange(first, white.shape[1])
    sums = (white[..., None] * white[..., None, :]).cumsum(axis=1)[:, seen - 1]
    # A covariate that has not varied yet gets no effect.
    normal, crossed = sums[..., :-1, :-1] + 1e-8 * np.eye(width), sums[..., :-1, -1]
    estimates = np.linalg.solve(normal, crossed[..., None])[..., 0]
    squares = np.maximum(sums[..., -1, -1] - (estimates * crossed).sum(axis=-1), 1e-12)
    penalty = np.log(spread).cumsum(axis=1)[:, seen - 1] + np.linalg.slogdet(normal)[1] / 2
    errors = (white[:, seen, -1] - (white[:, seen, :-1] * estimates).sum(axis=-1)) * spread[:, seen]
    return (softmax(-penalty - (seen - width) / 2 * np.log(squares), axis=0) * errors).sum(axis=0)


def _gain(with_it: np.ndarray | None, without: np.ndarray | None) -> dict[str, Any]:
    """Root mean square errors of ln recruits. A gain is clear if it is twice its standard error."""
    if with_it is None or without is None:
        return {"predicted_broods": 0, "error_with": None, "error_without": None, "improves_predictions": None}
    gains = without**2 - with_it**2
    return {
        "predicted_broods": len(gains),
        "error_with": np.sqrt(np.mean(with_it**2)),
        "error_without": np.sqrt(np.mean(without**2)),
        "improves_predictions": bool(gains.mean() > 2 * gains.std(ddof=1) / np.sqrt(len(gains))),
    }
