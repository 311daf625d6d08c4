"""What a driver's token may publish."""

import hashlib
from typing import Any

from lastleg.online.intake.parsing import parse_event
from lastleg.storage.state.history import ZoneRecords

_OF_AN_ORDER = ("order.picked_up", "order.delivered", "order.returned", "order.failed", "order.declined")
_OF_THE_VEHICLE = ("vehicle.reported", "vehicle.paused", "vehicle.resumed")


def own_event_id(vehicle: str, given: object) -> str:
    """A driver's ids are kept apart, or one could use up an id that somebody else is yet to send."""
    return f"driver-{hashlib.sha256(repr((vehicle, str(given))).encode()).hexdigest()[:32]}"


def refusal_of_kind(vehicle: str, data: Any) -> str | None:
    """Before the event is checked, since a fault could tell of the zone's other orders."""
    if not isinstance(data, dict) or data.get("type") not in (*_OF_AN_ORDER, *_OF_THE_VEHICLE):
        return f"type: a vehicle's token may send only {', '.join((*_OF_THE_VEHICLE, *_OF_AN_ORDER))}"
    return None if str(data.get("vehicle")) == vehicle else f"vehicle: this token reports only for {vehicle}"


def refusal_of_content(records: ZoneRecords, vehicle: str, data: Any, now: int) -> str | None:
    event = parse_event(data, clock := records.zone.clock, now)
    if clock.mode == "event" and event.time is not None and event.time > now:
        return "time: a vehicle's token may not move the zone's clock on"
    order = getattr(event, "order", None)
    if isinstance(order, str) and not _was_given(records, vehicle, order):
        return f"order: {order!r} was never given to {vehicle}"
    return None


def _was_given(records: ZoneRecords, vehicle: str, order: str) -> bool:
    """Also if it has been moved since: a driver with no signal may have picked it up all the same."""
    record = records.order(order)
    if record is None:
        return False
    given_to = {entry.vehicle for entry in record.timeline if entry.what in ("assigned", "moved", "picked_up")}
    return vehicle in given_to or vehicle == record.vehicle
