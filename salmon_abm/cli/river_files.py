"""The several files that one command reads, such as a stock's table and the samples that go with it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from salmon_abm.cli.table_options import DailyOptions, StockOptions, parse_columns, tell_reading
from salmon_abm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Table = TypeVar("Table")


@contextmanager
def of_file(kind: str, roles: Mapping[str, Collection[str]], *, has_stock: bool = True) -> Iterator[None]:
    """The readers name the options of a command that reads one file. This makes their advice reach `kind`'s."""
    try:
        yield
    except InputError as error:
        shared = "|".join(role for other in roles if other != kind for role in roles[other])
        advice = re.sub(rf'(--column "?)(?=({shared})=)', rf"\1{kind}.", str(error))
        if not has_stock:
            advice = advice.replace("Choose one with --sheet NAME", "Save the one that you need in a file of its own")
        raise InputError(re.sub(r"--(stock|sheet)\b", f"--{kind}-stock", advice)) from None


def read_river(
    files: dict[str, list[Path]],
    stocks: dict[str, str | None],
    reader: StockOptions,
    read_table: Callable[[Path, StockOptions], Table],
    *,
    more_roles: Collection[str],
    date_order: str | None,
) -> tuple[Table, dict[str, "pd.DataFrame"]]:
    """The table, and the rows of each other kind of file that was given: daily, asl and fecundity."""
    from salmon_abm.tables import read_asl, read_fecundity
    from salmon_abm.tables.building import daily, fish
    from salmon_abm.tables.building.daily_catch import read_with_catch
    from salmon_abm.tables.naming import roles
    from salmon_abm.tables.naming.routing import route_columns

    for kind, stock in stocks.items():
        if stock is not None and not files[kind]:
            raise InputError(f"--{kind}-stock {stock}: there is no --{kind} file to choose from. Give one.")
    known = {
        "table": (*roles.ROLES, *more_roles),
        "daily": (*daily.ROLES, "catch"),
        "asl": fish.ASL_ROLES,
        "fecundity": fish.FECUNDITY_ROLES,
    }
    columns = route_columns(reader.column or [], files, known)
    table = read_table(files["table"][0], replace(reader, column=columns["table"]))
    samples = {}
    for kind in (kind for kind in stocks if files[kind]):
        with of_file(kind, known):
            if kind == "daily":
                options = DailyOptions(stock=stocks[kind], column=columns[kind], date_order=date_order)
                samples[kind], reading = read_with_catch(files[kind], **options.arguments())
                tell_reading(reading)
            else:
                read = read_asl if kind == "asl" else read_fecundity
                sampled = read(files[kind][0], stock=stocks[kind], columns=parse_columns(columns[kind]))
                tell_reading(sampled.reading)
                samples[kind] = sampled.fish
    return table, samples
