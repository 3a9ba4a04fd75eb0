"""A river whose fisheries share one harvest rate, so that a history's rates can be laid on them."""

from salmon_abm.errors import InputError
from salmon_abm.management.effort import shares_of_run
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.changes import places_of
from salmon_abm.scenario.keys import dotted

# A history's harvests already hold what these did.
_SPENT = ("harvest_rate", "effort_log_sd", "open", "ages", "keeps", "protects", "paired_with")


def with_one_rate(scenario: Scenario) -> Scenario:
    """Together, the river's fisheries then kill exactly `management.harvest_rate` of the counted run.

    Each keeps its mesh, and its usual part of the first stock's deaths. Those at sea keep their own rates.
    """
    fisheries = scenario.river_fisheries
    if fisheries and all(each.share is not None and each.plain for each in fisheries.values()):
        return scenario
    stock = next(iter(scenario.stocks))
    usual = shares_of_run(scenario, stock) or {"river" + "_" * ("river" in scenario.fisheries): 0.0}
    total = sum(usual.values())
    edits: dict[str, object] = {"management.harvest_rate": min(total, scenario.management.max_harvest_rate)}
    for name, share in usual.items():
        edits[dotted(("fisheries", name))] = dict.fromkeys(_SPENT) | {
            "share": share / total if total else 1 / len(usual)
        }
    for kind in ("changes", "covariates", "hypotheses"):
        for label, driver in getattr(scenario, kind).items():
            paths = [place.path for place in places_of(scenario, driver)]
            if any(path[0] == "fisheries" and path[1] in fisheries and path[2] in _SPENT for path in paths):
                edits[dotted((kind, label))] = None
    return edited(scenario, edits | {"contrasts": None})


def as_fished(scenario: Scenario, user: str) -> Scenario:
    """`with_one_rate`, for a `user` that needs the right fish to die, and not only the right number."""
    hatchery = any(stock.hatchery for stock in scenario.stocks.values())
    for name, fishery in scenario.river_fisheries.items():
        for key, chooses in (("ages", fishery.ages), ("keeps", hatchery and fishery.keeps == "marked")):
            if chooses and fishery.fishes:
                place = dotted(("fisheries", name, key))
                raise InputError(
                    f"{scenario.source}: {place}: makes the catch depend on which fish return, and {user} must take "
                    f"each year's real harvest. Add --set {place}=none."
                )
    return with_one_rate(scenario)


def alone(scenario: Scenario, stock: str) -> Scenario:
    """One stock of a river whose fisheries have their own rates, with nothing that changes through time."""
    edits: dict[str, object] = dict.fromkeys(("changes", "contrasts", "hypotheses", "management.goal"))
    edits[dotted(("stocks", stock, "freshwater"))] = {"moves_to": None, "moving_share": None}
    edits |= {dotted(("stocks", other)): None for other in scenario.stocks if other != stock}
    for label, covariate in scenario.covariates.items():
        unlinked = {"parameter": None, "effect": None, "link": None}
        edits[dotted(("covariates", label))] = None if covariate.stock else unlinked if covariate.parameter_ else {}
    for name, fishery in scenario.fisheries.items():
        rates = dict.fromkeys(fishery.harvest_rate) | {stock: fishery.harvest_rate.get(stock, 0.0)}
        edits[dotted(("fisheries", name))] = {"harvest_rate": rates, "protects": None}
    return edited(scenario, edits)
