"""The two forecasts in words and a table."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_abm.assessment.forecast.calculation import skill
from salmon_abm.assessment.forecast.outlook import LEVEL
from salmon_abm.assessment.forecast.words import chance, readable
from salmon_abm.experiments.outlook.calculation import SCENARIO, Both
from salmon_abm.report.numbers import about, apart, listed, span
from salmon_abm.tables.reading import year_spans


def names(both: Both) -> dict[str, str]:
    return {both.forecast.method: f"This forecast ({both.forecast.method})", SCENARIO: "The scenario"}


def finding(both: Both) -> str:
    forecast, projected = both.forecast, both.projected
    theirs, ours = apart(projected["total"], forecast.total)
    return (
        f"The scenario that salmon-abm new writes from this table has a median run of {theirs} in {forecast.year}, "
        f"against this forecast's {ours}. {_record(both)}\n\nThey use different evidence. The forecast takes "
        f"{_evidence(both)}. It ignores the spawners. The scenario takes each brood's spawners through the "
        "stock-recruit curve, and corrects that by how recent broods have fared, and by the brood's returns so far."
    )


def _evidence(both: Both) -> str:
    sources = {"counted": "the fish already counted", "ensemble": "its past returns and younger siblings"}
    ages = both.forecast.ages.assign(age=lambda table: table["age"].astype(str))
    kinds = ages["model"].map(
        lambda model: sources.get(model, "last year's younger siblings" if "sibling" in model else "past returns alone")
    )
    if kinds.nunique() == 1:
        return f"each age from {kinds.iloc[0]}"
    by_kind = ages.groupby(kinds, sort=False)["age"]
    return ", and ".join(f"age{'s' * (len(own) > 1)} {listed(list(own))} from {kind}" for kind, own in by_kind)


def _record(both: Both) -> str:
    past = both.past[both.past["run"] > 0]
    if past["year"].nunique() < 3:
        return "The table is too short to try the two on past years."
    misses = past.assign(miss=(past["forecast"] / past["run"] - 1).abs()).pivot(
        index="year", columns="method", values="miss"
    )
    gaps = misses[both.forecast.method] - misses[SCENARIO]
    text = f"Tried on {year_spans(gaps.index)}, each year from earlier ones alone, "
    better = f"the {'scenario' if gaps.mean() > 0 else 'forecast'} missed by less on average"
    if abs(gaps.mean()) > stdtrit(len(gaps) - 1, 0.975) * gaps.std() / np.sqrt(len(gaps)):
        return f"{text}{better}, and by more than chance would explain."
    return f"{text}{better}, but {len(gaps)} years are too few to tell them apart."


def table(both: Both) -> pd.DataFrame:
    forecast, goal = both.forecast, both.goal
    own = vars(forecast) | (goal.chances(forecast.chance_under) if goal else {})
    rows = [
        {"From": name, f"Run of {forecast.year}": about(each["total"])}
        | {f"{LEVEL:.0%} interval": span(each["low"], each["high"])}
        | ({"Under the goal": chance(each["chance_below_goal"])} if goal else {})
        for name, each in zip(names(both).values(), (own, both.projected), strict=True)
    ]
    if both.past.empty:
        return pd.DataFrame(rows)
    record = readable(skill(both.past)[["mape", "coverage"]])
    return pd.DataFrame(rows).join(record.set_axis(["Past MAPE", "Past runs inside it"], axis=1))


def how_to_start(both: Both) -> str:
    if not both.settings:
        return ""
    settings = " ".join(
        f'--set "{key}={value}"' if " " in key else f"--set {key}={value}" for key, value in both.settings.items()
    )
    return f"The scenario starts from its own expectation. To run it from this forecast instead, add:\n{settings}"
