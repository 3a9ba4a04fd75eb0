"""The comment that ends a new scenario: its options, and a digest of each value, by which an update tells an edit."""

import re
import textwrap
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from salmon_abm.errors import InputError
from salmon_abm.files.folder import digest
from salmon_abm.files.signed import signed, unsigned
from salmon_abm.rivers.update.rewriting import opening_comments
from salmon_abm.rivers.update.values import plain, values_of
from salmon_abm.rivers.writing import literal
from salmon_abm.scenario.keys import Path, Tables

_HEADING = "# For `new --update`: the options that were given, and a digest of each value as it was written."
_LINES = re.compile(rf"^(?:{re.escape(_HEADING)}|# new --update (options|digests): (.*))\n?", re.MULTILINE)


@dataclass
class Record:
    options: dict[str, Any] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # of each value, by that of its key
    # By name, each stock's line. A digest holds that in place of the name, which its user may change.
    lines: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, text: str) -> Self | None:
        found = _LINES.findall(text)
        digests = dict(re.findall(r"(\w{6}):(\w{6})", " ".join(rest for kind, rest in found if kind == "digests")))
        options = "\n".join(rest for kind, rest in found if kind == "options")
        try:
            return cls(tomllib.loads(options), digests) if digests else None
        except tomllib.TOMLDecodeError:
            raise InputError("its lines of `new --update options` cannot be read. Correct or delete them.") from None

    def _digest(self, text: str) -> str:
        for name, line in self.lines.items():
            text = re.sub(rf'stocks\."?{re.escape(name)}"?\.|^{re.escape(name)}$', f"stocks.({line}).", text)
        return digest(text.encode())[:6]

    def has(self, path: Path) -> bool:
        return self._digest(".".join(path)) in self.digests

    def wrote(self, path: Path, value: object) -> bool:
        return self.digests.get(self._digest(".".join(path))) == self._digest(plain(value))

    def note(self, path: Path, value: object) -> None:
        """None is for a key that is no longer written."""
        if value is None:
            self.digests.pop(self._digest(".".join(path)), None)
        else:
            self.digests[self._digest(".".join(path))] = self._digest(plain(value))

    def newer_comments(self, old: str, fresh: str) -> dict[Path, str]:
        """By table, the fresh comment, where the old one is not the user's. Some comments quote a fit's figures."""
        before, now, newer = opening_comments(old), opening_comments(fresh), {}
        for table in before | now:
            if table not in before or self.wrote((*table, "#"), before[table]):
                newer[table] = now.get(table, "")
                self.note((*table, "#"), now.get(table) if "#" in newer[table] else None)
        return newer

    def added_to(self, text: str, remark: str = "\n") -> str:
        """The scenario, signed, with this record in place of any other."""
        options = [f"{name} = {' '.join(literal(value).splitlines())}" for name, value in self.options.items()]
        digests = textwrap.wrap(" ".join(map(":".join, self.digests.items())), 97)
        lines = [
            f"# new --update {kind}: {each}"
            for kind, rows in (("options", options), ("digests", digests))
            for each in rows
        ]
        return signed("\n".join([_LINES.sub("", unsigned(text)).rstrip(), remark + _HEADING, *lines, ""]))


def lines_of(tables: Tables) -> dict[str, str]:
    return {name: stock.get("line", "") for name, stock in tables["stocks"].items()}


def recorded(text: str, options: Mapping[str, Any]) -> str:
    """A scenario that has just been drafted, ready for its first update."""
    tables = tomllib.loads(text)
    record = Record(dict(options), lines=lines_of(tables))
    for path, value in values_of(tables).items():
        record.note(path, value)
    record.newer_comments("", text)
    return record.added_to(text)
