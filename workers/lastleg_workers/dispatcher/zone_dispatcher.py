"""One zone's updates, one at a time."""

import math
import time
import uuid
from dataclasses import dataclass, field

import structlog

from lastleg.errors import IllegalPlanError
from lastleg.model.events import EVENT
from lastleg.model.plan import Plan
from lastleg.model.zone import Zone
from lastleg.online.outbox import ids_of
from lastleg.online.procedure import PendingUpdate, SolveRequest, UpdateResult, begin, catch_up, conclude, overdue_tick
from lastleg.online.solving import fallback_plan, parts_for, time_limit
from lastleg.online.state import ZoneState
from lastleg.online.timers import next_wake
from lastleg.planning.verifier import verify
from lastleg.storage.commit import LEASE_SECONDS, Claim, StateWriter
from lastleg.storage.metrics import measure_update
from lastleg.storage.server import Entry, Server
from lastleg.storage.solve_requests import SolveRequests, read_reply
from lastleg.storage.zones import StoredZone
from lastleg_workers.dispatcher.next_step import MOST_TRIES, Step, next_step
from lastleg_workers.dispatcher.solver_pool import SolverPool

log = structlog.get_logger()
_SOLVE_TRIES = 3
_REST_SECONDS = 10.0  # after those, so that a zone which hangs or kills solvers leaves them to the others
_PUBLISH_SECONDS = 0.05  # a plan must be this far ahead of its first tick
_BATCHES_MERGED = 50


def _patience(zone: Zone, request: SolveRequest) -> float:
    """For one try. Beyond its time limit a solver must load the map and the problem, and may wait behind another."""
    items = len(request.problem.orders) + len(request.problem.vehicles)
    return time_limit(zone) + 0.8 + 200e-6 * len(zone.network.nodes) + 1e-3 * items


@dataclass
class Flight:
    """An update whose request is with the solvers."""

    claim: Claim
    step: Step
    update: PendingUpdate
    request: SolveRequest
    request_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    began: float = field(default_factory=time.time)
    cursor: str = "0-0"
    tries: int = 0
    retry_at: float = 0
    renewed: float = field(default_factory=time.time)


class ZoneDispatcher:
    def __init__(self, server: Server, stored: StoredZone, owner: str, solvers: SolverPool) -> None:
        self.stored, self._zone, self._solvers = stored, stored.zone, solvers
        self._writer, self._requests = StateWriter(server, stored, owner), SolveRequests(server, stored)
        self._log = log.bind(zone=stored.zone.id)
        self._wall = stored.zone.clock.mode == "wall"
        self._flight: Flight | None = None
        self._lead = 0.0  # how long recent updates took
        self.wake_at = 0.0
        """When to look at the zone although nothing has arrived, in Unix seconds."""
        self._busy_until = 0.0
        self._resting_until = 0.0

    @property
    def is_waiting(self) -> bool:
        return self._flight is not None

    @property
    def listens_to(self) -> tuple[str, str] | None:
        """A stream and a cursor."""
        if self._flight:
            return self._requests.result_stream, self._flight.cursor
        return (self._writer.batch_stream, "0-0") if self._busy_until <= time.time() else None

    @property
    def due_at(self) -> float:
        if flight := self._flight:
            return min(flight.retry_at, flight.renewed + LEASE_SECONDS / 3, self._too_late_at(flight.update))
        return self._busy_until or self.wake_at

    def forget(self) -> None:
        self._flight, self.wake_at = None, 0
        self._solvers.done(self._zone.id)

    def leave(self) -> None:
        if self._flight:
            self._writer.count_try()
            self._writer.release()

    def attend(self, entries: list[Entry]) -> None:
        """To the update in flight: a reply has come, or one of its deadlines."""
        if (flight := self._flight) is None:
            return
        if entries:
            self._take_reply(flight, entries[0])
        elif time.time() >= self._too_late_at(flight.update):
            self._fall_back(flight, "no plan came before its first tick")
        elif time.time() >= flight.retry_at:
            self._send(flight, "no solver answered in time")
        else:
            self._writer.renew()
            flight.renewed = time.time()
            if not self._solvers.any_alive():
                self._fall_back(flight, "no solver is running")

    def start(self) -> None:
        claim = self._writer.claim(_BATCHES_MERGED if self._wall else 1)
        self._busy_until = 0 if claim else time.time() + 0.1
        if claim is None:
            return
        step = next_step(self._zone, claim, time.time())
        if step is None:
            self._writer.release()
            self.wake_at = self._wake_time(claim.state) or math.inf
            return
        if claim.careful and claim.tries > MOST_TRIES and not step.consumed.dead:
            self._skip_plan(claim, step)
            return
        update = self._begin(claim, step, max(self._zone.solving.seconds + 0.25, 1.5 * self._lead))
        if update.request is None:
            self._commit(claim, step, conclude(self._zone, update, None))
            return
        flight = Flight(claim, step, update, update.request)
        if self._requests.post(claim.version, flight.request_id, update.request):
            self._flight = flight
            self._send(flight, "")

    def _begin(self, claim: Claim, step: Step, lead: float) -> PendingUpdate:
        start = math.floor(self._zone.clock.ticks_at(time.time() + lead)) + 1 if self._wall else None
        return begin(self._zone, claim.state, step.now, step.events, start)

    def _too_late_at(self, update: PendingUpdate) -> float:
        moment = self._zone.clock.moment_of(update.state.planned_from) if self._wall else None
        return moment.timestamp() - _PUBLISH_SECONDS if moment else math.inf

    def _send(self, flight: Flight, last_failure: str) -> None:
        if flight.tries:
            self._log.warning("solve.retried" if flight.tries < _SOLVE_TRIES else "solve.abandoned", cause=last_failure)
        if flight.tries == _SOLVE_TRIES:
            self._resting_until = time.time() + _REST_SECONDS
            self._fall_back(flight, f"{last_failure} ({_SOLVE_TRIES} tries)")
        elif not self._solvers.any_alive():
            self._fall_back(flight, "no solver is running")
        elif time.time() < self._resting_until:
            self._fall_back(flight, "this zone's last solve failed on every try")
        else:
            patience = _patience(self._zone, flight.request)
            parts = 1 if flight.tries else parts_for(self._zone, flight.request, self._solvers.free)
            sent = self._solvers.send(self.stored, flight.request_id, patience, parts)
            flight.tries, flight.retry_at = flight.tries + 1, time.time() + (patience if sent else 0.2)

    def _take_reply(self, flight: Flight, entry: Entry) -> None:
        flight.cursor, (request_id, reply) = entry[0], read_reply(entry)
        if request_id != flight.request_id:
            return
        if isinstance(reply, str):
            self._send(flight, reply)
            return
        self._writer.count_try()
        try:
            verify(flight.request.problem, reply)
        except IllegalPlanError as fault:
            self._writer.count_try(-1)
            self._send(flight, f"the solver's plan is illegal: {fault}")
            return
        outcome = conclude(self._zone, flight.update, reply)
        self._lead = max(time.time() - flight.began, 0.8 * self._lead)
        if time.time() >= self._too_late_at(flight.update):
            self._fall_back(flight, "the plan came after its first tick")
        else:
            self._commit(flight.claim, flight.step, outcome, reply)

    def _fall_back(self, flight: Flight, cause: str) -> None:
        self._log.warning("solve.fallback", cause=cause)
        self._writer.count_try()
        if time.time() >= self._too_late_at(flight.update):
            self._lead = min(time.time() - flight.began, _SOLVE_TRIES * time_limit(self._zone))
        lead = 0.25
        while True:
            update = self._begin(flight.claim, flight.step, lead) if self._wall else flight.update
            plan = fallback_plan(update.request) if update.request else None
            outcome = conclude(self._zone, update, plan, fallback=cause)
            if time.time() < self._too_late_at(update):
                return self._commit(flight.claim, flight.step, outcome, plan, fallback=True)
            lead *= 2

    def _skip_plan(self, claim: Claim, step: Step) -> None:
        """Planning itself keeps crashing dispatchers. Routes stay as they are, until later events mend the zone."""
        self._log.error("update.skipped", time=step.now)
        update = begin(self._zone, claim.state.model_copy(update={"replan_at": None}), step.now, [])
        self._commit(claim, step, conclude(self._zone, update, None))

    def _commit(
        self, claim: Claim, step: Step, outcome: UpdateResult, plan: Plan | None = None, fallback: bool = False
    ) -> None:
        self.forget()
        if not self._wall:
            outcome = catch_up(self._zone, outcome, step.until)
        for letter in step.consumed.dead:
            self._log.error("event.dead_lettered", id=letter.id)
            outcome.outbox.unused_ids += ids_of(EVENT.validate_json(letter.event))
        wake_at = self._wake_time(outcome.state)
        latency = None if step.sealed_at is None else time.time() - step.sealed_at
        if not self._writer.commit(claim, outcome, step.consumed, wake_at, measure_update(plan, latency, fallback)):
            self._log.info("update.stale", version=claim.version)
            return
        self.wake_at = math.inf if wake_at is None else wake_at
        if plan:
            self._log.info(
                "update.committed",
                time=step.now,
                status=plan.status,
                seconds=plan.seconds,
                routes=len(outcome.outbox.routes),
            )

    def _wake_time(self, state: ZoneState) -> float | None:
        if not self._wall:
            return None if overdue_tick(self._zone, state) is None else 0
        tick = next_wake(self._zone, state)
        moment = None if tick is None else self._zone.clock.moment_of(tick)
        return moment.timestamp() + 1e-3 if moment else None
