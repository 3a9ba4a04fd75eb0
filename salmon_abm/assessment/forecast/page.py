"""The report of `forecast`."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.assessment.forecast import words
from salmon_abm.assessment.forecast.outlook import LEVEL, Forecast, Goal
from salmon_abm.report import style
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.numbers import axis_label
from salmon_abm.report.page import Page

_TITLES = {
    "best-mape": "The best of nine models (best-mape)",
    "sibling": "Sibling regression",
    "last-year": "The same as last year",
    "ensemble": "An ensemble of four models",
}


@own_settings()
def forecast_page(
    forecast: Forecast,
    past: pd.DataFrame | None,
    name: str,
    unit: str = "",
    goal: Goal | None = None,
    beside: Callable[[Page], None] | None = None,
) -> Page:
    """`beside` adds another forecast of the same run."""
    page = Page(f"Forecast for {forecast.year}: {name}", words.finding(forecast, unit, goal))
    page.text(words.describe(forecast))
    for note in forecast.notes:
        page.notice(note)
    page.figure(_runs(forecast, unit, goal), f"Past runs, and the forecast with its {LEVEL:.0%} interval.", "forecast")
    page.table(words.readable(forecast.ages), "The forecast by total age.")
    if beside:
        beside(page)
    page.heading("The models behind the forecast")
    page.table(words.readable(forecast.models), words.models_caption(forecast))
    if past is not None:
        page.heading("How it would have done in past years")
        page.table(words.backtest_table(past), words.backtest_caption(past))
        page.figure(
            backtest_figure(past, unit),
            f"Each method's forecasts and {LEVEL:.0%} intervals, and the runs that came.",
            "backtest",
        )
    return page


def _runs(forecast: Forecast, unit: str, goal: Goal | None) -> Figure:
    figure, (ax,) = style.panels()
    ax.bar(forecast.runs.index, forecast.runs, color=style.GREY, label="Run")
    reach = [[forecast.total - forecast.low], [forecast.high - forecast.total]]
    ax.errorbar([forecast.year], [forecast.total], reach, fmt="D", color=style.BLUE, capsize=4, label="Forecast")
    if goal:
        ax.axhline(goal.run_for(goal.lower), color=style.ORANGE, linestyle="--", label="Run needed for the lower goal")
    ax.set(xlabel="Run year", ylabel=axis_label("Run", unit or "fish"))
    style.top_legend(figure, ax)
    style.thousands(ax)
    style.whole_years(ax)
    return figure


def backtest_figure(past: pd.DataFrame, unit: str = "") -> Figure:
    figure, axes = style.panels(2, 2, height=2.6, sharex=True, sharey=True)
    for ax, (method, rows) in zip(axes, past.groupby("method", sort=False), strict=True):
        ax.fill_between(
            rows["year"], rows["low"], rows["high"], color=style.BLUE, alpha=0.2, lw=0, label=f"{LEVEL:.0%} interval"
        )
        ax.plot(rows["year"], rows["forecast"], color=style.BLUE, label="Forecast")
        ax.plot(rows["year"], rows["run"], "o", color=style.INK, markersize=3.5, label="Run")
        ax.set_title(_TITLES[str(method)])
        ax.set(xlabel="Run year", ylabel=axis_label("Run", unit or "fish"))
        ax.label_outer()
        style.thousands(ax)
        style.whole_years(ax)
    axes[0].set_ylim(bottom=0)
    style.top_legend(figure, axes[0])
    return figure
