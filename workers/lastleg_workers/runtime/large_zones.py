"""Zones that take long to load are loaded aside, so that the worker goes on with the others."""

import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future

from lastleg import maps
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import StoredZone, is_slow_to_load, load_zone

_LOADS_AT_ONCE = 2  # since each may need several times its final memory
# The worker's own thread waits this long after each command and each compiled call. Python's default is ten times that.
_SWITCH_SECONDS = 0.0005


class LargeZones:
    def __init__(self, server: Server) -> None:
        self._server, self._lock, self._places = server, threading.Lock(), threading.Semaphore(_LOADS_AT_ONCE)
        self._loads: dict[str, tuple[str, Future[StoredZone] | None]] = {}

    def loading(self, zone_id: str, generation: str) -> Future[StoredZone] | None:
        """None for a small zone. A load that has failed is handed out once, and then begun again."""
        with self._lock:
            known_generation, load = self._loads.get(zone_id, ("", None))
            if known_generation != generation:
                load = self._begin(zone_id) if is_slow_to_load(self._server, zone_id) else None
                self._loads[zone_id] = generation, load
            elif load and load.done() and load.exception():
                del self._loads[zone_id]
            return load

    def keep_only(self, generations: Mapping[str, str]) -> None:
        with self._lock:
            self._loads = {name: load for name, load in self._loads.items() if generations.get(name) == load[0]}

    def _begin(self, zone_id: str) -> Future[StoredZone]:
        load = Future[StoredZone]()
        sys.setswitchinterval(_SWITCH_SECONDS)

        def run() -> None:
            try:
                with self._places:
                    stored = load_zone(self._server, zone_id)
                    maps.index_of(stored.zone.network).warm_up()
            except Exception as fault:
                load.set_exception(fault)
            else:
                load.set_result(stored)

        # An executor's thread would keep a worker from stopping.
        threading.Thread(target=run, daemon=True).start()
        return load
