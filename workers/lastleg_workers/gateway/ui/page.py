"""The pages and their data. These routes serve only the pages, and may change in any release."""

import json
import time
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from lastleg.maps import index_of
from lastleg.model.queries import OrderQuery
from lastleg.model.vehicle import Specification
from lastleg.storage.admin.health import zone_health
from lastleg.storage.queues.inbox import Inbox
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.state.history import ZoneRecords
from lastleg.storage.state.snapshots import Snapshot
from lastleg.validation import limits
from lastleg.views.customer import customer_view
from lastleg.views.driver import at_former_addresses, driver_view, fate_for
from lastleg.views.live import is_found_by, live_scene, order_row
from lastleg.views.projection import Projection
from lastleg.views.scene import map_scene
from lastleg_workers.gateway.http.dependencies import TheRecords
from lastleg_workers.gateway.ui.shared_scene import SceneCache

router = APIRouter(include_in_schema=False)
STATIC = Path(__file__).parent / "static"
_LASTING_TRAITS = {*Specification.model_fields, "at"} - {"available_until", "end_by", "breaks"}
_REJECTIONS_SHOWN, _CLOSED_SHOWN, _CLOSED_SEARCHED = 30, 100, 5_000
_MOST_FATES = 50
_SomeOrders = Annotated[list[str] | None, Query(max_length=_MOST_FATES)]
# Laying out a map that has no coordinates takes a while.
_projection = lru_cache(maxsize=16)(Projection)


def _serve(path: str, file: str) -> None:
    router.get(path, name=file)(lambda: FileResponse(STATIC / file))


_serve("/", "console/index.html")
_serve("/docs", "docs/index.html")
_serve("/driver", "driver/index.html")
_serve("/driver-offline.js", "driver/offline.js")  # a service worker can only serve pages at or below its own path
_serve("/track", "customer/index.html")


def _clock(records: ZoneRecords) -> dict[str, Any]:
    clock, inbox = records.zone.clock, Inbox(records.server, records.snapshot.stored)
    return {
        "wall": clock.mode == "wall",
        "start": clock.start and 1000 * clock.start.timestamp(),
        "tickSeconds": clock.tick_seconds,
        "horizon": records.zone.policy.horizon,
        "timezone": clock.timezone,
        "time": clock.ticks_at(time.time()) if clock.mode == "wall" else inbox.position().clock,
    }


def _view(snapshot: Snapshot) -> tuple[Projection, str]:
    """With a revision that changes whenever the page's map must. One with no place of its own is drawn for the
    latitude of its fleet."""
    map_index, near = index_of(snapshot.stored.zone.network), None
    if not map_index.names and not map_index.centre:
        places = chain(
            (t.position.at for t in snapshot.state.fleet.values()),
            (e.order.store for e in snapshot.state.orders.values()),
        )
        near = next((f"geo:{round(map_index.located(place).lat or 0)},0" for place in places), None)
    return _projection(map_index, near), f"{snapshot.stored.generation} {near}"


@router.get("/page/{zone}/map")
def network(records: TheRecords, request: Request) -> JSONResponse:
    zone, tiles, (project, revision) = records.zone, request.app.state.tiles, _view(records.snapshot)
    return JSONResponse(
        map_scene(zone, project, (tracked.position.at for tracked in records.snapshot.state.fleet.values()))
        | {"tiles": tiles and {"url": tiles.url, "attribution": tiles.attribution}}
        | {"revision": revision, "tracking": zone.tracking}
        | {"regulars": [vehicle.model_dump(include=_LASTING_TRAITS) for vehicle in zone.vehicles]}
    )


@router.get("/page/{zone}/scene")
def scene(records: TheRecords, request: Request, known: str = "") -> Response:
    """The fleet is left out if its version is `known`."""
    server, snapshot, zone = records.server, records.snapshot, records.zone
    health, clock = zone_health(server, zone.id), _clock(records)
    project, revision = _view(snapshot)
    rejections = ZoneStreams(server, zone.id).latest("rejected", at_once=_REJECTIONS_SHOWN)
    version = f"{snapshot.stamp} {snapshot.now} {revision}"
    reply = {
        "revision": revision,
        "version": version,
        "clock": clock,
        "stuck": health.stuck,
        "deadLetters": health.dead_letters,
        "solve": health.last_solve and health.last_solve.model_dump() | {"gap": health.last_solve.gap},
        "rejected": [
            {"cursor": rejection.cursor, "id": rejection.id, "reason": rejection.reason[:500]}
            | {"reason_code": rejection.reason_code}
            | _subject_of(rejection.event)
            for rejection in islice(rejections, _REJECTIONS_SHOWN)
        ],
    }
    if version == known:
        return JSONResponse(reply)
    scenes: SceneCache = request.app.state.scenes
    shared = scenes.get(zone.id, version, lambda: live_scene(zone, snapshot.state, project, snapshot.now))
    return shared.answer(reply, "gzip" in request.headers.get("accept-encoding", ""))


def _subject_of(event: str) -> dict[str, str]:
    try:
        given = json.loads(event)
        named = {field: given.get(field) for field in ("type", "order", "vehicle")}
    except (ValueError, AttributeError, RecursionError):
        return {}
    ids = {field: value.get("id") if isinstance(value, dict) else value for field, value in named.items()}
    return {field: str(value)[: limits.ID_CHARACTERS] for field, value in ids.items() if value is not None}


@router.get("/page/{zone}/closed")
def closed_orders(records: TheRecords, search: str = "", order: str | None = None) -> JSONResponse:
    """Just that order, or the one whose id is the search and the latest others that it finds."""
    zone, named = records.zone, records.order(order or search)
    found, searched = [named] if named and not named.open else [], 0
    for record in records.orders(OrderQuery(status=["closed"])) if order is None else ():
        if (searched := searched + 1) > _CLOSED_SEARCHED or len(found) > _CLOSED_SHOWN:
            break
        if record.id != search and is_found_by(search, zone, records.snapshot.state, record):
            found.append(record)
    return JSONResponse(
        {
            "rows": [order_row(zone, record) for record in found[:_CLOSED_SHOWN]],
            "hasMore": len(found) > _CLOSED_SHOWN,
            "searchedOnly": _CLOSED_SEARCHED if searched > _CLOSED_SEARCHED else None,
        }
    )


@router.get("/page/{zone}/driver/{vehicle:path}")
def driver(records: TheRecords, vehicle: str, changed: _SomeOrders = None, tapped: _SomeOrders = None) -> JSONResponse:
    """With the fates of the orders that have `changed` since the page last heard, and for those that it has `tapped`,
    which reports were made at a former address."""
    record, zone = records.vehicle(vehicle), records.zone
    return JSONResponse(
        {
            "vehicle": record and driver_view(zone, records.snapshot.state, record),
            "fates": [fate_for(vehicle, records.order(order)) for order in changed or ()],
            "atFormerAddresses": [at_former_addresses(vehicle, records.order(order)) for order in tapped or ()],
            "clock": _clock(records),
            "confirms": zone.tracking == "reported",
            "takesPositions": index_of(zone.network).takes_degrees,
        }
    )


@router.get("/page/{zone}/track/{order:path}")
def track(records: TheRecords, order: str) -> JSONResponse:
    record = records.order(order)
    vehicle = records.vehicle(record.vehicle) if record and record.open and record.vehicle else None
    return JSONResponse(
        {"order": record and customer_view(record, vehicle, records.snapshot.now), "clock": _clock(records)}
    )
