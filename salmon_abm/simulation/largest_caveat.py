"""The one caveat that stands beside a run's answer. The first that applies is the largest."""

from collections.abc import Iterator
from typing import Any

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import shares_by_total_age
from salmon_abm.report.numbers import about, listed, percent
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import drivers, unseen_by_twin
from salmon_abm.scenario.keys import value_at
from salmon_abm.scenario.loading import contrasts_of
from salmon_abm.scenario.names import mid_sentence, parameter_name
from salmon_abm.scenario.sources import EDITED
from salmon_abm.simulation.cautions import cautions
from salmon_abm.simulation.covariates import beyond_the_fit
from salmon_abm.simulation.intervals import ENOUGH_FOR_SKEW
from salmon_abm.simulation.results import Results

# A rival account of the stock must move the answer by this much to be its largest caveat.
_LARGE = 0.2
# Under this many spawners, chance among the fish adds to the risk.
_FEW_FISH = 200
_PRODUCTIVITY = (
    ("recruitment", "alpha"),
    ("ocean", "early_survival"),
    ("noise", "trend"),
    ("noise", "freshwater", "trend"),
)


def history_cautions(scenario: Scenario) -> Iterator[str]:
    for name, life in timeline_of(scenario).baseline.lives.items():
        shares = shares_by_total_age(life.stock)
        for line in cautions(life.stock.history, max(shares, key=shares.__getitem__), scenario.simulation.start_year):
            yield f"{scenario.stock_in_words(name)} {line}"


def assumed_productivity(scenario: Scenario) -> Iterator[str]:
    assumed = {path for path, source in scenario.sources.items() if source.kind == "assumed" and source != EDITED}
    for name, stock in scenario.stocks.items():
        at, label = ("stocks", name), scenario.label_of(name)
        if any((*at, *key) in assumed for key in _PRODUCTIVITY[:2]):
            yield f"The productivity of {label} is assumed, and not fitted to data, and every figure here follows it."
        if any((*at, "freshwater", "stages", stage, "survival") in assumed for stage in stock.freshwater.stages):
            yield (
                f"How the survival of {label} is split among its stages is only assumed, and what an action on one "
                "stage achieves depends on that split."
            )


def _rival_accounts(scenario: Scenario, summary: dict[str, Any]) -> Iterator[str]:
    """A contrast with another productivity is another account of the stock, and no action that anyone could take."""
    model, moves = next(iter(summary["models"])), []
    for label, other in contrasts_of(scenario).items():
        for name, own in summary["models"][model]["stocks"].items():
            at = [("stocks", name, *key) for key in _PRODUCTIVITY]
            theirs = summary["contrasts"][label][model]["stocks"].get(name, {})
            key = "natural_spawners" if "natural_spawners" in own and "natural_spawners" in theirs else "run"
            if own[key] and key in theirs and any(value_at(other, path) != value_at(scenario, path) for path in at):
                moves.append((theirs[key] / own[key] - 1, label, key, name))
    change, label, key, name = max(moves, key=lambda move: abs(move[0]), default=(0, "", "", ""))
    if abs(change) >= _LARGE:
        what = "mean natural-origin spawning" if key == "natural_spawners" else "the mean run"
        whose = f" of {scenario.label_of(name)}" * (len(scenario.stocks) > 1)
        yield (
            f'This depends on the productivity that the stock is given. In the contrast "{label}", {what}'
            f"{whose} is {percent(abs(change))} {'higher' if change > 0 else 'lower'}."
        )


def _caveats(results: Results, summary: dict[str, Any]) -> Iterator[str]:
    scenario, count, model = results.scenario, summary["replicates"], results.models[0]
    if summary.get("replay"):
        yield "A replay is given the real harvests and broods, so its runs are fitted, and are no test of the model."
    if model == "aggregate" and (unseen := unseen_by_twin(scenario)):
        names = (mid_sentence(parameter_name(str(drivers(scenario)[key].parameter_), scenario)) for key in unseen)
        yield (
            f"The twin has no single fish, so these figures leave out the change in {listed(dict.fromkeys(names))}. "
            "To see its effect, leave out --model aggregate."
        )
    if count < ENOUGH_FOR_SKEW:
        yield f"With only {count} replicate{'s' * (count > 1)}, these figures are rough. Use --replicates 50 or more."
    yield from _rival_accounts(scenario, summary)
    for name, stock in scenario.stocks.items():
        if stock.quasi_extinction and model == "individual" and scenario.scale_of(name) < 1:
            yield "Only a sample of the river was simulated, in which chance counts for more, so the risk is too high."
    yield from history_cautions(scenario)
    yield from beyond_the_fit(scenario, results.annual[results.annual["model"] == model])
    yield from assumed_productivity(scenario)
    if model != "individual" and any(0 < stock.quasi_extinction < _FEW_FISH for stock in scenario.stocks.values()):
        yield "This model has no chance among single fish, so it understates the risk to so small a stock."
    if not all(stock.noise.drift_log_sd for stock in scenario.stocks.values()):
        yield (
            "Productivity never drifts in this scenario, so it is no forecast. On 49 real stocks, such projections "
            "were 38% too high, and their 80% band held only 61% of the runs."
        )
    name = max(scenario.stocks, key=lambda name: summary["models"][model]["stocks"][name]["missed_goal"])
    years = results.annual[(results.annual["model"] == model) & (results.annual["stock"] == name)]
    runs = years["run"][years["year"].map(scenario.stocks[name].returns_in)] / scenario.scale_of(name)
    whose = f" of {scenario.label_of(name)}" * (len(scenario.stocks) > 1)
    yield (
        f"One year's run{whose} can be far from the median: a tenth are under {about(runs.quantile(0.1))}, and a tenth "
        f'over {about(runs.quantile(0.9))}. On real stocks, such projections scored only about as well as "like '
        'the last ten years".'
    )


def largest_caveat(results: Results, summary: dict[str, Any]) -> str:
    return next(_caveats(results, summary))
