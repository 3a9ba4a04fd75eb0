"""A fit by stage in words and a table."""

import pandas as pd

from salmon_abm.assessment.fit.effect_words import change
from salmon_abm.assessment.productivity.stages import STAGES, StageFit
from salmon_abm.assessment.productivity.trend import Trend
from salmon_abm.report.numbers import about, percent

PLACES = {"freshwater": "in fresh water", "marine": "at sea"}


def trend_in_words(slope: Trend) -> str:
    return (
        f"{change(slope.per_year)} a year in broods {slope.first_year}-{slope.last_year} (95% interval "
        f"{change(slope.low)} to {change(slope.high)})"
    )


def finding(stages: StageFit) -> list[str]:
    found = stages.as_dict()
    at_sea, weight = found["marine"]["share_of_variance"], found["count_weight"]
    if at_sea["low"] > 0.5 or at_sea["high"] < 0.5:
        answer = (
            f"Most of the variation among broods arises {PLACES['marine' if at_sea['low'] > 0.5 else 'freshwater']}"
        )
    else:
        answer = "Both stages vary, and neither clearly more"
    answer += f": the sea's share is {at_sea['median']:.0%} (90% interval {at_sea['low']:.0%} to {at_sea['high']:.0%})."
    falls = []
    for stage in stages.declining:
        slope = stages.trends[stage]
        assert slope
        falls.append(f"survival {PLACES[stage]} has {'probably ' * (slope.high >= 0)}fallen: {trend_in_words(slope)}")
    steady = " or ".join(PLACES[stage] for stage in STAGES if stage not in stages.declining)
    clauses = falls + [f"there is no clear decline {steady}"] * bool(steady)
    answer += f" {clauses[0][0].upper()}{'; '.join(clauses)[1:]}."
    counts = (
        f"When a brood's count of juveniles is high or low for its spawners, about {weight['median']:.0%} of that "
        f"carries on to its recruits (90% interval {weight['low']:.0%} to {weight['high']:.0%}). The rest is error in "
        "the count, or is made up for at sea."
    )
    if stages.index:
        counts += (
            f" The juveniles are taken as an index, {stages.index}. That leaves these findings as they are, but the "
            "level of each stage's survival is unknown."
        )
    return [answer, counts]


def table(stages: StageFit) -> tuple[pd.DataFrame, str]:
    def cell(bounds: dict[str, float], form: str = ".2f") -> str:
        return f"{bounds['median']:{form}} ({bounds['low']:{form}} to {bounds['high']:{form}})"

    found, columns = stages.as_dict(), {}
    for stage, heading in zip(STAGES, ("Spawners to juveniles", "Juveniles to recruits"), strict=True):
        own, slope = found[stage], stages.trends[stage]
        rate = (
            percent(own["mean_rate"]) if stage == "marine" else f"{about(own['mean_rate'])} a spawner, at low density"
        )
        columns[heading] = {
            "Broods": str(own["broods"]),
            "In a typical brood": "unknown for an index" if stages.index else rate,
            "SD among broods, log scale": cell(own["log_sd"]),
            "Correlation of each residual with the last": cell(own["autocorrelation"]),
            "SD of each year's lasting step": cell(own["drift_log_sd"]),
            "Trend": trend_in_words(slope) if slope else "too few broods",
        } | {f"Effect of {label}, for each SD": cell(each, "+.2f") for label, each in own["effects_per_sd"].items()}
    caption = (
        "Each stage's survival: posterior medians, with 90% intervals unless marked. Crowding acts in the first stage, "
        "and all that follows the count is called marine. The priors are assumed, from those of 49 other stocks."
    )
    return pd.DataFrame(columns).fillna("").rename_axis("Stage").reset_index(), caption
