"""A finding's first paragraph is its answer, and the last line of that is its largest caveat."""

from collections.abc import Sequence

CAVEAT = "Caveat: "


def with_caveat(finding: str, caveat: str | None) -> str:
    answer, gap, rest = finding.partition("\n\n")
    return f"{answer}\n{CAVEAT}{caveat}{gap}{rest}" if caveat else finding


def first_note(notes: Sequence[str], *marks: str) -> str:
    """The note that holds the earliest of these words, or ""."""
    return next((note for mark in marks for note in notes if mark in note), "")
