"""Publishes events and follows updates."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import PydanticSerializationError, to_json

from lastleg.errors import InputError, ServerError
from lastleg.model.events import event_from_content
from lastleg.model.order import Order
from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate
from lastleg.model.zone import Zone
from lastleg.storage.discovery import find_server
from lastleg.storage.server import Server
from lastleg.storage.streams import ZoneStreams, is_cursor
from lastleg.storage.zones import ZoneCache, create_zone, require_zone
from lastleg.validation.faults import describe_faults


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
        try:
            zone = Zone.model_validate(zone)
        except ValidationError as error:
            raise InputError("; ".join(describe_faults(error))) from None
        with self._server.errors_explained():
            create_zone(self._server, zone)

    def publish(self, zone: str, *events: Mapping[str, Any]) -> None:
        """An event with no `id` is given a new one. One that cannot be used shows up in `rejections`."""
        try:
            texts = [to_json({"id": uuid.uuid4().hex, **event}).decode() for event in events]
        except (TypeError, PydanticSerializationError) as fault:
            raise InputError(f"events: each must be a mapping that can be written as JSON ({fault})") from None
        with self._server.errors_explained():
            require_zone(self._server, zone)
            ZoneStreams(self._server, zone).publish(texts)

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
        Raises `FellBehindError` if the next update is no longer kept: start again from `current_routes`.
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
        from lastleg.storage.snapshots import take_snapshot  # brings numpy, which a publisher never needs

        with self._server.errors_explained():
            return take_snapshot(self._server, self._zones[zone]).routes()

    def order(self, zone: str, order: str) -> OrderUpdate | None:
        """An order's present status and arrival time. None if it is not planned yet, or long closed."""
        from lastleg.storage.snapshots import order_status

        with self._server.errors_explained():
            return order_status(self._server, self._zones[zone], order)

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
