"""The simplest model that gives the same answer, on questions that were built to need each one."""

import json

import pandas as pd
import pytest

from salmon_abm import Female, InputError, Mechanism, SalmonModel, compare, ladder
from salmon_abm.experiments.verdict import Standard, gaps, judge, simplest, standing
from salmon_abm.scenario import edited, to_toml
from salmon_abm.scenario.validation import validated


def creek(spawners=20_000, edits=None, **size):
    """One age, no noise and no manager. Unfished, it stays at so many spawners."""
    stock = {
        "goal": {"lower": 0},
        "recruitment": {"curve": "beverton-holt", "alpha": 1.5, "beta": 0.5 / spawners},
        "freshwater": {"survival": 0.1},
        "ocean": {"survival": {"2": 0.8}},
        "ages": {"shares": {"0.2": 1.0}},
        "growth": {"mean_length": {"2": 700}},
        "fecundity": {"coefficient": 1e-5, "exponent": 3},
        "timing": {"median_date": "08-01"},
        "history": {"first_year": 2000, "escapement": [spawners]},
    }
    tables = {"format": 1, "stocks": {"creek": stock}, "fisheries": {"nets": {"share": 1.0}}}
    tables["management"] = {"rule": "fixed-rate", "harvest_rate": 0, "decision_days": 61}
    tables["simulation"] = {"start_year": 2001, "years": 9, "replicates": 4} | size
    return edited(validated(tables), edits or {})


FISHED = {"management.harvest_rate": 0.3}
SHRUNK = {"changes.shrunk": {"parameter": "growth.mean_length", "factor": 0.8}}


def test_a_harvest_rate_that_takes_all_fish_alike_needs_only_the_curve():
    found = compare(creek(), creek(edits=FISHED))
    assert found.summary["simplest_model"] == "aggregate"
    assert "gives the same answer is the twin" in found.finding.split("\n\n")[1]


def test_fewer_eggs_from_smaller_fish_need_classes_and_the_hardest_scenario_decides():
    found = compare(creek(), creek(edits=FISHED), creek(edits=SHRUNK), names=["now", "fished", "shrunk"])
    twin = found.gaps.query("model == 'aggregate' and measure == 'escapement'").set_index("scenario")
    assert found.summary["simplest_model"] == "structured" and list(twin["verdict"]) == ["suffices", "fails"]
    assert twin["effect"]["shrunk"] == 0 and twin["tolerance"]["shrunk"] == pytest.approx(twin["gap"]["shrunk"] / 4)


@pytest.mark.slow
def test_inbreeding_needs_individuals():
    outbred, inbred = (creek(40, {"families.lethal_equivalents": b}, years=24, replicates=12) for b in (0, 30))
    assert compare(outbred, inbred).summary["simplest_model"] == "individual"


@pytest.mark.slow
def test_a_stock_that_only_chance_can_lose_needs_individuals_for_its_risk():
    found = ladder(creek(8, {"quasi_extinction": 6}, years=15, replicates=16), outcome="risk")
    risks = found.gaps.set_index("model")["mean"]
    assert found.summary["simplest_model"] == "individual" and risks["structured"] == risks["aggregate"] == 0


def test_two_replicates_of_a_tiny_stock_cannot_tell():
    found = compare(creek(30, replicates=2), creek(30, FISHED, replicates=2))
    assert found.summary["simplest_model"] is None and "cannot tell the simplest model" in found.finding


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(-1, 1, "suffices"), (0.5, 1.1, "unclear"), (-2, 2, "unclear"), (1.1, 2, "fails"), (-3, -1.1, "fails")],
)
def test_a_gap_is_judged_by_its_whole_interval(low, high, expected):
    assert judge(low, high, 1) == expected


def made_up(twin, classes, ours, tolerance=0.25):
    """Effects in each replicate. The twin starts from 3,000 fish, and the others from 1,000."""
    runs = pd.DataFrame(
        {"scenario": name, "model": model, "replicate": number, "escapement": start + effect * (name == "B")}
        for name in "AB"
        for model, start, effects in zip(
            ("aggregate", "structured", "individual"), (3000, 1000, 1000), (twin, classes, ours), strict=True
        )
        for number, effect in enumerate(effects)
    )
    return gaps(runs, None, Standard(("escapement",), tolerance), creek())


def test_effects_are_in_fish_and_the_tolerance_is_the_users_but_never_under_one_percent():
    table = made_up([140] * 3, [110] * 3, [100] * 3)
    assert list(table["reference_mean"]) == [3000, 1000, 1000] and list(table["gap"]) == [40, 10, 0]
    assert simplest(standing(table)) == "structured"
    assert simplest(standing(made_up([140] * 3, [110] * 3, [100] * 3, 0.5))) == "aggregate"
    tiny = made_up([0] * 3, [4] * 3, [4] * 3)
    assert set(tiny["tolerance"]) == {10} and simplest(standing(tiny)) == "aggregate"


def test_classes_that_suffice_are_not_named_while_the_twin_is_in_doubt():
    table = made_up([100, 125, 150], [100] * 3, [100] * 3)
    assert standing(table)["structured"] == "suffices" and simplest(standing(table)) is None


def test_stocks_whose_errors_cancel_are_judged_one_by_one():
    other = {"stocks.brook": creek().stocks["creek"].model_dump(exclude_defaults=True)}
    both = creek(edits=other, years=4)
    opposite = {
        f"changes.{name}": {"parameter": f"stocks.{name}.fecundity.coefficient", "factor": factor}
        for name, factor in (("creek", 0.8), ("brook", 1.24))
    }
    found = compare(both, edited(both, opposite))
    twin = found.gaps.query("model == 'aggregate' and measure == 'escapement'").set_index("stock")["verdict"]
    assert twin[""] != "fails" and twin["creek"] == twin["brook"] == "fails"
    assert found.summary["simplest_model"] == "structured"


def test_without_the_classes_no_model_is_named():
    found = compare(creek(years=2), creek(edits=FISHED), structured=False)
    assert found.summary["simplest_model"] is None and set(found.means["model"]) == {"individual", "aggregate"}


class Lottery(Mechanism):
    def prespawn_survival(self, fish):
        return self.rng.uniform(0.9, 1, len(fish))


class Hen(Female):
    pass


class River(SalmonModel):
    pass


@pytest.mark.parametrize(
    ("for_compare", "for_ladder", "named"),
    [
        ({"mechanisms": [Lottery()]}, None, "Lottery"),
        ({"female_classes": [None, Hen]}, {"female_class": Hen}, "Hen"),
        ({"model_class": River}, None, "River"),
    ],
)
def test_code_that_needs_single_fish_leaves_the_classes_untested(for_compare, for_ladder, named):
    scenario = creek(200, years=2, replicates=2)
    compared, climbed = compare(scenario, scenario, **for_compare), ladder(scenario, **(for_ladder or for_compare))
    for found in (compared, climbed):
        assert found.summary["simplest_model"] is None and "structured" not in set(found.gaps["model"])
        assert f"The classes are untested, so no simplest model is named: {named}" in found.finding
    top = climbed.rungs.iloc[-1]
    assert top["model"] == "individual" and named in top["rung"] + climbed.summary["adds"][top["rung"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"outcome": "risc"}, "Did you mean 'risk'"), ({"outcome": "mean_length"}, "alone"), ({"tolerance": 25}, "0.25")],
)
def test_a_standard_that_cannot_be_met_is_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        compare(creek(), creek(edits=FISHED), **options)


def test_the_command_takes_the_outcome_and_the_tolerance(command, tmp_path):
    (tmp_path / "creek.toml").write_text(to_toml(creek(years=2)))
    result = command("ladder", "creek.toml", "--outcome", "harvest", "--tolerance", 0.1, "--jobs", 1, "--json")
    summary = json.loads(result.stdout)
    assert summary["simplest_model"] == "aggregate"
    assert (summary["model_verdict"]["outcomes"], summary["model_verdict"]["tolerance"]) == (["harvest"], 0.1)
