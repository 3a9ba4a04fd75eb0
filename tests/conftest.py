import gc
import html
import re
import warnings
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from typer.testing import CliRunner

from salmon_abm import load_scenario
from salmon_abm.cli import commands
from salmon_abm.errors import InputWarning
from salmon_abm.report import drawing
from salmon_abm.report.abbreviations import MEANINGS
from salmon_abm.report.layout import WIDE
from salmon_abm.report.page import Page
from salmon_abm.report.point_labels import PointLabels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Tests of mechanisms need round numbers to hold their results against, and no drift to blur them.
KNOWN = {"posterior": None, "noise.drift_log_sd": 0, "ages.vary": False, "recruitment.max_recruits": None}
KNOWN_KENAI = {
    "recruitment": {"alpha": 2.01, "beta": 3.03e-5},
    "noise": {"log_sd": 0.28, "autocorrelation": 0.28},
    "ages": {"concentration": 25},
    # The plainest manager, whose orders can be worked by hand.
    "management": {"wait_for": 0, "steps_assume": "normal-fishing"},
}


def pytest_collection_finish():
    """The collector would spend an eighth of the time going over the libraries and the tests themselves."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 20)


@pytest.fixture(scope="session")
def river():
    """A built-in scenario with edits, and its size given by keyword. Its curve is known unless it is `uncertain`."""

    def load(name="kenai-chinook", edits=None, *, uncertain=False, **size):
        known = {} if uncertain else KNOWN | (KNOWN_KENAI if str(name).startswith("kenai-chinook") else {})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            scenario = load_scenario(name, overrides=known | {"contrasts": None})
            return load_scenario(scenario, overrides={"simulation": size} | (edits or {}))

    return load


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the command line in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(commands, [str(word) for word in words], catch_exceptions=False)


# Capitals that are no abbreviation of ours: a verdict, two file types, and part of a citation.
NOT_SHORTENED = {"DIFFERS", "CSV", "RC", "JSON"}


def unexplained(text):
    """The abbreviations in a report that it never spells out."""
    shorts = re.findall(r"(?<![\w.-])([A-Z]_\w+|AR\(1\)|R-hat|[A-Z][A-Z&]+)s?(?![\w(-])", text)
    return {s for s in set(shorts) - NOT_SHORTENED if MEANINGS.get(s, "no meaning").lower() not in text.lower()}


def faults(figure):
    """What would keep a drawn figure out of a paper, or off a phone."""
    found, texts = [], [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for ax in (ax for ax in figure.axes if ax.get_visible() and ax.axison):
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
            texts += ticks
            label = " ".join(axis.get_label_text().lower().split())
            if re.search(r"chance|risk|share of", label) and not re.search("change|sobol", label):
                if ax.images:
                    # A heat map's axis numbers its cells. The values that a reader sees are in the labels.
                    low, high = (end(float(tick.get_text()) for tick in ticks) for end in (min, max))
                top = 100 if "%" in label else 1
                found += [f"{label} runs from {low} to {high}"] * bool(low < 0 or high > top)
            found += [f"{label} has an offset"] * bool(axis.get_offset_text().get_text())
        for names in (each for each in ax.artists if isinstance(each, PointLabels)):
            boxes = [box for _, _, box in names.places()]
            fewest = len(names.labels) * (0.7 if figure.bbox.width == WIDE else 0.3)
            if any(one.overlaps(other) for one, other in combinations(boxes, 2)) or len(boxes) < fewest:
                found.append("the points' years overlap, or many are missing")
    return found + misplaced(figure, [text for text in texts if text.get_visible() and text.get_text()])


def misplaced(figure, texts):
    boxes = np.reshape([text.get_window_extent().extents for text in texts], (-1, 4))
    low, high = boxes[:, :2] + 0.5, boxes[:, 2:] - 0.5
    pairs = np.argwhere(np.triu(((low[:, None] < high) & (high[:, None] > low)).all(axis=2), 1))
    found = [f"{texts[one]} overlaps {texts[other]}" for one, other in pairs]
    found += [f"{texts[at]} is cut off" for at in np.flatnonzero(((low < 0) | (high > figure.bbox.max)).any(axis=1))]
    return found + [f"{text} is too small" for text in texts if text.get_size() < 9]


@pytest.fixture
def fit_to_print(monkeypatch):
    """Every figure that the test draws, and every page that it writes, must be fit for a first reader."""
    draw, as_html, drawn = drawing.draw, Page.html, []

    def checked_draw(figure, narrow=False):
        made = draw(figure, narrow=narrow)
        assert not faults(figure)
        drawn.extend([figure] * (not narrow))
        return made

    def checked_html(page, **options):
        text = as_html(page, **options)
        labels = [label for block in page.blocks for label in block.get("labels", ())]
        assert not unexplained(
            " ".join([html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", text, flags=re.S)), *labels])
        )
        for line in page.answer.splitlines():
            assert len(re.findall(r"[.?]\s+[A-Z]", line)) <= 1 and len(line.split()) <= 75, line
        return text

    monkeypatch.setattr(drawing, "draw", checked_draw)
    monkeypatch.setattr(Page, "html", checked_html)
    return SimpleNamespace(figures=drawn, faults=faults, unexplained=unexplained)
