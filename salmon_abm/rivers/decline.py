"""The contrast in which a fall in productivity goes on. A scenario's own drift expects it to stop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from salmon_abm.assessment.productivity.posterior import crowding_losses
from salmon_abm.assessment.productivity.stages import StageFit
from salmon_abm.assessment.productivity.trend import Trend, decline
from salmon_abm.report.numbers import percent
from salmon_abm.rivers import writing
from salmon_abm.rivers.covariates import DraftCovariate
from salmon_abm.rivers.species import Sourced
from salmon_abm.scenario.keys import dotted

CONTRAST = "If the decline goes on"


class Decline(NamedTuple):
    stock: str
    fall: Trend
    edits: dict[str, float]

    @property
    def in_words(self) -> str:
        fall = self.fall
        middle, low, high = (percent(-math.expm1(slope)) for slope in (fall.per_year, fall.high, fall.low))
        return (
            f"The productivity of {self.stock} {'probably ' * (fall.high >= 0)}fell by {middle} a year in broods "
            f"{fall.first_year}-{fall.last_year} (95% interval {low} to {high})."
        )


def find_decline(
    stock: str,
    broods: pd.DataFrame,
    beta: float,
    curve: str,
    covariates: Sequence[DraftCovariate],
    stages: StageFit | None,
) -> Decline | None:
    """Of finished `broods`. Each covariate carries on its own trend, and productivity what they leave unexplained."""
    logs = np.log(broods["recruits"] / broods["spawners"]) + crowding_losses(broods, beta, curve)
    if not (fall := decline(logs)):
        return None
    edits, rest = dict[str, float](), fall.per_year
    for each in covariates:
        if len(values := each.fitted.loc[fall.first_year : fall.last_year]) > 2:
            slope = np.polyfit(values.index.to_numpy(float), values, 1)[0]
            if (part := slope * each.entries["effect"].value) < 0:
                rest -= part
                edits |= {} if each.is_simulated else {dotted(("covariates", each.name, "trend")): slope}
    stage = ["freshwater"] * bool(stages and stages.declining == ["freshwater"])
    edits[dotted(("stocks", stock, "noise", *stage, "trend"))] = min(rest, 0.0)
    return Decline(stock, fall, {key: float(f"{slope:.3g}") for key, slope in edits.items() if slope})


def contrast(declines: Sequence[Decline]) -> list[str]:
    edits = {writing.key(key): Sourced(value, "fitted") for each in declines for key, value in each.edits.items()}
    comment = " ".join([*(each.in_words for each in declines), "Here that goes on."])
    return [writing.table(f"contrasts.{writing.key(CONTRAST)}", edits, comment)] * bool(edits)


def declines_in_words(declines: Sequence[Decline]) -> list[str]:
    said = [each.in_words for each in declines if each.edits]
    both = f'The scenario expects the fall to stop, and its contrast "{CONTRAST}" carries it on. `run` shows both.'
    return [" ".join([*said, both])] * bool(said)
