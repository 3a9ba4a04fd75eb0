"""Results of any kind as a folder: tables, the scenario, a summary and the report."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType

from salmon_abm.errors import InputError
from salmon_abm.files.folder import OutputFolder
from salmon_abm.simulation.results import Results, table_shapes
from salmon_abm.simulation.seal import Sealed, Summarised


def page_of(results: Summarised) -> ModuleType:
    """Each command's folder has a `page.py`, whose `files(results)` gives the contents of a results folder."""
    command = results.summary["command"]
    return import_module(f"salmon_abm.{'simulation' if command == 'run' else f'experiments.{command}'}.page")


def write_results(results: Summarised, folder: OutputFolder, more: Mapping[str, str | bytes] | None = None) -> None:
    """`more` has other files to write with them, by name."""
    # Matplotlib is slow to import, and a command that saves nothing does without it.
    from salmon_abm.experiments.for_a_paper import for_a_paper
    from salmon_abm.report.drawing import own_settings

    with own_settings():
        files = {**page_of(results).files(results), **for_a_paper(results), **(more or {})}
    summary = {key: value for key, value in results.summary.items() if key != "version"}
    folder.write(files, summary | ({"tables": table_shapes(results)} if isinstance(results, Results) else {}))


def save_results(results: Summarised, folder: str | Path, *, force: bool = False) -> Path:
    """Write the `results` of `simulate`, `check` or an experiment to a `folder`, as its command would.

    `force` replaces finished results there. It returns the path of the report. You may have added columns to the
    tables, but results whose own values were edited are refused.
    """
    if "command" not in getattr(results, "summary", ()):
        raise InputError(
            "save_results takes all that simulate, check or an experiment returned, not one of its tables."
        )
    if isinstance(results, Sealed):
        results.need_unedited()
    scenarios = [results.scenario, *getattr(results, "other_scenarios", ())]
    with OutputFolder(folder, force=force, inputs=[path for each in scenarios for path in each.files]) as output:
        write_results(results, output)
    return Path(folder) / "report.html"
