"""A scenario: its stocks, fisheries, management, and what changes through time."""

from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr

from salmon_abm.scenario.covariates import Covariate
from salmon_abm.scenario.fields import NotNegative, Source, Table, parameter
from salmon_abm.scenario.fisheries import FisherySettings
from salmon_abm.scenario.management import Management
from salmon_abm.scenario.observations import Observed
from salmon_abm.scenario.stock import Stock
from salmon_abm.version import FORMAT


class Simulation(Table):
    """How much to simulate. The options of the same names override these."""

    start_year: int = parameter(..., "year", "The first simulated year.", ge=0, le=9000)
    years: int = parameter(20, "years", "Length of a replicate.", ge=1, le=10_000)
    replicates: int = parameter(50, "count", "Replicates to simulate.", ge=1)
    seed: int = parameter(1, "whole number", "Seed of all random numbers.", ge=0, lt=2**63)
    scale: float = parameter(1.0, "factor", "Size of the river: capacities, goals and the start.", gt=0, le=1000)


class _Timed(Table):
    parameter_: str = parameter(..., "key", "The parameter, as `--set` takes it.", alias="parameter")
    from_year: int | None = parameter(
        None, "year", "When it starts. Default: the first simulated year; for a hypothesis, see `explain`."
    )
    to_year: int | None = parameter(None, "year", "When a straight ramp from `from_year` ends. Default: at once.")


class Change(_Timed):
    """A change that acts after calibration. Give `value` or `factor`."""

    value: float | str | None = parameter(None, "the parameter's", "The new value.")
    factor: NotNegative | dict[str, NotNegative] | None = parameter(
        None, "factor", "Multiplies the baseline value. A parameter that is by age can have a factor for each."
    )
    on: bool = parameter(True, "true or false", "A change that is off stays in the file, and does nothing.")
    draws: list[Observed] = parameter(
        [],
        "as `value` or `factor`",
        "Sizes that were fitted to the history, one for each replicate, with nan where it does not act. They are "
        "rescaled to have `value` or `factor` as their median.",
    )
    from_year_draws: list[int] = parameter([], "year", "For each of the `draws`, in place of `from_year`.")
    to_year_draws: list[int] = parameter([], "year", "For each of the `draws`, in place of `to_year`.")


class Hypothesis(_Timed):
    """A change of unknown size, for `explain`. `run` ignores it. Give `value`, `factor` or `effect`."""

    value: list[float] | None = parameter(
        None, "low and high", "Uniform prior on the new value.", min_length=2, max_length=2
    )
    factor: list[NotNegative] | None = parameter(
        None, "low and high", "Uniform prior on the factor.", min_length=2, max_length=2
    )
    starts: list[int] | None = parameter(
        None,
        "first and last year",
        "Uniform prior on the year in which it starts, in place of a known `from_year`.",
        min_length=2,
        max_length=2,
    )
    covariate: str | None = parameter(None, "covariate name", "The series that drives the parameter, in every year.")
    effect: list[float] | None = parameter(
        None, "low and high", "Uniform prior on that covariate's `effect`.", min_length=2, max_length=2
    )


class Check(Table):
    """The tolerance of the paired test."""

    paired_tolerance: float = parameter(0.03, "share", "Above 0.03 it needs a reason.", gt=0, le=0.05)
    reason: str | None = parameter(None, "text", "The real effect of individuals that puts 3% out of reach.")


def _keys(tables: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    for name, held in tables.items():
        if isinstance(held, dict):
            yield from ((name, *rest) for rest in _keys(held))
        else:
            yield (name,)


class Scenario(Table):
    """Everything that a simulation needs. Get one from `load_scenario`."""

    format: int = parameter(FORMAT, "number", "Version of the file format.", ge=1, le=FORMAT)
    title: str = parameter("", "text", "Heads the report.")
    description: str = parameter("", "text", "Shown in the report: what the scenario is for, and what it assumes.")
    labels: dict[str, str] = parameter(
        {}, "text, by stock", "What reports call each stock. Default: its NAME, which keys and CSV files keep."
    )
    simulation: Simulation
    stocks: dict[str, Stock]
    fisheries: dict[str, FisherySettings]
    management: Management
    check: Check = Check()
    changes: dict[str, Change] = {}
    covariates: dict[str, Covariate] = {}
    hypotheses: dict[str, Hypothesis] = {}
    contrasts: dict[str, dict[str, Any]] = parameter(
        {}, "keys and values, by name", "Edits, as for `--set`, that `run` also simulates and reports side by side."
    )

    _source: str = PrivateAttr("scenario")
    _files: tuple[Path, ...] = PrivateAttr(())
    _sources: dict[tuple[str, ...], Source] = PrivateAttr({})
    # A user's baseline mechanisms, which no file can hold.
    _own_baseline: Hashable = PrivateAttr(None)
    # Mesa's batch_run would sweep over anything that can be iterated.
    __iter__ = None  # type: ignore[assignment]

    @property
    def source(self) -> str:
        """The file or built-in name that it came from, for messages."""
        return self._source

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it was read from."""
        return self._files

    @property
    def sources(self) -> dict[tuple[str, ...], Source]:
        """Where each value came from, by its key, as far as the scenario says."""
        return {path: self._sources[path] for path in _keys(self.as_tables()) if path in self._sources}

    @property
    def own_baseline(self) -> Hashable:
        return self._own_baseline

    @property
    def simulated_years(self) -> range:
        return range(self.simulation.start_year, self.simulation.start_year + self.simulation.years)

    @property
    def has_strays(self) -> bool:
        """Whether a run may hold fish that were born elsewhere."""
        drivers: list[Change | Covariate] = [*self.changes.values(), *self.covariates.values()]
        moved = any("outside_strays" in (each.parameter_ or "") for each in drivers)
        return moved or any(s.strays_to or (s.hatchery and s.hatchery.outside_strays) for s in self.stocks.values())

    @property
    def has_threshold(self) -> bool:
        """Whether some fish are too small to be counted."""
        return any(stock.count_threshold for stock in self.stocks.values())

    @property
    def species(self) -> dict[str, list[str]]:
        """Each one's stocks. Where no stock names a species, there is one, whose name is empty."""
        species: dict[str, list[str]] = {}
        for name, stock in self.stocks.items():
            species.setdefault(stock.species or "", []).append(name)
        return species

    @property
    def species_of_stocks(self) -> list[int]:
        """Each stock's place among the `species`."""
        return [list(self.species).index(stock.species or "") for stock in self.stocks.values()]

    @property
    def stocks_add_up(self) -> bool:
        """Whether the simulated fish of all its stocks can be added: they are of one species, and at one scale."""
        return len({(stock.species, stock.scale) for stock in self.stocks.values()}) == 1

    def label_of(self, stock: str) -> str:
        """What reports call a stock. Any other name stays as it is."""
        label = self.labels.get(stock) if stock in self.stocks else None
        shared = any(label in (name, self.labels.get(name)) for name in self.stocks if name != stock)
        return stock if not label else f"{label} ({stock})" if shared else label

    def stock_in_words(self, stock: str) -> str:
        """To open a sentence."""
        return f"The stock {stock}" if (label := self.label_of(stock)) == stock else label

    def scale_of(self, stock: str) -> float:
        """The share of this stock that is simulated."""
        return self.simulation.scale * self.stocks[stock].scale

    @property
    def river_fisheries(self) -> dict[str, FisherySettings]:
        return {name: fishery for name, fishery in self.fisheries.items() if fishery.place == "river"}

    @property
    def ocean_fisheries(self) -> dict[str, FisherySettings]:
        return {name: fishery for name, fishery in self.fisheries.items() if fishery.place == "ocean"}

    @property
    def by_shares(self) -> bool:
        """Whether the river's fisheries share one harvest rate, or else have their own."""
        return any(fishery.share is not None for fishery in self.fisheries.values())

    def protected_by(self, fishery: str) -> list[list[str]]:
        """The stocks whose projections restrict it, in groups. In a group, one counts only while it is common."""
        gear = self.fisheries[fishery]
        if gear.protects is not None:
            return [[stock] for stock in gear.protects]
        caught = (
            [s for s in stocks if gear.share is not None or s in gear.harvest_rate] for stocks in self.species.values()
        )
        return [stocks for stocks in caught if stocks and gear.place == "river"]

    def fisheries_held_back_by(self, stock: str) -> list[str]:
        """Those that its projection can restrict, directly or through a pair."""

        def held(name: str | None) -> bool:
            if name is None:
                return False
            groups = self.protected_by(name)
            own = bool(groups) if self.management.goal else any(stock in group for group in groups)
            return own or held(self.fisheries[name].paired_with)

        return [name for name in self.river_fisheries if held(name)]

    def baseline(self) -> Self:
        """The stock as calibration sees it."""
        return self.model_copy(update={"changes": {}, "covariates": {}, "contrasts": {}})

    def as_tables(self) -> dict[str, Any]:
        """For writing it out."""
        return self.model_dump(by_alias=True, exclude_none=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario) or self.own_baseline != other.own_baseline:
            return False
        return self.model_dump_json() == other.model_dump_json()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())
