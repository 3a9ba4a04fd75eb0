"""A fit's covariates in words and tables."""

import math
from typing import Any

import pandas as pd

from salmon_abm.assessment.covariates import Covariate
from salmon_abm.assessment.fit.effects import Effects
from salmon_abm.assessment.fit.goals import in_words
from salmon_abm.report.numbers import about, counted, percent


def change(effect: float) -> str:
    """An effect on the log scale, as a change in percent."""
    return percent(math.expm1(effect), signed=True)


def effect_in_words(covariate: Covariate, sd: float, middle: float, low: float, high: float) -> str:
    """`sd` is the covariate's, and the rest are its effect for each SD and the 95% interval."""
    interval = f"95% interval {change(low)} to {change(high)}"
    if low > 0 or high < 0:
        size = f"{percent(abs(math.expm1(middle)))} {'more' if middle > 0 else 'fewer'}"
        return f"Each SD ({about(sd, 3)}) more of {covariate.in_words} goes with {size} recruits ({interval})."
    return (
        f"These broods neither show nor rule out an effect of {covariate.in_words}: each SD ({about(sd, 3)}) more goes "
        f"with {change(middle)} in recruits ({interval})."
    )


def _predictions(row: dict[str, Any]) -> str:
    if not row["predicted_broods"]:
        return "There are too few broods to test whether it helps to predict them."
    gain, broods = (
        1 - row["error_with"] / row["error_without"],
        f"{row['predicted_broods']} broods that the fit had not seen",
    )
    if row["improves_predictions"]:
        return f"It cut the error in predicting {broods} by {percent(gain)}."
    if gain >= 0.005:
        return f"It cut the error in predicting {broods} by {percent(gain)}, which could be chance."
    return f"It did not help to predict {broods}."


def finding(effects: Effects) -> list[str]:
    lines = [
        f"{effect_in_words(each, row['sd'], row['effect_per_sd'], row['low'], row['high'])} {_predictions(row)}"
        for each, row in zip(effects.covariates, effects.rows, strict=True)
    ]
    return ["\n".join(lines)]


def _range(lower: float | None, upper: float | None) -> str:
    return "none" if lower is None or upper is None else in_words(lower, upper)


def tables(effects: Effects, unit: str) -> list[tuple[pd.DataFrame, str]]:
    sizes, goals = {}, [("Every covariate at its mean", effects.goal.lower, effects.goal.upper, effects.goal.chance)]
    for each, row in zip(effects.covariates, effects.rows, strict=True):
        step = 10.0 ** round(math.log10(row["sd"]))
        sizes[each.label] = {
            "Effect on ln recruits, for each SD": "{effect_per_sd:+.3f} ({low:+.3f} to {high:+.3f})".format(**row),
            "In its own unit": "{:+.3f} ({:+.3f} to {:+.3f}) for {:,.12g}".format(
                *(row[f"{name}_per_unit"] * step for name in ("effect", "low", "high")), step
            ),
            "Its mean, and SD": f"{about(row['mean'], 3)}, {about(row['sd'], 3)}",
            "Its range": f"{about(row['lowest'], 3)} to {about(row['highest'], 3)}",
            "Broods with a value": str(row["broods"]),
        }
        if row["predicted_broods"]:
            sizes[each.label]["Error of predictions, with it and without"] = (
                f"{row['error_with']:.3f}, {row['error_without']:.3f}"
            )
        for side, sign in (("below", -1), ("above", 1)):
            label = f"{each.label} one SD {side} its mean, at {about(row['mean'] + sign * row['sd'], 3)}"
            goals.append((label, row[f"goal_lower_{side}"], row[f"goal_upper_{side}"], row[f"goal_chance_{side}"]))
    if without := effects.without:
        goals.append(("The usual fit of all broods, with no covariate", without.lower, without.upper, without.chance))
    found = [
        (
            pd.DataFrame(sizes).rename_axis("Covariate").reset_index(),
            "Posterior medians, and 95% intervals. Each prediction is of one brood, from its spawners and the broods "
            "before it. The error is the root mean square error of ln recruits.",
        )
    ]
    if effects.goal.lower is None:
        return found
    rows = [(label, _range(lower, upper), percent(chance) * bool(lower)) for label, lower, upper, chance in goals]
    caption = (
        f"How the goal changes if a covariate stays high or low. Each range has at least that chance of "
        f"{effects.goal.share:.0%} of the greatest yield. Rows after the first use fewer draws, and so are rough."
    )
    return [
        *found,
        (pd.DataFrame(rows, columns=["If", f"Goal range, in {counted('spawners', unit)}", "Chance"]), caption),
    ]
