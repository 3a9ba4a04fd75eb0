"""Settings that are valid, but cannot affect this scenario's results."""

from collections.abc import Callable, Iterator
from functools import partial

from salmon_abm.scenario.changes import drivers, places_of, strength
from salmon_abm.scenario.fields import split_age
from salmon_abm.scenario.keys import Path, dotted, every_parameter, value_at
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.schema import Change, Covariate, Scenario
from salmon_abm.scenario.stock import Stock

# A scenario is loaded before anyone knows whether its pedigree will be kept.
ONLY_IN_PEDIGREE = "fathers matter only in a stock with a `trait` table, or in a pedigree."
_POLICIES = {"fixed-escapement", "fixed-rate", "floor", "floor-ceiling"}
_STEPS = (
    "reopen_margin wait_for steps_assume restrict_below release_below close_below restricted_effort release_effort "
    "release_mortality"
)
_OF_SHARES = {"harvest_rate", "harvest_rate_sd", "harvest_rate_distribution", "min_harvest_rate", "max_harvest_rate"}
_OF_PROGRAMME = {"max_share", "egg_survival", "marine_survival", "pnob", "max_natural_share"}
_RULES_THAT_USE = {
    **dict.fromkeys(_STEPS.split(), {"steps"}),
    **dict.fromkeys(
        ("harvest_rate", "harvest_rate_sd", "harvest_rate_distribution"),
        {"steps", "closure", "run-dependent", *_POLICIES} - {"fixed-escapement"},
    ),
    **dict.fromkeys(("floor", "as_printed"), {"floor", "floor-ceiling"}),
    "ceiling": {"floor-ceiling"},
    "target": {"fixed-escapement", "closure"},
    "closure_rate": {"closure"},
    "response": {"run-dependent"},
    "implementation_error": _POLICIES,
}


# Keys of a table that do nothing while its switch is 0. None stands for all its other keys.
_SWITCHES: list[tuple[str, str, set[str] | None]] = [
    *(
        (place.path[0], place.path[1], None)
        for place in every_parameter(Stock, ())
        if place.about and place.about.switch
    ),
    ("noise", "drift_log_sd", {"drift_persistence"}),
    ("prespawn", "length_effect", {"at_length"}),
    ("hatchery", "outside_strays", {"outside_domestication"}),
    ("mating", "jack_length", {"jack_share"}),
    ("timing", "roughness", {"pulse_correlation"}),
    ("fisheries", "share", None),
    ("fisheries", "restrict_below", {"restricted_effort"}),
    ("fisheries", "release_below", {"release_effort", "release_mortality"}),
]


class _Moved:
    """What a scenario's drivers do, gathered once, so that a thousand of them load quickly."""

    def __init__(self, scenario: Scenario) -> None:
        start = scenario.simulation.start_year
        self.paths: set[Path] = set()
        # The last change that sets a value in every year: its place among the drivers, and its key.
        self.replaced: dict[Path, tuple[int, str]] = {}
        self.rules = {str(scenario.management.rule)}
        for order, (key, driver) in enumerate(drivers(scenario).items()):
            paths = [place.path for place in places_of(scenario, driver)]
            self.paths.update(paths)
            if isinstance(driver, Change) and driver.value is not None:
                throughout = strength(driver, start, start) == 1
                if throughout:
                    self.replaced |= dict.fromkeys(paths, (order, key))
                if ("management", "rule") in paths:
                    self.rules = {str(driver.value)} | (set() if throughout else self.rules)


def why_idle(scenario: Scenario, path: Path, *, in_baseline: bool = True) -> str | None:
    """Why a value at this key, in the baseline or else as a last change, would do nothing."""
    return _why_idle(scenario, _Moved(scenario), path, in_baseline=in_baseline)


def idle_reasons(scenario: Scenario) -> Callable[[Path], str | None]:
    """`why_idle`, for asking about many keys. A parameter is not idle here only because a change sets its value."""
    moved = _Moved(scenario)
    moved.replaced.clear()
    return partial(_why_idle, scenario, moved, in_baseline=True)


def _why_idle(scenario: Scenario, moved: _Moved, path: Path, *, in_baseline: bool) -> str | None:
    if in_baseline and path in moved.replaced:
        return f"{moved.replaced[path][1]} replaces it in every year. Set that change's `value` instead."
    rules = moved.rules
    name = {"management": path[1:2], "fisheries": path[2:3]}.get(path[0])
    if path[0] == "management" and name and name[0] in _OF_SHARES and not scenario.by_shares:
        return "each fishery has its own harvest_rate. Set those, as in fisheries.NAME.harvest_rate.STOCK."
    begun = any(str(scenario.simulation.start_year) in stock.history.seasons for stock in scenario.stocks.values())
    if begun and name in (("restricted_effort",), ("harvest_rate",), ("harvest_rate_sd",)):
        return None  # they say what open and restricted mean for the rest of this season
    if path[0] == "fisheries" and name and path[1] in scenario.fisheries:
        releases = name[0] == "release_mortality" and scenario.fisheries[path[1]].keeps == "marked"
        if releases or name[0] == "harvest_rate":
            return None
        if name[0] in ("protects", "paired_with") and rules <= UNMANAGED_RULES:
            return f"the {min(rules)} rule restricts no fishery. Set management.rule to steps."
    if name and (users := _RULES_THAT_USE.get(name[0])) and not users & rules:
        return f"the {min(rules)} rule does not use it. Set management.rule to {' or '.join(sorted(users))}."
    if name and name[0] in ("split_log_sd", "min_stock_share") and len(scenario.stocks) == 1:
        return "the river has only one stock."
    if name == ("count_all_sizes",) and not scenario.has_threshold:
        return "no stock has a count_threshold, so every fish is counted already."
    if (
        path[0] == "fisheries"
        and path[-1] in _STEPS.split()
        and getattr(value_at(scenario, path[:2]), "paired_with", None)
    ):
        return None  # its pair can put it on any step
    table = path[2] if path[0] == "stocks" and len(path) > 3 else path[0]
    for owner, switch, keys in _SWITCHES:
        switched = table == owner and path[-1] != switch and (keys is None or path[-1] in keys)
        if switched and value_at(scenario, place := (*path[:-1], switch)) == 0 and place not in moved.paths:
            return f"{dotted(place)} is 0 in every year. Raise that too."
    of_programme = table == "hatchery" and path[3] in _OF_PROGRAMME
    sizes = [(*path[:3], key) for key in ("broodstock", "release")]
    if of_programme and not any(value_at(scenario, size) or size in moved.paths for size in sizes):
        return f"{dotted(sizes[0])} is 0 in every year. Raise that too."
    if path[-1] == "outside_domestication" and not scenario.stocks[path[1]].domestication:
        return "the stock has no `domestication` table."
    if path[2:] == ("recruitment", "curve") and scenario.stocks[path[1]].freshwater.stages:
        return "the curve follows from the stages. Set a stage's own `curve`."
    if table == "maturation" and not has_choice_of_age(scenario.stocks[path[1]]):
        return "all the stock's fish return after the same number of years at sea."
    if table == "mating" and not scenario.stocks[path[1]].fathers_matter:
        return ONLY_IN_PEDIGREE
    if in_baseline and table == "growth" and path[3] in ("cv", "female_spread") and _all_sds(scenario.stocks[path[1]]):
        return "female_sd and male_sd give the spread at every age. Edit those, or use a [changes.NAME] table."
    if table == "ocean" and path[3] == "survival":
        last = max(ocean_age for _, ocean_age in _ages(scenario.stocks[path[1]]))
        if last < (int(path[4]) if path[4:] and path[4].isdigit() else 2):
            return f"no fish stays at sea beyond ocean year {last}."
    return None


def idle_drivers(scenario: Scenario) -> Iterator[str]:
    """A sentence for each change or covariate that can do nothing."""
    moved = _Moved(scenario)
    for order, (key, driver) in enumerate(drivers(scenario).items()):
        if (reason := _why_driver_is_idle(scenario, moved, order, driver)) not in (None, ONLY_IN_PEDIGREE):
            yield f"{key} has no effect: {reason}"


def _why_driver_is_idle(scenario: Scenario, moved: _Moved, order: int, driver: Change | Covariate) -> str | None:
    years = scenario.simulated_years
    if isinstance(driver, Covariate):
        if driver.effect == 0:
            return "its effect is 0."
    elif driver.factor == 1:
        return "its factor is 1."
    elif strength(driver, years[-1], years[0]) is None:
        return f"it starts too late to act by the last year, {years[-1]}."
    reasons = []
    for place in places_of(scenario, driver):
        last, key = moved.replaced.get(place.path, (order, ""))
        replaced = f"{key} comes after it, and replaces it in every year." if last > order else None
        reasons.append(_why_idle(scenario, moved, place.path, in_baseline=False) or replaced)
    return reasons[0] if reasons and all(reasons) else None


def rules_in_force(scenario: Scenario) -> set[str]:
    return _Moved(scenario).rules


def is_always_zero(scenario: Scenario, path: Path) -> bool:
    return value_at(scenario, path) == 0 and path not in _Moved(scenario).paths


def _ages(stock: Stock) -> list[tuple[int, int]]:
    return [split_age(label) for label, share in (stock.ages.shares | stock.ages.small_shares).items() if share]


def _all_sds(stock: Stock) -> bool:
    """With a trait, `cv` still says how much of the spread is not the trait's."""
    measured = set(stock.growth.female_sd) & set(stock.growth.male_sd)
    return not stock.trait and {str(ocean) for _, ocean in _ages(stock)} <= measured


def has_choice_of_age(stock: Stock) -> bool:
    """Whether smolts of any one age can return after different numbers of years."""
    return len(_ages(stock)) > len(dict(_ages(stock)))
