"""Which causes do the data support? The observed years under every set of the hypotheses, and under something else."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.experiments.explain import words
from salmon_abm.experiments.explain.calibration import calibrate
from salmon_abm.experiments.explain.causes import NO_CHANGE, SOMETHING_ELSE, causes_of, roles
from salmon_abm.experiments.explain.confounding import Confounding, borderline, groups_of
from salmon_abm.experiments.explain.emulator import Emulator
from salmon_abm.experiments.explain.hindcast import hindcast
from salmon_abm.experiments.explain.projection import draws_table, projection
from salmon_abm.experiments.explain.refusals import check_causes, check_curve, check_history
from salmon_abm.experiments.explain.sensitivity import measurements, sensitivity
from salmon_abm.experiments.explain.signals import DATA, LENGTHS
from salmon_abm.experiments.explain.stages import untouched
from salmon_abm.experiments.explain.training import check_size, train
from salmon_abm.experiments.explain.trajectories import bands, chance_of_level, real_level, real_runs
from salmon_abm.experiments.explain.weighing import Weighing, bayes_factor, enough_points
from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.mechanisms.vetting import MechanismsLike, vet, warn_of_idle
from salmon_abm.running.runner import Running
from salmon_abm.running.threads import one_thread
from salmon_abm.scenario import Scenario
from salmon_abm.simulation.simulate import ScenarioLike, sized
from salmon_abm.simulation.summary import baseline_notes, provenance

TABLES = ("causes", "combinations", "draws", "fitted", "sensitivity", "measurements", "calibration", "recovery")
_REPLICATES, _FEWEST, _DRAWS = 60, 20, 1000


@dataclass(eq=False, repr=False)
class Explanation(Experiment):
    """What `explain` returns. `projection` is the scenario that carries the fitted causes into the future."""

    projection: Scenario | None = None


@one_thread()
def explain(
    scenario: ScenarioLike,
    *,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    female_class: type | None = None,
    mechanisms: MechanismsLike = None,
    baseline_mechanisms: MechanismsLike = None,
    **running: Unpack[Running],
) -> Explanation:
    """Weigh the scenario's `[hypotheses]`, in any combination, against its history after `baseline_broods`.

    `replicates` is the runs to learn from for each hypothesis, and `years` keeps only so many after the baseline.
    Without `scale`, the river is scaled to a size that is quick. Tables: `causes`, `combinations`, `draws`,
    `fitted`, `sensitivity`, `measurements`, `calibration` and `recovery`. The answer's `projection` is a scenario in
    which each replicate meets one draw of the causes.
    """
    given = sized(scenario, seed=seed, scale=scale, baseline_mechanisms=baseline_mechanisms)
    scenario = sized(given, replicates=replicates or _REPLICATES)
    count = scenario.simulation.replicates
    if count < _FEWEST:
        raise InputError(f"--replicates: `explain` needs {_FEWEST} or more, to learn what each cause does.")
    if not scenario.hypotheses or {NO_CHANGE, SOMETHING_ELSE} & set(scenario.hypotheses):
        raise InputError(
            f"{scenario.source}: hypotheses: add a [hypotheses.NAME] table for each cause but '{NO_CHANGE}' and "
            f"'{SOMETHING_ELSE}', which are always weighed."
        )
    check_curve(scenario)
    check_size(scenario)
    own, past = vet(mechanisms), hindcast(scenario, years=years, scale=scale)
    causes = causes_of(scenario, past, own)
    check_history(scenario, past)
    check_causes(past, causes, own)
    if own:
        warn_of_idle(past.scenario, own)
    emulator = train(past, causes, count, female_class, own, **running)
    tables, answer, points = weigh(emulator)
    notes = past.notes + baseline_notes(scenario) + roles(causes, own) + words.cautions(emulator, tables, answer)
    under_all = [each.name for each in own if all(cause.mechanism is not each for cause in causes)]
    try:
        future = projection(given, emulator, points, under_all + ([female_class.__name__] if female_class else []))
    except InputError as error:
        future, notes = None, [*notes, f"These causes cannot be projected, so there is no projection.toml. {error}"]
    summary = provenance(past.scenario, "explain", own) | {"notes": notes, "replicates": count} | answer
    summary |= {"start_year": past.baseline.stop, "years": past.years.stop - past.baseline.stop}
    summary |= {name: table.to_dict("records") for name, table in tables.items() if name not in ("draws", "fitted")}
    return Explanation(scenario, tables, summary, refitted={"the baseline broods": past.scenario}, projection=future)


def weigh(emulator: Emulator) -> tuple[dict[str, pd.DataFrame], dict[str, Any], np.ndarray]:
    """The tables, the rest of the answer, and the points that were drawn from the posterior."""
    past, confounding = emulator.past, Confounding(emulator)
    told_apart, unseen = confounding.told_apart(confounding.names), confounding.unseen()
    usual = Weighing(emulator, groups_of(told_apart, unseen))
    weighing = enough_points(usual)
    random = emulator.random("fitted")
    posterior, tested = weighing.posterior(weighing.real), calibrate(usual)
    drawn = posterior.draw(_DRAWS, random)
    shifted = emulator.random("shifts").random(_DRAWS) * posterior.weights[drawn] < posterior.shifted[drawn]
    series = emulator.regression.series(points := weighing.points[drawn])
    lengths = [signal for signal in emulator.signals.signals if signal.measured and signal.kind == LENGTHS]
    tables = {
        "causes": weighing.causes(posterior),
        "combinations": weighing.combinations(posterior),
        "draws": draws_table(emulator.causes, points, shifted),
        "fitted": bands(past, series, emulator.process_error.sample(_DRAWS, random), lengths[-3:]),
        "sensitivity": sensitivity(weighing),
        "measurements": measurements(weighing, posterior),
        "calibration": tested.bands,
        "recovery": tested.recovery,
    }
    chances, years, unchanged = weighing.of_groups(posterior), real_runs(past).index, weighing.unchanged_run()
    level_fit = chance_of_level(past, series, emulator.process_error.sample(_DRAWS, random))
    answer: dict[str, Any] = {
        "groups": [
            {"name": name, "causes": group, "chance": chances[name]}
            | {"bayes_factor": bayes_factor(chances[name], weighing.prior_chance)}
            for name, group in zip(weighing.group_names, weighing.groups, strict=True)
        ],
        "something_else": chances[SOMETHING_ELSE],
        "no_change": chances[NO_CHANGE],
        "prior_chance": weighing.prior_chance,
        "fit": min(tested.fit(usual.nearest(usual.real)), level_fit),
        "run_level": {"first_year": int(years[0]), "last_year": int(years[-1]), "real": float(np.exp(real_level(past)))}
        | {"fitted": unchanged * tables["causes"]["run_factor"].prod(), "no_change": unchanged},
        "data": [DATA[kind] for kind in emulator.signals.measured],
        "unseen": unseen,
        "untouched_stages": untouched(past.scenario, emulator.causes),
        "covariates": {cause.name: cause.hypothesis.covariate for cause in emulator.listed if cause.series},
        "confounded": [
            {"hypotheses": group, "pairs": confounding.separations(group)}
            for group in weighing.groups
            if len(group) > 1
        ],
        "borderline": borderline(told_apart, unseen),
        "runs": {"learned_from": emulator.training_runs, "held_out": len(emulator.held_out.points)}
        | {"histories": tested.histories},
        "effective_points": posterior.effective_points,
    }
    return tables, answer | {"finding": words.finding(tables, answer)}, points
