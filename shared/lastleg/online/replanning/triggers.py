"""When a zone must plan again although no event has come."""

from collections.abc import Iterator

from lastleg.model.plan import Plan
from lastleg.model.problem import Problem, travel_for
from lastleg.model.zone import Zone
from lastleg.online.learning.demand import next_look
from lastleg.online.routes.violations import overload_ends
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState

_DRIFT_TICKS = 2


def next_replan(zone: Zone, state: ZoneState, problem: Problem, plan: Plan) -> int | None:
    ticks = [*_reasons(zone, state, problem, plan)]
    return max(min(ticks), problem.now + 1) if ticks else None


def _reasons(zone: Zone, state: ZoneState, problem: Problem, plan: Plan) -> Iterator[int]:
    now, horizon = problem.now, problem.policy.horizon
    yield from (entry.retry_at for entry in plan.deferred if entry.retry_at is not None)
    # A forecast cell or a shift comes into view.
    yield from (max(cell.time - horizon, now + horizon // 4) for cell in state.forecast if cell.time > problem.end)
    yield from (
        tracked.visits[0].arrive - horizon // 2
        for tracked in state.fleet.values()
        if tracked.visits[0].arrive > problem.end
    )
    # A pin lapses with its vehicle's shift.
    left_out = (state.orders[entry.order] for entry in plan.deferred)
    pinned_to = (state.fleet.get(entry.order.vehicle or "") for entry in left_out if entry.carrier is None)
    yield from (t.last_shift_ends + 1 for t in pinned_to if t and t.last_shift_ends is not None)
    # Followers should hear that a vehicle is overloaded no longer.
    yield from (end + 1 for t in state.fleet.values() if t.breaches and (end := overload_ends(state, t)) is not None)
    if not problem.policy.round_trips and _ends_away_from_home(state, problem):
        yield now + horizon // 2
    if zone.policy.learning and (tick := next_look(state, now, zone.policy.learning)) is not None:
        yield tick


def _ends_away_from_home(state: ZoneState, problem: Problem) -> bool:
    travel, policy = travel_for(problem), problem.policy

    def is_near_parking(tracked: VehicleState) -> bool:
        last = tracked.visits[-1]
        _, times = travel.ways(tracked.profile, last.arrive).nearest([last.node], travel.roles.parking)
        return bool(times[0] <= policy.horizon)

    return any(
        tracked.spec.max_fuel is not None or (policy.weights.away > 0 and is_near_parking(tracked))
        for tracked in state.fleet.values()
        if tracked.visits[-1].node not in travel.roles.parking and not tracked.stranded and tracked.spec.end is None
    )


def has_drifted(state: ZoneState) -> bool:
    """A delay alone moves the arrival times. It can change a decision only while some order is waiting."""
    return any(abs(t.drift) >= _DRIFT_TICKS and not t.sidelined for t in state.fleet.values()) and bool(state.waiting)


def next_due(zone: Zone, state: ZoneState) -> int | None:
    """The next tick at which something is to be done: a new plan, a shift, or a look at an overdue vehicle."""
    ticks = [] if state.replan_at is None else [state.replan_at]
    for tracked in state.fleet.values():
        if tracked.next_shift is not None:
            until, begins = tracked.spec.shift_ends, tracked.next_shift.first_tick(state.time)
            ticks.append(until + 1 if until is not None and until >= state.time else begins)
        if zone.tracking == "reported" and not tracked.silent and (job := tracked.next_job) is not None:
            due = tracked.visits[job].actions[0].time
            since = due if tracked.overdue_since is None else tracked.overdue_since
            # The longer it is overdue, the less often its times are moved on.
            ticks.append(min(due + max(zone.policy.eta_step, due - since), since + zone.policy.in_force("silence")))
    return min(ticks, default=None)


def next_wake(zone: Zone, state: ZoneState) -> int | None:
    """On a wall clock: the next tick with something to do, or with an assumed action to announce."""
    fleet = state.fleet.values() if zone.tracking == "assumed" else []
    ticks = [action.time + 1 for tracked in fleet for action in tracked.actions[:1]]
    return min((tick for tick in [*ticks, next_due(zone, state)] if tick is not None), default=None)
