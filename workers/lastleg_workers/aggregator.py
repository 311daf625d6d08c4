"""Checks the events of every zone, and seals them into batches at update times."""

import math
import time
from contextlib import suppress
from typing import Any

import structlog

from lastleg.errors import InputError
from lastleg.model.reasons import Reason
from lastleg.model.updates import Rejection
from lastleg.online.intake.batching import EventBatcher
from lastleg.online.intake.dedup import possible_keys
from lastleg.online.intake.parsing import decode, rejection
from lastleg.storage.queues.inbox import Inbox, batch_openings
from lastleg.storage.redis.server import Entry, Server
from lastleg.storage.zones.register import StoredZone
from lastleg.validation import limits
from lastleg_workers.runtime.lifecycle import serve
from lastleg_workers.runtime.zone_handlers import ZoneHandlers

log = structlog.get_logger()
_EVENTS_A_TURN = 500  # of one zone, so that a busy one cannot hold up the others
_MOST_TRIES = 4


class ZoneAggregator:
    def __init__(self, server: Server, stored: StoredZone) -> None:
        self._zone, self.inbox = stored.zone, Inbox(server, stored)
        self.position = self.inbox.position()

    @property
    def seal_at(self) -> float:
        """When the open batch's window ends, in Unix seconds."""
        if self._zone.clock.mode == "event" or self.position.opened_at is None:
            return math.inf
        return self.position.opened_at + self._zone.clock.batch_seconds

    def take(self, has_events: bool) -> None:
        if (verdict := self.inbox.try_events(self.position, _EVENTS_A_TURN) if has_events else (0, [])) is not None:
            tries, entries = verdict
            self._file(entries, give_up=tries > _MOST_TRIES)
        self.position = self.inbox.position()

    def _file(self, entries: list[Entry], give_up: bool) -> None:
        now, clock = time.time(), self._zone.clock
        tick = self.inbox.present_tick(self.position, now)
        into_now = clock.ticks_at(now) % 1 if clock.mode == "wall" else 0
        batcher = EventBatcher(self._zone, tick, set(), self.position.open_events, into_now)
        dead: list[Rejection] = []
        if give_up:
            text = entries[0][1].get(b"json", b"")[: limits.EVENT_BYTES]  # a longer one could not be sent again anyway
            dead.append(rejection(text, Reason("crashed", f"the aggregator failed on it {_MOST_TRIES} times")))
            log.error("event.dead_lettered", zone=self._zone.id, entry=entries[0][0])
        else:
            self._read(entries, batcher)
        if (
            clock.mode == "wall"
            and batcher.open_count
            and (clock.batch_seconds == 0 or (now >= self.seal_at and not batcher.sealed))
        ):
            batcher.seal(until=tick)
        self.inbox.file(self.position, [number for number, _ in entries], batcher, dead, now)
        for refused in batcher.rejected:
            log.info("event.rejected", zone=self._zone.id, id=refused.id, reason=refused.reason)

    def _read(self, entries: list[Entry], batcher: EventBatcher) -> None:
        decoded: dict[str, dict[str, Any]] = {}
        for number, fields in entries:
            with suppress(InputError):  # `take` reports it, in its turn
                decoded[number] = decode(fields.get(b"json", b""))
        batcher.seen = self.inbox.seen_among([name for data in decoded.values() for name in possible_keys(data)])
        for number, fields in entries:
            if b"json" in fields:
                batcher.take(fields[b"json"], decoded.get(number))
            else:
                batcher.rejected.append(
                    rejection(repr(fields), Reason("invalid", "a stream entry needs a field called `json`"))
                )


class Aggregator:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._zones = ZoneHandlers(server, lambda stored: ZoneAggregator(server, stored), "intake")

    def turn(self) -> None:
        self._zones.refresh(self._sweep)
        zones = dict(self._zones.handlers)
        next_seal = min((zone.seal_at for zone in zones.values()), default=math.inf)
        # The streams hold only what is unread. After a failover, a cursor of our own could be past some of that.
        cursors = {name: (zone.inbox.stream, "0-0") for name, zone in zones.items()}
        found = self._zones.read(cursors, next_seal + 0.001)  # Redis waits only whole milliseconds
        for name, zone in zones.items():
            if name in found or zone.seal_at <= time.time():
                with self._zones.guarding(name):
                    zone.take(name in found)

    def _sweep(self, zones: dict[str, ZoneAggregator]) -> None:
        """A twin may have opened a batch and died, or a failover have undone the sealing of one."""
        openings = batch_openings(self._server, [zone.inbox for zone in zones.values()])
        for (name, zone), opened_at in zip(zones.items(), openings, strict=True):
            if opened_at != zone.position.opened_at:
                with self._zones.guarding(name):
                    zone.position = zone.inbox.position()

    def run(self) -> None:
        serve(self._server, "aggregator", self.turn, self._zones.sweep_soon)
