"""Moves the estimate of a vehicle to where it was seen. Its stops stay, and its times follow."""

import math
from itertools import pairwise

from lastleg.maps import Leg, Travel
from lastleg.model.plan import Visit
from lastleg.model.timeline.driving import drive, legs
from lastleg.model.timeline.energy import Battery
from lastleg.model.zone import Zone
from lastleg.online.routes.mileage import along, read_before, way_between
from lastleg.online.routes.progress import moved_on, waypoints
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.state.usage import Odometer
from lastleg.online.state.vehicle import LegMark, VehicleState, Waypoint
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.map_matching import Match


def relocated(
    zone: Zone, state: ZoneState, tracked: VehicleState, match: Match, time: float, tolerance: float
) -> VehicleState:
    """`tolerance` is how far the match may be out, in the map's time. The result is brought up to the state's time."""
    return moved_on(zone, state, placed(zone, state, tracked, match, time, tolerance))


def placed(
    zone: Zone, state: ZoneState, tracked: VehicleState, match: Match, time: float, tolerance: float
) -> VehicleState:
    """The vehicle as it stood at `time`."""
    travel, first = state.travel(zone), tracked.visits[0]
    if not match.behind and match.on_route == len(tracked.trail) and first.arrive <= max(time, state.time):
        return tracked.changed(trail=())
    visits, arrival = _visits_from(tracked, match, travel), float(math.floor(time))
    if match.behind:
        arrival, is_on_time = _arrival(tracked, visits, match, time, travel, tolerance)
        if is_on_time and zone.tracking == "assumed":
            return tracked
    elif not tracked.has_begun(state.time):
        arrival = first.arrive
    passed, odometer = _way_to(zone, travel, tracked, match)
    if match.on_route is None or (match.behind and travel.map_index.speed is not None):
        odometer = _read_off_its_route(tracked, match, passed, odometer, time, travel, tolerance)
    arrive, battery = math.ceil(arrival - 1e-9), _battery_at(tracked, passed, time)
    changes: dict[str, object] = {"at": match.node, "busy_until": None, "working_until": None, "loading": False}
    if tracked.has_begun(state.time):
        changes["arrived"] = arrive
    level, profile = battery.level if battery else None, tracked.profile
    trail = tuple(
        Waypoint(node, time, True, level, read_before(odometer, travel, profile, node, match.node, time))
        for node in match.behind
    )
    moved = tracked.with_position(**changes).with_remaining(odometer=odometer).changed(visits=visits, trail=trail)
    if battery:
        refuels = match.node in travel.roles.chargers and not visits[0].passing
        moved = moved.with_battery(battery.filled() if refuels else battery.drained(arrive - time))
    moved = rescheduled(zone, state, moved, arrival)
    is_astray = match.on_route is None and not moved.actions
    displaced = travel.leg(tracked.profile, tracked.position.at, match.node, time).map_time if is_astray else 0
    shift = moved.free_at - tracked.free_at + min(displaced, zone.policy.horizon)
    return moved.changed(drift=tracked.drift + shift)


def leg_mark(tracked: VehicleState, match: Match, time: float, travel: Travel) -> LegMark | None:
    """None at a stop, where time passes that is not driving."""
    if not match.behind:
        return None
    stop, onward = _next_stop(tracked, _visits_from(tracked, match, travel), time, travel)
    return LegMark(stop.node, round(match.to_go + onward.map_time, 4), time)


def _next_stop(tracked: VehicleState, visits: list[Visit], time: float, travel: Travel) -> tuple[Visit, Leg]:
    """With the way to it from the first of the visits, which may be that stop."""
    if not visits[0].passing:
        return visits[0], Leg(0, 0, 0)
    leg = next(legs(visits))
    *_, whole = drive(travel, tracked.profile, leg, time)
    return leg[-1], whole


def _visits_from(tracked: VehicleState, match: Match, travel: Travel) -> list[Visit]:
    """Its route from the matched node on, with times still to be set."""
    behind = len(tracked.trail)
    if match.on_route is not None and match.on_route >= behind:
        return tracked.visits[match.on_route - behind :]
    if match.on_route is not None:
        again = [(point.node, math.ceil(point.left), point.passing) for point in tracked.trail[match.on_route :]]
        return [
            *(Visit(node=node, arrive=tick, depart=tick, passing=passing) for node, tick, passing in again),
            *tracked.visits,
        ]
    job, tick = tracked.next_job, tracked.visits[0].arrive
    if job is None or not travel.leg(tracked.profile, match.node, tracked.visits[job].node, tick).exists:
        return [Visit(node=match.node, arrive=tick, depart=None)]
    if match.node == tracked.visits[job].node:
        return tracked.visits[job:]
    by_leg = travel.rounds_by_leg(tracked.profile)
    between = [node for node, _ in travel.ways(tracked.profile, tick).path(match.node, tracked.visits[job].node)[:-1]]
    first = Visit(node=match.node, arrive=tick, depart=tick, passing=by_leg and bool(match.behind))
    return [
        first,
        *(Visit(node=node, arrive=tick, depart=tick, passing=by_leg) for node in between),
        *tracked.visits[job:],
    ]


def _arrival(
    tracked: VehicleState, visits: list[Visit], match: Match, time: float, travel: Travel, tolerance: float
) -> tuple[float, bool]:
    """At the first of the visits, and whether that keeps the tick planned for the next stop.

    Noise must not tip that tick back and forth, so it stands until the position is clearly against it.
    """
    stop, leg = _next_stop(tracked, visits, time, travel)
    onward, planned, margin = leg.time, stop.arrive, tracked.profile.time(tolerance)
    at_stop = time + tracked.profile.time(match.to_go) + onward
    is_on_time = match.on_route is not None and planned > time and planned - 1 - margin < at_stop <= planned + margin
    at_stop = min(max(at_stop, planned - 1 + 1e-6), planned) if is_on_time else at_stop - min(margin / 2, 0.1)
    return max(at_stop - onward, time + 1e-6), is_on_time


def _way_to(zone: Zone, travel: Travel, tracked: VehicleState, match: Match) -> tuple[tuple[Waypoint, ...], Odometer]:
    """The places that it has left, from where it was last known to be, and its route's reading at the matched node."""
    if match.on_route is None:
        return tracked.trail[:1], tracked.last_known[1]
    if (ahead := match.on_route - len(tracked.trail)) < 0:
        return tracked.trail[: max(match.on_route, 1)], tracked.trail[match.on_route].odometer
    *left, there = along(zone, travel, (), tracked, tracked.visits[: ahead + 1], before=-math.inf)
    return (*tracked.trail, *waypoints(tracked, left, travel)), there.odometer


def _read_off_its_route(
    tracked: VehicleState,
    match: Match,
    passed: tuple[Waypoint, ...],
    odometer: Odometer,
    time: float,
    travel: Travel,
    tolerance: float,
) -> Odometer:
    """It has come by the quickest way. In open space it is bound for its stop from anywhere, and may have strayed."""
    source = passed[-1].node if passed else tracked.position.at
    if odometer.day_began is None or (source == match.node and not match.behind):
        return odometer  # before its day, it only shows where that will begin
    steps = pairwise([source, *match.behind, match.node])
    ticks, metres = map(sum, zip(*(way_between(travel, tracked.profile, *step, time) for step in steps), strict=True))
    if match.on_route is None:
        return odometer.plus(ticks, metres)
    straight, length = way_between(travel, tracked.profile, source, match.node, time)
    is_noise = ticks - straight <= tracked.profile.time(tolerance)
    return odometer if is_noise else odometer.plus(ticks - straight, metres - length)


def _battery_at(tracked: VehicleState, passed: tuple[Waypoint, ...], time: float) -> Battery | None:
    """Counted from the last place that it has left: it has not been to a store that it was only thought to reach."""
    if (battery := tracked.battery) is None:
        return None
    if passed and (since := passed[-1].battery_at(time, battery)):
        return min(since, since.filled())
    return battery.drained(max(time - tracked.visits[0].arrive, 0))
