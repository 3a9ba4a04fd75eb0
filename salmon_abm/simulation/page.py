"""The results folder and report of `run`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.report.abbreviations import MEANINGS
from salmon_abm.report.numbers import listed
from salmon_abm.report.page import Page
from salmon_abm.report.style import MODELS
from salmon_abm.scenario import to_toml
from salmon_abm.scenario.draws import count_draws
from salmon_abm.scenario.idle import rules_in_force
from salmon_abm.scenario.management import UNMANAGED_RULES
from salmon_abm.scenario.names import parameter_name
from salmon_abm.simulation.caveats import assumptions, band, is_fished, is_replay
from salmon_abm.simulation.emerging import stage_tables
from salmon_abm.simulation.figures import course, life_cycle
from salmon_abm.simulation.figures import variants as mechanism_figures
from salmon_abm.simulation.figures.course import BANDS
from salmon_abm.simulation.figures.families import add_families
from salmon_abm.simulation.figures.fitness import add_fitness
from salmon_abm.simulation.figures.goal import add_goal
from salmon_abm.simulation.figures.ocean import ADULT_EQUIVALENTS, add_ocean
from salmon_abm.simulation.figures.origins import add_origins
from salmon_abm.simulation.figures.own import add_own_columns
from salmon_abm.simulation.figures.risk import add_risk
from salmon_abm.simulation.figures.season import daily_fish, orders_table, season, telling_year
from salmon_abm.simulation.figures.today import add_today
from salmon_abm.simulation.full_size import full_size
from salmon_abm.simulation.labels import labelled
from salmon_abm.simulation.measures import last_span, yearly_series
from salmon_abm.simulation.origins import stocks_by_origin
from salmon_abm.simulation.parts import by_species, caught_in
from salmon_abm.simulation.results import Results
from salmon_abm.simulation.today_words import today_finding
from salmon_abm.simulation.words import finding, fishery_tables, headline_tables, unseen_changes

_POINTS = (
    "Reference points of that baseline, for median recruits and before any change. Eggs are those of an unfished "
    "escapement. If the fish shrink, or a fishery takes the large females, it needs more spawners to lay them."
)
_OTHERS_FIXED = (
    " Each stock's points hold the others at their recent escapement. For the goals that are best jointly, sweep them "
    "together."
)
_STAGES = (
    "A brood with the mean number of eggs, before any change and with no catastrophe. Survival is that at low density. "
    "The stage that limits is the one in which more room would give the most smolts."
)
_REACH = {"both": "every model", "individuals": "all but the twin"}


def files(results: Results) -> dict[str, pd.DataFrame | str]:
    tables = {f"{name}.csv": table for name, table in results.tables().items()}
    return {**tables, "scenario.toml": to_toml(results.scenario), **page(results).files()}


def page(results: Results) -> Page:
    summary, results = results.summary, full_size(results)
    stocks = results.scenario.stocks
    report = Page(summary["title"], today_finding(summary) if "this_year" in summary else finding(summary))
    label = results.scenario.label_of
    report.keys = {label(name): name for name in stocks}
    if "this_year" in summary:
        add_today(report, summary)
        report.heading("The years ahead")
        for paragraph in finding(summary).split("\n\n"):
            report.text(paragraph)
    for note in summary["notes"]:
        report.notice(note)
    if results.scenario.description:
        report.text(results.scenario.description)
    tables, species = headline_tables(summary), by_species(results)
    contrasts = tables[len(species) :]
    for table, names in zip(tables, results.scenario.species.values(), strict=False):
        counting = _counting(results, names)
        report.table(table, f"Fish a year, over all years and replicates. Harvest is all fishing deaths. {counting}")
    for table in fishery_tables(summary):
        at_sea = f" {ADULT_EQUIVALENTS}" * bool(results.scenario.ocean_fisheries)
        whose = MODELS[results.models[0]]["label"]
        report.table(table, f"{whose}: fish a year that each fishery kept, or that died after release.{at_sea}")
    series = yearly_series(results)
    for stock in filter(stocks_by_origin(results.scenario).__contains__, stocks):
        add_origins(report, results, _variants(results, series, stock), stock, f": {label(stock)}" * (len(stocks) > 1))
    report.heading("How far to trust this")
    report.items(band(results.scenario, individuals="individual" in results.models))
    report.text("These assumed values bear most on the figures above:")
    *assumed, more_in_table = assumptions(results.scenario)
    report.items(assumed)
    report.beside(more_in_table)
    if contrasts:
        report.heading("The figures of each contrast")
    for table in contrasts:
        report.table(table, "With the same seed, and so the same good and bad years.")
    if summary["changes"]:
        report.heading("What changes")
        changes = pd.DataFrame(summary["changes"]).replace({"reaches": _REACH}).rename(columns=str.capitalize)
        changes["Name"] = changes["Name"].str.replace(r"^(changes|covariates)\.", "", regex=True)
        changes["Parameter"] = [parameter_name(key, results.scenario) for key in changes["Parameter"]]
        report.table(changes, "Changes act after calibration. The twin meets only those that it can express.")
    add_risk(report, summary)
    if "model_class" in summary:
        add_own_columns(report, results, **summary["model_class"])
    for stock in stocks:
        of = f": {label(stock)}" if len(stocks) > 1 else ""
        _course(report, results, stock, of)
        _mechanisms(report, results, series, stock, of)
        if any((fishery, stock) in caught_in(results.scenario) for fishery in results.scenario.ocean_fisheries):
            add_ocean(report, results, stock, of)
        if stock in summary.get("evolution", {}):
            add_fitness(report, results, stock, of)
        if "families" in summary:
            add_families(report, results, stock, of, summary["families"][stock])
    for name, own in species.items():
        if not own.orders.empty and (is_fished(own.scenario) or own.annual["harvest"].any()):
            _season(report, own, f" of {name}" * (len(species) > 1))
    _life_cycle(report, results)
    for table in (staged := stage_tables(labelled(results.summary)["calibration"])):
        report.table(table, _STAGES)
    calm = " With stages, it is that of a brood with no catastrophe, and so are the points below." * bool(staged)
    report.table(_calibration(results), f"The calibrated baseline. Alpha is a median, as a usual fit gives it.{calm}")
    if len(points := _reference_points(results)):
        shared = any(stock.freshwater.moving_share for stock in stocks.values())
        report.table(points, _POINTS + _OTHERS_FIXED * shared)
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    report.text(f"Seed {summary['seed']}; {versions}.")
    report.beside("The scenario.toml beside this page reruns it.")
    return report


def _counting(results: Results, stocks: Sequence[str]) -> str:
    thresholds = sorted({results.scenario.stocks[name].count_threshold for name in stocks} - {0})
    if not thresholds:
        return ""
    return (
        f"Only fish of {' or '.join(f'{mm:g}' for mm in thresholds)} mm and more are counted; smaller fish spawn too."
    )


def _course(report: Page, results: Results, stock: str, of: str) -> None:
    parameters = results.scenario.stocks[stock]
    report.heading(f"Run and escapement{of}")
    simulated = "replay" if is_replay(results.scenario) else "projection"
    caption = f"The past, as the scenario gives it, and the {simulated}. {BANDS}"
    if parameters.hatchery:
        caption += " The simulated run includes hatchery fish."
        if not parameters.goal.is_natural:
            caption += " Its escapement includes any broodstock and fish removed, and the past's does not."
    report.figure(course.projection(results, stock), caption)
    if results.scenario.management.review:
        report.heading(f"The goal under review{of}")
        add_goal(report, results, stock)
    report.heading(f"Spawners and recruits{of}")
    caption = f"Each small point is one finished brood, up to {course.MOST_POINTS} of them. "
    timeline = timeline_of(results.scenario)
    real = course.real_broods(timeline.baseline.lives[stock], timeline.start_year)
    caption += "Real broods have their years, where there is room. " * bool(len(real))
    caption += "The curve is the calibrated baseline"
    caption += ", after an average brood." if parameters.lake else "."
    if any(stage.catastrophe for stage in parameters.freshwater.stages.values()):
        caption += " It is that of a brood with no catastrophe."
    if fitted := count_draws(results.scenario):
        caption += " It is the curve without the fitted causes, which move the later broods off it."
    elif parameters.noise.drift_log_sd:
        caption += " It has the productivity of the last real broods, and each replicate drifts on from there."
    if parameters.history.baseline_broods and len(real) and not fitted:
        caption += " Open triangles are broods from before the stock changed, which the curve need not describe."
    if any(each.freshwater.moving_share for each in results.scenario.stocks.values()):
        caption += " It includes competition from the other stocks at their mean spawners."
    if parameters.hatchery or (results.scenario.has_strays and stock in stocks_by_origin(results.scenario)):
        caption += " Recruits are of natural origin, and hatchery-origin spawners count by their relative success."
    caption += " Recruits include the fish that stray to other rivers." * bool(parameters.straying)
    caption += " Any loss of fitness puts the broods under the curve." * bool(parameters.domestication)
    report.figure(course.spawner_recruit(results, stock), caption)
    if {"individual", "aggregate"} <= set(results.models) and "model_class" not in results.summary:
        report.heading(f"Individuals against the twin{of}")
        report.figure(
            course.against_twin(results, stock),
            "The two meet the same ocean, run timing and counting errors, so each year and each brood has "
            "a pair. A residual is the log of a brood's recruits over the baseline curve's.",
        )
    if (results.ages["stock"] == stock).any():
        report.heading(f"The fish that return{of}")
        report.figure(
            course.returns(results, stock),
            "Each age and sex: (a) its share and (b) its length, over all years and replicates.",
        )


def _variants(results: Results, series: pd.DataFrame, stock: str) -> mechanism_figures.Variants:
    variants = {"This scenario": series}
    if not results.contrasts.empty:
        variants |= {str(name): table for name, table in results.contrasts.groupby("contrast", sort=False)}
    return {name: table[table["stock"] == stock] for name, table in variants.items()}


def _mechanisms(report: Page, results: Results, series: pd.DataFrame, stock: str, of: str) -> None:
    parameters, model = timeline_of(results.scenario).baseline.lives[stock].stock, results.models[0]
    variants = _variants(results, series, stock)
    changing = parameters.trait or unseen_changes(results.summary) or "model_class" in results.summary
    if changing := changing and (results.ages["stock"] == stock).any():
        report.heading(f"How the fish change{of}")
        report.figure(
            mechanism_figures.fish_through_time(variants),
            f"{BANDS} Relative productivity is a brood's counted recruits over what the twin's curve gives the same "
            "spawners. Eggs per counted spawner can rise as fish shrink, since more of the spawners go uncounted.",
        )
        span = last_span(results.scenario)
        caption = f"Means of the first and last {span} years that have a value."
        if len(variants) > 1:
            caption += " Differences are paired, with their Monte Carlo errors."
        if parameters.trait and len(variants) > 1:
            caption += (
                " Against a contrast with heritability 0, the difference is the genetic part of the change, and "
                "what is left is the immediate part."
            )
        report.table(mechanism_figures.fish_changes(variants, span), caption)
    if parameters.lake:
        report.heading(f"The lake{of}")
        report.figure(
            mechanism_figures.lake(variants, model),
            "A large brood crops the copepods, so the next survives worse. Panels (a) and (b) show one replicate.",
        )
    if len(variants) > 1 and not (changing or parameters.lake):
        report.heading(f"Contrasts{of}")
        fished = any(np.any(table.get("ocean_harvest", 0)) for table in variants.values())
        at_sea = " Harvest includes that at sea, in adult equivalents." * fished
        report.figure(mechanism_figures.contrasts(variants, model), BANDS + at_sea)


def _season(report: Page, results: Results, of: str) -> None:
    year = telling_year(results.orders)
    days, projections, orders = (t[t["year"] == year] for t in (results.days, results.projections, results.orders))
    report.heading(f"One season{of}: {year}")
    natural = [name for name in days["stock"].unique() if results.scenario.stocks[name].goal.is_natural]
    label = results.scenario.label_of
    natural = list(map(label, natural))
    days, projections = (table.assign(stock=table["stock"].map(label)) for table in (days, projections))
    marks = f" The fish of {listed(natural)} here are the unmarked ones, which the manager counts." if natural else ""
    # A run too small to be fished closes the season, though nobody orders it.
    unordered = (results.orders["status"] == "open") | results.orders["reason"].str.startswith("This year's harvest")
    if rules_in_force(results.scenario) <= UNMANAGED_RULES and unordered.all():
        caption = "The fish of each day, in the first replicate. No manager acts during the season."
        caption += " The days are simulated: they are not that year's real counts." * is_replay(results.scenario)
        report.figure(daily_fish(days), caption + marks, f"one season{of}")
        return
    report.figure(
        season(days, projections, orders),
        "From the first replicate, in the year with the most kinds of order. The manager projects what would escape "
        "if fishing went on unrestricted from that day, and knows only a forecast and noisy counts."
        + marks
        + " The manager's goal is the stock's, plus any broodstock and deaths before spawning." * bool(natural),
        f"one season{of}",
    )
    report.table(orders_table(orders), "The season's orders.")


def _life_cycle(report: Page, results: Results) -> None:
    report.heading("The life cycle")
    broods = {stock: life_cycle.average_brood(results, stock) for stock in results.scenario.stocks}
    if any(brood.empty for brood in broods.values()):
        report.table(_stages(results), "An average brood, among those that have finished returning if any have.")
        return
    for stock, brood in broods.items():
        whose = f" of {results.scenario.label_of(stock)}" if len(broods) > 1 else ""
        report.figure(
            life_cycle.life_cycle(brood),
            f"An average finished brood{whose}, in fish of all sizes. The boxes count the living, and the text beside "
            "each arrow counts the dead by cause. These follow from the scenario's inputs.",
            f"life cycle{whose}",
            narrow=life_cycle.life_line(brood),
        )
        report.beside("deaths.csv has every year.")


def _stages(results: Results) -> pd.DataFrame:
    model = results.models[0]
    broods, annual = (table[table["model"] == model] for table in (results.broods, results.annual))
    rows = []
    for stock in results.scenario.stocks:
        own, years = broods[broods["stock"] == stock], annual[annual["stock"] == stock]
        finished = own.dropna(subset="recruits")
        mean = (finished if len(finished) else own).mean(numeric_only=True)
        escaping = years["escapement"].sum() / max(years["run"].sum(), 1)
        stages = {"Spawners (counted)": mean["spawners"], "Eggs": mean["eggs"], "Smolts": mean["smolts"]}
        if len(finished):
            recruits = mean["recruits"] - mean.get("hatchery_recruits", 0)
            stages["Adults returning (counted, natural origin)"] = recruits
            stages["Escaping to spawn, at the mean harvest rate"] = recruits * escaping
        before = 0.0
        for stage, number in stages.items():
            rows.append((results.scenario.label_of(stock), stage, float(number), number / before if before else None))
            before = number
    table = pd.DataFrame(rows, columns=["Stock", "Stage", "Number", "For each of the stage before"])
    return table if len(results.scenario.stocks) > 1 else table.drop(columns="Stock")


def _calibration(results: Results) -> pd.DataFrame:
    labels = {
        "alpha": "Alpha (recruits per spawner)",
        "beta": "Beta (per spawner; per spawner squared for brood interaction)",
        "eggs_per_spawner": "Eggs per counted spawner, unfished",
        "freshwater_survival": "Egg-to-smolt survival at low density",
        "crowding": "Crowding (per egg)",
        "early_survival": "Early marine survival (median)",
        "counted_share": "Share of the return that is counted",
    }
    table = pd.DataFrame(results.summary["calibration"]).loc[list(labels)].dropna(how="all").rename(index=labels)
    return table.rename(columns=results.scenario.label_of).rename_axis(" ").reset_index()


def _reference_points(results: Results) -> pd.DataFrame:
    labels = {point.lower(): f"{point}: {MEANINGS[point]}" for point in ("S_gen", "S_MSY", "S_max", "S_eq")}
    labels["s_crit"] = "The escapement under which depensation makes the stock decline"
    rows = [
        {
            "Point": label,
            "Stock": results.scenario.label_of(stock),
            "Spawners": points[point],
            "Eggs": points.get(f"{point}_eggs"),
        }
        for stock, baseline in results.summary["calibration"].items()
        for point, label in labels.items()
        if (points := baseline.get("reference_points", {})).get(point) is not None
    ]
    table = pd.DataFrame(rows, columns=["Point", "Stock", "Spawners", "Eggs"])
    return table if len(results.scenario.stocks) > 1 else table.drop(columns="Stock")
