"""Replicates of the three models as tasks, and their tables put together."""

import sys
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Literal, Unpack, cast

import numpy as np
import pandas as pd

from salmon_abm.aggregate.size import PROCESS_BYTES, check_memory, kinship_bytes
from salmon_abm.aggregate.twin import batches, twin_tables
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError, NeedsIndividuals, suggest
from salmon_abm.mechanisms.baseline import check_drivers
from salmon_abm.mechanisms.trial import AS_INDIVIDUALS, NO_CLASSES, refuse_single_fish
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.running.memory import gigabytes, memory_bytes
from salmon_abm.running.runner import Running, run_tasks
from salmon_abm.running.task import Columns, Tables, Task
from salmon_abm.scenario import Scenario
from salmon_abm.simulation.caveats import TO_FIT
from salmon_abm.simulation.lives import joined_lives, pedigree_bytes
from salmon_abm.simulation.own_model import OwnModel
from salmon_abm.simulation.own_results import own_name, with_own
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.risk import quasi_extinct

Held = Literal["agents", "columns"]
Model = Literal["individual", "structured", "aggregate", "both", "all"]
_EACH = ("individual", "structured", "aggregate")
MODELS: dict[str, tuple[str, ...]] = {name: (name,) for name in _EACH} | {
    "both": ("individual", "aggregate"),
    "all": _EACH,
}
# Bytes for each row, with the copies made in writing it; for each table of a replicate, however short; and for each
# copy of a scenario.
_ROW_BYTES, _TABLE_BYTES, _SCENARIO_BYTES = 150, 7000, 5000
_LEDGER_ROWS = 40  # of deaths and catches, for each stock and year
_IN_EVERY_MODEL = ("annual", "broods", "fisheries", "harvests")


@dataclass(frozen=True)
class Request:
    """A scenario to simulate, for its own years, replicates and seed."""

    scenario: Scenario
    model: str = "both"
    females: Held | None = None
    female_class: type | None = None
    mechanisms: tuple[Vetted, ...] = ()
    # Keep the ledger of deaths, the catches by age, and the first replicate's seasons day by day.
    detailed: bool = False
    # Another number gives every fish other draws, in the same environment.
    luck: int = 0
    pedigree: bool = False
    model_class: type | None = None

    @property
    def has_own_code(self) -> bool:
        """Whether the individuals meet something that the twin never sees."""
        return bool(self.mechanisms or self.female_class or self.model_class)


def individual_replicate(
    scenario: Scenario,
    replicate: int,
    females: Held,
    female_class: type | None,
    mechanisms: tuple[Vetted, ...],
    detailed: bool,
    luck: int = 0,
    pedigree: bool = False,
    own_model: OwnModel | None = None,
) -> Tables:
    # Mesa takes seconds to import, and the twin does without it.
    from salmon_abm.model import SalmonModel
    from salmon_abm.model.own_columns import collected, yearly_columns
    from salmon_abm.model.season_log import season_log

    arguments: dict[str, Any] = {
        "rng": scenario.simulation.seed,
        "replicate": replicate,
        "luck": luck,
        "pedigree": pedigree,
    }
    arguments |= {"female_class": female_class, "mechanisms": mechanisms}
    # By table and column, which takes a fraction of the memory of rows.
    log: dict[str, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    with own_model.blamed() if own_model else nullcontext():
        model = (own_model.made if own_model else SalmonModel)(scenario, females=females, **arguments)
        for _ in scenario.simulated_years:
            if own_model:
                own_model.step(model)
            else:
                model.step()
            if detailed and replicate == 0:
                for name, rows in season_log(model.season).items():
                    for row in rows:
                        for column, value in row.items():
                            log[name][column].append(value)
    collector, whole = model.datacollector, dict[str, pd.DataFrame]()
    tables = {name: table for name, table in collector.columns().items() if name not in collector.own_tables} | log
    if detailed:
        tables |= collector.ledger(model)
    else:
        del tables["catches"]
    if model.pedigree and pedigree:
        tables["broods"] = {**tables["broods"], **model.pedigree.broods()}
        whole["individuals"] = model.pedigree.individuals()
    filled = {name: _as_arrays(table, replicate) for name, table in tables.items() if any(map(len, table.values()))}
    if own_model:
        if len(own := yearly_columns(collector)):
            own = own.rename(columns=lambda name: own_name(name, ["model", *filled["annual"]]))
            whole["own"] = own.assign(replicate=replicate, year=list(scenario.simulated_years))
        if len(own := collected(collector, scenario.simulation.start_year)):
            own.insert(0, "replicate", replicate)
            whole["collected"] = own
    model.release()
    # Its other parts refer back to it too, which keeps the garbage collector busy. A user's code may have kept it.
    if not (female_class or own_model or mechanisms):
        model.__dict__ = {}
    return {**filled, **whole}


def structured_replicate(scenario: Scenario, replicate: int, mechanisms: tuple[Vetted, ...]) -> Tables:
    from salmon_abm.model import SalmonModel

    seed = scenario.simulation.seed
    model = SalmonModel(scenario, rng=seed, replicate=replicate, resolution="structured", mechanisms=mechanisms)
    for _ in scenario.simulated_years:
        model.step()
    tables = model.datacollector.columns()
    model.release()
    return {name: _as_arrays(tables[name], replicate) for name in _IN_EVERY_MODEL}


def _as_arrays(table: Mapping[str, list | np.ndarray], replicate: int) -> Columns:
    columns = {name: np.array(cells, object if isinstance(cells[0], str) else None) for name, cells in table.items()}
    return {"replicate": np.full(len(next(iter(table.values()))), replicate)} | columns


def twin_replicates(scenario: Scenario, replicates: range) -> Tables:
    return twin_tables(timeline_of(scenario), scenario.simulation.seed, replicates)


def _models(request: Request) -> tuple[str, ...]:
    if request.model not in MODELS:
        raise InputError(f"model: '{request.model}' is unknown. {suggest(str(request.model), MODELS)}")
    return MODELS[request.model]


def _kept_bytes(request: Request) -> int:
    """What this machine holds for one request until the whole job is done."""
    scenario, models = request.scenario, _models(request)
    stocks, size = scenario.stocks.values(), scenario.simulation
    rows, tables = (2 * len(stocks) + (1 + len(stocks)) * len(scenario.fisheries)) * len(models), 0
    if "individual" in models:
        rows += sum(2 * len(s.ages.shares | s.ages.small_shares) + _LEDGER_ROWS * request.detailed for s in stocks)
        tables = 8 if request.detailed else 5
    tables += len(_IN_EVERY_MODEL) * ("structured" in models)
    replicate = size.years * rows * _ROW_BYTES + tables * _TABLE_BYTES
    return size.replicates * replicate + _SCENARIO_BYTES


def check_job(requests: Sequence[Request], *, times: int = 1) -> float:
    """The bytes that the tables of all these requests need, `times` over. A job too large for memory is refused."""
    needed, free = times * sum(map(_kept_bytes, requests)), memory_bytes() - PROCESS_BYTES
    if needed > free:
        scenario, count = requests[0].scenario, times * len(requests)
        size, several = scenario.simulation, count > 1
        raise InputError(
            f"{scenario.source}: {f'{count:,} scenarios x ' * several}{size.replicates:,} replicates x {size.years:,} "
            f"years make tables that need {gigabytes(needed)} of memory; {gigabytes(free)} can be used. "
            f"Lower --replicates or --years{', or try fewer scenarios' * several}."
        )
    traced = [each.scenario for each in requests if each.pedigree and "individual" in _models(each)]
    return needed + sum(pedigree_bytes(scenario, free - needed) for scenario in traced)


def _tasks(request: Request, *, local: bool, reserved: float) -> list[tuple[str, Task]]:
    females = request.females or ("agents" if request.female_class else "columns")
    if females not in ("agents", "columns"):
        raise InputError(f"females: must be 'agents' or 'columns', but is {females!r}.")
    models, size = _models(request), request.scenario.simulation
    # A replicate is the same however many are run, so their number is no part of its task.
    scenario = request.scenario.model_copy(update={"simulation": size.model_copy(update={"replicates": 1})})
    timeline, of = timeline_of(scenario), f"of {scenario.source} with seed {size.seed}"
    check_drivers(scenario, request.mechanisms)
    tasks = []
    for option in ("pedigree", "model_class"):
        if getattr(request, option) and "individual" not in models:
            raise NeedsIndividuals(f"{option}: needs single fish, and the {models[0]} model has none. {AS_INDIVIDUALS}")
    if "individual" in models:
        memory = 0.0  # a cluster's workers judge their own
        if local:
            memory = check_memory(timeline, agents=females == "agents", replicates=size.replicates, reserved=reserved)
        memory += kinship_bytes(timeline, pedigree=request.pedigree) * local
        shared: dict[str, object] = {"scenario": scenario, "females": females, "female_class": request.female_class}
        shared |= {"mechanisms": request.mechanisms, "detailed": request.detailed, "luck": request.luck}
        if request.model_class is not None:
            others = [type(each.mechanism) for each in request.mechanisms] + [request.female_class or object]
            shared["own_model"] = OwnModel.of(request.model_class, others)
        for number in range(size.replicates):
            arguments, label = shared | {"replicate": number, "pedigree": request.pedigree}, f"replicate {number} {of}"
            tasks.append(("individual", Task(individual_replicate, arguments, label, memory, bulky=request.pedigree)))
    if "structured" in models:
        if request.female_class:
            raise NeedsIndividuals(
                f"{request.female_class.__name__} {NO_CLASSES}: a female_class is single fish. {AS_INDIVIDUALS}"
            )
        refuse_single_fish(request.mechanisms)
        for number in range(size.replicates):
            arguments = {"scenario": scenario, "replicate": number, "mechanisms": request.mechanisms}
            tasks.append(("structured", Task(structured_replicate, arguments, f"structured replicate {number} {of}")))
    if "aggregate" in models:
        for batch in batches(size.replicates):
            label = f"the twin's replicates {batch[0]} to {batch[-1]} {of}"
            task = Task(twin_replicates, {"scenario": scenario, "replicates": batch}, label, light=True)
            tasks.append(("aggregate", task))
    return tasks


def each_result(requests: Sequence[Request], **running: Unpack[Running]) -> Iterator[Results]:
    """Check every request, then run them all on one set of workers. The results have tables, but no summary."""
    if unknown := sorted(running.keys() - Running.__annotations__.keys()):
        raise InputError(
            f"{unknown[0]}: is no argument of this function. See docs/python-reference.md for those that are."
            + f" For a replay, use replayed(scenario). {TO_FIT}" * ("replay" in unknown)
        )
    reserved = check_job(requests)
    planned = [_tasks(request, local=running.get("client") is None, reserved=reserved) for request in requests]
    if running.get("progress") is True and len(requests) > 1:
        replicates = sum(model == "individual" for tasks in planned for model, _ in tasks)
        years = requests[0].scenario.simulation.years
        size = (
            f"{replicates:,} replicates of individuals in all" if replicates else f"the {requests[0].model} model only"
        )
        print(f"To run: {len(requests):,} scenarios of {years} years; {size}.", file=sys.stderr)
    finished = deque(run_tasks([task for tasks in planned for _, task in tasks], reserved, **running))
    for request, tasks in zip(requests, planned, strict=True):
        pieces: dict[str, dict[str, list[pd.DataFrame | Columns]]] = defaultdict(lambda: defaultdict(list))
        for model, _ in tasks:
            for name, table in finished.popleft().items():
                pieces[name][model].append(table)
        tables = {name: _joined(name, by_model) for name, by_model in pieces.items()}
        tables |= {name: in_their_years(tables[name], request.scenario) for name in ("annual", "harvests")}
        tables["annual"]["quasi_extinct"] = quasi_extinct(tables["annual"], request.scenario)
        if "own" in tables:
            tables["annual"] = with_own(tables["annual"], tables["own"])
        yield Results(request.scenario, summary={}, **tables)


def _joined(name: str, by_model: dict[str, list[pd.DataFrame | Columns]]) -> pd.DataFrame:
    if name == "individuals":
        return joined_lives(cast(list[pd.DataFrame], by_model["individual"]))
    if name in ("collected", "own"):
        return pd.concat(map(pd.DataFrame, by_model["individual"]), ignore_index=True)
    tables = {
        model: pd.DataFrame({column: np.concatenate([piece[column] for piece in pieces]) for column in pieces[0]})
        for model, pieces in by_model.items()
    }
    if name in _IN_EVERY_MODEL:
        for model, table in tables.items():
            table.insert(0, "model", model)
    return pd.concat(tables.values(), ignore_index=True)


def in_their_years(annual: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """A line of pink salmon has no row in the other line's years, unless it would then have none."""
    years = scenario.simulated_years
    for name, stock in scenario.stocks.items():
        if 0 < len(absent := [year for year in years if not stock.returns_in(year)]) < len(years):
            annual = annual[(annual["stock"] != name) | ~annual["year"].isin(absent)].reset_index(drop=True)
    return annual
