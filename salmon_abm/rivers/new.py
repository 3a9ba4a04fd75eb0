"""A new river's scenario: what its table can tell is fitted, and the rest comes from the species."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from salmon_abm.assessment.broods import all_age_two
from salmon_abm.assessment.covariates import Covariate
from salmon_abm.assessment.fit.calculation import fewest_broods, fit_curve
from salmon_abm.assessment.fit.of_table import APART
from salmon_abm.assessment.productivity.priors import BY_CURVE, Priors
from salmon_abm.assessment.productivity.record import HIGHEST_RATE
from salmon_abm.errors import InputError, InputWarning, suggest
from salmon_abm.files.signed import signed
from salmon_abm.rivers import decline, samples, writing
from salmon_abm.rivers.fishing import RULES, draft_fishing, fishing_in_words
from salmon_abm.rivers.life_history import life_history, sampled_trends
from salmon_abm.rivers.seasons import draft_seasons
from salmon_abm.rivers.species import Entries, Sourced, Species
from salmon_abm.rivers.stock import Draws, Drivers, draft_stock, goal_entries
from salmon_abm.rivers.strays import hatchery_entries, strays_in_words
from salmon_abm.scenario.loading import load_scenario
from salmon_abm.tables import StockTable
from salmon_abm.tables.building.stock.series import Juveniles
from salmon_abm.version import FORMAT

_SMALL_RUN, _FEW_FISH = 5000, 30
_OPENING = """\
# Each source says whether its value is fitted (to your data), published, calculated (from public data) or assumed.
# Run it with: salmon-abm run THIS-FILE.toml
# See how such projections have fared on this river with: salmon-abm validate THIS-FILE.toml
# Lengths are mid-eye to tail fork, in mm. European age "1.3" is total age 5."""
_MANAGED = "Managed to the goal"


@dataclass(frozen=True)
class Draft:
    text: str
    # The values that carry a source, by table and key.
    entries: Entries
    # What the covariates, the juveniles and any decline showed.
    notes: list[str] = field(default_factory=list)


def draft_scenario(
    table: StockTable,
    species: Species,
    *,
    asl: pd.DataFrame | None = None,
    fecundity: pd.DataFrame | None = None,
    daily: pd.DataFrame | None = None,
    covariates: Sequence[Covariate] = (),
    juveniles: Juveniles | None = None,
    smolt_age: int | None = None,
    curve: str = "ricker",
    rule: str = "run-dependent",
    errors: str = "ar1",
    target: str = "median",
    chance: float = 0.9,
    share: float = 0.8,
    posterior: bool = True,
    seed: int = 1,
    priors: Priors | None = None,
    draws: Draws | dict[str, Draws] | None = None,
) -> Draft:
    """`errors`, `target`, `chance` and `share` are those of the fit behind the goal.

    `draws` from a fit of your own replace the curve and its noise. Pink salmon may have draws for each line, under
    "odd" and "even".
    """
    if curve not in BY_CURVE:
        raise InputError(f"--curve cannot be '{curve}' in a scenario. {suggest(curve, BY_CURVE)}")
    if rule not in RULES:
        raise InputError(f"--rule cannot be '{rule}'. {suggest(rule, RULES)}")
    _check_unit(table)
    priors = priors or BY_CURVE[curve]
    biology = life_history(table, species, asl, smolt_age)
    biology |= {} if fecundity is None else samples.from_fecundity(fecundity)
    start_year = int(max(table.escapement.dropna().index, default=0)) + 1
    seasons = draft_seasons(daily, start_year, biology)
    biology["timing"] |= seasons.timing
    lines = {"": table} if isinstance(draws, Draws) else _lines(table, curve)
    drawn = draws if isinstance(draws, dict) else dict.fromkeys(lines, draws)
    choices: dict[str, Any] = {"errors": errors, "target": target, "chance": chance, "share": share, "seed": seed}
    stocks = []
    for line, part in lines.items():
        own = drawn[line]
        fit = (own and own.fit) or fit_curve(part.broods, curve=curve, escapement=part.escapement, **choices)
        stock = draft_stock(part, fit, biology, start_year, priors, own, Drivers(covariates, juveniles, table.name))
        if covariates and not own:
            # The first fit keeps the broods that lack a value. The goal is that of `fit` with the same covariates.
            as_fit: dict[str, Any] = choices | {"errors": None if errors == "ar1" else errors}
            fit = fit_curve(part.broods, curve=curve, escapement=part.escapement, covariates=covariates, **as_fit)
        stocks.append(replace(stock, entries={"goal": goal_entries(part, fit)} | stock.entries))
    fished = table if len(lines) > 1 else next(iter(lines.values()))
    fishing = draft_fishing(fished, biology, stocks, rule, priors.response)
    for stock, part in zip(stocks, lines.values(), strict=True):
        rate = fishing.management["harvest_rate"].value * fishing.line_factors.get(stock.line or "", 1)
        stock.entries.update(hatchery_entries(part, min(rate, HIGHEST_RATE)))
    river: Entries = {
        "simulation": _simulation(table, start_year),
        "fisheries.all": {
            "share": Sourced(1, "assumed: one fishery that takes all sizes alike; add mesh = 5.25 for gillnets"),
            "restrict_below": Sourced(1.2, "assumed: when managed, half effort under 1.2 times the goal"),
            "close_below": Sourced(1, "assumed: when managed, closed under the goal"),
        },
        "management": fishing.management
        | {
            "forecast_log_sd": Sourced(0.27, "assumed: as for Kenai Chinook"),
            "count_log_sd": Sourced(0.2, "assumed"),
            "count_bias_log_sd": Sourced(0.1, "assumed"),
        },
    }
    if fishing.response:
        river["management.response"] = fishing.response
    span = range(start_year, start_year + river["simulation"]["years"].value)
    trends = {} if asl is None else sampled_trends(asl, species, biology, span)
    river |= {f"changes.{name}": change for name, change in trends.items()}
    contrast = writing.table(
        f"contrasts.{writing.key(_MANAGED)}",
        {writing.key("management.rule"): Sourced("steps", "assumed")},
        "The same river with a manager who restricts and closes the fishery to defend the goal.",
    )
    series = [each for stock in stocks for each in stock.covariates]
    parts = [
        f"{_OPENING}\nformat = {FORMAT}\ntitle = {writing.quoted(table.name)}",
        writing.table("simulation", river["simulation"]),
        *(
            text
            for stock in stocks
            for text in stock.settings(fishing.line_factors.get(stock.line or ""), posterior=posterior)
        ),
        *(writing.table(name, river[name]) for name in list(river)[1:]),
        *([] if rule == "steps" else [contrast]),
        *decline.contrast(declines := [stock.decline for stock in stocks if stock.decline]),
        writing.table(
            "hypotheses", _hypotheses(biology), "Rival causes of a decline, for `explain`. Each prior is assumed."
        ),
        *(text for each in series for text in each.tables(posterior=posterior)),
        *(text for stock in stocks for text in stock.lists(posterior=posterior)),
        *(text for stock in stocks for text in seasons.tables(stock.name, stock.line)),
    ]
    entries = {
        f"{stock.line}.{name}" if len(stocks) > 1 else name: entry
        for stock in stocks
        for name, entry in stock.entries.items()
    }
    entries |= {f"covariates.{each.name}": each.entries for each in series}
    notes = [each.finding(span[-1]) for each in series] + [stock.stages for stock in stocks if stock.stages]
    return Draft(signed("\n\n".join(parts) + "\n"), entries | river, notes + decline.declines_in_words(declines))


def _lines(table: StockTable, curve: str) -> dict[str, StockTable]:
    """The table, or for pink salmon, the years of each line that has enough broods for a curve."""
    if not all_age_two(table.brood_ages):
        return {"": table}
    if curve == "brood-interaction":
        raise InputError(
            "--curve brood-interaction is for fry that graze a lake for the next year's, which pink salmon do not. "
            "Choose ricker or beverton-holt."
        )
    spawned = set(table.escapement.index[table.escapement > 0] % 2)
    if len(spawned) < 2:
        return {"": table}
    parts, fewest = {}, fewest_broods(curve)
    for line, odd in (("odd", 1), ("even", 0)):
        names = ("broods", "escapement", "run", "harvest", "returns", "brood_ages", "hatchery")
        own = {name: getattr(table, name)[getattr(table, name).index % 2 == odd] for name in names}
        if (own["broods"] > 0).all(axis=1).sum() >= fewest:
            parts[line] = replace(table, name=f"{table.name}, {line} years", **own)
    if not parts:
        raise InputError(f"{APART.lower()}. Each line needs {fewest} finished broods for its curve, and neither has.")
    if len(parts) == 1:
        _warn(f"{APART}. The scenario is of the {min(parts)} years alone, since the others have under {fewest} broods.")
    else:
        _warn(f"{APART}. Each line is written as a stock, with its own curve and goal.")
    return parts


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _check_unit(table: StockTable) -> None:
    if table.unit in ("thousands", "millions"):
        raise InputError(f"it counts in {table.unit}, and a scenario counts fish. Add --unit {table.unit}.")
    spawners = table.broods["spawners"]
    typical, fractions = spawners.median(), (spawners % 1 != 0).mean() > 0.5
    said = f"typical brood has {typical:.4g} spawners"
    if table.unit:
        return
    if typical < _FEW_FISH and fractions:
        raise InputError(f"a {said}. Say what it counts in: --unit thousands, --unit millions or --unit fish.")
    if typical < _FEW_FISH or (typical < 1000 and fractions):
        _warn(f"A {said}, and they are taken as single fish. If they are not, add --unit thousands or --unit millions.")


def _simulation(table: StockTable, start_year: int) -> dict[str, Sourced]:
    replicates = 200 if table.broods["recruits"].mean() < _SMALL_RUN else 50
    return {
        "start_year": Sourced(start_year, "fitted: the year after the last escapement"),
        "years": Sourced(20, "assumed"),
        "replicates": Sourced(replicates, "assumed"),
    }


def _hypotheses(stock: Entries) -> dict[str, Any]:
    """The Kenai's, less those that have no meaning for a stock with one ocean age."""
    idle = {"ocean.survival"} if "ocean" not in stock else set()
    idle |= {"maturation.shift"} if len(stock["growth"]["mean_length"].value) == 1 else set()
    return {
        writing.key(name): hypothesis
        for name, hypothesis in load_scenario("kenai-chinook").as_tables()["hypotheses"].items()
        if hypothesis["parameter"] not in idle
    }


def finding(draft: Draft, name: str, file: str) -> str:
    """What `new` has written, in plain words."""
    goals, bases = [], []
    for table, entries in draft.entries.items():
        line, _, kind = table.rpartition(".")
        if kind == "goal":
            lower, upper = entries["lower"], entries["upper"]
            goals.append(f"{lower.value:,} to {upper.value:,} spawners{f' in {line} years' * bool(line)}")
            basis = lower.source.partition(": ")[2].partition(";")[0]
            verb = "is a stand-in:" if lower.source.startswith("assumed") else "has"
            bases.append(f"{f'The {line}-year' if line else 'That'} range {verb} {basis}.")
    sources = [entry.source for entries in draft.entries.values() for entry in entries.values()]
    fitted, assumed = (sum(source.startswith(kind) for source in sources) for kind in ("fitted", "assumed"))
    return (
        f"Wrote {file}, a scenario for {name} with a goal range of {' and '.join(goals)}. {' '.join(bases)} Of the "
        f"scenario's {len(sources)} values, {fitted} are fitted to your data and {assumed} are assumed; any others are "
        f"published or calculated.\n\n{fishing_in_words(draft.entries)}{strays_in_words(draft.entries)}"
    ) + "".join(f"\n\n{note}" for note in draft.notes)
