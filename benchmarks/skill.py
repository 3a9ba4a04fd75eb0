"""Learn the priors of `new` from many stocks, and score its projections with each stock left out of its own priors.

    python benchmarks/skill.py STOCKS.csv [--priors-only]

The table has a row for each stock and brood: stock, species, brood_year, spawners, and returns as age_1 to age_8.
docs/references.md says where ours came from. It takes about three minutes.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_abm import load_scenario, simulate
from salmon_abm.assessment.productivity.learning import Evidence, evidence, learn
from salmon_abm.assessment.productivity.priors import RECORDS, Priors, Student
from salmon_abm.assessment.productivity.record import RECENT, age_concentration
from salmon_abm.assessment.productivity.response import fit_response, learn_slope, slope_evidence
from salmon_abm.experiments.validate.scores import scored, skill_table
from salmon_abm.experiments.validate.words import skill_in_words
from salmon_abm.management.response import rate_at
from salmon_abm.rivers.new import draft_scenario
from salmon_abm.rivers.species import species
from salmon_abm.tables import read_stock

HORIZON, FEWEST_BROODS, REPLICATES = 10, 15, 400


def by_age(table: pd.DataFrame) -> pd.DataFrame:
    returns = table.filter(like="age_").dropna(axis=1, how="all")
    return returns.rename(columns=lambda name: int(name.removeprefix("age_")))


def finished(table: pd.DataFrame) -> pd.DataFrame:
    broods = pd.DataFrame({"spawners": table["spawners"], "recruits": by_age(table).sum(axis=1, skipna=False)})
    return broods[(broods > 0).all(axis=1)].assign(error=0.0)


def density_dependence_of(tables: list[pd.DataFrame], curve: str) -> Student:
    """The prior on density dependence, which is the one that differs among curves."""
    broods = [finished(table).assign(previous=table["spawners"].rename(lambda year: year + 1)) for table in tables]
    return learn([evidence(each.dropna(), curve=curve) for each in broods]).density_dependence


def evidence_of(table: pd.DataFrame) -> Evidence:
    return evidence(finished(table), age_concentration(by_age(table).dropna()))


def over_the_record(table: pd.DataFrame) -> pd.Series:
    """Each later brood's recruits over the largest of those ten years or more before it."""
    recruits = finished(table)["recruits"]
    return (recruits / recruits.cummax().iloc[FEWEST_BROODS - 1 :].rename(lambda year: year + HORIZON)).dropna()


def runs_of(table: pd.DataFrame) -> pd.Series:
    by_year = {age: fish.set_axis(fish.index + age) for age, fish in by_age(table).items()}
    return pd.DataFrame(by_year).dropna().sum(axis=1)


def harvests(table: pd.DataFrame) -> pd.DataFrame:
    run = runs_of(table).loc[lambda fish: fish > 0]
    return pd.DataFrame({"run": run, "rate": 1 - table["spawners"] / run}).dropna()


def escapement_errors(record: pd.DataFrame, prior: Student) -> Iterator[dict[str, float]]:
    """Errors in the next ten log escapements, given their runs, from every fifth year: ours and a steady rate's."""
    escaped = np.log1p(-record["rate"].clip(lower=0)[record["rate"] < 1])
    for origin in record.index[RECENT - 1 : -1 : 5]:
        if fit := fit_response(record.loc[:origin], prior=prior):
            for year, real in escaped.loc[origin + 1 : origin + HORIZON].items():
                size = record["run"][year] / fit.response["typical_run"]
                ours = np.log1p(-rate_at(size, fit.rates["harvest_rate"], fit.response["slope"]))
                yield {"size": size, "ours": ours - real, "steady": escaped.loc[:origin].iloc[-RECENT:].mean() - real}


def report_escapements(records: list[pd.DataFrame], priors: list[Student]) -> None:
    errors = pd.DataFrame([row for each in zip(records, priors, strict=True) for row in escapement_errors(*each)])
    size = errors.pop("size")
    for label, part in {"All": errors, "Poor": errors[size < 0.6], "Large": errors[size > 1 / 0.6]}.items():
        rmse, bias = np.sqrt((part**2).mean()), np.expm1(part.mean())
        print(
            f"{label} runs ({len(part):,}): the log escapement has RMSE {rmse['ours']:.3f} and bias "
            f"{bias['ours']:+.0%}; at a steady rate, {rmse['steady']:.3f} and {bias['steady']:+.0%}."
        )


def projections(table: pd.DataFrame, priors: Priors, folder: Path, seed: int) -> Iterator[dict[str, object]]:
    """Cut the table at years ten apart, back from ten before its end, and project from each."""
    returns, kind = by_age(table), table["species"].iloc[0]
    runs = runs_of(table)
    first = table.index.min() + max(returns.columns) + FEWEST_BROODS - 1
    for origin in range(min(runs.index.max() - HORIZON, table.index.max()), first - 1, -HORIZON):
        known = returns.loc[:origin].apply(lambda fish, last=origin: fish.where(fish.index + fish.name <= last))
        known.add_prefix("age_").join(table["spawners"]).to_csv(folder / "broods.csv", float_format="%.0f")
        draft = draft_scenario(read_stock(folder / "broods.csv"), species(kind), priors=priors)
        (folder / "river.toml").write_text(draft.text, encoding="utf-8")
        scenario = load_scenario(folder / "river.toml", overrides={"contrasts": None})
        annual = simulate(scenario, model="aggregate", years=HORIZON, replicates=REPLICATES, seed=seed + origin).annual
        for year, fish in annual.groupby("year")["run"]:
            yield {"species": kind, "lead": year - origin} | scored(fish.to_numpy(), runs[year], runs.loc[:origin])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stocks", type=Path)
    parser.add_argument("--priors-only", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    tables = [table for _, table in pd.read_csv(options.stocks, index_col="brood_year").groupby("stock")]
    stocks = [evidence_of(table) for table in tables]
    records = [harvests(table) for table in tables]
    slopes = [slope_evidence(record) for record in records]
    print(f"From all {len(stocks)} stocks: {replace(learn(stocks), response=learn_slope(slopes))}")
    responses = [learn_slope(slopes[:index] + slopes[index + 1 :]) for index in range(len(slopes))]
    report_escapements(records, responses)
    for curve in ("beverton-holt", "brood-interaction"):
        print(f"Density dependence of the {curve} curve: {density_dependence_of(tables, curve)}")
    ratios = pd.concat(map(over_the_record, tables))
    print(f"{(ratios > RECORDS).sum()} of {len(ratios):,} broods pass {RECORDS:g} times the record.", flush=True)
    if options.priors_only:
        return
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for index, table in enumerate(tables):
            priors = replace(learn(stocks[:index] + stocks[index + 1 :]), response=responses[index])
            # Each projection has its own seed, so that Monte Carlo errors cancel among them.
            rows += projections(table, priors, Path(folder), 10_000 * index)
    table = skill_table(pd.DataFrame(rows), "species")
    print(skill_in_words(table).to_string(index=False))
    print(f"Unrounded, the last score is {table['crps_ratio'].iloc[-1]:.3f}.")


if __name__ == "__main__":
    main()
