"""Moves vehicles along their routes as time passes, and orders from P to D to delivered (the paper's steps 2 and 3)."""

from itertools import repeat

from lastleg.maps import Travel
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import Reason, joined
from lastleg.model.timeline.driving import moments
from lastleg.model.timeline.energy import fuel_levels, on_leaving, stretches
from lastleg.model.updates import OrderStatus
from lastleg.model.zone import Zone
from lastleg.online.routes.mileage import along
from lastleg.online.routes.retiming import rescheduled, work_ends
from lastleg.online.routes.violations import describe_breach
from lastleg.online.state.order_timeline import close, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import Remaining, VehicleState, Waypoint
from lastleg.online.state.zone import ZoneState

_LONGEST_TRAIL = 400
_DELIVERIES_KEPT = 50  # each is written with every update


def advance(zone: Zone, state: ZoneState, tick: int, outbox: Outbox) -> None:
    """Lets the ticks before `tick` happen. Under reported tracking, a vehicle goes no further than its next action."""
    if tick <= state.time:
        return
    done, state.time = [], tick
    for name, tracked in state.fleet.items():
        stays_as_it_is = tracked.is_idle and tracked.spec.max_fuel is None and not tracked.visits[0].breaks
        if _is_still_ahead(tracked, tick) or tracked.silent or stays_as_it_is:
            continue
        if zone.tracking == "assumed":
            done += [(action, name) for action in tracked.actions if action.time < tick]
        elif (job := tracked.next_job) is not None and (due := tracked.visits[job].actions[0].time) < tick:
            overdue_since = due if tracked.overdue_since is None else tracked.overdue_since
            tracked = rescheduled(zone, state, tracked.changed(overdue_since=overdue_since))
        state.fleet[name] = moved_on(zone, state, tracked)
    for action, name in sorted(done, key=lambda entry: entry[0].time):
        record_action(state, action, name, outbox)
    closed = [outbox.closed[action.order] for action, _ in done if action.kind == "dropoff"]
    if delivered := {entry.order.id: entry for entry in closed if not entry.returning}:
        state.assumed_delivered = dict([*(state.assumed_delivered | delivered).items()][-_DELIVERIES_KEPT:])
    state.forecast = [cell for cell in state.forecast if cell.time >= tick]


def record_action(state: ZoneState, action: Action, vehicle: str, outbox: Outbox, remark: Reason | None = None) -> None:
    name, entry, tracked = action.order, state.orders[action.order], state.fleet.get(vehicle)
    if action.kind == "pickup":
        state.orders[name] = entry = entry.loaded_on(vehicle, action.time)
        if entry.returning:
            remark = Reason("goes_back", f"it is cancelled, and goes back to {entry.order.store}")
    reason = joined(describe_breach(entry, action, tracked.spec if tracked else None), remark)
    status: OrderStatus = "picked_up" if action.kind == "pickup" else "returned" if entry.returning else "delivered"
    tell_status(state, outbox, name, status, action.time, vehicle=vehicle, reason=reason)
    if action.kind == "dropoff":
        close(state, outbox, name)


def _passes_early(tracked: VehicleState) -> bool:
    """With a head start, it drives through its first node before the tick that the visit bears."""
    first = tracked.visits[0]
    return tracked.position.head_start > 0 and first.depart == first.arrive and not first.actions


def _is_still_ahead(tracked: VehicleState, tick: int) -> bool:
    """Its first visit."""
    return tracked.visits[0].arrive >= tick + _passes_early(tracked)


def past_junctions(tracked: VehicleState, tick: int, travel: Travel) -> list[Visit]:
    """Its route without the first junctions, if it drives through them before `tick`. Their whole ticks cannot tell."""
    visits, first = tracked.visits, tracked.visits[0]
    if _is_still_ahead(tracked, tick) or not (first.passing or _passes_early(tracked)):
        return visits
    for number, moment in enumerate(moments(travel, tracked.profile, visits, tracked.position.head_start)):
        if moment >= tick or visits[number].actions or (number > 0 and not visits[number].passing):
            break
    return visits[number:]


def from_tick(visits: list[Visit], tick: int) -> list[Visit]:
    """The part of a route that can still be changed at `tick`. A vehicle between nodes is bound for the next one."""
    index = next(
        number
        for number, visit in enumerate(visits)
        if visit.depart is None or visit.depart >= tick + (visit.passing and number > 0)
    )
    first = visits[index]
    if first.arrive < tick:
        actions, breaks = [a for a in first.actions if a.time >= tick], [b for b in first.breaks if b.time >= tick]
        first = first.model_copy(update={"arrive": tick, "actions": actions, "breaks": breaks})
    return [first, *visits[index + 1 :]]


def moved_on(zone: Zone, state: ZoneState, tracked: VehicleState) -> VehicleState:
    """The vehicle at the state's time, if it follows its route and does all that is planned before then."""
    tick, travel = state.time, state.travel(zone)
    if _is_still_ahead(tracked, tick):
        return tracked
    visits = from_tick(past_junctions(tracked, tick, travel), tick)
    index = len(tracked.visits) - len(visits)
    here, stays = tracked.visits[index], index == 0
    done = [action for action in tracked.actions if action.time < tick]
    stay = state.stay(zone, here.arrive, tracked.position if stays else None).through(here, before=tick)
    loads_at = state.loading_places(zone)
    *on_leaving_each, remaining = along(zone, travel, loads_at, tracked, tracked.visits[: index + 1], before=tick)
    moved = tracked.changed(remaining=remaining).with_position(
        at=here.node,
        available_from=visits[0].arrive,
        arrived=stay.arrived,
        busy_until=stay.busy_until,
        working_until=stay.working_until if (stay.working_until or tick) > tick else None,
        loading=(tracked.position.loading and stays) or _waits_with_its_load(zone, state, here),
        head_start=_head_start(tracked, index, travel) if here.passing and not stays else 0,
    )
    gauge, chargers = tracked.gauge, travel.roles.chargers
    if battery := tracked.battery:
        timeline = stretches(tracked.visits, visits[0].arrive)
        *_, (_, battery) = fuel_levels(battery, timeline, chargers)
        moved, since = moved.with_battery(battery), gauge.readings[-1].time if gauge and gauge.readings else tick
        if gauge and any(p.node in chargers and p.first < tick and since < min(p.last, tick - 1) for p in timeline):
            gauge = gauge.changed(refuelled=True)
    passed = waypoints(tracked, on_leaving_each, travel)
    trail = (*tracked.trail, *passed)[-_LONGEST_TRAIL:]
    if done:  # what is assumed to be done cannot be taken back by a position
        last_job = max(number for number, visit in enumerate(tracked.visits) if done[-1] in visit.actions)
        trail = passed[last_job:]
    if zone.tracking == "assumed" and tracked.fix is None and len(visits) == 1 and here.arrive < tick:
        trail = ()
    known_until = max([tracked.known_until, *(action.time for action in done)])
    if rested := sum(rest.time < tick for visit in tracked.visits[: index + 1] for rest in visit.breaks):
        pending, taken = tracked.remaining.breaks, tracked.remaining.breaks_taken
        moved = moved.with_remaining(breaks=pending[rested:], breaks_taken=taken + pending[:rested])
        moved = moved.changed(last_action=None, leg_mark=None)  # or the break would count as slow driving
    return moved.changed(visits=visits, trail=trail, known_until=known_until, gauge=gauge)


def _waits_with_its_load(zone: Zone, state: ZoneState, visit: Visit) -> bool:
    """Where it has picked that up."""
    has_loaded = any(action.kind == "pickup" and action.time < state.time for action in visit.actions)
    return has_loaded and (visit.depart or 0) > work_ends(zone, state, visit)


def waypoints(tracked: VehicleState, remaining: list[Remaining], travel: Travel) -> tuple[Waypoint, ...]:
    """Its first visits, as places that it has left, given what it has `remaining` at each of those."""
    visits, battery = tracked.visits[: len(remaining)], tracked.battery
    levels = (left.level for left in on_leaving(battery, visits, travel.roles.chargers)) if battery else repeat(None)
    return tuple(
        Waypoint(visit.node, visit.depart or 0, visit.passing, level, left.odometer)
        for visit, level, left in zip(visits, levels, remaining, strict=False)
    )


def _head_start(tracked: VehicleState, index: int, travel: Travel) -> float:
    """Without it, every new plan would round the leg under way up once more."""
    start = max((number for number in range(index) if not tracked.visits[number].passing), default=0)
    left, nodes = tracked.visits[start].depart or 0, (visit.node for visit in tracked.visits[start : index + 1])
    *_, leg = travel.along(tracked.profile, nodes, left)  # endless, if a road that it has just driven is closed now
    driven = leg.time - (tracked.position.head_start if start == 0 else 0)
    return min(max(tracked.visits[index].arrive - left - driven, 0), 1 - 1e-9)


def standing_at(tracked: VehicleState, tick: int) -> VehicleState:
    """An idle vehicle at `tick`. `advance` skips those, since they are most of a large fleet."""
    if tracked.visits[0].arrive >= tick or not tracked.is_idle:
        return tracked
    arrived = tracked.visits[0].arrive if tracked.position.arrived is None else tracked.position.arrived
    standing = tracked.with_position(available_from=tick, arrived=arrived, head_start=0)
    return standing.changed(visits=from_tick(tracked.visits, tick))
