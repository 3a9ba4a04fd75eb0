"""Which parameters matter most, by SALib's Morris or Sobol method, and which of those are only assumed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from salmon_abm.errors import InputError, suggest
from salmon_abm.experiments.effects import smallest
from salmon_abm.experiments.outcomes import Experiment, outcomes
from salmon_abm.experiments.parts import Breakdown, for_each_part, read_by_species
from salmon_abm.experiments.sweep.design import Design
from salmon_abm.experiments.sweep.varying import Varied, at_point, refuse_idle, refuse_repeats, request_at, varied
from salmon_abm.experiments.sweep.words import age_and_length_finding, ranking_finding
from salmon_abm.experiments.words import AT_SEA, OF_THE_FISH
from salmon_abm.mechanisms.base import values_of
from salmon_abm.mechanisms.vetting import Vetted, warn_of_idle
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.idle import why_idle
from salmon_abm.scenario.keys import dotted, leaves, locate, value_at
from salmon_abm.scenario.names import keys_in_words
from salmon_abm.scenario.sources import EDITED, KINDS, kind_of, parameter_at
from salmon_abm.simulation.origins import origin_measures
from salmon_abm.simulation.own_results import model_note
from salmon_abm.simulation.parts import joined
from salmon_abm.simulation.replicates import Request, check_job, each_result
from salmon_abm.simulation.summary import provenance

MEASURES = ("escapement", "harvest", "missed_goal")
CHANCE = "chance alone"
_SAMPLES = {"morris": 5, "sobol": 64}
_SPREAD = 0.1
# Shares must keep their sum, and the threshold says what a fish is rather than what it does.
_FIXED = {"shares", "small_shares", "share", "count_threshold", "quasi_extinction", "upper", "scale"}
# To matter, an effect must be beyond chance, this share of the outcome, and this share of the largest effect.
_SMALL, _OF_LARGEST = 0.01, 0.1
_AGES_HELD = (
    "Calibration also holds the ages and lengths to the scenario's. To see what would change them in the river, add "
    "--after-calibration."
)


def _around_each_value(scenario: Scenario, recalibrate: bool) -> list[Varied]:
    """10% either way of each number that has a source or is not its default, or as much of that as is possible.

    They are in the order of the scenario's tables, so that a saved copy gives the same points.
    """
    if set(scenario.sources.values()) <= {EDITED}:
        raise InputError(
            f"{scenario.source}: has no sources, so --sensitivity cannot tell which of its values are assumed. Mark "
            'them in their tables, as in sources.cv = "assumed", or name the values to rank with --vary.'
        )
    given = {*scenario.sources, *leaves(scenario.model_dump(by_alias=True, exclude_defaults=True), ())}
    paths = [parameter_at(scenario, path) for path in leaves(scenario.as_tables(), ()) if path in given]
    axes = []
    for path in dict.fromkeys(paths):
        value = value_at(scenario, path)
        unvaried = path[0] not in ("stocks", "fisheries", "management") or {"history", "posterior"} & set(path)
        if unvaried or path[-1] in _FIXED or not value or not isinstance(value, float | dict):
            continue
        if why_idle(scenario, path, in_baseline=recalibrate):
            continue
        if not recalibrate and not getattr(locate(scenario, dotted(path))[0].about, "reach", None):
            continue
        ends = [_furthest(scenario, dotted(path), sign, recalibrate) for sign in (-1, 1)]
        if ends[0] < ends[1]:
            axes.append(varied(scenario, dotted(path), [f"{end}x" for end in ends], recalibrate))
    return axes


def _around_each_parameter(scenario: Scenario, mechanisms: Sequence[Vetted]) -> list[Varied]:
    return [
        varied(scenario, f"{each.name}.{parameter}", [f"{1 - _SPREAD}x", f"{1 + _SPREAD}x"], False, mechanisms)
        for each in mechanisms
        for parameter, value in values_of(each.mechanism).items()
        if isinstance(value, float) and value
    ]


def _furthest(scenario: Scenario, key: str, sign: int, recalibrate: bool) -> float:
    for spread in (_SPREAD, _SPREAD / 4):
        # Twice as far must be possible too, which leaves room for other parameters to move at the same time.
        axis = varied(scenario, key, [f"{1 + 2 * sign * spread}x"], recalibrate)
        try:
            at_point(scenario, [axis], axis.values)
        except InputError:
            continue
        return 1 + sign * spread
    return 1.0


def rank_parameters(
    base: Request,
    vary: Mapping[str, str | Iterable[Any]],
    recalibrate: bool | None,
    method: str,
    samples: int | None,
    **running: Unpack[Running],
) -> Experiment:
    """Values are recalibrated unless told otherwise: the question is what not knowing them costs, given the curve."""
    scenario, own = base.scenario, base.mechanisms
    warn_of_idle(scenario, own)
    if method not in _SAMPLES:
        raise InputError(f"sensitivity: '{method}' is unknown. {suggest(str(method), [*_SAMPLES, 'elasticity'])}")
    samples = _SAMPLES[method] if samples is None else samples
    if not 2 <= samples <= 4096 or (method == "sobol" and samples & (samples - 1)):
        raise InputError("--samples: must be from 2 to 4096, and for Sobol a power of 2, such as 64.")
    recalibrate = recalibrate is not False
    axes = [varied(scenario, key, values, recalibrate, own) for key, values in vary.items()]
    axes = axes or [*_around_each_value(scenario, recalibrate), *_around_each_parameter(scenario, own)]
    if not axes:
        raise InputError(f"{scenario.source}: has no value for --sensitivity to vary. Name some with --vary.")
    refuse_repeats(axes)
    bounds = [_range_of(axis) for axis in axes]
    design = Design(method, bounds, [axis.whole for axis in axes], samples, scenario.simulation.seed)
    check_job([base], times=len(design.points))
    requests = [replace(request_at(base, axes, point), luck=luck) for *point, luck in design.points]
    refuse_idle(axes, [request.scenario for request in requests])
    measures = [*MEASURES, *(["escapement_all_sizes", "eggs"] if scenario.has_threshold else [])]
    measures += ["total_harvest"] * bool(scenario.ocean_fisheries)
    measures = [*origin_measures(scenario), *measures, *OF_THE_FISH]
    groups = ["species"] * (len(scenario.species) > 1) + ["model"]
    each_point = (outcomes(each, scenario, measures) for each in each_result(requests, **running))
    means = [each.groupby(groups)[measures].mean() for each in each_point]
    outputs = pd.concat(means, keys=range(len(means)), names=["point"]).reset_index()
    described = [
        {
            "parameter": a.key,
            "source": _source(scenario, a),
            "low": low,
            "high": high,
            "unit": a.unit,
        }
        for a, (low, high) in zip(axes, bounds, strict=True)
    ]
    described.append({"parameter": CHANCE, "source": "control", "unit": ""})
    table = for_each_part(outputs, lambda rows: _ranked(described, rows, design, scenario.simulation.years))
    mode = "are recalibrated to the scenario's curve" if recalibrate else "act after calibration"
    summary = provenance(scenario, "sweep", own) | {"fished_at_sea": Breakdown(scenario, [scenario]).fished_at_sea}
    findings = {}
    for species, read in read_by_species({"ranking": table, "points": outputs}, summary).items():
        ranking, points = (rows[rows["model"] == "individual"] for rows in read.values())
        judged = points.filter(["natural_spawners", *MEASURES]).mean()
        findings[species] = ranking_finding(ranking[ranking["measure"].isin(judged.index)], method, judged)
        findings[species] += f"\n\n{age_and_length_finding(ranking, method)}"
    finding = keys_in_words(joined(findings), (axis.key for axis in axes), scenario)
    summary |= {"finding": finding, "method": method, "sensitivity": table.to_dict("records")}
    summary["notes"] += [AT_SEA] * bool(summary["fished_at_sea"])
    summary["notes"].append(f"Varied values {mode}. The ranking holds for the ranges tried, and no others.")
    summary["notes"] += [_AGES_HELD] * recalibrate
    if base.model_class:
        summary["model_class"] = {"name": base.model_class.__name__}
        summary["notes"].append(model_note(base.model_class, scenario))
    inputs = pd.DataFrame([point[:-1] for point in design.points], columns=[axis.key for axis in axes])
    return Experiment(scenario, {"sensitivity": table, "points": outputs.join(inputs, on="point")}, summary)


def _range_of(axis: Varied) -> list[float]:
    if len(axis.values) < 2 or any(isinstance(value, str | bool) for value in axis.values):
        raise InputError(f"--vary {axis.key}: --sensitivity needs a range of numbers, as in growth.cv=0.05:0.12.")
    ends = [min(axis.values), max(axis.values)]
    if axis.whole and any(end != round(end) for end in ends):
        raise InputError(f"--vary {axis.key}: the ends of its range must be whole numbers.")
    return ends


def _source(scenario: Scenario, axis: Varied) -> str:
    """A key of several stocks is assumed if any stock's is. So is a mechanism's parameter."""
    kinds = {kind_of(scenario, place.path) for place in axis.places}
    return max(kinds, key=[*KINDS[:-1], "unmarked", KINDS[-1]].index, default="assumed")


def _ranked(parameters: list[dict[str, Any]], outputs: pd.DataFrame, design: Design, years: int) -> pd.DataFrame:
    """The last parameter is the control. `least` is the smallest effect that would matter."""
    pieces, outputs = [], outputs.set_index(["point", "model"])
    for model in ("individual", "aggregate"):
        for measure in outputs.xs(model, level="model").dropna(axis=1):
            values = outputs[measure].xs(model, level="model").to_numpy()
            effect, margin = design.effects(values)
            # A share of years is judged in points, and by a year at least.
            small = max(_SMALL, 1 / years) if measure == "missed_goal" else smallest(measure, values.mean())
            least = max(design.beyond_chance(effect[-1]), design.effect_of(small, values))
            matters = (effect > least) & (effect >= _OF_LARGEST * effect.max())
            piece = pd.DataFrame(parameters).assign(model=model, measure=measure, effect=effect, margin=margin)
            piece = piece.assign(matters=matters, least=least)
            pieces.append(piece.sort_values("effect", ascending=False, kind="stable"))
    return pd.concat(pieces, ignore_index=True)
