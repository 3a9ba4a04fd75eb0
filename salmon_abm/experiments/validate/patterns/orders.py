"""The manager's orders when fed a real season's counts, against the orders that were really given."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_abm.errors import InputWarning
from salmon_abm.experiments.validate.patterns.pattern import Pattern
from salmon_abm.management.effort import Status, fishery_rates
from salmon_abm.management.plan import Plan
from salmon_abm.management.projection import outlook
from salmon_abm.management.so_far import STEPS
from salmon_abm.report.numbers import listed
from salmon_abm.rivers.observed import by_year, is_fishery
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.calendar import day_name, day_of_year, month_day, open_days, season_days
from salmon_abm.scenario.keys import dotted
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.observations import Season
from salmon_abm.values import Values

OUT_OF_SEASON = "out_of_season"
_NEAR_DAYS = 7
# Counts and escapement differ by the catch above the counter, and by a few days at the season's ends.
_WHOLE = 0.7


def orders_pattern(scenario: Scenario) -> Pattern | None:
    """None unless the history has a season, and the run of the year before it to serve as its forecast."""
    ((name, stock),) = scenario.stocks.items()
    history, key = stock.history, ("stocks", name, "history", "seasons")
    if history.seasons and not scenario.river_fisheries:
        warnings.warn(f"{dotted(key)} is left out: no fishery is in the river.", InputWarning, stacklevel=2)
        return None
    run, escapement = (by_year(values, history.first_year) for values in (history.run, history.escapement))
    usable = {}
    for label, season in history.seasons.items():
        if (year := int(label)) == scenario.simulation.start_year and year not in escapement.dropna():
            continue  # it is in progress
        if not season.counts:
            continue
        if reason := _why_unusable(season, run.reindex([year - 1, year]), escapement.get(year, np.nan)):
            warnings.warn(f"{dotted((*key, str(year)))} is left out: {reason}", InputWarning, stacklevel=2)
        else:
            usable[year] = season
    if not usable:
        return None
    table = pd.concat(
        [
            season_orders(scenario, season, season.forecast or run[year - 1], run[year], escapement[year]).assign(
                year=year
            )
            for year, season in sorted(usable.items())
        ],
        ignore_index=True,
    )
    real = pd.DataFrame(
        [
            _beside(table[table["year"] == year], fishery, step, date)
            for year, season in sorted(usable.items())
            for step in STEPS
            for fishery, date in getattr(season, step).items()
            if _takes_orders(scenario, (*key, str(year), step, fishery))
        ],
        columns=["year", "fishery", "order", "real", "model", "days_late", "model_order"],
    )
    return Pattern(
        "orders",
        "The manager's orders",
        "predicted",
        _finding(table, real)
        + f" The scenario's {scenario.management.rule} rule never restricts a fishery."
        * (scenario.management.rule in UNMANAGED_RULES),
        "The scenario's manager gets each season's real daily counts and its goal, with its forecast or else the year "
        "before's run. Without a daily `catch`, each day's follows its count and the fisheries' calendars. "
        "Both are scaled to the season's real totals. The counts do not answer to the model's orders. Real orders may "
        "be missing from the history, so an order that only the model gives is not counted against it."
        + _waiting(table),
        table[["year", "date", "fishery", "status", "projected_escapement", "goal", "waiting"]],
        real,
    )


def _takes_orders(scenario: Scenario, path: tuple[str, ...]) -> bool:
    if path[-1] in scenario.ocean_fisheries:
        warnings.warn(f"{dotted(path)} is left out: a fishery at sea gets no orders.", InputWarning, stacklevel=2)
        return False
    return is_fishery(scenario, path)


def _waiting(table: pd.DataFrame) -> str:
    if not table["waiting"].any():
        return ""
    until = day_name(day_of_year(table[table["waiting"]]["date"].iloc[-1]))
    return f" Up to {until} the manager waits, and only restricts. That date follows from management.wait_for."


def _why_unusable(season: Season, runs: pd.Series, escapement: float) -> str:
    if not ((runs > 0).all() and escapement > 0):
        return "the history needs that year's escapement and run, and the run of the year before."
    if not _WHOLE < (share := sum(season.counts) / escapement) < 1 / _WHOLE:
        return f"its counts add up to {share:.0%} of that year's escapement, and must cover the whole season."
    return ""


def season_orders(scenario: Scenario, season: Season, forecast: float, run: float, escapement: float) -> pd.DataFrame:
    """A row for each day and river fishery. Its projection is of the escapement under normal fishing."""
    # The counts are of real fish, whatever share of the stock is simulated.
    edits: dict[str, object] = {"stocks.*.scale": 1}
    if season.goal is not None:
        edits["goal"] = {"lower": season.goal, "upper": None}
    scenario = edited(scenario.baseline(), edits)
    days, plan, rules = season_days(scenario), Plan(scenario), scenario.management
    calendars = {name: open_days(fishery, days) for name, fishery in scenario.river_fisheries.items()}
    counted, caught = _shares_so_far(scenario, season, days, plan.exposure.usual)
    expected = outlook(scenario, days, np.array([forecast]), np.ones(1))
    status: Sequence[Values] = [Status.OPEN] * len(calendars)
    rows = []
    for index, day in enumerate(days):
        if index % rules.decision_days == 0:
            passed = counted[index] * escapement
            decision = plan.decide(
                expected,
                index,
                seen=[passed + caught[index] * (run - escapement)],
                passed=[passed],
                status=status,
                year_rate=rules.harvest_rate,
                implementation=0.0,
            )
            status = decision.status
        today = {
            "date": month_day(day),
            "projected_escapement": round(float(decision.escapement[0])),
            "goal": plan.lower.item(),
            "waiting": any(np.isinf(steps[-1]) for steps in decision.at_steps),
        }
        rows += [
            today | {"fishery": fishery, "status": Status(int(code)).name.lower() if is_open[index] else OUT_OF_SEASON}
            for (fishery, is_open), code in zip(calendars.items(), status, strict=True)
        ]
    return pd.DataFrame(rows)


def _shares_so_far(scenario: Scenario, season: Season, days: range, effort: float) -> list[np.ndarray]:
    """The shares of the season's count, and of its catch, that are in by the morning of each day."""
    first, counts = day_of_year(str(season.first_day)), np.array(season.counts)
    counted_days, (stock,) = range(first, first + len(counts)), scenario.stocks
    fisheries = scenario.river_fisheries.values()
    escaping = np.ones(len(counts))
    for fishery, rate in zip(fisheries, fishery_rates(scenario, stock, [effort] * len(fisheries)), strict=True):
        escaping *= 1 - rate * open_days(fishery, counted_days)
    catches = np.array(season.catch) if season.catch else counts * (1 / np.maximum(escaping, 1e-9) - 1)
    before = np.greater.outer(days, counted_days)
    return [before @ fish / fish.sum() for fish in (counts, catches if catches.any() else counts)]


def _beside(season: pd.DataFrame, fishery: str, step: str, date: str) -> tuple[int, str, str, str, str, float, str]:
    """A real order, and the first day on which the model went as far."""
    fishing, real = season[(season["fishery"] == fishery) & (season["status"] != OUT_OF_SEASON)], day_of_year(date)
    ours = fishing[fishing["status"].isin([name for name, status in STEPS.items() if status >= STEPS[step]])]
    first, late, given = "never", np.nan, ""
    if len(ours):
        day, given = day_of_year(ours["date"].iloc[0]), ours["status"].iloc[0]
        # An order given between a fishery's openings takes effect at the next one.
        in_force = min((each for each in map(day_of_year, fishing["date"]) if each >= real), default=real)
        first, late = day_name(day), day - in_force
    return (
        int(season["year"].iloc[0]),
        fishery,
        step.replace("_", " "),
        day_name(real),
        first,
        late,
        given.replace("_", " "),
    )


def _finding(table: pd.DataFrame, real: pd.DataFrame) -> str:
    closed = table[table["status"] == "closed"]
    openings = table[table["status"] != OUT_OF_SEASON].drop_duplicates(["year", "fishery"])
    from_start = openings[openings["status"] == "closed"]["year"].nunique()
    text = (
        f"The model's manager closes a fishery in {closed['year'].nunique()} of the {table['year'].nunique()} real "
        f"seasons, and from the first day in {from_start}."
    )
    if real.empty:
        return f"{text} The history lists no real orders."
    late, same = real["days_late"], real["model_order"] == real["order"]
    near = late.abs() <= _NEAR_DAYS
    counts = {
        "is stricter on {}": (near & ~same).sum(),
        "is too early on {}": (late < -_NEAR_DAYS).sum(),
        "is too late on {}": (late > _NEAR_DAYS).sum(),
        "never goes as far on {}": late.isna().sum(),
    }
    misses = [words.format(count) for words, count in counts.items() if count]
    text += f" It matches {(near & same).sum()} of {len(real)} real orders, to within {_NEAR_DAYS} days."
    return f"{text} Of the other orders, it {listed(misses)}." if misses else text
