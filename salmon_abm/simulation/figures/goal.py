"""The reviewed goal against the true S_MSY."""

from typing import Any

from matplotlib.figure import Figure

from salmon_abm.aggregate.review.truth import why_no_truth
from salmon_abm.report.page import Page
from salmon_abm.report.style import GREEN, INK, PINK, panels, thousands, top_legend, whole_years
from salmon_abm.simulation.figures.course import band
from salmon_abm.simulation.results import Results

_LINES: dict[str, dict[str, Any]] = {
    "goal": {"color": GREEN, "linestyle": "-", "label": "Lower goal in force", "drawstyle": "steps-post"},
    "estimated_s_msy": {"color": PINK, "linestyle": ":", "label": "Last review's S_MSY", "drawstyle": "steps-post"},
    "true_s_msy": {"color": INK, "linestyle": "--", "label": "True S_MSY"},
}


def goal_against_truth(results: Results, stock: str) -> Figure:
    annual = results.annual
    rows = annual[(annual["model"] == results.models[0]) & (annual["stock"] == stock)]
    figure, (every, one) = panels(1, 2, height=3.8, sharey=True)
    first = rows[rows["replicate"] == 0]
    for column, style in _LINES.items():
        if rows[column].notna().any():
            band(every, rows.dropna(subset=column), column, fill=column != "estimated_s_msy", **style)
            one.plot(first["year"], first[column], **style)
    every.set(title="All replicates", xlabel="Year", ylabel="Escapement (counted fish)", ylim=(0, None))
    one.set(title="The first replicate", xlabel="Year")
    thousands(every)
    whole_years(one)
    top_legend(figure, every)
    return figure


def add_goal(report: Page, results: Results, stock: str) -> None:
    annual, model = results.annual, results.models[0]
    whose = {"individual": "individuals'", "structured": "structured model's", "aggregate": "twin's"}[model]
    caption = f"The {whose} goal. In (a), lines are medians over replicates, and bands hold the middle 80%. "
    if annual["true_s_msy"][(annual["model"] == model) & (annual["stock"] == stock)].notna().any():
        caption += (
            "The true S_MSY is the escapement that would give the most fish, year after year, if that year's fish, "
            "nets and lasting productivity stayed as they were. The reviewer never sees it."
        )
    else:
        reason = why_no_truth(results.scenario, stock) or "your own code acts on its fish"
        caption += f"This stock has no true S_MSY to draw: {reason}."
    report.figure(goal_against_truth(results, stock), caption)
