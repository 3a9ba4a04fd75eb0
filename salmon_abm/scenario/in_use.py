"""The parameters that a simulation of a scenario really uses, with these models."""

import math
from collections.abc import Collection, Iterator

from pydantic.fields import FieldInfo

from salmon_abm.scenario.changes import drivers, places_of, reach_of, strength
from salmon_abm.scenario.fields import Table, split_age
from salmon_abm.scenario.idle import ONLY_IN_PEDIGREE, has_choice_of_age, idle_reasons, rules_in_force
from salmon_abm.scenario.keys import Path, Place, dotted, fields_of, is_mapping, opened, parts_of, table_of, value_at
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.schema import Change, Scenario
from salmon_abm.scenario.stock import Stock

# Names, and values that no result depends on.
_NO_INPUT = {"species", "parameter", "on", "past_only", "fitted_range"}
# At their defaults these switch nothing on. So does any parameter that is 0, false or empty by default.
_NEUTRAL = {"scale", "line_fishing", "upstream_survival", "female_spread", "mates", "place", "keeps", "counts"}
_NEUTRAL |= {"distribution", "max_natural_share"}
_OF_A_MANAGER = {"decision_days", "count_all_sizes", "split_log_sd", "min_stock_share"}
_OF_A_MANAGER |= {"forecast_log_sd", "count_log_sd", "count_bias_log_sd"}
_OF_STEPS = {"restrict_below", "release_below", "close_below", "restricted_effort", "release_effort"}
_OF_THE_RECORD = {"run", "sample", "fisheries", "seasons", "hatchery_spawners", "smolts", "rate_years"}
_OF_EXPLAIN = {"observation_log_sd", "baseline_broods"}
_OF_THE_LIFE_TABLE = {"growth", "maturation", "fecundity", "egg_size", "predation", "bycatch", "competition", "trait"}
_OF_THE_LIFE_TABLE |= {"prespawn", "ocean", "count_threshold", "upstream_survival", "mating"}
_ALSO_OF_IT = {("freshwater", "survival"), ("ages", "female_shares"), ("ages", "solve_sex_ratio")}


def places_in(table: Table, path: Path = ()) -> Iterator[Place]:
    """Each parameter of a table and of those in it, whether it has a value or not."""
    held = opened(table)
    for name, info in fields_of(type(table)).items():
        if not table_of(info):
            yield Place((*path, name), info)
        elif is_mapping(info):
            for entry, inner in held[name].items():
                yield from places_in(inner, (*path, name, entry))
        elif name in held:
            yield from places_in(held[name], (*path, name))


def is_default(value: object, info: FieldInfo) -> bool:
    return not info.is_required() and value == info.default


class InUse:
    """With `records`, the history is data to test or fit, and not only the start."""

    def __init__(
        self, scenario: Scenario, models: Collection[str], *, pedigree: bool = False, records: bool = False
    ) -> None:
        self.scenario, self._models, self._pedigree, self._records = scenario, set(models), pedigree, records
        self._twin_only, self._why_idle = self._models == {"aggregate"}, idle_reasons(scenario)
        unseen = {key for key, reach in reach_of(scenario).items() if self._twin_only and reach == "individuals"}
        self._acting = {key: each for key, each in drivers(scenario).items() if key not in unseen}
        self._moved = {place.path for each in self._acting.values() for place in places_of(scenario, each)}
        self._rules = rules_in_force(scenario)

    def __iter__(self) -> Iterator[tuple[Place, Path]]:
        """Each parameter, and the path of each of its values: one, or one for each age or stock."""
        for place in places_in(self.scenario):
            value = value_at(self.scenario, place.path)
            by_entry = isinstance(value, dict) and place.path[2:3] not in (("history",), ("values",))
            for path in [(*place.path, entry) for entry in value] if by_entry else [place.path]:
                if self._is_set(place, path) and self._matters(path):
                    yield place, path

    def replacing(self, path: Path) -> Path | None:
        """The change or covariate that sets it in every year. A stock's own values still set its calibration."""
        start = self.scenario.simulation.start_year
        for key, each in reversed(self._acting.items() if path[0] != "stocks" else {}.items()):
            sets = (
                each.value is not None and strength(each, start, start) == 1
                if isinstance(each, Change)
                else each.link == "direct"
            )
            if sets and any(place.path == path for place in places_of(self.scenario, each)):
                return tuple(parts_of(key))
        return None

    def _is_moved(self, path: Path) -> bool:
        return path in self._moved or path[:-1] in self._moved

    def _is_set(self, place: Place, path: Path) -> bool:
        value, name = value_at(self.scenario, path), place.path[-1]
        gaps = isinstance(value, list) and place.path[2:3] == ("history",) and all(map(math.isnan, value))
        if gaps or value in (None, {}) or name in _NO_INPUT or (value == [] and name != "protects"):
            return False
        neutral = not value or name in _NEUTRAL or bool(place.about and place.about.change_only)
        return not (neutral and is_default(value, place.info)) or self._is_moved(path)

    def _is_on(self, *path: str) -> bool:
        return bool(value_at(self.scenario, path)) or self._is_moved(path)

    def _matters(self, path: Path) -> bool:
        if path[0] in ("changes", "covariates"):
            if getattr(value_at(self.scenario, path[:2]), "stock", None):
                return True
            return dotted(path[:2]) in self._acting and path[2] not in ("stage", "lag")
        if path[0] not in ("stocks", "fisheries", "management"):
            return False
        if (reason := self._why_idle(path)) and not (reason == ONLY_IN_PEDIGREE and self._pedigree):
            return False
        if path[0] == "stocks":
            return self._of_stock(path[1], self.scenario.stocks[path[1]], path[2:])
        return self._of_fishing(path)

    def _of_fishing(self, path: Path) -> bool:
        scenario, plan = self.scenario, self.scenario.management
        if self._twin_only and path[-1] in ("mesh", "count_all_sizes"):
            return False
        if path[0] == "fisheries" and scenario.fisheries[path[1]].place == "ocean":
            return path[2] not in _OF_STEPS and (path[2] != "release_mortality" or self._keeps_marked(path[1]))
        if path[0] == "fisheries":
            return path[2] != "share" or len(scenario.river_fisheries) > 1
        if path[1] in _OF_A_MANAGER:
            several = any(len(stocks) > 1 for stocks in scenario.species.values()) and not plan.goal
            forecast = path[1] == "forecast_log_sd" and any(each.forecast for each in self._first_seasons())
            managed = not self._rules <= UNMANAGED_RULES or bool(plan.implementation_error)
            return forecast or (managed and (several or path[1] not in ("split_log_sd", "min_stock_share")))
        return path[1] != "harvest_rate_distribution" or self._is_on("management", "harvest_rate_sd")

    def _keeps_marked(self, fishery: str) -> bool:
        return self.scenario.fisheries[fishery].keeps == "marked" or self._is_moved(("fisheries", fishery, "keeps"))

    def _first_seasons(self) -> list:
        year = str(self.scenario.simulation.start_year)
        return [each.history.seasons[year] for each in self.scenario.stocks.values() if year in each.history.seasons]

    def _of_stock(self, name: str, stock: Stock, key: Path) -> bool:
        if key[0] == "history":
            return self._of_history(stock, key[1:])
        if key[0] == "families" or key[-1] == "family_cv":
            return "individual" in self._models
        if key in (("fecundity", "log_sd"), ("fecundity", "mates_per_male")):
            return "individual" in self._models if key[1] == "log_sd" else not self._twin_only
        if self._twin_only and (key[0] in _OF_THE_LIFE_TABLE or key[:2] in _ALSO_OF_IT):
            given = key[-1] in ("early_survival", "count_threshold") or self._is_moved(("stocks", name, *key))
            # Lengths say how many fish of the small ages are counted.
            given |= bool(stock.count_threshold and stock.ages.small_shares) and key[0] in ("growth", "maturation")
            idle = key[0] == "mating" or (key[0] == "egg_size" and not getattr(stock.egg_size, "survival_exponent", 0))
            if not given and (idle or not self._twin_needs_life_table(name, stock)):
                return False
        if key in (("ages", "concentration"), ("ages", "vary")):
            partly_back = bool(stock.history.returns and (stock.noise.log_sd or stock.noise.freshwater))
            return len(stock.ages.shares) > 1 and (stock.ages.vary or partly_back)
        if key[:2] == ("ages", "female_shares") or key[0] == "growth":
            ages = {str(split_age(age)[1]) for age in stock.ages.shares | stock.ages.small_shares}
            return key[1] == "mean_length" or not key[-1].isdigit() or key[-1] in ages
        if key[-1] == "curve" and key[0] == "freshwater":
            return stock.freshwater.stages[key[2]].capacity is not None
        if key == ("trait", "maturation_effect"):
            return has_choice_of_age(stock)
        return key[0] != "timing" or self._timing_matters(stock)

    def _timing_matters(self, stock: Stock) -> bool:
        """With no manager and no calendar, a fish meets the same fishing on any day."""
        scenario = self.scenario
        calendar = any(each.open for each in scenario.fisheries.values()) or bool(self._first_seasons())
        return calendar or not self._rules <= UNMANAGED_RULES or bool(scenario.management.implementation_error)

    def _twin_needs_life_table(self, name: str, stock: Stock) -> bool:
        """Given alpha and beta, it needs none of the fish's biology, unless something counts eggs or fish at sea."""
        fitted = any(each.draws for each in self._acting.values())
        on_the_way = stock.prespawn.rate or stock.upstream_survival < 1
        return bool(
            None in (stock.recruitment.alpha, stock.recruitment.beta)
            or stock.hatchery
            or stock.noise.freshwater
            or any(each.freshwater.moves_to for each in self.scenario.stocks.values())
            or any(each.catches(name) for each in self.scenario.ocean_fisheries.values())
            or on_the_way
            or fitted
        )

    def _of_history(self, stock: Stock, key: Path) -> bool:
        if key[-1] == "first_year" or key[0] in _OF_EXPLAIN:
            return self._records and key[0] in _OF_EXPLAIN and bool(stock.history.baseline_broods)
        if self._records or key[0] not in _OF_THE_RECORD:
            return True
        if key[0] == "seasons":
            return key[1] == str(self.scenario.simulation.start_year) and key[2] != "goal"
        if review := self.scenario.management.review:
            return key[0] == "run" or (key[0] == "sample" and review.on_eggs and not self._twin_only)
        return key[0] == "smolts" and stock.noise.freshwater is not None
