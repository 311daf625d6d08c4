"""A zone's deadlines in real time: where a plan must start, when it is too late, and when to look again."""

import math
import time

from lastleg.maps import index_of
from lastleg.model.zone import Zone
from lastleg.online.replanning.problem import SolveRequest
from lastleg.online.replanning.solver import time_limit
from lastleg.online.replanning.triggers import next_wake
from lastleg.online.state.zone import ZoneState
from lastleg.online.update import PendingUpdate, overdue_tick

_PUBLISH_SECONDS = 0.05  # a plan must be this far ahead of its first tick


def solve_timeout(zone: Zone, request: SolveRequest) -> float:
    """For one try. Besides solving, a solver must load the problem and search the map, and may wait behind another."""
    items = len(request.problem.orders) + len(request.problem.vehicles)
    return time_limit(zone) + 0.8 + 200e-6 * len(index_of(zone.network).names) + 1e-3 * items


def first_plannable_tick(zone: Zone, lead_seconds: float) -> int | None:
    """On a wall clock: the first tick that is still ahead after that long."""
    return math.floor(zone.clock.ticks_at(time.time() + lead_seconds)) + 1 if zone.clock.mode == "wall" else None


def publish_deadline(zone: Zone, update: PendingUpdate) -> float:
    """After this, in Unix seconds, the update's plan would start in the past."""
    moment = zone.clock.moment_of(update.state.planned_from) if zone.clock.mode == "wall" else None
    return moment.timestamp() - _PUBLISH_SECONDS if moment else math.inf


def wake_time(zone: Zone, state: ZoneState) -> float | None:
    """When the zone needs an update although no batch has come, in Unix seconds."""
    if zone.clock.mode == "event":
        return None if overdue_tick(zone, state) is None else 0
    tick = next_wake(zone, state)
    moment = None if tick is None else zone.clock.moment_of(tick)
    return moment.timestamp() + 1e-3 if moment else None
