"""The scenario as it stands in one year, with its changes and covariates applied."""

import math
from statistics import median_low

from salmon_abm.errors import InputError
from salmon_abm.scenario.calendar import day_of_year, month_day
from salmon_abm.scenario.fields import Reach
from salmon_abm.scenario.keys import Place, dotted, locate, mechanism_key, opened, put, value_at
from salmon_abm.scenario.rules import check_in_force
from salmon_abm.scenario.schema import Change, Covariate, Hypothesis, Scenario
from salmon_abm.scenario.validation import validated

# A number, a date or a choice, or a table of numbers by age.
Value = float | str | dict


def drivers(scenario: Scenario) -> dict[str, Change | Covariate]:
    """The changes, and the covariates that drive a parameter, by key and in the order in which they apply."""
    return {
        dotted((kind, name)): driver
        for kind in ("changes", "covariates")
        for name, driver in getattr(scenario, kind).items()
        if driver.parameter_ is not None and getattr(driver, "on", True)
    }


def places_of(scenario: Scenario, driver: Change | Covariate | Hypothesis) -> list[Place]:
    """The parameters of the scenario that it moves: none, if it moves a mechanism's."""
    key = driver.parameter_
    return [] if key is None or mechanism_key(key) else locate(scenario, key)


def reach_of(scenario: Scenario) -> dict[str, Reach]:
    """For each driver, by key: whether the twin meets it too."""
    reaches = {
        key: [
            "both" if _same_for_all(scenario, place) else place.about.reach
            for place in places_of(scenario, driver)
            if place.about
        ]
        for key, driver in drivers(scenario).items()
    }
    # The twin's curve holds a cause that was fitted to the history.
    fitted = {key for key, driver in drivers(scenario).items() if driver.draws}
    return {key: "both" if "both" in models or key in fitted else "individuals" for key, models in reaches.items()}


def _same_for_all(scenario: Scenario, place: Place) -> bool:
    """Whether it is a parameter of a loss that no fish's length bears on."""
    by_length = place.path[2:] in (("predation", "slope"), ("prespawn", "length_effect"))
    return not by_length and getattr(value_at(scenario, place.path[:3]), "survival_of_all", None) is not None


def unseen_by_twin(scenario: Scenario) -> list[str]:
    """The keys of the drivers that reach only the individuals."""
    return [key for key, reach in reach_of(scenario).items() if reach == "individuals"]


def as_series(scenario: Scenario) -> dict[str, Covariate]:
    """The covariates as plain series, which mechanisms can read but which drive nothing."""
    return {name: covariate.as_series() for name, covariate in scenario.covariates.items()}


def on_broods(scenario: Scenario, stock: str | None = None) -> dict[str, Covariate]:
    """The covariates that act on the broods of this stock, or of any."""
    return {name: each for name, each in scenario.covariates.items() if each.stock and stock in (None, each.stock)}


def strength(driver: Change | Covariate, year: int, start_year: int) -> float | None:
    """How far a change has gone, or a covariate's value. None where it does nothing.

    Until a replicate has its own draw, one that acts in only some of its draws goes that share of the way.
    """
    if not driver.draws:
        return _strength(driver, year, start_year)
    idle = driver.neutral if isinstance(driver, Covariate) else 0.0
    if isinstance(driver, Change):
        years = {"from_year": driver.from_year_draws, "to_year": driver.to_year_draws}
        driver = driver.model_copy(update={key: median_low(each) for key, each in years.items() if each})
    whole, absent = _strength(driver, year, start_year), sum(map(math.isnan, driver.draws)) / len(driver.draws)
    return None if whole is None else whole - (whole - idle) * absent


def _strength(driver: Change | Covariate, year: int, start_year: int) -> float | None:
    if isinstance(driver, Covariate):
        return driver.values.get(str(year))
    first = start_year if driver.from_year is None else driver.from_year
    if driver.to_year is None or driver.to_year == first:
        return 1.0 if year >= first else None
    return min((year - first) / (driver.to_year - first), 1.0) if year > first else None


def strengths(scenario: Scenario, year: int) -> tuple[float | None, ...]:
    """Years that agree on these are alike."""
    return tuple(strength(driver, year, scenario.simulation.start_year) for driver in drivers(scenario).values())


def in_year(scenario: Scenario, year: int) -> Scenario:
    """Pass a scenario in which calibration has filled in both the curve and the stage rates."""
    tables = opened(scenario)
    try:
        for driver, strength in zip(drivers(scenario).values(), strengths(scenario, year), strict=True):
            if strength is not None:
                for place in places_of(scenario, driver):
                    now, baseline = value_at(tables, place.path), value_at(scenario, place.path)
                    put(tables, place.path, moved(now, driver, strength, baseline=baseline, place=place))
        changed = validated(tables)
        check_in_force(changed)
    except ValueError as error:
        named = {
            key: driver
            for key, driver in drivers(scenario).items()
            if any(dotted(place.path) in str(error) for place in places_of(scenario, driver))
        }
        blamed = named or drivers(scenario)
        unbounded = any(isinstance(each, Covariate) and each.link != "logit" for each in blamed.values())
        hint = ' A covariate with link = "logit" stays under 1.' * (unbounded and "must be 1 or less" in str(error))
        raise InputError(f"{scenario.source}: {', '.join(blamed)}: in {year}, {error}{hint}") from None
    return changed


def link_of(covariate: Covariate, baseline: Value | None, place: Place | None) -> str:
    additive = baseline == 0 or (place and place.about and place.about.additive)
    return covariate.link or ("linear" if additive else "log")


def moved(
    old: Value, driver: Change | Covariate, strength: float, *, baseline: Value | None, place: Place | None = None
) -> Value:
    """A parameter's value under one driver. `place` is None for a mechanism's parameter."""
    if isinstance(old, dict):
        return {
            age: moved(value, _at_age(driver, age), strength, baseline=baseline, place=place)
            for age, value in old.items()
        }
    if isinstance(driver, Change):
        new = _changed(old, driver, strength)
    else:
        new = _driven(old, driver, strength, link_of(driver, baseline, place), signed=not place or place.signed)
    return round(new) if place and isinstance(old, int) and isinstance(new, float) else new


def _at_age(driver: Change | Covariate, age: str) -> Change | Covariate:
    if isinstance(driver, Change) and isinstance(driver.factor, dict):
        return driver.model_copy(update={"factor": driver.factor.get(age, 1.0)})
    return driver


def _changed(old: float | str, change: Change, progress: float) -> float | str:
    assert not isinstance(change.factor, dict), "only a parameter that is by age has factors by age"
    new = change.value if change.value is not None else float(old) * (change.factor or 0.0)
    if progress == 1:
        return new
    if isinstance(old, str) or isinstance(new, str):
        first, last = day_of_year(str(old)), day_of_year(str(new))
        return month_day(round(first + progress * (last - first)))
    return old + progress * (new - old)


def _driven(old: float | str, covariate: Covariate, value: float, link: str, *, signed: bool) -> float | str:
    if link == "direct":
        return value
    step = (covariate.effect or 0.0) * (value - covariate.neutral)
    if isinstance(old, str):
        return month_day(min(max(round(day_of_year(old) + step), 0), 364))
    if link == "linear":
        return old + step if signed else max(old + step, 0.0)
    factor = math.exp(min(max(step, -100), 100))
    return old * factor if link == "log" else old * factor / (1 - old + old * factor)
