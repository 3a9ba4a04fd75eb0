"""Parameters in plain words, such as "Egg-to-smolt survival" for `freshwater.survival`. names.toml has the names."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from salmon_abm.scenario.fields import Table, about
from salmon_abm.scenario.keys import Path, dotted, fields_of, is_mapping, parts_of, table_of
from salmon_abm.scenario.schema import Scenario
from salmon_abm.scenario.stock import Stock

# What one entry of a set of values is called, by how the set's unit ends.
_ENTRIES = {
    "by ocean year": "ocean year {}",
    "by total age": "age {}",
    "by European age": "age {}",
    "by receiving stock": "to {}",
}


class _Found(NamedTuple):
    name: str
    unit: str
    stock: str | None
    entry: str


@cache
def _names() -> dict[str, Any]:
    names = tomllib.loads(files("salmon_abm.scenario").joinpath("names.toml").read_text(encoding="utf-8"))
    return names | {"stocks": names["stock"]}


def _find(key: str | Path, scenario: Scenario | None) -> _Found | None:
    parts = parts_of(key) if isinstance(key, str) else list(key)
    parts = ["stocks", "*", *parts] if parts[0] in fields_of(Stock) else parts
    table: type[Table] = Scenario
    names, stock, entry = _names(), None, ""
    while parts and (info := fields_of(table).get(part := parts.pop(0))):
        names = names[part]
        if facts := about(info):
            name = names.replace("the {} fishery", "every fishery") if entry == "*" else names
            name, (unit, _, by) = name.replace("{}", entry), facts.unit.partition(", by ")
            if which := ".".join(parts):
                which = scenario.label_of(which) if scenario and by.endswith("stock") else which
                which = _ENTRIES.get(f"by {by}", "{}").replace("{}", which)
            return _Found(name + f", {which}" * bool(which), unit if parts else facts.unit, stock, which)
        table = table_of(info) or table
        if is_mapping(info) and parts:
            stock, entry = (parts.pop(0), entry) if part == "stocks" else (stock, parts.pop(0))
    return None


def parameter_name(key: str | Path, scenario: Scenario | None = None) -> str:
    """The plain name of a path, or of a key as `--set` takes it. In a `scenario` of several stocks it says whose it is.

    What is no parameter of a scenario, such as a user's `Heat.loss`, stays as it was written.
    """
    if not (found := _find(key, scenario)):
        return key if isinstance(key, str) else dotted(key)
    if scenario and len(scenario.stocks) > 1 and found.stock in scenario.stocks:
        return f"{found.name} ({scenario.label_of(str(found.stock))})"
    return found.name


def parameter_unit(key: str | Path) -> str:
    found = _find(key, None)
    return found.unit if found else ""


def unit_of_value(path: Path, scenario: Scenario) -> str:
    """As a paper would print it. A choice, a name or a date has none."""
    unit = parameter_unit(path)
    if path[0] == "changes" and path[2:] == ("value",):
        unit = parameter_unit(scenario.changes[path[1]].parameter_)
    if path[2:] == ("recruitment", "beta") and scenario.stocks[path[1]].lake:
        return "per spawner squared"
    if unit in ("choice", "true or false", "MM-DD") or unit.endswith(("name", "names")):
        return ""
    return unit.replace("its own", "the covariate's unit")


def with_unit(value: str, unit: str) -> str:
    """A unit such as "probability" says what kind of number it is, and so does not follow one as "mm" does."""
    follows = unit.startswith(("fish", "mm", "days", "years", "per ", "times", "recruits", "spawners", "smolts", "SDs"))
    return value if unit in ("", "year") else f"{value} {unit if follows else f'({unit})'}"


def entry_name(key: str | Path, scenario: Scenario) -> str:
    """Which of a set of values it is, such as "ocean year 3"."""
    found = _find(key, scenario)
    return found.entry if found else ""


def keys_in_words(text: str, keys: Iterable[str], scenario: Scenario) -> str:
    """The text with a plain name for each of these keys, except where it asks for the key to be given more values."""
    for key in sorted({key for key in keys if "." in key or "_" in key}, key=len, reverse=True):
        name = parameter_name(key, scenario)
        found = re.compile(rf"(?<![\w.])(?<!Widen )(?<!or ){re.escape(key)}(?!\w|\.\w)")
        first, *rest = found.split(text)
        for part in rest:
            first += (name if not first or first.endswith(("\n", ". ")) else mid_sentence(name)) + part
        text = first
    return text


def mid_sentence(name: str) -> str:
    """A plain name without its opening capital. "SD" keeps both of its own, and so does a user's `Heat.loss`."""
    first = name.partition(" ")[0]
    return name if first.isupper() or "." in first else name[:1].lower() + name[1:]
