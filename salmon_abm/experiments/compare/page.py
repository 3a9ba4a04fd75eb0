"""The report of `compare`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.experiments.compare.counting import PARTS, split_in_words
from salmon_abm.experiments.compare.words import effects, last_years_of, to_settle
from salmon_abm.experiments.effects import THRESHOLD, Effect
from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.own_columns import add_own_means, shown_means
from salmon_abm.experiments.page import PART_SECTIONS, Files, folder, labelled_parts, opening
from salmon_abm.experiments.parts import each_part, each_species
from salmon_abm.experiments.verdict import SIMPLEST_FIRST, UNTESTED, comparable
from salmon_abm.experiments.verdict_words import add_verdict, verdict_tables
from salmon_abm.experiments.words import RISK, heading, number, shown, whose
from salmon_abm.report.numbers import about
from salmon_abm.report.page import Page
from salmon_abm.report.style import (
    COLOURS,
    GREY,
    MARKERS,
    MODELS,
    chance_axis,
    panels,
    shortened,
    thousands,
    top_legend,
)
from salmon_abm.simulation.figures.risk import add_risk, ranking_table
from salmon_abm.simulation.intervals import ENOUGH_FOR_SKEW


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    made, experiment = [], experiment.at_full_size()
    for species, own in each_species(experiment):
        made += _changes(own, species)
        made += [_counting(own.counting, species)] if "counting" in own.tables else []
    made += verdict_tables(experiment)
    label = experiment.scenario.label_of
    for name, risk in experiment.summary.get("risk", {}).items():
        made += [ranking_table(risk, f"Safest first: {label(name)}")] if len(risk.get("actions", [])) > 2 else []
    made += [table for name, rows in labelled_parts(experiment).items() for table in _part_changes(rows, name)]
    return made + shown_means(experiment)


def _part_changes(differences: pd.DataFrame, name: str) -> list[pd.DataFrame]:
    """For each scenario that is set against the first, the individuals' changes by stock or by fishery."""
    made, measures = [], PART_SECTIONS[name].measures
    ours = differences[(differences["model"] == "individual") & differences["measure"].isin(measures)]
    for label, own in ours.groupby("scenario", sort=False):
        made.append(
            pd.DataFrame(
                {
                    str(label): ": ".join(part.values()),
                    "Measure": heading(each.measure),
                    "Reference": number(each.measure, each.reference),
                    "Change (95% interval)": each.cell(),
                    "Verdict": each.verdict,
                }
                for part, rows in each_part(own)
                for each in effects(rows)
            )
        )
    return made


def _changes(experiment: Experiment, species: str) -> list[pd.DataFrame]:
    """One for each scenario that is set against the first."""
    made = []
    for label, rows in experiment.differences.groupby("scenario", sort=False):
        last = experiment.tables.get("last_years")
        when, ends = ("", {}) if last is None else last_years_of(str(label), last)
        made.append(
            pd.DataFrame(
                {
                    whose(str(label), species): heading(each.measure),
                    "Reference": number(each.measure, each.reference),
                    "Change (95% interval)": each.cell(),
                    "Verdict": each.verdict,
                    **({f"In {when}": ends[each.measure].size() if each.measure in ends else ""} if when else {}),
                }
                for each in effects(rows[rows["model"] == "individual"])
            )
        )
    return made


def _in_each_model(label: str, differences: pd.DataFrame) -> pd.DataFrame:
    """Every change stands beside the mean that it starts from, since the models' means may differ."""
    columns = {
        MODELS[model]["label"]: {
            heading(each.measure): f"{each.size()} from {number(each.measure, each.reference)}"
            for each in effects(rows)
        }
        for model in reversed(SIMPLEST_FIRST)
        if len(rows := _of_model(differences[differences["measure"].isin(comparable(differences["measure"]))], model))
    }
    return pd.DataFrame(columns).fillna("").rename_axis(label).reset_index()


def _of_model(differences: pd.DataFrame, model: str) -> pd.DataFrame:
    """The twin has no change to show for code that it never received."""
    rows = differences[differences["model"] == model]
    return rows[rows["twin_advice"] != UNTESTED] if model == "aggregate" else rows


def _counting(split: pd.DataFrame, species: str) -> pd.DataFrame:
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in split.itertuples():
        cells = rows.setdefault(
            (row.scenario, row.part), {"Scenario": row.scenario, whose("Change in", species): PARTS[row.part]}
        )
        effect = Effect(row.measure, 1, row.mean, row.low, row.high, part=row.part != "total")
        cells[row.measure.replace("_", " ").capitalize()] = effect.cell()
    return pd.DataFrame(rows.values())


def harvest_against_risk(means: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, height=4, sharey=True)
    labels = list(means["scenario"].unique())
    for ax, measure in zip(axes, ("missed_goal", "risk"), strict=True):
        for (label, model), rows in means.groupby(["scenario", "model"], sort=False):
            at, index = rows.set_index("measure")[["mean", "low", "high"]], labels.index(label)
            x, y = shown(measure, at.loc[measure]), at.loc["harvest"]
            colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
            if model == "individual":
                up, across = ([[v["mean"] - v["low"]], [v["high"] - v["mean"]]] for v in (y, x))
                ax.errorbar(
                    x["mean"], y["mean"], up, across, fmt=marker, color=colour, capsize=3, label=shortened(str(label))
                )
            elif model == "aggregate":
                ax.plot(x["mean"], y["mean"], marker, color=colour, markersize=13, markerfacecolor="none")
        ax.set_xlabel(heading(measure))
        chance_axis(ax, "x")
    axes[0].set_ylabel(heading("harvest"))
    thousands(axes[0])
    top_legend(figure, axes[0])
    return figure


def paired_differences(differences: pd.DataFrame) -> Figure:
    labels = list(differences["scenario"].unique())
    measures = [measure for measure in differences["measure"].unique() if measure != "mean_length"]
    figure, axes = panels(-(-len(measures) // 3), 3, height=1.3 + 0.45 * len(labels), sharey=True)
    for ax, measure in zip(axes, measures, strict=False):
        for offset, marker, model in ((-0.2, "o", "individual"), (0, "D", "structured"), (0.2, "s", "aggregate")):
            if (rows := _of_model(differences[differences["measure"] == measure], model)).empty:
                continue
            each = effects(rows)
            mean, low, high = np.reshape([effect.plotted() for effect in each], (-1, 3)).T
            if model == "individual" and each:
                reach = 0 if each[0].unit in (" fish", " eggs") else 1
                ax.axvspan(-reach, reach, color=GREY, alpha=0.2, linewidth=0, label="Too small to matter")
                ax.set_xlabel(each[0].axis_label())
            style: dict[str, Any] = MODELS[model] | {"linestyle": "", "marker": marker, "capsize": 3}
            ax.errorbar(
                mean,
                [labels.index(label) + offset for label in rows["scenario"]],
                xerr=[mean - low, high - mean],
                **style,
            )
        ax.axvline(0, color=GREY, linewidth=1)
        thousands(ax, "x")
    for ax in axes[len(measures) :]:
        ax.set_visible(False)
    named = labels if len(labels) > 1 else []
    axes[0].set_yticks(range(len(named)), [shortened(label) for label in named])
    axes[0].set_ylim(len(labels) - 0.5, -0.5)
    top_legend(figure, axes[0])
    return figure


def files(experiment: Experiment) -> Files:
    page, full = opening(experiment, "Does it matter?"), experiment.at_full_size()
    every = dict(each_species(full))
    for species, own in every.items():
        _add_changes(page, own, species)
    add_verdict(page, full)
    add_risk(page, experiment.summary)
    add_own_means(page, experiment)
    for name, rows in labelled_parts(full).items():
        page.heading(PART_SECTIONS[name].heading)
        for table in _part_changes(rows, name):
            page.table(table, f"The individuals. {PART_SECTIONS[name].caption} {name}.csv has every model.")
    for species, own in every.items():
        _add_details(page, own, species)
    return folder(experiment, page)


def _add_changes(page: Page, experiment: Experiment, species: str) -> None:
    if species:
        page.heading(whose("The changes", species))
    for table in _changes(experiment, species):
        page.table(
            table,
            f"The individuals. Percentages are of the reference's mean, and a chance changes by "
            f"percentage points. A change is too small to matter if it is {THRESHOLD}. {RISK}",
        )
    page.figure(
        paired_differences(experiment.differences),
        "Paired differences from the reference, with 95% intervals. Percentages are of each model's own reference.",
        whose("differences", species),
    )


def _add_details(page: Page, experiment: Experiment, species: str) -> None:
    differences, count = experiment.differences, experiment.summary["replicates"]
    page.heading(whose("In each model", species))
    for label, rows in differences.groupby("scenario", sort=False):
        page.table(_in_each_model(str(label), rows), "Each model's change, and its own mean in the reference.")
    if "counting" in experiment.tables:
        page.heading("Counting or biology?" + f" ({species})" * bool(species))
        for label in experiment.counting["scenario"].unique():
            page.text(split_in_words(label, experiment.counting))
        page.table(
            _counting(experiment.counting, species),
            "Biology is the change in fish of all sizes when both scenarios are run again with a manager who sees "
            "every fish. The last two rows are effects of counting only the large ones. Each part is a percentage of "
            "the reference's mean, so they add up to the first row. Intervals are 95%.",
        )
    page.heading(whose("Harvest against risk", species))
    page.figure(
        harvest_against_risk(experiment.means),
        "Filled marks are the individuals, with 95% intervals of each mean alone; open marks are the twin. Scenarios "
        "meet the same years, so their difference is known far better than these bars suggest.",
    )
    page.heading("How many replicates?" + f" ({species})" * bool(species))
    page.table(
        _replicates(differences[differences["model"] == "individual"], count),
        f"This comparison used {count:,} paired replicates. The last column is only for a change that is large enough "
        "to matter and cannot yet be told from zero. It gives an 80% chance of doing so if the true change is the one "
        f"seen. It is rough, and takes {ENOUGH_FOR_SKEW} replicates or more to estimate.",
    )


def _replicates(ours: pd.DataFrame, count: int) -> pd.DataFrame:
    needed = {label: to_settle(rows, count) for label, rows in ours.groupby("scenario")}
    table = pd.DataFrame(
        {
            "Scenario": row.scenario,
            "Measure": heading(row.measure).partition(" (")[0],
            "Unpaired replicates that each pair is worth": about(row.pairing_gain),
            "Paired replicates to settle it": needed[row.scenario].get(row.measure, ""),
        }
        for row in ours.itertuples()
    )
    return table if len(needed) > 1 else table.drop(columns="Scenario")
