"""Fit a stock-recruit curve: least squares, a posterior, reference points and a goal range."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from salmon_abm.aggregate.curves import BevertonHolt, BroodInteraction, Curve
from salmon_abm.aggregate.regression import DRIFT_AND_AR1, ERRORS, MAX_PHI, Independent, RandomWalk
from salmon_abm.assessment.broods import usable_broods
from salmon_abm.assessment.covariates import EFFECT, WITH_DRIFT, Covariate, lagged, require_distinct, standardised
from salmon_abm.assessment.covariates import cautions as covariate_cautions
from salmon_abm.assessment.fit import goals, posterior
from salmon_abm.assessment.fit.effects import FEW_DRAWS, Effects
from salmon_abm.assessment.fit.eggs import Eggs
from salmon_abm.assessment.fit.forms import CURVES, design_of, per_fish, target_curves
from salmon_abm.assessment.productivity.stages import StageFit, fit_stages
from salmon_abm.errors import InputError, suggest
from salmon_abm.tables.building.stock.series import Juveniles
from salmon_abm.tables.reading import year_spans

_TARGETS = ("median", "mean")
# The chance that recruits per spawner fall with spawners must reach this before a goal is given.
CLEAR = 0.95
_SPARE_BROODS = 3


@dataclass(frozen=True)
class Fit:
    """What `fit_curve` returns.

    - `goal` has `lower`, `upper`, and the `chance` that the range really has. If there is no goal, the ends are None
      and `goal.reason` says why.
    - `draws` has a row for each posterior draw. Its `ln_alpha` is always that of median recruits, and its reference
      points follow `target`.
    - `broods` has each brood's residual, `least_squares` the least-squares estimates, and `notes` any cautions.
    - `covariates` has a row for each, with the keys of `fit --json`. The curve is that at their means.
    - `stages.as_dict()` has the fit by stage, if there were juveniles.
    """

    curve: str
    errors: str
    target: str
    seed: int
    least_squares: dict[str, float]
    draws: pd.DataFrame
    broods: pd.DataFrame
    density_dependence: float
    doubt: str | None
    goal: goals.Goal
    notes: list[str]
    eggs: Eggs | None = None
    unit: str = ""  # that of the table: fish, thousands or millions, if it says
    effects: Effects | None = None
    stages: StageFit | None = None

    @property
    def covariates(self) -> pd.DataFrame:
        return pd.DataFrame(self.effects.rows if self.effects else [])

    @property
    def curves(self) -> Curve:
        """Every draw's curve, for the target."""
        return target_curves(self.curve, self.draws, self.target)

    @property
    def median_curve(self) -> Curve:
        """One curve of median recruits, with each parameter at its posterior median."""
        kind, names = CURVES[self.curve]
        return kind(**self.draws[list(names)].median())

    @cached_property
    def profiles(self) -> pd.DataFrame:
        top = max(1.1 * self.broods["spawners"].max(), 2.5 * self.draws["s_msy"].median(), self.goal.upper or 0)
        return goals.profiles(self.curves, np.linspace(0, top, 201))

    @property
    def posterior(self) -> dict[str, dict[str, float]]:
        """Each quantity's median and 90% bounds."""
        return self.draws.quantile([0.5, 0.05, 0.95]).set_axis(["median", "low", "high"]).to_dict()

    @property
    def goal_in_eggs(self) -> dict[str, float | None]:
        ends = {"lower": self.goal.lower, "upper": self.goal.upper}
        return {f"{end}_eggs": fish and fish * self.eggs.per_spawner for end, fish in ends.items()} if self.eggs else {}

    @property
    def priors(self) -> list[str]:
        kind, names = CURVES[self.curve]
        beta = (
            "beta S / (1 + beta S), at the mean S, uniform on 0 to 1" if kind is BevertonHolt else "beta flat above 0"
        )
        spread = {
            "phi": f"phi uniform on -{MAX_PHI} to {MAX_PHI}",
            "sigma_walk": "sigma_walk / sigma half-Cauchy with scale 1",
        }
        flat = [f"{name} flat" for name in (*names[:-1], *["each effect"] * bool(self.effects))]
        return [*flat, beta, "ln sigma flat", *(prior for name, prior in spread.items() if name in self.draws)]

    def as_dict(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("curve", "errors", "target", "seed", "least_squares")},
            "posterior": self.posterior,
            "draws": len(self.draws),
            "priors": self.priors,
            "density_dependence": {"chance": self.density_dependence, "clear": self.density_dependence >= CLEAR},
            "goal": asdict(self.goal) | self.goal_in_eggs,
            "eggs_per_spawner": self.eggs and self.eggs.per_spawner,
            "covariates": self.effects.rows if self.effects else [],
            "goal_without_covariates": self.effects and self.effects.without and asdict(self.effects.without),
            "stages": self.stages and self.stages.as_dict(),
            "broods": self.broods.reset_index(),
            "notes": self.notes,
        }


AnyFit = TypeVar("AnyFit", bound=Fit)


def fit_curve(
    broods: pd.DataFrame,
    *,
    curve: str = "ricker",
    errors: str | None = None,
    target: str = "median",
    chance: float = 0.9,
    share: float = 0.8,
    escapement: pd.Series | None = None,
    eggs_per_spawner: float | pd.Series | None = None,
    covariates: Sequence[Covariate] = (),
    juveniles: Juveniles | None = None,
    draws: int = 10_000,
    seed: int = 1,
) -> Fit:
    """Fit a stock-recruit curve to `broods`, which has `spawners` and `recruits` indexed by brood year.

    - `curve`, `errors` and `target` take the same choices and defaults as the options of `salmon-abm fit`.
    - The goal range has at least a `chance` of yielding a `share` of the maximum sustained yield. If no escapement
      has, it is the best range, with a lower chance.
    - `escapement`, by year, gives a brood-interaction curve the previous spawners of years that are not among the
      broods.
    - `eggs_per_spawner` adds reference points in eggs. If it is given by year, the curve is fitted to eggs.
    - `covariates` are each a `Covariate`. A brood that lacks a value of one is left out.
    - `juveniles` adds a fit by stage, as `stages`.
    - `draws` is the number of posterior draws, and `seed` their seed.
    """
    switched = bool(covariates) and not errors
    errors = errors or (DRIFT_AND_AR1 if covariates else "ar1")
    check_choices(curve, errors, target, chance, share)
    kind, names = CURVES[curve]
    least = fewest_broods(curve)
    used, steps, notes = usable_broods(broods, escapement, with_previous=kind is BroodInteraction, least=least)
    values = lagged(covariates, used.index)
    if covariates:
        require_distinct(values, used["spawners"])
        whole = values.notna().all(axis=1).to_numpy()
        if not whole.all():
            notes.append(f"Left out {year_spans(used.index[~whole])}: a covariate has no value. Nothing is filled in.")
        used, steps, values = used[whole].copy(), steps[whole], values[whole]
        notes += covariate_cautions(values, used["spawners"], errors) + [WITH_DRIFT] * switched
    if eggs := None if eggs_per_spawner is None else Eggs.of(eggs_per_spawner):
        used["spawners"] *= eggs.relative(used.index)
        if "previous" in used:
            used["previous"] *= eggs.relative(used.index - 1).to_numpy()
        notes += eggs.notes(used.index)
    # In units of the mean escapement, every column is of order 1.
    unit = used["spawners"].mean()
    spawners, previous = (used.get(name, used["spawners"]).to_numpy() / unit for name in ("spawners", "previous"))
    response = np.log(used["recruits"] / used["spawners"]).to_numpy()
    design = design_of(curve, spawners, previous)
    if np.linalg.matrix_rank(design, tol=1e-8) < len(names):
        raise InputError("the spawners vary too little among broods to fit this curve. Check the spawners column.")
    model, rng = ERRORS[errors](steps), np.random.default_rng(seed)
    # The covariates come first, so that beta stays last.
    series, effects = standardised(values).to_numpy(float), [f"{EFFECT}{label}" for label in values]
    design, count = np.column_stack([series, design]), len(effects)

    def draw(model: Independent) -> pd.DataFrame:
        if kind is BevertonHolt:
            drawn = posterior.draw_beverton_holt(design[:, :-1], spawners, response, model, draws, rng)
        else:
            drawn = posterior.draw_linear(design, response, model, draws, rng)
        own = per_fish(curve, drawn.coefficients[count:], unit) | model.parameters(drawn.shape, drawn.scale)
        return pd.DataFrame(own | dict(zip(effects, drawn.coefficients, strict=False)))

    if kind is BevertonHolt:
        estimates = posterior.beverton_holt_least_squares(design[:, :-1], spawners, response)
    else:
        estimates = np.linalg.lstsq(design, response)[0]
    table = draw(model)
    curves, table = target_curves(curve, table, target), with_points(curve, table, target, eggs)

    ends = np.array([spawners.min(), spawners.max()])
    contrast = np.append(np.zeros(count), np.subtract(*design_of(curve, ends, ends)))
    density = posterior.chance_positive(design, response, model, contrast)
    doubt = reason_to_doubt(density, table)
    goal = goals.Goal(chance, share, reason=doubt) if doubt else goals.goal_range(curves, chance=chance, share=share)
    squares = _least_squares(curve, per_fish(curve, estimates[count:], unit), used, series * estimates[:count])
    by_brood = _by_brood(curve, table, used, series @ table[effects].to_numpy().T, model, target, rng)
    notes += cautions(curve, errors, table, by_brood, steps)
    if errors == "independent" and goal.lower and _spells(by_brood["residual"].to_numpy(), steps):
        chances = goals.yield_chances(target_curves(curve, draw(ERRORS["ar1"](steps)), target), share)
        goal = replace(goal, chance_with_ar1=goals.rounded_down(chances(np.array([goal.lower, goal.upper])).min()))
    fit = Fit(curve, errors, target, seed, squares, table, by_brood, density, doubt, goal, notes, eggs)
    if juveniles:
        known = broods["spawners"] if escapement is None else escapement
        fit = replace(fit, stages=fit_stages(broods, known, juveniles, curve=curve, covariates=covariates, seed=seed))
    if not covariates:
        return fit
    same: dict[str, Any] = {"curve": curve, "target": target, "chance": chance, "share": share, "seed": seed}
    plain = partial(fit_curve, broods, escapement=escapement, eggs_per_spawner=eggs_per_spawner, **same)
    return with_effects(fit, covariates, values, used, lambda: plain(draws=FEW_DRAWS).goal)


def with_effects(
    fit: AnyFit,
    covariates: Sequence[Covariate],
    values: pd.DataFrame,
    broods: pd.DataFrame,
    goal_without: Callable[[], goals.Goal] | None = None,
) -> AnyFit:
    """The fit, with what its draws say of these covariates. `broods` are those to try predictions on."""
    unit = broods["spawners"].mean()
    design = design_of(fit.curve, *(broods.get(name, broods["spawners"]) / unit for name in ("spawners", "previous")))
    if fit.curve == "beverton-holt":
        design[:, -1] = fit.median_curve.density_effect(broods["spawners"].to_numpy(), 0.0)
    draws = pd.DataFrame({label: fit.draws[f"{EFFECT}{label}"] for label in values})
    curves, response = (
        target_curves(fit.curve, fit.draws[:FEW_DRAWS], fit.target),
        broods["recruits"] / broods["spawners"],
    )
    found = Effects(covariates, values, draws, curves, fit.goal, np.log(response), design, goal_without)
    return replace(fit, effects=found)


def fewest_broods(curve: str) -> int:
    return len(CURVES[curve][1]) + _SPARE_BROODS


def check_choices(curve: str, errors: str, target: str, chance: float, share: float) -> None:
    for name, value, choices in (("curve", curve, CURVES), ("errors", errors, ERRORS), ("target", target, _TARGETS)):
        _choose(name, value, choices)
    for name, part in (("chance", chance), ("share", share)):
        if not 0 < part < 1:
            raise InputError(f"--{name} is {part:g}. Give a number between 0 and 1, such as 0.9 for 90%.")


def with_points(curve: str, draws: pd.DataFrame, target: str, eggs: Eggs | None) -> pd.DataFrame:
    curves = target_curves(curve, draws, target)
    points = curves.reference_points()
    draws = draws.assign(**points._asdict(), msy=curves.surplus(points.s_msy))
    return draws.assign(**eggs.points(draws)) if eggs else draws


def _choose(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"--{name} cannot be '{value}'. {suggest(value, choices)}")


def reason_to_doubt(density: float, draws: pd.DataFrame) -> str | None:
    """Why the reference points can bear no goal, if they cannot."""
    if density < CLEAR:
        return (
            "These broods show no clear density dependence: the chance that recruits per spawner fall as spawners "
            f"rise is {np.floor(100 * density):.0f}%, under {CLEAR:.0%}. S_MSY and the other points lean on the prior "
            "that beta is above 0, and are no basis for a goal."
        )
    if "gamma" in draws and (draws["gamma"] > 0).mean() < CLEAR:
        return (
            "These broods allow a gamma of 0 or less, which would give recruits without spawners, so S_MSY and the "
            "other points are no basis for a goal. Fit a curve with fewer parameters."
        )
    return None


def _residuals(curve: Curve, broods: pd.DataFrame) -> np.ndarray:
    """[brood, draw]"""
    spawners, recruits = broods[["spawners"]].to_numpy(), broods[["recruits"]].to_numpy()
    previous = broods[["previous"]].to_numpy() if "previous" in broods else spawners
    return np.log(recruits / spawners) - curve.ln_alpha - curve.density_effect(spawners, previous)


def _least_squares(
    curve: str, estimates: dict[str, Any], broods: pd.DataFrame, effects: np.ndarray
) -> dict[str, float]:
    """`effects` are [brood, covariate]."""
    squares = float(((_residuals(CURVES[curve][0](**estimates), broods)[:, 0] - effects.sum(axis=1)) ** 2).sum())
    total = len(broods) * float(np.log(broods["recruits"] / broods["spawners"]).var(ddof=0))
    return {
        "n": len(broods),
        **{name: float(value) for name, value in estimates.items()},
        "sigma": (squares / (len(broods) - len(estimates) - effects.shape[1])) ** 0.5,
        "r_squared": 1 - squares / total if total > 1e-20 else np.nan,
    }


def _by_brood(
    curve: str,
    draws: pd.DataFrame,
    broods: pd.DataFrame,
    effects: np.ndarray,
    model: Independent,
    target: str,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Each brood's residual, after the covariates' `effects`, and where alpha walks, its own ln alpha and S_MSY."""
    residuals = _residuals(target_curves(curve, draws, "median"), broods) - effects
    if not isinstance(model, RandomWalk):
        return broods.assign(residual=np.median(residuals, axis=1))
    walks = model.walks(residuals, draws["sigma"].to_numpy(), draws["sigma_walk"].to_numpy(), rng)
    table = broods.assign(residual=np.median(residuals - walks, axis=1))
    # Brood interaction has no closed form, so fewer draws keep its search quick.
    few = 300 if CURVES[curve][0] is BroodInteraction else len(draws)
    s_msy = target_curves(curve, draws[:few], target).shifted(walks[:, :few]).reference_points().s_msy
    for name, values in (("ln_alpha", draws["ln_alpha"].to_numpy() + walks), ("s_msy", s_msy)):
        table[[name, f"{name}_low", f"{name}_high"]] = np.quantile(values, [0.5, 0.05, 0.95], axis=1).T
    return table


def cautions(curve: str, errors: str, draws: pd.DataFrame, broods: pd.DataFrame, steps: np.ndarray) -> list[str]:
    notes, s_msy, residuals = [], draws["s_msy"].median(), broods["residual"].to_numpy()
    if s_msy > broods["spawners"].max():
        notes.append("S_MSY lies above every escapement in the table, so it is an extrapolation.")
    elif 0 < s_msy < broods["spawners"].min():
        notes.append("S_MSY lies below every escapement in the table, so it is an extrapolation.")
    if curve == "beverton-holt" and draws["beta"].quantile(0.95) * broods["spawners"].min() > 10:
        notes.append("Recruits barely rise with spawners, so the upper bounds of alpha and beta lean on the prior.")
    if errors == "time-varying":
        notes.append(f"ln alpha, the reference points and the goal are those of the last brood, {broods.index[-1]}.")
    if errors == "independent" and (carried := _spells(residuals, steps)):
        notes.append(
            f"Good and bad broods come in spells (lag-1 correlation {carried:.2f}), so these intervals are too narrow. "
            "Leave out --errors independent, unless you are repeating a study that used it."
        )
    return notes


def _spells(residuals: np.ndarray, steps: np.ndarray) -> float | None:
    """The residuals' lag-1 correlation, if it is higher than chance would give."""
    if residuals.std() < 1e-6:
        return None
    carried = (residuals[1:] * residuals[:-1])[np.diff(steps) == 1].sum() / (residuals**2).sum()
    return carried if carried > 2 / np.sqrt(len(residuals)) else None
