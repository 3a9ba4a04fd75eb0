"""The parameter table and the methods text of any simulating command."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from salmon_abm.calibration.absorbed import after_calibration
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.covariates import outlook
from salmon_abm.report.numbers import exact, listed
from salmon_abm.report.paper import Parameter, paper_files, shown
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import drivers, link_of, on_broods, places_of
from salmon_abm.scenario.fields import Source
from salmon_abm.scenario.idle import rules_in_force
from salmon_abm.scenario.keys import Path, parts_of, value_at
from salmon_abm.scenario.loading import contrasts_of
from salmon_abm.scenario.names import mid_sentence, parameter_name, with_unit
from salmon_abm.scenario.schema import Change, Covariate
from salmon_abm.simulation.caveats import is_replay
from salmon_abm.simulation.methods import CONTRAST, Facts, Variant
from salmon_abm.simulation.parameters import of_mechanisms, parameters_of
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.seal import Summarised

_REFITTED = Source("fitted", "set from the stock's history, as methods.md describes")
_IN_CONTRAST = Source("assumed", "set by this contrast")
_TRIED, _NOT_USED = "tried-by-this-command-", "not used"


def _models(results: Summarised) -> list[str]:
    if isinstance(results, Results):
        return results.models
    summary, tables = results.summary, getattr(results, "tables", {}).values()
    if summary["command"] == "explain":
        return ["individual"]
    if summary["command"] == "validate":
        return list(dict.fromkeys([summary["model"], *["individual"] * bool(summary["patterns"])]))
    ran = {model for table in tables if "model" in table for model in table["model"].unique()}
    return [model for model in ("individual", "structured", "aggregate") if model in ran or not ran]


def _tried(results: Summarised) -> Iterator[tuple[Parameter, list[Any]]]:
    """The row of each parameter that a sweep varies or a hypothesis moves, and the values that it is given."""
    scenario, summary = results.scenario, results.summary
    if summary["command"] == "explain":
        for cause in summary["causes"]:
            name = (
                f"{parameter_name(cause['parameter'], scenario)}: prior on its {cause['kind']} under '{cause['name']}'"
            )
            prior = f"{shown(cause['prior_low'])} to {shown(cause['prior_high'])}"
            unit = cause["unit"] if cause["kind"] == "value" else cause["kind"]
            yield Parameter(name, prior, unit, "assumed", "uniform; causes.csv has the fit", cause["parameter"]), []
    elif summary["command"] == "sweep":
        ranked = {each["parameter"]: each for each in summary.get("sensitivity", []) if each["source"] != "control"}
        for axis in [*summary.get("varied", []), *ranked.values()]:
            key, values = axis.get("key") or axis["parameter"], axis.get("values") or [axis["low"], axis["high"]]
            text = listed(map(shown, values), "and" if "values" in axis else "to")
            name = f"{parameter_name(key, scenario)}, as varied"
            yield Parameter(name, text, axis["unit"], "assumed", "the values that this sweep tried", key), values


def _reaching(scenario: Scenario, tried: dict[str, list[Any]]) -> Scenario:
    """With a change that stands for each tried value, since one may switch a process on."""
    later = scenario.simulation.start_year + 1
    changes = {
        f"{_TRIED}{key}-{rule}": Change.model_validate({"parameter": key, "from_year": later, "value": rule})
        for key, values in tried.items()
        for rule in (values if key == "management.rule" else [1.0])
    }
    return scenario.model_copy(update={"changes": scenario.changes | changes})


def _variants(results: Summarised, models: list[str], tried: dict[str, list[Any]]) -> Iterator[tuple[str, Variant]]:
    scenario, summary = results.scenario, results.summary
    uses: dict[str, Any] = {"pedigree": "families" in summary, "records": summary["command"] in ("validate", "explain")}

    def variant(each: Scenario, calibrated: Scenario, models: list[str] = models, **more: Any) -> Variant:
        rows = parameters_of(_reaching(each, tried), models, calibrated=calibrated, **uses, **more)
        return Variant(each, calibrated, {path: row for path, row in rows.items() if not path[1].startswith(_TRIED)})

    refitted = getattr(results, "refitted", {})
    as_given = variant(scenario, scenario)
    for label, each in refitted.items():
        own = variant(each, each, [summary.get("model", "individual")], unsourced=_REFITTED)
        for path, row in own.rows.items():
            if path in as_given.rows and (as_given.rows[path].value == row.value or path[2:3] == ("history",)):
                own.rows[path] = as_given.rows[path]._replace(value=row.value)
        if summary["command"] == "explain":
            # What it weighs the simulations against.
            own.rows |= {path: row for path, row in as_given.rows.items() if path[2:3] == ("history",)}
        yield label, own
    first, *labels = summary.get("scenarios") or ["as written" if refitted else summary["title"]]
    if summary.get("patterns") or not refitted:
        yield first, as_given
    for label, each in zip(labels, getattr(results, "other_scenarios", ()), strict=True):
        yield label, variant(each, each)
    if (summary["command"] == "run" and "contrasts" in summary) or ("elasticities" in summary and summary["risk"]):
        for label, each in contrasts_of(scenario).items():
            yield CONTRAST + label, variant(each, after_calibration(each, scenario)[0], unsourced=_IN_CONTRAST)


def _differences(variant: Variant, first: Variant) -> list[Parameter]:
    own = [row for path, row in variant.rows.items() if path not in first.rows or first.rows[path].value != row.value]
    lacking = [row for path, row in first.rows.items() if path not in variant.rows]
    return own + [row._replace(value=_NOT_USED, unit="", kind="assumed", source="left out") for row in lacking]


def _in_words(variant: Variant, first: Variant) -> dict[str, list[str]]:
    """What the text says of a variant. A change is described under the input data, so here it is only named."""
    words: dict[str, dict[str, None]] = {"given": {}, "has": {}, "lacks": {}}
    for row in _differences(variant, first):
        kind, name, *_ = path = tuple(parts_of(row.key))
        if kind in ("changes", "covariates") and (kind, name) not in _drivers(first) & _drivers(variant):
            words["lacks" if row.value == _NOT_USED else "has"][f'the {kind[:-1]} "{name}"'] = None
        elif row.value == _NOT_USED:
            words["lacks"][mid_sentence(row.name)] = None
        elif value_at(variant.scenario, path) != value_at(first.scenario, path):
            words["given"][f"{mid_sentence(row.name)} = {with_unit(shown(row.value), row.unit)}"] = None
    return {key: list(each) for key, each in words.items()}


def _drivers(variant: Variant) -> set[Path]:
    return {path[:2] for path in variant.rows}


def _link(scenario: Scenario, covariate: Covariate) -> str:
    place = next(iter(places_of(scenario, covariate)), None)
    return link_of(covariate, value_at(scenario, place.path) if place else None, place)


def _of_stocks(scenario: Scenario, texts: dict[str, str]) -> str:
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return listed(f"{text} for {scenario.label_of(name)}" for name, text in texts.items())


def for_a_paper(results: Summarised) -> dict[str, pd.DataFrame | str]:
    summary, models, tried = results.summary, _models(results), list(_tried(results))
    values = {row.key: own for row, own in tried}
    variants = dict(_variants(results, models, values))
    (title, first), *others = variants.items()
    rows = [(title, row) for row in [*first.rows.values(), *of_mechanisms(summary), *(row for row, _ in tried)]]
    for label, each in others:
        own = _differences(each, first) if label.startswith(CONTRAST) else each.rows.values()
        rows += [(label, row) for row in own]
    scenario, facts = first.scenario, Facts(variants)
    # Where two have a table of one name, the earlier scenario's stands.
    every = [each.scenario for each in reversed(variants.values())]
    sizes = {name: f"{scenario.scale_of(name) * 100:.4g}% of the real size" for name in scenario.stocks}
    calibrations = timeline_of(first.calibrated).calibrations
    return paper_files(
        "simulation",
        [row for _, row in rows],
        [label for label, _ in rows],
        # Results of earlier releases list no mechanisms.
        summary={"mechanisms": [], "baseline_mechanisms": []} | summary,
        command=summary["command"],
        scenario=scenario,
        labels=[results.scenario.label_of(name) for name in results.scenario.stocks],
        models=models,
        rules={rule for each in every for rule in rules_in_force(_reaching(each, values))},
        replay=is_replay(scenario),
        first=title,
        differences={label: _in_words(each, first) for label, each in others},
        tried=[row for row, _ in tried],
        mechanisms=of_mechanisms(summary),
        futures={
            name: outlook(covariate, each.simulation.start_year)
            for each in every
            for name, covariate in on_broods(each).items()
        },
        changes={name: change for each in every for name, change in each.changes.items()},
        covariates={name: covariate for each in every for name, covariate in each.covariates.items()},
        named=lambda key: mid_sentence(parameter_name(key, scenario)),
        link=partial(_link, scenario),
        moves=lambda key: any(key in (d.parameter_ or "") for each in every for d in drivers(each).values()),
        scales=_of_stocks(scenario, sizes) * any(scenario.scale_of(name) != 1 for name in sizes),
        eggs=_of_stocks(scenario, {name: exact(fit.eggs_per_spawner, 3) for name, fit in calibrations.items()}),
        solved=facts.solved,
        has=facts.has,
        own=facts.own,
        takes=facts.takes,
        names=facts.names,
        only=facts.only,
        v=facts.value,
    )
