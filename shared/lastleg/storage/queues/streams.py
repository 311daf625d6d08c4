"""A zone's streams: publishing events, and the form in which updates are written and read."""

import heapq
import json
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from lastleg.errors import FellBehindError, ServerError
from lastleg.model.updates import Rejection
from lastleg.storage.keys import ANNOUNCED_STREAMS, OUTPUT_STREAMS, AnyUpdate, ZoneKeys
from lastleg.storage.redis.connections import LONGEST_BLOCK_SECONDS
from lastleg.storage.redis.server import Entry, Server, split_id
from lastleg.storage.zones.register import require_zone

_CHUNK = 500
_OUTAGE_SECONDS = 20
_DEAD_LETTERS_KEPT = 1_000_000  # they are rare and must be seen, so they outlast any zone's retention


def is_cursor(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"[0-9]{1,18}-[0-9]{1,18}", text) is not None


def announcements(source: object, dead: Sequence[Rejection], retention: int) -> str:
    """For a script to put on the streams. `source` has a list under the name of each stream that it adds to."""
    news: dict[str, Sequence[Any]] = {name: getattr(source, name, ()) for name in OUTPUT_STREAMS}
    news |= {"rejected": [rejection.shortened() for rejection in news["rejected"]], "dead": dead}
    texts = {name: [entry.model_dump_json() for entry in entries] for name, entries in news.items()}
    return json.dumps({**texts, "retention": retention, "dead_retention": _DEAD_LETTERS_KEPT}, ensure_ascii=False)


class ZoneStreams:
    def __init__(self, server: Server, zone_id: str) -> None:
        self._server, self._keys = server, ZoneKeys(zone_id)

    def publish(self, events: Iterable[str]) -> None:
        remaining = iter(events)
        while chunk := list(islice(remaining, _CHUNK)):
            # All or nothing, so that a full server cannot take later events after refusing earlier ones.
            self._server.write_together(*(("XADD", self._keys["events"], "*", "json", text) for text in chunk))

    def read(self, after: Mapping[str, str | None], seconds: float) -> dict[str, list[AnyUpdate]]:
        """Each stream's entries behind its cursor, or from the oldest kept for None."""
        found = self._server.read(
            {self._keys[name]: cursor or "0-0" for name, cursor in after.items()}, _CHUNK, seconds
        )
        updates, before = {}, self._entries_up_to({name: cursor for name, cursor in after.items() if cursor})
        for name, cursor in after.items():
            entries = found.get(self._keys[name], [])
            if cursor and (cause := _why_cut_off(cursor, before[name], entries)):
                raise FellBehindError(
                    f"{name} of zone {self._keys.zone_id!r}: {cause}; "
                    "fetch the current routes, and follow on from their cursor"
                )
            updates[name] = [_update(name, *entry) for entry in entries]
        return updates

    def _entries_up_to(self, cursors: Mapping[str, str]) -> dict[str, str | None]:
        """The id of each stream's last entry that is not behind its cursor."""
        with self._server.redis.pipeline(transaction=False) as together:
            for name, cursor in cursors.items():
                together.xrevrange(self._keys[name], cursor, count=1)
            found = together.execute()
        return {name: last[0][0].decode() if last else None for name, last in zip(cursors, found, strict=True)}

    def follow(self, after: Mapping[str, str | None], timeout: float | None) -> Iterator[tuple[str, AnyUpdate]]:
        """Entries as they come, until none has for `timeout` seconds. It rides out a short outage of the server."""
        cursors, known_zone = dict(after), False
        last_update = last_contact = time.monotonic()
        while True:
            left = LONGEST_BLOCK_SECONDS if timeout is None else max(last_update + timeout - time.monotonic(), 0)
            try:
                with self._server.errors_explained():
                    require_zone(self._server, self._keys.zone_id)
                    known_zone, found = True, self.read(cursors, left)
            except ServerError:
                if not known_zone or left == 0 or time.monotonic() - last_contact > _OUTAGE_SECONDS:
                    raise
                time.sleep(0.2)
                continue
            for name, update in in_stream_order(found):
                yield name, update
                cursors[name], last_update = update.cursor, time.monotonic()
            last_contact = time.monotonic()
            if left == 0 and not any(found.values()):
                return

    def kept(self, name: str, after: str = "0-0") -> Iterator[Any]:
        """The entries that are still there, as far as the stream reaches when the reading begins."""
        newest = self.newest_cursor(name)
        while newest and (entries := self._server.redis.xrange(self._keys[name], f"({after}", newest, _CHUNK)):
            for number, fields in entries:
                yield _update(name, after := number.decode(), fields)

    def latest(self, name: str, until: str = "+", at_once: int = _CHUNK, containing: bytes = b"") -> Iterator[Any]:
        """The newest first. Only entries whose JSON has `containing` are parsed."""
        while entries := self._server.redis.xrevrange(self._keys[name], until, count=at_once):
            yield from (_update(name, n.decode(), fields) for n, fields in entries if containing in fields[b"json"])
            until = f"({entries[-1][0].decode()}"

    def newest_cursor(self, name: str) -> str | None:
        newest = self._server.redis.xrevrange(self._keys[name], count=1)
        return newest[0][0].decode() if newest else None

    def bookmark(self, follower: str, name: str) -> str | None:
        cursor: bytes | None = self._server.redis.hget(self._keys["followers"], f"{name} {follower}")
        return cursor.decode() if cursor else None

    def set_bookmark(self, follower: str, name: str, cursor: str) -> None:
        self._server.redis.hset(self._keys["followers"], f"{name} {follower}", cursor)

    def resend(self, letter: Rejection) -> None:
        self._server.write_together(
            ("XADD", self._keys["events"], "*", "json", letter.event), ("XDEL", self._keys["dead"], letter.cursor or "")
        )


def _why_cut_off(cursor: str, last_before: str | None, entries: list[Entry]) -> str | None:
    """A follower can go on if the entry of its cursor is still there, or else the very next one is."""
    count = split_id(cursor)[1]
    if last_before is not None:
        is_lost = split_id(last_before) != split_id(cursor)
    elif entries:
        if (missed := split_id(entries[0][0])[1] - count - 1) > 0:
            return f"{missed:,} entries are no longer kept"
        is_lost = missed < 0
    else:
        is_lost = count > 0
    return "the server has lost the last update that you read, or the zone was made again" if is_lost else None


def _update(stream: str, cursor: str, fields: dict[bytes, bytes]) -> AnyUpdate:
    return ANNOUNCED_STREAMS[stream].model_validate_json(fields[b"json"]).model_copy(update={"cursor": cursor})


def in_stream_order(found: Mapping[str, list[AnyUpdate]]) -> Iterator[tuple[str, AnyUpdate]]:
    """The entries of several streams by the moment they were written."""
    streams = [[(name, update) for update in updates] for name, updates in found.items()]
    return heapq.merge(*streams, key=lambda entry: split_id(entry[1].cursor or "0")[0])
