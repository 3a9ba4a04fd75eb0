"""salmon-abm forecast"""

from functools import partial
from typing import Annotated

from typer import Option

from salmon_abm.cli import options, table_options
from salmon_abm.cli.assessing import about, claim, finish, save
from salmon_abm.cli.show import paragraph, show_table

_UNFINISHED = (
    "The forecast works from returns by age, so it also uses the fish that unfinished broods have brought back."
)


def forecast(
    table: table_options.Table,
    *,
    method: Annotated[str, Option(metavar="NAME", help="best-mape, sibling, last-year or ensemble.")] = "best-mape",
    backtest: Annotated[
        bool, Option("--backtest", help="Score every method, forecasting each past year from earlier years alone.")
    ] = False,
    backtest_from: Annotated[int | None, Option(metavar="YEAR", help="Backtest, scoring from this year on.")] = None,
    goal: Annotated[
        str | None, Option(metavar="LOW[:HIGH]", help="An escapement goal, for the chance of falling short of it.")
    ] = None,
    harvest_rate: Annotated[float, Option(metavar="R", help="With --goal: the share of the run that is caught.")] = 0,
    reader: table_options.StockOptions,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Forecast next year's run from past returns by age, with an 80% interval.

    Here --years names run years, and --leave-out names broods.

    \b
    Example: salmon-abm forecast runs.csv --goal 15000:30000 --harvest-rate 0.1
    """
    from salmon_abm.assessment.forecast import calculation as forecasting
    from salmon_abm.assessment.forecast import words
    from salmon_abm.assessment.forecast.calculation import returns_of
    from salmon_abm.assessment.forecast.outlook import parse_goal
    from salmon_abm.experiments.outlook import words as both_words
    from salmon_abm.experiments.outlook.calculation import beside_scenario

    aim = parse_goal(goal, harvest_rate)
    with claim(out, force=force) as folder:
        found = reader.read(table, unfinished=_UNFINISHED)
        returns = returns_of(found, table_options.parse_years(reader.years))
        broods, past = table_options.parse_leave_out(reader.leave_out), None
        with about(table):
            result = forecasting.forecast_run(returns, method=method, leave_out=broods)
            if backtest or backtest_from:
                past = forecasting.backtest(returns, first_year=backtest_from, leave_out=broods)
            both = beside_scenario(found, returns, result, past, aim, broods)
        document = {"stock": found.name, **result.as_dict(aim), "scenario": both and both.as_dict()}
        document |= {"caveat": words.caveat(result), "reading": found.reading.as_dict()}
        tables = {"forecast": result.ages, "models": result.models} | (both.tables if both else {})
        if past is not None:
            tables |= {"backtest": past, "skill": forecasting.skill(past)}
            own = tables["skill"].set_index("method").loc[method].to_dict()
            document["backtest"] = own | {"years": int(own["years"]), "methods": tables["skill"], "forecasts": past}
        if folder:
            from salmon_abm.assessment.for_a_paper import of_forecast
            from salmon_abm.assessment.forecast.page import forecast_page
            from salmon_abm.experiments.outlook.page import add_both
            from salmon_abm.report.paper import paper_files

            page = forecast_page(result, past, found.name, found.unit, aim, partial(add_both, both) if both else None)
            paper = paper_files("forecast", of_forecast(document), document=document, errors=len(result.errors))
            save(folder, page, tables, document, paper, found.reading.lines())
    if not as_json:
        paragraph(f"{found.name}: {words.finding(result, found.unit, aim)}")
        paragraph(words.describe(result))
        show_table(words.readable(result.ages))
        paragraph(words.models_caption(result))
        show_table(words.readable(result.models))
        if past is not None:
            paragraph(words.backtest_caption(past))
            show_table(words.backtest_table(past))
        if both:
            paragraph(both_words.finding(both))
            show_table(both_words.table(both))
            paragraph(both_words.how_to_start(both))
    finish(document, folder, as_json=as_json)
