"""What must hold of a scenario's changes, hypotheses and covariates."""

from statistics import median

from salmon_abm.errors import InputError, suggest
from salmon_abm.scenario.changes import Value, link_of, places_of
from salmon_abm.scenario.covariates import OF_BROODS
from salmon_abm.scenario.draws import check_draws
from salmon_abm.scenario.keys import Path, Place, value_at
from salmon_abm.scenario.schema import Change, Covariate, Hypothesis, Scenario
from salmon_abm.scenario.stage_rules import REPLACED_BY_STAGES
from salmon_abm.scenario.stock import Stock
from salmon_abm.scenario.validation import problem

# What calibration fills in, so that a change may act on it though the file does not give it.
_SOLVED = {"alpha", "beta", "early_survival", "crowding"}
# Of changes, of hypotheses and of covariates; and of the files that one scenario extends.
MOST_TABLES = 10_000
_FEWEST_PAST, _OTHER_UNIT = 5, 1.25


def check_changes(scenario: Scenario) -> None:
    for name, stock in scenario.stocks.items():
        if noise := stock.noise.freshwater:
            _check_draws(("stocks", name, "noise", "freshwater", "draws"), noise.draws, stock)
    for kind in ("changes", "hypotheses", "covariates"):
        if len(getattr(scenario, kind)) > MOST_TABLES:
            raise problem((kind,), f"may have {MOST_TABLES:,} tables at most. One covariate can give a value a year.")
        for name, driver in getattr(scenario, kind).items():
            path = (kind, name)
            try:
                places = places_of(scenario, driver)
            except InputError as error:
                raise problem((*path, "parameter"), str(error)) from None
            for place in places:
                if not (isinstance(driver, Hypothesis) and place.path[2:] == ("trait", "heritability")):
                    _check_place(path, place, scenario)
            if isinstance(driver, Covariate):
                _check_covariate(path, driver, places, scenario)
            elif isinstance(driver, Hypothesis) and (driver.covariate is not None or driver.effect):
                _check_effect(path, driver, places, scenario)
            else:
                _check_change(path, driver, places, scenario)
    check_draws(scenario)


def _check_place(path: Path, place: Place, scenario: Scenario) -> None:
    if place.about is None or place.about.reach is None:
        hint = " To change age at return, use maturation.shift." if "ages" in place.path else ""
        raise problem((*path, "parameter"), f"{place.key} cannot change through time.{hint}")
    # Only `explain` uses the hypotheses, which a file may have from the one that it extends.
    replaced = place.path[2:] in REPLACED_BY_STAGES[:3] and path[0] != "hypotheses"
    if replaced and scenario.stocks[place.path[1]].freshwater.stages:
        stage = next(iter(scenario.stocks[place.path[1]].freshwater.stages))
        raise problem(
            (*path, "parameter"),
            f"{place.key} follows from the stages. Change one of those, such as freshwater.stages.{stage}.survival.",
        )
    parent, old = value_at(scenario, place.path[:-1]), value_at(scenario, place.path)
    if parent is None and place.path[3:4] == ("stages",):
        stages = scenario.stocks[place.path[1]].freshwater.stages
        if place.path[4] not in stages:
            advice = suggest(place.path[4], stages) if stages else "It lists no stages."
            raise problem((*path, "parameter"), f"{place.path[1]} has no stage '{place.path[4]}'. {advice}")
    if parent is None or old == {} or parent == {} or (old is None and place.path[-1][0].isdigit()):
        raise problem((*path, "parameter"), f"the baseline has no {place.key}. Add it there first.")


def _need_baseline(path: Path, place: Place, old: Value | None) -> None:
    if old is None and place.path[-1] not in _SOLVED and place.path[2:] not in REPLACED_BY_STAGES:
        raise problem(path, f"{place.key} has no baseline value to multiply or ramp from. Give it one.")


def _is_given_a_value(place: Place, scenario: Scenario) -> bool:
    setting = (change for change in scenario.changes.values() if change.on and change.value)
    return any(place.path == each.path for change in setting for each in places_of(scenario, change))


def _check_change(path: Path, change: Change | Hypothesis, places: list[Place], scenario: Scenario) -> None:
    if (change.value is None) == (change.factor is None):
        raise problem(path, "needs either `value` or `factor`, and not both.")
    if isinstance(change.factor, dict) and not (places and change.factor):
        raise problem((*path, "factor"), "must be one number.")
    for place in places:
        old = value_at(scenario, place.path)
        if change.value is None or change.to_year is not None or getattr(change, "draws", None):
            _need_baseline(path, place, old)
        if isinstance(old, str) != isinstance(change.value, str):
            raise problem(path, f"{place.key} needs {'a `value` in quotes' if isinstance(old, str) else 'a number'}.")
        if isinstance(old, str) and change.to_year is not None and place.path[-1] != "median_date":
            raise problem((*path, "to_year"), f"{place.key} cannot be ramped. Remove to_year.")
        if isinstance(change.factor, dict) and (
            strays := set(change.factor) - set(old if isinstance(old, dict) else ())
        ):
            raise problem((*path, "factor"), f"{place.key} has no value for {min(strays)}. Remove that factor.")
        if change.value is None and old == 0 and not _is_given_a_value(place, scenario):
            if place.path == ("management", "harvest_rate") and not scenario.by_shares:
                raise problem(path, "each fishery has its own rate. Set the parameter to fisheries.*.harvest_rate.")
            raise problem(path, f"{place.key} is 0, so a factor does nothing. Give a `value`.")
    start = scenario.simulation.start_year if change.from_year is None else change.from_year
    start = max(getattr(change, "from_year_draws", None) or [start])
    if change.to_year is not None and change.to_year < start and (isinstance(change, Change) or change.from_year):
        raise problem((*path, "to_year"), f"is before the change starts, in {start}. Make it later.")
    if isinstance(prior := change.value or change.factor, list) and prior[0] > prior[1]:
        raise problem(path, "gives its prior as high, low. Write the lower bound first.")
    if isinstance(change, Hypothesis) and change.starts:
        if change.from_year is not None:
            raise problem(path, "needs either `starts` or `from_year`, and not both.")
        if change.starts[0] > change.starts[1]:
            raise problem((*path, "starts"), "gives its years as last, first. Write the earlier year first.")
        if change.to_year is not None and change.to_year < change.starts[1]:
            raise problem((*path, "to_year"), f"is before the last start, in {change.starts[1]}. Make it later.")


def _check_effect(path: Path, hypothesis: Hypothesis, places: list[Place], scenario: Scenario) -> None:
    name = hypothesis.covariate
    if name is None or hypothesis.effect is None:
        raise problem(path, "needs both `covariate` and `effect`, or neither.")
    for key in ("value", "factor", "from_year", "to_year", "starts"):
        if getattr(hypothesis, key) is not None:
            raise problem((*path, key), "has no use with a covariate, whose series says when and how much. Remove it.")
    if hypothesis.effect[0] > hypothesis.effect[1]:
        raise problem(path, "gives its prior as high, low. Write the lower bound first.")
    # Other commands may drop the covariates, so it is left to `explain` to ask for this one.
    if name in scenario.covariates:
        for place in places:
            _check_link(
                path, scenario.covariates[name].driving(hypothesis.parameter_, hypothesis.effect[0]), place, scenario
            )


def _check_on_broods(path: Path, covariate: Covariate, scenario: Scenario) -> None:
    for key, given in (
        ("parameter", covariate.parameter_),
        ("link", covariate.link),
        ("past_only", covariate.past_only),
    ):
        if given:
            raise problem((*path, key), "has no use with `stock`, which says what it acts on. Remove one of the two.")
    if covariate.stock not in scenario.stocks:
        raise problem((*path, "stock"), f"must name a stock. {suggest(str(covariate.stock), scenario.stocks)}")
    if covariate.effect is None:
        raise problem((*path, "effect"), "is missing. Give the change in ln survival for each unit.")
    _check_draws((*path, "draws"), covariate.draws, scenario.stocks[covariate.stock])
    if covariate.spawners_of in scenario.stocks:
        if covariate.lag > 0:
            raise problem(
                (*path, "lag"),
                f"must be 0 or less, since a brood's survival is settled before {covariate.spawners_of} spawns again. "
                'To draw those spawners from their history instead, set spawners_of = "none".',
            )
        history = scenario.stocks[covariate.spawners_of].history
        counts = {str(year): fish for year, fish in enumerate(history.escapement, history.first_year) if fish > 0}
        ratios = [value / counts[year] for year, value in covariate.values.items() if year in counts]
        if ratios and not 1 / _OTHER_UNIT < median(ratios) < _OTHER_UNIT:
            raise problem(
                (*path, "values"),
                f"are not the escapements of {covariate.spawners_of}, but about {median(ratios):.3g} times them, so "
                "the effect would be wrong for its simulated spawners. Fit it to that stock's own counts, in fish.",
            )
        return
    missing = [year for year in scenario.simulated_years if str(year + covariate.lag) not in covariate.values]
    if missing and sum(int(year) < scenario.simulation.start_year for year in covariate.values) < _FEWEST_PAST:
        raise problem(
            (*path, "values"),
            f"has no value for {missing[0] + covariate.lag}, and under {_FEWEST_PAST} past years to draw one from. "
            "Add the past years, or every future one.",
        )


def _check_draws(path: Path, draws: list[float], stock: Stock) -> None:
    if draws and stock.posterior and len(draws) != len(stock.posterior.alpha):
        raise problem(path, f"needs {len(stock.posterior.alpha)} draws, as posterior.alpha has.")


def _check_covariate(path: Path, covariate: Covariate, places: list[Place], scenario: Scenario) -> None:
    for label in covariate.values:
        if not label.isascii() or not label.isdigit():
            raise problem((*path, "values", label), "must be a year.")
    if covariate.stock is not None:
        _check_on_broods(path, covariate, scenario)
        return
    for key in OF_BROODS:
        drawn = key == "draws" and covariate.parameter_ is not None
        if getattr(covariate, key) != Covariate.model_fields[key].default and not drawn:
            raise problem((*path, key), "needs `stock`, the stock on whose broods it acts. Add that, or remove this.")
    if covariate.past_only:
        if covariate.parameter_ is not None:
            raise problem((*path, "parameter"), "has no use with past_only. Name the parameter in a hypothesis.")
    elif missing := [year for year in scenario.simulated_years if str(year) not in covariate.values]:
        hint = " If only `explain` uses it, add past_only = true." * (covariate.parameter_ is None)
        raise problem((*path, "values"), f"has no value for {missing[0]}. Add one, or simulate fewer years.{hint}")
    if covariate.parameter_ is None:
        if covariate.effect is not None or covariate.link:
            raise problem((*path, "parameter"), "is missing. Name the parameter that the covariate drives.")
    elif covariate.link == "direct":
        if covariate.effect is not None:
            raise problem((*path, "effect"), 'has no use with link = "direct". Remove one of the two.')
    elif covariate.effect is None:
        raise problem((*path, "effect"), 'is missing. Add it, or link = "direct" to use the values as they are.')
    for place in places:
        _check_link(path, covariate, place, scenario)


def _check_link(path: Path, covariate: Covariate, place: Place, scenario: Scenario) -> None:
    old = value_at(scenario, place.path)
    link = link_of(covariate, old, place)
    if isinstance(old, str):
        if place.path[-1] != "median_date":
            raise problem(path, f"{place.key} is a choice, so a series cannot drive it. Use a [changes.NAME] table.")
        if link != "linear":
            raise problem((*path, "link"), f'{place.key} is a date. Use "linear", with the effect in days.')
    if link == "direct":
        return
    _need_baseline(path, place, old)
    values = old.values() if isinstance(old, dict) else [old]
    shares = all(isinstance(value, float) and 0 <= value <= 1 for value in values)
    if link == "logit" and not shares and place.path[-1] != "early_survival":
        raise problem((*path, "link"), f'"logit" is for a survival or a share, and {place.key} is neither.')
    changes = (driver for driver in scenario.changes.values() if driver.on)
    if link != "linear" and old == 0 and not any(place in places_of(scenario, change) for change in changes):
        raise problem((*path, "link"), f'{place.key} is 0, so "{link}" cannot move it. Use "linear".')
