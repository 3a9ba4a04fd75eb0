"""What a sweep found. The first paragraph of each finding is its answer."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from salmon_abm.experiments.effects import TOO_SMALL, Effect
from salmon_abm.experiments.sweep.varying import Varied
from salmon_abm.experiments.words import NAMES, OF_THE_FISH, main_measures, number, short_name, unit
from salmon_abm.report.numbers import about, listed, percent, span
from salmon_abm.simulation.intervals import interval

_MOST_CURVES = 6
_UNCLEAR = ", which cannot be told from zero"


def value_text(value: object) -> str:
    """A varied value, as the user would write it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if abs(number := float(value)) >= 1e5:
        return f"{number:,.0f}"
    # A step of a range may never end, as 0.1666... does.
    if math.isclose(number, float(f"{number:.6g}")):
        return f"{number:,.6g}"
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def option_text(row: Mapping[str, Any], axes: Sequence[Mapping[str, Any]], *, named: bool = True) -> str:
    """The varied values of a row. `axes` are as the summary lists them."""
    return listed(
        [
            f"{axis['key']} at " * named + value_text(row[axis["key"]]) + "x" * (axis["unit"] == "factor")
            for axis in axes
        ]
    )


def trade_off_finding(pair: pd.DataFrame, axes: Sequence[Mapping[str, Any]]) -> str:
    """Of one stock's escapement against another's harvest."""
    ours, axes = pair[pair["model"] == "individual"], [axis for axis in axes if len(axis["values"]) > 1]
    frontier = ours[ours["on_frontier"]].sort_values("forgone").to_dict("records")
    most, saved, fished = frontier[0], frontier[0]["escapement_of"], frontier[0]["harvest_of"]
    lines = [f"The harvest of {fished} is largest with {option_text(most, axes)}."]
    if not (saving := [row for row in frontier if row["cost"] > 0]):
        return f"{lines[0]} No efficient option clearly lets more {saved} escape than that does" + (
            ", though more replicates may show one." if len(frontier) > 1 else "."
        )
    cheapest, best = min(saving, key=lambda row: row["cost"]), saving[-1]
    titles = {"The most that is saved is": best} | (
        {} if cheapest is best else {"The cheapest saving seen is": cheapest}
    )
    for title, row in titles.items():
        lines.append(
            f"{title} {about(row['saved'])} {saved} a year, with {option_text(row, axes)}. That forgoes "
            f"{about(row['forgone'])} {fished}, or {about(row['cost'])} for each"
            + ("." if row["forgone_low"] > 0 else ", though that loss cannot be told from zero.")
        )
    counts = ours["efficient"].value_counts()
    sure, unclear = counts.get("yes", 0), counts.get("unclear", 0)
    lines.append(
        f"Of the {len(ours)} options, {sure or 'none'} {'are' if sure > 1 else 'is'} clearly efficient"
        + (f", and these replicates cannot tell for {unclear}." if unclear else ".")
    )
    return "\n".join(lines)


def joint_finding(goals: pd.DataFrame, axes: Sequence[Mapping[str, Any]], years: str, *, with_twin: bool = True) -> str:
    others, answers, details = [axis for axis in axes if axis["key"] in goals], [], []
    factors = {axis["key"] for axis in axes if axis["unit"] == "factor"}

    def text(row: dict[str, Any], *, bounds: bool) -> str:
        times = "x" * (row["key"] in factors)
        ends = f" (95% interval {span(row['goal_low'], row['goal_high'])}{times})"
        return f"{about(row['best_goal'])}{times} for {row['stock']}" + ends * (bounds and row["goal_low"] >= 0)

    groups = goals.groupby([*(axis["key"] for axis in others), "model"], sort=False)
    for (*_, model), group in list(groups)[: 2 * _MOST_CURVES]:
        rows, ours = group.to_dict("records"), model == "individual"
        opening = f"With {option_text(rows[0], others)}, the" if others else "The"
        if math.isnan(rows[0]["msy"]):
            widen = listed([row["key"] for row in rows], "or")
            answers += [f"{opening} individuals' yield is highest at an edge of the goals tried. Widen {widen}."] * ours
        elif ours:
            escapements = listed([f"{about(row['s_msy'])} {row['stock']}" for row in rows])
            answers.append(
                f"{opening} goals that are best jointly are {listed([text(row, bounds=True) for row in rows])}. They "
                f"yield about {about(rows[0]['msy'])} fish a year, with mean escapements of {escapements}."
            )
            if math.isnan(rows[0]["goal_low"]):
                details.append(
                    f"{opening} top is too flat, or too near an edge of the goals tried, to have an interval."
                )
        elif with_twin:
            details.append(f"{opening} twin's best goals are {listed([text(row, bounds=False) for row in rows])}.")
    return "\n".join(answers) + "\n\n" + " ".join([*details, years])


def yield_finding(
    yields: pd.DataFrame, axes: Sequence[Varied], goal: Varied, years: str, *, with_twin: bool = True
) -> str:
    others, answers, twins = [axis for axis in axes if axis.key != goal.key], [], []
    models = (yields[yields["model"] == model].to_dict("records") for model in ("individual", "aggregate"))
    for own, twin in list(zip(*models, strict=True))[:_MOST_CURVES]:
        where = ", ".join(f"{axis.key} at {value_text(own[axis.key])}{'x' * axis.factors}" for axis in others)
        opening = f"With {where}, the" if others else "The"
        if math.isnan(own["s_msy"]):
            answers.append(f"{opening} individuals' yield is highest at an end of the range. Widen {goal.key}.")
            continue
        bounds = f"; 95% interval {span(own['low'], own['high'])}" if own["low"] > 0 else ""
        answers.append(
            f"{opening} individuals' yield peaks at about {about(own['msy'])} fish a year, with an escapement of "
            f"{about(own['s_msy'])} (S_MSY{bounds})."
        )
        if with_twin and twin["s_msy"] > 0:
            gap = own["s_msy"] / twin["s_msy"] - 1
            twins.append(
                f"{opening} individuals' S_MSY is {percent(abs(gap))} {'above' if gap > 0 else 'below'} the twin's "
                f"{about(twin['s_msy'])}."
            )
    if len(answers) > 2:
        answers, twins = [answers[0], answers[-1]], [*answers[1:-1], *twins]
    return "\n".join(answers) + "\n\n" + " ".join([*twins, years])


def trend_finding(table: pd.DataFrame, axes: Sequence[Varied], *, with_twin: bool = True) -> str:
    answers, details = zip(*(_trend(table, axis, with_twin) for axis in axes), strict=True)
    return "\n\n".join(["\n".join(answers), *filter(None, details)])


def _trend(table: pd.DataFrame, axis: Varied, with_twin: bool) -> tuple[str, str]:
    """The paired difference between an axis's two ends, averaged over the other axes."""

    def text(value: object) -> str:
        return value_text(value) + "x" * axis.factors

    first, last = axis.values[0], axis.values[-1]
    if len(axis.values) == 1:
        return f"{axis.key} is held at {text(first)}.", ""
    clauses, twins, turns = [], [], ""
    for measure in main_measures(table):
        ends = table.pivot_table(index=["model", "replicate"], columns=axis.key, values=measure, sort=False)
        ours, twin = (
            Effect(measure, ends[first][model].mean(), *interval((ends[last] - ends[first])[model]).values())
            for model in ("individual", "aggregate")
        )
        if TOO_SMALL in ours.verdict:
            clauses.append(f"{ours.clause()}, and under 1% is {TOO_SMALL}")
        else:
            clauses.append(ours.clause() + _UNCLEAR * (ours.verdict == "unclear"))
        twins.append(twin.clause(interval=False))
        means = ends.loc["individual"].mean()
        for word, value in (("highest", means.idxmax()), ("lowest", means.idxmin())):
            past_ends = min(abs(means[value] - means[end]) for end in (first, last))
            if not Effect(measure, means[first], past_ends).small:
                turns += f" In between, {NAMES[measure]} is {word} at {text(value)}: {about(means[value])} fish."
    if all(clause.endswith(_UNCLEAR) for clause in clauses):
        clauses = [clause.removesuffix(_UNCLEAR) for clause in clauses]
        clauses[-1] += ". Neither can be told from zero"
    joint = "; " if any("," in clause.partition(")")[2] for clause in clauses) else ", and "
    in_twin = f": in the twin, {' and '.join(twins)}" * with_twin
    rest = turns + _origins(table, axis)
    return (
        f"As {axis.key} goes from {text(first)} to {text(last)}, {joint.join(clauses)}.",
        f"{axis.key} ({axis.mode}){in_twin}.{rest}" * bool(in_twin or rest),
    )


def _origins(table: pd.DataFrame, axis: Varied) -> str:
    ours = table[table["model"] == "individual"].set_index(axis.key).filter(["phos", "pni", "final_fitness"])
    ends = ours.groupby(axis.key).mean().reindex([axis.values[0], axis.values[-1]]).dropna(axis=1)
    clauses = [
        f"{NAMES[measure]} goes from "
        + " to ".join(number(measure, end) + "%" * (measure == "phos") for end in ends[measure])
        for measure in ends
    ]
    return f" In the individuals, {listed(clauses)}." * bool(clauses)


def ranking_finding(ranking: pd.DataFrame, method: str, means: pd.Series) -> str:
    """`ranking` is the individuals', largest first. `means` are over all the points."""
    mattering, answers, details = ranking[ranking["matters"]], [], []
    for measure in (main := main_measures(means)):
        if len(rows := mattering[mattering["measure"] == measure]):
            top, name = rows.iloc[0], NAMES[measure]
            size = f"which has a part in {percent(min(top.effect, 1))} of its variance"
            if method == "morris":
                size = f"which moves it by {percent(top.effect / means[measure])} across the range tried"
            answers.append(f"{name.capitalize()} depends most on {top.parameter}, {size}.")
            details += [f"Next for {name}: {listed(list(rows['parameter'][1:3]))}."] * (len(rows) > 1)
    if answers:
        details += _by_source(mattering)
    opening = " ".join(answers) or f"No parameter clearly moves {short_name(main[0])} or harvest, over these ranges."
    return f"{opening}\n\n{' '.join([*details, _least_seen(ranking, method, means)])}"


def age_and_length_finding(ranking: pd.DataFrame, method: str) -> str:
    sentences = []
    for measure in OF_THE_FISH:
        rows, name = ranking[ranking["measure"] == measure], f"run's {NAMES[measure]}"
        if rows.empty:
            sentences.append(f"The {name} is not ranked, since no fish return at some of the values tried.")
        elif (rows := rows[rows["matters"]]).empty:
            sentences.append(f"No parameter clearly moves the {name} by 1%.")
        else:
            top, *others = rows["parameter"][:3]
            effect = rows["effect"].iloc[0]
            size = f"{effect:.2g} {unit(measure)}" if effect < 10 else f"{effect:.0f} {unit(measure)}"
            size = size if method == "morris" else f"a part in {percent(min(effect, 1))} of its variance"
            sentences.append(f"The {name} depends most on {top} ({size}){f', then {listed(others)}' * bool(others)}.")
    return " ".join(sentences)


def _by_source(mattering: pd.DataFrame) -> list[str]:
    sentences = []
    for source, values in (("assumed", "Assumed values"), ("unmarked", "Values with no source")):
        if names := list(mattering[mattering["source"] == source]["parameter"].unique()):
            sentences.append(f"{values} that matter for escapement, harvest or missed goals: {listed(names)}.")
    return sentences or ["Of the values varied, no assumed one clearly matters."]


def _least_seen(ranking: pd.DataFrame, method: str, means: pd.Series) -> str:
    least = ranking[ranking["measure"] == "escapement"]["least"].iloc[0]
    if method == "morris":
        size = f"moves escapement by under {percent(least / max(means['escapement'], 1))}"
    else:
        size = f"has a part in under {percent(min(max(least, 0.01), 1))} of escapement's variance"
    return f"A parameter that {size} is not named, since it is small or could be chance among the fish."
