"""From parameters to simulated observations, beside the real ones, for a fitting tool of the user's choice."""

from collections.abc import Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.experiments.explain.causes import causes_of
from salmon_abm.experiments.explain.emulator import random_for
from salmon_abm.experiments.explain.hindcast import hindcast, onset
from salmon_abm.experiments.explain.process_error import ProcessErrorDraws, draw_process_error
from salmon_abm.experiments.explain.refusals import check_causes, check_curve, check_history
from salmon_abm.experiments.explain.runs import baseline_signals, simulate_signals
from salmon_abm.experiments.explain.signals import LOAD, PRODUCTIVITY, SMOLTS, Series, Signals
from salmon_abm.experiments.explain.trajectories import real_spawners
from salmon_abm.mechanisms.vetting import MechanismsLike, vet
from salmon_abm.running.threads import one_thread
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.keys import dotted
from salmon_abm.simulation.simulate import ScenarioLike, sized

_SIZES, _OTHER_KEYS = ("value", "factor", "effect"), ("from_year", "to_year", "covariate")
_EXAMPLE = '{"predation.rate": 0.3} or {"ocean.survival": {"factor": 0.8, "from_year": 2000}}'


@one_thread()
def simulate_history(
    scenario: ScenarioLike,
    parameters: Mapping[str, float | Mapping[str, Any]] | None = None,
    *,
    model: Literal["structured", "individual"] = "structured",
    wandering: bool = False,
    replicate: int = 0,
    years: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    female_class: type | None = None,
    mechanisms: MechanismsLike = None,
    baseline_mechanisms: MechanismsLike = None,
) -> pd.DataFrame:
    """What would have been observed after the `baseline_broods` under these `parameters`, beside what was.

    It is the simulation that `explain` learns from, for [fitting with a tool of your own](explain.md#fit-it-yourself).

    - `parameters` maps each dotted key to its new value, or to a dict with its `value` or `factor`, and if you like
      `from_year` and `to_year`. A dict may instead have a `covariate` and its `effect`. By default, a cause starts at
      once, in the year in which the first brood after the baseline meets it.
    - `model` is "structured", whose classes of fish change smoothly with the parameters, as most optimisers need. With
      "individual", or a `female_class`, there is chance among the fish, as in `explain`.
    - `wandering` adds one draw of process and counting error. `replicate` gives another draw, and other individuals.
    - `years` keeps only so many after the baseline. Without `scale`, the river is scaled to a size that is quick.

    There is a row for each observation, with its `kind`, `series` and `year`, and its value as `observed` and as
    `simulated`. `log_sd` is the SD that wandering gives to the log of their ratio.
    """
    if not isinstance(parameters := {} if parameters is None else parameters, Mapping):
        raise InputError(f"parameters: give a dict, such as {_EXAMPLE}.")
    if model not in ("structured", "individual"):
        raise InputError(f"model: must be 'structured' or 'individual', but is {model!r}.")
    model = "individual" if female_class else model
    if not isinstance(replicate, int | np.integer) or replicate < 0:
        raise InputError(f"replicate: must be a whole number, 0 or more, but is {replicate!r}.")
    scenario = sized(scenario, seed=seed, scale=scale, baseline_mechanisms=baseline_mechanisms)
    scenario, own = scenario.model_copy(update={"hypotheses": {}}), vet(mechanisms)
    hypotheses = {str(key): _as_hypothesis(key, given) for key, given in parameters.items()}
    try:
        scenario = edited(scenario, {"hypotheses": hypotheses})
        signals, errors = _prepared(_without_sizes(scenario), years, scale, model)
        past = signals.past
        starts = {
            dotted(("hypotheses", name, "from_year")): onset(scenario, each, past.baseline.stop)
            for name, each in scenario.hypotheses.items()
            if each.from_year is None and each.covariate is None
        }
        causes = [cause for cause in causes_of(edited(scenario, starts), past, own) if cause.listed]
        check_causes(past, causes, own)
    except InputError as error:
        text = str(error).replace(": hypotheses.", ": parameters: ").replace("`explain`", "`simulate_history`")
        raise InputError(text) from None
    series, _ = simulate_signals(signals, causes, np.ones((1, len(causes)), int), female_class, own, replicate, model)
    draw = int(random_for(past, f"wandering {replicate}").integers(len(errors.beta))) if wandering else None
    return _beside_real(signals, {name: each[0] for name, each in series.items()}, errors, draw)


def _as_hypothesis(key: str, given: object) -> dict[str, Any]:
    """One whose size is known."""
    table = dict(given) if isinstance(given, Mapping) else {"value": given}
    sizes = {name: np.asarray(table.pop(name)).ravel().tolist() for name in _SIZES if name in table}
    one_number = [len(size) == 1 and isinstance(size[0], Real) for size in sizes.values()] == [True]
    if not one_number or set(table) - set(_OTHER_KEYS):
        raise InputError(f"parameters: {key}: needs one number, as in {_EXAMPLE}, but has {given!r:.80}.")
    return table | {"parameter": key} | {name: size * 2 for name, size in sizes.items()}


def _without_sizes(scenario: Scenario) -> Scenario:
    """The baseline depends on which parameters move, and not on how far or when."""
    hypotheses = {
        name: each.model_copy(
            update={size: [1.0, 1.0] for size in _SIZES if getattr(each, size)} | {"from_year": None, "to_year": None}
        )
        for name, each in scenario.hypotheses.items()
    }
    return scenario.model_copy(update={"hypotheses": hypotheses})


@lru_cache(maxsize=4)
def _prepared(
    scenario: Scenario, years: int | None, scale: float | None, model: str
) -> tuple[Signals, ProcessErrorDraws]:
    check_curve(scenario)
    past = hindcast(scenario, years=years, scale=scale)
    check_history(scenario, past)
    signals = baseline_signals(past, model)
    return signals, draw_process_error(past, signals.signals, random_for(past, "wandering"))


def _beside_real(signals: Signals, series: Series, errors: ProcessErrorDraws, draw: int | None) -> pd.DataFrame:
    """A signal is a log ratio to the baseline. Each brood is taken from its real spawners, so an error counts once."""
    past, pieces = signals.past, []
    spawners = real_spawners(past, past.years)
    for signal in (each for each in signals.signals if each.measured):
        change, noise, at = series[signal.name], errors.signals[signal.name], signal.later.index - past.years.start
        level = np.full(len(spawners), np.exp(signal.level))
        if signal.kind in (PRODUCTIVITY, SMOLTS):
            level *= spawners * np.exp(-past.beta * spawners)
            change = change - past.beta * spawners * np.expm1(series[LOAD])
            noise = noise - np.outer(errors.beta, spawners - past.usual_spawners)
        columns = {
            "kind": signal.kind,
            "series": "recruits" if signal.kind == PRODUCTIVITY else signal.name,
            "year": signal.later.index,
            "observed": level[at] * np.exp(signal.later.to_numpy()),
            "simulated": (level * np.exp(change + (0 if draw is None else noise[draw])))[at],
            "log_sd": np.sqrt(np.mean(noise**2, axis=0))[at],
        }
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)
