"""The solver workers, as the dispatcher sees them."""

import time

import structlog

from lastleg.store import presence
from lastleg.store.server import Server
from lastleg.store.zones import StoredZone
from lastleg_workers.tasks import SOLVE_TASK, make_app

log = structlog.get_logger()
# A solver that starts with the dispatcher, or restarts, gets this long before updates go on without one.
_GRACE_SECONDS = 5.0


class Solvers:
    def __init__(self, server: Server) -> None:
        self._server, self._app = server, make_app(server.url)
        self._seen_at = self._checked_at = time.monotonic()

    def any_alive(self) -> bool:
        now = time.monotonic()
        if now - self._checked_at > presence.BEAT_SECONDS / 2:
            self._checked_at = now
            if presence.alive(self._server)["solver"]:
                self._seen_at = now
        return self._checked_at - self._seen_at < _GRACE_SECONDS

    def expect_back(self) -> None:
        """After an outage of the server, no solver could have shown that it is alive."""
        self._seen_at = self._checked_at = time.monotonic()

    def send(self, stored: StoredZone, request: str, patience: float) -> bool:
        try:
            # Only the hard time limit stops a solve: the soft one is swallowed in compiled code.
            self._app.send_task(
                SOLVE_TASK, (stored.zone.id, stored.token, request), time_limit=patience, ignore_result=True
            )
        except Exception as fault:  # kombu passes on whatever its transport raises
            log.warning("solve.unsent", zone=stored.zone.id, cause=str(fault))
            return False
        return True
