"""Fit the state-space model, judge its chains, and turn its draws into reference points and a goal."""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.regression import DRIFT_AND_AR1
from salmon_abm.assessment.broods import year_step
from salmon_abm.assessment.covariates import EFFECT, Covariate, lagged, require_distinct
from salmon_abm.assessment.covariates import cautions as covariate_cautions
from salmon_abm.assessment.fit import goals
from salmon_abm.assessment.fit.calculation import (
    Fit,
    cautions,
    check_choices,
    reason_to_doubt,
    target_curves,
    with_effects,
    with_points,
)
from salmon_abm.assessment.fit.eggs import Eggs
from salmon_abm.assessment.productivity.stages import fit_stages
from salmon_abm.assessment.state_space import priors
from salmon_abm.assessment.state_space.convergence import Convergence, mixing_of
from salmon_abm.assessment.state_space.data import Scales, as_data, broods_of, multipliers_of, wild_shares
from salmon_abm.assessment.state_space.drift import drifting_indices
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.tables import Observations
from salmon_abm.tables.building.stock.series import Juveniles
from salmon_abm.tables.reading import year_spans

CHAINS, DRAWS = 4, 2000
# The first try, and the slower one after a failure: the share of steps to accept, and a factor on the draws.
_TRIES = ((0.9, 1), (0.98, 2))
_LEAST_BROODS, _LEAST_SAMPLES, _LEAST_DRAWS = 8, 3, 20
_BOUNDS = {"": 0.5, "_low": 0.05, "_high": 0.95}
# A 90% interval of a normal distribution is this many SDs wide.
_WIDTH = 3.29
River = dict[str, np.ndarray]  # the fields of model.River, with a row for each draw


@dataclass(frozen=True, kw_only=True)
class StateSpaceFit(Fit):
    """What `fit_state_space` returns: a `Fit`, with the sampler's diagnostics in `convergence`.

    `broods` holds posterior medians and 90% bounds. `runs` has the same for each year, beside what was observed.
    """

    observed: Observations
    runs: pd.DataFrame
    convergence: Convergence

    @property
    def priors(self) -> list[str]:
        has = {"autocorrelated": "phi" in self.draws, "drifts": "sigma_walk" in self.draws}
        return priors.in_words(self.observed, **has, covariates=bool(self.effects))

    @property
    def with_errors(self) -> pd.DataFrame:
        """The broods, each with the variance of its ln recruits as its `error`."""
        return self.broods.assign(
            error=(np.log(self.broods["recruits_high"] / self.broods["recruits_low"]) / _WIDTH) ** 2
        )

    def as_counted(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each year's counts, and its run by age. Only the gaps have the fit's values."""
        runs = self.runs
        escapement, harvest = (runs[f"{name}_observed"].fillna(runs[name]) for name in ("escapement", "harvest"))
        hatchery = escapement * (1 - wild_shares(self.observed))
        run, aged = escapement - hatchery + harvest, self.observed.aged
        fitted = runs[[f"share_age{age}" for age in aged]].set_axis(aged.columns, axis=1)
        yearly = pd.DataFrame({"escapement": escapement, "hatchery": hatchery, "harvest": harvest, "run": run})
        return yearly, aged.div(aged.sum(axis=1), axis=0).fillna(fitted).mul(run, axis=0)

    def counted_broods(self) -> pd.DataFrame:
        """The finished broods of those counts, which the curve has not drawn towards itself."""
        yearly, returns = self.as_counted()
        by_brood = pd.DataFrame({age: fish.set_axis(returns.index - age) for age, fish in returns.items()})
        broods = pd.DataFrame({"spawners": yearly["escapement"], "recruits": by_brood.dropna().sum(axis=1)})
        return broods[(broods > 0).all(axis=1)].rename_axis("brood_year")

    def as_dict(self) -> dict[str, Any]:
        own = {"state_space": True, "diagnostics": self.convergence.as_dict(), "runs": self.runs.reset_index()}
        return super().as_dict() | own


def require_sampler() -> None:
    if not all(find_spec(name) for name in ("numpyro", "jax", "jaxlib", "arviz_stats")):
        raise InputError(
            '--state-space needs NumPyro and ArviZ. In the salmon-abm folder, install it with: pip install ".[bayes]"'
            + " On an Intel Mac, use Python 3.13 or older." * (sys.platform == "darwin")
        )


def fit_state_space(
    observed: Observations,
    *,
    errors: str | None = None,
    target: str = "median",
    chance: float = 0.9,
    share: float = 0.8,
    eggs_per_spawner: float | pd.Series | None = None,
    covariates: Sequence[Covariate] = (),
    juveniles: Juveniles | None = None,
    draws: int = DRAWS,
    chains: int = CHAINS,
    seed: int = 1,
    retry: bool = True,
    progress: Callable[[int, int, int], None] = lambda attempt, done, total: None,
) -> StateSpaceFit:
    """Fit a Ricker curve to uncertain counts. `observed` comes from `read_observations`.

    - `errors`, `target`, `chance`, `share`, `eggs_per_spawner`, `covariates`, `juveniles` and `seed` are as in
      `fit_curve`. A covariate's missing years are unknowns of the fit.
    - `draws` is the number of draws in each of the `chains`.
    - With `retry`, chains that fail are run once more, with smaller steps and twice the draws.
    - `progress` is a function that is told the attempt, the steps done and the steps due.
    """
    errors = errors or (DRIFT_AND_AR1 if covariates else "ar1")
    check_choices("ricker", errors, target, chance, share)
    if errors == "time-varying":
        raise InputError("--errors time-varying does not go with --state-space. Choose ar1, drift-ar1 or independent.")
    if not _LEAST_DRAWS <= draws <= 50_000 or chains < 2:
        raise InputError(f"--draws {draws}: give from {_LEAST_DRAWS} to 50,000 for each of two or more chains.")
    observed, step = _in_steps(observed)
    _require_enough(observed)
    values, counted = lagged(covariates, broods_of(observed)), observed.counts["escapement"]
    if covariates:
        require_distinct(values, counted.fillna(counted.mean()))
    require_sampler()
    from salmon_abm.assessment.state_space import sampler

    for drift in (drifts := drifting_indices(observed)):
        warnings.warn(drift, InputWarning, stacklevel=2)
    years, ages = observed.counts.index, tuple(int(age) // step for age in observed.aged)
    eggs = None if eggs_per_spawner is None else Eggs.of(eggs_per_spawner)
    relative = eggs.relative(years) if eggs else pd.Series(1.0, years)
    data, scales = as_data(
        observed,
        autocorrelated=errors != "independent",
        eggs=relative,
        covariates=values,
        drifts=errors == DRIFT_AND_AR1,
    )
    for attempt, (acceptance, longer) in enumerate(_TRIES[: 1 + retry]):
        options = {"chains": chains, "draws": longer * draws, "seed": seed + attempt}
        drawn = sampler.sample(data, ages, acceptance=acceptance, progress=partial(progress, attempt), **options)
        river = {name: np.concatenate(values) for name, values in drawn.river.items()}
        table = with_points("ricker", _parameters(river, observed, scales, errors, values.columns), target, eggs)
        mixing = mixing_of(_judged(table, river, years), chains)
        convergence = Convergence(chains, longer * draws, drawn.divergences, mixing)
        if not convergence.faults:
            break

    # Beta was sampled free. Its share above 0 tests for density dependence, and those draws are the posterior.
    positive = river["beta"] > 0
    if positive.sum() < _LEAST_DRAWS:
        raise InputError(
            convergence.failure
            or "recruits per spawner rise with spawners, so a Ricker curve has no S_MSY here. Check for a trend."
        )
    table, river = table[positive].reset_index(drop=True), {name: each[positive] for name, each in river.items()}
    doubt = convergence.failure or reason_to_doubt(float(positive.mean()), table)
    goal = goals.Goal(chance, share, reason=doubt)
    broods = _broods(river, relative, ages, scales.unit)
    notes = _notes(table, broods, errors, step) + (eggs.notes(broods.index) if eggs else [])
    if (wild_shares(observed) < 1).any():
        notes.append("Hatchery spawners count as parents only. Their share is taken as exact, and the catch as wild.")
    if covariates:
        notes += covariate_cautions(values, counted, errors)
        if len(gaps := values.index[values.isna().any(axis=1)]):
            notes.append(f"A covariate has no value for brood {year_spans(gaps)}. The fit takes those as unknown.")
    fit = StateSpaceFit(
        curve="ricker",
        errors=errors,
        target=target,
        seed=seed,
        least_squares={},
        draws=table,
        broods=broods,
        density_dependence=float(positive.mean()),
        doubt=doubt,
        goal=goal if doubt else goals.goal_range(target_curves("ricker", table, target), chance=chance, share=share),
        notes=drifts if convergence.faults else drifts + notes,
        eggs=eggs,
        unit=observed.unit,
        observed=observed,
        runs=_runs(river, observed, scales.unit),
        convergence=convergence,
    )
    if convergence.faults:
        return fit
    if juveniles:
        stages = fit_stages(fit.counted_broods(), fit.runs["escapement"], juveniles, covariates=covariates, seed=seed)
        fit = replace(fit, stages=stages)
    return with_effects(fit, covariates, values, fit.counted_broods()) if covariates else fit


def two_lines(observed: Observations) -> dict[str, Observations]:
    """The odd and the even years, if all fish return at age 2, so that the two never breed together."""
    counted = observed.counts.index[observed.counts["escapement"].notna()]
    if list(observed.aged) != [2] or year_step(counted) == 2:
        return {}
    years = observed.counts.index
    return {"odd": observed.of_years(years[years % 2 == 1]), "even": observed.of_years(years[years % 2 == 0])}


def _in_steps(observed: Observations) -> tuple[Observations, int]:
    """A single line of pink salmon has a run only every other year."""
    counted = observed.counts.index[observed.counts["escapement"].notna() | observed.indices.notna().any(axis=1)]
    if list(observed.aged) != [2] or year_step(counted) == 1:
        return observed, 1
    return observed.of_years(pd.RangeIndex(counted[0], counted[-1] + 1, 2, name="year")), 2


def _require_enough(observed: Observations) -> None:
    counts, sampled = observed.counts, observed.aged.sum(axis=1) > 0
    counted = counts.index[counts["escapement"].notna() | observed.indices.notna().any(axis=1)]
    if observed.aged.shape[1] != 1 and sampled.sum() < _LEAST_SAMPLES:
        raise InputError(
            f"the state-space fit needs ages from {_LEAST_SAMPLES} years or more, and has {sampled.sum()}."
        )
    if (broods := int((counted + max(observed.aged) <= counts.index[-1]).sum())) < _LEAST_BROODS:
        raise InputError(
            f"the state-space fit needs {_LEAST_BROODS} or more finished broods whose spawners were counted, and has "
            f"{broods}. Add years, or widen --years."
        )
    if counts["harvest"].notna().sum() < _LEAST_SAMPLES:
        raise InputError(f"the state-space fit needs the harvest of {_LEAST_SAMPLES} years or more. Write 0 for none.")
    if counts["escapement"].nunique() == 1 and observed.indices.empty:
        raise InputError("the spawners vary too little among broods to fit this curve. Check the spawners column.")


def _parameters(river: River, observed: Observations, scales: Scales, errors: str, labels: pd.Index) -> pd.DataFrame:
    values = {"ln_alpha": river["ln_alpha"], "beta": river["beta"] / scales.unit, "sigma": river["sigma"]}
    if errors != "independent":
        values["phi"] = river["phi"]
    if errors == DRIFT_AND_AR1:
        values |= {"sigma_walk": river["sigma_walk"], "last_ln_alpha": river["ln_alpha"] + river["drift"][:, -1]}
    values |= {f"{EFFECT}{label}": river["effects"][:, at] for at, label in enumerate(labels)}
    if observed.aged.shape[1] > 1:
        values["D"] = river["concentration"]
        values |= {f"share_age{age}": np.exp(river["ln_shares"][:, at]) for at, age in enumerate(observed.aged)}
    values |= {f"q_{name}": np.exp(scales.ln_q[at] + river["ln_q"][:, at]) for at, name in enumerate(observed.indices)}
    for at, (name, multiplier) in enumerate(multipliers_of(observed).items()):
        if observed.index_cv[name].isna().all():
            values.setdefault(f"log_sd_{multiplier.header}", river["index_sd"][:, at])
    return pd.DataFrame(values)


def _judged(table: pd.DataFrame, river: River, years: pd.Index) -> pd.DataFrame:
    """All whose mixing matters. A point that a draw lacks, for want of density dependence, ranks above the rest."""
    estimates = table.loc[:, table.nunique() > 1].fillna(1e300)
    yearly = [pd.DataFrame(river[f"ln_{name}"], columns=years).add_prefix(f"{name}_") for name in ("escapement", "run")]
    return pd.concat([estimates, *yearly], axis=1)


def _bounds(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{name}{suffix}": np.quantile(draws, level, axis=0) for suffix, level in _BOUNDS.items()}


def _broods(river: River, relative: pd.Series, ages: tuple[int, ...], unit: float) -> pd.DataFrame:
    """Those with fish back. The last are unfinished, so their bounds are wide."""
    spawners = (unit * np.exp(river["ln_escapement"]) * relative.to_numpy())[:, : -ages[0]]
    recruits = unit * np.exp(river["ln_recruits"][:, ages[-1] :])
    values = _bounds("spawners", spawners) | _bounds("recruits", recruits)
    years = relative.index[: -ages[0]].rename("brood_year")
    return pd.DataFrame(values | {"residual": np.median(river["residuals"] + river["drift"], axis=0)}, years)


def _runs(river: River, observed: Observations, unit: float) -> pd.DataFrame:
    counts = observed.counts.assign(
        run=observed.counts["escapement"] * wild_shares(observed) + observed.counts["harvest"]
    )
    fish = {name: unit * np.exp(river[f"ln_{name}"]) for name in ("escapement", "harvest", "run")}
    fish["harvest"] = np.where(counts["harvest"] == 0, 0.0, fish["harvest"])
    values: dict[str, np.ndarray] = {}
    for name, draws in fish.items():
        values |= {f"{name}_observed": counts[name].to_numpy()} | _bounds(name, draws)
    shares = np.exp(river["ln_run_shares"]).mean(axis=0)
    return pd.DataFrame(
        values | {f"share_age{age}": shares[:, at] for at, age in enumerate(observed.aged)}, counts.index
    )


def _notes(draws: pd.DataFrame, broods: pd.DataFrame, errors: str, step: int) -> list[str]:
    notes = cautions("ricker", errors, draws, broods, np.arange(len(broods)))
    return notes + ["The broods are two years apart, so one step of phi is two years."] * (step == 2)
