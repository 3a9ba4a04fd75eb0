"""A river with controls: the film of the real model and its twin, made a year at a time."""

import re
from collections.abc import Mapping

from salmon_abm.app.dials import classroom_scenario, dials, turned
from salmon_abm.app.watching.film import Film
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError, suggest
from salmon_abm.experiments.for_a_paper import for_a_paper
from salmon_abm.files.formats import to_zip
from salmon_abm.scenario import Scenario, edited, to_toml
from salmon_abm.simulation.simulate import simulate


class Lesson:
    def __init__(self, river: str | Scenario, seed: int, values: Mapping[str, float] | None = None) -> None:
        self.base = classroom_scenario(river, seed)
        self.dials = dials(self.base)
        self.values = {name: dial.start for name, dial in self.dials.items()} | self._checked(values or {})
        # The fish already at sea get their genes from the baseline, and would carry the river's own heritability on.
        if (heritability := self.values["heritability"]) != self.dials["heritability"].start:
            self.base = edited(self.base, {"trait.heritability": heritability})
        # The controls' values, by the first year in which they are in force.
        self.settings = {self.base.simulation.start_year: self.values}
        self.film = Film(turned(self.base, self.settings))
        self.model = self.film.model

    def turn(self, values: Mapping[str, float]) -> None:
        """Move controls, from next year on. An impossible setting raises InputError and changes nothing."""
        values = self.values | self._checked(values)
        settings = self.settings | {self.model.year + 1: values}
        try:
            self.film.follow(timeline_of(turned(self.base, settings)))
        except InputError as error:
            # The change has a name and a year in the scenario, which mean nothing to a class.
            reason = re.sub(r"^.*(: in \d+, |changes\.[\w-]+: )", "", str(error))
            raise InputError(f"That setting is not possible here, so nothing has changed: {reason}") from None
        self.settings, self.values = settings, values

    def _checked(self, values: Mapping[str, float]) -> dict[str, float]:
        for name, value in values.items():
            if not (dial := self.dials.get(name)):
                raise InputError(f"There is no control '{name}'. {suggest(name, self.dials)}")
            if not dial.low <= value <= dial.high:
                raise InputError(f"{dial.name} must be from {dial.low:,} to {dial.high:,}.")
        return dict(values)

    def step(self) -> None:
        if self.model.running:
            self.film.step()

    def as_now(self, **values: float) -> Scenario:
        """The river with today's controls, and these, in force from the start."""
        return turned(self.base, {self.base.simulation.start_year: self.values | values})

    def moves(self) -> list[str]:
        """Each move of a control that acted in the years so far."""
        moves, before = [], {name: dial.start for name, dial in self.dials.items()}
        for year, values in sorted(self.settings.items()):
            for name, dial in self.dials.items():
                if values[name] != before[name] and year <= self.model.year:
                    moves.append(f"{dial.name} {dial.reading(values[name])} from {year}")
            before = values
        return moves

    def _so_far(self) -> Scenario:
        """It reruns what is on the page, slider moves included."""
        return edited(self.model.timeline.scenario, {"simulation.years": len(self.film.frames) or 20})

    def scenario_text(self) -> str:
        return to_toml(self._so_far())

    def zipped_tables(self) -> bytes:
        """All that `run` writes for the river so far."""
        results = simulate(self._so_far())
        tables = {f"{name}.csv": table for name, table in results.tables().items()}
        return to_zip({"scenario.toml": self.scenario_text(), **tables, **for_a_paper(results)})
