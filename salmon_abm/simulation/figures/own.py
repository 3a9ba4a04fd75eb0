"""The columns that a user's model class recorded, through time."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.report.page import Page
from salmon_abm.report.style import MODELS, panels, shortened
from salmon_abm.simulation.figures.course import band
from salmon_abm.simulation.results import Results

_MOST_PANELS = 12


def add_own_columns(report: Page, results: Results, name: str, columns: Sequence[str]) -> None:
    if not columns:
        return
    years = results.annual[results.annual["model"] == "individual"].drop_duplicates(["replicate", "year"])
    report.heading(f"What {name} recorded")
    report.figure(
        through_time(years, columns[:_MOST_PANELS]),
        "Lines are medians over replicates, and the band holds the middle 80%. The values are as they were recorded, "
        "at the scale simulated. annual.csv has every column.",
        "own columns",
    )


def through_time(years: pd.DataFrame, columns: Sequence[str]) -> Figure:
    across = min(len(columns), 2)
    figure, axes = panels(-(-len(columns) // across), across, height=2.7)
    for ax, column in zip(axes, columns, strict=False):
        band(ax, years.astype({column: float}), column, **MODELS["individual"])
        ax.set_xlabel("Year")
        ax.set_ylabel(shortened(column))
    for ax in axes[len(columns) :]:
        ax.set_visible(False)
    return figure
