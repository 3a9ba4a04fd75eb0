"""The figures of `sweep`: curves, heat maps, yield curves, and a ranking of parameters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from salmon_abm.experiments.outcomes import Experiment, level
from salmon_abm.experiments.sweep.sensitivity import CHANCE
from salmon_abm.experiments.sweep.words import value_text
from salmon_abm.experiments.words import INDICES, SHARES, heading, shown
from salmon_abm.report.numbers import about
from salmon_abm.report.style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    MODELS,
    ORANGE,
    chance_axis,
    literal,
    panels,
    thousands,
    top_legend,
)
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.names import mid_sentence, parameter_name

Axis = dict[str, Any]
PLOTTED = ("escapement", "harvest", "missed_goal", "risk")
MOST_BARS = 15


def _label(axis: Axis) -> str:
    return literal(f"{axis['name']} ({'; '.join(filter(None, [axis['unit'], axis['mode']]))})")


def named_axes(experiment: Experiment) -> list[Axis]:
    """What was varied, each with its plain `name`."""
    varied = experiment.summary.get("varied", [])
    return [axis | {"name": parameter_name(axis["key"], experiment.scenario)} for axis in varied]


def origins_drawn(replicates: pd.DataFrame) -> list[str]:
    return list(replicates.filter(["natural_spawners", "phos", "pni", "final_fitness"]).dropna(axis=1, how="all"))


def curves(replicates: pd.DataFrame, axis: Axis, scenario: Scenario) -> Figure:
    measures = [*origins_drawn(replicates), *PLOTTED]
    if len(measures) % 2:
        measures.remove("escapement")
    figure, axes = panels(len(measures) // 2, 2, height=2.9, sharex=True)
    words = any(isinstance(value, str) for value in axis["values"])
    for ax, measure in zip(axes, measures, strict=True):
        for model, rows in replicates.groupby("model", sort=False):
            values = rows.pivot_table(index="replicate", columns=axis["key"], values=measure, sort=not words)
            ends = pd.DataFrame(level(each, measure, scenario) for _, each in values.items())
            mean, low, high = (shown(measure, ends[end]) for end in ("mean", "low", "high"))
            x = [literal(value_text(value)) for value in values] if words else values.columns.to_numpy(float)
            ax.plot(x, mean, marker="o" if model == "individual" else "", markersize=4, **MODELS[str(model)])
            if model == "individual":
                ax.fill_between(x, low, high, color=BLUE, alpha=0.18, lw=0)
        ax.set_ylabel(heading(measure))
        thousands(ax, "y" if words else "xy")
        if measure in SHARES:
            chance_axis(ax)
        if words:
            ax.set_xticks(range(len(x)), x)
    for ax in axes[-2:]:
        ax.set_xlabel(_label(axis))
    top_legend(figure, axes[0])
    return figure


def heat_maps(replicates: pd.DataFrame, across: Axis, up: Axis, measure: str) -> Figure:
    figure, axes = panels(1, 2, height=min(3.2 + 0.3 * len(up["values"]), 6), sharey=True)
    grids = {
        model: shown(measure, rows.pivot_table(index=up["key"], columns=across["key"], values=measure, sort=False))
        .reindex(index=up["values"], columns=across["values"])
        .to_numpy()
        for model, rows in replicates.groupby("model", sort=False)
    }
    low, high = np.nanmin(list(grids.values())), np.nanmax(list(grids.values()))
    for ax, (model, grid) in zip(axes, grids.items(), strict=True):
        image = ax.imshow(grid, origin="lower", aspect="auto", cmap="viridis", vmin=low, vmax=max(high, low + 1e-9))
        ax.set(title=MODELS[str(model)]["label"], xlabel=_label(across))
        ax.grid(False)
        texts = [value_text(value) for value in across["values"]]
        if any(isinstance(value, str) for value in across["values"]):
            # A reader cannot guess a name that was skipped, as one can a number.
            ax.set_xticks(range(len(texts)), map(literal, texts))
        else:
            _ticks(ax.set_xticks, across["values"], 36 // (2 + max(map(len, texts))) or 1)
        if grid.shape[1] <= (6 if high < 1e5 else 4) and grid.shape[0] <= 12:
            for (row, column), value in np.ndenumerate(grid):
                colour = "white" if value <= (low + high) / 2 else INK
                ax.text(
                    column,
                    row,
                    about(value, 3) if value >= 100 else f"{value:.{2 * (measure in INDICES)}f}".replace("nan", ""),
                    ha="center",
                    va="center",
                    color=colour,
                    fontsize=9,
                )
    _ticks(axes[0].set_yticks, up["values"], 12)
    axes[0].set_ylabel(_label(up))
    figure.colour_bar = bar = figure.add_axes((0, 0, 1, 1))
    figure.colorbar(image, bar, orientation="horizontal", format="{x:,.10g}", ticks=MaxNLocator(3))
    bar.set_title(heading(measure), size="medium", y=1, pad=4)
    return figure


def _ticks(set_ticks: Any, values: list[Any], most: int) -> None:
    places = range(0, len(values), -(-len(values) // most))
    set_ticks(places, [literal(value_text(values[place])) for place in places])


def yield_curves(experiment: Experiment) -> Figure:
    goal = experiment.summary["goal"]
    others = {axis["key"]: mid_sentence(axis["name"]) for axis in named_axes(experiment) if axis["key"] != goal}
    figure, (ax,) = panels(height=4.4)
    groups = experiment.replicates.groupby([*others, "model"], sort=False)
    for index, ((*levels, model), rows) in enumerate(groups):
        curve = rows.groupby(goal)[["sustained_escapement", "sustained_harvest"]].mean()
        style, rank = dict(MODELS[str(model)]), index // 2
        if others:
            where = ", ".join(
                f"{name} {value_text(value)}" for name, value in zip(others.values(), levels, strict=True)
            )
            style |= {"color": COLOURS[rank % len(COLOURS)], "label": literal(f"{style['label']}: {where}")}
        marker = MARKERS[rank % len(MARKERS)] if model == "individual" else ""
        ax.plot(*curve.to_numpy().T, marker=marker, markersize=4, **style)
    peaks = experiment.yields[experiment.yields["model"] == "individual"]
    ax.plot(peaks["s_msy"], peaks["msy"], "*", color=INK, markersize=12, label="Individuals' peak")
    ax.set(xlabel="Mean escapement (counted fish)", ylabel="Mean harvest (counted fish)")
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    thousands(ax, "xy")
    top_legend(figure, ax)
    return figure


def ranking_figure(table: pd.DataFrame, measure: str, method: str, scenario: Scenario | None = None) -> Figure:
    rows = table[(table["measure"] == measure) & (table["model"] == "individual")]
    if method == "morris":
        rows = rows.assign(effect=shown(measure, rows["effect"]), margin=shown(measure, rows["margin"]))
    chance, rows = rows[rows["parameter"] == CHANCE], rows[rows["parameter"] != CHANCE].head(MOST_BARS)
    figure, (ax,) = panels(height=1.4 + 0.28 * len(rows))
    _bars(ax, rows)
    ax.set_yticks(range(len(rows)), [literal(parameter_name(key, scenario)) for key in rows["parameter"]])
    ax.axvline(chance["effect"].iloc[0], color=GREY, linestyle=":")
    name = heading(measure)
    ax.set_xlabel(f"{name}:\nmean change across the range" if method == "morris" else f"{name}:\ntotal Sobol index")
    thousands(ax, "x")
    kinds = [Patch(facecolor=ORANGE, hatch="///", edgecolor="white"), Patch(facecolor=BLUE), ax.lines[-1]]
    names = ["Assumed", "From data or the literature, or unmarked", "Chance alone"]
    figure.key = dict(zip(names, kinds, strict=True))
    return figure


def _bars(ax: Axes, rows: pd.DataFrame) -> None:
    for place, row in enumerate(rows.itertuples()):
        assumed = row.source == "assumed"
        colour, hatch = (ORANGE, "///") if assumed else (BLUE, "")
        ax.barh(place, row.effect, xerr=row.margin, color=colour, hatch=hatch, edgecolor="white")
    ax.invert_yaxis()
    ax.set_xlim(left=0)
