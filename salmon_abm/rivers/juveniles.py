"""A new stock's stage rates, from its fit by stage. Its stock-recruit curve then emerges from them."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from salmon_abm.assessment.fit import stage_words
from salmon_abm.assessment.fit.forms import CURVES
from salmon_abm.assessment.productivity.stages import StageFit
from salmon_abm.biology.life import Calibration
from salmon_abm.calibration.rates import calibrate
from salmon_abm.errors import InputError
from salmon_abm.report.numbers import about
from salmon_abm.rivers.life_history import as_stock
from salmon_abm.rivers.species import Entries, Sourced
from salmon_abm.rivers.writing import KEPT_DRAWS, rounded


class StageRates(NamedTuple):
    entries: Entries
    draws: list[float]  # of freshwater survival
    smolts: pd.Series  # by brood year


def life_table_of(entries: Entries) -> Calibration:
    """For the eggs of a spawner and the adults from a smolt, which any stage rates give alike."""
    any_rates = {"ocean": {"early_survival": Sourced(1.0, "")}, "freshwater": {"crowding": Sourced(1e-9, "")}}
    if not (stock := as_stock(entries | {name: entries.get(name, {}) | rates for name, rates in any_rates.items()})):
        raise InputError("its ages and sizes give no life table, so the juveniles cannot set its rates. Check --asl.")
    return calibrate("", stock)


def stage_rates(stages: StageFit, life: Calibration) -> StageRates:
    draws, usual = stages.draws, life.stock.freshwater.egg_to_smolt
    eggs, juveniles = life.eggs_per_spawner * life.egg_advantage, draws["juveniles_per_spawner"].median()
    scale = usual * eggs / juveniles if stages.index else 1.0
    freshwater = scale * juveniles / eggs
    marine = draws["alpha"].median() / (scale * juveniles) / (life.smolt_advantage * life.adults_per_survivor)
    if max(freshwater, marine) > 1:
        where = "more juveniles than eggs" if freshwater > 1 else "more recruits than could survive at sea"
        raise InputError(
            f"its counts give {where}. If they are an index, or only a part of the run, give --column "
            "juvenile_index=NAME. If they are in thousands, give --column juveniles=NAME*1000."
        )
    years = stages.logs["freshwater"].dropna().index
    fitted = f"fitted: the juveniles of {len(years)} broods of {years[0]}-{years[-1]}, and the recruits"
    level = f"assumed: the scale of the index, at {scale:.4g} smolts a unit, is set to give the species' usual survival"
    rates = level if stages.index else f"{fitted}; it is that of the last broods, and rests on the fish's eggs and ages"
    # A median SD would leave out the doubt about it, and so narrow the band.
    noise = {key: math.sqrt(np.mean(draws[f"freshwater_{key}"] ** 2)) for key in ("log_sd", "drift_log_sd")}
    weight = stages.count_weight.mean()
    noise |= {"autocorrelation": draws["freshwater_autocorrelation"].median()}
    noise |= {"count_log_sd": min(noise["log_sd"] * math.sqrt(1 / weight - 1), 10)}
    crowding = (
        draws["beta"].median() * (life.stock.lake.average_spawners if life.stock.lake else 1) / life.eggs_per_spawner
    )
    entries: Entries = {
        "freshwater": {"survival": Sourced(rounded(freshwater), rates), "crowding": Sourced(rounded(crowding), fitted)},
        "ocean": {"early_survival": Sourced(rounded(marine), rates)},
        "noise.freshwater": {key: Sourced(rounded(value), fitted) for key, value in noise.items()},
    }
    kept = [rounded(each) for each in draws["juveniles_per_spawner"][:KEPT_DRAWS] / juveniles]
    return StageRates(entries, kept, scale * stages.broods["juveniles"].dropna())


def stages_in_words(stages: StageFit, direct: pd.DataFrame) -> str:
    """`direct` has draws of the curve that the recruits alone give."""

    def curve(draws: pd.DataFrame) -> str:
        alpha, beta = draws["alpha"].median(), draws["beta"].median()
        s_msy = float(CURVES[stages.curve][0](ln_alpha=math.log(alpha), beta=beta).reference_points().s_msy)
        best = f"an S_MSY of {about(s_msy)}" if s_msy else "no surplus"
        return f"an alpha of {alpha:.3g}, a beta of {beta:.3g} and {best}"

    later = stages.broods.index[stages.broods.index > stages.logs["marine"].last_valid_index()]
    at_sea = stages.broods["juveniles"][later].dropna().index
    starts = f" The juveniles counted of brood {', '.join(map(str, at_sea))} start the projection." * bool(len(at_sea))
    return (
        f"{' '.join(stage_words.finding(stages))}\n\nThe scenario has a survival for each stage, and its curve emerges "
        f"from them. For the last broods it has {curve(stages.draws)}. Fitted directly to the recruits, it would have "
        f"{curve(direct)}.{starts}"
    )
