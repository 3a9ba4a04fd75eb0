"""One made-up river under headers that mislead. It is read rightly, or the refusal's first advice reads it rightly."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from salmon_abm import load_scenario
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.tables import read_observations, read_stock

rng, YEARS = np.random.default_rng(3), pd.RangeIndex(1980, 2020)
BROODS = pd.DataFrame(np.exp(rng.normal(9, 0.5, (40, 1)) + rng.normal(0, 0.2, (40, 3))).round(), YEARS, [3, 4, 5])
RUNS = pd.DataFrame({age: BROODS[age].shift(age) for age in BROODS}).dropna()
RUN = RUNS.sum(axis=1)
SEA, SPORT, NETS = ((RUN * rng.uniform(0.05, 0.2, len(RUN))).round() for _ in range(3))
CATCH = SEA + SPORT + NETS
WILD = RUN - CATCH
STRAYS = (WILD * rng.uniform(0.3, 1.5, len(RUN))).round()
ALL = WILD + STRAYS
RECRUITS = BROODS.sum(axis=1).loc[1985:2014]
SHARES = RUNS.div(RUN, axis=0).rename(columns="Age {}".format)
AGES = RUNS.rename(columns="Age {}".format)
BY_BROOD = BROODS.where(YEARS.to_numpy()[:, None] + [3, 4, 5] < 2020).loc[1985:].rename(columns="Age {}".format)


@pytest.fixture
def path(save):
    def write(*parts, year="Run year"):
        table = pd.concat([pd.DataFrame(part) for part in parts], axis=1).rename_axis(year)
        return save(table.to_csv(float_format="%.10g"))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield write


def is_true(table, spawners=WILD, recruits=RECRUITS):
    assert list(table.broods.index) == list(recruits.index)
    np.testing.assert_allclose(table.broods, pd.concat([spawners, recruits], axis=1).dropna(), rtol=1e-6)
    return True


def advised(path, cause, **options):
    """The table as it is read with the first --column that its refusal offers."""
    with pytest.raises(InputError, match=cause) as refusal:
        read_stock(path, **options)
    first = re.search(r'--column "[^"]+"( and --column "[^"]+")?', str(refusal.value))[0]
    return read_stock(path, columns=dict(re.findall(r'"([^="]+)=([^"]+)"', first)), **options)


@pytest.mark.parametrize(
    "origin",
    [
        {"FRACWILD": WILD / ALL},
        {"pHOS": STRAYS / ALL},
        {"% natural origin": 100 * WILD / ALL},
        {"PropHatchery": STRAYS / ALL},
        {"pHOSij": STRAYS / ALL},
        {"NOR": WILD, "HOR": STRAYS},
        {"Hatchery spawners": STRAYS, "Wild spawners": WILD},
    ],
)
@pytest.mark.parametrize("size", [{"Catch": CATCH}, {"ER": CATCH / RUN}, {"Catch": CATCH, "Run": ALL + CATCH}])
def test_hatchery_strays_are_parents_and_not_recruits(path, origin, size):
    table = read_stock(path({"Spawners": ALL} | origin | size, SHARES))
    assert is_true(table, ALL) and table.harvest.tolist() == pytest.approx(CATCH.tolist())


@pytest.mark.parametrize(
    "counts",
    [
        {"Spawners": ALL, "Strays": STRAYS, "Catch": CATCH},
        {"Wild escapement": WILD, "Hatchery": STRAYS, "Catch": CATCH},
        {"Spawners": ALL, "pHOS": STRAYS / ALL, "Run": ALL + CATCH},
    ],
)
def test_an_origin_that_is_not_plain_is_asked_about(path, counts):
    assert is_true(advised(path(counts, SHARES), "hatchery fish"), ALL)


def test_strays_do_not_lower_a_new_scenarios_harvest_rate(path, command):
    wild = (RUN * 0.7).round()
    table = path({"Spawners": wild + STRAYS, "pHOS": STRAYS / (wild + STRAYS), "Catch": RUN - wild}, SHARES)
    assert command("new", table, "--species", "chum", "--out", "river.toml").exit_code == 0
    assert load_scenario("river.toml").management.harvest_rate == pytest.approx(0.3, abs=0.005)


def test_origin_in_other_tables(path):
    runs = path({"Spawners": ALL, "FRACWILD": WILD / ALL, "Catch": CATCH, "Run": RUN}, SHARES)
    assert is_true(read_stock(runs), ALL)  # the run is already wild
    assert is_true(read_stock(path({"Spawners": ALL, "pHOS": STRAYS / ALL}, BY_BROOD, year="Brood year")), ALL)
    caught = path({"Spawners": WILD, "Wild catch": CATCH, "Hatchery catch": STRAYS}, SHARES)
    assert is_true(advised(caught, "no recruits"))
    assert is_true(read_stock(path({"Spawners": WILD, "Catch": CATCH, "Hatchery releases": 99 * STRAYS}, SHARES)))


@pytest.mark.parametrize("name", ["Harvest", "Total catch"])
@pytest.mark.parametrize("times", [1, 100])
def test_a_harvest_that_is_a_rate_is_not_added_as_fish(path, name, times):
    rates = path({"Escapement": WILD, name: times * CATCH / RUN}, SHARES)
    assert is_true(advised(rates, "may be a rate"))
    with pytest.raises(InputError, match="may be a rate"):
        read_observations(rates, escapement_cv=0.1)


def test_a_subtotal_is_not_added_to_its_parts(path):
    parts = {"Sea catch": SEA, "Sport catch": SPORT, "Net catch": NETS, "River catch": SPORT + NETS}
    for more in ({}, {"Catch, all areas": CATCH}, {"Ocean catch": SEA}):
        assert is_true(read_stock(path({"Escapement": WILD} | more | parts, SHARES)))


def test_an_unknown_fishery_is_not_one_of_no_fish(path):
    table = read_stock(path({"Escapement": WILD, "Sea catch": SEA.loc[1990:], "River catch": SPORT + NETS}, SHARES))
    assert is_true(table, recruits=RECRUITS.loc[1987:]) and "unknown in 1985-1989" in table.reading.notes[0]


@pytest.mark.parametrize("ages", [SHARES, SHARES.mul(WILD, axis=0), SHARES * 250])
@pytest.mark.parametrize(
    "beside",
    [
        {"Troll": SEA, "Subsistence": SPORT + NETS},
        {"Sea harvest": SEA, "Recreational": SPORT, "Tribal": NETS},
        {"Total": WILD, "Commercial": CATCH},
    ],
)
def test_recruits_do_not_lack_a_harvest_that_stands_beside_them(path, ages, beside):
    assert is_true(advised(path({"Escapement": WILD}, ages, beside), "lack some harvest"))


def test_a_run_to_the_river_does_not_lose_the_catch_at_sea(path):
    inland = {"Escapement": WILD, "Inriver run": RUN - SEA}
    assert is_true(advised(path(inland | {"Marine harvest": SEA}, SHARES), "may not include 'Marine harvest'"))
    with pytest.raises(InputError, match="may not include 'Ocean ER'"):
        read_stock(path(inland | {"Ocean ER": SEA / RUN}, SHARES))
    assert is_true(read_stock(path({"Escapement": WILD, "Catch": CATCH}, SHARES.mul(CATCH, axis=0))))


def test_one_bad_cell_does_not_hide_a_column(path):
    for name, fish, cause in (("FRACWILD", WILD / ALL, "'c. 0.5' is not a number"), ("Sport", SPORT, "lack some")):
        dirty = fish.astype(object).mask(fish.index == 1990, "c. 0.5")
        with pytest.raises(InputError, match=cause):
            read_stock(path({"Spawners": ALL, "Catch": SEA, name: dirty}, SHARES))


def test_shares_that_lack_an_age_are_not_scaled_up(path):
    with pytest.raises(InputError, match="add up to only"):
        read_stock(path({"Spawners": WILD, "Catch": CATCH}, SHARES[["Age 3", "Age 4"]]))


def test_a_dash_is_no_fish_where_its_row_adds_up(path):
    ages, total = BY_BROOD.astype(object), RECRUITS.copy()
    ages.loc[1990, "Age 4"], total[1990] = "-", total[1990] - BROODS.at[1990, 4]
    assert is_true(read_stock(path({"Spawners": WILD, "Total": total}, ages, year="Brood year")), recruits=total)


def test_a_run_of_spawners_alone_is_asked_about(path):
    unfished = path({"Escapement": RUN}, AGES)
    with pytest.raises(InputError, match="no more than the escapement"):
        read_stock(unfished)
    assert is_true(read_stock(unfished, columns={"harvest": ""}), RUN)


def test_a_years_run_does_not_total_a_broods_ages(path):
    assert is_true(advised(path({"Spawners": WILD, "Returns": RUN}, BY_BROOD, year="Brood year"), "do not add up"))


@pytest.mark.parametrize(
    ("age", "name"), [(3, "Jacks"), (4, "Aeg 4"), (4, "Fours"), (5, "Fives"), (4, ""), (5, "Agee_5")]
)
def test_an_age_under_an_odd_header_is_not_lost(path, age, name):
    odd, named = {f"Age {age}": name}, name or f"age{age}="
    assert is_true(advised(path({"Spawners": WILD}, BY_BROOD.rename(columns=odd), year="Brood year"), named))
    assert is_true(advised(path({"Spawners": WILD, "Catch": CATCH}, SHARES.rename(columns=odd)), named))


@pytest.mark.parametrize("form", ["age{}_comp", "AgeMix{}", "frac_age_{}"])
def test_shares_are_known_by_their_sum(path, form):
    shares = SHARES.set_axis([form.format(age) for age in RUNS], axis=1)
    assert is_true(read_stock(path({"Spawners": WILD, "Catch": CATCH}, shares)))


def test_one_column_in_thousands_is_asked_about(path):
    for spawners, recruits in ((WILD / 1000, RECRUITS), (WILD, RECRUITS / 1000)):
        assert is_true(advised(path({"Spawners": spawners, "Recruits": recruits}, year="Year"), "differ in unit"))
    assert is_true(advised(path({"Spawners": WILD / 1000, "Catch": CATCH}, SHARES), "differ in unit"))
    assert is_true(read_stock(path({"Spawners (thousands)": WILD / 1000}, AGES), unit="fish"))
    with pytest.raises(InputError, match="spawners of 1990 are over 100 times"):
        read_stock(path({"Spawners": WILD.mask(WILD.index == 1990, WILD * 1000), "Recruits": RECRUITS}, year="Year"))


def test_a_plain_year_and_total_is_never_guessed_to_be_a_brood(path):
    miscounted = WILD.mask(WILD.index.isin([1990, 1999, 2005]), 1.3 * RUN)
    for ages in (AGES, AGES[[]]):
        with pytest.raises(InputError, match="--layout"):
            read_stock(path({"Escapement": miscounted, "Total": RUN}, ages, year="Year"))


def test_a_stock_that_the_table_does_not_name_is_refused(save):
    rows = "year,S,R\n2000,5,9\n"
    with pytest.raises(InputError, match="nothing in the table names the stock 'Bear'"):
        read_stock(save(rows, "elk.csv"), stock="Bear")
    assert read_stock(save(rows, "elk.csv"), stock="Elk").name == "Elk"
    assert read_stock(save(f"Bear River\n{rows}"), stock="Bear").name == "Bear"
