"""One replicate's draw of the causes that were fitted to the history, and what they do to each brood.

What they explain of a past brood is no bad luck, or they would count twice.
"""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import lru_cache
from math import prod

from salmon_abm.biology.life import Life
from salmon_abm.calibration.life_table import LifeTable
from salmon_abm.calibration.timeline import Timeline, timeline_of
from salmon_abm.scenario.draws import count_draws, with_draw
from salmon_abm.streams import stream


def as_drawn(timeline: Timeline, seed: int, replicate: int) -> Timeline:
    """Draws are taken in the order of the first stock's `posterior`, so lists of one length stay paired with it."""
    scenario = timeline.scenario
    if (count := count_draws(scenario)) < 2:
        return timeline
    order = stream(seed, 0, next(iter(scenario.stocks)), "posterior").permutation(count)
    return timeline_of(with_draw(scenario, order[replicate % count]))


@lru_cache(maxsize=64)
def _life_table(timeline: Timeline, name: str, year: int) -> LifeTable:
    return timeline.life_table(name, year)


def founders_life(timeline: Timeline, name: str, year: int) -> Life:
    """Past spawners are the baseline's fish, unless fitted causes had already changed them."""
    life = timeline.at(year).lives[name]
    if year >= timeline.start_year or not count_draws(timeline.scenario):
        return life
    return replace(life, calibration=replace(life.calibration, returns=_life_table(timeline, name, year).returns))


def effect_on_eggs(timeline: Timeline, name: str, year: int) -> float:
    """The factor on the eggs of each counted spawner."""
    if not count_draws(timeline.scenario):
        return 1.0
    table = _life_table(timeline, name, year)
    return float(table.eggs.sum() / (table.counted.sum() or 1)) / timeline.calibrations[name].eggs_per_spawner


def effect_on_returns(timeline: Timeline, name: str, brood_year: int, ages: Collection[int] = ()) -> float:
    """The factor on a brood's counted returns for each egg, at these total ages or at all, beyond `Life.alpha`."""
    if not count_draws(timeline.scenario):
        return 1.0
    fit, table = timeline.calibrations[name], _life_table(timeline, name, brood_year)
    ocean = copy(table.ocean)
    ocean.years = {}
    for age in table.ocean.years:
        year = brood_year + 1 + sum(age)
        at_sea = _life_table(timeline, name, year).ocean.years[age]
        # Natural survival is dated by the start of its year at sea, and a life table leaves out the first.
        dated, held = (timeline.at(when).lives[name].survival_factor(age[1]) for when in (year - 1, year))
        ocean.years[age] = at_sea._replace(survival=at_sea.survival * (dated / (held or 1) if age[1] else held))
    young = float(table.eggs_to_sea.sum() / (table.eggs.sum() or 1)) / (fit.egg_advantage * fit.smolt_advantage)
    now, usual = (
        sum(fish.counted_fish for age, fish in returns.items() if not ages or sum(age) + 1 in ages)
        for returns in (ocean.returns(fit.schedule), fit.returns)
    )
    return young * now / usual


@lru_cache(maxsize=4)
def missed_by_twin(timeline: Timeline, name: str, brood_year: int) -> tuple[float, float]:
    """The factors on eggs and on returns, beyond the survivals that the twin applies itself."""
    fit = timeline.calibrations[name]

    def survival(entry: int, ocean_age: int) -> float:
        lives = [timeline.at(entry + year).lives[name] for year in range(ocean_age + 1)]
        later = (lives[age - 1].survival_factor(age) * lives[age].predation_factor for age in range(1, ocean_age + 1))
        return lives[0].survival_factor(0) * prod(later)

    at_sea = sum(share * survival(brood_year + 1 + fresh, ocean) for (fresh, ocean), share in fit.age_shares.items())
    spawning = timeline.at(brood_year).lives[name].spawning_share / fit.spawning_share
    eggs, returns = effect_on_eggs(timeline, name, brood_year), effect_on_returns(timeline, name, brood_year)
    return eggs / (spawning or 1), returns / (at_sea or 1)
