"""What an update moved and what it kept, in words, tables and JSON."""

import pathlib
import textwrap
from typing import Any

import pandas as pd

from salmon_abm.rivers.observed import by_year
from salmon_abm.rivers.update.merging import UNLIKE, Update
from salmon_abm.rivers.update.values import Values, plain
from salmon_abm.rivers.writing import literal
from salmon_abm.scenario.keys import Path, dotted
from salmon_abm.tables.reading import year_spans

_START = ("simulation", "start_year")


def _kept(update: Update) -> list[Path]:
    """Those that the table alone would have made something else."""
    paths = (path for path in update.kept if path[-1] != "first_day")
    return [path for path in paths if plain(update.values.get(path)) != plain(update.fresh.get(path))]


def _key(update: Update, path: Path) -> str:
    return dotted(path[2:] if path[:2] == ("stocks", *update.stocks) else path)


def finding(update: Update, old: pathlib.Path, out: pathlib.Path) -> str:
    before, now, moved, kept = update.old[_START], update.values[_START], len(update.moved), _kept(update)
    start = f"It starts in {now}, a change from {before}" if now != before else f"It still starts in {now}"
    text = (
        f"Wrote {out}, which is {old} refitted to this table. {start}. {moved or 'No'} value{'s' * (moved != 1)} "
        f"moved, and {len(kept) or 'none'} {'was' if len(kept) < 2 else 'were'} kept in place of the table's."
    )
    if UNLIKE in map(update.kept.get, kept):
        text += (
            f"\n\n{old} has no record of what `new` wrote. A value was taken as yours if a fit of its old years does "
            "not give it. Look over those that were kept."
        )
    return text


def _shown(values: Values, path: Path) -> str:
    if (value := values.get(path)) is None:
        return "none"
    if path[2:3] == ("posterior",) and isinstance(value, list):
        return f"{len(value)} draws, median {pd.Series(value).median():.4g}"
    if _is_yearly(path, value):
        return year_spans(_series(values, path).dropna().index) or "none"
    if isinstance(value, list) and len(value) > 4:
        return f"{len(value)} values"
    return textwrap.shorten(literal(value), 70, placeholder=" ...")


def _is_yearly(path: Path, value: object) -> bool:
    lists = ("escapement", "hatchery_spawners", "run", "returns", "recruits", "smolts")
    return path[2:3] == ("history",) and isinstance(value, list) and path[3] in lists


def _series(values: Values, path: Path) -> pd.Series:
    return by_year(values.get(path, []), values.get((*path[:3], "first_year"), 0))


def _revised(update: Update, path: Path) -> list[int]:
    """The years of a history's list whose values were known, and are now others."""
    if not _is_yearly(path, update.old.get(path)):
        return []
    before = _series(update.old, path).dropna()
    return before.index[before != _series(update.values, path).reindex(before.index)].tolist()


def tables(update: Update) -> list[pd.DataFrame]:
    moved = []
    for path in update.moved:
        revised = f"; revised in {year_spans(years)}" if (years := _revised(update, path)) else ""
        moved.append((_key(update, path), _shown(update.old, path), _shown(update.values, path) + revised))
    kept = [
        (_key(update, path), _shown(update.values, path), _shown(update.fresh, path), update.kept[path])
        for path in _kept(update)
    ]
    headed = (moved, ["Moved", "Was", "Now"]), (kept, ["Kept", "Value", "From the table alone", "Why"])
    return [pd.DataFrame(rows, columns=columns) for rows, columns in headed if rows]


def as_dict(update: Update) -> dict[str, Any]:
    old, values, fresh = update.old, update.values, update.fresh
    return {
        "moved": [{"key": _key(update, path), "old": old.get(path), "new": values.get(path)} for path in update.moved],
        "kept": [
            {"key": _key(update, path), "value": values.get(path), "refit": fresh.get(path), "why": update.kept[path]}
            for path in _kept(update)
        ],
        "notes": update.notes,
    }
