"""Each command's report, on a phone, at a desk and on paper."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm.files.shipped import DATA
from salmon_abm.report import style
from salmon_abm.report.page import Page

pytestmark = pytest.mark.slow
READABLE = Path(__file__).with_name("readable.js").read_text(encoding="utf-8")
KENAI = DATA / "begich-2022-runs.csv"
FEW = "--replicates 3 --jobs 1"
# In px: a phone, the narrowest screen that gets wide figures, a desk, and A4 and Letter within their margins.
# On paper, 9.3 px is type of 7 points.
VIEWS = [(390, "screen", 10), (780, "screen", 10), (1366, "screen", 10), (680, "print", 9.3), (703, "print", 9.3)]


@pytest.fixture
def measured(browser, open_page):
    """What `readable.js` finds in a file, in a window of this width."""
    if browser[0] != "chromium":
        pytest.skip("only Chromium can play a phone and a printer")

    def measure(path, width, media="screen"):
        page = open_page(Path(path).resolve().as_uri(), width)
        if media == "print":
            page.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
            page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
            page.reload()
        return page.script(READABLE)

    return measure


def assert_readable(measured, path):
    for width, media, least in VIEWS:
        found = measured(path, width, media)
        assert found["figures"] and not found["faults"] and found["smallest"] >= least, (width, found)


def test_the_measure_finds_what_it_looks_for(measured, tmp_path):
    figure, (ax,) = style.panels()
    for x, size in ((0.5, 10), (0.51, 6), (1, 10)):
        ax.text(x, 0.5, "A label", size=size)
    page = Page("A title", "")
    page.figure(figure, "")
    page.table(pd.DataFrame({"Fish": [1]}))
    (path := tmp_path / "report.html").write_text(page.html() + "<style>table, h1 { min-width: 500px }</style>")
    found = measured(path, 390)
    assert found["smallest"] < 10
    for words in ("the page scrolls", "a table scrolls", "overlaps", "cut off"):
        assert any(words in fault for fault in found["faults"])


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(f"run kenai-chinook --scale 0.02 --years 10 {FEW}", marks=pytest.mark.smoke),
        f"run kenai-river --scale 0.01 --years 8 {FEW}",
        f"run kenai-sockeye --scale 0.002 --years 14 {FEW}",
        f"run dungeness-hatchery --pedigree --years 14 {FEW}",
        f"run dungeness-recovery --model aggregate {FEW}",
        f"run evolving-chinook --scale 0.05 --years 14 {FEW}",
        f"run kuskokwim-chinook-reviewed --scale 0.01 --years 15 {FEW}",
        f"compare kenai-chinook kenai-chinook-shrinking kenai-chinook-large-mesh --scale 0.03 --years 10 {FEW}",
        f"ladder kenai-chinook-large-mesh --scale 0.03 --years 8 {FEW}",
        "sweep chignik-sockeye --scale 0.001 --years 12 --set goal.upper=none --vary "
        f"stocks.early.goal.lower=220000:460000:3 --vary stocks.late.goal.lower=160000:340000:3 {FEW}",
        f"sweep kenai-chinook --scale 0.02 --years 8 --sensitivity --samples 2 --vary recruitment.alpha=1.5,2.5 {FEW}",
        f"sweep dungeness-recovery --sensitivity --method elasticity --years 10 {FEW}",
        "validate kenai-chinook --replicates 5 --jobs 1",
        "check kenai-chinook --jobs 1",
        "reproduce",
        "fit KENAI --errors time-varying",
        "forecast KENAI --backtest",
        "timing weir.csv --components 2",
        "reconstruct weir.csv --runs early,late",
    ],
    ids=lambda words: "-".join(words.split()[:2]),
)
def test_a_commands_report_can_be_read(measured, command, words):
    counts = sum(900 * np.exp(-(((np.arange(100) - peak) / 11) ** 2)) for peak in (25, 62)).round()
    pd.DataFrame({"date": pd.date_range("2020-05-25", periods=100), "count": counts}).to_csv("weir.csv", index=False)
    assert command(*(KENAI if word == "KENAI" else word for word in words.split()), "--out", "out").exit_code == 0
    assert_readable(measured, "out/report.html")


def test_the_apps_report_can_be_read_and_stands_alone(measured, open_page, server, tmp_path):
    page = open_page(server[1])
    page.view("Your table")
    page.press("Try the Kenai's table")
    page.says("#part-hindcast", "80% band")
    page.press("Project 20 years ahead")
    page.find("#part-projection")
    (path := tmp_path / "report.html").write_bytes(page.download("Save the report", "report.html"))
    assert_readable(measured, path)
    text = path.read_text(encoding="utf-8")
    assert len(re.findall("<h2", text)) == 6 and "<h3>Profiles" in text
    text = re.sub("<[^>]*>", " ", text)
    assert set(re.findall(r"[\w-]+\.(?:csv|toml|json|svg|md)\b|CSV|beside this", text)) <= {KENAI.name}
