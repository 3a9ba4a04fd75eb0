"""Parameters and stocks in plain words."""

import pytest

from salmon_abm import load_scenario
from salmon_abm.scenario.keys import every_parameter
from salmon_abm.scenario.loading import built_in
from salmon_abm.scenario.names import mid_sentence, parameter_name, parameter_unit


def test_every_parameter_has_a_plain_name_of_its_own():
    names = [parameter_name(place.path) for place in every_parameter()]
    assert len(set(names)) == len(names)
    assert all(name[0].isupper() and not set(name) & set("_{}") for name in names)


@pytest.mark.parametrize(
    ("key", "name", "unit"),
    [
        ("freshwater.survival", "Egg-to-smolt survival", "probability"),
        ("stocks.early.freshwater.survival", "Egg-to-smolt survival (Chignik early run)", "probability"),
        ("ocean.survival.3", "Later marine survival, ocean year 3", "probability"),
        ('ages.shares."1.3"', "Age composition, age 1.3", "share"),
        ("stocks.*.straying.late", "Straying of wild fish, to Chignik late run", "share"),
        ("fisheries.Old_{Net}.mesh", "Gillnet mesh of the Old_{Net} fishery", "inches, stretched"),
        ("fisheries.*.mesh", "Gillnet mesh of every fishery", "inches, stretched"),
        ("Heat.loss", "Heat.loss", ""),
        ("stocks.early.hatchery", "stocks.early.hatchery", ""),
    ],
)
def test_a_key_as_a_user_writes_it(key, name, unit):
    assert (parameter_name(key, load_scenario("chignik-sockeye")), parameter_unit(key)) == (name, unit)


def test_only_an_opening_capital_goes_in_a_sentence():
    names = ["Harvest rate", "SD of the harvest rate", "Heat.loss"]
    assert list(map(mid_sentence, names)) == ["harvest rate", "SD of the harvest rate", "Heat.loss"]


def test_built_in_stocks_have_labels_and_others_keep_their_names():
    assert all(set(each.labels) == set(each.stocks) for each in map(load_scenario, built_in()))
    assert load_scenario("malone", overrides={"labels": None}).label_of("kenai") == "kenai"
    alike = load_scenario("chignik-sockeye", overrides={"labels": {"early": "Chignik", "late": "Chignik"}})
    assert list(map(alike.label_of, alike.stocks)) == ["Chignik (early)", "Chignik (late)"]
