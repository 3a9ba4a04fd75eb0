"""salmon-abm explain"""

from typing import Annotated

from typer import Option

from salmon_abm.cli import options
from salmon_abm.cli.simulating import Simulating, folder_label
from salmon_abm.cli.table_options import parse_years
from salmon_abm.cli.unused import CURVE, refuse_unused_edits

_UNUSED = {
    CURVE: "`explain` fits the curve and its noise to the baseline broods. To weigh a change, write a hypothesis.",
    "management goal quasi_extinction timing": "`explain` fishes each year as the history says.",
    "changes contrasts": "`explain` weighs only hypotheses.",
    "simulation.start_year simulation.years": "`explain` takes its years from --baseline and --years.",
    "simulation.replicates simulation.scale": "`explain` takes its size from --replicates and --scale.",
}


def explain(
    scenario: options.ScenarioName,
    baseline: Annotated[
        str | None, Option(metavar="FROM:TO", help="The broods before the change.", show_default="the scenario's")
    ] = None,
    years: Annotated[int | None, Option(min=1, help="Observed years after the baseline.", show_default="all")] = None,
    replicates: Annotated[
        int | None, Option(min=1, help="Runs to learn from, for each cause.", show_default="60")
    ] = None,
    *,
    usual: Simulating,
) -> None:
    """Which causes do the data support? Any set of hypotheses against the observed years.

    \b
    Example: salmon-abm explain kenai-chinook
    """
    from salmon_abm.experiments.explain.calculation import TABLES
    from salmon_abm.experiments.explain.calculation import explain as run_explain

    broods = parse_years(baseline, "--baseline")
    loaded = usual.load(scenario, {"history.baseline_broods": list(broods)} if broods else None)
    refuse_unused_edits(loaded, usual.scenario_edits, _UNUSED)
    with usual.job(folder_label("explain", scenario), TABLES, ["projection.toml"]) as work:
        experiment = run_explain(
            loaded, years=years, replicates=replicates, scale=usual.scale, mechanisms=usual.mechanisms(), **work.running
        )
        work.show(experiment)
