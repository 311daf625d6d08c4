"""The routes of vroom-express."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar

import structlog
import uvicorn
from anyio import to_thread
from fastapi import Depends, FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse

from lastleg.errors import InputError
from lastleg.formats.vroom.exchange import Exchange
from lastleg.formats.vroom.fields import Json
from lastleg.formats.vroom.request import VroomRequest
from lastleg.formats.vroom.routing.router import Router
from lastleg.planning.solve import solve
from lastleg.validation.faults import validated
from lastleg_workers.gateway.http.address import Address
from lastleg_workers.gateway.http.bodies import parsed
from lastleg_workers.gateway.http.middleware import HeadAsGet
from lastleg_workers.gateway.http.solve_limits import MOST_SECONDS, TIME_LIMIT, Seed, problem_body
from lastleg_workers.runtime.lifecycle import stop_on_signals
from lastleg_workers.vroom_server.access import admit
from lastleg_workers.vroom_server.refusals import answer_faults_as_vroom
from lastleg_workers.vroom_server.turns import Turns

log = structlog.get_logger()
Result = TypeVar("Result")
# VROOM answers once it can do no better, and its clients count on that. lastleg would use any time that it is given.
_LEAST_SECONDS, _SECONDS_A_TASK = 0.5, 0.025
_GONE = 499  # as nginx logs it


@dataclass(frozen=True)
class Settings:
    router: Router | None
    time_limit: float
    """The most, for a request that names none."""
    solvers: int
    geometry: bool
    plan_mode: bool
    is_open: bool
    """To anyone, with no key."""


def create_app(settings: Settings, key: str | None) -> FastAPI:
    app, turns = FastAPI(openapi_url=None, redirect_slashes=False), Turns(settings.solvers)

    async def admitted(request: Request) -> None:
        if not settings.is_open:
            admit(request, key)

    @app.get("/health")
    async def health() -> Response:
        return Response()

    @app.post("/", dependencies=[Depends(admitted)])
    @app.post("/solve", dependencies=[Depends(admitted)])
    async def answer(
        request: Request,
        body: Annotated[bytearray, Depends(problem_body)],
        time_limit: Annotated[float | None, TIME_LIMIT] = None,
        seed: Seed = 0,
    ) -> Response:
        began = time.monotonic()
        with turns.place():
            asked = await _aside(lambda: _read(body, settings))
            exchange = await _aside(lambda: Exchange(asked, settings.router))
            seconds = exchange.time_limit(time_limit or _usual_seconds(asked, settings))
            async with turns.solver():
                if await request.is_disconnected():
                    return Response(status_code=_GONE)
                solution = await _aside(lambda: _solution(exchange, seconds, seed))
        totals = {name: solution["summary"][name] for name in ("routes", "unassigned", "cost")}
        log.info("solve.done", **totals, seconds=round(time.monotonic() - began, 3))
        return JSONResponse(solution)

    answer_faults_as_vroom(app)
    app.add_middleware(HeadAsGet)
    # As vroom-express does. A key is never sent unasked, and without one `admit` refuses the pages of other sites.
    app.add_middleware(CORSMiddleware, allow_origins=["*"], allow_methods=["GET", "POST"], allow_headers=["*"])
    return app


async def _aside(work: Callable[[], Result]) -> Result:
    """The kernels let other threads run. A server that is stopping does not wait for them."""
    return await to_thread.run_sync(work, abandon_on_cancel=True)


def _read(body: bytearray, settings: Settings) -> VroomRequest:
    asked = validated(VroomRequest, parsed(body), refusal=InputError)
    if not asked.jobs and not asked.shipments:
        raise InputError("jobs: give at least one, or one of `shipments`")
    always = {name: True for name in ("geometry", "plan_mode") if getattr(settings, name)}
    return asked.model_copy(update={"options": asked.options.model_copy(update=always)})


def _usual_seconds(asked: VroomRequest, settings: Settings) -> float:
    most = settings.time_limit if asked.options.seconds is None else MOST_SECONDS
    by_size = _LEAST_SECONDS + _SECONDS_A_TASK * (len(asked.jobs) + 2 * len(asked.shipments))
    return most if asked.options.plan_mode else min(by_size, most)


def _solution(exchange: Exchange, seconds: float, seed: int) -> Json:
    if exchange.problem is None:
        return exchange.answer_in_plan_mode(seconds)
    return exchange.answer(solve(exchange.problem, seconds, seed=seed))


def serve(settings: Settings, address: Address) -> None:
    stop_on_signals()  # uvicorn raises the signal again once it has stopped, which would otherwise be fatal
    app = create_app(settings, address.token)
    log.info("worker.started", url=address.url)
    # With no access log, since a URL may hold the key.
    uvicorn.run(
        app, host=address.host, port=address.port, log_config=None, access_log=False, timeout_graceful_shutdown=3
    )
    log.info("worker.stopped")
