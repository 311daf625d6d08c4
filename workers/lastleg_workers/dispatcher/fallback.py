"""What a zone gets in place of a solver's plan."""

import time

from lastleg.model.plan import Plan
from lastleg.model.zone import Zone
from lastleg.online.replanning.solver import fallback_plan
from lastleg.online.state.zone import ZoneState
from lastleg.online.update import UpdateResult, begin, conclude
from lastleg_workers.dispatcher.deadlines import first_plannable_tick, publish_deadline
from lastleg_workers.dispatcher.pending_solve import PendingSolve

_FIRST_LEAD_SECONDS = 0.25


def fall_back(zone: Zone, solve: PendingSolve, cause: str) -> tuple[UpdateResult, Plan | None]:
    """An insertion plan. On a wall clock it starts further and further ahead, until one is done in time."""
    update, lead = solve.update, _FIRST_LEAD_SECONDS
    while True:
        if zone.clock.mode == "wall":
            update = begin(
                zone,
                solve.claim.state,
                solve.step.now,
                solve.step.events,
                first_plannable_tick(zone, lead),
                solve.step.history,
            )
        plan = fallback_plan(zone, update.request) if update.request else None
        result = conclude(zone, update, plan, fallback=cause)
        if time.time() < publish_deadline(zone, update):
            return result, plan
        lead *= 2


def without_planning(zone: Zone, state: ZoneState, now: int) -> UpdateResult:
    """For when planning itself keeps crashing dispatchers. Routes stay as they are until later events mend the zone."""
    return conclude(zone, begin(zone, state.model_copy(update={"replan_at": None}), now, []), None)
