"""What has been found in one tab's table. The file itself is not kept: the page sends it again with each answer."""

from typing import cast

from salmon_abm.app.table.jobs import Job, News, Workers, file_name
from salmon_abm.app.table.menus import Answers
from salmon_abm.errors import InputError
from salmon_abm.report.page import Page

_HEADINGS = {
    "reading": "How your table was read",
    "curve": "The stock-recruit curve, and the escapement goal",
    "forecast": "The forecast of the next run",
    "river": "The values that the model uses for your river",
    "hindcast": "How well the model would have predicted past years",
    "projection": "The model's projection of the years ahead",
}


class Desk:
    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._job: Job | None = None
        self._state: News = {"status": "empty"}
        self._parts: list[News] = []

    def assess(self, name: str, content: bytes, answers: Answers) -> None:
        self.clear()
        self._state = {"name": name, "answers": answers.model_dump(exclude_defaults=True)}
        self._begin("reading", {"name": file_name(name), "answers": answers.model_dump()}, content)

    def project(self) -> None:
        text = self.scenario_text()
        if self._state["status"] == "working" or any(part["name"] == "projection" for part in self._parts):
            raise InputError("The projection is made once, after the rest has finished.")
        self._begin("projection", {"name": "my-river.toml", "answers": None}, text.encode())

    def _begin(self, part: str, order: News, content: bytes) -> None:
        self._state = self._state | {"status": "working", "waiting": True, "working": part, "share": None}
        self._job = Job(self.workers, order, content, self._hear)

    def stop(self) -> None:
        if self._job:
            self._job.stop()

    def clear(self) -> None:
        self.stop()
        self._job, self._state, self._parts = None, {"status": "empty"}, []

    def _hear(self, news: News) -> None:
        if "part" in news:
            self._parts.append(cast(News, news["part"]))
        else:
            self._state = self._state | news

    def news(self, have: int) -> News:
        """The state, and the parts after those that the page has. The state is taken first, so it is never ahead."""
        state = self._state
        return state | {"scenario": "scenario" in state, "methods": "methods" in state, "parts": self._parts[have:]}

    def scenario_text(self) -> str:
        if "scenario" not in self._state:
            raise InputError("There is no river yet. Give a table, and choose its species.")
        return str(self._state["scenario"])

    def zipped_methods(self) -> bytes:
        if "methods" not in self._state:
            raise InputError("There is no projection yet, so there are no methods to save.")
        return bytes.fromhex(str(self._state["methods"]))

    def assumed(self) -> object:
        """The table of the river's values that were not fitted."""
        pages = [Page(**cast(dict, part["page"])) for part in self._parts if part["name"] == "river"]
        return next((block for page in pages for block in page.blocks if block["kind"] == "table"), None)

    def report(self) -> str:
        """All the parts so far, as one page."""
        pages = [(Page(**cast(dict, part["page"])), str(part["problem"]), str(part["name"])) for part in self._parts]
        findings = [page.answer for page, _, name in pages if page.finding and name not in ("reading", "river")]
        if not findings:
            raise InputError("There is nothing to report yet.")
        report = Page(f"Report on {self._state['name']}", "\n".join(findings))
        if self._state["status"] != "done":
            report.notice("The work had not finished when this report was saved.")
        for page, problem, name in pages:
            report.heading(_HEADINGS[name])
            if problem:
                report.notice(problem[0].upper() + problem[1:])
            else:
                report.text(page.finding)
            report.blocks += [
                each | {"kind": "subheading"} if each["kind"] == "heading" else each for each in page.blocks
            ]
        return report.html()
