"""How wide a text is in the figures' type, and its lines within a width. No common sans-serif type is wider."""

import re
from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

SIZE = 10.0
# From one line to the next, at that size.
LINE = 12.4
# A line may end at a space, or after a mark that joins the words of a name.
_PIECE = re.compile(r".+?(?:\s+|(?<=[a-z]{2})[-._/](?=[a-zA-Z])|\],|$)")
_FIRST_WIDE = "\u1100"


@cache
def _advance(letter: str) -> float:
    if not letter.isprintable() or letter >= _FIRST_WIDE:
        return SIZE
    font = FontProperties(family="DejaVu Sans", size=SIZE)
    within, without = (text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"H{letter}H", "HH"))
    return within - without


def width(text: str) -> float:
    """Of its longest line, in points."""
    return max(sum(map(_advance, line)) for line in text.split("\n"))


def height(text: str) -> float:
    return LINE * (text.count("\n") + 1) * bool(text)


def widest_word(text: str) -> float:
    return max((width(piece.rstrip()) for piece in _PIECE.findall(text)), default=0.0)


def fitted(text: str, room: float) -> str:
    """The text on as many lines as it takes. A word is broken only if it is wider than the `room`."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in _PIECE.findall(paragraph):
            for piece in [word] if width(word.rstrip()) <= room else re.findall(r"\\?.", word):
                if lines[-1] and width((lines[-1] + piece).rstrip()) > room:
                    lines.append("")
                lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)
