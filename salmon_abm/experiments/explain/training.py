"""Run the individuals under many sets of causes, and train the emulator on them."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from salmon_abm.aggregate.size import PROCESS_BYTES
from salmon_abm.errors import InputError
from salmon_abm.experiments.explain.causes import Cause, alone, ramp_ends
from salmon_abm.experiments.explain.emulator import Emulator, GaussianProcess, Runs, random_for
from salmon_abm.experiments.explain.hindcast import Hindcast
from salmon_abm.experiments.explain.process_error import draw_process_error, unlisted_shifts
from salmon_abm.experiments.explain.runs import baseline_signals, simulate_signals
from salmon_abm.experiments.explain.signals import Series, statistics_of
from salmon_abm.experiments.explain.synthetic_likelihood import Noise
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.running.memory import gigabytes, memory_bytes
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario

# The shares of the training runs that have none, one, two, three and four causes.
_BY_CAUSES = (0.02, 0.35, 0.33, 0.2, 0.1)
# For each cause, the runs to train on and to test on, as shares of the replicates.
_TRAINING, _TESTING = 1.0, 0.35
_BYTES_FOR_A_PAIR = 50


def check_size(scenario: Scenario) -> None:
    runs, free = scenario.simulation.replicates * (len(scenario.hypotheses) + 1), memory_bytes() - PROCESS_BYTES
    if (needed := _BYTES_FOR_A_PAIR * runs**2) > free:
        raise InputError(
            f"{scenario.source}: to learn from {runs:,} runs would need {gigabytes(needed)} of memory; "
            f"{gigabytes(free)} can be used. Lower --replicates."
        )


def train(
    past: Hindcast,
    causes: list[Cause],
    replicates: int,
    female_class: type | None = None,
    own: tuple[Vetted, ...] = (),
    **running: Unpack[Running],
) -> Emulator:
    random = random_for(past, "design")
    points = _training_points(causes, round(_TRAINING * replicates * len(causes)), random)
    tests = _test_points(causes, round(_TESTING * replicates * len(causes)), random)
    signals = baseline_signals(past, **running)
    series, fish = simulate_signals(signals, causes, np.vstack([points, tests]), female_class, own, **running)
    count = len(points)
    regression = GaussianProcess(causes, points, {name: each[:count] for name, each in series.items()}, fish[:count])
    draws = draw_process_error(past, signals.signals, random_for(past, "wandering"))
    statistics = statistics_of(past, signals.signals, _patterns(causes, regression), draws.signals)
    ends = ramp_ends(cause.hypothesis for cause in causes)
    noise = Noise(
        statistics=statistics,
        process_error=statistics.of(draws.signals),
        unlisted=statistics.of(unlisted_shifts(past, signals.signals, ends, random_for(past, "unlisted"))),
        emulator=statistics.of(regression.errors),
        beta=past.beta,
        beta_errors=draws.beta,
        usual_spawners=past.usual_spawners,
    )
    held_out = Runs(tests, {name: each[count:] for name, each in series.items()})
    return Emulator(past, causes, signals, regression, draws, statistics, noise, count, held_out)


def _sets(causes: int, acting: int, count: int, random: np.random.Generator) -> np.ndarray:
    """Which causes act in each of so many runs, with every cause in about as many."""
    sets, uses = np.zeros((count, causes), bool), np.zeros(causes)
    for row in sets:
        row[np.argsort(uses + 1.5 * random.random(causes) ** (acting > 1) + 0.1 * random.random(causes))[:acting]] = (
            True
        )
        uses += row
    return sets


def _placed(causes: Sequence[Cause], sets: np.ndarray, random: np.random.Generator, *, ends: bool) -> np.ndarray:
    """Each cause's sizes and starts are spread evenly over its runs, or with `ends` more toward the prior's ends."""
    points = np.zeros((len(sets), len(causes)), int)
    for at, acting in enumerate(sets.T):
        cause, count = causes[at], acting.sum()
        size, timing = ((random.permutation(count) + random.random(count)) / max(count, 1) for _ in range(2))
        size = (size + np.sin(np.pi / 2 * size) ** 2) / 2 if ends else size
        points[acting, at] = cause.state(size, (timing * len(cause.timings)).astype(int))
    return points


def _training_points(causes: Sequence[Cause], count: int, random: np.random.Generator) -> np.ndarray:
    sets = [_sets(len(causes), acting, max(round(share * count), 2), random) for acting, share in enumerate(_BY_CAUSES)]
    return np.vstack([_placed(causes, each, random, ends=True) for each in sets])


def _test_points(causes: Sequence[Cause], count: int, random: np.random.Generator) -> np.ndarray:
    """Half have one cause, which may be the unlisted one. The others have none, two or three of those listed."""
    listed = sum(cause.listed for cause in causes)
    sets = [_sets(listed, 0, 3, random), _sets(len(causes), 1, count // 2, random)]
    sets += [_sets(listed, acting, count // share, random) for acting, share in ((2, 3), (3, 6)) if acting <= listed]
    return np.vstack([_placed(causes, each, random, ends=False) for each in sets])


def _patterns(causes: Sequence[Cause], regression: GaussianProcess) -> dict[str, Series]:
    """What each covariate does to each signal, at the stronger end of its prior."""
    patterns = {}
    for at, cause in enumerate(causes):
        if cause.series:
            strongest = cause.state(float(abs(cause.sizes[-1]) >= abs(cause.sizes[0])))
            series = regression.series(alone(causes, at, np.array([strongest, 0])))
            patterns[cause.name] = {name: on - off for name, (on, off) in series.items()}
    return patterns
