"""The yearly series in which a cause can show, and the summary statistics of them that stand for a history.

Each series is a change from the baseline, and comes from the history or from a run.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_abm.experiments.explain.hindcast import FEWEST_SAMPLED, Hindcast
from salmon_abm.running.task import Tables
from salmon_abm.scenario.fields import MAX_AGE

# By name, as [history, year] over the hindcast's years. A series by brood has 0 for the unfinished ones.
Series = dict[str, np.ndarray]
PRODUCTIVITY, SMOLTS, AGES, LENGTHS, SEXES = KINDS = ("productivity", "smolts", "ages", "lengths", "sexes")
DATA = {
    PRODUCTIVITY: "recruits per spawner",
    SMOLTS: "smolt counts",
    AGES: "ages",
    LENGTHS: "lengths at age",
    SEXES: "sexes at age",
}
# Density dependence for each counted spawner, and what turns a counted run into the other measures.
LOAD, ALL_SIZES, EGGS, MEAN_LENGTH = "load", "all sizes", "eggs", "mean length"
# Added to a share before its logarithm is taken, so that a few fish of a rare age decide nothing.
SHARE_FLOOR = 0.02
# The lengths and sexes of an age and sex with less of the escapement than this are not used.
_COMMON = 0.03
_SEXES = ("male", "female")
# The most periods into which each kind of signal is cut.
_PERIODS = {PRODUCTIVITY: 24, SMOLTS: 8, AGES: 8, LENGTHS: 4, SEXES: 3}
# A covariate's ups and downs get a statistic in each signal that they move by this share of its process error.
_VISIBLE = 0.15


@dataclass(frozen=True)
class Signal:
    """One that was not `measured` has every year that it could have had, to tell what measuring it would settle."""

    name: str
    kind: str
    by_brood: bool
    measured: bool
    baseline: pd.Series
    later: pd.Series
    level: float = 0.0  # the baseline's mean, from which both are measured


def _age_odds(fish: np.ndarray, ages: list[int]) -> Series:
    """The log odds of returning at each age rather than later, from [year, age]."""
    shares = fish / np.maximum(fish.sum(axis=1, keepdims=True), 1e-300)
    return {
        f"odds of age {age}": np.log((shares[:, at] + SHARE_FLOOR) / (shares[:, at + 1 :].sum(axis=1) + SHARE_FLOOR))
        for at, age in enumerate(ages[:-1])
    }


def _pooled(by_age: np.ndarray, ages: list[int]) -> np.ndarray:
    """[year, every total age] as [year, these ages], with each other age in the nearest."""
    nearest = np.abs(np.arange(MAX_AGE + 1)[:, None] - ages).argmin(axis=1)
    return by_age @ np.eye(len(ages))[nearest]


def _by_kind(tables: Tables, column: str) -> np.ndarray:
    return np.asarray(tables["fish"][column]).reshape(-1, MAX_AGE + 1, 2)


def _filled(values: np.ndarray) -> np.ndarray:
    """A year in which a run had no fish of some kind takes the nearest that had."""
    return values if np.isfinite(values).all() else pd.Series(values).ffill().bfill().fillna(0).to_numpy()


class Signals:
    """`before` is the run of the baseline years. It shows which fish are common, and what no change looks like."""

    def __init__(self, past: Hindcast, before: Tables) -> None:
        self.past, self.before, seen = past, before, past.observed
        escaped = _by_kind(before, "escapement").sum(axis=0)
        self._common = escaped / escaped.sum() >= _COMMON
        self._sampled_ages = np.flatnonzero(self._common.any(axis=1)).tolist()
        # Returns by age come from the same samples, so a sample's ages are used only without them.
        self._ages_from_sample = seen.brood_ages.empty and not seen.sample.empty
        self.signals = [self._signal(name, kind, values) for name, (kind, values) in self._observed().items()]
        years, _, series = self._measure(before)
        table = pd.DataFrame(series, years).loc[: past.baseline[-1]]
        # With no change, a baseline brood's recruits are those of the fitted curve.
        self._usual, self._recruits = table.mean(), float(np.exp(table[PRODUCTIVITY].mean()))
        for signal in self.signals:
            if len(shared := table.index.intersection(signal.baseline.index)):
                self._usual[signal.name] = table.loc[shared, signal.name].mean()
        self._usual[[ALL_SIZES, EGGS, MEAN_LENGTH]] = 0.0
        # The baseline's fishing changes each spawner's eggs, and so alpha and beta by these factors.
        self.usual_returns, self.usual_load = self._recruits / past.alpha, np.exp(self._usual[LOAD]) / past.beta

    @property
    def measured(self) -> list[str]:
        """The kinds of data that the history has."""
        return [kind for kind in KINDS if any(each.measured and each.kind == kind for each in self.signals)]

    def of_run(self, tables: Tables) -> Series:
        """The signals of one run, and all else that its trajectories need."""
        _, returns, series = self._measure(tables)
        changes = {name: values - self._usual[name] for name, values in series.items()}
        for signal in self.signals:
            if signal.by_brood:
                changes[signal.name][len(returns) - self.past.ages[-1] :] = 0
        returns = returns / self._recruits
        logs = np.log(returns + SHARE_FLOOR * returns.sum(axis=1, keepdims=True) + 1e-9)
        return changes | {f"returns {age}": logs[:, at] for at, age in enumerate(self.past.ages)}

    def _measure(self, tables: Tables) -> tuple[pd.Index, np.ndarray, Series]:
        """The years, the counted returns per spawner at low density as [year, age], and the series."""
        ages, run, counted = np.array(self.past.ages), _by_kind(tables, "run"), _by_kind(tables, "counted_run")
        broods, count = {str(name): np.asarray(each) for name, each in tables["broods"].items()}, len(run)
        spawners, lead = np.maximum(broods["spawners"], 0.5), len(broods["year"]) - count
        # The spawners that would have left as many fry with no density dependence.
        effective = spawners * broods["stocking"]
        year, column = np.arange(count)[:, None], np.arange(len(ages))
        returns = _pooled(counted.sum(axis=2), self.past.ages)
        by_brood = np.where(year + ages < count, returns[np.minimum(year + ages, count - 1), column], 0)
        escaped, mm = _by_kind(tables, "escapement"), _by_kind(tables, "escaped_mm")
        own = {name: broods[name][lead:] for name in ("eggs", "smolts", "crowding")}
        assert min(map(np.min, own.values())) >= 0, "the gaps that are filled below must hide no impossible count"
        with np.errstate(invalid="ignore", divide="ignore"):
            series = {
                PRODUCTIVITY: np.log((by_brood.sum(axis=1) + 0.5) / effective[lead:]),
                SMOLTS: np.log((own["smolts"] + 0.5) / effective[lead:]),
                LOAD: np.log(own["crowding"] / spawners[lead:]),
                ALL_SIZES: np.log((run.sum(axis=(1, 2)) + 0.5) / (counted.sum(axis=(1, 2)) + 0.5)),
                EGGS: np.log(own["eggs"] / spawners[lead:]),
                MEAN_LENGTH: np.log(mm.sum(axis=(1, 2)) / escaped.sum(axis=(1, 2))),
            }
            series |= {name: values for name, (_, values) in self._sampled(escaped, mm / escaped).items()}
        if not self._ages_from_sample:
            series |= _age_odds(by_brood, self.past.ages)
        # In a year with no spawners, as in a pink salmon's off years, there is nothing for each.
        if (barren := broods["eggs"][lead:] == 0).any():
            series = {name: np.where(barren, np.nan, values) for name, values in series.items()}
        series = {name: _filled(values) for name, values in series.items()}
        return pd.Index(broods["year"][lead:].astype(int)), returns / effective[lead + year - ages], series

    def _sampled(self, fish: np.ndarray, length: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
        """Each signal's kind and values, from the escapement as [year, total age, sex]."""
        found = {}
        for age, sex in np.argwhere(self._common):
            found[f"length of {_SEXES[sex]}s aged {age}"] = LENGTHS, np.log(length[:, age, sex])
        for age in np.flatnonzero(self._common.all(axis=1)):
            male, female = (fish[:, age] / fish[:, age].sum(axis=1, keepdims=True) + SHARE_FLOOR).T
            found[f"odds of a female at age {age}"] = SEXES, np.log(female / male)
        if self._ages_from_sample:
            odds = _age_odds(_pooled(fish.sum(axis=2), self._sampled_ages), self._sampled_ages)
            found |= {name: (AGES, values) for name, values in odds.items()}
        return found

    def _observed(self) -> dict[str, tuple[str, pd.Series]]:
        past, seen, sample = self.past, self.past.observed, self.past.observed.sample
        log_effective = np.log(seen.escapement) + past.curve.density_effect(seen.escapement, seen.escapement)
        found = {
            PRODUCTIVITY: (PRODUCTIVITY, np.log(past.broods["recruits"]) - log_effective),
            SMOLTS: (SMOLTS, np.log(seen.smolts) - log_effective),
        }
        if not self._ages_from_sample:
            odds = _age_odds(seen.brood_ages.to_numpy(), past.ages)
            found |= {name: (AGES, pd.Series(values, seen.brood_ages.index)) for name, values in odds.items()}
        years, rows = np.unique(sample["year"].to_numpy(int), return_inverse=True)
        fish, length = np.zeros((len(years), MAX_AGE + 1, 2)), np.full((len(years), MAX_AGE + 1, 2), np.nan)
        cells = rows, sample["age"].to_numpy(int), (sample["sex"] == "female").to_numpy(int)
        fish[cells], length[cells] = sample["share"], sample["length"]
        with np.errstate(invalid="ignore"):
            for name, (kind, values) in self._sampled(fish, length).items():
                unsexed = kind == SEXES and (sample["sex"] == "both").any()
                found[name] = kind, pd.Series(np.nan if unsexed else values, years)
        return found

    def _signal(self, name: str, kind: str, values: pd.Series) -> Signal:
        past, by_brood = self.past, kind in (PRODUCTIVITY, SMOLTS) or (kind == AGES and not self._ages_from_sample)
        # A brood's returns may meet a cause that starts after its own year.
        split = past.years.start if by_brood and kind != SMOLTS else past.baseline.stop
        spans = range(past.baseline.start, split), range(split, past.years.stop - past.ages[-1] * by_brood)
        values = values - (level := values.reindex(past.baseline).mean())
        baseline, later = (values.reindex(span).dropna() for span in spans)
        if min(len(baseline), len(later.loc[past.baseline.stop :])) >= FEWEST_SAMPLED:
            return Signal(name, kind, by_brood, True, baseline, later, level)
        baseline, later = (pd.Series(0.0, past.broods.index.union(past.years).intersection(span)) for span in spans)
        return Signal(name, kind, by_brood, False, baseline, later)


@dataclass(frozen=True)
class Statistics:
    """Weighted means of the signals."""

    names: list[str]
    kinds: np.ndarray
    measured: np.ndarray
    weights: Series  # by signal, as [statistic, year]
    real: np.ndarray

    def of(self, series: Series) -> np.ndarray:
        """As [history, statistic]."""
        return np.sum([series[name] @ weights.T for name, weights in self.weights.items()], axis=0)

    @property
    def density_weights(self) -> np.ndarray:
        """The weights on whatever density dependence takes from each brood."""
        return self.weights[PRODUCTIVITY] + self.weights[SMOLTS]


def statistics_of(past: Hindcast, signals: list[Signal], patterns: dict[str, Series], noise: Series) -> Statistics:
    """Each signal's mean in each period, and how it follows each covariate's `pattern` within the periods.

    Any two trending series agree between periods. Only a real driver also agrees from year to year.
    """
    rows: list[tuple[str, Signal, np.ndarray]] = []
    for signal in signals:
        years, own = signal.later.index.to_numpy(), {}
        for period in np.array_split(years, min(_PERIODS[signal.kind], len(years))):
            span = f"{period[0]}-{period[-1]}" if len(period) > 1 else str(period[0])
            own[f"{'brood ' * signal.by_brood}{span}"] = np.isin(years, period) / len(period)
        for name, pattern in patterns.items():
            left = pattern[signal.name][years - past.years.start]
            for earlier in own.values():
                left = left - earlier * (left @ earlier) / (earlier @ earlier)
            if left.std() > _VISIBLE * noise[signal.name].std(axis=1).mean():
                own[f"in step with {name}"] = left / left.std() / len(left)
        rows += [(f"{signal.name}, {label}", signal, weights) for label, weights in own.items()]
    by_signal = {signal.name: np.zeros((len(rows), len(past.years))) for signal in signals}
    for at, (_, signal, weights) in enumerate(rows):
        by_signal[signal.name][at, signal.later.index - past.years.start] = weights
    return Statistics(
        names=[name for name, _, _ in rows],
        kinds=np.array([signal.kind for _, signal, _ in rows]),
        measured=np.array([signal.measured for _, signal, _ in rows]),
        weights=by_signal,
        real=np.array([signal.later.to_numpy() @ weights for _, signal, weights in rows]),
    )
