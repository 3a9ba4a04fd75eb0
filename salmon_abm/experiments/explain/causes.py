"""The hypotheses as causes, each of which is off or has a size and a start, and the scenario under any set of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from salmon_abm.errors import InputError, suggest
from salmon_abm.experiments.explain.hindcast import Hindcast, centred, covering, onset
from salmon_abm.mechanisms.baseline import baseline_of
from salmon_abm.mechanisms.vetting import Vetted, need_number, owner_of
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.changes import places_of
from salmon_abm.scenario.keys import dotted, value_at
from salmon_abm.scenario.schema import Covariate, Hypothesis

NO_CHANGE, SOMETHING_ELSE = "no change", "something else"
SIZES = 41
# A cause with no start of its own begins from so many years before its onset to so many after.
_EARLIER, _LATER = 2, 4
# It comes at once, or over so many years about its start. Were all sudden, a slow decline would be laid on whichever
# cause takes longest to reach all ages.
_GRADUAL = 5
# Lost rearing room is the usual rival of lower survival, so it is weighed as part of "something else" if not listed.
_DENSITY_DEPENDENCE = Hypothesis.model_validate({"parameter": "freshwater.crowding", "factor": [1.25, 3.0]})


class Timing(NamedTuple):
    """When a cause is said to start, and the years of the change that makes it so."""

    start: int
    from_year: int
    to_year: int | None


@dataclass(frozen=True)
class Cause:
    """Its state is 0 while it is off. The others number every pair of a size and a timing, and are equally likely."""

    name: str
    hypothesis: Hypothesis
    kind: str  # value, factor or effect
    sizes: np.ndarray
    timings: list[Timing]
    onset: int
    series: Covariate | None
    mechanism: Vetted | None
    unit: str  # of a value

    @property
    def listed(self) -> bool:
        return self.name != SOMETHING_ELSE

    @property
    def driver(self) -> str:
        """The key of the change or covariate that makes it act."""
        return dotted(("covariates", f"hypothesis: {self.name}") if self.series else ("changes", self.name))

    @property
    def states(self) -> np.ndarray:
        """Those in which it acts."""
        return np.arange(1, SIZES * len(self.timings) + 1)

    def state(self, fraction: np.ndarray | float, timing: np.ndarray | int | None = None) -> np.ndarray:
        """For a size this far through the prior. By default it starts at its onset."""
        timing = [each.start for each in self.timings].index(self.onset) if timing is None else timing
        return 1 + np.rint(fraction * (SIZES - 1)).astype(int) + SIZES * timing

    def fraction(self, state: np.ndarray) -> np.ndarray:
        return (state - 1) % SIZES / (SIZES - 1)

    def size(self, state: np.ndarray) -> np.ndarray:
        return self.sizes[(state - 1) % SIZES]

    def timing(self, state: np.ndarray) -> np.ndarray:
        return (state - 1) // SIZES

    def start(self, state: np.ndarray) -> np.ndarray:
        return np.array([each.start for each in self.timings])[self.timing(state)]

    @property
    def courses(self) -> np.ndarray:
        """How far it has gone in each year that tells its timings apart, as [timing, year]."""
        first = np.array([[each.from_year] for each in self.timings])
        last = np.array([[each.to_year or each.from_year] for each in self.timings])
        years = np.arange(first.min(), min(last.max(), first.max() + 100) + 1)
        return np.where(last > first, ((years - first) / np.maximum(last - first, 1)).clip(0, 1), years >= first)


def causes_of(scenario: Scenario, past: Hindcast, own: tuple[Vetted, ...]) -> list[Cause]:
    """In the order written, and last the one that nobody listed."""
    moved = {place.path[-1] for each in scenario.hypotheses.values() for place in places_of(scenario, each)}
    unlisted = {} if moved & {"crowding", "beta"} else {SOMETHING_ELSE: _DENSITY_DEPENDENCE}
    return [_cause(name, each, scenario, past, own) for name, each in (scenario.hypotheses | unlisted).items()]


def ramp_ends(hypotheses: Iterable[Hypothesis]) -> list[int]:
    """The hypotheses' `to_year`s. Their rivals may rise as slowly, or one would win a slow decline by its timing."""
    return sorted({each.to_year for each in hypotheses if each.to_year is not None})


def _cause(name: str, hypothesis: Hypothesis, scenario: Scenario, past: Hindcast, own: tuple[Vetted, ...]) -> Cause:
    key = f"{scenario.source}: {dotted(('hypotheses', name))}"
    baseline = baseline_of(scenario).mechanisms
    try:
        need_number(hypothesis.parameter_, (*baseline, *own))
    except InputError as error:
        raise InputError(f"{key}.parameter: {error}") from None
    kind = next(kind for kind in ("factor", "value", "effect") if getattr(hypothesis, kind))
    usual, series = onset(scenario, hypothesis, past.baseline.stop), None
    first = max(usual - _EARLIER, past.baseline.stop)
    last = min(usual + _LATER, past.years[-1], usual + _LATER if hypothesis.to_year is None else hypothesis.to_year)
    if (label := hypothesis.covariate) is not None:
        if label not in scenario.covariates:
            advice = suggest(label, scenario.covariates) if scenario.covariates else f"Add [covariates.{label}]."
            raise InputError(f"{key}.covariate: the scenario has no covariate '{label}'. {advice}")
        series = centred(scenario, scenario.covariates[label].driving(hypothesis.parameter_, 1.0), past.baseline)
        first = last = past.baseline.stop
        series = covering(series, past.years)
    elif hypothesis.from_year is not None:
        first = last = hypothesis.from_year
    elif hypothesis.starts:
        first, last = hypothesis.starts
    if first > last:
        raise InputError(f"{key}.to_year: is before it can start, in {first}. Make it later, or give a from_year.")
    if last > past.years[-1]:
        raise InputError(f"{key}: starts as late as {last}, after the last observed year, {past.years[-1]}.")
    low, high = getattr(hypothesis, kind)
    sizes, owner = np.linspace(low, high, SIZES).round(14), owner_of(hypothesis.parameter_, (*baseline, *own))
    if owner and owner[0] in baseline:
        owner = None  # it acts in any case, and the hypothesis changes its parameter
    timings = [Timing(year, year, hypothesis.to_year) for year in range(first, last + 1)]
    # A mechanism is off until it starts, and a value may have no baseline to ramp from.
    ramps = kind == "factor" or all(
        value_at(scenario, each.path) is not None for each in places_of(scenario, hypothesis)
    )
    if first < last and hypothesis.to_year is None and ramps and not owner:
        ends = range(first + _GRADUAL // 2, last + _GRADUAL // 2 + 1)
        timings += [
            Timing(year, max(end - _GRADUAL, past.baseline[-1]), end)
            for year, end in enumerate(ends, first)
            if end > past.baseline[-1]
        ]
        for end in ramp_ends(scenario.hypotheses.values()):
            timings += [Timing(year, year, end) for year in range(first, min(last + 1, end))]
    units = [place.about.unit for place in places_of(scenario, hypothesis) if place.about and kind == "value"]
    usual, mechanism = min(max(usual, first), last), owner[0] if owner else None
    return Cause(name, hypothesis, kind, sizes, timings, usual, series, mechanism, units[0] if units else "")


def alone(causes: Sequence[Cause], index: int, states: np.ndarray) -> np.ndarray:
    """Points, as [point, cause], at which only one cause acts."""
    points = np.zeros((len(states), len(causes)), int)
    points[:, index] = states
    return points


def under(
    past: Hindcast, causes: Sequence[Cause], point: np.ndarray, own: tuple[Vetted, ...]
) -> tuple[Scenario, tuple[Vetted, ...]]:
    """The hindcast and its mechanisms, with each cause in its state."""
    edits: dict[str, object] = {}
    starts: dict[Vetted | None, int] = {}
    for cause, state in zip(causes, point, strict=True):
        if not state:
            continue
        size, (start, from_year, to_year) = float(cause.size(state)), cause.timings[cause.timing(state)]
        starts[cause.mechanism] = min(start, starts.get(cause.mechanism, start))
        if cause.series:
            driving = cause.series.model_dump(by_alias=True, exclude_none=True) | {"effect": size}
            edits[cause.driver] = driving
        else:
            change = {"parameter": cause.hypothesis.parameter_, cause.kind: size, "from_year": from_year}
            edits[cause.driver] = change | {"to_year": to_year}
    tested = [cause.mechanism for cause in causes]
    acting = [
        replace(each, from_year=starts.get(each, past.baseline.stop))
        for each in own
        if each in starts or each not in tested
    ]
    return edited(past.scenario, edits), tuple(acting)


def roles(causes: Sequence[Cause], own: tuple[Vetted, ...]) -> list[str]:
    return [
        f"{each.name} acts only under the hypotheses that name it, from the year in which each starts."
        if any(cause.mechanism is each for cause in causes)
        else f"No hypothesis names {each.name}, so it acts under all of them, and under '{NO_CHANGE}' too."
        for each in own
    ]
