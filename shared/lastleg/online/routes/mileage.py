"""Counts what routes use up of a shift's limits: trips, ticks and metres of driving, and the length of its day.

A vehicle's odometer is read at the first of its visits, so the leg that it is on counts in full.
"""

import math
from collections.abc import Container, Iterator
from itertools import zip_longest

from lastleg.maps import Profile, Travel
from lastleg.model.plan import Action, Visit
from lastleg.model.timeline.stay import arrival_for
from lastleg.model.zone import Zone
from lastleg.online.state.usage import Odometer
from lastleg.online.state.vehicle import Remaining, VehicleState


def after_action(zone: Zone, loads_at: Container[str], remaining: Remaining, node: str, action: Action) -> Remaining:
    if remaining.odometer.day_began is None:
        remaining = remaining.changed(odometer=remaining.odometer.begun(arrival_for(zone.policy.service, action)))
    return remaining.after(action, node if action.kind == "pickup" and node in loads_at else None)


def along(
    zone: Zone,
    travel: Travel,
    loads_at: Container[str],
    tracked: VehicleState,
    visits: list[Visit],
    before: float = math.inf,
) -> Iterator[Remaining]:
    """What it has left at each of these visits, which begin its route, with the actions done that come `before`."""
    remaining, ways = tracked.remaining, travel.ways(tracked.profile, visits[0].arrive)
    if visits[0].actions and (zone.tracking == "assumed" or before == math.inf):
        # The day begins with the service that leads up to the action. A reported one may not come as planned.
        begins = max(arrival_for(zone.policy.service, visits[0].actions[0]), visits[0].arrive)
        remaining = remaining.changed(odometer=remaining.odometer.begun(begins)) if begins < before else remaining
    for visit, following in zip_longest(visits, visits[1:]):
        for action in visit.actions:
            if action.time < before:
                remaining = after_action(zone, loads_at, remaining, visit.node, action)
        yield remaining
        if following:
            left, metres = visit.depart or 0, ways.step_length(visit.node, following.node)
            remaining = remaining.changed(odometer=remaining.odometer.begun(left).plus(following.arrive - left, metres))


def way_between(travel: Travel, profile: Profile, source: str, target: str, time: float) -> tuple[float, float]:
    """The ticks and metres of the quickest way, or none if there is no way."""
    leg = travel.leg(profile, source, target, time)
    return (leg.time, travel.metres(profile, source, target, time)) if leg.exists else (0, 0)


def read_before(
    odometer: Odometer, travel: Travel, profile: Profile, source: str, target: str, time: float
) -> Odometer:
    """At `source`, for a vehicle that has this reading at `target`."""
    ticks, metres = way_between(travel, profile, source, target, time)
    return odometer.plus(-ticks, -metres)
