"""What `explain` cannot weigh rightly. Each is found before the long work starts."""

from collections.abc import Sequence

import numpy as np

from salmon_abm.aggregate.twin import twin_tables
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.experiments.explain.causes import Cause, alone, under
from salmon_abm.experiments.explain.hindcast import FEWEST_SAMPLED, Hindcast
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import places_of, strength
from salmon_abm.scenario.draws import count_draws
from salmon_abm.scenario.idle import why_idle
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.observations import History
from salmon_abm.simulation.caveats import is_replay

# Every return is taken to come from the year's spawners, which a hatchery's steady releases do not.
_MOST_FROM_HATCHERY = 0.1


def check_curve(scenario: Scenario) -> None:
    """The past is weighed against a Ricker curve, which is fitted to the baseline broods."""
    if is_replay(scenario) or count_draws(scenario):
        raise InputError(
            f"{scenario.source}: a replay or a projection of fitted causes already holds what happened to the broods, "
            "so each cause would count twice. Give `explain` the scenario that it was made from."
        )
    for name, stock in scenario.stocks.items():
        key = f"{scenario.source}: {dotted(('stocks', name))}"
        if stock.freshwater.stages:
            raise InputError(
                f"{key}.freshwater.stages: `explain` fits one Ricker curve to the baseline broods, so it cannot tell "
                "stages apart. Give it a scenario with no stages, and hypotheses on freshwater.survival or crowding."
            )
        if stock.recruitment.depensation:
            raise InputError(
                f"{key}.recruitment.depensation: `explain` fits a Ricker curve, which has none. To weigh the causes "
                "without it, add --set recruitment.depensation=0."
            )
    for table in ("hypotheses", "covariates"):
        for name, each in getattr(scenario, table).items():
            if each.parameter_ and any(place.path[-1] == "depensation" for place in places_of(scenario, each)):
                raise InputError(
                    f"{scenario.source}: {dotted((table, name))}: `explain` fits a Ricker curve, so it cannot weigh "
                    "depensation. Remove this table."
                )


def check_history(scenario: Scenario, past: Hindcast) -> None:
    stock, last = f"{scenario.source}: {dotted(('stocks', past.stock))}", past.years[-1]
    for name, change in scenario.changes.items():
        if change.on and strength(change, last, scenario.simulation.start_year) is not None:
            raise InputError(
                f"{scenario.source}: {dotted(('changes', name))}: acts by {last}, in the years that `explain` weighs, "
                "where only hypotheses and covariates act. Write it as a hypothesis, or give it on = false."
            )
    smolts = past.observed.smolts.loc[past.baseline.start : last - past.ages[-1]]
    early, later = smolts.loc[: past.baseline[-1]].count(), smolts.loc[past.baseline.stop :].count()
    if past.observed.smolts.count() and min(early, later) < FEWEST_SAMPLED:
        raise InputError(
            f"{stock}.history.smolts: has {early} finished broods in the baseline and {later} after it, and `explain` "
            f"needs {FEWEST_SAMPLED} of each. Move the baseline, or add --set history.smolts=none."
        )
    own = scenario.stocks[past.stock]
    if (share := _past_phos(own.history)) > _MOST_FROM_HATCHERY:
        raise InputError(
            f"{stock}.history.hatchery_spawners: are {share:.0%} of the spawners, and `explain` allows "
            f"{_MOST_FROM_HATCHERY:.0%} at most. It takes each year's spawners to be what fishing left of the run."
        )
    if own.hatchery and own.domestication:
        raise InputError(
            f"{stock}.domestication: would lower survival under every hypothesis, and under 'no change' too. "
            "`explain` cannot weigh it. Add --set domestication=none."
        )
    if own.hatchery and (share := _from_hatchery(past.scenario)) > _MOST_FROM_HATCHERY:
        raise InputError(
            f"{stock}.hatchery: supplies about {share:.0%} of the run, and the history does not tell its fish from "
            f"natural ones. `explain` allows {_MOST_FROM_HATCHERY:.0%} at most. Give a history of natural-origin "
            "recruits, and add --set hatchery=none."
        )


def _past_phos(history: History) -> float:
    pairs = np.array(list(zip(history.hatchery_spawners, history.escapement, strict=False))).reshape(-1, 2)
    hatchery, spawners = pairs[np.isfinite(pairs).all(axis=1)].sum(axis=0)
    return float(hatchery / max(spawners, 1))


def _from_hatchery(scenario: Scenario) -> float:
    annual = twin_tables(timeline_of(scenario), scenario.simulation.seed, range(1))["annual"]
    late = slice(len(annual["run"]) // 2, None)
    return float(np.sum(annual["hatchery_run"][late]) / np.sum(annual["run"][late]))


def check_causes(past: Hindcast, causes: Sequence[Cause], own: tuple[Vetted, ...]) -> None:
    """A cause that could do nothing would keep its prior chance, and look as if it had been weighed."""
    _check_ends(past, causes, own)
    river = past.scenario
    observed = {p.path for each in river.covariates.values() if each.link == "direct" for p in places_of(river, each)}
    all_acting = under(past, causes, np.array([cause.state(0.5) for cause in causes]), own)[0]
    for cause in causes:
        key = f"{river.source}: {dotted(('hypotheses', cause.name))}"
        if (start := cause.timings[0].start) < past.baseline.stop:
            raise InputError(
                f"{key}: may start in {start}, but the baseline broods must be free of every cause. End the baseline "
                f"before {start}, or start it in {past.baseline.stop} or later."
            )
        for path in (place.path for place in places_of(river, cause.hypothesis)):
            reason = why_idle(all_acting, path, in_baseline=False)
            if path in observed or path[0] == "management" or path[2] in ("goal", "timing"):
                reason = "each year is fished as the history says."
            elif path[2] == "noise":
                reason = "the wandering is learned from the baseline broods."
            if reason:
                raise InputError(f"{key}: {cause.hypothesis.parameter_} can have no effect in `explain`: {reason}")


def _check_ends(past: Hindcast, causes: Sequence[Cause], own: tuple[Vetted, ...]) -> None:
    """Meeting both ends of every prior finds an impossible one."""
    for at, cause in enumerate(causes):
        for point in alone(causes, at, cause.state(np.array([0.0, 1.0]), 0)):
            try:
                timeline_of(under(past, causes, point, own)[0])
            except InputError as error:
                raise InputError(str(error).replace(cause.driver, dotted(("hypotheses", cause.name)))) from None
