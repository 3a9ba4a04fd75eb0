"""`simulate_history`, against the real tables and against histories from `simulate` whose cause is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from salmon_abm import InputError, Mechanism, explain, load_scenario, replayed, simulate, simulate_history
from salmon_abm.experiments.explain.causes import causes_of
from salmon_abm.experiments.explain.hindcast import hindcast
from salmon_abm.experiments.explain.runs import baseline_signals, simulate_signals
from salmon_abm.experiments.sampled_fish import escaped
from salmon_abm.rivers.replay import observed_fishing
from salmon_abm.scenario import edited, to_toml

pytestmark = pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")
KUSKOKWIM, EARLY = "kuskokwim-chinook", "ocean.early_survival"


def recruits(table):
    return table.query("series == 'recruits'").set_index("year")


def test_a_cause_counts_once_from_the_real_spawners():
    usual = recruits(simulate_history("kenai-chinook", {EARLY: {"factor": 1}}))
    halved = recruits(simulate_history("kenai-chinook", {EARLY: {"factor": np.array([0.5])}}))
    past = hindcast(load_scenario("kenai-chinook"))
    spawners = past.broods["spawners"].loc[2003:]
    assert usual["observed"][2004] == pytest.approx(4703 + 11719 + 902)
    # The real broods fell to a third of this curve, and none of that is in the simulation. A brood has 8,000 fish.
    assert usual["simulated"].loc[2003:].tolist() == pytest.approx(past.curve.recruits(spawners).tolist(), rel=0.06)
    ratio = halved["simulated"] / usual["simulated"]
    assert ratio.loc[2003:].mean() == pytest.approx(0.5, abs=0.015) and ratio[2002] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ([0.3], "give a dict"),
        ({"predation.rate": [0.1, 0.3]}, "predation.rate: needs one number"),
        ({"predation.rate": {"value": 0.3, "year": 2005}}, "needs one number"),
        ({"predation.rat": 0.3}, "parameters: .*Did you mean"),
        ({"predation.rate": {"factor": 2}}, "a factor does nothing"),
        ({"ages.concentration": 3}, "cannot change through time"),
    ],
)
def test_it_says_what_is_wrong(parameters, message):
    with pytest.raises(InputError, match=message):
        simulate_history("kenai-chinook", parameters)


def test_whoever_fits_a_replay_is_sent_here():
    replay = replayed("kenai-chinook", years=2)
    with pytest.raises(InputError, match="would count twice"):
        simulate_history(replay)
    with pytest.raises(InputError, match="simulate_history"):
        simulate("kenai-chinook", replay=True)
    changed = edited(replay, {"changes.a": {"parameter": EARLY, "factor": 0.5}})
    with pytest.warns(UserWarning, match="counts twice.*simulate_history"):
        simulate(changed, model="aggregate", replicates=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"predation.rate": 1.5}, "predation.rate.* must be"),
        ({"predation.rate": {"value": 0.3, "from_year": 1995}}, "baseline broods must be free"),
        ({"management.harvest_rate": 0.3}, "no effect in `simulate_history`"),
    ],
)
def test_it_refuses_what_explain_does(parameters, message):
    with pytest.raises(InputError, match=message):
        simulate_history("kenai-chinook", parameters)


@pytest.mark.slow
def test_it_gives_the_run_that_explain_learns_from():
    scenario = load_scenario("kenai-chinook")
    past = hindcast(scenario)
    causes, signals = causes_of(scenario, past, ()), baseline_signals(past)
    point = [0, 0, 0, 0, causes[4].state(0.5), 0]
    theirs = simulate_signals(signals, causes, np.array([point]), None, ())[0]["odds of age 5"][0]
    ours = simulate_history(scenario, {"maturation.shift": -137.5}, model="individual").query(
        "series == 'odds of age 5'"
    )
    level = next(each.level for each in signals.signals if each.name == "odds of age 5")
    assert np.log(ours["simulated"]).tolist() == pytest.approx(level + theirs[ours["year"] - past.years.start])


@pytest.mark.slow
def test_the_fish_start_at_the_baselines_lengths_and_not_at_todays():
    table = simulate_history(KUSKOKWIM).query("series == 'length of males aged 6'")
    lengths = load_scenario(KUSKOKWIM).stocks["kuskokwim"].history.sample.male_length["6"]
    assert table.set_index("year")["observed"][2019] == pytest.approx(lengths[-1])
    assert table["simulated"].iloc[0] == pytest.approx(np.nanmean(lengths[:17]), rel=0.01)
    assert np.nanmean(lengths[:17]) > 1.07 * np.nanmean(lengths[-10:])


@pytest.mark.slow
def test_a_mechanism_and_a_covariate_can_be_fitted():
    class Heat(Mechanism):
        loss: float = 0.0

        def egg_survival(self, fish):
            return 1 - self.loss

    series = {"values": {str(year): float(year > 2002) for year in range(1986, 2022)}, "past_only": True}
    scenario = load_scenario("kenai-chinook", overrides={"covariates.x": series})
    usual = recruits(simulate_history(scenario))["simulated"].loc[2003:]
    driven = {"freshwater.survival": {"covariate": "x", "effect": np.log(0.6)}}
    for table in (simulate_history(scenario, {"Heat.loss": 0.4}, mechanisms=Heat), simulate_history(scenario, driven)):
        assert (recruits(table)["simulated"] / usual).mean() == pytest.approx(0.6, abs=0.02)


@pytest.mark.slow
def test_wandering_has_the_sd_that_the_table_gives():
    plain = simulate_history("kenai-chinook")
    draws = [simulate_history("kenai-chinook", wandering=True, replicate=each)["simulated"] for each in range(40)]
    errors = np.log(np.array(draws) / plain["simulated"].to_numpy()) / plain["log_sd"].to_numpy()
    squares = (errors**2).mean(axis=1)
    assert squares.mean() == pytest.approx(1, abs=3 * squares.std() / np.sqrt(40)) and squares.mean() > 0.5


def with_known_predation(rate, seed, noise=None, start=1997):
    """The Kuskokwim with a history from `simulate`: the early fish, the real fishing, and predators from `start`."""
    real, scale = load_scenario(KUSKOKWIM), 0.2
    past, years = hindcast(real), range(1977, 2020)
    early = past.scenario.stocks["kuskokwim"].model_dump(include={"ages", "growth", "recruitment"})
    edits = dict.fromkeys(["noise", "posterior", "hypotheses", "covariates"]) | {"stocks.kuskokwim": early}
    edits |= {"simulation": {"start_year": 1977, "years": 43, "replicates": 1, "scale": scale, "seed": seed}}
    edits |= {"changes.a": {"parameter": "predation.rate", "value": rate, "from_year": start}}
    river = edited(real, edits | observed_fishing(real, "kuskokwim", years) | (noise or {}))
    results = simulate(river, model="individual")
    annual, sample = results.annual, escaped(results)
    history = {key: (annual[key] / scale).tolist() for key in ("escapement", "run")}
    returns = results.ages.pivot_table("run", "year", "age", "sum").fillna(0) / scale
    shares, lengths = (sample.pivot_table(key, "year", ["sex", "age"]) for key in ("share", "length"))
    fish = {"first_year": 1977} | {sex: shares[sex].fillna(0).to_dict("list") for sex in ("female", "male")}
    fish |= {f"{sex}_length": lengths[sex].to_dict("list") for sex in ("female", "male")}
    fisheries = {
        name: {"harvest": (rows["kept"] / scale).tolist(), "mesh": each.mesh[1:]}
        for name, each in real.stocks["kuskokwim"].history.fisheries.items()
        for rows in [results.harvests[results.harvests["fishery"] == name]]
    }
    history |= {"first_year": 1977, "baseline_broods": [1977, 1992], "returns": returns.to_dict("list")}
    return edited(
        real, {"history": None, "stocks.kuskokwim.history": history | {"sample": fish, "fisheries": fisheries}}
    )


def fitted_predation(scenario):
    def misfit(rate):
        table = simulate_history(scenario, {"predation.rate": rate})
        return ((np.log(table["observed"] / table["simulated"]) / table["log_sd"]) ** 2).sum()

    return minimize_scalar(misfit, bounds=(0, 0.8), options={"xatol": 0.01}).x


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.0, 0.3])
def test_scipy_recovers_known_predation(rate):
    # Predators reach the last baseline broods too, which hides about a twentieth of their effect.
    assert fitted_predation(with_known_predation(rate, seed=1)) == pytest.approx(0.95 * rate, abs=0.015)


@pytest.mark.slow
def test_explain_saves_its_draws_and_a_projection_that_goes_on_as_the_true_river_would(command, tmp_path):
    known = with_known_predation(0.4, seed=1)
    hypotheses = {"=predators": {"parameter": "predation.rate", "value": [0.05, 0.6], "from_year": 1997}}
    known = edited(edited(known, {"hypotheses": None}), {"hypotheses": hypotheses, "management.harvest_rate_sd": 0})
    (tmp_path / "known.toml").write_text(to_toml(known))
    assert not command("explain", "known.toml", "--replicates", "20", "--jobs", "1", "--out", "causes").exit_code
    draws = pd.read_csv(tmp_path / "causes" / "draws.csv").query("parameter == 'predation.rate'")
    (cause,) = pd.read_csv(tmp_path / "causes" / "causes.csv").itertuples()
    assert len(draws) == 1000 and draws["acts"].mean() == pytest.approx(cause.chance, abs=3 * np.sqrt(0.25 / 1000))
    assert draws["size"].quantile(0.05) < 0.4 < draws["size"].quantile(0.95) and draws["size"].std() > 0.01
    assert not command(
        *["run", "causes/projection.toml", "--replicates", "2", "--scale", "0.01", "--jobs", "1"]
    ).exit_code

    quiet = {"noise": {"log_sd": 0.01, "drift_log_sd": 0}, "ages.vary": False}
    projection = load_scenario(tmp_path / "causes" / "projection.toml", overrides=quiet)
    early = hindcast(load_scenario(KUSKOKWIM)).scenario.stocks["kuskokwim"]
    truth = {"changes": None, "posterior": None, "recruitment": early.recruitment.model_dump(exclude_none=True)}
    truth = edited(projection, truth | {"changes.a": {"parameter": "predation.rate", "value": 0.4, "from_year": 1997}})
    # Fitting the curve to the broods as they were, and then adding the cause, counts it twice.
    late = hindcast(edited(known, {"history.baseline_broods": [1997, 2007]}))
    twice = edited(truth, {"recruitment": {"alpha": late.alpha, "beta": late.beta}})
    runs = [
        simulate(each, model="structured", replicates=count).annual.query("year > 2030")["run"].median()
        for each, count in ((projection, 20), (truth, 1), (twice, 1))
    ]
    assert runs[0] == pytest.approx(runs[1], rel=0.06) and runs[2] < 0.85 * runs[1]


@pytest.mark.slow
def test_a_mechanism_that_a_projection_cannot_hold_stays_in_its_curve():
    class Halving(Mechanism):
        def egg_survival(self, fish):
            return 0.5

    hypotheses = {"a": {"parameter": "fecundity.coefficient", "factor": [0.99, 1.01]}}
    usual = edited(load_scenario("kenai-chinook", overrides={"hypotheses": None}), {"hypotheses": hypotheses})
    projection = explain(usual, replicates=20, mechanisms=Halving).projection
    assert "leaves out Halving" in projection.description
    # Were its effect taken out, alpha would be twice the usual. The draws' median has an error of about 5%.
    alphas = [each.stocks["kenai"].recruitment.alpha for each in (projection, usual)]
    assert alphas[0] == pytest.approx(alphas[1], rel=0.25)
