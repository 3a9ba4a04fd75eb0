"""Where a figure's panels, labels and legend go: across a page, or one under another on a phone.

Matplotlib's own layout can neither wrap a label nor move a panel, and takes as long as a second drawing does.
All lengths are in points.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from salmon_abm.report.lettering import LINE, SIZE, fitted, height, widest_word, width

# A phone shows the narrow figure at least 366 px wide, so the smallest type is 10 px or more.
WIDE, NARROW, SMALLEST = 648.0, 324.0, 9.0
# A tick with the space after it, the space between two things, and a panel's letter.
_TICK, _GAP, _LETTER = 7.0, 5.0, 24.0
_COLOUR_BAR = 50.0


class Sheet(Figure):
    """A figure that `arrange` lays out. `key` has its legend's entries, and `heights` those of its rows of panels."""

    def __init__(self, heights: list[float]) -> None:
        super().__init__(dpi=72)
        self.heights = heights
        self.key: dict[str, Any] = {}
        self.colour_bar: Axes | None = None
        self.panels: list[_Panel] = []


@dataclass
class _Panel:
    """It keeps its words as they were written, since each layout wraps them anew."""

    ax: Axes
    row: int
    column: int
    height: float
    title: str
    xlabel: str
    ylabel: str
    names: dict[Axis, tuple[list[float], list[str]]] = field(default_factory=dict)


def arrange(sheet: Sheet, *, narrow: bool) -> None:
    """Lay it out wide first, if at all: the narrow layout moves its panels for good."""
    panels = sheet.panels = sheet.panels or _panels_of(sheet)
    across = NARROW if narrow else WIDE
    if narrow:
        _stack(panels)
    rows = [[each for each in panels if each.row == row] for row in sorted({each.row for each in panels})]
    columns = [[each for each in panels if each.column == at] for at in sorted({each.column for each in panels})]
    # How many ticks there are depends on a panel's size, so each has a rough place before it is measured.
    sheet.set_size_inches(across / 72, 1 / 72)
    for row in rows:
        tall = max(_wrap_names(each, 0.36 * across) for each in row)
        for each in row:
            each.height = tall
            each.ax.set_position((0, 0, 0.8 / len(columns), tall))
    ticks = [max(_tick_width(each.ax.yaxis) for each in column) for column in columns]
    overhang = max(_overhang(each) for each in panels)
    lefts = [
        max(overhang, tick + _TICK + _GAP + max(_label_y(each) for each in column)) + _GAP
        for tick, column in zip(ticks, columns, strict=True)
    ]
    wide = (across - sum(lefts)) / len(columns) - overhang
    top, places = _legend(sheet, across) + _COLOUR_BAR * bool(sheet.colour_bar), []
    for row in rows:
        top += _GAP + max(_entitle(each, panels, wide) for each in row)
        for each in row:
            left = sum(lefts[: each.column + 1]) + each.column * (wide + overhang)
            places.append((each.ax, left, top, wide, each.height))
            each.ax.set_position((0, 0, wide / across, each.height))
            _fit_cells(each.ax, wide)
            each.ax.yaxis.set_label_coords(-(ticks[each.column] + _TICK + _GAP) / wide, 0.5)
        top += row[0].height + _GAP + max(_label_x(each, wide, overhang) for each in row)
    if sheet.colour_bar:
        places.append((sheet.colour_bar, across / 2 - 125, 2 * LINE - _GAP, 250, 9))
    sheet.set_size_inches(across / 72, top / 72)
    for ax, left, down, wide, tall in places:
        ax.set_position((left / across, 1 - (down + tall) / top, wide / across, tall / top))


def _panels_of(sheet: Sheet) -> list[_Panel]:
    panels = []
    for ax in sheet.axes:
        if ax.get_visible() and (place := ax.get_subplotspec()):
            row, words = place.rowspan[0], (ax.get_title(), ax.get_xlabel(), ax.get_ylabel())
            axes: list[Axis] = [ax.xaxis, ax.yaxis]
            for axis in axes:
                # Shared ticks would otherwise suit the size of a hidden panel.
                axis.get_major_locator().set_axis(axis)
            names = {axis: _ticks(axis) for axis in axes if _is_named(axis)}
            panels.append(_Panel(ax, row, place.colspan[0], sheet.heights[row], *words, names))
    return panels


def _stack(panels: list[_Panel]) -> None:
    """A panel that leaves its row and column takes along the labels that it shared with them."""
    side_by_side = any(each.column for each in panels)
    if side_by_side:
        for each in panels:
            each.ylabel = each.ylabel or next(other.ylabel for other in panels if other.row == each.row)
            each.xlabel = each.xlabel or [other.xlabel for other in panels if other.column == each.column][-1]
            each.ax.tick_params(labelleft=True, labelbottom=True)
    for row, each in enumerate(panels):
        each.row, each.column, each.height = row, 0, min(each.height, 150 if side_by_side else 260)


def _is_named(axis: Axis) -> bool:
    return isinstance(axis.get_major_locator(), FixedLocator)


def _ticks(axis: Axis) -> tuple[list[float], list[str]]:
    """The places and labels of those in view."""
    places, (low, high) = list(axis.get_majorticklocs()), sorted(axis.get_view_interval())
    slack, labels = 1e-9 * (high - low), axis.get_major_formatter().format_ticks(places)
    shown = [index for index, place in enumerate(places) if low - slack <= place <= high + slack]
    return [places[index] for index in shown], [labels[index] for index in shown]


def _is_labelled(axis: Axis) -> bool:
    return axis.majorTicks[0].label1.get_visible()


def _tick_width(axis: Axis) -> float:
    return max(map(width, _ticks(axis)[1]), default=0.0) if _is_labelled(axis) else 0.0


def _overhang(panel: _Panel) -> float:
    """How far the first or last label of the x axis may reach past the panel."""
    _, names = panel.names.get(panel.ax.xaxis, ([], []))
    return 4 + (min(max(map(width, names)), 36) if names else _tick_width(panel.ax.xaxis)) / 2


def _wrap_names(panel: _Panel, room: float) -> float:
    """Wrap the names on the y axis, and give the height that the panel needs."""
    places, names = panel.names.get(panel.ax.yaxis, ([], []))
    if lines := [fitted(name, room) for name in names]:
        panel.ax.set_yticks(places, lines)
    sizes = [height(name) for name in lines] * 2
    spaced = len(lines) * max(((one + other) / 2 + 4 for one, other in pairwise(sizes)), default=0)
    return max(panel.height, spaced, widest_word(panel.ylabel))


def _label_y(panel: _Panel) -> float:
    panel.ax.yaxis.label.set_text(label := fitted(panel.ylabel, panel.height + 2 * LINE))
    return height(label)


def _label_x(panel: _Panel, wide: float, overhang: float) -> float:
    """Fit the ticks' names and the label under the panel, and give their depth. Names with no room stand on end."""
    ax, depth = panel.ax, LINE
    places, names = panel.names.get(ax.xaxis, ([], []))
    if names:
        low, high = ax.get_xlim()
        step = min(np.diff(places), default=high - low) / (high - low) * wide
        edge = min(places[0] - low, high - places[-1]) / (high - low) * wide + overhang
        room = min(step - 4, 2 * edge - 2)
        if on_end := max(map(widest_word, names)) > room:
            room = max(100, 1.3 * max(map(width, names)) / max(step // LINE, 1))
        lines = [fitted(name, room) for name in names]
        ax.set_xticks(places, lines, rotation=90 * on_end)
        depth = max(map(width if on_end else height, lines))
    depth = _TICK + depth * _is_labelled(ax.xaxis)
    ax.xaxis.label.set_text(label := fitted(panel.xlabel, wide + 2 * overhang - 2 * _GAP))
    ax.xaxis.set_label_coords(0.5, -(depth + 2) / panel.height)
    return depth + height(label)


def _fit_cells(ax: Axes, wide: float) -> None:
    """A heat map shows its cells' numbers only if all of them have room."""
    if ax.images:
        widest = max((width(text.get_text()) * SMALLEST / SIZE for text in ax.texts), default=0.0)
        for text in ax.texts:
            text.set_visible(widest + 2 <= wide / np.ptp(ax.get_xlim()))


def _entitle(panel: _Panel, panels: list[_Panel], wide: float) -> float:
    """Letter the panel if it is one of several, and give the height of its title."""
    number = panels.index(panel)
    letter = f"({ascii_lowercase[number % 26] * (number // 26 + 1)})" * (len(panels) > 1)
    indent = _LETTER * bool(letter)
    title = fitted(panel.title, wide - indent)
    # With y given, Matplotlib does not measure the whole panel to place a title.
    panel.ax.set_title(title, size=SIZE, x=indent / wide, y=1, ha="left")
    raised = 1 + max(height(title) - LINE, 0) / panel.height
    panel.ax.set_title(letter, loc="left", size=SIZE, weight="bold", y=raised)
    return max(height(title), height(letter)) + _GAP


def _legend(sheet: Sheet, across: float) -> float:
    """Set it on top, in the fewest rows that fit, and give its height."""
    sheet.legends.clear()
    if not sheet.key:
        return 0.0
    size = SIZE if across == WIDE else SMALLEST
    labels = [fitted(label, NARROW - 4 * SIZE) for label in sheet.key]
    for rows in range(1, len(labels) + 1):
        columns = np.array_split(np.array(labels, dtype=object), -(-len(labels) // rows))
        if sum(max(map(width, column)) + 3.8 * SIZE for column in columns) * size / SIZE <= across:
            break
    spacing = {"handletextpad": 0.5, "columnspacing": 1.2, "labelspacing": 0.35, "borderpad": 0, "borderaxespad": 0.4}
    sheet.legend(
        sheet.key.values(), labels, loc="upper center", ncols=len(columns), frameon=False, fontsize=size, **spacing
    )
    return _GAP + max(sum(height(label) + 2 for label in column) for column in columns) * size / SIZE
