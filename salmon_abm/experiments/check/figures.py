"""The figures of the cohort test and the fish test."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.experiments.check.cohort_test import RECRUITS, RECRUITS_TOLERANCE
from salmon_abm.experiments.check.reference.tally import AT_SEA, CATCH, EGGS, MATURATION
from salmon_abm.report.style import (
    BLUE,
    GREY,
    MARKERS,
    ORANGE,
    chance_axis,
    in_words,
    literal,
    panels,
    series,
    thousands,
    top_legend,
)

FEWEST = 200
_PANELS = {
    AT_SEA: "Survive the year at sea (%)",
    MATURATION: "Survivors that mature (%)",
    CATCH: "Caught by an open fishery (%)",
    EGGS: "Eggs a female",
}


def curve(checks: pd.DataFrame) -> Figure:
    """One stock's recruits at each level of spawners, and their gap from the curve."""
    named = checks["quantity"].str.extract(rf"^{RECRUITS} (?P<spawners>[\d,]+) spawners(?P<case>.*)").dropna()
    points = checks.join(named, how="inner").assign(spawners=named["spawners"].str.replace(",", "").astype(int))
    figure, (recruits, gap) = panels(1, 2, height=3.8)
    allowed = 100 * RECRUITS_TOLERANCE
    gap.axhspan(-allowed, allowed, color=GREY, alpha=0.18, linewidth=0)
    for index, (case, shown) in enumerate(points.groupby("case", sort=False)):
        look, marker = series(index), MARKERS[index % len(MARKERS)]
        recruits.plot(
            shown["spawners"], shown["target"], linewidth=1.2, label="Expected from the curve" * (not index), **look
        )
        recruits.plot(shown["spawners"], shown["measured"], marker, color=look["color"], label=f"Individuals{case}")
        off, error = 100 * (shown["measured"] / shown["target"] - 1), 200 * shown["standard_error"] / shown["target"]
        gap.errorbar(shown["spawners"], off, error, fmt=marker, color=look["color"], capsize=3)
    recruits.set(ylabel="Recruits (counted fish)", ylim=(0, 1.1 * points[["target", "measured"]].max(axis=None)))
    gap.set_ylabel("Gap from the curve (%)")
    for ax in (recruits, gap):
        ax.set(xlabel="Spawners (counted fish)", xlim=(0, None))
        thousands(ax, "xy")
    top_legend(figure, recruits)
    return figure


def by_length(classes: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, height=3.0)
    classes = classes[(classes["sex"] == "") & classes["length"].notna() & (classes["fish"] >= FEWEST)]
    classes = classes[(classes["group"] != "ocean year 0") | (classes["quantity"] != AT_SEA)]
    for ax, (quantity, label) in zip(axes, _PANELS.items(), strict=True):
        rows = classes[classes["quantity"] == quantity]
        if quantity != EGGS:
            rows = rows.assign(target=100 * rows["target"], measured=100 * rows["measured"])
        if quantity == CATCH:
            rows = rows[rows["group"].str.endswith(", open")]
        for index, (group, shown) in enumerate(rows.groupby("group")):
            name, colour = in_words(str(group).removesuffix(", open")), series(index)["color"]
            ax.plot(shown["length"], shown["target"], color=colour, linewidth=1.2)
            marker = MARKERS[index % len(MARKERS)]
            ax.plot(shown["length"], shown["measured"], marker, color=colour, markersize=4, label=name)
        if rows["group"].any():
            ax.legend(frameon=False, fontsize=9)
        if rows.empty:
            ax.text(0.5, 0.5, "Nothing to measure in this stock", ha="center", color=GREY, transform=ax.transAxes)
        ax.set(xlabel="Length (mm)", ylabel=label)
        ax.set_ylim(0, 1.05 * max(rows[["target", "measured"]].max(axis=None), 0.01) if len(rows) else 1)
        thousands(ax, "xy")
        if quantity != EGGS:
            chance_axis(ax)
    return figure


def gaps(classes: pd.DataFrame, checks: pd.DataFrame) -> Figure:
    """Every class's gap as a multiple of what it is allowed."""
    figure, (ax,) = panels(height=1 + 0.24 * len(checks))
    ax.axvspan(-1, 1, color=GREY, alpha=0.18, linewidth=0)
    for place, row in enumerate(checks.itertuples()):
        shown = classes[classes["quantity"] == row.quantity]
        gap = (
            (shown["measured"] - shown["target"]) / shown["allowed"]
            if len(shown)
            else [(row.measured - row.target) / row.tolerance]
        )
        shown = np.clip(np.asarray(gap), -3, 3)
        for chosen, marker, colour in ((abs(shown) <= 1, "o", BLUE), (abs(shown) > 1, "X", ORANGE)):
            ax.plot(shown[chosen], np.full(chosen.sum(), place), marker, color=colour, markersize=5, alpha=0.55, mew=0)
    ax.set_yticks(range(len(checks)), [literal(quantity) for quantity in checks["quantity"]])
    ax.set_xticks(range(-3, 4), ["≤-3", "-2", "-1", "0", "1", "2", "≥3"])
    ax.set(xlim=(-3.2, 3.2), ylim=(len(checks) - 0.5, -0.5), xlabel="Measured less target, over the gap allowed")
    return figure
