"""Each brood's productivity and ages, given whatever has come back of it. Arrays have a row for each replicate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, ndtr

from salmon_abm.biology.hatchery import relative_success
from salmon_abm.biology.recruitment import median_recruits
from salmon_abm.biology.schedule import Age, target_shares
from salmon_abm.calibration.fitted_causes import effect_on_eggs, effect_on_returns
from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.covariates import Series
from salmon_abm.environment.deviates import Deviates, dirichlet, from_density, truncated_normal
from salmon_abm.environment.freshwater import LARGEST_RISE, Evidence, FreshwaterYears
from salmon_abm.environment.start import (
    Returned,
    came_back,
    counted_smolts,
    last_counted_brood,
    last_known_brood,
    past_spawners,
)
from salmon_abm.scenario.changes import on_broods
from salmon_abm.scenario.fields import MAX_AGE
from salmon_abm.scenario.stock import Stock
from salmon_abm.streams import stream
from salmon_abm.values import Values

_WIDEST_LOGIT = 25.0


@dataclass(frozen=True)
class Draw:
    """Each replicate's draw from the posterior, as factors on the stock's own values."""

    alpha: np.ndarray
    beta: np.ndarray
    log_sd: np.ndarray
    drift_log_sd: np.ndarray
    autocorrelation: np.ndarray  # a shift on Fisher's z scale
    freshwater: Values  # the part of alpha's that acts from egg to smolt
    chosen: np.ndarray | None  # its place among the draws


def _draw(name: str, stock: Stock, deviates: Deviates) -> Draw:
    count = len(deviates.replicates)
    values = {key: np.ones(count) for key in ("alpha", "beta", "log_sd", "drift_log_sd")}
    shift, chosen = np.zeros(count), None
    freshwater: Values = 1.0
    if posterior := stock.posterior:
        # Replicates go through the draws in a shuffled order, so none is used twice before all are used once.
        order = stream(deviates.seed, 0, name, "posterior").permutation(len(posterior.alpha))
        chosen = order[np.asarray(deviates.replicates) % len(order)]
        for key in values:
            if draws := getattr(posterior, key):
                values[key] = np.asarray(draws)[chosen] / np.median(draws)
        if posterior.autocorrelation:
            z = np.arctanh(posterior.autocorrelation)
            shift = z[chosen] - np.median(z)
        if stock.noise.freshwater and (draws := stock.noise.freshwater.draws):
            freshwater = np.asarray(draws)[chosen] / np.median(draws)
    return Draw(**values, autocorrelation=shift, freshwater=freshwater, chosen=chosen)


class _Brood(NamedTuple):
    year: int
    residual: np.ndarray  # in SDs
    drift: np.ndarray  # of ln alpha
    trend: float = 0.0  # its sum so far
    # If it is partly back and its ages vary: its returns, and the share of it that they are.
    back: Returned | None = None
    share_back: np.ndarray | None = None


@lru_cache(maxsize=32)
def _past(timeline: Timeline, name: str, origin: int) -> tuple[int, dict[int, Returned | None]]:
    """The last known brood, and what has come back of each. They are the same in every replicate."""
    start = timeline.start_year
    back = {year: came_back(timeline.at(year).lives[name], year, start) for year in range(origin, start)}
    return last_known_brood(timeline.scenario.stocks[name], start), back


@lru_cache(maxsize=32)
def _spawners(timeline: Timeline, year: int) -> list[dict[str, float]]:
    """Each stock's in a past year, and in the year before it. One of hatchery origin counts for its success."""
    lives, start = timeline.at(year).lives.items(), timeline.start_year
    success = {
        name: relative_success(hatchery, hatchery.past_share) if (hatchery := life.stock.hatchery) else 1.0
        for name, life in lives
    }
    return [
        {name: past_spawners(life.stock, when, start) * float(success[name]) for name, life in lives}
        for when in (year, year - 1)
    ]


@lru_cache(maxsize=32)
def _usual_ages(timeline: Timeline, name: str) -> tuple[list[Age], float, np.ndarray, np.ndarray, np.ndarray] | None:
    """The ages that vary, their share in all, and their Dirichlet sizes; the total ages, and each age's among them."""
    fit = timeline.calibrations[name]
    if not fit.stock.ages.vary or len(ages := sorted(target_shares(fit.stock))) == 1:
        return None
    usual = np.array([fit.age_shares[age] for age in ages])
    totals, of_total = np.unique([sum(age) + 1 for age in ages], return_inverse=True)
    return ages, float(usual.sum()), fit.stock.ages.concentration * usual / usual.sum(), totals, of_total


class Broods:
    """A stock's broods are asked for in order."""

    def __init__(self, timeline: Timeline, deviates: Deviates) -> None:
        self.timeline, self.deviates = timeline, deviates
        stocks, zeros = timeline.scenario.stocks, np.zeros(len(deviates.replicates))
        self.draws = {name: _draw(name, stock, deviates) for name, stock in stocks.items()}
        self._pasts = {name: _past(timeline, name, deviates.origin) for name in stocks}
        self._memories: dict[tuple[str, float], tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._no_drift = zeros
        self._latest = {name: _Brood(deviates.origin - 1, zeros, zeros) for name in stocks}
        start = timeline.start_year
        self._rivers = {
            name: FreshwaterYears(name, deviates, max(self._pasts[name][0], last_counted_brood(stock, start)))
            for name, stock in stocks.items()
            if stock.noise.freshwater
        }
        self._series = [
            Series(label, each, deviates, start, self.draws[str(each.stock)].chosen)
            for label, each in on_broods(timeline.scenario).items()
        ]
        self._spawned: dict[int, Mapping[str, Values]] = {}

    def spawned(self, year: int, spawners: Mapping[str, Values]) -> None:
        """Each stock's counted fish that spawned in the river, which a covariate of its rivals may need."""
        if self._series:
            self._spawned[year] = spawners

    def freshwater_factor(self, name: str, year: int) -> Values:
        self._brood(name, year)
        factor = self.draws[name].freshwater * self._covariates(name, year, "freshwater")
        return factor * np.exp(river.lasting + river.residual) if (river := self._rivers.get(name)) else factor

    def productivity_factor(self, name: str, year: int) -> np.ndarray:
        life, draw, brood = self.timeline.at(year).lives[name], self.draws[name], self._brood(name, year)
        noise = life.stock.noise
        if noise.distribution == "normal" and (alpha := life.baseline.recruitment.alpha):
            factor = truncated_normal(brood.residual, alpha, noise.alpha_sd, noise.alpha_min, np.inf) / alpha
        else:
            factor = np.exp(noise.log_sd * draw.log_sd * brood.residual)
        factor *= draw.alpha * (self._covariates(name, year, "marine") * math.exp(brood.trend) / draw.freshwater)
        return factor if brood.drift is self._no_drift else factor * np.exp(brood.drift)

    def lasting_factors(self, name: str, year: int) -> tuple[np.ndarray, np.ndarray]:
        brood, draw, river = self._brood(name, year), self.draws[name], self._rivers.get(name)
        return draw.alpha * np.exp(brood.drift + brood.trend + (river.lasting if river else 0)), draw.beta

    def beta_factor(self, name: str, year: int) -> np.ndarray:
        log_sd = self.timeline.at(year).lives[name].stock.noise.beta_log_sd
        beta = self.draws[name].beta
        return beta * self.deviates.factor(name, "crowding", year, log_sd)[:, 0] if log_sd else beta

    def catastrophes(self, name: str, year: int) -> dict[str, np.ndarray]:
        """None strikes a past brood whose returns are known, since those already tell how it fared."""
        if self._pasts[name][1].get(year):
            return {}
        return {
            label: np.where(
                ndtr(self.deviates.normal(name, f"catastrophe in {label}", year)[:, 0]) < each.chance, each.factor, 1.0
            )
            for label, stage in self.timeline.at(year).lives[name].stock.freshwater.stages.items()
            if (each := stage.catastrophe)
        }

    def age_shares(self, name: str, year: int) -> dict[Age, np.ndarray]:
        if not (usual := _usual_ages(self.timeline, name)):
            return {}
        (ages, whole, sizes, totals, of_total), brood = usual, self._brood(name, year)
        # Total ages are drawn first, so that runs do not depend on how each is split among freshwater ages.
        deviates = self.deviates.normal(name, "ages", year, width=MAX_AGE + 1)[:, totals]
        by_total = dirichlet(deviates, np.bincount(of_total, sizes))
        if brood.back and brood.share_back is not None:
            seen = np.isin(totals, list(brood.back.ages))
            for part, share in ((seen, brood.share_back), (~seen, 1 - brood.share_back)):
                by_total[:, part] = share[:, None] * dirichlet(deviates[:, part], np.bincount(of_total, sizes)[part])
        shares = by_total[:, of_total]
        if len(totals) < len(ages):
            within = self.deviates.normal(name, "smolt ages", year, width=len(ages))
            for place in range(len(totals)):
                if (same := of_total == place).sum() > 1:
                    shares[:, same] *= dirichlet(within[:, same], sizes[same])
        return dict(zip(ages, whole * shares.T, strict=True))

    def _brood(self, name: str, year: int) -> _Brood:
        while self._latest[name].year < year:
            self._latest[name] = self._next(name, self._latest[name])
        return self._latest[name]

    def _next(self, name: str, last: _Brood) -> _Brood:
        """The residual is an AR(1) series of variance 1. The drift is a slow one that starts from 0."""
        year, draw = last.year + 1, self.draws[name]
        life = self.timeline.at(year).lives[name]
        noise, ages, drift = life.stock.noise, life.stock.ages, last.drift
        last_known, returned = self._pasts[name]
        if year > last_known and (noise.drift_log_sd or drift is not self._no_drift):
            step = self._deviate(name, "drift", year, noise.shared, used=noise.drift_log_sd)
            drift = noise.drift_persistence * drift + noise.drift_log_sd * draw.drift_log_sd * step
        trend = min(last.trend + noise.trend * (year > last_known), LARGEST_RISE)
        carried, variance, spread = self._memory(name, noise.autocorrelation)
        if year == self.deviates.origin:
            variance = spread = np.ones_like(variance)
        mean, deviate = carried * last.residual, self._deviate(name, "recruitment", year, noise.shared)
        back = returned.get(year)
        if not back or (ages.vary and back.missed) or (curve := self._curve(name, year)) is None:
            self._rear(name, year, [])
            return _Brood(year, mean + spread * deviate, drift, trend)
        sd = noise.log_sd * draw.log_sd
        curve = curve * effect_on_returns(self.timeline, name, year, back.ages)
        so_far = np.log(max(back.fish, 0.5) / np.maximum(curve * self._covariates(name, year, "marine"), 1e-9))
        # A partial return also reflects the brood's own age shares, whose variance is the Dirichlet's.
        error = (1 - back.share) / (back.share * (ages.concentration + 1))
        so_far = so_far - self._rear(name, year, [(so_far - np.log(back.share) - sd * mean, sd**2 * variance + error)])
        if not noise.log_sd:
            return _Brood(year, mean + spread * deviate, drift, trend)
        if ages.vary and not back.finished:
            share = _share_back(deviate, back.share, ages.concentration, so_far - sd * mean, sd**2 * variance)
            return _Brood(year, (so_far - np.log(share)) / sd, drift, trend, back, share)
        weight = variance / (variance + error / sd**2)
        mean = mean + weight * ((so_far - np.log(back.share)) / sd - mean)
        return _Brood(year, mean + np.sqrt((1 - weight) * variance) * deviate, drift, trend)

    def _rear(self, name: str, year: int, evidence: list[Evidence]) -> Values:
        """Draws a brood's residual in fresh water, given any count of its smolts and the `evidence` of its returns."""
        life, draw = self.timeline.at(year).lives[name], self.draws[name]
        if not (noise := life.stock.noise.freshwater):
            return 0.0
        counted = counted_smolts(life.stock, year, self.timeline.start_year)
        if counted and (curve := self._curve(name, year)) is not None:
            at_sea = draw.alpha / draw.freshwater * life.calibration.adults_per_smolt * life.alpha_factor
            evidence = [*evidence, (np.log(counted * at_sea / np.maximum(curve, 1e-9)), noise.count_log_sd**2)]
        self._rivers[name].step(year, noise, life.stock.noise.drift_persistence, evidence)
        return self._rivers[name].residual

    def _covariates(self, name: str, year: int, stage: str) -> Values:
        """Their factor on one stage's survival."""
        acting = [each for each in self._series if (each.covariate.stock, each.covariate.stage) == (name, stage)]
        return np.exp(sum(each.effect(year, self._rivals) for each in acting)) if acting else 1.0

    def _rivals(self, name: str, year: int) -> Values | None:
        """As the stock's history counts them: at full size, and before the deaths on the way to the grounds."""
        timeline = self.timeline
        if name not in timeline.scenario.stocks:
            return None
        if year < timeline.start_year:
            return past_spawners(timeline.scenario.stocks[name], year, timeline.start_year)
        return self._spawned[year][name] / timeline.calibrations[name].spawning_share / timeline.scenario.scale_of(name)

    def _memory(self, name: str, autocorrelation: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The share of the last residual that is carried over, and the variance and SD of what is new."""
        if (name, autocorrelation) not in self._memories:
            carried = np.tanh(np.arctanh(autocorrelation) + self.draws[name].autocorrelation)
            self._memories[name, autocorrelation] = carried, 1 - carried**2, np.sqrt(1 - carried**2)
        return self._memories[name, autocorrelation]

    def _deviate(self, name: str, process: str, year: int, shared: float, used: float = 1) -> np.ndarray:
        """Partly the stock's own, and partly common to the river."""
        own = self.deviates.normal(name, process, year, used=used)[:, 0]
        if not shared:
            return own
        common = self.deviates.normal("", process, year, used=used)[:, 0]
        return np.sqrt(1 - shared) * own + np.sqrt(shared) * common

    def _curve(self, name: str, year: int) -> np.ndarray | None:
        """A past brood's median recruits, before any covariate acts at sea, or None if it can have had none."""
        lives, (spawners, previous) = self.timeline.at(year).lives, _spawners(self.timeline, year)
        if not spawners[name] * lives[name].alpha:
            return None
        spawners = spawners | {name: spawners[name] * effect_on_eggs(self.timeline, name, year)}
        betas = {other: draw.beta for other, draw in self.draws.items()}
        factor = self.draws[name].alpha * self._covariates(name, year, "freshwater")
        return factor * median_recruits(lives, spawners, previous, betas)[name]


def _share_back(
    deviate: np.ndarray, usual: float, concentration: float, so_far: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    """The share of a brood that its returns so far make up. Many early fish mean a large brood, or an early one.

    `so_far` is the log of those returns over the brood's expected recruits, whose own log has this `variance`.
    """

    def log_density(logit: np.ndarray) -> np.ndarray:
        back, to_come = log_expit(-logit), log_expit(logit)
        ages = concentration * (usual * back + (1 - usual) * to_come)
        return ages - (so_far[:, None] - back) ** 2 / (2 * variance[:, None])

    # The logit is of the share to come, so that a high deviate is a large brood here too.
    return expit(-from_density(deviate, log_density, _WIDEST_LOGIT))
