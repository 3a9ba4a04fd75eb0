"""salmon-abm reconstruct"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from salmon_abm.cli import options, table_options
from salmon_abm.cli.assessing import about, claim, finish, save
from salmon_abm.cli.river_files import of_file
from salmon_abm.cli.show import paragraph, say, show_table, tell
from salmon_abm.errors import InputError

_CATCH = {"date": "date", "district": "text", "catch": "number", "species": "text"}
_AGES = {"date": "date", "species": "text"}
_OPTIONAL = ("from", "to", "timing")
_DISTRICTS = {"district": "text", "share": "number", "lag": "number"} | dict.fromkeys(_OPTIONAL, "text")


def reconstruct(
    table: table_options.Table,
    *,
    catch: Annotated[Path | None, Option(metavar="FILE", help="Columns: date, district, catch.")] = None,
    districts: Annotated[
        Path | None, Option(metavar="FILE", help="Columns: district, share, lag (days); optionally from, to, timing.")
    ] = None,
    ages: Annotated[Path | None, Option(metavar="FILE", help="Samples. Columns: date, and one for each age.")] = None,
    runs: Annotated[
        str, Option(metavar="NAMES", help="The stock of each normal run, in order of arrival: early,late,late.")
    ] = "all",
    reader: table_options.DailyOptions,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Build a run table by stock and age, which fit reads, from daily weir counts (TABLE), catch and age samples.

    \b
    Example: salmon-abm reconstruct weir.csv --catch catch.csv --districts districts.csv --runs early,late --out run
    """
    from salmon_abm.assessment.reconstruct import words
    from salmon_abm.assessment.reconstruct.calculation import age_shares, of_species, reconstruct_runs
    from salmon_abm.assessment.reconstruct.districts import district_rules, harvest_at_weir
    from salmon_abm.tables import read_columns
    from salmon_abm.tables.building import daily
    from salmon_abm.tables.naming.routing import route_columns

    if (catch is None) != (districts is None):
        raise InputError("--catch and --districts go together. Give both, or neither for a river with no fishing.")
    with claim(out, force=force) as folder:
        files = {"table": table, "catch": catch, "districts": districts, "ages": ages}
        roles = {"table": daily.ROLES, "catch": _CATCH, "districts": _DISTRICTS, "ages": _AGES}
        routed = route_columns(
            reader.column or [], {kind: [path] if path else [] for kind, path in files.items()}, roles
        )
        named = {kind: table_options.parse_columns(choices) for kind, choices in routed.items()}
        weir = replace(reader, column=routed["table"]).read(table)
        species = f"{weir.name} {weir.reading.columns.get('count', '')}"
        read = partial(read_columns, optional=["species"], date_order=reader.date_order)
        harvest = shares = listed = None
        readings: list[str] = []
        if catch and districts:
            with of_file("districts", roles, has_stock=False):
                listed = read_columns(districts, _DISTRICTS, optional=_OPTIONAL, columns=named["districts"])
            with of_file("catch", roles, has_stock=False):
                caught = read(catch, _CATCH, columns=named["catch"])
            readings += listed.attrs["reading"] + caught.attrs["reading"]
            with about(districts):
                rules = district_rules(listed)
            with about(catch):
                harvest = harvest_at_weir(of_species(caught, species), rules)
        if ages:
            with of_file("ages", roles, has_stock=False):
                samples = read(ages, _AGES, columns=named["ages"], keep_others=True)
            readings += samples.attrs["reading"]
            with about(ages):
                shares = age_shares(of_species(samples, species))
        for line in readings:
            tell(line)
        with about(table):
            stocks = [name.strip() for name in runs.split(",")]
            result = reconstruct_runs(weir.counts, harvest=harvest, ages=shares, stocks=stocks)
        document = result.as_dict() | {"reading": weir.reading.as_dict(), "other_tables": readings}
        document["caveat"] = words.caveat(result)
        if folder:
            from salmon_abm.assessment.for_a_paper import of_districts
            from salmon_abm.assessment.reconstruct.page import reconstruction_page
            from salmon_abm.report.paper import paper_files

            page = reconstruction_page(result, reader.stock or table.stem)
            paper = paper_files(
                "reconstruct", of_districts(listed), document=document, caught=catch, aged=ages, stocks=stocks
            )
            saved = {"runs": result.runs, "days": result.days}
            save(folder, page, saved, document, paper, weir.reading.lines() + readings)
    if not as_json:
        paragraph(words.finding(result))
        show_table(words.table(result))
        say(
            f"Run table: {folder.path / 'runs.csv'}" if folder else "Add --out to save this table for fit and forecast."
        )
    finish(document, folder, as_json=as_json)
