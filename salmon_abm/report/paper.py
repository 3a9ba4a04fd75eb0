"""What a results folder holds for a paper: a table of parameters, and a methods text with its references."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import count
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, FunctionLoader, StrictUndefined

from salmon_abm.files.folder import METHODS, PARAMETERS
from salmon_abm.report.numbers import exact, listed
from salmon_abm.version import __version__

_SOFTWARE = "The salmon-abm maintainers. salmon-abm: an individual-based life-cycle model of Pacific salmon."
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_BREAK = "\f"
_MARKUP = re.compile(r"[\\`*\[\]<>$|#]|(?<!\w)_|_(?!\w)|&(?=\S+;)")


class Parameter(NamedTuple):
    name: str
    value: Any
    unit: str
    kind: str
    source: str
    key: str = ""


def shown(value: object) -> str:
    """A value as a paper prints it."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    digits, _, power = exact(value).partition("e")
    return f"{digits} × 10{str(int(power)).translate(_RAISED)}" if power else digits


def _as_text(value: object) -> str:
    """A user's names stay text in Markdown."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).splitlines()))


def _read(name: str) -> str:
    return files("salmon_abm.report").joinpath(f"templates/methods/{name}").read_text(encoding="utf-8")


def references() -> dict[str, str]:
    return tomllib.loads(_read("references.toml"))


def _marked(name: str) -> str:
    """Only a line that is blank in the template ends a paragraph, and not one that its conditions leave empty."""
    return re.sub(r"\n\n+", f"\n{_BREAK}\n", _read(name)) + f"\n{_BREAK}"


@cache
def _templates() -> Environment:
    templates = Environment(loader=FunctionLoader(_marked), finalize=_as_text, undefined=StrictUndefined)
    templates.filters |= {"exact": exact, "shown": shown, "listed": listed}
    return templates


def _tidy(block: str) -> str:
    """A paragraph becomes one line, so that it pastes into a word processor whole. Steps are numbered."""
    lines = [line.strip() for line in block.splitlines() if line.strip()]
    if lines[0] == "$$":
        return "\n".join(lines)
    steps = count(1)
    text = "".join(
        f"\n{next(steps)}{line[1:]}" if line.startswith("1. ") else f"\n{line}" if line.startswith("- ") else f" {line}"
        for line in lines
    )
    return re.sub(r" +(?=[.,](\s|$))|(?<= ) +", "", text.strip())


def paper_files(
    template: str, parameters: Iterable[Parameter], scenarios: list[str] | None = None, **facts: Any
) -> dict[str, pd.DataFrame | str]:
    """`scenarios` names each parameter's, if there are several. The references are those of the text and the table."""
    table = pd.DataFrame(list(parameters), columns=list(Parameter._fields), dtype=object)
    if scenarios and len(set(scenarios)) > 1:
        table.insert(0, "scenario", scenarios)
    blocks = _templates().get_template(f"{template}.md").render(version=__version__, **facts).split(_BREAK)
    text = "\n\n".join(_tidy(block) for block in blocks if block.strip()) + "\n"
    cited = re.sub(r" \(?(\d{4})", r" \1", " ".join([text, *table["source"].unique()]).replace(" & ", " and "))
    works = [f"- {work}" for short, work in references().items() if re.search(rf"(?<!and ){re.escape(short)}", cited)]
    software = f"- {_SOFTWARE} Version {__version__}."
    return {PARAMETERS: table, METHODS: "\n".join([text, "## References\n", *works, software, ""])}
