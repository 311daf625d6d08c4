"""A vehicle's own word that it has picked an order up, delivered it or returned it. It counts, whatever was planned."""

from lastleg.maps import index_of
from lastleg.model.events import OrderHandled
from lastleg.model.plan import Action
from lastleg.model.reasons import Reason, Refusal
from lastleg.model.timeline.stay import arrival_for, direct_ride
from lastleg.model.zone import Zone
from lastleg.online.commands import shifts
from lastleg.online.learning import pace, prep_delay
from lastleg.online.routes.lookup import open_order, own_time, vehicle_named
from lastleg.online.routes.mileage import after_action
from lastleg.online.routes.progress import moved_on, record_action
from lastleg.online.routes.retiming import may_wait_after_work, rescheduled, work_ends
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.order_timeline import noted, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import Fix, StopVisit, VehicleState, action_key
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking import silence
from lastleg.online.tracking.battery import runs_short
from lastleg.online.tracking.estimate import placed
from lastleg.online.tracking.former_addresses import before_correction, former_address
from lastleg.online.tracking.map_matching import Match
from lastleg.online.tracking.positions import earliest_pickup, take_position


def confirm(zone: Zone, state: ZoneState, event: OrderHandled, outbox: Outbox) -> None:
    name, is_pickup = event.order, event.type == "order.picked_up"
    is_settled = name not in state.orders or state.orders[name].carrier == event.vehicle
    if is_pickup and name in state.unreported_pickups and is_settled:
        return  # its delivery or its failure has overtaken this report
    departure = None if event.vehicle in state.fleet else state.departed.get(event.vehicle)
    tracked = departure.vehicle if departure else vehicle_named(state, event.vehicle)
    entry, remark = _before_correction(zone, state, _handled_order(zone, state, event), event)
    time = own_time(state, event, entry.order.waiting_since if name in state.cancelled else entry.since)
    action = Action(kind="pickup" if is_pickup else "dropoff", order=name, time=time)
    state.orders[name], state.cancelled = entry, {key: e for key, e in state.cancelled.items() if key != name}
    is_inferred = not is_pickup and entry.carrier is None
    picked_up = infer_pickup(zone, state, tracked, action, outbox) if is_inferred else None
    if is_pickup and (arrived := _seen_waiting(tracked, entry)) is not None and arrived < time:
        state.orders[name] = noted(state, entry, "at_store", arrived, event.vehicle)
    if departure is None or (is_pickup and not departure.broke_down):
        tracked = shifts.called_back(state, event.vehicle) if departure else silence.note_heard(zone, state, tracked)
        tracked = tracked if picked_up is None else with_inferred_pickup(zone, state, tracked, name, picked_up)
        _act(zone, state, silence.taken_back(tracked), action)
    else:
        state.unplan(name)
        state.replan()
    record_action(state, action, event.vehicle, outbox, remark)
    if departure and departure.broke_down and is_pickup:
        shifts.reopen(state, name, departure.vehicle, outbox)


def _seen_waiting(tracked: VehicleState, entry: OpenOrder) -> int | None:
    """Since when it has been at the order's store. A report from before it was given the order does not tell."""
    given = max((m.time for m in entry.timeline if m.what in ("assigned", "moved")), default=entry.order.waiting_since)
    seen, fix = tracked.seen_at_stop, tracked.fix
    is_there = seen is not None and seen.node == entry.order.store and fix is not None and fix.time >= given
    return max(seen.since, entry.order.waiting_since) if seen and is_there else None


def _handled_order(zone: Zone, state: ZoneState, event: OrderHandled) -> OpenOrder:
    """A cancellation may have crossed with the vehicle's report, in either direction."""
    if event.order in state.cancelled:
        entry = state.cancelled[event.order].turned_back(state.time, zone.policy)
    else:
        entry = open_order(state, event.order)
    if entry.carrier is not None and (event.type == "order.picked_up" or entry.carrier != event.vehicle):
        raise Refusal("on_board", f"order: {event.order!r} is on board {entry.carrier}")
    if event.type == "order.returned" and not entry.returning:
        raise Refusal(
            "wrong_stage",
            f"order: {event.order!r} is not cancelled; cancel it or report it as failed before returning it",
        )
    if event.type == "order.delivered" and entry.returning:
        return entry.sent_out_again()
    return entry


def _before_correction(
    zone: Zone, state: ZoneState, entry: OpenOrder, event: OrderHandled
) -> tuple[OpenOrder, Reason | None]:
    """What was done before the driver knew of a new address was done at the former one."""
    end = {"order.picked_up": "store", "order.delivered": "customer"}.get(event.type, "")
    former = None if entry.returning else former_address(state, entry, end, event)
    if former is None or former.given in entry.address(end):
        return entry, None
    entry = entry.with_order(**{end: former.node, f"{end}_name": None})
    if end == "store" and former.node not in index_of(zone.network).stores:
        state.addresses = sorted({*state.addresses, former.node})
    given = {other: place for other, place in entry.given.items() if other != end}
    if former.given != former.node:
        given[end] = former.given
    return entry.changed(given=given), Reason("former_address", f"at {former.given}{before_correction(end)}")


def infer_pickup(zone: Zone, state: ZoneState, tracked: VehicleState, dropoff: Action, outbox: Outbox) -> int:
    """Returns its tick, which is as late as the trip allows."""
    order, service, travel = state.orders[dropoff.order].order, zone.policy.service, state.travel(zone)
    trip = travel.leg(tracked.profile, order.store, order.customer, dropoff.time).ticks
    latest = dropoff.time - direct_ride(service, order, trip)
    time = min(max(latest, order.ready, order.waiting_since), dropoff.time)
    reason = Reason("pickup_inferred", "not reported, but its driver has been to the customer since")
    tell_status(state, outbox, order.id, "picked_up", time, vehicle=tracked.spec.id, reason=reason)
    state.unreported_pickups = state.unreported_pickups | {order.id: state.time}
    return time


def with_inferred_pickup(zone: Zone, state: ZoneState, tracked: VehicleState, name: str, time: int) -> VehicleState:
    """It went with the vehicle's last load if it could have, and otherwise took a trip of its own."""
    order, remaining = state.order(name), tracked.remaining
    if order.store in state.loading_places(zone):
        was_there = any(
            last.store == order.store and max(order.ready, order.waiting_since) <= last.time
            for last in remaining.loadings[-1:]
        )
        remaining = remaining.with_loaded(Action(kind="pickup", order=name, time=time), order.store, was_there)
    return tracked.changed(remaining=remaining).with_odometer(lambda odometer: odometer.begun(time))


def _act(zone: Zone, state: ZoneState, tracked: VehicleState, action: Action) -> None:
    """Puts the vehicle where the action was done, with the rest of its route retimed from there."""
    entry, job, name = state.orders[action.order], tracked.next_job, tracked.spec.id
    node = entry.order.store if action.kind == "pickup" else entry.order.customer
    key, newer_fix = action_key(action), tracked.fix if tracked.fix and tracked.fix.time >= action.time + 1 else None
    as_planned = (
        job is not None and tracked.visits[job].node == node and key in map(action_key, tracked.visits[job].actions)
    )
    # Where its store is its customer too, the pickup that went unreported stands at the same stop.
    as_planned &= action.kind == "pickup" or entry.carrier is not None
    if not as_planned:
        state.fleet[name] = tracked
        state.unplan(action.order)
        state.replan()
        tracked = state.fleet[name].changed(unannounced=True)
    match = Match(node, len(tracked.trail) + job if as_planned and job is not None else None)
    tracked = placed(zone, state, tracked.with_position(arrived=tracked.position.arrived or 0), match, action.time, 0)
    if as_planned:
        tracked = _learn_from(zone, state, tracked, action)
    tracked = _after(zone, state, tracked, action)
    tracked = moved_on(zone, state, rescheduled(zone, state, tracked, min(tracked.visits[0].arrive, action.time)))
    if newer_fix:
        tracked = take_position(zone, state, tracked, newer_fix)
    if runs_short(zone, state, tracked):
        state.replan()
    state.fleet[name] = tracked


def _learn_from(zone: Zone, state: ZoneState, tracked: VehicleState, action: Action) -> VehicleState:
    entry, last = state.orders[action.order], tracked.last_action
    if action.kind == "pickup":
        earliest = earliest_pickup(zone, state, tracked, action.order, entry.order.ready)
        # One that was put off for its slot says nothing of its kitchen.
        if not entry.order.pickup_windows and prep_delay.first_wanted(zone, state, entry.order) == entry.order.ready:
            prep_delay.note_pickup(state, entry, action.time, was_kept_waiting=action.time > earliest)
        return tracked
    # A wait for a window, or a break, says nothing of its pace.
    if last is None or entry.order.dropoff_windows or tracked.visits[0].breaks:
        return tracked
    on_the_dot = action.time == tracked.announced_times.get(action_key(action))
    ticks = arrival_for(zone.policy.service, action) - last.since
    leg = state.travel(zone).leg(tracked.profile, last.node, tracked.position.at, last.since)
    return pace.note_leg(state, tracked, leg.map_time, ticks, on_the_dot)


def _after(zone: Zone, state: ZoneState, tracked: VehicleState, action: Action) -> VehicleState:
    position, first, is_pickup = tracked.position, tracked.visits[0], action.kind == "pickup"
    stay = state.stay(zone, action.time, position)
    stay.witness(action)
    waits = first.depart is None or (
        may_wait_after_work(state, tracked) and first.depart > work_ends(zone, state, first)
    )
    left = [other for other in first.actions if action_key(other) != action_key(action)]
    here = first.model_copy(update={"actions": left, "depart": first.depart if waits else first.arrive})
    remaining = after_action(zone, state.loading_places(zone), tracked.remaining, position.at, action)
    loaded = tracked.changed(remaining=remaining).with_position(
        working_until=stay.working_until if stay.working_until != action.time else None,
        arrived=stay.arrived,
        busy_until=stay.busy_until,
        loading=is_pickup and (position.loading or not tracked.carrying),
    )
    return loaded.changed(
        visits=[here, *tracked.visits[1:]],
        fix=Fix(position.at, action.time),
        known_until=action.time,
        seen_at_stop=tracked.seen_at_stop
        if tracked.seen_at_stop and tracked.seen_at_stop.node == position.at
        else StopVisit(position.at, arrival_for(zone.policy.service, action)),
        last_action=StopVisit(position.at, stay.free),
        leg_mark=None,
    )
