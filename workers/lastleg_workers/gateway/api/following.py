"""Updates out, as server-sent events."""

from collections.abc import AsyncIterator, Mapping
from typing import Annotated

from anyio import CapacityLimiter, WouldBlock, to_thread
from fastapi import APIRouter, Depends, Header, HTTPException, Request
from fastapi.responses import StreamingResponse

from lastleg.errors import FellBehindError, InputError, LastlegError
from lastleg.storage.admin.tokens import grant_of
from lastleg.storage.queues.streams import ZoneStreams, in_stream_order, is_cursor
from lastleg.storage.redis.connections import LONGEST_BLOCK_SECONDS
from lastleg.storage.redis.server import Server
from lastleg.storage.state.snapshots import take_announced_snapshot
from lastleg.storage.zones.register import StoredZone, require_zone
from lastleg_workers.gateway.auth.access import bearer_token
from lastleg_workers.gateway.http.dependencies import TheGrant, TheServer, TheZone
from lastleg_workers.gateway.http.outages import EVENT_STREAM, RETRY_SOON, error_event

router = APIRouter(tags=["updates"])
MOST_FOLLOWERS = 200
_EVENTS = {"routes": "route", "orders": "order", "rejected": "rejected"}


def event_id(cursors: Mapping[str, str | None]) -> str:
    return ",".join(cursors[stream] or "" for stream in _EVENTS)


async def _a_place(request: Request) -> AsyncIterator[None]:
    """Held until the response has ended."""
    places: CapacityLimiter = request.app.state.follower_places
    try:
        places.acquire_on_behalf_of_nowait(follower := object())
    except WouldBlock:
        raise HTTPException(503, f"this gateway has {MOST_FOLLOWERS} followers, which is the limit") from None
    try:
        yield
    finally:
        places.release_on_behalf_of(follower)


@router.get(
    "/zones/{zone}/updates",
    response_class=StreamingResponse,
    responses={200: {"content": {EVENT_STREAM: {}}}},
    dependencies=[Depends(_a_place, scope="request")],
)
async def updates(
    server: TheServer,
    stored: TheZone,
    grant: TheGrant,
    request: Request,
    last_event_id: Annotated[str | None, Header()] = None,
) -> StreamingResponse:
    """`route`, `order` and `rejected` events, from the oldest kept or from behind `Last-Event-ID`.

    A follower that has fallen behind what is kept, or has read what the server has since lost, gets a `reset` event
    with every current route, and goes on.
    """
    given = (last_event_id or ",,").split(",")
    if len(given) != len(_EVENTS) or not all(is_cursor(cursor) for cursor in given if cursor):
        raise HTTPException(400, "Last-Event-ID is not an id that this gateway gave out")
    # Followers wait in threads of their own, so that they cannot use up those that answer requests.
    threads: CapacityLimiter = request.app.state.follower_threads
    cursors = {stream: cursor or None for stream, cursor in zip(_EVENTS, given, strict=True)}

    token = bearer_token(request.headers) if grant else None

    async def stream() -> AsyncIterator[str]:
        yield RETRY_SOON
        try:
            while not request.app.state.is_stopping():
                yield await to_thread.run_sync(_next_events, server, stored, cursors, token, limiter=threads)
        except LastlegError as fault:
            yield error_event(str(fault))

    return StreamingResponse(stream(), media_type=EVENT_STREAM, headers={"X-Accel-Buffering": "no"})


def _next_events(server: Server, stored: StoredZone, cursors: dict[str, str | None], token: str | None) -> str:
    """Moves the cursors past what it returns. `token` is a scoped one, which may end while it follows."""
    messages = []
    with server.errors_explained():
        require_zone(server, stored.zone.id)
        try:
            for name, update in in_stream_order(
                ZoneStreams(server, stored.zone.id).read(cursors, LONGEST_BLOCK_SECONDS)
            ):
                cursors[name] = update.cursor
                messages.append(
                    f"id: {event_id(cursors)}\nevent: {_EVENTS[name]}\ndata: {update.model_dump_json()}\n\n"
                )
        except FellBehindError:
            snapshot = take_announced_snapshot(server, stored)
            cursors.update({name: snapshot.cursors[name] for name in _EVENTS})
            routes = ",".join(route.model_dump_json() for route in snapshot.routes())
            messages.append(f"id: {event_id(cursors)}\nevent: reset\ndata: [{routes}]\n\n")
        if token is not None and grant_of(server, token) is None:
            raise InputError("this token has expired or has been withdrawn")
    return "".join(messages) or ": idle\n\n"
