"""The aggregate twin: an age-structured stock-recruit model in the individuals' environment and management.

It runs many replicates at once, as the rows of its arrays.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.columns import as_table, origin_columns
from salmon_abm.aggregate.review.reviewer import Reviewer
from salmon_abm.aggregate.twin_draws import draw_by_draw, for_twin
from salmon_abm.aggregate.twin_season import Group, SeasonTotals, fish_season
from salmon_abm.aggregate.twin_spawning import Adults, Origin, Spawning, released
from salmon_abm.biology.domestication import fitness, fords_step
from salmon_abm.biology.hatchery import goal_factors
from salmon_abm.biology.life import Life
from salmon_abm.biology.recruitment import (
    competitors,
    density_effect,
    density_term,
    recruitment_cap,
    released_recruits,
)
from salmon_abm.biology.schedule import Age
from salmon_abm.calibration.equivalents import adult_equivalents
from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.start import past_escapement, past_spawners
from salmon_abm.environment.this_year import environment_of
from salmon_abm.environment.years import Environment
from salmon_abm.management.effort import Status, own_rate
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.fields import MAX_AGE
from salmon_abm.scenario.fisheries import FisherySettings
from salmon_abm.values import Values

_BATCH = 1000
# By stock and brood year, each replicate's factor on eggs per spawner. `check` uses it to measure what they explain.
Eggs = Mapping[tuple[str, int], np.ndarray]


@dataclass
class _Return:
    """The counted fish of one brood, age and origin that will come back if survival stays as in the baseline."""

    stock: str  # empty for the strays of a hatchery outside the scenario
    brood_year: int
    entry_year: int
    return_year: int
    origin: Origin
    fish: np.ndarray


class Twin:
    def __init__(
        self,
        timeline: Timeline,
        seed: int,
        replicates: Sequence[int],
        eggs: Eggs | None = None,
        environment: Environment | None = None,
    ) -> None:
        self.timeline, self.replicates, self._eggs = timeline, replicates, eggs or {}
        self.environment = environment or environment_of(timeline, seed, replicates, first_runs)
        self.environment.broods = for_twin(self.environment.broods)
        self._zeros = np.zeros(len(replicates))
        self._at_sea: list[_Return] = []
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._broods: dict[tuple[str, int], dict[str, Any]] = {}
        self._reviewers: list[Reviewer] = []
        if (review := timeline.scenario.management.review) and not environment:
            # Its spawners all lay alike, so a curve on eggs is a curve on spawners.
            review = review.model_copy(update={"method": "ricker"}) if review.on_eggs else review
            self._reviewers = [Reviewer(timeline, review, seed, replicate) for replicate in replicates]
        # Each with the stock whose run it joins.
        self._returning: list[tuple[str, _Return]] = []
        # By stock and age, a fish's chance of returning to be counted in the baseline.
        self._equivalents: dict[str, dict[Age, float]] = {}
        if timeline.scenario.ocean_fisheries:
            for name, fit in timeline.calibrations.items():
                by_age = adult_equivalents(timeline.life_table(name, None).ocean, fit.schedule)
                self._equivalents[name] = {age: max(each.mean, 1e-12) for age, each in by_age.items()}
        lives = timeline.baseline.lives
        self._origin_columns = origin_columns(timeline.scenario)
        self._has_lake = any(life.stock.lake for life in lives.values())
        self.year, start = timeline.seeded_years[0], timeline.start_year
        self._previous: dict[str, Any] = {
            name: past_spawners(life.stock, self.year - 1, start) for name, life in lives.items()
        }
        while self.year < start:
            self._return_from_sea()
            self._spawn({name: self._past_spawners(life) for name, life in timeline.at(self.year).lives.items()})
            self.year += 1

    def step(self, order: Status | None = None) -> SeasonTotals:
        """With an `order`, all fisheries keep to it on the days still to come, in place of the manager's."""
        scenario, lives = self.timeline.at(self.year).scenario, self.timeline.at(self.year).lives
        self._return_from_sea()
        if self.year == self.timeline.start_year:
            for name, begun in self.environment.begun.items():
                self._resize(name, begun.run)
        draws, factors = self.environment.season(self.year), goal_factors(lives)
        if self._reviewers:
            factors = np.array([each.before_season(self.year, scenario) for each in self._reviewers])
        runs = dict.fromkeys(map(Group, scenario.stocks), self._zeros)
        groups = [self._group_of(river, each, scenario) for river, each in self._returning]
        for group, (_, each) in zip(groups, self._returning, strict=True):
            runs[group] = runs.get(group, self._zeros) + each.fish
        season = fish_season(
            scenario, self.timeline.days, np.column_stack(list(runs.values())), draws, factors, list(runs), order
        )
        escaping = {
            group: fish / np.maximum(runs[group], 1e-300) for group, fish in zip(runs, season.escapement.T, strict=True)
        }
        adults = {name: [Adults(Origin(), self._zeros, self._zeros)] for name in lives}
        for group, (river, each) in zip(groups, self._returning, strict=True):
            escaped, hatchery = each.fish * escaping[group], lives[each.stock or river].stock.hatchery
            success = hatchery.relative_success if hatchery and each.origin.hatchery else 1.0
            adults[river].append(Adults(each.origin, each.fish, escaped, success, each.stock != river))
            self._add_to_brood(each, "killed", each.fish - escaped)
        if self._reviewers:
            for name in lives:
                self._tell_reviewers(name, np.sum([each.escaped for each in adults[name]], axis=0))
        self._record(season, list(runs), self._spawn(adults))
        self.year += 1
        return season

    def _run_to(self, name: str) -> np.ndarray:
        return sum((each.fish for river, each in self._returning if river == name), self._zeros)

    def _resize(self, name: str, run: np.ndarray) -> None:
        own = [each for river, each in self._returning if river == name]
        whole = self._run_to(name) + 1e-12 * len(own)
        for each in own:
            each.fish = (each.fish + 1e-12) / whole * run

    def _past_spawners(self, life: Life) -> list[Adults]:
        fish, hatchery = self._zeros + past_escapement(life, self.year, self.timeline.start_year), life.stock.hatchery
        reared = fish * (hatchery.past_share if hatchery else 0.0)
        success = hatchery.relative_success if hatchery else 1.0
        return [Adults(Origin(), fish - reared, fish - reared), Adults(Origin(True), reared, reared, success)]

    def _group_of(self, river: str, fish: _Return, scenario: Scenario) -> Group:
        fisheries, is_natural = scenario.river_fisheries.values(), scenario.stocks[river].goal.is_natural
        if is_natural or any(each.ages or each.keeps == "marked" for each in fisheries):
            return Group(river, self.year - fish.brood_year, fish.origin.marked)
        return Group(river)

    def _tell_reviewers(self, name: str, escapement: np.ndarray) -> None:
        by_age = np.zeros((len(self.replicates), MAX_AGE + 1))
        for river, each in self._returning:
            by_age[:, self.year - each.brood_year] += each.fish * (river == name)
        for reviewer, run, escaped in zip(self._reviewers, by_age, escapement.tolist(), strict=True):
            reviewer.records[name].add_numbers(self.year, run, escaped)

    def _return_from_sea(self) -> None:
        for each in self._at_sea:
            if self.year >= each.entry_year:
                # Each survival is dated by the start of its year at sea.
                ocean_age = self.year - each.entry_year
                life = self.timeline.at(self.year - (ocean_age > 0)).lives[each.stock]
                each.fish = each.fish * life.survival_factor(ocean_age)
                if ocean_age and (eaten := self.timeline.at(self.year).lives[each.stock].predation_factor) != 1:
                    each.fish = each.fish * eaten
        self._ocean_harvests = {
            name: self._fish_at_sea(name, gear)
            for name, gear in self.timeline.at(self.year).scenario.ocean_fisheries.items()
        }
        returning = [each for each in self._at_sea if each.return_year == self.year]
        self._at_sea = [each for each in self._at_sea if each.return_year > self.year]
        for each in returning:
            self._count_as_recruits(each, each.fish)
        self._returning = [*chain.from_iterable(map(self._by_river, returning)), *self._outside_strays()]

    def _by_river(self, group: _Return) -> list[tuple[str, _Return]]:
        stock = self.timeline.at(self.year).scenario.stocks[group.stock]
        if not (shares := stock.hatchery.straying if stock.hatchery and group.origin.hatchery else stock.straying):
            return [(group.stock, group)]
        shares = shares | {group.stock: max(1 - sum(shares.values()), 0)}
        return [(river, replace(group, fish=group.fish * share)) for river, share in shares.items()]

    def _outside_strays(self) -> Iterator[tuple[str, _Return]]:
        for name, life in self.timeline.at(self.year).lives.items():
            if (hatchery := life.stock.hatchery) and hatchery.outside_strays and life.stock.returns_in(self.year):
                shift = life.stock.domestication.optimum_shift if life.stock.domestication else 0.0
                kinds = released(life, shift * hatchery.outside_domestication)
                for (origin, share), (age, at_age) in product(kinds, life.calibration.age_shares.items()):
                    fish = self._zeros + hatchery.outside_strays * share * at_age
                    yield name, _Return("", self.year - sum(age) - 1, self.year - age[1], self.year, origin, fish)

    def _fish_at_sea(self, name: str, gear: FisherySettings) -> np.ndarray:
        """The fish kept, those dead after release, and the adult equivalents of both, as [that, replicate, stock]."""
        stocks, effort = list(self.timeline.scenario.stocks), self.environment.effort(name, self.year)
        harvest = np.zeros((3, len(self.replicates), len(stocks)))
        for each in self._at_sea:
            age, ocean_age = self.year - each.brood_year, self.year - each.entry_year
            if ocean_age >= 0 and gear.catches(each.stock):
                caught = np.minimum(own_rate(gear, each.stock, effort) * gear.at_sea(age, ocean_age), 1)
                killed = each.fish * caught * gear.deadly(marked=each.origin.marked)
                each.fish = each.fish - killed
                # It holds only fish that would be counted at the baseline's survival. This year's may be another.
                life, years_left = self.timeline.at(self.year).lives[each.stock], each.return_year - self.year
                caught = killed / self._equivalents[each.stock][age - 1 - ocean_age, ocean_age]
                killed = killed * math.prod(life.survival_factor(ocean_age + 1 + year) for year in range(years_left))
                let_go = gear.keeps == "marked" and not each.origin.marked
                harvest[[int(let_go), 2], :, stocks.index(each.stock)] += caught, killed
                self._count_as_recruits(each, killed)
                self._add_to_brood(each, "killed", killed)
        return harvest

    def _count_as_recruits(self, group: _Return, fish: np.ndarray) -> None:
        self._add_to_brood(group, "recruits", fish)
        if group.origin.hatchery:
            self._add_to_brood(group, "hatchery_recruits", fish)

    def _add_to_brood(self, group: _Return, column: str, fish: np.ndarray) -> None:
        if brood := self._broods.get((group.stock, group.brood_year)):
            brood[column] = brood[column] + fish

    def _spawn(self, adults: dict[str, list[Adults]]) -> dict[str, Spawning]:
        lives, year, before_start = self.timeline.at(self.year).lives, self.year, self.year < self.timeline.start_year
        factors = {name: self._eggs.get((name, year), 1.0) for name in lives}
        spawning = {s: Spawning(lives[s], adults[s], before_start=before_start, eggs=factors[s]) for s in lives}
        wild = {name: each.wild * factors[name] for name, each in spawning.items()}
        self.environment.broods.spawned(year, {name: each.spawners for name, each in spawning.items()})
        betas = {name: self.environment.beta_factor(name, year) for name in lives}
        struck = {name: self.environment.catastrophes(name, year) for name in lives}
        effect, grazers = density_effect(lives, wild, self._previous, betas, struck), competitors(lives, self._previous)
        for name, life in lives.items():
            productivity, fit, parents = (
                self.environment.productivity_factor(name, year),
                life.calibration,
                spawning[name],
            )
            survival = effect[name] * self.environment.broods.freshwater_factor(name, year)
            genes: tuple[Values, Values] = 0.0, 0.0
            if (selected := life.stock.domestication) and not before_start:
                survival = survival * fitness(selected, parents.river_genes)
                genes = (
                    fords_step(selected, parents.river_genes, 0),
                    fords_step(selected, parents.hatchery_genes, selected.optimum_shift),
                )
            median = life.alpha * wild[name] * survival
            productivity = productivity * recruitment_cap(life, median * productivity)
            self._send_to_sea(name, life, median * productivity, Origin(genes=genes[0]))
            smolts, taken_eggs = self._zeros, parents.broodstock * fit.eggs_per_spawner / fit.spawning_share
            if hatchery := life.stock.hatchery:
                taken_eggs = taken_eggs * factors[name]
                smolts = taken_eggs * hatchery.egg_survival
                for origin, share in released(life, genes[1]):
                    self._send_to_sea(name, life, released_recruits(life, smolts) * productivity * share, origin)
            if before_start:
                continue
            eggs = wild[name] * fit.eggs_per_spawner
            row: dict[str, Any] = {"stock": name, "brood_year": year, "spawners": parents.spawners, "eggs": eggs}
            row["smolts"] = eggs * life.stock.freshwater.egg_to_smolt * fit.egg_advantage * survival
            row |= {"recruits": self._zeros, "killed": self._zeros}
            if self._origin_columns["broods"]:
                row |= {"hatchery_smolts": smolts, "hatchery_recruits": self._zeros, "hatchery_eggs": taken_eggs}
            if self._has_lake:
                lake = life.stock.lake
                row["copepods"] = lake.average_spawners / density_term(life, 1.0, grazers[name]) if lake else 1.0
            self._broods[name, year] = row
        self._previous = wild
        return spawning

    def _send_to_sea(self, name: str, life: Life, recruits: np.ndarray, origin: Origin) -> None:
        shares = life.calibration.age_shares | self.environment.age_shares(name, self.year)
        for (smolt_age, ocean_age), share in shares.items():
            entry = self.year + 1 + smolt_age
            self._at_sea.append(_Return(name, self.year, entry, entry + ocean_age, origin, recruits * share))

    def _record(self, season: SeasonTotals, groups: list[Group], spawning: dict[str, Spawning]) -> None:
        """Tables hold whole fish, and add up. The model itself carries fractions."""
        scenario = self.timeline.at(self.year).scenario
        of_stock = np.array([[group.stock == name for group in groups] for name in scenario.stocks], float)
        kept, let_go = ((of_stock @ fish).round() for fish in (season.kept, season.released_dead))
        harvest, escapement = (kept + let_go).sum(axis=2), (season.escapement @ of_stock.T).round()
        at_sea = {name: fish.round() for name, fish in self._ocean_harvests.items()}
        for index, (name, stock) in enumerate(scenario.stocks.items()):
            row = {"stock": name, "year": self.year, "run": harvest[:, index] + escapement[:, index]}
            row |= {"harvest": harvest[:, index], "escapement": escapement[:, index], "goal": stock.goal.lower}
            row["ocean_harvest"] = sum(fish[2, :, index] for fish in at_sea.values())
            row["natural_spawners"] = spawning[name].spawners
            if self._origin_columns["annual"]:
                brood = self._broods[name, self.year]
                origins = brood | spawning[name].columns(row["run"], row["escapement"])
                origins["strays_out"] = sum(each.fish for river, each in self._returning if each.stock == name != river)
                row |= {column: origins[column] for column in ("natural_spawners", *self._origin_columns["annual"])}
                brood |= {column: origins[column] for column in self._origin_columns["broods"]}
            if self._reviewers:
                row["goal"] = stock.goal.lower * np.array([each.goal_factors[name] for each in self._reviewers])
                row["estimated_s_msy"] = np.array([each.estimates[name] for each in self._reviewers])
            self._rows["annual"].append(row)
        for name, fish in at_sea.items():
            self._record_fishery(name, fish, (0, 0, 0))
        for index, name in enumerate(scenario.river_fisheries):
            fish = np.array([kept[..., index], let_go[..., index], kept[..., index] + let_go[..., index]])
            days = season.days_open[:, index], season.days_restricted[:, index], season.days_closed[:, index]
            self._record_fishery(name, fish, days)

    def _record_fishery(self, name: str, fish: np.ndarray, days: tuple[Values, Values, Values]) -> None:
        """`fish` is as `_fish_at_sea` gives it."""
        columns, when = ("kept", "released_dead", "adult_equivalents"), {"year": self.year, "fishery": name}
        for index, stock in enumerate(self.timeline.scenario.stocks):
            self._rows["harvests"].append({"stock": stock} | when | dict(zip(columns, fish[..., index], strict=True)))
        row = when | dict(zip(columns[:2] * self.timeline.scenario.stocks_add_up, fish.sum(axis=2), strict=False))
        self._rows["fisheries"].append(
            row | dict(zip(("days_open", "days_restricted", "days_closed"), days, strict=True))
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        broods = []
        for (name, year), brood in self._broods.items():
            row = {column: fish for column, fish in brood.items() if column != "killed"}
            row["exploitation_rate"] = brood["killed"] / np.where(row["recruits"].round(), row["recruits"], np.nan)
            if year + self.timeline.calibrations[name].oldest >= self.year:
                row |= {column: np.nan for column in row if column.endswith(("recruits", "exploitation_rate"))}
            broods.append(row)
        return {name: as_table(rows, self.replicates) for name, rows in {**self._rows, "broods": broods}.items()}


def first_runs(environment: Environment) -> dict[str, np.ndarray]:
    twin = Twin(environment.timeline, environment.seed, environment.replicates, environment=environment)
    twin._return_from_sea()
    return {name: twin._run_to(name) for name in environment.timeline.scenario.stocks}


def batches(replicates: int) -> list[range]:
    """The replicates in groups that one twin carries together."""
    return [range(first, min(first + _BATCH, replicates)) for first in range(0, replicates, _BATCH)]


@draw_by_draw
def twin_tables(
    timeline: Timeline, seed: int, replicates: Sequence[int], eggs: Eggs | None = None
) -> dict[str, pd.DataFrame]:
    twin = Twin(timeline, seed, replicates, eggs)
    for _ in timeline.scenario.simulated_years:
        twin.step()
    return twin.tables()
