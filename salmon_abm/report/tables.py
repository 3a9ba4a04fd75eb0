"""How much room a table needs. With less, the page shows each row as a card, so that nothing scrolls sideways."""

import math
from collections.abc import Callable

from salmon_abm.report.lettering import SIZE, width

# In letters: a cell that stays on one line at a desk, and those that take two or all of a card's three columns.
_SHORT, _WIDE, _WIDER = 26, 16, 40
# In ems: a cell's padding, the least width at which a sentence can be read, and the page at a desk.
_PADDING, _SENTENCE, _DESK = 0.7, 12.0, 60.0
_BOLD = 1.15
# In px: a table's type where room is short, and the page's margins with a scroll bar.
_TYPE, _MARGINS = 13, 39
_STEP = 30


def _least(cell: str) -> float:
    longest = max(map(width, cell.split()), default=0.0) / SIZE
    return max(longest, min(width(cell) / SIZE / 3, _SENTENCE))


def _unbroken(cell: str) -> float:
    return width(cell) / SIZE if len(cell) < _SHORT else _least(cell)


def room_for(header: list[str], rows: list[list[str]]) -> dict[str, object]:
    """It `needs` a screen of so many px, to break no word. It is `roomy` if a desk has room for larger type."""
    columns = list(zip(header, *rows, strict=True))

    def ems(least: Callable[[str], float], padding: float) -> float:
        return sum(max([_BOLD * _least(str(name)), *map(least, cells)]) + padding for name, *cells in columns)

    letters = [max(map(len, cells), default=0) for _, *cells in columns]
    return {
        "needs": _STEP * math.ceil((_TYPE * ems(_least, _PADDING) + _MARGINS) / _STEP),
        "roomy": ems(_unbroken, 2 * _PADDING + 0.1) <= _DESK,
        "short": _SHORT,
        "spans": ["wider" if most > _WIDER else "wide" * (most > _WIDE) for most in letters],
    }
