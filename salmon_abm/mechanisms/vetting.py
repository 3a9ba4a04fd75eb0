"""A user's mechanisms, looked over before any work starts."""

import gc
import inspect
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from numbers import Real
from types import CodeType, FunctionType, ModuleType

import numpy as np

from salmon_abm.errors import InputError, InputWarning, suggest
from salmon_abm.mechanisms.base import (
    GIVEN,
    HOOKS,
    SEE_FATHERS,
    Mechanism,
    hears_of_deaths,
    hooks_of,
    name_of,
    need_parameter,
    parameters_of,
    values_of,
)
from salmon_abm.running.failures import FAILURES, Sources, describe_failure, sources_of
from salmon_abm.running.sending import make_sendable
from salmon_abm.scenario import edited
from salmon_abm.scenario.changes import drivers
from salmon_abm.scenario.idle import has_choice_of_age, is_always_zero, rules_in_force
from salmon_abm.scenario.keys import mechanism_key
from salmon_abm.scenario.schema import Change, Covariate, Scenario


@dataclass(frozen=True, eq=False)
class Vetted:
    mechanism: Mechanism
    sources: Sources = field(default_factory=dict, repr=False)
    from_year: int = 0

    @property
    def name(self) -> str:
        return name_of(self.mechanism)


MechanismLike = Mechanism | type[Mechanism] | Vetted
MechanismsLike = Iterable[MechanismLike] | MechanismLike | None


def vet(given: MechanismsLike) -> tuple[Vetted, ...]:
    """One alone will do for a list, and a class for an instance with its defaults."""
    items = [] if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    vetted = tuple(item if isinstance(item, Vetted) else _vetted(item) for item in items)
    for each in vetted:
        make_sendable(type(each.mechanism))
        if hears_of_deaths(each.mechanism) and [other.name for other in vetted].count(each.name) > 1:
            raise InputError(
                f"Two mechanisms are named {each.name}, so died() would mix their fish. Give each its own class."
            )
    return vetted


def _vetted(item: object) -> Vetted:
    mechanism = _made(item) if isinstance(item, type) and issubclass(item, Mechanism) else item
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"mechanisms: {item!r:.60} is not a salmon_abm.Mechanism. Give a list such as [Heat()].")
    name, methods = name_of(mechanism), _methods(type(mechanism))
    for parameter in parameters_of(mechanism):
        if parameter in (*GIVEN, *HOOKS):
            raise InputError(f"{name}.{parameter}: every mechanism has this name already. Rename the parameter.")
        # `model: SalmonModel` only says what the model will give it.
        if not hasattr(mechanism, parameter) and parameter != "model":
            raise InputError(f"{name}.{parameter} has no value. Give it a default, or write {name}({parameter}=...).")
    for hook in (*hooks_of(mechanism), *["died"] * hears_of_deaths(mechanism)):
        _check_signature(mechanism, hook)
    for attribute, value in (values_of(mechanism) | vars(mechanism)).items():
        if held := _mesa_object_in(value, set()):
            raise InputError(
                f"{name}.{attribute} holds a Mesa {held}. Each stock of each replicate gets a copy of a mechanism, "
                "so it would act on a copy. Make your agents in a subclass of SalmonModel, and reach them through "
                "self.model."
            )
    # A method that the class itself calls is a helper, whatever its name.
    called = {used for method in methods.values() for used in _names_in(method.__code__)}
    for method in methods.keys() - {*HOOKS, "died", *called}:
        meant = re.sub("mortality|deaths?", "survival", method.lower())
        nearest = get_close_matches(meant, HOOKS, n=1, cutoff=0.6) or ["died"] * (method in ("die", "dies", "dead"))
        if method[0] != "_" and nearest:
            raise InputError(
                f"{name}.{method}() is not a hook, so it would never be called. Did you mean {nearest[0]}()? "
                "If not, start its name with an underscore."
            )
    return Vetted(mechanism, sources_of(method.__code__ for method in methods.values()))


def _mesa_object_in(value: object, seen: set[int]) -> str | None:
    """The class of one that a copy of this value would copy too. Mesa is slow to import, so they are known by name."""
    if id(value) in seen or isinstance(value, type | FunctionType | ModuleType):
        return None
    seen.add(id(value))
    for kind in type(value).__mro__:
        if kind.__module__.startswith("mesa.") and kind.__name__.endswith(("Agent", "AgentSet", "Model")):
            return f"{'model' if kind.__name__ == 'Model' else 'agent'}, {type(value).__name__}"
    held = (
        value.ravel().tolist() if isinstance(value, np.ndarray) and value.dtype == object else gc.get_referents(value)
    )
    return next(filter(None, (_mesa_object_in(each, seen) for each in held)), None)


def _made(kind: type[Mechanism]) -> Mechanism:
    try:
        return kind()
    except InputError:
        raise
    except FAILURES as error:
        raise InputError(f"mechanisms: {kind.__name__}() raised {describe_failure(error)}") from error


def _methods(kind: type) -> dict[str, FunctionType]:
    members = {
        name: each for base in reversed(kind.__mro__) if base is not Mechanism for name, each in vars(base).items()
    }
    plain = {name: getattr(each, "__func__", getattr(each, "fget", each)) for name, each in members.items()}
    return {name: inspect.unwrap(each) for name, each in plain.items() if inspect.isfunction(each)}


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _check_signature(mechanism: Mechanism, hook: str) -> None:
    wanted = list(inspect.signature(getattr(Mechanism, hook)).parameters)
    try:
        inspect.signature(getattr(mechanism, hook)).bind(*wanted[1:])
    except TypeError:
        raise InputError(f"{name_of(mechanism)}.{hook} must be a method: `def {hook}({', '.join(wanted)}):`.") from None


def driven_parameters(scenario: Scenario, name: str) -> list[tuple[str, Change | Covariate]]:
    """The parameters of the mechanism of this name that the scenario moves, each with its driver."""
    keys = [(mechanism_key(driver.parameter_ or ""), driver) for driver in drivers(scenario).values()]
    return [(key[1], driver) for key, driver in keys if key and key[0] == name]


def without_drivers_of(scenario: Scenario, names: Collection[str]) -> Scenario:
    """The scenario for a run that leaves out the mechanisms of these names."""
    keys = [key for key, driver in drivers(scenario).items() if (driver.parameter_ or "").partition(".")[0] in names]
    return edited(scenario, dict.fromkeys(keys)) if keys else scenario


def owner_of(key: str, own: Sequence[Vetted]) -> tuple[Vetted, str] | None:
    """The mechanism and the parameter that a key such as `Heat.loss` names. None for a key of the scenario's."""
    name, _, parameter = key.strip().partition(".")
    owners = [each for each in own if each.name == name]
    if not owners and not mechanism_key(key):
        return None
    if not owners:
        advice = suggest(name, [each.name for each in own]) if own else f"Add --mechanism FILE.py:{name} (mechanisms=)."
        raise InputError(f"{key}: no mechanism {name} was given. {advice} A scenario's own keys are in lower case.")
    if len(owners) > 1:
        raise InputError(f"{key}: two mechanisms are named {name}. Give each a class of its own.")
    need_parameter(owners[0].mechanism, parameter)
    return owners[0], parameter


def need_number(key: str, own: Sequence[Vetted]) -> None:
    if (owner := owner_of(key, own)) and not isinstance(getattr(owner[0].mechanism, owner[1]), Real):
        raise InputError(f"{key} is not a number, so it cannot change through time.")


def warn_of_idle(
    scenario: Scenario, own: Sequence[Vetted], *, individuals: bool = True, pedigree: bool = False
) -> None:
    sentences = []
    for each in own:
        hooks = [hook for hook in hooks_of(each.mechanism) if hook != "own_columns"]
        if not individuals:
            raise InputError(
                f"{each.name} acts on fish, and the twin has none. Use --model structured, or leave it out."
            )
        if not hooks and not ((len(own) > 1 or pedigree) and hooks_of(each.mechanism)):
            sentences.append(f"{each.name} has no effect: it overrides none of {', '.join(HOOKS[:-2])} or orders.")
        else:
            reasons = {
                hook: _why_idle(scenario, hook, own) for hook in hooks if not (pedigree and hook == "mating_success")
            }
            sentences += [f"{each.name}.{hook}() has no effect: {why}" for hook, why in reasons.items() if why]
    if not own:
        tested = {hypothesis.covariate for hypothesis in scenario.hypotheses.values()}
        sentences += [
            f"covariates.{name} has no effect: it names no `parameter`, and no mechanism was given."
            for name, covariate in scenario.covariates.items()
            if not (covariate.parameter_ or covariate.stock or covariate.past_only) and name not in tested
        ]
    for sentence in sentences:
        warnings.warn(sentence, InputWarning, stacklevel=3)


def _why_idle(scenario: Scenario, hook: str, own: Sequence[Vetted]) -> str | None:
    stocks = scenario.stocks.values()
    seen = any({*hooks_of(each.mechanism)} & {*SEE_FATHERS} for each in own)
    if hook == "mating_success" and not (seen or any(stock.fathers_matter for stock in stocks)):
        return "fathers matter only with a heritable trait or in a pedigree. Add a `trait` table, or --pedigree."
    if hook == "stage_survival" and not any(stock.freshwater.stages for stock in stocks):
        return "no stock lists freshwater.stages. Add them, or use egg_survival()."
    if hook == "maturation" and not any(map(has_choice_of_age, stocks)):
        return "all the stock's fish return after the same number of years at sea."
    if hook == "vulnerability" and not any("orders" in hooks_of(each.mechanism) for each in own):
        by_rate = not rules_in_force(scenario) & {"fixed-escapement", "floor-ceiling", "closure"}
        if not scenario.river_fisheries:
            return "only the river's fisheries ask it, and there are none."
        if scenario.by_shares and by_rate and is_always_zero(scenario, ("management", "harvest_rate")):
            return "nobody fishes, since management.harvest_rate is 0."
    return None
