"""The report of `reconstruct`."""

from salmon_abm.assessment.reconstruct import words
from salmon_abm.assessment.reconstruct.calculation import Reconstruction
from salmon_abm.assessment.timing.calculation import day_numbers
from salmon_abm.assessment.timing.page import LATEST, date_axis
from salmon_abm.report import style
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.page import Page


@own_settings()
def reconstruction_page(result: Reconstruction, name: str) -> Page:
    page = Page(f"Run reconstruction: {name}", words.finding(result))
    for note in result.notes:
        page.notice(note)
    page.table(words.table(result), "Fish, by stock and run year.")
    for year, days in list(result.days.dropna(subset="run").groupby("year"))[-LATEST:]:
        figure, (ax,) = style.panels(height=2.8)
        for index, (stock, rows) in enumerate(days.groupby("stock", sort=False)):
            ax.plot(day_numbers(rows["date"], year), rows["run"], label=style.literal(stock), **style.series(index))
        ax.set(ylabel="Run (fish a day)", ylim=(0, None))
        style.top_legend(figure, ax)
        style.thousands(ax)
        date_axis(ax)
        page.figure(figure, f"{year}: escapement plus harvest, by the day of arrival at the weir.", f"season {year}")
    return page
