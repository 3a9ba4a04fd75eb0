"""A fit in words and tables, for the terminal and the page."""

from collections.abc import Mapping

import pandas as pd

from salmon_abm.assessment.covariates import EFFECT
from salmon_abm.assessment.fit import effect_words, goals, stage_words
from salmon_abm.assessment.fit.calculation import Fit
from salmon_abm.assessment.fit.caveat import caveat_of_lines
from salmon_abm.report.abbreviations import MEANINGS
from salmon_abm.report.finding import with_caveat
from salmon_abm.report.numbers import about, cell_text, counted, percent, span

_CURVES = {
    "ricker": "Ricker",
    "beverton-holt": "Beverton-Holt",
    "brood-interaction": "Brood-interaction",
    "brood-interaction-3": "Three-parameter brood-interaction",
    "brood-interaction-full": "Full brood-interaction",
}
ERRORS = {
    "independent": "independent errors",
    "ar1": "first-order autoregressive errors, AR(1)",
    "time-varying": "time-varying alpha",
    "drift-ar1": "AR(1) errors and an alpha that drifts about its mean",
}
_LABELS = {
    "ln_alpha": "ln alpha",
    "last_ln_alpha": "ln alpha of the last brood",
    "sigma_walk": "sigma of the walk in ln alpha",
    "s_msy": "S_MSY: spawners for the most yield",
    "u_msy": "U_MSY: harvest rate at S_MSY",
    "s_max": "S_max: spawners for the most recruits",
    "s_eq": "S_eq: spawners with no fishing",
    "s_gen": "S_gen: rebuilds to S_MSY in a generation",
    "msy": "MSY: the most {} yield",
    "s_msy_eggs": "S_MSY in eggs",
    "s_max_eggs": "S_max in eggs",
    "s_eq_eggs": "S_eq in eggs",
    "s_gen_eggs": "S_gen in eggs",
    "D": "D: how alike the broods' ages are",
}
# For reading. The CSV file keeps the labels above.
_EXPLAINED = {
    **{name.lower(): f"{name}: {MEANINGS[name]}" for name in ("S_MSY", "U_MSY", "S_max", "S_eq", "S_gen")},
    "msy": f"MSY: {MEANINGS['MSY']}, as a {{}} of broods",
    "ln_alpha": "ln alpha: natural logarithm of recruits per spawner at low density",
    "beta": "beta: strength of density dependence",
    "sigma": "sigma: SD of the residuals",
    "phi": "phi: correlation of each residual with the last",
}
_PREFIXES = {"share_age": "Mean share of age {}", "q_": "q: {} per spawner", "log_sd_": "Log SD of {}"}


def target(fit: Fit) -> str:
    if fit.target == "mean":
        return "Target: mean recruits and yield (ln alpha corrected for lognormal error)."
    return "Target: median recruits and yield (no lognormal correction). The mean yield over many years is higher."


def fitted_to(fit: Fit) -> str:
    years = fit.broods.index
    return (
        f"{_CURVES[fit.curve]} curve with {ERRORS[fit.errors]}, fitted to {len(years)} broods of {years[0]}-{years[-1]}"
    )


def describe(fit: Fit) -> str:
    return f"{fitted_to(fit)}. {target(fit)}"


def finding(fit: Fit) -> str:
    """Whoever gives a covariate asks about that first, and whoever gives juveniles about the stages."""
    parts = effect_words.finding(fit.effects) if fit.effects else []
    parts += stage_words.finding(fit.stages) if fit.stages else []
    means = " The goal is for every covariate at its mean." * bool(fit.effects and fit.goal.lower)
    goal, *more = _goal_finding(fit).split("\n\n")
    return "\n\n".join([*parts, goal + means, *more])


def more_tables(fit: Fit) -> list[tuple[pd.DataFrame, str]]:
    """Those of the covariates and of the stages, each with its caption."""
    tables = effect_words.tables(fit.effects, fit.unit) if fit.effects else []
    return tables + ([stage_words.table(fit.stages)] if fit.stages else [])


def _goal_finding(fit: Fit) -> str:
    if fit.doubt:
        return "No goal. " + fit.doubt.replace(". ", ".\n\n", 1)
    goal, s_msy, spawners = fit.goal, fit.posterior["s_msy"], counted("spawners", fit.unit)
    best = f"{MEANINGS['S_MSY']} (S_MSY) is about {about(s_msy['median'])}"
    bounds = f"90% interval {span(s_msy['low'], s_msy['high'])}"
    if goal.lower is None or goal.upper is None:
        return f"The {best} {spawners} ({bounds}), but no goal range follows.\n\n{goal.reason}"
    ends = f"{goals.in_words(goal.lower, goal.upper)} {spawners}"
    text = f"The goal range is {ends}, and the {best} ({bounds}). {_chance(fit)}"
    if eggs := [end for end in fit.goal_in_eggs.values() if end]:
        text += f"\n\nThat range is {goals.in_words(*eggs)} {counted('eggs', fit.unit)}."
    return text


def chance_in_words(chance: float) -> str:
    number = f"{100 * chance:g}"
    return f"{'an' if number[0] == '8' or number.split('.')[0] in ('11', '18') else 'a'} {number}% chance"


def _chance(fit: Fit) -> str:
    """The sentence that ends the answer, and any paragraphs that explain it."""
    goal, more = fit.goal, []
    start, chance = "Any", goal.chance
    if goal.chance_with_ar1 is not None:
        start, chance = "Since broods come in spells, any", goal.chance_with_ar1
        more.append(f"The range was chosen as if they did not, and would then have {chance_in_words(goal.chance)}.")
    elif fit.errors == "independent":
        start = "If each brood is good or bad on its own, any"
    if goal.chance_asked is not None:
        more.append(
            f"No escapement reaches {100 * goal.chance_asked:g}%, so this is the best range. The highest chance in it "
            f"is {goal.best_chance:.0%}."
        )
    if (barren := (fit.draws["s_msy"] == 0).mean()) >= 0.05:
        more.append(f"There is {chance_in_words(round(barren, 2))} that the stock yields no surplus at any escapement.")
    claim = (
        f"{start} escapement in the range has at least {chance_in_words(chance)} that its {fit.target} yield is "
        f"{100 * goal.share:g}% or more of the maximum."
    )
    return f"{claim}\n\n{' '.join(more)}".strip()


def lines_finding(lines: Mapping[str, Fit]) -> str:
    """The answer for the stock, or for each line of pink salmon, and then the rest."""
    parts = {line and f"{line.capitalize()} years: ": finding(fit).split("\n\n") for line, fit in lines.items()}
    for paragraphs in parts.values() if len(parts) > 1 else ():
        # Each line has one sentence, so that both are answered in the first two.
        first, _, second = paragraphs[0].partition(". ")
        paragraphs[:1] = (
            [f"{first}.", second] if second and "\n" not in first and first != "No goal" else paragraphs[:1]
        )
    answer = "\n".join(label + first for label, (first, *_) in parts.items())
    later = (label + text for label, (_, *rest) in parts.items() for text in rest)
    return with_caveat("\n\n".join([answer, *later]), caveat_of_lines(lines))


def quantities(fit: Fit) -> list[str]:
    """Those that this curve has. The effects have a table of their own."""
    return [name for name in fit.draws if fit.draws[name].notna().any() and not name.startswith(EFFECT)]


def _label(name: str, target: str) -> str:
    patterned = (form.format(name.removeprefix(start)) for start, form in _PREFIXES.items() if name.startswith(start))
    return _LABELS.get(name, "").format(target) or next(patterned, name)


def estimates(fit: Fit) -> pd.DataFrame:
    posterior = fit.posterior
    rows = [
        (_label(name, fit.target), fit.least_squares.get(name), *posterior[name].values()) for name in quantities(fit)
    ]
    return pd.DataFrame(rows, columns=["Quantity", "Least squares", "Posterior median", "5%", "95%"])


def readable(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """A table of estimates with the reference points first, each quantity explained, and rates in percent."""
    names = quantities(fit)
    labels = [_EXPLAINED.get(name, "").format(fit.target) or _label(name, fit.target) for name in names]
    table = table.set_axis(names).astype(object).assign(Quantity=labels)
    for column in ("Posterior median", "5%", "95%"):
        table[column] = [
            percent(value) if name.startswith(("u_msy", "share_age")) else cell_text(value)
            for name, value in table[column].items()
        ]
    order = sorted(names, key=lambda name: not name.startswith(("s_", "u_msy", "msy")))
    table["90% interval"] = [" to ".join(filter(None, ends)) for ends in zip(table["5%"], table["95%"], strict=True)]
    return table.loc[order].drop(columns=["5%", "95%"])


def tables(fit: Fit) -> dict[str, pd.DataFrame]:
    """What a results folder holds."""
    return {
        "estimates": estimates(fit),
        "residuals": fit.broods.reset_index(),
        "profiles": fit.profiles,
        "draws": fit.draws,
        **({"covariates": fit.covariates} if fit.effects else {}),
        **({"stages": fit.stages.by_brood.reset_index()} if fit.stages else {}),
    }


def method(fit: Fit) -> str:
    text = f"Priors: {'; '.join(fit.priors)}. {len(fit.draws):,} exact draws, seed {fit.seed}."
    return text if fit.errors == "independent" else f"{text} Least squares takes the errors as independent."
