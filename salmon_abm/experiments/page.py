"""What the reports of the experiments share."""

from typing import NamedTuple

import pandas as pd

from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.parts import part_tables
from salmon_abm.report.page import Page
from salmon_abm.scenario import Scenario, to_toml
from salmon_abm.simulation.origins import ORIGINS

Files = dict[str, pd.DataFrame | str]


class Section(NamedTuple):
    heading: str
    measures: tuple[str, ...]
    caption: str


PART_SECTIONS = {
    "by_stock": Section(
        "By stock",
        (*ORIGINS, "escapement", "harvest", "missed_goal"),
        "Each stock is judged by its own goal.",
    ),
    "by_fishery": Section(
        "By fishery",
        ("harvest", "days_closed"),
        "Harvest is the fish kept or dead after release, and at sea is in adult equivalents.",
    ),
}


def with_labels(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Its stocks, as a reader knows them."""
    columns = table.columns.intersection(["stock", "escapement_of", "harvest_of"])
    return table.assign(**{column: table[column].map(scenario.label_of) for column in columns})


def labelled_parts(experiment: Experiment) -> dict[str, pd.DataFrame]:
    return {name: with_labels(table, experiment.scenario) for name, table in part_tables(experiment).items()}


def opening(experiment: Experiment, question: str) -> Page:
    page = Page(question, experiment.finding, subtitle=experiment.summary["title"])
    page.keys = {experiment.scenario.label_of(name): name for name in experiment.scenario.stocks}
    for note in experiment.summary["notes"]:
        page.notice(note)
    return page


def folder(experiment: Experiment, page: Page) -> Files:
    summary = experiment.summary
    page.text(f"{summary['replicates']:,} replicates of {summary['years']} years each, with seed {summary['seed']}.")
    tables = {f"{name}.csv": table for name, table in experiment.tables.items()}
    others = {f"scenario-{n}.toml": to_toml(each) for n, each in enumerate(experiment.other_scenarios, start=2)}
    return {**tables, **others, "scenario.toml": to_toml(experiment.scenario), **page.files()}
