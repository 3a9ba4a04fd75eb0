"""The rows of the parameter table, for the commands that work from a user's table. Each is given its `--json`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from salmon_abm.assessment.covariates import EFFECT
from salmon_abm.report.numbers import exact
from salmon_abm.report.paper import Parameter
from salmon_abm.scenario.calendar import day_name, day_of_year
from salmon_abm.scenario.names import parameter_name, parameter_unit

Document = dict[str, Any]
_CHOSEN = ("assumed", "an option of the command, or its default")
# The name and unit of each estimate of a fit. {} is the table's unit of fish.
_ESTIMATES = {
    "ln_alpha": ("Log productivity (ln alpha)", "log of recruits per spawner"),
    "last_ln_alpha": ("Log productivity of the last brood", "log of recruits per spawner"),
    "beta": ("Density dependence (beta)", "per {}"),
    "beta_1": ("Density dependence on the brood's own spawners (beta_1)", "per {}"),
    "beta_2": ("Density dependence on the year before's spawners (beta_2)", "per {}"),
    "gamma": ("Exponent on spawners (gamma)", "exponent"),
    "sigma": ("SD of the residuals' yearly errors (sigma)", "log scale"),
    "phi": ("Autocorrelation of the residuals (phi)", "correlation"),
    "sigma_walk": ("SD of the steps in ln alpha", "log scale a year"),
    "D": ("Steadiness of age composition (D)", "Dirichlet sample size"),
    "s_msy": ("Spawners for maximum sustained yield (S_MSY)", "{}"),
    "u_msy": ("Harvest rate at maximum sustained yield (U_MSY)", "share of run"),
    "s_max": ("Spawners for the most recruits (S_max)", "{}"),
    "s_eq": ("Spawners with no fishing (S_eq)", "{}"),
    "s_gen": ("Spawners that rebuild to S_MSY in a generation (S_gen)", "{}"),
    "msy": ("Maximum sustained yield (MSY)", "{}"),
}
_PREFIXES = {
    "share_age": ("Mean share of age ", "share"),
    "q_": ("Multiplier of the index ", "per spawner"),
    "log_sd_": ("Error of the index ", "log scale"),
    EFFECT: ("Effect of ", "ln recruits for each SD"),
}


def _named(key: str, fish: str) -> tuple[str, str]:
    if key.endswith("_eggs") and (point := _ESTIMATES.get(key.removesuffix("_eggs"))):
        return f"{point[0]}, in eggs", fish.replace("fish", "eggs")
    starts = (
        (name + key.removeprefix(start), unit) for start, (name, unit) in _PREFIXES.items() if key.startswith(start)
    )
    name, unit = _ESTIMATES.get(key) or next(starts, (key, ""))
    return name, unit.replace("{}", fish)


def _fitted(name: str, bounds: dict[str, float], unit: str, key: str) -> Parameter:
    source = f"posterior median, with a 90% interval of {exact(bounds['low'], 3)} to {exact(bounds['high'], 3)}"
    return Parameter(name, float(f"{bounds['median']:.4g}"), unit, "fitted", source, key)


def of_fit(document: Document, unit: str) -> Iterator[Parameter]:
    fish = f"{unit} of fish" if unit in ("thousands", "millions") else "fish"
    for fit in document.get("lines", [document]):
        rows = []
        for key, bounds in (fit["posterior"] or {}).items():
            name, own = _named(key, fish)
            if bounds and pd.notna(bounds["median"]):
                squared = key == "beta" and fit["curve"].startswith("brood-interaction")
                rows.append(_fitted(name, bounds, own + " squared" * squared, f"posterior.{key}"))
        for stage in ("freshwater", "marine") if fit["stages"] else ():
            for key in ("log_sd", "autocorrelation", "drift_log_sd"):
                name = parameter_name(f"noise.freshwater.{key}").replace("freshwater", stage)
                rows.append(
                    _fitted(name, fit["stages"][stage][key], parameter_unit(f"noise.{key}"), f"stages.{stage}.{key}")
                )
        goal = fit["goal"]
        rows += [
            Parameter(parameter_name(key), float(f"{value:.3g}"), fish, "calculated", "from the fit", key)
            for key, value in (("goal.lower", goal["lower"]), ("goal.upper", goal["upper"]))
            if value is not None
        ]
        chosen = [
            ("Stock-recruit curve", fit["curve"], "", "curve"),
            ("Errors among broods", fit["errors"], "", "errors"),
            ("Recruits that the reference points are for", fit["target"], "", "target"),
            ("Share of MSY that the goal aims at", goal["share"], "share", "goal.share"),
            ("Chance asked of the goal", goal["chance_asked"] or goal["chance"], "probability", "goal.chance"),
            ("Eggs per spawner", fit["eggs_per_spawner"], "eggs", "eggs_per_spawner"),
        ]
        rows += [Parameter(name, value, own, *_CHOSEN, key) for name, value, own, key in chosen if value is not None]
        yield from (row._replace(name=row.name + f", {fit.get('line')} years" * ("line" in fit)) for row in rows)


def of_forecast(document: Document) -> Iterator[Parameter]:
    yield Parameter("Method of forecasting", document["method"], "", *_CHOSEN, "method")
    for row in document["models"].query("weight > 0").itertuples():
        name = f"Weight of the model '{row.model}'" + f" for age {row.age}" * (row.age != "all")
        yield Parameter(name, row.weight, "share", "fitted", "by the method, from the past runs", "models.weight")
    names = {"lower": "Lower escapement goal", "upper": "Upper escapement goal", "harvest_rate": "Harvest rate"}
    for key, value in document.get("goal", {}).items():
        if value is not None:
            yield Parameter(names[key], value, "share of run" if "rate" in key else "fish", *_CHOSEN, f"goal.{key}")


def of_timing(document: Document) -> Iterator[Parameter]:
    source = f"from the daily counts of {len(document['seasons'])} season{'s' * (len(document['seasons']) > 1)}"
    for name, value in document["overall"].items():
        if (unit := parameter_unit(key := f"timing.{name}")) and pd.notna(value):
            shown = day_name(day_of_year(value)) if unit == "MM-DD" else float(f"{value:.3g}")
            yield Parameter(parameter_name(key), shown, unit.replace("MM-DD", ""), "fitted", source, key)


def of_districts(rules: pd.DataFrame | None) -> Iterator[Parameter]:
    """Those of `reconstruct`, as the user's table of districts has them."""
    for row in [] if rules is None else rules.to_dict("records"):
        days = "".join(f" {end} {row[end]}" for end in ("from", "to") if pd.notna(row.get(end)))
        for key, name, unit in (
            ("share", "Share bound for this river", "share"),
            ("lag", "Travel to the weir", "days"),
        ):
            if pd.notna(row.get(key)):
                yield Parameter(
                    f"{name}: {row['district']}{days}", row[key], unit, "assumed", "the districts table", key
                )
