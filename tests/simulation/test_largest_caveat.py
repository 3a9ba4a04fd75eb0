"""The answer comes first, and the caveat beside it is chosen from the result."""

import re

import numpy as np
import pandas as pd
import pytest

from salmon_abm import load_scenario, simulate
from salmon_abm.assessment.fit import fit_curve
from salmon_abm.assessment.fit.words import lines_finding
from salmon_abm.assessment.forecast import words as forecast_words
from salmon_abm.assessment.forecast.calculation import forecast_run
from salmon_abm.simulation.words import finding


def opening(text):
    """The answer's sentences, and the caveat."""
    answer, caveat = text.partition("\n\n")[0].split("\nCaveat: ")
    return re.split(r"(?<=\.)\s+", answer), caveat


@pytest.mark.parametrize(
    ("name", "edits", "words"),
    [
        ("kenai-chinook", {}, "Kenai Chinook is far below its history"),
        ("kenai-chinook", {"simulation.replicates": 2}, "only 2 replicates"),
        ("kenai-chinook-shrinking", {}, "leave out the change in mean length at return"),
        ("dungeness-chinook", {}, 'the contrast "Credit shared"'),
        ("malone", {}, "never drifts"),
        ("kuskokwim-chinook", {}, "a tenth are under"),
    ],
)
def test_of_a_run(name, edits, words):
    scenario = load_scenario(name, overrides={"simulation": {"replicates": 10, "years": 12}} | edits)
    summary = simulate(scenario, model="aggregate", jobs=1).summary
    sentences, caveat = opening(text := finding(summary))
    assert len(sentences) <= 2 and "median" in sentences[-1] and words in caveat and caveat == summary["caveat"]
    assert not re.search(rf"\b{next(iter(scenario.stocks))}\b", " ".join([text, *summary["notes"]]))


def broods(count, lately=0.0, most=2e4):
    random = np.random.default_rng(3)
    spawners, luck = random.uniform(most / 10, most, count), random.normal(0, 0.2, count)
    luck[-5:] += lately
    return pd.DataFrame(
        {"spawners": spawners, "recruits": spawners * np.exp(1.6 - spawners / 1e4 + luck)}, range(1980, 1980 + count)
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (broods(30), "taken as exact"),
        (broods(10), "Only 10 broods"),
        (broods(30, -0.9), "fewer recruits than this curve"),
    ],
)
def test_of_a_fit(table, words):
    sentences, caveat = opening(lines_finding({"": fit_curve(table, draws=500)}))
    assert len(sentences) == 2 and sentences[0].startswith("The goal range") and words in caveat


@pytest.mark.parametrize(("growth", "words"), [(0.85, "too high in 15 of the last 15"), (1.0, "typically missed")])
def test_of_a_forecast(growth, words):
    runs = 1e5 * growth ** np.arange(25) * np.random.default_rng(1).lognormal(0, 0.03, 25)
    assert (
        words
        in opening(forecast_words.finding(forecast_run(pd.Series(runs, range(1990, 2015)), method="last-year")))[1]
    )
