"""command-reference.md, from the commands' own help."""

import inspect
import re
from collections.abc import Iterator
from enum import Enum, EnumType
from typing import get_args

import typer.main
from typer.core import TyperArgument, TyperCommand, TyperOption

from salmon_abm.cli import _BY_JOB, commands

COMMANDS = typer.main.get_command(commands).commands
OPENING = """# Command reference

This page lists every command and its options. `salmon-abm COMMAND --help` prints the same in the terminal.
[Results](results.md) describes what the commands write.
"""
# Options, and words with an underscore or a dot inside, such as S_MSY and my-river.toml.
CODE = re.compile(r"(?<![\w`])(--[a-z][a-z0-9-]*|[a-z][\w-]*[._=][a-zA-Z][\w.=]*\w)")
STATED_DEFAULT = re.compile(r"\s*\[default: (.+)\]$")


def in_markdown(help_text: str) -> str:
    return CODE.sub(r"`\1`", " ".join(help_text.split()))


def placeholder(annotation: object) -> str:
    """What stands for an option's value, from its `Annotated[kind | None, ...]`."""
    kind = get_args(annotation)[0]
    kind = (get_args(kind) or [kind])[0]
    return "|".join(kind) if isinstance(kind, EnumType) else {int: "N", float: "NUMBER"}.get(kind, "TEXT")


def as_typed(parameter: TyperArgument | TyperOption, command: TyperCommand) -> str:
    if isinstance(parameter, TyperArgument):
        return parameter.metavar or parameter.name.upper()
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return flags
    annotation = inspect.signature(command.callback).parameters[parameter.name].annotation
    return f"{flags} {parameter.metavar or placeholder(annotation)}"


def default_of(parameter: TyperArgument | TyperOption) -> str:
    default = parameter.default
    if parameter.required:
        return "required"
    if stated := STATED_DEFAULT.search(parameter.help or ""):
        return in_markdown(stated[1])
    if isinstance(parameter.show_default, str):
        return in_markdown(parameter.show_default)
    if isinstance(default, bool):
        return f"`{parameter.opts[0]}`" if default else ""
    if isinstance(default, float):
        return f"{default:g}"
    return "" if default is None else str(default.value if isinstance(default, Enum) else default)


def section(name: str, command: TyperCommand) -> Iterator[str]:
    description, _, examples = inspect.cleandoc(command.help).partition("\b")
    yield f"### {name}"
    yield from (in_markdown(paragraph) for paragraph in description.strip().split("\n\n"))
    yield "```text\n" + examples.strip().replace("Example: ", "") + "\n```"
    rows = [
        (f"`{as_typed(each, command)}`", in_markdown(STATED_DEFAULT.sub("", each.help or "")), default_of(each))
        for each in command.params
        if not each.hidden
    ]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    yield "\n".join(["| Argument or option | Meaning | Default |", "|---|---|---|", *lines])


def page() -> str:
    jobs = [f"| {job} | {', '.join(f'[`{name}`](#{name})' for name in names)} |" for job, names in _BY_JOB.items()]
    parts = [OPENING.rstrip(), "\n".join(["| Job | Commands |", "|---|---|", *jobs])]
    for job, names in _BY_JOB.items():
        parts += [f"## {job}", *(part for name in names for part in section(name, COMMANDS[name]))]
    return "\n\n".join(parts) + "\n"
