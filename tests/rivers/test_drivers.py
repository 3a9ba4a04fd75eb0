"""`new` with covariates, juveniles and declines, and the projections that follow, on rivers whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_abm import InputError, check, load_scenario, replayed, simulate, validate
from salmon_abm.assessment.fit import Juveniles, fit_curve
from salmon_abm.assessment.productivity.trend import decline
from salmon_abm.rivers.decline import CONTRAST
from salmon_abm.scenario import edited
from salmon_abm.scenario.loading import contrasts_of

YEARS = pd.RangeIndex(1970, 2021, name="Brood year")
STILL = {"noise.log_sd": 0, "noise.drift_log_sd": 0, "contrasts": None, "recruitment.max_recruits": None}


def river(seed=1, fresh=0.1, sea=0.1, count=0.0, effect=0.0, fall=0.0):
    """60 smolts a spawner at low density, beta 1e-3, and 6% back at age 4. `effect` is for each unit of rain."""
    random = np.random.default_rng(seed)
    spawners, rain = random.uniform(200, 2500, len(YEARS)).round(), random.normal(10, 2, len(YEARS)).round(2)
    smolts = 60 * spawners * np.exp(-1e-3 * spawners + effect * (rain - 10) + random.normal(0, fresh, len(YEARS)))
    recruits = 0.06 * smolts * np.exp(random.normal(0, sea, len(YEARS)) + fall * (YEARS - 1995))
    counted = (smolts * random.lognormal(0, count, len(YEARS))).round()
    table = pd.DataFrame({"Spawners": spawners, "Age 4": np.round(recruits), "rain": rain, "Smolts": counted}, YEARS)
    return table.assign(**{"Age 4": table["Age 4"].loc[:2016], "Smolts": table["Smolts"].loc[:2018]})


def write(command, table, *words, name="creek"):
    table.to_csv(f"{name}.csv")
    done = command("new", f"{name}.csv", "--species", "sockeye", "--out", f"{name}.toml", "--force", *words)
    assert done.exit_code == 0, done.stderr
    return load_scenario(f"{name}.toml"), " ".join((done.stderr + done.stdout).split())


def luck(scenario, model="aggregate", stock="creek", **size):
    """By replicate and brood: ln smolts and ln recruits for each spawner, with crowding taken out."""
    results = simulate(scenario, model=model, years=12, **size)
    broods, beta = results.broods.query("stock == @stock"), results.summary["calibration"][stock]["beta"]
    beta /= scenario.stocks[stock].scale
    logs = np.log(broods[["smolts", "recruits"]].div(broods["spawners"], axis=0)).add(beta * broods["spawners"], axis=0)
    return logs.set_index([broods["replicate"], broods["brood_year"]])


def test_a_covariate_is_written_with_its_draws_and_the_mean_of_its_fitted_years(command):
    table = river(effect=-0.15, fresh=0, sea=0.6)
    future = pd.concat([table["rain"].loc[:2009], pd.Series(30.0, range(2030, 2045))])
    future.rename("rain").rename_axis("Year").to_csv("weather.csv")
    scenario, said = write(command, table.drop(columns="rain"), "--covariates", "weather.csv", "--covariate", "rain")
    rain, stock = scenario.covariates["rain"], scenario.stocks["creek"]
    assert rain.reference == pytest.approx(table["rain"].loc[:2009].mean()) and "2015" not in rain.values
    words = ("fit", "creek.csv", "--covariates", "weather.csv", "--covariate", "rain", "--json")
    goal = json.loads(command(*words).stdout)["goal"]
    assert (stock.goal.lower, stock.goal.upper) == pytest.approx((goal["lower"], goal["upper"]), rel=0.005)
    # Four standard errors, for 40 broods.
    assert rain.effect == pytest.approx(-0.15, abs=4 * 0.6 / 2 / 40**0.5)
    assert np.std(rain.draws) == pytest.approx(0.6 / 2 / 40**0.5, rel=4 / 80**0.5) and len(rain.draws) == len(
        stock.posterior.alpha
    )
    assert "leaves the range that it was fitted to" in said and "in 2030, and goes as far as 30" in said
    assert any(
        "leaves the range" in note for note in simulate(scenario, model="aggregate", replicates=2).summary["notes"]
    )
    # A replay holds each brood's real productivity, which the covariate is a part of.
    unfished = edited(scenario, {"history.run": [5000] * len(YEARS)})
    assert "rain" not in replayed(unfished).covariates


@pytest.mark.parametrize("stage", ["marine", "freshwater"])
def test_each_replicate_meets_its_own_effect_in_the_stage_that_was_named(command, stage):
    scenario, _ = write(command, river(effect=-0.15), "--covariate", f"rain:0:{stage}")
    rain = scenario.covariates["rain"]
    usual = {str(year): rain.reference for year in range(2000, 2040)}
    flat = {
        "posterior": {"alpha": [1] * 3, "beta": [1] * 3} | dict.fromkeys(["log_sd", "autocorrelation", "drift_log_sd"])
    }
    edits = {"effect": -0.2, "draws": [-0.3, -0.2, 0.0], "values": usual | {"2022": rain.reference + 3}}
    wet = edited(scenario, STILL | flat | {"covariates.rain": edits, "simulation.scale": 10})
    for model in ("aggregate", "individual"):
        logs = luck(wet, model, replicates=3)
        change = logs.xs(2022, level=1) - logs.xs(2021, level=1)
        # The individuals' broods have some 10,000 recruits, and their eggs vary as little.
        assert sorted(change["recruits"]) == pytest.approx([-0.9, -0.6, 0], abs=0.1)
        assert sorted(change["smolts"]) == pytest.approx(np.array([-0.9, -0.6, 0]) * (stage == "freshwater"), abs=0.1)


@pytest.mark.slow
def test_unknown_years_follow_the_series_own_spells_or_a_stated_trend(command):
    scenario, _ = write(command, river(effect=-0.15), "--covariate", "rain", "--no-posterior")
    past = 10 + 2 * np.cos(np.arange(len(YEARS))[::-1] / 2)
    edits = {"effect": 0.1, "reference": 10, "values": dict(zip(YEARS, past, strict=True))}
    scenario, count = edited(scenario, STILL | {"covariates.rain": edits}), 600
    ln_alpha, sd = np.log(scenario.stocks["creek"].recruitment.alpha), np.sqrt(np.mean((past - 10) ** 2))

    def rain(scenario):
        return 10 + (luck(scenario, replicates=count)["recruits"].unstack().dropna(axis=1) - ln_alpha) / 0.1

    drawn = rain(scenario)
    carried = (drawn[2021].mean() - 10) / 2
    assert carried == pytest.approx(np.cos(0.5), abs=0.1)
    assert drawn[2028].std() == pytest.approx(sd * np.sqrt(1 - carried**16), rel=4 / np.sqrt(2 * count))
    rising, level = (rain(edited(scenario, {"covariates.rain.trend": slope})) for slope in (0.5, 0))
    assert (rising - level).mean().to_numpy() == pytest.approx(0.5 * np.arange(1, 9), abs=0.05)


def test_a_rival_that_is_in_the_scenario_is_simulated(command):
    early = river(2)
    late = river(3).assign(
        **{"Age 4": lambda table: (table["Age 4"] * np.exp(-4e-4 * early["Spawners"].shift())).round()}
    )
    write(command, early, "--no-posterior", name="early")
    _, said = write(
        command, late, "--no-posterior", "--covariates", "early.csv", "--covariate", "Spawners:-1", name="late"
    )
    assert 'a stock named "early"' in said
    Path("both.toml").write_text('extends = "early.toml"\n' + Path("late.toml").read_text())
    both = load_scenario("both.toml", overrides=STILL | {"stocks.early.scale": 3, "stocks.late.scale": 10})
    (rival,) = both.covariates.values()
    assert rival.effect == pytest.approx(-4e-4, abs=4 * 0.14 / 660 / 46**0.5)
    for model in ("aggregate", "individual"):
        annual = simulate(both, model=model, years=12, replicates=1).annual.query("stock == 'early'").set_index("year")
        wanted = rival.effect * (annual["escapement"].loc[2021:2027] / 3 - rival.reference)
        logs = luck(both, model, "late", replicates=1)["recruits"][0].loc[2022:2028] - np.log(
            both.stocks["late"].recruitment.alpha
        )
        assert logs.to_numpy() == pytest.approx(wanted.to_numpy(), abs=0.06) and np.ptp(wanted) > 0.15
    in_thousands = {year: fish / 1000 for year, fish in rival.values.items()}
    with pytest.raises(InputError, match="are not the escapements of early"):
        edited(both, {"covariates.Spawners-lag-1.values": in_thousands})


def stages_of(table, **more):
    broods = table.rename(columns={"Spawners": "spawners", "Age 4": "recruits"})
    return fit_curve(broods, juveniles=Juveniles(table["Smolts"], **more), draws=50).stages.as_dict()


def test_the_fit_finds_the_stage_that_varies_and_the_stage_that_declines():
    at_sea, in_river = stages_of(river(fresh=0.15, sea=0.6, fall=-0.04)), stages_of(river(fresh=0.6, sea=0.15))
    assert at_sea["marine"]["share_of_variance"]["low"] > 0.5 < in_river["freshwater"]["share_of_variance"]["low"]
    assert at_sea["marine"]["declining"] and not in_river["marine"]["declining"]
    assert at_sea["marine"]["trend"]["low"] < -0.04 < at_sea["marine"]["trend"]["high"]
    # Four standard errors.
    assert at_sea["beta"]["median"] == pytest.approx(1e-3, abs=4 * 0.15 / 660 / 7)
    assert in_river["marine"]["mean_rate"] == pytest.approx(0.06, rel=4 * 0.15 / 7)


def test_a_count_is_weighed_by_how_well_it_foretold_returns():
    true, idle = (stages_of(river(fresh=fresh, count=count, sea=0.2)) for fresh, count in ((0.6, 0.02), (0.02, 0.6)))
    assert true["count_weight"]["median"] > 0.85 and idle["count_weight"]["median"] < 0.15


@pytest.mark.usefixtures("fit_to_print")
@pytest.mark.slow
def test_the_report_of_a_fit_by_stage(command):
    river(sea=0.5, fall=-0.04).to_csv("creek.csv")
    done = command(
        "fit", "creek.csv", "--column", "juveniles=Smolts", "--covariate", "rain:0:freshwater", "--out", "out"
    )
    assert "arises at sea" in done.stdout and "Survival at sea has fallen" in done.stdout
    assert "rain" in json.loads(Path("out/summary.json").read_text())["stages"]["freshwater"]["effects_per_sd"]
    assert 'give --column "juveniles=Smolts"' in " ".join(command("fit", "creek.csv").stderr.split())


def test_the_curve_emerges_from_the_stages_and_counted_broods_start_from_their_counts(command):
    table = river(fresh=0.6, sea=0.1)
    table.loc[2017:2018, "Smolts"] = [60_000, 3000]
    scenario, said = write(command, table, "--column", "juveniles=Smolts")
    stock = scenario.stocks["creek"]
    assert stock.recruitment.alpha is None and stock.recruitment.beta is None and "brood 2017, 2018 start" in said
    for model, count in (("aggregate", 200), ("individual", 12)):
        results = simulate(edited(scenario, {"contrasts": None}), model=model, years=4, replicates=count)
        runs, curve = (
            np.log(results.annual.pivot(index="replicate", columns="year", values="run")),
            results.summary["calibration"]["creek"],
        )
        assert runs[[2021, 2022]].median().to_numpy() == pytest.approx(np.log([3600, 180]), abs=0.25)
    # Four standard errors of the fit. A brood that nobody counted varies as all the past ones did.
    assert np.log(curve["alpha"]) == pytest.approx(np.log(3.6), abs=0.8) and curve["beta"] == pytest.approx(
        1e-3, rel=0.5
    )
    assert runs[2021].std() < 0.3 < runs[2023].std()


@pytest.mark.slow
def test_an_index_gives_the_same_runs_and_its_scale_is_marked_as_assumed(command):
    table = river(fresh=0.4)
    counts, _ = write(command, table, "--column", "juveniles=Smolts")
    index, said = write(command, table.assign(Smolts=table["Smolts"] / 5000), "--column", "juveniles=Smolts")
    assert "taken as an index" in said
    for key in (("freshwater", "survival"), ("ocean", "early_survival"), ("history", "smolts")):
        assert index.sources["stocks", "creek", *key].kind == "assumed"
    assert counts.sources["stocks", "creek", "ocean", "early_survival"].kind == "fitted"
    runs = [simulate(each, model="aggregate", years=6, replicates=5).annual["run"] for each in (counts, index)]
    assert runs[0].to_numpy() == pytest.approx(runs[1].to_numpy(), rel=0.01)


@pytest.mark.parametrize(
    ("smolts", "message"), [(lambda fish: fish.loc[:1975], "a fit by stage needs 10"), (lambda fish: 500, "the same")]
)
def test_juveniles_that_cannot_be_fitted_get_one_message(command, smolts, message):
    river().assign(Smolts=lambda table: smolts(table["Smolts"])).to_csv("creek.csv")
    done = command("fit", "creek.csv", "--column", "juveniles=Smolts")
    assert done.exit_code == 2 and message in " ".join(done.stderr.split())


def test_a_falling_stock_gets_a_contrast_in_which_the_fall_goes_on(command):
    assert CONTRAST not in write(command, river(sea=0.3, fall=0.01))[0].contrasts
    scenario, said = write(command, river(sea=0.3, fall=-0.03), "--no-posterior")
    (slope,) = scenario.contrasts[CONTRAST].values()
    assert slope == pytest.approx(-0.03, abs=4 * 0.32 / 93) and CONTRAST in said
    stops, goes_on = (
        luck(edited(each, STILL), replicates=1)["recruits"][0] for each in (scenario, contrasts_of(scenario)[CONTRAST])
    )
    assert (goes_on - stops).dropna().to_numpy() == pytest.approx(slope * np.arange(5, 13), abs=0.01)


@pytest.mark.slow
def test_a_covariate_that_drove_the_fall_carries_it_on_and_is_not_counted_twice(command):
    table = river()
    table["rain"] += 0.2 * np.arange(len(table))
    table["Age 4"] = (table["Age 4"] * np.exp(-0.15 * (table["rain"] - 15))).round()
    scenario, _ = write(command, table, "--covariate", "rain")
    goes_on = contrasts_of(scenario)[CONTRAST]
    rain = goes_on.covariates["rain"]
    assert rain.trend == pytest.approx(0.2, abs=4 * 2 / 93)
    assert rain.trend * rain.effect + goes_on.stocks["creek"].noise.trend == pytest.approx(-0.03, abs=4 * 0.33 / 93)


def test_few_steady_stocks_seem_to_decline():
    random, count = np.random.default_rng(1), 80
    found = [
        bool(decline(pd.Series(random.normal(size=40)) + slope * np.arange(40)))
        for slope in (0, -0.06)
        for _ in range(count)
    ]
    assert np.mean(found[:count]) < 0.125 + 3 * np.sqrt(0.11 / count) and np.mean(found[count:]) > 0.8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")
def test_check_and_validate_take_a_scenario_with_all_three(command):
    table = river(fresh=0.7, sea=0.15, effect=-0.1, fall=-0.02)
    scenario, _ = write(command, table, "--column", "juveniles=Smolts", "--covariate", "rain:0:freshwater")
    assert check(edited(scenario, {"noise.trend": -0.01, "simulation.scale": 5}), replicates=20).passed
    uncounted = edited(scenario, {"history.smolts": None})
    with_counts, without = (validate(each, years=2, replicates=100).summary for each in (scenario, uncounted))
    assert with_counts["crps"] < without["crps"]
