"""A figure as SVG: wide for a desk, for paper and for its own file, or narrow for a phone."""

import html
import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import rc_context, rcParamsDefault
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from salmon_abm.report.layout import Sheet, arrange

# Labels stay text, which a journal can edit and any script can be read in. The salt makes a rerun's file the same.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "salmon-abm", "svg.image_inline": True}
# Matplotlib keeps the first value that it meets of these, and the user's own plots would inherit ours.
_READ_ONCE = ("backend", "date.epoch")
_ONE_AT_A_TIME = threading.RLock()
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LABEL = re.compile(r"(<text [^>]*>)([^<]*)(?=</text>)")
_SUBSCRIPT = re.compile(r"\b([SU])_(MSY|max|eq|gen)\b")


@contextmanager
def own_settings() -> Iterator[None]:
    """Set the user's Matplotlib settings aside. Decorate with this whatever makes a page that has figures.

    A figure reads the settings as it is built, and all threads share them, so threads take turns.
    """
    defaults = {key: rcParamsDefault[key] for key in rcParamsDefault if key not in _READ_ONCE}
    with _ONE_AT_A_TIME, rc_context(defaults | _SETTINGS):  # type: ignore[arg-type]
        yield


def draw(figure: Figure, *, narrow: bool = False) -> tuple[str, list[str]]:
    """The SVG, and its labels."""
    drawn = io.StringIO()
    with own_settings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if isinstance(figure, Sheet):
            arrange(figure, narrow=narrow)
        FigureCanvasSVG(figure).print_svg(drawn, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    svg = _NOT_XML.sub(" ", drawn.getvalue())
    labels = [html.unescape(text) for _, text in _LABEL.findall(svg)]
    return _LABEL.sub(_with_subscripts, svg), labels


def _with_subscripts(label: re.Match[str]) -> str:
    return label[1] + _SUBSCRIPT.sub(r'\1<tspan baseline-shift="-25%" font-size="80%">\2</tspan>', label[2])
