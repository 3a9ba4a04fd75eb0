"""salmon-abm run"""

from enum import StrEnum
from typing import Annotated

from typer import Option

from salmon_abm.cli import options
from salmon_abm.cli.show import paragraph, say, show_table
from salmon_abm.cli.simulating import Simulating, folder_label, own_model
from salmon_abm.errors import InputError

_ANIMATION = "river.html"


class Reader(StrEnum):
    r = "r"
    tskit = "tskit"


def run(
    scenario: options.ScenarioName,
    model: Annotated[
        options.Model,
        Option(help="Single fish, classes of fish, or their aggregate twin. `both` is the first and the last."),
    ] = options.Model.both,
    females: options.Females = options.Held.columns,
    animation: Annotated[
        bool, Option("--animation", help=f"Also write {_ANIMATION}, which plays the first replicate fish by fish.")
    ] = False,
    replay: Annotated[
        bool, Option("--replay", help="Simulate the years of its history, with the harvests and broods as they were.")
    ] = False,
    pedigree: Annotated[
        bool, Option("--pedigree", help="Also write individuals.csv: a row for each adult, with its parents.")
    ] = False,
    export: Annotated[
        list[Reader] | None,
        Option(
            case_sensitive=False,
            help="Keep a pedigree, and also write the first replicate's for R's packages or for tskit. Repeatable.",
        ),
    ] = None,
    model_class: options.ModelClass = None,
    *,
    usual: Simulating,
) -> None:
    """Simulate a scenario, and write its tables and a report.

    \b
    Example: salmon-abm run kenai-chinook --set management.harvest_rate=0.25 --out my-run
    """
    from salmon_abm.rivers.replay import replayed
    from salmon_abm.simulation.emerging import stage_tables
    from salmon_abm.simulation.evolution import evolution_lines
    from salmon_abm.simulation.exports import FILES, exported, require_tskit
    from salmon_abm.simulation.families import family_lines
    from salmon_abm.simulation.full_size import full_summary
    from salmon_abm.simulation.labels import labelled
    from salmon_abm.simulation.results import TABLES
    from salmon_abm.simulation.simulate import simulate
    from salmon_abm.simulation.today_words import today_finding, today_tables
    from salmon_abm.simulation.unused import refuse_unused_in_replay
    from salmon_abm.simulation.words import finding, fishery_tables, headline_tables

    if animation and model in (options.Model.aggregate, options.Model.structured):
        raise InputError(f"--animation draws individual fish, and --model {model} has none. Leave one of them out.")
    exports = {FILES[reader]: reader for reader in export or []}
    pedigree = pedigree or bool(exports)
    if Reader.tskit in exports.values():
        require_tskit()
    if animation and model_class:
        raise InputError("--animation cannot draw the agents of a --model-class. Leave one of them out.")
    loaded = usual.load(scenario)
    if replay:
        written, loaded = loaded, replayed(loaded, years=usual.years)
        refuse_unused_in_replay(written, loaded, usual.scenario_edits)
    with usual.job(folder_label("run", scenario), TABLES, [*exports, *[_ANIMATION] * animation]) as work:
        mechanisms = usual.mechanisms()
        results = simulate(
            loaded,
            model=model.value,
            females=females.value,
            mechanisms=mechanisms,
            model_class=own_model(model_class),
            pedigree=pedigree,
            **work.running,
        )
        more: dict[str, str | bytes] = {name: exported(results, reader) for name, reader in exports.items()}
        if animation:
            from salmon_abm.app.page import recorded_page

            more[_ANIMATION] = recorded_page(loaded, mechanisms)
        work.save(results, more)
    if not usual.as_json:
        say(f"{results.summary['title']}, seed {results.summary['seed']}")
        if "this_year" in results.summary:
            paragraph(today_finding(results.summary))
            for table in today_tables(results.summary):
                show_table(table)
        paragraph(finding(results.summary))
        shown = labelled(full_summary(results.summary))
        stages = stage_tables(shown["calibration"])
        for table in [*headline_tables(results.summary), *fishery_tables(results.summary), *stages]:
            show_table(table)
        for line in [*evolution_lines(shown), *family_lines(shown)]:
            paragraph(line)
        work.close(results)
        if animation and work.folder:
            say(f"Animation: {work.folder.path / _ANIMATION}")
        if work.folder:
            for name in exports:
                say(f"The first replicate's pedigree: {work.folder.path / name}")
