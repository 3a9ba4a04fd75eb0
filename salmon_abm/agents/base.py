"""What the agents share."""

from typing import Protocol

import mesa

from salmon_abm.agents.observer import Observers
from salmon_abm.biology.life import Conditions
from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.years import Environment
from salmon_abm.mechanisms.yearly import YearlyMechanisms
from salmon_abm.stages.classes import Classes
from salmon_abm.stages.families import Families
from salmon_abm.stages.fates import Fates, Ledger
from salmon_abm.stages.fish import Fish
from salmon_abm.stages.individuals import Individuals
from salmon_abm.streams import Streams

Resolution = Individuals | Classes


class River(Protocol):
    """What agents may ask of their model."""

    year: int
    timeline: Timeline
    conditions: Conditions
    environment: Environment
    mechanisms: YearlyMechanisms
    observers: Observers
    streams: Streams
    # By stock.
    resolutions: dict[str, Resolution]
    fates: Fates
    ledger: Ledger
    # If fish are traced to their clutches.
    families: Families | None

    def receive(self, stock: str, adults: Fish) -> None:
        """These fish have left the sea for this stock's river."""


class SalmonAgent(mesa.Agent):
    model: River
