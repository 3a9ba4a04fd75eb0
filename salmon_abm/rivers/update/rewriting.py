"""New values put into a TOML file's text. Every other line, and every comment, stays where its user left it.

tomlkit gives a table's opening comment to the table before, so it misplaces new keys and deletes such comments.
"""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from os.path import commonprefix
from typing import Any

from salmon_abm.rivers import writing
from salmon_abm.rivers.update.values import plain, values_of
from salmon_abm.scenario.keys import Path, Tables, leaves, value_at

# Release 2 wrote each source as a comment, which a new value outdates.
_OLD_SOURCE = re.compile(r"\s*# (fitted|calculated|assumed)\b[^#]*?(?=\s*#|$)")


@dataclass
class _Statement:
    above: str  # comments and blank lines
    text: str
    table: Path
    path: Path | None = None  # None for a table's heading
    key: str = ""  # as it was typed
    value: object = None


def _parsed(text: str) -> Tables | None:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None


def _statements(text: str) -> Iterator[_Statement]:
    above, own = "", ""
    table: Path = ()
    for line in text.split("\n"):
        if not own and line.strip()[:1] in ("", "#"):
            above += f"{line}\n"
        elif (held := _parsed(own := f"{own}{line}\n")) is not None:
            if own.lstrip().startswith("["):
                (table,) = leaves(_parsed(f"{own}_ = 0"), ())
                yield _Statement(above, own, table := table[:-1])
            else:
                key = next(own[: at.start()] for at in re.finditer("=", own) if _parsed(f"{own[: at.end()]} 0"))
                (path,) = leaves(_parsed(f"{key} = 0"), ())
                yield _Statement(above, own, table, (*table, *path), key, value_at(held, path))
            above = own = ""
    yield _Statement(above, "", ())


def _comment(text: str) -> str:
    """The comments inside a list of numbers, and that at the end of a statement."""
    last = next((text[at.start() : -1] for at in re.finditer(r" *#(?=.*$)", text) if _parsed(text[: at.start()])), "")
    inner = [line for line in re.findall(r"#.*", text.removesuffix(f"{last}\n")) if not re.search("[\"']", text)]
    return "".join(f"  {line}" for line in inner) + _OLD_SOURCE.sub("", last, count=1)


def _dotted(path: Path) -> str:
    return ".".join(map(writing.key, path))


def opening_comments(text: str) -> dict[Path, str]:
    return {each.table: each.above for each in _statements(text) if each.table and not each.path}


def rewritten(text: str, tables: Tables, above: Mapping[Path, str] = {}, retired: Collection[Path] = ()) -> str:
    """`text`, changed to hold `tables`, with these comments `above` some. `retired` keys stay as comments."""
    statements = list(_statements(text))
    for each in statements:
        each.above = each.above if each.path else above.get(each.table, each.above)
        if (value := value_at(tables, place := each.path or each.table)) is None:
            stays = any(path[: len(place)] == place for path in retired)
            each.text = re.sub(r"(?m)^(?=.)", "# ", each.text) if stays else ""
        elif each.path and plain(value) != plain(each.value):
            each.text = f"{each.key}= {writing.literal(value)}{_comment(each.text)}\n"
    for path, value in values_of(tables).items():
        _add(statements, path, value, above)
    return "".join(each.above + each.text for each in statements)


def _add(statements: list[_Statement], path: Path, value: Any, above: Mapping[Path, str]) -> None:
    """Write a value, unless it is there. It goes after the keys that are most like it."""
    places = [each.path or each.table for each in statements]
    if any(each.path and path[: len(each.path)] == each.path for each in statements):
        return
    if any(place[: len(path)] == path for place in places):
        assert isinstance(value, dict)
        for key, inner in value.items():
            _add(statements, (*path, key), inner, above)
        return
    table = path[: -2 if path[-2:-1] in (("sources",), ("returns",)) else -1]
    beside = [
        (len(commonprefix([place, path])), "sources" in path or "sources" not in place, at)
        for at, place in enumerate(places[:-1])
        if path[: len(statements[at].table)] == statements[at].table and place[: len(table)] == table
    ]
    if beside:
        at = max(beside)[-1] + 1
        table = statements[at - 1].table
    else:
        statements.insert(-1, _Statement(above.get(table, "\n"), f"[{_dotted(table)}]\n", table))
        at = len(statements) - 1
    statements.insert(at, _Statement("", f"{_dotted(path[len(table) :])} = {writing.literal(value)}\n", table, path))
