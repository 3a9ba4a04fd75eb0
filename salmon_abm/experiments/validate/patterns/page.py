"""The patterns in the report of `validate`: model beside data, marked as fitted or predicted."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from salmon_abm.experiments.sampled_fish import KIND
from salmon_abm.experiments.validate.patterns.catches import SOURCES, gear
from salmon_abm.experiments.validate.patterns.fishing import MEASURES, OBSERVED
from salmon_abm.experiments.validate.patterns.orders import OUT_OF_SEASON
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.report.page import Page
from salmon_abm.report.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    chance_axis,
    in_words,
    literal,
    panels,
    series,
    thousands,
    top_legend,
    whole_years,
)
from salmon_abm.scenario.calendar import day_name, day_of_year

_SHADES = {"open": "#FFFFFF", "restricted": "#D6E8F5", "release_only": "#8DBFE0", "closed": "#3F8FC4"}
_ORDER_MARKS = {"restricted": "o", "release only": "^", "closed": "X"}


def _lengths(pattern: Pattern) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    ages = sorted(pattern.table["age"].unique())
    for ax, sex in zip(axes, ("female", "male"), strict=True):
        for age, rows in pattern.table[pattern.table["sex"] == sex].groupby("age"):
            look = series(ages.index(age))
            ax.plot(rows["year"], rows["length_model"], label=f"Age {age}", **look)
            ax.plot(rows["year"], rows["length_observed"], "o", color=look["color"], markersize=3)
        ax.set(title=f"{sex.capitalize()}s", xlabel="Year")
        whole_years(ax)
    axes[0].set_ylabel("Mean length (mm)")
    top_legend(figure, *axes[::-1])
    return figure


def _catches(pattern: Pattern) -> Figure:
    groups = pattern.table.groupby(["fishery", "mesh"], sort=False)
    figure, axes = panels(-(-len(groups) // 2), min(len(groups), 2), height=2.9, sharey=True)
    looks: tuple[dict[str, Any], ...] = (
        {"color": INK},
        {"color": BLUE},
        {"color": "white", "edgecolor": GREY, "hatch": "///"},
    )
    for ax, ((fishery, mesh), rows) in zip(axes, groups, strict=False):
        shares = 100 * rows.groupby(KIND[::-1])[list(SOURCES)].sum() / rows["year"].nunique()
        for offset, (source, label), look in zip((-0.27, 0, 0.27), SOURCES.items(), looks, strict=True):
            ax.bar(np.arange(len(shares)) + offset, shares[source], 0.27, label=label, **look)
        names = [f"{age}" if sex == "both" else f"{age}\n{sex[0].upper()}" for sex, age in shares.index]
        ax.set_xticks(range(len(shares)), names)
        ax.set_title(in_words(f"{gear(fishery, mesh)} ({rows['year'].nunique()} years)"))
        ax.set_xlabel("Total age" + " and sex (F female, M male)" * ("both" not in set(rows["sex"])))
    for ax in axes[::2]:
        ax.set_ylabel("Share of the catch (%)")
    for ax in axes[len(groups) :]:
        ax.set_visible(False)
    top_legend(figure, axes[0])
    return figure


def _fishing(pattern: Pattern) -> Figure:
    figure, axes = panels(1, len(MEASURES), height=3.8)
    for ax, (measure, label) in zip(axes, MEASURES.items(), strict=True):
        for index, (case, rows) in enumerate(pattern.table.groupby("case", sort=False), start=-1):
            look = (
                {"color": INK, "marker": "o", "markersize": 3, "linestyle": ""} if case == OBSERVED else series(index)
            )
            ax.plot(rows["year"], rows[measure], label=case, **look)
        ax.set(xlabel="Year", ylabel=label)
        whole_years(ax)
    top_legend(figure, axes[0])
    return figure


def _orders(pattern: Pattern) -> Figure:
    fisheries, years = pattern.table["fishery"].unique(), sorted(pattern.table["year"].unique())
    figure, axes = panels(1, len(fisheries), height=1.6 + 0.25 * len(years), sharey=True)
    days = sorted(map(day_of_year, pattern.table["date"].unique()))
    shades = _SHADES | ({OUT_OF_SEASON: "#D9D9D9"} if (pattern.table["status"] == OUT_OF_SEASON).any() else {})
    day_called = {day_name(day): day for day in range(365)}
    for ax, fishery in zip(axes, fisheries, strict=True):
        statuses = pattern.table[pattern.table["fishery"] == fishery].pivot(
            index="year", columns="date", values="status"
        )
        ax.pcolormesh(
            np.arange(days[0], days[-1] + 2) - 0.5,
            np.arange(len(years) + 1) - 0.5,
            statuses.map(list(shades).index).to_numpy(int),
            cmap=ListedColormap(list(shades.values())),
            clim=(-0.5, len(shades) - 0.5),
        )
        for row in pattern.summary[pattern.summary["fishery"] == fishery].itertuples():
            look: dict[str, Any] = {"color": INK, "markeredgecolor": "white", "markersize": 9, "clip_on": False}
            ax.plot(
                day_called[row.real], years.index(row.year), _ORDER_MARKS[row.order], label=f"Real: {row.order}", **look
            )
        ticks = days[:: -(-len(days) // min(max(8 // len(fisheries), 1), 5))]
        ax.set_xticks(ticks, [day_name(day) for day in ticks])
        ax.set(title=in_words(fishery), ylim=(len(years) - 0.5, -0.5))
        ax.grid(False)
    axes[0].set_yticks(range(len(years)), [str(year) for year in years])
    figure.key = {
        f"Model: {name.replace('_', ' ')}": Patch(facecolor=shade, edgecolor=GREY) for name, shade in shades.items()
    }
    top_legend(figure, *axes)
    return figure


def _harvests(pattern: Pattern) -> Figure:
    stocks = pattern.table.groupby("stock", sort=False)
    most, columns = int(stocks["fishery"].nunique().max()), stocks.ngroups
    figure, axes = panels(most, columns, height=1.9, sharex=True)
    for column, (stock, of_stock) in enumerate(stocks):
        own, fisheries = axes[column::columns], of_stock.groupby("fishery", sort=False)
        for ax, (fishery, rows) in zip(own, fisheries, strict=False):
            shares = 100 * rows.set_index("year")[["observed", "predicted", "low_80", "high_80", "mean_rate"]]
            years, fitted = shares.index, rows["fitted"].to_numpy()
            band = shares["low_80"], shares["high_80"]
            ax.fill_between(years, *band, color=BLUE, alpha=0.2, linewidth=0, label="80% band")
            ax.plot(years, shares["predicted"], color=BLUE, label="Model")
            ax.plot(years, shares["mean_rate"], color=GREY, linestyle="--", linewidth=1, label="Mean rate")
            for part, face, label in ((~fitted, INK, "Real"), (fitted, "white", "Real, fitted")):
                ax.plot(shares["observed"][part], "o", color=INK, markerfacecolor=face, markersize=4, label=label)
            ax.set_title(in_words(f"{stock}: {fishery}"))
            ax.set(ylabel="Share of the run killed (%)", ylim=(0, None))
            chance_axis(ax)
            whole_years(ax)
        for ax in own[fisheries.ngroups :]:
            ax.set_visible(False)
        own[fisheries.ngroups - 1].set_xlabel("Year")
        own[fisheries.ngroups - 1].tick_params(labelbottom=True)
    top_legend(figure, axes[0])
    return figure


def _in_season(pattern: Pattern) -> Figure:
    cuts = pattern.table.groupby(["stock", "cut"], sort=False)
    figure, axes = panels(cuts.ngroups // 3, 3, height=3, sharey="row")
    for ax, ((stock, cut), rows) in zip(axes, cuts, strict=True):
        ax.vlines(rows["year"], rows["low_80"], rows["high_80"], color=BLUE, alpha=0.35, linewidth=5, label="80% band")
        ax.plot(rows["year"], rows["median"], "_", color=BLUE, label="Median")
        ax.plot(rows["year"], rows["rival"], "x", color=ORANGE, markersize=4, label="Simple rival")
        ax.plot(rows["year"], rows["run"], "o", color=INK, markersize=3.5, label="Real run")
        ax.set_title(literal(f"{stock}: " * (cuts.ngroups > 3) + f"{cut.capitalize()} in"))
        whole_years(ax)
    for ax in axes[::3]:
        ax.set(ylabel="Run (fish)", ylim=(0, None))
        thousands(ax)
    top_legend(figure, axes[0])
    return figure


def _in_season_table(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Stock": summary["stock"], "Cut at": summary["cut"], "Seasons": summary["seasons"]}
        | {"In the 80% band": summary["coverage_80"].map("{:.0%}".format)}
        | {"Error": summary["rmse"].map("{:.2f}".format), "Rival's error": summary["rival_rmse"].map("{:.2f}".format)}
    )


def _harvest_table(summary: pd.DataFrame) -> pd.DataFrame:
    shares = {"observed": "Real share", "predicted": "Model's share"}
    misses = {"predicted": "Model's miss (points)", "mean_rate": "Miss: mean rates"}
    misses |= {"cut_to_goal": "Miss: cut to the goal", "last_year": "Miss: last year"}
    return pd.DataFrame(
        {"Stock": summary["stock"], "Fishery": summary["fishery"], "Years": summary["years"]}
        | {label: summary[key].map("{:.1%}".format) for key, label in shares.items()}
        | {label: (100 * summary[f"miss_{key}"]).map("{:.1f}".format) for key, label in misses.items()}
        | {"In the 80% band": summary["coverage_80"].map("{:.0%}".format)}
    )


def _catch_table(summary: pd.DataFrame) -> pd.DataFrame:
    names = {"young": f"Age {summary['young_to_age'].iloc[0]} or less", "female": "Female", "misplaced": "Misplaced"}
    return pd.DataFrame(
        {"Fishery": gear(row["fishery"], row["mesh"]), "Share of the catch": name}
        | {label: f"{row[key]:.0%}" if (key := f"{what}_{source}") in row else "" for source, label in SOURCES.items()}
        for row in summary.to_dict("records")
        for what, name in names.items()
        if pd.notna(row.get(f"{what}_predicted"))
    )


def _fishing_table(summary: pd.DataFrame) -> pd.DataFrame:
    changes = {
        label: summary[key].map(("{:+z.2f}" if key == "mean_age" else "{:+z.0f}").format)
        for key, label in MEASURES.items()
    }
    return pd.DataFrame({"Change from the first years to the last": summary["case"]} | changes)


def _order_table(summary: pd.DataFrame) -> pd.DataFrame:
    names = {"year": "Year", "fishery": "Fishery", "order": "Order", "real": "Real date"}
    return summary.drop(columns="days_late").rename(
        columns=names | {"model": "The model goes as far on", "model_order": "With"}
    )


_SHOWN: dict[str, tuple[Callable[[Pattern], Figure], str, Callable[[pd.DataFrame], pd.DataFrame]]] = {
    "lengths": (_lengths, "Lines are the model's escapement, and dots the samples.", pd.DataFrame),
    "catch_shares": (_catches, "Means over the years with samples of both catch and escapement.", _catch_table),
    "fishing_alone": (_fishing, "Lines are the model under fishing alone, and dots the samples.", _fishing_table),
    "orders": (_orders, "The model's orders on each day, with the real ones that the history lists.", _order_table),
    "in_season": (_in_season, "Each run as it would have been projected on three dates.", _in_season_table),
    "harvest_shares": (
        _harvests,
        "The model is given each year's real runs. Hollow dots set its rates.",
        _harvest_table,
    ),
}


def add_pattern(page: Page, pattern: Pattern) -> None:
    figure, caption, table = _SHOWN[pattern.name]
    page.heading(f"{pattern.title} ({pattern.kind})")
    for paragraph in pattern.finding.split("\n\n"):
        page.text(paragraph)
    page.figure(figure(pattern), caption, pattern.title)
    if len(pattern.summary):
        page.table(table(pattern.summary))
    page.text(pattern.method)
