"""A scenario's tables as one flat list of values, to compare with another's."""

import re
from functools import cache
from typing import Any

from salmon_abm.scenario.keys import Path, Tables, every_parameter

# Each parameter and each source, by its key. A set of values by age is one parameter.
Values = dict[Path, Any]


@cache
def _parameters() -> re.Pattern[str]:
    keys = ["\n".join(place.path) for place in every_parameter() if place.path[-1] not in ("returns", "contrasts")]
    return re.compile("|".join([*keys, "(.*\n)+sources\n.*"]).replace("NAME", ".*"))


def values_of(tables: Tables, path: Path = ()) -> Values:
    values: Values = {}
    for key, held in tables.items():
        inner = isinstance(held, dict) and held and not _parameters().fullmatch("\n".join((*path, key)))
        values |= values_of(held, (*path, key)) if inner else {(*path, key): held}
    return values


def source_of(path: Path) -> Path:
    return (*path[:-1], "sources", path[-1])


def plain(value: object) -> str:
    """The same text for equal values, however they were typed. A gap equals a gap."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {plain(item)}" for key, item in sorted(value.items())) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(plain, value)) + "]"
    return f"{value:.12g}" if type(value) in (int, float) else str(value)
