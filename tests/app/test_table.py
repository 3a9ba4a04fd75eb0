"""Your table: the page's parts are the commands' results, and its menus answer the reader's questions."""

import io
import json
import re
import shutil
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings, strategies

from salmon_abm import load_scenario
from salmon_abm.app.table import parts, worker
from salmon_abm.app.table.jobs import Workers, file_name
from salmon_abm.app.table.menus import Answers, in_menu_words, menus_asked
from salmon_abm.app.table.worker import SCENARIO
from salmon_abm.app.visit import Visit
from salmon_abm.files.shipped import DATA
from salmon_abm.files.signed import unsigned
from salmon_abm.report.page import Page

KENAI = DATA / "begich-2022-runs.csv"


@pytest.fixture
def assess(tmp_path, monkeypatch):
    """The worker's news of a file, with its parts by name. Figures and the hindcast are left to the slow tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.setattr(parts, "hindcast", lambda *_: Page("", ""))

    def news_of(source, **answers):
        lines, path = [], Path(shutil.copy(source, f"dropped{source.suffix}"))
        worker.assess(path, Answers(**answers), worker.Reporter(lines.append))
        news = [json.loads(line) for line in lines]
        return {key: value for each in news for key, value in each.items()} | {
            each["part"]["name"]: each["part"] for each in news if "part" in each
        }

    return news_of


def test_the_parts_are_what_the_commands_give(assess, command):
    news = assess(KENAI, species="chinook", first_year=1988, leave_out=[1995])
    assert not Path("dropped.csv").exists()
    flags = [shutil.copy(KENAI, "dropped.csv"), "--years", "1988:", "--leave-out", 1995]
    assert news["curve"]["page"]["finding"] in command("fit", *flags, "--errors", "ar1").stdout
    assert news["forecast"]["page"]["finding"] in command("forecast", *flags, "--backtest-from", 2021).stdout
    command("new", *flags, "--species", "chinook", "--out", "new.toml")
    assert Path("new.toml").read_text(encoding="utf-8").startswith(unsigned(news["scenario"]))
    assert news["curve"]["page"]["finding"] and news["forecast"]["page"]["finding"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "answers",
    [
        {"errors": "time-varying"},
        {"curve": "beverton-holt", "errors": "independent", "target": "mean", "share": 0.7, "chance": 0.6},
    ],
)
def test_the_saved_river_has_the_goal_that_the_page_shows(assess, answers):
    news = assess(KENAI, species="chinook", **answers)
    (stock,) = load_scenario(SCENARIO).stocks.values()
    assert f"{stock.goal.lower:,.0f} to {stock.goal.upper:,.0f}" in news["curve"]["page"]["finding"]


DAYS = pd.date_range("2020-07-01", periods=30)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("memo.pdf", b"%PDF-1.4\n", "this is a PDF file. Copy its table"),
        ("scan.PNG", b"\x89PNG\r\n\x1a\n\x00\x00", "this is a picture"),
        ("weir.csv", {"Date": DAYS, "Sockeye": range(30)}, "these are daily counts"),
        ("weir.csv", {"Year": 2020, "Julian day": DAYS.day_of_year, "Count": range(30)}, "these are daily counts"),
        ("asl.csv", {"Age": 1.3, "Sex": "F", "Length (mm)": range(500, 530)}, "these are samples of fish"),
        ("years.csv", {"Year": range(1990, 2020), "Peak date": DAYS, "Weir": range(30)}, "“Weir: spawners”"),
    ],
)
def test_a_file_of_another_kind_is_told_what_to_do(assess, tmp_path, name, content, advice):
    content = content if isinstance(content, bytes) else pd.DataFrame(content).to_csv(index=False).encode()
    (path := tmp_path / name).write_bytes(content)
    reading = assess(path)["reading"]
    assert advice in reading["problem"] and bool(reading["asks"]) == (name == "years.csv")


def test_each_question_comes_with_the_menu_that_answers_it(assess, tmp_path):
    one = pd.DataFrame({"Brood year": range(1990, 2010), "Weir": range(1000, 3000, 100)})
    one["Recruits"] = (one["Weir"] * (4 - one["Weir"] / 1200) + 300 * (one.index % 3)).round()
    two = pd.concat({"<b>Elk": one, "Tarn": one.assign(Weir=one["Weir"] * 2)}, names=["Stock"]).reset_index("Stock")
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as sheets:
        one.to_excel(sheets, sheet_name="Old", index=False)
        two.to_excel(sheets, sheet_name="New", index=False)
    answers = {}
    for menu, offered, answer in [
        ("sheet", lambda choices: choices["sheets"] == ["Old", "New"], "New"),
        ("stock", lambda choices: choices["stocks"] == ["<b>Elk", "Tarn"], "Tarn"),
        ("columns", lambda choices: "Weir" in [each["name"] for each in choices["columns"]], {"spawners": "Weir"}),
    ]:
        news = assess(book, **answers)
        assert news["reading"]["asks"] == [menu] and offered(news["choices"]) and "curve" not in news
        assert "--" not in news["reading"]["problem"]
        answers[menu] = answer
    news = assess(book, **answers)
    assert news["read"]["broods"][0][:2] == [1990, 2000] and news["choices"]["stocks"] == ["<b>Elk", "Tarn"]
    assert news["forecast"]["problem"] and not news["curve"]["problem"] and news["river"]["asks"] == ["species"]


def test_columns_can_be_named_when_no_header_is_known(assess, tmp_path):
    rows = [f"{1990 + at},{1000 + 90 * at},{2500 + 400 * (at % 4)}" for at in range(14)]
    (path := tmp_path / "own.csv").write_text("\n".join(["Jahr,Eltern,Nachkommen", *rows]))
    news = assess(path)
    assert news["reading"]["asks"] == ["columns"]
    names = [column["name"] for column in news["choices"]["columns"]]
    news = assess(path, columns=dict(zip(["brood_year", "spawners", "recruits"], names, strict=True)))
    assert len(news["read"]["broods"]) == 14


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short", b"%PDF-1.4", bytes(range(256)), b"year,spawners\n"])
def test_a_bad_file_gets_its_message(assess, tmp_path, content):
    (path := tmp_path / "bad.xlsx").write_bytes(content)
    news = assess(path)
    assert news["reading"]["problem"].startswith("dropped.xlsx") and "curve" not in news


@pytest.mark.parametrize(
    ("message", "words", "menus"),
    [
        ("Give --layout brood if so, or --layout run.", "Choose “Layout: brood” if so, or “Layout: run”.", ["layout"]),
        ("Choose one with --stock NAME.", "Choose one with “Stock”.", ["stock"]),
        ("Name it with --column run=NAME: 'a'.", "Name it with “run” under Columns: 'a'.", ["columns"]),
        ("If so, give --years :2010.", "If so, choose “Last year: 2010”.", ["last_year"]),
        ("To keep them all, give --column use=.", "To keep them all, choose “Use flags: ignored”.", ["columns"]),
        ("Use --scale 0.02 or --ages.", "Use --scale 0.02 or --ages.", []),
    ],
)
def test_flags_become_menus(message, words, menus):
    assert (in_menu_words(message), menus_asked(message)) == (words, menus)


@settings(max_examples=40)
@given(strategies.text() | strategies.sampled_from(["../up.csv", "C:\\up.csv", "..", "nul.csv", "é" * 300]))
def test_any_name_becomes_a_plain_file_name(given_name):
    name = file_name(given_name)
    assert name == Path(name).name and name.strip(".") and len(name.encode()) < 255
    assert not re.search(r'[<>:"\\|?*\x00]|^nul\b', name)


@pytest.mark.slow
def test_work_can_be_stopped_or_finished_and_leaves_no_file(river, command, tmp_path, monkeypatch):
    (private := tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(private))
    visit = Visit(workers := Workers(), river(scale=0.02))
    desk, content = visit.desk, KENAI.read_bytes()

    def until(reached):
        deadline = time.monotonic() + 600
        while not reached(news := desk.news(0)):
            assert time.monotonic() < deadline and news["status"] == "working"
            time.sleep(0.05)
        return news

    try:
        desk.assess("<i>kenai.csv", content, Answers(species="chinook"))
        until(lambda _: [path.read_bytes() for path in private.glob("*/*")] == [content])
        desk.stop()
        assert desk.news(0)["status"] == "stopped" and not list(private.iterdir())
        desk.assess("<i>kenai.csv", content, Answers(species="chinook"))
        found = until(lambda news: news["status"] == "done")["parts"]
        assert [part["name"] for part in found] == ["reading", "curve", "forecast", "river", "hindcast"]
        Path("mine.toml").write_text(desk.scenario_text(), encoding="utf-8")
        assert found[-1]["page"]["finding"] == json.loads(command("validate", "mine.toml", "--json").stdout)["finding"]
        desk.project()
        assert until(lambda news: news["share"])["share"] < 1
        desk.stop()
        assert desk.news(0)["parts"] == found and not list(private.iterdir())
        assert "<i>" not in desk.report() and "&lt;i&gt;kenai.csv" in desk.report()
        assert not desk.news(0)["methods"]
        desk.project()
        assert until(lambda news: news["status"] == "done")["methods"]
        assert zipfile.ZipFile(io.BytesIO(desk.zipped_methods())).namelist() == ["parameters.csv", "methods.md"]
    finally:
        desk.clear()
        workers.close()
