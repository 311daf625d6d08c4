"""Events in, and stores added by name."""

import json
import time
import uuid
from typing import Annotated, Any

import anyio
from anyio import to_thread
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel

from lastleg.maps import AddedStore
from lastleg.model.events import Event
from lastleg.model.reasons import Reason, as_fields
from lastleg.model.updates import Rejection
from lastleg.online.intake.batching import EventBatcher
from lastleg.online.intake.dedup import event_key, possible_keys
from lastleg.storage.admin import zone_updates
from lastleg.storage.queues.inbox import Inbox
from lastleg.storage.queues.receipts import Receipt
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.redis.server import Server
from lastleg.storage.state.history import ZoneRecords
from lastleg.storage.zones.register import StoredZone
from lastleg_workers.gateway.api import examples
from lastleg_workers.gateway.auth.driver_events import (
    for_its_driver,
    own_event_id,
    refusal_of_kind,
    refusals_of_content,
)
from lastleg_workers.gateway.http.bodies import input_schema, json_body, parsed, read_body, small_body
from lastleg_workers.gateway.http.dependencies import TheGrant, TheServer, TheZone

router = APIRouter(tags=["events"])
MOST_BYTES, MOST_EVENTS, MOST_WAIT_SECONDS = 4_000_000, 5_000, 60


def _events_schema() -> dict[str, Any]:
    """Here an event may do without its `id`."""
    event = input_schema(Event)
    for option in event["oneOf"]:
        event["$defs"][option["$ref"].rpartition("/")[2]]["required"].remove("id")
    one = {"oneOf": event["oneOf"]}
    return {"anyOf": [one, {"type": "array", "items": one}], "$defs": event["$defs"]}


class Published(BaseModel):
    ids: list[str]
    rejected: list[Rejection] | None = None
    """With `wait`, once they have taken effect: those that could not be used."""
    pending: str | None = None
    """With `wait`, if they have not: what they are waiting for."""


async def _events(request: Request) -> list[Any]:
    data = parsed(await read_body(request, MOST_BYTES))
    if isinstance(data, list) and len(data) > MOST_EVENTS:
        raise HTTPException(413, f"the batch is over the limit of {MOST_EVENTS:,} events")
    return data if isinstance(data, list) else [data]


@router.post(
    "/zones/{zone}/events",
    status_code=202,
    response_model_exclude_none=True,
    responses={200: {"model": Published, "description": "With `wait`: they have taken effect."}},
    openapi_extra=json_body(_events_schema(), examples.EVENTS),
)
async def publish(
    request: Request,
    response: Response,
    server: TheServer,
    stored: TheZone,
    grant: TheGrant,
    given: Annotated[list[Any], Depends(_events)],
    wait: Annotated[float | None, Query(ge=0, le=MOST_WAIT_SECONDS)] = None,
) -> Published:
    """One event or an array. If any has a fault, none is published, and `detail` lists each with its `index`.

    An event with no `id` is given one. Faults that depend on the zone's state, such as cancelling a delivered order,
    show up later, as `rejected` updates. With `wait`, the answer comes once the events have taken effect, with the
    status 200 and those rejections, or else after that many seconds.
    """
    events = [{"id": uuid.uuid4().hex, **event} if isinstance(event, dict) else event for event in given]
    if driver := grant.vehicle if grant else None:
        _refuse(403, [refusal_of_kind(driver, event) for event in events])
        events = [event | {"id": own_event_id(driver, event["id"])} for event in events]
    texts = await to_thread.run_sync(_checked, request, stored, events, driver)
    ids = [str(event["id"]) for event in events]
    receipt = None if wait is None else await to_thread.run_sync(Receipt, server, stored.zone.id, ids)
    await to_thread.run_sync(ZoneStreams(server, stored.zone.id).publish, texts)
    if receipt is None:
        return Published(ids=ids)
    if obstacle := await _obstacle_after(request, receipt, wait or 0):
        return Published(ids=ids, pending=obstacle)
    response.status_code = 200
    rejected = await to_thread.run_sync(receipt.rejections)
    return Published(ids=ids, rejected=list(map(for_its_driver, rejected)) if driver else rejected)


def _refuse(status: int, reasons: list[str | None]) -> None:
    if faults := [{"index": n, **as_fields(Reason("forbidden", text))} for n, text in enumerate(reasons) if text]:
        raise HTTPException(status, faults)


def _checked(request: Request, stored: StoredZone, events: list[Any], driver: str | None) -> list[str]:
    server: Server = request.app.state.server
    inbox, texts, faults = Inbox(server, stored), [json.dumps(event, ensure_ascii=False) for event in events], []
    seen = inbox.seen_among([name for event in events if isinstance(event, dict) for name in possible_keys(event)])
    now = inbox.present_tick(inbox.position(), time.time())
    repeats = [isinstance(event, dict) and event_key(event["id"]) in seen for event in events]
    batcher = EventBatcher(stored.zone, now, seen)
    for index, text in enumerate(texts):
        batcher.take(text)
        if batcher.rejected:
            faults.append({"index": index, **batcher.rejected.pop().model_dump(exclude={"event"})})
    if faults:
        raise HTTPException(422, faults)
    if driver:
        records = ZoneRecords(server, request.app.state.snapshots[stored])
        refusals = refusals_of_content(records, driver, events, now)
        # A tap that is sent again has no effect, and its order may have moved on because of it.
        _refuse(403, [None if is_repeat else refusal for is_repeat, refusal in zip(repeats, refusals, strict=True)])
    return texts


async def _obstacle_after(request: Request, receipt: Receipt, seconds: float) -> str | None:
    """It holds no thread while it waits."""
    deadline = time.monotonic() + seconds
    while obstacle := await to_thread.run_sync(receipt.obstacle):
        if time.monotonic() >= deadline or request.app.state.is_stopping():
            return obstacle
        await anyio.sleep(receipt.next_pause())
    return None


@router.post(
    "/zones/{zone}/stores", status_code=204, openapi_extra=json_body(input_schema(AddedStore), examples.STORES)
)
def add_store(
    server: TheServer, stored: TheZone, store: Annotated[AddedStore, Depends(small_body(AddedStore))]
) -> None:
    """Once this is answered, orders can give the store's name as their `store`."""
    zone_updates.add_store(server, stored.zone.id, store)
