"""A zone's orders and vehicles, in pages. Open orders come from its state, and closed ones from its history."""

import base64
import heapq
from collections.abc import Iterator
from itertools import islice

from lastleg.errors import InputError
from lastleg.model.queries import OrderQuery, VehicleQuery
from lastleg.model.records import OrderPage, OrderRecord, VehiclePage, VehicleRecord
from lastleg.online.output.read_models import open_record, vehicle_record
from lastleg.storage.keys import history_key
from lastleg.storage.redis.heartbeats import server_time
from lastleg.storage.redis.server import Server
from lastleg.storage.state.snapshots import Snapshot
from lastleg.storage.zones.register import StoredZone
from lastleg.validation import limits

_CHUNK = 500
_CLOSED_STATUSES = {"closed", "delivered", "cancelled", "returned"}
_Keyed = tuple[bytes, OrderRecord]


def order_page(server: Server, snapshot: Snapshot, query: OrderQuery) -> OrderPage:
    found = list(islice(matching_orders(server, snapshot, query), query.limit + 1))
    last = found[query.limit - 1] if len(found) > query.limit else None
    cursor = None if last is None else _as_cursor(history_key(last.order.waiting_since, last.id))
    return OrderPage(orders=found[: query.limit], next=cursor)


def matching_orders(server: Server, snapshot: Snapshot, query: OrderQuery) -> Iterator[OrderRecord]:
    """The latest placed first. The history is read after the state, so an order that closes between is not missed."""
    low = history_key(-limits.LARGEST_TICK if query.since is None else query.since, "").encode()
    high = history_key((limits.LARGEST_TICK if query.until is None else query.until) + 1, "").encode()
    high = min(high, _from_cursor(query.after)) if query.after else high
    stored, state = snapshot.stored, snapshot.state
    entries = {history_key(e.order.waiting_since, name).encode(): e for name, e in state.orders.items()}
    keys = sorted((key for key in entries if low <= key < high), reverse=True)
    still_open = ((key, open_record(stored.zone, state, entries[key])) for key in keys)
    wants_closed = not query.status or _CLOSED_STATUSES.intersection(query.status)
    closed = (pair for pair in (_closed(server, stored, low, high) if wants_closed else ()) if pair[0] not in entries)
    merged = heapq.merge(still_open, closed, key=lambda pair: pair[0], reverse=True)
    return (record for _, record in merged if query.matches(record))


def _closed(server: Server, stored: StoredZone, low: bytes, high: bytes) -> Iterator[_Keyed]:
    while keys := server.redis.zrevrangebylex(stored.keys["history_index"], b"(" + high, b"[" + low, 0, _CHUNK):
        yield from _still_kept(server, stored, keys)
        high = keys[-1]


def _still_kept(server: Server, stored: StoredZone, keys: list[bytes]) -> Iterator[_Keyed]:
    """Old records are deleted by updates, of which a quiet zone has none."""
    oldest = 1000 * (server_time(server) - stored.zone.retention.seconds)
    with server.redis.pipeline(transaction=False) as together:
        texts, ages = together.hmget(stored.keys["history"], keys).zmscore(stored.keys["history_ages"], keys).execute()
    for key, text, closed_at in zip(keys, texts, ages, strict=True):
        if text is not None and closed_at is not None and closed_at >= oldest:
            yield key, OrderRecord.model_validate_json(text)


def find_order(server: Server, snapshot: Snapshot, name: str) -> OrderRecord | None:
    stored, state = snapshot.stored, snapshot.state
    if name in state.orders:
        return open_record(stored.zone, state, state.orders[name])
    key = server.redis.hget(stored.keys["history"], f"id {name}")
    return next((record for _, record in _still_kept(server, stored, [key])), None) if key else None


def vehicle_page(snapshot: Snapshot, query: VehicleQuery) -> VehiclePage:
    """By id."""
    after = _from_cursor(query.after) if query.after else b""
    records = (find_vehicle(snapshot, name) for name in sorted(snapshot.state.fleet) if name.encode() > after)
    found = list(islice((r for r in records if r and (not query.status or r.status in query.status)), query.limit + 1))
    cursor = _as_cursor(found[query.limit - 1].id) if len(found) > query.limit else None
    return VehiclePage(vehicles=found[: query.limit], next=cursor)


def find_vehicle(snapshot: Snapshot, name: str) -> VehicleRecord | None:
    zone, state = snapshot.stored.zone, snapshot.state
    return vehicle_record(zone, state, state.fleet[name], snapshot.now) if name in state.fleet else None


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
