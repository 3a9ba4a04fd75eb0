"""What `validate` found, in plain words."""

import math
from typing import Any

import pandas as pd

from salmon_abm.experiments.validate.juveniles import uses_juveniles
from salmon_abm.report.numbers import listed, percent
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import on_broods
from salmon_abm.simulation.caveats import TRACK_RECORD
from salmon_abm.simulation.summary import threshold_notes

_NARROW, _WIDE = 0.65, 0.92
# Scores within this share of each other are a tie.
_TIE = 0.05
_FEW_REPLICATES = 100
# One of each quantity, and several.
NOUNS = {
    "run": ("run", "runs"),
    "escapement": ("escapement", "escapements"),
    "natural_spawners": ("natural-origin spawner", "counts of natural-origin spawners"),
}
COLUMNS = (
    "An honest 80% band holds 80% of the counts, with 10% under it. Bias is the median projection over the count, as "
    "a geometric mean. The score is the continuous ranked probability score (CRPS) of the log count, which a band "
    "too wide or too narrow both raise. It is "
    'divided by that of "like the last ten years", so under 1 is better.'
)


def finding(summary: dict[str, Any], where: str = "On this river") -> str:
    coverage, bias, ratio, origins = (summary[key] for key in ("coverage_80", "bias", "crps_ratio", "origins"))
    made = f"The {len(origins)} projections, made from {origins[0]} to {origins[-1]},"
    if len(origins) == 1:
        made = f"The one projection, made in {origins[0]},"
    band = "too narrow" if coverage < _NARROW else "wider than it needed to be" if coverage > _WIDE else "about right"
    skill, counts = _against(ratio), NOUNS[summary["quantity"]][1]
    return (
        f"{where} the 80% band was {band}: it held {coverage:.0%} of the real {counts}. The median "
        f"was {percent(abs(bias))} too {'high' if bias > 0 else 'low'} on average, and the model scored {skill} the "
        f'simple forecast "like the last ten years".\n\n{made} used only what was known then.'
    )


def _against(ratio: float) -> str:
    if math.isnan(ratio):
        return "worse than"  # that forecast was exact
    gain = f"{abs(ratio - 1):.0%} {'better' if ratio < 1 else 'worse'} than"
    return "about as well as" if abs(ratio - 1) <= _TIE else gain


def of_origins(summary: dict[str, Any], *, several: bool) -> str:
    sentences = []
    for row in summary["rivals"]:
        where = f" of {row['stock']}" * several
        rival = "like " + "the " * row["rival"].startswith("last_") + row["rival"].replace("_", " ")
        score = f'the model scored {_against(row["crps_ratio"])} the strongest of four simple forecasts, "{rival}".'
        if row["quantity"] == "phos":
            sentences.append(
                f"For the pHOS{where}, {score} Its 80% band held {row['coverage_80']:.0%} of the real values, and its "
                f"median was {abs(row['bias']):.2f} too {'high' if row['bias'] > 0 else 'low'} on average."
            )
        else:
            sentences.append(f"For the natural-origin spawners{where}, {score}")
    return " ".join(sentences)


def hatchery_notes(scenario: Scenario) -> list[str]:
    """The scenario is `unlinked`."""
    histories = [stock.history for stock in scenario.stocks.values() if stock.hatchery]
    lines = []
    if histories:
        lines.append(
            "Hatchery-origin spawners count as parents, at the scenario's relative_success, and never as recruits. "
            "The hatchery's marine survival, or its number of outside strays, is refitted to the last ten years of "
            "them. Its broodstock, marks and weir are the scenario's in every year, so a programme that really changed "
            "will be missed."
        )
        lines.append(
            "The band of pHOS is usually too narrow. The model gives hatchery and wild smolts the same good and bad "
            "years, and strays from outside arrive in steady numbers."
        )
    if any(not (each.run or each.returns or each.recruits) for each in histories):
        lines.append("Where a history has only spawners, its runs are rebuilt with the scenario's usual harvest rates.")
    return lines


def notes(scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    stocks = scenario.stocks.values()
    lines = [
        "Each projection has the curve, noise, ages and fishing that the new command would have fitted then. "
        "So this tests that method on your river. It does not test your own values, your manager or your changes.",
        f"The {summary['scored_years']} scored projections are few, and neighbours share their good and bad broods. "
        f"One river can easily be 20 percentage points off the right coverage by chance. {TRACK_RECORD}",
    ]
    lines += threshold_notes(scenario)
    if summary["quantity"] == "escapement":
        lines.append("The history has no runs, so escapements are scored. Harvest rates are rebuilt from its recruits.")
    if unaged := [name for name, stock in scenario.stocks.items() if not stock.history.returns]:
        whose = f" of {listed(unaged)}" * (len(unaged) < len(stocks))
        lines.append(f"The history{whose} has no returns by age, so its projections take the scenario's age shares.")
    if any(stock.freshwater.moving_share for stock in stocks):
        lines.append("Each stock is refitted with a curve of its own, as if no fry moved between stocks.")
    if any(stock.freshwater.stages for stock in stocks):
        lines.append(
            "A refitted Beverton-Holt curve and its noise replace the stages and catastrophes, which are not tested."
        )
    if any(map(uses_juveniles, stocks)):
        lines.append("Projections use the juveniles counted by then. To compare, add --set history.smolts=none.")
    if on_broods(scenario):
        lines.append("The projections have no covariates, so those are not tested. `fit` tests how well they predict.")
    if any(stock.recruitment.depensation for stock in stocks):
        lines.append("The refitted curve has no depensation, so yours is not tested.")
    if scenario.has_strays:
        lines.append(
            "Each stock is refitted to the fish that came to its own river, which include strays. So this does not "
            "test your straying rates. Strays from another stock's hatchery arrive in steady numbers."
        )
    if summary["replicates"] < _FEW_REPLICATES:
        lines.append(f"Bands from {summary['replicates']} replicates are rough. More --replicates will steady them.")
    if summary["scale"] != 1:
        lines.append(f"The river is simulated at {summary['scale']:g} of its size, and its counts are scaled back up.")
    if len(stocks) > 1 and not scenario.by_shares:
        lines.append("Each stock is projected alone, and fished as its own history says.")
    if scenario.ocean_fisheries:
        lines.append(
            "The fisheries at sea keep the scenario's rates in every year, past and projected. The history's runs and "
            "returns are taken as what they left, and its recruits as including their catch."
        )
    if summary["mechanisms"]:
        lines.append("A mechanism acts on top of the refitted curve. Any covariate that it reads is known in advance.")
    return lines


def skill_in_words(skill: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "coverage_80": ("In the 80% band", "{:.0%}"),
        "under_band": ("Under it", "{:.0%}"),
        "coverage_95": ("In the 95% band", "{:.0%}"),
        "bias": ("Bias", "{:+z.0%}"),
        "crps_ratio": ("Score (under 1 beats the simple forecast)", "{:.2f}"),
    }
    shown = {label: skill[key].map(form.format) for key, (label, form) in columns.items()}
    return pd.DataFrame({"Projections": skill["group"], "Years": skill["years"], **shown})
