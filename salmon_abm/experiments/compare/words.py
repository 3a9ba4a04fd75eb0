"""What `compare` found: the answer for each scenario."""

import math

import pandas as pd

from salmon_abm.experiments.effects import TOO_SMALL, Effect
from salmon_abm.experiments.words import NAMES, main_measures, short_name
from salmon_abm.report.numbers import listed
from salmon_abm.simulation.intervals import ENOUGH_FOR_SKEW

# Nobody would run more than this to settle one difference.
MOST_REPLICATES = 1000
TOO_FEW = "too few to say"
# The order in which a manager asks.
_FIRST = ("phos", "pni", "final_fitness", "missed_goal", "risk", "eggs")


def effects(rows: pd.DataFrame) -> list[Effect]:
    """Of some rows of the table of differences."""
    return [Effect(row.measure, row.reference_mean, row.difference, row.low, row.high) for row in rows.itertuples()]


def _rough(needed: float, replicates: int) -> str:
    """Rounded up to one digit. A few replicates seldom show the long tail, so their estimate would be too low."""
    if replicates < ENOUGH_FOR_SKEW:
        return TOO_FEW
    step = 10 ** math.floor(math.log10(needed))
    return f"about {math.ceil(needed / step) * step:,}" if needed <= MOST_REPLICATES else f"over {MOST_REPLICATES:,}"


def to_settle(rows: pd.DataFrame, replicates: int) -> dict[str, str]:
    """By measure, the replicates for each unclear difference that is large enough to matter."""
    return {
        each.measure: _rough(needed, replicates)
        for each, needed in zip(effects(rows), rows["replicates_needed"], strict=True)
        if each.verdict == "unclear" and not each.small and needed > 0
    }


def long_tails(differences: pd.DataFrame) -> list[str]:
    """A note, if an interval of escapement or harvest is lopsided enough to puzzle a reader."""
    main = differences["measure"].isin(main_measures(set(differences["measure"])))
    ours = effects(differences[(differences["model"] == "individual") & main])
    names = dict.fromkeys(NAMES[each.measure] for each in ours if each.lopsided and each.matters != "no")
    return [
        f"For {listed(list(names))}, a few replicates differ far more than the rest, so an interval is much longer on "
        "one side. More --replicates will shorten it."
    ] * bool(names)


def finding(differences: pd.DataFrame, replicates: int = ENOUGH_FOR_SKEW, last: pd.DataFrame | None = None) -> str:
    ours, answers = differences[differences["model"] == "individual"], []
    for (label, reference), rows in ours.groupby(["scenario", "reference"], sort=False):
        if (rows["verdict"] == "same").all():
            answers.append(f"No: {label} gives exactly the same results as {reference}.")
            continue
        order = (*main_measures(set(rows["measure"])), *_FIRST, *rows["measure"])
        every = sorted(effects(rows), key=lambda each: order.index(each.measure))
        added = str(label).removeprefix(f"{reference} with ")
        answer = _answer(every, f"with {added}" + f" in place of {reference}" * (added == label))
        if "cannot tell" in answer:
            answer += _more_replicates(to_settle(rows[rows["measure"].isin(order[:2])], replicates))
        answers.append(answer if last is None or last.empty else _with_last_years(answer, str(label), last))
    return "\n".join(answers)


def _answer(every: list[Effect], case: str) -> str:
    pair = main_measures([each.measure for each in every])
    main, either = [each for each in every if each.measure in pair], f"{short_name(pair[0])} or harvest"
    if mattering := [each for each in every if each.matters == "yes"]:
        yes = "Yes, slightly" if all(each.slight for each in mattering + main) else "Yes"
        answer = f"{yes}: {case}, {', and '.join(each.clause() for each in mattering[:2])}."
        if main and all(each.verdict == "unclear" for each in main):
            answer += f" These replicates cannot tell what happens to {either}."
        return answer
    if all(each.matters == "no" for each in main):
        no = "No" if all(each.small for each in every) else f"Not for {either}"
        return f"{no}: {case}, {NAMES[pair[0]]} and mean harvest change by under 1%, which is {TOO_SMALL}."
    sizes = ", and ".join(each.clause() for each in main)
    if all(TOO_SMALL in each.verdict or each.verdict == "same" for each in main):
        return f"Probably not: {case}, {sizes}. A change of under 1% is {TOO_SMALL}."
    return f"These replicates cannot tell: {case}, {sizes}."


def last_years_of(label: str, last: pd.DataFrame) -> tuple[str, dict[str, Effect]]:
    """The years in words, and the individuals' effects in them, by measure."""
    rows, years = last[(last["scenario"] == label) & (last["model"] == "individual")], last["years"].iloc[0]
    return f"the last {years} years" if years > 1 else "the last year", {each.measure: each for each in effects(rows)}


def _with_last_years(answer: str, label: str, last: pd.DataFrame) -> str:
    when, ends = last_years_of(label, last)
    main = [ends[measure] for measure in main_measures(ends)]
    if not answer.startswith("Yes:") and any(each.matters == "yes" and not each.slight for each in main):
        answer = f"Yes, in the end:{answer.partition(':')[2]}"
    sizes = ", and ".join(each.clause() for each in main)
    return f"{answer}\nThose are means over all years. In {when}, {sizes}."


def _more_replicates(needed: dict[str, str]) -> str:
    if TOO_FEW in needed.values():
        return f" It takes {ENOUGH_FOR_SKEW} replicates or more to estimate how many would settle that."
    counts = {measure: count for measure, count in needed.items() if count.startswith("about")}
    if not counts:
        return ""
    most = max(counts.values(), key=lambda count: (len(count), count))
    return f" {most.capitalize()} replicates would settle the change in {listed(list(map(short_name, counts)))}."
