"""The zones that a worker serves, kept in step with the server. A fault in one zone stays in that zone."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Generic, TypeVar

import redis
import structlog

from lastleg.storage.queues.tries import Counter, forgive_tries, note_fault
from lastleg.storage.redis.server import Entry, Server
from lastleg.storage.zones.register import StoredZone, load_zone, zone_generations
from lastleg_workers.runtime.large_zones import LargeZones

log = structlog.get_logger()
Handler = TypeVar("Handler")
_REFRESH_SECONDS = 0.25
_SWEEP_SECONDS = 3.0  # between two looks at every zone, for work that nothing announces
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 10.0


def _is_the_servers(fault: Exception) -> bool:
    """A key of the wrong type, or a value of the wrong form that stops a script, is its own zone's fault."""
    is_the_zones = isinstance(fault, redis.ResponseError) and re.search(r"WRONGTYPE|script: \w{40}", str(fault))
    return isinstance(fault, redis.RedisError) and (not is_the_zones or "ACL" in str(fault))


class ZoneHandlers(Generic[Handler]):
    def __init__(self, server: Server, make_handler: Callable[[StoredZone], Handler], counter: Counter) -> None:
        self._server, self._make_handler, self._counter = server, make_handler, counter
        self._large = LargeZones(server)
        self._to_forgive: dict[str, str] = {}  # zone -> its generation
        self.handlers: dict[str, Handler] = {}
        self._generations: dict[str, str] = {}
        self._pauses: dict[str, tuple[float, float]] = {}  # zone -> until when, and for how long
        self._refreshed = self._swept = -math.inf

    def sweep_soon(self) -> None:
        self._swept = -math.inf

    def refresh(self, sweep: Callable[[dict[str, Handler]], None]) -> None:
        self._forgive()
        if time.monotonic() - self._refreshed >= _REFRESH_SECONDS:
            self._follow_the_register()
        if time.monotonic() - self._swept >= _SWEEP_SECONDS:
            sweep(dict(self.handlers))
            self._swept = time.monotonic()

    def _follow_the_register(self) -> None:
        generations, self._refreshed = zone_generations(self._server), time.monotonic()
        for name in [name for name, generation in self._generations.items() if generations.get(name) != generation]:
            if name not in generations:
                log.warning(
                    "zone.gone", zone=name, cause="it was deleted, or the server came back empty; create it again"
                )
            self.handlers.pop(name, None)
            self._pauses.pop(name, None)
        self._generations = generations
        self._large.keep_only(generations)
        for name in generations:
            if name not in self.handlers and self._pauses.get(name, (0, 0))[0] <= time.monotonic():
                with self.guarding(name):
                    self._take_on(name)

    def _take_on(self, name: str) -> None:
        if (load := self._large.loading(name, self._generations[name])) is None:
            self.handlers[name] = self._make_handler(load_zone(self._server, name))
        elif load.done():
            self.handlers[name] = self._make_handler(load.result())

    def _forgive(self) -> None:
        for name, generation in list(self._to_forgive.items()):
            try:
                forgive_tries(self._server, name, generation, self._counter)
            except redis.RedisError as fault:
                if _is_the_servers(fault):
                    raise
            del self._to_forgive[name]

    @contextmanager
    def guarding(self, name: str) -> Iterator[None]:
        """On a fault the zone rests, for longer each time, and is then loaded afresh."""
        try:
            yield
        except Exception as fault:
            if isinstance(fault, redis.RedisError):
                self._to_forgive[name] = self._generations[name]
                with suppress(redis.RedisError):  # or else before the next turn
                    self._forgive()
            if _is_the_servers(fault):
                raise
            until, last = self._pauses.get(name, (0, 0))
            recent = time.monotonic() - until < _LONGEST_PAUSE_SECONDS
            pause = min(max(1.5 * last * recent, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
            self._pauses[name] = time.monotonic() + pause, pause
            self.handlers.pop(name, None)
            log.error("zone.failed", zone=name, cause=str(fault), exc_info=True)
            with suppress(redis.ResponseError):
                note_fault(self._server, name, self._generations[name], f"{type(fault).__name__}: {fault}")

    def read(self, cursors: dict[str, tuple[str, str]], until: float) -> dict[str, list[Entry]]:
        """Each zone's next entry, given its stream and cursor. It waits for one at most until that Unix time."""
        seconds = min(max(until - time.time(), 0), _REFRESH_SECONDS)
        if not cursors:
            time.sleep(seconds)
            return {}
        try:
            found = self._server.read(dict(cursors.values()), 1, seconds)
        except redis.ResponseError as fault:
            if _is_the_servers(fault):
                raise
            # One key of the wrong type fails the whole read, so find out whose it is.
            found = {}
            for name, (stream, cursor) in cursors.items():
                with self.guarding(name):
                    found |= self._server.read({stream: cursor}, 1, 0)
        return {name: found[stream] for name, (stream, _) in cursors.items() if stream in found}
