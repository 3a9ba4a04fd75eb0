"""The options of every command that reads a user's table."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from salmon_abm.cli.show import tell
from salmon_abm.errors import InputError

if TYPE_CHECKING:
    from salmon_abm.tables import DailyCounts, Reading, StockTable

    Mark = Callable[[Reading], None]


Table = Annotated[Path, Argument(metavar="TABLE", help="A CSV, TSV, xlsx, xls or ods file.", readable=False)]
DateOrder = Annotated[str | None, Option(metavar="mdy|dmy|ymd", help="How to read a date like 06/07/2023.")]
_UNIT = "What the table counts in: fish, thousands or millions. Turns the counts into fish."
_COLUMN = "Say which column is which, as in spawners=Weir or spawners=Wild+Hatchery. Repeatable."


@dataclass(frozen=True)
class TableOptions:
    """Which part of a file to read, and which column is which."""

    stock: Annotated[str | None, Option(metavar="NAME", help="One stock of several in the table.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="One sheet of a workbook.")] = None
    column: Annotated[list[str] | None, Option(metavar="ROLE=NAME", help=_COLUMN)] = None
    years: Annotated[str | None, Option(metavar="FROM:TO", help="Use only these years. Either end may be open.")] = None
    leave_out: Annotated[
        list[str] | None, Option(metavar="YEARS", help="Leave out single years, as in 1989,1995:1997. Repeatable.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        """These options as the readers take them."""
        given: dict[str, Any] = vars(self).copy()
        given |= {"years": parse_years(self.years), "leave_out": parse_leave_out(self.leave_out)}
        return {"columns": parse_columns(given.pop("column")), **given}

    def uses(self, year: int) -> bool:
        first, last = parse_years(self.years) or (year, year)
        return first <= year <= last and year not in parse_leave_out(self.leave_out)


@dataclass(frozen=True)
class StockOptions(TableOptions):
    layout: Annotated[str | None, Option(metavar="brood|run", help="Whether a row is a brood or a year's run.")] = None
    unit: Annotated[str | None, Option("--unit", metavar="UNIT", help=_UNIT)] = None
    age: Annotated[int | None, Option(min=1, help="Total age of all fish, for a table without ages. Pink: 2.")] = None

    def read(
        self,
        table: Path,
        *,
        species: str | None = None,
        eggs: str | None = None,
        unfinished: str = "",
        curve: str = "",
        mark: "Mark | None" = None,
    ) -> "StockTable":
        """`unfinished` is a note for a command that uses the broods that a fit leaves out as unfinished.

        Broods that the `curve` cannot be fitted to are told as left out.
        """
        from salmon_abm.tables import read_stock

        found = read_stock(table, species=species, **self.arguments())
        left_out = found.reading.left_out.values()
        if unfinished and any(reason.startswith("unfinished, since fish return") for reason in left_out):
            found.reading.note(unfinished)
        if curve:
            from salmon_abm.assessment.fit.of_table import mark_unfitted

            mark_unfitted(found, curve)
        tell_reading(found.reading, eggs=eggs, mark=mark)
        return found


@dataclass(frozen=True)
class DailyOptions(TableOptions):
    date_order: DateOrder = None

    def read(self, *tables: Path) -> "DailyCounts":
        from salmon_abm.tables import read_daily

        found = read_daily(tables, **self.arguments())
        tell_reading(found.reading)
        return found


def parse_years(years: str | None, option: str = "--years") -> tuple[int, int] | None:
    if years is None:
        return None
    found = re.fullmatch(r"\s*(\d{1,4})?\s*(?::|-|–|\.\.)\s*(\d{1,4})?\s*|\s*(\d{4})\s*", years)
    if not found:
        raise InputError(f"{option} {years}: give the first and the last year, as in {option} 1986:2012.")
    first, last = int(found[1] or found[3] or 0), int(found[2] or found[3] or 9999)
    if first > last:
        raise InputError(f"{option} {years}: give the earlier year first, as in {option} {last}:{first}.")
    return first, last


def parse_leave_out(given: list[str] | None) -> set[int]:
    years: set[int] = set()
    for part in (part for each in given or () for part in each.split(",")):
        found = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?::|-|–|\.\.)\s*(\d{1,4})\s*)?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"--leave-out {part}: give years or spans, as in --leave-out 1989,1995:1997.")
        years.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return years


def parse_columns(column: list[str] | None) -> dict[str, str]:
    columns: dict[str, str] = {}
    for given in column or ():
        role, equals, name = (part.strip() for part in given.partition("="))
        if not (role and equals):
            raise InputError(f"--column {given}: give a role and a header, as in --column spawners=Escapement.")
        if role == "ignore" and role in columns:
            columns[role] += f"+{name}"
        elif columns.setdefault(role, name) != name:
            raise InputError(f"--column {role} is given twice. Give it once.")
    return columns


def tell_reading(reading: "Reading", *, eggs: str | None = None, mark: "Mark | None" = None) -> None:
    """`eggs` is a column of eggs per spawner, which is read apart from the rest. `mark` enters any others."""
    if mark:
        mark(reading)
    if eggs in reading.unused:
        reading.columns["eggs per spawner"] = eggs
    # The warnings were printed as they arose.
    for line in reading.lines(with_warnings=False):
        tell(line)
