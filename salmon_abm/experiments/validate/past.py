"""A scenario as it could have been written at the end of a past year."""

from typing import Any

import pandas as pd

from salmon_abm.assessment.productivity.posterior import draw_productivity
from salmon_abm.assessment.productivity.priors import ACROSS_STOCKS
from salmon_abm.assessment.productivity.record import (
    age_concentration,
    implied_record,
    known_broods,
    most_recruits,
    recent_fishing,
)
from salmon_abm.assessment.productivity.response import fit_response
from salmon_abm.biology.hatchery import relative_success
from salmon_abm.experiments.validate.hatcheries import record_of, refitted_hatcheries
from salmon_abm.experiments.validate.juveniles import with_juveniles
from salmon_abm.experiments.validate.record import Record
from salmon_abm.experiments.validate.unaged import draw_unblended
from salmon_abm.experiments.validate.unlinked import unlinked
from salmon_abm.rivers.one_rate import with_one_rate
from salmon_abm.rivers.writing import KEPT_DRAWS, drawn_tables
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.changes import as_series
from salmon_abm.scenario.fields import total_age
from salmon_abm.scenario.keys import dotted

_HIGHEST_PHOS = 0.99
_NO_OTHER_NOISE: dict[str, Any] = {"distribution": "lognormal", "alpha_sd": 0, "alpha_min": 0, "beta_log_sd": 0}
_NO_OTHER_NOISE |= {"trend": 0, "freshwater": None}
_AS_IT_HAS_BEEN: dict[str, Any] = {
    "rule": "fixed-rate",
    "harvest_rate_distribution": "beta",
    "implementation_error": None,
    "min_harvest_rate": 0,
    "max_harvest_rate": 0.99,
}


def as_known_in(scenario: Scenario, year: int, *, keep_series: bool = False) -> Scenario:
    """Refitted as `new` fits a table, and starting the next year. `keep_series` leaves covariates for mechanisms."""
    scenario = with_one_rate(unlinked(scenario))
    records = {name: record_of(scenario, name).known_in(year) for name in scenario.stocks}
    edits: dict[str, Any] = dict.fromkeys(("changes", "covariates", "contrasts", "hypotheses", "history"))
    for name, record in records.items():
        edits[dotted(("stocks", name))] = _refitted(record, year + 1, scenario.simulation.seed)
    if not any(stock.history.recruits for stock in scenario.stocks.values()):
        # The refitted noise already holds the swings of the catch at sea.
        edits |= {dotted(("fisheries", name, "effort_log_sd")): None for name in scenario.ocean_fisheries}
    if keep_series:
        for label, series in as_series(scenario).items():
            edits[dotted(("covariates", label))] = series
    fishing, factors = _fishing(scenario, list(records.values()))
    for name, stock in scenario.stocks.items():
        edits[dotted(("stocks", name))]["line_fishing"] = factors.get(stock.line or "", 1.0)
    past = edited(scenario, edits | {"management": _AS_IT_HAS_BEEN | fishing, "simulation.start_year": year + 1})
    return with_juveniles(refitted_hatcheries(past, records), scenario)


def _refitted(record: Record, start_year: int, seed: int) -> dict[str, Any]:
    shares, history = record.shares, record.history
    concentration = (record.aged and age_concentration(record.brood_ages)) or ACROSS_STOCKS.concentration
    river = record.stock.freshwater
    form = "beverton-holt" if river.stages else record.stock.recruitment.curve
    broods = known_broods(record.unfished.history, shares, concentration, start_year, form)
    draws = (
        draw_productivity(broods, curve=form, seed=seed) if record.aged else draw_unblended(broods, shares, form, seed)
    )
    of_hatchery = {}
    if (hatchery := record.stock.hatchery) and record.origins is not None:
        # The models give all past years one pHOS, so the counts are set to leave each year its real parents.
        share = min(record.origins["phos"].dropna().iloc[-max(shares) :].mean(), _HIGHEST_PHOS)
        counts = record.parents / relative_success(hatchery, share)
        history = history.model_copy(update={"escapement": counts.tolist()})
        of_hatchery = {"hatchery": {"past_share": float(share), "marine_survival": 1.0}}
    tables: dict[str, Any] = drawn_tables(draws, KEPT_DRAWS, form) | of_hatchery
    tables["noise"] |= _NO_OTHER_NOISE
    curve = tables["recruitment"]
    curve["max_recruits"] = most_recruits(broods, curve["alpha"], curve["beta"], form)
    curve["depensation"] = 0
    labels = pd.Series({label: share for label, share in record.stock.ages.shares.items() if share})
    european = labels / labels.groupby(total_age).transform("sum") * labels.index.map(total_age).map(shares)
    return tables | {
        "ages": {"shares": european.to_dict(), "vary": True, "concentration": concentration},
        "history": history.model_dump(exclude_defaults=True),
        # The refitted curve stands for all that acts from egg to return.
        "lake": record.stock.lake and {"average_spawners": broods["spawners"].mean(), "carry_over": 1},
        "ocean": {"early_survival": None},
        "freshwater": {"survival": river.egg_to_smolt, "stages": None, "crowding": None, "moving_share": 0},
    }


def _fishing(scenario: Scenario, records: list[Record]) -> tuple[dict[str, Any], dict[str, float]]:
    """Keys of `management`, and each pink line's factor. A fixed rate stays one, as under `new --rule fixed-rate`."""
    record, two_lines = _harvests(records), {"odd", "even"} <= {stock.line for stock in scenario.stocks.values()}
    if scenario.management.rule != "fixed-rate" and (fit := fit_response(record, two_lines=two_lines)):
        response = {"typical_even_run": None} | fit.response
        return {"rule": "run-dependent", "response": response, **fit.rates}, fit.line_factors
    return recent_fishing(record["rate"], two_lines=two_lines) if len(record) else ({}, {})


def _harvests(records: list[Record]) -> pd.DataFrame:
    """The `run` and harvest `rate` by year, of all stocks together."""
    escapement, run = (pd.concat([getattr(each, name) for each in records], axis=1) for name in ("escapement", "run"))
    both = escapement.notna().to_numpy() & run.notna().to_numpy()
    fish = pd.DataFrame({"run": run.where(both).sum(axis=1), "escapement": escapement.where(both).sum(axis=1)})
    if not fish["run"].any():
        implied = pd.concat([implied_record(each.escapement, each.recruits, each.returning) for each in records])
        fish = implied.assign(escapement=implied["run"] * (1 - implied["rate"])).groupby(level=0).sum()
    fish = fish[fish["run"] > 0].sort_index()
    return fish.assign(rate=1 - fish["escapement"] / fish["run"])
