"""Which model does each of our own questions need? docs/experiments.md has the figure.

python benchmarks/which_model.py [WORD ...]

With words, it reruns only the questions whose names hold one, and reads the others from its last run.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from salmon_abm import compare, load_scenario, simulate
from salmon_abm.errors import InputWarning
from salmon_abm.experiments.outcomes import outcomes
from salmon_abm.experiments.verdict import Standard, gaps, simplest, standing
from salmon_abm.experiments.words import short_name
from salmon_abm.report.drawing import draw, own_settings
from salmon_abm.report.numbers import about
from salmon_abm.report.style import GREY, INK, MODELS, panels, top_legend
from salmon_abm.scenario import Scenario, edited

ROOT = Path(__file__).parents[1]
SAVED, FIGURE = ROOT / "build" / "which-model", ROOT / "docs" / "figures" / "which-model.svg"
KIN = {"freshwater.family_cv": 1, "families.lethal_equivalents": 6}
FALLS = {0.5: "a 50% fall", 0.2: "an 80% fall"}
NEEDS = {"aggregate": "The twin", "structured": "Classes", "individual": "Individuals", None: "Cannot tell"}


def river(name: str, edits: dict[str, Any] | None = None) -> Scenario:
    return load_scenario(name, overrides={"contrasts": None} | (edits or {}))


def effect(name: str, before: dict[str, Any], after: dict[str, Any], **options: Any) -> pd.DataFrame:
    return compare(river(name, before), river(name, after), **options).at_full_size().gaps


def wild_stock(spawners: int, *, inbred: bool = False) -> Scenario:
    """Dungeness Chinook with no hatchery and a known curve, the same but for their number."""
    stock = {
        "hatchery": None,
        "posterior": None,
        "ocean": {"early_survival": None},
        "freshwater": {"crowding": None},
        "recruitment": {"alpha": 1.2, "beta": 0.2 / spawners},
        "noise": {"drift_log_sd": 0},
        "ages": {"vary": False},
        "history": {"escapement": [spawners] * 31},
    }
    size = {"simulation": {"years": 40, "replicates": 200}}
    return river("dungeness-chinook", {"stocks.dungeness": stock} | size | (KIN if inbred else {}))


@cache
def losses(spawners: int, model: Any, *, inbred: bool = False) -> dict[float, pd.DataFrame]:
    """By the share of its first size under which the stock counts as lost."""
    scenario = wild_stock(spawners, inbred=inbred)
    results = simulate(scenario, model=model)
    return {share: outcomes(results, edited(scenario, {"quasi_extinction": share * spawners})) for share in FALLS}


def risk(share: float, spawners: int, *, inbred: bool = False) -> pd.DataFrame:
    """The twin and the classes have no kinship, so they are not run again with it."""
    runs = [
        losses(spawners, "aggregate"),
        losses(spawners, "structured"),
        losses(spawners, "individual", inbred=inbred),
    ]
    return gaps(pd.concat(each[share] for each in runs), None, Standard(("risk",)), wild_stock(spawners))


LARGE_MESH = {"fisheries.*.mesh": 8.5}
QUESTIONS: dict[str, Callable[[], pd.DataFrame]] = {
    "Shrinking fish": lambda: compare("kenai-chinook", "kenai-chinook-shrinking").gaps,
    "Larger mesh": partial(
        effect,
        "kuskokwim-chinook",
        {},
        {"changes.mesh": {"parameter": "fisheries.*.mesh", "value": 8.5}},
        replicates=20,
    ),
    "Goals in eggs": partial(
        effect, "kuskokwim-chinook-reviewed", LARGE_MESH, LARGE_MESH | {"management.review.method": "egg-mass"}
    ),
    "Fishing-induced evolution": partial(
        effect, "kenai-chinook-large-mesh", {"trait.heritability": 0}, {}, replicates=12
    ),
    "Two species in one net": partial(effect, "kenai-river", {"fisheries.setnet.paired_with": None}, {}, replicates=30),
    "Domestication": partial(
        effect,
        "dungeness-hatchery",
        {"domestication.optimum_shift": 0},
        {},
        outcome="natural_spawners",
        years=50,
        replicates=60,
    ),
    **{
        f"Risk of {fall}, at {spawners:,}" + " with inbreeding" * inbred: partial(risk, share, spawners, inbred=inbred)
        for share, fall in FALLS.items()
        for spawners, inbred in ((5000, False), (500, False), (50, False), (50, True))
    },
}


def answers(words: list[str]) -> dict[str, pd.DataFrame]:
    SAVED.mkdir(parents=True, exist_ok=True)
    found = {}
    for name, ask in QUESTIONS.items():
        path = SAVED / f"{name}.csv"
        if not words or not path.exists() or any(word.lower() in name.lower() for word in words):
            ask().to_csv(path, index=False)
        found[name] = pd.read_csv(path)
    return found


def lines(found: dict[str, pd.DataFrame]) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """For each outcome: the question, the model that it needs, the outcome's name, and its rows by model."""
    for name, table in found.items():
        needs = NEEDS[simplest(standing(table))]
        for (species, measure), rows in table.assign(species=table.get("species", "")).groupby(
            ["species", "measure"], sort=False
        ):
            outcome = f"{species.replace('chinook', 'Chinook')} {short_name(measure)}".strip()
            yield name, needs, outcome, rows.set_index("model")


def cell(row: pd.Series) -> str:
    if "effect" not in row:
        return f"{row['mean']:.1%}"
    change = f"{row['effect'] / row['reference_mean']:+.1%}".replace("-", "\N{MINUS SIGN}") if row["effect"] else "0%"
    return f"{change} of {about(row['reference_mean'], 3)}"


def figure(found: dict[str, pd.DataFrame]) -> Figure:
    """Gaps are in tolerances, so that one band serves for fish and for risk."""
    every = list(lines(found))
    drawn, (ax,) = panels(height=1.2 + 0.36 * len(every))
    for model, offset, marker in (("aggregate", -0.16, "s"), ("structured", 0.16, "D")):
        gap, low, high = np.transpose(
            [rows.loc[model, ["gap", "low", "high"]].astype(float) / rows["tolerance"][model] for *_, rows in every]
        )
        style = MODELS[model] | {"linestyle": "", "marker": marker, "markersize": 5, "capsize": 2}
        ax.errorbar(gap, np.arange(len(every)) + offset, xerr=[gap - low, high - gap], **style)
    ax.axvspan(-1, 1, color=GREY, alpha=0.2, linewidth=0, label="Within the tolerance")
    ax.set_yticks(range(len(every)), [name + f": {outcome}" * (outcome != "risk") for name, _, outcome, _ in every])
    for place, (name, needs, *_) in enumerate(every):
        if not place or name != every[place - 1][0]:
            ax.axhline(place - 0.5, color=GREY, linewidth=0.5)
            ax.text(1, place, needs, transform=ax.get_yaxis_transform(), ha="right", va="center", color=INK)
    ax.text(1, 1.005, "It needs", transform=ax.transAxes, ha="right", weight="bold", color=INK)
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.3 * (high - low))
    ax.set(ylim=(len(every) - 0.5, -0.5), xlabel="Gap from the individuals' answer, in tolerances")
    ax.grid(axis="y", visible=False)
    top_legend(drawn, ax)
    return drawn


def main() -> None:
    warnings.simplefilter("ignore", InputWarning)
    found, last = answers(sys.argv[1:]), ""
    print("| Question | It needs | Outcome | Individuals | Classes | Twin |\n|---|---|---|---|---|---|")
    for name, needs, outcome, rows in lines(found):
        cells = [cell(rows.loc[model]) for model in ("individual", "structured", "aggregate")]
        print("|", " | ".join([*([name, needs] if name != last else ["", ""]), outcome, *cells]), "|")
        last = name
    with own_settings():
        FIGURE.write_text(draw(figure(found))[0], encoding="utf-8")


if __name__ == "__main__":
    main()
