import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from salmon_abm import Female, InputError, Mechanism, compare, load_scenario, simulate
from salmon_abm.calibration.absorbed import after_calibration
from salmon_abm.experiments.compare.counting import split_in_words
from salmon_abm.experiments.compare.words import finding, long_tails
from salmon_abm.experiments.effects import Effect
from salmon_abm.scenario import edited
from salmon_abm.scenario.changes import in_year
from salmon_abm.simulation.intervals import interval

SIZE = {"scale": 0.1, "years": 12, "replicates": 8}


@pytest.fixture(scope="module")
def three():
    return compare(
        "kenai-chinook", "kenai-chinook-reduced-harvest", "kenai-chinook-shrinking", structured=False, **SIZE
    )


def row(experiment, scenario, measure, model="individual"):
    return experiment.differences.set_index(["scenario", "measure", "model"]).loc[scenario, measure, model]


def test_a_scenario_against_itself_gives_exactly_zero():
    same = compare("kenai-chinook", "kenai-chinook", scale=0.02, years=8, replicates=2)
    assert (same.differences[["difference", "low", "high"]] == 0).all(axis=None)
    assert "exactly the same" in same.finding


@pytest.mark.slow
def test_intervals_hold_those_of_a_paired_t_test_and_share_an_end(three):
    harvest = three.replicates.query("model == 'individual'").pivot(
        index="replicate", columns="scenario", values="harvest"
    )
    reference = ttest_rel(harvest["kenai-chinook-reduced-harvest"], harvest["kenai-chinook"]).confidence_interval()
    ours = row(three, "kenai-chinook-reduced-harvest", "harvest")
    assert min(reference.low - ours["low"], ours["high"] - reference.high) == pytest.approx(0, abs=1e-6)
    assert ours["pairing_gain"] > 3


def test_the_twin_agrees_on_harvest_rates_and_is_blind_to_shrinking(three):
    assert row(three, "kenai-chinook-reduced-harvest", "days_closed")["twin_advice"] == "same"
    assert row(three, "kenai-chinook-shrinking", "eggs")["twin_advice"] == "differs"
    assert row(three, "kenai-chinook-shrinking", "days_closed", "aggregate")["difference"] == 0


def made_up(replicates=10, scenario="B", **changes):
    """A table of differences. Each measure has a reference, a difference with its ends, and the replicates needed."""
    columns = ["reference_mean", "difference", "low", "high", "replicates_needed"]
    table = pd.DataFrame.from_dict(changes, orient="index", columns=columns).rename_axis("measure").reset_index()
    usual = {"scenario": scenario, "reference": "A", "model": "individual", "verdict": ""}
    return finding(table.assign(**usual), replicates)


def test_the_answer_is_one_sentence_in_percent():
    answer = made_up(escapement=(17000, 336, 247, 424, np.nan), harvest=(3000, -2, -9, 5, 300)).split("\n\n")[0]
    assert answer == ("Yes, slightly: with B in place of A, mean escapement rises by 2.0% (95% interval 1.5% to 2.5%).")


def test_a_difference_too_small_to_matter_is_called_that_and_gets_no_replicates():
    text = made_up(escapement=(17000, 3.4, -40, 47, 8170), harvest=(3000, -12, -20, -4, np.nan))
    assert text.startswith("No:") and "under 1%, which is too small to matter" in text and "replicates" not in text


def test_a_wide_interval_is_never_taken_for_no_difference():
    text = made_up(escapement=(17000, 3.4, -4000, 4000, 9e6), harvest=(3000, 300, -200, 800, 43))
    assert text.startswith("These replicates cannot tell")
    assert "About 50 replicates would settle the change in harvest" in text
    assert "would settle" not in made_up(escapement=(100, 2, -50, 50, 5200), harvest=(100, 0, 0, 0, np.nan))


def test_a_few_replicates_do_not_say_how_many_are_needed_or_call_an_unclear_change_slight():
    text = made_up(4, harvest=(240, -29, -400, 36, 20), days_closed=(29, -4.3, -11, -2.5, np.nan))
    assert text.startswith("Yes: ") and "It takes 10 replicates or more" in text and "about 20" not in text
    assert "cannot tell what happens to escapement or harvest" in text.partition("\n\n")[0]


def test_a_mechanism_is_named_once():
    assert made_up(scenario="A with Heat", harvest=(240, -29, -40, -20, np.nan)).startswith("Yes: with Heat, mean")


def test_a_lopsided_interval_is_explained():
    row = {"model": "individual", "measure": "harvest", "reference_mean": 1000, "difference": -300, "high": -200}
    assert "mean harvest" in long_tails(pd.DataFrame([row | {"low": -900}]))[0]
    assert not long_tails(pd.DataFrame([row | {"low": -420}]))


def test_no_mean_has_a_negative_end():
    harvests = pd.Series([0.0, 2, 5, 900])
    assert interval(harvests)["low"] < 0 == interval(harvests, least=0)["low"]


def test_an_unclear_difference_has_the_replicates_that_would_settle_it(three):
    unclear = three.differences.query("verdict == 'unclear' and abs(difference) > 1e-9 and measure != 'risk'")
    shorter = np.minimum(unclear["high"] - unclear["difference"], unclear["difference"] - unclear["low"])
    by_normal_theory = 8 * (2.8 * shorter / 2.3646 / unclear["difference"]) ** 2
    assert len(unclear) and (unclear["replicates_needed"] >= np.maximum(0.999 * by_normal_theory, 10)).all()


def test_a_users_own_mechanism_can_be_compared():
    class Barren(Female):
        def fecundity(self):
            return 0.5 * super().fecundity()

    result = compare(["kenai-chinook"] * 2, female_classes=[None, Barren], scale=0.03, years=14, replicates=3)
    assert row(result, "kenai-chinook with Barren", "escapement")["difference"] < 0


def test_one_scenario_or_one_replicate_is_refused():
    with pytest.raises(InputError, match="two scenarios"):
        compare("kenai-chinook")
    with pytest.raises(InputError, match="needs 2 or more"):
        compare("kenai-chinook", "malone", replicates=1)


def test_a_change_of_size_that_costs_no_eggs_is_all_counting(river):
    no_biology = {"fecundity": {"coefficient": 8000, "exponent": 0}, "fisheries.setnet.mesh": 0}
    usual = river(edits=no_biology, years=8, replicates=4, scale=0.1)
    shrunk = edited(usual, {"changes.x": {"parameter": "growth.mean_length", "factor": 0.85}})
    answer = compare(usual, shrunk, structured=False)
    parts = answer.counting.set_index(["measure", "part"])["mean"]
    # Some 8,000 fish are caught in all, so chance alone moves the harvest by about 1%.
    assert parts["harvest", "total"] < -0.15 and parts["harvest", "biology"] == pytest.approx(0, abs=0.03)
    assert parts["harvest"].drop("total").sum() == pytest.approx(parts["harvest", "total"])
    assert "Biology alone gives" in split_in_words(answer.summary["scenarios"][1], answer.counting)
    assert {"escapement_all_sizes", "harvest_all_sizes", "eggs"} <= set(answer.differences["measure"])


def test_a_change_that_moves_no_fish_across_the_threshold_is_not_split(river):
    usual = river(years=8, replicates=3, scale=0.1)
    assert "counting" not in compare(usual, edited(usual, {"management.harvest_rate": 0.3}), structured=False).tables


SMALL = {"scale": 0.05, "years": 8, "replicates": 3}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("fecundity.coefficient", 0.005555),
        ("ocean.survival.3", 0.4),
        ("freshwater.survival", 0.01),
        ("bycatch.rate", 0.3),
    ],
)
def test_an_edit_under_a_shared_curve_has_the_effect_of_the_same_change(key, value):
    base = load_scenario("kenai-chinook")
    change = edited(base, {"changes.it": {"parameter": key, "value": value}})
    found = compare(
        base, edited(base, {key: value}), change, names=["base", "edit", "change"], structured=False, **SMALL
    )
    by_name = {
        name: rows.drop(columns="scenario").reset_index(drop=True)
        for name, rows in found.replicates.groupby("scenario")
    }
    pd.testing.assert_frame_equal(by_name["edit"], by_name["change"])
    assert by_name["edit"]["eggs"].sum() < 0.95 * by_name["base"]["eggs"].sum()
    assert f"stocks.kenai.{key} act after calibration" in found.summary["notes"][0]


def test_a_scenarios_own_changes_start_from_its_edited_value():
    base = load_scenario("kenai-chinook")
    other = edited(
        base,
        {
            "bycatch.rate": 0.1,
            "covariates.nets": {"parameter": "bycatch.rate", "effect": 1.0}
            | {"reference": 0, "values": dict.fromkeys(base.simulated_years, 0.5)},
        },
    )
    moved, _ = after_calibration(other, base)
    assert moved.stocks["kenai"].bycatch.rate == 0
    assert in_year(moved, 2030).stocks["kenai"].bycatch.rate == pytest.approx(0.1 * np.exp(0.5))


def test_a_contrast_is_not_calibrated_away_either():
    scenario = edited(load_scenario("kenai-chinook"), {"contrasts.half": {"fecundity.coefficient": 0.005555}})
    summary = simulate(scenario, model="individual", **SMALL).summary
    assert summary["contrasts"]["half"]["individual"]["run"] < 0.95 * summary["models"]["individual"]["run"]


def test_a_difference_that_only_calibration_can_take_is_refused_unless_the_curves_differ():
    base = load_scenario("kenai-chinook")
    fewer = {"ages.female_shares": {age: share / 2 for age, share in base.stocks["kenai"].ages.female_shares.items()}}
    with pytest.raises(InputError, match=r"female_shares.*calibration would hide"):
        compare(base, edited(base, fewer), **SMALL)
    own_curve = edited(base, fewer | {"recruitment.alpha": 1.5})
    assert after_calibration(own_curve, base) == (own_curve, [])


@pytest.mark.slow
def test_the_last_years_stand_beside_the_mean_of_a_ramp(three):
    size = SIZE | {"model": "individual"}
    means = [
        simulate(name, **size).annual.query("year >= 2031")["escapement"].mean()
        for name in ("kenai-chinook", "kenai-chinook-shrinking")
    ]
    last = three.last_years.set_index(["scenario", "measure", "model"]).loc["kenai-chinook-shrinking"]
    assert last.loc[("escapement", "individual"), "difference"] == pytest.approx(means[1] - means[0])
    assert (
        last.loc[("mean_length", "individual"), "difference"]
        < 1.5 * row(three, "kenai-chinook-shrinking", "mean_length")["difference"]
    )
    assert "In the last 3 years, mean escapement" in three.finding
    assert (
        "last_years" not in compare("kenai-chinook", "kenai-chinook-reduced-harvest", structured=False, **SMALL).tables
    )


def test_the_twin_is_not_judged_on_a_mechanism_that_it_never_received():
    class Heat(Mechanism):
        def egg_survival(self, fish):
            return 0.5

    found = compare("kenai-chinook", mechanisms=[Heat()], **SMALL)
    assert set(found.differences["twin_advice"]) == {"not tested", "no view"}
    assert "twin never receives your mechanism" in found.finding


def test_a_chance_stays_a_chance_and_parts_are_not_cut_off(three):
    chances = three.differences.query("measure in ('risk', 'missed_goal')")
    assert chances[["low", "high"]].add(chances["reference_mean"], axis=0).stack().between(-1e-12, 1 + 1e-12).all()
    assert Effect("risk", 0.9, -0.2, -0.92, 0.57).cell() == "-20 points (-90 to +10)"
    assert Effect("harvest", 1, -1.36, -2, -0.5, part=True).cell() == "-136% (-200% to -50%)"
