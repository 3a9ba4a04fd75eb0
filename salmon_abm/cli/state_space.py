"""The options of the state-space fit, which `fit` and `new` share."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from salmon_abm.cli.show import tell
from salmon_abm.cli.table_options import StockOptions, parse_columns, parse_leave_out, parse_years, tell_reading
from salmon_abm.errors import InputError

if TYPE_CHECKING:
    from salmon_abm.assessment.state_space import StateSpaceFit
    from salmon_abm.cli.table_options import Mark
    from salmon_abm.tables import Observations


@dataclass(frozen=True)
class StateSpaceOptions:
    state_space: Annotated[
        bool, Option("--state-space", help="Allow for errors and gaps in the counts. It needs the extra 'bayes'.")
    ] = False
    escapement_cv: Annotated[
        float | None, Option(metavar="CV", help="With --state-space: the escapement's CV, where the table has none.")
    ] = None
    harvest_cv: Annotated[float | None, Option(metavar="CV", help="The same for the harvest.")] = None
    age_sample: Annotated[
        float | None, Option(metavar="N", help="With --state-space: the most fish that a year's ages count for.")
    ] = None
    index_change: Annotated[
        list[str] | None,
        Option(metavar="NAME=YEAR", help="With --state-space: an index has a new multiplier from then. Repeatable."),
    ] = None
    index_q: Annotated[
        list[str] | None,
        Option(metavar="NAME=Q:CV", help="With --state-space: a prior on an index's count per spawner. Repeatable."),
    ] = None
    draws: Annotated[
        int | None, Option(metavar="N", help="With --state-space: draws in each of 4 chains.  [default: 2000]")
    ] = None

    def check(self, curve: str) -> None:
        if self.state_space and curve != "ricker":
            raise InputError(f"--curve {curve} does not go with --state-space, which fits the Ricker curve.")
        if self.state_space:
            from salmon_abm.assessment.state_space.calculation import require_sampler

            require_sampler()
        elif given := [name for name, value in vars(self).items() if value is not None and name != "state_space"]:
            raise InputError(f"--{given[0].replace('_', '-')} is for the state-space fit. Add --state-space.")

    def read(
        self,
        table: Path,
        reader: StockOptions,
        *,
        species: str | None = None,
        eggs: str | None = None,
        mark: "Mark | None" = None,
    ) -> "Observations":
        from salmon_abm.tables import read_observations

        found = read_observations(
            table,
            stock=reader.stock,
            sheet=reader.sheet,
            layout=reader.layout,
            columns=parse_columns(reader.column),
            unit=reader.unit,
            age=reader.age,
            years=parse_years(reader.years),
            leave_out=parse_leave_out(reader.leave_out),
            species=species,
            escapement_cv=self.escapement_cv,
            harvest_cv=self.harvest_cv,
            age_sample=self.age_sample,
            index_change=_changes(self.index_change),
            index_q=_priors(self.index_q),
        )
        tell_reading(found.reading, eggs=eggs, mark=mark)
        return found

    def fit(self, observed: "Observations", **choices: Any) -> "StateSpaceFit":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        from salmon_abm.assessment.state_space.calculation import DRAWS, fit_state_space

        columns = (TextColumn("Sampling"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
        line = bar.add_task("", total=None)

        def show(attempt: int, done: int, total: int) -> None:
            if done == 0 and attempt:
                tell("The chains did not converge. Trying once more, with smaller steps and twice the draws.")
            elif done == 0:
                tell("Starting the sampler. It may take half a minute to compile.")
                bar.start()
            bar.update(line, completed=done, total=total)

        try:
            return fit_state_space(
                observed, draws=DRAWS if self.draws is None else self.draws, progress=show, **choices
            )
        finally:
            if bar.live.is_started:
                bar.stop()


def _changes(given: list[str] | None) -> dict[str, list[int]]:
    changes: dict[str, list[int]] = {}
    for text in given or ():
        name, _, years = text.rpartition("=")
        if not re.fullmatch(r"\s*\d{1,4}\s*(,\s*\d{1,4}\s*)*", years):
            raise InputError(f"--index-change {text}: give a header and a year, as in --index-change aerial=1989.")
        changes.setdefault(name.strip(), []).extend(map(int, years.split(",")))
    return changes


def _priors(given: list[str] | None) -> dict[str, tuple[float, float]]:
    priors: dict[str, tuple[float, float]] = {}
    for text in given or ():
        name, _, numbers = text.rpartition("=")
        try:
            median, cv = map(float, numbers.split(":"))
        except ValueError:
            raise InputError(
                f"--index-q {text}: give a header, a multiplier and its CV, as in --index-q aerial=0.2:0.3."
            ) from None
        if priors.setdefault(name.strip(), (median, cv)) != (median, cv):
            raise InputError(f"--index-q {name} is given twice. Give it once.")
    return priors
