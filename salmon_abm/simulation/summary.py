"""A simulation's headline figures and provenance, as `summary.json` holds them."""

import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from numbers import Real
from typing import Any

from salmon_abm.aggregate.reference import stock_points
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import is_recorded
from salmon_abm.files.formats import plain
from salmon_abm.mechanisms.base import hooks_of, values_of
from salmon_abm.mechanisms.baseline import baseline_of
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.report.numbers import about
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import drivers, link_of, places_of, reach_of
from salmon_abm.scenario.draws import in_words
from salmon_abm.scenario.idle import rules_in_force
from salmon_abm.scenario.keys import dotted, value_at
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.schema import Change, Covariate
from salmon_abm.simulation.caveats import is_replay
from salmon_abm.simulation.covariates import beyond_the_fit
from salmon_abm.simulation.emerging import of_stages
from salmon_abm.simulation.evolution import evolution_figures
from salmon_abm.simulation.families import family_figures, pedigree_notes
from salmon_abm.simulation.full_size import full_baseline
from salmon_abm.simulation.headline import escapement_gap, headline
from salmon_abm.simulation.holding_back import unheeded_notes
from salmon_abm.simulation.largest_caveat import history_cautions, largest_caveat
from salmon_abm.simulation.ranking import losses, risks
from salmon_abm.simulation.results import Results, table_shapes
from salmon_abm.simulation.reviews import review_notes, review_summary
from salmon_abm.simulation.today import this_year
from salmon_abm.simulation.viability import viability
from salmon_abm.version import FORMAT, __version__

_SKEWED, _OFTEN, _FEW_REPLICATES = 1.75, 0.02, 20
_SIMULATED = "The counts here are of the fish simulated."


def provenance(scenario: Scenario, command: str, mechanisms: Sequence[Vetted] = ()) -> dict[str, Any]:
    size, baseline = scenario.simulation, baseline_of(scenario).mechanisms
    return {
        "command": command,
        "format": FORMAT,
        "title": title_of(scenario),
        "seed": size.seed,
        "replicates": size.replicates,
        "years": size.years,
        "start_year": size.start_year,
        "scale": size.scale,
        "stock_scales": {name: scenario.scale_of(name) for name in scenario.stocks},
        "species": {species: list(stocks) for species, stocks in scenario.species.items()},
        "labels": {name: scenario.label_of(name) for name in scenario.stocks},
        "has_threshold": scenario.has_threshold,
        "is_managed": not rules_in_force(scenario) <= UNMANAGED_RULES,
        "versions": {"salmon-abm": __version__, "python": platform.python_version(), **_libraries()},
        "mechanisms": [{"name": each.name, "parameters": _shown(each)} for each in mechanisms],
        "baseline_mechanisms": [{"name": each.name, "parameters": _shown(each)} for each in baseline],
        "notes": notes(scenario) + mechanism_notes(mechanisms),
    }


@cache
def _libraries() -> dict[str, str]:
    return {name: version(name) for name in ("mesa", "numpy", "pandas", "scipy")}


def _shown(vetted: Vetted) -> dict[str, object]:
    values = values_of(vetted.mechanism).items()
    return {name: plain(value) if isinstance(value, str | Real | None) else f"{value!r:.200}" for name, value in values}


def mechanism_notes(mechanisms: Sequence[Vetted]) -> list[str]:
    return [
        f"The mechanism {each.mechanism!r:.300} acts on the fish, and not on the twin. It is no part of "
        "scenario.toml, so give it again to rerun this."
        for each in mechanisms
    ]


def baseline_notes(scenario: Scenario) -> list[str]:
    lines = []
    for each in baseline_of(scenario).mechanisms:
        fishing = [
            f"{hook}()" for hook in hooks_of(each.mechanism) if hook in ("arrival_delay", "vulnerability", "orders")
        ]
        absorbed = "Calibration absorbs it."
        if fishing:
            absorbed = (
                f"Calibration has no fishing, so it does not absorb {' or '.join(fishing)}, which the twin lacks."
            )
        lines.append(
            f"The mechanism {each.mechanism!r:.300} is part of the baseline. {absorbed} It is no part of "
            "scenario.toml, so give it again to rerun this."
        )
    return lines


def title_of(scenario: Scenario) -> str:
    return scenario.title or ", ".join(map(scenario.label_of, scenario.stocks))


def threshold_notes(scenario: Scenario) -> list[str]:
    return [
        f"Only {scenario.label_of(name)}{' fish' * (name not in scenario.labels)} of {fit.stock.count_threshold:g} mm "
        "or more are counted, and figures are of these unless marked. In the baseline, each counted spawner stands for "
        f"{1 / fit.counted_share:.2f} fish of all sizes and {about(fit.eggs_per_spawner)} eggs."
        for name, fit in timeline_of(scenario).calibrations.items()
        if fit.stock.count_threshold
    ]


def _river_scale_note(scale: float, *, full_size: bool) -> str:
    simulated = f"A sample of {scale * 100:.3g}% of the river" if scale < 1 else f"A river {scale:g} times the size"
    counts = (
        "Fish and eggs are given here for the river at full size; the CSV and JSON files count those simulated."
        if full_size
        else _SIMULATED
    )
    return (
        f"{simulated} was simulated. {counts} Chance among individuals counts for {'more' if scale < 1 else 'less'} "
        "than in the real river."
    )


def _percent_of_size(scale: float) -> str:
    return f"{scale * 100:.3g}%" if scale < 1 else f"{scale:,.0%}"


def scale_notes(scenario: Scenario, *, full_size: bool = True) -> list[str]:
    """What was sampled, and whether the counts that the note goes with are at `full_size`."""
    scale = scenario.simulation.scale
    scales = {scenario.label_of(name): scenario.scale_of(name) for name in scenario.stocks}
    if set(scales.values()) == {scale}:
        return [_river_scale_note(scale, full_size=full_size)] * (scale != 1)
    sizes = ", ".join(f"{name} at {'full size' if own == 1 else _percent_of_size(own)}" for name, own in scales.items())
    common = "are at full size too" if scale == 1 else f"count every stock at {_percent_of_size(scale)} of its size"
    counts = (
        "Fish and eggs are given here at full size. A run's CSV files count the fish simulated; summary.json and the "
        f"tables of experiments {common}."
        if full_size
        else _SIMULATED
    )
    sample = " In a sample, chance among individuals counts for more than in the real river." * (
        min(scales.values()) < 1
    )
    return [f"Each stock was simulated at its own scale: {sizes}. {counts}{sample}"]


def notes(scenario: Scenario) -> list[str]:
    """What a reader must know before trusting a number."""
    timeline, lines = timeline_of(scenario), scale_notes(scenario)
    lines += threshold_notes(scenario) + review_notes(scenario)
    lines += baseline_notes(scenario)
    plan = scenario.management
    goals = [plan.goal] if plan.goal else [stock.goal for stock in scenario.stocks.values()]
    if plan.rule == "fixed-escapement" and plan.target is None and all(g.lower and not g.upper for g in goals):
        lines.append(
            "The manager aims at exactly the lower goal, so many years miss it by only a few fish. The chance of "
            "missing the goal counts those years too."
        )
    for name, stock in scenario.stocks.items():
        label = scenario.label_of(name)
        window = range(timeline.start_year - timeline.calibrations[name].oldest, timeline.start_year)
        if gaps := [str(year) for year in window if not is_recorded(stock.history, year)]:
            lines.append(
                f"{label} has no recorded escapement for {', '.join(gaps)}. The mean of up to five recorded years, the "
                "last before the start, stands in."
            )
        if stock.families.lethal_equivalents and (scale := scenario.scale_of(name)) != 1:
            lines.append(
                f"{label} inbreeds as a population of {scale * 100:.4g}% of its size would, so its fish survive "
                f"{'worse' if scale < 1 else 'better'} than the real river's. Use full size for the true cost."
            )
        if unmet := timeline.calibrations[name].unmet:
            mend = "" if stock.ages.solve_sex_ratio else " ages.solve_sex_ratio = true may help with the female shares."
            lines.append(f"The fish of {label} miss some of the scenario's figures by sex: {'; '.join(unmet)}.{mend}")
    for name, change in scenario.changes.items():
        if not change.on:
            lines.append(f"The change '{name}' is off. Switch it on with --set {dotted(('changes', name, 'on'))}=true.")
        elif change.from_year is not None and change.from_year > scenario.simulated_years[-1]:
            lines.append(f"The change '{name}' starts in {change.from_year}, after the last year, so it does nothing.")
    return lines


def projection_notes(results: Results, figures: dict[str, Any]) -> list[str]:
    size, lines = results.scenario.simulation, list(history_cautions(results.scenario))
    for name, life in timeline_of(results.scenario).baseline.lives.items():
        own, label = figures["stocks"].get(name), results.scenario.label_of(name)
        if own and (median := own["medians"]["run"]) and (ratio := own["run"] / median) > _SKEWED:
            lines.append(
                f"The mean run of {label} is {ratio:,.1f} times the median, because a few very large runs pull it up. "
                "Most years are far under the mean, so plan on the median and the band."
            )
        broods = results.broods[results.broods["stock"] == name]
        natural = (broods["recruits"] - broods.get("hatchery_recruits", 0)).dropna()
        if (limit := life.stock.recruitment.max_recruits) and (held := (natural > 0.98 * limit).mean()) > _OFTEN:
            fish = "natural-origin fish, and does not limit the hatchery's" if life.stock.hatchery else "fish"
            lines.append(
                f"The limit recruitment.max_recruits holds {held:.0%} of the broods of {label} to "
                f"{limit / results.scenario.scale_of(name):,.0f} {fish}. If the river can bear more, raise it."
            )
        if later := [year for year in results.scenario.simulated_years if is_recorded(life.stock.history, year)]:
            lines += [
                f"The history of {label} has counts for simulated years, and these are drawn afresh. To start from all "
                f"the counts, set simulation.start_year to {later[-1] + 1}."
            ] * (not is_replay(results.scenario))
    lines += beyond_the_fit(results.scenario, results.annual[results.annual["model"] == results.models[0]])
    lines += unheeded_notes(results.scenario, figures["stocks"])
    if size.replicates < _FEW_REPLICATES:
        lines.append(
            f"With {size.replicates} replicate{'s' * (size.replicates > 1)}, the bands and chances are rough. For "
            "steady ones, use --model aggregate --replicates 1000."
        )
    return lines


def described_changes(scenario: Scenario) -> list[dict[str, str | None]]:
    reach = reach_of(scenario)
    return [
        {"name": key, "parameter": driver.parameter_, "change": _describe(driver, scenario), "reaches": reach[key]}
        for key, driver in drivers(scenario).items()
    ]


def _describe(change: Change | Covariate, scenario: Scenario) -> str:
    if change.draws:
        return in_words(change)
    if isinstance(change, Covariate):
        place = next(iter(places_of(scenario, change)), None)
        link = link_of(change, value_at(scenario, place.path) if place else None, place)
        if link == "direct":
            return "takes the values of a yearly covariate"
        on_scale = f" on the {link} scale" if link != "linear" and (place or change.link) else ""
        return f"follows a yearly covariate, by {change.effect:g}{on_scale} for each unit"
    if isinstance(change.factor, dict):
        size = "times " + ", ".join(f"{factor:g} in ocean year {age}" for age, factor in change.factor.items())
    else:
        size = f"times {change.factor:g}" if change.factor is not None else f"to {change.value}"
    first = scenario.simulation.start_year if change.from_year is None else change.from_year
    return f"{size}, from {first}" if change.to_year is None else f"{size}, ramped from {first} to {change.to_year}"


def calibrated(results: Results) -> dict[str, dict[str, Any]]:
    """Each stock's baseline, as the curve and as stage rates, at `simulation.scale`."""
    scenario, timeline, broods = results.scenario, timeline_of(results.scenario), results.broods
    eggs = broods[(broods["model"] == results.models[0]) & (broods["eggs"] > 0)].groupby("stock")["eggs"].mean()
    baselines = {
        name: {
            "curve": life.stock.recruitment.curve,
            "alpha": life.alpha,
            "beta": life.beta,
            "eggs_per_spawner": life.calibration.eggs_per_spawner,
            "freshwater_survival": life.stock.freshwater.survival,
            "crowding": life.crowding,
            "early_survival": life.early_survival,
            "female_share_at_sea": life.calibration.schedule.female_share,
            "counted_share": life.calibration.counted_share,
            "reference_points": stock_points(timeline, name),
        }
        | of_stages(life, eggs.get(name, 0.0))
        for name, life in timeline.baseline.lives.items()
    }
    return {name: full_baseline(baseline, scenario.stocks[name].scale) for name, baseline in baselines.items()}


def summarise(
    results: Results,
    contrasts: dict[str, Results],
    mechanisms: Sequence[Vetted] = (),
    more_notes: Sequence[str] = (),
    *,
    own_code: bool = False,
    model_class: dict[str, Any] | None = None,
) -> dict[str, Any]:
    scenario = results.scenario
    summary: dict[str, Any] = provenance(scenario, "run", mechanisms) | {"models": headline(results, scenario)}
    summary["notes"] += [*more_notes, *projection_notes(results, summary["models"][results.models[0]])]
    for key, other in (("escapement_gap", "aggregate"), ("structured_gap", "structured")):
        if {"individual", other} <= set(results.models):
            summary[key] = escapement_gap(results, other)
    summary |= {"changes": described_changes(scenario), "calibration": calibrated(results)}
    if lines := [name for name, stock in scenario.stocks.items() if stock.line]:
        summary["lines"] = lines
    if natural := [name for name, stock in scenario.stocks.items() if stock.goal.is_natural]:
        summary["natural_goals"] = natural
    if is_replay(scenario):
        summary["replay"] = True
    if now := this_year(scenario):
        summary["this_year"] = now
    summary["viability"] = viability(results, own_code=own_code)
    if own := losses(results, scenario):
        label = "This scenario" + " itself" * ("This scenario" in contrasts)
        summary["risk"] = risks(scenario, {label: own} | {name: losses(r, scenario) for name, r in contrasts.items()})
    if scenario.management.review:
        summary["reviews"] = review_summary(results)
    if evolution := evolution_figures(results):
        summary["evolution"] = evolution
    if results.has_pedigree:
        summary["families"] = family_figures(results)
        summary["notes"] += pedigree_notes(results)
    if model_class:
        summary["model_class"] = model_class
    if contrasts:
        summary["contrasts"] = {name: headline(each, scenario) for name, each in contrasts.items()}
    summary |= {"caveat": largest_caveat(results, summary), "tables": table_shapes(results)}
    return plain(summary)
