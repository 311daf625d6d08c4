"""What a driver's page is told: enough to go on with no signal, and nothing of other drivers."""

from typing import Any, Literal

from lastleg.model.records import OrderRecord, VehicleRecord
from lastleg.model.zone import Zone
from lastleg.online.output.read_models import order_stop
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.former_addresses import was_at_former_address


def driver_view(zone: Zone, state: ZoneState, vehicle: VehicleRecord) -> dict[str, Any]:
    """Every parcel on board has a stop, if need be with no time. `returns` has where each would go after a failure."""
    planned = {stop.order for stop in vehicle.stops}

    def untimed(order: str, kind: Literal["dropoff", "return"]) -> dict[str, Any]:
        return order_stop(zone, state.orders[order], kind, state.time).model_dump(exclude={"time", "timestamp"})

    view = vehicle.model_dump(mode="json")
    view["stops"] += [untimed(order, "dropoff") for order in vehicle.carrying if order not in planned]
    return view | {"returns": [untimed(stop["order"], "return") for stop in view["stops"] if stop["kind"] == "dropoff"]}


def fate_for(vehicle: str, record: OrderRecord | None) -> str:
    """Of an order that has left a driver's stops, or has turned back."""
    if record is None or all(entry.vehicle != vehicle for entry in record.timeline):
        return "moved"
    if record.status == "cancelled":
        return "cancelled"
    return "moved" if record.vehicle != vehicle else "failed" if record.status == "failed" else "done"


def at_former_addresses(vehicle: str, record: OrderRecord | None) -> list[str]:
    """The types of a driver's reports on an order whose latest was made at an address that has been corrected."""
    latest = {entry.what: entry for entry in (record.timeline if record else ()) if entry.vehicle == vehicle}
    return [f"order.{what}" for what, entry in latest.items() if was_at_former_address(entry)]
