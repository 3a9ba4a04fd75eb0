"""python-reference.md, from the signatures and docstrings of the public names."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from importlib import import_module

from salmon_abm.mechanisms.base import HOOKS
from salmon_abm.running.runner import Running, run_tasks

OPENING = """# Python reference

This page lists the public functions and classes, which will keep working in later releases. Anything else inside the
package may move. [Using Python](python.md) has examples. In a signature, the arguments after `*` are given by name."""

SIMULATING = {
    "scenario": "A built-in name, the path of a TOML file, or what `load_scenario` returned.",
    "years, replicates, seed, scale": "The size of the job. Those that you leave out come from the scenario.",
    "mechanisms": "A list of [mechanisms](mechanisms.md) of your own. They act after calibration, and not on the twin.",
    "baseline_mechanisms": "Mechanisms that [calibration sees and absorbs](mechanisms.md#in-the-baseline).",
    "female_class": "A subclass of `Female`, to use in her place.",
    "model_class": "A subclass of `SalmonModel`, with [agents of your own](agents.md).",
    "females": '"agents" or "columns", which give the same numbers. Columns are the default without a `female_class`.',
    "jobs": "Worker processes, or `None` for all cores. They work in a notebook, and need no `__main__` guard.",
    "client": "A Dask client, to run on its cluster.",
    "checkpoints": "A folder in which finished work is saved, so that a stopped job can resume.",
    "progress": "`True` shows a progress bar.",
}
READING = {
    "path": "A CSV, TSV, xlsx, xls or ods file. [Your own tables](own-river.md) shows the layouts.",
    "stock, sheet": "One stock of several in the table, and one sheet of a workbook.",
    "columns": 'Which column has which role, as in `{"spawners": "Weir"}`.',
    "years, leave_out": "The first and last year to use, as in `(1990, 2015)`, and a list of years to leave out.",
    "layout": '"brood" or "run": whether a row is one year\'s offspring, or the fish that came back in one year.',
    "unit": 'What the table counts in: "fish", "thousands" or "millions".',
    "age": "The total age of all fish, for a table without ages.",
    "date_order": '"mdy", "dmy" or "ymd": how to read a date like 06/07/2023.',
}

# Each section has its shared arguments, and its names by the module of salmon_abm that they are imported from.
SECTIONS = {
    "Simulations and experiments": (
        SIMULATING,
        {"": "simulate check validate compare ladder sweep explain simulate_history"},
    ),
    "Results": (
        {},
        {
            "": "save_results load_results to_dam_sire to_tskit InputError",
            ".simulation.results": "Results",
            ".experiments.check": "CheckResults",
            ".experiments.outcomes": "Experiment",
        },
    ),
    "Scenarios": ({}, {"": "load_scenario replayed", ".scenario": "edited to_toml Scenario"}),
    "Evolution": ({}, {"": "fitness_curves", ".simulation.fitness": "FitnessCurves"}),
    "Extending the model": ({}, {"": "Mechanism Female Observer SalmonModel"}),
    "Reading tables": (
        READING,
        {
            ".tables": "read_stock StockTable read_observations Observations read_daily DailyCounts "
            "read_asl read_fecundity Samples read_columns Reading"
        },
    ),
    "Fits and forecasts": (
        {},
        {
            ".assessment.fit": "fit_curve Covariate Juveniles Fit",
            ".assessment.state_space": "fit_state_space StateSpaceFit",
            ".assessment.forecast": "forecast_run backtest",
            ".assessment.timing": "run_timing",
            ".assessment.reconstruct": "reconstruct_runs",
            ".aggregate.policy_simulation": "evaluate_policy AgeModel",
            ".assessment.stage_model": "predict_returns prediction_errors",
        },
    ),
}
MEMBERS = {
    "Mechanism": (*HOOKS, "died"),
    "Female": ("fecundity", "egg_size", "vulnerability", "die", "step", "parameters"),
    "Observer": ("went_to_sea", "grew", "died", "matured", "season_opened", "year_ended"),
    "SalmonModel": ("step", "fishery"),
    "Experiment": ("finding",),
    "Fit": ("posterior", "median_curve"),
    "Reading": ("lines",),
}
# A user gets these from a function, and never builds one.
RETURNED = ("Scenario", "InputError")


def public_names() -> Iterator[tuple[str, str, str]]:
    """The section, module and name of each."""
    for heading, (_, modules) in SECTIONS.items():
        for module, names in modules.items():
            yield from ((heading, f"salmon_abm{module}", name) for name in names.split())


def arguments_of(function: Callable[..., object]) -> list[inspect.Parameter]:
    """Without annotations, and with `**running` spelt out."""
    found = dict(inspect.signature(function).parameters)
    found.pop("self", None)
    if found.pop("running", None):
        found |= {name: inspect.signature(run_tasks).parameters[name] for name in Running.__annotations__}
    return [
        each.replace(annotation=each.empty, default=None if inspect.isfunction(each.default) else each.default)
        for each in found.values()
    ]


def call(name: str, function: Callable[..., object]) -> str:
    return name + str(inspect.Signature(arguments_of(function))).replace("'", '"')


def entry(module: str, name: str) -> Iterator[str]:
    found = getattr(import_module(module), name)
    code = f"from {module} import {name}"
    if name in ("AgeModel", "Covariate") or not (is_dataclass(found) or name in RETURNED):
        code += "\n\n" + textwrap.fill(call(name, found), 80, subsequent_indent="    ", break_on_hyphens=False)
    yield from (f"### {name}", f"```py\n{code}\n```", inspect.getdoc(found))
    if name in MEMBERS:
        yield "\n".join(["| Method or property | What it gives or does |", "|---|---|", *member_rows(found)])


def member_rows(kind: type) -> Iterator[str]:
    for name in MEMBERS[kind.__name__]:
        member = getattr(kind, name)
        yield f"| `{call(name, member) if callable(member) else name}` | {' '.join(member.__doc__.split())} |"


def page() -> str:
    parts = [OPENING]
    for heading, (shared, _) in SECTIONS.items():
        parts.append(f"## {heading}")
        if shared:
            rows = [f"| `{names.replace(', ', '`, `')}` | {meaning} |" for names, meaning in shared.items()]
            parts += ["These functions share their arguments.", "\n".join(["| Argument | Meaning |\n|---|---|", *rows])]
        parts += [part for section, *name in public_names() if section == heading for part in entry(*name)]
    return "\n\n".join(parts) + "\n"
