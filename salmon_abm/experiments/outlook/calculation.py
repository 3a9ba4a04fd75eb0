"""A forecast beside the projection of the scenario that `new` would write, both tried on the same past years."""

import math
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_abm.assessment.broods import all_age_two
from salmon_abm.assessment.forecast.calculation import backtest, skill
from salmon_abm.assessment.forecast.outlook import LEVEL, Forecast, Goal
from salmon_abm.errors import InputError
from salmon_abm.experiments.validate.hatcheries import record_of
from salmon_abm.experiments.validate.past import as_known_in
from salmon_abm.rivers.new import draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.rivers.trial import scenario_of
from salmon_abm.scenario import Scenario, edited
from salmon_abm.simulation.simulate import simulate
from salmon_abm.tables import StockTable

SCENARIO = "scenario"
_REPLICATES, _PAST_REPLICATES = 1000, 200
# The years scored without --backtest, and the finished broods that a past projection needs, as in `validate`.
_YEARS, _FEWEST_BROODS = 10, 10
_QUANTILES = [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2]


@dataclass(frozen=True)
class Both:
    forecast: Forecast
    runs: np.ndarray  # the scenario's, one for each replicate
    past: pd.DataFrame  # as from `backtest`, for the forecast's method and the scenario
    goal: Goal | None
    scenario: Scenario

    @property
    def projected(self) -> dict[str, float]:
        chances = self.goal.chances(lambda run: float((self.runs < run).mean())) if self.goal else {}
        return dict(zip(("total", "low", "high"), np.quantile(self.runs, _QUANTILES).tolist(), strict=True)) | chances

    @property
    def settings(self) -> dict[str, float]:
        """Those that start the scenario from the forecast. There are none if it starts after that run."""
        year, total, stocks = self.forecast.year, self.forecast.total, self.scenario.stocks
        if self.scenario.simulation.start_year > year or total < 1:
            return {}
        name, stock = next((name, stock) for name, stock in stocks.items() if stock.returns_in(year))
        line = f"stocks.{name}." * (len(stocks) > 1)
        # A scenario's run includes the hatchery fish, and the table's does not.
        strays = stock.hatchery.outside_strays if stock.hatchery else 0
        log_sd = math.log(self.forecast.high / total) / ndtri(_QUANTILES[-1])
        return ({"simulation.start_year": year} if self.scenario.simulation.start_year < year else {}) | {
            f"{line}history.seasons.{year}.forecast": round(total + strays),
            "management.forecast_log_sd": round(float(log_sd), 2),
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"both": self.past} if len(self.past) else {}

    def as_dict(self) -> dict[str, Any]:
        return self.projected | {"skill": skill(self.past), "forecasts": self.past, "settings": self.settings}


def beside_scenario(
    table: StockTable,
    returns: pd.DataFrame | pd.Series,
    forecast: Forecast,
    past: pd.DataFrame | None = None,
    goal: Goal | None = None,
    leave_out: Collection[int] = (),
) -> Both | None:
    """None if the table gives no scenario. `past` is a backtest, whose years are then the ones that are scored."""
    if table.broods.empty:
        return None
    with warnings.catch_warnings(action="ignore"):
        try:
            # With its ages in the table, a stock's curve gives the same runs for any species.
            kind = species("pink" if all_age_two(table.brood_ages) else "chinook")
            scenario = edited(scenario_of(draft_scenario(table, kind).text), {"contrasts": None})
            runs = _runs(scenario, forecast.year, _REPLICATES)
        except InputError as error:
            forecast.notes.append(f"No scenario is shown beside this forecast: {error}")
            return None
        if past is None:
            past = pd.DataFrame(columns=["method", "year", "run", "forecast", "low", "high"])
            with suppress(InputError):
                past = backtest(returns, first_year=forecast.runs.index[-_YEARS:][0], leave_out=leave_out)
        tried = _tried(scenario, past[past["method"] == forecast.method])
    return Both(forecast, runs, tried, goal, scenario)


def _runs(scenario: Scenario, year: int, replicates: int) -> np.ndarray:
    """Natural-origin, as the table's are, and from earlier years alone."""
    if year < scenario.simulation.start_year:
        scenario = as_known_in(scenario, year - 1)
    years = year + 1 - scenario.simulation.start_year
    annual = simulate(scenario, model="aggregate", years=years, replicates=replicates, jobs=1).annual
    annual = annual[annual["year"] == year]
    if annual.empty:
        raise InputError(f"it has no fish in {year}.")
    return (annual["run"] - annual.get("hatchery_run", 0)).groupby(annual["replicate"]).sum().to_numpy(float)


def _tried(scenario: Scenario, own: pd.DataFrame) -> pd.DataFrame:
    """The years of a backtest that the scenario could have projected too."""
    records, rows = [record_of(scenario, name) for name in scenario.stocks], []
    for year, run in zip(own["year"], own["run"], strict=True):
        if min(record.known_in(year - 1).finished_broods for record in records) >= _FEWEST_BROODS:
            with suppress(InputError):
                rows.append((SCENARIO, year, run, *np.quantile(_runs(scenario, year, _PAST_REPLICATES), _QUANTILES)))
    own = own[own["year"].isin([row[1] for row in rows])]
    return pd.DataFrame([*own.itertuples(index=False), *rows], columns=own.columns)
