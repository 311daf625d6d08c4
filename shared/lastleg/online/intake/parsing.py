"""From the text of an event to one that is checked against its zone, or to a rejection."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from lastleg.errors import InputError
from lastleg.maps import RoadChange, index_of
from lastleg.model import events as kinds
from lastleg.model.clock import Clock
from lastleg.model.events import EVENT, Event
from lastleg.model.map_checks import (
    check_forecast,
    check_road,
    refuse_in_a_zone,
    snap,
    snap_new_vehicle,
    snap_order,
    snap_store,
)
from lastleg.model.reasons import Reason, Refusal, reason_for
from lastleg.model.updates import Rejection, id_in_rejection
from lastleg.model.vehicle import breaks_beyond_a_zone
from lastleg.model.zone import Zone
from lastleg.validation import limits
from lastleg.validation.faults import Faults, describe_faults

_MOST_FAULTS = 5


def decode(text: bytes | str) -> Any:
    if (size := len(text if isinstance(text, bytes) else text.encode(errors="replace"))) > limits.EVENT_BYTES:
        raise InputError(f"the event has {size:,} bytes, and the limit is {limits.EVENT_BYTES:,}")
    try:
        data = from_json(text, cache_strings="keys")
    except ValueError as fault:
        raise InputError(f"not JSON: {fault}") from None
    if not isinstance(data, dict):
        raise InputError("an event is a JSON object")
    level: list[Any] = [data]
    for _ in range(limits.EVENT_NESTING):
        level = [
            v
            for item in level
            for v in (item.values() if isinstance(item, dict) else item)
            if isinstance(v, dict | list)
        ]
        if not level:
            return data
    raise InputError(f"the event is nested more than {limits.EVENT_NESTING} levels deep")


def read_event(zone: Zone, data: Any, now: int | None) -> Event:
    """Checks all that can be checked without the zone's state. Raises `InputError`, with a line for each fault."""
    event = parse_event(data, zone.clock, now)
    check_event(zone, event)
    return event


def check_event(zone: Zone, event: Event) -> None:
    field_of_kind = {"order.placed": "order.", "vehicle.joined": "vehicle."}.get(event.type, "")
    try:
        _check_against(zone, event)
    except ValueError as fault:
        raise Refusal(reason_for(fault).code, f"{field_of_kind}{fault}") from None


def parse_event(data: Any, clock: Clock, now: int | None) -> Event:
    try:
        return EVENT.validate_python(data, context={"clock": clock, "now": now})
    except ValidationError as error:
        raise InputError("\n".join(describe_faults(error, skip=1))) from None


def _check_against(zone: Zone, event: Event) -> None:
    map_index = index_of(zone.network)
    match event:
        case kinds.OrderPlaced() if event.order.picked_up is not None:
            raise ValueError("picked_up: an order is placed before it is picked up")
        case kinds.OrderPlaced():
            refuse_in_a_zone(event.order.beyond_a_zone)
            snap_order(map_index, event.order, set())
        case kinds.OrderUpdated() | kinds.VehicleUpdated():
            refuse_in_a_zone(breaks_beyond_a_zone(event.changes.get("breaks", [])))
            for field, place in event.changes.items():
                if field == "store":
                    snap_store(map_index, place, set())
                elif field in ("customer", "end") and place is not None:
                    snap(map_index, field, place)
        case kinds.VehicleJoined():
            snap_new_vehicle(map_index, event.vehicle, zone.policy)
        case kinds.VehicleReported(at=str(place)):
            snap(map_index, "at", place)
        case kinds.ForecastReplaced():
            with Faults() as faults:
                check_forecast(faults, map_index, event.forecast)
        case kinds.RoadSwitched() | kinds.RoadSlowed():
            check_road(map_index, RoadChange(source=event.source, target=event.target))
        case kinds.OrderHandled() | kinds.OrderUndone() if zone.tracking != "reported":
            raise ValueError(f'type: {event.type} needs a zone with "tracking": "reported"')
        case kinds.ClockAdvanced() if zone.clock.mode == "wall":
            raise ValueError("type: a wall clock advances by itself")


def rejection(text: bytes | str, reason: Reason, data: Any = None) -> Rejection:
    return Rejection(
        reason="; ".join(reason.text.splitlines()[:_MOST_FAULTS]),
        reason_code=reason.code,
        id=id_in_rejection(data.get("id")) if isinstance(data, dict) else None,
        event=text.decode(errors="replace") if isinstance(text, bytes) else text,
    )
