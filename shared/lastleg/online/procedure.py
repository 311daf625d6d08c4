"""One update, in two halves: `begin` poses the problem, and `conclude` takes in its plan.

The state never runs ahead of the clock. Where a plan has to start at a later tick, the problem is posed from a
projection of the state to that tick, and the new routes are joined to the moves before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lastleg.errors import InputError
from lastleg.model.events import Event
from lastleg.model.plan import Action, Plan, Visit
from lastleg.model.problem import Problem
from lastleg.model.splicing import splice
from lastleg.model.updates import SolveRecord
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.online.event_handlers import apply
from lastleg.online.learning.demand import learned_forecast
from lastleg.online.outbox import Outbox
from lastleg.online.progress import advance, standing_at
from lastleg.online.stability import keep_stable_routes
from lastleg.online.state import VehicleState, ZoneState
from lastleg.online.timers import next_due, next_replan


class UpdateResult(NamedTuple):
    state: ZoneState
    outbox: Outbox


@dataclass(frozen=True)
class SolveRequest:
    """What a solver is asked."""

    problem: Problem
    current: dict[str, list[Action]]
    """What each vehicle was on its way to do."""


@dataclass(frozen=True)
class PendingUpdate:
    state: ZoneState
    outbox: Outbox
    request: SolveRequest | None
    """None if the present plan still holds."""
    routes: dict[str, list[Visit]]
    """The present routes, from the problem's `now` on."""


def begin(zone: Zone, state: ZoneState, now: int, events: Sequence[Event], start: int | None = None) -> PendingUpdate:
    """Brings the state to `now` and applies the events. A plan, if one is needed, will start at `start`."""
    earlier, state, outbox = state, state.working_copy(), Outbox(zone.clock)
    advance(zone, state, now, outbox, assume=zone.tracking == "assumed")
    for event in events:
        try:
            apply(zone, state, event, outbox)
        except InputError as fault:
            outbox.reject(event, str(fault))
    if state.replan_at is None or state.replan_at > state.time:
        return PendingUpdate(state, outbox, None, {})
    # Moves that an earlier plan has fixed stand, even if this one could start sooner.
    state.planned_from = max(state.time if start is None else start, state.time, state.planned_from)
    _forget_unused_stores(state)
    ahead = state.working_copy()
    advance(zone, ahead, state.planned_from, Outbox(zone.clock), assume=True)
    last_tick = ahead.time + zone.policy.horizon
    fleet = {
        name: standing_at(tracked, ahead.time)
        for name, tracked in ahead.fleet.items()
        if tracked.visits[0].arrive <= last_tick or tracked.vehicle.carrying or not tracked.is_idle
    }
    request = SolveRequest(_build_problem(zone, ahead, fleet), _current_actions(earlier, ahead))
    return PendingUpdate(state, outbox, request, {name: tracked.visits for name, tracked in fleet.items()})


def _forget_unused_stores(state: ZoneState) -> None:
    if state.extra_stores:
        used = {entry.order.store for entry in (state.orders | state.cancelled).values()} | state.demand.weights.keys()
        used |= {visit.node for tracked in state.fleet.values() for visit in tracked.visits if not visit.passing}
        state.extra_stores = [store for store in state.extra_stores if store in used]


def _build_problem(zone: Zone, state: ZoneState, fleet: dict[str, VehicleState]) -> Problem:
    policy, forecast = zone.policy, [cell for cell in state.forecast if cell.time <= state.time + zone.policy.horizon]
    if policy.learning and not state.forecast:
        forecast = learned_forecast(state, fleet.values(), state.travel(zone), policy, policy.learning)
    # Every part was checked on its way in.
    return Problem.model_construct(
        now=state.time,
        network=zone.network,
        vehicles=[_fitting_its_load(tracked.vehicle, state) for tracked in fleet.values()],
        orders=[entry.order for entry in state.orders.values()],
        forecast=forecast,
        policy=policy.model_copy(update={"round_trips": policy.round_trips is not False}),
        roads=state.roads,
        extra_stores=state.extra_stores,
    )


def _fitting_its_load(vehicle: Vehicle, state: ZoneState) -> Vehicle:
    """A vehicle that reports more on board than it can hold evidently can, for now."""
    load = sum(state.orders[name].order.size for name in vehicle.carrying)
    return vehicle if vehicle.can_hold(load) else vehicle.model_copy(update={"capacity": load})


def _current_actions(earlier: ZoneState, state: ZoneState) -> dict[str, list[Action]]:
    """The actions planned before this update's events, less those that are done or no longer possible."""
    current = {}
    for name, tracked in earlier.fleet.items():
        actions = [action for action in tracked.actions if action.order in state.orders]
        waiting = {a.order for a in actions if a.kind == "pickup" and state.orders[a.order].carrier is None}
        kept = [
            a for a in actions if a.order in waiting or (a.kind == "dropoff" and state.orders[a.order].carrier == name)
        ]
        if kept and name in state.fleet:
            current[name] = kept
    return current


def conclude(zone: Zone, update: PendingUpdate, plan: Plan | None, fallback: str | None = None) -> UpdateResult:
    """`plan` answers the update's request, and has been verified. `fallback` says why it is only a quick one."""
    state, outbox = update.state.working_copy(), update.outbox.copy()
    if update.request is None or plan is None:
        return UpdateResult(state, outbox)
    problem = update.request.problem
    stranded = {entry.vehicle: entry.reason for entry in plan.stranded}
    for name, visits in keep_stable_routes(problem, plan, update.routes).items():
        tracked = state.fleet[name]
        if tracked.unannounced or visits != update.routes[name] or tracked.stranded != (name in stranded):
            changes = {
                "visits": splice(tracked.visits, visits),
                "unannounced": False,
                "stranded": name in stranded,
            }
            state.fleet[name] = tracked.model_copy(update=changes)
            trouble = {"state": "stranded", "reason": stranded[name]} if name in stranded else {}
            outbox.add_route_update(state, name, visits, problem.now, fallback=fallback is not None, **trouble)
    _announce_assignments(state, plan, problem.now, outbox)
    state.replan_at = next_replan(zone, state, problem, plan)
    sizes = {"orders": len(problem.orders), "vehicles": len(problem.vehicles)}
    results = {"status": plan.status, "cost": plan.cost, "bound": plan.bound, "seconds": plan.seconds}
    outbox.solves.append(SolveRecord.model_validate({"time": problem.now, "fallback": fallback, **sizes, **results}))
    return UpdateResult(state, outbox)


def _announce_assignments(state: ZoneState, plan: Plan, now: int, outbox: Outbox) -> None:
    assignments = [outbox.order_update(entry.order, "deferred", now, reason=entry.reason) for entry in plan.deferred]
    for name, tracked in state.fleet.items():
        dropoffs = (action for action in tracked.actions if action.kind == "dropoff")
        assignments += [
            outbox.order_update(action.order, "assigned", now, action.time, vehicle=name) for action in dropoffs
        ]
    for assignment in assignments:
        entry = state.orders[assignment.order]
        last = entry.assignment
        if last is not None and (last.vehicle, last.eta, last.reason) == (
            assignment.vehicle,
            assignment.eta,
            assignment.reason,
        ):
            continue
        state.orders[assignment.order] = entry.model_copy(update={"assignment": assignment})
        # An order under way keeps the status `picked_up`; its new arrival time is in the route update.
        if entry.carrier is None or assignment.status == "deferred" or (last is not None and last.status == "deferred"):
            outbox.orders.append(assignment)


def overdue_tick(zone: Zone, state: ZoneState) -> int | None:
    """On an event clock: a closed tick that needs an update of its own before the next batch."""
    due = next_due(zone, state)
    return max(due, state.time) if due is not None and due < state.closed else None


def catch_up(zone: Zone, result: UpdateResult, until: int) -> UpdateResult:
    """On an event clock: closes the ticks before `until`, and lets as many happen as can without a new plan."""
    state, outbox = result.state.working_copy(), result.outbox.copy()
    state.closed = max(state.closed, until)
    if overdue_tick(zone, state) is None and zone.tracking == "assumed":
        advance(zone, state, state.closed, outbox, assume=True)
    return UpdateResult(state, outbox)
