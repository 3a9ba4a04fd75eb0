"""The command line: parse, call, show. Command modules import the heavy libraries only when they run."""

import atexit
import gc
import os
from importlib import import_module
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from salmon_abm.cli.shared import with_shared_options
from salmon_abm.cli.show import guarded
from salmon_abm.running.threads import ONE_THREAD
from salmon_abm.version import __version__

# Command NAME is the function NAME in the module NAME.
_BY_JOB = {
    "Main commands": ["fit", "new", "run", "compare", "explain", "validate", "app"],
    "More commands": ["scenarios", "forecast", "sweep", "lessons"],
    "For specialists": ["check", "ladder", "timing", "reconstruct", "capacity", "reproduce"],
}


class _GroupedByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, names in _BY_JOB.items():
            with formatter.section(job):
                formatter.write_dl(
                    [(f"{name:<11}", (self.commands[name].help or "").split("\n\n")[0]) for name in names]
                )


# Plain help, since importing Rich's would double the time that it takes.
commands = typer.Typer(
    cls=_GroupedByJob, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"salmon-abm {__version__}")
        raise typer.Exit


@commands.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Simulate Pacific salmon fish by fish, and hold the result against the Ricker curve.

    \b
    Example: salmon-abm run kenai-chinook
    """


for _name in chain.from_iterable(_BY_JOB.values()):
    commands.command(_name)(guarded(with_shared_options(getattr(import_module(f"{__name__}.{_name}"), _name))))


def main() -> None:
    os.environ.update(ONE_THREAD)
    # The libraries make half a million objects that last. Searching them for garbage took a tenth of a short command.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    commands(prog_name="salmon-abm")
