"""The scenario that is to be updated, and whether a table is a longer one of the same stock."""

import os
import pathlib
import re
import tomllib
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.files.text import read_text
from salmon_abm.rivers.observed import by_year
from salmon_abm.rivers.update.record import Record
from salmon_abm.rivers.writing import key, quoted
from salmon_abm.scenario import Scenario, load_scenario
from salmon_abm.scenario.keys import Tables, dotted
from salmon_abm.tables.reading import year_spans

# The median gap in ln escapement that a revision may leave. Of 49 real stocks, no two came within 0.28.
_REVISED = 0.2
# By option: the words in the sources of what its file gave, and the keys of a stock or river that hang on that file.
SAMPLES = {
    "asl": (r"fitted: ([\d,]+) sampled fish", r"growth|ages\.(female_shares|solve_sex_ratio)|changes\.\w+-trend"),
    "fecundity": (r"fitted: ([\d,]+) sampled females", "fecundity|egg_size"),
    "daily": (r"fitted: (\d+) seasons? of daily counts|assumed: 2 SDs after the first count", "timing"),
}


@dataclass(frozen=True)
class Earlier:
    path: pathlib.Path
    text: str
    tables: Tables
    scenario: Scenario
    record: Record | None  # releases 1 and 2 wrote none


def sample_sizes(text: str) -> dict[str, int]:
    """By each kind of file that a scenario was fitted to, besides its table: the fish or the seasons in it."""
    found = {kind: re.search(words, text) for kind, (words, _) in SAMPLES.items()}
    return {kind: int((size[1] or "0").replace(",", "")) for kind, size in found.items() if size}


def read_earlier(path: pathlib.Path) -> Earlier:
    text = read_text(path).replace("\xa0", " ")
    with warnings.catch_warnings(action="ignore"):
        scenario = load_scenario(path)
    if base := (tables := tomllib.loads(text)).get("extends"):
        raise InputError(
            f"--update {path}: it extends {base}. Update the file that `new` wrote, and extend the result."
        )
    if not any(stock.history.recruits for stock in scenario.stocks.values()):
        raise InputError(f"--update {path}: `new` did not write this scenario, so it cannot tell what to refit.")
    try:
        return Earlier(path, text, tables, scenario, Record.read(text))
    except InputError as error:
        raise InputError(f"--update {path}: {error}") from None


def seen_from(folder: pathlib.Path | None, home: pathlib.Path, file: str) -> str:
    """A `file` that is named from its `home` folder, as it is named from another, or from anywhere."""
    full = (home / file.replace("\\", "/")).resolve()
    if folder is None or full.anchor != folder.resolve().anchor:
        return full.as_posix()
    if folder.resolve() == home.resolve():
        return file
    return pathlib.Path(os.path.relpath(full, folder.resolve())).as_posix()


def _spawners(stock: Tables) -> pd.Series:
    fish = by_year(stock["history"]["escapement"], stock["history"]["first_year"])
    return fish[fish > 0]


def _gap(old: Tables, fresh: Tables) -> float:
    gaps = np.log(_spawners(fresh) / _spawners(old)).dropna().abs()
    return gaps.median() if len(gaps) else np.inf


def _move_together(old: Tables, fresh: Tables) -> bool:
    """Two stocks that are managed to one goal are of a size, but their good and bad years differ."""
    before = np.log(_spawners(old))
    gaps, spread = ((each - each.median()).abs().median() for each in (np.log(_spawners(fresh)) - before, before))
    return gaps <= max(spread / 2, 0.01)


def old_names(earlier: Earlier, fresh: Tables) -> dict[str, str]:
    """For each stock of the table, the name of the scenario's stock with its escapements. A new pink line has none."""
    stocks, names = earlier.tables["stocks"], dict[str, str]()
    pairs = [(_gap(stocks[old], each), old, name) for old in stocks for name, each in fresh["stocks"].items()]
    pairs.sort(key=lambda pair: pair[0])
    for gap, old, name in pairs:
        alike = gap <= _REVISED and _move_together(stocks[old], fresh["stocks"][name])
        if alike and name not in names and old not in names.values():
            names[name] = old
    if not names:
        gap, old, name = pairs[0]
        before, now = _spawners(stocks[old]), _spawners(fresh["stocks"][name])
        why = f"they share no year with those of {earlier.path}"
        if gap < np.inf:
            year = np.log(now / before).dropna().abs().sub(gap).abs().idxmin()
            why = f"in {year} it has {now[year]:,.0f}, and {earlier.path} has {before[year]:,.0f}"
        raise InputError(
            f"its escapements are not those of {old}: {why}. Check the table, --stock and --unit. For another stock, "
            "or a record that was revised throughout, leave out --update."
        )
    for name, old in names.items():
        before, now = _spawners(stocks[old]).index, _spawners(fresh["stocks"][name]).index
        if lost := [year for year in before if not now[0] <= year <= now[-1]]:
            raise InputError(
                f"it lacks the escapements of {year_spans(lost)}, which {earlier.path} has. Give the whole table, with "
                "the new rows added. To fit fewer broods, add --years."
            )
    return names


def renamed(text: str, names: dict[str, str]) -> str:
    """A drafted scenario with these stocks renamed, in its headings, its covariates and the keys of its changes."""
    for name, old in names.items():
        for end in ".]":
            text = text.replace(f"[stocks.{key(name)}{end}", f"[stocks.{key(old)}{end}")
        before, now = (quoted(dotted(("stocks", each, "_")))[:-2] for each in (name, old))
        text = text.replace(before, now).replace(f"\nstock = {quoted(name)}", f"\nstock = {quoted(old)}")
    return text
