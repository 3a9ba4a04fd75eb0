"""A run by origin, as columns of `annual` and `broods`. They are of counted fish, and the means of all sizes."""

import math
from collections.abc import Iterable

import numpy as np

from salmon_abm.agents.run import Run
from salmon_abm.biology.domestication import fitness
from salmon_abm.biology.hatchery import natural_influence, share_of
from salmon_abm.stages.fates import BROODSTOCK, REMOVED, SPAWNED


def origin_row(run: Run, runs: Iterable[Run]) -> dict[str, float]:
    fish, census, brood = run.fish, run.census, run.brood
    hatchery = np.zeros(len(fish), bool) if fish.hatchery is None else fish.hatchery
    totals = {"run": census.run, "escapement": census.escapement, "spawners": census.counted[SPAWNED]}
    totals["broodstock"] = census.counted[BROODSTOCK]
    parts = run.counted, run.counted & run.escaped, run.counted & run.met(SPAWNED), run.counted & run.met(BROODSTOCK)
    row: dict[str, float] = {
        f"hatchery_{name}": min(round(fish.total(part & hatchery)), total)
        for (name, total), part in zip(totals.items(), parts, strict=True)
    }
    row |= {f"natural_{name}": totals[name] - row[f"hatchery_{name}"] for name in ("spawners", "broodstock")}
    row |= {"broodstock": totals["broodstock"], "wanted_broodstock": round(run.wanted_broodstock)}
    row |= {"hatchery_eggs": round(brood.hatchery_eggs), "hatchery_smolts": round(brood.hatchery_smolts)}
    home = list(run.model.conditions.lives).index(run.stock)
    row["strays"] = 0 if fish.natal_stock is None else round(fish.total(run.counted & (fish.natal_stock != home)))
    if fish.natal_stock is not None:
        others = (each.census_by_birth.get(run.stock) for each in runs if each is not run)
        row["strays_out"] = sum(each.run for each in others if each)
        stocks = (*(life.stock for life in run.model.conditions.lives.values()), run.life.stock)
        successes = np.array([each.hatchery.relative_success if each.hatchery else 1 for each in stocks])
        weights = np.where(hatchery, successes[fish.natal_stock], 1) * parts[2]
        row["weighted_spawners"] = round(weights.sum() if fish.number is None else weights @ fish.number)
    row["removed"] = census.counted.get(REMOVED, 0)
    phos = share_of(fish.total(parts[2] & hatchery), fish.total(parts[2]))
    pnob = share_of(fish.total(parts[3] & ~hatchery), fish.total(parts[3]))
    shares = {"phos": phos, "pnob": pnob, "pni": natural_influence(pnob, phos), "fitness": 1.0}
    shares |= dict.fromkeys(("natural_domestication", "hatchery_domestication"), math.nan)
    if (selected := run.life.stock.domestication) and (genes := fish.domestication_breeding_value) is not None:
        number = np.ones(len(fish)) if fish.number is None else fish.number
        for origin, among in (("natural", number * ~hatchery), ("hatchery", number * hatchery)):
            shares[f"{origin}_domestication"] = share_of(among @ genes, among.sum())
        shares["fitness"] = fitness(selected, shares["natural_domestication"])
    return row | {name: round(float(share), 4) for name, share in shares.items()}
