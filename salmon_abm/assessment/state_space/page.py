"""What the report of `fit` holds when the fit is state-space."""

import numpy as np
from matplotlib.figure import Figure

from salmon_abm.assessment.fit.page import add_curve_and_profiles
from salmon_abm.assessment.fit.words import readable
from salmon_abm.assessment.state_space import words
from salmon_abm.assessment.state_space.calculation import StateSpaceFit
from salmon_abm.report import style
from salmon_abm.report.numbers import axis_label
from salmon_abm.report.page import Page


def add_fit(page: Page, fit: StateSpaceFit, line: str = "") -> None:
    page.text(words.describe(fit))
    (page.notice if fit.convergence.faults else page.text)(words.sampling(fit))
    for note in fit.notes:
        page.notice(note)
    page.table(readable(words.estimates(fit), fit), f"Priors: {'; '.join(fit.priors)}.")
    if fit.convergence.faults:
        return
    page.heading(f"Fitted and observed runs{line}")
    indices = " Each index is divided by its q." * (fit.observed.indices.shape[1] > 0)
    page.figure(
        _runs(fit),
        f"The fit's median and 90% interval, over what was observed.{indices} The interval widens where counts are "
        "poor or missing. Points that stay on one side of it for years suggest a change in how fish were counted.",
    )
    if fit.observed.aged.shape[1] > 1:
        page.figure(
            _ages(fit),
            "Each age's share of the run: the fit's mean as a line, and the samples as points.",
            f"ages{line}",
        )
    add_curve_and_profiles(page, fit, line)


def _runs(fit: StateSpaceFit) -> Figure:
    figure, axes = style.panels(3, 1, height=2.3, sharex=True)
    runs = fit.runs
    for ax, name in zip(axes, ("run", "escapement", "harvest"), strict=True):
        low, high = runs[f"{name}_low"], runs[f"{name}_high"]
        ax.fill_between(runs.index, low, high, color=style.BLUE, alpha=0.2, linewidth=0, label="90% interval")
        ax.plot(runs.index, runs[name], color=style.BLUE, label="Fitted")
        ax.plot(runs.index, runs[f"{name}_observed"], "o", color=style.INK, markersize=3.5, label="Observed")
        ax.set_ylabel(axis_label(name.capitalize(), fit.unit))
        style.thousands(ax)
    for at, (name, index) in enumerate(fit.observed.indices.items(), 1):
        fish, label = index / fit.draws[f"q_{name}"].median(), style.literal(name)
        marker, colour = style.MARKERS[at % len(style.MARKERS)], style.series(at)["color"]
        axes[1].plot(runs.index, fish, marker, color=colour, ms=4, fillstyle="none", label=label)
    for ax in axes:
        ax.set_ylim(bottom=0)
    axes[-1].set_xlabel("Run year")
    style.whole_years(axes[-1])
    style.top_legend(figure, *axes)
    return figure


def _ages(fit: StateSpaceFit) -> Figure:
    figure, (ax,) = style.panels(height=3.2)
    aged = fit.observed.aged
    sampled = aged.div(aged.sum(axis=1).replace(0, np.nan), axis=0)
    for at, age in enumerate(aged):
        look = style.series(at)
        ax.plot(aged.index, 100 * fit.runs[f"share_age{age}"], **look)
        marker = style.MARKERS[at % len(style.MARKERS)]
        ax.plot(aged.index, 100 * sampled[age], marker, color=look["color"], markersize=3.5, label=f"Age {age}")
    ax.set(xlabel="Run year", ylabel="Share of the run (%)", ylim=(0, 100))
    style.chance_axis(ax)
    style.whole_years(ax)
    style.top_legend(figure, ax)
    return figure
