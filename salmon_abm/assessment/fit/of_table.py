"""The fit of a stock's table as it was read. Pink salmon of odd and of even years each get a curve."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from salmon_abm.assessment.broods import alternates, two_lines, unusable, year_step
from salmon_abm.assessment.fit.calculation import CURVES, AnyFit, Fit, fewest_broods, fit_curve
from salmon_abm.errors import InputError
from salmon_abm.tables import StockTable
from salmon_abm.tables.building.observations.errors import error_kind

Years = TypeVar("Years")
APART = "All fish return at age 2, so odd and even years never breed together"


def fit_lines(
    whole: Years, lines: dict[str, Years], fit: Callable[[Years], AnyFit]
) -> tuple[dict[str, AnyFit], list[str]]:
    """The fit of each line that allows one, and notes on the lines. With no lines, the one fit is under ""."""
    if not lines:
        return {"": fit(whole)}, []
    fits, faults = {}, []
    for line, own in lines.items():
        try:
            fits[line] = fit(own)
        except InputError as error:
            if str(error).startswith("--"):
                raise
            faults.append(f"The {line} years have no curve: {error}")
    if not fits:
        raise InputError(" ".join([f"{APART.replace('All', 'all')}, and each line needs its own curve.", *faults]))
    return fits, [f"{APART}, and each line is fitted apart.", *faults]


_HAS_ERRORS = (
    "This fit takes the counts as exact, but the table gives their errors. fit --state-space allows for them, and for "
    "gaps and indices."
)


def mark_unfitted(table: StockTable, curve: str) -> None:
    """Have the table's account of its reading keep only the broods that this curve will be fitted to."""
    if curve not in CURVES:
        return
    left_out = unusable(table.broods, table.escapement, with_previous=curve.startswith("brood-interaction"))
    for line, broods in two_lines(table.broods, table.brood_ages).items():
        if len(years := broods.index.difference(list(left_out))) < fewest_broods(curve):
            left_out |= dict.fromkeys(map(int, years), f"the {line} years have too few broods for a curve")
    table.reading.left_out |= left_out
    table.reading.kept = [year for year in table.reading.kept if year not in left_out]


def fit_table(table: StockTable, **choices: Any) -> tuple[dict[str, Fit], list[str]]:
    """As `fit_lines` gives them. `choices` are those of `fit_curve`."""
    _refuse_possible_pinks(table)
    has_errors = any(map(error_kind, table.reading.unused))
    try:
        fitted = partial(fit_curve, escapement=table.escapement, **choices)
        fits, notes = fit_lines(table.broods, two_lines(table.broods, table.brood_ages), fitted)
    except InputError as error:
        if has_errors and not str(error).startswith("--"):
            raise InputError(f"{error} {_HAS_ERRORS}") from None
        raise
    return {line: replace(fit, unit=table.unit) for line, fit in fits.items()}, notes + [_HAS_ERRORS] * has_errors


def _refuse_possible_pinks(table: StockTable) -> None:
    """Without ages, nothing else says whether odd and even years are one population."""
    spawners = table.broods["spawners"][(table.broods > 0).all(axis=1)]
    if (table.brood_ages > 0).any(axis=None) or year_step(spawners.index) == 2:
        return
    if re.search(r"(?i)(?<![a-z])(pinks?|humpy|humpies|gorbuscha)(?![a-z])", table.name):
        sign = "its name suggests pink salmon"
    elif alternates(spawners):
        sign = "its odd and even years differ greatly, as those of pink salmon do"
    else:
        return
    raise InputError(
        f"{sign}, and it gives no ages. For pinks, add --age 2, and the odd and even lines each get a curve. For "
        "another species, give its usual age, such as --age 4."
    )
