"""An individual-based life-cycle model of Pacific salmon."""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from salmon_abm.version import __version__ as __version__

if TYPE_CHECKING:
    from salmon_abm.agents.female import Female as Female
    from salmon_abm.agents.observer import Observer as Observer
    from salmon_abm.errors import InputError as InputError
    from salmon_abm.experiments.check.calculation import check as check
    from salmon_abm.experiments.compare.calculation import compare as compare
    from salmon_abm.experiments.explain.calculation import explain as explain
    from salmon_abm.experiments.explain.observations import simulate_history as simulate_history
    from salmon_abm.experiments.ladder.calculation import ladder as ladder
    from salmon_abm.experiments.saving import save_results as save_results
    from salmon_abm.experiments.sweep.calculation import sweep as sweep
    from salmon_abm.experiments.validate.calculation import validate as validate
    from salmon_abm.mechanisms.base import Mechanism as Mechanism
    from salmon_abm.model import SalmonModel as SalmonModel
    from salmon_abm.rivers.replay import replayed as replayed
    from salmon_abm.scenario import load_scenario as load_scenario
    from salmon_abm.simulation.exports import to_dam_sire as to_dam_sire
    from salmon_abm.simulation.exports import to_tskit as to_tskit
    from salmon_abm.simulation.fitness import fitness_curves as fitness_curves
    from salmon_abm.simulation.results import load_results as load_results
    from salmon_abm.simulation.simulate import simulate as simulate

# In a notebook, importing Mesa makes tqdm ask for ipywidgets, which nothing here uses.
warnings.filterwarnings("ignore", "IProgress not found")

# Each is imported when first used, since Mesa and pandas take seconds and `--help` needs neither.
_HOMES = {
    "Female": "agents.female",
    "InputError": "errors",
    "Mechanism": "mechanisms.base",
    "Observer": "agents.observer",
    "SalmonModel": "model",
    "check": "experiments.check",
    "fitness_curves": "simulation.fitness",
    "load_results": "simulation.results",
    "load_scenario": "scenario",
    "replayed": "rivers.replay",
    "save_results": "experiments.saving",
    "simulate": "simulation.simulate",
    "simulate_history": "experiments.explain.observations",
    "to_dam_sire": "simulation.exports",
    "to_tskit": "simulation.exports",
    "compare": "experiments.compare",
    "explain": "experiments.explain",
    "ladder": "experiments.ladder",
    "sweep": "experiments.sweep",
    "validate": "experiments.validate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'salmon_abm' has no attribute '{name}'")
    return getattr(import_module(f"salmon_abm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
