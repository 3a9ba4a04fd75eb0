"""Each value is refitted if it is still as `new` wrote it, and kept if it is not."""

import pathlib
import re
import tomllib
import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean
from typing import Any

from salmon_abm.files.signed import UPDATED, unsigned
from salmon_abm.rivers.new import Draft
from salmon_abm.rivers.trial import scenario_of
from salmon_abm.rivers.update.carrying import DAILY, carry_forward
from salmon_abm.rivers.update.earlier import SAMPLES, Earlier, old_names, renamed, sample_sizes, seen_from
from salmon_abm.rivers.update.record import Record, lines_of
from salmon_abm.rivers.update.rewriting import rewritten
from salmon_abm.rivers.update.unrecorded import rebuilt_record
from salmon_abm.rivers.update.values import Values, plain, source_of, values_of
from salmon_abm.scenario.keys import Path, Tables, put, value_at
from salmon_abm.scenario.sources import EDITED
from salmon_abm.tables import StockTable

CHANGED, ADDED, DELETED = "you changed it", "you added it", "you deleted it"
SAMPLED = "from an earlier --{} file"
_OF_MANY = ("seasons", "changes", "contrasts", "covariates")
# Without a record, an edit cannot be told from a value that another release worked out in another way.
UNLIKE = "not as `new` writes it"


@dataclass
class Update:
    old: Values
    fresh: Values  # as `new` would write them from the table alone
    values: Values = field(default_factory=dict)
    kept: dict[Path, str] = field(default_factory=dict)  # why each was not refitted
    notes: list[str] = field(default_factory=list)
    stocks: list[str] = field(default_factory=list)
    text: str = ""

    @property
    def keys(self) -> list[Path]:
        return [path for path in self.old | self.fresh if "sources" not in path and path != ("title",)]

    @property
    def moved(self) -> list[Path]:
        paths = (path for path in self.values | self.old if "sources" not in path)
        return [path for path in paths if plain(self.values.get(path)) != plain(self.old.get(path))]


def updated(
    earlier: Earlier, table: StockTable, draft: "partial[Draft]", options: dict[str, Any], folder: pathlib.Path
) -> Update:
    """`draft` is `draft_scenario` with all but its table. The result has these `options`, and is for this `folder`."""
    name, *others = earlier.scenario.stocks
    table, sampled = table if others else replace(table, name=name), sample_sizes(earlier.text)
    if "asl" in sampled and draft.keywords.get("asl") is None:
        # A table without ages has its runs rebuilt at the sampled ones.
        shares = next(iter(earlier.scenario.stocks.values())).ages.shares
        draft = partial(draft, species=replace(draft.keywords["species"], shares=shares))
    with warnings.catch_warnings():
        if sampled.get("daily"):  # the fitted timing is kept
            warnings.filterwarnings("ignore", ".*timing is assumed")
        fresh = draft(table)
    names = old_names(earlier, tomllib.loads(fresh.text))
    lines = lines_of(tables := tomllib.loads(drafted := renamed(fresh.text, names)))
    record = earlier.record or rebuilt_record(earlier, table, {name: lines[name] for name in names.values()}, draft)
    record = Record(options, dict(record.digests), lines)
    update = Update(values_of(earlier.tables), values_of(tables), stocks=list(lines), notes=list(fresh.notes))
    update.notes += [
        f"{each} is not in this table, so it is as it was." for each in (name, *others) if each not in lines
    ]
    lacking = _lacking(sampled, sample_sizes(drafted))
    for path in update.keys:
        if why := _of_samples(update, path, lacking):
            update.kept[path] = why
        elif why := _edit(update, record, earlier.tables, path):
            update.kept[path] = why if earlier.record else UNLIKE
    # A season's lists are of the same days, so they are kept together.
    for path in [path for path in update.kept if path[2:4] == ("history", "seasons") and path[-1] in DAILY]:
        update.kept |= {(*path[:-1], key): update.kept[path] for key in DAILY}
    _merge(update, record)
    retired = carry_forward(earlier, update.old, update.fresh, update.values, update.kept, update.notes)
    for path in retired:
        record.note(path, update.fresh.get(path))
    if not earlier.record and "% of MSY" in earlier.text and any("goal" in path for path in update.moved):
        update.notes.append("Release 2 fitted goals in another way, which is part of why this one moved.")
    comments = record.newer_comments(earlier.text, drafted)

    def text_in(folder: pathlib.Path | None) -> str:
        merged: Tables = {}
        for path, value in update.values.items():
            put(merged, path, seen_from(folder, earlier.path.parent, value) if path[-1] == "file" else value)
        return rewritten(unsigned(earlier.text).replace(UPDATED, "\n"), merged, comments, retired)

    scenario_of(text_in(None), f"--update {earlier.path}: it cannot run with the new rows. Correct it, and try again.")
    update.text = record.added_to(text_in(folder), UPDATED)
    return update


def _lacking(before: dict[str, int], now: dict[str, int]) -> list[str]:
    """The kinds of file that were not given again. This summer's counts alone do not replace many seasons' timing."""
    return [kind for kind, size in before.items() if now.get(kind, -1) < (size if kind == "daily" else 0)]


def _of_samples(update: Update, path: Path, lacking: list[str]) -> str | None:
    if path[2:4] == ("history", "seasons") and path[-1] in DAILY:
        return SAMPLED.format("daily") if (*path[:5], "counts") in update.old.keys() - update.fresh.keys() else None
    key, source = ".".join(path[2:] if path[0] == "stocks" else path), str(update.old.get(source_of(path)))
    for kind in lacking:
        words, keys = SAMPLES[kind]
        if re.match(rf"({keys})\b", key) or re.match(words, source):
            return SAMPLED.format(kind)
    return None


def _edit(update: Update, record: Record, tables: Tables, path: Path) -> str | None:
    if path not in update.old:
        # A new key does not bring back a table that was deleted.
        above = (path[:end] for end in range(1, len(path)) if path[end - 1] not in _OF_MANY)
        gone = next((table for table in above if value_at(tables, table) is None), path)
        return DELETED if any(each[: len(gone)] == gone and record.has(each) for each in update.fresh) else None
    if not record.has(path):
        return ADDED
    source = update.old.get(source_of(path), str(EDITED))
    sourced_anew = source != str(EDITED) and not record.wrote(source_of(path), source)
    return CHANGED if sourced_anew or not record.wrote(path, update.old[path]) else None


def _merge(update: Update, record: Record) -> None:
    old, fresh, values = update.old, update.fresh, update.values
    values |= old
    own_ages = {path[:2] for path in update.kept if path[2:] == ("ages", "shares")}
    for path in update.keys:
        source = source_of(path)
        if path in update.kept:
            if record.wrote(source, old.get(source)) and update.kept[path] == DELETED:
                values.pop(source, None)
            elif record.wrote(source, old.get(source)) and update.kept[path] == CHANGED:
                values[source] = str(EDITED)
            continue
        if path[:2] in own_ages and path[2] in ("growth", "ocean", "ages") and _has_other_ages(old, fresh, path):
            continue
        for each in (path, source) if source in old or plain(old.get(path)) != plain(fresh.get(path)) else (path,):
            record.note(each, fresh.get(each))
            values[each] = fresh.get(each)
    for path in [path for path, value in values.items() if value is None]:
        del values[path]
    for path in (path for path in update.kept if path in old and path in fresh):
        if path[2:] in (("growth", "mean_length"), ("ocean", "survival")) and path[:2] not in own_ages:
            values[path] = _with_new_ages(old[path], fresh[path], scaled=path[2] == "growth")


def _has_other_ages(old: Values, fresh: Values, path: Path) -> bool:
    """Whether a refit is for other ages than the user's own shares need."""
    before, now = old.get(path, {}), fresh.get(path, {})
    return isinstance(before, dict) and isinstance(now, dict) and before.keys() != now.keys()


def _with_new_ages(own: dict[str, float], usual: dict[str, float], *, scaled: bool) -> dict[str, float]:
    """An age that has newly appeared takes the species' value. A length is moved as the other ages' are."""
    factor = fmean([own[age] / usual[age] for age in own if age in usual] or [1])
    return own | {age: round(usual[age] * factor) if scaled else usual[age] for age in usual if age not in own}
