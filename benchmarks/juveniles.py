"""Do counts of juveniles improve projections? It prints a row of the table in docs/evidence.md.

    python benchmarks/juveniles.py TABLE.csv SPECIES YEARS_TO_COUNT

The table has a row for each brood: brood_year, spawners, juveniles, and returns as return_3, return_4 and so on.
A brood's count is complete YEARS_TO_COUNT after its brood year. Each year is projected from earlier years alone.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_abm import load_scenario, simulate
from salmon_abm.experiments.validate.scores import scored
from salmon_abm.rivers.new import draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.tables import read_stock
from salmon_abm.tables.building.stock.series import Juveniles

HORIZON, FEWEST_BROODS, REPLICATES = 6, 12, 400


def projections(table: pd.DataFrame, kind: str, delay: int, folder: Path) -> Iterator[dict[str, object]]:
    returns = table.filter(like="return_").rename(columns=lambda name: int(name.removeprefix("return_")))
    runs = pd.DataFrame({age: fish.set_axis(fish.index + age) for age, fish in returns.items()}).dropna().sum(axis=1)
    counted = table["juveniles"].dropna()
    for origin in range(counted.index[FEWEST_BROODS - 1] + max(returns), min(runs.index[-1], table.index[-1] + 1)):
        known = returns.loc[:origin].apply(lambda fish, last=origin: fish.where(fish.index + fish.name <= last))
        known.add_prefix("age_").join(table["spawners"]).to_csv(folder / "broods.csv", float_format="%.0f")
        stock = read_stock(folder / "broods.csv")
        for label, juveniles in (("without", None), ("with", Juveniles(counted.loc[: origin - delay]))):
            (folder / "river.toml").write_text(draft_scenario(stock, species(kind), juveniles=juveniles).text, "utf-8")
            scenario = load_scenario(folder / "river.toml", overrides={"contrasts": None})
            annual = simulate(scenario, model="aggregate", years=HORIZON, replicates=REPLICATES, seed=origin).annual
            for year, fish in annual[annual["year"].isin(runs.index)].groupby("year")["run"]:
                place = {"juveniles": label, "year": year, "lead": year - origin}
                yield place | scored(fish.to_numpy(), runs[year], runs.loc[:origin])


def main(path: str, kind: str, delay: str) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        rows = pd.DataFrame(projections(pd.read_csv(path, index_col="brood_year"), kind, int(delay), Path(folder)))
    for label, part in rows.groupby(np.where(rows["lead"] <= 2, "1-2 years ahead", f"3-{HORIZON} years ahead")):
        for juveniles, own in part.groupby("juveniles"):
            print(
                f"{label}, {juveniles}: {len(own)} runs, {own['rank'].between(0.1, 0.9).mean():.0%} in the 80% band, "
                f"RMSE {np.sqrt((own['error'] ** 2).mean()):.2f}, bias {np.expm1(own['error'].mean()):+.0%}, score "
                f"{own['crps'].mean() / own['recent_crps'].mean():.2f}"
            )
        # Projections of one run are alike, so the error of the gain is from the runs.
        by_year = part.pivot_table("crps", "year", "juveniles")
        gains = (by_year["without"] - by_year["with"]) / by_year["without"].mean()
        print(f"  The juveniles cut the CRPS by {gains.mean():.0%} (SE {gains.sem():.0%}).")


if __name__ == "__main__":
    main(*sys.argv[1:])
