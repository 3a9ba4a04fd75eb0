"""Changes with posterior draws: each replicate meets its own, and none counts twice."""

from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from salmon_abm import InputError, SalmonModel, load_scenario, simulate
from salmon_abm.calibration.fitted_causes import as_drawn
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.scenario import edited, to_toml
from salmon_abm.scenario.draws import with_draw

QUIET = {"noise": None, "management": {"rule": "fixed-rate", "harvest_rate_sd": 0, "decision_days": 200}}
FRESH = {"parameter": "freshwater.survival", "factor": 0.5, "draws": [0.25, nan, 0.75]}
SERIES = {"values": dict.fromkeys(map(str, range(2022, 2042)), 1), "reference": 0}


def smolts(scenario, model):
    return simulate(scenario, model=model).broods.groupby("replicate")["smolts"].first().to_numpy()


@pytest.mark.parametrize("model", ["aggregate", "structured"])
def test_each_replicate_meets_its_own_draw_paired_with_the_posteriors(river, model):
    plain = river(edits=QUIET, years=1, replicates=4)
    drawn = edited(plain, {"changes.a": FRESH, "posterior": {"alpha": [1, 2, 3], "beta": [1, 1, 1]}})
    models = [SalmonModel(drawn, rng=1, replicate=each, resolution="structured") for each in range(4)]
    alphas = [each.environment.broods.draws["kenai"].alpha[0] for each in models]
    wanted = [{0.5: 0.25, 1: 1, 1.5: 0.75}[alpha] for alpha in alphas]
    assert sorted(wanted[:3]) == [0.25, 0.75, 1] and wanted[3] == wanted[0]
    with_curves = edited(drawn, {"changes": None})
    assert smolts(drawn, model) / smolts(with_curves, model) == pytest.approx(wanted, rel=1e-3)


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 1), min_size=2, max_size=5), st.floats(0.1, 1))
def test_draws_keep_the_tables_own_size_as_their_median(river, draws, size):
    covariate = SERIES | {"parameter": "fecundity.coefficient", "effect": size, "draws": draws}
    scenario = river(edits={"changes.a": FRESH | {"factor": size, "draws": draws}, "covariates.b": covariate})
    each = [with_draw(scenario, draw) for draw in range(len(draws))]
    assert np.median([one.changes["a"].factor for one in each]) == pytest.approx(size)
    assert np.median([one.covariates["b"].effect for one in each]) == pytest.approx(size)
    assert with_draw(each[0], 0) == each[0]


def test_draws_are_saved_and_a_change_that_is_off_stays_off(river, tmp_path):
    scenario = river(edits={"changes.a": FRESH | {"from_year_draws": [2001, 2002, 2003]}})
    (tmp_path / "saved.toml").write_text(to_toml(scenario))
    assert load_scenario(tmp_path / "saved.toml") == scenario
    assert with_draw(scenario, 2).changes["a"].from_year == 2003
    off = timeline_of(edited(scenario, {"changes.a.on": False}))
    assert not any(as_drawn(off, 1, each).scenario.changes["a"].on for each in range(3))


@pytest.mark.parametrize(
    "cause",
    [
        {"parameter": "ocean.early_survival", "factor": 0.5},
        pytest.param({"parameter": "ocean.survival", "factor": 0.7, "from_year": 2018}, marks=pytest.mark.slow),
        {"parameter": "predation.rate", "value": 0.5},
        pytest.param({"parameter": "maturation.shift", "value": -150.0}, marks=pytest.mark.slow),
        pytest.param({"parameter": "growth.mean_length", "factor": 0.85}, marks=pytest.mark.slow),
        pytest.param({"parameter": "freshwater.crowding", "factor": 2.0}, marks=pytest.mark.slow),
    ],
    ids=lambda cause: cause["parameter"],
)
def test_a_cause_that_made_the_history_is_not_counted_again_in_the_broods_at_sea(river, cause):
    """A river lives under the cause from 1990. Restarted from its own history, it should go on as it would have."""
    cause = {"from_year": 1990} | cause
    unfished = QUIET | {"fisheries.*.mesh": None, "management.harvest_rate": 0.0, "recruitment.alpha": 5.0}
    truth = river(edits=unfished | {"changes.a": cause}, start_year=1998, years=30, replicates=1)
    model, counted = SalmonModel(truth, rng=1, resolution="structured"), []
    while model.running:
        model.step()
        counted.append(model.run_of("kenai").census.fish[..., 1].sum(axis=(1, 2)))
    past, future = np.split(np.array(counted), [24])
    returns = {str(age): past[:, age].tolist() for age in (5, 6, 7)}
    history = {"first_year": 1998, "escapement": past.sum(axis=1).tolist(), "returns": returns}
    # Broods that are partly back follow their returns, and pass their luck on.
    restart = {"simulation": {"start_year": 2022, "years": 6, "replicates": 1}, "history": None}
    restart |= {"stocks.kenai": {"history": history, "noise": {"log_sd": 0.01, "autocorrelation": 0.9}}}
    restart |= {"ages.concentration": 1e6}
    twice = edited(truth, restart)
    once = edited(twice, {"changes.a.draws": [cause.get("value") or cause["factor"]]})

    def ratio(scenario, model):
        return simulate(scenario, model=model).annual["run"].sum() / future.sum()

    assert ratio(once, "structured") == pytest.approx(1, abs=0.03)
    assert ratio(once, "aggregate") == pytest.approx(1, abs=0.1)
    # The curve itself holds crowding, so that never counted twice.
    assert abs(ratio(twice, "structured") - 1) > 0.05 or "crowding" in cause["parameter"]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"changes.b": FRESH | {"draws": [0.5, 0.6]}}, "b.draws: needs 3 values"),
        ({"changes.a.draws": [nan, nan]}, "needs a number for each draw"),
        ({"changes.a.draws": [-1, 1]}, "0 or more"),
        ({"changes.a.from_year_draws": [2001]}, "a year for each"),
        ({"changes.a": {"from_year": 2001, "from_year_draws": [2001] * 3}}, "not both"),
        ({"changes.a": {"from_year_draws": [2005] * 3, "to_year_draws": [2009, 2004, 2009]}}, "ends in 2004"),
        ({"changes.a": {"parameter": "ocean.survival", "factor": {"2": 0.5}}}, "must be one number"),
        ({"covariates.b": SERIES | {"draws": [1, 2, 3]}}, "draws: needs"),
    ],
)
def test_it_says_what_is_wrong(river, edits, message):
    with pytest.raises(InputError, match=message):
        edited(river(edits={"changes.a": FRESH}), edits)
