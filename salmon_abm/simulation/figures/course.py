"""The figures that every run has: its course through time, its broods on the curve, and the two models compared."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from salmon_abm.biology.hatchery import relative_success
from salmon_abm.biology.life import Life
from salmon_abm.biology.recruitment import capacity, median_recruits
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.start import came_back, past_spawners
from salmon_abm.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MODELS,
    ORANGE,
    fit_to_bulk,
    label_points,
    panels,
    thousands,
    top_legend,
    whole_years,
)
from salmon_abm.scenario import Scenario
from salmon_abm.simulation.measures import live_years, paired_residuals, recruitment_residuals
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.risk import fallow_years

# More would add nothing to see, and each is a line of the figure's file.
MOST_POINTS = 800
BANDS = "Lines are medians over replicates, and the band holds the middle 80%."


def band(ax: Axes, table: pd.DataFrame, column: str, *, fill: bool = True, **style: Any) -> None:
    """The median over replicates by year, within the middle 80%."""
    quantiles = table.groupby("year")[column].quantile([0.1, 0.5, 0.9]).unstack()
    if quantiles.empty:
        return
    ax.plot(quantiles.index, quantiles[0.5], marker="o" if len(quantiles) == 1 else "", **style)
    if fill:
        ax.fill_between(quantiles.index, quantiles[0.1], quantiles[0.9], color=style["color"], alpha=0.18, lw=0)
    whole_years(ax)


def _few(table: pd.DataFrame) -> pd.DataFrame:
    return table.sample(MOST_POINTS, random_state=0) if len(table) > MOST_POINTS else table


def past_by_origin(scenario: Scenario, stock: str) -> pd.DataFrame:
    """The history by year. Its spawners have an origin where it gives one, or where no hatchery fish could come."""
    history = timeline_of(scenario).baseline.lives[stock].stock.history
    columns = ("run", "escapement", "hatchery_spawners")
    past = pd.DataFrame({name: pd.Series(getattr(history, name), dtype=float) for name in columns})
    wild = not history.hatchery_spawners and not any(each.hatchery for each in scenario.stocks.values())
    return past.rename(lambda index: index + history.first_year).assign(
        natural_spawners=lambda past: past["escapement"] - (0 if wild else past["hatchery_spawners"]),
        phos=lambda past: past["hatchery_spawners"] / past["escapement"],
    )


def projection(results: Results, stock: str) -> Figure:
    timeline = timeline_of(results.scenario)
    history, annual = past_by_origin(results.scenario, stock), live_years(results)
    counted = "natural_spawners" if results.scenario.stocks[stock].goal.is_natural else "escapement"
    skips_years = bool(results.scenario.stocks[stock].line or fallow_years(timeline, stock))
    figure, axes = panels(2, height=2.7, sharex=True)
    for ax, column in zip(axes, ("run", counted), strict=True):
        past = history[column]
        if (past := past[past > 0] if skips_years else past).notna().any():
            ax.plot(past.index, past, color=INK, marker="o", markersize=3, linewidth=1, label="Past")
        for index, model in enumerate(results.models):
            rows = annual[(annual["model"] == model) & (annual["stock"] == stock)]
            band(ax, rows, column, fill=index == 0, **MODELS[model])
        ax.set_ylabel(
            "Natural-origin spawners" if column == "natural_spawners" else f"{column.capitalize()} (counted fish)"
        )
        thousands(ax)
    years = list(results.scenario.simulated_years)
    goals = [timeline.at(year).lives[stock].stock.goal for year in years]
    lowers, label = [goal.lower for goal in goals], "Lower goal"
    if results.scenario.management.review:
        rows = results.annual[(results.annual["model"] == results.models[0]) & (results.annual["stock"] == stock)]
        lowers = rows.groupby("year")["goal"].median().reindex(years).ffill().bfill().tolist()
        label += " (median)"
    axes[1].plot(years, lowers, color=GREEN, linestyle="-.", label=label)
    pairs = zip(goals, lowers, strict=True)
    if uppers := [goal.upper * (lower / goal.lower if goal.lower else 1) for goal, lower in pairs if goal.upper]:
        axes[1].plot(years[-len(uppers) :], uppers, color=GREEN, linestyle=":", label="Upper goal")
    for ax in axes:
        ax.set_ylim(bottom=0)
    axes[1].set_xlabel("Year")
    top_legend(figure, *axes)
    return figure


def real_broods(life: Life, start_year: int) -> pd.DataFrame:
    """The finished broods of the stock's history."""
    history, hatchery = life.stock.history, life.stock.hatchery
    success = relative_success(hatchery, hatchery.past_share) if hatchery else 1.0
    rows = [
        (year, past_spawners(life.stock, year, start_year) * success, back.fish)
        for year in range(history.first_year, start_year)
        if (back := came_back(life, year, start_year)) and back.finished
    ]
    return pd.DataFrame(rows, columns=["brood_year", "spawners", "recruits"])


def curve(lives: dict[str, Life], stock: str, others: dict[str, float], most: float) -> tuple[np.ndarray, np.ndarray]:
    """Spawners, past the most that were seen, and their median recruits after an average brood."""
    peak = capacity(lives[stock])
    spawners = np.linspace(0, 1.05 * max(most, min(1.2 * peak, 3 * most or peak * 2)), 200)
    previous = {name: life.stock.lake.average_spawners if life.stock.lake else 0.0 for name, life in lives.items()}
    recruits = median_recruits(lives, {**dict.fromkeys(lives, 0.0), **others, stock: spawners}, previous)
    return spawners, np.minimum(recruits[stock], lives[stock].stock.recruitment.max_recruits or np.inf)


def spawner_recruit(results: Results, stock: str) -> Figure:
    timeline = timeline_of(results.scenario)
    lives, model = timeline.baseline.lives, results.models[0]
    life, broods = lives[stock], recruitment_residuals(results)
    broods = broods[broods["model"] == model]
    ours, real = _few(broods[broods["stock"] == stock]), real_broods(life, timeline.start_year)
    figure, (ax,) = panels(height=5)
    label = f"Simulated broods ({MODELS[model]['label'].lower()})"
    ax.scatter(ours["spawners"], ours["recruits"], s=9, color=BLUE, alpha=0.35, linewidths=0, label=label)
    early = real["brood_year"] <= (life.stock.history.baseline_broods or [-1])[-1]
    for part, face in ((real[early], "white"), (real[~early], INK)):
        if len(part):
            name = f"Real broods, {part['brood_year'].min()}-{part['brood_year'].max()}"
            ax.scatter(part["spawners"], part["recruits"], s=30, marker="^", c=face, edgecolors=INK, label=name)
    usual = broods.groupby("stock")["spawners"].mean().to_dict()
    spawners, recruits = curve(lives, stock, usual, max([0, *ours["spawners"], *real["spawners"]]))
    name = f"{life.stock.recruitment.curve.title()} curve (median)"
    name = "The stages' curve (median)" if life.stock.freshwater.stages else name
    ax.plot(spawners, recruits, color=ORANGE, linewidth=2.2, label=name)
    ax.set(xlim=(0, spawners[-1]), ylim=(0, None), xlabel="Spawners (counted fish)", ylabel="Recruits (counted fish)")
    keep = real["spawners"], np.append(real["recruits"], recruits[spawners <= max([0, *real["spawners"]])])
    fit_to_bulk(ax, ours["spawners"], ours["recruits"], "simulated broods", keep=keep)
    ax.axline((0, 0), slope=1, color=GREY, linestyle=":", label="Replacement")
    thousands(ax, "xy")
    top_legend(figure, ax)
    label_points(ax, real["spawners"], real["recruits"], real["brood_year"])
    return figure


def against_twin(results: Results, stock: str) -> Figure:
    annual = results.annual[results.annual["stock"] == stock]
    escapement = annual.pivot(index=["replicate", "year"], columns="model", values="escapement")
    noise, compared = results.scenario.stocks[stock].noise, {"escapement (fish)": escapement}
    if noise.log_sd or noise.alpha_sd:
        compared["recruitment residual (log)"] = paired_residuals(results, stock)
    figure, axes = panels(1, len(compared), height=4)
    for ax, (name, pairs) in zip(axes, compared.items(), strict=True):
        shown = _few(pairs)
        ax.scatter(shown["aggregate"], shown["individual"], s=9, color=BLUE, alpha=0.4, linewidths=0)
        corner = shown["aggregate"].min() if len(shown) else 0
        ax.axline((corner, corner), slope=1, color=INK, linestyle="--", linewidth=1, label="Equal in both")
        ax.set(xlabel=f"Twin's {name}", ylabel=f"Individuals' {name}")
        fit_to_bulk(ax, shown["aggregate"], shown["individual"], "pairs")
        if len(pairs) > 2 and (pairs.std() > 0).all():
            ax.text(0.04, 0.9, f"r = {pairs.corr().iloc[0, 1]:.3f}", transform=ax.transAxes)
    thousands(axes[0], "xy")
    top_legend(figure, axes[0])
    return figure


def returns(results: Results, stock: str) -> Figure:
    ages = results.ages[results.ages["stock"] == stock]
    sums = ages.assign(
        length=ages["run"] * ages["mean_length"],
        square=ages["run"] * (ages["mean_length"] ** 2 + ages["sd_length"] ** 2),
    )
    figure, (shares, lengths) = panels(1, 2)
    for sex, offset, colour, hatch, marker in (("female", -0.2, ORANGE, "///", "o"), ("male", 0.2, BLUE, "", "s")):
        by_age = sums[sums["sex"] == sex].groupby("age")[["run", "length", "square"]].sum()
        share, mean = 100 * by_age["run"] / ages["run"].sum(), by_age["length"] / by_age["run"]
        sd = np.sqrt((by_age["square"] / by_age["run"] - mean**2).clip(lower=0))
        name = f"{sex.capitalize()}s"
        shares.bar(by_age.index + offset, share, 0.4, color=colour, hatch=hatch, edgecolor="white", label=name)
        lengths.errorbar(by_age.index + offset / 2, mean, sd, fmt=marker, color=colour, capsize=3)
    if threshold := results.scenario.stocks[stock].count_threshold:
        lengths.axhline(threshold, color=GREY, linestyle=":", label="Counted above this length")
    for ax, name in ((shares, "Share of the return, all sizes (%)"), (lengths, "Length, mean and SD (mm)")):
        ax.set(xlabel="Total age (years)", ylabel=name, xticks=sorted(ages["age"].unique()))
    top_legend(figure, shares, lengths)
    return figure
