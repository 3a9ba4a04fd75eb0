"""Elasticities against the closed form, and the ranking of actions by risk."""

import json
import math

import numpy as np
import pytest
from scipy.stats import binom

from salmon_abm import InputError, compare, save_results, simulate, sweep
from salmon_abm.scenario import edited, to_toml
from salmon_abm.simulation.ranking import ranking_words, risks

REARING = "freshwater.stages.rearing"
# Few enough fish to be quick, and to be at risk.
SMALL = {f"{REARING}.capacity": 20_000, "history.escapement": [100], "noise.log_sd": 0.5}
RULE = {"quasi_extinction": 40, "quasi_extinction_years": 2}
RATES = {
    "incubation survival": 0.4,
    "incubation capacity": 2_400_000,
    "rearing survival": 0.3,
    "rearing capacity": 120_000,
    "dam survival": 0.95,
    "early marine survival": 0.04,
    "survival in ocean year 2": 0.8,
    "upstream survival": 1.0,
    "harvest rate": 0.3,
}


def equilibrium(s1, c1, s2, c2, dam, early, ocean, upstream, harvest):
    """Spawners, from Moussalli and Hilborn's (1986) productivity and capacity of a chain."""
    productivity, capacity = s1 * s2 * dam, dam / (1 / (c1 * s2) + 1 / c2)
    return capacity * (early * ocean * (1 - harvest) * upstream - 1 / (1750 * productivity))


@pytest.mark.slow
def test_elasticities_are_those_of_the_closed_form(creek):
    edits = {"freshwater.stages.incubation.capacity": 2_400_000, f"{REARING}.capacity": 120_000}
    edits |= {"freshwater.stages.dam.survival": 0.95, "ocean.early_survival": 0.04, "management.harvest_rate": 0.3}
    river = creek(edits | {"history.escapement": [1700]}, years=24, replicates=4)
    table = sweep(river, sensitivity="elasticity", jobs=1).elasticities
    assert set(table["name"]) == set(RATES)
    factors = dict(zip(table["name"], table["factor"], strict=True))
    assert [factors[f"{name} survival"] for name in ("rearing", "dam", "upstream")] == pytest.approx(
        [1.1, 1 / 0.95, 0.9]
    )
    spawners, gaps = equilibrium(*RATES.values()), []
    for row in table.itertuples():
        after = equilibrium(*(RATES | {row.name: RATES[row.name] * row.factor}).values())
        gap = row.elasticity - math.log(after / spawners) / math.log(row.factor)
        if row.model == "aggregate":
            # It rounds to whole fish, and a two-hundredth of its way to equilibrium is still to go.
            assert abs(gap) < 1 / spawners / abs(math.log(row.factor)) + 0.005, row.name
        else:
            gaps.append(abs(gap) / (row.high - row.elasticity))
    assert max(gaps) < 2  # 95% half-widths


def test_a_better_single_step_overstates_better_incubation(creek):
    def gain(river, key):
        changed = edited(river, {"changes.x": {"parameter": key, "factor": 1.2}})
        before, after = (simulate(each, model="aggregate").annual["escapement"].iloc[-1] for each in (river, changed))
        return after / before - 1

    staged = creek(years=90)
    step = simulate(staged, model="aggregate", years=1).summary["calibration"]["creek"]
    folded = {"freshwater.survival": step["freshwater_survival"], "freshwater.crowding": step["crowding"]}
    folded = creek({"freshwater.stages": None, "recruitment.curve": step["curve"], **folded}, years=90)
    alpha = step["alpha"]
    assert gain(folded, "freshwater.survival") == pytest.approx(0.2 * alpha / (alpha - 1), abs=1e-3)
    assert gain(staged, "freshwater.stages.incubation.survival") == pytest.approx(0.2 / 1.2 / (alpha - 1), abs=1e-3)


def _ranking(creek, lost):
    losses = {name: {"creek": {"individual": np.where(each, 3.0, np.inf)}} for name, each in lost.items()}
    return risks(creek(RULE), losses)


def test_actions_are_ranked_by_their_paired_differences(creek):
    draws = np.arange(100)
    found = _ranking(creek, {"none": draws < 50, "worse": draws < 52, "best": draws < 40, "next": draws < 48})
    best, after, none, worse = found["creek"]["actions"]
    assert [row["removed"] for row in (best, after, none, worse)] == pytest.approx([0.1, 0.02, 0, -0.02])
    # Unpaired, 40% could not be told from 48%.
    assert best["ahead_of_next"] and best["low"] > 0 and not after["ahead_of_next"]
    assert best["by_year"] == [0] * 3 + [0.4] * 6
    assert 'under 40 for 2 years running is lowest with "best"' in ranking_words(found)
    assert "not settled" in ranking_words(found)
    assert "cannot rank" in ranking_words(_ranking(creek, {"a": draws < 0, "b": draws < 0}))


def test_so_many_replicates_would_settle_a_ranking_four_times_in_five(creek):
    def first(count, saved):
        draws = np.arange(count)
        return _ranking(creek, {"none": draws < count // 2, "act": draws < count // 2 - saved})["creek"]["actions"][0]

    needed = first(100, 3)["replicates_needed"]
    enough = next(saved for saved in range(needed) if first(needed, saved)["ahead_of_next"])
    assert 0.8 <= binom.sf(enough - 1, needed, 0.03) < 0.99


@pytest.mark.slow
def test_run_compare_and_sweep_rank_an_action_alike(creek, tmp_path, fit_to_print):
    action = {f"{REARING}.capacity": 40_000, "quasi_extinction_years": 9}
    flood = {"freshwater.stages.incubation.catastrophe": {"chance": 0.3, "factor": 0.1}}
    river = creek(SMALL | RULE | flood, years=12, replicates=6)
    listed = edited(river, {"contrasts.room": action})
    run, compared = simulate(listed, jobs=1), compare(river, edited(river, action), names=["now", "room"], jobs=1)
    swept = sweep(listed, sensitivity="elasticity", jobs=1)
    rows = [
        next(row for row in each.summary["risk"]["creek"]["actions"] if row["action"] == "room")
        for each in (run, compared, swept)
    ]
    # Its own laxer rule would give no risk.
    assert rows[0]["risk"] > 0 and rows[0]["by_year"] == rows[1]["by_year"] == rows[2]["by_year"]
    difference = compared.differences.query("model == 'individual' and measure == 'risk'").iloc[0]
    assert [rows[1][key] for key in ("removed", "low")] == pytest.approx(
        [-difference["difference"], -difference["high"]]
    )
    for number, each in enumerate((run, compared, swept)):
        report = save_results(each, tmp_path / str(number))
        assert "under 40 for 2 years running" in report.read_text(encoding="utf-8")
        assert (report.parent / "figure-risk-removed.svg").is_file()


def test_compare_and_sweep_give_a_stage_no_head_start_and_the_same_floods(creek):
    flood = {"freshwater.stages.incubation.catastrophe": {"chance": 0.5, "factor": 0.1}}
    river = creek(SMALL | flood, years=6, replicates=4)
    compared = compare(river, edited(river, {"freshwater.stages.dam.survival": 0.77}), jobs=1).replicates
    swept = sweep(river, vary={"freshwater.stages.dam.survival": [0.7, 0.77]}, jobs=1).replicates
    assert compared.query("model != 'structured'")["escapement"].tolist() == swept["escapement"].tolist()
    before, after = swept.query("model == 'aggregate'")["escapement"].to_numpy().reshape(2, -1)
    assert before.max() > 1.5 * before.min() and all((before < after) & (after < 1.1 * before))


def test_sensitivity_of_stages(creek, command, tmp_path):
    (tmp_path / "creek.toml").write_text(to_toml(creek(SMALL, years=6, replicates=2)), encoding="utf-8")
    assert (
        json.loads(command(*["sweep", "creek.toml", "--sensitivity", "--jobs", "1", "--json"]).stdout)["method"]
        == "elasticity"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"freshwater.survival": "0.9x,1.1x"}}, "follows from the stages"),
        ({"vary": {"recruitment.curve": "ricker,beverton-holt"}}, "follows from the stages"),
        ({"sensitivity": "elasticity", "years": 5}, "6 or more"),
        ({"vary": {"quasi_extinction": "10,20"}}, "own rule"),
        ({"vary": {"noise.log_sd": "0.1,0.2"}, "sensitivity": "elasticity"}, "contrasts"),
    ],
)
def test_what_cannot_be_swept_is_refused(creek, options, message):
    with pytest.raises(InputError, match=message):
        sweep(creek(RULE, replicates=2), **options)
