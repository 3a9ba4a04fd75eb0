"""A new stock's ages, growth and survival: from its table, else from its sampled fish, else from its species."""

import math
import warnings

import pandas as pd
from pydantic import ValidationError

from salmon_abm.assessment.broods import RARE_AGE
from salmon_abm.calibration.schedule_fit import expected_return, solve_schedule, unmet_targets
from salmon_abm.errors import InputError, InputWarning
from salmon_abm.rivers.asl import freshwater_gaps, from_asl, is_of_one_sex
from salmon_abm.rivers.species import Entries, Sourced, Species, at_ocean_years
from salmon_abm.rivers.trends import trend_changes
from salmon_abm.scenario.fields import MAX_AGE, split_age, total_age
from salmon_abm.scenario.stock import Stock
from salmon_abm.scenario.validation import KeyProblem
from salmon_abm.tables import StockTable

_IMPLAUSIBLE = 0.1
_TIMING = {
    "between_years_sd": Sourced(3, "assumed"),
    "within_year_sd": Sourced(12, "assumed"),
    "roughness": Sourced(0.6, "assumed: as for Chignik sockeye"),
    "pulse_correlation": Sourced(0.6, "assumed: as for Chignik sockeye"),
}


def life_history(table: StockTable, species: Species, asl: pd.DataFrame | None, smolt_age: int | None) -> Entries:
    # A fish spends at least a winter at sea in the model, so the few of age 1 join those of age 2.
    by_total = _mean_shares(table.brood_ages).groupby(lambda age: max(age, 2)).sum()
    if smolt_age is None:
        mean_age = (by_total * by_total.index).sum() if len(by_total) else math.inf
        smolt_age = 0 if mean_age < species.ocean_type_under else species.smolt_age
        if asl is not None and asl["freshwater_age"].notna().any():
            smolt_age = int(asl["freshwater_age"].mode()[0])
    fish = None if asl is None else _labelled(asl, species, smolt_age)
    if len(shares := _mean_shares(table.european_ages)):
        source = "fitted: mean shares of the finished broods"
    elif len(by_total):
        shares = by_total.groupby(lambda age: species.european(int(age), smolt_age)).sum()
        source = "fitted: total ages of the finished broods; their years in fresh water are assumed"
    elif fish is not None and not is_of_one_sex(fish):  # the sexes return at different ages
        shares, source = fish["label"].value_counts(normalize=True), f"fitted: {len(fish):,} sampled fish"
    else:
        shares, source = pd.Series(species.shares), "assumed: the table gives no ages"
    if (too_old := shares[shares.index.map(total_age) > species.oldest].sum()) > _IMPLAUSIBLE:
        raise InputError(
            f"{too_old:.0%} of its fish are older than {species.oldest}, which {species.name} salmon hardly ever are. "
            "Check --species, and the age columns."
        )
    shares = shares[(shares >= RARE_AGE) & (shares.index.map(total_age) <= MAX_AGE)].sort_index()
    ocean = sorted({split_age(label)[1] for label in shares.index})
    entries = {name: dict(entries) for name, entries in species.entries.items()}
    entries["ages"] = {"shares": Sourced((shares / shares.sum()).round(4).to_dict(), source)} | entries.get("ages", {})
    for name, key, years in (("growth", "mean_length", ocean), ("ocean", "survival", list(range(2, ocean[-1] + 1)))):
        default = entries[name][key]
        entries[name][key] = Sourced(at_ocean_years(default.value, years), default.source)
    if ocean[-1] < 2:
        del entries["ocean"]
    if females := entries["ages"].pop("female_shares", None):
        # The defaults are of fish with a year in fresh water. Of those that leave sooner, only the jacks are alike.
        alike = [year for year in ocean[:-1] if smolt_age or year <= 1]
        kept = {year: share for year, share in females.value.items() if int(year) in alike}
        entries["ages"] |= {"female_shares": Sourced(kept, females.source)} if kept else {}
    entries["timing"] |= _TIMING
    if fish is not None:
        growth = entries["growth"]
        for name, fitted in from_asl(fish, growth["mean_length"].value, growth["smolt_length"].value).items():
            if "female_shares" in fitted and (usual := entries[name].get("female_shares")):
                fitted["female_shares"] = _with_younger(fitted["female_shares"], usual)
            entries[name] |= fitted
        _warn_of_unmet(entries, freshwater_gaps(fish))
    return entries


def _with_younger(sampled: Sourced, usual: Sourced) -> Sourced:
    """Ages too young for the sample keep the species' female shares, since they are mostly jacks."""
    younger = {year: share for year, share in usual.value.items() if year < min(sampled.value)}
    remark = f"; the species' usual share for ocean year {', '.join(younger)}" * bool(younger)
    return Sourced(younger | sampled.value, sampled.source + remark)


def sampled_trends(asl: pd.DataFrame, species: Species, entries: Entries, years: range) -> Entries:
    """The changes that carry on the samples' trends, for a stock with this life history."""
    shares = entries["ages"]["shares"].value
    fish, stock = _labelled(asl, species, split_age(max(shares, key=shares.get))[0]), as_stock(entries)
    try:
        return trend_changes(fish, stock, years) if stock else {}
    except KeyProblem:
        return {}


def as_stock(entries: Entries) -> Stock | None:
    """Enough of a stock to say who matures when. None if it is faulty, which loading the scenario will explain."""
    names = ("ages", "growth", "ocean", "freshwater", "fecundity", "timing")
    tables = {name: {key: entry.value for key, entry in entries.get(name, {}).items()} for name in names}
    tables |= {"lake": {"average_spawners": entries["lake"]["average_spawners"].value}} if "lake" in entries else {}
    try:
        return Stock.model_validate(tables | {"goal": {"lower": 1}, "history": {"first_year": 1, "escapement": [1]}})
    except ValidationError:
        return None


def _warn_of_unmet(entries: Entries, pooled: list[str]) -> None:
    try:
        stock = as_stock(entries)
        unmet = unmet_targets(stock, expected_return("", stock, solve_schedule("", stock))) if stock else []
    except KeyProblem:
        return
    if unmet := unmet + pooled:
        warnings.warn(
            f"--asl: the model cannot meet all of the sample: {'; '.join(unmet)}.", InputWarning, stacklevel=3
        )


def _mean_shares(by_brood: pd.DataFrame) -> pd.Series:
    fish = by_brood.fillna(0)[by_brood.sum(axis=1) > 0]
    return fish.div(fish.sum(axis=1), axis=0).mean().dropna()


def _labelled(asl: pd.DataFrame, species: Species, smolt_age: int) -> pd.DataFrame:
    """The fish that have an age, each with its European one as `label`, and its years at sea as `ocean`."""
    fish = asl[asl["age"].between(1, MAX_AGE)]
    smolt_ages = fish["freshwater_age"].fillna(-1).astype(int)
    labels = [
        species.european(age, smolt_age) if own < 0 else f"{own}.{age - 1 - own}"
        for age, own in zip(fish["age"].astype(int), smolt_ages, strict=True)
    ]
    return fish.assign(label=labels, ocean=[str(split_age(label)[1]) for label in labels])
