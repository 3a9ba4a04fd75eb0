"""The report of `reproduce`: each study's figures beside ours, and its main charts redrawn."""

from typing import Any

import pandas as pd

from salmon_abm.assessment.forecast import words as forecast_words
from salmon_abm.assessment.forecast.page import backtest_figure
from salmon_abm.report import style
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.page import Page
from salmon_abm.studies import carlson, finkle
from salmon_abm.studies import words as studies_words
from salmon_abm.studies.comparison import Study
from salmon_abm.studies.words import AUTHORS, REFERENCES

Tables = dict[str, pd.DataFrame]


@own_settings()
def studies_page(studies: list[Study]) -> Page:
    page = Page("The published studies, recalculated", studies_words.finding(studies))
    for study in studies:
        page.heading(study.title)
        page.text(AUTHORS[study.name])
        page.items(study.findings)
        table, reasons = studies_words.comparison_table(study)
        page.table(table, "Each published figure beside ours, with all the digits that are compared.")
        for reason in reasons:
            page.text(reason)
        _CHARTS[study.name](page, study.tables)
    page.heading("References")
    page.items(sorted(REFERENCES[study.name] for study in studies))
    return page


def _malone(page: Page, tables: Tables) -> None:
    broods = tables["broods"].sort_values("spawners")
    figure, (left, right) = style.panels(1, 2, height=4)
    left.plot(broods["spawners"], broods["recruits"] / broods["spawners"], "o", color=style.INK, markersize=4)
    left.plot(broods["spawners"], broods["fitted"], color=style.BLUE)
    left.set(xlabel="Spawners (fish)", ylabel="Recruits per spawner", ylim=(0, None))
    style.thousands(left, "x")
    style.label_points(left, broods["spawners"], broods["recruits"] / broods["spawners"], broods["brood_year"])
    right.plot("brood_year", "alpha", "o-", data=tables["broods"], color=style.BLUE, markersize=4)
    right.axvspan(2002.5, 2012.5, color=style.GREY, alpha=0.2, linewidth=0)
    right.set(xlabel="Brood year", ylabel="Alpha (recruits per spawner)", ylim=(0, None))
    style.whole_years(right)
    page.figure(
        figure, "(a) The Ricker fit, and (b) alpha by brood year. He projects from the shaded broods.", "malone curve"
    )

    figure, axes = style.panels(2, 2, height=2.4, sharex="col", sharey=True)
    places = tables["places"].set_index(["harvest", "figure"])["published"]
    labels = {"Mean escapement": "Mean escapement (fish)", "Mean years under 13,500": "Years of 20 under 13,500"}
    for ax, (harvest, name) in zip(axes, [(h, name) for h in ("normal", "lower") for name in labels], strict=True):
        repeats = tables["experiments"].loc[tables["experiments"]["harvest"] == harvest, name]
        ax.hist(repeats, bins=14, color=style.SKY, label="Our repeats")
        ax.axvline(places[harvest, name], color=style.INK, linestyle="--", label="Published")
        ax.set(xlabel=labels[name], ylabel="Repeats")
        ax.set_title(f"{harvest.capitalize()} harvest")
        ax.label_outer()
        style.thousands(ax, "x")
    style.top_legend(figure, axes[0])
    page.figure(figure, "His results among our repeats of his 50-replicate experiment.", "malone repeats")

    variants = tables["variants"]
    figure, axes = style.panels(1, 2, height=3.0, sharey=True)
    for ax, column, label in zip(axes, ("mean_escapement", "years_under_13500"), labels.values(), strict=True):
        for index, (harvest, rows) in enumerate(variants.groupby("harvest", sort=False)):
            look: dict[str, Any] = {"color": style.COLOURS[index], "hatch": "//" * index, "edgecolor": "white"}
            places = [row + 0.4 * index - 0.2 for row in range(len(rows))]
            ax.barh(places, rows[column], height=0.4, label=f"{harvest.capitalize()} harvest", **look)
            ax.set_yticks(range(len(rows)), rows["variant"])
        ax.set_xlabel(label)
        style.thousands(ax, "x")
    axes[0].invert_yaxis()
    style.top_legend(figure, axes[1])
    page.figure(
        figure,
        "His model, and what changes it. Only without the closure rule does the harvest rate matter.",
        "malone variants",
    )
    headings = ["Model", "Harvest", "Mean escapement", "Years under 13,500", "Share of years closed", "Rate fished"]
    page.table(variants.set_axis(headings, axis=1))


def _begich(page: Page, tables: Tables) -> None:
    # Whole fish, to hold against the memo.
    models = forecast_words.readable(tables["models"])
    whole = {name: models[name].map("{:,.0f}".format, na_action="ignore") for name in ("Forecast", "MAD", "MD")}
    page.table(models.assign(**whole), "The memo's table 4, recalculated.")
    page.table(forecast_words.readable(tables["skill"]), forecast_words.backtest_caption(tables["backtest"]))
    page.figure(
        backtest_figure(tables["backtest"]),
        "Forecasts and 80% intervals. The memo's method is best-mape.",
        "begich backtest",
    )


def _in_words(policy: str) -> str:
    return policy.replace("floor-ceiling", "floor and ceiling").replace("-", " ").capitalize()


def _carlson(page: Page, tables: Tables) -> None:
    curves = tables["curves"].set_index("spawners") / 1e6
    names = {"constant": "The same every year", "constant_three_parameter": "The same, three-parameter curve"}
    figure, (ax,) = style.panels()
    for index, name in enumerate(curves):
        label = names.get(name) or f"{int(name.removeprefix('after_')):,} the year before"
        ax.plot(curves[name], label=label, **style.series(index))
    ax.set(xlabel="Spawners (fish)", ylabel="Recruits (millions of fish)")
    style.top_legend(figure, ax)
    style.thousands(ax, "x")
    page.figure(
        figure, "Brood interaction: last year's spawners lower this year's recruits.", "carlson brood interaction"
    )

    policies = tables["policies"]
    policies = policies.assign(mean_yield=policies["mean_yield"] / 1e6, risk=100 * policies["risk"])
    measures = {"mean_yield": "Mean yield (millions)", "yield_cv": "CV of yield", "risk": "Risk of low\nescapement (%)"}
    for error, rows in policies.groupby("implementation_error"):
        figure, axes = style.panels(3, 2, height=2.0, sharex="col", sharey="row")
        for row, (measure, label) in enumerate(measures.items()):
            for index, (policy, each) in enumerate(rows.groupby("policy", sort=False)):
                setting = "goal" if policy == "fixed-escapement" else "rate"
                ax = axes[2 * row + (setting == "rate")]
                ax.plot(each[setting], each[measure], label=None if row else _in_words(policy), **style.series(index))
                ax.set(xlabel="Goal (fish)" if setting == "goal" else "Harvest rate", ylabel=label)
        for ax in axes:
            ax.label_outer()
        style.thousands(axes[-2], "x")
        for ax in axes[-2:]:
            style.chance_axis(ax)
        style.top_legend(figure, *axes)
        kind = f"with implementation error (log SD {carlson.IMPLEMENTATION_LOG_SD})" if error else "carried out exactly"
        page.figure(
            figure,
            f"The four policies, {kind}. Floor {carlson.FLOOR:,}, ceiling {carlson.CEILING:,}; risk is "
            f"the share of years under {carlson.LOW_ESCAPEMENT:,} spawners. These settings are assumed.",
            f"carlson policies {'with error' if error else 'exact'}",
        )
    best = tables["best"].drop(columns=["floor", "ceiling", "yield_se"])
    best["implementation_error"] = best["implementation_error"].map({True: "yes", False: "no"})
    # A goal that was tried is a setting, and is not rounded as an estimate is.
    best["goal"] = best["goal"].map("{:,.0f}".format, na_action="ignore")
    best["risk"] = best["risk"].map("{:.0%}".format)
    page.table(
        best.rename(columns=lambda name: name.replace("_", " ").capitalize().replace(" cv", " CV")),
        "The best setting tried of each.",
    )


def _finkle(page: Page, tables: Tables) -> None:
    figure, axes = style.panels(1, 2, sharey=True)
    yields = tables["yields"].set_index("spawners")
    for ax, (_, fits) in zip(axes, tables["fits"].groupby("first_brood"), strict=True):
        for index, fit in enumerate(fits.itertuples()):
            ax.plot(yields[fit.label], label=f"{fit.stock.capitalize()} run", **style.series(index))
        ax.axvspan(*finkle.GOAL, color=style.GREY, alpha=0.2, linewidth=0, label="Goal, total run")
        ax.set_title(f"Broods {fit.first_brood}-{fit.last_brood}")
        ax.set(xlabel="Spawners (fish)", ylabel="Yield (fish)", ylim=(0, 1.05 * yields.max(axis=None)))
        ax.label_outer()
        style.thousands(ax, "xy")
    style.top_legend(figure, axes[0])
    page.figure(figure, "Yield on the six tabled Ricker curves.", "finkle yield")


def _coram(page: Page, tables: Tables) -> None:
    table = tables["predictions"]
    names = {"predicted": "His form", "from_earlier_years": "From earlier years", "last_year": "Same as last year"}
    figure, (ax,) = style.panels()
    ax.plot(table["year"], table["observed"], "o", color=style.INK, label="Came back")
    for index, name in enumerate(("predicted", "from_earlier_years")):
        ax.plot(table["year"], table[name], label=names[name], **style.series(index))
    ax.set(xlabel="Return year", ylabel="Natural-origin spawners (fish)", ylim=(0, None))
    style.top_legend(figure, ax)
    style.whole_years(ax)
    page.figure(figure, "Predictions and what came back.", "coram predictions")
    page.table(forecast_words.readable(tables["errors"].replace({"prediction": names})), "Errors over 1992-2016.")
    headings = {"year": "Year", "observed": "Came back", **names}
    page.table(table[list(headings)].round().astype("Int64").rename(columns=headings), "Fish.")


_CHARTS = {"malone": _malone, "begich": _begich, "carlson": _carlson, "finkle": _finkle, "coram": _coram}
