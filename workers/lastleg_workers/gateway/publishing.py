"""Events in."""

import json
import time
import uuid
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import BaseModel

from lastleg.model.events import EVENT
from lastleg.online.batching import EventBatcher
from lastleg.online.dedup import possible_keys
from lastleg.storage.inbox import Inbox
from lastleg.storage.streams import ZoneStreams
from lastleg_workers.gateway.bodies import parsed, read_body
from lastleg_workers.gateway.dependencies import TheServer, TheZone

router = APIRouter(tags=["events"])
MOST_BYTES, MOST_EVENTS = 4_000_000, 5_000
EVENT_SCHEMA = EVENT.json_schema(ref_template="#/components/schemas/{model}")
_ONE_EVENT = {"oneOf": EVENT_SCHEMA["oneOf"]}
_BODY = {
    "required": True,
    "content": {"application/json": {"schema": {"anyOf": [_ONE_EVENT, {"type": "array", "items": _ONE_EVENT}]}}},
}


class Published(BaseModel):
    ids: list[str]


async def _events(request: Request) -> list[Any]:
    data = parsed(await read_body(request, MOST_BYTES))
    if isinstance(data, list) and len(data) > MOST_EVENTS:
        raise HTTPException(413, f"the batch is over the limit of {MOST_EVENTS:,} events")
    return data if isinstance(data, list) else [data]


@router.post("/zones/{zone}/events", status_code=202, openapi_extra={"requestBody": _BODY})
def publish(server: TheServer, stored: TheZone, given: Annotated[list[Any], Depends(_events)]) -> Published:
    """One event or an array. If any has a fault, none is published, and `detail` lists each with its `index`.

    An event with no `id` is given one. Faults that depend on the zone's state, such as cancelling a delivered order,
    show up later, as `rejected` updates.
    """
    events = [{"id": uuid.uuid4().hex, **event} if isinstance(event, dict) else event for event in given]
    inbox, texts, faults = Inbox(server, stored), [json.dumps(event, ensure_ascii=False) for event in events], []
    seen = inbox.seen_among([name for event in events if isinstance(event, dict) for name in possible_keys(event)])
    batcher = EventBatcher(stored.zone, inbox.present_tick(inbox.position(), time.time()), seen)
    for index, text in enumerate(texts):
        batcher.take(text)
        if batcher.rejected:
            faults.append({"index": index, **batcher.rejected.pop().model_dump(exclude={"event"})})
    if faults:
        raise HTTPException(422, faults)
    ZoneStreams(server, stored.zone.id).publish(texts)
    return Published(ids=[str(event["id"]) for event in events])
