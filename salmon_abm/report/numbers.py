"""Numbers for reading, rounded to what is known. CSV and JSON files keep every digit."""

import math
from collections.abc import Iterable

import pandas as pd

from salmon_abm.files.formats import plain


def _digits(value: float) -> int:
    """Two, or three where the first is a 1, so that rounding never moves a figure by more than 2.5%."""
    return 3 if f"{abs(value):e}".startswith("1") else 2


def _places(value: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(abs(value)))


def about(value: float, digits: int | None = None) -> str:
    """An estimate: 870,000 for 869,219, and 17,100 for 17,149. From 10 up it has no decimals."""
    if not value or not math.isfinite(value):
        return "0" if not value else "" if math.isnan(value) else f"{value}"
    if abs(value) >= 1e9:
        return f"{about(value / 1e9, digits)} billion"
    if abs(value) < 10:
        return f"{value:.{digits or _digits(value)}g}"
    return f"{round(value, min(_places(value, digits or _digits(value)), 0)):,.0f}"


def in_millions(value: float) -> str:
    """87 million, but 750."""
    return f"{about(value / 1e6)} million" if 1e6 <= value < 1e9 else about(value)


def apart(*values: float) -> list[str]:
    """Estimates that are read together, with as many more digits as it takes to tell them apart."""
    for digits in (None, 3, 4, 5):
        if len(set(texts := [about(value, digits) for value in values])) == len(set(values)):
            break
    return texts


def span(low: float, high: float) -> str:
    return " to ".join(apart(low, high))


def percent(share: float, *, signed: bool = False, unit: str = "%") -> str:
    """A share as 34%, 2.4% or 0.03%."""
    if not math.isfinite(share):
        return ""
    size = abs(100 * share)
    text = about(size) if size >= 100 else f"{size:.{0 if size >= 9.95 else 1 if size >= 0.095 else 2}f}"
    if not float(text.split()[0].replace(",", "")):
        return f"0{unit}"
    return f"{'-' if share < 0 else '+' * signed}{text}{unit}"


def counted(things: str, unit: str) -> str:
    """What follows a number from a table that may count in thousands or millions."""
    return f"{unit.removesuffix('s')} {things}" if unit in ("thousands", "millions") else things


def axis_label(things: str, unit: str) -> str:
    return f"{things} ({unit})" if unit else things


def cell_text(value: object, column: str = "") -> str:
    """A table's cell. Years and integers, which are counts, stay whole. Any other number is an estimate."""
    value = plain(value)
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if column.lower().endswith("year"):
        return f"{value:.0f}"
    return f"{value:,}" if isinstance(value, int) else about(value) if abs(value) >= 100 else f"{value:.3g}"


def text_rows(table: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """A table's cells for reading, and for each column whether it holds words rather than numbers."""
    rows = [[cell_text(value, str(name)) for name, value in row.items()] for row in table.to_dict("records")]
    words = [i == 0 or any(row[i][:1].isalpha() for row in rows) for i in range(table.shape[1])]
    return rows, words


def exact(value: float, digits: int = 6) -> str:
    """An input, as it was given: 15,000, 0.346 or 2.75e-05."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.12g}" if abs(rounded) >= 10_000 else f"{rounded:.12g}"


def listed(words: Iterable[object], joint: str = "and") -> str:
    *first, last = [*map(str, words)] or [""]
    return f"{', '.join(first)} {joint} {last}" if first else last
