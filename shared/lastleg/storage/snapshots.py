"""Reads a zone's state as it stands, for anyone but the dispatcher."""

from dataclasses import dataclass

from lastleg.errors import ServerError
from lastleg.model.updates import OrderUpdate, RouteUpdate
from lastleg.online.announcing import trouble_of
from lastleg.online.outbox import announced
from lastleg.online.records import present_status
from lastleg.online.state import ZoneState
from lastleg.storage.keys import OUTPUT_STREAMS
from lastleg.storage.server import Server
from lastleg.storage.state_format import load_state
from lastleg.storage.zones import StoredZone


@dataclass(frozen=True)
class Snapshot:
    stored: StoredZone
    version: int
    state: ZoneState
    cursors: dict[str, str]
    """For each output stream: the last entry that the state includes."""

    def routes(self) -> list[RouteUpdate]:
        state, clock = self.state, self.stored.zone.clock
        return [
            RouteUpdate(
                sequence=state.sequence,
                time=state.time,
                vehicle=name,
                visits=announced(state, clock, tracked.visits),
                state="stranded" if tracked.stranded else None,
                silent=tracked.silent is not None,
                paused=tracked.paused,
                reason=trouble_of(tracked),
                timestamp=clock.moment_of(state.time),
                cursor=self.cursors["routes"],
            )
            for name, tracked in state.fleet.items()
        ]

    def order(self, name: str) -> OrderUpdate | None:
        entry = self.state.orders.get(name)
        return None if entry is None else present_status(self.stored.zone, self.state, entry)


def state_version(server: Server, stored: StoredZone) -> int:
    return int(server.redis.hget(stored.keys["state"], "version") or 0)


def take_snapshot(server: Server, stored: StoredZone) -> Snapshot:
    with server.redis.pipeline() as together:
        together.hmget(stored.keys["state"], "version", "json", "format")
        for name in OUTPUT_STREAMS:
            together.xrevrange(stored.keys[name], count=1)
        (version, text, stored_format), *newest = together.execute()
    if text is None:
        raise ServerError(f"the state of zone {stored.zone.id!r} is gone from the server")
    cursors = {name: last[0][0].decode() if last else "0-0" for name, last in zip(OUTPUT_STREAMS, newest, strict=True)}
    return Snapshot(stored, int(version), load_state(text, stored_format), cursors)


def order_status(server: Server, stored: StoredZone, name: str) -> OrderUpdate | None:
    if (update := take_snapshot(server, stored).order(name)) is not None:
        return update
    closed = server.redis.hget(stored.keys["closed"], name)
    return OrderUpdate.model_validate_json(closed) if closed else None
