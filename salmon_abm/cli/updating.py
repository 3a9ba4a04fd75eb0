"""salmon-abm new --update"""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from salmon_abm.cli.assessing import about
from salmon_abm.cli.shared import INPUTS
from salmon_abm.cli.show import paragraph, show_json, show_table, tell
from salmon_abm.cli.table_options import parse_years
from salmon_abm.errors import InputError

if TYPE_CHECKING:
    from functools import partial

    from salmon_abm.rivers.new import Draft
    from salmon_abm.rivers.update.earlier import Earlier
    from salmon_abm.tables import StockTable

Update = Annotated[
    Path | None, Option(metavar="FILE", help="A scenario to refit to this longer table. Your edits are kept.")
]
_SAMPLES = ("asl", "fecundity", "daily")
# The values from samples stay in the scenario, so their files need not.
_NOT_RECORDED = ("table", "out", "update", "force", "as_json", *_SAMPLES)


def _files(context: Context) -> list[str]:
    return [str(each.name) for each in context.command.params if each.metavar == "FILE"]


def options_to_record(context: Context) -> dict[str, Any]:
    from salmon_abm.rivers.update.earlier import seen_from

    options = {}
    for each in context.command.params:
        name = str(each.name)
        if name not in _NOT_RECORDED and (value := context.params[name]) not in (each.default, None, (), []):
            if name in _files(context):
                value = seen_from(Path(context.params["out"]).parent, Path(), str(value))
            options[name] = list(value) if isinstance(value, tuple) else value
    return options


def repeated_with_its_options(context: Context) -> bool:
    """Run the command again with the options of the earlier scenario, where none is given. True if that was done."""
    from salmon_abm.rivers.update.earlier import read_earlier

    if "earlier" in context.meta:
        return False
    context.meta["earlier"] = earlier = read_earlier(Path(context.params["update"]))
    options, shown = _earlier_options(earlier, context.params), []
    for each in context.command.params:
        name = str(each.name)
        given = getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"
        if given or name in _NOT_RECORDED or (value := options.get(name)) in (each.default, None, []):
            continue
        context.params[name] = value = earlier.path.parent / str(value) if name in _files(context) else value
        if isinstance(value, bool):
            shown += (each.opts if value else each.secondary_opts)[:1]
        else:
            shown += [f"{each.opts[0]} {item}" for item in (value if isinstance(value, list) else [value])]
    if shown:
        tell(f"Options taken from {earlier.path}: {' '.join(shown)}.")
    assert context.command.callback
    context.command.callback(**context.params)
    return True


def _earlier_options(earlier: "Earlier", given: dict[str, Any]) -> dict[str, Any]:
    from salmon_abm.rivers.update.earlier import sample_sizes
    from salmon_abm.rivers.update.unrecorded import implied_options
    from salmon_abm.scenario.fields import total_age
    from salmon_abm.tables import read_stock
    from salmon_abm.tables.naming.routing import _has_header

    table, implied = Path(given["table"]), implied_options(earlier)
    if not earlier.record:
        # If the table holds several stocks, the title names one.
        for stock in (None, earlier.scenario.title):
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                read_stock(table, stock=stock, species=implied.get("species"))
                return implied | {"stock": stock}
        return implied
    absent = [kind for kind in _SAMPLES if not given[kind]]
    # The curve may have been edited, and the years in fresh water may have come from the samples.
    shown = ["curve", *["smolt_age"] * ("asl" in absent and "asl" in sample_sizes(earlier.text))]
    options = earlier.record.options | {name: implied[name] for name in shown if name in implied}
    options |= dict.fromkeys(f"{kind}_stock" for kind in absent)
    if set(absent) & set(sample_sizes(earlier.text)):
        columns = (each for each in options.get("column", []) if each.partition(".")[0] not in absent)
        options["column"] = [each for each in columns if _has_header(table, each.partition("=")[2])]
    if years := parse_years(options.get("years")):
        oldest = max(total_age(age) for stock in earlier.scenario.stocks.values() for age in stock.ages.shares)
        # An end that left out no finished brood must not leave out the new ones.
        if years[1] + oldest + 1 >= earlier.scenario.simulation.start_year:
            options["years"] = f"{years[0]}:" if years[0] else None
    return options


def write_update(context: Context, found: "StockTable", draft: "partial[Draft]") -> None:
    from salmon_abm.files.signed import refuse_loss, write_signed
    from salmon_abm.rivers.update import words
    from salmon_abm.rivers.update.merging import updated

    earlier, out = context.meta["earlier"], Path(context.params["out"])
    with about(context.params["table"]):
        update = updated(earlier, found, draft, options_to_record(context), out.parent)
    refuse_loss(out, INPUTS, force=context.params["force"])
    write_signed(out, update.text)
    if context.params["as_json"]:
        about_it = {"stock": earlier.scenario.title, "file": out, "updated_from": earlier.path}
        show_json(about_it | words.as_dict(update) | {"reading": found.reading.as_dict()})
        return
    paragraph(words.finding(update, earlier.path, out))
    for table in words.tables(update):
        show_table(table)
    for note in update.notes:
        paragraph(f"Note: {note}")
