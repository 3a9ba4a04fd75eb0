"""Each control does what its label says."""

import io
import json
import zipfile

import pandas as pd
import pytest

from salmon_abm import InputError, simulate
from salmon_abm.app.lesson import Lesson
from salmon_abm.scenario.loading import built_in


@pytest.fixture(scope="module")
def kenai(river):
    return river(edits={"management.harvest_rate_sd": 0}, scale=0.2)


def years(lesson, count):
    for _ in range(count):
        lesson.step()
    return pd.DataFrame([next(iter(frame["stocks"].values())) for frame in lesson.film.frames])


def test_the_downloaded_scenario_reruns_the_page_slider_moves_and_all(kenai, tmp_path):
    lesson = Lesson(kenai, 4)
    moves = {"harvest": 60, "goal": 1800, "survival": 150, "size": 90, "mesh": 9, "heritability": 0.5, "manager": 0}
    for name, value in moves.items():
        lesson.step()
        lesson.turn({name: value})
    lesson.turn({"survival": 80})
    years(lesson, 4)
    with zipfile.ZipFile(io.BytesIO(lesson.zipped_tables())) as files:
        files.extractall(tmp_path)
    assert "sets harvest rate to 0.6" in (tmp_path / "methods.md").read_text("utf-8")
    assert "Harvest rate" in set(pd.read_csv(tmp_path / "parameters.csv")["name"])
    rerun = simulate(tmp_path / "scenario.toml").annual
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "annual.csv"), rerun)
    counts = ["run", "harvest", "escapement"]
    assert (rerun.query("model == 'individual'")[counts].to_numpy() == years(lesson, 0)[counts].to_numpy()).all()
    for name in ("orders", "projections"):
        shown = [row["date"] for frame in lesson.film.frames for row in frame["season"][name]]
        assert shown and list(pd.read_csv(tmp_path / f"{name}.csv")["date"]) == shown
    assert pd.read_csv(tmp_path / "days.csv")["escapement"].sum() == years(lesson, 0)["escapement"].sum()
    now = lesson.model.conditions.lives["kenai"]
    assert (now.stock.goal.lower, now.survival_factor(0), now.size_factor(3)) == pytest.approx((1800, 0.8, 0.9))
    assert now.baseline == Lesson(kenai, 4).model.conditions.lives["kenai"].baseline


def test_the_moves_are_those_that_have_acted(kenai):
    lesson = Lesson(kenai, 1, {"size": 80})
    lesson.step()
    lesson.turn({"manager": 0, "size": 100})
    assert lesson.moves() == ["Fish size 80% of usual from 2022"]
    lesson.step()
    assert lesson.moves()[1:] == ["Manager off from 2023", "Fish size 100% of usual from 2023"]


@pytest.mark.parametrize(
    ("name", "edits", "words"),
    [
        ("kenai-chinook", {}, ""),
        ("chignik-sockeye", {}, "Each stock has a goal"),
        (
            "kenai-chinook",
            {"changes.up": {"parameter": "goal.lower", "factor": 1.2, "from_year": 2025}},
            "The scenario",
        ),
    ],
)
def test_the_page_says_why_its_goals_differ(river, name, edits, words):
    note = Lesson(river(name, edits, scale=0.01, years=10), 1).film.heading["goal_note"]
    assert note.startswith(words) and bool(note) == bool(words)


def test_the_rate_asked_is_taken_only_without_the_manager(kenai):
    managed, free = (Lesson(kenai, 1, {"harvest": 90, "manager": on}) for on in (1, 0))
    held, taken = (table["harvest"].sum() / table["run"].sum() for table in (years(managed, 4), years(free, 4)))
    assert taken == pytest.approx(0.9, abs=0.015) and held < 0.7
    assert [lesson.film.frames[-1]["season"]["species"][0]["asked"] for lesson in (managed, free)] == [0.9, 0.9]


@pytest.mark.parametrize(("name", "rate"), [("chignik-sockeye", 95), ("malone", 0), ("dungeness-chinook", 50)])
def test_a_plans_own_limits_give_way_to_the_slider(river, name, rate):
    lesson = Lesson(river(name, {"management.implementation_error": None}), 1)
    lesson.turn({"harvest": rate, "manager": 0})
    table = years(lesson, 2)
    assert table["harvest"].sum() / table["run"].sum() == pytest.approx(rate / 100, abs=0.04)


def test_smaller_fish_leave_the_count_and_not_the_river(kenai):
    usual, small = (years(Lesson(kenai, 1, {"size": size}), 1).iloc[0] for size in (100, 80))
    assert small["run"] < 0.8 * usual["run"]
    assert small["run"] + small["uncounted"] == usual["run"] + usual["uncounted"]
    assert small["length"] == pytest.approx(0.8 * usual["length"], abs=1)


def test_a_large_mesh_takes_the_large_fish(kenai):
    seasons = {}
    for mesh in (5, 10):
        lesson = Lesson(kenai, 1, {"mesh": mesh, "manager": 0})
        lesson.step()
        (seasons[mesh],) = lesson.film.frames[0]["season"]["species"]
    assert seasons[5]["killed"]["setnet"]["length"] < seasons[5]["escaped"]["length"] - 50
    assert seasons[10]["killed"]["setnet"]["length"] > seasons[10]["escaped"]["length"] + 50


def test_started_at_heritability_0_nothing_evolves(river):
    scenario = river("kenai-chinook-large-mesh", scale=0.05)
    own, none = Lesson(scenario, 1), Lesson(scenario, 1, {"heritability": 0})
    assert years(own, 3)["breeding_value"].any() and not years(none, 3)["breeding_value"].any()
    assert none.dials == own.dials


@pytest.mark.slow
def test_in_a_more_dangerous_ocean_the_trait_for_late_maturity_falls(river):
    scenario = river("evolving-chinook", scale=0.3)
    usual, dangerous = (
        years(Lesson(scenario, 1, {"later-survival": each}), 40)["breeding_value"] for each in (100, 75)
    )
    # The first ten years hold the immediate loss of late fish. Chance moves the trait by about 0.05 SD in the rest.
    moved = [each.iloc[-5:].mean() - each.iloc[5:10].mean() for each in (usual, dangerous)]
    assert moved[1] < moved[0] - 0.2
    assert "later-survival" not in Lesson(river("hogan-pink", scale=0.05), 1).dials


def test_resetting_the_sliders_restores_the_river(kenai):
    lesson, untouched = Lesson(kenai, 1), Lesson(kenai, 1)
    lesson.turn({"harvest": 80, "size": 75, "manager": 0})
    lesson.turn(untouched.values)
    assert years(lesson, 2).equals(years(untouched, 2))


@pytest.mark.parametrize(
    ("values", "message"),
    [({"survival": 300}, "not possible here"), ({"mesh": -1}, "must be from 0 to 12"), ({"mash": 1}, "'mesh'")],
)
def test_an_impossible_setting_changes_nothing(river, values, message):
    lesson = Lesson(river(edits={"freshwater.survival": 0.001}, scale=0.02), 1)
    before = dict(lesson.values)
    with pytest.raises(InputError, match=message) as refusal:
        lesson.turn(values)
    assert (
        lesson.values == before and not lesson.model.timeline.scenario.changes and "slider-" not in str(refusal.value)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in())
def test_every_river_steps_small_and_its_controls_turn(name):
    lesson = Lesson(name, 1)
    lesson.turn(
        {key: 1 - dial.start if dial.switch else dial.high / 2 + dial.low / 2 for key, dial in lesson.dials.items()}
    )
    lesson.step()
    (frame,) = json.loads(json.dumps(lesson.film.frames, allow_nan=False))
    assert 0 < sum(len(run.fish) for run in lesson.model.runs) < 200_000
    assert 80 < len({tag for tag, *_ in frame["fish"]["lengths"]}) < 900
