"""What followers are told. A driver hears when the stops change, and a customer when the arrival time moves enough."""

from collections.abc import Iterable, Mapping
from typing import Any

from lastleg.model.order import Order
from lastleg.model.plan import Plan, Visit
from lastleg.model.reasons import Reason, as_fields, joined, reason_of
from lastleg.model.updates import OrderUpdate
from lastleg.model.windows import is_open
from lastleg.model.zone import Zone
from lastleg.online.learning.prep_delay import eta_allowance
from lastleg.online.routes.progress import past_junctions, standing_at
from lastleg.online.routes.violations import broken_rules, describe_broken
from lastleg.online.state.order_timeline import with_assignment
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import VehicleState, action_key
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking import silence

_MOST_NAMED = 5  # in one reason
_FOR_WANT_OF_A_VEHICLE = ("no_vehicle", "rule.available_until")


def announce_routes(
    zone: Zone,
    state: ZoneState,
    vehicles: Iterable[str],
    outbox: Outbox,
    plan: Plan | None = None,
    planned: Mapping[str, list[Visit]] = {},
    fallback: bool = False,
    start: int | None = None,
) -> None:
    """`planned` has the routes of the plan, which begin at its first tick.

    On a wall clock, other routes leave out the junctions that will be behind the vehicle by `start`.
    """
    stranded = {entry.vehicle: reason_of(entry) for entry in plan.stranded} if plan else {}
    for name in vehicles:
        tracked = state.fleet[name]
        if not (tracked.unannounced or _times_have_moved(zone, tracked, state.time)):
            continue
        visits = planned.get(name) or standing_at(tracked, state.time).visits
        if start is not None and not tracked.is_idle:
            visits = past_junctions(tracked, start, state.travel(zone))
        told = {action_key(a): a.time for visit in visits for a in visit.actions} if zone.tracking == "reported" else {}
        state.fleet[name] = tracked.changed(unannounced=False, has_joined=False, announced_times=told)
        time = state.planned_from if name in planned else state.time
        condition = condition_of(tracked, stranded.get(name))
        condition |= {"joined": True, "vehicle_name": tracked.spec.name} if tracked.has_joined else {}
        outbox.add_route_update(state, name, visits, time, fallback=fallback and name in planned, **condition)


def condition_of(tracked: VehicleState, why_stranded: Reason | None = None) -> dict[str, Any]:
    """The fields of a route update that speak of the vehicle itself."""
    flags = {"silent": tracked.silent is not None, "paused": tracked.paused}
    return {
        "state": "stranded" if tracked.stranded else None,
        **flags,
        **as_fields(joined(why_stranded, trouble_of(tracked))),
    }


def trouble_of(tracked: VehicleState) -> Reason | None:
    trouble, more = (
        joined(silence.describe(tracked), *tracked.breaches[:_MOST_NAMED]),
        len(tracked.breaches) - _MOST_NAMED,
    )
    return trouble.plus(f"; and {more} more") if trouble and more > 0 else trouble


def _eta_step(zone: Zone, tracked: VehicleState, now: int) -> int:
    """The times of a vehicle that is overdue and unheard slip with every tick, which is less and less news."""
    return max(zone.policy.eta_step, 0 if tracked.overdue_since is None else (now - tracked.overdue_since) // 2)


def _times_have_moved(zone: Zone, tracked: VehicleState, now: int) -> bool:
    """Followers read the arrival of an order on board from its route. And a driver who is ahead would wait at the
    next stop for the announced tick."""
    if zone.tracking == "assumed" or tracked.silent or (job := tracked.next_job) is None:
        return False
    for action in tracked.actions:
        later = action.time - tracked.announced_times.get(action_key(action), action.time)
        is_early = later < 0 and action in tracked.visits[job].actions
        if is_early or (abs(later) >= _eta_step(zone, tracked, now) and action.order in tracked.carrying):
            return True
    return False


def announce_orders(
    zone: Zone, state: ZoneState, vehicles: Iterable[str], outbox: Outbox, plan: Plan | None = None
) -> None:
    now, allowance, kept = state.planned_from if plan else state.time, eta_allowance(state), []
    for name in vehicles:
        tracked = state.fleet[name]
        broken = broken_rules(state, tracked) if tracked.breaches else {}
        for action in tracked.actions:
            if action.kind == "dropoff":
                entry = state.orders[action.order]
                is_foreseeable = entry.carrier is not None or entry.expected_ready is not None
                eta = action.time + allowance * (not is_foreseeable)
                breach = describe_broken(entry, broken.get(action.order, []))
                reason = joined(silence.describe(tracked), breach)
                if reason and breach:  # what the order itself suffers counts for more than its vehicle's silence
                    reason = Reason(breach.code, reason.text)
                if entry.order.dropoff_windows and not is_open(entry.order.dropoff_windows, eta):
                    eta = action.time
                kept.append(outbox.order_update(action.order, "assigned", now, eta, vehicle=name, reason=reason))
    on_a_route = {update.order for update in kept}
    left_out = [deferred for deferred in plan.deferred if deferred.order not in on_a_route] if plan else []
    missing = _who_is_missing(zone, state) if left_out else ""
    for deferred in left_out:
        entry, reason = state.orders[deferred.order], reason_of(deferred)
        if reason and not entry.carrier:
            reason = _absence(state, entry.order, reason) or reason.plus(missing * (entry.order.vehicle is None))
        _tell(zone, state, outbox.order_update(deferred.order, "deferred", now, reason=reason), outbox)
    for update in kept:
        _tell(zone, state, update, outbox)


def _absence(state: ZoneState, order: Order, planned: Reason) -> Reason | None:
    """The planner is not told why a vehicle takes no order."""
    if order.vehicle is not None:
        cause = _why_set_aside(state.fleet[order.vehicle]) if order.vehicle in state.fleet else None
        return Reason("pinned", f"pinned to vehicle {order.vehicle}, which is {cause}") if cause else None
    if state.fleet and all(tracked.paused for tracked in state.fleet.values()):
        return Reason("all_paused", "every vehicle is paused")
    if planned.code not in _FOR_WANT_OF_A_VEHICLE:
        return None
    aside = [
        f"{name} is {cause}"
        for name, tracked in state.fleet.items()
        if (cause := _why_set_aside(tracked)) and _could_take(state, tracked, order)
    ]
    named = ", ".join(aside[:_MOST_NAMED]) + ", and others" * (len(aside) > _MOST_NAMED)
    return Reason("set_aside", f"every vehicle that could take it is set aside: {named}") if aside else None


def _why_set_aside(tracked: VehicleState) -> str | None:
    return "paused" if tracked.paused else None if not tracked.sidelined else "silent" if tracked.silent else "overdue"


def _could_take(state: ZoneState, tracked: VehicleState, order: Order) -> bool:
    vehicle, ends = tracked.spec, tracked.spec.shift_ends
    is_on_shift = ends is None or ends >= max(order.ready, state.planned_from)
    return is_on_shift and vehicle.can_hold(order.size) and not order.rules_against(vehicle)


def _who_is_missing(zone: Zone, state: ZoneState) -> str:
    missing = {
        "vehicles that are overdue or silent": any(tracked.sidelined for tracked in state.fleet.values()),
        "vehicles that are paused": any(tracked.paused for tracked in state.fleet.values()),
        "shifts that start beyond the horizon": any(
            tracked.is_idle and tracked.visits[0].arrive > state.planned_from + zone.policy.horizon
            for tracked in state.fleet.values()
        ),
        "second shifts, which are planned once the first has ended": any(t.next_shift for t in state.fleet.values()),
    }
    return "".join(f", not counting {who}" for who, are_there in missing.items() if are_there)


def _tell(zone: Zone, state: ZoneState, update: OrderUpdate, outbox: Outbox) -> None:
    entry = state.orders[update.order]
    last, is_waiting = entry.assignment, entry.carrier is None
    if last is not None and (last.vehicle, reason_of(last)) == (update.vehicle, reason_of(update)):
        is_estimate = zone.tracking == "reported" and is_waiting
        step = _eta_step(zone, state.fleet[update.vehicle], state.time) if is_estimate and update.vehicle else 1
        if abs((update.eta or 0) - (last.eta or 0)) < step:
            return
    if last is None or last.vehicle != update.vehicle:
        first = state.fleet[update.vehicle].visits[0] if update.vehicle else None
        on_the_spot = first is not None and first.node == entry.order.store and first.arrive <= state.time
        entry = entry.changed(commitment="assigned", on_the_spot=on_the_spot)
    was_deferred = last is not None and last.status == "deferred"
    if update.status == "deferred" or was_deferred or (is_waiting and entry.server != update.vehicle):
        entry = with_assignment(state, entry, update.vehicle, reason_of(update))
    state.orders[update.order] = entry.changed(assignment=update)
    # An order under way keeps the status `picked_up`; its new arrival time is in the route update.
    if is_waiting or update.status == "deferred" or was_deferred:
        outbox.orders.append(update)
