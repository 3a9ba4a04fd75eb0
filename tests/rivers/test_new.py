"""`new` on made-up rivers whose truth is known."""

import json
import re
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from salmon_abm import check, explain, load_scenario, simulate, validate
from salmon_abm.errors import InputWarning
from salmon_abm.experiments.validate.past import as_known_in
from salmon_abm.rivers import writing
from salmon_abm.rivers.new import draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.rivers.stock import Draws
from salmon_abm.tables import read_stock

YEARS = np.arange(1960, 2021)
SHARES = {4: 0.2, 5: 0.5, 6: 0.3}


def broods(seed=1, years=YEARS):
    """Alpha 4, beta 1e-4, log SD 0.3."""
    random = np.random.default_rng(seed)
    spawners = random.uniform(2000, 25_000, len(years)).round()
    recruits = 4 * spawners * np.exp(-1e-4 * spawners + random.normal(0, 0.3, len(years)))
    return pd.DataFrame({"Brood year": years, "Escapement": spawners, "Recruits": recruits.round()})


@pytest.fixture
def new(command):
    def write(table, *words, kind="sockeye"):
        table.to_csv("river.csv", index=False)
        done = command("new", "river.csv", "--species", kind, "--out", "river.toml", "--force", *words)
        assert done.exit_code == 0, done.stderr
        scenario = load_scenario("river.toml")
        return scenario, next(iter(scenario.stocks.values()))

    return write


def with_ages(table):
    ages = {
        f"Age {age}": (share * table["Recruits"]).round().where(YEARS + age <= 2020) for age, share in SHARES.items()
    }
    return table.drop(columns="Recruits").assign(**ages)


def test_it_recovers_the_curve_the_noise_the_ages_and_the_start(new, command):
    table = with_ages(broods())
    scenario, stock = new(table)
    # Four standard errors of each, for 55 broods.
    assert np.log(stock.recruitment.alpha) == pytest.approx(np.log(4), abs=0.37)
    assert stock.recruitment.beta == pytest.approx(1e-4, abs=2.5e-5)
    assert (stock.noise.log_sd, stock.noise.autocorrelation) == (
        pytest.approx(0.3, abs=0.12),
        pytest.approx(0, abs=0.54),
    )
    assert stock.ages.shares == pytest.approx({"1.2": 0.2, "1.3": 0.5, "2.3": 0.3}, abs=1e-3)
    assert (scenario.simulation.start_year, stock.count_threshold) == (2021, 0)
    assert stock.history.escapement == table["Escapement"].tolist()
    fit = json.loads(command("fit", "river.csv", "--json").stdout)
    assert (stock.goal.lower, stock.goal.upper) == pytest.approx(
        (fit["goal"]["lower"], fit["goal"]["upper"]), rel=0.006
    )
    assert np.quantile(stock.posterior.beta, 0.05) == pytest.approx(fit["posterior"]["beta"]["low"], rel=0.04)


def test_every_value_says_where_it_came_from(new):
    new(with_ages(broods()))
    head = Path("river.toml").read_text(encoding="utf-8").split("[contrasts")[0].split("[simulation]")[1]
    values, marked = re.findall(r"^(\w+) = ", head, re.M), {path[-1] for path in load_scenario("river.toml").sources}
    assert len(values) > 25 and values == re.findall(r"^sources\.(\w+) = ", head, re.M) and "alpha" in marked


@pytest.mark.parametrize("kind", ["chinook", "sockeye", "coho", "chum", "pink"])
def test_each_species_runs_beside_its_twin_without_the_table(new, kind):
    scenario, _ = new(broods(), kind=kind)
    Path("river.csv").unlink()
    means = simulate(scenario, replicates=2, years=12).annual.groupby("model")["run"].mean()
    assert means["individual"] == pytest.approx(means["aggregate"], rel=0.03)


@pytest.mark.slow
def test_what_it_writes_passes_check_and_explain_finds_a_planted_cause(new):
    # Here each escapement must come out of its own run, since `explain` simulates both.
    table, random = broods().set_index("Brood year"), np.random.default_rng(2)
    for year in YEARS[6:]:
        run = sum(share * table["Recruits"][year - age] for age, share in SHARES.items())
        spawners = round(run * random.uniform(0.2, 0.95))
        alpha = 4 * (0.35 if year > 2000 else 1)
        table.loc[year] = spawners, round(alpha * spawners * np.exp(-1e-4 * spawners + random.normal(0, 0.3)))
    table = table.reset_index()
    scenario, _ = new(with_ages(table), "--years", "1960:2000")
    assert check(scenario, replicates=10, jobs=2).passed
    named = load_scenario(scenario, overrides={"history.baseline_broods": [1960, 2000]})
    best = explain(named, replicates=20, jobs=2).causes.iloc[0]
    assert "lower freshwater survival" in best["group"] and best["group_chance"] > 0.8
    assert best["low"] < 0.35 < best["high"]


def test_an_odd_year_run_keeps_its_even_years_empty_and_out_of_the_means(new):
    years = np.arange(1961, 2022, 2)
    table = broods(years=years).rename(columns={"Brood year": "Year"})
    table["Harvest"] = (table["Escapement"] * 1.5).round()
    scenario, _ = new(table.drop(columns="Recruits"), "--age", 2, kind="pink")
    assert scenario.management.harvest_rate == pytest.approx(0.6, abs=1e-3)
    results = simulate(scenario, replicates=2, model="aggregate")
    odd = results.annual[results.annual["year"] % 2 == 1]
    assert odd["run"].sum() == results.annual["run"].sum() > 0
    assert results.summary["models"]["aggregate"]["run"] == pytest.approx(odd["run"].mean())


def test_her_own_fish_replace_the_defaults(new):
    random = np.random.default_rng(2)
    ocean = random.choice([2, 3], 2000)
    lengths = random.normal(np.where(ocean == 2, 480, 600), 30).round()
    sexes = np.where(random.random(2000) < np.where(ocean == 2, 0.3, 0.55), "F", "M")
    pd.DataFrame({"Sex": sexes, "Length": lengths, "Age": [f"1.{a}" for a in ocean]}).to_csv("asl.csv", index=False)
    eggs = 0.012 * lengths**2 * np.exp(random.normal(-0.005, 0.1, 2000))
    pd.DataFrame({"Length": lengths, "Eggs": eggs.round()}).to_csv("eggs.csv", index=False)
    days = np.arange(-30, 31)
    dates = pd.Timestamp("2019-08-09") + pd.to_timedelta(days, "D")
    pd.DataFrame({"Date": dates, "Count": (900 * np.exp(-((days / 7) ** 2) / 2)).round()}).to_csv(
        "days.csv", index=False
    )
    _, stock = new(broods(), "--asl", "asl.csv", "--fecundity", "eggs.csv", "--daily", "days.csv")
    assert stock.growth.mean_length == pytest.approx({"2": 480, "3": 600}, abs=4)
    assert stock.ages.shares == pytest.approx({"1.2": 0.5, "1.3": 0.5}, abs=0.045)
    assert stock.ages.female_shares == pytest.approx({"2": 0.3, "3": 0.55}, abs=0.065)
    assert stock.fecundity.exponent == pytest.approx(2, abs=0.08) and stock.fecundity.intercept == 0
    assert stock.fecundity.coefficient * 540**stock.fecundity.exponent == pytest.approx(0.012 * 540**2, rel=0.01)
    assert (stock.timing.median_date, stock.timing.within_year_sd) == ("08-09", 7)


def test_the_wrong_species_is_pointed_out(command):
    with_ages(broods()).to_csv("river.csv", index=False)
    words = ["new", "river.csv", "--out", "river.toml", "--species"]
    assert "older than 2, which pink salmon hardly ever are" in command(*words, "pink").stderr


def test_one_slip_in_an_escapement_does_not_move_the_harvest_rate(new):
    table = fished(np.full(61, 0.4))
    table.loc[58, "Escapement"] *= 10
    scenario, _ = new(table)
    assert (scenario.management.harvest_rate, scenario.management.harvest_rate_sd) == pytest.approx((0.4, 0), abs=0.002)
    table.loc[55, "Escapement"] *= 10
    assert new(table)[0].sources["management", "harvest_rate"].kind == "assumed"


def test_a_name_like_markup_or_a_path_stays_text(new):
    name = '../=1+1 "<b>" ] # x'
    scenario, _ = new(broods().assign(Stock=name))
    assert list(scenario.stocks) == [name] and scenario.title == name


@given(st.text(st.characters(codec="utf-8")))
def test_any_text_survives_as_a_key_and_a_value(text):
    assert tomllib.loads(writing.table(f"stocks.{writing.key(text)}", {"title": text})) == {
        "stocks": {text: {"title": text}}
    }


def test_no_file_is_lost_and_doubts_are_voiced(command):
    table = broods()
    table[["Escapement", "Recruits"]] /= 1000
    table.to_csv("river.csv", index=False)
    words = ["new", "river.csv", "--species", "sockeye", "--out"]
    assert "--unit thousands" in command(*words, "river.toml").stderr and not Path("river.toml").exists()
    assert command(*words, "river.toml", "--unit", "fish").exit_code == 0
    table.rename(columns=lambda name: name if "year" in name else f"{name} (thousands)").to_csv(
        "river.csv", index=False
    )
    assert command(*words, "other.toml").exit_code == 2
    assert command(*words, "other.toml", "--unit", "thousands").exit_code == 0
    assert "--force" in command(*words, "river.toml").stderr
    assert command(*words, "river.csv", "--force").exit_code == 2
    assert "Did you mean 'sockeye'" in command("new", "river.csv", "--species", "sockey", "--out", "x.toml").stderr


@pytest.mark.parametrize(
    ("kind", "total", "label"),
    [
        ("coho", 2, "1.0"),
        ("coho", 4, "2.1"),
        ("sockeye", 2, "0.1"),
        ("sockeye", 6, "2.3"),
        ("chum", 5, "0.4"),
        ("King", 7, "1.5"),
    ],
)
def test_total_ages_become_european_ones_as_the_species_lives(kind, total, label):
    assert species(kind).european(total, species(kind).smolt_age) == label


def fished(rates, falls_from=9999, seed=3):
    """A river whose escapements come out of its own runs, and whose broods have Dirichlet ages."""
    random, runs, rows = np.random.default_rng(seed), {}, []
    for year, rate in zip(YEARS, rates, strict=True):
        spawners = round(runs[year] * (1 - rate)) if year >= YEARS[6] else 8000
        recruits = 5 * 0.3 ** (year >= falls_from) * spawners * np.exp(-1e-4 * spawners + random.normal(0, 0.3))
        ages = dict(zip(SHARES, (recruits * random.dirichlet([4, 10, 6])).round(), strict=True))
        runs |= {year + age: runs.get(year + age, 0) + fish for age, fish in ages.items()}
        known = {f"Age {age}": fish for age, fish in ages.items() if year + age <= 2020}
        rows.append({"Brood year": year, "Escapement": spawners} | known)
    return pd.DataFrame(rows)


def test_it_fishes_as_the_last_ten_years_did_and_its_ages_vary_as_the_tables_do(new):
    rates = np.concatenate([np.full(51, 0.3), np.linspace(0.35, 0.85, 10)])
    scenario, stock = new(table := fished(rates))
    results = simulate(scenario, model="aggregate", replicates=100)
    taken = results.annual["harvest"] / results.annual["run"]
    assert (taken.mean(), taken.std()) == pytest.approx((0.6, rates[-10:].std(ddof=1)), abs=0.015)
    managed = results.summary["contrasts"]["Managed to the goal"]["aggregate"]
    assert managed["missed_goal"] < results.summary["models"]["aggregate"]["missed_goal"] - 0.1
    ages = table.filter(like="Age").dropna()
    real = (ages["Age 5"] / ages.sum(axis=1)).std()
    assert stock.ages.vary and np.sqrt(0.25 / (stock.ages.concentration + 1)) == pytest.approx(real, rel=0.25)


def test_it_starts_from_where_the_last_broods_leave_productivity(new):
    steady, fallen = (new(fished(np.full(61, 0.3), year))[1].recruitment.alpha for year in (9999, 2003))
    assert steady == pytest.approx(5, rel=0.35) and fallen < 0.55 * steady


def test_draws_from_another_fit_take_the_place_of_its_own(tmp_path):
    with_ages(broods()).to_csv(tmp_path / "river.csv", index=False)
    draws = Draws(pd.DataFrame({"alpha": [2, 3, 7], "beta": 2e-4, "log_sd": 0.5}), "fitted: elsewhere")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        draft = draft_scenario(read_stock(tmp_path / "river.csv"), species("sockeye"), draws=draws)
    stock = tomllib.loads(draft.text)["stocks"]["river"]
    assert (stock["recruitment"]["alpha"], stock["noise"], stock["posterior"]["alpha"]) == (
        3,
        {"log_sd": 0.5, "sources": {"log_sd": "fitted: elsewhere"}},
        [2, 3, 7],
    )


@pytest.mark.slow
def test_each_line_of_pinks_has_its_own_curve_goal_and_fishing(new):
    random, spawners, rows = np.random.default_rng(4), {1980: 3000.0, 1981: 40_000.0}, []
    for year in range(1980, 2020):
        beta, rate = (2e-5, 0.6) if year % 2 else (4e-4, 0.2)
        recruits = round(6 * spawners[year] * np.exp(-beta * spawners[year] + random.normal(0, 0.3)))
        spawners[year + 2] = round(recruits * (1 - rate + random.uniform(-0.1, 0.1)))
        rows.append({"Brood year": year, "Escapement": spawners[year], "Recruits": recruits if year < 2018 else None})
    scenario, _ = new(pd.DataFrame(rows), kind="pink")
    odd, even = scenario.stocks.values()
    assert (odd.recruitment.beta, even.recruitment.beta) == pytest.approx((2e-5, 4e-4), rel=0.45)
    assert odd.goal.lower > 8 * even.goal.lower
    annual = simulate(scenario, replicates=2, years=8).annual
    assert annual.groupby(["model", "replicate", "year"]).size().max() == 1 and annual["run"].min() > 0
    rates = (annual["harvest"] / annual["run"]).groupby([annual["model"], annual["year"] % 2]).mean()
    assert rates.tolist() == pytest.approx([0.2, 0.6] * 2, abs=0.12)
    assert set(validate(scenario, replicates=20, years=4).projections["stock"]) == set(scenario.stocks)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "beta", "effect"),
    [
        ("beverton-holt", 3e-4, lambda now, before: 1 / (1 + 3e-4 * now)),
        ("brood-interaction", 6e-9, lambda now, before: np.exp(-6e-9 * now * before)),
    ],
)
def test_another_curve_is_fitted_simulated_and_validated(new, command, curve, beta, effect):
    table, noise = broods(), np.random.default_rng(5).lognormal(0, 0.05, len(YEARS))
    spawners = table["Escapement"]
    table["Recruits"] = (6 * spawners * effect(spawners, spawners.shift(fill_value=9000)) * noise).round()
    scenario, stock = new(with_ages(table), "--curve", curve)
    assert (stock.recruitment.curve, stock.recruitment.beta) == (curve, pytest.approx(beta, rel=0.25))
    goal = json.loads(command("fit", "river.csv", "--curve", curve, "--json").stdout)["goal"]
    assert (stock.goal.lower, stock.goal.upper) == pytest.approx((goal["lower"], goal["upper"]), rel=0.006)
    grid = np.arange(100.0, 40_000)
    results = simulate(scenario, replicates=2, years=6)
    (points,) = results.summary["calibration"].values()
    assert points["reference_points"]["s_msy"] == pytest.approx(
        grid[(6 * grid * effect(grid, grid) - grid).argmax()], rel=0.1
    )
    means = results.annual.groupby("model")["run"].mean()
    assert means["individual"] == pytest.approx(means["aggregate"], rel=0.03)
    (earlier,) = as_known_in(scenario, 2010).stocks.values()
    assert (earlier.recruitment.curve, earlier.recruitment.beta) == (curve, pytest.approx(beta, rel=0.25))


def test_a_curve_that_no_scenario_has_is_refused(command):
    broods().to_csv("river.csv", index=False)
    done = command("new", "river.csv", "--species", "sockeye", "--out", "x.toml", "--curve", "brood-interaction-3")
    assert done.exit_code == 2 and "--curve" in done.stderr


def test_a_run_of_millions_has_enough_replicates_and_one_goal(command):
    table = broods()
    table[["Escapement", "Recruits"]] *= 450
    table.to_csv("river.csv", index=False)
    said = " ".join(command("new", "river.csv", "--species", "sockeye", "--out", "river.toml").stdout.split())
    scenario = load_scenario("river.toml")
    assert scenario.simulation.replicates == 50 and said.endswith("run river.toml --model aggregate")
    goal = scenario.stocks["river"].goal
    ends = f"{goal.lower:,.0f} to {goal.upper:,.0f} spawners"
    assert ends in said and ends in " ".join(command("fit", "river.csv").stdout.split())


def test_a_sample_of_females_alone_gives_no_age_shares(new):
    fish = pd.DataFrame({"Sex": "F", "Age": ["1.3"] * 90 + ["1.2"] * 10, "Length": np.tile([560, 600], 50)})
    fish.to_csv("asl.csv", index=False)
    assert new(broods(), "--asl", "asl.csv")[1].ages.shares == new(broods())[1].ages.shares
