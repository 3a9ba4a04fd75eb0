"""Stocks that die out or cannot replace themselves. A median over all years would hide both."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.aggregate.review.truth import productivity
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.report.numbers import percent
from salmon_abm.simulation.caveats import is_replay
from salmon_abm.simulation.measures import last_span, recruitment_residuals
from salmon_abm.simulation.results import Results


def viability(results: Results, *, own_code: bool) -> dict[str, dict[str, Any]]:
    """By stock, in the first model. `own_code` says that a user's mechanisms or females act on its fish."""
    return {
        name: _dying_out(results, name)
        | {"last_productivity": _last_productivity(results, name, own_code), "hatchery": stock.hatchery is not None}
        | ({"strays": _gets_strays(results, name)} if results.scenario.has_strays else {})
        for name, stock in results.scenario.stocks.items()
    }


def _gets_strays(results: Results, name: str) -> bool:
    return bool(results.annual["strays"][results.annual["stock"] == name].any())


def _dying_out(results: Results, name: str) -> dict[str, Any]:
    """A stock has died out once no fish of any size has come back for as long as its oldest live."""
    years, size = results.scenario.simulated_years, results.scenario.simulation
    fit, model = timeline_of(results.scenario).calibrations[name], results.models[0]
    runs = results.ages if model == "individual" else results.annual
    if model == "structured":
        # It has no table of the fish too small to count, but their eggs show them.
        spawners = (results.broods["eggs"] / fit.eggs_per_spawner).round()
        runs = pd.concat([runs, results.broods.assign(year=results.broods["brood_year"], run=spawners)])
    seen = runs[(runs["stock"] == name) & (runs["run"] > 0)].groupby("replicate")["year"].max()
    last = seen.reindex(range(size.replicates), fill_value=years[0] - 1)
    gone = last[last <= years[-1] - fit.oldest]
    return {"died_out": len(gone) / len(last), "last_return": round(gone.median()) if len(gone) else None}


def _last_productivity(results: Results, name: str, own_code: bool) -> float | None:
    """Median recruits that come home for each spawner, with no crowding and no fishing, as in the last years."""
    scenario, twin = results.scenario, results.models[0] == "aggregate"
    if is_replay(scenario):
        return None
    timeline, measured = timeline_of(scenario), own_code and not twin
    last = scenario.simulated_years[-last_span(scenario) :]
    each = [productivity(timeline, name, year, twin=twin or measured) for year in last]
    homing = max(1 - sum(timeline.at(last[-1]).scenario.stocks[name].straying.values()), 0)
    recruits = float(np.prod(each) ** (1 / len(each))) * homing * _last_fitness(results, name)
    return recruits * (_effect_of_own_code(results, name) if measured else 1.0)


def _last_fitness(results: Results, name: str) -> float:
    if not results.scenario.stocks[name].domestication:
        return 1.0
    years = results.annual[(results.annual["model"] == results.models[0]) & (results.annual["stock"] == name)]
    by_year = years.groupby("year")["fitness"].median().dropna()
    return float(by_year.tail(last_span(results.scenario)).mean()) if len(by_year) else 1.0


def _effect_of_own_code(results: Results, name: str) -> float:
    """No formula gives it, so it is measured: the last broods' recruits over the curve's, against the twin's."""
    broods = recruitment_residuals(results).query("stock == @name and expected > 0")
    years = broods["brood_year"][broods["model"] == results.models[0]].drop_duplicates().nlargest(5)
    sums = broods[broods["brood_year"].isin(years)].groupby("model")[["recruits", "expected"]].sum()
    ratios = sums["recruits"] / sums["expected"]
    # With no twin to set them against, their loss of fitness would be counted twice.
    return float(ratios.get(results.models[0], 1.0) / (ratios.get("aggregate") or _last_fitness(results, name) or 1.0))


def viability_words(
    stocks: dict[str, dict[str, Any]], start_year: int, scales: Mapping[str, float], whose: Mapping[str, str]
) -> list[tuple[str, bool]]:
    """Each sentence, and whether it holds for most replicates. `whose` names each stock, to open a sentence."""
    sentences = []
    for name, stock in stocks.items():
        if share := stock["died_out"]:
            where = "every replicate" if share == 1 else f"{percent(share)} of the replicates"
            when = f"after about {stock['last_return']}" if stock["last_return"] >= start_year else "at all"
            sample = ", though a sample can die out sooner than the whole river would" * (scales[name] < 1)
            sentences.append((f"{whose[name]} dies out in {where}, with no returns {when}{sample}.", share >= 0.5))
        if (recruits := stock["last_productivity"]) is not None and recruits < 0.995:
            propped = "hatchery fish or strays" if stock["hatchery"] else "strays"
            without = f" without {propped}" if stock.get("strays") else " without its hatchery" * stock["hatchery"]
            home = " that come home" * ("strays" in stock)
            text = (
                f"{whose[name]} cannot replace itself{without}: by the last years, even with no fishing and no "
                f"crowding, a spawner leaves about {recruits:.2f} recruits{home}."
            )
            sentences.append((text, True))
    return sentences
