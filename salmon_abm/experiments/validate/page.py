"""The report of `validate`."""

import math

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.page import Files, folder, opening, with_labels
from salmon_abm.experiments.validate.calculation import counts_of
from salmon_abm.experiments.validate.hatcheries import record_of
from salmon_abm.experiments.validate.patterns.page import add_pattern
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.experiments.validate.unlinked import unlinked
from salmon_abm.experiments.validate.words import COLUMNS, NOUNS, skill_in_words
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, GREY, INK, ORANGE, panels, thousands, top_legend, whole_years

_YEARS_SHOWN_BEFORE = 15
_LABELS = {"natural_spawners": "Natural-origin spawners\n(log scale)", "phos": "pHOS"}


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    return [skill_in_words(experiment.skill)]


def fans(projections: pd.DataFrame, counts: pd.Series, quantity: str) -> Figure:
    """A panel for each past year: what was known then, its projection, and what came."""
    origins, is_share = projections.groupby("origin"), quantity == "phos"
    least = 0 if is_share else 1
    columns = min(origins.ngroups, 2 if origins.ngroups <= 4 else 3)
    figure, axes = panels(math.ceil(origins.ngroups / columns), columns, height=2.7, sharey=True)
    for ax, (origin, fan) in zip(axes, origins, strict=False):
        known = counts.loc[origin - _YEARS_SHOWN_BEFORE : origin].clip(lower=least)
        ax.plot(known.index, known, color=GREY, marker="o", markersize=3, linewidth=1, label="Known then")
        for band, shade in (("95", 0.12), ("80", 0.25)):
            low, high = (fan[f"{end}_{band}"].clip(lower=least) for end in ("low", "high"))
            ax.fill_between(fan["year"], low, high, color=BLUE, alpha=shade, linewidth=0, label=f"{band}% band")
        ax.plot(fan["year"], fan["median"].clip(lower=least), color=BLUE, label="Median")
        came = fan.dropna(subset="observed")
        inside = came["observed"].between(came["low_80"], came["high_80"])
        for part, colour, marker, label in (
            (came[inside], INK, "o", "inside"),
            (came[~inside], ORANGE, "X", "outside"),
        ):
            ax.scatter(
                part["year"],
                part["observed"].clip(lower=least),
                s=36,
                linewidth=0,
                color=colour,
                marker=marker,
                zorder=3,
                label=f"Real, {label} the 80% band",
            )
        ax.set(title=f"Made in {origin}", xlabel="Year", yscale="linear" if is_share else "log")
        whole_years(ax)
    if is_share:
        axes[0].set_ylim(-0.03, 1.03)
    else:
        low, high = axes[0].get_ylim()
        axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axes[0].yaxis.set_minor_formatter(NullFormatter())
        thousands(axes[0])
    for ax in axes[origins.ngroups :]:
        ax.set_visible(False)
    for ax in axes[::columns]:
        ax.set_ylabel(_LABELS.get(quantity, f"{quantity.capitalize()} (counted fish, log scale)"))
    top_legend(figure, *axes)
    return figure


def files(experiment: Experiment) -> Files:
    return folder(experiment, report(experiment))


def report(experiment: Experiment) -> Page:
    page, quantity = opening(experiment, "How well does the model match this river?"), experiment.summary["quantity"]
    page.table(tables(experiment)[0], COLUMNS)
    stocks, projections = experiment.scenario.stocks, experiment.projections
    separate, label = unlinked(experiment.scenario), experiment.scenario.label_of
    for name in stocks:
        record = record_of(separate, name)
        page.heading(f"Past projections, and what came (predicted){f': {label(name)}' * (len(stocks) > 1)}")
        page.figure(
            fans(projections[projections["stock"] == name], counts_of(record, quantity), quantity),
            f"Each fan is a prediction, tried on {NOUNS[quantity][1]} that it had not seen. "
            "Crosses are outside its 80% band.",
            f"past projections {name * (len(stocks) > 1)}",
        )
        if record.origins is not None:
            page.figure(
                fans(experiment.phos[experiment.phos["stock"] == name], record.origins["phos"].dropna(), "phos"),
                "The same projections, of pHOS: the share of spawners that were born in a hatchery.",
                f"past phos {name * (len(stocks) > 1)}",
            )
    for each in experiment.summary["patterns"]:
        tables_of = {"table": experiment.tables[each["name"]], "summary": pd.DataFrame(each["summary"])}
        tables_of = {key: with_labels(table, experiment.scenario) for key, table in tables_of.items()}
        add_pattern(page, Pattern(**each | tables_of))
    return page
