"""A season as tables: the fish of each day, the manager's projections, and each order with its reason."""

import math

from salmon_abm.management.effort import Status, status_name, steps_of
from salmon_abm.management.plan import Decision
from salmon_abm.model.season import Season
from salmon_abm.scenario.calendar import month_day

Rows = list[dict[str, str | float]]
ALL_STOCKS, OUT_OF_SEASON = "all stocks", "out of season"
_BY_CALENDAR = "Its calendar does not have these days."


def season_log(season: Season) -> dict[str, Rows]:
    """The rows of `days`, `projections` and `orders`, as far as the season has gone."""
    when: Rows = [{"year": season.year, "date": f"{season.year:04d}-{month_day(day)}"} for day in season.days]
    days = [
        when[day] | {"stock": run.stock, "run": come[day], "harvest": dead[day], "escapement": come[day] - dead[day]}
        for run, come, dead in zip(season.runs, season.arrived.tolist(), season.caught.tolist(), strict=True)
        for day in range(season.day)
    ]
    decisions, goals = season.manager.decisions, season.manager.plan.lower.tolist()
    projections: Rows = [
        when[day] | {"stock": unit, "run": round(float(run)), "escapement": round(float(escapement)), "goal": goal}
        for day, decision in decisions.items()
        for unit, run, escapement, goal in zip(_units(season), decision.run, decision.escapement, goals, strict=True)
    ]
    orders = []
    for index, fishery in enumerate(season.fisheries):
        decision, before = None, None
        for day, status in enumerate(fishery.days):
            decision = decisions.get(day, decision)
            # An open fishery also gets a new order when its effort moves by a percentage point.
            effort = round(100 * float(decision.efforts[index])) if decision and status != Status.CLOSED else None
            effort = -1 if day < season.today else effort
            if status is None and (before is None or before[0] is not None):
                orders.append(when[day] | {"fishery": fishery.name, "status": OUT_OF_SEASON, "reason": _BY_CALENDAR})
            elif status is not None and (status, effort) != before:
                reason = _reason(season, day, decision, index, status) if decision else ""
                order = {"fishery": fishery.name, "status": status_name(fishery.gear, status), "reason": reason}
                orders.append(when[day] | order)
            before = status, effort
    return {"days": days, "projections": projections, "orders": sorted(orders, key=lambda order: str(order["date"]))}


def _units(season: Season) -> list[str]:
    return [ALL_STOCKS] if season.scenario.management.goal else [run.stock for run in season.runs]


def _reason(season: Season, day: int, decision: Decision, index: int, status: Status) -> str:
    plan, units, gear = season.manager.plan, _units(season), season.fisheries[index].gear
    rules, effort = plan.rules, float(decision.efforts[index])
    fishing = f"a harvest rate of {effort:.0%}" if season.scenario.by_shares else f"{effort:.0%} of its full effort"
    if day < season.today:
        return "This day has passed, and its catch and any orders are the real ones."
    if decision.ordered_by:
        run = f", with a projected run of {sum(decision.run):,.0f}" * (len(season.scenario.species) == 1)
        return f"Ordered by {decision.ordered_by}{f' at {fishing}' * (status != Status.CLOSED)}{run}."
    if rules.rule == "run-dependent":
        return f"This year's harvest rate is {effort:.0%}, set by the true size of the run and by chance."
    if not rules.sets_rate and rules.rule not in ("steps", "closure"):
        what = f"This year's harvest rate is {effort:.0%}" if season.scenario.by_shares else "It fishes as usual"
        return f"{what}, whatever the size of the run."
    if gear.paired_with:
        pair = list(season.scenario.river_fisheries).index(gear.paired_with)
        held = status != Status.OPEN or (rules.rule != "steps" and effort < plan.exposure.usual)
        if held and (decision.status[pair], decision.efforts[pair]) == (status, effort):
            return f"It is paired with {gear.paired_with}, which is held back as far."
    counting = [
        unit
        for unit, counts in plan.protected(season.manager.outlook, day - day % rules.decision_days, index).items()
        if counts
    ]
    if not counting:
        return "No stock's projection holds it back."
    projected = [steps[max(status - 1, 0)] for steps in decision.at_steps] or decision.escapement
    unit = min(counting, key=lambda unit: projected[unit] / max(plan.lower[unit], 1e-9))
    whose = f" for {units[unit]}" if len(units) > 1 else ""
    if rules.rule != "steps":
        action = f"allows {fishing}" if effort else "leaves none to spare"
        return f"With a projected run of {decision.run[unit]:,.0f}{whose}, the {rules.rule} rule {action}."
    milder = status > Status.RESTRICTED and rules.steps_assume == "milder-step"
    under = "the milder step" if milder else "normal fishing"
    projection = f"Projected escapement{whose} under {under} is {projected[unit]:,.0f}"
    waiting = (
        decision.at_steps[unit][-1] == math.inf
        and decision.escapement[unit] < max(steps_of(gear)[1:]) * plan.lower[unit]
    )
    wait = " The manager waits for more of the run before going further." * bool(waiting)
    if status == Status.OPEN:
        return f"{projection}.{wait}" if wait else f"{projection}, clear of every step."
    step = steps_of(gear)[status - 1] * plan.lower[unit]
    return f"{projection}, {'under' if projected[unit] < step else 'too near'} the step at {step:,.0f}.{wait}"
