"""A forecast in words and tables, for the terminal and the page."""

import math
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.assessment.forecast.calculation import METHODS, skill
from salmon_abm.assessment.forecast.models import RECENT
from salmon_abm.assessment.forecast.outlook import LEVEL, Forecast, Goal
from salmon_abm.report.finding import with_caveat
from salmon_abm.report.numbers import about, apart, counted, percent, span

# A mean error of this many standard errors is a bias.
_FEW_ERRORS, _LEANS = 6, 2
_HEADINGS = {"mad": "MAD", "mape": "MAPE", "md": "MD", "coverage": f"Inside the {LEVEL:.0%} interval"}


def finding(forecast: Forecast, unit: str = "", goal: Goal | None = None) -> str:
    text = (
        f"The forecast for {forecast.year} is {about(forecast.total)} {counted('fish', unit)}, with an {LEVEL:.0%} "
        f"interval of {span(forecast.low, forecast.high)}."
    )
    more = [_chances(forecast, goal)] if goal else []
    recent = forecast.runs.dropna().iloc[-RECENT:]
    if len(recent) > 1 and recent.mean() > 0:
        change = forecast.total / recent.mean() - 1
        size = f"{percent(abs(change))} {'above' if change > 0 else 'below'}" if abs(change) >= 0.01 else "within 1% of"
        more.append(f"{'The forecast' if goal else 'That'} is {size} the mean of the last {len(recent)} runs.")
    more += [_rank(forecast), *([_last_miss(last)] if (last := forecast.last_year) else [])]
    more += ["Part of that run is already counted in the table."] * bool(forecast.counted)
    return with_caveat(f"{text} {more[0]}\n\n{' '.join(more[1:])}".strip(), caveat(forecast))


def caveat(forecast: Forecast) -> str:
    """From the errors behind the interval, which are the logs of past forecasts over their runs."""
    errors, count = forecast.errors, len(forecast.errors)
    if count < _FEW_ERRORS:
        return f"The interval rests on only {count} past forecast{'s' * (count != 1)}, so its width is itself a guess."
    if abs(mean := errors.mean()) > _LEANS * errors.std(ddof=1) / math.sqrt(count):
        return (
            f"This method was too {'high' if mean > 0 else 'low'} in {(errors * mean > 0).sum()} of the last {count} "
            f"years, and by {percent(abs(math.expm1(mean)))} on average. The forecast is not corrected for that."
        )
    miss = np.median(np.abs(np.expm1(errors)))
    return (
        f"In the last {count} years this method typically missed the run by {percent(miss)}, so plan on the interval."
    )


def chance(share: float) -> str:
    """The errors of so few years cannot tell one small chance from another."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _chances(forecast: Forecast, goal: Goal) -> str:
    chances = goal.chances(forecast.chance_under)
    fishing = f"If {100 * goal.harvest_rate:g}% of the run is caught" if goal.harvest_rate else "With no fishing"
    text = f"{fishing}, the chance of an escapement under {goal.lower:,.12g} is {chance(chances['chance_below_goal'])}"
    return text + (
        f", and of one over {goal.upper:,.12g}, {chance(chances['chance_above_goal'])}." if goal.upper else "."
    )


def _rank(forecast: Forecast) -> str:
    runs = len(forecast.runs) + 1
    place, end = min((forecast.rank, "largest"), (runs + 1 - forecast.rank, "smallest"))
    suffix = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"It would be the {f'{place}{suffix} ' * (place > 1)}{end} of {runs} runs since {forecast.runs.index[0]}."


def _last_miss(last: dict[str, Any]) -> str:
    made, came = apart(last["forecast"], last["run"])
    miss = last["error"] and f", or {percent(abs(last['error']))} too {'high' if last['error'] > 0 else 'low'}"
    return f"For {last['year']}, this method would have forecast {made} for a run of {came}{miss or ''}."


def describe(forecast: Forecast) -> str:
    return f"Method: {forecast.method}, {METHODS[forecast.method]}."


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Shares as percentages, and columns under their proper names."""
    shares = table.columns.intersection(["mape", "coverage", "weight"])
    fish = table.columns.intersection(["forecast", "mad", "md"])
    table = table.astype(dict.fromkeys(fish, float))
    # Beside errors in the hundreds, a part of a fish is noise.
    if "mad" in table and table["mad"].max() >= 100:
        table[fish] = table[fish].round() + 0.0
    table = table.assign(**{name: table[name].map("{:.0%}".format, na_action="ignore") for name in shares})
    return table.rename(columns=lambda name: _HEADINGS.get(name, name.capitalize()))


def models_caption(forecast: Forecast) -> str:
    years = forecast.runs.index[-5:]
    return f"Each model's forecast, and its hindcast errors over {years[0]}-{years[-1]}. An MD above 0 means too high."


def backtest_caption(past: pd.DataFrame) -> str:
    return f"Backtest: each run of {past['year'].min()}-{past['year'].max()}, forecast from the earlier years alone."


def backtest_table(past: pd.DataFrame) -> pd.DataFrame:
    return readable(skill(past))
