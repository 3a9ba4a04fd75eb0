"""A process that works on tables, apart from the server, so that a job can be stopped and cannot hold up a river.

It reads each order and its file from standard input, and writes its news to standard output as lines of JSON.
"""

import json
import os
import shutil
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from salmon_abm.app.table import parts
from salmon_abm.app.table.choices import choices
from salmon_abm.app.table.menus import Answers, columns_offered, in_menu_words, menus_asked
from salmon_abm.app.table.other_files import other_kind
from salmon_abm.errors import InputError, InputWarning, ReplicateError
from salmon_abm.files.formats import plain
from salmon_abm.report.drawing import own_settings
from salmon_abm.report.page import Page
from salmon_abm.rivers.trial import scenario_of
from salmon_abm.running.local import start_worker
from salmon_abm.tables import StockTable
from salmon_abm.tables.naming.stocks import WhichStock

SCENARIO = Path("my-river.toml")


class Reporter:
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._warned: set[str] = set()

    def tell(self, **news: object) -> None:
        self._write(json.dumps(plain(news)) + "\n")

    def progress(self, done: int, of: int) -> None:
        self.tell(share=done / max(of, 1))

    @contextmanager
    def part(self, name: str) -> Iterator[list[Page]]:
        """Tell of a part's page, or of why it has none. Either way the job goes on."""
        self.tell(working=name, share=None)
        pages: list[Page] = []
        problem = ""
        with own_settings(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield pages
            except (InputError, ReplicateError) as error:
                problem = str(error).removeprefix(f"{SCENARIO}: ")
            except Exception:
                traceback.print_exc()
                problem = "salmon-abm failed here, through a fault of its own. The server's terminal says where."
        doubts = dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning)
        notices = [doubt for doubt in doubts if doubt not in self._warned]
        self._warned.update(notices)
        page = pages[0] if pages else Page("", "")
        page.blocks[:0] = [{"kind": "notice", "text": notice} for notice in notices]
        asks = menus_asked(" ".join([problem, *(each["text"] for each in page.blocks if each["kind"] == "notice")]))
        part = {
            "name": name,
            "problem": problem,
            "asks": asks,
            "offers": columns_offered(problem),
            "page": asdict(page),
        }
        self.tell(part=_reworded(part))


def _reworded(news: object) -> object:
    if isinstance(news, dict):
        return {
            key: value if key in ("svg", "narrow", "rows", "offers") else _reworded(value)
            for key, value in news.items()
        }
    if isinstance(news, list):
        return [_reworded(each) for each in news]
    return in_menu_words(news) if isinstance(news, str) else news


def _read_or_advise(path: Path, answers: Answers) -> StockTable:
    try:
        return parts.read(path, answers)
    except InputError as error:
        # A question about the sheet or the stock comes first, since its answer may lead to a table of years.
        asks_which = isinstance(error, WhichStock) or "--sheet" in str(error)
        if not asks_which and (advice := other_kind(path, answers)):
            raise InputError(f"{path}: {advice}") from None
        raise


def assess(path: Path, answers: Answers, reporter: Reporter) -> None:
    table = None
    with reporter.part("reading") as pages:
        reporter.tell(choices=choices(path, answers))
        table = _read_or_advise(path, answers)
        reporter.tell(read={"columns": table.reading.columns, "broods": table.broods.reset_index().to_numpy()})
        pages.append(parts.reading(table))
    if not table:
        return
    with reporter.part("curve") as pages:
        pages.append(parts.curve(table, answers))
    with reporter.part("forecast") as pages:
        pages.append(parts.forecast(table, answers))
    with reporter.part("river") as pages:
        drafted = parts.draft(table, answers)
        scenario_of(drafted.text)
        pages.append(parts.river(drafted))
    path.unlink()
    if pages:
        reporter.tell(scenario=drafted.text)
        SCENARIO.write_text(drafted.text, encoding="utf-8")
        with reporter.part("hindcast") as pages:
            pages.append(parts.hindcast(SCENARIO, reporter.progress))


def project(path: Path, reporter: Reporter) -> None:
    with reporter.part("projection") as pages:
        page, methods = parts.projection(path, reporter.progress)
        pages.append(page)
        reporter.tell(methods=methods.hex())


class _Folder:
    """The job's private folder. One thread fills it, and another deletes it if the server dies."""

    def __init__(self) -> None:
        self._path: Path | None = None
        self._lock = threading.RLock()

    @contextmanager
    def holding(self, path: Path, name: str, content: bytes) -> Iterator[Path]:
        try:
            with self._lock:
                path.mkdir(mode=0o700)
                self._path = path
                # From here, messages name the file and not a path that the user never saw.
                os.chdir(path)
                tempfile.tempdir = str(path)
                Path(name).write_bytes(content)
            yield Path(name)
        finally:
            self._delete()

    def _delete(self) -> None:
        with self._lock:
            os.chdir(Path(__file__).parent)  # Windows keeps a folder that is in use
            if self._path:
                shutil.rmtree(self._path, ignore_errors=True)

    def delete_for_good(self) -> None:
        self._lock.acquire()
        self._delete()


def main() -> None:
    # Whatever a library prints must not pass for news.
    news, sys.stdout = sys.stdout, sys.stderr
    folder = _Folder()
    start_worker(int(sys.argv[1]), folder.delete_for_good)
    for line in sys.stdin.buffer:
        order, reporter = json.loads(line), Reporter(lambda text: print(text, end="", file=news, flush=True))
        with folder.holding(Path(order["folder"]), order["name"], sys.stdin.buffer.read(order["bytes"])) as path:
            if order["answers"] is None:
                project(path, reporter)
            else:
                assess(path, Answers(**order["answers"]), reporter)
        reporter.tell(status="done")


if __name__ == "__main__":
    main()
