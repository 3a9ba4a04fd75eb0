"""The fish test: does each fish survive, grow, mature, get caught and lay eggs as the scenario's own numbers say?

Calibration would solve an error in any of these away, so the curve cannot show one.
"""

import math
from collections.abc import Iterator
from typing import Any, TypeVar, Unpack

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_abm.aggregate.size import replicate_bytes
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.check.reference import noise
from salmon_abm.experiments.check.reference.tally import (
    AGES,
    AT_SEA,
    BROODSTOCK,
    BY_TRAIT,
    DOMESTICATION,
    FATHERS,
    MARKS,
    MATURATION,
    OCEAN_BY_MARK,
    OCEAN_CATCH,
    QUANTITIES,
    SLACK,
    STRAYING,
    SUMS,
    WEIR,
    class_width,
)
from salmon_abm.experiments.check.rivers import (
    ONLY_PAIRED,
    QUIET,
    crowding_spawners,
    steady_effort,
    unfished_at_sea,
    with_adults,
)
from salmon_abm.experiments.check.verdicts import Finding
from salmon_abm.rivers.replay import no_catastrophes
from salmon_abm.running.runner import Running, run_tasks
from salmon_abm.running.task import Tables, Task
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.keys import dotted
from salmon_abm.simulation.replicates import Request

# The chance that a sound river fails any row. Half goes to the classes of fish, and half to the noise.
FALSE_ALARMS = 0.001
# The small ages' few counted fish are left out of the shares.
_AGES_SLACK = 0.05
# The adults of a year's run, whatever the size of the river. Agents are slower.
_RUN = {"columns": 100_000, "agents": 25_000}
_SERIES, _BROODS, _BROODS_TO_RETURN, _SPAWNERS, _TRIALS = 8, 250, 200, 200, 300
_DRIFT, _DRIFTING_BROODS = "noise.drift_log_sd", 80
_OF_DRIFT = ("noise: SD from", "noise: autocorrelation", "noise: correlation with")
# Fishing at sea shifts the ages, sexes and lengths at return. So it is on for these rows, and off for the rest.
_WITH_OCEAN_FISHERIES = (AT_SEA, OCEAN_CATCH, OCEAN_BY_MARK, MATURATION, BY_TRAIT)
_Each = TypeVar("_Each", float, pd.Series)
_MARGINS: tuple[list[str], ...] = (
    [],
    ["half"],
    ["group"],
    ["group", "sex"],
    ["group", "half"],
    ["group", "length"],
    ["group", "sex", "length"],
)


def _follow(what: str, **arguments: Any) -> Tables:
    from salmon_abm.experiments.check import tagging  # imports Mesa, which only the workers need

    return getattr(tagging, what)(**arguments)


def limit_for(comparisons: int) -> float:
    """In standard errors, by Bonferroni's rule."""
    return float(-ndtri(FALSE_ALARMS / 4 / comparisons))


def _reach(limit: float, error: _Each, lean: _Each) -> _Each:
    """How far chance goes, with Cornish and Fisher's term for a long tail. `lean` is the skewness times the error."""
    return limit * error + (limit**2 - 1) / 6 * lean


def _steady(scenario: Scenario, adults: int) -> Scenario:
    """The river with no noise, and with about this many adults a year from broods of one size."""
    size, edits = scenario.simulation, QUIET | steady_effort(scenario) | {"posterior": None, "simulation.years": 4}
    edits |= no_catastrophes(scenario)
    for name, life in timeline_of(scenario).baseline.lives.items():
        spawners = life.stock.lake.average_spawners if life.stock.lake else crowding_spawners(life) / 2
        history = dotted(("stocks", name, "history"))
        edits |= {
            history: None,
            f"{history}.first_year": size.start_year - 1,
            f"{history}.escapement": [spawners / scenario.scale_of(name)],
        }
    return with_adults(edited(scenario, edits), adults)


def fish_test(request: Request, **running: Unpack[Running]) -> tuple[list[Finding], pd.DataFrame]:
    """A finding for each quantity, and the table of its classes of fish. It fails if any of them does."""
    scenario = _steady(request.scenario, _RUN[request.females or "columns"])
    arguments = {"what": "follow_fish", "rate": min(max(scenario.management.harvest_rate, 0.2), 0.8)}
    arguments |= {
        "females": request.females or "columns",
        "female_class": request.female_class,
        "mechanisms": request.mechanisms,
    }
    memory = 3 * replicate_bytes(timeline_of(scenario), agents=request.females == "agents")
    rivers = {"": unfished_at_sea(scenario)} | ({" at sea": scenario} if scenario.ocean_fisheries else {})
    tasks = [
        Task(_follow, arguments | {"scenario": river}, f"the fish test of {scenario.source}{where}", memory)
        for where, river in rivers.items()
    ]
    tallies = [pd.DataFrame(tables["tallies"]) for tables in run_tasks(tasks, **running)]
    own = [
        tallies[0].query("quantity not in @_WITH_OCEAN_FISHERIES"),
        tallies[-1].query("quantity in @_WITH_OCEAN_FISHERIES"),
    ]
    classes, findings = _classes(pd.concat(own, ignore_index=True)), []
    for name, stock in scenario.stocks.items():
        for quantity in QUANTITIES:
            rows = classes[(classes["stock"] == name) & (classes["quantity"] == quantity)]
            if len(rows):
                findings.append(_finding(_shown(rows), class_width(stock)))
    return findings, classes


def _classes(tallies: pd.DataFrame) -> pd.DataFrame:
    """Fish pooled in several ways, since a small error shows in a large class and a local one in a small class."""
    by_group = tallies.assign(total=tallies["length"] * tallies["fish"]).groupby(["stock", "quantity", "group"])
    middle = by_group["total"].transform("sum") / by_group["fish"].transform("sum")
    half = np.select([tallies["length"] < middle, tallies["length"] >= middle], ["shorter", "longer"], "")
    tallies, keys = tallies.assign(half=half), ["stock", "quantity"]
    pooled = pd.concat(tallies.groupby(keys + margin, as_index=False)[SUMS].sum() for margin in _MARGINS)
    labels = ["group", "sex", "half", "length"]
    pooled = pooled.fillna(dict.fromkeys(labels[:3], "")).drop_duplicates(keys + labels).reset_index(drop=True)
    limit, fish, variance = limit_for(len(pooled)), pooled["fish"], pooled["variance"]
    allowed = _reach(limit, np.sqrt(variance), pooled["skew"] / variance.clip(lower=1e-300)) + pooled["slack"]
    table = pooled[keys + labels].assign(
        fish=fish.round().astype(int),
        target=pooled["expected"] / fish,
        measured=pooled["observed"] / fish,
        standard_error=np.sqrt(variance) / fish,
        allowed=(allowed / fish).clip(lower=1e-4 * (variance == 0)),
    )
    return table.assign(
        verdict=np.where((table["measured"] - table["target"]).abs() > table["allowed"], "fail", "pass")
    )


def _shown(classes: pd.DataFrame) -> pd.Series:
    """The class that speaks for a quantity: the worst if any fails, or else the widest that says something."""
    if (classes["verdict"] == "fail").any():
        return classes.loc[((classes["measured"] - classes["target"]).abs() / classes["allowed"]).idxmax()]
    if classes["quantity"].iloc[0] in (MATURATION, BY_TRAIT, AGES, FATHERS):
        classes = classes[(classes["half"] != "") | (classes["group"] != "")]
    if classes["quantity"].iloc[0] in (MARKS, DOMESTICATION, STRAYING, BROODSTOCK, WEIR):
        # Pooled, their classes mean little, and some of them can only be 0.
        return classes.loc[classes["standard_error"].where(classes["group"] != "", -1).idxmax()]
    return classes.iloc[0]


def _finding(row: pd.Series, width: int) -> Finding:
    lengths = "" if math.isnan(row["length"]) else f"{row['length'] - width / 2:.0f}-{row['length'] + width / 2:.0f} mm"
    where = ", ".join(filter(None, [row["group"], row["sex"], row["half"] and f"{row['half']} half", lengths]))
    numbers = row["target"], row["measured"], row["standard_error"], row["allowed"]
    return Finding("fish", row["stock"], row["quantity"], *numbers, kind="absolute", where=where or "all fish")


def nursery(scenario: Scenario, *kept: str) -> Scenario:
    """Each stock on a small Ricker curve of its own, so that thousands of broods take seconds.

    Only the `kept` sources of variation are on, since one would hide an error in another.
    """
    edits: dict[str, Any] = {"simulation.scale": 1.0, "stocks.*.scale": 1.0, "management.goal": None}
    for name, life in timeline_of(scenario).baseline.lives.items():
        stock: dict[str, Any] = dict.fromkeys(
            ["posterior", "hatchery", "straying", "lake", "egg_size", "trait", "domestication", "mating", "history"]
        )
        stock["recruitment"] = {"curve": "ricker", "alpha": life.alpha, "beta": 0.5 / _SPAWNERS, "max_recruits": None}
        stock["recruitment"]["depensation"] = 0
        stock["ocean"] = {"early_survival": None}
        stock["freshwater"] = dict.fromkeys(["crowding", "moves_to", "moving_share", "stages"])
        stock["freshwater"]["survival"] = life.stock.freshwater.survival
        edits[dotted(("stocks", name))] = stock
    empty = {"stocks.*.history": {"first_year": scenario.simulation.start_year - 1, "escapement": [0]}}
    return edited(
        unfished_at_sea(scenario), edits | empty | {key: off for key, off in QUIET.items() if key not in kept}
    )


def noise_test(request: Request, **running: Unpack[Running]) -> list[Finding]:
    """Statistics of the model's broods, against their mean and SD over many sets of broods made apart from it."""

    def follow(scenario: Scenario, series: int, broods: int, *, to_return: bool = False) -> pd.DataFrame:
        arguments = {"what": "follow_noise", "scenario": scenario, "spawners": _SPAWNERS, "broods": broods}
        arguments |= {"to_return": to_return, "mechanisms": request.mechanisms}
        labels = [f"noise series {number} of {scenario.source}" for number in range(series)]
        tasks = [Task(_follow, arguments | {"replicate": number}, label) for number, label in enumerate(labels)]
        return pd.concat(each["broods"] for each in run_tasks(tasks, **running))

    stocks = request.scenario.stocks
    passing = [key for key in QUIET if key.startswith("noise.") and key not in (_DRIFT, *ONLY_PAIRED)]
    scenario = nursery(request.scenario, *passing)
    rows = [*_survival_noise(scenario, follow(scenario, _SERIES, _BROODS))]
    if any(stock.noise.drift_log_sd for stock in stocks.values()):
        scenario = nursery(request.scenario, _DRIFT)
        rows += [
            (name, quantity.replace("noise:", "drift:"), measured, trials, slack)
            for name, quantity, measured, trials, slack in _survival_noise(
                scenario, follow(scenario, _SERIES, _DRIFTING_BROODS)
            )
            if stocks[name].noise.drift_log_sd and quantity.startswith(_OF_DRIFT)
        ]
    ages = {name: [age for age, share in s.ages.shares.items() if share] for name, s in stocks.items() if s.ages.vary}
    if ages := {name: labels for name, labels in ages.items() if len(labels) > 1}:
        broods = follow(nursery(request.scenario, "ages.vary"), 1, _BROODS_TO_RETURN, to_return=True)
        for name, labels in ages.items():
            returns = broods[broods["stock"] == name].reindex(columns=labels, fill_value=0).to_numpy(int)
            trials = noise.age_spread(noise.ages_like(returns, stocks[name], _TRIALS))
            rows.append((name, "noise: SD of age shares", float(noise.age_spread(returns)), trials, _AGES_SLACK))
    findings = []
    for name, quantity, measured, trials, slack in rows:
        target, error = float(trials.mean()), float(trials.std() * math.sqrt(1 + 1 / _TRIALS))
        allowed = _reach(limit_for(len(rows)), error, abs(float(pd.Series(trials).skew())) * error) + slack * abs(
            target
        )
        findings.append(Finding("fish", name, quantity, target, measured, error, allowed, "absolute"))
    return findings


def _survival_noise(scenario: Scenario, table: pd.DataFrame) -> Iterator[tuple[str, str, float, np.ndarray, float]]:
    stocks = {name: fit.stock for name, fit in timeline_of(scenario).calibrations.items()}
    counts = {
        name: table.loc[table["stock"] == name, ["eggs", "smolts", "survivors"]].to_numpy(int).T for name in stocks
    }
    seen = {name: noise.Broods(*each.reshape(3, 1, _SERIES, -1)) for name, each in counts.items()}
    made = noise.statistics(noise.like(seen, stocks, _TRIALS))
    for (name, quantity, measured), (*_, trials) in zip(noise.statistics(seen), made, strict=True):
        yield name, quantity, float(measured[0]), trials, SLACK
