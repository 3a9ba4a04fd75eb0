"""The report of `fit`."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmon_abm.assessment.fit import words as fit_words
from salmon_abm.assessment.fit.calculation import AnyFit, Fit
from salmon_abm.assessment.fit.driver_figures import add_effects, add_stages
from salmon_abm.assessment.fit.goals import PERCENTS
from salmon_abm.report import style
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.numbers import axis_label
from salmon_abm.report.page import Page


def add_fit(page: Page, fit: Fit, line: str = "") -> None:
    page.text(fit_words.describe(fit))
    for note in fit.notes:
        page.notice(note)
    page.table(fit_words.readable(fit_words.estimates(fit), fit), fit_words.method(fit))
    add_curve_and_profiles(page, fit, line)


@own_settings()
def fit_page(
    fits: dict[str, AnyFit], notes: list[str], name: str, add: Callable[[Page, AnyFit, str], None] = add_fit
) -> Page:
    """`fits` and `notes` are as `fit_lines` gives them."""
    page = Page(f"Stock-recruit fit: {name}", fit_words.lines_finding(fits))
    for note in notes:
        page.notice(note)
    for line, fit in fits.items():
        if line:
            page.heading(f"{line.capitalize()} years")
        add(page, fit, line and f", {line} years")
    return page


def add_curve_and_profiles(page: Page, fit: Fit, line: str) -> None:
    add_effects(page, fit, line)
    add_stages(page, fit, line)
    estimated = " Each brood is an estimate, with its own 90% intervals." if "spawners_low" in fit.broods else ""
    constant = " Curves are for the same escapement every year." if "previous" in fit.broods else ""
    constant += " The covariates are at their means." * bool(fit.effects)
    page.heading(f"The curve{line}")
    page.figure(
        _curve(fit),
        f"(a) The curve of {fit.target} recruits, and (b) the {fit.target} yield: posterior medians and 90% "
        f"intervals. Each point is a brood, with its year where there is room.{constant}{estimated}",
        f"stock recruit curve{line}",
    )
    page.heading(f"Profiles of the chance at each escapement{line}")
    if fit.doubt:
        page.notice(fit.doubt)
    page.figure(
        _profiles(fit),
        f"The chance, at each escapement, (a) of a {fit.target} yield above a share of MSY; (b) of one under that "
        f"share because too few spawned; and (c) of {fit.target} recruits above a share of their maximum.",
        f"probability profiles{line}",
    )
    page.heading(f"Good and bad broods through time{line}")
    page.figure(
        _through_time(fit),
        "Each brood against the curve. Above 0, it did better than its spawners"
        f"{' and the covariates' * bool(fit.effects)} predict.",
        f"residuals{line}",
    )
    if "s_msy" in fit.broods:
        page.figure(
            _walk(fit),
            "(a) Productivity and (b) S_MSY by brood: posterior medians and 90% intervals.",
            f"productivity{line}",
        )


def _curve(fit: Fit) -> Figure:
    figure, axes = style.panels(2, 1, height=3.8, sharex=True, height_ratios=[5, 3])
    grid, broods = fit.profiles["spawners"].to_numpy(), fit.broods
    bands = np.quantile(fit.curves.recruits(grid[:, None]), [0.05, 0.5, 0.95], axis=1)
    for ax, label, share in zip(axes, ("Recruits", "Yield"), (0, 1), strict=True):
        low, median, high = bands - share * grid
        observed = broods["recruits"] - share * broods["spawners"]
        ax.fill_between(grid, low, high, color=style.BLUE, alpha=0.2, linewidth=0, label="90% interval")
        ax.plot(grid, median, color=style.BLUE, label="Fitted")
        ax.plot(grid, (1 - share) * grid, color=style.GREY, linestyle=":", label="Replacement")
        ax.plot(broods["spawners"], observed, "o", color=style.INK, markersize=3.5, label="Broods")
        if "spawners_low" in broods:
            ax.hlines(observed, broods["spawners_low"], broods["spawners_high"], color=style.GREY, lw=0.5)
            fewest, most = (broods[f"recruits_{end}"] - share * broods["spawners"] for end in ("low", "high"))
            ax.vlines(broods["spawners"], fewest, most, color=style.GREY, lw=0.5)
        if not fit.doubt:
            ax.axvline(fit.draws["s_msy"].median(), color=style.ORANGE, linestyle="--", label="S_MSY")
        _goal_range(ax, fit)
        top = 1.1 * max(observed.max(), np.median(high), np.quantile(median, 0.95), 0.1 * broods["spawners"].max())
        ax.set(ylabel=axis_label(label, fit.unit), xlim=(0, grid[-1]))
        ax.set_ylim(share * min(1.1 * observed.min(), -0.1 * top), top)
        style.fit_to_bulk(ax, broods["spawners"], observed, "broods", keep=(grid, median))
        style.thousands(ax, "xy")
    axes[1].set_xlabel(axis_label("Spawners", fit.unit))
    style.top_legend(figure, axes[0])
    style.label_points(axes[0], broods["spawners"], broods["recruits"], broods.index)
    return figure


def _goal_range(ax: Axes, fit: Fit) -> None:
    if fit.goal.lower is not None and fit.goal.upper is not None:
        ax.axvspan(fit.goal.lower, fit.goal.upper, color=style.GREY, alpha=0.15, linewidth=0, label="Goal range")


def _profiles(fit: Fit) -> Figure:
    figure, axes = style.panels(3, 1, height=1.9, sharex=True)
    table, titles = fit.profiles, ("Optimal yield", "Overfishing", "Optimal recruitment")
    for ax, name, title in zip(axes, ("yield", "overfishing", "recruitment"), titles, strict=True):
        for index, percent in enumerate(PERCENTS):
            ax.plot(
                table["spawners"],
                100 * table[f"{name}_{percent}"],
                label=f"A share of {percent}%",
                **style.series(index),
            )
        _goal_range(ax, fit)
        ax.set(ylabel="Chance (%)", ylim=(0, 100), xlim=(0, table["spawners"].max()))
        style.chance_axis(ax)
        ax.set_title(title)
    axes[-1].set_xlabel(axis_label("Spawners", fit.unit))
    style.thousands(axes[-1], "x")
    style.top_legend(figure, axes[0])
    return figure


def _through_time(fit: Fit) -> Figure:
    figure, (ax,) = style.panels(height=2.8)
    ax.bar(fit.broods.index, fit.broods["residual"], color=style.BLUE)
    ax.axhline(0, color=style.INK, linewidth=0.8)
    ax.set(xlabel="Brood year", ylabel="Residual (log scale)")
    style.whole_years(ax)
    return figure


def _walk(fit: Fit) -> Figure:
    figure, axes = style.panels(1, 2, height=3.2)
    broods = fit.broods
    for ax, name, label in zip(
        axes, ("ln_alpha", "s_msy"), ("Productivity (ln alpha)", axis_label("S_MSY", fit.unit)), strict=True
    ):
        ax.fill_between(broods.index, broods[f"{name}_low"], broods[f"{name}_high"], color=style.BLUE, alpha=0.2, lw=0)
        ax.plot(broods.index, broods[name], ".-", color=style.BLUE)
        ax.set(xlabel="Brood year", ylabel=label)
        style.whole_years(ax)
    style.thousands(axes[1])
    return figure
