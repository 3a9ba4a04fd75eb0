"""Fisheries with their own rates, ages, calendars and marks, against sums done by hand, in all three models."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from salmon_abm import InputError, Mechanism, SalmonModel, simulate
from salmon_abm.scenario import edited


def rates(scenario, column="adult_equivalents"):
    """By model: each stock's deaths in each fishery, as a share of its run; and that run."""
    results = simulate(scenario, model="all")
    runs = results.annual.groupby(["model", "stock"])["run"].sum()
    return results.harvests.groupby(["model", "stock", "fishery"])[column].sum() / runs, runs


def assert_rates(scenario, expected, column="adult_equivalents"):
    found, runs = rates(scenario, column)
    for (model, stock, fishery), rate in found.items():
        wanted, fish = expected.get((stock, fishery), 0), runs[model, stock]
        chance = 4 * np.sqrt(wanted * (1 - wanted) / fish) * (model == "individual")
        assert rate == pytest.approx(wanted, abs=chance + 10 / fish + 2e-4), (model, stock, fishery)


@pytest.mark.parametrize("mesh", [0, 6])
def test_rates_combine_as_fish_pass_one_fishery_after_another(two_species, mesh):
    scenario = two_species({"fisheries.*.mesh": mesh})
    assert_rates(scenario, {("sockeye", "nets"): 0.5, ("kenai", "nets"): 0.15, ("kenai", "rods"): 0.85 * 0.2})


def test_a_rate_is_of_the_fish_that_really_reach_it(fished):
    closed = {"harvest_rate": {"kenai": 0.8}, "mesh": 8, "open": []}
    assert_rates(
        fished({"first": closed, "second": {"harvest_rate": {"kenai": 0.3}, "mesh": 8}}), {("kenai", "second"): 0.3}
    )


@pytest.mark.parametrize("own_rate", [True, False])
def test_a_calendar_fishes_only_the_days_that_it_lists(fished, own_rate):
    rate = {"harvest_rate": {"kenai": 0.4}} if own_rate else {"share": 1.0}
    nets = rate | {"open": [["06-20", "07-05"], ["07-20", "07-30"]]}
    scenario = fished({"nets": nets}, {"management.harvest_rate": 0.4})
    # The season is 1 July to 20 August, and the bell is centred on 27 July.
    shares = norm.pdf(np.arange(51), 26, 15)
    assert_rates(scenario, {("kenai", "nets"): 0.4 * (shares[:5].sum() + shares[19:30].sum()) / shares.sum()})
    results = simulate(scenario, model="all", years=1)
    assert results.fisheries[["days_open", "days_closed"]].values.tolist() == [[16, 0]] * 3
    assert results.orders["date"].str[5:].tolist() == ["07-01", "07-06", "07-20", "07-31"]
    assert results.orders["status"].tolist() == ["open", "out of season"] * 2


def test_ages_multiply_the_rate_and_an_age_not_listed_is_not_caught(fished):
    scenario = fished({"nets": {"harvest_rate": {"kenai": 0.3}, "ages": {"5": 0.5, "6": 2}}}, years=3)
    results = simulate(scenario, model="all")
    run = results.ages.groupby("age")["counted_run"].sum()
    assert set(results.catches["age"]) == {5, 6}
    for model, rows in results.annual.groupby("model"):
        assert rows["harvest"].sum() == pytest.approx(0.15 * run[5] + 0.6 * run[6], rel=0.025), model


def test_a_fishery_that_keeps_marked_fish_kills_others_at_its_release_mortality(fished):
    rods = {"harvest_rate": {"dungeness": 0.4}, "keeps": "marked", "release_mortality": 0.25}
    results = simulate(fished({"rods": rods}, name="dungeness-chinook", scale=50), model="all")
    fish, killed = (each.groupby("model").sum(numeric_only=True) for each in (results.annual, results.harvests))
    assert (killed["kept"] / fish["hatchery_run"]).to_numpy() == pytest.approx(0.4, abs=0.006)
    assert (killed["released_dead"] / (fish["run"] - fish["hatchery_run"])).to_numpy() == pytest.approx(0.1, abs=0.004)
    assert (fish["hatchery_run"] - killed["kept"]).to_numpy() == pytest.approx(fish["hatchery_escapement"], abs=10)


def test_effort_varies_alike_for_every_stock_and_every_model(two_species):
    results = simulate(two_species({"fisheries.nets.effort_log_sd": 0.3}, years=200, scale=100), model="aggregate")
    nets = results.harvests.query("fishery == 'nets'").merge(results.annual)
    hazard = np.log(-np.log1p(-nets["kept"] / nets["run"])).groupby([nets["year"], nets["stock"]]).sum().unstack()
    assert (hazard["sockeye"] - hazard["kenai"]).to_numpy() == pytest.approx(
        np.log(np.log(0.5) / np.log(0.85)), abs=0.01
    )
    assert hazard["kenai"].std() == pytest.approx(0.3, rel=4 / np.sqrt(400))
    assert np.exp(hazard["sockeye"]).mean() == pytest.approx(-np.log(0.5), rel=4 * 0.3 / np.sqrt(200))
    kept = simulate(two_species({"fisheries.nets.effort_log_sd": 0.3}, years=3), model="all").harvests
    kept = kept.query("fishery == 'nets' and stock == 'sockeye'").pivot(index="year", columns="model", values="kept")
    assert (kept["structured"] - kept["aggregate"]).abs().max() <= 1 < kept["aggregate"].std() / 20


def test_a_stocks_scale_changes_nothing_but_its_numbers(river):
    def runs(edits):
        annual = simulate(river("chignik-sockeye", edits, replicates=1, years=12), model="structured").annual
        return annual.pivot(index="year", columns="stock", values="escapement")

    moving = {"stocks.early.freshwater.moving_share": 0.4}
    whole, sampled = runs(moving), runs(moving | {"stocks.early.scale": 0.1})
    assert (sampled * [10, 1]).to_numpy() == pytest.approx(whole.to_numpy(), rel=1e-4)
    twins = (river("chignik-sockeye", moving | {"stocks.early.scale": s}, replicates=1) for s in (1, 0.1))
    whole, sampled = (simulate(each, model="aggregate").annual.query("stock == 'late'")["run"] for each in twins)
    assert sampled.to_numpy() == pytest.approx(whole.to_numpy(), abs=1)


def test_species_are_never_added_together_for_mesa_or_a_mechanism(two_species):
    class Wary(Mechanism):
        of_all: bool = False

        def orders(self, season):
            known = season if self.of_all else season.stocks["kenai"]
            return {"rods": "closed" if known.count < 5000 else "open"}

    model = SalmonModel(two_species({"fisheries.nets.paired_with": "rods"}), rng=1, mechanisms=[Wary()])
    model.step()
    row = model.datacollector.get_model_vars_dataframe().iloc[0]
    assert "run" not in row and row["run_sockeye"] == 1000 * model.run_of("sockeye").census.run
    nets, rods = model.fisheries
    assert nets.days == rods.days and len(set(nets.days)) == 2
    with pytest.raises(RuntimeError, match="would add species together"):
        SalmonModel(two_species(), mechanisms=[Wary(of_all=True)]).step()


@pytest.mark.parametrize(
    ("edits", "added"),
    [
        ({"stocks.*.scale": 0.01}, False),
        ({"stocks.*.species": None}, False),
        ({"stocks.*.scale": 0.01, "stocks.*.species": None}, True),
    ],
)
def test_a_fisherys_catch_is_added_over_stocks_only_of_one_species_and_scale(two_species, edits, added):
    troll = {"fisheries.troll": {"place": "ocean", "harvest_rate": {"kenai": 0.1, "sockeye": 0.1}}}
    results = simulate(two_species(edits | troll, years=2), model="all")
    keys, columns = ["model", "year", "fishery"], ["kept", "released_dead"]
    assert [column in results.fisheries for column in columns] == [added, added]
    if added:
        assert results.harvests.groupby(keys)[columns].sum().equals(results.fisheries.groupby(keys)[columns].sum())


@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), rule=st.sampled_from(["steps", "fixed-escapement", "floor", "closure"]))
def test_the_tables_add_up(two_species, seed, rule):
    troll = {"place": "ocean", "harvest_rate": {"kenai": 0.1}, "mesh": 7}
    edits = {"management": {"rule": rule, "forecast_log_sd": 0.3}, "fisheries.troll": troll}
    edits |= {"fisheries.nets": {"open": [["07-08", "08-02"]], "ages": {"5": 1, "6": 0.5}, "paired_with": "rods"}}
    results = simulate(two_species(edits, seed=seed, scale=0.2), model="all")
    keys, harvests = ["model", "stock", "year"], results.harvests
    annual, at_sea = results.annual.set_index(keys).sort_index(), harvests["fishery"] == "troll"
    assert harvests[~at_sea].groupby(keys)["adult_equivalents"].sum().equals(annual["harvest"])
    assert harvests[at_sea].groupby(keys)["adult_equivalents"].sum().equals(annual["ocean_harvest"])
    fish = results.deaths[results.deaths["cause"].str.contains(" by ")]["fish"].sum()
    assert fish == results.catches["fish"].sum()


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"fisheries.nets.harvest_rate.sokeye": 0.2}, "there is no stock 'sokeye'. Did you mean 'sockeye'"),
        ({"fisheries.nets.harvest_rate": 0.2}, "must give a rate for each stock"),
        ({"fisheries.nets.harvest_rate.kenai": 20}, "write a percentage as a fraction"),
        ({"fisheries.nets.harvest_rate": None}, "is missing. Give harvest_rate"),
        ({"fisheries.nets.protects": ["king"]}, "there is no stock 'king'"),
        ({"fisheries.nets.protects": "kenai"}, "must be a list, such as"),
        ({"fisheries.nets.open": [["01-05", "02-01"]]}, "outside the season, 1 July to 20 August"),
        ({"fisheries.nets.open": [["07-20", "07-10"]]}, "ends before it starts"),
        ({"fisheries.nets.open": [["July 8", "08-15"]]}, "needs pairs of days"),
        ({"fisheries.nets.open": ["07-08", "08-15"]}, r'such as \[\["07-08", "08-15"\]\]'),
        ({"fisheries.nets.paired_with": "rods", "fisheries.rods.paired_with": "nets"}, "from nets to rods to nets"),
        ({"fisheries.nets.paired_with": "rod"}, "Did you mean 'rods'"),
        ({"fisheries.nets.ages": {"1.3": 1}}, "must be a total age"),
        ({"fisheries.nets.ages": {"5": 50}}, "would catch more fish than there are"),
        ({"management.rule": "run-dependent"}, "each has its own harvest_rate. Choose another rule"),
        (
            {"management.harvest_rate": None, "changes.x": {"parameter": "management.harvest_rate", "factor": 0.5}},
            r"to fisheries\.\*\.harvest_rate",
        ),
        ({"fisheries.nets.keeps": "marked"}, "release_mortality: is missing"),
        ({"fisheries.nets": {"place": "ocean", "protects": ["kenai"]}}, "has no use at sea"),
        ({"fisheries.*": {"share": 0.5, "harvest_rate": None}}, "would fish every species at one rate"),
        ({"stocks.kenai.species": None}, "Name each stock's"),
        ({"management.goal": {"lower": 5}}, "would add species together"),
        ({"stocks.*.species": None, "fisheries.rods": {"share": 1.0, "harvest_rate": None}}, "cannot be mixed"),
    ],
)
def test_bad_input_says_how_to_mend_it(two_species, edits, words):
    with pytest.raises(InputError, match=words):
        edited(two_species(), edits)


@pytest.mark.parametrize(("place", "ages", "youngest"), [("river", {"1": 1, "2": 1}, 3), ("ocean", {"1": 1}, 2)])
def test_ages_that_no_fish_has_are_refused(fished, place, ages, youngest):
    with pytest.raises(InputError, match=f"Give total ages.* aged {youngest} to 7"):
        simulate(fished({"nets": {"place": place, "harvest_rate": {"kenai": 0.2}, "ages": ages}}))


def test_a_scale_over_1_is_put_in_plain_numbers(command):
    options = "--set", "stocks.sockeye.scale=0.001", "--scale", 20, "--model", "aggregate", "--years", 1
    words = " ".join(command("run", "kenai-river", *options, "--replicates", 2).output.split())
    assert "20 times its size" in words and "Kenai Chinook at 2,000%" in words and "e+0" not in words
