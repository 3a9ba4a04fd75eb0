"""The report of `sweep --method elasticity`."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.page import Files, folder, opening
from salmon_abm.report.numbers import percent
from salmon_abm.report.style import GREY, MODELS, panels, shortened, top_legend
from salmon_abm.simulation.figures.risk import add_risk, ranking_table


def _by_stock(experiment: Experiment) -> dict[str, pd.DataFrame]:
    several, label = len(experiment.scenario.stocks) > 1, experiment.scenario.label_of
    return {f": {label(name)}" * several: rows for name, rows in experiment.elasticities.groupby("stock")}


def _table(rows: pd.DataFrame, of: str) -> pd.DataFrame:
    ours, twin = (rows[rows["model"] == model].set_index("name") for model in ("individual", "aggregate"))
    cells = {
        "Step": ours["factor"].map(lambda factor: percent(factor - 1, signed=True)),
        "Elasticity (95% interval)": {
            row.Index: f"{row.elasticity:+z.2f} ({row.low:+z.2f} to {row.high:+z.2f})"
            for row in ours.dropna().itertuples()
        },
        "In the twin": twin["elasticity"].dropna().map("{:+z.2f}".format),
    }
    return pd.DataFrame(cells, index=ours.index).fillna("").rename_axis(f"Rate{of}").reset_index()


def _figure(rows: pd.DataFrame) -> Figure:
    names = list(rows["name"][rows["model"] == "individual"])
    figure, (ax,) = panels(height=1.3 + 0.35 * len(names))
    for offset, marker, model in ((-0.14, "o", "individual"), (0.14, "s", "aggregate")):
        own = rows[rows["model"] == model]
        style: dict[str, Any] = MODELS[model] | {"linestyle": "", "marker": marker, "capsize": 3}
        places = [names.index(name) + offset for name in own["name"]]
        ax.errorbar(own["elasticity"], places, xerr=own["high"] - own["elasticity"], **style)
    ax.axvline(0, color=GREY, linewidth=1)
    ax.set_yticks(range(len(names)), [shortened(name) for name in names])
    ax.set(xlabel="Change in natural-origin spawners for a rise of 1% (%)", ylim=(len(names) - 0.5, -0.5))
    top_legend(figure, ax)
    return figure


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    risks, label = experiment.summary["risk"], experiment.scenario.label_of
    ranked = [ranking_table(own, f"Safest first: {label(name)}") for name, own in risks.items() if "actions" in own]
    return [_table(rows, of) for of, rows in _by_stock(experiment).items()] + ranked


def files(experiment: Experiment) -> Files:
    page, (first, last) = opening(experiment, "Where would an action do most?"), experiment.summary["elasticity_years"]
    for of, rows in _by_stock(experiment).items():
        page.heading(f"Elasticities{of}")
        page.figure(_figure(rows), f"Of the mean from {first} to {last}, with paired 95% intervals.")
        page.table(
            _table(rows, ""),
            "An elasticity is the change in the log of spawners, over the change in the log of the rate, across the "
            "step shown. In a stock that is still rising or falling, it depends on how many years are simulated.",
        )
    add_risk(page, experiment.summary)
    return folder(experiment, page)
