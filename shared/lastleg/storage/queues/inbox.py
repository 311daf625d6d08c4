"""The aggregator's door: events in, batches out."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lastleg.model.updates import Rejection
from lastleg.online.intake.batching import EventBatcher
from lastleg.storage.keys import BYTES_A_TURN
from lastleg.storage.queues.streams import announcements
from lastleg.storage.redis.server import Entry, Server, as_entries, numbers_in, split_id
from lastleg.storage.zones.register import StoredZone

_CAREFUL_AFTER_TRIES = 2


@dataclass(frozen=True)
class InboxPosition:
    version: int
    cursor: str
    """The last event taken."""
    clock: int
    open_events: int
    opened_at: float | None
    """When the first of them was taken, in Unix seconds."""


class Inbox:
    def __init__(self, server: Server, stored: StoredZone) -> None:
        self._server, self._stored, self._keys = server, stored, stored.keys
        self.stream, self.intake = self._keys.all("events", "intake")

    def position(self) -> InboxPosition:
        (version, cursor, clock, opened_at), count = self._server.read_together(
            ("HMGET", self._keys["intake"], "version", "cursor", "clock", "opened_at"), ("LLEN", self._keys["open"])
        )
        return InboxPosition(
            int(version or 0), (cursor or b"0-0").decode(), int(clock or 0), count, opened_at and float(opened_at)
        )

    def present_tick(self, position: InboxPosition, unix_time: float) -> int:
        clock = self._stored.zone.clock
        return position.clock if clock.mode == "event" else math.floor(clock.ticks_at(unix_time))

    def try_events(self, position: InboxPosition, most: int) -> tuple[int, list[Entry]] | None:
        """The tries so far at the next event, and the events to take. None if the position is out of date."""
        arguments = position.version, position.cursor, most, BYTES_A_TURN, _CAREFUL_AFTER_TRIES, self._stored.generation
        reply = self._server.run("try_events", self._keys.all("intake", "zone", "events"), *arguments)
        return reply and (reply[0], as_entries(reply[1]))

    def seen_among(self, ids: list[str]) -> set[str]:
        if not ids:
            return set()
        with self._server.redis.pipeline(transaction=False) as together:
            kept, routine = together.zmscore(self._keys["seen"], ids).zmscore(self._keys["seen_routine"], ids).execute()
        return {name for name, *scores in zip(ids, kept, routine, strict=True) if scores != [None, None]}

    def file(
        self,
        position: InboxPosition,
        taken: Sequence[str],
        batcher: EventBatcher,
        dead: Sequence[Rejection],
        now: float,
    ) -> None:
        """`taken` are the stream ids of the events dealt with. Does nothing if the position is out of date."""
        cursor, retention = taken[-1] if taken else position.cursor, self._stored.zone.retention
        milliseconds, count = split_id(cursor)
        work = {
            "generation": self._stored.generation,
            "version": str(position.version),
            "cursor": cursor,
            "first_unread": f"{milliseconds}-{count + 1}",
            "taken": len(taken),
            "clock": str(batcher.now),
            "opened_at": repr(now),
            "sealed": [
                {
                    "head": f'{{"time":{batch.time},"until":{batch.until}',
                    "events": [e.model_dump_json() for e in batch.events],
                }
                for batch in batcher.sealed
            ],
            "open": [event.model_dump_json() for event in batcher.open],
            "ids": batcher.new_ids,
            "routine_ids": batcher.new_routine_ids,
            "kept_ids": retention.ids,
        }
        names = ("zone", "intake", "events", "open", "seen", "seen_routine", "batches", "counts", "rejected", "dead")
        news = announcements(batcher, dead, retention.updates)
        self._server.run("seal_batches", self._keys.all(*names), json.dumps(work, ensure_ascii=False), news)


def batch_openings(server: Server, inboxes: Sequence[Inbox]) -> list[float | None]:
    """Each one's present `opened_at`."""
    return numbers_in(server, [inbox.intake for inbox in inboxes], "opened_at")
