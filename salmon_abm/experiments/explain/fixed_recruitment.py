"""A run of the individuals in which recruitment is fixed.

Several strong causes would empty a small river within a few generations, and leave nothing to measure. So density
dependence is set aside, and every brood is given about as many fry as a baseline brood had. What each spawner leaves is
then known well in every year, and density dependence is put back by its formula.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from salmon_abm.agents.brood import Brood
from salmon_abm.mechanisms.base import BuiltIn
from salmon_abm.mechanisms.vetting import Vetted
from salmon_abm.mechanisms.views import FishView
from salmon_abm.model import SalmonModel
from salmon_abm.running.task import Tables
from salmon_abm.scenario import Scenario

_BEST_SURVIVAL = 0.5


class FixedRecruitment(BuiltIn):
    """Each brood gets the fry that so many baseline `spawners` would leave at low density."""

    spawners: float
    model: SalmonModel

    @property
    def is_on(self) -> bool:
        return True

    def stocking(self, brood: Brood) -> float:
        wanted = self.spawners * brood.life.calibration.eggs_per_spawner / max(brood.eggs, 1)
        return min(wanted, max(_BEST_SURVIVAL / brood.life.baseline.freshwater.egg_to_smolt, 1))

    def egg_survival(self, fish: FishView) -> ArrayLike:
        brood = self.model.run_of(self.stock).brood
        return np.where(fish.in_hatchery, 1, self.stocking(brood) / max(brood.density_effect, 1e-300))


class _Recorded(SalmonModel):
    """The structured model takes no observer, so the model itself keeps the record."""

    def __init__(self, scenario: Scenario, fixed: FixedRecruitment, own: tuple[Vetted, ...], **arguments: Any) -> None:
        self._fixed, self.brood_rows, self.fish_rows = fixed, list[dict[str, float]](), list[np.ndarray]()
        super().__init__(scenario, rng=scenario.simulation.seed, mechanisms=(*own, Vetted(fixed)), **arguments)

    def _end_year(self) -> None:
        super()._end_year()
        (run,) = self.runs
        brood, life = run.brood, run.life
        spawners = brood.spawners / life.calibration.spawning_share
        if self.year >= self.timeline.start_year:
            census, escaped = run.census, self.fates.of_fishery(None)
            sums = census.fish, census.fish[..., 1:], census.fish[:, :, escaped], census.lengths[:, :, escaped]
            self.fish_rows.append(np.column_stack([each.sum(axis=(2, 3)).ravel() for each in sums]))
            spawners = census.fish[:, :, escaped][..., 1].sum()
        self.brood_rows.append(
            {
                "year": brood.year,
                "spawners": spawners,
                "eggs": brood.eggs,
                "smolts": brood.smolts,
                # Scaled so that, for each spawner, it is the same in a river of any size.
                "crowding": life.crowding * brood.eggs * self.timeline.scenario.simulation.scale,
                "stocking": self._fixed.stocking(brood),
            }
        )


def fixed_recruitment_run(
    scenario: Scenario,
    replicate: int,
    spawners: float,
    female_class: type | None,
    mechanisms: tuple[Vetted, ...],
    resolution: str = "individual",
) -> Tables:
    """`broods` starts with those at sea before the first year. `fish` has a row for each year, total age and sex."""
    model = _Recorded(
        scenario,
        FixedRecruitment(spawners=spawners),
        mechanisms,
        replicate=replicate,
        resolution=resolution,
        females="agents" if female_class else "columns",
        female_class=female_class,
    )
    for _ in scenario.simulated_years:
        model.step()
    model.release()
    broods, fish = model.brood_rows, np.concatenate(model.fish_rows).T
    return {
        "broods": {name: np.array([brood[name] for brood in broods], float) for name in broods[0]},
        "fish": dict(zip(("run", "counted_run", "escapement", "escaped_mm"), fish, strict=True)),
    }
