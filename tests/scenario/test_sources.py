"""Where values came from is data: it survives saving and `extends`, and goes with the value that it was for."""

import tomllib

import pytest

from salmon_abm import InputError, load_scenario
from salmon_abm.files.shipped import SCENARIOS
from salmon_abm.scenario import to_toml
from salmon_abm.scenario.keys import leaves
from salmon_abm.scenario.loading import built_in
from salmon_abm.scenario.sources import kind_of, take_sources
from salmon_abm.simulation.caveats import assumptions

HEAD = 'format = 1\nextends = "kenai-chinook"\n'
KENAI = ("stocks", "kenai")


def loaded(tmp_path, text, **overrides):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    return load_scenario(tmp_path / "mine.toml", overrides=overrides)


@pytest.mark.parametrize(
    "name", ["kenai-chinook", "kenai-sockeye", "chignik-sockeye", "dungeness-chinook", "hogan-pink"]
)
def test_biological_values_carry_their_source(name):
    tables = tomllib.loads((SCENARIOS / f"{name}.toml").read_text(encoding="utf-8"))
    take_sources(tables)
    numbers = [path for path in leaves(tables["stocks"], ("stocks",)) if path[2] not in ("history", "posterior")]
    unmarked = {path[-1] for path in set(numbers) - set(load_scenario(name).sources)}
    assert len(numbers) > 15 and unmarked <= {"curve", "vary", "solve_sex_ratio", "moves_to"}


@pytest.mark.parametrize("name", built_in())
def test_a_saved_scenario_keeps_every_source(name, tmp_path):
    scenario = load_scenario(name)
    again = loaded(tmp_path, to_toml(scenario))
    assert again == scenario and again.sources == scenario.sources
    assert assumptions(again) == assumptions(scenario)


def test_one_age_has_the_source_of_its_set():
    scenario = load_scenario("dungeness-chinook")
    assert kind_of(scenario, ("stocks", "dungeness", "ocean", "survival", "2")) == "published"


def test_a_new_value_does_not_inherit_the_source_of_the_old(tmp_path):
    ocean = '[stocks.kenai.ocean]\nsurvival.3 = 0.5\nsources.survival.3 = "Assumed"'
    scenario = loaded(tmp_path, f"{HEAD}[stocks.kenai.goal]\nlower = 18000\n{ocean}")
    for each in (scenario, loaded(tmp_path, to_toml(scenario))):
        assert [kind_of(each, (*KENAI, "goal", end)) for end in ("lower", "upper")] == ["unmarked", "published"]
        assert [kind_of(each, (*KENAI, "ocean", "survival", age)) for age in "23"] == ["published", "assumed"]
        assert kind_of(each, (*KENAI, "ocean", "survival")) == "assumed"


def test_an_edit_is_an_assumption_unless_it_repeats_the_value(tmp_path):
    scenario = load_scenario("kenai-chinook", overrides={"management.harvest_rate": 0.2, "goal.lower": 15000})
    assert "Harvest rate: 0.2 (share of counted run), as edited." in " ".join(
        assumptions(loaded(tmp_path, to_toml(scenario)))
    )
    assert kind_of(scenario, (*KENAI, "goal", "lower")) == "published"


def test_a_quoted_key_with_an_equals_sign_is_only_a_name(command, tmp_path):
    loaded(tmp_path, HEAD + '[contrasts]\n"mesh=8" = { "fisheries.setnet.mesh" = 8 }  # A: a = b\n')
    assert command("run", "mine.toml", "--model", "aggregate", "--years", 2, "--out", "out").exit_code == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [('sources.lowr = "assumed"', "Did you mean 'lower'"), ('sources.lower = "Begich"', "must start with published")],
)
def test_a_bad_source_is_named(tmp_path, line, words):
    with pytest.raises(InputError, match=f"stocks.kenai.goal.sources.low.*{words}"):
        loaded(tmp_path, f"{HEAD}[stocks.kenai.goal]\n{line}\n")
