"""The report's section on what selection favours."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmon_abm.errors import InputError, ReplicateError
from salmon_abm.mechanisms.baseline import fished_by_own_rules
from salmon_abm.report.numbers import percent
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, GREY, INK, ORANGE, panels, thousands, top_legend
from salmon_abm.simulation.evolution import far_sentences, held_sentences
from salmon_abm.simulation.fitness import FitnessCurves, fitness_curves, way_up
from salmon_abm.simulation.results import Results

_TITLES = {"mothers": "Mothers", "fathers": "Fathers", "together": "Together"}
_LINES = {"unfished": ("Without fishing", BLUE, "-"), "fished": ("With fishing", ORANGE, "--")}
_STEEP = 20
_CAPTION = (
    "Each curve's slope is how many more young a slightly higher trait leaves, in a stock with that mean. Fathers are "
    "measured against their rivals there. Every curve is set to 1 at a trait of 0, so compare their shapes and not "
    "their heights. The stock climbs (c), which counts both sexes equally and includes any cost. "
    "A triangle marks a peak."
)


def add_fitness(report: Page, results: Results, stock: str, of: str) -> None:
    own, scenario = results.summary["evolution"][stock], results.scenario
    report.heading(f"What selection favours{of}")
    report.text(held_sentences(own))
    if far := far_sentences(own):
        report.notice(far)
    try:
        curves = fitness_curves(results, stock=stock)
    except (InputError, ReplicateError) as error:
        # A user's baseline mechanism may fail on fish unlike any that were simulated.
        report.text(f"Fitness could not be drawn: {error}")
        return
    caption = f"{_CAPTION} The curves are for a stock of steady size, if the conditions of {curves.year} lasted."
    if curves.harvest_rate:
        caption += f" The river's fisheries take {percent(curves.harvest_rate)} of the counted run."
    if "individual" not in results.models:
        caption += " The stock's path is drawn only for individuals."
    unseen = {
        "your own mechanisms' effects after calibration": bool(results.summary.get("mechanisms")),
        "your own rules of capture": fished_by_own_rules(scenario),
        "hatchery fish": bool(scenario.stocks[stock].hatchery),
        "strays": scenario.has_strays,
    }
    caption += "".join(f" They leave out {what}." for what, there in unseen.items() if there)
    report.figure(fitness(curves, has_cost=bool(own["cost"])), caption)
    report.table(
        peak_table(curves, has_cost=bool(own["cost"])),
        f"Ages are of the run of all sizes. At a trait of 0, their mean is {curves.unfished.loc[0.0, 'mean_age']:.1f} "
        "years without fishing. The stock moves toward a peak only as fast as its heritability allows.",
    )


def _kinds(curves: FitnessCurves) -> list[str]:
    return ["unfished"] + ["fished"] * (curves.harvest_rate > 0 or not np.array_equal(curves.fished, curves.unfished))


def fitness(curves: FitnessCurves, *, has_cost: bool) -> Figure:
    figure, axes = panels(1, 3, sharex=True)
    kinds = _kinds(curves)
    for ax, (curve, title) in zip(axes, _TITLES.items(), strict=True):
        for kind in kinds:
            (label, colour, dash), height = _LINES[kind], getattr(curves, kind)[curve]
            ax.plot(height, color=colour, linestyle=dash, label=label)
            if not np.isnan(top := curves.peaks.loc[(kind, curve), "trait"]):
                ax.plot(top, height[top], "^", color=colour)
        ax.set(title=title, xlabel="Stock's mean trait (SDs)")
        thousands(ax, "xy")
    if has_cost:
        axes[2].plot(curves.unfished["without_cost"], ":", color=GREY, label="Without fishing or the cost")
    together = getattr(curves, kinds[-1])["together"]
    if len(path := curves.path[curves.path.between(together.index[0], together.index[-1])]):
        _path(axes[2], path, together)
    for ax in axes:
        if ax.get_ylim()[1] > _STEEP:
            ax.set_yscale("log")
            ax.tick_params(which="minor", labelleft=False)
            thousands(ax)
    axes[0].set_ylabel("Relative fitness")
    top_legend(figure, axes[2])
    return figure


def _path(ax: Axes, path: pd.Series, curve: pd.Series) -> None:
    height = np.interp(path, curve.index, curve)
    ax.plot(path, height, color=INK, linewidth=3, label="The stock's path")
    for place, fill in ((0, "white"), (-1, INK)):
        ax.plot(path.iloc[place], height[place], "o", color=INK, markerfacecolor=fill, label=f"In {path.index[place]}")


def peak_table(curves: FitnessCurves, *, has_cost: bool) -> pd.DataFrame:
    def cell(kind: str, curve: str) -> str:
        trait, age, _ = curves.peaks.loc[kind, curve]
        if not np.isnan(trait):
            return f"{round(trait, 1) + 0.0:+.1f} SDs, at a mean age of {age:.1f}"
        height = getattr(curves, kind)[curve]
        if np.allclose(height, 1):
            return "None: it is flat"
        if not (way := way_up(height)):
            return "None: the start is a trough, and chance may tip the stock either way"
        return f"None: it rises as far as {height.index[-1 if way > 0 else 0]:+g} SDs"

    titles = _TITLES | ({"without_cost": "Together, without the cost"} if has_cost else {})
    cells = {_LINES[kind][0]: [cell(kind, curve) for curve in titles] for kind in _kinds(curves)}
    return pd.DataFrame({"Peak for": list(titles.values()), **cells})
