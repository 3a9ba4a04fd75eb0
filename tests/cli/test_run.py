import json
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from salmon_abm import InputError, load_results, load_scenario, save_results, simulate
from salmon_abm.files.folder import OutputFolder
from salmon_abm.files.formats import guard, unguard

pytestmark = pytest.mark.usefixtures("fit_to_print")

QUICK = ["--scale", 0.02, "--years", 9, "--replicates", 2, "--jobs", 1]
PROMISED = {
    "annual": ["model", "replicate", "stock", "year", "run", "harvest", "escapement"],
    "broods": ["model", "replicate", "stock", "brood_year", "spawners", "eggs", "smolts", "recruits"],
    "ages": ["replicate", "stock", "year", "age", "sex", "run", "escapement", "mean_length"],
    "fisheries": ["model", "replicate", "year", "fishery", "kept", "released_dead", "days_open"],
}


def test_run_writes_the_promised_folder_and_its_scenario_reruns_it(command):
    done = command(
        "run", "kenai-chinook-shrinking", *QUICK, "--seed", 5, "--set", "management.harvest_rate=0.5", "--json"
    )
    folder = Path(json.loads(done.stdout)["folder"])
    assert folder == Path("results/kenai-chinook-shrinking-1")
    for name, columns in PROMISED.items():
        assert list(pd.read_csv(folder / f"{name}.csv"))[: len(columns)] == columns
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert report.count("<img") == 7 and "A sample of 2% of the river" in report and "all but the twin" in report
    again = command("run", folder / "scenario.toml", "--jobs", 1, "--out", "again")
    assert "Chance of missing the goal" in again.stdout
    assert (folder / "annual.csv").read_bytes() == Path("again/annual.csv").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model", "heading"),
    [
        ("kenai-chinook-large-mesh", "both", "genetic part"),
        ("kenai-sockeye-light-fishing", "individual", "The lake"),
        ("chignik-sockeye", "aggregate", "Contrasts: Chignik late run"),
        ("dungeness-chinook", "both", "Spawners by origin"),
    ],
)
def test_a_report_shows_what_matters_for_its_scenario_and_reads_back(name, model, heading, tmp_path):
    results = simulate(name, model=model, years=9, replicates=2, scale=1 if "dungeness" in name else 0.002)
    assert heading in save_results(results, tmp_path).read_text(encoding="utf-8")
    back = load_results(tmp_path)
    assert back.scenario == results.scenario and back.summary["models"] == results.summary["models"]
    for table, written in results.tables().items():
        assert_frame_equal(back.tables()[table], written, check_dtype=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kenai-chinook-large-mesh", "chignik-sockeye"])
def test_an_extinct_stock_gives_zeros_and_a_report(command, name):
    none = "history={first_year = 1990, escapement = [0]}"
    done = command(
        "run",
        name,
        *QUICK,
        "--set",
        "history=none",
        "--set",
        none.replace("history", "stocks.*.history"),
        "--out",
        "out",
    )
    assert done.exit_code == 0 and "Warning" not in done.stderr
    results = load_results("out")
    assert (results.annual[["run", "harvest", "escapement"]] == 0).all(axis=None)
    assert results.broods.drop(columns=["recruits", "exploitation_rate"]).notna().all(axis=None)
    text = Path("out/report.html").read_text(encoding="utf-8")
    assert "the stock is extinct" in text and ">nan<" not in text and "nan" not in done.stdout


def test_a_stock_named_like_markup_or_a_formula_stays_text(command):
    name = '=HYPERLINK("x")<script>$\\frac{$ ../[b]'.replace('"', "'")
    source = load_scenario("chignik-sockeye").as_tables()
    source["stocks"][name] = source["stocks"].pop("early")
    source |= {"fisheries": {"@SUM(A1)": {"share": 1.0}}, "contrasts": {}}
    Path("odd.toml").write_text(tomli_w.dumps(source), encoding="utf-8")
    done = command("run", "odd.toml", "--scale", 0.001, "--years", 8, "--replicates", 1, "--out", "out")
    assert done.exit_code == 0 and name in done.stdout
    assert "<script" not in Path("out/report.html").read_text(encoding="utf-8")
    assert f"'{name}" in set(pd.read_csv("out/annual.csv")["stock"])
    assert set(load_results("out").annual["stock"]) == {"late", name}


@given(st.text())
def test_guarding_a_cell_can_be_undone_and_leaves_no_formula(text):
    assert unguard(guard(text)) == text and not guard(text).lstrip(" ").startswith(tuple("=+-@\t\r"))


def test_finished_results_need_force_and_a_users_files_are_never_lost(command):
    twin = ["run", "malone", "--model", "aggregate", "--out", "out"]
    assert command("run", "malone", *QUICK, "--out", "out").exit_code == 0
    Path("out/notes.txt").write_text("mine")
    before = Path("out/annual.csv").read_bytes()
    refused = command(*twin)
    assert refused.exit_code == 2 and "--force" in refused.stderr and Path("out/annual.csv").read_bytes() == before
    assert command(*twin, "--force").exit_code == 0
    assert Path("out/notes.txt").read_text() == "mine" and not Path("out/orders.csv").exists()
    Path("scenario.toml").write_text("mine")
    clash = command("run", "malone", "--out", ".", "--force")
    assert clash.exit_code == 2 and "did not write" in clash.stderr and Path("scenario.toml").read_text() == "mine"


def test_a_summary_cannot_claim_files_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").write_text("mine")
    (tmp_path / "out/summary.json").write_text('{"program": "salmon-abm", "files": ["summary.json", "../precious"]}')
    with OutputFolder(tmp_path / "out", force=True) as folder:
        folder.write({}, {})
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nowhere.toml"], "no such file"),
        (["run", "malone", "--set", "management.harvest_rate"], "KEY=VALUE"),
        (["run", "malone", "--scale", 0], "must be above 0"),
        (["compare", "malone"], "two scenarios"),
        (["sweep", "malone"], "needs --vary"),
        (["explain", "malone"], "hypotheses"),
        (["scenarios", "kenai-chinok"], "Did you mean 'kenai-chinook'"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_leaves_nothing(command, words, message):
    done = command(*words)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr and done.stderr.count("Error") == 1
    assert not list(Path().glob("results/*"))


def test_a_printed_scenario_is_the_built_in_one(command):
    assert "dungeness-chinook" in command("scenarios").stdout
    Path("mine.toml").write_text(command("scenarios", "kenai-chinook").stdout, encoding="utf-16")
    assert load_scenario("mine.toml") == load_scenario("kenai-chinook")


@pytest.mark.parametrize(
    "words",
    [
        ["compare", "kenai-chinook", "kenai-chinook-reduced-harvest"],
        ["ladder", "kenai-chinook"],
        ["sweep", "kenai-chinook", "--vary", "goal.lower=8000:32000:3"],
    ],
)
def test_an_experiment_prints_one_json_document_and_leaves_its_report(command, words):
    summary = json.loads(command(*words, *QUICK, "--json", "--out", "out").stdout)
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert summary["finding"][:25].split("'")[0] in report and "<img" in report
    assert len(pd.read_csv("out/replicates.csv")) > 4
    with pytest.raises(InputError, match="not the results of `run`"):
        load_results("out")


def test_a_folder_that_is_newer_unfinished_or_edited_is_refused(tmp_path):
    save_results(simulate("malone", model="aggregate", replicates=2), tmp_path)
    annual, summary = tmp_path / "annual.csv", tmp_path / "summary.json"
    annual.write_text("".join(annual.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="annual.csv: has changed since"):
        load_results(tmp_path)
    summary.write_text(summary.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="format 2 is newer.*Update salmon-abm"):
        load_results(tmp_path)
    summary.unlink()
    with pytest.raises(InputError, match="no finished results"):
        load_results(tmp_path)
