"""The covariates and the juveniles, which `fit` and `new` read beside a stock's table."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from salmon_abm.cli.table_options import StockOptions, parse_columns
from salmon_abm.errors import InputError, suggest

if TYPE_CHECKING:
    from salmon_abm.assessment.covariates import Covariate
    from salmon_abm.tables import Reading
    from salmon_abm.tables.building.stock.series import Found, Juveniles

_STAGES = ("marine", "freshwater")
_COVARIATE = (
    "A column, or another stock's name, that may act on the broods: its value in year brood + LAG. Add :freshwater if "
    "it acts before the fish go to sea. Repeatable."
)


@dataclass
class Series:
    """`reader` is for the table itself, and leaves these columns alone."""

    reader: StockOptions
    covariates: list["Covariate"] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    written: "Juveniles | None" = None
    fish_in_each: float | None = None

    def juveniles(self, unit: str) -> "Juveniles | None":
        """In the unit of a table that was read with `reader`."""
        from salmon_abm.tables.naming.headers import UNITS

        if not self.written:
            return None
        scale = self.fish_in_each / UNITS[unit or "fish"] if self.fish_in_each else _fish_in_each(self.reader)
        fish = self.written.fish
        return self.written._replace(fish=scale * fish[[self.reader.uses(year) for year in fish.index]])

    def mark(self, reading: "Reading") -> None:
        """Add these columns to the account of the table's reading."""
        reading.columns |= self.columns
        reading.notes += self.notes
        young = [name for name in reading.not_used() if re.search("(?i)juvenile|smolt|fry", name)]
        if young and not self.written:
            reading.note(f'If {young[0]} counts the young of each brood year, give --column "juveniles={young[0]}".')


def _fish_in_each(reader: StockOptions) -> float:
    from salmon_abm.tables.building.stock.yearly import unit_named
    from salmon_abm.tables.naming.headers import UNITS

    return UNITS[unit_named(reader.unit) or "fish"]


@dataclass(frozen=True)
class SeriesOptions:
    covariate: Annotated[list[str] | None, Option(metavar="NAME[:LAG]", help=_COVARIATE)] = None
    covariates: Annotated[
        Path | None, Option(metavar="FILE", help="Another table that has covariates, and a year column.")
    ] = None

    def read(self, table: Path, reader: StockOptions) -> Series:
        from salmon_abm.assessment.covariates import Covariate
        from salmon_abm.tables.building.stock.series import JUVENILE_ROLES, read_juveniles
        from salmon_abm.tables.reading import year_spans

        if self.covariates and not self.covariate:
            raise InputError(f"--covariates {self.covariates}: name the column to use, as in --covariate rain:1.")
        given = {re.sub(r"[\s-]+", "_", role.lower()): name for role, name in parse_columns(reader.column).items()}
        series = Series(reader)
        aside = [given[role] for role in JUVENILE_ROLES if given.get(role)]
        if aside:
            series.written, series.fish_in_each = read_juveniles(table, reader.stock, reader.sheet, given)
            series.columns["juveniles, by brood year"] = series.written.header
        for text in self.covariate or ():
            name, lag, stage = _parsed(text)
            found, path = self._find(name, table, reader, given)
            if found.in_use and found.spawners_of and lag >= 0:
                raise InputError(
                    f"--covariate {text}: these are the stock's own spawners, so only earlier ones can be a cause. "
                    f"Give a negative lag, as in {name}:-1."
                )
            series.covariates.append(each := Covariate(name, found.values, lag, stage, found.spawners_of))
            series.notes += found.notes
            if path == table and found.header:
                series.columns[f"covariate {each.label}"] = found.header
                aside += [name] * (not found.in_use)
            else:
                what = f"the column {found.header}" if found.header else f"the spawners of {found.spawners_of}"
                series.notes.append(f"Covariate {each.label}: {what} in {path}, for {year_spans(found.values.index)}.")
        kept = [f"{role}={name}" for role, name in given.items() if role not in JUVENILE_ROLES]
        series.reader = replace(reader, column=[*kept, *(f"ignore={name}" for name in dict.fromkeys(aside))])
        return series

    def _find(self, name: str, table: Path, reader: StockOptions, given: dict[str, str]) -> tuple["Found", Path]:
        from salmon_abm.tables.building.stock.series import read_covariate
        from salmon_abm.tables.building.stock.yearly import unit_named

        own = partial(read_covariate, name, table, reader.stock, reader.sheet, given, unit_named(reader.unit))
        if not self.covariates:
            return own(), table
        try:
            return read_covariate(name, self.covariates, reader.stock, None, None, None), self.covariates
        except InputError as error:
            if "there is no column" in str(error):
                with suppress(InputError):
                    return own(), table
            raise


def _parsed(text: str) -> tuple[str, int, str]:
    found = re.fullmatch(
        r"(.+?)(?::\s*([-+]?\d{1,2}))?(?::\s*([A-Za-z]+))?", text.strip().replace("\N{MINUS SIGN}", "-")
    )
    if not found or re.search(r":\s*[-+]?[\d.,]*$", found[1]) or abs(int(found[2] or 0)) > 20:
        raise InputError(f"--covariate {text}: give a header, and any lag of up to 20 whole years, as in rain:1.")
    if (stage := (found[3] or _STAGES[0]).lower()) not in _STAGES:
        raise InputError(f"--covariate {text}: '{found[3]}' is neither a lag nor a stage. {suggest(stage, _STAGES)}")
    return found[1].strip(), int(found[2] or 0), stage
