"""What a state-space fit gives a new scenario: a table with its gaps filled, and draws of the curve."""

import numpy as np
import pandas as pd

from salmon_abm.assessment.broods import year_step
from salmon_abm.assessment.covariates import EFFECT, lagged
from salmon_abm.assessment.productivity.posterior import draw_productivity
from salmon_abm.assessment.state_space import StateSpaceFit
from salmon_abm.errors import InputError
from salmon_abm.rivers.stock import Draws
from salmon_abm.scenario.fields import total_age
from salmon_abm.tables import Observations, StockTable


def filled_table(observed: Observations, fits: list[StateSpaceFit]) -> StockTable:
    """The counts and samples as they were made, so that `validate` meets real data, with the fit's medians in gaps."""
    yearly, returns = (pd.concat(lines).sort_index() for lines in zip(*(fit.as_counted() for fit in fits), strict=True))
    escapement = yearly["escapement"]
    by_brood = pd.DataFrame({age: fish.set_axis(yearly.index - age) for age, fish in returns.items()})
    by_brood = by_brood.reindex(yearly.index).dropna().rename_axis(index="brood_year", columns="age")
    return StockTable(
        name=observed.name,
        layout="run",
        broods=pd.DataFrame({"spawners": escapement[by_brood.index], "recruits": by_brood.sum(axis=1)}),
        escapement=escapement,
        run=yearly["run"],
        harvest=yearly["harvest"],
        hatchery=yearly["hatchery"],
        returns=returns,
        brood_ages=by_brood,
        european_ages=_by_european_age(by_brood, observed.european),
        reading=observed.reading,
        unit=observed.unit,
    )


def _by_european_age(by_brood: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """The fit knows only total ages, so each is split as the samples usually are."""
    within = shares / shares.groupby(total_age).transform("sum")
    kept = {label: share for label, share in within.items() if total_age(label) in by_brood and share > 0}
    return pd.DataFrame({label: share * by_brood[total_age(label)] for label, share in kept.items()})


def posterior_draws(fit: StateSpaceFit) -> Draws:
    """With a constant curve, a projection also needs the drift that other stocks, and these broods, suggest."""
    if failure := fit.convergence.failure:
        raise InputError(f"no scenario was written. {failure}")
    # Neighbouring draws of a chain are alike, and a scenario keeps only the first.
    draws = fit.draws.sample(frac=1, random_state=fit.seed, ignore_index=True)
    runs, step = f"the runs of {fit.runs.index[0]}-{fit.runs.index[-1]}", year_step(fit.runs.index)
    concentration = float(f"{draws['D'].median():.3g}") if "D" in draws else None
    if stages := fit.stages:
        source = f"fitted: by stage, to the juveniles and {runs}, with the state-space fit's medians in their gaps"
        values = lagged(stages.covariates, stages.broods.index)
        return Draws(stages.draws, source, fit, concentration, values=values, stages=stages)
    phi = draws.get("phi", 0.0 * draws["sigma"])
    table = draws.filter(regex=f"^{EFFECT}").assign(
        alpha=np.exp(draws.get("last_ln_alpha", draws["ln_alpha"])),
        beta=draws["beta"],
        log_sd=draws["sigma"] / np.sqrt(1 - phi**2),
        # A scenario's residuals step each year, and a line of pink salmon has a brood only every other year.
        autocorrelation=phi if step == 1 else np.sqrt(phi.clip(lower=0)),
    )
    source = f"fitted: the state-space posterior, from {runs}"
    if fit.effects:
        table["drift_log_sd"] = draws["sigma_walk"] / np.sqrt(step)
        return Draws(table, source, fit, concentration, values=fit.effects.values)
    table["drift_log_sd"] = draw_productivity(fit.with_errors, draws=len(draws), seed=fit.seed)["drift_log_sd"]
    return Draws(
        table, source, fit, concentration, "fitted: to the state-space fit's broods, with priors from other stocks"
    )
