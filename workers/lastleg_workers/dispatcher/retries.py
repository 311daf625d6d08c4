"""How often a zone's solve is sent to the solvers before it is given up."""

import time

import structlog

from lastleg.online.replanning.solver import parts_for
from lastleg.storage.queues.solve_requests import SolveRequests
from lastleg.storage.zones.register import StoredZone
from lastleg_workers.dispatcher.deadlines import solve_timeout
from lastleg_workers.dispatcher.pending_solve import PendingSolve
from lastleg_workers.dispatcher.solver_pool import SolverPool

log = structlog.get_logger()
SOLVE_TRIES = 3
NO_SOLVER = "no solver is running"
_COOL_DOWN_SECONDS = 10.0  # after those, so that a zone which hangs or kills solvers leaves them to the others
_RESEND_SECONDS, _LONGEST_RESEND_SECONDS = 0.2, 4.0


class RetryPolicy:
    def __init__(self, stored: StoredZone, requests: SolveRequests, solvers: SolverPool) -> None:
        self._stored, self._requests, self._solvers = stored, requests, solvers
        self._cooling_until = 0.0

    def send(self, solve: PendingSolve, last_failure: str) -> str | None:
        """Makes one more try, or returns why there will be none."""
        zone = self._stored.zone
        if solve.tries:
            log.warning(
                "solve.retried" if solve.tries < SOLVE_TRIES else "solve.abandoned", zone=zone.id, cause=last_failure
            )
        if solve.tries == SOLVE_TRIES:
            self._cooling_until = time.time() + _COOL_DOWN_SECONDS
            return f"{last_failure} ({SOLVE_TRIES} tries)"
        if not self._solvers.any_alive():
            return NO_SOLVER
        if time.time() < self._cooling_until:
            return "this zone's last solve failed on every try"
        if solve.tries:
            self._requests.take_back()
        timeout, now = solve_timeout(zone, solve.request), time.time()
        solve.parts = 1 if solve.tries else parts_for(zone, solve.request, self._solvers.free)
        sent = self._solvers.send(self._stored, solve.request_id, timeout, solve.parts)
        solve.tries, solve.retry_at = solve.tries + 1, now + (timeout if sent else _RESEND_SECONDS)
        solve.sent_at = solve.resend_at = now
        return None

    def has_lost_its_solver(self, solve: PendingSolve) -> bool:
        """A task that none has taken is sent again, as the same try. It may be lost, and a second one does no harm."""
        if (solver := self._requests.taker()) is not None:
            return self._solvers.is_gone(solver)
        if (now := time.time()) >= solve.resend_at:
            timeout = solve_timeout(self._stored.zone, solve.request)
            self._solvers.send(self._stored, solve.request_id, timeout, solve.parts, only_first=True)
            solve.resend_at = now + min((now - solve.sent_at) / 2, _LONGEST_RESEND_SECONDS)
        return False
