"""A past scenario refitted by stage, with the juveniles that had been counted by then."""

from contextlib import suppress
from typing import Any

from salmon_abm.assessment.productivity.record import known_broods
from salmon_abm.assessment.productivity.stages import fit_stages
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import shares_by_total_age
from salmon_abm.errors import InputError
from salmon_abm.rivers.juveniles import stage_rates
from salmon_abm.rivers.observed import by_year
from salmon_abm.rivers.writing import KEPT_DRAWS, drawn_tables
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.fields import split_age
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.stock import Posterior, Stock
from salmon_abm.tables.building.stock.series import Juveniles


def uses_juveniles(stock: Stock) -> bool:
    return bool(stock.noise.freshwater and stock.history.smolts and not stock.hatchery)


def with_juveniles(past: Scenario, today: Scenario) -> Scenario:
    """`past` has been refitted to its recruits alone. A stock with too few counts stays so."""
    for name, stock in today.stocks.items():
        if uses_juveniles(stock):
            with suppress(InputError):
                past = edited(past, {dotted(("stocks", name)): _by_stage(past, name, stock)})
    return past


def _by_stage(past: Scenario, name: str, today: Stock) -> dict[str, Any]:
    stock, start = past.stocks[name], past.simulation.start_year
    history, curve = stock.history, stock.recruitment.curve
    # A brood's count is whole in the spring that its oldest smolts leave.
    delay = 1 + max(split_age(label)[0] for label in stock.ages.shares)
    counted = by_year(today.history.smolts, today.history.first_year).loc[: start - 1 - delay]
    broods = known_broods(history, shares_by_total_age(stock), stock.ages.concentration, start, curve)
    escapement = by_year(history.escapement, history.first_year)
    stages = fit_stages(broods, escapement, Juveniles(counted), curve=curve, seed=past.simulation.seed)
    rates = stage_rates(stages, timeline_of(past).calibrations[name])
    values = {table: {key: each.value for key, each in entries.items()} for table, entries in rates.entries.items()}
    tables = drawn_tables(stages.draws.filter(list(Posterior.model_fields)), KEPT_DRAWS, curve)
    tables["noise"]["freshwater"] = values.pop("noise.freshwater") | {"draws": rates.draws}
    smolts = rates.smolts.reindex(escapement.index).tolist()
    return tables | values | {"recruitment": {"alpha": None, "beta": None}, "history": {"smolts": smolts}}
