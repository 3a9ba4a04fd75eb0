"""salmon-abm timing"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from salmon_abm.cli import options, table_options
from salmon_abm.cli.assessing import about, claim, finish, save
from salmon_abm.cli.show import paragraph, show_table


def timing(
    tables: Annotated[
        list[Path], Argument(metavar="TABLE...", help="Daily counts, in one file or several.", readable=False)
    ],
    *,
    components: Annotated[
        int | None, Option(metavar="N", min=1, max=5, help="Split each season into this many normal runs.")
    ] = None,
    reader: table_options.DailyOptions,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Give each season's total and timing from daily counts, and split overlapping runs.

    \b
    Example: salmon-abm timing weir.csv --components 2 --out my-timing
    """
    from salmon_abm.assessment.timing import words as timing_words
    from salmon_abm.assessment.timing.calculation import run_timing

    with claim(out, force=force) as folder:
        found = reader.read(*tables)
        with about(*tables):
            result = run_timing(found.counts, components=components)
        document = result.as_dict() | {"caveat": timing_words.caveat(result), "reading": found.reading.as_dict()}
        if folder:
            from salmon_abm.assessment.for_a_paper import of_timing
            from salmon_abm.assessment.timing.page import timing_page
            from salmon_abm.report.paper import paper_files

            saved = {"seasons": result.seasons, "days": result.days} | ({"runs": result.runs} if components else {})
            page = timing_page(result, reader.stock or tables[0].stem)
            paper = paper_files("timing", of_timing(document), document=document, components=components)
            save(folder, page, saved, document, paper, found.reading.lines())
    if not as_json:
        paragraph(timing_words.finding(result))
        for each in timing_words.tables(result):
            show_table(each)
        if components:
            paragraph("Each run's daily share is in --json, and in days.csv with --out.")
    finish(document, folder, as_json=as_json)
