"""The mechanisms at work in one replicate, year by year."""

import copy
from collections.abc import Sequence

from salmon_abm.biology.life import Conditions, Years
from salmon_abm.errors import suggest
from salmon_abm.mechanisms.acting import Mechanisms
from salmon_abm.mechanisms.base import SEE_FATHERS, BuiltIn, Mechanism, hears_of_deaths, hooks_of, placed, values_of
from salmon_abm.mechanisms.baseline import baseline_of
from salmon_abm.mechanisms.built_in import BUILT_IN
from salmon_abm.mechanisms.trial import Trial
from salmon_abm.mechanisms.vetting import Vetted, driven_parameters
from salmon_abm.scenario.changes import moved, strength
from salmon_abm.streams import Streams


class _Covariates(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise LookupError(f"the scenario has no covariate '{name}'. {suggest(str(name), self)}")


class YearlyMechanisms(Mechanisms):
    def __init__(
        self, timeline: Years, streams: Streams, own: Sequence[Vetted], trial: Trial | None, model: object
    ) -> None:
        self._baseline = baseline_of(timeline.scenario).mechanisms
        super().__init__(own := (*self._baseline, *own), trial)
        self._copies: list[tuple[Mechanism, Vetted | None]] = []
        for stock in timeline.scenario.stocks:
            self._copies += [(placed(kind(), stock=stock), None) for kind in BUILT_IN]
            for index, vetted in enumerate(own):
                namesakes = [other.name for other in own[:index]].count(vetted.name)
                fresh = placed(copy.deepcopy(vetted.mechanism), **copy.deepcopy(values_of(vetted.mechanism)))
                rng = streams[stock, f"mechanism {vetted.name} {namesakes}"]
                # A parameter or attribute of the user's own with that name comes first.
                if (
                    type(fresh).model is Mechanism.model
                    and "model" not in vars(fresh)
                    and (isinstance(fresh, BuiltIn) or not trial)
                ):
                    placed(fresh, model=model)
                if hears_of_deaths(fresh):
                    self._listeners[stock, vetted.name] = fresh
                self._copies.append((placed(fresh, stock=stock, rng=rng), vetted))
        self._hooks = [hooks_of(mechanism) for mechanism, _ in self._copies]
        hooks = {hook for each in own for hook in hooks_of(each.mechanism)}
        self.see_fathers = bool(hooks & {"mating_success", *SEE_FATHERS})
        self._conditions: Conditions | None = None
        self.give_orders = False

    def begin_year(self, timeline: Years, year: int) -> None:
        conditions, before = timeline.at(year), self._conditions
        self._conditions = conditions
        if conditions is before and not (self._acting or self.has_own):
            return  # none was on last year, and nothing has changed
        lives, series = conditions.lives, timeline.scenario.covariates.items()
        # A year that each replicate draws for itself has no one value to show.
        shown = ((name, each) for name, each in series if not each.stock or str(year) in each.values)
        covariates = _Covariates({name: each.value_in(year) for name, each in shown if not each.past_only})
        self._acting = {}
        for (mechanism, vetted), hooks in zip(self._copies, self._hooks, strict=True):
            placed(mechanism, year=year, timeline=timeline, life=lives[mechanism.stock], covariates=covariates)
            if vetted:
                placed(mechanism, **parameters_in(year, vetted, timeline))
            if vetted is None or isinstance(mechanism, BuiltIn):
                is_on = isinstance(mechanism, BuiltIn) and mechanism.is_on
            else:
                is_on = vetted in self._baseline or year >= max(timeline.start_year, vetted.from_year)
            for hook in hooks:
                # Fish that went to sea before the start need their columns too.
                if is_on or hook == "own_columns":
                    self._acting.setdefault((mechanism.stock, hook), []).append(mechanism)
        self.give_orders = any(hook == "orders" for _, hook in self._acting)


def parameters_in(year: int, vetted: Vetted, timeline: Years) -> dict[str, object]:
    """Those that the scenario's changes and covariates move."""
    values: dict = {}
    for parameter, driver in driven_parameters(timeline.scenario, vetted.name):
        baseline = getattr(vetted.mechanism, parameter)
        values.setdefault(parameter, baseline)
        if (how_far := strength(driver, year, timeline.start_year)) is not None:
            values[parameter] = moved(values[parameter], driver, how_far, baseline=baseline)
    return values
