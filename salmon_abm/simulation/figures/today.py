"""The count so far, inside the band of what may follow."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, INK, ORANGE, panels, thousands, top_legend
from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.simulation.today_words import LABELS, today_tables

_TABLE = (
    "Medians of {:,} seasons of the aggregate model, which meets no mechanism of your own. A restricted fishery works "
    "at its restricted_effort. The last row follows the scenario's manager. The rate is of the fish still to come."
)


def count_so_far(now: dict[str, Any], own: dict[str, Any], scale: float) -> Figure:
    figure, axes = panels(1, 3, sharey=True)
    for ax, label in zip(axes, LABELS, strict=False):
        count = {key: np.array(fish) / scale for key, fish in own["options"][label]["count_by_day"].items()}
        days, known = day_of_year(now["first_day"]) + np.arange(len(count["median"])), own["days_counted"]
        ax.fill_between(days, count["low_80"], count["high_80"], color=BLUE, alpha=0.25, linewidth=0, label="80% band")
        ax.plot(days, count["median"], color=BLUE, label="Median")
        if known:
            look: dict[str, Any] = {"color": INK, "linewidth": 2, "marker": "o", "markevery": [-1]}
            ax.plot(days[:known], count["median"][:known], label="Counted so far", **look)
        if not own["natural_goal"]:
            ax.axhline(own["goal"] / scale, color=ORANGE, linestyle="--", linewidth=1, label="Lower goal")
        ticks = days[:: -(-len(days) // 4)]
        ax.set_xticks(ticks, [day_name(day) for day in ticks])
        ax.set_title(LABELS[label] + " from tomorrow" * bool(now["counted_to"] and now["days_left"]))
    axes[0].set(ylabel="Escapement to date (fish)", ylim=(0, None))
    thousands(axes[0])
    top_legend(figure, axes[0])
    return figure


def add_today(report: Page, summary: dict[str, Any]) -> None:
    now, tables = summary["this_year"], today_tables(summary)
    for place, (name, own) in enumerate(now["stocks"].items()):
        of = f": {summary.get('labels', {}).get(name, name)}" * (len(now["stocks"]) > 1)
        report.heading(f"The {now['year']} season{of}")
        if tables:
            report.table(tables[place], _TABLE.format(now["replicates"]))
        figure = count_so_far(now, own, summary["scale"])
        report.figure(figure, "The count so far, and what may follow it.", f"count so far {name * bool(of)}")
