"""A state-space fit in words and tables, for the terminal and the page."""

import pandas as pd

from salmon_abm.assessment.fit import words as fit_words
from salmon_abm.assessment.state_space.calculation import StateSpaceFit
from salmon_abm.report.numbers import about


def fitted_to(fit: StateSpaceFit) -> str:
    years = fit.runs.index
    return (
        f"State-space Ricker curve with {fit_words.ERRORS[fit.errors]}, fitted to the runs of {years[0]}-{years[-1]} "
        "and the errors in their counts"
    )


def describe(fit: StateSpaceFit) -> str:
    return f"{fitted_to(fit)}. {fit_words.target(fit)}"


def estimates(fit: StateSpaceFit) -> pd.DataFrame:
    table = fit_words.estimates(fit).drop(columns="Least squares")
    mixing = fit.convergence.mixing.reindex(fit_words.quantities(fit))
    r_hat = [f"{value:.3f}" if pd.notna(value) else "" for value in mixing["r_hat"]]
    if fit.convergence.faults:
        table[["Posterior median", "5%", "95%"]] = float("nan")
    sizes = mixing[["ess", "ess_tail"]].round().to_numpy().T
    return table.assign(**{"R-hat": r_hat, "Effective draws": sizes[0], "In the tails": sizes[1]})


def tables(fit: StateSpaceFit) -> dict[str, pd.DataFrame]:
    if fit.convergence.faults:
        return {"estimates": estimates(fit)}
    return fit_words.tables(fit) | {"estimates": estimates(fit), "runs": fit.runs.reset_index()}


def sampling(fit: StateSpaceFit) -> str:
    chains = fit.convergence
    return (
        f"The sampler {'failed' if chains.faults else 'converged'}: the largest R-hat is {chains.r_hat:.3f}, the "
        f"smallest effective sample size is {about(chains.ess)} in the bulk and {about(chains.ess_tail)} in the tails, "
        f"and there were {chains.divergences:,} divergences in {chains.chains} chains of {chains.draws:,} draws "
        f"(NUTS, seed {fit.seed})."
    ).replace("were 1 divergences", "was 1 divergence")


def method(fit: StateSpaceFit) -> str:
    return f"{sampling(fit)}\nPriors: {'; '.join(fit.priors)}."
