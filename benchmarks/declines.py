"""Did past declines go on? It scores the scenarios of `new` beside their contrasts, for docs/evidence.md.

    python benchmarks/declines.py STOCKS.csv

The table is that of skill.py. Each stock is cut at years five apart, and projected for ten.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from skill import FEWEST_BROODS, HORIZON, REPLICATES, by_age, runs_of

from salmon_abm import load_scenario, simulate
from salmon_abm.experiments.validate.scores import scored
from salmon_abm.rivers.decline import CONTRAST
from salmon_abm.rivers.new import draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.scenario.loading import contrasts_of
from salmon_abm.tables import read_stock


def projections(table: pd.DataFrame, folder: Path) -> Iterator[dict[str, object]]:
    returns, runs, kind = by_age(table), runs_of(table), table["species"].iloc[0]
    first = table.index.min() + max(returns.columns) + FEWEST_BROODS - 1
    for origin in range(min(runs.index.max() - HORIZON, table.index.max()), first - 1, -5):
        known = returns.loc[:origin].apply(lambda fish, last=origin: fish.where(fish.index + fish.name <= last))
        known.add_prefix("age_").join(table["spawners"]).to_csv(folder / "broods.csv", float_format="%.0f")
        (folder / "river.toml").write_text(
            draft_scenario(read_stock(folder / "broods.csv"), species(kind)).text, "utf-8"
        )
        scenario, cut = load_scenario(folder / "river.toml"), {"cut": (table["stock"].iloc[0], origin), "species": kind}
        if CONTRAST not in scenario.contrasts:
            yield cut
            continue
        stops = load_scenario(scenario, overrides={"contrasts": None})
        for label, river in (("stops", stops), ("goes on", contrasts_of(scenario)[CONTRAST])):
            annual = simulate(river, model="aggregate", years=HORIZON, replicates=REPLICATES, seed=origin).annual
            for year, fish in annual.groupby("year")["run"]:
                yield cut | {"decline": label} | scored(fish.to_numpy(), runs[year], runs.loc[:origin])


def main(path: str) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        stocks = pd.read_csv(path, index_col="brood_year").groupby("stock")
        rows = pd.DataFrame([row for _, table in stocks for row in projections(table, Path(folder))])
    falling = rows.dropna(subset="decline")
    print(f"{falling['cut'].nunique()} of {rows['cut'].nunique()} scenarios have the contrast.")
    for kind, part in [*falling.groupby("species"), ("all", falling)]:
        for label, own in part.groupby("decline"):
            print(
                f"{kind} ({own['cut'].nunique()}), if it {label}: {own['rank'].between(0.1, 0.9).mean():.0%} in the "
                f"80% band, bias {np.expm1(own['error'].mean()):+.0%}, "
                f"score {own['crps'].mean() / own['recent_crps'].mean():.2f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
