"""`new --update`, against `new` on the longer table."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from salmon_abm import load_scenario
from salmon_abm.rivers.update.rewriting import rewritten
from salmon_abm.rivers.update.values import plain, values_of
from salmon_abm.scenario.keys import put

STOCK = ("stocks", "river")
ALPHA, LOWER = (*STOCK, "recruitment", "alpha"), (*STOCK, "goal", "lower")
slow = pytest.mark.slow


def table(last, seed=1, first=1990):
    """A brood table as it stood at the end of the year `last`."""
    random, years = np.random.default_rng(seed), np.arange(1990, 2025)
    spawners = random.uniform(2000, 25_000, len(years)).round()
    recruits = 4 * spawners * np.exp(-1e-4 * spawners + random.normal(0, 0.3, len(years)))
    rows = pd.DataFrame({"Brood year": years, "Escapement": spawners})
    for age, shares in zip((4, 5, 6), random.dirichlet([10, 25, 15], len(years)).T, strict=True):
        rows[f"Age {age}"] = np.where(years + age <= last, (shares * recruits).round(), np.nan)
    return rows[rows["Brood year"].between(first, last)]


def values(name):
    return values_of(tomllib.loads(Path(name).read_text(encoding="utf-8")))


def differing(one, other):
    one, other = values(one), values(other)
    paths = (path for path in one | other if "sources" not in path)
    return {
        ".".join(path).removeprefix("stocks.river.") for path in paths if plain(one.get(path)) != plain(other.get(path))
    }


def edit(pattern, replacement, name="old.toml"):
    text, count = re.subn(pattern, replacement, Path(name).read_text(encoding="utf-8"), flags=re.MULTILINE)
    assert count
    Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def new(command):
    def write(rows, out, *words, fails=False):
        rows.to_csv("river.csv", index=False)
        done = command("new", "river.csv", "--out", out, "--json", *words)
        assert done.exit_code == 2 * fails, done.stderr
        return done.stderr if fails else json.loads(done.stdout)

    return write


@pytest.fixture
def old(new):
    return lambda *words: new(table(2019), "old.toml", "--species", "sockeye", *words)


@pytest.fixture
def update(new):
    return lambda rows, *words, **how: new(rows, "next.toml", "--update", "old.toml", *words, **how)


def test_edits_are_kept_twice_over_and_the_rest_is_as_new_writes_it(new, old, update):
    old("--rule", "fixed-rate", "--seed", 3)
    edit(r"^lower = \d+", "lower = 5000  # the board's")
    edit(r"^max_recruits.*\n", "")
    edit(r"^\[management\]", "# Ask Jo.\n[management]\ndecision_days = 2")
    before = Path("old.toml").read_bytes()
    done = update(table(2020))
    assert Path("old.toml").read_bytes() == before
    assert {"key": "simulation.start_year", "old": 2020, "new": 2021} in done["moved"]
    assert {each["key"] for each in done["moved"]} == differing("old.toml", "next.toml") > {"recruitment.alpha"}
    edited = {"goal.lower", "recruitment.max_recruits", "management.decision_days"}
    assert {each["key"] for each in done["kept"]} == edited
    new(table(2021), "later.toml", "--update", "next.toml")
    new(table(2021), "fresh.toml", "--species", "sockeye", "--rule", "fixed-rate", "--seed", 3)
    assert differing("later.toml", "fresh.toml") == edited
    text = Path("later.toml").read_text(encoding="utf-8")
    assert "lower = 5000  # the board's" in text and "# Ask Jo.\n[management]" in text
    assert str(load_scenario("later.toml").sources[LOWER]) == "assumed: edited"


@slow
def test_a_table_that_is_no_longer_one_of_this_stock_is_refused_and_nothing_is_written(new, old, update):
    old()
    assert "escapements are not those of river" in update(table(2020, seed=2), fails=True)
    assert "lacks the escapements of 2018-2019" in update(table(2017), fails=True)
    assert "lacks the escapements of 1990-1994" in update(table(2020, first=1995), fails=True)
    assert "an input" in new(table(2020), "old.toml", "--update", "old.toml", "--force", fails=True)
    assert not Path("next.toml").exists()


@slow
def test_the_stock_keeps_its_name_and_revised_rows_are_listed(old, command):
    old()
    edit(r"stocks\.river\.", 'stocks."Red Lake".')
    rows = table(2020)
    rows.loc[10, "Escapement"] += 900
    rows.to_csv("2020.csv", index=False)
    done = command("new", "2020.csv", "--update", "old.toml", "--out", "next.toml")
    assert "revised in 2000" in done.stdout and "none was kept" in done.stdout
    scenario = load_scenario("next.toml")
    assert list(scenario.stocks) == ["Red Lake"] and scenario.title == "river"
    assert scenario.stocks["Red Lake"].history.escapement == rows["Escapement"].tolist()


@slow
@pytest.mark.parametrize("revised", [False, True])
def test_without_a_record_the_edits_and_options_are_found_from_the_values(new, update, revised):
    options = ("--species", "chinook", "--curve", "beverton-holt", "--smolt-age", 0, "--leave-out", 1995)
    new(table(2019), "old.toml", *options)
    tables = tomllib.loads(Path("old.toml").read_text(encoding="utf-8"))
    put(tables, ALPHA, 3.0)
    del tables["hypotheses"]
    Path("old.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    rows = table(2020)
    rows.loc[10, "Age 5"] += 9000 * revised
    update(rows)
    new(rows, "fresh.toml", *options)
    assert {key for key in differing("next.toml", "fresh.toml") if "hypotheses" not in key} == {"recruitment.alpha"}
    assert values("next.toml")[ALPHA] == 3 and not load_scenario("next.toml").hypotheses


@slow
def test_a_file_from_release_2_is_refitted_but_for_its_edit(new, update):
    """Its edits are found by fitting its years again, so this fails if that fit ever gives other draws."""
    here = Path(__file__).parent
    Path("old.toml").write_bytes((here / "release-2.toml").read_bytes().replace(b"kenai", b"river"))
    edit(r"^alpha = 1.874", "alpha = 1.9")
    rows = pd.read_csv(here.parents[1] / "data" / "begich-2022-runs.csv")
    assert [each["key"] for each in update(rows)["kept"]] == ["recruitment.alpha"]
    new(rows, "fresh.toml", "--species", "chinook", "--rule", "fixed-rate")
    assert differing("next.toml", "fresh.toml") == {"recruitment.alpha"}
    assert "# fitted: 30 broods" not in Path("next.toml").read_text(encoding="utf-8")


@slow
def test_a_fitted_covariate_and_a_season_in_progress_are_carried_on(new, old):
    pd.DataFrame({"year": range(1990, 2021), "flow": np.arange(31) % 5}).to_csv("flow.csv", index=False)
    days = pd.DataFrame({"date": pd.date_range("2020-06-20", periods=20), "count": range(10, 210, 10)})
    days[:15].to_csv("weir.csv", index=False)
    old("--covariate", "flow", "--covariates", "flow.csv", "--daily", "weir.csv")
    edit(r"^first_day", "forecast = 30000\nfirst_day")
    edit(r'(?<=stocks\.)river|(?<=stock = ")river', "creek")
    days.to_csv("weir.csv", index=False)
    moved = new(table(2019), "july.toml", "--update", "old.toml", "--daily", "weir.csv")["moved"]
    assert [each["key"] for each in moved] == ["history.seasons.2020.counts"]
    done = new(table(2020), "next.toml", "--update", "july.toml")
    assert "covariates.flow.effect" in {each["key"] for each in done["moved"]}
    season = load_scenario("next.toml").stocks["creek"].history.seasons["2020"]
    assert (season.forecast, season.counts) == (30_000, [])


@slow
def test_without_a_record_a_fit_that_cannot_be_repeated_is_refused(old, update):
    old("--seed", 7)
    edit(r"^# .*", "")
    assert "cannot be told" in update(table(2020), fails=True)
    assert update(table(2020), "--seed", 7)["kept"] == []


@slow
def test_values_from_samples_stay_when_their_files_are_not_given_again(old, update):
    lengths = np.linspace(480, 620, 40)
    pd.DataFrame({"mm": lengths, "eggs": 0.01 * lengths**2 + np.arange(40) % 3}).to_csv("eggs.csv", index=False)
    fish = {"age": np.repeat([2.1, 2.2, 2.3], 40), "sex": ["F", "M"] * 60, "length": np.linspace(400, 640, 120)}
    pd.DataFrame(fish).to_csv("asl.csv", index=False)
    old("--fecundity", "eggs.csv", "--asl", "asl.csv", "--column", "fecundity.length=mm")
    update(table(2020))
    before, after = (load_scenario(name).stocks["river"] for name in ("old.toml", "next.toml"))
    assert (after.fecundity, after.growth) == (before.fecundity, before.growth)
    assert list(after.ages.shares) == ["2.1", "2.2", "2.3"] and after.ages.shares != before.ages.shares


@slow
def test_an_age_that_appears_gets_a_length_in_step_with_the_users_own(new, update):
    new(table(2019), "old.toml", "--species", "chinook")
    edit(r"^mean_length = .*", "mean_length = { 2 = 558, 3 = 693, 4 = 783 }")  # 0.9 of the species'
    rows = table(2020)
    update(rows.assign(**{"Age 3": np.where(rows["Brood year"] <= 2017, 900, np.nan)}))
    assert load_scenario("next.toml").stocks["river"].growth.mean_length == {"1": 387, "2": 558, "3": 693, "4": 783}


@slow
def test_what_was_dated_from_the_old_start_is_carried_forward(new, old):
    old()
    pd.DataFrame({"year": range(2010, 2040), "heat": np.arange(30) % 3}).to_csv("heat.csv", index=False)
    added = """
        [covariates.heat]
        parameter = "freshwater.survival"
        effect = 0.1
        file = "heat.csv"
        [changes.dam]
        parameter = "freshwater.survival"
        factor = 0.9
        [stocks.river.history.seasons.2020]
        first_day = "07-01"
        counts = [11, 22, 33]
    """
    edit(r"\Z", added)
    edit(r"^first_year = 1990", f"first_year = 1990\nsmolts = {[1000] * 30}")
    edit(r"^escapement = \[\n    \d+", "escapement = [\n    777")
    notes = " ".join(new(table(2020), "2021/next.toml", "--update", "old.toml")["notes"])
    scenario = load_scenario("2021/next.toml")
    history = scenario.stocks["river"].history
    assert history.escapement == [777, *table(2020)["Escapement"][1:]] and np.isnan(history.smolts[30])
    assert not any(season.counts for season in history.seasons.values())
    assert "counts = [11, 22, 33]" in Path("2021/next.toml").read_text(encoding="utf-8")
    assert scenario.simulated_years == range(2021, 2040)
    for words in (
        "differs from the table in 1990",
        "now starts in 2021",
        "heat ends in 2039",
        "2020 were of a part season",
    ):
        assert words in notes


@slow
def test_a_plain_new_sets_an_update_aside(new, old, update):
    old()
    update(table(2020))
    kept = Path("next.toml").read_bytes()
    update(table(2020), "--force")
    assert not list(Path().glob("*.replaced*"))
    new(table(2020), "next.toml", "--species", "sockeye", "--force")
    assert [copy.read_bytes() for copy in Path().glob("*.replaced*")] == [kept]


TEXT = """\
title = "a # b = c"  # one
[stocks."x y".goal]
lower = 1  # two
sources.lower = "assumed"
# three
[management]
response = { slope = 1 }  # four
[stocks."x y"]
history.escapement = [
    1,  # five
    nan,
]
[stocks."x y".ages.shares]
"1.3" = 1
"""
KEYS = ["title", "management/rule", "management/response/slope", "management/response/typical_run", "changes/a/on"] + [
    f"stocks/x y/{key}"
    for key in ("line", "goal/lower", "goal/sources/upper", "history/escapement", "history/returns/4", "ages/vary")
    + ("ages/shares/1.4", "lake/carry_over")
]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from([2, 0.5, 'a "#" b', True, list(range(40))])))
def test_a_rewritten_file_holds_the_new_values_and_every_comment(edits):
    tables = tomllib.loads(TEXT)
    for key, value in edits.items():
        put(tables, tuple(key.split("/")), value)
    text = rewritten(TEXT, tables)
    assert plain(tomllib.loads(text)) == plain(tables)
    assert all(f"# {word}" in text for word in ("one", "two", "three", "four", "five"))
