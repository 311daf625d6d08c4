"""The solver workers, as the dispatcher sees them."""

import time

import structlog

from lastleg.storage.redis import heartbeats
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import StoredZone
from lastleg_workers.runtime.celery_app import SOLVE_TASK, make_app

log = structlog.get_logger()
# A solver that starts with the dispatcher, or restarts, gets this long before updates go on without one.
_GRACE_SECONDS = 5.0
_GONE_SECONDS = 2.0  # a mistake costs only a try


class SolverPool:
    def __init__(self, server: Server) -> None:
        self._server, self._app = server, make_app(server)
        self._alive, self._at_work = 0, dict[str, tuple[int, float]]()
        self._seen_at, self._checked_at = time.monotonic(), time.monotonic() - heartbeats.BEAT_SECONDS

    def any_alive(self) -> bool:
        now = time.monotonic()
        # While none is alive it looks every time, so that a solver is used from the moment that it is ready.
        if not self._alive or now - self._checked_at > heartbeats.BEAT_SECONDS:
            self._checked_at = now
            self._alive = len(heartbeats.alive(self._server)["solver"])
            if self._alive:
                self._seen_at = now
        return self._checked_at - self._seen_at < _GRACE_SECONDS

    def is_gone(self, solver: str) -> bool:
        return heartbeats.seconds_unheard(self._server, "solver", solver) > _GONE_SECONDS

    def expect_back(self) -> None:
        """After an outage of the server, no solver could have shown that it is alive."""
        self._seen_at = self._checked_at = time.monotonic()

    @property
    def free(self) -> int:
        """As far as this dispatcher knows. A try that is past its time is taken to be lost."""
        return self._alive - sum(parts for parts, until in self._at_work.values() if until > time.monotonic())

    def have_room(self) -> bool:
        """For one task at work and one waiting, a solver."""
        return not self.any_alive() or self.free > -max(self._alive, 1)

    def done(self, zone_id: str) -> None:
        self._at_work.pop(zone_id, None)

    def send(self, stored: StoredZone, request_id: str, timeout: float, parts: int, only_first: bool = False) -> bool:
        self._at_work.setdefault(stored.zone.id, (parts, time.monotonic() + timeout))
        try:
            for part in range(1 if only_first else parts):
                # Only the hard time limit stops a solve: the soft one is swallowed in compiled code.
                arguments = (stored.zone.id, request_id, part, parts)
                self._app.send_task(SOLVE_TASK, arguments, time_limit=timeout, ignore_result=True)
        except Exception as fault:  # kombu passes on whatever its transport raises
            log.warning("solve.unsent", zone=stored.zone.id, cause=str(fault))
            return False
        return True
