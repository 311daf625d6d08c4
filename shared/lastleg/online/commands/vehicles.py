"""What people do to a vehicle that is in the zone: change its shift or its traits, and pause it."""

from typing import Any

from lastleg.errors import InputError
from lastleg.maps import index_of
from lastleg.model.events import VehiclePaused, VehicleUpdated
from lastleg.model.map_checks import snap_vehicle
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import Refusal
from lastleg.model.timeline.energy import Battery
from lastleg.model.vehicle import Specification, Vehicle
from lastleg.model.zone import Zone
from lastleg.online.routes.lookup import came_before, own_moment, vehicle_named
from lastleg.online.routes.violations import broken_limits, overloading_orders
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.validation.faults import validated


def set_paused(state: ZoneState, event: VehiclePaused) -> None:
    """A driver's tap that was held up does not undo what was decided since."""
    tracked, time = vehicle_named(state, event.vehicle), own_moment(state, event)
    if came_before(state, event, tracked.pause_decided):
        return
    paused = event.type == "vehicle.paused"
    tracked = tracked.changed(
        paused=paused, pause_decided=time, unannounced=tracked.unannounced or paused != tracked.paused
    )
    state.fleet[event.vehicle] = _without_what_it_may_not_take(state, tracked)


def update(zone: Zone, state: ZoneState, event: VehicleUpdated) -> None:
    name, changes = event.vehicle, event.changes
    # A longer shift may be agreed just as the old one runs out.
    gone = None if name in state.fleet else state.departed.get(name)
    is_kept_on = gone is not None and not gone.broke_down and bool(changes.keys() & {"available_until", "end_by"})
    tracked = gone.vehicle if gone and is_kept_on else vehicle_named(state, name)
    if "available_from" in changes:
        tracked = _starting_at(state, tracked, changes.pop("available_from"))
    vehicle = _changed(zone, tracked, changes)
    _check_shift(state, tracked, vehicle)
    spec = vehicle.part(Specification)
    tracked = tracked.changed(spec=spec, unannounced=tracked.unannounced or is_kept_on)
    if spec.travel_profile.name != tracked.profile.name:
        tracked = _on_other_roads(zone, tracked)
    if "breaks" in changes:
        pending = tuple(rest for rest in vehicle.breaks_ahead(state.time) if rest not in tracked.remaining.breaks_taken)
        tracked = tracked.with_remaining(breaks=pending).without_breaks()
    if "speed_factor" in changes:  # the next plan sets its profile, together with the route's times
        tracked = tracked.changed(pace_samples=())
    if "max_fuel" in changes:
        level = tracked.battery.level if tracked.battery else spec.max_fuel or 0
        tracked = tracked.with_battery(None if spec.max_fuel is None else Battery(level, spec.max_fuel))
        tracked = tracked.changed(gauge=None, trail=tuple(point._replace(fuel=None) for point in tracked.trail))
    if "available_until" in changes:
        tracked = tracked.changed(signed_off=False)
    if changes.keys() & broken_limits(zone, state, tracked):  # the next plan gives back what still fits
        tracked = tracked.with_only_its_cargo()
    state.fleet[name] = _without_what_it_may_not_take(state, tracked)
    state.departed = {other: departure for other, departure in state.departed.items() if other != name}
    state.has_batteries |= spec.max_fuel is not None


def _on_other_roads(zone: Zone, tracked: VehicleState) -> VehicleState:
    """It goes on from the place that it is at or bound for, and is planned anew with what it carries."""
    map_index, profile, at = index_of(zone.network), tracked.spec.travel_profile, tracked.position.at
    if map_index.has_node(at) and not map_index.is_named(at):
        at = map_index.nearest_stop(at, profile.name)
    return tracked.with_position(at=at).without_its_route().changed(profile=profile, pace_samples=())


def _starting_at(state: ZoneState, tracked: VehicleState, start: int | None) -> VehicleState:
    """A start that has passed changes nothing for a vehicle that is at work."""
    start, first = max(state.time if start is None else start, state.time), tracked.visits[0]
    if tracked.has_begun(state.time) and start <= max(first.arrive, state.time):
        return tracked
    if tracked.carrying:
        raise Refusal(
            "shift_conflict", f"available_from: {tracked.spec.id} is at work, and carries {tracked.carrying[0]!r}"
        )
    waiting = tracked.with_position(
        available_from=start, arrived=None, busy_until=None, working_until=None, head_start=0
    )
    return waiting.changed(visits=[Visit(node=first.node, arrive=start, depart=None)], trail=(), unannounced=True)


def _changed(zone: Zone, tracked: VehicleState, changes: dict[str, Any]) -> Vehicle:
    vehicle = validated(Vehicle, dict(tracked.spec) | dict(tracked.position) | changes)
    try:
        return snap_vehicle(index_of(zone.network), vehicle, zone.policy)
    except ValueError as fault:
        raise InputError(str(fault)) from None


def _check_shift(state: ZoneState, tracked: VehicleState, vehicle: Vehicle) -> None:
    ends, start = vehicle.shift_ends, vehicle.first_tick(state.time)
    if ends is not None and not tracked.has_begun(state.time) and ends < start:
        raise Refusal(
            "shift_conflict", f"available_until: the shift would end on tick {ends}, before it starts on tick {start}"
        )
    following = tracked.next_shift.first_tick(state.time) if tracked.next_shift else None
    if following is not None and ends != tracked.spec.shift_ends and (ends is None or ends >= following):
        raise Refusal("shift_conflict", f"available_until: the next shift of {vehicle.id} starts on tick {following}")


def _without_what_it_may_not_take(state: ZoneState, tracked: VehicleState) -> VehicleState:
    """At once, or such an order could be taken as picked up before the next plan begins."""
    vehicle, ends = tracked.spec, tracked.spec.shift_ends

    def is_barred(pickup: Action) -> bool:
        order = state.orders[pickup.order].order
        is_off = tracked.paused or tracked.takes_no_more or (ends is not None and pickup.time > ends)
        return is_off or bool(order.rules_against(vehicle))

    barred = {action.order for action in tracked.actions if action.kind == "pickup" and is_barred(action)}
    tracked = tracked.without(lambda action: action.order in barred)
    too_much = overloading_orders(state, tracked)
    return tracked.without(lambda action: action.order in too_much)
