"""A running system, from Python: its zones, events, updates, lists and tokens."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from pydantic_core import PydanticSerializationError, to_json

from lastleg.errors import InputError, ServerError
from lastleg.maps import AddedStore
from lastleg.model.access import Grant, Scope, Token, TokenRequest
from lastleg.model.events import event_from_content
from lastleg.model.order import Order
from lastleg.model.queries import OrderQuery, VehicleQuery
from lastleg.model.records import OrderPage, OrderRecord, VehiclePage
from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate
from lastleg.model.zone import Zone
from lastleg.storage.admin import tokens
from lastleg.storage.admin.discovery import find_server
from lastleg.storage.queues.receipts import Receipt
from lastleg.storage.queues.streams import ZoneStreams, is_cursor
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import ZoneCache, create_zone, require_zone
from lastleg.validation.faults import validated

if TYPE_CHECKING:
    from lastleg.storage.state.history import ZoneRecords


class Client:
    """With no URL it uses `LASTLEG_REDIS_URL`, or else a running `lastleg up`."""

    def __init__(self, url: str | None = None) -> None:
        self._server = Server(find_server(url))
        self._zones = ZoneCache(self._server)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def create_zone(self, zone: Zone | Mapping[str, Any]) -> None:
        """Creating the same zone again has no effect. A different one under the same id is an `InputError`."""
        with self._server.errors_explained():
            create_zone(self._server, validated(Zone, zone))

    def update_zone(self, zone: Zone | Mapping[str, Any]) -> None:
        """Gives a running zone a new map, policy or settings. The `InputError` lists all that would have no place."""
        from lastleg.storage.admin.zone_updates import update_zone, with_running_start

        with self._server.errors_explained():
            given = with_running_start(self._server, zone) if isinstance(zone, Mapping) else zone
            update_zone(self._server, validated(Zone, given))

    def add_store(self, zone: str, name: str, at: str | Mapping[str, float]) -> None:
        """At coordinates, or beside a node. Once this returns, orders can give the name as their `store`."""
        from lastleg.storage.admin.zone_updates import add_store

        with self._server.errors_explained():
            add_store(self._server, zone, validated(AddedStore, {"name": name, "at": at}))

    def publish(self, zone: str, *events: Mapping[str, Any], wait: float | None = None) -> list[Rejection] | None:
        """An event with no `id` is given a new one. One that cannot be used shows up in `rejections`.

        With `wait`, it returns once they have taken effect, with those that were rejected. If that takes longer than
        so many seconds, it raises `StillPendingError`.
        """
        try:
            named = [{"id": uuid.uuid4().hex, **event} for event in events]
            texts = [to_json(event).decode() for event in named]
        except (TypeError, PydanticSerializationError) as fault:
            raise InputError(f"events: each must be a mapping that can be written as JSON ({fault})") from None
        with self._server.errors_explained():
            require_zone(self._server, zone)
            receipt = None if wait is None else Receipt(self._server, zone, [event["id"] for event in named])
            ZoneStreams(self._server, zone).publish(texts)
            if receipt is None:
                return None
            receipt.wait(wait or 0)
            return receipt.rejections()

    def wait(self, zone: str, timeout: float = 30) -> None:
        """Until all that has been published so far has taken effect. Raises `StillPendingError` after `timeout`."""
        with self._server.errors_explained():
            Receipt(self._server, zone).wait(timeout)

    def place_order(self, zone: str, order: Order | Mapping[str, Any], time: Any = None) -> None:
        """Safe to repeat, since the event's id is made from the order."""
        if not isinstance(order, Order | Mapping):
            raise InputError(f"order: expected an Order or a mapping (got {order!r:.60})")
        event = event_from_content(
            "order.placed", "order", order.model_dump() if isinstance(order, Order) else dict(order)
        )
        self.publish(zone, event if time is None else {**event, "time": time})

    def advance_clock(self, zone: str, time: int) -> None:
        """On an event clock, closes the ticks before `time`."""
        self.publish(zone, {"type": "clock.advanced", "time": time})

    def routes(
        self, zone: str, *, after: str | None = None, name: str | None = None, timeout: float | None = None
    ) -> Iterator[RouteUpdate]:
        """Route updates, from the oldest kept or behind the cursor `after`, until none comes for `timeout` seconds.

        With a `name`, the server remembers each update once the next is asked for, and a later call resumes there.
        Raises `FellBehindError` if the next update is no longer kept, or the server has lost the last one read: start
        again from `current_routes`.
        """
        return self._follow(zone, "routes", after, name, timeout)

    def orders(
        self, zone: str, *, after: str | None = None, name: str | None = None, timeout: float | None = None
    ) -> Iterator[OrderUpdate]:
        """Order updates; see `routes`."""
        return self._follow(zone, "orders", after, name, timeout)

    def rejections(
        self, zone: str, *, after: str | None = None, name: str | None = None, timeout: float | None = None
    ) -> Iterator[Rejection]:
        """Events that could not be used; see `routes`."""
        return self._follow(zone, "rejected", after, name, timeout)

    def current_routes(self, zone: str) -> list[RouteUpdate]:
        """Every vehicle's whole remaining route. All carry the cursor to follow on from."""
        from lastleg.storage.state.snapshots import take_announced_snapshot

        with self._server.errors_explained():
            return take_announced_snapshot(self._server, self._zones[zone]).routes()

    def order(self, zone: str, order: str) -> OrderUpdate | None:
        """An order's present status and arrival time. None if it is not planned yet, or long closed."""
        with self._records(zone) as records:
            return records.order_status(order)

    def order_record(self, zone: str, order: str) -> OrderRecord | None:
        """An order with its timeline. None if it has not taken effect yet, or is no longer kept."""
        with self._records(zone) as records:
            return records.order(order)

    def list_orders(
        self,
        zone: str,
        *,
        status: str | Sequence[str] | None = None,
        vehicle: str | None = None,
        since: int | str | datetime | None = None,
        until: int | str | datetime | None = None,
        after: str | None = None,
        limit: int = 100,
    ) -> OrderPage:
        """Open and closed orders, the latest placed first. `since` and `until` go by when they were placed."""
        filters = {"status": status, "vehicle": vehicle, "since": since, "until": until}
        with self._records(zone) as records:
            return records.order_page(OrderQuery.read(records.zone.clock, after=after, limit=limit, **filters))

    def list_vehicles(
        self, zone: str, *, status: str | Sequence[str] | None = None, after: str | None = None, limit: int = 100
    ) -> VehiclePage:
        """Each with its next stops, load, fuel and last report."""
        with self._records(zone) as records:
            return records.vehicle_page(VehicleQuery.read(records.zone.clock, status=status, after=after, limit=limit))

    def issue_token(
        self,
        scope: Scope,
        zone: str | None = None,
        *,
        vehicle: str | None = None,
        order: str | None = None,
        name: str | None = None,
        hours: float | None = None,
    ) -> Token:
        """For the gateway. Its `link` is the path of the console, of a driver's page or of a customer's."""
        asked = {"scope": scope, "zone": zone, "vehicle": vehicle, "order": order, "name": name, "hours": hours}
        with self._server.errors_explained():
            return tokens.issue_token(self._server, validated(TokenRequest, asked))

    def list_tokens(self, zone: str | None = None) -> list[Grant]:
        """What each token in force opens, without the token itself."""
        with self._server.errors_explained():
            return tokens.list_tokens(self._server, zone)

    def withdraw_token(self, token_id: str) -> None:
        with self._server.errors_explained():
            tokens.withdraw_token(self._server, tokens.find_token(self._server, token_id))

    @contextmanager
    def _records(self, zone: str) -> Iterator["ZoneRecords"]:
        from lastleg.storage.state.history import ZoneRecords  # brings numpy, which a publisher never needs
        from lastleg.storage.state.snapshots import take_snapshot

        with self._server.errors_explained():
            yield ZoneRecords(self._server, take_snapshot(self._server, self._zones[zone]))

    def _follow(
        self, zone: str, stream: str, cursor: str | None, name: str | None, timeout: float | None
    ) -> Iterator[Any]:
        if cursor is not None and not is_cursor(cursor):
            raise InputError(f"after: {cursor!r:.60} is not the `cursor` of an update")
        zone_streams = ZoneStreams(self._server, zone)
        with self._server.errors_explained():
            require_zone(self._server, zone)
            cursor = cursor or (zone_streams.bookmark(name, stream) if name else None)
        for _, update in zone_streams.follow({stream: cursor}, timeout):
            yield update
            if name and update.cursor:
                # A bookmark missed in an outage is made up for by the next.
                with suppress(ServerError), self._server.errors_explained():
                    zone_streams.set_bookmark(name, stream, update.cursor)
