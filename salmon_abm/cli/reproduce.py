"""salmon-abm reproduce"""

from importlib import import_module
from typing import Annotated

from typer import Argument, Exit

from salmon_abm.cli import options
from salmon_abm.cli.assessing import claim, finish, save
from salmon_abm.cli.show import paragraph, say, show_table
from salmon_abm.errors import InputError, suggest
from salmon_abm.studies import NAMES


def reproduce(
    study: Annotated[str | None, Argument(help=f"One of {', '.join(NAMES)}.", show_default="all five")] = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Print each study's published figures beside ours, and write a report. Exits 1 if one differs.

    \b
    Example: salmon-abm reproduce begich
    """
    from salmon_abm.files.folder import OutputFolder, new_folder
    from salmon_abm.report.paper import Parameter, paper_files
    from salmon_abm.studies import words as studies_words
    from salmon_abm.studies.page import studies_page
    from salmon_abm.studies.words import AUTHORS, CITED

    if study is not None and study.lower() not in NAMES:
        raise InputError(f"There is no study '{study}'. {suggest(study.lower(), NAMES)}")
    with claim(out, force=force) if out else OutputFolder(new_folder("reproduce"), made=True) as folder:
        assert folder
        names = [study.lower()] if study else NAMES
        studies = [import_module(f"salmon_abm.studies.{name}").study() for name in names]
        failed = any(each.failed for each in studies)
        document = {"failed": failed, "studies": [each.as_dict() for each in studies]}
        tables = {
            f"{each.name}-{name}": table
            for each in studies
            for name, table in {"figures": each.table(), **each.tables}.items()
        }
        published = (
            Parameter(figure.figure, figure.published, "", "published", CITED[each.name], each.name)
            for each in studies
            for figure in each.comparisons
        )
        paper = paper_files("reproduce", published, cited=[CITED[name] for name in names])
        save(folder, studies_page(studies), tables, document, paper)
    if not as_json:
        paragraph(studies_words.finding(studies))
        say()
        for each in studies:
            table, reasons = studies_words.comparison_table(each)
            say(each.title)
            paragraph(AUTHORS[each.name])
            show_table(table)
            for line in (*reasons, "", *each.findings, ""):
                paragraph(line)
    finish(document, folder, as_json=as_json)
    if failed:
        raise Exit(1)
