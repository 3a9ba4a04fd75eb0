"""How many fish a scenario will hold, so that one too large is refused before it starts."""

import math
from collections.abc import Mapping
from functools import lru_cache
from statistics import median

import numpy as np
import pandas as pd

from salmon_abm.aggregate.twin import batches, twin_tables
from salmon_abm.biology.hatchery import wanted_broodstock
from salmon_abm.biology.life import Life
from salmon_abm.biology.recruitment import capacity, released_recruits
from salmon_abm.calibration.timeline import Timeline
from salmon_abm.environment.start import past_escapement
from salmon_abm.errors import InputError
from salmon_abm.running.memory import gigabytes, memory_bytes

MAX_FEMALE_AGENTS = 250_000
# Peak bytes for each adult of the largest run, with its share of the ocean, and for each female agent.
_ADULT_BYTES, _AGENT_BYTES = 100, 900
PROCESS_BYTES = 250e6
# At the usual persistence, the drift grows no wider than this many free steps would make it.
_DRIFTING_YEARS = 25
# Clutches whose kinship is followed: if a scenario asks, and in any pedigree, which it would otherwise slow.
_MOST_KIN, _FEW_KIN = 20_000, 2000
_TRIED = 20


def _largest_return(life: Life, timeline: Timeline, *, drawn: bool) -> float:
    """Adults of all sizes from a good brood at the best spawner level that the stock can reach.

    With `drawn`, each parameter is at the posterior draw that gives the most fish.
    """
    start, stock, fit = timeline.start_year, life.stock, life.calibration
    past = max(past_escapement(life, year, start) for year in timeline.seeded_years)
    noise, posterior = stock.noise, stock.posterior if drawn else None
    alpha, log_sd, peak = life.alpha + 1.5 * noise.alpha_sd, noise.log_sd, capacity(life)
    if posterior:
        alpha *= max(posterior.alpha) / median(posterior.alpha)
        peak *= median(posterior.beta) / min(posterior.beta)
        log_sd *= max(posterior.log_sd) / median(posterior.log_sd) if posterior.log_sd else 1
    drift = noise.drift_log_sd * math.sqrt(min(timeline.scenario.simulation.years, _DRIFTING_YEARS))
    if river := noise.freshwater:
        log_sd = math.hypot(log_sd, river.log_sd, river.drift_log_sd * math.sqrt(_DRIFTING_YEARS))
    alpha *= math.exp(min(max(noise.trend, 0) * timeline.scenario.simulation.years, 200))
    alpha *= math.exp(min(1.5 * math.hypot(log_sd, drift), 200)) * life.survival_factor(0)
    generations = timeline.scenario.simulation.years / fit.mean_age + 1
    spawners = min(peak, past * math.exp(min(generations * math.log(max(alpha, 1)), 200)))
    wild = alpha * spawners * (1 if stock.recruitment.curve == "beverton-holt" else math.exp(-spawners / peak))
    released = 0.0
    if hatchery := stock.hatchery:
        smolts = wanted_broodstock(life) * fit.eggs_per_spawner * hatchery.egg_survival
        released = released_recruits(life, smolts) * life.survival_factor(0) + hatchery.outside_strays
    return max(wild + released, past) / fit.counted_share


def _sampled_lives(timeline: Timeline) -> list[Mapping[str, Life]]:
    years = timeline.scenario.simulated_years
    return [timeline.at(year).lives for year in set(np.linspace(years[0], years[-1], 20).astype(int).tolist())]


@lru_cache(maxsize=8)
def largest_run(timeline: Timeline, *, drawn: bool = False) -> float:
    return max(
        sum(_largest_return(life, timeline, drawn=drawn) for life in lives.values())
        for lives in _sampled_lives(timeline)
    )


def largest_run_among(timeline: Timeline, replicates: int) -> float:
    """In any of these replicates. One with a posterior draw of weak crowding can far outgrow the median curve.

    Whether it does depends on the fishery. So where it could matter, the twin is asked, which meets the same draws.
    """
    largest = largest_run(timeline)
    if largest_run(timeline, drawn=True) * _ADULT_BYTES < PROCESS_BYTES:
        return largest
    counted = {name: fit.counted_share for name, fit in timeline.calibrations.items()}
    for batch in batches(replicates):
        annual = twin_tables(timeline, timeline.scenario.simulation.seed, batch)["annual"]
        adults = annual["run"] / annual["stock"].map(counted)
        largest = max(largest, float(adults.groupby([annual["replicate"], annual["year"]]).sum().max()))
    return largest


@lru_cache(maxsize=8)
def _tried(timeline: Timeline) -> dict[str, pd.DataFrame]:
    return twin_tables(timeline, timeline.scenario.simulation.seed, range(_TRIED))


def _clutches_alive(timeline: Timeline, name: str) -> pd.Series:
    """By the twin, for each year of some replicates: the stock's clutches that may still have fish."""
    annual, fit = _tried(timeline)["annual"], timeline.calibrations[name]
    mates = max(lives[name].stock.families.mates for lives in _sampled_lives(timeline))
    escapement = annual[annual["stock"] == name].groupby("replicate")["escapement"]
    return escapement.rolling(fit.oldest, min_periods=1).mean() * fit.oldest * mates / 2 / fit.counted_share


@lru_cache(maxsize=8)
def stocks_with_kinship(timeline: Timeline, *, pedigree: bool) -> dict[str, float]:
    """Those whose inbreeding is followed, and the most clutches that each has alive. The work is their square."""
    stocks = timeline.scenario.stocks
    asking = [name for name, stock in stocks.items() if stock.families.lethal_equivalents is not None]
    clutches = {name: _clutches_alive(timeline, name) for name in (stocks if pedigree else asking)}
    if (needed := sum(clutches[name].max() for name in asking)) > _MOST_KIN:
        raise InputError(
            f"{timeline.scenario.source}: stocks.{asking[0]}.families.lethal_equivalents is for small stocks. Good "
            f"years here give about {needed:,.0f} clutches with fish alive, and the kinship of {_MOST_KIN:,} can be "
            "followed. Leave the key out, since so large a stock hardly inbreeds."
        )
    small = [name for name, each in clutches.items() if each.mean() <= _FEW_KIN and each.max() <= _MOST_KIN / 2]
    return {name: float(each.max()) for name, each in clutches.items() if name in asking or name in small}


def kinship_bytes(timeline: Timeline, *, pedigree: bool) -> float:
    """Its table is held three times while it grows."""
    return 3 * 4 * sum(stocks_with_kinship(timeline, pedigree=pedigree).values()) ** 2


def expected_adults(timeline: Timeline) -> float:
    """Of all sizes in one replicate, with those caught at sea, by the mean of the twin's."""
    annual, harvests = (_tried(timeline)[name] for name in ("annual", "harvests"))
    counted = {name: fit.counted_share for name, fit in timeline.calibrations.items()}
    at_sea = harvests[harvests["fishery"].isin(list(timeline.scenario.ocean_fisheries))]
    in_river = (annual["run"] / annual["stock"].map(counted)).sum()
    return float(in_river + at_sea["kept"].sum() + at_sea["released_dead"].sum()) / _TRIED


def run_bytes(adults: float, *, agents: bool) -> float:
    return PROCESS_BYTES + adults * (_ADULT_BYTES + _AGENT_BYTES / 2 * agents)


def replicate_bytes(timeline: Timeline, *, agents: bool) -> float:
    return run_bytes(largest_run(timeline), agents=agents)


def check_memory(timeline: Timeline, *, agents: bool, replicates: int = 0, reserved: float = 0.0) -> float:
    """The bytes that a replicate needs: on the median curve, or else the largest of so many `replicates`."""
    adults = largest_run(timeline)
    if not replicates and not reserved and run_bytes(adults, agents=agents) < 1.1 * PROCESS_BYTES:
        return run_bytes(adults, agents=agents)  # too few fish to be worth asking the machine
    free = memory_bytes() - reserved
    cause, advice = "recruitment.beta and history.escapement imply", "Check them"
    if replicates and run_bytes(adults, agents=agents) <= free:
        adults = largest_run_among(timeline, replicates)
        cause, advice = "noise: the best years bring", "Check it"
        if any(stock.posterior for stock in timeline.scenario.stocks.values()):
            cause, advice = "posterior: some of its draws bring", "Check them"
    if (needed := run_bytes(adults, agents=agents)) > free:
        columns = "--females columns, " if run_bytes(adults, agents=False) <= free else ""
        beside = " beside the job's tables" * (needed <= memory_bytes())
        raise InputError(
            f"{timeline.scenario.source}: {cause} runs of about {adults:.2g} fish, which need {gigabytes(needed)} of "
            f"memory; {gigabytes(free)} can be used{beside}. {advice}, or use {columns}--scale 0.01 or --model "
            "aggregate."
        )
    return needed
