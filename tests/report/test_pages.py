import base64
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from salmon_abm import InputError
from salmon_abm.files.folder import OutputFolder
from salmon_abm.report import drawing, lettering, style
from salmon_abm.report.abbreviations import Speller
from salmon_abm.report.page import Page
from salmon_abm.report.point_labels import PointLabels

draw = drawing.draw
SMALL = ["--replicates", 2, "--years", 6, "--jobs", 1]


def a_figure(label="Fish"):
    figure, (ax,) = style.panels(height=1)
    ax.set(ylabel=style.literal(label), xticks=[], yticks=[])
    return figure


@pytest.fixture
def big_river(tmp_path):
    """Fifty broods in their millions, like the Kenai's sockeye."""
    random = np.random.default_rng(1)
    spawners = random.uniform(1e5, 2.2e6, 50)
    recruits = spawners * np.exp(1.8 - 5.6e-7 * spawners + random.normal(0, 0.5, 50))
    table = pd.DataFrame({"brood year": range(1968, 2018), "spawners": spawners.round(), "recruits": recruits.round()})
    table.to_csv(tmp_path / "broods.csv", index=False)
    return tmp_path / "broods.csv"


def test_a_users_names_give_safe_distinct_files_and_stay_text():
    page, names = Page("", ""), ["../CON: <b>$x$ & \x07Río", "../con b x rio", "紅鮭", "白鮭", "x" * 300]
    for name in names:
        page.figure(a_figure(name[:30]), name, name)
    files = page.files()
    assert len(files) == len(names) + 1 and "<b>$" not in files.pop("report.html")
    assert all(re.fullmatch(r"figure[a-z0-9-]{0,70}\.svg", name) for name in files)
    texts = ["".join(ElementTree.fromstring(svg).itertext()) for svg in files.values()]
    assert "<b>$x$ &" in texts[0] and "紅鮭" in texts[2]


def test_only_a_saved_page_names_its_files_and_a_caveat_is_said_once():
    page = Page("", "The answer.\nCaveat: Few fish.")
    page.notice("Few fish.")
    page.text("Means.")
    page.beside("broods.csv has every brood.")
    assert "Means. broods.csv" in page.html(saved=True) and ".csv" not in page.html()
    assert page.html().count("Few fish.") == 1


def test_a_figure_is_the_same_file_each_time():
    assert draw(a_figure()) == draw(a_figure())


def test_an_abbreviation_is_spelled_out_once_and_only_if_the_text_does_not():
    speller = Speller()
    assert speller.spell_out("The CV and the log SD.") == "CV: coefficient of variation. SD: standard deviation."
    assert not speller.spell_out("The SD again, growth.cv, and the mean absolute percent error (MAPE).")
    assert "S_MSY: escapement" in speller.spell_out("S_gen")


def test_the_inspection_finds_what_it_looks_for(fit_to_print):
    figure, (ax,) = style.panels()
    ax.set(ylabel="Chance (%)", ylim=(-2, 102))
    for x, size in ((0.5, 10), (0.51, 8), (1, 10)):
        ax.text(x, 50, "A label", size=size)
    draw(figure)
    found = fit_to_print.faults(figure)
    assert len(found) == 4 and all(map(str.__contains__, found, ["runs from", "overlaps", "cut off", "too small"]))
    assert fit_to_print.unexplained("The SD of XYZ") == {"SD", "XYZ"}


def test_a_phone_gets_lettered_panels_in_one_column_each_with_its_labels(fit_to_print):
    figure, axes = style.panels(1, 2, sharey=True)
    names = [f"Rearing habitat restored in reach {number} of the river" for number in range(6)]
    for ax in axes:
        ax.plot(range(6), label="A long name for a line, which no phone could show in a single row")
        ax.set_xticks(range(6), ["fixed-escapement"] * 6)
        ax.set(title="A title " * 9, xlabel="W" * 70)
    axes[0].set_yticks(range(6), names)
    axes[0].set_ylabel("Action")
    style.top_legend(figure, *axes)
    for narrow, times in ((False, 1), (True, 2)):
        _, labels = drawing.draw(figure, narrow=narrow)
        assert labels.count("Action") == " ".join(labels).count(names[5]) == times and {"(a)", "(b)"} < set(labels)
        assert (axes[0].bbox.x0 == axes[1].bbox.x0) == narrow


@settings(max_examples=40)
@given(st.text("aW1 -.\n紅", max_size=60), st.floats(25, 200))
def test_wrapping_keeps_every_letter_within_the_room(text, room):
    lines = lettering.fitted(text, room)
    assert lettering.width(lines) <= room and "".join(lines.split()) == "".join(text.split())


def test_axes_leave_out_only_far_points_and_count_them():
    def fitted(far, **keep):
        _, (ax,) = style.panels()
        y = np.append(np.linspace(1, 100, 98), far)
        ax.plot(range(100), y)
        style.fit_to_bulk(ax, range(100), y, "broods", **keep)
        return ax.get_ylim()[1], ax.get_title()

    top, title = fitted([900, 5000])
    assert 100 < top < 120 and title == "2 of 100 broods lie outside the axes"
    top, title = fitted([900, 5000], keep=([], [1000]))
    assert 1000 < top < 1200 and title == "1 of 100 broods lies outside the axes"
    top, title = fitted([110, 140])
    assert top > 140 and not title


def test_a_fit_in_millions_has_years_on_its_points_and_a_rounded_goal(command, big_river, fit_to_print):
    printed = command("fit", big_river, "--out", "out").stdout
    summary, page = json.loads(Path("out/summary.json").read_text()), Path("out/report.html").read_text()
    lower = summary["goal"]["lower"]
    assert lower % 1000 and f"goal range is {round(lower, -3):,.0f} to" in printed.splitlines()[0]
    assert f"{lower:,.0f}" not in printed + page and not fit_to_print.unexplained(printed)
    (years,) = (each for each in fit_to_print.figures[0].axes[0].artists if isinstance(each, PointLabels))
    assert years.labels == [str(year) for year in range(1968, 2018)]
    saved = sorted(path.read_bytes() for path in Path("out").glob("figure-*.svg"))
    assert saved == sorted(map(base64.b64decode, re.findall(r' src="[^,]+,([^"]+)"', page)))
    assert len(saved) == len(fit_to_print.figures) and b">1987</text>" in b"".join(saved)


def test_force_leaves_no_stale_figure_and_takes_none_of_the_users(tmp_path):
    def write(*names):
        page = Page("", "")
        for name in names:
            page.figure(a_figure(), "", name)
        with OutputFolder(tmp_path, force=True) as folder:
            folder.write(page.files(), {})

    def figures():
        return {path.stem: path.read_text() for path in tmp_path.glob("*.svg")}

    (tmp_path / "figure-mine.svg").write_text("mine")
    write("curve", "walk")
    write("curve")
    assert set(figures()) == {"figure-curve", "figure-mine"} and figures()["figure-mine"] == "mine"
    (tmp_path / "figure-walk.svg").write_text("mine too")
    before = figures()
    with pytest.raises(InputError, match="did not write this file"):
        write("walk")
    assert figures() == before


def test_a_command_without_out_says_how_to_get_its_report(command, big_river):
    assert "add --out" in command("fit", big_river).stdout.splitlines()[-1]


def test_a_replay_shows_no_manager(command, fit_to_print):
    printed = command("run", "kenai-chinook", "--replay", "--scale", 0.02, *SMALL, "--out", "out").stdout
    assert "Replayed from" in printed and not fit_to_print.unexplained(printed)
    written = Path("out/report.html").read_text() + Path("out/figure-one-season.svg").read_text()
    written += printed + Path("out/orders.csv").read_text()
    assert "No manager acts" in written and not re.search("(?i)projected|projects|days closed", written)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "run kenai-sockeye --scale 0.002 --years 14",
        "run dungeness-chinook --years 14",
        "run kuskokwim-chinook-reviewed --scale 0.01",
        "compare kenai-sockeye kenai-sockeye --scale 0.002 --years 8",
        "compare kenai-chinook kenai-chinook-shrinking kenai-chinook-large-mesh --scale 0.03",
        "sweep kenai-chinook --scale 0.02 --vary goal.lower=1000:40000:4 --vary management.harvest_rate=0.2:0.6:4",
        "sweep kenai-chinook --scale 0.02 --years 8 --vary management.rule=steps,fixed-rate,fixed-escapement",
        "sweep kenai-chinook --scale 0.01 --years 4 --vary goal.lower=1000:20000:6 "
        "--vary management.rule=steps,fixed-escapement",
        "sweep kenai-chinook --scale 0.02 --years 8 --sensitivity --samples 2 --vary recruitment.alpha=1.5,2.5",
    ],
)
def test_other_rivers_and_questions_are_fit_to_print(command, fit_to_print, words):
    result = command(*words.split(), "--replicates", 3, "--jobs", 1, "--out", "out")
    assert result.exit_code == 0 and not fit_to_print.unexplained(result.stdout)
    assert len(list(Path("out").glob("*.svg"))) == len(fit_to_print.figures) > 0
