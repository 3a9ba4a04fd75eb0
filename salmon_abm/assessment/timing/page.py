"""The report of `timing`."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter
from scipy.stats import norm

from salmon_abm.assessment.timing import words as timing_words
from salmon_abm.assessment.timing.calculation import Timing, day_numbers, to_date
from salmon_abm.report import style
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.page import Page

# Only so many seasons get a figure of their own; the tables hold them all.
LATEST = 12


@own_settings()
def timing_page(timing: Timing, name: str) -> Page:
    page = Page(f"Run timing: {name}", timing_words.finding(timing))
    for note in timing.notes:
        page.notice(note)
    captions = ("The first day on which each share of the season's total was reached.", "The mixture's runs.")
    for table, caption in zip(timing_words.tables(timing), captions, strict=False):
        page.table(table, caption)
    page.figure(_cumulative(timing), "The share of the season's fish that had passed by each day.", "cumulative timing")
    for year, days in list(timing.days.groupby("year"))[-LATEST:]:
        runs = timing.runs[timing.runs["year"] == year] if len(timing.runs) else timing.runs
        mixture = ", the mixture's runs, and each run's share of a day's fish" if len(runs) else ""
        filled = " Open bars were not counted, and are filled from the run's curve." * bool(days["filled"].any())
        page.figure(_season(year, days, runs), f"{year}: daily counts{mixture}.{filled}", f"season {year}")
    return page


def date_axis(ax: Axes) -> None:
    """Ticks at the start of each month, if the season spans from three to six of them. Call it after plotting."""
    low, high = ax.get_xlim()
    firsts = [day for day in range(math.ceil(low), math.floor(high) + 1) if to_date(day, 2001).day == 1]
    monthly = 3 <= len(firsts) <= 6
    ax.xaxis.set_major_locator(FixedLocator(firsts) if monthly else style.SpacedTicks(integer=True, letters=6))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: timing_words.day_text(to_date(day, 2001))))
    ax.set_xlabel("Date")


def _cumulative(timing: Timing) -> Figure:
    figure, (ax,) = style.panels()
    seasons = list(timing.days.groupby("year"))
    for index, (year, days) in enumerate(reversed(seasons)):
        look: dict[str, Any] = style.series(index) | {"label": str(year)}
        if index >= len(style.COLOURS) - 1:
            label = "Earlier" if index == len(seasons) - 1 else None
            look = {"color": style.GREY, "linewidth": 0.6, "zorder": 1, "label": label}
        ax.plot(day_numbers(days["date"], year), 100 * days["cumulative_share"], **look)
    ax.set(ylabel="Share of the season's total (%)", ylim=(0, 100))
    style.chance_axis(ax)
    style.top_legend(figure, ax)
    date_axis(ax)
    return figure


def _season(year: int, days: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, 2 if len(runs) else 1, height=2.9)
    numbers = day_numbers(days["date"], year)
    axes[0].bar(numbers, days["count"].mask(days["filled"]), width=1, color="#c4c4c4", linewidth=0)
    if (filled := days["filled"].to_numpy()).any():
        axes[0].bar(numbers[filled], days["count"][filled], width=1, fill=False, edgecolor=style.GREY, linewidth=0.5)
    axes[0].set_ylabel("Count (fish a day)")
    style.thousands(axes[0])
    smooth = np.linspace(numbers[0], numbers[-1], 300)
    for index, run in enumerate(runs.itertuples()):
        density = norm.pdf(smooth, day_numbers([run.mean_date], year)[0], run.sd_days)
        axes[0].plot(smooth, run.fish * density, label=f"Run {run.run}", **style.series(index))
        axes[1].plot(numbers, 100 * days[f"share_{run.run}"], **style.series(index))
    if len(runs):
        axes[1].set(ylabel="Share of the day's fish (%)", ylim=(0, 100))
        style.chance_axis(axes[1])
        style.top_legend(figure, axes[0])
    for ax in axes:
        date_axis(ax)
    return figure
