"""A zone's orders and vehicles, in pages. Open orders come from its state, and closed ones from its history."""

import base64
import heapq
from collections.abc import Iterator
from itertools import islice

from pydantic_core import to_json

from lastleg.errors import InputError
from lastleg.model.queries import OrderQuery, VehicleQuery
from lastleg.model.records import OrderPage, OrderRecord, VehiclePage, VehicleRecord
from lastleg.model.updates import OrderUpdate
from lastleg.online.output.read_models import open_record, present_status, vehicle_record
from lastleg.storage.keys import history_key
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.redis.server import Server
from lastleg.storage.state.closed_orders import ClosedOrders
from lastleg.storage.state.snapshots import Snapshot
from lastleg.validation import limits

_HELD_MS = 60_000  # by which an update that waits for replicas may reach its stream after its record is written
_CLOSED_STATUSES = {"closed", "delivered", "cancelled", "returned"}


class ZoneRecords:
    """The history is read after the state, so an order that closes between is not missed."""

    def __init__(self, server: Server, snapshot: Snapshot) -> None:
        self.server, self.snapshot, self.zone = server, snapshot, snapshot.stored.zone
        self._state, self._keys = snapshot.state, snapshot.stored.keys
        self._history = ClosedOrders(server, snapshot.stored)

    def order_page(self, query: OrderQuery) -> OrderPage:
        found = list(islice(self.orders(query), query.limit + 1))
        last = found[query.limit - 1] if len(found) > query.limit else None
        cursor = None if last is None else _as_cursor(history_key(last.order.waiting_since, last.id))
        return OrderPage(orders=found[: query.limit], next=cursor)

    def orders(self, query: OrderQuery) -> Iterator[OrderRecord]:
        """The latest placed first."""
        low = history_key(-limits.LARGEST_TICK if query.since is None else query.since, "").encode()
        high = history_key((limits.LARGEST_TICK if query.until is None else query.until) + 1, "").encode()
        high = min(high, _from_cursor(query.after)) if query.after else high
        entries = {history_key(e.order.waiting_since, name).encode(): e for name, e in self._state.orders.items()}
        keys = sorted((key for key in entries if low <= key < high), reverse=True)
        still_open = ((key, open_record(self.zone, self._state, entries[key])) for key in keys)
        wants_closed = not query.status or _CLOSED_STATUSES.intersection(query.status)
        closed = (pair for pair in (self._history.between(low, high) if wants_closed else ()) if pair[0] not in entries)
        merged = heapq.merge(still_open, closed, key=lambda pair: pair[0], reverse=True)
        return (record for _, record in merged if query.matches(record))

    def order(self, name: str) -> OrderRecord | None:
        if name in self._state.orders:
            return open_record(self.zone, self._state, self._state.orders[name])
        return self._history.order(name)

    def order_status(self, name: str) -> OrderUpdate | None:
        if name in self._state.orders:
            return present_status(self.zone, self._state, self._state.orders[name])
        if record := self.order(name):
            return OrderUpdate.model_validate({"order": name, "status": record.status, **dict(record.timeline[-1])})
        if text := self.server.redis.hget(self._keys["closed"], name):
            return OrderUpdate.model_validate_json(text)
        # A program that waits for an order's end must learn of it even in a zone that keeps few records, or none.
        # What closed since the oldest record has one, so most zones have next to nothing to search.
        oldest = self.server.redis.zrangebyscore(
            self._keys["history_ages"], self._history.kept_since_ms(), "+inf", 0, 1, True
        )
        until = f"{oldest[0][1] + _HELD_MS:.0f}" if oldest else "+"
        latest = ZoneStreams(self.server, self.zone.id).latest("orders", until, containing=to_json(name))
        last = next((update for update in latest if update.order == name), None)
        # Any other is of an order that was planned after the state was read.
        return last.model_copy(update={"cursor": None}) if last and last.status in _CLOSED_STATUSES else None

    def vehicle_page(self, query: VehicleQuery) -> VehiclePage:
        records = self.vehicles(_from_cursor(query.after) if query.after else b"")
        found = list(islice((r for r in records if not query.status or r.status in query.status), query.limit + 1))
        cursor = _as_cursor(found[query.limit - 1].id) if len(found) > query.limit else None
        return VehiclePage(vehicles=found[: query.limit], next=cursor)

    def vehicles(self, after: bytes = b"") -> Iterator[VehicleRecord]:
        """By id."""
        return filter(None, (self.vehicle(name) for name in sorted(self._state.fleet) if name.encode() > after))

    def vehicle(self, name: str) -> VehicleRecord | None:
        tracked = self._state.fleet.get(name)
        return None if tracked is None else vehicle_record(self.zone, self._state, tracked, self.snapshot.now)


def _as_cursor(key: str) -> str:
    return base64.urlsafe_b64encode(b">" + key.encode()).decode().rstrip("=")


def _from_cursor(cursor: str) -> bytes:
    try:
        key = base64.urlsafe_b64decode(cursor + "==")
    except ValueError:
        key = b""
    if not key.startswith(b">"):
        raise InputError(f"after: {cursor!r:.60} is not the `next` of a page")
    return key[1:]
