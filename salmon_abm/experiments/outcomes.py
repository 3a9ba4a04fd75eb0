"""The figures on which experiments judge a scenario, and their intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from scipy.special import ndtri, stdtrit

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.experiments.largest_caveat import largest_caveat
from salmon_abm.experiments.words import FRACTIONS
from salmon_abm.report.finding import CAVEAT, with_caveat
from salmon_abm.scenario import Scenario
from salmon_abm.simulation.full_size import full_table
from salmon_abm.simulation.intervals import CONFIDENCE, ENOUGH_FOR_SKEW, interval
from salmon_abm.simulation.measures import BY_REPLICATE, by_replicate, falls_under
from salmon_abm.simulation.origins import origin_measures, origin_replicates
from salmon_abm.simulation.parts import by_species, stacked, stocks_in
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.seal import Sealed

MEASURES = ("escapement", "harvest", "harvest_sd", "missed_goal", "days_closed", "mean_length", "risk")
# These join them where some fish are too small to be counted.
ALL_SIZES = ("escapement_all_sizes", "harvest_all_sizes", "eggs")


@dataclass(eq=False, repr=False)
class Experiment(Sealed):
    """What `compare`, `ladder`, `sweep`, `explain` and `validate` return.

    `tables` maps the name of each CSV file to its DataFrame, which is an attribute too. `summary` is `summary.json`.
    """

    scenario: Scenario
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    # Those that `compare` sets against the first.
    other_scenarios: tuple[Scenario, ...] = ()
    # What `validate` and `explain` simulated in the scenario's place, having refitted it, by name.
    refitted: dict[str, Scenario] = field(default_factory=dict)

    def __post_init__(self) -> None:
        summary = self.summary
        if "finding" in summary and f"\n{CAVEAT}" not in summary["finding"]:
            summary["caveat"] = summary.get("caveat") or largest_caveat(self.scenario, self.tables, summary)
            summary["finding"] = with_caveat(summary["finding"], summary["caveat"])
        self.sealed()

    def _sealed_tables(self) -> dict[str, pd.DataFrame]:
        return self.tables

    @property
    def finding(self) -> str:
        """The answer in plain words, with its largest caveat."""
        return str(self.summary["finding"])

    def at_full_size(self) -> "Experiment":
        """For its report."""
        scale = self.scenario.simulation.scale
        return replace(self, tables={name: full_table(table, scale) for name, table in self.tables.items()})

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in vars(self).get("tables", {}):
            raise AttributeError(f"no table '{name}'; there are {', '.join(vars(self).get('tables', {}))}")
        return self.tables[name]

    def __repr__(self) -> str:
        return f"<{self.summary['command']}, with tables {', '.join(self.tables)}: {self.finding}>"


def need_replicates(scenario: Scenario) -> None:
    if scenario.simulation.replicates < 2:
        raise InputError(f"{scenario.source}: simulation.replicates: an interval needs 2 or more. Raise --replicates.")


def measures_of(reference: Scenario, *others: Scenario) -> tuple[str, ...]:
    measures = MEASURES + ALL_SIZES * reference.has_threshold
    if any(each.ocean_fisheries for each in (reference, *others)):
        measures = ("escapement", "total_harvest", "harvest", "ocean_harvest", *measures[2:])
    return origin_measures(reference, *others) + measures


def outcomes(results: Results, reference: Scenario, measures: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each model and replicate, and for each species if there are several."""
    measures = measures or measures_of(reference)
    return stacked({name: group_outcomes(own, reference, measures) for name, own in by_species(results).items()})


def group_outcomes(results: Results, reference: Scenario, measures: Sequence[str]) -> pd.DataFrame:
    """Of one species or stock.

    `risk` is 1 if a stock's natural-origin spawners ever meet its rule of quasi-extinction, with its lower goal if it
    has no threshold. All three are the reference's, so a lower goal hides no risk.
    """
    limits, thresholds = {}, []
    for name in stocks_in(results):
        judge = reference if name in reference.stocks else results.scenario
        stock = timeline_of(judge).baseline.lives[name].stock
        limits[name] = (stock.quasi_extinction or stock.goal.lower) / judge.stocks[name].scale
        thresholds.append(stock.count_threshold or results.scenario.stocks[name].count_threshold)
    table = by_replicate(results).set_index(BY_REPLICATE)
    if {"natural_spawners", "fitness"} & set(measures):
        table = table.join(origin_replicates(results))
    table["risk"] = falls_under(results, limits, reference).groupby(BY_REPLICATE).max() if any(limits.values()) else 0.0
    if len(reference.species) > 1 and not any(thresholds):
        table = table.drop(columns=list(ALL_SIZES), errors="ignore")
    return table.reindex(columns=list(measures)).reset_index()


def last_outcomes(results: Results, reference: Scenario, measures: Sequence[str], years: int) -> pd.DataFrame:
    """The same over so many last years. Risk and final fitness are of the whole simulation, so they are left blank."""
    last = results.scenario.simulated_years[-years:]
    tables = {name: getattr(results, name) for name in ("annual", "broods", "ages", "fisheries")}
    tables = {name: rows[rows.get("year", rows.get("brood_year")).isin(last)] for name, rows in tables.items()}
    table = outcomes(Results(results.scenario, **tables), reference, measures)
    return table.assign(**dict.fromkeys(table.filter(["risk", "final_fitness"]), math.nan))


def grain(measure: str, scenario: Scenario, differences: pd.DataFrame | None = None) -> float:
    """The smallest step of a measure that counts events in a replicate; 0 for the others.

    It is 0 too if the paired `differences` are 0 in every measure, since two runs that are alike do not tie by chance.
    """
    if differences is not None and not differences.any(axis=None):
        return 0.0
    return {"risk": 1.0, "missed_goal": 1 / scenario.simulation.years}.get(measure, 0.0)


def level(values: pd.Series, measure: str, scenario: Scenario) -> dict[str, float]:
    """The interval of a measure itself, and not of a difference in it."""
    ends = interval(values, grain(measure, scenario), least=0)
    return ends | {"high": min(ends["high"], 1.0)} if measure in FRACTIONS else ends


def few_replicates(scenario: Scenario) -> list[str]:
    count = scenario.simulation.replicates
    return [
        f"With only {count} replicates, an interval can be very long on one side, since it allows for a long tail "
        f"that so few cannot rule out. Use --replicates {ENOUGH_FOR_SKEW} or more before you rely on one."
    ] * (count < ENOUGH_FOR_SKEW)


def bootstrap_stretch(count: int) -> float:
    """A bootstrap takes the spread of its few values as known. This factor widens it to Student's interval."""
    quantile = (1 + CONFIDENCE) / 2
    return float(stdtrit(count - 1, quantile) / ndtri(quantile) * math.sqrt(count / (count - 1)))


def direction(estimate: dict[str, float]) -> str:
    if estimate["low"] == estimate["high"] == 0:
        return "same"
    return "higher" if estimate["low"] > 0 else "lower" if estimate["high"] < 0 else "unclear"
