"""What the commands that work from tables do around their work."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from salmon_abm.cli.shared import INPUTS
from salmon_abm.cli.show import paragraph, point_to_report, show_json
from salmon_abm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from salmon_abm.files.folder import OutputFolder
    from salmon_abm.report.page import Page


def claim(out: Path | None, *, force: bool) -> AbstractContextManager["OutputFolder | None"]:
    from salmon_abm.files.folder import USUAL_FILES, OutputFolder

    return OutputFolder(out, USUAL_FILES, force=force, inputs=INPUTS) if out else nullcontext()


@contextmanager
def about(*paths: Path) -> Iterator[None]:
    """The methods see only a DataFrame, so their complaints get the file's name here."""
    try:
        yield
    except InputError as error:
        if str(error).startswith("--"):
            raise
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from None


def save(
    folder: "OutputFolder",
    page: "Page",
    tables: dict[str, "pd.DataFrame"],
    document: dict[str, Any],
    paper: Mapping[str, "pd.DataFrame | str"],
    reading: Iterable[str] = (),
) -> None:
    """`paper` has the parameter table and the methods text."""
    if lines := list(reading):
        page.heading("How the data were read")
        page.items(lines)
    folder.write({**{f"{name}.csv": table for name, table in tables.items()}, **paper, **page.files()}, document)


def finish(document: dict[str, Any], folder: "OutputFolder | None", *, as_json: bool, has_report: bool = True) -> None:
    """Print the JSON, or else the notes and where the report is."""
    if as_json:
        show_json(document | ({"folder": folder.path} if folder else {}))
        return
    for note in document.get("notes", ()):
        if note != document.get("caveat"):
            paragraph(f"Note: {note}")
    if has_report:
        point_to_report(folder.path if folder else None)
