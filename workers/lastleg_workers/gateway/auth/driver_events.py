"""What a driver's token may publish, and what it is told of a rejection."""

import hashlib
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from lastleg.model.records import OrderRecord, TimelineEntry
from lastleg.model.updates import Rejection
from lastleg.online.intake.parsing import parse_event
from lastleg.storage.state.history import ZoneRecords

_OF_AN_ORDER = ("order.picked_up", "order.delivered", "order.returned", "order.failed", "order.declined")
_OF_THE_VEHICLE = ("vehicle.reported", "vehicle.paused", "vehicle.resumed")
_NEWS_SECONDS = 15  # for a phone with a signal to hear that an order has been taken from it
_OUT_OF_REACH = ("moved.silent", "moved.overdue", "set_aside")
# The zone's own words for these may name another vehicle.
_PLAIN_REASONS = {
    "on_board": "order: it has been picked up already",
    "wrong_stage": "order: it has not come far enough for this, or is past it",
}


def own_event_id(vehicle: str, given: object) -> str:
    """A driver's ids are kept apart, or one could use up an id that somebody else is yet to send."""
    return f"driver-{hashlib.sha256(repr((vehicle, str(given))).encode()).hexdigest()[:32]}"


def refusal_of_kind(vehicle: str, data: Any) -> str | None:
    """Before the event is checked, since a fault could tell of the zone's other orders."""
    if not isinstance(data, dict) or data.get("type") not in (*_OF_AN_ORDER, *_OF_THE_VEHICLE):
        return f"type: a vehicle's token may send only {', '.join((*_OF_THE_VEHICLE, *_OF_AN_ORDER))}"
    return None if str(data.get("vehicle")) == vehicle else f"vehicle: this token reports only for {vehicle}"


def refusals_of_content(records: ZoneRecords, vehicle: str, events: list[Any], now: int) -> Iterator[str | None]:
    """One for each event."""
    picked_up = set[str]()
    for event in (parse_event(data, records.zone.clock, now) for data in events):
        order, time = getattr(event, "order", None), now if event.time is None else event.time
        if records.zone.clock.mode == "event" and time > now:
            yield "time: a vehicle's token may not move the zone's clock on"
        elif (
            isinstance(order, str)
            and order not in picked_up
            and not _may_report(records, vehicle, order, event.type, time, now)
        ):
            yield f"order: {order!r} is not one of {vehicle}'s orders"
        else:
            picked_up.update([order] if isinstance(order, str) and event.type == "order.picked_up" else [])
            yield None


def _may_report(records: ZoneRecords, vehicle: str, order: str, kind: str, time: int, now: int) -> bool:
    """On its own order, or on one that was taken from it while it may not have known: it may have had no signal."""
    if (record := records.order(order)) is None:
        return False
    if record.vehicle == vehicle:
        return True
    lost, zone = _loss_of(record, vehicle), records.zone
    if lost is None or now - lost.time > zone.policy.in_force("late_reports"):
        return False
    if time < lost.time:
        return True
    known_by = lost.time + (math.ceil(_NEWS_SECONDS / zone.clock.tick_seconds) if zone.clock.mode == "wall" else 0)
    tracked = records.vehicle(vehicle)
    if tracked is not None and tracked.last_report is not None and known_by < tracked.last_report <= time:
        return False
    if lost.reason_code in _OUT_OF_REACH:  # it may have picked the order up, and not have said so
        return True
    # A report that is made just now comes from a phone with a signal.
    return kind in ("order.picked_up", "order.declined") and (time <= known_by or time < now)


def _loss_of(record: OrderRecord, vehicle: str) -> TimelineEntry | None:
    """When it was last taken from the vehicle. None if that never had it or gave it up, or another has picked it up."""
    handovers = ("assigned", "moved", "deferred", "cancelled", "picked_up", "reopened", "undone", "declined")
    entries = [entry for entry in record.timeline if entry.what in handovers]
    lost = None
    for before, entry in pairwise(entries):
        had_it = before.vehicle == vehicle and before.what in ("assigned", "moved", "picked_up", "undone")
        if entry.what == "picked_up" or (entry.what == "declined" and entry.vehicle == vehicle):
            lost = None
        elif had_it and (entry.vehicle != vehicle or entry.what == "reopened"):
            lost = entry
    return lost


def for_its_driver(rejection: Rejection) -> Rejection:
    return rejection.model_copy(update={"reason": _PLAIN_REASONS.get(rejection.reason_code or "", rejection.reason)})
