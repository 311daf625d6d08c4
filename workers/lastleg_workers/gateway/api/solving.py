"""One problem in and its plan out, by way of the solver workers."""

import time
import uuid
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from lastleg.errors import InputError, LastlegError
from lastleg.formats.vroom.errors import RoutingError, as_error, code_of, vrooms_field
from lastleg.formats.vroom.exchange import Exchange
from lastleg.formats.vroom.request import VroomRequest
from lastleg.formats.vroom.routing.on_maps import MapRouter
from lastleg.model.plan import Plan
from lastleg.model.problem import Problem
from lastleg.model.zone import Zone
from lastleg.storage.queues.single_problems import Ticket
from lastleg.storage.redis import heartbeats
from lastleg.storage.redis.server import Server
from lastleg.validation.faults import validated
from lastleg_workers.gateway.api import examples
from lastleg_workers.gateway.http.bodies import json_body, parsed
from lastleg_workers.gateway.http.dependencies import TheServer, stored_zone
from lastleg_workers.gateway.http.solve_limits import (
    LONGEST_WAIT_SECONDS,
    PLACES,
    TIME_LIMIT,
    Seed,
    no_turn_in_time,
    problem_body,
    queue_is_full,
)
from lastleg_workers.runtime.celery_app import SOLVE_SINGLE_TASK

router = APIRouter(tags=["solving"])
_GRACE_SECONDS = 30  # beyond the time limit: for the task to be taken, and the problem to be read
_LOOK_EVERY_SECONDS = 0.1
_Solve = Callable[[Problem, float], Plan]


@router.post("/solve", openapi_extra=json_body({"type": "object"}, examples.PROBLEMS))
def solve(
    request: Request,
    server: TheServer,
    body: Annotated[bytearray, Depends(problem_body)],
    file_format: Annotated[Literal["lastleg", "vroom"], Query(alias="format")] = "lastleg",
    time_limit: Annotated[float, TIME_LIMIT] = 10,
    seed: Seed = 0,
    zone: Annotated[str | None, Query(description="A zone whose map it uses. The zone is not changed.")] = None,
) -> Response:
    """Solves one problem, which belongs to no zone. The answer is a plan, or with `format=vroom` VROOM's output."""
    lender = None if zone is None else stored_zone(zone, request).zone
    ticket = Ticket(server, uuid.uuid4().hex)
    if ticket.place_in_queue(PLACES) is None:
        raise queue_is_full()

    def by_a_solver(problem: Problem, seconds: float) -> Plan:
        _wait_for_turn(request, server, ticket)
        ticket.post(problem, zone if file_format == "lastleg" else None)
        return _solved(request, ticket, seconds, seed)

    try:
        return (_answer_vroom if file_format == "vroom" else _answer)(body, lender, time_limit, by_a_solver)
    finally:
        ticket.close()


def _answer(body: bytearray, zone: Zone | None, time_limit: float, solved: _Solve) -> Response:
    try:
        problem = _read_problem(parsed(body), zone)
    except InputError as fault:
        return JSONResponse({"detail": str(fault).splitlines()}, 422)
    return Response(solved(problem, time_limit).model_dump_json(), media_type="application/json")


def _read_problem(data: Any, zone: Zone | None) -> Problem:
    if field := vrooms_field(data):
        raise InputError(f"`{field}` is VROOM's field; send such a problem to /solve?format=vroom")
    if zone and isinstance(data, dict):
        if "network" in data:
            raise InputError("network: leave it out, since the problem uses the zone's map")
        data["network"] = zone.network
    return validated(Problem, data, refusal=InputError)


def _answer_vroom(body: bytearray, zone: Zone | None, time_limit: float, solved: _Solve) -> Response:
    try:
        asked = validated(VroomRequest, parsed(body), refusal=InputError)
        exchange = Exchange(asked, MapRouter.of_a_zone(zone.network, zone.clock.tick_seconds) if zone else None)
        seconds = exchange.time_limit(time_limit)
        if exchange.problem is None:
            return JSONResponse(exchange.answer_in_plan_mode(seconds))
        return JSONResponse(exchange.answer(solved(exchange.problem, seconds)))
    except (InputError, RoutingError) as fault:
        return JSONResponse(as_error(code_of(fault), fault), 422)


def _wait_for_turn(request: Request, server: Server, ticket: Ticket) -> None:
    """One solver is kept free for the zones, unless it is the only one."""
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while solvers := len(heartbeats.alive(server)["solver"]):
        place = ticket.place_in_queue(PLACES)
        if place is not None and place <= max(solvers - 1, 1):
            return
        if time.monotonic() > deadline or request.app.state.is_stopping():
            raise no_turn_in_time()
        time.sleep(_LOOK_EVERY_SECONDS)
    raise HTTPException(503, "no solver is running")


def _solved(request: Request, ticket: Ticket, time_limit: float, seed: int) -> Plan:
    longest = time_limit + _GRACE_SECONDS
    options: dict[str, Any] = {"time_limit": longest, "expires": longest, "ignore_result": True}
    try:
        request.app.state.tasks.send_task(SOLVE_SINGLE_TASK, (ticket.name, time_limit, seed), **options)
    except Exception as fault:  # kombu passes on whatever its transport raises
        raise HTTPException(503, f"the solvers' queue cannot be reached ({type(fault).__name__})") from None
    deadline = time.monotonic() + longest
    try:
        while time.monotonic() < deadline and not request.app.state.is_stopping():
            if plan := ticket.wait_for_plan(1):
                return plan
    except LastlegError as fault:
        raise HTTPException(500, str(fault)) from None
    raise HTTPException(504, "no solver answered in time")
