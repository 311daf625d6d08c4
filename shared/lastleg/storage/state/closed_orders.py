"""The records of a zone's closed orders, for as long as its retention keeps them."""

from collections.abc import Iterator

from lastleg.model.records import OrderRecord
from lastleg.storage.redis.heartbeats import server_time
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import StoredZone
from lastleg.storage.zones.state_format import load_record

_CHUNK = 500
_Keyed = tuple[bytes, OrderRecord]


class ClosedOrders:
    def __init__(self, server: Server, stored: StoredZone) -> None:
        self._server, self._keys, self._retention = server, stored.keys, stored.zone.retention

    def order(self, name: str) -> OrderRecord | None:
        key = self._server.redis.hget(self._keys["history"], f"id {name}")
        return next((record for _, record in self._still_kept([key])), None) if key else None

    def between(self, low: bytes, high: bytes) -> Iterator[_Keyed]:
        """By their `history_key`, from the highest down."""
        while keys := self._server.redis.zrevrangebylex(
            self._keys["history_index"], b"(" + high, b"[" + low, 0, _CHUNK
        ):
            yield from self._still_kept(keys)
            high = keys[-1]

    def kept_since_ms(self) -> float:
        """Old records are deleted by updates, of which a quiet zone has none."""
        return 1000 * (server_time(self._server) - self._retention.seconds)

    def _still_kept(self, keys: list[bytes]) -> Iterator[_Keyed]:
        oldest = self.kept_since_ms()
        with self._server.redis.pipeline(transaction=False) as both:
            texts, ages = both.hmget(self._keys["history"], keys).zmscore(self._keys["history_ages"], keys).execute()
        for key, text, closed_at in zip(keys, texts, ages, strict=True):
            if text is not None and closed_at is not None and closed_at >= oldest:
                yield key, load_record(text)
