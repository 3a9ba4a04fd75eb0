"""The table and report of `check`."""

import math
from typing import Any

import pandas as pd

from salmon_abm.experiments.check.calculation import USUAL_TOLERANCE, CheckResults
from salmon_abm.experiments.check.cohort_test import RECRUITS
from salmon_abm.experiments.check.figures import FEWEST, by_length, curve, gaps
from salmon_abm.experiments.check.fish_test import FALSE_ALARMS
from salmon_abm.experiments.check.reference.tally import AGES, DOMESTICATION, EXCESS
from salmon_abm.report.finding import with_caveat
from salmon_abm.report.numbers import listed, percent
from salmon_abm.report.page import Page
from salmon_abm.scenario import to_toml


def _number(value: float, digits: int = 4) -> str:
    return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _row(line: dict[str, Any]) -> dict[str, str]:
    target, measured, tolerance, verdict = line["target"], line["measured"], line["tolerance"], line["verdict"]
    judged = measured - line["explained"]
    corrected = line["explained"] and verdict != "not applicable"
    gap, allowed = f"{measured - target:+z.3f}", f"{tolerance:.2g}"
    if line["kind"] == "minimum":
        gap, allowed = f"({judged:.3f} at equal eggs)" if corrected else "", f"> {tolerance:g}"
    elif line["kind"] == "relative":
        gap, allowed = f"{measured / target - 1:+z.1%}" if target else "", f"{tolerance * 100:.2g}%"
        gap += f" ({judged / target - 1:+z.1%} at equal eggs)" if corrected and target else ""
        if line["test"] == "paired" and tolerance > USUAL_TOLERANCE:
            usual = "pass" if abs(judged - target) <= USUAL_TOLERANCE * target else "fail"
            verdict += f" ({usual} at {USUAL_TOLERANCE:.0%})"
    elif (
        line["test"] == "fish"
        and target > 0
        and "correlation" not in line["quantity"]
        and line["quantity"] not in (AGES, EXCESS, DOMESTICATION)
    ):
        gap, allowed = f"{measured / target - 1:+z.1%}", f"{tolerance / target:.1%}"
    return {
        "Stock": line["stock"],
        "Test": line["test"],
        "Quantity": line["quantity"],
        "Target": _number(target),
        "Measured": _number(measured),
        "Monte Carlo error": _number(line["standard_error"], 2),
        "Gap": gap,
        "Allowed": allowed,
        "Verdict": verdict,
        "Class of fish": line["where"],
    }


def check_table(results: CheckResults) -> pd.DataFrame:
    table = pd.DataFrame(map(_row, results.checks.to_dict("records")))
    table["Stock"] = table["Stock"].map(results.scenario.label_of)
    return table if len(results.scenario.stocks) > 1 else table.drop(columns="Stock")


def finding(results: CheckResults) -> str:
    checks = results.checks
    made, failed = (checks["verdict"] != "not applicable").sum(), checks[checks["verdict"] == "fail"]
    if results.passed:
        recruits = checks[checks["quantity"].str.startswith(RECRUITS) & (checks["test"] == "cohort")]
        worst = (recruits["measured"] / recruits["target"] - 1).abs().max()
        return with_caveat(
            f"All {made} checks pass: the fish do what the scenario's numbers say, and their recruits are within "
            f"{percent(worst)} of its curve.",
            "That verifies the model, but does not show that the scenario is true of the river.",
        )
    fish = failed[failed["test"] == "fish"]
    faults = ["the fish depart from the scenario's numbers"] * bool(len(fish))
    faults += ["the individuals and the structured model disagree"] * bool((failed["test"] == "structured").any())
    if len(off_curve := failed[failed["test"].isin(["cohort", "paired"])]):
        relative = off_curve[(off_curve["kind"] == "relative") & (off_curve["target"] != 0)]
        worst = (relative["measured"] / relative["target"] - 1).abs().max()
        size = f", and miss by up to {percent(worst)}" if len(relative) else ""
        faults.append(f"the individuals do not reproduce the aggregate curve{size}")
    text = f"{len(failed)} of {made} checks fail: {'; '.join(faults)}."
    named = [f"{row.quantity} ({row.where})" if row.where else row.quantity for row in fish.itertuples()]
    return text + f"\n\nThe fish depart in {listed(named)}." * bool(named)


def files(results: CheckResults) -> dict[str, pd.DataFrame | str]:
    page = Page(f"Check: {results.summary['title']}", finding(results))
    for note in results.summary["notes"]:
        page.notice(note)
    table, of_fish = check_table(results), results.checks["test"] == "fish"
    page.heading("The curve")
    several, label = len(results.scenario.stocks) > 1, results.scenario.label_of
    for name, checks in results.checks.groupby("stock", sort=False):
        page.figure(
            curve(checks),
            f"Broods of individuals{f' of {label(str(name))}' * several} against the scenario's curve, with no noise. "
            "In (b), a point passes if it lies in the shading, and its bar is two Monte Carlo errors each way.",
            f"recruits against the curve {str(name) * several}",
        )
    page.table(
        table[~of_fish].drop(columns="Class of fish"),
        "The cohort test follows broods from set numbers of spawners, with environmental noise off. The paired test "
        "runs the individuals beside their twin, with noise and management on. It is judged at equal eggs: with the "
        "twin's spawners laying, year by year, as many eggs each as the individuals' did. The structured test runs "
        "them beside the classes of the structured model, in a large river with no inheritance.",
    )
    for name in results.scenario.stocks:
        page.heading(f"The fish of {label(name)}" if several else "The fish")
        classes, shown = results.classes[results.classes["stock"] == name], of_fish & (results.checks["stock"] == name)
        page.figure(
            by_length(classes),
            "Points are what the fish did, and lines what the scenario's numbers say, worked out apart from the model. "
            f"Classes of under {FEWEST} fish are not drawn. The level of each maturation line is fitted, and its slope "
            "is the scenario's. Survival in ocean year 1 is that after early marine survival, which has its own row.",
            f"fish by length {name * several}",
        )
        page.figure(
            gaps(classes, results.checks[shown]),
            "Each point is a class of fish, such as the females of one length in one fishery. A point outside the "
            f"shading fails its row. Chance alone puts one there in under {FALSE_ALARMS:.1%} of checks.",
            f"gaps {name * several}",
        )
        page.table(
            table[shown].drop(columns=["Stock", "Test"], errors="ignore"),
            "A row that fails shows its worst class of fish. classes.csv has them all.",
        )
    tables = {"checks.csv": results.checks, "classes.csv": results.classes}
    return {**tables, "scenario.toml": to_toml(results.scenario), **page.files()}
