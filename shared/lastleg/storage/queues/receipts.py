"""Tells when events have taken effect, by following them from the inbox through their batch into the state."""

import json
import time
from collections.abc import Collection, Iterator

from lastleg.errors import StillPendingError
from lastleg.model.updates import Rejection, id_in_rejection
from lastleg.storage.keys import ZoneKeys
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.redis.server import Server, split_id
from lastleg.storage.zones.register import require_zone

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.005, 0.1
_REFUSALS = ("rejected", "dead")


class Receipt:
    """Made before the events are published. With no ids, it is for all that were published before it is first asked."""

    def __init__(self, server: Server, zone_id: str, ids: Collection[object] | None = None) -> None:
        self._server, self._keys = server, ZoneKeys(zone_id)
        self._ids = None if ids is None else set(map(id_in_rejection, ids))
        self._streams = ZoneStreams(server, zone_id)
        self._cursors = {stream: self._newest(stream) for stream in _REFUSALS}
        self._stages, self._pause = self._follow(), _FIRST_PAUSE_SECONDS

    def obstacle(self) -> str | None:
        """What the events are still waiting for."""
        require_zone(self._server, self._keys.zone_id)
        return next(self._stages, None)

    def next_pause(self) -> float:
        self._pause = min(1.5 * self._pause, _LONGEST_PAUSE_SECONDS)
        return self._pause

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while obstacle := self.obstacle():
            if time.monotonic() >= deadline:
                raise StillPendingError(f"after {seconds:g} s, {obstacle}. Nothing is lost")
            time.sleep(self.next_pause())

    def rejections(self) -> list[Rejection]:
        refused = (entry for name, after in self._cursors.items() for entry in self._streams.kept(name, after))
        return [rejection for rejection in refused if self._ids is None or rejection.id in self._ids]

    def _newest(self, stream: str) -> str:
        return self._streams.newest_cursor(stream) or "0-0"

    def _has_up_to(self, stream: str, last: str) -> bool:
        """Both the events and the batches are deleted once they have been dealt with."""
        oldest = self._server.redis.xrange(self._keys[stream], count=1)
        return bool(oldest) and split_id(oldest[0][0].decode()) <= split_id(last)

    def _follow(self) -> Iterator[str]:
        redis, keys = self._server.redis, self._keys
        last = self._newest("events")
        while self._has_up_to("events", last):
            yield "the events are unread: is an aggregator running?"
        opened_at, unsealed = redis.hget(keys["intake"], "opened_at"), redis.lrange(keys["open"], 0, -1)
        if opened_at and any(self._ids is None or json.loads(text)["id"] in self._ids for text in unsealed):
            while redis.hget(keys["intake"], "opened_at") == opened_at:
                yield "their batch is still open: on an event clock, a later event has to close their tick"
        last = self._newest("batches")
        while self._has_up_to("batches", last) or self._is_catching_up():
            yield "their batch has not been applied: is a dispatcher running?"
        if held := redis.hget(keys["state"], "held_since"):
            while redis.hget(keys["state"], "held_since") == held:
                yield "their update is waiting for replicas"

    def _is_catching_up(self) -> bool:
        """On an event clock, the ticks that a batch has closed may need updates of their own."""
        version, wake_at = self._server.redis.hmget(self._keys["state"], "version", "wake_at")
        return bool(wake_at) and float(wake_at) == 0 and int(version) > 0
