"""What a reader must know of the covariates that act on broods: where their future comes from, and how far it goes."""

import pandas as pd

from salmon_abm.environment.covariates import outlook
from salmon_abm.environment.start import shares_by_total_age
from salmon_abm.report.numbers import about
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import on_broods
from salmon_abm.scenario.covariates import Covariate
from salmon_abm.scenario.loading import contrasts_of

_OFTEN = 0.1


def _years(scenario: Scenario, covariate: Covariate) -> range:
    """Those whose values act on a brood that has fish in the simulated runs."""
    ages, years = shares_by_total_age(scenario.stocks[str(covariate.stock)]), scenario.simulated_years
    return range(years[0] - max(ages) + covariate.lag, years[-1] - min(ages) + covariate.lag + 1)


def futures(scenario: Scenario) -> list[str]:
    lines = []
    for name, each in on_broods(scenario).items():
        future, stage = outlook(each, scenario.simulation.start_year), each.stage.replace("marine", "early marine")
        if each.spawners_of in scenario.stocks:
            source = f"It is the simulated spawners of {scenario.label_of(str(each.spawners_of))}."
        elif all(str(year) in each.values for year in _years(scenario, each)):
            source = "Its future values are given, and taken as certain."
        else:
            moves = f", which moves by {future.trend:+.3g} a year" * bool(future.trend)
            source = (
                f"After {future.last_year}, each replicate draws its values about {about(future.level, 3)}{moves}, "
                f"with an SD of {about(future.sd)} and an autocorrelation of {future.autocorrelation:.2f}."
            )
            source += f" The scenario has no stock named {each.spawners_of} to simulate." * bool(each.spawners_of)
        drawn = each.draws and scenario.stocks[str(each.stock)].posterior
        effect = "Each replicate has its own effect." if drawn else "Its effect is taken as known."
        stock = scenario.label_of(str(each.stock))
        lines.append(f"The covariate {name} acts on the {stage} survival of {stock}. {effect} {source}")
    return lines


def beyond_the_fit(scenario: Scenario, annual: pd.DataFrame | None = None) -> list[str]:
    """A sentence for each covariate whose future leaves the range that it was fitted to. `annual` has any rivals."""
    if not on_broods(scenario):
        return []
    own = _beyond(scenario, annual)
    others = ((name, line) for name, each in contrasts_of(scenario).items() for line in _beyond(each, None))
    return own + [f'In the contrast "{name}", t{line[1:]}' for name, line in others if line not in own]


def _beyond(scenario: Scenario, annual: pd.DataFrame | None) -> list[str]:
    lines = []
    for name, each in on_broods(scenario).items():
        if not each.fitted_range:
            continue
        low, high, how = *sorted(each.fitted_range), ""
        if each.spawners_of not in scenario.stocks:
            future = outlook(each, scenario.simulation.start_year)
            values = pd.Series({year: each.values.get(str(year), future.line(year)) for year in _years(scenario, each)})
            if len(outside := values[(values < low - 1e-9 * abs(low)) | (values > high + 1e-9 * abs(high))]):
                furthest = outside[(outside - (low + high) / 2).abs().idxmax()]
                how = f"in {outside.index[0]}, and goes as far as {about(furthest, 3)}"
        elif annual is not None and len(annual):
            rival = scenario.stocks[str(each.spawners_of)]
            rows = annual[(annual["stock"] == each.spawners_of) & annual["year"].map(rival.returns_in)]
            share = 1 - (rows["escapement"] / scenario.scale_of(str(each.spawners_of))).between(low, high).mean()
            how = f"in {share:.0%} of the simulated years" * bool(share > _OFTEN)
        lines += [
            f"The covariate {name} leaves the range that it was fitted to ({about(low, 3)} to {about(high, 3)}) "
            f"{how}. The data do not show that the effect holds there."
        ] * bool(how)
    return lines
