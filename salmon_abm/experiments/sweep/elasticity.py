"""Where would an action do most? Each survival, capacity and harvest rate is improved alike, one at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_abm.calibration.absorbed import after_calibration, moved_note
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.experiments.outcomes import Experiment, few_replicates, need_replicates
from salmon_abm.experiments.sweep.varying import refuse_idle, request_at, varied
from salmon_abm.files.formats import plain
from salmon_abm.mechanisms.vetting import warn_of_idle
from salmon_abm.report.numbers import listed, percent
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.keys import Path, dotted, value_at
from salmon_abm.scenario.loading import contrasts_of
from salmon_abm.simulation.measures import relative_gap
from salmon_abm.simulation.own_results import model_note
from salmon_abm.simulation.ranking import NO_ACTION, actions_table, losses, ranking_words, risks
from salmon_abm.simulation.replicates import Request, each_result
from salmon_abm.simulation.summary import provenance

_STEP = 0.1
# A smaller step would be lost in the chance among fish.
_LEAST_ROOM = 1.01


class _Step(NamedTuple):
    key: str
    name: str
    stock: str | None
    factor: float
    # A survival with no room to rise is lowered, which gives its elasticity but is no action.
    helps: bool
    request: Request


def _rates(scenario: Scenario) -> Iterator[tuple[Path, str, str | None]]:
    """Each one's key, its name, and its stock."""
    for name, stock in scenario.stocks.items():
        at = ("stocks", name)
        for stage in stock.freshwater.stages:
            for key in ("survival", "capacity"):
                yield (*at, "freshwater", "stages", stage, key), f"{stage} {key}", name
        if not stock.freshwater.stages:
            yield (*at, "freshwater", "survival"), "egg-to-smolt survival", name
        yield (*at, "ocean", "early_survival"), "early marine survival", name
        for age in stock.ocean.survival:
            yield (*at, "ocean", "survival", age), f"survival in ocean year {age}", name
        yield (*at, "upstream_survival"), "upstream survival", name
        for fishery in scenario.fisheries:
            yield ("fisheries", fishery, "harvest_rate", name), f"{fishery} harvest rate", name
    yield ("management", "harvest_rate"), "harvest rate", None


def _steps(base: Request) -> Iterator[_Step]:
    scenario, timeline = base.scenario, timeline_of(base.scenario)
    years = [timeline.baseline, *map(timeline.at, scenario.simulated_years)]
    for path, name, stock in _rates(scenario):
        if not (most := max(value_at(each.scenario, path) or 0 for each in years)):
            continue
        fished = "harvest_rate" in path
        # Rounding must not carry a survival past 1.
        room = math.inf if path[-1] == "capacity" else (1 - 1e-12) / most
        factor = 1 - _STEP if fished or room < _LEAST_ROOM else min(1 + _STEP, room)
        axis = varied(scenario, dotted(path), [f"{factor}x"], False)
        try:
            refuse_idle([axis], [scenario])
        except InputError:
            continue
        yield _Step(axis.key, name, stock, factor, fished or factor > 1, request_at(base, [axis], axis.values))


def _elasticity(after: np.ndarray, before: np.ndarray, factor: float) -> dict[str, float]:
    """The log change in mean spawners for the log change in the rate. The replicates are paired."""
    if not (after.any() and before.any()):
        return dict.fromkeys(("elasticity", "low", "high"), math.nan)
    gap, error = relative_gap(after, before)
    mean = math.log1p(gap) / math.log(factor)
    half = float(stdtrit(len(after) - 1, 0.975)) * error / (1 + gap) / abs(math.log(factor))
    return {"elasticity": mean, "low": mean - half, "high": mean + half}


def rank_actions(base: Request, **running: Unpack[Running]) -> Experiment:
    """The scenario's contrasts are ranked with them, as the user's own actions."""
    scenario = base.scenario
    need_replicates(scenario)
    warn_of_idle(scenario, base.mechanisms)
    if scenario.simulation.years < (
        least := 2 * max(fit.oldest for fit in timeline_of(scenario).calibrations.values())
    ):
        raise InputError(f"--years: elasticities need {least} or more, so that the fish of a changed brood can return.")
    steps, late = list(_steps(base)), scenario.simulated_years[scenario.simulation.years // 2 :]
    at_risk = any(stock.quasi_extinction for stock in scenario.stocks.values())
    moved = {name: after_calibration(each, scenario) for name, each in contrasts_of(scenario).items() if at_risk}
    requests = [base, *(step.request for step in steps), *(replace(base, scenario=each) for each, _ in moved.values())]
    spawners, lost = [], []
    for results in each_result(requests, **running):
        annual = results.annual[results.annual["year"].isin(late)]
        spawners.append(annual.groupby(["stock", "model", "replicate"])["natural_spawners"].mean())
        lost.append(losses(results, scenario))
    rows: list[dict[str, Any]] = []
    actions = {NO_ACTION: lost[0]}
    for step, after, own in zip(steps, spawners[1:], lost[1:], strict=False):
        stocks = [name for name in after.index.unique("stock") if step.stock in (name, None)]
        if step.helps:
            label = f"{step.name} {percent(step.factor - 1, signed=True)}"
            actions[label] = actions.get(label, {}) | {name: own[name] for name in stocks if name in own}
        rows += [
            {"stock": name, "model": model, "parameter": step.key, "name": step.name, "factor": step.factor}
            | _elasticity(after[name][model].to_numpy(), spawners[0][name][model].to_numpy(), step.factor)
            for name in stocks
            for model in ("individual", "aggregate")
        ]
    for name, own in zip(moved, lost[1 + len(steps) :], strict=True):
        actions[f"{name} (contrast)" if name in actions else name] = own
    table = pd.DataFrame(rows).sort_values("elasticity", key=abs, ascending=False, kind="stable", ignore_index=True)
    found, summary = risks(scenario, actions), provenance(scenario, "sweep", base.mechanisms)
    summary["notes"] += [moved_note(f'the contrast "{name}"', keys) for name, (_, keys) in moved.items() if keys]
    summary["notes"] += [
        *few_replicates(scenario),
        *([model_note(base.model_class, scenario)] if base.model_class else []),
        "Each rate is changed alone, from the first simulated year. A like step is seldom a like cost or as easy to "
        "achieve. To rank the values that are only assumed, use --method morris.",
        *["No stock has a quasi_extinction threshold, so actions are not ranked by risk."] * (not at_risk),
    ]
    summary |= {
        "finding": "\n\n".join(filter(None, [_finding(table, late), ranking_words(found)])),
        "method": "elasticity",
        "elasticity_years": [late[0], late[-1]],
        "elasticities": table.to_dict("records"),
        "risk": found,
    }
    return Experiment(scenario, {"elasticities": table, **actions_table(found)}, plain(summary))


def _finding(table: pd.DataFrame, years: range) -> str:
    sentences, ours = [], table[table["model"] == "individual"]
    for name, rows in ours.groupby("stock"):
        whose = f"natural-origin spawners{f' of {name}' * (ours['stock'].nunique() > 1)}"
        when, top = f"from {years[0]} to {years[-1]}", rows.iloc[0]
        if math.isnan(top["elasticity"]):
            sentences.append(f"There are no {whose} {when}, so there is no elasticity. Try fewer --years.")
        elif top["low"] <= 0 <= top["high"]:
            sentences.append(f"These replicates cannot tell which rate most moves the {whose} {when}.")
        else:
            alike = rows["name"][(rows["elasticity"].abs() >= min(abs(top["low"]), abs(top["high"])))].iloc[1:]
            sentences.append(
                f"The {whose} {when} respond most to {top['name']}: a rise of 1% in it gives "
                f"{abs(top['elasticity']):.2f}% {'more' if top['elasticity'] > 0 else 'fewer'}."
                + f" These replicates cannot put it ahead of {listed(list(alike), 'or')}."
                * bool(len(alike))
            )
    return "\n".join(sentences)
