"""A scenario set to live through its own history: each year's harvests and meshes, and each brood's productivity."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_abm.biology.recruitment import median_recruits
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.rivers.observed import by_year, harvest_rates, has_hatchery_fish, meshes
from salmon_abm.rivers.one_rate import as_fished
from salmon_abm.scenario import Scenario, edited, load_scenario
from salmon_abm.scenario.calendar import MAX_SEASON
from salmon_abm.scenario.changes import places_of
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.observations import History
from salmon_abm.scenario.references import with_references

_HIGHEST_RATE = 0.99


def replayed(scenario: Scenario | str | Path, *, years: int | None = None, steady: bool = False) -> Scenario:
    """The scenario, set to live through its own history with no noise and no manager.

    It runs from the second year of the history to the last, or for `years`. Each brood is as productive as it really
    was. With `steady`, each is as productive as the average brood was. The scenario's changes are left out, and so is
    any covariate that does not cover those years.

    Do not fit a cause to a replay. Its broods already hold the real causes, and its fish are today's. Use
    `simulate_history`.
    """
    scenario = with_references(load_scenario(scenario))
    if len(scenario.stocks) > 1:
        raise InputError(f"{scenario.source}: stocks: a replay is of one stock. Give each a scenario of its own.")
    scenario = as_fished(scenario, "a replay")
    ((name, stock),) = scenario.stocks.items()
    if has_hatchery_fish(stock):
        raise InputError(
            f"{scenario.source}: {dotted(('stocks', name))}: has hatchery fish, and a history holds neither the past "
            "releases nor the broodstock, so a replay would give wrong runs. Test it with `validate` instead."
        )
    known = by_year(stock.history.escapement, stock.history.first_year).dropna().index
    span = range(known[0] + 1, known[-1] + 1)[:years]
    if harvest_rates(scenario, name).reindex(span).dropna().empty:
        raise InputError(
            f"{scenario.source}: {dotted(('stocks', name, 'history'))}: has no year with both escapement and harvest "
            "to replay. Add `run`, or each fishery's `harvest`."
        )
    residuals = _residuals(scenario, name)
    _need_possible(scenario, name, span, residuals)
    edits: dict[str, object] = {"changes": None, "contrasts": None, "title": f"{scenario.title or name}, replayed"}
    at_sea = " The fisheries at sea keep the scenario's rates." * bool(scenario.ocean_fisheries)
    edits |= {"description": f"Each year is fished as it was, and no manager acts.{at_sea}"}
    edits |= {dotted(("fisheries", each, "effort_log_sd")): None for each in scenario.ocean_fisheries}
    edits |= {"simulation": {"start_year": span[0], "years": len(span)}}
    edits |= {dotted(("stocks", name)): {"noise": None, "posterior": None, "ages": {"vary": False}}}
    edits |= {dotted(("stocks", name, "history", "seasons", str(span[0]))): None}
    # Each brood's real productivity already holds its catastrophes.
    edits |= no_catastrophes(scenario)
    for label, covariate in scenario.covariates.items():
        # Recruits that are rebuilt from returns allow only for the usual rates at sea.
        places = [] if stock.history.recruits else places_of(scenario, covariate)
        moves_rate = any(place.path[0] == "fisheries" and place.path[1] in scenario.ocean_fisheries for place in places)
        strikes = any("catastrophe" in place.path[5:] for place in places_of(scenario, covariate))
        if covariate.stock or moves_rate or strikes or not set(map(str, span)) <= set(covariate.values):
            edits[dotted(("covariates", label))] = None
    residuals = residuals.reindex(range(known[0] - 10, span.stop)).fillna(residuals.mean() if len(residuals) else 0.0)
    productivity = _series(
        ("stocks", name, "recruitment", "alpha"), residuals * (not steady) + residuals.mean() * steady
    )
    edits["covariates.observed-productivity"] = productivity | {"link": "log", "effect": 1.0, "reference": 0.0}
    return edited(scenario, edits | observed_fishing(scenario, name, span))


def no_catastrophes(scenario: Scenario) -> dict[str, object]:
    return {
        dotted(("stocks", name, "freshwater", "stages", label, "catastrophe", "chance")): 0
        for name, stock in scenario.stocks.items()
        for label, stage in stock.freshwater.stages.items()
        if stage.catastrophe
    }


def observed_fishing(scenario: Scenario, stock: str, years: range) -> dict[str, object]:
    """Edits under which each fishery takes what it did, with the mesh that it had. A gap takes the mean rates."""
    rates = harvest_rates(scenario, stock).reindex(years)
    rates = rates.fillna(rates.mean()) + 1e-9
    plan = {"rule": "fixed-rate", "harvest_rate_sd": 0, "decision_days": MAX_SEASON, "implementation_error": None}
    series = {"observed-harvest": _series(("management", "harvest_rate"), rates.sum(axis=1).clip(upper=_HIGHEST_RATE))}
    for (name, fishery), (_, mesh) in zip(
        scenario.river_fisheries.items(), meshes(scenario, stock, years).items(), strict=True
    ):
        if (share := rates[name] / rates.sum(axis=1)).sub(fishery.share or 0).abs().max() > 1e-6:
            series[f"{name}-share"] = _series(("fisheries", name, "share"), share)
        if (mesh != fishery.mesh).any():
            series[f"{name}-mesh"] = _series(("fisheries", name, "mesh"), mesh)
    edits = {dotted(("covariates", label)): covariate for label, covariate in series.items()}
    return {"management": plan | {"min_harvest_rate": 0, "max_harvest_rate": 0.99}, **edits}


def _series(path: tuple[str, ...], values: pd.Series) -> dict[str, object]:
    by_label = {str(year): round(float(value), 6) for year, value in values.items()}
    return {"parameter": dotted(path), "link": "direct", "values": by_label}


def recruits_of(history: History, spared: Mapping[int, float] | None = None) -> pd.Series:
    """By brood year: as the history gives them, or else from its returns, the part of each age `spared` at sea."""
    by_age = {
        age: by_year(fish, history.first_year).shift(-int(age)) / max((spared or {}).get(int(age), 1.0), 1e-9)
        for age, fish in history.returns.items()
    }
    summed = pd.DataFrame(by_age).sum(axis=1, skipna=False) if by_age else pd.Series(dtype=float)
    return by_year(history.recruits, history.first_year).combine_first(summed).dropna()


def _residuals(scenario: Scenario, stock: str) -> pd.Series:
    """Each finished brood's log ratio to the scenario's curve."""
    lives = timeline_of(edited(scenario.baseline(), {"simulation.scale": 1.0, "stocks.*.scale": 1.0})).baseline.lives
    history = scenario.stocks[stock].history
    spawners = by_year(history.escapement, history.first_year)
    curve = median_recruits(lives, {stock: spawners.to_numpy()}, {stock: spawners.shift().fillna(spawners).to_numpy()})
    ratios = recruits_of(history, lives[stock].spared_at_sea) / pd.Series(curve[stock], spawners.index)
    return np.log(ratios[(ratios > 0) & (ratios < math.inf)])


def _need_possible(scenario: Scenario, stock: str, years: range, residuals: pd.Series) -> None:
    history, life = scenario.stocks[stock].history, timeline_of(scenario).baseline.lives[stock]
    escaped = by_year(history.escapement, history.first_year) / by_year(history.run, history.first_year)
    faults = {
        "over twice the run escaped": escaped.reindex(years) > 2,
        f"over {_HIGHEST_RATE:.0%} of the run was caught": harvest_rates(scenario, stock).reindex(years).sum(axis=1)
        > _HIGHEST_RATE,
        "the brood has more recruits than smolts": np.exp(residuals.loc[: years[-1]]) * life.early_survival > 1,
    }
    for fault, found in faults.items():
        if found.any():
            raise InputError(
                f"{scenario.source}: {dotted(('stocks', stock, 'history'))}: in {found.idxmax()}, {fault}, which a "
                "replay cannot do. Correct that year's counts, or write nan for them."
            )
