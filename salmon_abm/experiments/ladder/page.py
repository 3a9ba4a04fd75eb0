"""The report of `ladder`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from salmon_abm.experiments.effects import THRESHOLD
from salmon_abm.experiments.ladder.words import ORDER, effects, gap_of, labels, tops
from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.page import PART_SECTIONS, Files, folder, labelled_parts, opening
from salmon_abm.experiments.parts import as_read, each_part, each_species
from salmon_abm.experiments.verdict_words import add_verdict, verdict_tables
from salmon_abm.experiments.words import RISK, heading, main_measures, number, whose
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, GREY, INK, MODELS, PINK, panels, shortened, thousands
from salmon_abm.simulation.full_size import full_table
from salmon_abm.simulation.origins import ORIGINS, origin_measures

_READ_DOWN = (
    "Read down: each rung adds one thing to the one before it. Up to the twin, its effect is in percent of that "
    "rung's mean, and after the twin, of the twin's mean. A chance changes by percentage points."
)


_MEANS = {"aggregate": "The twin's mean", "structured": "The classes' mean", "individual": "The individuals' mean"}


def _headline(rungs: pd.DataFrame) -> tuple[str, ...]:
    return (*main_measures(set(rungs["measure"])), "missed_goal")


def _effects(experiment: Experiment, species: str, measures: Sequence[str]) -> pd.DataFrame:
    """Of one species' experiment at full size."""
    rungs, summary, columns = experiment.rungs, experiment.summary, {}
    gaps = pd.DataFrame(summary["gap"]["species"][species] if species else summary["gap"]).T
    gaps = full_table(gaps.rename_axis("measure").reset_index(), summary["scale"])
    gaps = as_read(gaps, at_sea="river_harvest" in set(rungs["measure"])).set_index("measure")
    names, ends = labels(rungs), {rung: _MEANS[model] for model, rung in tops(rungs).items()}
    for measure in measures:
        rows = rungs[rungs["measure"] == measure].set_index("rung")
        cells = {f"{names[rows.index[0]]}: its mean": number(measure, rows["mean"].iloc[0])}
        for rung, effect in effects(rungs, measure).items():
            cells[names[rung]] = effect.cell() if rows["in_scenario"][rung] else "0 (absent)"
            if rung in ends:
                cells[ends[rung]] = number(measure, rows["mean"][rung])
        cells["From the twin to the individuals"] = gap_of(rungs, measure, gaps.loc[measure].to_dict()).cell()
        columns[heading(measure)] = cells
    return pd.DataFrame(columns).rename_axis(whose("Rung", species)).reset_index()


def _part_effects(rungs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A column for each stock, or for each stock that a fishery catches."""
    columns, names = {}, labels(rungs)
    for part, rows in each_part(rungs[rungs["measure"] == measure]):
        if rows["mean"].isna().all():
            continue
        means, present = rows.set_index("rung")["mean"], rows.set_index("rung")["in_scenario"]
        cells = {names[rung]: each.size() for rung, each in effects(rows, measure).items() if present[rung]}
        cells |= {_MEANS[model]: number(measure, means[rung]) for model, rung in tops(rows).items()}
        columns[": ".join(part.values())] = cells
    return pd.DataFrame(columns).rename_axis(heading(measure)).reset_index()


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    full = experiment.at_full_size()
    return [_effects(own, species, _headline(own.rungs)) for species, own in each_species(full)] + verdict_tables(full)


def steps_figure(rungs: pd.DataFrame, colours: dict[str, str]) -> Figure:
    """The rungs of the models that have a colour."""
    names, shown = labels(rungs), rungs[rungs["model"].isin(colours) & rungs["effect"].notna()].drop_duplicates("rung")
    steps, colour = list(shown["rung"]), list(shown["model"].map(colours))
    figure, axes = panels(1, 3, height=1.1 + 0.4 * len(steps), sharey=True)
    for ax, measure in zip(axes, _headline(rungs), strict=True):
        each = [effect for rung, effect in effects(rungs, measure).items() if rung in steps]
        mean, low, high = np.transpose([effect.plotted() for effect in each])
        errors = [mean - low, high - mean]
        ax.barh(range(len(steps)), mean, 0.6, xerr=errors, color=colour, error_kw={"ecolor": INK, "capsize": 3})
        ax.axvline(0, color=INK, linewidth=1)
        ax.set_xlabel(each[0].axis_label())
        thousands(ax, "x")
    axes[0].set_yticks(range(len(steps)), [shortened(names[step]) for step in steps])
    axes[0].invert_yaxis()
    if len(colours) > 1:
        figure.key = {MODELS[model]["label"]: Patch(color=each) for model, each in colours.items()}
    return figure


def _add_species(page: Page, full: Experiment, species: str) -> None:
    if species:
        page.heading(whose("The rungs", species))
    page.table(
        _effects(full, species, _headline(full.rungs)),
        f"{_READ_DOWN} Intervals are 95%. The effects after the twin add up to the last row. One of {THRESHOLD}, is "
        "too small to matter.",
    )
    page.heading(whose("From the plain curve to the twin", species))
    page.figure(steps_figure(full.rungs, {"aggregate": GREY}), f"Effects and 95% intervals. {ORDER}")
    page.heading(whose("From the twin to the individuals", species))
    page.figure(
        steps_figure(full.rungs, {"structured": PINK, "individual": BLUE}),
        "The later rungs, on axes of their own. Those of the classes are pink, and those of the individuals are blue.",
    )
    page.heading(whose("Other measures", species))
    others = [
        each for each in full.rungs.dropna(subset="mean")["measure"].unique() if each not in _headline(full.rungs)
    ]
    origins, others = ([each for each in others if (each in ORIGINS) == wanted] for wanted in (True, False))
    # More columns than this would run off the page.
    for shown in (origins[:3], origins[3:], others[:-3], others[-3:]):
        if shown:
            page.table(
                _effects(full, species, shown), f"{_READ_DOWN} Intervals are 95%." + f" {RISK}" * ("risk" in shown)
            )


def files(experiment: Experiment) -> Files:
    page, full = opening(experiment, "Why do the models differ?"), experiment.at_full_size()
    for species, own in each_species(full):
        _add_species(page, own, species)
    add_verdict(page, full)
    for name, rungs in labelled_parts(full).items():
        page.heading(PART_SECTIONS[name].heading)
        for measure in PART_SECTIONS[name].measures if name == "by_stock" else ["harvest"]:
            if rungs["mean"][rungs["measure"] == measure].notna().any():
                page.table(_part_effects(rungs, measure), f"{_READ_DOWN} {name}.csv has the intervals.")
    page.heading("What each rung adds")
    page.items(
        [
            f"Rung {label.replace('.', ',', 1)}: {experiment.summary['adds'][name]}."
            for name, label in labels(experiment.rungs).items()
        ]
    )
    page.text(
        "Changes that all the models can express are on every rung, so the twin is the one of the run command."
        + " So are any hatchery, strays and domestication." * bool(origin_measures(experiment.scenario))
    )
    return folder(experiment, page)
