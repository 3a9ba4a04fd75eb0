"""A reader can look up each abbreviation that a report uses, and each study that is cited."""

import re
from pathlib import Path

from salmon_abm.report.abbreviations import MEANINGS

ROOT = Path(__file__).parents[2]
NAME = r"[A-Z][a-z]+(?:[A-Z][a-z]+)?"
# A year without brackets is a citation only after "et al." or a second author, or inside brackets of its own.
CITATION = re.compile(
    rf"({NAME})(?: et al\.|(?:, {NAME})? (?:and|&) {NAME})(?:'s)? \(?(\d{{4}})\b"
    rf"|({NAME})(?:'s)? \((\d{{4}})\)"
    rf"|(?:[(;] ?|P: )({NAME}) (\d{{4}})(?![\d-])"
)


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def entries():
    rows = re.findall(r"^\| (.+?) \| (.+) \|$", read("docs/glossary.md"), re.MULTILINE)
    return {term.lower(): meaning for term, meaning in rows if term != "Term"}


def cited(text):
    return {tuple(filter(None, groups)) for groups in CITATION.findall(" ".join(text.split()))}


def test_the_glossary_has_every_abbreviation_that_reports_spell_out():
    assert {short.lower() for short in MEANINGS} - entries().keys() == {"ln"}


def test_the_glossary_is_in_order_and_its_cross_references_lead_somewhere():
    glossary = entries()
    assert list(glossary) == sorted(glossary)
    pointed_to = set(re.findall(r"(?:See|Compare) \*(.+?)\*", " ".join(glossary.values())))
    assert pointed_to
    assert pointed_to - glossary.keys() == set()


def test_citations_are_recognised():
    text = (
        "Begich (2022), Oke et al.\n2020 and Carlson, Tarbox and Bue (1999) agree (Coram 2018; McKinley 2010). In 2014."
    )
    found = {"Begich 2022", "Oke 2020", "Carlson 1999", "Coram 2018", "McKinley 2010"}
    assert set(map(" ".join, cited(text))) == found


def test_every_cited_study_is_in_the_references():
    listed = set(re.findall(r"^- (\w+)(?:[^\d\n]|\n  )+(\d{4})\.", read("docs/references.md"), re.MULTILINE))
    pages = [path for pattern in ("*.md", "docs/*.md", "data/*.md", "scenarios/*.toml") for path in ROOT.glob(pattern)]
    assert {path.name: missing for path in pages if (missing := cited(read(path)) - listed)} == {}
