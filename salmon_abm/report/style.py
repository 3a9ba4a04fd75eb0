"""One look for every figure: legible in grey and to the colour-blind."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from salmon_abm.report.layout import Sheet
from salmon_abm.report.point_labels import PointLabels

# The Okabe-Ito palette. Colour never carries a meaning alone: pair it with a dash, a marker or a hatch.
BLUE, ORANGE, GREEN, PINK, SKY, YELLOW = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00"
INK, GREY = "#222222", "#888888"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, YELLOW, INK, GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (1, 3)), (0, (3, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
MODELS: dict[str, dict[str, Any]] = {
    "individual": {"color": BLUE, "linestyle": "-", "label": "Individuals"},
    "structured": {"color": PINK, "linestyle": ":", "label": "Structured model"},
    "aggregate": {"color": ORANGE, "linestyle": "--", "label": "Aggregate twin"},
}
_MOST_TICKS, _LONGEST_NAME = 8, 90
# The bulk is all but this share at each end. A point is far if it lies beyond that by `_FAR` of the bulk's range.
_TAIL, _FAR, _FEWEST_FOR_BULK = 0.025, 0.7, 12
# The width of a digit in a tick label, in points.
_LETTER = 6.4


def series(index: int) -> dict[str, Any]:
    """The colour and dash of the nth line of a plot."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def literal(text: str) -> str:
    """A user's text as a label: Matplotlib reads $...$ as mathematics, and hides labels that start with _."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def in_words(key: str) -> str:
    """A name that had to be one word, such as the fishery personal_use."""
    return literal(key.replace("_", " "))


def shortened(text: str) -> str:
    """A user's name for something, cut if it is very long."""
    return literal(text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}...")


def panels(rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: Any) -> tuple[Sheet, list[Axes]]:
    """A figure and its axes, in reading order. A row is about `height` inches high. Drawing letters the panels."""
    ratios = np.array(options.get("height_ratios", [1] * rows))
    figure = Sheet(list(max(72 * height - 48, 30) * ratios / ratios.mean()))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(alpha=0.25, linewidth=0.5)
        ax.set_axisbelow(True)
    return figure, axes


class SpacedTicks(MaxNLocator):
    """Round values along an x axis, as many as leave room between their labels."""

    def __init__(self, *, integer: bool = False, letters: int | None = None) -> None:
        super().__init__(integer=integer, steps=[1, 2, 5, 10])
        self._letters = letters

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ax = cast(Axis, self.axis).axes
        room = ax.bbox.width / ax.figure.dpi * 72
        for bins in range(_MOST_TICKS, 0, -1):
            self.set_params(nbins=bins)
            ticks = super().tick_values(vmin, vmax)
            letters = self._letters or max(len(_with_commas(tick)) for tick in ticks if tick <= max(vmin, vmax))
            if room * (ticks[1] - ticks[0]) >= (letters + 2) * _LETTER * abs(vmax - vmin):
                break
        return ticks


def _with_commas(value: float, _: object = None) -> str:
    return f"{round(value, 12) + 0.0:,.12g}".replace("-", "\N{MINUS SIGN}")


def thousands(ax: Axes, which: str = "y") -> None:
    """Write 15,000 and 2,500,000 on the named axes ("x", "y" or "xy"), never 2.5e6."""
    for name in which:
        axis = getattr(ax, f"{name}axis")
        axis.set_major_formatter(FuncFormatter(_with_commas))
        if name == "x":
            axis.set_major_locator(SpacedTicks())


def chance_axis(ax: Axes, which: str = "y") -> None:
    """Keep an axis of percentages within 0 and 100. Call it after plotting."""
    low, high = getattr(ax, f"get_{which}lim")()
    low, high = min(max(low, 0), 99), max(min(high, 100), 1)
    getattr(ax, f"set_{which}lim")(low, high)
    # A mark at 0% or 100% is drawn whole.
    for line in ax.lines:
        line.set(clip_on=False, in_layout=False)


def label_points(ax: Axes, x: Iterable[float], y: Iterable[float], labels: Iterable[object]) -> None:
    """Name each point on a side of it that is free. Call it last, when the axes have their limits."""
    ax.add_artist(PointLabels(list(zip(x, y, strict=True)), [str(label) for label in labels]))


def fit_to_bulk(
    ax: Axes, x: ArrayLike, y: ArrayLike, what: str, *, keep: tuple[ArrayLike, ArrayLike] = ((), ())
) -> None:
    """Cut the axes short of a few far points, and say how many of `what` that hides. Those to `keep` stay in view."""
    points = np.column_stack([x, y]).astype(float)
    if len(points := points[np.isfinite(points).all(axis=1)]) < _FEWEST_FOR_BULK:
        return
    outside, tail = np.zeros(len(points), bool), math.ceil(_TAIL * len(points))
    for name, values, kept in zip("xy", points.T, keep, strict=True):
        bulk = np.append(np.sort(values)[[tail, -tail - 1]], kept)
        (low, high), reach = getattr(ax, f"get_{name}lim")(), np.ptp(bulk)
        if reach and (abs(values - (bulk.min() + reach / 2)) > (0.5 + _FAR) * reach).any():
            # An axis that starts at 0 stays there.
            low, high = low and max(low, bulk.min() - 0.1 * reach), min(high, bulk.max() + 0.1 * reach)
            getattr(ax, f"set_{name}lim")(low, high)
        outside |= (values < low) | (values > high)
    if count := outside.sum():
        ax.set_title(f"{count:,} of {len(points):,} {what} lie{'s' * int(count == 1)} outside the axes")


def top_legend(figure: Sheet, *axes: Axes) -> None:
    """Add the labelled things of these axes to the figure's legend."""
    figure.key |= {label: mark for ax in axes for mark, label in zip(*ax.get_legend_handles_labels(), strict=True)}


def whole_years(ax: Axes) -> None:
    ax.xaxis.set_major_locator(SpacedTicks(integer=True, letters=5))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
