"""What the page may ask of the server. Each request but the first names its tab."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import Base64Bytes, BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from salmon_abm.app.guard import OwnPageOnly, body_of
from salmon_abm.app.page import live_page, page_of_film
from salmon_abm.app.table.menus import Answers
from salmon_abm.app.tabs import Gone, Tabs
from salmon_abm.app.visit import Visit
from salmon_abm.errors import InputError
from salmon_abm.files.shipped import DATA
from salmon_abm.files.text import MAX_BYTES, read_bytes
from salmon_abm.scenario import Scenario

_MOST_BYTES = 100_000
# A file grows by a third in base 64.
_MOST_WITH_FILE = MAX_BYTES * 4 // 3 + _MOST_BYTES
_EXAMPLE = DATA / "begich-2022-runs.csv"


class Nothing(BaseModel):
    pass


class Have(BaseModel):
    have: int = Field(ge=0)  # the years or parts that the page holds, so that a repeated request does no harm


class Step(Have):
    line: int | None = Field(None, ge=1, lt=2**31)  # the tag of a female whose line is followed


class Turn(BaseModel):
    values: dict[str, float]


class Restart(BaseModel):
    river: str
    seed: int = Field(ge=0, lt=2**31)


class NewGame(BaseModel):
    season: int | None = Field(None, ge=1, le=9999)  # the next, unless it is given


class Week(BaseModel):
    orders: dict[str, Annotated[int, Field(ge=0, le=3)]]


class Assess(BaseModel):
    """A file from the browser, or one of the two that the server may read: the command's, and the example."""

    name: str = Field("", max_length=1000)
    content: Base64Bytes = b""
    kept: Literal["first", "example"] | None = None
    answers: Answers


def _step(visit: Visit, asked: Step) -> object:
    visit.lesson.film.sample.line = asked.line
    if asked.have >= len(visit.lesson.film.frames):
        visit.lesson.step()
    return visit.lesson.film.frames[asked.have :]


def _turn(visit: Visit, asked: Turn) -> object:
    visit.lesson.turn(asked.values)
    return visit.lesson.values


def _restart(visit: Visit, asked: Restart) -> object:
    visit.restart(asked.river, asked.seed)
    return visit.state()


def _new_game(visit: Visit, asked: NewGame) -> object:
    visit.new_game(asked.season)
    return visit.game_state()


def _week(visit: Visit, asked: Week) -> object:
    visit.play_week(asked.orders)
    return visit.game_state()


def _assess(first_table: Path | None, visit: Visit, asked: Assess) -> None:
    if not asked.kept:
        visit.desk.assess(asked.name, asked.content, asked.answers)
    elif path := _EXAMPLE if asked.kept == "example" else first_table:
        visit.desk.assess(path.name, read_bytes(path), asked.answers)
    else:
        raise InputError("The server was started without a table. Choose a file.")


def _table_news(visit: Visit, asked: Have) -> object:
    visit.desk.workers.prepare()
    return visit.desk.news(asked.have)


def _watch_table(visit: Visit, _: Nothing) -> object:
    visit.watch_table()
    return visit.state()


_Asked = TypeVar("_Asked", bound=BaseModel)


def _refusal(status: int, words: Callable[[Exception], str]) -> Callable[[Request, Exception], Awaitable[Response]]:
    async def refuse(_: Request, error: Exception) -> Response:
        return JSONResponse({"error": words(error)}, status)

    return refuse


def _first_fault(error: Exception) -> str:
    assert isinstance(error, ValidationError)
    fault = error.errors()[0]
    return f"{' '.join(map(str, fault['loc'])).capitalize() or 'The request'}: {fault['msg']}."


def application(first: Scenario | None = None, table: Path | None = None) -> Starlette:
    """The page opens on the `first` river, or on a `table`."""
    tabs, html = Tabs(first), live_page()

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        yield
        tabs.close()

    def open_tab(request: Request) -> Response:
        tab, lost = request.headers.get("x-tab", ""), ""
        try:
            visit = tabs.find(tab)
        except Gone as gone:
            lost = str(gone) if tab else ""
            tab, visit = tabs.open()
        with visit.lock:
            return JSONResponse(visit.state() | {"tab": tab, "lost": lost, "has_table": table is not None})

    def api(path: str, kind: type[_Asked], act: Callable[[Visit, _Asked], object], most: int = _MOST_BYTES) -> Route:
        def answer(visit: Visit, asked: _Asked) -> Response:
            with visit.lock:
                result = act(visit, asked)
                return Response(result) if isinstance(result, bytes) else JSONResponse(result)

        async def endpoint(request: Request) -> Response:
            asked = kind.model_validate_json(await body_of(request, most))
            return await run_in_threadpool(answer, tabs.find(request.headers.get("x-tab", "")), asked)

        return Route(f"/api/{path}", endpoint, methods=["POST"])

    routes = [
        Route("/", lambda _: HTMLResponse(html)),
        Route("/readyz", lambda _: JSONResponse({"status": "ok"})),
        Route("/api/open", open_tab, methods=["POST"]),
        api("step", Step, _step),
        api("turn", Turn, _turn),
        api("restart", Restart, _restart),
        api("scenario", Nothing, lambda visit, _: visit.lesson.scenario_text().encode()),
        api("tables", Nothing, lambda visit, _: visit.lesson.zipped_tables()),
        api("animation", Nothing, lambda visit, _: page_of_film(visit.lesson.film, visit.lesson.moves()).encode()),
        api("game/new", NewGame, _new_game),
        api("game/preview", Week, lambda visit, asked: visit.playing.preview(asked.orders)),
        api("game/week", Week, _week),
        api("table/assess", Assess, partial(_assess, table), _MOST_WITH_FILE),
        api("table/news", Have, _table_news),
        api("table/stop", Nothing, lambda visit, _: visit.desk.stop()),
        api("table/clear", Nothing, lambda visit, _: visit.desk.clear()),
        api("table/project", Nothing, lambda visit, _: visit.desk.project()),
        api("table/watch", Nothing, _watch_table),
        api("table/scenario", Nothing, lambda visit, _: visit.desk.scenario_text().encode()),
        api("table/methods", Nothing, lambda visit, _: visit.desk.zipped_methods()),
        api("table/report", Nothing, lambda visit, _: visit.desk.report().encode()),
    ]
    refusals = {
        InputError: _refusal(400, str),
        ValidationError: _refusal(400, _first_fault),
        ClientDisconnect: _refusal(400, lambda _: "The request was cut short."),
        Gone: _refusal(410, lambda gone: f"{gone} Reload the page to start again."),
    }
    return Starlette(
        routes=routes, middleware=[Middleware(OwnPageOnly)], exception_handlers=refusals, lifespan=lifespan
    )
