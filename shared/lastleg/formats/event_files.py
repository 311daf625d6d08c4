"""Turns a table of events, orders, vehicles or forecast cells into events, and finds all their faults first."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from lastleg.errors import InputError
from lastleg.formats.columns import FORECAST, ORDERS, VEHICLES, Layout
from lastleg.formats.documents import today_on
from lastleg.formats.input_file import InputFile
from lastleg.formats.records import Record
from lastleg.formats.source import FileError
from lastleg.formats.tables import Table, read_table
from lastleg.model.clock import Clock
from lastleg.model.events import Event, OrderPlaced, VehicleJoined, event_from_content
from lastleg.model.zone import Zone
from lastleg.online.event_parsing import parse_event, read_event

# With no zone at hand, any date will do to check the form of a time.
_ANY_CLOCK = Clock(mode="wall", timezone="UTC")


class CheckedEvent(NamedTuple):
    data: dict[str, Any]
    event: Event


def read_event_table(source: InputFile, zone: Zone | None, other_layouts: Sequence[Layout] = ()) -> Table:
    return read_table(
        source, [ORDERS, VEHICLES, FORECAST, *other_layouts], today_on(zone.clock if zone else _ANY_CLOCK)
    )


def events_to_publish(source: InputFile, zone: Zone, now: int) -> list[dict[str, Any]]:
    table = read_event_table(source, zone)
    checked = check_table(table, zone, now)
    if table.layout == ORDERS and zone.clock.mode == "event":
        return in_time_order(checked, unplaced_at_ready=False)
    return [item.data for item in checked]


def check_table(table: Table, zone: Zone | None, now: int) -> list[CheckedEvent]:
    checked, faults, event_ids, owners = [], list(table.faults), set(), dict[str, Record]()
    for record, data in _events_of(table):
        # A row's own field names have no `order.` or `vehicle.` in front.
        prefix = r"^(order|vehicle)\." if table.layout else "^$"
        try:
            event = _read(zone, data, now)
        except InputError as fault:
            faults += (record.fault(re.sub(prefix, "", line)) for line in str(fault).splitlines())
            continue
        if table.layout is None and event.id in event_ids:
            continue  # a repeated event has no effect
        event_ids.add(event.id)
        if isinstance(event, OrderPlaced) or (isinstance(event, VehicleJoined) and table.layout):
            name = event.order.id if isinstance(event, OrderPlaced) else event.vehicle.id
            if (first := owners.setdefault(name, record)) is not record:
                faults.append(
                    record.fault(re.sub(prefix, "", f"order.id: {name!r} is used twice, first on line {first.line}"))
                )
        if zone and zone.clock.mode == "event":
            now = max(now, event.time or now)
        checked.append(CheckedEvent(data, event))
    if faults:
        raise FileError(faults)
    return checked


def _read(zone: Zone | None, data: Any, now: int) -> Event:
    """Any recording of positions has some wild ones. The zone rejects just those, so they do not spoil their file."""
    if zone is None:
        return parse_event(data, _ANY_CLOCK, None)
    is_fix = isinstance(data, dict) and data.get("type") == "vehicle.reported" and isinstance(data.get("at"), dict)
    return parse_event(data, zone.clock, now) if is_fix else read_event(zone, data, now)


def _events_of(table: Table) -> Iterator[tuple[Record, dict[str, Any]]]:
    if table.layout == FORECAST and table.records:
        whole = Record(None, table.records[0].file, parts={"forecast": table.records})
        yield whole, event_from_content("forecast.replaced", "forecast", [record.data for record in table.records])
        return
    for record in table.records:
        if table.layout is None:
            yield record, record.data
        elif table.layout == ORDERS:
            yield record, event_from_content("order.placed", "order", record.data)
        else:
            yield record, event_from_content("vehicle.joined", "vehicle", record.data)


def in_time_order(checked: list[CheckedEvent], unplaced_at_ready: bool) -> list[dict[str, Any]]:
    """For an event clock: each row of an order table is published at its `placed`."""

    def timed(item: CheckedEvent) -> dict[str, Any]:
        if not isinstance(item.event, OrderPlaced) or item.event.time is not None:
            return item.data
        order = item.event.order
        return (
            item.data if order.placed is None and not unplaced_at_ready else {**item.data, "time": order.waiting_since}
        )

    def tick(item: CheckedEvent) -> int:
        return item.event.time if item.event.time is not None else timed(item).get("time", 0)

    return [timed(item) for item in sorted(checked, key=tick)]
