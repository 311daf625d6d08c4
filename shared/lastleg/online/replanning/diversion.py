"""Lets an empty vehicle in open space turn round: it is planned from where it is, and not from its next stop."""

from lastleg.maps import Travel
from lastleg.model.plan import Visit
from lastleg.online.routes.mileage import way_between
from lastleg.online.state.vehicle import VehicleState


def free_to_turn(tracked: VehicleState, now: int, travel: Travel) -> VehicleState:
    """The same route, with a first visit at the point that it has reached."""
    target = tracked.visits[0]
    if travel.map_index.speed is None or tracked.carrying or not tracked.trail or target.arrive <= now:
        return tracked
    origin, ticks = tracked.trail[-1], target.arrive - now
    whole = travel.leg(tracked.profile, origin.node, target.node, origin.left).time
    left = min(max(whole - (now - origin.left), ticks - 0.99), ticks)
    if not 0 < left <= whole:
        return tracked
    point = travel.map_index.point_between(origin.node, target.node, 1 - left / whole)
    # It must round to the arrival that is planned, or going straight on would look like a change.
    if travel.leg(tracked.profile, point, target.node, now).ticks > ticks:
        point = travel.map_index.point_between(origin.node, target.node, 1 - (left - 0.001) / whole)
    turned = tracked.with_position(at=point, available_from=now, arrived=now, busy_until=None)
    turned = turned.with_battery(origin.battery_at(now, tracked.battery) or tracked.battery)
    _, metres = way_between(travel, tracked.profile, point, target.node, now)
    turned = turned.with_remaining(odometer=tracked.remaining.odometer.plus(-ticks, -metres))
    return turned.changed(visits=[Visit(node=point, arrive=now, depart=now), *tracked.visits])


def without_needless_turn(route: list[Visit], bound_for: Visit) -> list[Visit]:
    """A route from such a point. If it goes straight on, it starts at the stop that the vehicle was bound for."""
    goes_on = len(route) > 1 and (route[1].node, route[1].arrive) == (bound_for.node, bound_for.arrive)
    return route[1:] if goes_on and not route[0].actions else route
