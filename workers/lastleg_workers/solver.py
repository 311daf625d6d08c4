"""A Celery worker that builds and solves the MILP for any zone or single problem. It holds nothing but caches."""

import sys
import threading
import time
import warnings
from concurrent.futures import wait
from contextlib import suppress
from typing import Any

import structlog
from celery import signals

from lastleg import collector
from lastleg.errors import LastlegError
from lastleg.maps import Network
from lastleg.online.replanning.solver import solve_request
from lastleg.planning.solve import solve
from lastleg.planning.warmup import warm_up
from lastleg.storage.queues.single_problems import Ticket
from lastleg.storage.queues.solve_requests import RedisSolverGroup, SolveRequests
from lastleg.storage.redis.server import Server
from lastleg.storage.zones.register import StoredZone, ZoneCache, zone_generation, zone_generations
from lastleg_workers.runtime.celery_app import SOLVE_SINGLE_TASK, SOLVE_TASK, make_app
from lastleg_workers.runtime.large_zones import LargeZones
from lastleg_workers.runtime.lifecycle import start_heartbeat, worker_name

log = structlog.get_logger()
_LOOK_FOR_ZONES_SECONDS, _WAIT_FOR_ZONE_SECONDS = 1, 0.1


class Solver:
    """Lives in the pool's child. The planner is run only there, so that no solver state crosses a fork."""

    def __init__(self, url: str) -> None:
        self._url = url

    def start(self, **_: Any) -> None:
        warm_up()
        collector.tune_for_serving()
        self._server = Server(self._url)
        self._zones, self._large = ZoneCache(self._server), LargeZones(self._server)
        threading.Thread(target=self._load_large_zones, daemon=True).start()
        self._sign_off = start_heartbeat(self._server, "solver")
        log.info("worker.started", server=self._server.name)

    def _load_large_zones(self) -> None:
        """Before their first solve, which on a wall clock could not wait for that."""
        generations: dict[str, str] = {}
        while True:
            with suppress(LastlegError), self._server.errors_explained():
                self._large.keep_only(latest := zone_generations(self._server))
                for zone_id, generation in latest.items() - generations.items():
                    if load := self._large.loading(zone_id, generation):
                        wait([load])  # which leaves room for a zone that has a task
                generations = latest
            time.sleep(_LOOK_FOR_ZONES_SECONDS)

    def _zone(self, zone_id: str) -> StoredZone | None:
        """None while it is being loaded. The dispatcher sends a task again that nobody has taken."""
        generation = zone_generation(self._server, zone_id)
        if (load := self._large.loading(zone_id, generation)) is None:
            return self._zones.with_generation(zone_id, generation)
        return load.result() if wait([load], _WAIT_FOR_ZONE_SECONDS).done else None

    def stop(self, **_: Any) -> None:
        self._sign_off()
        log.info("worker.stopped")

    def solve(self, zone_id: str, request_id: str, part: int, parts: int) -> None:
        try:
            with self._server.errors_explained():
                if stored := self._zone(zone_id):
                    self._solve(stored, request_id, part, parts)
        except LastlegError as fault:
            log.error("solve.unanswered", zone=zone_id, cause=str(fault))

    def _solve(self, stored: StoredZone, request_id: str, part: int, parts: int) -> None:
        requests = SolveRequests(self._server, stored)
        try:
            request = requests.take(request_id, worker_name() if part == 0 else "")
            group = RedisSolverGroup(self._server, stored, request_id, part, parts) if parts > 1 else None
            plan = solve_request(stored.zone, request, group) if request else None
        except Exception as fault:
            log.error("solve.failed", zone=stored.zone.id, exc_info=True)
            if part == 0:
                requests.reply(request_id, fault)
            return
        if plan and part == 0:
            requests.reply(request_id, plan)
            log.debug("solve.done", zone=stored.zone.id, status=plan.status, seconds=plan.seconds)

    def _map_of(self, zone_id: str) -> Network:
        while (stored := self._zone(zone_id)) is None:  # which waits a little each time
            pass
        return stored.zone.network

    def solve_single(self, ticket_name: str, time_limit: float, seed: int) -> None:
        ticket = Ticket(self._server, ticket_name)
        try:
            if problem := ticket.take_problem(self._map_of):
                ticket.answer(solve(problem, time_limit, seed=seed))
        except Exception as fault:
            log.error("solve.failed", ticket=ticket_name, exc_info=True)
            with suppress(LastlegError), self._server.errors_explained():
                ticket.answer(fault)


def run_solver(server: Server, concurrency: int) -> None:
    solver, app = Solver(server.url), make_app(server)
    # A worker waits for its broker for as long as it takes.
    del app.conf.broker_transport_options["max_retries"]
    app.task(solver.solve, name=SOLVE_TASK, shared=False)
    app.task(solver.solve_single, name=SOLVE_SINGLE_TASK, shared=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps Celery from replacing our handlers
    signals.worker_process_init.connect(solver.start, weak=False)
    signals.worker_process_shutdown.connect(solver.stop, weak=False)
    warnings.filterwarnings("ignore", message=".*superuser privileges")
    worker = app.Worker(
        hostname=f"solver@{worker_name()}",
        pool="prefork",
        concurrency=concurrency,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    sys.exit(worker.exitcode)
