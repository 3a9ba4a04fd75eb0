"""Changes and covariates that were fitted to the history, of which each replicate meets one posterior draw."""

import math
from statistics import median
from typing import Any

from salmon_abm.scenario.changes import drivers
from salmon_abm.scenario.covariates import Covariate
from salmon_abm.scenario.keys import Path
from salmon_abm.scenario.schema import Change, Scenario
from salmon_abm.scenario.validation import problem

_YEARS = {"from_year": "from_year_draws", "to_year": "to_year_draws"}


def _fitted(scenario: Scenario) -> dict[Path, Change | Covariate]:
    tables = (
        (kind, name, each) for kind in ("changes", "covariates") for name, each in getattr(scenario, kind).items()
    )
    return {(kind, name): each for kind, name, each in tables if each.draws and each.parameter_}


def count_draws(scenario: Scenario) -> int:
    return next((len(each.draws) for each in _fitted(scenario).values()), 0)


def _size_key(driver: Change | Covariate) -> str:
    return "effect" if isinstance(driver, Covariate) else "factor" if driver.value is None else "value"


def _acting(draws: list[float]) -> list[float]:
    return [each for each in draws if not math.isnan(each)]


def sizes_of(driver: Change | Covariate) -> list[float]:
    """Its draws, moved to have its own size as their median."""
    size, middle = getattr(driver, _size_key(driver)), median(_acting(driver.draws))
    if isinstance(driver, Covariate) or not middle:
        return [each + (size - middle) for each in driver.draws]
    return [each * (size / middle) for each in driver.draws]


def check_draws(scenario: Scenario) -> None:
    count = count_draws(scenario)
    for name, covariate in scenario.covariates.items():
        if covariate.stock and not all(map(math.isfinite, covariate.draws)):
            raise problem(("covariates", name, "draws"), "must all be numbers, in a covariate with `stock`.")
    for path, driver in _fitted(scenario).items():
        if len(driver.draws) != count:
            raise problem((*path, "draws"), f"needs {count} values, as many as the scenario's other draws.")
        if not _acting(driver.draws) or any(map(math.isinf, driver.draws)):
            raise problem((*path, "draws"), "needs a number for each draw in which it acts, and nan for the others.")
        if not isinstance(getattr(driver, _size_key(driver)), float):
            raise problem((*path, _size_key(driver)), "must be one number, since the table has draws.")
        if _size_key(driver) == "factor" and min(_acting(driver.draws)) < 0:
            raise problem((*path, "draws"), "are factors, so they must be 0 or more.")
    for name, change in scenario.changes.items():
        path, first = ("changes", name), scenario.simulation.start_year
        for year, key in _YEARS.items():
            if getattr(change, key) and len(getattr(change, key)) != len(change.draws):
                raise problem((*path, key), "needs a year for each of the change's `draws`.")
            if getattr(change, key) and getattr(change, year) is not None:
                raise problem(path, f"needs either `{year}` or `{key}`, and not both.")
        starts = change.from_year_draws or [first if change.from_year is None else change.from_year] * count
        for start, end in zip(starts, change.to_year_draws, strict=False):
            if end < start:
                raise problem(path, f"has a draw that ends in {end}, before it starts in {start}.")


def with_draw(scenario: Scenario, draw: int) -> Scenario:
    """The scenario with only this one of its draws."""
    tables: dict[str, dict] = {"changes": dict(scenario.changes), "covariates": dict(scenario.covariates)}
    for (kind, name), driver in _fitted(scenario).items():
        acts = not math.isnan(size := sizes_of(driver)[draw])
        own: dict[str, Any] = {_size_key(driver): size if acts else 0.0, "draws": [size if acts else 0.0]}
        if isinstance(driver, Change):
            own |= {year: years[draw] for year, key in _YEARS.items() if (years := getattr(driver, key))}
            own |= {key: [] for key in _YEARS.values()} | {"on": driver.on and acts}
        tables[kind][name] = driver.model_copy(update=own)
    return scenario.model_copy(update=tables)


def only_fitted(scenario: Scenario) -> Scenario:
    """Without the changes that have no draws. The covariates that have none drive no parameter."""
    if all(each.draws for each in drivers(scenario).values()):
        return scenario
    changes = {name: each for name, each in scenario.changes.items() if each.draws}
    covariates = {name: each if each.draws else each.as_series() for name, each in scenario.covariates.items()}
    return scenario.model_copy(update={"changes": changes, "covariates": covariates})


def in_words(driver: Change | Covariate) -> str:
    """For a report."""
    acting = _acting(sizes_of(driver))
    size = f"{_size_key(driver)} is {median(acting):.3g} ({min(acting):.3g} to {max(acting):.3g})"
    return f"fitted: it acts in {len(acting) / len(driver.draws):.0%} of the draws, in which its {size}"
