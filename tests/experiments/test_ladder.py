import pytest

from salmon_abm import Mechanism, compare, ladder, simulate
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.ladder.page import tables
from salmon_abm.experiments.ladder.rivers import TWIN, rungs
from salmon_abm.scenario.loading import built_in
from salmon_abm.simulation.simulate import sized


def by_rung(experiment, measure="escapement"):
    return experiment.rungs[experiment.rungs["measure"] == measure].set_index("rung")


def test_the_three_models_are_those_of_run_and_the_steps_sum_to_their_gap(river):
    scenario = river("kenai-chinook-large-mesh", scale=0.05, years=8, replicates=2)
    table, models = by_rung(ladder(scenario)), simulate(scenario, model="all").summary["models"]
    assert table["mean"][TWIN] == pytest.approx(models["aggregate"]["escapement"])
    assert table["mean"].iloc[-1] == pytest.approx(models["individual"]["escapement"])
    assert table["mean"]["inheritance"] == pytest.approx(models["structured"]["escapement"])
    gap = models["individual"]["escapement"] - models["aggregate"]["escapement"]
    assert table[table["model"] != "aggregate"]["effect"].sum() == pytest.approx(gap)
    assert list(table.index[~table["in_scenario"]]) == [
        "size-dependent deaths",
        "the scenario's changes",
        "unequal families",
        "kinship",
    ]


@pytest.mark.slow
def test_in_a_tiny_stock_demographic_chance_leads(river):
    experiment = ladder(river(scale=0.0003, years=25, replicates=16))
    steps = by_rung(experiment).query("model != 'aggregate'")
    assert steps["effect"].abs().idxmax() == "demographic chance" and steps["high"]["demographic chance"] < 0
    assert "demographic chance" in experiment.finding


def test_with_one_length_for_all_fish_the_size_rungs_are_zero(river):
    alike = {"growth": {"cv": 0, "mean_length": dict.fromkeys("12345", 900)}, "ages.small_shares": None}
    table = ladder(river(edits=alike, scale=0.05, years=8, replicates=2)).rungs.set_index("rung")
    assert (table.loc[["size-dependent fecundity", "selective fishing"], "effect"] == 0).all()
    assert table.loc["selective fishing", "in_scenario"].all() and table.loc["demographic chance", "effect"].any()


@pytest.mark.parametrize("name", built_in())
def test_every_rung_keeps_the_scenarios_curve(river, name):
    def curves(scenario):
        return [each for life in timeline_of(scenario).baseline.lives.values() for each in (life.alpha, life.beta)]

    scenario = river(name, years=3)
    assert all(curves(rung.request.scenario) == pytest.approx(curves(scenario), rel=1e-9) for rung in rungs(scenario))


@pytest.mark.parametrize("name", ["kenai-chinook-large-mesh", "kenai-chinook-predation"])
@pytest.mark.slow
def test_inheritance_is_what_switching_it_off_shows(river, name):
    size = {"scale": 0.03, "years": 12, "replicates": 2}
    switched = compare(river(name, {"trait.heritability": 0}, **size), river(name, **size)).differences
    expected = switched.query("model == 'structured' and measure == 'escapement'")["difference"].item()
    assert expected and by_rung(ladder(river(name, **size)))["effect"]["inheritance"] == pytest.approx(expected)


def test_every_rung_fishes_with_the_scenarios_gear_or_selects_nothing(river):
    def gear(scenario):
        return {(f.share, f.mesh) for f in timeline_of(scenario).at(2030).scenario.fisheries.values() if f.share}

    steps = rungs(river("kenai-chinook-large-mesh", years=10))
    first = [step.name for step in steps].index("selective fishing")
    assert all(gear(step.request.scenario) == {(1, 10 if n >= first else 0)} for n, step in enumerate(steps))


def test_size_kills_no_fish_below_its_rung_and_a_change_of_competitors_is_on_its_own(river):
    edits = {"predation.rate": 0.1, "bycatch.rate": 0.1, "competition": {"effect": 0.01, "abundance": 1}}
    edits["prespawn"] = {"rate": 0.5, "temperature": 20, "length_effect": 1}
    edits["changes.pinks"] = {"parameter": "competition.abundance", "value": 9}
    steps = rungs(river(edits=edits, years=3))
    lives = {step.name: timeline_of(step.request.scenario).at(2023).lives["kenai"] for step in steps}
    below, on = lives["size-dependent fecundity"], lives["size-dependent deaths"]
    assert not (below.stock.predation.rate or below.stock.bycatch.rate or below.stock.prespawn.length_effect)
    assert on.stock.predation.rate and on.stock.bycatch.rate and on.stock.prespawn.length_effect
    assert [life.calibration.spawning_share for life in lives.values()] == pytest.approx(
        [on.calibration.spawning_share] * len(lives)
    )
    assert [name for name, life in lives.items() if life.stock.competition.abundance == 9] == list(lives)[8:]


@pytest.mark.parametrize(
    "driver",
    [
        {"changes.poor": {"parameter": "ocean.early_survival", "value": 0.004}},
        {"covariates.poor": {"parameter": "ocean.early_survival", "link": "direct", "values": {"2022": 0.004}}},
    ],
)
def test_a_change_to_a_solved_rate_moves_the_curve_as_far_on_every_rung(river, driver):
    steps = rungs(river(edits={"predation.rate": 0.2} | driver, years=1))
    factors = [timeline_of(step.request.scenario).at(2022).lives["kenai"].survival_factor(0) for step in steps]
    assert factors[0] != 1 and factors == pytest.approx([factors[-1]] * len(steps))


@pytest.mark.slow
def test_each_mechanism_is_a_rung_and_brings_its_own_changes(river):
    class Blight(Mechanism):
        loss: float = 0.0

        def egg_survival(self, fish):
            return 1 - self.loss

    class Harmless(Mechanism):
        def fecundity(self, fish):
            return 1

    worse = {"changes.worse": {"parameter": "Blight.loss", "value": 0.5}}
    scenario = river(edits=worse, scale=0.02, years=8, replicates=2)
    table = by_rung(ladder(scenario, mechanisms=[Harmless(), Blight()]))
    assert table["effect"]["mechanism Blight"] < 0 == table["effect"]["mechanism Harmless"]
    assert not table["in_scenario"]["the scenario's changes"]


def test_the_table_climbs_as_its_words_do_and_names_the_twin(river):
    experiment = ladder(river(scale=0.02, years=6, replicates=2))
    rungs = [name for name in tables(experiment)[0]["Rung"] if name[0].isdigit()]
    assert [int(name.split(".")[0]) for name in rungs] == list(range(1, 14))
    assert "plain Ricker" in rungs[0] and "(the twin)" in rungs[2] and "(the individuals)" in rungs[-1]
    assert "inheritance (the classes)" in rungs[9] and "the simplest model" in experiment.finding


OWN_RATES = {f"fisheries.{name}": {"share": None, "harvest_rate": {"kenai": 0.2}} for name in ("setnet", "sport")}
TROLL = {"fisheries.troll": {"place": "ocean", "harvest_rate": {"kenai": 0.1}, "ages": {"4": 0.5, "5": 1, "7": 2}}}
NO_SIXES = {"fisheries.setnet.ages": {"5": 2}, "fisheries.sport.ages": {"5": 1, "7": 1}}
HALVED = {"changes.less": {"parameter": "fisheries.*.harvest_rate", "factor": 0.5, "from_year": 1990}}
SPARED = {"changes.less": {"parameter": "fisheries.setnet.ages.5", "value": 0.5, "from_year": 1990}}


@pytest.mark.parametrize(
    "edits",
    [TROLL, NO_SIXES, NO_SIXES | SPARED, OWN_RATES | TROLL | NO_SIXES, OWN_RATES | TROLL | NO_SIXES | HALVED],
)
def test_the_plain_rung_is_fished_as_hard_as_the_ages_together(river, edits):
    steady = {"management": {"harvest_rate_sd": 0, "forecast_log_sd": 0, "count_log_sd": 0, "count_bias_log_sd": 0}}
    steps = rungs(river(edits=edits | steady, years=10, replicates=1))
    plain, aged = (simulate(step.request.scenario, model="aggregate").broods["exploitation_rate"] for step in steps[:2])
    assert plain.mean() > 0.05 and plain.mean() == pytest.approx(aged.mean(), abs=0.002)


@pytest.mark.slow
def test_with_own_rates_and_an_ocean_fishery_only_the_mesh_parts_the_individuals_from_the_twin(river):
    edits = OWN_RATES | {"fisheries.troll": {"place": "ocean", "harvest_rate": {"kenai": 0.1}, "mesh": 8}}
    scenario = river(edits=edits, years=12, replicates=4)
    table, models = by_rung(ladder(scenario), "ocean_harvest"), simulate(scenario).summary["models"]
    assert table["mean"][TWIN] == pytest.approx(models["aggregate"]["ocean_harvest"])
    assert table["mean"].iloc[-1] == pytest.approx(models["individual"]["ocean_harvest"])
    assert table["mean"]["size-dependent deaths"] == pytest.approx(table["mean"][TWIN], rel=0.03)
    assert table["low"]["selective fishing"] > 0.03 * table["mean"][TWIN]


STAGES = {
    "incubation": {"survival": 0.4, "capacity": 60_000_000, "catastrophe": {"chance": 0.2, "factor": 0.3}},
    "rearing": {"survival": 0.3, "capacity": 4_000_000},
}
STAGED = {
    "recruitment": {"alpha": None, "beta": None, "depensation": 2000},
    "freshwater": {"survival": None, "stages": STAGES},
    "ocean.early_survival": 0.015,
    "upstream_survival": 0.8,
    "predation.rate": 0.1,
}
REARED = {"hatchery": {"release": 500_000, "marine_survival": 0.5}, "domestication.heritability": 0.3}


class Silt(Mechanism):
    def stage_survival(self, fish, stage):
        return 0.5 if stage == "incubation" else 1


@pytest.mark.parametrize(("edits", "baseline"), [(STAGED | REARED, []), (STAGED, [Silt()]), (REARED, [])])
def test_plainer_fish_leave_the_twin_of_a_staged_or_reared_stock_as_it_was(river, edits, baseline):
    scenario = sized(river(edits=edits, years=8, replicates=1), baseline_mechanisms=baseline)
    steps = {step.name: step.request.scenario for step in rungs(scenario)}
    twin, *plainer = (
        simulate(steps[name], model="aggregate").annual["run"].to_numpy()
        for name in (TWIN, "life cycle", "size-dependent fecundity")
    )
    assert all(each == pytest.approx(twin, rel=0.002) for each in plainer)
    classes = simulate(steps["life cycle"], model="structured").annual["run"]
    assert classes.mean() == pytest.approx(twin.mean(), rel=0.01)
    plain, whole = (timeline_of(each).baseline.lives["kenai"] for each in (steps["plain Ricker"], scenario))
    assert (plain.alpha, plain.beta) == pytest.approx((whole.alpha, whole.beta))


def test_only_chance_families_kinship_and_genes_are_left_to_the_individuals(river):
    edits = {"trait": {"heritability": 0.3, "cost": 0.1}, "freshwater.family_cv": 2, "families.lethal_equivalents": 6}
    steps = rungs(river(edits=edits, years=3, scale=0.01))
    stocks = {step.name: step.request.scenario.stocks["kenai"] for step in steps}
    ours = [step.name for step in steps if step.request.model == "individual"]
    assert ours == ["demographic chance and genes", "unequal families", "kinship"]
    assert [name for name, stock in stocks.items() if stock.trait.heritability] == ["inheritance", *ours]
    assert [name for name, stock in stocks.items() if stock.freshwater.family_cv] == ours[1:]
    assert [name for name, stock in stocks.items() if stock.families.lethal_equivalents] == ours[2:]
