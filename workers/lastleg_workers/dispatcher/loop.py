"""The dispatcher's process: it attends to whichever zones have something new or something due."""

import math
import time
from collections import OrderedDict
from contextlib import suppress

from lastleg.errors import ServerError
from lastleg.planning.warmup import warm_up
from lastleg.store.ledger import wake_times
from lastleg.store.server import Server
from lastleg_workers.dispatcher.desk import Desk
from lastleg_workers.dispatcher.solvers import Solvers
from lastleg_workers.roster import REFRESH_SECONDS, Roster
from lastleg_workers.service import serve, worker_name

# Another dispatcher may have left a zone due and then died.
_SWEEP_SECONDS = 3.0


class Dispatcher:
    def __init__(self, server: Server) -> None:
        warm_up()  # for fallback plans
        self._server, self._solvers = server, Solvers(server)
        self._roster = Roster(server, lambda stored: Desk(server, stored, worker_name(), self._solvers))
        self._queue: OrderedDict[str, None] = OrderedDict()
        self._swept = time.monotonic()

    def turn(self) -> None:
        self._roster.refresh()
        if time.monotonic() - self._swept > _SWEEP_SECONDS:
            self._sweep(list(self._roster.handlers.values()))
        desks = {name: desk for name, desk in self._roster.handlers.items() if name not in self._queue}
        next_due = min((desk.due_at for desk in desks.values()), default=math.inf)
        cursors = {name: stream for name, desk in desks.items() if (stream := desk.listens_to)}
        found = self._roster.read(cursors, 1, min(max(next_due - time.time(), 0), REFRESH_SECONDS))
        for name, desk in desks.items():
            if name not in found and desk.due_at > time.time():
                continue
            if desk.is_waiting:
                with self._roster.guarding(name):
                    desk.attend(found.get(name, []))
            else:
                self._queue[name] = None
        # Zones wait their turn here and not in the broker, so that a deadline measures a solver and not a backlog.
        while self._queue and self._solvers.have_room():
            name = self._queue.popitem(last=False)[0]
            if name in self._roster.handlers:
                with self._roster.guarding(name):
                    self._roster.handlers[name].start()

    def _sweep(self, desks: list[Desk]) -> None:
        self._swept = time.monotonic()
        self._solvers.any_alive()
        for desk, wake_at in zip(desks, wake_times(self._server, [desk.stored for desk in desks]), strict=True):
            if wake_at is not None:
                desk.wake_at = min(desk.wake_at, wake_at)

    def reset(self) -> None:
        self._solvers.expect_back()
        for desk in self._roster.handlers.values():
            desk.forget()

    def run(self) -> None:
        serve(self._server, "dispatcher", self.turn, self.reset)
        with suppress(ServerError), self._server.errors_explained():
            for desk in self._roster.handlers.values():
                desk.leave()
