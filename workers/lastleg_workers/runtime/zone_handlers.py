"""The zones that a worker serves, kept in step with the server. A fault in one zone stays in that zone."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Generic, TypeVar

import redis
import structlog

from lastleg.storage.health import note_fault
from lastleg.storage.server import Entry, Server
from lastleg.storage.zones import StoredZone, load_zone, zone_tokens

log = structlog.get_logger()
Handler = TypeVar("Handler")
REFRESH_SECONDS = 0.25
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 10.0
_SERVER_FAULTS = (redis.ConnectionError, redis.TimeoutError, redis.OutOfMemoryError, redis.ReadOnlyError)


class ZoneHandlers(Generic[Handler]):
    def __init__(self, server: Server, make_handler: Callable[[StoredZone], Handler]) -> None:
        self._server, self._make_handler = server, make_handler
        self.handlers: dict[str, Handler] = {}
        self._tokens: dict[str, str] = {}
        self._pauses: dict[str, tuple[float, float]] = {}  # zone -> until when, and for how long
        self._refreshed = -REFRESH_SECONDS

    def refresh(self) -> None:
        if time.monotonic() - self._refreshed < REFRESH_SECONDS:
            return
        tokens, self._refreshed = zone_tokens(self._server), time.monotonic()
        for name in [name for name, token in self._tokens.items() if tokens.get(name) != token]:
            if name not in tokens:
                log.warning(
                    "zone.gone", zone=name, cause="it was deleted, or the server came back empty; create it again"
                )
            self.handlers.pop(name, None)
            self._pauses.pop(name, None)
        self._tokens = tokens
        for name in tokens:
            if name not in self.handlers and self._pauses.get(name, (0, 0))[0] <= time.monotonic():
                with self.guarding(name):
                    self.handlers[name] = self._make_handler(load_zone(self._server, name))

    @contextmanager
    def guarding(self, name: str) -> Iterator[None]:
        """On a fault the zone rests, for longer each time, and is then loaded afresh."""
        try:
            yield
        except _SERVER_FAULTS:
            raise
        except Exception as fault:
            until, last = self._pauses.get(name, (0, 0))
            recent = time.monotonic() - until < _LONGEST_PAUSE_SECONDS
            pause = min(max(1.5 * last * recent, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
            self._pauses[name] = time.monotonic() + pause, pause
            self.handlers.pop(name, None)
            log.error("zone.failed", zone=name, cause=str(fault), exc_info=True)
            with suppress(redis.ResponseError):
                note_fault(self._server, name, f"{type(fault).__name__}: {fault}")

    def read(self, cursors: dict[str, tuple[str, str]], count: int, seconds: float) -> dict[str, list[Entry]]:
        """New entries by zone, given each zone's stream and cursor."""
        if not cursors:
            time.sleep(seconds)
            return {}
        try:
            found = self._server.read(dict(cursors.values()), count, seconds)
        except _SERVER_FAULTS:
            raise
        except redis.ResponseError:
            # One key of the wrong type fails the whole read, so find out whose it is.
            found = {}
            for name, (stream, cursor) in cursors.items():
                with self.guarding(name):
                    found |= self._server.read({stream: cursor}, count, 0)
        return {name: found[stream] for name, (stream, _) in cursors.items() if stream in found}
