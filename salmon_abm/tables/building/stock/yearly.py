"""A stock's table as numbers, a row a year, before it is known whether a row is a brood or a run."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from salmon_abm.errors import InputError, suggest
from salmon_abm.tables.building.stock import harvest, origin
from salmon_abm.tables.building.stock.age_columns import age_table, ages_by_their_headers, ages_by_their_sum, peek
from salmon_abm.tables.building.stock.flags import called_unfinished, flagged, notes_of
from salmon_abm.tables.building.stock.long_form import row_labels, variable_column, widen
from salmon_abm.tables.building.stock.unfinished import lacking_parts
from salmon_abm.tables.finding.ages import OLDEST, parse_age
from salmon_abm.tables.finding.cells import calendar_year, is_missing, is_number, whole_year
from salmon_abm.tables.finding.rows import data_rows, refuse_repeats
from salmon_abm.tables.finding.sheets import Column, Sheet, open_sheet
from salmon_abm.tables.naming import roles
from salmon_abm.tables.naming.headers import UNITS, declared_unit, given_columns, only, species_named, words
from salmon_abm.tables.naming.roles import STOCK, TOTALS, YEARS, count_candidates, sex_of
from salmon_abm.tables.naming.stocks import choose_stock
from salmon_abm.tables.opening.grids import listed, quoted, text
from salmon_abm.tables.reading import Reading, year_spans
from salmon_abm.tables.values.numbers import Numbers

_MOST_UNUSED = 40
_UNIT_NAMES = {"1": "fish", "thousand": "thousands", "1000": "thousands", "million": "millions", "1000000": "millions"}


@dataclass
class Yearly:
    name: str
    sheet: Sheet
    reading: Reading
    years: list[int]  # of the sheet's rows, in their order
    year_role: str
    long_role: str  # what a long table calls its fish; empty for a wide table
    named: dict[str, str]  # the user's --column choices
    given: dict[str, Column]  # their columns
    notes: list[str]  # its titles and footnotes
    columns: dict[str, Column] = field(default_factory=dict)  # of fish, by role
    series: dict[str, pd.Series] = field(default_factory=dict)  # their numbers
    ages: pd.DataFrame = field(default_factory=pd.DataFrame)  # a column for each age as written, such as 5 or 1.3
    aged: dict[Column, int] = field(default_factory=dict)  # the columns of those, with their total ages
    are_shares: bool = False
    age: int | None = None  # of all fish, in a table without ages
    strays: pd.Series | None = None  # hatchery fish among the spawners
    origin_role: str = ""  # of the column that gives them: wild or hatchery
    total_role: str = ""  # of the column that totals a row, once the layout is known
    scale: float = 1.0  # from the numbers here to those handed on
    unit: str = ""
    set_aside: dict[int, str] = field(default_factory=dict)  # the broods that it shows to be unfinished, and how
    flagged: dict[int, str] = field(default_factory=dict)  # the years that a flag turns off
    unused: dict[Column, pd.Series] = field(default_factory=dict)  # the other columns of numbers

    @property
    def blank(self) -> pd.Series:
        return pd.Series(index=sorted(self.years), dtype=float)

    @property
    def spawners(self) -> pd.Series:
        return self.series.get("spawners", self.blank)

    @property
    def wild(self) -> pd.Series:
        return self.spawners if self.strays is None else self.spawners - self.strays

    @property
    def total(self) -> pd.Series:
        return self.series.get(self.total_role, self.blank)

    def lacks(self, role: str, what: str) -> InputError:
        taken = [column for column in self.sheet.columns if column.name and column.name not in self.reading.not_used()]
        return self.sheet.lacks(role, what, [*taken, *self.columns.values()])

    def numbers(self, column: Column) -> pd.Series:
        """A column as it is written, whatever its unit."""
        return pd.Series(Numbers(self.sheet, [column], self.reading).counts(column), self.years).sort_index()

    def use(self, role: str, column: Column) -> Column:
        self.reading.columns[role] = column.label
        self.unused.pop(column, None)
        return column

    def use_harvest(self) -> pd.Series:
        if "harvest" in self.series and "harvest rate" not in self.reading.columns:
            self.use("harvest", self.columns["harvest"])
        return self.series.get("harvest", self.blank)


def one_of(option: str, value: str | None, valid: list[str], aliases: dict[str, str]) -> str | None:
    word = aliases.get(word := str(value).strip().lower(), word)
    if value is not None and word not in valid:
        raise InputError(f"{option} {value}: this is not known. {suggest(word, valid)}")
    return None if value is None else word


def unit_named(unit: str | None) -> str | None:
    return one_of("--unit", unit, list(UNITS), _UNIT_NAMES)


def read_yearly(
    path: str | os.PathLike[str],
    stock: str | None,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    unit: str | None,
    age: int | None = None,
    species: str | None = None,
    *,
    both_sexes: bool = True,
    more_roles: Collection[str] = (),
) -> Yearly:
    unit, names = unit_named(unit), roles.stock_roles(columns, more_roles)
    if age is not None and not 1 <= age <= OLDEST:
        raise InputError(f"--age {age}: give the total age at return, from 1 to {OLDEST}. Pink salmon are 2.")
    if (path := Path(path)).is_file() and path.stat().st_size > 1e6:  # a year twice near the top is told at once
        try:
            a_row_a_year(path, stock, sheet, names, most=20_000)
        except InputError as error:
            if "comes twice" in str(error):
                raise
    table, keys = a_row_a_year(path, stock, sheet, names)
    reading, stocks = table.reading, table.reading.columns.get("stock", "?").split(", ")
    free = [c for c in table.sheet.columns if c not in keys and c.name not in stocks and (c.origin or not c.terms)]
    reading.unused += [column.name for column in free if column.name and column.sample]
    free = _without(free, *table.given.values())
    aged = _find_columns(table, free, both_sexes)
    used = [*table.columns.values(), *aged]
    values, table.scale, table.unit = _in_one_unit(table.sheet, used, table.years, unit, reading)
    table.series = {role: values[column] for role, column in table.columns.items()}
    if "total" in table.series and table.series["total"].dropna().round().isin([1, 100]).all():
        del table.series["total"], table.columns["total"]  # the sum of shares
    totals = [table.series[role] for role in TOTALS if role in table.series]
    table.ages, table.are_shares, taken = age_table(table.sheet, aged, values, totals, table.years)
    table.aged = {column: one.total for column, one in taken.items()}
    for total in sorted(set(table.aged.values())):
        reading.columns[f"age {total}"] = " + ".join(c.label for c, one in table.aged.items() if one == total)
    rest = [c for c in _without(free, *table.columns.values(), *taken) if c.numeric and not roles.holds_years(c)]
    table.unused = {c: peek(table.sheet, [c])[c].set_axis(table.years).sort_index() for c in rest[:_MOST_UNUSED]}
    if "spawners" in table.columns:
        table.use("spawners", table.columns["spawners"])
        _read_origin_and_rate(table)
    if not table.ages.empty and age is not None:
        reading.warn(f"--age {age} was not used, since the table gives its own ages.")
    elif table.ages.empty:
        table.age = age or (2 if (species_named(species) == "pink" if species else _is_pink(table.sheet)) else None)
    if table.ages.empty or table.are_shares:
        marked = [*keys, *(table.columns[role] for role in TOTALS if role in table.columns)]
        for whole in (table.series[role] for role in TOTALS if role in table.series and role != "run"):
            table.set_aside |= lacking_parts(whole, pd.DataFrame(table.unused))
        table.set_aside |= called_unfinished(table.sheet, table.notes, table.years, marked)
    if names.get("use") != "":
        table.flagged = flagged(table.sheet, free, table.years, table.given.get("use"), reading)
    return table


def _without(columns: list[Column], *taken: Column) -> list[Column]:
    parts = {(part.index, part.name) for column in taken for part in (column, *column.parts)}
    return [column for column in columns if (column.index, column.name) not in parts]


def a_row_a_year(
    path: Path, stock: str | None, sheet: str | None, names: dict[str, str], most: int | None = None
) -> tuple[Yearly, list[Column]]:
    """One stock's table, and its columns of years."""
    needs, known = "a year, spawners, and recruits or returns by age", STOCK.recognise(names)
    whole = open_sheet(path, known, needs=needs, sheet=sheet, stock=stock, tall=True, turn=True, most=most)
    reading, given = Reading(whole.source), given_columns(whole, names)
    keys = roles.find_keys(whole, given)
    if "age" not in keys and "ocean_age" not in keys and (variable := variable_column(whole)):
        keys["age"] = variable
    table, name = _one_stock(whole, keys, given, stock, path, reading)
    keys, given = ({r: table.columns[c.index] for r, c in old.items() if r != "stock"} for old in (keys, given))
    long_role = ""
    repeats = any(len(set(map(whole_year, keys[role].cells))) < len(table.rows) for role in YEARS if role in keys)
    if repeats and (labels := row_labels(table, keys)):
        table, given, long_role = widen(table, keys, given, labels, reading)
        keys = given
    keys = {role: keys[role] for role in YEARS if role in keys}
    role = next(iter(keys), "")
    years = _years(table, keys.get(role), reading)
    reading.columns = ({role.replace("_", " "): keys[role].label} if role else {}) | reading.columns
    return Yearly(name, table, reading, years, role, long_role, names, given, notes_of(whole)), list(keys.values())


def _find_columns(table: Yearly, free: list[Column], both_sexes: bool) -> dict[Column, str]:
    """Fills in the table's columns of fish, and gives its columns of ages, each with its age as written."""
    sheet, names, given = table.sheet, table.named, table.given
    chosen = table.columns = {role: c for role, c in given.items() if role in ("spawners", "harvest", *TOTALS)}
    offered = [c for c in free if STOCK.role(c.name) in TOTALS and not re.search(r"\d", c.name) and c.numeric]
    summed = ages_by_their_sum(sheet, free, [chosen[role] for role in TOTALS if role in chosen] + offered[:6])
    free = _without(free, *summed)
    sought = ("run",) if {"recruits", "return"} & {*names} else ("recruits",) if "run" in names else TOTALS
    for role in ("spawners", *sought):
        if role not in names and (column := only(sheet, count_candidates(free, role), role)):
            chosen[role] = column
    if not {"harvest", "harvest_rate"} & {*names} and (fisheries := count_candidates(free, "harvest")):
        chosen["harvest"] = sheet.added([(1, column) for column in harvest.without_parts(sheet, fisheries)])
    for role, column in chosen.items():
        if both_sexes and sex_of(column.name) == "female" and not column.scaled:
            chosen[role] = roles.with_males(sheet, column, free if role == "spawners" else [])
            if chosen[role].scaled or role in names:
                table.reading.warn(f"{quoted(column.label)} counts females only, so {chosen[role].name} was used.")
    aged = summed | {column: role for role, column in given.items() if parse_age(role)}
    totals = [chosen[role] for role in TOTALS if role in chosen]
    return ages_by_their_headers(sheet, free, totals, table.reading, aged)


def _in_one_unit(
    table: Sheet, columns: list[Column], years: list[int], unit: str | None, reading: Reading
) -> tuple[dict[Column, pd.Series], float, str]:
    """The columns' numbers by year, the factor that is left to apply to all, and the unit that they are then in."""
    declared = {c: declared_unit(" ".join(part.origin + part.name for part in c.parts)) for c in columns}
    declared |= {c: None for c in columns if any(factor >= 1000 for factor, _ in c.terms)}  # turned into fish
    titles = [title for title in table.titles if re.search(r"(?i)(\bin |\()(thousands|millions|1?,?000s)", title)]
    stated = next((found for found in [*declared.values(), *map(declared_unit, titles)] if found), None)
    numbers = Numbers(table, columns, reading, unit=UNITS.get(unit or stated or ""))
    values = {column: pd.Series(numbers.counts(column), index=years).sort_index() for column in columns}
    plain, marked = (pd.Series([values[c].max() for c in columns if bool(declared[c]) == on]).max() for on in (0, 1))
    if (larger := plain > max(100, 50 * marked) and marked > 0) or len(set(declared.values()) - {None}) > 1:
        if unit is None:
            units = listed([f"{quoted(c.label)} in {declared[c] or 'no stated unit'}" for c in columns], 4)
            raise table.error(f"the columns differ in unit: {units}. Give --unit fish to turn each into fish.")
        reading.note("Each column was turned into fish by the unit in its header.")
        return {c: values[c] * UNITS[declared[c] or ("fish" if larger else unit)] for c in columns}, 1.0, "fish"
    if unit and stated and unit != stated:
        raise InputError(f"--unit {unit}: {table.source} says that it counts in {stated}. Give --unit {stated}.")
    if unit and unit != "fish":
        reading.note(f"The counts are in {unit}, and were turned into fish.")
    elif stated:
        reading.warn(f"the table counts in {stated}, and so will the results. For fish, give --unit {stated}.")
    return values, UNITS[unit or "fish"], "fish" if unit else stated or ""


def _read_origin_and_rate(table: Yearly) -> None:
    names, given, spawners, whole = table.named, table.given, table.spawners, table.columns["spawners"]
    found = {role: column for role, column in given.items() if role in ("wild", "hatchery")}
    if not {"wild", "hatchery"} & {*names}:
        found = origin.find_origin(table.sheet, whole, spawners, table.unused)
    for role, column in list(found.items())[:1]:
        table.origin_role, values = role, table.numbers(table.use(role, column))
        table.strays = origin.count_strays(table.sheet, role, column, values, spawners, is_part=bool(whole.terms))
    rates = [given["harvest_rate"]] if "harvest_rate" in given else []
    if not {"harvest", "run", "harvest_rate"} & {*table.series, *names} and (table.ages.empty or table.are_shares):
        rates = harvest.rate_columns(list(table.unused))
    if len(rates) == 1:
        table.series["harvest"] = harvest.from_rate(table.sheet, rates[0], table.years, table.wild, table.reading)
        table.columns["harvest"] = table.use("harvest rate", rates[0])
    for role, column in table.columns.items():
        blank = table.series[role].isna() & pd.Series([not is_missing(cell) for cell in column.cells], table.years)
        if column.terms and blank.any():
            said = f"{quoted(column.label)} is unknown in {year_spans(blank.index[blank])}"
            table.reading.note(f"{said}, since a large part of it is empty. If that part had no fish, write 0.")


def _is_pink(table: Sheet) -> bool:
    species = [column for column in table.columns if {"species", "sp", "spp"} & set(words(column.name))]
    names = {text(cell) for column in species for cell in column.sample if not is_number(cell)}
    titled = any(re.search(r"(?i)\bpink salmon", title) for title in table.titles)
    return {species_named(name) for name in names} == {"pink"} or (titled and not names)


def _one_stock(
    table: Sheet, keys: dict[str, Column], given: dict[str, Column], stock: str | None, path: Path, reading: Reading
) -> tuple[Sheet, str]:
    if (key := next((keys[role] for role in YEARS if role in keys), None)) is None:
        counted = given.get("spawners") or only(table, count_candidates(table.columns, "spawners"), "spawners")
        if counted is None or any(parse_age(column.name) for column in table.columns) or "age" in keys:
            raise table.lacks("year", "the years", given.values())
        rows = [row for _, row in table.rows]
        positions = [at for at, row in enumerate(rows) if is_number(counted.cells[at]) or any(map(is_number, row))]
        positions = [at for at in positions if not re.match("(?i)mean|average|total|median", text(rows[at][0]))]
        identities: list[object] = list(positions)
    else:
        if labels := row_labels(table, keys):
            _fill_years_down(table, key, labels)
        is_year = calendar_year if key.mostly(calendar_year, 0.3) else lambda cell: whole_year(cell) is not None
        positions = data_rows(table, key, is_year, "year", reading)
        identities = [(whole_year(key.cells[at]), labels[at] if labels else "") for at in positions]
    table.keep(positions).check_widths()
    taken = [*keys.values(), *given.values()]
    positions, name = choose_stock(
        table, positions, identities, stock=stock, given=given.get("stock"), taken=taken, path=path, reading=reading
    )
    return table.keep(positions), name


def _fill_years_down(table: Sheet, key: Column, labels: list[str]) -> None:
    """A long table may give the year only in the first row of its ages."""
    for position in range(1, len(labels)):
        above, row = key.cells[position - 1], table.rows[position][1]
        if key.cells[position] == "" and parse_age(labels[position]) and whole_year(above) and key.index < len(row):
            key.cells[position] = row[key.index] = above


def _years(table: Sheet, key: Column | None, reading: Reading) -> list[int]:
    if key is None:
        reading.warn("no column holds the years, so the rows were taken as broods 1, 2, 3 and so on, in order.")
        return list(range(1, len(table.rows) + 1))
    years = [whole_year(cell) or 0 for cell in key.cells]
    refuse_repeats(table, key, years, lambda position: f"the year {years[position]}")
    if max(years) < 100 and max(years) > 90 and min(years) < 30 and len(years) < 70:
        raise table.error(f"{key.place(0)}: years of two digits do not show their order. Write them in full.")
    order = sorted(years)
    for lone, next_to in ((order[0], order[:2][-1]), (order[-1], order[-2:][0])):
        if abs(lone - next_to) > 40:
            raise table.error(f"{key.place(years.index(lone))}: {lone} is far from every other year. Correct it.")
    return years
