"""The Mesa model: a salmon year, in order."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import mesa
import numpy as np
from mesa.agent import AgentSet

from salmon_abm.agents.base import Resolution
from salmon_abm.agents.brood import Brood
from salmon_abm.agents.female import Female
from salmon_abm.agents.fishery import Fishery
from salmon_abm.agents.hatchery import Hatchery
from salmon_abm.agents.manager import Manager
from salmon_abm.agents.observer import Observer, Observers
from salmon_abm.agents.ocean import OceanCohort
from salmon_abm.agents.ocean_fishery import OceanFishery
from salmon_abm.agents.run import Run
from salmon_abm.aggregate.review.reviewer import Reviewer
from salmon_abm.aggregate.size import MAX_FEMALE_AGENTS, check_memory, largest_run, stocks_with_kinship
from salmon_abm.aggregate.twin import first_runs
from salmon_abm.biology.hatchery import goal_factors
from salmon_abm.calibration.fitted_causes import as_drawn
from salmon_abm.calibration.timeline import Timeline, timeline_of
from salmon_abm.environment.start import past_escapement
from salmon_abm.environment.this_year import environment_of
from salmon_abm.errors import InputError, NeedsIndividuals, suggest
from salmon_abm.mechanisms.baseline import for_model, with_baseline
from salmon_abm.mechanisms.trial import Trial, refuse_single_fish
from salmon_abm.mechanisms.vetting import MechanismsLike
from salmon_abm.mechanisms.yearly import YearlyMechanisms
from salmon_abm.model.collectors import SalmonCollector
from salmon_abm.model.mesa_tools import made_by_mesa_too
from salmon_abm.model.own_agents import act, has_points
from salmon_abm.model.pedigree import Pedigree
from salmon_abm.model.rearing import RearingWaters
from salmon_abm.model.season import Season
from salmon_abm.running.threads import one_thread
from salmon_abm.scenario import Scenario, load_scenario
from salmon_abm.stages.classes import FINE, SMOOTH, Classes
from salmon_abm.stages.families import Families
from salmon_abm.stages.fates import Fates, Ledger
from salmon_abm.stages.fish import Fish
from salmon_abm.stages.individuals import Individuals
from salmon_abm.streams import Streams


class SalmonModel(mesa.Model):
    """One replicate of a scenario, as a Mesa model.

    - `rng` is the seed. Without one, every model differs.
    - `replicate` chooses which replicate of `simulate` the model gives, for the same seed.
    - `batch_seed` is the seed under `mesa.batch_run`, which keeps `rng` for itself.
    - `resolution` is "individual" for single fish, or "structured" for classes of fish.
    - `females` is "agents" or "columns", which give the same numbers. Females are agents by default, unless the stock
      is too large for that.
    - `baseline_mechanisms` are seen by calibration, and `mechanisms` act after it.
    - `observers` are told of what happens to the fish.
    - `luck` gives every fish other draws, in the same good and bad years.
    - `pedigree` keeps a row for each adult, with its parents. `model.pedigree.individuals()` gives the table so far.

    A Mesa agent of your own acts wherever it has a method named for a point in the year: `before_year`, `at_sea`,
    `before_fishing(days)`, `before_spawning` or `after_spawning`. Make your agents in a subclass, which passes all its
    arguments on, and give that to `simulate` as its `model_class`. See [Agents of your own](agents.md).
    """

    @made_by_mesa_too
    def __init__(
        self,
        scenario: Scenario | str | Path = "kenai-chinook",
        *,
        rng: int | np.random.Generator | np.random.SeedSequence | None = None,
        resolution: Literal["individual", "structured"] = "individual",
        females: Literal["agents", "columns"] | None = None,
        female_class: type[Female] | None = None,
        mechanisms: MechanismsLike = None,
        baseline_mechanisms: MechanismsLike = None,
        observers: Observer | Sequence[Observer] | None = None,
        replicate: int = 0,
        luck: int = 0,
        batch_seed: int | None = None,
        pedigree: bool = False,
    ) -> None:
        if rng is not None and batch_seed is not None:
            raise InputError("batch_seed: is a second seed beside `rng`. Give only one of them.")
        rng = rng if batch_seed is None else batch_seed
        seed = int(rng) if isinstance(rng, int | np.integer) else int(np.random.default_rng(rng).integers(2**63))
        # Mesa's own generators, which a user's agents use, are keyed by replicate and luck too.
        lucky = seed + (luck << 64)
        super().__init__(rng=int(np.random.SeedSequence([lucky, replicate]).generate_state(1, np.uint64)[0]))
        not_ours = set(vars(self))
        # The name `self.scenario` is Mesa's.
        scenario = with_baseline(load_scenario(scenario), baseline_mechanisms)
        self.timeline = as_drawn(timeline_of(scenario), seed, replicate)
        scenario = self.timeline.scenario
        own, self.observers = for_model(scenario, mechanisms), Observers(observers)
        structured = _is_structured(
            resolution, females=females, female_class=female_class, pedigree=pedigree, observers=observers
        )
        self.female_class = None if structured else _choose_females(self.timeline, females, female_class)
        self._nobody, self._anyone_acts = AgentSet([], self.random), has_points(self.__class__)
        self.agent_ids = iter(range(1, 2**62))
        self.streams = Streams(lucky, replicate)
        self.environment = environment_of(self.timeline, seed, [replicate], first_runs)
        if structured:
            refuse_single_fish(own)
        self.mechanisms = YearlyMechanisms(self.timeline, self.streams, own, Trial() if structured else None, self)
        classes = Classes(FINE if self.mechanisms.has_own else SMOOTH)
        self.resolutions: dict[str, Resolution] = {
            stock: classes if structured else Individuals(self.streams, stock) for stock in scenario.stocks
        }
        self.fates, self.ledger = Fates(), Ledger()
        small = {} if structured else stocks_with_kinship(self.timeline, pedigree=pedigree)
        traced = pedigree or small or self.observers.read_families
        self.families = Families(small, self.timeline.start_year) if traced else None
        self.pedigree = Pedigree(scenario, self.fates) if pedigree else None
        self.year = self._last_whole_year = self.timeline.seeded_years[0] - 1
        self.conditions = self.timeline.at(self.year)
        self.manager = Manager(self, [Fishery(self, name) for name in scenario.river_fisheries])
        for name in scenario.ocean_fisheries:
            OceanFishery(self, name)
        for name, stock in scenario.stocks.items():
            if stock.hatchery:
                Hatchery(self, name)
        self.waters = RearingWaters(self)
        review = scenario.management.review
        self.reviewer = Reviewer(self.timeline, review, seed, replicate) if review else None
        self._collector = SalmonCollector(scenario)
        self._runs: dict[str, Run] = {}
        self._planted: Mapping[str, Fish | float] | None = None
        self._seed_the_ocean()
        # To tell whether a subclass goes on to replace one.
        self._parts = {name: id(part) for name, part in vars(self).items() if name[0] != "_" and name not in not_ours}

    @one_thread()
    def step(self) -> None:
        """One year in the life of the river."""
        self._begin_year()
        self._own_agents("before_year")
        self.broods.do("go_to_sea")
        self.cohorts.do("grow").do("survive")
        self._own_agents("at_sea")
        self.ocean_fisheries.do("fish", self.cohorts)
        self.cohorts.do("mature")
        self.runs.do("gather").do("stray").do("admit_strays")
        for period in self._open_season():
            efforts = self.manager.decide(period)
            self._own_agents("before_fishing", period)
            self.season.set_effort(efforts)
            self.fisheries.do("fish", period)
            self.manager.observe(period, *self.season.report(period))
        self._own_agents("before_spawning")
        self.runs.do("survive_to_spawn")
        self.hatcheries.do("take_broodstock", self._runs).do("work_the_weir", self._runs)
        self.runs.do("spawn")
        self.waters.rear(self.runs)
        self._own_agents("after_spawning")
        self._end_year()

    @property
    def broods(self) -> AgentSet:
        """Those with fish still to come, oldest first."""
        return self._all(Brood)

    @property
    def cohorts(self) -> AgentSet:
        """The fish at sea, by brood and year of ocean entry."""
        return self._all(OceanCohort)

    @property
    def runs(self) -> AgentSet:
        """This year's, one for each stock."""
        return self._all(Run)

    @property
    def fisheries(self) -> AgentSet:
        """The river's, in the order in which fish meet them."""
        return self._all(Fishery)

    @property
    def ocean_fisheries(self) -> AgentSet:
        return self._all(OceanFishery)

    @property
    def hatcheries(self) -> AgentSet:
        return self._all(Hatchery)

    def fishery(self, name: str) -> Fishery:
        """The river's fishery of this `name`, with its [`participation` and `last_catch`](agents.md#boats)."""
        if name not in (known := {each.name: each for each in self.fisheries}):
            raise LookupError(f"the river has no fishery '{name}'. {suggest(name, known)}")
        return known[name]

    def _own_agents(self, point: str, *told: object) -> None:
        if self._anyone_acts and self._planted is None:
            act(self, point, *told)

    def _all(self, kind: type) -> AgentSet:
        return self.agents_by_type.get(kind, self._nobody)

    def run_of(self, stock: str) -> Run:
        return self._runs[stock]

    def receive(self, stock: str, adults: Fish) -> None:
        self._runs[stock].returning.append(adults)

    def goal(self, stock: str) -> float:
        """The stock's lower goal in force."""
        factor = self.reviewer.goal_factors[stock] if self.reviewer else 1
        return factor * self.conditions.lives[stock].stock.goal.lower

    def plant(self, spawners: Mapping[str, Fish | float]) -> dict[str, Brood]:
        """A year with no season and no records, in which these fish, or so many counted ones, replace the runs."""
        self._planted = spawners
        SalmonModel.step(self)
        self._planted = None
        return {stock: run.brood for stock, run in self._runs.items()}

    def _seed_the_ocean(self) -> None:
        """Replay the years whose broods are still to return, with the escapements that were observed."""
        start = self.timeline.start_year
        for year in self.timeline.seeded_years:
            self.plant(
                {name: past_escapement(life, year, start) for name, life in self.timeline.at(year).lives.items()}
            )
        self.ledger = Ledger()
        self.datacollector.begin(self)

    def _wrapped_step(self, *positional: Any, **named: Any) -> None:
        """Mesa calls this for `step`. After a step that failed, 3.5.1 would do nothing, and say nothing."""
        self._need_whole_year()
        super()._wrapped_step(*positional, **named)
        self._end_step()

    def _do_step(self) -> None:
        """Mesa 3.5's `run_for` comes this way alone."""
        super()._do_step()
        self._end_step()

    def _end_step(self) -> None:
        if type(self).step is not SalmonModel.step:
            self.datacollector.end_step(self)

    def _need_whole_year(self) -> None:
        if self.year != self._last_whole_year:
            raise InputError(
                f"The model cannot step on, because {self.year} was begun and not finished: its fishing or spawning "
                "would be missing. Make a new SalmonModel, and move it only with step()."
            )

    def _begin_year(self) -> None:
        self._need_whole_year()
        # Last year's adults are let go before this year's arrive, to keep the peak of memory down.
        for agent in (*self._females(), *self._runs.values(), *(brood for brood in self.broods if brood.finished)):
            agent.remove()
        self.__dict__.pop("season", None)
        self.year += 1
        self.conditions = self.timeline.at(self.year)
        self.mechanisms.begin_year(self.timeline, self.year)
        female_class = self.female_class if self.year >= self.timeline.start_year else None
        self._runs = {stock: Run(self, stock, female_class) for stock in self.conditions.lives}

    def _open_season(self) -> Iterable[range]:
        if self._planted is not None:
            for run in self.runs:
                run.replace(self._planted.get(run.stock, 0))
            return ()
        if self.reviewer:
            self.manager.move_goals(self.reviewer.before_season(self.year, self.conditions.scenario))
        elif (factors := goal_factors(self.conditions.lives)) is not None:
            self.manager.move_goals(factors)
        self.season = Season(self, list(self.runs), self.manager)
        for observer in self.observers:
            observer.season_opened(self)
        return self.season

    def _end_year(self) -> None:
        if self._planted is None:
            # The year's females stay among the agents until spring, each with her fate, for Mesa's agent reporters.
            for female in self._females():
                self.register_agent(female)
            for run in self.runs:
                for stock, census in run.census_by_birth.items():
                    census.enter_deaths(self.ledger, stock, self.year)
                if self.reviewer:
                    self.reviewer.records[run.stock].add_fish(self.year, run.fish, run.escaped)
            if self.pedigree:
                self.pedigree.record(self.year, self.ocean_fisheries, self.runs)
            self.datacollector.record(self)
            self.running = self.year < self.timeline.scenario.simulated_years[-1]
        self._last_whole_year = self.year
        for observer in self.observers:
            observer.year_ended(self)

    def _females(self) -> list[Female]:
        return [female for run in self._runs.values() if run.females for female in run.females.agents]

    @property
    def datacollector(self) -> SalmonCollector:
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        """A Mesa model usually assigns its own. Its reporters join ours, so that the model's tables are kept."""
        self._collector.adopt(collector)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Number every agent here, a user's own too, and only once."""
        number = vars(agent).get("_number") or next(self.agent_ids)
        super().register_agent(agent)
        agent.unique_id = agent._number = number
        self._anyone_acts |= has_points(type(agent))
        # Mesa 3.3 counts in a class-level dictionary keyed by model, which would keep every model alive for good.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def release(self) -> None:
        """Free the fish now. Agents and model refer to each other, so Python would otherwise wait to collect them."""
        self.remove_all_agents()
        self._runs = {}
        self.__dict__.pop("season", None)
        self.datacollector.forget_broods()


def _is_structured(resolution: str, **of_single_fish: Any) -> bool:
    if resolution not in ("individual", "structured"):
        raise InputError(f"resolution: must be 'individual' or 'structured', but is {resolution!r}.")
    for name, given in of_single_fish.items():
        if resolution == "structured" and given and given != "columns":
            raise NeedsIndividuals(
                f"{name}: needs single fish, and the structured model has only classes. Leave one out."
            )
    return resolution == "structured"


def _choose_females(timeline: Timeline, females: str | None, female_class: type[Female] | None) -> type[Female] | None:
    if females not in (None, "agents", "columns"):
        raise InputError(f"females: must be 'agents' or 'columns', but is {females!r}.")
    if female_class is not None and not (isinstance(female_class, type) and issubclass(female_class, Female)):
        raise InputError("female_class: must be a subclass of salmon_abm.Female.")
    if female_class and females == "columns":
        raise InputError("female_class: needs females held as agents. Leave out females='columns'.")
    small = largest_run(timeline) / 2 <= MAX_FEMALE_AGENTS
    as_agents = bool(female_class) or females == "agents" or (females is None and small)
    check_memory(timeline, agents=as_agents)
    return (female_class or Female) if as_agents else None
