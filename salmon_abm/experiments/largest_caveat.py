"""The one caveat that stands beside an experiment's answer. The first that applies is the largest."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from salmon_abm.experiments.words import NAMES, main_measures
from salmon_abm.report.numbers import listed
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.names import mid_sentence, parameter_name
from salmon_abm.simulation.caveats import assumed_values
from salmon_abm.simulation.intervals import ENOUGH_FOR_SKEW
from salmon_abm.simulation.largest_caveat import assumed_productivity, history_cautions

Tables = dict[str, pd.DataFrame]
_FEW_SCORED, _FEW_TO_SCORE = 20, 30


def _of_validate(scenario: Scenario, summary: dict[str, Any]) -> str:
    if summary["replicates"] < _FEW_TO_SCORE:
        return f"Bands from only {summary['replicates']} replicates are rough, so their coverage is too."
    if summary["scored_years"] < _FEW_SCORED:
        return f"Only {summary['scored_years']} projected years could be scored, so chance could explain most of this."
    if summary["quantity"] == "natural_spawners":
        return "The hatchery programme is the scenario's in every year, so one that really changed would be missed."
    return (
        f"This tests {len(summary['origins'])} refitted projections, and not the scenario's own values. With so few, "
        "one river's coverage can be 20 percentage points off by chance."
    )


def _of_explain(summary: dict[str, Any]) -> Iterator[str]:
    chances = {name: group["chance"] for group in summary["groups"] for name in group["causes"]}
    for group in summary["confounded"]:
        if any(chances[name] > 0.5 for name in group["hypotheses"]):
            yield f"These data cannot tell apart {listed(group['hypotheses'])}."
    yield from (note for note in summary["notes"] if note.startswith("On simulated histories, only"))
    if summary["unseen"]:
        yield f"These data can hardly test {listed(summary['unseen'], 'or')}, so a low chance is no evidence against."
    untouched = f" None of them touches {listed(summary['untouched_stages'], 'or')}." * bool(
        summary["untouched_stages"]
    )
    yield f"Only the listed causes were weighed, and a like one that is unlisted would pass for one.{untouched}"


def _models_disagree(differences: pd.DataFrame) -> Iterator[str]:
    main = differences[differences["measure"].isin(main_measures(set(differences["measure"])))]
    for (*_, measure), rows in main.groupby([*main.filter(["species", "scenario"]), "measure"], sort=False):
        verdicts = dict(zip(rows["model"], rows["verdict"], strict=True))
        if {verdicts.get("individual"), verdicts.get("aggregate")} == {"higher", "lower"}:
            yield f"This rests on the fish's sizes and sexes: in the twin, {NAMES[measure]} moves the other way."


def _of_simulated(scenario: Scenario, tables: Tables, summary: dict[str, Any]) -> Iterator[str]:
    count, varied = summary["replicates"], {axis["key"] for axis in summary.get("varied", [])}
    if "sensitivity" in summary:
        yield "The ranking holds only for the ranges that were tried, and a wider range would rank higher."
    if count < ENOUGH_FOR_SKEW:
        yield f"With only {count} replicates, the intervals are rough. Use --replicates {ENOUGH_FOR_SKEW} or more."
    if "elasticities" in summary:
        yield from assumed_productivity(scenario)
        yield "A like step in each rate is seldom a like cost, so this does not rank the actions that you could take."
    if "differences" in tables:
        yield from _models_disagree(tables["differences"])
    if summary["command"] == "ladder":
        if min(summary["stock_scales"].values()) < 1:
            yield "Only a sample of the river was simulated, so chance among the fish counts for more than it would."
        yield "Each step is measured with the earlier ones in place, so another order could split the gap otherwise."
    if summary.get("goal"):
        yield from history_cautions(scenario)
    yield from assumed_productivity(scenario)
    names = [parameter_name(path, scenario) for path in assumed_values(scenario) if ".".join(path) not in varied]
    such = f", among them assumed ones such as {listed(map(mid_sentence, names[:2]))}" * bool(names)
    yield f"The intervals hold only the chance of the simulation. They leave out errors in the scenario's values{such}."


def largest_caveat(scenario: Scenario, tables: Tables, summary: dict[str, Any]) -> str:
    if summary["command"] == "validate":
        return _of_validate(scenario, summary)
    return next(_of_explain(summary) if summary["command"] == "explain" else _of_simulated(scenario, tables, summary))
