import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from salmon_abm import Female, SalmonModel, load_scenario, simulate
from salmon_abm.calibration.timeline import timeline_of

UNFISHED = {"changes": None, "noise.log_sd": 0, "management": {"rule": "fixed-rate", "harvest_rate": 0}}


def individuals(scenario):
    return simulate(scenario, model="individual")


def test_carlsons_curve_emerges_from_the_copepods(river):
    broods = individuals(river("kenai-sockeye", {"noise.log_sd": 0}, scale=0.01, years=16, replicates=1)).broods
    thousands = broods["spawners"] / 0.01 / 1000
    published = broods["spawners"] * np.exp(1.91 - 7.55e-7 * thousands * thousands.shift())
    assert (broods["recruits"] / published).dropna().to_numpy() == pytest.approx(1, abs=0.05)


def test_light_fishing_cycles_only_with_carry_over(river):
    def swing(carry_over):
        scenario = river("kenai-sockeye-light-fishing", {"lake.carry_over": carry_over}, scale=0.002, replicates=1)
        runs = individuals(scenario).annual["run"][25:]
        return runs.std() / runs.mean()

    assert swing(1) > 0.5 > 0.05 > swing(0)


@pytest.mark.parametrize("moving", [0, 0.4])
def test_early_fry_compete_with_the_late_run_only_if_they_move(river, moving):
    edits = {"noise.log_sd": 0, "stocks.early.freshwater.moving_share": moving}
    edits |= {"stocks.early.recruitment": {"alpha": 4.702, "beta": 1.41e-6}}
    edits |= {"stocks.late.recruitment": {"alpha": 6.013, "beta": 2.15e-6}}
    broods = individuals(river("chignik-sockeye", edits, scale=0.02, years=10, replicates=1)).broods.dropna()
    early, late = (broods[broods["stock"] == stock].reset_index() for stock in ("early", "late"))
    in_late = np.exp(-2.15e-6 / 0.02 * (late["spawners"] + moving * early["spawners"]))
    in_early = np.exp(-1.41e-6 / 0.02 * (1 - moving) * early["spawners"])
    assert (late["recruits"] / (6.013 * late["spawners"] * in_late)).mean() == pytest.approx(1, abs=0.025)
    survival = (1 - moving) * in_early + moving * in_late
    assert (early["recruits"] / (4.702 * early["spawners"] * survival)).mean() == pytest.approx(1, abs=0.025)


def test_a_hatchery_takes_its_broodstock_and_its_fish_keep_their_origin(river):
    results = individuals(river("dungeness-chinook", {"noise.log_sd": 0}, years=30, replicates=3))
    annual, broods = results.annual, results.broods
    assert (broods["spawners"] + broods["broodstock"]).equals(annual["escapement"])
    assert (broods["broodstock"] <= 112).all() and broods["broodstock"].median() == 112
    assert broods["hatchery_smolts"].mean() == pytest.approx(112 * 1750 * 0.8, rel=0.05)
    returned = broods["hatchery_recruits"].sum() / broods.dropna()["hatchery_smolts"].sum()
    assert returned == pytest.approx(0.27 * 0.00846, rel=0.03)


def test_hatchery_fish_that_spawn_with_no_success_leave_no_eggs(river):
    edits = {"hatchery": {"relative_success": 0, "past_share": 1.0}}
    model = SalmonModel(river("dungeness-chinook", edits), rng=1)
    model.step()
    assert model.run_of("dungeness").fish.hatchery.all()
    assert model.run_of("dungeness").brood.eggs == 0 < model.run_of("dungeness").brood.hatchery_smolts


@pytest.mark.slow
def test_chance_in_a_tiny_stock_raises_its_risk_and_the_gap_goes_when_it_is_large(river):
    def gap(scale):
        scenario = river("dungeness-chinook", {"hatchery": None, "noise.log_sd": 0.2}, scale=scale, replicates=25)
        annual = simulate(scenario).annual.query("year > 2031")
        means = annual.pivot_table(index="replicate", columns="model", values="escapement")
        return (means["individual"] / means["aggregate"]).std()

    assert gap(0.2) > 5 * gap(20)


def test_larger_eggs_survive_better(river):
    model = SalmonModel(river("dungeness-chinook", {"hatchery": None}), rng=1)
    brood = model.plant({"dungeness": 1000})["dungeness"]
    survival, size = np.log(brood.clutch_smolts / brood.clutches.eggs), np.log(brood.clutches.egg_size)
    (slope, _), covariance = np.polyfit(size, survival, 1, cov=True)
    assert slope == pytest.approx(0.5, abs=4 * np.sqrt(covariance[0, 0]))


def test_survival_follows_a_covariate_from_a_users_table(river, tmp_path):
    warmth = dict(zip(range(2022, 2032), [8, 9, 10, 11, 12] * 2, strict=True))
    (tmp_path / "sea.csv").write_text("Year,SST\n" + "".join(f"{y},{t}\n" for y, t in warmth.items()))
    (tmp_path / "warm.toml").write_text(
        'format = 1\nextends = "kenai-chinook"\n[covariates.sea]\nparameter = "ocean.early_survival"\n'
        'effect = -0.3\nreference = 10\nfile = "sea.csv"\ncolumn = "SST"\n[simulation]\nyears = 10'
    )
    broods = simulate(river(tmp_path / "warm.toml", {"noise.log_sd": 0}, replicates=1)).broods.dropna()
    fit = load_scenario("kenai-chinook").stocks["kenai"].recruitment
    curve = fit.alpha * broods["spawners"] * np.exp(-fit.beta * broods["spawners"])
    expected = np.exp(-0.3 * ((broods["brood_year"] + 2).map(warmth) - 10))
    assert (broods["recruits"] / curve).to_numpy() == pytest.approx(expected.to_numpy(), rel=0.05)


@pytest.mark.parametrize("heritability", [0, 0.35, 0.8])
def test_one_generation_of_selection_follows_the_breeders_equation(river, heritability):
    neutral = {"trait": {"heritability": heritability, "growth_effect": 0, "maturation_effect": 0}}
    empty = {"history": {"escapement": [0], "first_year": 2021, "run": None, "returns": None}}
    model = SalmonModel(river(edits=UNFISHED | neutral | empty), rng=1, females="columns")
    adults = model.run_of("kenai").founders(30_000)
    parents = adults.take(np.flatnonzero(adults.trait > 0.5))
    model.plant({"kenai": parents})
    offspring = np.concatenate([model.plant({}) and model.run_of("kenai").replaced.trait for _ in range(7)])
    # Error from the offspring, and from the breeding values of the clutches' parents.
    error = np.sqrt(1 / len(offspring) + 0.25 / parents.female.sum())
    assert offspring.mean() == pytest.approx(heritability * parents.trait.mean(), abs=4 * error)
    assert offspring.var() == pytest.approx(1 - heritability**2 * (1 - parents.trait.var()) / 2, abs=0.04)


def change_in_breeding_value(scenario):
    by_year = individuals(scenario).traits.pivot(index="year", columns="replicate", values="breeding_value")
    return by_year[-6:].mean() - by_year[:6].mean()


@pytest.mark.slow
def test_without_selection_the_trait_only_drifts_and_large_mesh_drives_it_down(river):
    size = {"scale": 0.1, "years": 40, "replicates": 6}
    unfished = change_in_breeding_value(river("kenai-chinook-large-mesh", UNFISHED, **size))
    fished = change_in_breeding_value(river("kenai-chinook-large-mesh", **size))
    assert abs(unfished.mean()) < 4 * unfished.sem()
    assert fished.mean() < -4 * fished.sem() and fished.mean() < -0.1


def test_with_no_heritability_selection_moves_nothing(river):
    scenario = river("kenai-chinook-large-mesh", {"trait.heritability": 0}, scale=0.2, years=40, replicates=1)
    traits = individuals(scenario).traits
    assert (traits["escapement_trait"] < traits["run_trait"]).all()
    assert traits["run_trait"][20:].mean() == pytest.approx(traits["run_trait"][:20].mean(), abs=0.03)


def test_predation_takes_each_age_by_its_length(river):
    """With one length at each age and no other deaths, the survivors follow from the logistic by hand."""
    edits = {
        "growth.cv": 0,
        "noise.log_sd": 0,
        "count_threshold": 0,
        "ages": {"shares": {"1.4": 1}, "small_shares": None},
    }
    edits |= {"changes.seals": {"parameter": "predation.rate", "value": 0.4}}
    broods = individuals(river(edits=edits, years=9, replicates=1)).broods.dropna()
    lengths = np.array([325, 550, 775, 1000])
    spared = np.prod(1 - 0.4 / (1 + np.exp(-0.025 * (lengths - 800))))
    curve = 2.01 * broods["spawners"] * np.exp(-3.03e-5 * broods["spawners"])
    assert broods["recruits"].sum() / curve.sum() == pytest.approx(spared, rel=0.025)


@pytest.mark.parametrize(
    "off",
    [
        {"predation": {"rate": 0, "midpoint": 300}},
        {"changes.later": {"parameter": "growth.mean_length", "factor": 0.5, "from_year": 2100}},
        {"changes.nothing": {"parameter": "fecundity.coefficient", "factor": 1}},
        {"egg_size": {"grams": 0.15, "at_length": 850, "exponent": 2.2}},
    ],
)
def test_a_mechanism_that_is_off_changes_no_result(river, off):
    usual, edited = (simulate(river(edits=edits, scale=0.05, years=9, replicates=1)).annual for edits in ({}, off))
    assert_frame_equal(usual, edited)


def test_a_stock_without_a_mechanism_holds_no_column_and_draws_no_number_for_it(river):
    model = SalmonModel(river(scale=0.05), rng=1, female_class=Female)
    model.step()
    assert set(vars(next(iter(model.cohorts)).fish)) == {"female", "growth"}
    assert not {"trait", "segregation", "fathers", "broodstock", "smolt age"} & {
        process for _, process in model.streams
    }


@pytest.mark.parametrize("name", ["kenai-sockeye", "chignik-sockeye-single-goal", "dungeness-chinook"])
def test_a_scaled_river_is_the_same_river(river, name):
    whole, scaled = (simulate(river(name, scale=s, replicates=2), model="aggregate").annual for s in (10, 0.5))
    assert (whole["escapement"] / 20).to_numpy() == pytest.approx(scaled["escapement"].to_numpy(), rel=2e-3, abs=1)
    assert timeline_of(river(name, scale=0.5)).baseline.lives != timeline_of(river(name)).baseline.lives
