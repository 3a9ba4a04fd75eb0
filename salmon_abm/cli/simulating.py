"""What every simulating command does around its work: load, claim the folder, connect, save."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from salmon_abm.cli import options
from salmon_abm.cli.shared import INPUTS
from salmon_abm.cli.show import paragraph, point_to_report, show_json, show_table, tell

if TYPE_CHECKING:
    from salmon_abm.experiments.outcomes import Experiment
    from salmon_abm.files.folder import OutputFolder
    from salmon_abm.mechanisms.baseline import Baseline
    from salmon_abm.mechanisms.vetting import Vetted
    from salmon_abm.running.runner import Running
    from salmon_abm.scenario import Scenario
    from salmon_abm.simulation.seal import Summarised

_OWN = "the scenario's"


@dataclass
class Job:
    running: "Running"
    folder: "OutputFolder | None"
    as_json: bool

    def save(self, results: "Summarised", more: Mapping[str, str | bytes] | None = None) -> None:
        """Write the folder, with any `more` files, and with `--json` print the summary."""
        from salmon_abm.experiments.saving import write_results

        if self.folder:
            write_results(results, self.folder, more)
        if self.as_json:
            show_json(results.summary | ({"folder": self.folder.path} if self.folder else {}))
            for note in results.summary["notes"]:
                tell(f"Note: {note}")

    def show(self, experiment: "Experiment") -> None:
        """Save an experiment, and print its finding and its tables."""
        from salmon_abm.experiments.saving import page_of

        self.save(experiment)
        if not self.as_json:
            paragraph(experiment.finding)
            for table in page_of(experiment).tables(experiment):
                show_table(table)
            self.close(experiment)

    def close(self, results: "Summarised") -> None:
        """Print the notes, and where the report is or how to get one."""
        for note in results.summary["notes"]:
            if note != results.summary.get("caveat"):
                paragraph(f"Note: {note}")
        point_to_report(self.folder.path if self.folder else None)


@dataclass(frozen=True)
class Simulating:
    """The options of every simulating command."""

    years: Annotated[int | None, Option(min=1, help="Years to simulate.", show_default=_OWN)] = None
    replicates: Annotated[int | None, Option(min=1, help="Replicates to simulate.", show_default=_OWN)] = None
    seed: options.Seed = None
    scale: Annotated[float | None, Option(help="Shrink the river: 0.02 is one fiftieth of the fish.")] = None
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Edit the scenario, or a mechanism. Repeatable.")
    ] = None
    mechanism: Annotated[
        list[str] | None, Option(metavar="FILE.py:Class", help="Add a Mechanism of your own. Repeatable.")
    ] = None
    baseline_mechanism: Annotated[
        list[str] | None,
        Option(metavar="FILE.py:Class", help="Add a Mechanism that calibration sees and absorbs. Repeatable."),
    ] = None
    jobs: Annotated[int | None, Option(min=1, help="Worker processes.", show_default="all cores")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Spread the replicates over this Dask cluster.")
    ] = None
    out: options.Out = None
    force: options.Force = False
    as_json: options.Json = False

    @property
    def _edits(self) -> dict[str, object]:
        from salmon_abm.scenario.edits import parse_settings

        return parse_settings(self.settings or [])

    @property
    def scenario_edits(self) -> dict[str, object]:
        """Those of `--set` that are not for a mechanism."""
        own = [named.rpartition(":")[2] for named in (*(self.mechanism or []), *(self.baseline_mechanism or []))]
        return {key: value for key, value in self._edits.items() if key.partition(".")[0] not in own}

    def mechanisms(self) -> "tuple[Vetted, ...]":
        """Those of `--mechanism`, with any parameters that `--set Class.name=value` gives them."""
        from salmon_abm.mechanisms.loading import load_mechanism
        from salmon_abm.mechanisms.vetting import vet

        return vet(load_mechanism(named, self._edits) for named in self.mechanism or [])

    @cached_property
    def _baseline(self) -> "Baseline | None":
        from salmon_abm.mechanisms.baseline import as_baseline
        from salmon_abm.mechanisms.loading import load_mechanism

        return as_baseline([load_mechanism(named, self._edits) for named in self.baseline_mechanism or []])

    def load(self, name: str, more: dict[str, object] | None = None) -> "Scenario":
        """The scenario with `--set`, the size options and `more` edits in it, checked and calibrated."""
        from salmon_abm.calibration.timeline import timeline_of
        from salmon_abm.mechanisms.baseline import with_baseline
        from salmon_abm.scenario import load_scenario

        given = {"years": self.years, "replicates": self.replicates, "seed": self.seed, "scale": self.scale}
        sizes = {f"simulation.{key}": value for key, value in given.items() if value is not None}
        scenario = load_scenario(name, overrides=self.scenario_edits | sizes | (more or {}))
        scenario = with_baseline(scenario, self._baseline)
        INPUTS.extend(scenario.files)
        timeline_of(scenario)
        return scenario

    @contextmanager
    def job(self, label: str | None, tables: Iterable[str], more: Iterable[str] = ()) -> Iterator[Job]:
        """Without `--out`, results go to a new folder named after the label, or nowhere if there is none."""
        from salmon_abm.files.folder import USUAL_FILES, OutputFolder, new_folder
        from salmon_abm.running.cluster import connect

        with ExitStack() as stack:
            client = stack.enter_context(connect(self.scheduler)) if self.scheduler else None
            running: Running = {"jobs": self.jobs, "client": client, "progress": True}
            folder = None
            if path := self.out or (new_folder(label) if label else None):
                names = ["scenario.toml", *USUAL_FILES, *(f"{table}.csv" for table in tables), *more]
                claim = OutputFolder(path, names, force=self.force, made=self.out is None, inputs=INPUTS)
                folder = stack.enter_context(claim)
                running["checkpoints"] = folder.checkpoints
            try:
                yield Job(running, folder, self.as_json)
            except BaseException:
                if folder and folder.has_saved_work:
                    tell(f"Finished work is saved. To carry on, repeat the command with --out {folder.path}")
                raise


def own_model(named: str | None) -> type | None:
    """The class of `--model-class`."""
    if named is None:
        return None
    from salmon_abm.mechanisms.loading import load_class
    from salmon_abm.model import SalmonModel

    return load_class("--model-class", named, SalmonModel)


def folder_label(command: str, scenario: str) -> str:
    """From the name on the command line, never from anything inside a file."""
    stem = "".join(c if c.isalnum() or c in "-_" else "-" for c in Path(scenario).stem)[:60]
    return stem if command == "run" else f"{command}-{stem}"
