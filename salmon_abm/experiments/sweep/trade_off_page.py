"""A sweep's trade-off between two stocks: its figure and table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.experiments.sweep.figures import Axis
from salmon_abm.experiments.sweep.trade_off import main_pairs
from salmon_abm.experiments.sweep.words import option_text
from salmon_abm.report.numbers import about
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, GREY, MODELS, label_points, literal, panels, thousands, top_legend

_MARKS: dict[str, dict[str, Any]] = {
    "yes": {"label": "Efficient", "marker": "o", "color": BLUE},
    "unclear": {"label": "May be efficient", "marker": "o", "color": BLUE, "markerfacecolor": "white"},
    "no": {"label": "Another is better", "marker": "x", "color": GREY},
}
_MOST_ROWS = 40


def _options(pair: pd.DataFrame) -> pd.DataFrame:
    """The individuals' options, numbered from the largest harvest down. Of very many, only the frontier is kept."""
    ours = pair[pair["model"] == "individual"].sort_values(["harvest", "escapement"], ascending=False)
    ours = ours[ours["on_frontier"]] if len(ours) > _MOST_ROWS else ours
    return ours.assign(number=range(1, len(ours) + 1))


def option_table(pair: pd.DataFrame, axes: Sequence[Axis]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Option": row["number"]}
        | {axis["name"]: option_text(row, [axis], named=False) for axis in axes}
        | {
            "Efficient": row["efficient"],
            f"Escapement of {row['escapement_of']} saved": about(row["saved"]),
            f"Harvest of {row['harvest_of']} forgone": about(row["forgone"]),
            "Forgone for each saved": about(row["cost"]),
        }
        for row in _options(pair).to_dict("records")
    )


def frontier(pair: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(height=4.8)
    for model, rows in pair[pair["on_frontier"]].sort_values("forgone").groupby("model", sort=False):
        look: dict[str, Any] = MODELS[str(model)] | {"label": f"{MODELS[str(model)]['label']}: frontier"}
        ax.plot(rows["forgone"], rows["saved"], linewidth=1.2, **look)
    ours = pair[pair["model"] == "individual"]
    for verdict, mark in _MARKS.items():
        if len(rows := ours[ours["efficient"] == verdict]):
            across, up = (
                [rows[name] - rows[f"{name}_low"], rows[f"{name}_high"] - rows[name]] for name in ("forgone", "saved")
            )
            ax.errorbar(rows["forgone"], rows["saved"], up, across, fmt="none", ecolor=GREY, elinewidth=0.6)
            ax.plot(rows["forgone"], rows["saved"], linestyle="", markersize=6, zorder=3, **mark)
    first = pair.iloc[0]
    ax.set_xlabel(literal(f"Harvest of {first['harvest_of']} forgone (fish a year)"))
    ax.set_ylabel(literal(f"Escapement of {first['escapement_of']} saved (fish a year)"))
    ax.margins(0.07)
    thousands(ax, "xy")
    top_legend(figure, ax)
    # Options that give the same fish share a point.
    named = _options(pair).groupby(["forgone", "saved"])["number"].agg(lambda each: ", ".join(map(str, each)))
    label_points(ax, named.index.get_level_values("forgone"), named.index.get_level_values("saved"), named)
    return figure


def add_trade_offs(page: Page, table: pd.DataFrame, axes: Sequence[Axis]) -> None:
    for pair in main_pairs(table):
        saved, fished = pair.iloc[0][["escapement_of", "harvest_of"]]
        page.heading(f"Trade-off: {saved} against {fished}")
        page.figure(
            frontier(pair),
            f"Each option against the one with the largest harvest of {fished}, with 95% intervals of the paired "
            "differences. Up and to the left is better. The frontier joins the options that no other betters in both "
            "means. The numbers are those of the table.",
            f"trade-off {page.keys.get(saved, saved)} {page.keys.get(fished, fished)}",
        )
        most = _options(pair).iloc[0]
        page.table(
            option_table(pair, axes),
            f"The individuals, in counted fish a year, against option 1. Its mean escapement of {saved} is "
            f"{about(most['escapement'], 3)}, and its harvest of {fished} is {about(most['harvest'], 3)}. An option is "
            "efficient if every other is clearly worse for one of the two stocks. It is not if another is clearly "
            "better for one, and no worse for the other. Otherwise it is unclear, and more replicates may tell. "
            "trade_offs.csv has every option, with intervals.",
        )
