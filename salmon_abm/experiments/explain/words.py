"""The answer of `explain` in plain words."""

from typing import Any

import pandas as pd

from salmon_abm.experiments.explain.calibration import ALL, ALONE, FOUND_ALONE, LIKELY, SURE, TRUE_WHEN_SURE
from salmon_abm.experiments.explain.causes import NO_CHANGE, SOMETHING_ELSE
from salmon_abm.experiments.explain.confounding import SEPARABLE
from salmon_abm.experiments.explain.emulator import Emulator
from salmon_abm.experiments.explain.hindcast import FEWEST_SAMPLED
from salmon_abm.experiments.explain.sensitivity import AS_REPORTED
from salmon_abm.experiments.explain.signals import DATA, LENGTHS
from salmon_abm.experiments.explain.weighing import bayes_factor
from salmon_abm.report import numbers
from salmon_abm.report.numbers import about, listed

Tables = dict[str, pd.DataFrame]
# Under this chance of data so far from them, the listed causes do not fit.
MISFIT = 0.05
# Runs that are off by more than this factor leave much of the decline to process error.
_LEVEL_MISS = 1.5
_UNLIKELY = 0.1
# A chance that moves by less than this, or a measurement that settles less, is not worth a sentence.
_NOTABLE = 0.1
# Evidence with a Bayes factor under this is weak. It is where Jeffreys's scale starts to say strong.
STRONG = 10
_LEAST_PART = 0.05


def percent(chance: float) -> str:
    """No chance here is certain."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def amounts(kind: str, unit: str, *values: float) -> list[str]:
    """A factor is given as a change in percent. The first of any other amounts has the unit."""
    if kind == "factor":
        return [numbers.percent(value - 1, signed=True) for value in values]
    first, *others = (f"{value:.2g}" if abs(value) < 10 else about(value) for value in values)
    return [f"effect {first}" if kind == "effect" else f"{first} {unit}".strip(), *others]


def size(row: Any) -> str:
    return "{} ({} to {})".format(*amounts(row.kind, row.unit, row.size, row.low, row.high))


def finding(tables: Tables, answer: dict[str, Any]) -> str:
    opening = f"{_fall(answer)} {_verdict(tables, answer)}{_not_the_fall(tables, answer)}"
    paragraphs = [opening, _chances(tables, answer), _level(tables, answer), _unlisted(answer)]
    paragraphs += [_confounded(answer), _sensitivity(tables)]
    return "\n\n".join(filter(None, paragraphs))


def _fall(answer: dict[str, Any]) -> str:
    level = answer["run_level"]
    change = level["real"] / level["no_change"] - 1
    return (
        f"The runs of {level['first_year']}-{level['last_year']} were {abs(change):.0%} "
        f"{'smaller' if change < 0 else 'larger'} than the baseline broods would lead one to expect."
    )


def _verdict(tables: Tables, answer: dict[str, Any]) -> str:
    groups, other, prior = answer["groups"], answer["something_else"], answer["prior_chance"]
    likely = sorted((group for group in groups if group["chance"] > LIKELY), key=lambda group: -group["chance"])
    if answer["fit"] < MISFIT:
        sure = bayes_factor(other, prior) >= STRONG
        rest = "probably acts" if sure else "acts, or the stock varies more than it did in its baseline"
        return f"No set of the listed causes reproduces this history: something else {rest}."
    named = [
        (f"{'one or more of these: ' * (len(group['causes']) > 1)}{listed(group['causes'])}", group["chance"])
        for group in likely
    ] + [("something else, which is not listed", other)] * (other > LIKELY)
    strong, weak = (
        [
            f"{name} ({_evidence(chance, prior)})"
            for name, chance in named
            if (bayes_factor(chance, prior) >= STRONG) == wanted
        ]
        for wanted in (True, False)
    )
    weakly = f"give weak evidence for {', and for '.join(weak)}"
    if strong:
        return f"The data point to {', and to '.join(strong)}{f', and {weakly}' * bool(weak)}."
    if weak:
        return f"The data do not settle why, but they {weakly}."
    if tables["combinations"]["combination"][0] == NO_CHANGE:
        return "The data need no cause, since the stock could have wandered that far by chance."
    return "The data do not settle why: no cause has a chance of over 50%."


def _not_the_fall(tables: Tables, answer: dict[str, Any]) -> str:
    """A cause may show in the ages or lengths alone, and must not pass for the reason that the runs fell."""
    likely = tables["causes"][tables["causes"]["group_chance"] > LIKELY]
    parts = likely.groupby("group", sort=False)["part"].sum(min_count=1)
    if answer["fit"] < MISFIT or not (names := list(parts.index[parts < _LEAST_PART])):
        return ""
    return f" But the fall in the runs owes little or nothing to {listed(names, 'or')}."


def _evidence(chance: float, prior: float) -> str:
    factor = bayes_factor(chance, prior)
    # Rounded down, so that weak evidence never shows the factor that is called strong.
    shown = "over 100" if factor > 100 else f"{min(factor, STRONG - 1) if factor < STRONG else factor:.0f}"
    return f"a chance of {percent(chance)}, and a Bayes factor of {shown}"


def _unlisted(answer: dict[str, Any]) -> str:
    stages = answer["untouched_stages"]
    opening = f"No listed cause touches {listed(stages, 'or')}. " if stages else ""
    return (
        f"{opening}An unlisted cause that leaves the same mark as a listed one is taken for it, so a low chance of "
        "something else does not show that the list is complete."
    )


def _chances(tables: Tables, answer: dict[str, Any]) -> str:
    groups, sentences = tables["causes"].drop_duplicates("group"), []
    chance = groups["group_chance"]
    if misfit := answer["fit"] < MISFIT:
        sentences.append(
            f"Even under the nearest set of causes, a mismatch this large has a chance of only {answer['fit']:.1%}. "
            "So the chances below say just which causes come nearest."
        )
    for lead, rows in (
        ("Nearest", (chance > LIKELY) & misfit),
        ("Possible", (chance > _UNLIKELY) & (chance <= LIKELY)),
        ("Unlikely", chance <= _UNLIKELY),
    ):
        if named := [f"{row.group} ({percent(row.group_chance)})" for row in groups[rows].itertuples()]:
            sentences.append(f"{lead}: {'; '.join(named)}.")
    sentences.append(
        f"The chance that something else acts is {percent(answer['something_else'])}, and the chance of no change is "
        f"{percent(answer['no_change'])}. Several causes can act at once, so the chances need not add up to 100%."
    )
    if not misfit and (max(chance) > LIKELY or answer["something_else"] > LIKELY):
        sentences.append(
            f"A Bayes factor is how many times the data multiply a cause's odds, from a chance of "
            f"{percent(answer['prior_chance'])} before them. Under {STRONG} is weak."
        )
    return " ".join(sentences)


def _level(tables: Tables, answer: dict[str, Any]) -> str:
    level, part = answer["run_level"], tables["causes"]["part"].sum(skipna=False)
    text = (
        f"Those runs had a geometric mean of {about(level['real'])} counted fish. No change would have given "
        f"{about(level['no_change'])}, and the listed causes give {about(level['fitted'])}."
    )
    if part >= 1:
        text += " They account for all of that fall."
    elif part >= 0:
        text += (
            f" They account for {part:.0%} of that fall, on a log scale. The rest is something else, or wandering: the "
            "slow ups and downs that any stock has."
        )
    if max(level["real"] / level["fitted"], level["fitted"] / level["real"]) > _LEVEL_MISS:
        text += " So the causes alone do not match the level of the runs."
    return text


def _confounded(answer: dict[str, Any]) -> str:
    sentences = []
    for group in answer["confounded"]:
        measures = list(dict.fromkeys(name for pair in group["pairs"] for name in pair["measure"]))
        whom = "them" if all(pair["measure"] for pair in group["pairs"]) else "some of them"
        remedy = (
            f"{listed(measures).capitalize()} would separate {whom}." if measures else "No usual measurement would."
        )
        sentences.append(
            f"These data cannot tell apart {listed(group['hypotheses'])}, so they are not ranked. {remedy}"
        )
        sentences += [
            f"Any series with the same trend as {answer['covariates'][name]} would fit about as well, so this is no "
            f"evidence for {name} in particular."
            for name in group["hypotheses"]
            if name in answer["covariates"]
        ]
    if answer["unseen"]:
        sentences.append(
            f"These data can hardly test {listed(answer['unseen'], 'or')}: even the strongest size would be lost in "
            f"the wandering. The chance before the data was {percent(answer['prior_chance'])}, so a chance near that "
            "is no evidence either way."
        )
    return " ".join(sentences)


def _sensitivity(tables: Tables) -> str:
    table, sentences = tables["sensitivity"], []
    usual = table[table["variant"] == AS_REPORTED].set_index("group")["chance"]
    table = table[~table["group"].isin([NO_CHANGE, SOMETHING_ELSE])]
    table = table.assign(moved=(table["chance"] - table["group"].map(usual)).abs())
    for varied, lead, steady in (
        ("data", "", "No one kind of data decides the answer."),
        ("prior", "with ", "Other priors move no cause's chance by 10 points."),
    ):
        if len(rows := table[table["varied"] == varied]):
            row = rows.nlargest(1, "moved").iloc[0]
            moves = f"the chance of {row.group} goes from {percent(usual[row.group])} to {percent(row.chance)}."
            sentences.append(f"{(lead + row.variant).capitalize()}, {moves}" if row.moved >= _NOTABLE else steady)
    if len(measurements := tables["measurements"]):
        best = measurements.iloc[0]
        sentences.append(
            f"Of new measurements, {best.measurement} would settle the most: {best.settles:.0%} of the doubt."
            if best.settles >= _NOTABLE
            else "No usual measurement would settle a tenth of the doubt."
        )
    return " ".join(sentences)


def cautions(emulator: Emulator, tables: Tables, answer: dict[str, Any]) -> list[str]:
    """Data that could not be used, and each way in which this report fell short of its own test."""
    seen, notes = emulator.past.observed, []
    if seen.sample["length"].notna().any() and LENGTHS not in emulator.signals.measured:
        notes.append(
            f"The {DATA[LENGTHS]} are not used. They need {FEWEST_SAMPLED} years in the baseline and after it."
        )
    for row in (
        tables["calibration"]
        .query("causes == @ALL and chance_from == @SURE", local_dict={"ALL": ALL, "SURE": SURE})
        .itertuples()
    ):
        if row.share_true < TRUE_WHEN_SURE:
            notes.append(f"On simulated histories, only {row.share_true:.0%} of the causes given over 90% were true.")
    recovery = tables["recovery"]
    if len(weak := recovery[(recovery["how"] == ALONE) & (recovery["found"] < FOUND_ALONE)]):
        rates = listed([f"{row.truth} was found {row.found:.0%} of the time" for row in weak.itertuples()])
        notes.append(f"These data can miss a cause, even a large one. In simulated histories, {rates}.")
    for pair in answer["borderline"]:
        notes.append(
            f"It is a close call whether these data can tell {pair['between'][0]} from {pair['between'][1]}. The right "
            f"one wins in {pair['right']:.0%} of simulated histories, and {SEPARABLE:.0%} is needed to rank them. "
            "Another seed may group them differently."
        )
    return notes
