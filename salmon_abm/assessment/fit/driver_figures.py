"""The parts of the report of `fit` on its covariates and on its stages."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmon_abm.assessment.fit import effect_words, stage_words
from salmon_abm.assessment.fit.calculation import Fit
from salmon_abm.assessment.fit.effects import Effects
from salmon_abm.assessment.fit.forms import CURVES, target_curves
from salmon_abm.assessment.productivity.stages import StageFit
from salmon_abm.report import style
from salmon_abm.report.numbers import axis_label
from salmon_abm.report.page import Page

_POINT: dict[str, Any] = {"marker": "o", "linestyle": "", "color": style.INK, "markersize": 3.5}


def add_effects(page: Page, fit: Fit, line: str) -> None:
    if not fit.effects:
        return
    page.heading(f"The covariates{line}")
    page.figure(
        _effects(fit, fit.effects),
        "In (a), each brood's ln recruits against what its spawners and any other covariates predict, with the "
        "fitted effect and its 95% interval. In (b), the covariate by brood. The fit gives a slow change less "
        "weight than swings from year to year, so its line need not follow the cloud."
        + " Each further covariate has such a pair of panels."
        * (len(fit.effects.covariates) > 1),
        f"covariates{line}",
    )
    for table, caption in effect_words.tables(fit.effects, fit.unit):
        page.table(table, caption)


def _effects(fit: Fit, effects: Effects) -> Figure:
    figure, axes = style.panels(len(effects.covariates), 2, height=2.9)
    for each, row, left, right in zip(effects.covariates, effects.rows, axes[::2], axes[1::2], strict=True):
        values, name = effects.values[each.label], style.shortened(each.in_words)
        grid = np.union1d([row["lowest"], row["highest"]], row["mean"])
        middle, low, high = (row[f"{end}_per_unit"] * (grid - row["mean"]) for end in ("effect", "low", "high"))
        left.fill_between(grid, low, high, color=style.BLUE, alpha=0.2, linewidth=0, label="95% interval")
        left.plot(grid, middle, color=style.BLUE, label="Fitted effect")
        left.plot(
            values, fit.broods["residual"] + row["effect_per_unit"] * (values - row["mean"]), label="Broods", **_POINT
        )
        left.set(xlabel=name, ylabel="Recruits (log scale)")
        right.plot(
            values.reindex(range(values.index[0], values.index[-1] + 1, np.diff(values.index).min())),
            ".-",
            color=style.INK,
        )
        right.axhline(row["mean"], color=style.GREY, linestyle=":", label="Mean of the fitted years")
        right.set(xlabel="Brood year", ylabel=name)
        style.thousands(left, "x")
        style.thousands(right)
        style.whole_years(right)
    style.top_legend(figure, *axes[:2])
    return figure


def add_stages(page: Page, fit: Fit, line: str) -> None:
    if not fit.stages:
        return
    page.heading(f"Fresh water and the sea{line}")
    page.figure(
        _curves(fit, fit.stages),
        "In (a), the curve from spawners to juveniles. In (b), the stock-recruit curve that emerges when "
        "those juveniles have the typical marine survival, beside the curve fitted directly to the recruits. Both are "
        "of median recruits. They part if crowding also acts at sea, or if the counted years were unusual.",
        f"stage curves{line}",
    )
    page.figure(
        _through_time(fit.stages),
        "Each brood's survival in each stage, over that of a typical brood. Crowding is taken out. A dashed line marks "
        "a decline.",
        f"stages through time{line}",
    )
    page.table(*stage_words.table(fit.stages))


def _curves(fit: Fit, stages: StageFit) -> Figure:
    figure, (young, adults) = style.panels(1, 2, height=3.6)
    broods, means = stages.broods, stages.logs.mean()
    grid = np.linspace(0, 1.05 * broods["spawners"].max(), 100)
    juveniles = CURVES[fit.curve][0](ln_alpha=means["freshwater"], beta=stages.draws["beta"].median()).recruits(grid)
    direct = target_curves(fit.curve, fit.draws[:2000], "median").recruits(grid[:, None])
    low, middle, high = np.quantile(direct, [0.05, 0.5, 0.95], axis=1)
    adults.plot(grid, middle, color=style.BLUE, label="Fitted directly")
    adults.fill_between(grid, low, high, color=style.BLUE, alpha=0.2, linewidth=0, label="Its 90% interval")
    counts = "Index of juveniles" if stages.index else axis_label("Juveniles", fit.unit)
    for ax, name, label, survival in (
        (young, "juveniles", counts, 1),
        (adults, "recruits", axis_label("Recruits", fit.unit), np.exp(means["marine"])),
    ):
        ax.plot(grid, juveniles * survival, color=style.ORANGE, linestyle="--", label="Fitted by stage")
        ax.plot(broods["spawners"], broods[name], label="Broods", **_POINT)
        ax.set(xlabel=axis_label("Spawners", fit.unit), ylabel=label, xlim=(0, grid[-1]), ylim=(0, None))
        style.thousands(ax, "xy")
    style.top_legend(figure, young, adults)
    return figure


def _through_time(stages: StageFit) -> Figure:
    figure, axes = style.panels(1, 2, height=3.0, sharex=True, sharey=True)
    for ax, (stage, place) in zip(axes, stage_words.PLACES.items(), strict=True):
        logs = (stages.logs[stage] - stages.logs[stage].mean()).dropna()
        ax.plot(np.exp(logs), **_POINT)
        ax.axhline(1, color=style.GREY, linewidth=0.8)
        if stage in stages.declining and (slope := stages.trends[stage]):
            years = (logs := logs.loc[slope.first_year :]).index.to_numpy()
            ax.plot(years, np.exp(logs.mean() + slope.per_year * (years - years.mean())), "--", color=style.ORANGE)
        ax.set(xlabel="Brood year", title=f"Survival {place}")
        _factors(ax)
        style.whole_years(ax)
    axes[0].set_ylabel("Times that of a typical brood")
    return figure


def _factors(ax: Axes) -> None:
    ax.set_yscale("log", base=2)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:.3g}")
