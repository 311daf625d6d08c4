"""Vehicles coming and going: joining, a second shift, signing off, breaking down, and being forgotten."""

from lastleg.maps import index_of
from lastleg.model.events import VehicleGone, VehicleJoined
from lastleg.model.map_checks import snap_new_vehicle
from lastleg.model.reasons import Reason, Refusal
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.online.routes.lookup import vehicle_named
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.order_timeline import close, noted, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.usage import Odometer
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import Departure, ZoneState
from lastleg.validation import limits


def join(zone: Zone, state: ZoneState, event: VehicleJoined) -> None:
    """A vehicle that is in the zone may join for a shift that begins after its present one, or if it is silent."""
    known = state.fleet.get(event.vehicle.id)
    vehicle = snap_new_vehicle(index_of(zone.network), event.vehicle, zone.policy)
    until = None if known is None else known.spec.shift_ends
    if known is None and len(state.fleet) >= limits.VEHICLES:
        raise Refusal("over_limit", f"the zone has {limits.VEHICLES:,} vehicles, which is the limit")
    if known and not known.silent and (until is None or until >= vehicle.first_tick(state.time)):
        raise Refusal(
            "shift_conflict",
            f"vehicle.id: {vehicle.id!r} is in the zone already, on a shift that has not ended by then",
        )
    if known and known.next_shift:
        raise Refusal("shift_conflict", f"vehicle.id: {vehicle.id!r} is in the zone already, and so is its next shift")
    state.has_batteries |= vehicle.max_fuel is not None
    if known and vehicle.first_tick(state.time) > state.time:
        state.fleet[vehicle.id] = known.changed(next_shift=vehicle)
    else:
        _begin_shift(state, vehicle)


def _begin_shift(state: ZoneState, vehicle: Vehicle) -> None:
    """It keeps what it still carries, and the pace that it has shown on the same roads."""
    tracked = VehicleState.joining(vehicle, state.time).changed(unannounced=True, has_joined=True)
    earlier = state.fleet.get(vehicle.id) or (
        state.departed[vehicle.id].vehicle if vehicle.id in state.departed else None
    )
    if earlier:
        samples = earlier.pace_samples if earlier.profile.name == tracked.profile.name else ()
        tracked = tracked.with_remaining(carrying=earlier.carrying).changed(pace_samples=samples)
    state.fleet[vehicle.id] = tracked
    state.departed = {name: gone for name, gone in state.departed.items() if name != vehicle.id}
    state.replan()


def remove(state: ZoneState, event: VehicleGone, outbox: Outbox) -> None:
    """A vehicle that leaves first delivers what it carries. What a broken one carries is picked up anew."""
    name, broke_down = event.vehicle, event.type == "vehicle.broke_down"
    if name not in state.fleet and name in state.departed and not broke_down:
        return  # its shift ended before it signed off
    tracked = vehicle_named(state, name)
    cargo = tracked.carrying
    if cargo and not broke_down:
        state.fleet[name] = _signed_off(tracked.with_only_its_cargo(), state.time)
        return
    outbox.add_route_update(state, name, tracked.standing, state.time, state=event.type.removeprefix("vehicle."))
    _forget(state, tracked, broke_down)
    for order in cargo:
        reopen(state, order, tracked, outbox)


def _signed_off(tracked: VehicleState, time: int) -> VehicleState:
    return tracked.with_spec(available_until=time - 1).changed(signed_off=True)


def reopen(state: ZoneState, order: str, broken: VehicleState, outbox: Outbox) -> None:
    entry, name = state.orders[order], broken.spec.id
    where = f"its goods are on {name}, which broke down near {broken.position.at}"
    if entry.returning and entry.failure is None:
        reason = Reason("broke_down", f"not returned: {where}")
        tell_status(state, outbox, order, "cancelled", state.time, vehicle=name, reason=reason)
        close(state, outbox, order)
    else:
        state.orders[order] = OpenOrder(
            order=entry.as_ordered.order, since=state.time, given=entry.given, timeline=entry.timeline
        )
        reason = Reason("broke_down", f"{where}; it will be picked up at {entry.order.store} again")
        tell_status(state, outbox, order, "reopened", state.time, vehicle=name, reason=reason)


def _forget(state: ZoneState, tracked: VehicleState, broke_down: bool = False) -> None:
    name = tracked.spec.id
    del state.fleet[name]
    last = tracked.with_remaining(carrying=()).changed(visits=tracked.standing, trail=(), next_shift=None)
    state.departed = state.departed | {name: Departure(vehicle=last, time=state.time, broke_down=broke_down)}
    if tracked.next_shift and not broke_down:
        _begin_shift(state, tracked.next_shift)


def called_back(state: ZoneState, name: str) -> VehicleState:
    """A vehicle that turns out to have picked an order up before it went. It delivers that, and takes no more."""
    departure = state.departed[name]
    state.departed = {other: gone for other, gone in state.departed.items() if other != name}
    return _signed_off(departure.vehicle, departure.time)


def release_pins(state: ZoneState) -> None:
    """Those of waiting orders, to vehicles that have just gone or whose last shift is over.

    An order that is placed for a vehicle that is not in the zone is meant for a shift to come, and waits for that.
    """
    for name, entry in state.orders.items():
        if (pin := entry.order.vehicle) is not None and entry.carrier is None and _has_gone_without(state, pin, name):
            reason = Reason("pin_lapsed", f"{pin} is no longer on duty")
            state.orders[name] = noted(state, entry.with_order(vehicle=None), "unpinned", state.time, reason=reason)
            state.replan()


def _has_gone_without(state: ZoneState, vehicle: str, order: str) -> bool:
    if (tracked := state.fleet.get(vehicle)) is None:
        return vehicle in state.departed and state.departed[vehicle].time == state.time
    is_off = tracked.last_shift_ends is not None and tracked.last_shift_ends < state.time
    return is_off and all(action.order != order for action in tracked.actions)


def change_shifts(zone: Zone, state: ZoneState, outbox: Outbox) -> None:
    """Forgets the vehicles whose shift and work are over, and starts next shifts. A tank is first seen to a store."""
    for tracked in list(state.fleet.values()):
        vehicle, next_shift = tracked.spec, tracked.next_shift
        is_off = vehicle.shift_ends is not None and vehicle.shift_ends < state.time
        is_free = is_off and not (tracked.carrying or tracked.unannounced or tracked.next_job is not None)
        if is_free and (tracked.is_idle or vehicle.max_fuel is None):
            if tracked.signed_off and zone.tracking == "reported":
                outbox.add_route_update(state, vehicle.id, tracked.standing, state.time, state="left")
            _forget(state, tracked)
        elif next_shift and next_shift.first_tick(state.time) <= state.time:
            if not tracked.carrying and (tracked.silent or tracked.is_idle):
                _begin_shift(state, next_shift)
            else:  # it is still at work, or lost with its load, and so simply stays on
                stays_on = tracked.with_spec(**{field: getattr(next_shift, field) for field in next_shift.OF_A_SHIFT})
                stays_on = stays_on.with_remaining(served=0, breaks=tuple(next_shift.breaks), trips=0, loadings=())
                stays_on = stays_on.with_odometer(lambda _: Odometer(day_began=state.time)).without_breaks()
                state.fleet[vehicle.id] = stays_on.changed(next_shift=None, signed_off=False)
                state.replan()
