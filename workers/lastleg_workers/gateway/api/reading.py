"""Zones, routes and orders as they stand."""

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import StreamingResponse

from lastleg.model.updates import OrderUpdate, RouteUpdate
from lastleg.storage.admin.health import ZoneHealth, health_of_zones, zone_health
from lastleg.storage.redis.heartbeats import alive
from lastleg.storage.state.snapshots import take_announced_snapshot
from lastleg.storage.zones.definitions import definition_as_given
from lastleg.views.customer import for_its_customer
from lastleg_workers.gateway.api.following import event_id
from lastleg_workers.gateway.http.dependencies import TheGrant, TheRecords, TheServer, TheZone

router = APIRouter(tags=["zones"])


@router.get("/zones")
def zones(server: TheServer, grant: TheGrant) -> list[ZoneHealth]:
    """Each zone's backlog and last solve, and why it is stuck if it is."""
    return [zone_health(server, grant.zone)] if grant and grant.zone else health_of_zones(server, alive(server))


@router.get("/zones/{zone}")
def zone(stored: TheZone) -> Response:
    """The zone as it was created or last updated, with the stores that were added to it."""
    return StreamingResponse(definition_as_given(stored.zone), media_type="application/json")


@router.get("/zones/{zone}/routes", response_model=list[RouteUpdate])
def routes(server: TheServer, stored: TheZone, response: Response) -> list[RouteUpdate]:
    """Every vehicle's remaining route. The `Last-Event-ID` header says where to follow on from."""
    snapshot = take_announced_snapshot(server, stored)
    response.headers["Last-Event-ID"] = event_id(snapshot.cursors)
    return snapshot.routes()


@router.get("/zones/{zone}/orders/{order:path}")
def order(records: TheRecords, grant: TheGrant, order: str) -> OrderUpdate:
    """An order's status, with its arrival time or the reason why it waits. An order's own token gets no reason."""
    if (status := records.order_status(order)) is None:
        raise HTTPException(404, f"order {order!r} is not planned yet, was never placed, or was closed long ago")
    return for_its_customer(status) if grant and grant.order else status
