"""One zone's updates, one at a time: claim the state, ask for a plan, check it, commit."""

import math
import time
from concurrent.futures import wait

import structlog

from lastleg.errors import IllegalPlanError
from lastleg.model.plan import Plan
from lastleg.online.replanning.solver import time_limit
from lastleg.online.tracking.undoing import orders_to_recall
from lastleg.online.update import UpdateResult, begin, conclude
from lastleg.planning.verification.verifier import verify
from lastleg.storage.queues.solve_requests import SolveRequests, read_reply
from lastleg.storage.redis.server import Entry, Server
from lastleg.storage.state.closed_orders import ClosedOrders
from lastleg.storage.state.commit import Claim, StateWriter
from lastleg.storage.zones.register import StoredZone
from lastleg_workers.dispatcher.commit import commit_update
from lastleg_workers.dispatcher.deadlines import first_plannable_tick, publish_deadline, wake_time
from lastleg_workers.dispatcher.fallback import fall_back, without_planning
from lastleg_workers.dispatcher.next_step import MOST_TRIES, Step, next_step
from lastleg_workers.dispatcher.pending_solve import PendingSolve
from lastleg_workers.dispatcher.retries import NO_SOLVER, SOLVE_TRIES, RetryPolicy
from lastleg_workers.dispatcher.solver_pool import SolverPool
from lastleg_workers.runtime.background import in_background

log = structlog.get_logger()
_BATCHES_MERGED = 50
_CHECK_SECONDS = 0.5  # between two looks at a pending solve, each of which renews the lease
_FALLBACK_SECONDS = 0.02  # for which other zones wait for a fallback, and between two looks at one that takes longer


class ZoneDispatcher:
    def __init__(self, server: Server, stored: StoredZone, owner: str, solvers: SolverPool) -> None:
        self.stored, self._zone, self._solvers = stored, stored.zone, solvers
        self._writer, self._requests = StateWriter(server, stored, owner), SolveRequests(server, stored)
        self._closed = ClosedOrders(server, stored)
        self._retries = RetryPolicy(stored, self._requests, solvers)
        self._pending: PendingSolve | None = None
        self._recent_seconds = 0.0  # how long recent updates took
        self._leased_until = 0.0  # by another dispatcher
        self.wake_at = 0.0
        """When to look at the zone although nothing has arrived, in Unix seconds."""

    @property
    def is_solving(self) -> bool:
        return self._pending is not None

    @property
    def listens_to(self) -> tuple[str, str] | None:
        """A stream and a cursor."""
        if solve := self._pending:
            return None if solve.fallback else (self._requests.result_stream, solve.cursor)
        return (self._writer.batch_stream, "0-0") if self._leased_until <= time.time() else None

    @property
    def due_at(self) -> float:
        if (solve := self._pending) and solve.fallback:
            return solve.checked_at + _FALLBACK_SECONDS
        if solve:
            return min(solve.retry_at, solve.checked_at + _CHECK_SECONDS, solve.deadline)
        return self._leased_until or self.wake_at

    def drop_pending(self) -> None:
        self._pending, self.wake_at = None, 0
        self._solvers.done(self._zone.id)

    def release(self) -> None:
        if solve := self._pending:
            self._writer.count_try(0 if solve.fallback else 1)  # which the release takes back
            self._writer.release()

    def start_update(self) -> None:
        zone = self._zone
        claim = self._writer.claim(_BATCHES_MERGED if zone.clock.mode == "wall" else 1)
        self._leased_until = 0 if claim else time.time() + 0.1
        if claim is None:
            return
        step = next_step(zone, claim, time.time())
        if step is None:
            self._writer.release()
            self.wake_at = wake_time(zone, claim.state) or math.inf
            return
        if claim.careful and claim.tries > MOST_TRIES and not step.consumed.dead:
            log.error("update.skipped", zone=zone.id, time=step.now)
            self._commit(claim, step, without_planning(zone, claim.state, step.now))
            return
        start = first_plannable_tick(zone, max(zone.solving.seconds + 0.25, 1.5 * self._recent_seconds))
        history = {name: record for name in orders_to_recall(step.events) if (record := self._closed.order(name))}
        step = step._replace(history=history)
        update = begin(zone, claim.state, step.now, step.events, start, history)
        if update.request is None:
            self._commit(claim, step, conclude(zone, update, None))
            return
        solve = PendingSolve(claim, step, update, update.request, publish_deadline(zone, update))
        if self._requests.post(claim.version, solve.request_id, update.request):
            self._pending = solve
            self._send(solve, "")

    def continue_update(self, replies: list[Entry]) -> None:
        """A reply to the pending solve has come, or one of its deadlines."""
        if (solve := self._pending) is None:
            return
        if solve.fallback:
            self._look_at_fallback(solve)
        elif replies:
            self._take_reply(solve, replies[0])
        elif solve.is_too_late:
            self._fall_back(solve, "no plan came before its first tick")
        elif time.time() >= solve.retry_at:
            self._send(solve, "no solver answered in time")
        else:
            self._writer.renew()
            solve.checked_at = time.time()
            if not self._solvers.any_alive():
                self._fall_back(solve, NO_SOLVER)
            elif self._retries.has_lost_its_solver(solve):
                self._send(solve, "no solver answered: the one that had it is gone")

    def _send(self, solve: PendingSolve, last_failure: str) -> None:
        if given_up := self._retries.send(solve, last_failure):
            self._fall_back(solve, given_up)

    def _take_reply(self, solve: PendingSolve, entry: Entry) -> None:
        solve.cursor, (request_id, reply) = entry[0], read_reply(entry)
        if request_id != solve.request_id:
            return
        if isinstance(reply, str):
            self._send(solve, reply)
            return
        self._writer.count_try()
        try:
            verify(solve.request.problem, reply)
        except IllegalPlanError as fault:
            self._writer.count_try(-1)
            self._send(solve, f"the solver's plan is illegal: {fault}")
            return
        result = conclude(self._zone, solve.update, reply)
        self._recent_seconds = max(time.time() - solve.began, 0.8 * self._recent_seconds)
        if solve.is_too_late:
            self._fall_back(solve, "the plan came after its first tick")
        else:
            self._commit(solve.claim, solve.step, result, reply)

    def _fall_back(self, solve: PendingSolve, cause: str) -> None:
        log.warning("solve.fallback", zone=self._zone.id, cause=cause)
        self._writer.count_try()
        if solve.is_too_late:
            self._recent_seconds = min(time.time() - solve.began, SOLVE_TRIES * time_limit(self._zone))
        self._solvers.done(self._zone.id)
        solve.fallback = in_background(lambda: fall_back(self._zone, solve, cause))
        wait([solve.fallback], _FALLBACK_SECONDS)
        self._look_at_fallback(solve)

    def _look_at_fallback(self, solve: PendingSolve) -> None:
        if solve.fallback and solve.fallback.done():
            self._commit(solve.claim, solve.step, *solve.fallback.result(), fallback=True)
        else:
            self._writer.renew()
            solve.checked_at = time.time()

    def _commit(
        self, claim: Claim, step: Step, result: UpdateResult, plan: Plan | None = None, fallback: bool = False
    ) -> None:
        self.drop_pending()
        self.wake_at = commit_update(self._zone, self._writer, claim, step, result, plan, fallback)
