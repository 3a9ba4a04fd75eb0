"""Fishing at sea: the catch by age in adult equivalents, and each brood's exploitation rate."""

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.report.numbers import about, percent
from salmon_abm.report.page import Page
from salmon_abm.report.style import MODELS, chance_axis, panels, top_legend
from salmon_abm.simulation.figures.course import band
from salmon_abm.simulation.results import Results

ADULT_EQUIVALENTS = (
    "At sea, a fish counts in adult equivalents: by its chance of returning as a counted adult, had it not been caught."
)


def add_ocean(report: Page, results: Results, stock: str, of: str) -> None:
    ages = catch_by_age(results, stock)
    broods = results.broods[results.broods["stock"] == stock].dropna(subset="exploitation_rate")
    if len(ages) or len(broods):
        report.heading(f"Fishing at sea{of}")
    if len(ages):
        report.table(
            ages,
            f"The individuals' catch a year, of all sizes, with those that died after release. {ADULT_EQUIVALENTS}",
        )
    if len(broods):
        mean = broods["exploitation_rate"][broods["model"] == results.models[0]].mean()
        report.figure(
            exploitation(broods),
            "The share of each finished brood's recruits that died by fishing, at sea and in the river, in adult "
            f"equivalents. It averages {percent(mean)}. Lines are medians over replicates, and the band holds the "
            "middle 80%.",
            f"exploitation rate{of}",
        )
        report.beside("broods.csv has every brood.")


def catch_by_age(results: Results, stock: str) -> pd.DataFrame:
    catches, size = results.catches, results.scenario.simulation
    if catches.empty:
        return pd.DataFrame()
    own = catches[(catches["stock"] == stock) & catches["fishery"].isin(list(results.scenario.ocean_fisheries))]
    means = own.groupby(["fishery", "age"])[["fish", "adult_equivalents"]].sum() / (size.years * size.replicates)
    return pd.DataFrame(
        {
            "Fishery": fishery,
            "Total age": age,
            "Fish": about(fish),
            "Adult equivalents": about(adults),
            "For each fish": f"{adults / fish:.2f}",
        }
        for (fishery, age), fish, adults in means.itertuples()
    )


def exploitation(broods: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    broods = broods.assign(year=broods["brood_year"], rate=100 * broods["exploitation_rate"])
    for index, (model, rows) in enumerate(broods.groupby("model", sort=False)):
        band(ax, rows, "rate", fill=index == 0, **MODELS[str(model)])
    ax.set(xlabel="Brood year", ylabel="Total exploitation rate (%)", ylim=(0, None))
    chance_axis(ax)
    top_legend(figure, ax)
    return figure
