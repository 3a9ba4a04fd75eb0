"""From causes to the signals that they would leave in the history. `explain` and `simulate_history` both use this."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from salmon_abm.aggregate.size import check_memory
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.experiments.explain.causes import Cause, under
from salmon_abm.experiments.explain.hindcast import Hindcast
from salmon_abm.experiments.explain.signals import Series, Signals
from salmon_abm.mechanisms.baseline import check_drivers
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.running.runner import Running, run_tasks
from salmon_abm.running.task import Task
from salmon_abm.scenario import Scenario


def _task(
    past: Hindcast, scenario: Scenario, number: int, female_class: type | None, own: tuple[Vetted, ...], model: str
) -> Task:
    # Mesa takes seconds to import.
    from salmon_abm.experiments.explain.fixed_recruitment import fixed_recruitment_run

    spawners = past.usual_spawners * np.exp(-past.beta * past.usual_spawners) * scenario.simulation.scale
    arguments = {"scenario": scenario, "replicate": number, "spawners": spawners}
    arguments |= {"female_class": female_class, "mechanisms": own, "resolution": model}
    memory = check_memory(timeline_of(past.before), agents=bool(female_class))
    label = f"run {number} of {scenario.source} with seed {scenario.simulation.seed}"
    return Task(fixed_recruitment_run, arguments, label, memory)


def baseline_signals(past: Hindcast, model: str = "individual", **running: Unpack[Running]) -> Signals:
    """The baseline years are run once, and every other run is measured from them."""
    running["progress"] = False
    return Signals(past, *run_tasks([_task(past, past.before, 0, None, (), model)], **running))


def simulate_signals(
    signals: Signals,
    causes: Sequence[Cause],
    points: np.ndarray,
    female_class: type | None,
    own: tuple[Vetted, ...],
    replicate: int = 0,
    model: str = "individual",
    **running: Unpack[Running],
) -> tuple[Series, np.ndarray]:
    """A run for each point, numbered from `replicate`: its signals, and the counted fish of its second half."""
    past, tasks = signals.past, []
    check_drivers(past.scenario, own)
    for number, point in enumerate(points, 1 + replicate):
        scenario, acting = under(past, causes, point, own)
        tasks.append(_task(past, scenario, number, female_class, acting, model))
    runs = run_tasks(tasks, **running)
    each_run = [signals.of_run(run) for run in runs]
    fish = [np.array_split(np.asarray(run["fish"]["counted_run"]), 2)[1].sum() + 1 for run in runs]
    return {name: np.array([run[name] for run in each_run]) for name in each_run[0]}, np.array(fish)
