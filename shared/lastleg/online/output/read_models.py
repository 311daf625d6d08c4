"""A zone's orders and vehicles, as those who ask are told of them."""

from collections.abc import Iterator
from typing import Any

from lastleg.maps import index_of
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import as_fields, reason_of
from lastleg.model.records import OrderRecord, Stop, TimelineEntry, VehicleRecord, VehicleStatus
from lastleg.model.updates import OrderUpdate
from lastleg.model.vehicle import Specification
from lastleg.model.zone import Zone
from lastleg.online.output.publishing import trouble_of
from lastleg.online.state.order import Milestone, OpenOrder
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.silence import is_in_doubt

_USED_UP = ("max_trips", "max_distance", "max_driving")


def present_status(zone: Zone, state: ZoneState, entry: OpenOrder) -> OrderUpdate | None:
    """Of an open order, with its latest arrival time. None if it is not planned yet."""
    told = entry.assignment
    if entry.carrier is None or (told is not None and told.status == "deferred"):
        return told
    return Outbox(zone.clock).order_update(
        entry.order.id,
        entry.status_on_board,
        entry.since,
        None if told is None else told.eta and max(told.eta, state.time),  # a silent vehicle's times stand still
        vehicle=entry.carrier,
        reason=entry.failure or (reason_of(told) if told else None),
    )


def open_record(zone: Zone, state: ZoneState, entry: OpenOrder) -> OrderRecord:
    update = present_status(zone, state, entry)
    told = (
        update.model_dump(include={"status", "eta", "eta_at", "reason", "reason_code"})
        if update
        else {"status": "placed"}
    )
    return _record(zone, entry, open=True, vehicle=entry.server, **told)


def closed_record(zone: Zone, entry: OpenOrder) -> OrderRecord:
    last = entry.timeline[-1]
    reason = entry.failure if entry.failure and last.what == "returned" else reason_of(last)
    return _record(zone, entry, open=False, status=last.what, vehicle=last.vehicle, **as_fields(reason))


def _record(zone: Zone, entry: OpenOrder, **fields: Any) -> OrderRecord:
    timeline = [
        TimelineEntry(**milestone._asdict(), timestamp=zone.clock.moment_of(milestone.time))
        for milestone in (Milestone("placed", entry.order.waiting_since), *entry.timeline)
    ]
    return OrderRecord(id=entry.order.id, order=entry.as_ordered.as_given, timeline=timeline, **fields)


def vehicle_record(zone: Zone, state: ZoneState, tracked: VehicleState, now: int) -> VehicleRecord:
    battery, first, gauge = tracked.battery, tracked.visits[0], tracked.gauge
    heard = [fix.time for fix in (tracked.fix, tracked.doubted_fix) if fix]
    heard += [reading.time for reading in gauge.readings[-1:]] if gauge else []
    is_held_back = bool(tracked.actions) and not first.actions and (first.depart or 0) > max(first.arrive, now)
    vehicle = tracked.as_vehicle()
    return VehicleRecord(
        **tracked.spec.model_dump(include=VehicleRecord.model_fields.keys() & Specification.model_fields.keys()),
        at=tracked.position.at,
        carrying=list(tracked.carrying),
        status=_status(tracked, now, is_in_doubt(zone, tracked, state.time)),
        paused=tracked.paused,
        **as_fields(trouble_of(tracked)),
        load=state.load_of(tracked),
        fuel=None if battery is None else round(battery.level * (gauge.drain if gauge else 1), 2),
        available_from=None if tracked.has_begun(now) else first.arrive,
        left={name: left for name in _USED_UP if (left := getattr(vehicle, name)) is not None},
        day_ends=vehicle.day_ends,
        last_report=int(max(heard)) if heard else None,
        last_report_at=zone.clock.moment_of(max(heard)) if heard else None,
        sets_off=first.depart if is_held_back else None,
        stops=list(_stops(zone, state, tracked, now)),
    )


def _status(tracked: VehicleState, now: int, is_overdue: bool) -> VehicleStatus:
    is_over = tracked.spec.shift_ends is not None and tracked.spec.shift_ends < now
    has_work = bool(tracked.carrying) or tracked.next_job is not None
    statuses: dict[VehicleStatus, object] = {
        "silent": tracked.silent,
        "stranded": tracked.stranded,
        "overdue": is_overdue,
        "paused": tracked.paused,
        "off_shift": not tracked.has_begun(now) or (is_over and not has_work),
        "busy": has_work,
    }
    return next((status for status, applies in statuses.items() if applies), "idle")


def _stops(zone: Zone, state: ZoneState, tracked: VehicleState, now: int) -> Iterator[Stop]:
    """Its actions and breaks, and the places that it goes to for fuel or to wait."""
    chargers = state.travel(zone).roles.chargers
    for visit in (visit for visit in tracked.visits if not visit.passing):
        for work in visit.work:
            if isinstance(work, Action):
                yield order_stop(zone, state.orders[work.order], work.kind, work.time)
            else:
                yield _stop(zone, "break", work.time, visit.node)
        if not visit.work and visit.arrive > now and (kind_of_call := _call(tracked, visit, chargers)):
            yield _stop(zone, kind_of_call, visit.arrive, visit.node)


def _call(tracked: VehicleState, visit: Visit, chargers: frozenset[str]) -> str | None:
    if visit is tracked.visits[0] and tracked.position.arrived is None:  # where its shift will start
        return None
    if visit.node in chargers and tracked.spec.max_fuel is not None:
        return "refuel"
    return "wait" if visit.depart is None else None


def order_stop(zone: Zone, entry: OpenOrder, kind: str, time: int) -> Stop:
    kind = "return" if entry.returning else kind
    given, end = entry.as_ordered.as_given, "customer" if kind == "dropoff" else "store"
    place, name = getattr(given, end), getattr(given, f"{end}_name")
    return _stop(zone, kind, time, place, name, order=given.id, note=entry.order.note)


def _stop(zone: Zone, kind: Any, time: int, place: str, name: str | None = None, **details: Any) -> Stop:
    map_index = index_of(zone.network)
    spot = map_index.located(place)
    where = {"place": place, "name": name or map_index.name_of(place), "lat": spot.lat, "lon": spot.lon}
    return Stop(kind=kind, time=time, timestamp=zone.clock.moment_of(time), **where, **details)
