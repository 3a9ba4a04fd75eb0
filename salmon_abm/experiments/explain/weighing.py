"""The causes weighed in any combination: points drawn from the joint prior, each weighted by its likelihood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.experiments.explain.causes import NO_CHANGE, SOMETHING_ELSE
from salmon_abm.experiments.explain.emulator import Emulator
from salmon_abm.experiments.explain.synthetic_likelihood import SyntheticLikelihood, Weights
from salmon_abm.experiments.explain.trajectories import MEASURES, log_levels, project, real_level
from salmon_abm.report.numbers import listed

_POINTS, _DRAWS = 50_000, 600
# Before the data, each group of causes and "something else" act with this chance, or less if so many would then act.
_CHANCE, _MOST_EXPECTED = 1 / 3, 2.0
# Runs that fell by less than this, on a log scale, have no decline to share out.
_DECLINE = 0.2
_LEAST_SHOWN = 0.005
# With fewer points than this near the data, a chance could be off by 10 points. Then so many more are drawn.
_FEWEST_NEAR, _MORE_POINTS = 30, 400_000
# No chance here is known well enough for a Bayes factor beyond this, or its inverse.
_MOST_FACTOR = 1000
Groups = list[list[str]]


@dataclass(frozen=True)
class Posterior:
    """Each point's weight, with no unlisted shift and with one. Weighing they sum to 1."""

    plain: np.ndarray
    shifted: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return self.plain + self.shifted

    @property
    def effective_points(self) -> float:
        return float(1 / np.square(self.weights, dtype=float).sum())

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        weights = self.weights.astype(float)
        return random.choice(len(weights), count, p=weights / weights.sum())


def posterior_of(weights: Weights, prior: np.ndarray | None = None, shift: float = 0.0) -> Posterior:
    """Bayes's rule. Points are equally likely, or in proportion to `prior`. `shift` is an unlisted shift's chance."""
    top = max(weights.listed.max(), weights.unlisted.max())
    # Smaller weights count for nothing, and are slow to multiply.
    plain, shifted = (np.exp(np.maximum(each - top, -60)) for each in (weights.listed, weights.unlisted))
    if prior is not None:
        plain, shifted = plain * prior, shifted * prior
    total = (1 - shift) * plain.sum() + shift * shifted.sum()
    return Posterior(plain * ((1 - shift) / total), shifted * (shift / total))


class Weighing:
    """Points from the prior in which each of these groups of confounded causes may act, and what they say of data."""

    def __init__(self, emulator: Emulator, groups: Groups, count: int = _POINTS) -> None:
        self.emulator, self.groups = emulator, groups
        self.names, self.group_names = [cause.name for cause in emulator.listed], [listed(g, "or") for g in groups]
        self.prior_chance = min(_CHANCE, _MOST_EXPECTED / (len(groups) + 1))
        # As [listed cause, group].
        self.members = np.array([[name in group for group in groups] for name in self.names])
        random, (chances, _) = emulator.random("prior"), self._chances(self.prior_chance)
        states = np.column_stack([random.choice(cause.states, count) for cause in emulator.causes])
        self.points = states * (random.random(states.shape) < chances)
        self.expected = emulator.expected(self.points)
        self.likelihood = SyntheticLikelihood(emulator.noise, self.expected, emulator.statistics.measured)
        self.real = self.likelihood(emulator.real)
        self._acting = self.points > 0
        self._only_listed = ~self._acting[:, len(self.names) :].any(axis=1)
        self._claims = np.ascontiguousarray(self.true_claims(self.points).T, np.float32)

    def _chances(self, chance: float) -> tuple[np.ndarray, float]:
        """Each cause's and an unlisted shift's, if each group has this one. So naming a cause twice gains nothing."""
        unlisted = len(self.emulator.causes) - len(self.names)
        sharing = np.array([*(self.members @ self.members.sum(axis=0)), *[1 + unlisted] * (1 + unlisted)])
        chances = 1 - (1 - chance) ** (1 / sharing)
        return chances[:-1], float(chances[-1])

    def true_claims(self, points: np.ndarray) -> np.ndarray:
        """For each point, whether these hold: each listed cause acts, each group does, the unlisted does, none does."""
        listed, unlisted = np.hsplit(points > 0, [len(self.names)])
        return np.column_stack([listed, listed @ self.members, unlisted.any(axis=1), ~points.any(axis=1)])

    def posterior(
        self, weights: Weights, *, chance: float | None = None, factor: np.ndarray | None = None
    ) -> Posterior:
        """Under another prior, if each group has this `chance`, or each point is likelier by this `factor`."""
        drawn, shift = self._chances(self.prior_chance)
        if chance is not None:
            wanted, shift = self._chances(chance)
            factor = np.where(self._acting, wanted / drawn, (1 - wanted) / (1 - drawn)).prod(axis=1)
        return posterior_of(weights, factor, shift)

    def nearest(self, weights: Weights) -> float:
        """How far the data are from the nearest set of listed causes."""
        return float(weights.distance[self._only_listed].min())

    def own_chances(self, posterior: Posterior) -> np.ndarray:
        """Of the claims of `true_claims`. An unlisted shift counts as something else."""
        chances = self._claims @ posterior.weights
        chances[-2:] = self._claims[-2:] @ posterior.plain + [posterior.shifted.sum(), 0]
        return chances.astype(float).clip(0, 1)

    def chances(self, posterior: Posterior) -> np.ndarray:
        """The same, but confounded causes have the mean of their chances, so that they are not ranked."""
        chances, count = self.own_chances(posterior), len(self.names)
        chances[:count] = self._evened(chances[:count])
        return chances

    def of_groups(self, posterior: Posterior) -> dict[str, float]:
        chances = self.chances(posterior)[len(self.names) :].tolist()
        return dict(zip([*self.group_names, SOMETHING_ELSE, NO_CHANGE], chances, strict=True))

    def _evened(self, by_cause: np.ndarray) -> np.ndarray:
        return self.members @ (
            self.members.T @ by_cause / self.members.sum(axis=0)[(..., *[None] * (by_cause.ndim - 1))]
        )

    def causes(self, posterior: Posterior) -> pd.DataFrame:
        """A row for each listed cause, likeliest group first. Its size and start are those if it acts."""
        chances, priors = self.chances(posterior), self._chances(self.prior_chance)[0]
        effects, rows = self._effects(posterior), []
        for at, cause in enumerate(self.emulator.listed):
            group, acting = self.members[at].argmax(), self._acting[:, at]
            states, weights = self.points[acting, at], posterior.weights[acting].astype(float)
            row = {"name": cause.name, "parameter": cause.hypothesis.parameter_, "chance": chances[at]}
            row |= {"group": self.group_names[group], "group_chance": chances[len(self.names) + group]}
            row |= {"prior_chance": priors[at], "kind": cause.kind, "covariate": cause.hypothesis.covariate}
            row |= dict(zip(("size", "low", "high"), _quantiles(cause.size(states), weights), strict=True))
            row |= {"prior_low": cause.sizes[0], "prior_high": cause.sizes[-1]}
            starts = _quantiles(cause.start(states), weights)
            row |= dict(zip(("start_year", "early_start_year", "late_start_year"), starts, strict=True))
            row |= {"prior_first_year": cause.timings[0].start, "prior_last_year": cause.timings[-1].start}
            rows.append(row | {"to_year": cause.hypothesis.to_year, "unit": cause.unit} | effects.iloc[at].to_dict())
        return pd.DataFrame(rows).sort_values("group_chance", ascending=False, kind="stable", ignore_index=True)

    def unchanged_run(self) -> float:
        """The level of the later runs with no cause and no process error."""
        return float(np.exp(self._log_levels(np.zeros_like(self.points[:1]))[0, 0]))

    def _log_levels(self, points: np.ndarray) -> np.ndarray:
        past = self.emulator.past
        return np.column_stack(list(log_levels(past, project(past, self.emulator.regression.series(points))).values()))

    def _effects(self, posterior: Posterior) -> pd.DataFrame:
        """Each cause's factor on each measure, and its `part` in the fall of the runs, over all explanations.

        Causes are added one at a time, in a random order, and each is credited with its step: its Shapley value.
        """
        random = self.emulator.random("parts")
        points = self.points[posterior.draw(_DRAWS, random)]
        places, rows = random.random(points.shape).argsort(axis=1), np.arange(_DRAWS)
        steps = np.diff([self._log_levels(points * (places < added)) for added in range(points.shape[1] + 1)], axis=0)
        logs = self._evened(np.array([steps[places[:, at], rows].mean(axis=0) for at in range(len(self.names))]))
        decline = np.log(self.unchanged_run()) - real_level(self.emulator.past)
        table = pd.DataFrame(np.exp(logs), columns=[f"{measure}_factor" for measure in MEASURES])
        return table.assign(part=-logs[:, 0] / decline if decline > _DECLINE else np.nan)

    def combinations(self, posterior: Posterior) -> pd.DataFrame:
        """The likeliest sets of groups, with something else among them."""
        acting = self._claims[len(self.names) : -1].T > 0
        shifted = acting | (np.arange(acting.shape[1]) == len(self.groups))
        names = [*self.group_names, SOMETHING_ELSE]
        table = pd.DataFrame(np.vstack([acting, shifted]))
        chances = pd.Series(np.concatenate([posterior.plain, posterior.shifted]), dtype=float)
        chances = chances.groupby([table[column] for column in table]).sum().sort_values(ascending=False)
        return pd.DataFrame(
            {"combination": " + ".join(name for name, on in zip(names, key, strict=True) if on) or NO_CHANGE}
            | {"chance": chance}
            for key, chance in chances[chances >= min(_LEAST_SHOWN, chances.max())].items()
        )


def _quantiles(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The median and the 90% interval."""
    if not weights.sum():
        return np.full(3, np.nan)
    return np.quantile(values, [0.5, 0.05, 0.95], weights=weights, method="inverted_cdf")


def enough_points(weighing: Weighing) -> Weighing:
    """These points, or more of them if too few come near the real data."""
    if weighing.posterior(weighing.real).effective_points >= _FEWEST_NEAR:
        return weighing
    larger = Weighing(weighing.emulator, weighing.groups, _MORE_POINTS)
    if (near := larger.posterior(larger.real).effective_points) >= _FEWEST_NEAR:
        return larger
    raise InputError(
        f"{weighing.emulator.past.scenario.source}: hypotheses: of {_MORE_POINTS:,} sets of causes, only about "
        f"{near:.0f} come near the history, and their chances need {_FEWEST_NEAR}. Narrow the ranges of "
        "sizes and starts, or list fewer causes."
    )


def bayes_factor(chance: float, prior: float) -> float:
    """How many times the data multiply the odds that a cause acts."""
    odds = chance / (1 - chance) if chance < 1 else np.inf
    return float(np.clip(odds * (1 - prior) / prior, 1 / _MOST_FACTOR, _MOST_FACTOR))
