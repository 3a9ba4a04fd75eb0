"""The rivers and lakes in which fry rear, and compete."""

from collections.abc import Iterable

from salmon_abm.agents.base import River
from salmon_abm.agents.brood import Brood
from salmon_abm.agents.run import Run
from salmon_abm.biology.freshwater import copepods_left, density_survival, eggs_by_water, rearing_shares
from salmon_abm.environment.start import past_spawners
from salmon_abm.mechanisms.views import stage_names
from salmon_abm.stages.freshwater import through_stages
from salmon_abm.stages.spawning import Losses


class RearingWaters:
    """Each stock has one, to which fry of another may move."""

    def __init__(self, model: River) -> None:
        self._model, start = model, model.timeline.start_year
        eggs = {
            stock: past_spawners(life.stock, model.year, start) * life.calibration.eggs_per_spawner
            for stock, life in model.conditions.lives.items()
        }
        # The eggs whose fry grazed each water last year.
        self._grazed_by = eggs_by_water(model.conditions.scenario.stocks, eggs)

    def rear(self, runs: Iterable[Run]) -> None:
        """The broods of these runs grow from eggs to smolts, at the density that they make together."""
        model, broods = self._model, {run.stock: run.brood for run in runs}
        stocks = model.conditions.scenario.stocks
        model.environment.broods.spawned(model.year, {stock: brood.spawners for stock, brood in broods.items()})
        competing, survival = eggs_by_water(stocks, {stock: brood.eggs for stock, brood in broods.items()}), {}
        for water, life in model.conditions.lives.items():
            if lake := life.stock.lake:
                average_eggs = lake.average_spawners * life.calibration.eggs_per_spawner
                broods[water].copepods = copepods_left(lake, self._grazed_by[water], average_eggs)
            per_egg = life.crowding * float(model.environment.beta_factor(water, model.year)[0])
            curve = life.stock.recruitment.curve
            survival[water] = density_survival(curve, per_egg, competing[water], broods[water].copepods)
        for stock, brood in broods.items():
            shares = rearing_shares(stock, stocks[stock])
            brood.density_effect = sum(share * survival[water] for water, share in shares.items())
            brood.rear(self._stages(brood))
        self._grazed_by = competing

    def _stages(self, brood: Brood) -> Losses:
        model, stock = self._model, brood.life.stock
        if not stock.freshwater.stages:
            return ()
        names = stage_names(stock, model.conditions.scenario.stocks.values())
        struck = {
            name: float(each[0]) for name, each in model.environment.catastrophes(brood.stock, brood.year).items()
        }
        stages = list(zip(names, stock.freshwater.stages.values(), strict=True))
        beta_factor = float(model.environment.beta_factor(brood.stock, brood.year)[0])
        return through_stages(brood.clutches, stages, model.mechanisms, struck, beta_factor)
