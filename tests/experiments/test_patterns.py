"""The patterns of `validate`, on histories whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from salmon_abm.errors import InputWarning
from salmon_abm.experiments.validate.patterns.calculation import patterns
from salmon_abm.experiments.validate.patterns.catch_rivals import with_rivals
from salmon_abm.experiments.validate.patterns.orders import orders_pattern
from salmon_abm.experiments.validate.patterns.page import add_pattern
from salmon_abm.management.gear import gillnet_selectivity
from salmon_abm.report.page import Page
from salmon_abm.rivers.observed import harvest_rates, meshes, sampled
from salmon_abm.scenario import edited
from salmon_abm.scenario.keys import every_parameter

pytestmark = pytest.mark.usefixtures("fit_to_print")

YEARS, RATE = 12, 0.4
# The run, by sex and total age: its share, mean length and SD.
RUN = {
    ("female", 4): (0.02, 590, 77),
    ("female", 5): (0.14, 770, 67),
    ("female", 6): (0.24, 840, 58),
    ("male", 4): (0.28, 560, 56),
    ("male", 5): (0.24, 700, 71),
    ("male", 6): (0.08, 810, 93),
}


def fished(mesh):
    """The escapement's and the catch's samples, by integration over normal lengths."""
    grid = norm.ppf(np.linspace(0.001, 0.999, 500))
    lengths = np.array([mean + sd * grid for _, mean, sd in RUN.values()])
    fish = np.array([[share / len(grid)] for share, *_ in RUN.values()])
    efforts = np.linspace(0, 3, 3000)
    escaping = fish * np.exp(-efforts[:, None, None] * gillnet_selectivity(lengths, mesh))
    escaped = escaping[np.abs(escaping.sum(axis=(1, 2)) - (1 - RATE)).argmin()]
    samples = []
    for part in (escaped, fish - escaped):
        sample = {"first_year": 2000, "female": {}, "male": {}, "female_length": {}, "male_length": {}}
        for (sex, age), counts, mm in zip(RUN, part, lengths, strict=True):
            sample[sex][str(age)] = [float(counts.sum() / part.sum())] * YEARS
            sample[f"{sex}_length"][str(age)] = [float(np.average(mm, weights=counts))] * YEARS
        samples.append(sample)
    return samples


def history_of(river, *, true_mesh, stated_mesh):
    escapement, catch = fished(true_mesh)
    history = {"first_year": 2000, "escapement": [60_000.0] * YEARS, "run": [100_000.0] * YEARS, "sample": escapement}
    history["recruits"] = history["run"]
    history["fisheries"] = {"subsistence": {"mesh": [stated_mesh] * YEARS, "sample": catch}}
    edits = {"ages.shares": {"1.2": 0.4, "1.3": 0.3, "1.4": 0.3}}
    edits |= {"fisheries": {"commercial": None, "subsistence": {"share": 1}}}
    base = river("kuskokwim-chinook", replicates=1, scale=0.15)
    bare = edited(base, {"history": {"fisheries": None, "sample": None, "returns": None}})
    return edited(bare, edits | {"history": history})


def by_name(scenario):
    return {pattern.name: pattern for pattern in patterns(scenario, jobs=1)}


@pytest.fixture(scope="module")
def large_mesh(river):
    return by_name(history_of(river, true_mesh=9.0, stated_mesh=9.0))


@pytest.mark.slow
def test_a_catch_is_predicted_from_the_true_mesh_and_not_from_a_false_one(river, large_mesh):
    right = large_mesh["catch_shares"].summary.iloc[0]
    # Six kinds of fish, from some 6,000 caught and 9,000 escaping.
    assert right["misplaced_predicted"] < 0.04 and right["misplaced_like_run"] > 0.15
    wrong = by_name(history_of(river, true_mesh=9.0, stated_mesh=5.5))["catch_shares"]
    assert wrong.summary["misplaced_predicted"][0] > wrong.summary["misplaced_like_run"][0]
    assert "worse than" in wrong.finding and "better than" in large_mesh["catch_shares"].finding


@pytest.mark.slow
def test_the_replay_starts_with_the_sampled_fish_and_large_mesh_shrinks_them_as_far_as_they_inherit(large_mesh):
    assert large_mesh["lengths"].summary["Mean miss (mm)"].abs().max() < 6
    change = large_mesh["fishing_alone"].summary.set_index("case")["mean_length"]
    assert change["Observed"] == pytest.approx(0, abs=1e-6) and abs(change["Heritability 0"]) < 4
    assert change["Extreme case"] < -4
    assert [pattern.kind for pattern in large_mesh.values()] == ["fitted", "predicted", "predicted"]
    page = Page("", "")
    for pattern in large_mesh.values():
        add_pattern(page, pattern)
    assert page.html().count("<img") == 3


def test_no_sample_of_a_catch_goes_into_its_prediction(river):
    scenario = river(replicates=1, scale=0.1)
    all_old = {age: [float(age == "7")] * 27 for age in "34567"}
    usual, other = (
        by_name(each)["catch_shares"].table.query("fishery == 'setnet'")
        for each in (scenario, edited(scenario, {"history.fisheries.setnet.sample.unsexed": all_old}))
    )
    assert usual["predicted"].tolist() == other["predicted"].tolist()
    assert usual["observed"].tolist() != other["observed"].tolist()


def test_the_rivals_use_mean_lengths_and_only_earlier_catches():
    kinds = pd.DataFrame({"age": [4, 6], "sex": "male", "length": [550.0, 800.0]})
    escapement = pd.concat([kinds.assign(year=2000, share=[0.5, 0.5]), kinds.assign(year=2001, share=[0.8, 0.2])])
    table = escapement.rename(columns={"share": "escaped"}).drop(columns="length").reset_index(drop=True)
    rivals = with_rivals(table.assign(fishery="nets", mesh=8.0, observed=[0.2, 0.8, 0.9, 0.1]), escapement)
    assert rivals["earlier_catches"].tolist() == pytest.approx([np.nan, np.nan, 0.5, 0.5], nan_ok=True)
    small, large = gillnet_selectivity([550, 800], 8)
    assert rivals["mean_lengths"][0] == pytest.approx(small / (small + large))


def one_season(river, forecast, run, counted=1.0, edits=None, **orders):
    bell = np.exp(-(((np.arange(51) - 26) / 15) ** 2) / 2)
    counts = (counted * run * 0.653 * bell / bell.sum()).tolist()
    history = {"seasons": None, "returns": None, "first_year": 2020, "run": [forecast, run], "recruits": None}
    scenario = river(edits={"history": history | {"escapement": [forecast * 0.653, run * 0.653]}})
    season = {"first_day": "07-01", "counts": counts, **orders}
    return orders_pattern(edited(scenario, {"history.seasons.2021": season} | (edits or {})))


@pytest.mark.parametrize(("escaping", "status"), [(20_000, "open"), (17_200, "restricted"), (14_000, "closed")])
def test_a_run_that_comes_as_forecast_gets_the_order_of_its_step_all_season(river, escaping, status):
    table = one_season(river, escaping / 0.653, escaping / 0.653).table
    assert set(table["status"]) == {status}
    assert table["projected_escapement"].to_numpy() == pytest.approx(escaping, rel=0.002)


def test_a_run_far_under_its_forecast_is_closed_once_the_count_shows_it(river):
    pattern = one_season(river, 40_000.0, 15_000.0, closed={"sport": "07-01"}, restricted={"setnet": "08-19"})
    sport = pattern.table.query("fishery == 'sport'")["status"].tolist()
    assert sport[0] == "open" and sport[-1] == "closed"
    assert pattern.summary.set_index("fishery")["days_late"]["sport"] == sport.index("closed") > 7
    assert "too early on 1" in pattern.finding and "too late on 1" in pattern.finding
    page = Page("", "")
    add_pattern(page, pattern)
    assert "orders (predicted)" in page.html()


def test_a_manager_who_waits_closes_at_the_first_decision_after_the_wait(river):
    # A quarter of the usual run has come by the morning of 19 July.
    pattern = one_season(river, 10_000.0, 10_000.0, edits={"management.wait_for": 0.25}, closed={"sport": "07-21"})
    sport = pattern.table.query("fishery == 'sport'")
    assert sport["status"].tolist() == ["restricted"] * 18 + ["closed"] * 33
    assert sport["waiting"].sum() == 18 and "Up to 18 July the manager waits" in pattern.method
    assert "from the first day in 0. It matches 1 of 1" in pattern.finding


def test_a_fishery_gets_orders_only_on_the_days_of_its_calendar(river):
    edits = {"fisheries.setnet.open": [["07-20", "08-10"]]}
    pattern = one_season(river, 10_000.0, 10_000.0, edits=edits, closed={"setnet": "07-01"})
    setnet = pattern.table.query("fishery == 'setnet'")["status"].tolist()
    assert setnet == ["out_of_season"] * 19 + ["closed"] * 22 + ["out_of_season"] * 10
    assert pattern.summary[["model", "days_late"]].to_numpy().tolist() == [["20 July", 0]]
    page = Page("", "")
    add_pattern(page, pattern)
    assert "orders (predicted)" in page.html()


def test_no_catch_is_seen_before_the_fisheries_open(river):
    late = {f"fisheries.{name}.open": [["08-01", "08-20"]] for name in ("setnet", "sport")}
    light, heavy = (
        one_season(river, 30_000.0, 30_000.0, edits=late | {"history.run": [30_000.0, run]}).table
        for run in (20_000.0, 30_000.0)
    )
    same = light["projected_escapement"] == heavy["projected_escapement"]
    assert same[light["date"] <= "08-01"].all() and not same[light["date"] == "08-10"].any()


def test_own_rates_a_fishery_at_sea_and_a_stocks_scale_leave_the_orders_as_they_were(river):
    # One after the other, these take the usual 34.7%.
    rates = {"setnet": 0.2, "sport": 1 - 0.653 / 0.8}
    fisheries = {name: {"share": None, "harvest_rate": {"kenai": rate}} for name, rate in rates.items()}
    fisheries["troll"] = {"place": "ocean", "harvest_rate": {"kenai": 0.1}}
    edits, run = {"fisheries": fisheries, "stocks.kenai.scale": 0.1}, 17_200 / 0.653
    with pytest.warns(InputWarning, match="closed.troll is left out: a fishery at sea"):
        table = one_season(river, run, run, edits=edits, closed={"troll": "07-04"}).table
    pd.testing.assert_frame_equal(table, one_season(river, run, run).table)


def test_a_fishery_that_the_river_lacks_is_named(river):
    scenario = river(edits={"history": {"fisheries": {"setnets": {"mesh": [6.0]}}}})
    with pytest.warns(InputWarning, match="history.fisheries.setnets is left out.*'setnet'"):
        assert (meshes(scenario, "kenai", range(2000, 2002))["sport"] == 0).all()
    with pytest.warns(InputWarning, match="closed.gillnet is left out"):
        assert one_season(river, 20_000.0, 20_000.0, closed={"gillnet": "07-20"}).summary.empty


def test_counts_of_part_of_a_season_are_not_stretched_over_it(river):
    with pytest.warns(InputWarning, match="add up to 30% of that year's escapement"):
        assert one_season(river, 20_000.0, 20_000.0, counted=0.3) is None


OBSERVATIONS = [
    place.key.split("history.")[1]
    for place in every_parameter()
    if any(f"history.{table}." in place.key for table in ("sample", "fisheries", "seasons"))
]
SEXED = {"first_year": 2000, "fish": [99.0], "female": {"5": [0.5]}, "male": {"5": [0.5]}}
OTHER_SAMPLES = {
    "first_year": {"first_year": 2001},
    "fish": {"fish": [9.0]},
    "female": {"female": {"5": [0.2], "6": [0.3]}},
    "male": {"male": {"5": [0.2], "6": [0.3]}},
    "unsexed": {"female": None, "male": None, "unsexed": {"5": [1.0]}},
    "female_length": {"female_length": {"5": [700.0]}},
    "male_length": {"male_length": {"5": [700.0]}},
}
OTHER_VALUES = {
    "fisheries.NAME.first_year": 1990,
    "fisheries.NAME.harvest": [9.0],
    "fisheries.NAME.mesh": [7.0],
    "seasons.NAME.first_day": "07-09",
    "seasons.NAME.counts": [17_000.0],
    "seasons.NAME.catch": [0.0] * 39 + [900.0],
    "seasons.NAME.forecast": 9000,
    "seasons.NAME.goal": 9000,
}


@pytest.mark.parametrize("key", OBSERVATIONS)
def test_every_observation_is_used(river, key):
    def read(scenario):
        history = scenario.stocks["kenai"].history
        if "seasons" in key:
            pattern = orders_pattern(scenario)
            return pattern.table.to_csv(), pattern.summary.to_csv()
        samples = sampled(history.sample), sampled(history.fisheries["sport"].sample)
        fishing = harvest_rates(scenario, "kenai"), meshes(scenario, "kenai", range(1986, 1999))
        return [table.to_csv() for table in (*samples, *fishing)]

    bare = river(edits={"history": {"sample": None, "fisheries": None, "seasons": None}})
    history = {"sample": SEXED, "fisheries": {"sport": {"harvest": [5.0], "sample": SEXED}}}
    base = edited(bare, {"history": history | {"seasons": {"2018": {"first_day": "07-01", "counts": [430.0] * 40}}}})
    named = "history." + key.replace("fisheries.NAME", "fisheries.sport").replace("NAME", "2018")
    table, last = named.rsplit(".", 1)
    edits = {table: OTHER_SAMPLES[last]} if "sample" in key else {named: OTHER_VALUES.get(key, {"sport": "07-04"})}
    assert read(edited(base, edits)) != read(base)
