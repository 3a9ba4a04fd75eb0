"""Does this change matter? Scenarios meet the same environment, replicate by replicate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, Unpack, cast

import pandas as pd

from salmon_abm.calibration.absorbed import after_calibration, moved_note
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.experiments.classes import as_classes, beside
from salmon_abm.experiments.compare.counting import counting_split
from salmon_abm.experiments.compare.differences import paired
from salmon_abm.experiments.compare.words import finding, long_tails
from salmon_abm.experiments.outcomes import (
    Experiment,
    few_replicates,
    last_outcomes,
    level,
    measures_of,
    need_replicates,
    outcomes,
)
from salmon_abm.experiments.own_columns import as_tables, own_means
from salmon_abm.experiments.parts import Breakdown, Tables, for_each_part, labelled, read_by_species
from salmon_abm.experiments.verdict import TOLERANCE, Standard, gaps
from salmon_abm.experiments.verdict_words import verdict
from salmon_abm.experiments.words import AT_SEA
from salmon_abm.mechanisms.baseline import as_baseline
from salmon_abm.mechanisms.vetting import MechanismsLike, Vetted, vet, warn_of_idle, without_drivers_of
from salmon_abm.report.numbers import listed
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import strengths
from salmon_abm.simulation.full_size import full_table
from salmon_abm.simulation.holding_back import unheeded_notes
from salmon_abm.simulation.measures import last_span, stock_replicates
from salmon_abm.simulation.origins import origin_measures
from salmon_abm.simulation.own_results import model_note
from salmon_abm.simulation.parts import joined
from salmon_abm.simulation.ranking import Risks, actions_table, losses, ranking_words, risks
from salmon_abm.simulation.replicates import Request, each_result
from salmon_abm.simulation.simulate import ScenarioLike, sized
from salmon_abm.simulation.summary import mechanism_notes, notes, provenance
from salmon_abm.simulation.unused import refuse_unused
from salmon_abm.simulation.viability import viability, viability_words


def compare(
    *scenarios: ScenarioLike | Sequence[ScenarioLike],
    names: Sequence[str] | None = None,
    female_classes: Sequence[type | None] | None = None,
    model_class: type | Sequence[type | None] | None = None,
    mechanisms: MechanismsLike | Sequence[MechanismsLike] = None,
    baseline_mechanisms: MechanismsLike = None,
    outcome: str | Sequence[str] | None = None,
    tolerance: float = TOLERANCE,
    structured: bool = True,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    **running: Unpack[Running],
) -> Experiment:
    """Does a change matter? Set each of the `scenarios` against the first, in the same good and bad years.

    - Years, replicates and seed come from the first scenario, unless you give them.
    - `names` and `female_classes` have an entry for each scenario.
    - `mechanisms` act in every scenario, unless there is a list for each, as in `[[], [Heat()]]`. A single scenario is
      compared without and with them. `baseline_mechanisms` are in every scenario.
    - `model_class`, a subclass of `SalmonModel`, is given in the same ways as `mechanisms`. If only one of the two has
      an entry for each scenario, the other is in them all.
    - `summary["simplest_model"]` names the simplest model whose effect on each `outcome` is within `tolerance` of the
      individuals'. The outcomes are escapement and harvest, unless you name others, such as "risk".
      If `structured` is false, the structured model is left out to save time, and no model is named.

    The tables are `differences`, `gaps`, `means`, `replicates` and `by_fishery`. There is also `by_stock`, with
    several stocks; `counting`, if a scenario moves fish across a counting threshold; and `last_years`, if a change
    ramps or varies, or a stock has `domestication`. With a `quasi_extinction` threshold, `actions` ranks their risks.
    `own_columns` has the means of a model class's columns.
    """
    sources: list[ScenarioLike] = []
    for item in scenarios:
        sources += [item] if isinstance(item, str | PurePath | Scenario) else item
    given, acting, kinds = _with_own_code(sources, mechanisms, model_class, by_females=female_classes is not None)
    if len(given) < 2:
        raise InputError("compare needs two scenarios or more, with the reference first; or one, and a mechanism.")
    for option, values in {
        "names": names,
        "female_classes": female_classes,
        "mechanisms": acting,
        "model_class": kinds,
    }.items():
        if values is not None and len(values) != len(given):
            raise InputError(f"{option}: needs {len(given)} entries, one for each scenario.")
    shared: dict[str, Any] = {"scale": scale, "baseline_mechanisms": as_baseline(baseline_mechanisms)}
    first = sized(given[0], years=years, replicates=replicates, seed=seed, **shared)
    need_replicates(first)
    size = first.simulation
    loaded = [sized(each, years=size.years, replicates=size.replicates, seed=size.seed, **shared) for each in given]
    for each in loaded:
        refuse_unused(each)
    if len({each.simulation.scale for each in loaded}) > 1:
        raise InputError("simulation.scale: these scenarios are at different scales. Give them one with --scale.")
    if any(len(each.species) > 1 for each in loaded) and len({frozenset(each.species) for each in loaded}) > 1:
        raise InputError(
            "species: these scenarios have different species, and two species are never added together. Give them "
            "the same ones, or `run` each by itself."
        )
    loaded, moved = map(list, zip(*(after_calibration(each, first) for each in loaded), strict=True))
    classes = female_classes or [None] * len(loaded)
    every = list(dict.fromkeys(each for own in acting for each in own))
    requests = [
        Request(
            without_drivers_of(each, {m.name for m in every} - {m.name for m in own}), female_class=kind, mechanisms=own
        )
        for each, kind, own in zip(loaded, classes, acting, strict=True)
    ]
    requests = [replace(request, model_class=kind) for request, kind in zip(requests, kinds, strict=True)]
    for request in requests:
        if request.mechanisms or not any(acting):
            warn_of_idle(request.scenario, request.mechanisms)
    labels = _distinct(names or [_name(request) for request in requests])
    standard = Standard.of(outcome, tolerance, measures_of(first, *loaded))
    tables, failing, unheeded, at_sea, risk, untested = _simulated(
        dict(zip(labels, requests, strict=True)), first, standard, structured=structured, **running
    )
    needed, judged = verdict(tables["gaps"], standard, untested, first, at_sea=bool(at_sea), mechanisms=bool(every))
    summary = provenance(first, "compare", every) | {"fished_at_sea": at_sea} | judged
    read = read_by_species({name: full_table(table, size.scale) for name, table in tables.items()}, summary)
    answers = {
        species: finding(own["differences"], size.replicates, own.get("last_years")) for species, own in read.items()
    }
    # A stock that fails is the caveat of any answer about its means.
    if grave := next((line for line, mostly in failing if mostly), None):
        summary["caveat"] = grave
    lesser = " ".join(line for line, _ in failing if line != grave)
    summary |= {
        "title": f"{listed(labels[1:])} against {labels[0]}",
        "finding": "\n\n".join(filter(None, [joined(answers), lesser, needed, ranking_words(risk)])),
        "notes": [moved_note(label, keys) for label, keys in zip(labels, moved, strict=True) if keys]
        + _notes(requests)
        + [AT_SEA] * bool(at_sea)
        + unheeded
        + (few_replicates(first) or long_tails(pd.concat(own["differences"] for own in read.values())))
        + mechanism_notes(every)
        + [model_note(kind, first) for kind in dict.fromkeys(kinds) if kind],
        "scenarios": labels,
        **{name: table.to_dict("records") for name, table in tables.items() if name not in ("means", "replicates")},
    }
    summary |= {"risk": risk} if risk else {}
    return Experiment(first, tables | actions_table(risk), summary, tuple(loaded[1:]))


def _after_a_comma(sentence: str) -> str:
    return f"t{sentence[1:]}" if sentence.startswith("The stock ") else sentence


def _simulated(
    requests: dict[str, Request], first: Scenario, standard: Standard, *, structured: bool, **running: Unpack[Running]
) -> tuple[Tables, list[tuple[str, bool]], list[str], list[str], Risks, str]:
    """The tables; sentences on stocks that fail, and on those that hold back no fishery; those caught at sea; risks;
    and why the classes are untested, if they are."""
    scenarios = [request.scenario for request in requests.values()]
    breakdown, span = Breakdown(first, scenarios), _last_span(scenarios)
    runs, ends, parts, unheeded = {}, {}, defaultdict[str, Tables](dict), list[str]()
    lost, failing = {}, []
    recorded = []
    usual = list(each_result(list(requests.values()), **running))
    classes, untested = as_classes(list(requests.values()), **running) if structured else ([], "you left them out")
    for (label, request), results in zip(requests.items(), usual, strict=True):
        every = beside(results, classes.pop(0)) if classes else results
        scenario, runs[label] = results.scenario, outcomes(every, first, breakdown.measures)
        lost[label] = losses(results, first)
        recorded += own_means(results, {"scenario": label})
        for name, rows in breakdown.tables(every).items():
            parts[name][label] = rows
        stocks = viability(results, own_code=request.has_own_code)
        scales = {name: scenario.scale_of(name) for name in stocks}
        whose = {name: f"In {label}, {_after_a_comma(scenario.stock_in_words(name))}" for name in stocks}
        failing += viability_words(stocks, first.simulation.start_year, scales, whose)
        if len(scenario.stocks) > 1:
            ours = stock_replicates(results).query("model == 'individual'").groupby("stock").mean(numeric_only=True)
            unheeded += [
                f"In {label}, {_after_a_comma(line)}" for line in unheeded_notes(scenario, ours.to_dict("index"))
            ]
        if span:
            ends[label] = last_outcomes(every, first, breakdown.measures, span)
    table = labelled(runs, "scenario")
    means = for_each_part(table, lambda rows: _means(rows, first))
    tables = {"differences": paired(table, requests), "means": means, "replicates": table}
    tables |= {name: paired(labelled(each, "scenario"), requests) for name, each in parts.items()}
    by_stock = labelled(parts["by_stock"], "scenario") if "by_stock" in parts else None
    tables["gaps"] = gaps(table, by_stock, standard, first)
    if len(split := counting_split(requests, runs, **running)):
        tables["counting"] = split
    if span:
        tables["last_years"] = paired(labelled(ends, "scenario"), requests).assign(years=span)
    return tables | as_tables(recorded), failing, unheeded, breakdown.fished_at_sea, risks(first, lost), untested


def _means(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return pd.DataFrame(
        {"scenario": label, "model": model, "measure": measure, **level(values, measure, scenario)}
        for (label, model), rows in table.groupby(["scenario", "model"], sort=False)
        for measure, values in rows.drop(columns=["scenario", "model", "replicate"]).items()
        if values.notna().any()
    )


def _last_span(scenarios: list[Scenario]) -> int:
    """A mean over all years understates a change that builds up. Returns how many last years to give too, or 0."""
    varies = any(len({strengths(each, year) for year in each.simulated_years}) > 1 for each in scenarios)
    return last_span(scenarios[0]) if varies or "fitness" in origin_measures(*scenarios) else 0


def _with_own_code(
    scenarios: list[ScenarioLike],
    mechanisms: MechanismsLike | Sequence[MechanismsLike],
    model_class: type | Sequence[type | None] | None,
    *,
    by_females: bool,
) -> tuple[list[ScenarioLike], list[tuple[Vetted, ...]], list[type | None]]:
    """The scenarios to run, and each one's mechanisms and model class. Beside a list, what is given once is in all."""
    acting, own = [], tuple[Vetted, ...]()
    if isinstance(mechanisms, Sequence) and any(isinstance(each, list | tuple | None) for each in mechanisms):
        acting = [vet(each) for each in mechanisms]
    else:
        own = vet(cast(MechanismsLike, mechanisms))
    kinds, kind = (list(model_class), None) if isinstance(model_class, list | tuple) else ([], cast(type, model_class))
    if count := len(acting or kinds):
        scenarios = scenarios * count if len(scenarios) == 1 else scenarios
    elif (own or kind) and len(scenarios) in (1, 2) and scenarios[0] == scenarios[-1]:
        return scenarios[:1] * 2, [(), own], [kind if by_females else None, kind]
    return scenarios, acting or [own] * len(scenarios), kinds or [kind] * len(scenarios)


def _name(request: Request) -> str:
    path = PurePath(request.scenario.source)
    name = path.parent.name if path.name == "scenario.toml" and path.parent.name else path.name.removesuffix(".toml")
    added = [kind.__name__ for kind in (request.model_class, request.female_class) if kind]
    added += [each.name for each in request.mechanisms]
    return f"{name} with {listed(added)}" if added else name


def _distinct(names: Sequence[str]) -> list[str]:
    return [f"{name} ({index + 1})" if name in names[:index] else name for index, name in enumerate(names)]


def _notes(requests: list[Request]) -> list[str]:
    scenarios = [request.scenario for request in requests]
    lines = list(dict.fromkeys(line for scenario in scenarios for line in notes(scenario)))
    untitled = {"title": "", "description": ""}
    if len({replace(each, scenario=each.scenario.model_copy(update=untitled)) for each in requests}) < len(requests):
        lines.append("Two of these scenarios are alike in every value. Remember that --set edits them all.")
    if len({frozenset(scenario.stocks) for scenario in scenarios}) > 1:
        lines.append(
            "Good and bad years go by a stock's name. These scenarios name theirs differently, so are not paired."
        )
    if len({scenario.simulation.start_year for scenario in scenarios}) > 1:
        lines.append("These scenarios start in different years. They are paired by years since the start.")
    if len({"fitness" in origin_measures(scenario) for scenario in scenarios}) > 1:
        lines.append("Fitness is compared only between scenarios that both have a `domestication` table.")
    ends = [timeline_of(scenario).at(scenario.simulated_years[-1]).scenario for scenario in scenarios]
    goals = {(end.management.goal, *((s.goal.lower, s.goal.counts) for s in end.stocks.values())) for end in ends}
    if len(goals) > 1 or any(end.management.review for end in ends):
        lines.append("The goals differ. Each scenario's missed goals are its own; risk uses the first one's limits.")
    return lines
