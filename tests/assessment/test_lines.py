"""Pink salmon of odd and even years are never pooled, and the account of a table agrees with its fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm import load_scenario


def pinks(odd=15, even=15, even_size=1.0):
    random = np.random.default_rng(1)
    years = np.sort(np.concatenate([2019 - 2 * np.arange(odd), 2018 - 2 * np.arange(even)]))
    size = np.where(years % 2, 1.0, even_size)
    spawners = (size * random.uniform(4000, 25_000, len(years))).round()
    recruits = 5 * spawners * np.exp(-1e-4 * spawners / size + random.normal(0, 0.15, len(years)))
    return pd.DataFrame({"brood year": years, "spawners": spawners, "recruits": recruits.round()})


def slope(table):
    return -np.polyfit(table["spawners"], np.log(table["recruits"] / table["spawners"]), 1)[0]


@pytest.mark.slow
def test_only_the_two_lines_are_given(command):
    (table := pinks(even_size=0.1)).to_csv("river.csv", index=False)
    document = json.loads(command("fit", "river.csv", "--age", 2, "--json", "--out", "out").stdout)
    assert not {"least_squares", "posterior", "goal", "broods"} & set(document)
    for line, odd in zip(document["lines"], (1, 0), strict=True):
        assert line["least_squares"]["beta"] == pytest.approx(slope(table[table["brood year"] % 2 == odd]))
    assert pd.read_csv("out/parameters.csv")["name"].str.endswith((", odd years", ", even years")).all()
    assert all(path.stem.endswith(("-odd", "-even", "parameters")) for path in Path("out").glob("*.csv"))
    assert "pooled" not in Path("out/report.html").read_text(encoding="utf-8")


def test_a_stray_older_fish_does_not_join_the_lines(command):
    table = pinks().rename(columns={"recruits": "age 2"}).assign(**{"age 3": [3] + [0] * 29})
    table.to_csv("river.csv", index=False)
    assert len(json.loads(command("fit", "river.csv", "--json").stdout)["lines"]) == 2


@pytest.mark.parametrize(("name", "even_size"), [("river.csv", 0.05), ("humpy_creek_pinks.csv", 1)])
def test_a_table_that_may_be_of_pinks_is_asked_for_its_age(command, name, even_size):
    pinks(even_size=even_size).to_csv(name, index=False)
    done = command("fit", name)
    assert done.exit_code == 2 and "--age 2" in done.stderr
    assert json.loads(command("fit", name, "--age", 4, "--json").stdout)["least_squares"]["n"] >= 26


def test_a_line_with_too_few_broods_is_left_out_and_never_pooled(command):
    (table := pinks(even=3, even_size=0.1)).to_csv("river.csv", index=False)
    document = json.loads(command("fit", "river.csv", "--age", 2, "--json").stdout)
    (line,) = document["lines"]
    assert line["least_squares"]["beta"] == pytest.approx(slope(table[table["brood year"] % 2 == 1]))
    assert len(document["reading"]["years_kept"]) == 15 and "even years have no curve" in document["notes"][1]
    assert command("new", "river.csv", "--species", "pink", "--out", "river.toml").exit_code == 0
    (stock,) = load_scenario("river.toml").stocks.values()
    assert stock.line == "odd" and stock.goal.lower == pytest.approx(line["goal"]["lower"], rel=0.006)
    pinks(4, 4).to_csv("short.csv", index=False)
    for words in (["fit", "--age", 2], ["new", "--species", "pink", "--out", "short.toml"]):
        done = command(*words, "short.csv")
        assert done.exit_code == 2 and "never breed together" in done.stderr


@pytest.mark.parametrize(("curve", "fitted"), [("ricker", 28), ("brood-interaction", 27)])
def test_the_broods_kept_are_those_fitted(command, curve, fitted):
    table = pinks()
    table.loc[5, "recruits"] = table.loc[9, "spawners"] = 0
    table.to_csv("river.csv", index=False)
    done = command("fit", "river.csv", "--curve", curve, "--json")
    document = json.loads(done.stdout)
    assert document["reading"]["years_kept"] == [brood["brood_year"] for brood in document["broods"]]
    assert document["least_squares"]["n"] == fitted and f"({fitted})." in done.stderr
