"""One season, day by day: the fish, the manager's projection, and each fishery's status."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from salmon_abm.report.numbers import apart
from salmon_abm.report.style import (
    GREEN,
    INK,
    ORANGE,
    SKY,
    SpacedTicks,
    in_words,
    literal,
    panels,
    series,
    thousands,
    top_legend,
)

# Darker is stricter, so the order holds in grey.
_STATUS = {
    "open": ("#ffffff", ""),
    "restricted": ("#cccccc", ""),
    "tightly restricted": ("#999999", "\\\\"),
    "release only": ("#999999", "xx"),
    "closed": ("#333333", ""),
    "out of season": ("#ffffff", ".."),
}
_THOUSANDS = re.compile(r"\b\d{1,3}(?:,\d{3})+\b")
_DAY = pd.Timedelta(days=1)


def telling_year(orders: pd.DataFrame) -> int:
    """The year that shows the manager at work: the most kinds of order, with a closure if there is one."""
    by_year = orders.groupby("year")["status"]
    return int((by_year.nunique() + 5 * by_year.agg(lambda status: {"closed", "open"} <= set(status))).idxmax())


def _dates(table: pd.DataFrame) -> pd.Series:
    # Any year will do for the axis, and pandas cannot hold them all.
    return pd.to_datetime("2001" + table["date"].str[-6:])


def daily_fish(days: pd.DataFrame) -> Figure:
    """A season in which no manager acts."""
    figure, (ax,) = panels()
    _daily_fish(ax, days)
    _date_axis(ax)
    top_legend(figure, ax)
    return figure


def _daily_fish(ax: Axes, days: pd.DataFrame) -> pd.DataFrame:
    """Draw each day's escapement and harvest, and give them."""
    daily = days.groupby(_dates(days))[["harvest", "escapement"]].sum()
    edges = [*daily.index, daily.index.max() + _DAY]
    escaped, run = (np.append(fish, 0) for fish in (daily["escapement"], daily.sum(axis=1)))
    ax.fill_between(edges, escaped, step="post", color=SKY, linewidth=0, label="Escapement")
    ax.fill_between(edges, escaped, run, step="post", color=ORANGE, linewidth=0, label="Harvest")
    stocks = days.groupby("stock", sort=False)
    if stocks.ngroups > 1:
        for index, (stock, rows) in enumerate(stocks):
            style: dict[str, Any] = series(index) | {"color": INK, "linewidth": 1}
            ax.plot(_dates(rows) + _DAY / 2, rows["run"], label=literal(f"{stock}, arriving"), **style)
    ax.set(ylabel="Counted fish a day", ylim=(0, None))
    thousands(ax)
    return daily


def _date_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(SpacedTicks(integer=True, letters=6))
    ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    ax.set_xlabel("Date")


def season(days: pd.DataFrame, projections: pd.DataFrame, orders: pd.DataFrame, *, upto: str = "~") -> Figure:
    """From one year's rows of the three tables, as far as the date `upto`."""
    first, last = _dates(days).min(), _dates(days).max()
    days, projections, orders = (table[table["date"] <= upto] for table in (days, projections, orders))
    names = list(orders["fishery"].unique())
    figure, (fish, outlook, status) = panels(3, height=2.1, sharex=True, height_ratios=[3, 3, 0.55 * len(names) + 0.2])
    daily = _daily_fish(fish, days)
    end = daily.index.max() + _DAY
    units = projections.groupby("stock", sort=False)
    for index, (unit, rows) in enumerate(units):
        whose, style = (literal(f" ({unit})") if units.ngroups > 1 else ""), series(2 * index)
        steps = [*_dates(rows), end], [*rows["escapement"], rows["escapement"].iloc[-1]]
        outlook.step(*steps, where="post", label=f"Projected escapement{whose}", **style)
        colour = style["color"] if units.ngroups > 1 else GREEN
        outlook.axhline(
            rows["goal"].iloc[0], color=colour, linestyle=(":", "--")[index % 2], label=f"Lower goal{whose}"
        )
    outlook.plot(
        daily.index + _DAY, daily["escapement"].cumsum(), color=INK, linewidth=2.4, label="True escapement so far"
    )
    outlook.set(ylabel="Escapement (fish)", ylim=(0, None))
    thousands(outlook)
    _status_bars(status, orders, names, end)
    status.set_xlim(first - _DAY, last + 2 * _DAY)
    top_legend(figure, fish, outlook, status)
    return figure


def _status_bars(ax: Axes, orders: pd.DataFrame, names: list[str], end: pd.Timestamp) -> None:
    for status, (colour, hatch) in _STATUS.items():
        for row, fishery in enumerate(names):
            own = orders[orders["fishery"] == fishery]
            starts, chosen = _dates(own), own["status"] == status
            lengths = starts.shift(-1, fill_value=end) - starts
            if chosen.any():
                style: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": INK, "linewidth": 0.5}
                ax.barh(row, lengths[chosen], 0.7, starts[chosen], label=status.capitalize(), **style)
    ax.set_yticks(range(len(names)), map(in_words, names))
    ax.invert_yaxis()
    ax.grid(False)
    _date_axis(ax)


def orders_table(orders: pd.DataFrame) -> pd.DataFrame:
    """Fisheries that got the same order share a row."""
    shown = orders.groupby(["date", "status", "reason"], sort=False)["fishery"].agg(", ".join).reset_index()
    shown["reason"] = shown["reason"].map(_rounded)
    return shown[["date", "fishery", "status", "reason"]].rename(columns=str.capitalize)


def _rounded(reason: str) -> str:
    numbers = iter(apart(*(float(text.replace(",", "")) for text in _THOUSANDS.findall(reason))))
    return _THOUSANDS.sub(lambda _: next(numbers), reason)
