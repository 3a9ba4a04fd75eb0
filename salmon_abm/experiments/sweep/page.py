"""The report of `sweep`."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from salmon_abm.experiments.outcomes import ALL_SIZES, Experiment
from salmon_abm.experiments.own_columns import add_own_means, shown_means
from salmon_abm.experiments.page import PART_SECTIONS, Files, folder, labelled_parts, opening, with_labels
from salmon_abm.experiments.parts import PARTS, each_species
from salmon_abm.experiments.sweep import elasticity_page
from salmon_abm.experiments.sweep.calculation import full_tables
from salmon_abm.experiments.sweep.figures import (
    MOST_BARS,
    PLOTTED,
    Axis,
    curves,
    heat_maps,
    named_axes,
    origins_drawn,
    ranking_figure,
    yield_curves,
)
from salmon_abm.experiments.sweep.sensitivity import CHANCE
from salmon_abm.experiments.sweep.trade_off import main_pairs
from salmon_abm.experiments.sweep.trade_off_page import add_trade_offs, option_table
from salmon_abm.experiments.sweep.words import value_text
from salmon_abm.experiments.words import NAMES, OF_THE_FISH, RISK, heading, main_measures, number, short_name, whose
from salmon_abm.report.page import Page
from salmon_abm.report.style import MODELS
from salmon_abm.scenario.names import mid_sentence, parameter_name
from salmon_abm.simulation.origins import ORIGINS

_TABLED = ("escapement", "harvest", "ocean_harvest", "missed_goal", "sustained_harvest")


def _at_full_size(experiment: Experiment) -> Experiment:
    scale, method = experiment.scenario.simulation.scale, experiment.summary.get("method")
    return replace(experiment, tables=full_tables(experiment.tables, scale, method))


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    if "elasticities" in experiment.tables:
        return elasticity_page.tables(experiment)
    experiment, made = _at_full_size(experiment), []
    for species, own in each_species(experiment):
        if "sensitivity" in own.tables:
            made += [_ranking(own, species).head(MOST_BARS), *_of_the_fish(own, species)]
        else:
            both = (_means(own.means, named_axes(own), each, species) for each in (ORIGINS, _TABLED))
            made += [table for table in both if len(table)]
    if "trade_offs" in experiment.tables and len(experiment.scenario.species) > 1:
        made.append(
            option_table(main_pairs(with_labels(experiment.trade_offs, experiment.scenario))[0], named_axes(experiment))
        )
    return made + shown_means(experiment)


def _means(means: pd.DataFrame, axes: Sequence[Axis], measures: Sequence[str], species: str = "") -> pd.DataFrame:
    keys = {key: key.capitalize() for key in PARTS if key in means} | {axis["key"]: axis["name"] for axis in axes}
    rows: dict[tuple, dict[str, str]] = {}
    for row in means[means["measure"].isin(measures)].to_dict("records"):
        names = {name: value_text(row[key]) for key, name in keys.items()}
        cells = rows.setdefault(tuple(row[key] for key in keys), ({"Species": species} if species else {}) | names)
        name, value = heading(row["measure"]), number(row["measure"], row["mean"])
        cells[name] = f"{cells[name]} (twin {value})" if name in cells else value
    table = pd.DataFrame(rows.values()).fillna("")
    return table.filter([*table.columns[: len(keys) + bool(species)], *map(heading, measures)])


def _ranking(experiment: Experiment, species: str) -> pd.DataFrame:
    table = experiment.sensitivity
    measure = main_measures(set(table["measure"]))[0]
    rows = table[table["measure"] == measure]
    ours, twin = (rows[rows["model"] == model].set_index("parameter") for model in ("individual", "aggregate"))
    ranges = [f"{r.low:.4g} to {r.high:.4g}{'x' * (r.unit == 'factor')}" * (r.low < r.high) for r in ours.itertuples()]
    columns = {"Source": ours["source"], "Range": ranges, f"Effect on {short_name(measure)}": ours["effect"]}
    columns |= {"95% margin": ours["margin"]}
    if "model_class" not in experiment.summary:
        columns["In the twin"] = twin["effect"]
    ranking = pd.DataFrame(columns, index=ours.index)
    mattering = table[(table["model"] == "individual") & table["matters"]]
    uses = mattering["measure"].str.replace("_", " ").groupby(mattering["parameter"]).agg(", ".join)
    ranking["Matters for"] = uses.reindex(ranking.index).fillna("nothing clearly")
    return ranking.rename_axis(whose("Parameter", species)).reset_index()


def _of_the_fish(experiment: Experiment, species: str) -> list[pd.DataFrame]:
    """The parameters that matter for age or length, if any does."""
    rows = experiment.sensitivity[experiment.sensitivity["measure"].isin(OF_THE_FISH)]
    if not len(mattering := rows["parameter"][rows["matters"]].unique()):
        return []
    named = heading if experiment.summary["method"] == "morris" else NAMES.__getitem__
    effects = rows.pivot(index="parameter", columns="measure", values="effect").loc[[*mattering, CHANCE]]
    effects = effects.rename(columns=lambda measure: f"Effect on {named(measure).lower()}")
    return [effects.rename_axis(index=whose("Parameter", species), columns=None).reset_index()]


def _in_words(table: pd.DataFrame, experiment: Experiment) -> pd.DataFrame:
    """A table of parameters by their plain names, each with the key that would change it."""
    names = [(parameter_name(key, experiment.scenario), key) for key in table.iloc[:, 0]]
    return table.assign(**{table.columns[0]: [name + f" ({key})" * (name != key) for name, key in names]})


def _add_ranking(page: Page, experiment: Experiment, species: str) -> None:
    method = experiment.summary["method"]
    if species:
        page.heading(whose("The ranking", species))
    for measure in [each for each in experiment.sensitivity["measure"].unique() if each != "missed_goal"]:
        page.figure(
            ranking_figure(experiment.sensitivity, measure, method, experiment.scenario),
            f"The individuals, by the {method.title()} method, with 95% bootstrap margins.",
            whose(f"sensitivity of {measure}", species),
        )
    page.table(
        _in_words(_ranking(experiment, species), experiment),
        "Chance alone gives every fish other luck, in the same good and bad years. A parameter matters if its "
        "effect is at least three times that of chance, 1% of the outcome, and a tenth of the top.",
    )
    for table in _of_the_fish(experiment, species):
        page.table(
            _in_words(table, experiment),
            "Those that matter for the age or length of the run, with the fish too small to count.",
        )


def _peaks(experiment: Experiment, table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    table = with_labels(table, experiment.scenario)
    names = {axis["key"]: axis["name"] for axis in named_axes(experiment)} | names
    others = table.columns[: table.columns.get_loc("model")]
    table = table.replace({"model": {model: look["label"] for model, look in MODELS.items()}})
    names = {"model": "Model", "best_goal": "Best goal", "s_msy": "S_MSY", "msy": "Yield there"} | names
    return table.assign(**{key: table[key].map(value_text) for key in others}).rename(columns=names)


def _add_joint_goals(page: Page, experiment: Experiment, species: str) -> None:
    goals, summary = experiment.joint_goals, experiment.summary
    axes = [axis for axis in named_axes(experiment) if axis["key"] in set(goals["key"])]
    page.heading(whose("The goals that are best jointly", species))
    rest = " Each cell is a mean over the other varied values." * (len(summary["varied"]) > 2)
    page.figure(
        heat_maps(experiment.replicates, axes[0], axes[1], "sustained_harvest"),
        f"The yield of the stocks together. {summary['yield_note']}{rest}",
    )
    names = {"stock": "Stock", "goal_low": "95% low", "goal_high": "95% high", "s_msy": "Mean escapement there"}
    page.table(
        _peaks(experiment, goals.drop(columns="key"), names | {"msy": "Yield of all there"}),
        "The top of a smooth surface through the best point and its neighbours, under the scenario's own rule. "
        "Intervals resample the replicates. A blank means that the top lies at or near an edge of the goals tried.",
    )


def _add_yields(page: Page, experiment: Experiment, species: str) -> None:
    page.heading(whose("The yield curve", species))
    page.figure(yield_curves(experiment), experiment.summary["yield_note"])
    several = len(experiment.summary["species"][species] if species else experiment.scenario.stocks) > 1
    page.table(
        _peaks(experiment, experiment.yields, {"low": "95% low", "high": "95% high"}),
        "Here S_MSY is the mean escapement at the goal with the highest mean yield, under the scenario's own rule. "
        + "Both are of the stocks together, and any other goal is held fixed. " * several
        + "Intervals resample the replicates. A blank means that the peak lies at or near an end of the range.",
    )


def _add_outcomes(page: Page, experiment: Experiment, species: str) -> None:
    axes = named_axes(experiment)
    moving = [axis for axis in axes if len(axis["values"]) > 1] or axes
    rest = " Each point is a mean over the other varied values." * (len(moving) > 2)
    if len(moving) > 1:
        page.heading(whose("Heat maps", species))
        for measure in (*origins_drawn(experiment.replicates), *PLOTTED[:3]):
            page.figure(
                heat_maps(experiment.replicates, moving[0], moving[1], measure),
                f"{heading(measure)}.{rest}",
                whose(f"heat map of {measure}", species),
            )
    if len(moving) != 2:
        for axis in moving:
            page.heading(whose(f"Along {mid_sentence(axis['name'])}", species))
            page.figure(
                curves(experiment.replicates, axis, experiment.scenario),
                f"Means, with the individuals' 95% interval.{rest} {RISK}",
                whose(f"Along {axis['key']}", species),
            )
    page.heading(whose("The numbers", species))
    if len(origins := _means(experiment.means, axes, ORIGINS)):
        page.table(origins, "Means over years and replicates, of the fish that spawn in the river or the hatchery.")
    page.table(
        _means(experiment.means, axes, _TABLED), "Means over years and replicates. means.csv has their intervals."
    )
    if len(all_sizes := _means(experiment.means, axes, (*ALL_SIZES, "river_harvest_all_sizes"))):
        page.table(all_sizes, "Means that include the fish too small to be counted.")


def files(simulated: Experiment) -> Files:
    if "elasticities" in simulated.tables:
        return elasticity_page.files(simulated)
    page, experiment = opening(simulated, "What does the answer depend on?"), _at_full_size(simulated)
    axes, traded = named_axes(experiment), experiment.tables.get("trade_offs")
    # Between two species the trade-off is the question, so it comes first.
    if traded is not None and len(experiment.scenario.species) > 1:
        add_trade_offs(page, with_labels(traded, experiment.scenario), axes)
    sections = {
        "sensitivity": _add_ranking,
        "joint_goals": _add_joint_goals,
        "yields": _add_yields,
        "means": _add_outcomes,
    }
    for species, own in each_species(experiment):
        for name, add in sections.items():
            if name in own.tables:
                add(page, own, species)
    if traded is not None and len(experiment.scenario.species) == 1:
        add_trade_offs(page, with_labels(traded, experiment.scenario), axes)
    for name, means in labelled_parts(experiment).items():
        section = PART_SECTIONS[name]
        page.heading(section.heading)
        page.table(
            _means(means, axes, section.measures), f"{section.caption} {name}.csv has intervals, and more measures."
        )
    add_own_means(page, simulated)
    return folder(simulated, page)
