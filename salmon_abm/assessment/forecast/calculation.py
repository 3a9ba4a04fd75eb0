"""Next year's run from returns by age, and how the same method would have done in the past."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_abm.assessment.broods import year_step
from salmon_abm.assessment.forecast.models import MODELS, NINE, RECENT
from salmon_abm.assessment.forecast.outlook import LEVEL, Forecast
from salmon_abm.errors import InputError, suggest
from salmon_abm.tables import StockTable
from salmon_abm.tables.reading import year_spans

Age = int | str  # a total age, or "all"
METHODS = {
    "best-mape": "for each age, the one of nine models with the lowest 5-year hindcast MAPE (Begich 2022)",
    "sibling": "for each age, log-linear regression on last year's younger siblings",
    "last-year": "the same as the last run",
    "ensemble": "for each age, four models weighted by their skill over the last 10 years",
}
ENSEMBLE = ("last year", "5-year geometric mean", "sibling regression", "most recent sibling")
MINOR = 0.01
LEAST_YEARS = 8
_SKILL_YEARS = 10
_INTERVAL_YEARS = 15
_LEAST_RUN = 0.01  # of the mean run
_FIRST_HINDCAST = LEAST_YEARS - RECENT


class _Record:
    """Returns on an unbroken scale of years. Whatever is asked about row t is answered from the rows before it.

    The fish of a brood that is left out still make their runs complete, but no model learns from them.
    """

    def __init__(self, returns: pd.DataFrame | pd.Series, leave_out: Collection[int]) -> None:
        table = (returns.to_frame("all") if isinstance(returns, pd.Series) else returns).astype(float)
        table = table.dropna(how="all").dropna(how="all", axis=1).sort_index()
        if table.index.has_duplicates or ((table < 0) | np.isinf(table)).any(axis=None):
            raise InputError("the returns have a repeated year, or a negative or infinite count. Correct it.")
        if not (table > 0).any(axis=None):
            raise InputError(
                "there are no runs by return year to forecast from. Give the run by year, best of all by age."
            )
        step = year_step(table.index)
        self.years = list(range(int(table.index[0]), int(table.index[-1]) + 2 * step, step))
        self.ages = list(table.columns)
        self._known = {age: table[age].reindex(self.years).notna().to_numpy() for age in self.ages}
        self.totals = table.reindex(self.years).sum(axis=1).to_numpy()
        table = _without_broods(table, leave_out)
        self.fish = {age: table[age].reindex(self.years).to_numpy() for age in self.ages}
        self._kept_totals = table.reindex(self.years).sum(axis=1).to_numpy()
        self._main = [self._main_ages(t) for t in range(len(self.years))]
        self._made: dict[tuple[str, int], dict[Age, float]] = {}
        self._forecasts = {}
        for age, own in self.fish.items():
            below = table.get(age - 1) if isinstance(age, int | np.integer) else None
            unknown = own * np.nan
            younger = unknown if below is None else below.reindex(np.array(self.years) - 1).to_numpy()
            rows = [younger if age in self._with_siblings(t) else unknown for t in range(len(own))]
            self._forecasts[age] = {
                name: np.array([model(own[:t], rows[t][: t + 1]) if t else np.nan for t in range(len(own))])
                for name, model in MODELS.items()
            }

    def _main_ages(self, t: int) -> list[Age]:
        means = {age: np.nanmean(fish[:t]) for age, fish in self.fish.items() if (fish[:t] > 0).any()}
        return [age for age, mean in means.items() if mean >= MINOR * sum(means.values())]

    def _with_siblings(self, t: int) -> list[Age]:
        return [age + 1 for age in self._main[t] if isinstance(age, int | np.integer)]

    def main_ages(self, t: int) -> list[Age]:
        return self._main[t]

    def complete(self, t: int) -> np.ndarray:
        """The rows before t in which every age that matters is known."""
        known = [self._known[age][:t] for age in self._main[t]]
        return np.flatnonzero(np.all(known, axis=0)) if known else np.array([], dtype=int)

    def _left_out(self, age: Age, rows: np.ndarray | int) -> np.ndarray:
        return self._known[age][rows] & np.isnan(self.fish[age][rows])

    def _kept(self, age: Age, t: int) -> np.ndarray:
        """The complete rows before t, but for those in which this age's brood is left out."""
        rows = self.complete(t)
        return rows[~self._left_out(age, rows)]

    def years_to_learn_from(self, t: int) -> int:
        return min((len(self._kept(age, t)) for age in self._main[t]), default=0)

    def scores(self, age: Age, name: str, t: int) -> dict[str, float]:
        """A model's forecast, and its errors in the five years before. A year with no fish has no percent error."""
        rows, forecasts = self._kept(age, t)[-RECENT:], self._forecasts[age][name]
        actual = self.fish[age][rows]
        errors = forecasts[rows] - actual
        mape = np.abs(errors[actual > 0] / actual[actual > 0]).mean() if actual.any() else np.nan
        return {"forecast": forecasts[t], "mad": np.abs(errors).mean(), "mape": mape, "md": errors.mean()}

    def weights(self, method: str, age: Age, t: int) -> dict[str, float]:
        usable = [name for name, forecasts in self._forecasts[age].items() if np.isfinite(forecasts[t])]
        if method == "best-mape":
            scores = {name: self.scores(age, name, t) for name in NINE if name in usable}
            ranks = {name: (np.nan_to_num(s["mape"]), s["mad"]) for name, s in scores.items() if np.isfinite(s["mad"])}
            return {min(ranks, key=ranks.__getitem__, default="mean"): 1.0}
        if method == "sibling":
            order = ("sibling regression", "5-year geometric mean", "5-year mean")
            return {next(name for name in order if name in usable): 1.0}
        if method == "last-year":
            return {"last year": 1.0}
        rows, skill = self._kept(age, t)[-_SKILL_YEARS:], {}
        for name in (name for name in ENSEMBLE if name in usable):
            errors = np.log1p(self._forecasts[age][name][rows]) - np.log1p(self.fish[age][rows])
            if np.isfinite(errors).any():
                skill[name] = 1 / max(np.nanmean(errors**2), 1e-12)
        return {name: value / sum(skill.values()) for name, value in skill.items()} or {"last year": 1.0}

    def by_age(self, method: str, t: int) -> dict[Age, float]:
        if (method, t) not in self._made:
            self._made[method, t] = self._by_age(method, t)
        return self._made[method, t]

    def _by_age(self, method: str, t: int) -> dict[Age, float]:
        if method == "last-year":
            last = {age: fish[rows[-1]] for age, fish in self.fish.items() if len(rows := self._kept(age, t))}
            return {age: fish for age, fish in last.items() if fish > 0 or age in self._main[t]}
        blended = {}
        for age in self._main[t]:
            parts = [(self._forecasts[age][name][t], w) for name, w in self.weights(method, age, t).items()]
            blended[age] = parts[0][0] if len(parts) == 1 else np.expm1(sum(w * np.log1p(f) for f, w in parts))
        return blended

    def counted(self, t: int) -> dict[Age, float]:
        """The main ages whose fish in row t are already in the table."""
        return {age: self.fish[age][t] for age in self._main[t] if self.fish[age][t] > 0}

    def _rest(self, method: str, row: int, t: int, counted: Collection[Age]) -> float:
        made = {age: fish for age, fish in self.by_age(method, row).items() if age not in counted}
        return float(sum(fish for age, fish in made.items() if row == t or not self._left_out(age, row)))

    def _least(self, t: int) -> float:
        """A year with no fish has no logarithm, so it is counted as this many."""
        return _LEAST_RUN * self._kept_totals[self.complete(t)].mean() or 1.0

    def errors(self, method: str, t: int, counted: Collection[Age]) -> np.ndarray:
        """The log errors that the method made before t. `counted` ages have none."""

        def has_error(row: int) -> bool:
            left_out = [self._left_out(age, row) for age in self._main[t] if age not in counted]
            return len(self.complete(row)) > 0 and not (left_out and all(left_out))

        rows = [row for row in self.complete(t)[_FIRST_HINDCAST:] if has_error(row)][-_INTERVAL_YEARS:]
        runs = self._kept_totals[rows] - np.nansum([self.fish[age][rows] for age in counted], axis=0)
        made = [self._rest(method, row, t, counted) for row in rows]
        return np.log(np.maximum(made, self._least(t)) / np.maximum(runs, self._least(t)))

    def total(self, method: str, t: int, counted: Mapping[Age, float] = {}) -> tuple[float, float, float]:
        """The forecast and its interval."""
        known, rest, errors = sum(counted.values()), self._rest(method, t, t, counted), self.errors(method, t, counted)
        factor = float(np.exp(_half_width(errors))) if len(errors) else 1.0
        return known + rest, known + rest / factor, known + max(rest, self._least(t)) * factor

    def memo_total(self, t: int) -> tuple[float, float, float]:
        """The best-mape forecast, with an interval from the same five years that chose its models."""
        total, rows = float(sum(self.by_age("best-mape", t).values())), self.complete(t)[-RECENT:]
        chosen = [self._forecasts[age][name] for age in self._main[t] for name in self.weights("best-mape", age, t)]
        reach = _half_width(np.sum(chosen, axis=0)[rows] - self.totals[rows])
        return total, max(total - reach, 0.0), total + reach

    def next_row(self) -> int:
        rows = self.complete(len(self.years) - 1)
        # An age's standing can change when the unfinished years at the end are dropped.
        if len(rows) < LEAST_YEARS or len(rows := self.complete(rows[-1] + 1)) < LEAST_YEARS:
            raise InputError(
                f"{len(rows)} run years have every main age, and a forecast needs {LEAST_YEARS}. "
                "Add years or widen --years, and write 0 where an age had no fish."
            )
        t = int(rows[-1]) + 1
        lost = any(self._left_out(age, rows).all() for age in self.ages)
        if lost or self.years_to_learn_from(t) < LEAST_YEARS:
            raise InputError(f"a forecast needs {LEAST_YEARS} broods at each age. Leave out fewer broods.")
        return t


def _without_broods(table: pd.DataFrame, broods: Collection[int]) -> pd.DataFrame:
    if not len(broods):
        return table
    if not pd.api.types.is_integer_dtype(table.columns):
        raise InputError(
            "--leave-out names broods, and runs without ages cannot be split into broods. "
            "To leave out a run, empty its cells in the table."
        )
    return table.mask(np.isin(np.subtract.outer(table.index.to_numpy(), table.columns.to_numpy()), list(broods)))


def _half_width(errors: np.ndarray) -> float:
    return float(stdtrit(len(errors), (1 + LEVEL) / 2) * np.sqrt((errors**2).mean()))


def forecast_run(
    returns: pd.DataFrame | pd.Series,
    *,
    method: str = "best-mape",
    as_memo: bool = False,
    leave_out: Collection[int] = (),
) -> Forecast:
    """Forecast the run of the year after the last complete one.

    - `returns` has a row for each run year and a column for each total age, or is a Series of total runs.
    - `method` is "best-mape", "sibling", "last-year" or "ensemble".
    - `as_memo` gives best-mape an interval like that of Begich (2022), which is too narrow.
    - `leave_out` names broods. No model learns from their fish, at any age.

    The result has the `year`, the `total`, the `low` and `high` ends of its 80% interval, and the forecast by `ages`.
    """
    if method not in METHODS:
        raise InputError(f"--method cannot be '{method}'. {suggest(method, METHODS)}")
    record = _Record(returns, leave_out)
    t = record.next_row()
    tried = {"best-mape": NINE, "ensemble": ENSEMBLE}.get(method, ())
    rows, labels = [], {}
    for age in record.main_ages(t):
        weights = record.weights(method, age, t)
        labels[age] = next(iter(weights)) if len(weights) == 1 else "ensemble"
        for name in tried or weights:
            if np.isfinite((scores := record.scores(age, name, t))["forecast"]):
                rows.append({"age": age, "model": name, **scores, "weight": weights.get(name, 0.0)})
    as_memo = as_memo and method == "best-mape"
    counted = record.counted(t)
    labels |= dict.fromkeys(counted, "counted")
    ages = [(age, labels.get(age, "last year"), fish) for age, fish in (record.by_age(method, t) | counted).items()]
    return Forecast(
        method,
        record.years[t],
        *(record.memo_total(t) if as_memo and not counted else record.total(method, t, counted)),
        ages=pd.DataFrame(ages, columns=["age", "model", "forecast"]),
        models=pd.DataFrame(rows),
        runs=pd.Series(record.totals, index=record.years).iloc[record.complete(t)],
        notes=_notes(record, method, t, leave_out),
        counted=sum(counted.values()),
        errors=record.errors(method, t, counted),
        last_forecast=record.total(method, t - 1)[0] if record.years_to_learn_from(t - 1) >= LEAST_YEARS else None,
    )


def _notes(record: _Record, method: str, t: int, leave_out: Collection[int]) -> list[str]:
    notes, rows, main = [], record.complete(t), record.main_ages(t)
    minor = [str(age) for age in record.ages if age not in main and (record.fish[age][:t] > 0).any()]
    if minor and method != "last-year":
        subject = f"Ages {', '.join(minor)} each average" if minor[1:] else f"Age {minor[0]} averages"
        notes.append(f"{subject} under {MINOR:.0%} of the run: neither forecast nor used as a sibling.")
    if record.ages == ["all"]:
        notes.append("There are no ages, so the whole run is forecast from its own past, with no sibling model.")
    if len(leave_out):
        notes.append(f"No model learns from the fish of brood {year_spans(leave_out)}. Past runs still include them.")
    if gaps := set(range(rows[0], t)) - set(rows):
        notes.append(f"Not scored, for want of a main age: {year_spans(record.years[row] for row in gaps)}.")
    if later := record.years[t:-1]:
        notes.append(f"A main age is unknown in {year_spans(later)}, so {record.years[t - 1]} is the last year used.")
    if counted := [str(age) for age in record.counted(t)]:
        notes.append(
            f"The table already has the fish of age {' and '.join(counted)} in {record.years[t]}. They are used as "
            "counted, and only the other ages are forecast."
        )
    if any((record.fish[age][rows] == 0).any() for age in main):
        notes.append("A return of 0 has no logarithm, ratio or percent error. Models that need one pass it over.")
    return notes


def backtest(
    returns: pd.DataFrame | pd.Series,
    *,
    first_year: int | None = None,
    as_memo: bool = False,
    leave_out: Collection[int] = (),
) -> pd.DataFrame:
    """Every method's forecast of each past year, made from the earlier years alone.

    `returns`, `as_memo` and `leave_out` are as in `forecast_run`. `first_year` is the first year to forecast.
    """
    record = _Record(returns, leave_out)
    possible = [t for t in record.complete(record.next_row()) if record.years_to_learn_from(t) >= LEAST_YEARS]
    rows = [t for t in possible if record.years[t] >= (first_year or 0)]
    if not possible:
        raise InputError(f"a backtest needs more than {LEAST_YEARS} complete run years. Add years or widen --years.")
    if not rows:
        raise InputError(f"--backtest-from {first_year} is after the last run, {record.years[possible[-1]]}.")

    def made(method: str, t: int) -> tuple[float, float, float]:
        return record.memo_total(t) if as_memo and method == "best-mape" else record.total(method, t)

    return pd.DataFrame(
        [(method, record.years[t], record.totals[t], *made(method, t)) for method in METHODS for t in rows],
        columns=["method", "year", "run", "forecast", "low", "high"],
    )


def skill(past: pd.DataFrame) -> pd.DataFrame:
    """Each method's errors in a backtest, and the share of runs that fell inside its interval."""
    errors = past["forecast"] - past["run"]
    table = past[["method"]].assign(
        mad=errors.abs(),
        mape=errors.abs() / past["run"].where(past["run"] > 0),
        md=errors,
        coverage=past["run"].between(past["low"], past["high"]),
    )
    groups = table.groupby("method", sort=False)
    return groups.size().to_frame("years").join(groups.mean()).reset_index()


def returns_of(table: StockTable, years: tuple[int, int] | None) -> pd.DataFrame | pd.Series:
    """By age, if the table has ages. `years` are the first and the last run year to use."""
    returns = table.returns if table.returns.notna().any(axis=None) else table.run
    return returns[(returns.index >= years[0]) & (returns.index <= years[1])] if years else returns
