"""A drafted scenario is loaded and calibrated before anyone is given it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.errors import InputError
from salmon_abm.scenario import Scenario, load_scenario

# Adults over all replicates of one year. Individuals up to this take a minute or two.
_QUICK = 15e6


def is_large(scenario: Scenario) -> bool:
    """Whether the river has so many fish that a first projection is better made with the aggregate model."""
    recruits = [fish for stock in scenario.stocks.values() for fish in stock.history.recruits if fish > 0]
    return bool(recruits and np.mean(recruits) * scenario.simulation.replicates > _QUICK)


def scenario_of(text: str, fault: str = "the fitted scenario cannot run. Check --unit and --species.") -> Scenario:
    with TemporaryDirectory() as folder:
        trial = Path(folder) / "scenario.toml"
        trial.write_text(text, encoding="utf-8")
        try:
            return timeline_of(load_scenario(trial)).scenario
        except InputError as error:
            problem = str(error).removeprefix(f"{trial}: ")
            raise InputError(f"{fault} {problem}") from None
