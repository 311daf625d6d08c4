"""One problem in and its plan out, by way of the solver workers."""

import time
import uuid
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from lastleg.errors import InputError, LastlegError
from lastleg.formats.vroom.conversion import as_problem
from lastleg.formats.vroom.request import VroomRequest
from lastleg.formats.vroom.solution import as_error, as_solution
from lastleg.model.plan import Plan
from lastleg.model.problem import Problem
from lastleg.storage.queues.single_problems import Ticket
from lastleg.storage.redis import heartbeats
from lastleg.storage.redis.server import Server
from lastleg.validation.faults import validated
from lastleg_workers.gateway.api import examples
from lastleg_workers.gateway.http.bodies import json_body, parsed, read_body
from lastleg_workers.gateway.http.dependencies import TheServer
from lastleg_workers.runtime.celery_app import SOLVE_SINGLE_TASK

router = APIRouter(tags=["solving"])
MOST_BYTES, MOST_SECONDS, PLACES = 32_000_000, 60, 8
_LONGEST_WAIT_SECONDS = 90  # for its turn
_GRACE_SECONDS = 30  # beyond the time limit: for the task to be taken, and the problem to be read
_LOOK_EVERY_SECONDS = 0.1


async def _body(request: Request) -> bytearray:
    return await read_body(request, MOST_BYTES)


@router.post("/solve", openapi_extra=json_body({"type": "object"}, examples.PROBLEMS))
def solve(
    request: Request,
    server: TheServer,
    body: Annotated[bytearray, Depends(_body)],
    file_format: Annotated[Literal["lastleg", "vroom"], Query(alias="format")] = "lastleg",
    time_limit: Annotated[float, Query(gt=0, le=MOST_SECONDS)] = 10,
    seed: Annotated[int, Query(ge=0, le=2**30)] = 0,
) -> Response:
    """Solves one problem, which belongs to no zone. The answer is a plan, or with `format=vroom` VROOM's output."""
    ticket = Ticket(server, uuid.uuid4().hex)
    if ticket.place_in_queue(PLACES) is None:
        raise HTTPException(429, f"{PLACES} problems are being solved or are waiting", {"Retry-After": "5"})
    try:
        try:
            problem, respond = _read_vroom(body) if file_format == "vroom" else _read_problem(body)
        except InputError as fault:
            faults = str(fault).splitlines()
            return JSONResponse(as_error("; ".join(faults)) if file_format == "vroom" else {"detail": faults}, 422)
        _wait_for_turn(request, server, ticket)
        ticket.post(problem)
        return respond(_solved(request, ticket, time_limit, seed))
    finally:
        ticket.close()


def _read_problem(body: bytearray) -> tuple[Problem, Callable[[Plan], Response]]:
    if isinstance(data := parsed(body), dict) and "shipments" in data:
        raise InputError("`shipments` is VROOM's field; send such a problem to /solve?format=vroom")
    problem = validated(Problem, data, refusal=InputError)
    return problem, lambda plan: Response(plan.model_dump_json(), media_type="application/json")


def _read_vroom(body: bytearray) -> tuple[Problem, Callable[[Plan], Response]]:
    asked = validated(VroomRequest, parsed(body), refusal=InputError)
    return as_problem(asked), lambda plan: JSONResponse(as_solution(asked, plan))


def _wait_for_turn(request: Request, server: Server, ticket: Ticket) -> None:
    """One solver is kept free for the zones, unless it is the only one."""
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while solvers := len(heartbeats.alive(server)["solver"]):
        place = ticket.place_in_queue(PLACES)
        if place is not None and place <= max(solvers - 1, 1):
            return
        if time.monotonic() > deadline or request.app.state.is_stopping():
            raise HTTPException(503, "no solver came free in time", {"Retry-After": "30"})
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
