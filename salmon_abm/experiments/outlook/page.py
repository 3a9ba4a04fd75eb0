"""The two forecasts, in the report of `forecast`."""

from matplotlib.figure import Figure

from salmon_abm.assessment.forecast.outlook import LEVEL
from salmon_abm.experiments.outlook import words
from salmon_abm.experiments.outlook.calculation import Both
from salmon_abm.report import style
from salmon_abm.report.page import Page


def add_both(both: Both, page: Page) -> None:
    page.heading("Beside the scenario's projection")
    for paragraph in words.finding(both).split("\n\n"):
        page.text(paragraph)
    page.table(words.table(both), "The two forecasts, and their record on the same past years.")
    if len(both.past):
        caption = f"Each forecast with its {LEVEL:.0%} interval, from earlier years alone, and the runs that came."
        page.figure(_record(both), caption, "two forecasts")
    if how := words.how_to_start(both):
        page.text(how)


def _record(both: Both) -> Figure:
    figure, (ax,) = style.panels()
    looks = zip((vars(both.forecast), both.projected), (-0.15, 0.15), (style.BLUE, style.ORANGE), "Ds", strict=True)
    for (method, name), (now, shift, colour, marker) in zip(words.names(both).items(), looks, strict=True):
        rows = both.past.loc[both.past["method"] == method].set_index("year")[["forecast", "low", "high"]]
        rows.loc[both.forecast.year] = now["total"], now["low"], now["high"]
        reach = rows["forecast"] - rows["low"], rows["high"] - rows["forecast"]
        ax.errorbar(rows.index + shift, rows["forecast"], reach, fmt=marker, color=colour, markersize=4, label=name)
    ax.plot(both.past["year"], both.past["run"], "o", color=style.INK, label="Run")
    ax.set(xlabel="Run year", ylabel="Run (fish)", ylim=(0, None))
    style.top_legend(figure, ax)
    style.thousands(ax)
    style.whole_years(ax)
    return figure
