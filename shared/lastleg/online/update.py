"""One update, in two halves: `begin` poses the problem, and `conclude` takes in its plan.

The state never runs ahead of the clock. Where a plan has to start at a later tick, the problem is posed from a
projection of the state to that tick, and the new routes are joined to the moves before it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lastleg.errors import InputError
from lastleg.model.events import Event
from lastleg.model.plan import Plan
from lastleg.model.reasons import reason_for
from lastleg.model.records import OrderRecord
from lastleg.model.updates import SolveRecord
from lastleg.model.zone import Zone
from lastleg.online.commands.shifts import change_shifts, release_pins
from lastleg.online.events import apply
from lastleg.online.output.publishing import announce_orders, announce_routes
from lastleg.online.replanning.adoption import adopt
from lastleg.online.replanning.problem import SolveRequest, pose, prepare
from lastleg.online.replanning.triggers import has_drifted, next_due, next_replan
from lastleg.online.routes.progress import advance
from lastleg.online.routes.violations import has_new_breach
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking import silence


class UpdateResult(NamedTuple):
    state: ZoneState
    outbox: Outbox


@dataclass(frozen=True)
class PendingUpdate:
    state: ZoneState
    outbox: Outbox
    request: SolveRequest | None = None
    """None if the present plan still holds."""
    posed: dict[str, VehicleState] = field(default_factory=dict)
    """The problem's vehicles with their present routes, from its `now` on."""


def begin(
    zone: Zone,
    state: ZoneState,
    now: int,
    events: Sequence[Event],
    start: int | None = None,
    history: Mapping[str, OrderRecord] = {},
) -> PendingUpdate:
    """Brings the state to `now` and applies the events. A plan, if one is needed, will start at `start`.

    `history` has the records of the events' `orders_to_recall`.
    """
    earlier, state, outbox = state, state.working_copy(), Outbox(zone.clock)
    _let_time_pass(zone, state, now, outbox)
    for event in events:
        try:
            apply(zone, state, event, outbox, history)
        except InputError as fault:
            outbox.reject(event, reason_for(fault))
    release_pins(state)
    if zone.tracking == "reported":
        silence.review(zone, state)
        moved = {name: tracked for name, tracked in state.fleet.items() if tracked is not earlier.fleet.get(name)}
        for name in moved.keys() & earlier.fleet.keys():
            silence.note_in_timelines(state, earlier.fleet[name], moved[name])
        if has_drifted(state) or any(has_new_breach(zone, state, tracked) for tracked in moved.values()):
            state.replan()
    if state.replan_at is None or state.replan_at > state.time:
        if zone.tracking == "reported":
            changed = [name for name, tracked in state.fleet.items() if tracked is not earlier.fleet.get(name)]
            announce_routes(zone, state, changed, outbox, start=start)
            announce_orders(zone, state, changed, outbox)
        return PendingUpdate(state, outbox)
    # Moves that an earlier plan has fixed stand, even if this one could start sooner.
    state.planned_from = max(state.time if start is None else start, state.time, state.planned_from)
    prepare(zone, state)
    ahead = state.working_copy()
    advance(zone, ahead, state.planned_from, Outbox(zone.clock))
    return PendingUpdate(state, outbox, *pose(zone, ahead))


def _let_time_pass(zone: Zone, state: ZoneState, tick: int, outbox: Outbox) -> None:
    if tick <= state.time:
        return
    advance(zone, state, tick, outbox)
    change_shifts(zone, state, outbox)
    long_ago = tick - zone.policy.in_force("late_reports")
    state.cancelled = {name: entry for name, entry in state.cancelled.items() if entry.since >= long_ago}
    state.assumed_delivered = {n: e for n, e in state.assumed_delivered.items() if e.timeline[-1].time >= long_ago}
    state.departed = {name: departure for name, departure in state.departed.items() if departure.time >= long_ago}
    state.unreported_pickups = {name: time for name, time in state.unreported_pickups.items() if time >= long_ago}


def conclude(zone: Zone, update: PendingUpdate, plan: Plan | None, fallback: str | None = None) -> UpdateResult:
    """`plan` answers the update's request, and has been verified. `fallback` says why it is only a quick one."""
    state, outbox = update.state.working_copy(), update.outbox.copy()
    if update.request is None or plan is None:
        return UpdateResult(state, outbox)
    problem = update.request.problem
    routes = adopt(zone, state, problem, plan, update.posed)
    announce_routes(zone, state, list(state.fleet), outbox, plan, routes, fallback is not None)
    announce_orders(zone, state, list(state.fleet), outbox, plan)
    state.replan_at = next_replan(zone, state, problem, plan)
    sizes = {"orders": len(problem.orders), "vehicles": len(problem.vehicles)}
    results = {field: getattr(plan, field) for field in ("status", "cost", "bound", "no_bound", "seconds", "dropped")}
    outbox.solves.append(SolveRecord.model_validate({"time": problem.now, "fallback": fallback, **sizes, **results}))
    return UpdateResult(state, outbox)


def overdue_tick(zone: Zone, state: ZoneState) -> int | None:
    """On an event clock: a closed tick that needs an update of its own before the next batch."""
    due = next_due(zone, state)
    return max(due, state.time) if due is not None and due < state.closed else None


def catch_up(zone: Zone, result: UpdateResult, until: int) -> UpdateResult:
    """On an event clock: closes the ticks before `until`, and lets as many happen as can without a new plan."""
    state, outbox = result.state.working_copy(), result.outbox.copy()
    state.closed = max(state.closed, until)
    if overdue_tick(zone, state) is None and zone.tracking == "assumed":
        _let_time_pass(zone, state, state.closed, outbox)
    return UpdateResult(state, outbox)
