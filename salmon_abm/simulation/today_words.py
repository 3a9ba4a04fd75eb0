"""Today's question in words and a table, for the terminal and the report alike."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from salmon_abm.report.finding import with_caveat
from salmon_abm.report.numbers import about, percent, span
from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.simulation.words import chance

LABELS = {"open": "Open", "restricted": "Restricted", "closed": "Closed", "managed": "By its rule"}
_SURPRISE, _NOTABLE = 0.005, 0.05


def today_finding(summary: dict[str, Any]) -> str:
    """A line of answer for each goal, and then the figures behind them."""
    now, labels, answers, details = summary["this_year"], summary.get("labels", {}), [], []
    cautions, doubts = list[str](), list[str]()
    for name, own in now["stocks"].items():
        whose = f"For {labels.get(name, name)}: " * (len(now["stocks"]) > 1)
        answers.append(whose + _answer(now, own, summary["scale"]))
        cautions += [whose + line for line in _cautions(own)]
        doubts.append(whose + _doubt(own))
        details.append(whose + _details(own, summary["scale"]))
    caveat, *others = cautions or doubts[:1]
    return with_caveat("\n".join(answers) + "\n\n" + "\n".join([*others, *details]), caveat)


def _answer(now: dict[str, Any], own: dict[str, Any], scale: float) -> str:
    options, year = own["options"], now["year"]
    goal = f"the goal of {own['goal'] / scale:,.0f}{' natural-origin spawners' * own['natural_goal']}"
    opened, restricted, closed = (
        chance(options[label]["chance_below_goal"], now["replicates"]) for label in list(LABELS)[:3]
    )
    if not now["days_left"]:
        missed = options["closed"]["chance_below_goal"]
        verdict = {0: "was met", 1: "was missed"}.get(missed, f"was missed with a chance of {closed}")
        return (
            f"The {year} season is over by the scenario's calendar, and {goal} {verdict}. If fish are still coming, "
            "set management.last_day later."
        )
    when, start = f"Before the {year} season", "all season"
    if now["counted_to"]:
        today = day_of_year(now["counted_to"])
        when, start = f"On {day_name(today)} {year}", "from tomorrow"
    harvests = [about(round(options[label]["harvest_to_come"]["median"] / scale)) for label in ("open", "restricted")]
    harvest = f"The harvest still to come is about {harvests[0]} fish if they are open, and {harvests[1]} if restricted"
    return (
        f"{when}, the chance of missing {goal} is {opened} if the fisheries are open {start}, {restricted} if they "
        f"are restricted, and {closed} if they close. "
        f"{harvest if options['open']['harvest_to_come']['mean'] else 'Even when open, they take no more fish'}."
    )


def _cautions(own: dict[str, Any]) -> Iterator[str]:
    """The gravest first."""
    if own["rank"] is not None and not _SURPRISE < own["rank"] < 1 - _SURPRISE:
        yield (
            f"Far {'more' if own['rank'] > 0.5 else 'fewer'} fish have come than the expected run and its timing "
            "allow, so trust this less. Check the counts' dates and units, and any forecast."
        )
    if own["omitted_rate"] > _NOTABLE and (own["count"] or 0) > _NOTABLE * own["run"]["median"]:
        yield (
            f"No catch so far was given, though open fisheries take {percent(own['omitted_rate'])} of this run. If "
            "they have fished, the run is larger than this says: add the season's `catch`."
        )
    if own["assumed_timing"]:
        yield (
            "This rests on a run timing that is only assumed. Give `new --daily` some past seasons, or set "
            "timing.median_date and timing.within_year_sd to your river's."
        )


def _doubt(own: dict[str, Any]) -> str:
    """The caveat of a season that gives no cause for caution."""
    if own["count"] is None:
        source = "forecast" if own["from_forecast"] else "scenario's own expectation"
        return f"No fish have been counted, so this rests on the {source} alone."
    seen = (own["count"] + own["catch"]) / max(own["run"]["median"], 1e-9)
    if seen < 0.5:
        return (
            f"Only about {percent(seen)} of the projected run has come, and a late run looks like a small one so far."
        )
    return "The counts so far are taken as exact. If they run high or low, so does the escapement here."


def _details(own: dict[str, Any], scale: float) -> str:
    text = "No fish have been counted."
    if own["count"] is not None:
        count, catch, day = own["count"] / scale, own["catch"] / scale, day_name(day_of_year(own["counted_to"]))
        text = f"Up to {day}, {count:,.0f} fish were counted and {catch:,.0f} caught."
    run = {key: round(fish / scale) for key, fish in own["run"].items()}
    if run["low_80"] < run["high_80"]:
        text += f" The projected run is {about(run['median'])} (80% band {span(run['low_80'], run['high_80'])})."
    if own["expected_run"]:
        source = "The forecast is" if own["from_forecast"] else "Before the season, the scenario expected"
        text += f" {source} {about(own['expected_run'] / scale)}."
    return text


def today_tables(summary: dict[str, Any]) -> list[pd.DataFrame]:
    now, scale = summary["this_year"], summary["scale"]

    def cell(fish: dict[str, float]) -> str:
        low, median, high = (round(fish[key] / scale) for key in ("low_80", "median", "high_80"))
        return f"{about(median)} ({span(low, high)})" if low < high else f"{median:,}"

    corner = "From tomorrow" if now["counted_to"] else "All season"
    return [
        pd.DataFrame(
            {
                corner + f": {summary.get('labels', {}).get(name, name)}" * (len(now["stocks"]) > 1): LABELS[label],
                "Goal missed": chance(option["chance_below_goal"], now["replicates"]),
                "Escapement (80% band)": cell(option["escapement"]),
                "Harvest to come": cell(option["harvest_to_come"]),
                "Rate": percent(option["harvest_rate"]),
            }
            for label, option in own["options"].items()
        )
        for name, own in now["stocks"].items()
        if now["days_left"]
    ]
