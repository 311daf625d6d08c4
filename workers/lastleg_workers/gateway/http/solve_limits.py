"""What one problem may ask of a server: of the gateway, and of `serve-vroom`."""

from typing import Annotated

from fastapi import HTTPException, Query, Request

from lastleg_workers.gateway.http.bodies import read_body

MOST_BYTES, MOST_SECONDS, PLACES = 32_000_000, 60, 8
LONGEST_WAIT_SECONDS = 90  # for its turn
TIME_LIMIT = Query(gt=0, le=MOST_SECONDS)
Seed = Annotated[int, Query(ge=0, le=2**30)]


async def problem_body(request: Request) -> bytearray:
    return await read_body(request, MOST_BYTES)


def queue_is_full() -> HTTPException:
    return HTTPException(429, f"{PLACES} problems are being solved or are waiting", {"Retry-After": "5"})


def no_turn_in_time() -> HTTPException:
    return HTTPException(503, "no solver came free in time", {"Retry-After": "30"})
