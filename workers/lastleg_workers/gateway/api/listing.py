"""Lists of orders and vehicles."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import StreamingResponse

from lastleg.model.queries import OrderQuery, VehicleQuery
from lastleg.model.records import OrderPage, OrderRecord, VehiclePage, VehicleRecord
from lastleg.views.order_export import orders_as_csv
from lastleg_workers.gateway.http.dependencies import TheRecords, TheZone

router = APIRouter(tags=["lists"])
_Statuses = Annotated[list[str], Query(description="Any of these. Repeat it, or put commas between them.")]
_Placed = Annotated[str | None, Query(description="A tick or an ISO 8601 time, to compare with `placed`.")]
_After = Annotated[str | None, Query(description="The `next` of the page before.")]


def _order_query(
    stored: TheZone,
    status: _Statuses = (),  # type: ignore[assignment]
    vehicle: str | None = None,
    since: _Placed = None,
    until: _Placed = None,
    after: _After = None,
    limit: int = 100,
) -> OrderQuery:
    filters = {"status": ",".join(status) or None, "vehicle": vehicle, "since": since, "until": until}
    return OrderQuery.read(stored.zone.clock, after=after, limit=limit, **filters)


@router.get("/zones/{zone}/orders")
def orders(records: TheRecords, query: Annotated[OrderQuery, Depends(_order_query)]) -> OrderPage:
    """Open and closed orders with their timelines, the latest placed first."""
    return records.order_page(query)


@router.get(
    "/zones/{zone}/orders.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}}
)
def orders_csv(records: TheRecords, query: Annotated[OrderQuery, Depends(_order_query)]) -> StreamingResponse:
    """All the orders that match, whatever the `limit`."""
    lines = orders_as_csv(records.zone, records.orders(query))
    return StreamingResponse(
        lines, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="orders.csv"'}
    )


@router.get("/zones/{zone}/records/{order:path}")
def order_record(records: TheRecords, order: str) -> OrderRecord:
    """One order with its timeline."""
    if (record := records.order(order)) is None:
        raise HTTPException(404, f"order {order!r} has not taken effect yet, was never placed, or is no longer kept")
    return record


@router.get("/zones/{zone}/vehicles")
def vehicles(
    records: TheRecords,
    status: _Statuses = (),  # type: ignore[assignment]
    after: _After = None,
    limit: int = 100,
) -> VehiclePage:
    """By id, each with its next stops, load, fuel and last report."""
    query = VehicleQuery.read(records.zone.clock, status=",".join(status) or None, after=after, limit=limit)
    return records.vehicle_page(query)


@router.get("/zones/{zone}/vehicles/{vehicle:path}")
def vehicle_record(records: TheRecords, vehicle: str) -> VehicleRecord:
    if (record := records.vehicle(vehicle)) is None:
        raise HTTPException(404, f"vehicle {vehicle!r} is not in the zone: it never joined, or its shift is over")
    return record
