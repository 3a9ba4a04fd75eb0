"""The report's section on a stock's families."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.report.numbers import percent
from salmon_abm.report.page import Page
from salmon_abm.report.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SpacedTicks,
    chance_axis,
    panels,
    thousands,
    top_legend,
)
from salmon_abm.scenario.keys import dotted
from salmon_abm.simulation.families import (
    BROOD,
    SEXES,
    breeders_sentence,
    family_table,
    inbreeding_of,
    inbreeding_sentence,
    luck_sentence,
    parents_of,
)
from salmon_abm.simulation.figures.course import band
from salmon_abm.simulation.results import Results

_STYLES: dict[str, dict[str, Any]] = {
    "female": {"color": ORANGE, "linestyle": "-", "marker": "o", "markersize": 4, "label": "Females"},
    "male": {"color": BLUE, "linestyle": "--", "marker": "s", "markersize": 4, "label": "Males"},
}
_LENGTH_GROUPS, _MOST_OFFSPRING = 10, 20
_MEASURES = (
    "Parents are the fish that spawned in the river or were taken as broodstock. Their offspring are those that came "
    "back to a river, before any fishing there. Nb is the number of parents, half of each sex and all with the "
    "same chances, whose offspring would be as closely related. The gradient is the change in a parent's offspring, "
    "as a share of the mean, for each SD of length."
)


def add_families(report: Page, results: Results, stock: str, of: str, own: dict[str, Any]) -> None:
    """`own` is the stock's part of the summary's `families`."""
    size, inbreeding = results.scenario.simulation, inbreeding_of(results, stock)
    report.heading(f"Families{of}")
    sentences = [breeders_sentence(own)]
    if all(f"{sex}_without_offspring" in own for sex in SEXES):
        females, males = (percent(own[f"{sex}_without_offspring"]["median"]) for sex in SEXES)
        sentences.append(f"Of the fish that breed, {females} of females and {males} of males leave no offspring.")
    report.text(" ".join([*sentences, inbreeding_sentence(own, size.replicates)]).strip())
    if luck := luck_sentence(own):
        report.notice(luck)
    if own["finished_broods"]:
        if (parameters := results.scenario.stocks[stock]).trait and not parameters.mating:
            report.notice(
                "This stock has a trait and no mating table. The link between a male's length and his success was "
                "therefore chosen to keep the trait steady, and the males' figures say nothing of real fish."
            )
        lacking = own["finished_broods"] - own["broods_with_nb"]
        too_few = f" In {lacking:,} of them, the offspring are too few to give Nb." * bool(lacking)
        report.table(
            family_table(own), f"From {own['finished_broods']:,} finished broods with parents.{too_few} {_MEASURES}"
        )
        report.beside("broods.csv has every brood.")
        caption = (
            "The parents of all finished broods. In (b), each point is a tenth of that sex, and a parent's "
            "offspring are divided by the mean for its sex and brood."
        )
        if len(inbreeding):
            caption += " In (c), the line is the median over replicates, and the band holds the middle 80%."
        report.figure(families(parents_of(results, stock), inbreeding), caption)
    elif size.years <= (oldest := timeline_of(results.scenario).calibrations[stock].oldest):
        report.text(f"A brood needs --years {oldest + 1} or more to finish.")
    if len(inbreeding):
        report.text("The fish of the broods before the start count as unrelated, so inbreeding starts at 0.")
    elif (results.individuals["stock"] == stock).any():
        key = dotted(("stocks", stock, "families", "lethal_equivalents"))
        report.text(
            f"Inbreeding was not followed, because that is slow in a stock of this size. To ask for it, add --set "
            f"{key}=0. A stock that is too large for that is refused."
        )


def families(parents: pd.DataFrame, inbreeding: pd.DataFrame) -> Figure:
    figure, (sizes, lengths, *third) = panels(1, 2 + bool(len(inbreeding)))
    most = int(np.clip(parents["offspring"].quantile(0.99), 3, _MOST_OFFSPRING))
    for sex, female in SEXES.items():
        if len(own := parents[parents["female"] == female]):
            counts = np.bincount(own["offspring"].clip(upper=most), minlength=most + 1)
            sizes.plot(100 * counts / len(own), **_STYLES[sex])
            _by_length(lengths, own, _STYLES[sex])
    sizes.set(xlabel=f"Offspring (the last is {most} or more)", ylabel="Share of parents (%)", ylim=(0, None))
    sizes.xaxis.set_major_locator(SpacedTicks(integer=True))
    chance_axis(sizes)
    lengths.axhline(1, color=GREY, linewidth=0.8)
    lengths.set(xlabel="Parent's length (mm)", ylabel="Relative number of offspring", ylim=(0, None))
    thousands(lengths, "x")
    for ax in third:
        band(ax, inbreeding, "inbreeding", fill=True, color=INK, linestyle="-", label="")
        ax.set(xlabel="Year", ylabel="Mean inbreeding coefficient", ylim=(0, None))
        thousands(ax)
    top_legend(figure, sizes)
    return figure


def _by_length(ax: Axes, parents: pd.DataFrame, style: dict[str, Any]) -> None:
    relative = parents["offspring"] / parents.groupby(BROOD)["offspring"].transform("mean")
    known = pd.DataFrame({"length": parents["length"], "relative": relative}).dropna().sort_values("length")
    groups = known.groupby(np.arange(len(known)) * _LENGTH_GROUPS // max(len(known), 1)).mean()
    ax.plot(groups["length"], groups["relative"], **style)
