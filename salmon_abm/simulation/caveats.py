"""What the reader of a report must know about its projection: what its band holds, and what is assumed."""

import math
from collections import defaultdict

from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import drivers, on_broods
from salmon_abm.scenario.draws import count_draws
from salmon_abm.scenario.idle import why_idle
from salmon_abm.scenario.keys import Path, dotted, value_at
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.sources import EDITED, parameter_at
from salmon_abm.scenario.stock import Stock
from salmon_abm.simulation.covariates import futures

# docs/evidence.md has the method.
TRACK_RECORD = (
    "On 49 real stocks that had no part in building the model, release 2's projections of this kind held 78% of the "
    "next ten years' runs in the 80% band. Their median was 8% too high (46% for Chinook), and they scored about as "
    'well as "like the last ten years".'
)
TO_FIT = "To fit a cause to the history, use explain, or in Python simulate_history."
_WITHOUT_DRIFT = (
    "On the 49 real stocks on which the model's form was chosen, projections without drift held only 61% of the next "
    "ten years' runs in the 80% band, and their median was 38% too high. Expect this band to be too narrow."
)
_CURVE = {"goal", "quasi_extinction", "quasi_extinction_years", "recruitment", "noise", "lake", "hatchery", "history"}
_CURVE |= {"domestication", "straying"}
_CURVE_KEYS = {"shares", "concentration", "moves_to", "moving_share"}
_MANAGERS_ERRORS = {"forecast_log_sd", "count_log_sd", "count_bias_log_sd", "split_log_sd", "min_stock_share"}


def listed(words: list[str]) -> str:
    return ", ".join(words[:-1]) + " and " * (len(words) > 1) + words[-1]


def _sources_of_spread(stock: Stock) -> dict[str, bool]:
    noise, stages = stock.noise, stock.freshwater.stages.values()
    struck = any(each.catastrophe and each.catastrophe.chance and each.catastrophe.factor < 1 for each in stages)
    return {
        "good and bad broods": bool(noise.log_sd or noise.alpha_sd or noise.beta_log_sd),
        **({"luck in fresh water": bool(noise.freshwater.log_sd)} if noise.freshwater else {}),
        "lasting drift in productivity": bool(noise.drift_log_sd),
        "uncertainty about the curve": stock.posterior is not None,
        **({"catastrophes in fresh water": struck} if stages else {}),
    } | ({"ages that vary among broods": stock.ages.vary} if len(stock.ages.shares) > 1 else {})


def is_replay(scenario: Scenario) -> bool:
    return "observed-productivity" in scenario.covariates


def is_fished(scenario: Scenario) -> bool:
    if scenario.by_shares:
        return bool(scenario.management.harvest_rate)
    return any(fishery.fishes for fishery in scenario.fisheries.values())


def band(scenario: Scenario, *, individuals: bool) -> list[str]:
    """What the band includes, what it leaves out, and how such bands have fared."""
    if is_replay(scenario):
        return [
            "This is a replay, and no projection. Its harvests and broods are the real ones, so its runs are fitted.",
            TO_FIT,
        ]
    plan, stocks = scenario.management, scenario.stocks.values()
    held: dict[str, bool] = {}
    spreads = {name: _sources_of_spread(stock) for name, stock in scenario.stocks.items()}
    for source in dict.fromkeys(source for own in spreads.values() for source in own):
        for has in (True, False):
            names = [name for name, own in spreads.items() if own.get(source) is has]
            mixed = any(own.get(source) is (not has) for own in spreads.values())
            held |= {source + f" (for {listed(names)})" * mixed: has} if names else {}
    if plan.rule != "fixed-escapement" and is_fished(scenario):
        efforts = any(fishery.effort_log_sd for fishery in scenario.fisheries.values())
        held["harvest rates that vary among years"] = bool(plan.harvest_rate_sd and scenario.by_shares) or efforts
    if plan.rule not in UNMANAGED_RULES:
        held["the manager's errors"] = bool(plan.forecast_log_sd or plan.count_log_sd or plan.count_bias_log_sd)
    trends = [
        f"The survival of {name} {place} changes by {math.expm1(noise.trend):+.1%} a year, which is taken as certain."
        for name, stock in scenario.stocks.items()
        for place, noise in (("at sea", stock.noise), ("in fresh water", stock.noise.freshwater))
        if noise and noise.trend
    ]
    held |= {"uncertainty about the fitted causes": True} if count_draws(scenario) > 1 else {}
    held["chance among individual fish"] = individuals
    included, left_out = ([name for name, has in held.items() if has == wanted] for wanted in (True, False))
    if plan.rule == "fixed-rate" and is_fished(scenario):
        left_out.append("any response of fishing to the size of the run")
    if plan.rule == "run-dependent" and is_fished(scenario):
        left_out.append("uncertainty about how fishing follows the run")
    if any(stock.hatchery and stock.hatchery.outside_strays for stock in stocks):
        left_out.append("good and bad years in the strays from outside")
    left_out += ["errors in past counts", "a curve of another shape", "any change in fishing, habitat or climate"]
    left_out[-1] += " that the scenario does not name" * bool(drivers(scenario) or on_broods(scenario) or trends)
    staged = any(stock.freshwater.stages for stock in stocks)
    left_out[-1:-1] = ["uncertainty about how survival and capacity are split among the stages"] * staged
    honest = all(stock.posterior and stock.noise.drift_log_sd for stock in stocks)
    record = TRACK_RECORD if honest else _WITHOUT_DRIFT
    return [
        f"The band includes {listed(included)}." if included else "Nothing varies, so the band has no width.",
        f"It leaves out {listed(left_out)}.",
        *futures(scenario),
        *trends,
        "Projections with fitted causes have not been tried on years that they had not seen."
        if count_draws(scenario)
        else f"{record} The validate command tries the method on a river's own history.",
    ]


def assumptions(scenario: Scenario) -> list[str]:
    """The assumed values behind the headline, a line for each table."""
    sources = scenario.sources
    by_table = defaultdict[str, dict[str, None]](dict)
    for path, source in sources.items():
        path = parameter_at(scenario, path)
        if source.kind == "assumed" and _bears_on_headline(scenario, path):
            table = path[2:-1] if path[0] == "stocks" and len(scenario.stocks) == 1 else path[:-1]
            shown = _shown(value_at(scenario, path), year=path[-1].endswith("year"))
            by_table[dotted(table) or "the stock"][f"{path[-1]}{shown}{' (edited)' * (source == EDITED)}"] = None
    lines = [f"{table}: {', '.join(values)}" for table, values in by_table.items()]
    if set(sources.values()) <= {EDITED}:
        return [*lines, "The scenario's file does not say which of its values are assumed."]
    if any(path[-2:] == ("goal", "lower") and source.kind == "fitted" for path, source in sources.items()):
        lines.append("The goal is fitted to the stock's table. It is no agency's goal.")
    return lines or ["None is marked as assumed."]


def _shown(value: object, *, year: bool) -> str:
    if isinstance(value, bool | list | dict):
        return ""
    return f" = {float(f'{value:.6g}'):,.12g}" if isinstance(value, int | float) and not year else f" = {value}"


def _bears_on_headline(scenario: Scenario, path: Path) -> bool:
    """Calibration to alpha and beta offsets most of a stock's biology, unless something changes."""
    managed = scenario.management.rule not in UNMANAGED_RULES
    if path[0] in ("changes", "covariates"):
        return True
    if path[2:4] == ("history", "seasons") or path[2:3] == ("posterior",):
        return False
    if path[0] not in ("stocks", "fisheries", "management") or value_at(scenario, path) is None:
        return False
    if why_idle(scenario, path):
        return False
    if path[0] == "fisheries" and path[-1] == "share":
        return len(scenario.fisheries) > 1
    if path[0] != "stocks":
        return managed or path[-1] not in _MANAGERS_ERRORS
    if path[2] == "timing":
        return managed
    if path[2] == "families" or path[-1] == "family_cv":
        return scenario.stocks[path[1]].fathers_matter
    # Risk counts the fish that live to spawn, which no calibration offsets.
    if path[2] in ("upstream_survival", "prespawn") and scenario.stocks[path[1]].quasi_extinction:
        return True
    stock = scenario.stocks[path[1]]
    # Stage rates that were fitted to counts of smolts hold the curve, as alpha does.
    solved = (stock.recruitment.alpha is not None or stock.noise.freshwater) and not drivers(scenario)
    if stock.noise.freshwater and path[2:] in (("freshwater", "survival"), ("ocean", "early_survival")):
        return True
    return not solved or path[2] in _CURVE or path[-1] in _CURVE_KEYS
