"""A user's Matplotlib settings change no report, and no report changes them."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import matplotlib.style
import numpy as np
import pandas as pd
import pytest

from salmon_abm import save_results, simulate
from salmon_abm.files.shipped import DATA

HER_OWN = ["dark_background", {"text.usetex": True, "font.size": 30, "lines.linewidth": 9}]


def figures(folder):
    found = {path.name: path.read_bytes() for path in Path(folder).glob("*.svg")}
    assert found
    return found


def settings():
    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(["fit", DATA / "malone-runs.csv"], marks=pytest.mark.slow),
        ["forecast", DATA / "begich-2022-runs.csv", "--column", "ignore=escapement"],
        pytest.param(["timing", "weir.csv", "--components", 1], marks=pytest.mark.slow),
        ["reconstruct", "weir.csv"],
        ["reproduce", "coram"],
        pytest.param(["run", "kenai-chinook", "--scale", 0.02, "--replicates", 2, "--jobs", 1], marks=pytest.mark.slow),
    ],
    ids=lambda words: words[0],
)
def test_a_commands_figures_are_the_same_under_any_settings(command, words):
    counts = (900 * np.exp(-(((np.arange(61) - 30) / 9) ** 2))).round()
    pd.DataFrame({"date": pd.date_range("2020-06-01", periods=61), "count": counts}).to_csv("weir.csv", index=False)
    assert command(*words, "--out", "usual").exit_code == 0
    with matplotlib.style.context(HER_OWN):
        before = settings()
        assert command(*words, "--out", "hers").exit_code == 0
        assert settings() == before
    assert figures("hers") == figures("usual")


@pytest.mark.slow
def test_threads_that_save_at_once_get_the_same_figures_and_leave_the_settings(river, tmp_path):
    results = simulate(river(scale=0.02, years=6, replicates=2))
    save_results(results, tmp_path / "alone")
    with matplotlib.style.context(HER_OWN), ThreadPoolExecutor(2) as threads:
        before = settings()
        reports = list(threads.map(lambda name: save_results(results, tmp_path / name), "ab"))
        assert settings() == before
    assert [figures(report.parent) for report in reports] == [figures(tmp_path / "alone")] * 2
