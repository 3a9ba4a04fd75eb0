"""The ledger of deaths, drawn as the life cycle of an average brood."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from salmon_abm.report.layout import NARROW, WIDE
from salmon_abm.report.lettering import LINE, fitted, height
from salmon_abm.report.numbers import about
from salmon_abm.report.style import BLUE, GREY, INK, ORANGE, in_words
from salmon_abm.simulation.results import Results
from salmon_abm.stages.fates import REMOVED

# Each stage of the ledger, the fish that enter it, and where their box stands. The loop runs clockwise.
_STAGES = {
    "egg to smolt": ("Eggs", 0, 1),
    "early marine": ("Smolts", 1, 1),
    "ocean": ("Young fish at sea", 2, 1),
    "fishery": ("Run", 2, 0),
    "prespawn": ("Escapement", 1, 0),
    "spawning": ("Spawners", 0, 0),
}
_MOST_CAUSES = 4
_FRAME = {"boxstyle": "round,pad=0.55", "facecolor": "#eef5fa", "edgecolor": BLUE}


def average_brood(results: Results, stock: str) -> pd.DataFrame:
    """Mean deaths by stage and cause, over the broods that were followed from egg to last return."""
    broods = results.broods
    finished = broods[(broods["model"] == "individual") & (broods["stock"] == stock)].dropna(subset="recruits")
    keys = ["replicate", "stock", "brood_year"]
    deaths = results.deaths.merge(finished[keys], on=keys) if len(results.deaths) else results.deaths
    # A stock's own stages share one arrow, and are its causes.
    named = ~deaths["stage"].isin(list(_STAGES))
    deaths = deaths.assign(
        cause=deaths["cause"].mask(named, deaths["stage"]), stage=deaths["stage"].mask(named, "egg to smolt")
    )
    table = deaths.groupby(["stage", "cause"], as_index=False)["fish"].sum()
    table = table.assign(fish=table["fish"] / max(len(finished), 1))
    order = {name: place for place, name in enumerate(results.scenario.stocks[stock].freshwater.stages)}
    table["place"] = table["cause"].map(order).where(table["stage"] == "egg to smolt")
    return table.sort_values(["place", "fish"], ascending=[True, False], ignore_index=True)


def _percent(share: float) -> str:
    return (
        f"{100 * share:.0f}%" if 0.1 <= share <= 0.99 or share in (0, 1) else f"{100 * share:.{2 + (share > 0.99)}g}%"
    )


def _losses(rows: pd.DataFrame) -> str:
    fish = rows.set_index("cause")["fish"]
    if len(fish) > (most := _MOST_CAUSES + rows["place"].count()):
        fish = pd.concat([fish[: most - 1], pd.Series({"other causes": fish[most - 1 :].sum()})])
    return "\n".join(in_words(f"{cause:.32}: {about(number, 3)}") for cause, number in fish.items()) or "no deaths"


def _entering(brood: pd.DataFrame) -> dict[str, float]:
    left: dict[str, float] = {}
    for stage in reversed(_STAGES):
        left[stage] = brood["fish"][brood["stage"] == stage].sum() + max(left.values(), default=0.0)
    return left


def _spawning(rows: pd.DataFrame) -> str:
    taken, removed = (rows["fish"][rows["cause"] == cause].sum() for cause in ("broodstock", REMOVED.cause))
    words = "spawn and die" + f"\n({about(taken, 3)} in the hatchery)" * bool(taken)
    return words + f"\n({about(removed, 3)} {REMOVED.cause})" * bool(removed)


def life_line(brood: pd.DataFrame) -> Figure:
    """The same cycle for a phone, from the top down. It is laid out in points."""
    figure, left, y = Figure(dpi=72), _entering(brood), -4.0
    text = partial(figure.text, transform=(points := Affine2D()), va="top")
    for stage, after in zip(_STAGES, [*list(_STAGES)[1:], None], strict=True):
        rows = brood[brood["stage"] == stage]
        text(10, y - 6, f"{_STAGES[stage][0]}: {about(left[stage], 3)}", size=11, bbox=_FRAME)
        text(27, y - 28, "\N{DOWNWARDS ARROW}", size=20, ha="right")
        if after:
            text(34, y - 32, f"{_percent(left[after] / left[stage])} live" if left[stage] else "", color=INK)
        words = fitted(_losses(rows) if after else _spawning(rows), NARROW - 130)
        text(125 if after else 34, y - 32, words, color=ORANGE if after else INK)
        y -= 42 + max(height(words), LINE)
    points.translate(0, -y)
    figure.set_size_inches(NARROW / 72, -y / 72)
    return figure


def life_cycle(brood: pd.DataFrame) -> Figure:
    # Each freshwater stage has a line of its own, above the first arrow.
    taller = 0.1 * max(_losses(brood[brood["stage"] == "egg to smolt"]).count("\n") + 1 - _MOST_CAUSES, 0)
    figure = Figure(figsize=(WIDE / 72, 4.6 + 1.8 * taller))
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set(xlim=(-0.36, 2.72), ylim=(-0.85, 1.75 + taller))
    ax.axis("off")
    left, boxes = _entering(brood), []
    for stage, (name, x, y) in _STAGES.items():
        boxes.append(ax.text(x, y, f"{name}\n{about(left[stage], 3)}", ha="center", va="center", size=11, bbox=_FRAME))
    stages = list(_STAGES)
    for index, stage in enumerate(stages):
        here, there = boxes[index], boxes[(index + 1) % len(stages)]
        ends = {"patchA": here.get_bbox_patch(), "patchB": there.get_bbox_patch(), "shrinkA": 4, "shrinkB": 4}
        arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.6, "mutation_scale": 18, **ends}
        ax.annotate("", there.get_position(), here.get_position(), arrowprops=arrow, zorder=4)
        x, y = np.mean([here.get_position(), there.get_position()], axis=0)
        rows = brood[brood["stage"] == stage]
        if stage == "spawning":
            ax.text(x + 0.04, y, _spawning(rows), va="center", color=INK)
            continue
        living = f"{_percent(left[stages[index + 1]] / left[stage])} live" if left[stage] else ""
        if y == 0.5:
            ax.text(x - 0.04, y, living, ha="right", va="center", color=INK)
            ax.text(x + 0.05, y, fitted(_losses(rows), 145), va="center", color=ORANGE, size=9.5)
            continue
        outward = 1 if y else -1
        ax.text(x, y - 0.06 * outward, living, ha="center", va="top" if y else "bottom", color=INK)
        ax.annotate("", (x, y + 0.3 * outward), (x, y), arrowprops={"arrowstyle": "->", "color": GREY})
        ax.text(x, y + 0.33 * outward, _losses(rows), ha="center", va="bottom" if y else "top", color=ORANGE, size=9.5)
    return figure
