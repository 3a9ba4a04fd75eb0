import pytest

from salmon_abm import Mechanism, compare, simulate
from salmon_abm.simulation.words import finding


def change(parameter, **size):
    return {"changes.it": {"parameter": parameter, **size}}


@pytest.mark.parametrize("model", ["individual", "aggregate"])
def test_a_stock_that_dies_out_is_the_first_thing_said_and_its_neighbour_is_not_accused(river, model):
    edits = change("stocks.late.ocean.early_survival", value=0)
    results = simulate(river("chignik-sockeye", edits, scale=0.002, years=16, replicates=2), model=model)
    last = results.annual.query("stock == 'late' and run > 0").groupby("replicate")["year"].max().median()
    text = finding(results.summary)
    assert text.startswith(f"Chignik late run dies out in every replicate, with no returns after about {round(last)}")
    assert "Chignik early run dies" not in text and "Chignik early run cannot" not in text


class FewerSmolts(Mechanism):
    def egg_survival(self, fish):
        return 0.3


@pytest.mark.parametrize(
    ("edits", "mechanisms", "error"),
    [
        ({"recruitment.alpha": 0.603}, [], 1e-6),
        (change("ocean.early_survival", factor=0.3), [], 1e-6),
        # Fewer eggs are less crowded, so the ratio of recruits to the curve would not show this.
        (change("fecundity.coefficient", factor=0.3), [], 1e-3),
        # About 1,000 recruits are counted, with an error of 3%.
        ({}, [FewerSmolts()], 0.12),
    ],
)
def test_a_stock_that_cannot_replace_itself_is_said_first_whatever_the_cause(river, edits, mechanisms, error):
    summary = simulate(river(edits=edits, scale=0.05, years=12, replicates=2), mechanisms=mechanisms).summary
    assert summary["viability"]["kenai"]["last_productivity"] == pytest.approx(0.3 * 2.01, rel=error)
    assert finding(summary).startswith("Kenai Chinook cannot replace itself")


def test_a_sound_stock_gets_no_such_word_and_compare_names_the_scenario_that_fails(river):
    size = {"scale": 0.02, "years": 6, "replicates": 2}
    found = compare(river(**size), river(edits=change("ocean.early_survival", factor=0.3), **size), names=["A", "B"])
    assert found.finding.splitlines()[1].startswith("Caveat: In B, Kenai Chinook cannot replace itself")
    assert "In A" not in found.finding


def test_the_limit_on_recruits_is_not_said_to_hold_hatchery_fish(river):
    edits = {"recruitment.max_recruits": 48_000, "hatchery": {"broodstock": 5000, "marine_survival": 3}}
    results = simulate(river(edits=edits | {"recruitment.alpha": 1.2}, years=14, replicates=4), model="aggregate")
    assert results.broods["recruits"].min() > 48_000
    assert not any("max_recruits" in note for note in results.summary["notes"])
