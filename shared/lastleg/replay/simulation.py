"""A zone on an event clock in one process, through the same functions that the workers call."""

import json
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lastleg.model.events import Event
from lastleg.model.plan import Plan
from lastleg.model.zone import Zone
from lastleg.online.intake.batching import EventBatcher
from lastleg.online.output.read_models import closed_record, open_record
from lastleg.online.replanning.problem import SolveRequest
from lastleg.online.replanning.solver import solve_request
from lastleg.online.state.zone import ZoneState
from lastleg.online.update import UpdateResult, begin, catch_up, conclude, overdue_tick
from lastleg.planning.verification.verifier import verify
from lastleg.planning.warmup import warm_up
from lastleg.replay.journal import Journal
from lastleg.replay.scenario import Scenario


class Simulation:
    def __init__(self, zone: Zone, solver: Callable[[Zone, SolveRequest], Plan] = solve_request) -> None:
        warm_up()
        self._solver = solver
        self.zone, self.state, self.journal = zone, ZoneState.initial(zone), Journal()
        self._batcher = EventBatcher(zone, now=0, seen=set(), rejected=self.journal.rejected)

    def publish(self, event: dict[str, Any]) -> None:
        """Runs every update that the event closes."""
        self._batcher.take(json.dumps(event))
        while self._batcher.sealed:
            batch = self._batcher.sealed.pop(0)
            self._update(batch.time, batch.events, batch.until)
            while (tick := overdue_tick(self.zone, self.state)) is not None:
                self._update(tick, [], batch.until)

    def _update(self, now: int, events: list[Event], until: int) -> None:
        started, plan = time.perf_counter(), None
        update = begin(self.zone, self.state, now, events, history=self.journal.records)
        if update.request is not None:
            plan = self._solver(self.zone, update.request)
            verify(update.request.problem, plan)
        self._commit(catch_up(self.zone, conclude(self.zone, update, plan), until))
        if plan is not None:
            self.journal.update_seconds.append(time.perf_counter() - started)

    def _commit(self, result: UpdateResult) -> None:
        (self.state, outbox), journal = result, self.journal
        journal.routes += outbox.routes
        journal.orders += outbox.orders
        journal.rejected += outbox.rejected
        journal.solves += outbox.solves
        journal.records |= {name: closed_record(self.zone, entry) for name, entry in outbox.closed.items()}

    def whole_journal(self) -> Journal:
        """With the records of the orders that are still open."""
        still_open = {name: open_record(self.zone, self.state, entry) for name, entry in self.state.orders.items()}
        return replace(self.journal, records=self.journal.records | still_open)


def replay(scenario: Scenario, on_tick: Callable[[int], None] = lambda tick: None) -> Journal:
    simulation = Simulation(scenario.zone)
    for event in scenario.events:
        simulation.publish(event)
        on_tick(simulation.state.time)
    return simulation.whole_journal()
