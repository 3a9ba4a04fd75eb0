"""Yearly series that go with a stock's table: its juveniles, and covariates from it or from another."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from salmon_abm.errors import InputError, InputWarning
from salmon_abm.tables.building.observations.given import OWN_ROLES
from salmon_abm.tables.building.stock.table import read_stock
from salmon_abm.tables.building.stock.yearly import Yearly, a_row_a_year
from salmon_abm.tables.naming.headers import UNITS, declared_unit, headers_in, words
from salmon_abm.tables.naming.roles import ROLES, STOCK, YEARS, count_candidates, stock_roles
from salmon_abm.tables.naming.stocks import WhichStock
from salmon_abm.tables.opening.grids import same_name
from salmon_abm.tables.values.numbers import Numbers

JUVENILE_ROLES = ("juveniles", "juvenile_index")


class Juveniles(NamedTuple):
    """Smolts or fry: `fish` by brood year. `header` names them in messages, and `is_index` marks an index."""

    fish: pd.Series
    header: str = "juveniles"
    is_index: bool = False


class Found(NamedTuple):
    values: pd.Series
    header: str
    # The stock whose spawners they are, if they are any.
    spawners_of: str | None
    # Whether the table's reader has its own use for the column, as it has for its spawners.
    in_use: bool
    notes: list[str]


def _opened(path: Path, stock: str | None, sheet: str | None, names: Mapping[str, str]) -> Yearly:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # they are given when the counts are read
        table = a_row_a_year(path, stock, sheet, dict(names))[0]
    if not table.year_role:
        raise table.sheet.lacks("year", "the years")
    table.reading.notes.clear()
    return table


def read_juveniles(
    path: Path, stock: str | None, sheet: str | None, columns: Mapping[str, str]
) -> tuple[Juveniles, float | None]:
    """As they are written, and the fish that each stands for, if the header or the user says."""
    if len(roles := [role for role in JUVENILE_ROLES if columns.get(role)]) > 1:
        raise InputError("--column names both juveniles and juvenile_index. Give one.")
    table = _opened(path, stock, sheet, stock_roles(columns, (*OWN_ROLES, *JUVENILE_ROLES)))
    column = table.given[roles[0]]
    is_index = roles[0] != "juveniles" or bool({"index", "cpue"} & set(words(column.label)))
    unit = "fish" if column.scaled else declared_unit(column.label)
    return Juveniles(table.numbers(column).dropna(), column.label, is_index), UNITS.get(unit or "")


def read_covariate(
    name: str, path: Path, stock: str | None, sheet: str | None, columns: Mapping[str, str] | None, unit: str | None
) -> Found:
    """A column, or else the spawners of a stock of that name. Only the table that is to be fitted has `columns`."""
    own, chosen = columns is not None, stock_roles(columns, (*OWN_ROLES, *JUVENILE_ROLES))
    names = {role: header for role, header in chosen.items() if role in (*YEARS, "stock")} | {"covariate": name}
    try:
        try:
            table = _opened(path, stock if own else None, sheet, names)
        except WhichStock:
            table = _opened(path, stock, sheet, names)
    except InputError:
        if rival := _rival(name, path, sheet, {role: chosen[role] for role in chosen.keys() & ROLES}, unit):
            return rival
        raise
    column = table.given["covariate"]
    roles = {role for role, choice in chosen.items() if same_name(column.name) in headers_in(choice)}
    if (role := STOCK.role(column.name)) and role not in chosen:
        others = count_candidates([each for each in table.sheet.columns if each is not column], role)
        if same_name(column.name) in STOCK.names[role].split() or (own and role == "spawners" and not others):
            roles.add(role)
    whose = table.name if "spawners" in roles else column.label if role == "spawners" else None
    scale = UNITS.get(unit or "", 1) if whose else 1
    # Of a temperature or an index, 11.258 has decimals, as it has in a table that counts in thousands.
    numbers = Numbers(table.sheet, [column], table.reading, unit=UNITS.get(unit or "") if whose else UNITS["thousands"])
    values = pd.Series(numbers.measures(column), table.years).sort_index()
    return Found(values.dropna() * scale, column.label, whose, own and bool(roles), table.reading.notes)


def _rival(name: str, path: Path, sheet: str | None, columns: Mapping[str, str], unit: str | None) -> Found | None:
    for own_sheet in dict.fromkeys([sheet, None]):
        with warnings.catch_warnings(), suppress(InputError):
            warnings.simplefilter("ignore", InputWarning)
            other = read_stock(path, stock=name, sheet=own_sheet, columns=columns, unit=unit)
            # A part of a title or of a header would pass for the table's only stock.
            if (
                "stock" in other.reading.columns
                or other.reading.source.endswith(f"'{other.name}'")
                or name == path.stem
            ):
                return Found(other.escapement, "", other.name, False, [])
    return None
