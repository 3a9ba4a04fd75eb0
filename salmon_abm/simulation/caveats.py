"""What the reader of a report must know about its projection: what its band holds, and what is assumed."""

import math

from salmon_abm.report.numbers import exact, listed
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.scenario.changes import drivers, on_broods
from salmon_abm.scenario.draws import count_draws
from salmon_abm.scenario.idle import why_idle
from salmon_abm.scenario.keys import Path, value_at
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.names import entry_name, parameter_name, unit_of_value, with_unit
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
MORE_IN_TABLE = "parameters.csv gives every value"
_MOST = 5
# Keys and tables, from those that move a projection most. Only `sweep --sensitivity` measures that for one scenario.
_FIRST = ["changes", "covariates", "alpha", "early_survival", "beta", "crowding", "stages", "lower", "harvest_rate"]
_FIRST += ["rule", "target", "relative_success", "marine_survival", "broodstock", "release", "outside_strays"]
_FIRST += ["quasi_extinction", "depensation", "upstream_survival", "domestication", "trend", "log_sd", "drift_log_sd"]
_FIRST += ["survival", "heritability", "close_below", "wait_for", "restrict_below", "restricted_effort"]
_CURVE = {"goal", "quasi_extinction", "quasi_extinction_years", "recruitment", "noise", "lake", "hatchery", "history"}
_CURVE |= {"domestication", "straying"}
_CURVE_KEYS = {"shares", "concentration", "moves_to", "moving_share"}
_MANAGERS_ERRORS = {"forecast_log_sd", "count_log_sd", "count_bias_log_sd", "split_log_sd", "min_stock_share"}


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
    spreads = {scenario.label_of(name): _sources_of_spread(stock) for name, stock in scenario.stocks.items()}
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
        f"The survival of {scenario.label_of(name)} {place} changes by {math.expm1(noise.trend):+.1%} a year, which is "
        "taken as certain."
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


def assumed_values(scenario: Scenario) -> list[Path]:
    """Those behind the headline: the edited ones first, and then those that usually matter most."""
    edited = {
        parameter_at(scenario, path): source == EDITED
        for path, source in sorted(scenario.sources.items(), key=lambda item: item[1] == EDITED)
        if source.kind == "assumed"
    }

    def rank(path: Path) -> tuple[bool, int]:
        tables = (path[0], *path[2:]) if path[0] != "management" else path
        return not edited[path], min((_FIRST.index(part) for part in tables if part in _FIRST), default=len(_FIRST))

    return sorted((path for path in edited if _bears_on_headline(scenario, path)), key=rank)


def assumptions(scenario: Scenario) -> list[str]:
    """A line for each of the first few, in words."""
    sources, paths = scenario.sources, assumed_values(scenario)
    edited = {parameter_at(scenario, path) for path, source in sources.items() if source == EDITED}
    lines = [
        f"{parameter_name(path, scenario)}{_shown(scenario, path)}{', as edited' * (path in edited)}."
        for path in paths[:_MOST]
    ]
    if set(sources.values()) <= {EDITED}:
        lines.append("The scenario's file does not say which of its values are assumed.")
    elif any(path[-2:] == ("goal", "lower") and source.kind == "fitted" for path, source in sources.items()):
        lines.append("The goal is fitted to the stock's table. It is no agency's goal.")
    more = f", including {len(paths) - _MOST} other assumed ones that bear on these figures" * (len(paths) > _MOST)
    table = f"{MORE_IN_TABLE} with its source{more}. To measure which matter most, use sweep --sensitivity."
    return [*(lines or ["None is marked as assumed."]), table]


def _shown(scenario: Scenario, path: Path) -> str:
    value, unit = value_at(scenario, path), unit_of_value(path, scenario)
    if isinstance(value, list) or (isinstance(value, dict) and len(value) > _MOST):
        return ""
    if isinstance(value, dict):
        each = (f"{exact(one)} ({entry_name((*path, key), scenario)})" for key, one in value.items())
        return "" if path[2:3] == ("history",) else f": {listed(each)}"
    if isinstance(value, bool):
        return f": {'yes' if value else 'no'}"
    if isinstance(value, str):
        return f": {day_name(day_of_year(value)) if path[-1].endswith(('_day', '_date')) else value}"
    return f": {with_unit(exact(value), unit)}"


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
