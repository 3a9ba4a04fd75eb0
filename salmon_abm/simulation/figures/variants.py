"""Figures for what only some scenarios have: changing fish, a lake, and contrasts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.report.numbers import about
from salmon_abm.report.style import MODELS, fit_to_bulk, literal, panels, series, thousands, top_legend, whole_years
from salmon_abm.simulation.figures.course import MOST_POINTS, band

# One stock's yearly series, by the name of the scenario or contrast. The scenario's own comes first.
Variants = dict[str, pd.DataFrame]


def _of(table: pd.DataFrame, model: str) -> pd.DataFrame:
    return table[table["model"] == model]


def with_fish_measures(table: pd.DataFrame) -> pd.DataFrame:
    """Productivity is taken against the twin's residual where there is one, which removes the good and bad years."""
    twin = _of(table, "aggregate").set_index(["replicate", "year"])["residual"].rename("draws")
    draws = table.join(twin, on=["replicate", "year"])["draws"] if len(twin) else 0.0
    return table.assign(
        eggs_per_adult=table["eggs"] / table["escapement_all_sizes"].where(table["escapement_all_sizes"] > 0),
        eggs_per_spawner=table["eggs"] / table["spawners"].where(table["spawners"] > 0),
        productivity=np.exp(table["residual"] - draws),
    )


FISH_MEASURES = {
    "mean_length": "Mean length, all sizes (mm)",
    "mean_age": "Mean age, all sizes (years)",
    "eggs_per_adult": "Eggs per spawner, all sizes",
    "eggs_per_spawner": "Eggs per counted spawner",
    "productivity": "Relative productivity",
    "breeding_value": "Mean breeding value (SD)",
}


def fish_through_time(variants: Variants) -> Figure:
    tables = {name: with_fish_measures(table) for name, table in variants.items()}
    own = next(iter(tables.values()))
    measures = {column: label for column, label in FISH_MEASURES.items() if column in own}
    measures |= {"escapement": "Escapement (counted fish)"} if len(measures) % 2 else {}
    figure, axes = panels(len(measures) // 2, 2, height=2.6, sharex=True)
    for ax, (column, label) in zip(axes, measures.items(), strict=True):
        for index, (name, table) in enumerate(tables.items()):
            style = series(index + 1) | {"label": literal(name)} if index else MODELS["individual"]
            if column in table:
                band(ax, _of(table, "individual"), column, fill=index == 0, **style)
        band(ax, _of(own, "aggregate").dropna(subset=column), column, fill=False, **MODELS["aggregate"])
        ax.set_ylabel(label)
        thousands(ax)
    for ax in axes[-2:]:
        ax.set_xlabel("Year")
    top_legend(figure, *axes)
    return figure


def fish_changes(variants: Variants, years: int) -> pd.DataFrame:
    """Each measure in the first and last years, and for each contrast how much of the change is left without it."""
    rows = []
    for column, label in FISH_MEASURES.items():
        row: dict[str, object] = {"": label}
        for index, (name, table) in enumerate(variants.items()):
            ours = _of(with_fish_measures(table), "individual")
            if column not in ours or (ours := ours.dropna(subset=column)).empty:
                continue
            late = ours[ours["year"] > ours["year"].max() - years].groupby("replicate")[column].mean()
            if not index:
                own = late
                row |= {"First years": _level(ours[column][ours["year"] < ours["year"].min() + years].mean())}
                row |= {"Last years": _level(late.mean())}
            elif "Last years" in row:
                difference = (own - late).dropna()
                error = f" ± {_level(difference.sem(), 2)}" if len(difference) > 1 else ""
                row |= {
                    f"Last years ({name})": _level(late.mean()),
                    f"Difference ({name})": f"{'+' * int(difference.mean() > 0)}{_level(difference.mean(), 2)}{error}",
                }
        rows += [row] if len(row) > 1 else []
    return pd.DataFrame(rows)


def _level(value: float, digits: int = 3) -> str:
    return about(value, digits) if abs(value) >= 100 else f"{value:.{digits}g}"


def lake(variants: Variants, model: str) -> Figure:
    """One replicate, since cycles that are out of step cancel in a median."""
    figure, (spawners, copepods, effect) = panels(3, height=2.3)
    points = []
    for index, (name, table) in enumerate(variants.items()):
        ours, style = _of(table, model), series(2 * index)
        first = ours[ours["replicate"] == ours["replicate"].min()]
        spawners.plot(first["year"], first["spawners"], marker=".", label=literal(name), **style)
        copepods.plot(first["year"], first["copepods"], marker=".", **style)
        pairs = (
            ours.assign(previous=ours.groupby("replicate")["spawners"].shift()).query("spawners > 0").head(MOST_POINTS)
        )
        ratio = pairs["recruits"] / pairs["spawners"]
        effect.scatter(pairs["previous"], ratio, s=12, color=style["color"], marker="ox"[index % 2], alpha=0.7)
        points.append([pairs["previous"], ratio])
    spawners.set(xlabel="Brood year", ylabel="Spawners (fish)", ylim=(0, None))
    copepods.set(xlabel="Brood year", ylabel="Copepods found\n(times the average)", ylim=(0, None))
    effect.set(xlabel="Spawners of the year before (fish)", ylabel="Recruits per spawner", ylim=(0, None))
    previous, ratios = np.hstack(points)
    fit_to_bulk(effect, previous, ratios, "broods")
    thousands(spawners)
    thousands(effect, "x")
    for ax in (spawners, copepods):
        whole_years(ax)
    top_legend(figure, spawners)
    return figure


def contrasts(variants: Variants, model: str) -> Figure:
    figure, axes = panels(1, 2)
    for ax, column in zip(axes, ("harvest", "escapement"), strict=True):
        for index, (name, table) in enumerate(variants.items()):
            rows = _of(table, model)
            rows = rows.assign(harvest=rows["harvest"] + rows.get("ocean_harvest", 0))
            band(ax, rows, column, fill=index == 0, **series(index), label=literal(name))
        ax.set(xlabel="Year", ylabel=f"{column.capitalize()} (counted fish)", ylim=(0, None))
        thousands(ax)
    top_legend(figure, axes[0])
    return figure
