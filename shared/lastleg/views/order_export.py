"""A zone's orders as a table, with one row for each."""

from collections.abc import Iterable, Iterator

from lastleg.formats.files.csv_text import csv_lines
from lastleg.maps import index_of
from lastleg.model.records import OrderRecord, TimelineEntry
from lastleg.model.zone import Zone

_HEADER = (
    "order status vehicle store store_name customer customer_name placed ready due assigned picked_up closed "
    "minutes minutes_late moves reason note timeline reason_code vehicle_name"
)


def orders_as_csv(zone: Zone, records: Iterable[OrderRecord]) -> Iterator[str]:
    return csv_lines(_HEADER, (_row(zone, record) for record in records))


def _row(zone: Zone, record: OrderRecord) -> list[object]:
    order, minutes = record.order, zone.clock.tick_seconds / 60
    store_name, customer_name = order.place_names(index_of(zone.network))
    assigned = next((entry.time for entry in record.timeline if entry.what == "assigned"), None)
    picked_up, closed = record.latest("picked_up"), None if record.open else record.timeline[-1].time
    ticks = [order.waiting_since, order.ready, order.due, assigned, picked_up.time if picked_up else None, closed]
    delivered = closed if record.status == "delivered" else None
    return [
        *(record.id, record.status, record.vehicle),
        *(order.store, store_name, order.customer, customer_name),
        *(None if tick is None else _time(zone, tick) for tick in ticks),
        None if delivered is None else round(minutes * (delivered - order.waiting_since), 2),
        None if delivered is None else round(minutes * order.late_by(delivered), 2),
        sum(entry.what == "moved" for entry in record.timeline),
        *(record.reason, order.note, "; ".join(_describe(zone, entry) for entry in record.timeline)),
        *(record.reason_code, record.vehicle_names.get(record.vehicle or "")),
    ]


def _time(zone: Zone, tick: int) -> int | str:
    moment = zone.clock.local_moment(tick)
    return tick if moment is None else moment.isoformat(timespec="seconds")


def _describe(zone: Zone, entry: TimelineEntry) -> str:
    words = [str(_time(zone, entry.time)), entry.what, entry.vehicle, entry.reason and f"({entry.reason})"]
    return " ".join(filter(None, words))
