"""What does the answer depend on? Every combination of some parameters' values, in both models."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Literal, Unpack

import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.experiments.outcomes import (
    Experiment,
    few_replicates,
    level,
    need_replicates,
    outcomes,
)
from salmon_abm.experiments.own_columns import as_tables, own_means
from salmon_abm.experiments.parts import Breakdown, Tables, for_each_part, labelled, read_by_species
from salmon_abm.experiments.sweep.elasticity import rank_actions
from salmon_abm.experiments.sweep.sensitivity import rank_parameters
from salmon_abm.experiments.sweep.trade_off import main_pairs, trade_offs
from salmon_abm.experiments.sweep.varying import Varied, mode_notes, refuse_idle, refuse_repeats, request_at, varied
from salmon_abm.experiments.sweep.words import joint_finding, trade_off_finding, trend_finding, yield_finding
from salmon_abm.experiments.sweep.yield_curve import settled_from, sustained, years_described
from salmon_abm.experiments.sweep.yields import moves_harvest, yield_goals, yield_tables
from salmon_abm.experiments.words import AT_SEA
from salmon_abm.mechanisms.vetting import MechanismsLike, vet, warn_of_idle
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.names import keys_in_words
from salmon_abm.simulation.full_size import counts_fish, full_table
from salmon_abm.simulation.own_results import model_note, untested
from salmon_abm.simulation.parts import by_species, joined, of_stocks, stacked
from salmon_abm.simulation.replicates import Request, check_job, each_result
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.simulate import ScenarioLike, sized
from salmon_abm.simulation.summary import provenance
from salmon_abm.simulation.unused import refuse_unused

_MOST_POINTS = 10_000
_SUSTAINED = ["sustained_harvest", "sustained_escapement"]


def sweep(
    scenario: ScenarioLike,
    *,
    vary: Mapping[str, str | Iterable[Any]] | None = None,
    recalibrate: bool | None = None,
    sensitivity: Literal["morris", "sobol", "elasticity"] | None = None,
    samples: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    female_class: type | None = None,
    model_class: type | None = None,
    mechanisms: MechanismsLike = None,
    baseline_mechanisms: MechanismsLike = None,
    **running: Unpack[Running],
) -> Experiment:
    """What does the answer depend on? Simulate a range of values, or rank the parameters.

    - `vary` maps dotted keys, or a mechanism's parameters such as `Heat.loss`, to lists of values or to the text that
      `--vary` takes.
    - `model_class` is a subclass of `SalmonModel`, which runs the individuals.
    - `recalibrate` calibrates the fish again at each value. By default, values act after calibration where they can.
    - `sensitivity` is "morris" or "sobol". It ranks the parameters over the ranges in `vary`, or else around each value
      of the scenario. `samples` is the number of SALib samples. "elasticity" improves each survival, capacity and
      harvest rate by 10%, and gives the tables `elasticities` and, with a `quasi_extinction` threshold, `actions`.

    The tables are `means`, `replicates` and `by_fishery`. Several stocks add `by_stock` and `trade_offs`. Varying a
    goal adds `yields`, and varying those of two stocks adds `joint_goals`. With `sensitivity` the tables are
    `sensitivity` and `points`. Otherwise `own_columns` has the means of a `model_class`'s columns.
    """
    if not isinstance(vary or {}, Mapping):
        raise InputError('vary: give a dict of keys and their values, such as {"management.harvest_rate": [0.2, 0.3]}.')
    own = vet(mechanisms)
    if sensitivity == "elasticity":
        if vary or recalibrate or samples is not None:
            raise InputError(
                "--method elasticity takes no --vary, --recalibrate or --samples. To rank actions of your own, list "
                "them in the scenario's [contrasts]."
            )
    elif sensitivity:
        # Each of its many points needs only a few replicates, since all meet the same years.
        scenario = sized(
            scenario,
            years=years,
            replicates=replicates or 3,
            seed=seed,
            scale=scale,
            baseline_mechanisms=baseline_mechanisms,
        )
        refuse_unused(scenario)
        base = Request(scenario, female_class=female_class, mechanisms=own, model_class=model_class)
        return rank_parameters(base, vary or {}, recalibrate, sensitivity, samples, **running)
    if samples is not None:
        raise InputError("--samples: goes with --sensitivity. A plain sweep runs every combination of values.")
    scenario = sized(
        scenario, years=years, replicates=replicates, seed=seed, scale=scale, baseline_mechanisms=baseline_mechanisms
    )
    if sensitivity:
        refuse_unused(scenario)
        base = Request(scenario, female_class=female_class, mechanisms=own, model_class=model_class)
        return rank_actions(base, **running)
    if not vary:
        raise InputError("sweep needs --vary KEY=1,2,3 or --vary KEY=FROM:TO:STEPS, or else --sensitivity.")
    need_replicates(scenario)
    refuse_unused(scenario)
    axes = [varied(scenario, key, values, recalibrate, own) for key, values in vary.items()]
    refuse_repeats(axes)
    if (count := math.prod(len(axis.values) for axis in axes)) > _MOST_POINTS:
        raise InputError(f"--vary: these values make {count:,} combinations. Use {_MOST_POINTS:,} or fewer.")
    base = Request(scenario, female_class=female_class, mechanisms=own, model_class=model_class)
    check_job([base], times=count)  # before the minutes that calibrating every point can take
    points = list(product(*(axis.values for axis in axes)))
    requests = [request_at(base, axes, point) for point in points]
    refuse_idle(axes, [request.scenario for request in requests])
    warn_of_idle(requests[-1].scenario, own)
    notes, keys = mode_notes(scenario, axes), [axis.key for axis in axes]
    notes += [model_note(model_class, scenario)] if model_class else []
    if any(scenario.scale_of(name) != 1 for name in scenario.stocks) and any(a.about and a.about.scales for a in axes):
        notes.append("Varied values, and the best goal among them, are for the full-sized river, as you gave them.")
    goals, why_not = yield_goals(scenario, axes)
    breakdown, pieces = Breakdown(scenario, [request.scenario for request in requests]), defaultdict(list)
    recorded = []
    for point, results in zip(points, each_result(requests, **running), strict=True):
        where = dict(zip(keys, map(_plain, point), strict=True))
        recorded += own_means(results, where)
        for name, piece in _measured(results, breakdown, settled=bool(goals)).items():
            pieces[name].append(pd.DataFrame(where, index=piece.index).join(piece))
    runs = {name: pd.concat(each, ignore_index=True) for name, each in pieces.items()}
    if idle := [goal for goal in goals if not moves_harvest(runs["replicates"], goal.key, keys)]:
        why_not += [f"The fishing is the same at each {idle[0].key}, so there is no yield curve. See management.rule."]
        if not (goals := [goal for goal in goals if goal not in idle]):
            runs = {name: table.drop(columns=_SUSTAINED, errors="ignore") for name, table in runs.items()}
    means = {name: for_each_part(table, lambda rows: _means(rows, keys, scenario)) for name, table in runs.items()}
    tables = {"means": means.pop("replicates"), "replicates": runs["replicates"], **means, **as_tables(recorded)}
    if "by_stock" in runs and len(points) > 1 and len(traded := trade_offs(runs["by_stock"], keys)):
        tables["trade_offs"] = traded
    summary: dict[str, Any] = provenance(scenario, "sweep", own)
    summary |= {
        "fished_at_sea": breakdown.fished_at_sea,
        "varied": [
            {"key": a.key, "values": [_plain(value) for value in a.values], "unit": a.unit, "mode": a.mode}
            for a in axes
        ],
        "goal": goals[0].key if goals else None,
    }
    if model_class:
        summary["model_class"] = {"name": model_class.__name__}
    if goals:
        tables |= yield_tables(scenario, runs, goals, keys)
        summary["yield_years"] = [settled_from(scenario), scenario.simulated_years[-1]]
        summary["yield_note"] = years_described(scenario, own_rules=base.has_own_code)
    summary["notes"] += [*[AT_SEA] * bool(breakdown.fished_at_sea), *few_replicates(scenario), *notes, *why_not]
    finding = _finding(full_tables(tables, scenario.simulation.scale), axes, summary)
    summary["finding"] = keys_in_words(finding, keys, scenario)
    summary |= {name: tables[name].to_dict("records") for name in tables if name != "replicates"}
    return Experiment(scenario, tables, summary)


def _plain(value: Any) -> Any:
    """A list or table goes into the results as its text."""
    return str(value) if isinstance(value, str) else value


def _measured(results: Results, breakdown: Breakdown, *, settled: bool) -> Tables:
    """At one point. With `settled`, there are also the means of the years in which a goal has had its full effect."""
    tables = {"replicates": outcomes(results, breakdown.reference, breakdown.measures), **breakdown.tables(results)}
    if settled:
        by_name = {name: sustained(own) for name, own in by_species(results).items()}
        tables["replicates"] = tables["replicates"].merge(stacked(by_name), how="left")
    if settled and "by_stock" in tables:
        by_name = {name: sustained(of_stocks(results, [name])) for name in breakdown.stocks}
        tables["by_stock"] = tables["by_stock"].merge(labelled(by_name, "stock"), how="left")
    return tables


def _means(table: pd.DataFrame, keys: Sequence[str], scenario: Scenario) -> pd.DataFrame:
    return pd.DataFrame(
        dict(zip([*keys, "model"], group, strict=True)) | {"measure": measure, **level(values, measure, scenario)}
        for group, rows in table.groupby([*keys, "model"], sort=False)
        for measure, values in rows.drop(columns=[*keys, "model", "replicate"]).items()
        if values.notna().any()
    )


def _finding(full: Tables, axes: Sequence[Varied], summary: dict[str, Any]) -> str:
    findings, twin = {}, "model_class" not in summary
    for species, own in read_by_species(full, summary).items():
        if "joint_goals" in own:
            findings[species] = joint_finding(
                own["joint_goals"], summary["varied"], summary["yield_note"], with_twin=twin
            )
        elif "yields" in own:
            goal = next(axis for axis in axes if axis.key == summary["goal"])
            findings[species] = yield_finding(own["yields"], axes, goal, summary["yield_note"], with_twin=twin)
        else:
            findings[species] = trend_finding(own["replicates"], axes, with_twin=twin)
    paragraphs = joined(findings).split("\n\n")
    if "trade_offs" in full:
        # Between two species it is the question. Between the stocks of one, their sum comes first.
        traded = trade_off_finding(main_pairs(full["trade_offs"])[0], summary["varied"])
        paragraphs = [traded, *paragraphs] if len(findings) > 1 else [*paragraphs, traded]
    return "\n\n".join(paragraphs if twin else [*paragraphs, untested(summary["model_class"]["name"])])


def full_tables(tables: dict[str, pd.DataFrame], scale: float, method: str | None = None) -> dict[str, pd.DataFrame]:
    """For the whole river. The values that were varied are already those of the whole river."""
    full = {name: full_table(table, scale) for name, table in tables.items()}
    if (yields := full.get("yields")) is not None:
        full["yields"] = yields.assign(low=yields["low"] / scale, high=yields["high"] / scale)
    if (ranking := tables.get("sensitivity")) is not None:
        # Its `low` and `high` are a parameter's. Sobol's effects are shares, and Morris's are in the measure's unit.
        counts = ranking["measure"].map(counts_fish) & (method == "morris")
        sizes = {name: ranking[name].mask(counts, ranking[name] / scale) for name in ("effect", "margin", "least")}
        full["sensitivity"] = ranking.assign(**sizes)
    return full
