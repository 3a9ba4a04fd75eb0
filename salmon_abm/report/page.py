"""A self-contained HTML page: the answer, then sections of text, tables and figures. All text is escaped."""

import base64
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from salmon_abm.report import drawing
from salmon_abm.report.abbreviations import Speller
from salmon_abm.report.finding import CAVEAT
from salmon_abm.report.numbers import text_rows
from salmon_abm.report.tables import room_for
from salmon_abm.version import __version__

REPORT = "report.html"
_HEADINGS_FOR_CONTENTS = 5
_LONGEST_NAME = 60


@dataclass
class Page:
    """The first paragraph of the `finding` is the answer. Any others give the figures behind it.

    `keys` has each stock's key, by its label. A figure's file goes by the key, as the tables beside it do.
    """

    title: str
    finding: str
    blocks: list[dict[str, Any]] = field(default_factory=list)
    subtitle: str = ""
    keys: dict[str, str] = field(default_factory=dict)

    @property
    def answer(self) -> str:
        return self.finding.partition("\n\n")[0]

    def heading(self, text: str) -> None:
        self.blocks.append({"kind": "heading", "text": text})

    def text(self, text: str) -> None:
        self.blocks.append({"kind": "text", "text": text})

    def notice(self, text: str) -> None:
        """A caveat that the reader must not miss."""
        self.blocks.append({"kind": "notice", "text": text})

    def items(self, lines: list[str]) -> None:
        self.blocks.append({"kind": "items", "lines": lines})

    def beside(self, text: str) -> None:
        """End the last block with a word on the files beside the report. A page that stands alone leaves it out."""
        self.blocks[-1]["beside"] = text

    def table(self, table: pd.DataFrame, caption: str = "") -> None:
        rows, words = text_rows(table)
        self.blocks.append({"kind": "table", "header": list(table), "rows": rows, "words": words, "text": caption})

    def figure(self, figure: Figure, caption: str, name: str = "", *, narrow: Figure | None = None) -> None:
        """Its file takes the `name`, or else that of the heading above it.

        A phone shows its panels one under another. A diagram, which has none, brings its own `narrow` form.
        """
        (svg, labels), (for_phone, _) = drawing.draw(figure), drawing.draw(narrow or figure, narrow=True)
        file = self._free_name(name or [self.title, *(block["text"] for block in self._all("heading"))][-1])
        images = {key: base64.b64encode(each.encode()).decode() for key, each in (("svg", svg), ("narrow", for_phone))}
        self.blocks.append({"kind": "figure", **images, "file": file, "labels": labels, "text": caption})

    def _all(self, kind: str) -> list[dict[str, Any]]:
        return [block for block in self.blocks if block["kind"] == kind]

    def _free_name(self, name: str) -> str:
        """Small plain letters and digits after a prefix, so that any stock's name is safe on any system."""
        if labels := [label for label in self.keys if name.endswith(label)]:
            name = name.removesuffix(label := max(labels, key=len)) + self.keys[label]
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        stem = "-".join(["figure", *re.findall("[a-z0-9]+", letters[:_LONGEST_NAME])])
        taken = {block["file"] for block in self._all("figure")}
        files = (f"{stem}{ending}.svg" for ending in chain([""], (f"-{number}" for number in count(2))))
        return next(file for file in files if file not in taken)

    def files(self) -> dict[str, str]:
        """The report, and each of its figures as a file beside it."""
        figures = {block["file"]: base64.b64decode(block["svg"]).decode() for block in self._all("figure")}
        return {**figures, REPORT: self.html(saved=True)}

    def html(self, *, saved: bool = False) -> str:
        """With `saved`, each caption names its figure's file."""
        answer, *details = self.finding.split("\n\n")
        blocks: list[dict[str, Any]] = [{"kind": "finding", "text": answer}]
        blocks += [{"kind": "text", "text": text} for text in details]
        headings = [block["text"] for block in self._all("heading")]
        if len(headings) >= _HEADINGS_FOR_CONTENTS:
            blocks.append({"kind": "contents", "headings": headings})
        speller = Speller()
        blocks += [block for block in self.blocks if block["kind"] != "notice" or block["text"] not in answer]
        blocks = [block | {"meanings": speller.spell_out(_words_of(block))} for block in blocks]
        blocks = [each | room_for(each["header"], each["rows"]) if "rows" in each else each for each in blocks]
        templates = Environment(loader=PackageLoader("salmon_abm.report"), autoescape=True, trim_blocks=True)
        return templates.get_template("page.html").render(
            page=self, blocks=blocks, saved=saved, caveat=CAVEAT, version=__version__
        )


def _words_of(block: dict[str, Any]) -> str:
    lists = (block.get(key, ()) for key in ("labels", "lines", "header"))
    return "\n".join(map(str, chain(*lists, *block.get("rows", ()), [block.get("text", "")])))
