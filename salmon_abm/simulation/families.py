"""What a pedigree says of each stock's families, in figures and in words.

Nothing here is scaled to the whole river: a smaller population has other kin, and not merely fewer.
"""

from typing import Any

import pandas as pd

from salmon_abm.report.numbers import about, percent, span
from salmon_abm.scenario import Scenario
from salmon_abm.simulation.results import Results
from salmon_abm.stages.fates import BROODSTOCK, SPAWNED

BROOD = ["replicate", "year"]
SEXES = {"female": True, "male": False}
_OF_A_SEX = {
    "offspring_mean": "mean offspring",
    "offspring_variance": "variance of offspring",
    "without_offspring": "share with no offspring",
    "length_gradient": "selection gradient on length",
}
_LABELS = {
    "parents": "Parents of all sizes, N",
    "nb": "Effective number of breeders, Nb",
    "nb_over_n": "Nb/N",
} | {f"{sex}_{key}": f"{sex.capitalize()}s: {label}" for key, label in _OF_A_SEX.items() for sex in SEXES}
_SPREADSHEET_ROWS = 2**20 - 1


def parents_of(results: Results, stock: str) -> pd.DataFrame:
    """The fish that bred there, in the river or the hatchery, and whose broods have finished."""
    lives = results.individuals
    bred = lives["fate"].isin([SPAWNED.cause, BROODSTOCK.cause]) & lives["offspring"].notna()
    parents = lives.loc[bred & (lives["returned_to"] == stock), [*BROOD, "female", "length", "offspring"]]
    return parents.astype({"offspring": "int32"})


def inbreeding_of(results: Results, stock: str) -> pd.DataFrame:
    """By replicate and year, the mean of the returning fish that were born here. Empty if it was not followed."""
    lives = results.individuals
    if "inbreeding" not in lives:
        return pd.DataFrame()
    run = lives.loc[(lives["stock"] == stock) & lives["returned_to"].notna(), [*BROOD, "inbreeding"]].dropna()
    return run.groupby(BROOD, as_index=False)["inbreeding"].mean()


def _broods(results: Results, stock: str) -> pd.DataFrame:
    parents, broods = parents_of(results, stock), results.broods
    own = broods[(broods["model"] == "individual") & (broods["stock"] == stock)]
    table = parents.groupby(BROOD).size().to_frame("parents")
    table = table.join(own.rename(columns={"brood_year": "year"}).set_index(BROOD).filter(list(_LABELS)))
    for sex, female in SEXES.items():
        among = parents[parents["female"] == female]
        table[f"{sex}_without_offspring"] = among.assign(none=among["offspring"] == 0).groupby(BROOD)["none"].mean()
    return table.assign(nb_over_n=table["nb"] / table["parents"])[list(_LABELS)]


def family_figures(results: Results) -> dict[str, dict[str, Any]]:
    """By stock: each measure's median and middle 80% over the finished broods of all replicates."""
    figures = {}
    for name, stock in results.scenario.stocks.items():
        broods, inbreeding = _broods(results, name), inbreeding_of(results, name)
        own: dict[str, Any] = {
            "scale": results.scenario.scale_of(name),
            "family_cv": stock.freshwater.family_cv,
            "finished_broods": len(broods),
            "broods_with_nb": int(broods["nb"].count()),
        }
        for key, values in broods.items():
            if values.count():
                own[str(key)] = dict(zip(("low", "median", "high"), values.quantile([0.1, 0.5, 0.9]), strict=True))
        if len(inbreeding):
            last = inbreeding[inbreeding["year"] == inbreeding["year"].max()]
            own["inbreeding"] = {"year": last["year"].max(), "mean": last["inbreeding"].mean(), "replicates": len(last)}
        figures[name] = own
    return figures


def pedigree_notes(results: Results) -> list[str]:
    lines = smaller_populations(results.scenario)
    if (rows := len(results.individuals)) > _SPREADSHEET_ROWS:
        lines.append(
            f"individuals.csv has {rows:,} rows, and a spreadsheet opens only the first {_SPREADSHEET_ROWS:,}. Read it "
            "in R or Python, or lower --replicates or --years."
        )
    return lines


def smaller_populations(scenario: Scenario) -> list[str]:
    return [
        f"The pedigree of {scenario.label_of(name)} is that of a {'smaller' if scale < 1 else 'larger'} population, "
        f"{scale * 100:.4g}% of the real one's size. Its parents, effective number of breeders and inbreeding are "
        "given as simulated, and are not the real river's."
        for name in scenario.stocks
        if (scale := scenario.scale_of(name)) != 1
    ]


def breeders_sentence(own: dict[str, Any]) -> str:
    if not own["finished_broods"]:
        return "No brood with parents has finished returning, so there are no figures on families."
    if "nb" not in own:
        return "No finished brood has enough offspring to give an effective number of breeders."
    where = "" if own["scale"] == 1 else f" of this population, which is {own['scale'] * 100:.4g}% of the real one,"
    return (
        f"A typical brood{where} has {about(own['parents']['median'])} parents, and its effective number of breeders "
        f"(Nb) is {about(own['nb']['median'])}. The typical Nb/N is {about(own['nb_over_n']['median'])}."
    )


def luck_sentence(own: dict[str, Any]) -> str:
    if own["family_cv"] or "nb" not in own:
        return ""
    return "With freshwater.family_cv at 0, families are more equal than real ones, so Nb is likely to be too high."


def inbreeding_sentence(own: dict[str, Any], replicates: int) -> str:
    if not (last := own.get("inbreeding")):
        return ""
    left = f", in the {last['replicates']} of {replicates} replicates that had any" * (last["replicates"] < replicates)
    return f"Fish that return in {last['year']} have a mean inbreeding coefficient of {last['mean']:.2g}{left}."


def family_lines(summary: dict[str, Any]) -> list[str]:
    """For the terminal."""
    families, lines = summary.get("families", {}), []
    for name, own in families.items():
        sentences = (breeders_sentence(own), inbreeding_sentence(own, summary["replicates"]), luck_sentence(own))
        lines.append(f"Families{f' of {name}' * (len(families) > 1)}: {' '.join(filter(None, sentences))}")
    return lines


def family_table(own: dict[str, Any]) -> pd.DataFrame:
    def cells(key: str, low: float, median: float, high: float) -> tuple[str, str]:
        if key.endswith("without_offspring"):
            return percent(median), f"{percent(low)} to {percent(high)}"
        if key.endswith("gradient"):
            return f"{median:+.2f}", f"{low:+.2f} to {high:+.2f}"
        return about(median), span(low, high)

    rows = [(label, *cells(key, **own[key])) for key, label in _LABELS.items() if key in own]
    return pd.DataFrame(rows, columns=["In one brood", "Median", "Middle 80%"])
