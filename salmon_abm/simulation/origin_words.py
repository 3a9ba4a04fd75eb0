"""What a run says of a stock with hatchery fish or strays. `figures` are one stock's, from the summary."""

from typing import Any

from salmon_abm.report.numbers import about, listed, percent
from salmon_abm.simulation.origins import ENOUGH_BROODSTOCK

Figures = dict[str, Any]
_SHARES = {"phos": "pHOS", "pnob": "pNOB", "pni": "PNI"}
_FITNESS = {"fitness": "Mean fitness", "final_fitness": "Fitness at the end"}


def _share(key: str, value: float) -> str:
    return percent(value) if key in ("phos", "pnob") else f"{value:.2f}"


def origin_cells(figures: Figures) -> dict[str, str]:
    labels = {key: f"Mean {name}" for key, name in _SHARES.items()} | _FITNESS
    cells = {label: _share(key, figures[key]) for key, label in labels.items() if key in figures}
    if "natural_spawners" not in figures:
        return cells
    return {"Natural-origin spawners: median (mean)": _spawners(figures, "")} | cells


def _spawners(figures: Figures, mean: str) -> str:
    return f"{about(figures['medians']['natural_spawners'])} ({mean}{about(figures['natural_spawners'])})"


def origin_answer(figures: Figures) -> str:
    """It follows an opening such as "From 2020 to 2040, "."""
    if "natural_spawners" not in figures:
        return ""
    return f"the median number of natural-origin spawners is {_spawners(figures, 'mean ')} a year"


def origin_shares(figures: Figures) -> str:
    shares = [f"{name} is {_share(key, figures[key])}" for key, name in _SHARES.items() if key in figures]
    text = f"On average, {listed(shares)}." * bool(shares)
    if "final_fitness" in figures:
        text += f" Fitness in the river ends at {figures['final_fitness']:.2f}, where 1 is that of the wild stock."
    return text.strip()


def programmes(stocks: dict[str, Figures]) -> str:
    """What the hatcheries, the weirs and straying did, in fish a year."""
    lines = [line for name, figures in stocks.items() for line in _programme(name, figures)]
    if unselected := [name for name, figures in stocks.items() if figures.get("phos") and "fitness" not in figures]:
        lines.append(f"Inherited harm is left out, since there is no domestication table for {listed(unselected)}.")
    return " ".join(lines)


def _programme(name: str, figures: Figures) -> list[str]:
    lines = []
    if wanted := figures.get("wanted_broodstock"):
        short, least = figures["short_of_broodstock"], f"under {ENOUGH_BROODSTOCK:.0%} of what it wants"
        lines += [
            f"The hatchery of {name} wants {about(wanted)} adults a year, and takes {about(figures['broodstock'])}.",
            f"It gets {least} in {percent(short)} of years." if short else f"In no simulated year does it get {least}.",
        ]
    elif figures.get("pni") == 0:
        lines.append(f"The PNI of {name} is 0 because the scenario takes no broodstock from it.")
    if figures.get("removed"):
        lines.append(f"The weir of {name} removes {about(figures['removed'])} marked fish a year.")
    if figures.get("strays"):
        lines.append(f"The run of {name} includes {about(figures['strays'])} strays a year from elsewhere.")
    if figures.get("strays_out"):
        lines.append(f"Of the fish born in {name}, {about(figures['strays_out'])} a year stray to other rivers.")
    return lines
