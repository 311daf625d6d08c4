"""The dispatcher's process: it attends to whichever zones have something new or something due."""

import math
import time
from collections import OrderedDict
from contextlib import suppress

from lastleg.errors import ServerError
from lastleg.planning.warmup import warm_up
from lastleg.storage.redis.server import Server
from lastleg.storage.state.commit import wake_times
from lastleg_workers.dispatcher.solver_pool import SolverPool
from lastleg_workers.dispatcher.zone_dispatcher import ZoneDispatcher
from lastleg_workers.runtime.lifecycle import serve, worker_name
from lastleg_workers.runtime.zone_handlers import ZoneHandlers


class Dispatcher:
    def __init__(self, server: Server) -> None:
        warm_up()  # for fallback plans
        self._server, self._solvers = server, SolverPool(server)
        self._zones = ZoneHandlers(
            server, lambda stored: ZoneDispatcher(server, stored, worker_name(), self._solvers), "state"
        )
        self._queue: OrderedDict[str, None] = OrderedDict()

    def turn(self) -> None:
        self._zones.refresh(self._sweep)
        zones = {name: zone for name, zone in self._zones.handlers.items() if name not in self._queue}
        next_due = min((zone.due_at for zone in zones.values()), default=math.inf)
        cursors = {name: stream for name, zone in zones.items() if (stream := zone.listens_to)}
        found = self._zones.read(cursors, next_due)
        for name, zone in zones.items():
            if name not in found and zone.due_at > time.time():
                continue
            if zone.is_solving:
                with self._zones.guarding(name):
                    zone.continue_update(found.get(name, []))
            else:
                self._queue[name] = None
        # Zones wait their turn here and not in the broker, so that a deadline measures a solver and not a backlog.
        while self._queue and self._solvers.have_room():
            name = self._queue.popitem(last=False)[0]
            if name in self._zones.handlers:
                with self._zones.guarding(name):
                    self._zones.handlers[name].start_update()

    def _sweep(self, zones: dict[str, ZoneDispatcher]) -> None:
        """Another dispatcher may have left a zone due and then died."""
        self._solvers.any_alive()
        due = wake_times(self._server, [zone.stored for zone in zones.values()])
        for zone, wake_at in zip(zones.values(), due, strict=True):
            if wake_at is not None:
                zone.wake_at = min(zone.wake_at, wake_at)

    def reset(self) -> None:
        self._solvers.expect_back()
        for zone in self._zones.handlers.values():
            zone.drop_pending()

    def run(self) -> None:
        serve(self._server, "dispatcher", self.turn, self.reset)
        with suppress(ServerError), self._server.errors_explained():
            for zone in self._zones.handlers.values():
                zone.release()
