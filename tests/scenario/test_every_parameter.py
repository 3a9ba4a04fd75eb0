"""No parameter is decoration: for each, two scenarios that differ only in it give different results."""

import re
from functools import cache

import pytest

from salmon_abm import InputError, load_scenario, simulate
from salmon_abm.experiments.check.paired_test import paired_test
from salmon_abm.experiments.explain.causes import causes_of, under
from salmon_abm.experiments.explain.hindcast import hindcast
from salmon_abm.scenario import edited
from salmon_abm.scenario.keys import every_parameter, locate, value_at
from salmon_abm.simulation.page import page

pytestmark = pytest.mark.filterwarnings("ignore::salmon_abm.errors.InputWarning")
YEARS = {str(year): year % 3 for year in range(2010, 2040)}
EVERYTHING = {
    "simulation": {"years": 8, "replicates": 1, "scale": 0.1},
    "stocks.kenai": {
        "quasi_extinction": 20_000,
        "egg_size": {"grams": 0.15, "at_length": 850, "exponent": 2.2, "survival_exponent": 0.5},
        "predation": {"rate": 0.1},
        "bycatch": {"rate": 0.1},
        "competition": {"abundance": 1, "effect": 0.1},
        "trait": {"heritability": 0.35},
        "hatchery": {"broodstock": 500, "past_share": 0.2, "relative_success": 0.5},
        "noise": {"beta_log_sd": 0.2},
        "fecundity": {"intercept": 500},
    },
    "changes.x": {"parameter": "fecundity.coefficient", "factor": 0.8, "from_year": 2023, "to_year": 2026},
    "covariates.x": {"parameter": "freshwater.survival", "effect": 0.2, "reference": 1, "values": YEARS},
}
DRAWS = {
    "posterior": dict.fromkeys(["alpha", "beta", "log_sd", "autocorrelation", "drift_log_sd"], [0.1, 0.2, 0.3]),
    "simulation.replicates": 3,
}
DRAWN = {"draws": [0.7, 0.9], "from_year": None, "to_year": None, "from_year_draws": [2024, 2025]}
PINK = {
    "stocks.kenai": {"line": "odd", "count_threshold": 0, "history": None},
    "ages": {"shares": {"1.4": 1}, "small_shares": None, "female_shares": None, "solve_sex_ratio": None},
    "stocks.*.history": {"first_year": 2020, "escapement": [0, 9000]},
}
STAGE = {"survival": 0.05, "capacity": 1e6, "catastrophe": {"chance": 0.9, "factor": 0.5}}
STAGES = {"recruitment": None, "freshwater": {"survival": None, "stages": {"x": STAGE}}, "ocean.early_survival": 0.02}
STAGES |= {"covariates.x": None}
SLOPPY = {"management": {"rule": "fixed-escapement", "target": 8000, "implementation_error": {"log_sd": 0.5}}}
RESPONSE = {"management": {"rule": "run-dependent", "response": {"slope": 0.6, "typical_run": 25_000}}}
FLOORS = {"management": {"rule": "floor", "floor": 2000}}
CEILING = {"management": {"rule": "floor-ceiling", "floor": 2000, "ceiling": 4000}}
# Whatever the runs, a goal that climbs this far takes the manager through every step.
STEPS = {
    "simulation.years": 16,
    "goal": {"lower": 4000, "upper": None},
    "management.decision_days": 1,
    "changes.goal": {"parameter": "goal.lower", "value": 50_000, "to_year": 2037},
}
# Under `fixed-escapement` any move of the goal shows.
REVIEW = {"hatchery": None, "management": {"rule": "fixed-escapement", "review": {"every": 1, "max_change": 1}}}
WARM = {"prespawn": {"rate": 0.5, "temperature": 19, "length_effect": 1}}
BY_RATE = {"fisheries.*": {"share": None, "harvest_rate": {"kenai": 0.2}}}
OWN_RATES = {"fisheries.*": {"share": None, "harvest_rate": {"early": 0.7, "late": 0.7}}}
SMALL = {"contrasts": None, "simulation": {"years": 8, "replicates": 1, "scale": 0.002}}
OTHER_RIVERS = {
    "kenai-sockeye": ["lake."],
    "chignik-sockeye": [
        "moves_to",
        "moving_share",
        "noise.shared",
        "split_log_sd",
        "min_stock_share",
        "species",
        "straying",
    ],
    "chignik-sockeye-single-goal": ["management.goal"],
    "dungeness-chinook": ["early_survival", "crowding"],
    "malone": ["alpha_sd", "alpha_min", "closure_rate", "distribution"],
}
RAIN = {"parameter": None, "stock": "kenai", "values": {year: YEARS[year] for year in list(YEARS)[:10]}}
ON_BROODS = DRAWS | {"covariates.x": RAIN, "simulation.years": 10}
SMOLTS = DRAWS | {"noise.freshwater": {"log_sd": 0.3, "count_log_sd": 0.3}, "history.smolts": [1e6] * 36}
SMOLTS |= {"simulation.years": 10}
# Where four fifths of the value will not do: edits to both scenarios, and then to the second alone.
CASES = {
    "simulation.start_year": ({}, 2021),
    "simulation.years": ({}, 9),
    "simulation.replicates": ({}, 2),
    "simulation.seed": ({}, 2),
    "count_threshold": ({}, 760),
    "quasi_extinction": ({}, 10),
    "goal.upper": ({"management.rule": "fixed-escapement"}, 20_000),
    "recruitment.curve": ({}, "beverton-holt"),
    "freshwater.moves_to": ({}, {"stocks.early.freshwater": {"moves_to": None, "moving_share": 0}}),
    "freshwater.moving_share": ({}, {"stocks.early.freshwater.moving_share": 0.3}),
    "lake.max_copepods": ({"management.target": 200_000}, 1),
    "noise.distribution": (
        {"noise": {"alpha_sd": 0, "alpha_min": 3}},
        {"noise": {"distribution": "lognormal", "alpha_min": 0}},
    ),
    "ages.shares": ({}, {"ages.shares": {"1.3": 0.5, "1.4": 0.5}}),
    "ages.vary": ({}, False),
    "NAME.line": (PINK | {"line": None}, "odd"),
    "line_fishing": (PINK, 0.5),
    "max_recruits": ({}, 10_000),
    "harvest_rate_distribution": ({}, "beta"),
    "posterior.autocorrelation": (DRAWS, [-0.5, 0.2, 0.9]),
    "posterior.drift_log_sd": (DRAWS, [0.5, 2, 2.5]),
    "growth.mean_length": ({}, {"growth.mean_length.4": 950}),
    "growth.rate": ({}, {"changes.y": {"parameter": "growth.rate", "value": 0.9}}),
    "growth.female_excess": ({}, {"growth.female_excess.3": 40}),
    "female_sd": ({}, {"growth.female_sd.3": 40}),
    "male_sd": ({}, {"growth.male_sd.3": 40}),
    "count_all_sizes": ({}, True),
    "solve_sex_ratio": ({}, False),
    "changes.NAME.on": ({}, False),
    "maturation.shift": ({}, {"changes.y": {"parameter": "maturation.shift", "value": -50}}),
    "fecundity.mates_per_male": ({}, 0.5),
    # These three set the reference egg, so only a change from it can matter.
    "egg_size.grams": ({}, {"changes.y": {"parameter": "egg_size.grams", "factor": 0.8}}),
    "egg_size.at_length": ({"changes.y": {"parameter": "egg_size.exponent", "value": 1}}, 700),
    # The baseline's lengths hold its own competitors, so only a change from them can matter.
    "competition.abundance": ({"changes.y": {"parameter": "competition.abundance", "value": 2}}, 1.5),
    "competition.effect": ({"changes.y": {"parameter": "competition.abundance", "value": 2}}, 0.05),
    "trait.cost": ({}, 0.5),
    "family_cv": ({}, 1),
    "families.mates": ({}, 2),
    "male_cv": ({}, 1),
    "lethal_equivalents": ({"simulation": {"scale": 0.005, "years": 17}}, 20),
    "prespawn.": (WARM, ...),
    "covariates.NAME.link": ({}, "logit"),
    "covariates.NAME.stock": (ON_BROODS, {"covariates.x": {"stock": None, "effect": None, "past_only": True}}),
    "covariates.NAME.stage": (ON_BROODS, "freshwater"),
    "covariates.NAME.lag": (ON_BROODS, 1),
    "covariates.NAME.draws": (ON_BROODS, [0, 0.2, 0.5]),
    "covariates.NAME.level": (ON_BROODS, 3),
    "covariates.NAME.trend": (ON_BROODS, 0.3),
    "spawners_of": (
        {"covariates.x": RAIN | {"effect": 1e-5, "values": dict.fromkeys(range(2022, 2040), 9000)}},
        "kenai",
    ),
    "noise.trend": ({}, -0.05),
    "noise.freshwater.": (SMOLTS, 0.1),
    "noise.freshwater.draws": (SMOLTS, [1, 2, 3]),
    "stages.": (STAGES, ...),
    "stages.NAME.curve": (STAGES, "hockey-stick"),
    "catastrophe.chance": (STAGES, 0.1),
    "depensation": ({}, 1000),
    "upstream_survival": ({}, 0.7),
    "quasi_extinction_years": ({}, 2),
    "goal.counts": ({"management.rule": "fixed-escapement"}, "natural-spawners"),
    "domestication.": ({"domestication": {}}, ...),
    "hatchery.release": ({"hatchery": {"broodstock": 0, "release": 1e6}}, ...),
    "pnob": ({}, 0.2),
    "max_natural_share": ({}, 0.01),
    "mark_rate": ({"hatchery.removal": 0.5}, ...),
    "removal": ({}, 0.5),
    "outside_strays": ({}, 1000),
    "outside_domestication": ({"domestication": {}, "hatchery.outside_strays": 1000}, ...),
    "NAME.straying": ({}, {"stocks.early.straying": {"late": 0.1}}),
    "hatchery.straying": ({"stocks.early.hatchery.broodstock": 5e4}, {"stocks.early.hatchery.straying": {"late": 0.1}}),
    "hatchery.max_share": ({}, 0.01),
    "timing.median_date": ({}, "07-20"),
    "history.first_year": ({}, 1985),
    "history.escapement": ({}, [10_000] * 36),
    "history.returns": ({}, None),
    "history.recruits": ({}, [10_000] * 36),
    "posterior.alpha": (DRAWS, [1, 2, 2.5]),
    "posterior.beta": (DRAWS, [0.5, 2, 2.5]),
    "posterior.log_sd": (DRAWS, [0.5, 2, 2.5]),
    "fisheries.NAME.share": ({}, {"fisheries.sport.share": 0.5, "fisheries.setnet.share": 0.5}),
    "fisheries.NAME.mesh": ({}, 8),
    "stocks.NAME.scale": ({}, 0.5),
    "species": (OWN_RATES, {"stocks.early.species": "other", "stocks.late.species": "sockeye"}),
    "fisheries.NAME.harvest_rate": (BY_RATE, ...),
    "effort_log_sd": (BY_RATE, 0.3),
    "fisheries.NAME.place": (
        BY_RATE,
        {"fisheries.sport": dict.fromkeys(["restrict_below", "release_below"]) | {"place": "ocean"}},
    ),
    "fisheries.NAME.ages": ({}, {"fisheries.sport.ages": {"5": 1}}),
    "fisheries.NAME.open": ({}, [["07-20", "07-30"]]),
    "keeps": ({}, "marked"),
    "protects": (STEPS, []),
    "paired_with": (STEPS | {"fisheries.sport.protects": []}, "setnet"),
    "wait_for": (STEPS, 0.5),
    "steps_assume": (STEPS | {"management.steps_assume": "normal-fishing"}, "milder-step"),
    "management.rule": ({}, "fixed-rate"),
    "min_harvest_rate": ({}, 0.3),
    "max_harvest_rate": ({}, 0.35),
    "management.target": (SLOPPY, 9000),
    "management.floor": (FLOORS, 3000),
    "management.ceiling": (CEILING, 5000),
    "as_printed": (FLOORS, True),
    "first_day": ({}, "07-10"),
    "last_day": ({}, "08-10"),
    "decision_days": ({}, 7),
    "reopen_margin": (STEPS, 0.2),
    **dict.fromkeys(("_below", "_effort", "release_mortality"), (STEPS, ...)),
    "min_stock_share": ({}, 0.01),
    "management.goal.lower": ({}, 600_000),
    "management.goal.upper": ({}, 600_000),
    "implementation_error.max_share": (SLOPPY, 0.05),
    "implementation_error.": (SLOPPY, 0.3),
    "response.": (RESPONSE, ...),
    "typical_even_run": (RESPONSE, 15_000),
    "review.": (REVIEW, ...),
    "review.method": (REVIEW, "time-varying"),
    "review.harvest_log_sd": (REVIEW, 1),
    "review.every": (REVIEW, 5),
    "review.broods": (REVIEW, 15),
    "review.sample": (REVIEW, 20),
    "review.max_change": (REVIEW, 0.001),
    "review.lowest": (REVIEW | {"management.review.goal_factor": 0.1}, ...),
    "review.highest": (REVIEW | {"management.review.goal_factor": 10}, ...),
    "changes.NAME.draws": ({}, {"changes.x.draws": [0.5, 1.1]}),
    "changes.NAME.from_year_draws": ({"changes.x": DRAWN}, {"changes.x.from_year_draws": [2022, 2022]}),
    "changes.NAME.to_year_draws": ({"changes.x": DRAWN}, {"changes.x.to_year_draws": [2028, 2028]}),
    "changes.NAME.parameter": ({}, "freshwater.survival"),
    "changes.NAME.from_year": ({}, 2022),
    "changes.NAME.to_year": ({}, 2028),
    "changes.NAME.value": ({"changes.x": {"factor": None, "value": 0.01}}, 0.005),
    "covariates.NAME.parameter": ({}, "ocean.early_survival"),
    "contrasts": ({}, {"contrasts.x": {"management.harvest_rate": 0.1}}),
}
WORDS = {"title", "description", "labels", "stocks.NAME.history.run"}
EXPLAIN = {
    "stocks.NAME.history.baseline_broods": {"history.baseline_broods": [1990, 2002]},
    "stocks.NAME.history.observation_log_sd": {"history.observation_log_sd": 0.3},
    "hypotheses.NAME.parameter": {"hypotheses.x.parameter": "freshwater.survival"},
    "hypotheses.NAME.from_year": {"hypotheses.x.from_year": 2012},
    "hypotheses.NAME.to_year": {"hypotheses.x.to_year": 2015},
    "hypotheses.NAME.factor": {"hypotheses.x.factor": [0.2, 0.9]},
    "hypotheses.NAME.value": {"hypotheses.x": {"factor": None, "value": [0.001, 0.002]}},
    "hypotheses.NAME.starts": {"hypotheses.x.starts": [2010, 2012]},
    "hypotheses.NAME.covariate": {"hypotheses.y.covariate": "b"},
    "hypotheses.NAME.effect": {"hypotheses.y.effect": [0.01, 0.03]},
    "stocks.NAME.history.smolts": {"history.smolts": [1e6] * 36},
}
# tests/experiments/test_patterns.py shows that each of these is used.
OBSERVED = re.compile(r"history\.(sample|fisheries|seasons)\.")
ELSEWHERE = {"format", "check.paired_tolerance", "check.reason", *WORDS, *EXPLAIN}
# tests/experiments/test_explain.py shows that a series of past years needs it.
ELSEWHERE |= {"covariates.NAME.past_only"}
# tests/rivers/test_drivers.py shows that reports say when the future leaves it.
ELSEWHERE |= {"covariates.NAME.fitted_range"}
# tests/fisheries/test_histories.py shows that `validate` scores only the other years.
ELSEWHERE |= {"stocks.NAME.history.rate_years"}
# tests/hatchery/test_validation.py shows that `validate` fits and scores them.
ELSEWHERE |= {"stocks.NAME.history.hatchery_spawners"}


@cache
def outcome(scenario):
    results = simulate(scenario, model="individual")
    return repr([table.to_csv() for table in results.tables().values()]), repr(results.summary["models"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "key", [place.key for place in every_parameter() if place.key not in ELSEWHERE and not OBSERVED.search(place.key)]
)
def test_it_changes_a_simulation(key):
    name = next((name for name, parts in OTHER_RIVERS.items() if any(part in key for part in parts)), None)
    base = load_scenario(name or "kenai-chinook", overrides=SMALL if name else EVERYTHING)
    if name in ("dungeness-chinook", "malone"):
        base = edited(base, {"simulation.scale": 0.5})
    matches = [part for part in CASES if key.endswith(part) or part.endswith(".") and part in key]
    both, new = CASES[max(matches, key=len)] if matches else ({}, ...)
    base = edited(base, both)
    named = key.replace("stocks.NAME", "stocks.*").replace("fisheries.NAME", "fisheries.sport").replace("NAME", "x")
    if new is ...:
        old = value_at(base.as_tables(), locate(base.as_tables(), named)[0].path)
        new = {named: {age: 0.8 * value for age, value in old.items()}} if isinstance(old, dict) else 0.8 * old
    assert outcome(edited(base, new if isinstance(new, dict) else {named: new})) != outcome(base)


@pytest.mark.parametrize("key", EXPLAIN)
def test_it_changes_what_explain_simulates(key):
    def prepared(edits):
        series = {"values": {str(year): year % 3 for year in range(1986, 2022)}, "past_only": True}
        tables = {"hypotheses.x": {"parameter": "ocean.early_survival", "factor": [0.5, 0.9]}, "covariates.a": series}
        tables |= {"covariates.b": series | {"values": {str(year): year % 4 for year in range(1986, 2022)}}}
        tables |= {"hypotheses.y": {"parameter": "growth.rate", "covariate": "a", "effect": [0.01, 0.02]}}
        scenario = edited(load_scenario("kenai-chinook", overrides=tables), edits)
        past = hindcast(scenario)
        causes = causes_of(scenario, past, ())
        return under(past, causes, [cause.states[-20] for cause in causes], ())[0], past.observed.smolts.count()

    assert prepared(EXPLAIN[key]) != prepared({})


@pytest.mark.slow
def test_the_rest_change_the_report_or_the_check(river):
    def shown(edits):
        report = page(simulate(river(edits=edits, years=1, replicates=1), model="aggregate"))
        return report.title, report.blocks

    usual = shown({})
    assert shown({"labels.kenai": "x"}) != usual
    assert all(shown(edits) != usual for edits in ({"title": "x"}, {"description": "x"}, {"history.run": [1] * 36}))
    lenient = river(edits={"check": {"paired_tolerance": 0.05, "reason": "x"}}, years=10, replicates=2, scale=0.05)
    assert paired_test(simulate(lenient))[0].tolerance == 0.05
    with pytest.raises(InputError, match="format"):
        river(edits={"format": 2})
