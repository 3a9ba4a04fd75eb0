"""One stock of a new scenario: its goal, its productivity and how its ages vary, all fitted to its table."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from salmon_abm.assessment.covariates import Covariate, lagged, require_distinct
from salmon_abm.assessment.covariates import cautions as covariate_cautions
from salmon_abm.assessment.fit.calculation import CLEAR, Fit
from salmon_abm.assessment.fit.goals import as_written
from salmon_abm.assessment.fit.words import chance_in_words
from salmon_abm.assessment.productivity.posterior import draw_productivity
from salmon_abm.assessment.productivity.priors import RECORDS, Priors
from salmon_abm.assessment.productivity.record import age_concentration, known_broods, most_recruits
from salmon_abm.assessment.productivity.stages import MOSTLY_BACK, StageFit, fit_stages
from salmon_abm.errors import InputWarning
from salmon_abm.rivers import writing
from salmon_abm.rivers.covariates import DraftCovariate, draft_covariates
from salmon_abm.rivers.decline import Decline, find_decline
from salmon_abm.rivers.juveniles import life_table_of, stage_rates, stages_in_words
from salmon_abm.rivers.species import Entries, Sourced
from salmon_abm.rivers.strays import with_strays
from salmon_abm.rivers.writing import KEPT_DRAWS, drawn_tables
from salmon_abm.scenario.fields import total_age
from salmon_abm.scenario.observations import History
from salmon_abm.scenario.stock import Posterior
from salmon_abm.simulation.cautions import cautions
from salmon_abm.tables import StockTable
from salmon_abm.tables.building.stock.series import Juveniles


class Draws(NamedTuple):
    """A posterior, a row for each draw in random order, and the comment that its values get in the scenario.

    The columns are `alpha` (the median), `beta`, `log_sd` (of the residuals, not of their innovations), and perhaps
    `autocorrelation`, `drift_log_sd` and the covariates' effects.
    """

    table: pd.DataFrame
    source: str
    fit: Fit | None = None  # for the goal, in place of a plain fit of the table
    concentration: float | None = None  # of the broods' age shares
    drift_source: str | None = None
    values: pd.DataFrame | None = None  # the covariates as they were fitted, by brood year
    stages: StageFit | None = None


class Drivers(NamedTuple):
    """What a user gave beside the table. `river` is the table's name, which both lines of pink salmon share."""

    covariates: Sequence[Covariate] = ()
    juveniles: Juveniles | None = None
    river: str = ""


@dataclass(frozen=True)
class DraftStock:
    name: str
    line: str | None
    fit: Fit  # of a curve that does not drift
    entries: Entries
    history: History
    posterior: dict[str, list[float]]
    gaps: str
    covariates: list[DraftCovariate]
    decline: Decline | None
    # With juveniles: what they showed, and the draws of survival in fresh water.
    stages: str = ""
    freshwater_draws: list[float] = field(default_factory=list)

    def settings(self, line_fishing: float | None, *, posterior: bool) -> list[str]:
        path = f"stocks.{writing.key(self.name)}"
        line = {"line": Sourced(self.line, "fitted: the years in which it has spawners")}
        if line_fishing is not None:
            line["line_fishing"] = Sourced(line_fishing, "fitted: its recent harvest rates over those of both lines")
        own = [writing.table(path, line)] if self.line else []
        lists = {"noise.freshwater": {"draws": self.freshwater_draws}} if posterior else {}
        return own + [
            writing.table(f"{path}.{name}", each | lists.get(name, {})) for name, each in self.entries.items()
        ]

    def lists(self, *, posterior: bool) -> list[str]:
        path, years = f"stocks.{writing.key(self.name)}", self.fit.broods.index
        history = self.history.model_dump(exclude_defaults=True)
        history |= {f"returns.{age}": fish for age, fish in history.pop("returns", {}).items()}
        whose = " `recruits` and `returns` are of natural origin; `run` adds the hatchery fish, fished at that rate."
        opening = f"Your table, with {self.gaps}. It seeds the first broods." + whose * ("hatchery" in self.entries)
        if "smolts" in history and (level := self.entries["freshwater"]["survival"].source).startswith("assumed"):
            history["smolts"] = Sourced(history["smolts"], level)
        texts = [
            writing.table(f"{path}.history", history, opening)
            + "\n# For `explain`, name the first and last broods before the change:\n"
            + f"# baseline_broods = [{years.min()}, {years[len(years) // 2]}]"
        ]
        comment = "Draws from the fit, one for each replicate. Delete this table to treat the curve as known."
        drawn = {key: values for key, values in self.posterior.items() if values}
        return texts + [writing.table(f"{path}.posterior", drawn, comment)] * posterior


def total_age_shares(biology: Entries) -> dict[int, float]:
    shares = pd.Series(biology["ages"]["shares"].value).groupby(total_age).sum()
    return (shares / shares.sum()).to_dict()


def draft_stock(
    table: StockTable,
    fit: Fit,
    biology: Entries,
    start_year: int,
    priors: Priors,
    draws: Draws | None,
    drivers: Drivers,
) -> DraftStock:
    concentration = (draws and draws.concentration) or age_concentration(table.brood_ages)
    shares, leans_on = total_age_shares(biology), "its prior" if draws else "other stocks"
    history = _history(table, shares, start_year)
    ages = dict(biology["ages"])
    if len(ages["shares"].value) > 1:
        ages["vary"] = Sourced(True, "assumed: each brood has its own shares, as real ones do")
        ages["concentration"] = (
            Sourced(concentration, "fitted: how much the finished broods' shares vary")
            if concentration
            else Sourced(
                priors.concentration, "assumed: the median of other stocks, since the table's ages do not vary"
            )
        )
    if draws is None:
        known = known_broods(history, shares, concentration or priors.concentration, start_year, fit.curve)
        broods, years = fitted_broods(table, fit, known), fit.broods.index
        partly = f" and {len(broods) - len(years)} later ones that are partly back" * (len(broods) > len(years))
        source = f"fitted: {len(years)} broods of {years[0]}-{years[-1]}{partly}, with priors from other stocks"
        draws = _drawn(table, broods, fit, priors, drivers, source)
        alpha_source = f"fitted: median productivity by brood {broods.index[-1]}, from which it drifts on"
    else:
        alpha_source, broods = draws.source, table.broods[(table.broods > 0).all(axis=1)].assign(error=0.0)
    fitted = drawn_tables(draws.table.filter(list(Posterior.model_fields)), KEPT_DRAWS)
    curve = fitted["recruitment"]
    most = most_recruits(fit.broods.assign(error=0.0), curve["alpha"], curve["beta"], fit.curve)
    entries: Entries = {
        "recruitment": {
            **({} if fit.curve == "ricker" else {"curve": Sourced(fit.curve, "assumed")}),
            "alpha": Sourced(curve["alpha"], alpha_source),
            "beta": Sourced(curve["beta"], draws.source),
            "max_recruits": Sourced(
                most, f"calculated: {RECORDS:g} times the largest brood or the curve's peak; few real ones pass that"
            ),
        },
        "noise": {key: Sourced(value, draws.source) for key, value in fitted["noise"].items() if key in draws.table},
    }
    if fit.curve == "brood-interaction":
        average = as_written(fit.broods["spawners"].mean())
        entries["lake"] = {"average_spawners": Sourced(average, "fitted: the mean of the broods' spawners")}
    if draws.drift_source:
        entries["noise"]["drift_log_sd"] = Sourced(fitted["noise"]["drift_log_sd"], draws.drift_source)
    for caution in cautions(history, max(shares, key=shares.__getitem__), start_year):
        warnings.warn(f"{table.name} {caution}", InputWarning, stacklevel=2)
    if fit.density_dependence < CLEAR:
        warnings.warn(
            f"The broods of {table.name} show no clear density dependence, so beta leans on {leans_on}. Trust no "
            "projection far above the escapements that were observed.",
            InputWarning,
            stacklevel=2,
        )
    entries |= biology | {"ages": ages}
    gaps = "the fit's medians in its gaps" if draws.fit else "nan for gaps"
    values = pd.DataFrame() if draws.values is None else draws.values
    series = draft_covariates(drivers.covariates, values, draws.table, table.name, drivers.river)
    fall = find_decline(
        table.name, broods[broods["error"] < MOSTLY_BACK], curve["beta"], fit.curve, series, draws.stages
    )
    stock = DraftStock(
        table.name, _line(history, shares), fit, entries, history, fitted["posterior"], gaps, series, fall
    )
    if not draws.stages:
        return stock
    direct = draw_productivity(broods, curve=fit.curve, priors=priors, covariates=drivers.covariates, seed=fit.seed)
    return _by_stage(stock, draws.stages, direct)


def _drawn(table: StockTable, broods: pd.DataFrame, fit: Fit, priors: Priors, drivers: Drivers, source: str) -> Draws:
    choices: dict[str, Any] = {"curve": fit.curve, "priors": priors, "covariates": drivers.covariates, "seed": fit.seed}
    values = lagged(drivers.covariates, broods.index)
    if drivers.covariates:
        require_distinct(values, broods["spawners"])
        for caution in covariate_cautions(values, broods["spawners"]):
            warnings.warn(caution, InputWarning, stacklevel=3)
    if not drivers.juveniles:
        return Draws(draw_productivity(broods, **choices), source, values=values)
    stages = fit_stages(broods, table.escapement, drivers.juveniles, **choices)
    return Draws(stages.draws, source, values=lagged(drivers.covariates, stages.broods.index), stages=stages)


def _by_stage(stock: DraftStock, stages: StageFit, direct: pd.DataFrame) -> DraftStock:
    """With stage rates in place of alpha and beta, and its juveniles in its history."""
    entries, history = stock.entries, stock.history
    rates = stage_rates(stages, life_table_of(entries))
    curve = {key: entry for key, entry in entries["recruitment"].items() if key not in ("alpha", "beta")}
    smolts = rates.smolts.reindex(range(history.first_year, history.first_year + len(history.escapement)))
    return replace(
        stock,
        entries=entries
        | {"recruitment": curve}
        | {name: entries.get(name, {}) | own for name, own in rates.entries.items()},
        history=history.model_copy(update={"smolts": smolts.round().tolist()}),
        stages=stages_in_words(stages, direct),
        freshwater_draws=rates.draws,
    )


def fitted_broods(table: StockTable, fit: Fit, known: pd.DataFrame) -> pd.DataFrame:
    """The finished broods that the user kept, and those after them that are partly back."""
    finished = fit.broods.filter(["spawners", "recruits", "previous"]).assign(error=0.0)
    last_year, reasons = table.escapement.index.max(), table.reading.left_out
    later = [
        year
        for year in known.index
        if year > max(finished.index[-1], last_year - max(table.returns.columns, default=0))
        and not any(by_user in reasons.get(year, "") for by_user in ("--years", "--leave-out", "flag"))
    ]
    partly_back = known.loc[later].drop(columns="finished")
    return pd.concat([finished, partly_back]) if len(partly_back) else finished


def goal_entries(table: StockTable, fit: Fit) -> dict[str, Sourced]:
    goal = fit.goal
    if goal.lower is None or goal.upper is None:
        ends = table.broods["spawners"].quantile([0.25, 0.75]).tolist()
        source = "assumed: the middle half of past escapements, since the fit gives no range"
        warnings.warn(f"The goal is a stand-in ({source}). Put in your own.", InputWarning, stacklevel=3)
    else:
        ends, chance = [goal.lower, goal.upper], goal.chance if goal.chance_with_ar1 is None else goal.chance_with_ar1
        source = (
            f"fitted: at least {chance_in_words(chance)} of {100 * goal.share:g}% of the greatest {fit.target} yield; "
            "it is no agency's goal"
        )
    return {name: Sourced(as_written(end), source) for name, end in zip(("lower", "upper"), ends, strict=True)}


def _line(history: History, shares: dict[int, float]) -> str | None:
    years = {year % 2 for year, fish in enumerate(history.escapement, history.first_year) if fish > 0}
    return ("even", "odd")[years.pop()] if list(shares) == [2] and len(years) == 1 else None


def _history(table: StockTable, shares: dict[int, float], start_year: int) -> History:
    escapement = table.escapement.dropna()
    years = pd.RangeIndex(escapement.index.min(), start_year)
    escapement = escapement.reindex(years)
    if len(shares) == 1:
        # With one age, years that are never observed, as a pink run's even ones, are lines with no fish.
        line = pd.Series(years % min(shares), years)
        escapement[~line.isin(line[escapement.notna()])] = 0

    def whole(series: pd.Series) -> list[float]:
        return series.astype(float).reindex(years).round().tolist()

    history: dict[str, Any] = {"escapement": whole(escapement), "recruits": whole(table.broods["recruits"])}
    history |= {"run": whole(with_strays(table.run, table))} if table.run.reindex(years).notna().any() else {}
    history |= {"hatchery_spawners": whole(table.hatchery)} if table.hatchery.any() else {}
    returns = {str(age): whole(fish) for age, fish in table.returns.items() if (fish > 0).any()}
    return History(first_year=int(years[0]), returns=returns, **history)
