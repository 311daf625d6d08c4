"""A `vehicle.reported` event: a position, a fuel level or both."""

from lastleg.errors import InputError
from lastleg.maps import index_of
from lastleg.model.events import VehicleReported
from lastleg.model.map_checks import snap_position
from lastleg.model.zone import Zone
from lastleg.online.routes.lookup import vehicle_named
from lastleg.online.state.vehicle import Fix
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.battery import take_reading
from lastleg.online.tracking.positions import take_position
from lastleg.online.tracking.silence import note_heard


def take_report(zone: Zone, state: ZoneState, event: VehicleReported) -> None:
    if event.vehicle not in state.fleet and event.vehicle in state.departed:
        return  # a phone goes on reporting for a while after its driver has signed off
    tracked = vehicle_named(state, event.vehicle)
    if event.fuel is not None and tracked.spec.max_fuel is None:
        raise InputError(f"fuel: {event.vehicle!r} has no max_fuel")
    if event.at is not None:  # it may be within reach of another profile's roads only
        snap_position(index_of(zone.network), "at", event.at, tracked.profile)
    time = (state.time if event.time is None else event.time) + event.into_tick
    if time >= tracked.known_until:
        tracked = note_heard(zone, state, tracked)
    if event.at is not None:
        tracked = take_position(zone, state, tracked, Fix(event.at, time))
    if event.fuel is not None:
        tracked = take_reading(zone, state, tracked, event.fuel, time)
    state.fleet[event.vehicle] = tracked
