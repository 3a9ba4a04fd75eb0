"""The studies' authors and citations, and the comparison with them in words and tables."""

from collections import Counter

import pandas as pd

from salmon_abm.report.finding import CAVEAT
from salmon_abm.studies.comparison import Comparison, Study, Verdict

# As each study itself says.
CITED = {
    "begich": "Begich (2022)",
    "carlson": "Carlson et al. (1999)",
    "coram": "Coram (2018)",
    "finkle": "Finkle (2023)",
    "malone": "Malone (undated)",
}
AUTHORS = {
    "malone": "Wilson Malone simulated twenty years of late-run Kenai River Chinook escapements with a Ricker curve. "
    "Our copy of the paper gives no date or institution.",
    "begich": "Robert Begich wrote the 2022 outlook for the Kenai River's late run of Chinook, for the Division of "
    "Sport Fish of the Alaska Department of Fish and Game (ADF&G).",
    "carlson": "Stan Carlson and Brian Bue were biometricians, and Kenneth Tarbox led Upper Cook Inlet research, in "
    "the Commercial Fisheries Division of ADF&G. They built a model to try harvest policies on Kenai River sockeye.",
    "finkle": "Heather Finkle of ADF&G presented the run reconstruction and escapement goals for Chignik sockeye to "
    "the Alaska Board of Fisheries in February 2023.",
    "coram": "Creed Coram modelled Dungeness River Chinook from egg to return, in a student thesis at DePauw "
    "University.",
}
REFERENCES = {
    "malone": "Malone, W. Undated. Simulating future escapements for the late-run Kenai River Chinook salmon.",
    "begich": "Begich, R. 2022. Kenai River late run Chinook salmon 2022 outlook. ADF&G memorandum, 12 January 2022.",
    "carlson": "Carlson, S. R., K. E. Tarbox and B. G. Bue. 1999. The Kenai sockeye salmon simulation model: a tool "
    "for evaluating escapement and harvest levels. ADF&G Regional Information Report 2A99-08.",
    "finkle": "Finkle, H. 2023. Chignik watershed sockeye salmon run reconstruction and escapement goals. ADF&G oral "
    "report to the Alaska Board of Fisheries, RC 3, tab 2.",
    "coram": "Coram, C. 2018. Big fish, big data: discussing the state of salmon and improving king salmon regulation "
    "through a population model. DePauw University, Student research 101.",
}


def _number(value: float | str | None, each: Comparison, sign: str = "") -> str:
    """All of a row takes its decimal places from the published figure."""
    if value is None or isinstance(value, str):
        return value or ""
    size = abs(value if isinstance(each.published, str) else each.published)
    places = 0 if size >= 400 else 1 if size >= 40 else 3 if size >= 1 else 5
    text = f"{round(value, places) + 0.0:{sign},.{places}f}"
    text = text.rstrip("0").rstrip(".") if places else text
    return "0" if text == "+0" else text


def comparison_table(study: Study) -> tuple[pd.DataFrame, list[str]]:
    """The figures, and the numbered reasons that they point to."""
    reasons = list(dict.fromkeys(each.why for each in study.comparisons if each.why))
    rows = [
        {
            "Figure": each.figure,
            "Published": _number(each.published, each),
            "Ours": _number(each.ours, each),
            "Difference": _number(each.difference, each, "+"),
            "Allowed": _number(each.tolerance, each),
            "Verdict": f"{each.verdict} [{reasons.index(each.why) + 1}]" if each.why else str(each.verdict),
        }
        for each in study.comparisons
    ]
    return pd.DataFrame(rows), [f"[{number}] {why}" for number, why in enumerate(reasons, 1)]


def finding(studies: list[Study]) -> str:
    count = Counter(each.verdict for study in studies for each in study.comparisons)
    total, differ = count.total(), count[Verdict.DIFFERS]
    return (
        f"Of {total} published figures, {count[Verdict.MATCHES]} ({count[Verdict.MATCHES] / total:.0%}) match our "
        f"recalculation, and {differ or 'none'} clearly {'differ' if differ > 1 else 'differs'}.\n"
        f"{CAVEAT}Of the rest, {count[Verdict.UNSETTLED]} disagree in a way that may be our copy or our reading, and "
        f"{count[Verdict.ROUGH] + count[Verdict.UNKNOWN]} cannot be recalculated, or not exactly. "
        "Those are neither a pass nor a failure."
    )
