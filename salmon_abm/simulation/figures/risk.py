"""A report's section on quasi-extinction: risk against years, and the ranking of any actions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import betaincinv

from salmon_abm.report.numbers import percent
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, GREY, MODELS, chance_axis, panels, series, shortened, top_legend, whole_years
from salmon_abm.simulation.ranking import risk_text, rounded_up

_MOST_LINES = 6


def add_risk(page: Page, summary: dict[str, Any]) -> None:
    """Results saved by earlier releases have no `risk`."""
    for name, own in summary.get("risk", {}).items():
        of = f": {summary.get('labels', {}).get(name, name)}" * (len(summary["stock_scales"]) > 1)
        file = f" {name}" * bool(of)
        whose = f"{MODELS[own['model']]['label']}, in {summary['replicates']:,} replicates."
        page.heading(f"Risk of quasi-extinction{of}")
        page.figure(
            _through_years(own, summary["start_year"], summary["replicates"]),
            f"A replicate counts as lost once its {own['rule']}, even if the stock recovers later. Bands are 95% Monte "
            "Carlo intervals, which leave out any doubt about the scenario."
            + f" {whose}" * ("actions" in own)
            + " Only the safest actions are drawn." * (len(own.get("actions", [])) > _MOST_LINES),
            f"risk of quasi-extinction{file}",
        )
        if "actions" in own:
            page.figure(
                _removed(own),
                f'Against "{own["reference"]}", by the last year, with paired 95% intervals. {whose}',
                f"risk removed{file}",
            )
            page.table(
                ranking_table(own),
                "The last column sets each row against the next, in the same good and bad years. Its replicates give "
                "an 80% chance of telling the two apart, if the true gap is the one seen. They are a rough guide.",
            )


def ranking_table(own: dict[str, Any], corner: str = "Safest first") -> pd.DataFrame:
    def removed(row: dict[str, Any]) -> str:
        mean, low, high = (percent(row[key] or 0, unit="") for key in ("removed", "low", "high"))
        return "" if row["action"] == own["reference"] else mean + f" ({low} to {high})" * (low != high)

    def lead(row: dict[str, Any]) -> str:
        if needed := row["replicates_needed"]:
            return f"needs {rounded_up(needed)} replicates"
        return {True: "yes", False: "cannot tell", None: ""}[row["ahead_of_next"]]

    rows = [
        (row["action"], risk_text(row["risk"], own["replicates"]), removed(row), lead(row)) for row in own["actions"]
    ]
    return pd.DataFrame(rows, columns=[corner, "Risk", "Points removed (95% interval)", "Ahead of the next?"])


def _through_years(own: dict[str, Any], start: int, replicates: int) -> Figure:
    lines = [(risk, MODELS[model]) for model, risk in own["by_year"].items()]
    if "actions" in own:
        rows = sorted(own["actions"], key=lambda row: row["action"] != own["reference"])[:_MOST_LINES]
        lines = [(row["by_year"], series(n) | {"label": shortened(row["action"])}) for n, row in enumerate(rows)]
    figure, (ax,) = panels(height=4.4)
    for line, style in lines:
        years = range(start, start + len(line))
        ax.plot(years, [100 * risk for risk in line], marker="o" * (len(line) == 1), **style)
        # The exact binomial interval.
        lost = np.round(np.multiply(line, replicates))
        low = np.where(lost > 0, betaincinv(lost, replicates - lost + 1, 0.025), 0)
        high = np.where(lost < replicates, betaincinv(lost + 1, replicates - lost, 0.975), 1)
        ax.fill_between(years, 100 * low, 100 * high, color=style["color"], alpha=0.12, linewidth=0)
    ax.set(xlabel="Year", ylabel="Risk of being lost by then (%)", ylim=(0, None))
    chance_axis(ax)
    whole_years(ax)
    top_legend(figure, ax)
    return figure


def _removed(own: dict[str, Any]) -> Figure:
    rows = pd.DataFrame(row for row in own["actions"] if row["action"] != own["reference"])
    mean, low, high = (100 * rows[key].astype(float) for key in ("removed", "low", "high"))
    figure, (ax,) = panels(height=1.1 + 0.4 * len(rows))
    ax.errorbar(mean, range(len(rows)), xerr=[(mean - low).abs(), (high - mean).abs()], fmt="o", color=BLUE, capsize=3)
    ax.axvline(0, color=GREY, linewidth=1)
    ax.set_yticks(range(len(rows)), [shortened(action) for action in rows["action"]])
    ax.set(xlabel="Risk removed (change in percentage points)", ylim=(len(rows) - 0.5, -0.5))
    return figure
