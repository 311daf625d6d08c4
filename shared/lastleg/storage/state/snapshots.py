"""Reads a zone's state as it stands, for anyone but the dispatcher."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from lastleg.errors import ServerError
from lastleg.model.updates import RouteUpdate
from lastleg.online.output.publishing import condition_of
from lastleg.online.state.outbox import announced
from lastleg.online.state.zone import ZoneState
from lastleg.storage.keys import GENERATION, OUTPUT_STREAMS
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import Slot, StoredZone, load_zone
from lastleg.storage.zones.state_format import load_state

_CACHED_ZONES = 32
_LONGEST_HOLD_SECONDS = 2
_CACHED_SECONDS = 5  # after a crash, the server may hold another state under the same version


@dataclass(frozen=True)
class Snapshot:
    stored: StoredZone
    version: int
    state: ZoneState
    cursors: dict[str, str]
    """For each output stream: the last entry that the state includes."""
    stamp: str
    is_held: bool
    """Its last update waits for replicas, and is not on the streams yet."""
    taken_at: float = field(default_factory=time.monotonic)

    @property
    def now(self) -> int:
        """The state stands still between updates, and the clock does not: an event clock may close ticks in which
        there is nothing to do."""
        clock = self.stored.zone.clock
        return max(int(clock.ticks_at(time.time())) if clock.mode == "wall" else self.state.closed, self.state.time)

    def routes(self) -> list[RouteUpdate]:
        state, clock = self.state, self.stored.zone.clock
        return [
            RouteUpdate(
                sequence=state.sequence,
                time=state.time,
                vehicle=name,
                visits=announced(state, clock, tracked.visits),
                **condition_of(tracked),
                timestamp=clock.moment_of(state.time),
                cursor=self.cursors["routes"],
            )
            for name, tracked in state.fleet.items()
        ]


def take_snapshot(server: Server, stored: StoredZone) -> Snapshot:
    generation, (version, stamp, text, stored_format, held), *newest = server.read_together(
        ("HGET", stored.keys["zone"], GENERATION),
        ("HMGET", stored.keys["state"], "version", "stamp", "json", "format", "held_since"),
        *(("XREVRANGE", stored.keys[name], "+", "-", "COUNT", 1) for name in OUTPUT_STREAMS),
    )
    if text is None:
        raise ServerError(f"the state of zone {stored.zone.id!r} is gone from the server")
    if generation != stored.generation.encode():  # the state may name places that only the new map has
        return take_snapshot(server, load_zone(server, stored.zone.id))
    cursors = {name: last[0][0].decode() if last else "0-0" for name, last in zip(OUTPUT_STREAMS, newest, strict=True)}
    return Snapshot(
        stored, int(version), load_state(text, stored_format), cursors, (stamp or b"").decode(), held is not None
    )


def take_announced_snapshot(server: Server, stored: StoredZone) -> Snapshot:
    """For a follower. With a held update, its cursors would stay good even if a failover lost that update."""
    deadline = time.monotonic() + _LONGEST_HOLD_SECONDS
    while (snapshot := take_snapshot(server, stored)).is_held:
        if time.monotonic() > deadline:
            raise ServerError(f"the last update of zone {stored.zone.id!r} is waiting for replicas")
        while server.redis.hexists(stored.keys["state"], "held_since") and time.monotonic() <= deadline:
            time.sleep(0.005)
    return snapshot


class SnapshotCache:
    """Every driver's phone asks every few seconds, and a state is slow to read. Its `cursors` may be out of date."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._slots: Callable[[str], Slot[Snapshot]] = lru_cache(_CACHED_ZONES)(lambda zone_id: Slot())

    def __getitem__(self, stored: StoredZone) -> Snapshot:
        version = int(self._server.redis.hget(stored.keys["state"], "version") or 0)

        def is_current(kept: Snapshot) -> bool:
            is_recent = time.monotonic() - kept.taken_at < _CACHED_SECONDS
            return kept.stored is stored and kept.version >= version and is_recent

        return self._slots(stored.zone.id).get(is_current, lambda: take_snapshot(self._server, stored))
