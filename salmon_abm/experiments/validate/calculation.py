"""Refit a scenario at past years, using only what was known then, and hold each projection against what came."""

import math
from collections.abc import Callable
from typing import Any, Literal, Unpack

import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.experiments.outcomes import Experiment, need_replicates
from salmon_abm.experiments.validate import words
from salmon_abm.experiments.validate.by_beta import by_beta
from salmon_abm.experiments.validate.hatcheries import FEWEST_YEARS, life_of, record_of, usable_years
from salmon_abm.experiments.validate.origins import against_rivals, scored_count, scored_share
from salmon_abm.experiments.validate.past import as_known_in
from salmon_abm.experiments.validate.patterns.calculation import patterns
from salmon_abm.experiments.validate.patterns.in_season import in_season_pattern
from salmon_abm.experiments.validate.record import Record
from salmon_abm.experiments.validate.scores import scored, skill, skill_table
from salmon_abm.experiments.validate.unlinked import breeds, unlinked
from salmon_abm.files.formats import plain
from salmon_abm.mechanisms.vetting import MechanismsLike, vet, warn_of_idle
from salmon_abm.rivers.one_rate import alone
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.keys import dotted
from salmon_abm.simulation.replicates import Request, each_result
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.simulate import ScenarioLike, sized
from salmon_abm.simulation.summary import baseline_notes, mechanism_notes, provenance

HORIZON, YEARS_APART = 10, 5
REPLICATES = {"aggregate": 400, "structured": 100, "individual": 40}
# A projection needs this many finished broods and counts behind it, and this many counts after it.
_FEWEST_BROODS, _FEWEST_BEFORE, _FEWEST_AFTER = 10, 3, 3


def validate(
    scenario: ScenarioLike,
    *,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    model: Literal["individual", "structured", "aggregate"] | None = None,
    female_class: type | None = None,
    mechanisms: MechanismsLike = None,
    baseline_mechanisms: MechanismsLike = None,
    **running: Unpack[Running],
) -> Experiment:
    """Project from every fifth past year, and score the projections against the scenario's history.

    Each projection looks `years` ahead, or 10 by default. The `model` is "aggregate", with 400 replicates. With
    `mechanisms` or a `female_class` it is "individual", with 40. It can also be "structured", with 100.

    The tables are `projections` and `skill`, and one for each pattern that the history's observations allow. With
    hatchery fish, `projections` is of natural-origin spawners, and `phos` and `rivals` are added.
    """
    own = vet(mechanisms)
    model = model or ("individual" if own or female_class else "aggregate")
    if model not in REPLICATES:
        raise InputError(f"model: `validate` scores one model. Give one of {', '.join(REPLICATES)}, not {model!r}.")
    if model == "aggregate" and (own or female_class):
        raise InputError(
            "--model: the aggregate model has no fish for a mechanism or a female_class to act on. Leave it out."
        )
    years, replicates = HORIZON if years is None else years, REPLICATES[model] if replicates is None else replicates
    scenario = sized(
        scenario, years=years, replicates=replicates, seed=seed, scale=scale, baseline_mechanisms=baseline_mechanisms
    )
    need_replicates(scenario)
    separate = unlinked(scenario)
    records = {name: record_of(separate, name) for name in scenario.stocks}
    quantity = "run" if all((record.run > 0).any() for record in records.values()) else "escapement"
    if reared := [name for name, stock in separate.stocks.items() if stock.hatchery]:
        quantity = "natural_spawners"
    counts = {name: counts_of(record, quantity) for name, record in records.items()}
    # One harvest rate cannot stand for stocks that each have their own.
    apart = len(scenario.stocks) > 1 and not scenario.by_shares
    rivers = [alone(separate, name) for name in scenario.stocks] if apart else [separate]
    starts = [(river, year) for river in rivers for year in _origins(river, records, counts)]
    origins = sorted({year for _, year in starts})
    warn_of_idle(scenario, own)
    pasts = [as_known_in(river, year, keep_series=bool(own)) for river, year in starts]
    groups = [group for past in pasts for group in by_beta(past, records)]
    results = each_result([Request(group, model, None, female_class, own) for group in groups], **running)
    living = {name: life_of(separate, name).calibration.spawning_share for name in reared}
    simulated = pd.concat([_at_full_size(each, quantity, living) for each in results])
    projections = _scored(simulated, "fish", counts, scored_count if reared else scored)
    if (scores := projections.dropna(subset="observed")).empty:
        raise InputError(
            f"{scenario.source}: no {words.NOUNS[quantity][0]} was counted in the projected years. Raise --years."
        )
    summary: dict[str, Any] = provenance(scenario, "validate", own) | {"model": model, "quantity": quantity}
    table = skill_table(projections, "stock")
    summary |= {"origins": origins, **skill(scores), "years": years, "scored_years": len(scores)}
    summary |= {"skill": table.to_dict("records")}
    summary |= {"finding": _finding(scenario, summary, scores)}
    tables = {"projections": projections, "skill": table}
    if reared:
        shares = {name: each.origins["phos"] for name, each in records.items() if each.origins is not None}
        tables["phos"] = _scored(simulated, "phos", shares, scored_share)
        tables["rivals"] = against_rivals({quantity: projections, "phos": tables["phos"]}, reared)
        summary["rivals"] = tables["rivals"].to_dict("records")
        more = words.of_origins(summary, several=len(scenario.stocks) > 1)
        summary["finding"] = summary["finding"].replace("\n\n", f"\n\n{more}\n\n", 1)
    summary["notes"] = words.notes(scenario, summary) + words.hatchery_notes(separate) + mechanism_notes(own)
    summary["notes"] += [f"The {model} model was scored."] * (model != "aggregate") + baseline_notes(scenario)
    refits = {name: (river, year) for river, year in reversed(starts) for name in river.stocks}
    found = [*patterns(scenario, own, **running), *filter(None, [in_season_pattern(scenario, refits)])]
    summary["patterns"] = [pattern.described() for pattern in found]
    summary["finding"] += "".join(f"\n\n{each.title} ({each.kind}). {each.finding.splitlines()[0]}" for each in found)
    summary["notes"] += ["The female_class acts only in the projections."] * bool(found and female_class)
    tables |= {pattern.name: pattern.table for pattern in found}
    whose = [
        f"{scenario.label_of(next(iter(river.stocks)))} " * apart + f"as known in {year}" for river, year in starts
    ]
    return Experiment(scenario, tables, plain(summary), refitted=dict(zip(whose, pasts, strict=True)))


def _finding(scenario: Scenario, summary: dict[str, Any], scores: pd.DataFrame) -> str:
    """Each species has its own, since one's errors could hide another's."""
    findings = []
    for species, stocks in scenario.species.items():
        if len(own := scores[scores["stock"].isin(stocks)]) and len(scenario.species) > 1:
            about = summary | skill(own)
            findings.append(words.finding(about, f"For {species}").split("\n\n")[0])
    whole = words.finding(summary).split("\n\n")
    if findings:
        whole = [" ".join(findings), "Each projection used only what was known when it was made."]
    return "\n\n".join(whole)


def counts_of(record: Record, quantity: str) -> pd.Series:
    """A stock's observed runs or escapements. A zero is a gap, or a year in which its line does not return."""
    if record.origins is not None:
        # Where other fish spawned, no natural-origin spawners is a real count.
        return record.origins["natural_spawners"][record.origins["phos"].notna()]
    counts = record.run if quantity == "run" else record.escapement
    return counts[counts > 0]


def _origins(scenario: Scenario, records: dict[str, Record], counts: dict[str, pd.Series]) -> list[int]:
    """They are counted from the first that is possible, so that later years move none of them."""
    firsts = []
    for name in scenario.stocks:
        record = records[name]
        key = f"{scenario.source}: {dotted(('stocks', name, 'history'))}"
        if not record.finished_broods:
            raise InputError(
                f"{key}: is too short: it has no finished brood. `validate` needs {_FEWEST_BROODS}, and then "
                f"{_FEWEST_AFTER} more years. Add `run`, `returns` or `recruits`, or write the scenario with `new`."
            )
        possible = counts[name].index[_FEWEST_BEFORE - 1 : -_FEWEST_AFTER]
        first = next((year for year in possible if record.known_in(year).finished_broods >= _FEWEST_BROODS), None)
        if first is None:
            raise InputError(
                f"{key}: is too short. `validate` needs {_FEWEST_BROODS} finished broods to fit, and then "
                f"{_FEWEST_AFTER} more years to project. It has {record.finished_broods} finished broods in all."
            )
        if breeds(record.stock):
            later = possible[possible >= first]
            first = next((year for year in later if len(usable_years(record.known_in(year))) >= FEWEST_YEARS), None)
            if first is None:
                raise InputError(
                    f"{key}.hatchery_spawners: is too short. `validate` needs {FEWEST_YEARS} years with spawners of "
                    f"both origins to fit the hatchery, and then {_FEWEST_AFTER} more years to project."
                )
        firsts.append(int(first))
    last = max(int(counts[name].index[-_FEWEST_AFTER]) for name in scenario.stocks)
    return list(range(max(firsts), last, YEARS_APART))


def _at_full_size(results: Results, quantity: str, living: dict[str, float]) -> pd.DataFrame:
    """Each replicate's `fish` of this quantity. `living` is the share of each hatchery stock that lives to spawn."""
    annual, scenario = results.annual, results.scenario
    fish = annual["run" if quantity == "run" else "escapement"].astype(float)
    for name in set(living) & set(scenario.stocks):
        # A history counts the fish that go on to die before spawning.
        fish = fish.mask(annual["stock"] == name, annual[quantity] / living[name])
    scales = annual["stock"].map({name: scenario.scale_of(name) for name in scenario.stocks})
    kept = annual.reindex(columns=["stock", "year", "phos"])
    return kept.assign(origin=scenario.simulation.start_year - 1, fish=fish / scales)


def _scored(
    simulated: pd.DataFrame, column: str, real: dict[str, pd.Series], score: Callable[..., dict[str, float]]
) -> pd.DataFrame:
    rows = []
    for (origin, name, year), values in simulated.groupby(["origin", "stock", "year"])[column]:
        if name in real:
            place = {"stock": name, "origin": origin, "year": year, "lead": year - origin}
            rows.append(place | score(values.to_numpy(), real[name].get(year, math.nan), real[name].loc[:origin]))
    return pd.DataFrame(rows)
