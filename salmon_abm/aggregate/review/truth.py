"""The true S_MSY of a year: the escapement that would yield most, if that year's fish, nets and productivity lasted.

Productivity is the replicate's own curve with its drift, but without the passing residual. Recruits are the median.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from salmon_abm.aggregate.per_recruit import RATES, best_escapement, escaping
from salmon_abm.aggregate.twin import first_runs
from salmon_abm.biology.life import Life
from salmon_abm.biology.recruitment import density_term
from salmon_abm.calibration.timeline import Timeline, timeline_of
from salmon_abm.environment.this_year import environment_of
from salmon_abm.management.gear import CLASSES, length_class
from salmon_abm.scenario.changes import on_broods
from salmon_abm.scenario.schema import Scenario


class _PerSurvivor(NamedTuple):
    """What each fish alive after early marine survival gives. Arrays are by harvest rate."""

    adults: float  # counted
    eggs: np.ndarray
    smolts: np.ndarray  # of the next generation, at low density


def why_no_truth(scenario: Scenario, name: str) -> str | None:
    """Why the parameters of one year do not settle this stock's S_MSY."""
    stock = scenario.stocks[name]
    if stock.trait or stock.domestication:
        return "its fish evolve, so the best escapement depends on all the fishing before"
    if stock.freshwater.moves_to or any(other.freshwater.moves_to == name for other in scenario.stocks.values()):
        return "its fry compete with another stock's, so the best escapement depends on that stock's"
    if on_broods(scenario, name):
        return "its productivity follows a covariate, so no one curve lasts"
    if any(each.ages or each.keeps != "all" or each.open for each in scenario.fisheries.values() if each.catches(name)):
        return "a fishery has ages, marks or a calendar of its own, so what escapes depends on more than its rate"
    timeline = timeline_of(scenario)
    for now in (timeline.at(year).lives[name].stock for year in scenario.simulated_years):
        stages = now.freshwater.stages.values()
        if now.recruitment.depensation:
            return "it has depensation, so the best escapement depends on the risk of falling too low"
        if any(each.catastrophe and each.catastrophe.chance for each in stages):
            return "catastrophes strike its young, so no one curve holds for its broods"
        if stages and {each.curve for each in stages if each.capacity} != {"beverton-holt"}:
            return "its stages have a hockey stick or no capacity, so they do not make a Beverton-Holt curve"
    return None


def true_s_msy(timeline: Timeline, name: str, seed: int, replicates: Sequence[int], *, twin: bool) -> np.ndarray:
    """As [replicate, simulated year], in counted fish. The twin's is of its own curve, which has no fish sizes."""
    environment, by_year, last = environment_of(timeline, seed, replicates, first_runs), [], None
    for year in timeline.scenario.simulated_years:
        if (conditions := timeline.at(year)) is not last:
            life, last = conditions.lives[name], conditions
            each = _of_twin(life) if twin else _of_life_table(timeline, name, year)
        alpha, beta = environment.lasting_factors(name, year)
        by_year.append(best_escapement(_sustained_runs(life, each, alpha[:, None], beta[:, None])))
    return np.column_stack(by_year)


def productivity(timeline: Timeline, name: str, year: int, *, twin: bool) -> float:
    """Median recruits for each spawner, with no fishing and no crowding, if this year's conditions lasted."""
    life = timeline.at(year).lives[name]
    each = _of_twin(life) if twin else _of_life_table(timeline, name, year)
    return float(each.smolts[0] * life.early_survival * life.alpha_factor)


def _sustained_runs(life: Life, each: _PerSurvivor, alpha: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """At equilibrium, crowding takes away all growth beyond replacement."""
    curve, fit = life.stock.recruitment, life.calibration
    growth = np.maximum(each.smolts * life.early_survival * life.alpha_factor * alpha, 1)
    # In spawners that lay the baseline's eggs, which is what beta multiplies.
    spawners = (growth - 1 if curve.curve == "beverton-holt" else np.log(growth)) / (life.beta * beta)
    if lake := life.stock.lake:
        grid = lake.average_spawners * np.append(0, np.geomspace(1e-4, 1e4, 4000))
        spawners = np.interp(spawners, density_term(life, grid, grid), grid)
    survivors = spawners * fit.eggs_per_spawner / np.maximum(each.eggs, 1e-200)
    if curve.max_recruits:
        survivors = np.minimum(survivors, curve.max_recruits * life.survival_factor(0) / fit.adults_per_survivor)
    return survivors * each.adults


def _of_twin(life: Life) -> _PerSurvivor:
    fit = life.calibration
    adults = fit.adults_per_survivor * sum(
        share * float(np.prod([life.survival_factor(year) for year in range(1, ocean_age + 1)]))
        for (_, ocean_age), share in fit.age_shares.items()
    )
    eggs = adults * fit.eggs_per_spawner * life.spawning_share / fit.spawning_share * (1 - RATES)
    return _PerSurvivor(
        adults, eggs, eggs * fit.egg_advantage * fit.smolt_advantage * life.stock.freshwater.egg_to_smolt
    )


def _of_life_table(timeline: Timeline, name: str, year: int) -> _PerSurvivor:
    life, scenario = timeline.at(year).lives[name], timeline.at(year).scenario
    table = timeline.life_table(name, year)
    spawners, female, classes = table.spawners.number, table.spawners.female, length_class(table.adults.length)
    carried = table.counted, table.eggs, table.eggs_to_sea, spawners * female, spawners * ~female
    eggs, to_sea, females, males = escaping(scenario, name, *(np.bincount(classes, each, CLASSES) for each in carried))
    fertilised = np.minimum(life.stock.fecundity.mates_per_male * males, females) / females
    return _PerSurvivor(
        float(table.counted.sum()), eggs * fertilised, to_sea * fertilised * life.stock.freshwater.egg_to_smolt
    )
