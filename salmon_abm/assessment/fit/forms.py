"""The curves that can be fitted: their parameters, and their columns in a regression of ln(R/S)."""

from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.curves import BevertonHolt, BroodInteraction, Curve, Ricker
from salmon_abm.aggregate.reference import mean_correction

# Each curve's class and its parameters. Beta comes last, because the draws hold the last above 0.
CURVES: dict[str, tuple[type[Curve], tuple[str, ...]]] = {
    "ricker": (Ricker, ("ln_alpha", "beta")),
    "beverton-holt": (BevertonHolt, ("ln_alpha", "beta")),
    "brood-interaction": (BroodInteraction, ("ln_alpha", "beta")),
    "brood-interaction-3": (BroodInteraction, ("ln_alpha", "gamma", "beta")),
    "brood-interaction-full": (BroodInteraction, ("ln_alpha", "gamma", "beta_1", "beta_2", "beta")),
}


def design_of(curve: str, spawners: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """For Beverton-Holt this is Ricker's, and serves only to test for density dependence."""
    kind, names = CURVES[curve]
    columns = {
        "ln_alpha": np.ones_like(spawners),
        "gamma": np.log(spawners),
        "beta_1": -spawners,
        "beta_2": -previous,
        "beta": -spawners * previous if kind is BroodInteraction else -spawners,
    }
    return np.column_stack([columns[name] for name in names])


def per_fish(curve: str, coefficients: np.ndarray, unit: float) -> dict[str, Any]:
    kind, names = CURVES[curve]
    values = dict(zip(names, coefficients, strict=True))
    values |= {name: values[name] / unit for name in names if name.startswith("beta")}
    if kind is BroodInteraction:
        values["beta"] = values["beta"] / unit
    if "gamma" in values:
        values |= {"ln_alpha": values["ln_alpha"] - values["gamma"] * np.log(unit), "gamma": values["gamma"] + 1}
    return values


def target_curves(curve: str, draws: pd.DataFrame, target: str) -> Curve:
    kind, names = CURVES[curve]
    curves = kind(**{name: draws[name].to_numpy() for name in names})
    if target == "median":
        return curves
    return curves.shifted(np.asarray(mean_correction(draws["sigma"], draws.get("phi", 0.0))))
