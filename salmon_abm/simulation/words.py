"""A run's summary in plain words and small tables, for the terminal and the report alike."""

import math
from typing import Any

import pandas as pd
from scipy.special import stdtrit

from salmon_abm.report.finding import with_caveat
from salmon_abm.report.numbers import about, in_millions, listed, percent
from salmon_abm.simulation.emerging import curve_words
from salmon_abm.simulation.full_size import full_summary
from salmon_abm.simulation.labels import labelled
from salmon_abm.simulation.origin_words import origin_answer, origin_cells, origin_shares, programmes
from salmon_abm.simulation.own_results import untested
from salmon_abm.simulation.parts import joined
from salmon_abm.simulation.ranking import ranking_words
from salmon_abm.simulation.reviews import review_finding
from salmon_abm.simulation.viability import viability_words

Figures = dict[str, dict[str, Any]]

_UNFISHED = "In some years nobody fishes at all, which counts as a closure of"
_MODELS = {"individual": "Individuals", "structured": "Structured model", "aggregate": "Aggregate twin"}
_COUNTS = {
    "run": "Run",
    "harvest": "Harvest",
    "escapement": "Escapement",
    "natural_escapement": "Natural-origin escapement",
    "hatchery_escapement": "Hatchery-origin escapement",
}
_AT_SEA = {
    "run": "Run",
    "harvest": "Harvest in the river",
    "ocean_harvest": "Harvest at sea, in adult equivalents",
    "total_harvest": "Total harvest",
}
_ALL_SIZES = {
    "run_all_sizes": "Run of all sizes: mean",
    "harvest_all_sizes": "Harvest of all sizes: mean",
    "escapement_all_sizes": "Escapement of all sizes: mean",
    "eggs": "Eggs laid a year: mean",
}
_CHANCES = {"missed_goal": "Chance of missing the goal in a year", "quasi_extinction": "Risk of quasi-extinction"}
_DAYS_CLOSED = "Days closed a season"
_SMALLEST = 0.01
_UNNAMED_RULE = "natural-origin fish fall under the quasi-extinction threshold"


def chance(share: float, replicates: int, decimals: int = 0) -> str:
    """Never 0% or 100%. What no replicate showed gets its one-sided 95% limit, which is about 3 over their number."""
    least = 10.0**-decimals
    if 0 < share < 1 and least / 2 < 100 * share < 100 - least / 2:
        return f"{share:.{decimals}%}"
    limit = least if 0 < share < 1 else math.ceil(100 * (1 - 0.05 ** (1 / replicates)) / least) * least
    return f"under {limit:.{decimals}f}%" if share < 0.5 else f"over {100 - limit:.{decimals}f}%"


def _cells(figures: dict[str, Any], replicates: int, all_sizes: bool = False) -> dict[str, str]:
    # Results saved by release 1 have no medians.
    medians, cells = figures.get("medians", {}), origin_cells(figures)
    counts, sizes = _COUNTS, _ALL_SIZES
    if figures.get("ocean_harvest"):
        counts = _AT_SEA | {key: label for key, label in counts.items() if key not in _AT_SEA}
        sizes = sizes | {"harvest_all_sizes": "River harvest of all sizes: mean"}
    for key, label in counts.items():
        if key in medians:
            cells[f"{label}: median (mean)"] = f"{about(medians[key])} ({about(figures[key])})"
        elif key in figures:
            cells[f"{label}: mean"] = about(figures[key])
    cells |= {label: about(figures[key]) for key, label in sizes.items() if all_sizes and key in figures}
    cells |= {label: chance(figures[key], replicates) for key, label in _CHANCES.items() if key in figures}
    return cells | ({_DAYS_CLOSED: f"{figures['days_closed']:.1f}"} if figures.get("days_closed") is not None else {})


def headline_table(
    models: Figures, replicates: int, corner: str = "", *, all_sizes: bool = False, together: bool = True
) -> pd.DataFrame:
    columns = {}
    for model, figures in models.items():
        stocks = figures["stocks"]
        only = next(iter(stocks.values())) if len(stocks) == 1 else {}
        cells = _cells(
            only | figures | {"medians": only.get("medians") or figures.get("medians", {})}, replicates, all_sizes
        )
        cells = {label: cell for label, cell in cells.items() if together or "median" not in label}
        if len(stocks) > 1:
            cells |= {
                f"{stock}: {label[0].lower()}{label[1:]}": cell
                for stock, own in stocks.items()
                for label, cell in _cells(own, replicates).items()
            }
        columns[_MODELS[model]] = cells
    return pd.DataFrame(columns).fillna("").rename_axis(corner).reset_index()


def _scales(summary: dict[str, Any]) -> dict[str, float]:
    # Earlier releases had one scale for all stocks.
    return summary.get("stock_scales") or dict.fromkeys(summary["calibration"], summary.get("scale", 1))


def _each_species(summary: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """For each species, the summary that it would have alone. A river's only species needs no name."""
    if len(summary.get("species", {})) < 2:
        return {"": summary}

    def own(models: Figures, species: str) -> Figures:
        return {
            model: figures["species"][species] | {"stocks": {name: figures["stocks"][name] for name in stocks}}
            for model, figures in models.items()
        }

    parts: dict[str, dict[str, Any]] = {}
    for species, stocks in summary["species"].items():
        parts[species] = summary | {
            "models": own(summary["models"], species),
            "contrasts": {name: own(models, species) for name, models in summary.get("contrasts", {}).items()},
            "lines": [name for name in summary.get("lines", []) if name in stocks],
            "has_threshold": any(summary["calibration"][name]["counted_share"] < 1 - 1e-9 for name in stocks),
        }
        for key in {"escapement_gap", "structured_gap"} & summary.keys():
            parts[species][key] = summary[key]["species"][species]
    return parts


def headline_tables(summary: dict[str, Any]) -> list[pd.DataFrame]:
    """The scenario's own figures, then each contrast's. Each has a table for each species."""
    parts, tables = _each_species(labelled(full_summary(summary))), []
    for contrast in [None, *summary.get("contrasts", {})]:
        for species, own in parts.items():
            models = own["models"] if contrast is None else own["contrasts"][contrast]
            corner = "; ".join(filter(None, [species, contrast and f"Contrast: {contrast}"]))
            all_sizes, together = own.get("has_threshold", False), len(own.get("lines", [])) < 2
            tables.append(headline_table(models, own["replicates"], corner, all_sizes=all_sizes, together=together))
    # A replay's closures are unknown, but releases 1 and 2 saved them as 0.
    return [table[table.iloc[:, 0] != _DAYS_CLOSED] for table in tables] if summary.get("replay") else tables


def fishery_tables(summary: dict[str, Any]) -> list[pd.DataFrame]:
    """The first model's harvest by fishery and stock: one table, or none if there is only one of each."""
    fisheries = next(iter(labelled(full_summary(summary))["models"].values())).get("fisheries", {})
    rows = [
        {"Fishery": fishery, "Stock": stock, "Mean harvest": about(own["harvest"])}
        | {"Share of the stock's harvest": percent(own["harvest"] / whole) if whole else ""}
        | ({_DAYS_CLOSED: f"{own['days_closed']:.1f}"} if "days_closed" in own else {})
        for fishery, stocks in fisheries.items()
        for stock, own in stocks.items()
        for whole in [sum(each[stock]["harvest"] for each in fisheries.values() if stock in each)]
    ]
    return [pd.DataFrame(rows).fillna("")] if len(rows) > 1 else []


def unseen_changes(summary: dict[str, Any]) -> list[str]:
    """The changes and mechanisms that the twin does not meet."""
    changes = [change["name"] for change in summary["changes"] if change["reaches"] == "individuals"]
    return changes + [mechanism["name"] for mechanism in summary.get("mechanisms", [])]


def finding(summary: dict[str, Any]) -> str:
    """The answer and its caveat; then paragraphs on the rest of the outcome, on any contrasts, and on the twin."""
    keys, shown = list(summary.get("viability", {})), labelled(full_summary(summary))
    whose = {
        label: label if label != key else f"The stock {key}"
        for key, label in zip(keys, shown.get("viability", {}), strict=True)
    }
    failing = viability_words(shown.get("viability", {}), summary["start_year"], _scales(shown), whose)
    answer, *details = joined({species: _finding(own) for species, own in _each_species(shown).items()}).split("\n\n")
    # A stock that fails opens the answer, since a median would hide that. Losing a few replicates comes after it.
    opening = [line for line, grave in failing if grave][:1]
    later = " ".join(line for line, _ in failing if line not in opening)
    text = "\n\n".join(filter(None, ["\n".join([*opening, answer]), later, *details]))
    return with_caveat(text, summary.get("caveat"))


def _finding(summary: dict[str, Any]) -> str:
    model, figures = next(iter(summary["models"].items()))
    count, stocks = summary["replicates"], figures["stocks"]
    span = f"from {summary['start_year']} to {summary['start_year'] + summary['years'] - 1}"
    if not figures["run"]:
        alive = model == "structured" and any(summary["viability"][name]["died_out"] < 1 for name in stocks)
        verdict = (
            "all are under the counting threshold" if alive or figures.get("mean_length") else "the stock is extinct"
        )
        return f"No counted fish return {span}: {verdict}."
    opening = f"Replayed {span} with the real harvests" if summary.get("replay") else span.capitalize()
    # Odd and even years can differ a hundredfold, so their median together would describe neither.
    lines = {name: stocks[name] for name in summary.get("lines", []) if name in stocks}
    parts = {f"For {name}: ": own for name, own in lines.items()} if len(lines) > 1 else {"": figures}
    natural = {name in summary.get("natural_goals", ()) for name in stocks}
    goal = "goal" if len(natural) > 1 else "goal for natural-origin spawners" if any(natural) else "escapement goal"
    outcomes = [(whose, _outcome(own, count, goal)) for whose, own in parts.items()]
    origins = [(f"For {name}: " * (len(stocks) > 1), own) for name, own in stocks.items() if origin_answer(own)]
    said = [(whose, origin_answer(own)) for whose, own in origins] or outcomes
    answer = "\n".join(f"{whose}{opening.lower() if whose else opening}, {text}" for whose, text in said)
    risks = {name: own for name, own in summary.get("risk", {}).items() if name in stocks}
    if "quasi_extinction" in figures:
        rules = " or ".join(own["rule"] + f" in {name}" * (len(stocks) > 1) for name, own in risks.items())
        risk = f"risk that {rules or _UNNAMED_RULE} is {chance(figures['quasi_extinction'], count)}"
        # With one stock's natural-origin spawners named already, it is the same sentence.
        same = len(origins) == 1 == len(stocks)
        answer += f", and the {risk.replace('natural-origin spawners', 'they')}" if same else f". The {risk}"
        answer += _safest(risks, count)
    every = "Of all origins, " if len(stocks) == 1 else "Of all stocks and origins, "
    of_origins = [f"{whose}{origin_shares(own)}" for whose, own in origins if origin_shares(own)]
    of_origins += [f"{whose or every}{text}." for whose, text in outcomes if origins] + [programmes(stocks)]
    contrasts = [_contrast(name, each[model], figures, count) for name, each in summary.get("contrasts", {}).items()]
    curves = [curve_words(name, summary["calibration"][name]) for name in stocks]
    answer = "\n".join(f"{line}." for line in answer.splitlines())
    later = [_figures(summary, parts), ranking_words(risks), "\n".join(contrasts), *curves, _twin(summary)]
    return "\n\n".join(filter(None, [answer, " ".join(of_origins).strip(), *later]))


def _safest(risks: dict[str, Any], replicates: int) -> str:
    """The contrast with the least risk, if that is clearly under the scenario's own."""
    rows = next(iter(risks.values())).get("actions") if len(risks) == 1 else None
    if not rows or not rows[0]["low"] > 0:
        return ""
    return f'. It is lowest with "{rows[0]["action"]}", at {chance(rows[0]["risk"], replicates)}'


def _figures(summary: dict[str, Any], parts: dict[str, dict[str, Any]]) -> str:
    (model, figures), count = next(iter(summary["models"].items())), summary["replicates"]
    how = "counted fish by fish" if model == "individual" else f"of the {_MODELS[model].lower()}"
    text = f"These figures are from {count:,} replicate{'s' * (count > 1)}{',' * (model == 'individual')} {how}."
    scales = {_scales(summary)[name] for name in figures["stocks"]}
    if scales != {1}:
        scale = min(scales)
        sample = f"a sample {scale * 100:.3g}% of its size" if scale < 1 else f"one {scale:g} times its size"
        sample = sample if len(scales) == 1 else "samples of its stocks"
        text += f" They are for the whole river, from {sample}."
    for whose, own in parts.items():
        harvest = f"{_with_mean(own, _all_harvest(own))}, and the " * bool(own[_all_harvest(own)])
        text += f" {f'{whose}the' if whose else 'The'} {harvest}{_with_mean(own, 'escapement')}."
    if summary.get("has_threshold") and "escapement_all_sizes" in figures:
        text += (
            f" These are fish large enough to be counted. Of all sizes, {about(figures['escapement_all_sizes'])} "
            f"escape on average, and they lay {in_millions(figures['eggs'])} eggs."
        )
    if (figures.get("days_closed") or 0) >= 0.5 and figures["harvest"]:
        days = max(round(figures["days_closed"]), 1)
        closed = "The fisheries are closed for" if summary.get("is_managed", True) else _UNFISHED
        text += f" {closed} {days} day{'s' * (days > 1)} a season on average."
    return text + review_finding(summary, figures["stocks"])


def _all_harvest(figures: dict[str, Any]) -> str:
    return "total_harvest" if figures.get("ocean_harvest") else "harvest"


def _outcome(figures: dict[str, Any], replicates: int, goal: str) -> str:
    at_sea = figures.get("ocean_harvest", 0)
    adults = figures["run"] + at_sea
    taken = (figures["harvest"] + at_sea) / adults if adults else 0.0
    fishing = f"fishing takes {percent(taken)} of the fish" if taken >= 5e-5 else "there is no harvest"
    if at_sea:
        fishing += f" ({percent(at_sea / adults)} at sea, in adult equivalents)"
    return f"the {_typical(figures, 'run')} a year, {fishing}, and {_missed(figures, replicates, goal)}"


def _typical(figures: dict[str, Any], key: str) -> str:
    # Results saved by release 1 have no medians.
    average = "median" if "medians" in figures else "mean"
    return f"{average} {key.replace('_', ' ')} is {about(figures.get('medians', figures)[key])} fish"


def _with_mean(figures: dict[str, Any], key: str) -> str:
    return _typical(figures, key) + f" (mean {about(figures[key])})" * ("medians" in figures)


def _contrast(name: str, other: dict[str, Any], own: dict[str, Any], replicates: int) -> str:
    changes = []
    pairs = {"escapement": [each["escapement"] for each in (own, other)]}
    spawners = [[stock.get("natural_spawners") for stock in each["stocks"].values()] for each in (own, other)]
    if all(None not in each for each in spawners):
        pairs = {"natural-origin spawning": list(map(sum, spawners))} | pairs
    pairs["harvest"] = [each[_all_harvest(each)] for each in (own, other)]
    for key, (before, after) in pairs.items():
        if before and abs(change := after / before - 1) >= _SMALLEST:
            changes.append(f"mean {key} is {percent(abs(change))} {'higher' if change > 0 else 'lower'}")
        elif before or after:
            changes.append(f"mean {key} " + ("changes by under 1%" if before else f"is {about(after)} fish"))
    risk = _missed(other, replicates, "goal", bound=False)
    if "quasi_extinction" in other:
        risk = f"the risk of quasi-extinction is {chance(other['quasi_extinction'], replicates)}"
    return f'In the contrast "{name}", {", ".join(changes)}{", and " * bool(changes)}{risk}.'


def _missed(figures: dict[str, Any], replicates: int, goal: str, *, bound: bool = True) -> str:
    share = figures["missed_goal"]
    if 0 < share < 1:
        return f"the {goal} is missed in {chance(share, replicates)} of years"
    limit = f" (these replicates show only that the chance is {chance(share, replicates)})"
    return f"{'every' if share else 'no'} simulated year misses the {goal}{limit * bound}"


def _twin(summary: dict[str, Any]) -> str:
    if "model_class" in summary:
        return untested(summary["model_class"]["name"])
    text, unseen = _agreement(summary, "structured") + " " + _agreement(summary, "aggregate"), unseen_changes(summary)
    if unseen and "aggregate" in summary["models"]:
        names = (
            f"the change '{name.removeprefix('changes.')}'" if name.startswith("changes.") else name for name in unseen
        )
        text += f" The twin keeps the baseline curve, so it does not see {listed(names, 'or')}."
    return text.strip()


def _agreement(summary: dict[str, Any], model: str) -> str:
    key, short = ("escapement_gap", "the twin") if model == "aggregate" else ("structured_gap", "that model")
    gap, name = summary.get(key), f"the {_MODELS[model].lower()}"
    if not gap or gap["relative"] is None:
        return ""
    size, missed = gap["relative"], _missed(summary["models"][model], summary["replicates"], "goal", bound=False)
    error = "" if gap["standard_error"] is None else f" (Monte Carlo error {percent(gap['standard_error'])})"
    difference = f"mean escapement is {percent(abs(size))} {'above' if size > 0 else 'below'} {{}}'s{error}"
    if abs(size) <= 0.03:
        return f"The individuals agree with {name}: their {difference.format(short)}."
    if gap["standard_error"] is None or abs(size) < stdtrit(summary["replicates"] - 1, 0.975) * gap["standard_error"]:
        whose = short if model == "aggregate" else name
        return (
            f"The individuals' {difference.format(whose)}. More replicates are needed to tell whether that is chance."
        )
    return f"The individuals differ from {name}: their {difference.format(short)}. In {short}, {missed}."
