"""The twin under causes that were fitted to the history."""

from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.calibration.fitted_causes import as_drawn, missed_by_twin
from salmon_abm.calibration.timeline import Timeline, timeline_of
from salmon_abm.environment.broods import Broods
from salmon_abm.scenario.draws import count_draws, only_fitted

TwinTables = Callable[..., dict[str, pd.DataFrame]]


class _TwinBroods(Broods):
    """Fitted causes are part of the stock as it is, so the twin's curve holds what they do through size and age."""

    @cached_property
    def _fitted(self) -> Timeline:
        return timeline_of(only_fitted(self.timeline.scenario))

    def productivity_factor(self, name: str, year: int) -> np.ndarray:
        eggs, returns = missed_by_twin(self._fitted, name, year)
        return super().productivity_factor(name, year) * eggs * returns

    def beta_factor(self, name: str, year: int) -> np.ndarray:
        return super().beta_factor(name, year) * missed_by_twin(self._fitted, name, year)[0]


def for_twin(broods: Broods) -> Broods:
    """Pass broods of which none has been asked for yet."""
    return _TwinBroods(broods.timeline, broods.deviates) if count_draws(broods.timeline.scenario) else broods


def draw_by_draw(tables_of: TwinTables) -> TwinTables:
    """A twin's replicates share one timeline, so it carries together only those that meet the same draw."""

    @wraps(tables_of)
    def joined(timeline: Timeline, seed: int, replicates: Sequence[int], *rest: Any) -> dict[str, pd.DataFrame]:
        if (count := count_draws(timeline.scenario)) < 2:
            return tables_of(timeline, seed, replicates, *rest)
        groups = [group for draw in range(count) if (group := [each for each in replicates if each % count == draw])]
        parts = [tables_of(as_drawn(timeline, seed, group[0]), seed, group) for group in groups]
        return {
            name: pd.concat([part[name] for part in parts]).sort_values("replicate", kind="stable", ignore_index=True)
            for name in parts[0]
        }

    return joined
