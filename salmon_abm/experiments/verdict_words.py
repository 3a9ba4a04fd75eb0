"""The verdict on which model a question needs: its sentence, its keys in a summary, and its table."""

import math
from typing import Any

import pandas as pd

from salmon_abm.experiments.effects import THRESHOLD, Effect
from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.verdict import FAILS, SUFFICES, UNCLEAR, Standard, simplest, standing
from salmon_abm.experiments.words import NAMES, heading, number
from salmon_abm.report.numbers import listed
from salmon_abm.report.page import Page
from salmon_abm.scenario import Scenario

MODEL_NAMES = {"aggregate": "the twin", "structured": "the classes", "individual": "the individuals"}
_SAME = "the simplest model that gives the same answer"
_NAMED = {
    "aggregate": "is the twin, which has no sizes, sexes or single fish",
    "structured": "is the structured model: the twin misses it, and classes of fish do as well as individuals",
    "individual": "is the individuals: the twin and the classes both miss it",
}
_SO_FAR = {SUFFICES: "close enough", FAILS: "too far off", UNCLEAR: "in doubt"}


def _as_read(measure: str, *, at_sea: bool) -> str:
    return {"total_harvest": "harvest", "harvest": "river_harvest"}.get(measure, measure) if at_sea else measure


def verdict(
    gaps: pd.DataFrame, standard: Standard, untested: str, scenario: Scenario, *, at_sea: bool, mechanisms: bool
) -> tuple[str, dict[str, Any]]:
    """The sentence, and what a summary says of it. `untested` is why the classes were, if they were."""
    models = standing(gaps)
    model = simplest(models)
    named = listed([NAMES[_as_read(each, at_sea=at_sea)] for each in standard.outcomes])
    judged = f"{named}, at a tolerance of {100 * standard.tolerance:g}%"
    if untested:
        sentence = f"The classes are untested, so no simplest model is named: {untested}."
    elif model:
        sentence = f"For {judged}, {_SAME} {_NAMED[model]}."
    else:
        sentence = (
            f"For {judged}, these replicates cannot tell {_SAME}: the twin is {_SO_FAR[models['aggregate']]}, and "
            f"the classes are {_SO_FAR[models['structured']]}."
        )
    if mechanisms and models["aggregate"] == FAILS and not untested:
        sentence += " The twin never receives your mechanism, so a curve that was given its effect might also do."
    if model == "individual" and any(scenario.scale_of(name) < 1 for name in scenario.stocks):
        sentence += " That is for a sample of the river, in which chance counts for more, so try it at full size."
    about = {"outcomes": list(standard.outcomes), "tolerance": standard.tolerance, "models": models}
    return sentence, {"simplest_model": model, "model_verdict": about | {"sentence": sentence}}


def _signed(measure: str, value: float) -> str:
    text = number(measure, abs(value))
    return text if math.isnan(value) or not text.strip("0.") else f"{'+' if value > 0 else '-'}{text}"


def _cells(row: Any, measure: str) -> dict[str, str]:
    cells = {"Model": MODEL_NAMES[row.model].removeprefix("the ").capitalize()}
    if hasattr(row, "effect"):
        effect = Effect(measure, row.reference_mean, row.effect)
        cells["Its reference"] = number(measure, row.reference_mean)
        cells["Its change"] = _signed(measure, row.effect) + f" ({effect.size()})" * (effect.unit == "%")
    else:
        cells["Its mean"] = number(measure, row.mean)
    gap = "{} ({} to {})".format(*(_signed(measure, each) for each in (row.gap, row.low, row.high)))
    judged = {"Gap (95% interval)": gap, "Tolerance": f"±{number(measure, row.tolerance)}", "Verdict": row.verdict}
    return cells | (dict.fromkeys(judged, "") if row.model == "individual" else judged)


def verdict_tables(full: Experiment) -> list[pd.DataFrame]:
    """Of an experiment at full size: one for each scenario that is set against the first."""
    gaps, made, at_sea = full.gaps, [], bool(full.summary["fished_at_sea"])
    for label, rows in gaps.groupby("scenario", sort=False) if "scenario" in gaps else [("", gaps)]:
        lines, last = [], ""
        for row in rows.itertuples():
            measure, part = (
                _as_read(row.measure, at_sea=at_sea),
                getattr(row, "stock", "") or getattr(row, "species", ""),
            )
            name = f"{part}: " * bool(part) + heading(measure)
            first = f"Which model for {label}?" if label else "Which model?"
            lines.append({first: name * (name != last)} | _cells(row, measure))
            last = name
        made.append(pd.DataFrame(lines))
    return made


def add_verdict(page: Page, full: Experiment) -> None:
    share, of = full.summary["model_verdict"]["tolerance"], "change" if "effect" in full.gaps else "mean"
    page.heading("Which model does it need?")
    for table in verdict_tables(full):
        page.table(
            table,
            f"A gap is a model's {of} less the individuals', in the outcome's own unit. The tolerance is "
            f"{100 * share:g}% of the individuals' {of}, but a gap that is {THRESHOLD} never matters. A model "
            "suffices if its whole interval is inside the tolerance, and fails if it is all outside. More replicates "
            "may settle one that is unclear.",
        )
