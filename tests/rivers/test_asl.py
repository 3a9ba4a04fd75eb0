"""What `new --asl` makes of samples whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest

from salmon_abm import InputError, load_scenario, simulate
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.tables import read_asl

# Share of the fish, mean length and its SD.
KINDS = {
    ("1.2", "F"): (0.03, 590, 50),
    ("1.2", "M"): (0.30, 550, 58),
    ("1.3", "F"): (0.12, 760, 48),
    ("1.3", "M"): (0.25, 690, 75),
    ("1.4", "F"): (0.18, 850, 52),
    ("1.4", "M"): (0.12, 820, 98),
}


def sample(fish=6000, years=(2020,), mm_a_year=0.0):
    random = np.random.default_rng(1)
    shares, means, sds = np.array(list(KINDS.values())).T
    kind, year = random.choice(len(KINDS), fish, p=shares), random.choice(years, fish)
    age, sex = np.array(list(KINDS))[kind].T
    length = random.normal(means[kind], sds[kind]) + mm_a_year * (year - np.mean(years)) * (age == "1.4")
    return pd.DataFrame({"Year": year, "Age": age, "Sex": sex, "Length": length.round()})


@pytest.fixture
def new(command):
    random = np.random.default_rng(1)
    spawners = random.uniform(2000, 12_000, 30).round()
    recruits = (spawners * np.exp(1.3 - spawners / 8000 + random.normal(0, 0.2, 30))).round()
    pd.DataFrame({"Brood year": range(1985, 2015), "Spawners": spawners, "Recruits": recruits}).to_csv("river.csv")

    def write(fish):
        fish.to_csv("asl.csv", index=False)
        done = command("new", "river.csv", "--species", "chinook", "--asl", "asl.csv", "--out", "river.toml")
        assert done.exit_code == 0, done.stderr
        return done

    return write


def test_the_run_is_like_the_sample(new):
    new(sample())
    steady = load_scenario("river.toml", overrides={"ages.vary": False, "contrasts": None})
    ages = simulate(steady, model="individual", replicates=2, years=10).ages
    fish = ages.groupby(["age", "sex"])["run"].sum()
    for (label, sex), (share, mean, sd) in KINDS.items():
        age, name = int(label[-1]) + 2, {"F": "female", "M": "male"}[sex]
        age_class = ages[(ages["age"] == age) & (ages["sex"] == name)]
        at_age = KINDS[label, "F"][0] + KINDS[label, "M"][0]
        assert fish[age, name] / fish[age].sum() == pytest.approx(share / at_age, abs=0.05)
        assert np.average(age_class["mean_length"], weights=age_class["run"]) == pytest.approx(mean, abs=20)
        assert np.average(age_class["sd_length"], weights=age_class["run"]) == pytest.approx(sd, rel=0.2)
    assert not load_scenario("river.toml").changes


def test_a_trend_is_written_as_a_change_that_is_off(new):
    new(sample(years=range(2000, 2020), mm_a_year=-3))

    def lengths(**edits):
        timeline = timeline_of(load_scenario("river.toml", overrides=edits))
        life = timeline.at(timeline.scenario.simulated_years[-1]).lives["river"]
        return [life.stock.growth.mean_length[age] - life.baseline.growth.mean_length[age] for age in "234"]

    assert lengths() == [0, 0, 0]
    # A slope from 1,800 fish over 20 years has an error of 0.3 mm a year.
    assert lengths(**{"changes.length-trend.on": True}) == pytest.approx([0, 0, -60], abs=4 * 0.3 * 20)
    assert abs(load_scenario("river.toml").changes["age-trend"].value) < 30
    assert "is off" in " ".join(simulate("river.toml", model="aggregate", replicates=1).summary["notes"])


@pytest.mark.slow
def test_a_sample_that_cannot_be_met_is_said_to_be_missed_and_by_how_much(new):
    fish = sample()
    fish.loc[fish["Age"] == "1.2", "Length"] += np.resize([-260, 260], (fish["Age"] == "1.2").sum())
    said = new(fish.query("Length > 160")).stderr
    assert re.search(r"cannot meet all of the sample: .* males' lengths have an SD of \d+ mm, not 26", said, re.S)


def test_groups_with_a_mean_and_sd_read_as_the_fish_that_they_stand_for(tmp_path):
    groups = sample().groupby(["Age", "Sex"])["Length"].agg(n="count", mean_length="mean", sd_length="std")
    groups.to_csv(tmp_path / "groups.csv")
    read = read_asl(tmp_path / "groups.csv").fish.groupby(["age", "sex"])["length"].agg(["count", "mean", "std"])
    assert read.to_numpy() == pytest.approx(groups.to_numpy())
    groups.drop(columns="sd_length").to_csv(tmp_path / "groups.csv")
    with pytest.raises(InputError, match="each row's sd, which mean lengths need"):
        read_asl(tmp_path / "groups.csv")


def test_freshwater_ages_that_differ_are_said_to_be_pooled(new):
    older = sample().query("Age == '1.3'").assign(Age="2.3", Length=lambda fish: fish["Length"] + 60)
    assert re.search(r"at\s+age\s+2.3,\s+the\s+males'\s+mean\s+length", new(pd.concat([sample(), older])).stderr)
