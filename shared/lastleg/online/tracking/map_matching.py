"""Finds where a reported position lies: on the vehicle's own route first, and only then on the rest of the map."""

import math
import sys
from typing import NamedTuple

import numpy as np

from lastleg.maps import NearRoad, Travel, Ways, fit_route, roads_near
from lastleg.online.state.vehicle import Fix, VehicleState
from lastleg.online.tracking.scale import Scale

_TICKS_LIKE_A_RADIUS = 2  # where a route passes one spot twice, being this far from its time counts as much


class Match(NamedTuple):
    node: str
    """That the vehicle is at, or bound for."""
    on_route: int | None
    """That node's place in the vehicle's trail and visits, counted as one list. None if it has left its route."""
    behind: tuple[str, ...] = ()
    """The place that it comes from, and any that it is just passing. Empty if it is at the node."""
    to_go: float = 0
    """To the node, in the map's time."""


class _Step(NamedTuple):
    node: str
    first: float
    last: float
    is_stop: bool

    def ticks_from(self, time: float) -> float:
        return max(self.first - time, time - self.last, 0)


class _Fit(NamedTuple):
    """How well a position fits a stop, or the road that ends at one of the route's nodes."""

    misfit: float
    end: int
    share: float


def match_position(tracked: VehicleState, fix: Fix, travel: Travel, scale: Scale, may_roam: bool) -> Match:
    """With `may_roam`, a vehicle in open space stays bound for a store wherever it is, since it can always turn."""
    job, ways = tracked.next_job, travel.ways(tracked.profile, fix.time)
    way = [_Step(point.node, point.left, point.left, not point.passing) for point in tracked.trail] + [
        _Step(visit.node, visit.arrive, math.inf if visit.depart is None else visit.depart, not visit.passing)
        for visit in tracked.visits[: None if job is None else job + 1]
    ]
    stop = _nearest_stop(tracked, way, fix, scale)
    if scale.map_index.speed is not None:
        return _at(way, stop) if stop else _in_open_space(tracked, way, fix, travel, scale, may_roam)
    if fix.place in scale.map_index.numbers:
        there = [index for index, step in enumerate(way) if step.node == fix.place]
        return Match(fix.place, min(there, key=lambda index: way[index].ticks_from(fix.time), default=None))
    # A matrix does not say where its legs run, so a vehicle with somewhere to go is on its way wherever it is.
    is_anywhere = scale.map_index.matrix is not None and job is not None
    road = _nearest_segment(way, fix, scale, sys.float_info.max if is_anywhere else scale.leeway)
    if stop and not (road and travel.streets and _is_driving_past(tracked, way, fix, stop, road, ways, scale)):
        return _at(way, stop)
    return _along(way, fix, road, ways, scale) if road else _elsewhere(way, fix, ways, scale)


def _at(way: list[_Step], stop: _Fit) -> Match:
    return Match(way[stop.end].node, stop.end)


def _nearest_stop(tracked: VehicleState, way: list[_Step], fix: Fix, scale: Scale) -> _Fit | None:
    """A vehicle that is meant to be standing at a stop keeps to it within the wider leeway."""
    standing = len(tracked.trail) if _stands(tracked, fix) else None
    fits = [
        _Fit(distance / scale.radius + step.ticks_from(fix.time) / _TICKS_LIKE_A_RADIUS, index, 1)
        for index, step in enumerate(way)
        if step.is_stop
        and (distance := scale.distance_to_stop(fix.place, step.node))
        <= (scale.leeway if index == standing else scale.radius)
    ]
    return min(reversed(fits), key=lambda fit: fit.misfit, default=None)


def _stands(tracked: VehicleState, fix: Fix) -> bool:
    first = tracked.visits[0]
    return not tracked.trail and (first.depart is None or first.depart > fix.time or bool(first.actions))


def _nearest_segment(way: list[_Step], fix: Fix, scale: Scale, within: float) -> _Fit | None:
    distances, shares = fit_route(scale.map_index, fix.place, [step.node for step in way], scale.on_globe)

    def fit(start: int) -> _Fit:
        ticks_off = max(way[start].first - 1 - fix.time, fix.time - way[start + 1].first, 0)
        return _Fit(distances[start] / scale.radius + ticks_off / _TICKS_LIKE_A_RADIUS, start + 1, float(shares[start]))

    return min(map(fit, np.flatnonzero(distances <= within).tolist()), default=None)


def _is_driving_past(
    tracked: VehicleState, way: list[_Step], fix: Fix, stop: _Fit, road: _Fit, ways: Ways, scale: Scale
) -> bool:
    """A stop on the far side of a divided road is passed before it is reached, and again after it is left."""
    if stop.end < len(tracked.trail):
        return road.misfit < stop.misfit
    is_parked = _stands(tracked, fix) or (
        tracked.fix is not None and scale.distance(tracked.fix.place, fix.place) <= scale.radius
    )
    still_to_drive = sum(_ticks_to(way, end, ways) for end in range(road.end + 1, stop.end + 1))
    return not is_parked and road.misfit < stop.misfit and still_to_drive > 4 * scale.tolerance


def _ticks_to(way: list[_Step], end: int, ways: Ways) -> float:
    step = ways.step(way[end - 1].node, way[end].node)
    return max(way[end].first - way[end - 1].last, 0) if step is None else step  # a road that has just closed


def _along(way: list[_Step], fix: Fix, road: _Fit, ways: Ways, scale: Scale) -> Match:
    """It may already be past a junction within the radius, and is too near to turn off there anyway."""
    end, to_go = road.end, (1 - road.share) * _ticks_to(way, road.end, ways)
    while not way[end].is_stop and scale.distance(fix.place, way[end].node) < scale.radius:
        end += 1
        to_go += _ticks_to(way, end, ways)
    return Match(way[end].node, end, tuple(step.node for step in way[road.end - 1 : end]), to_go)


def _elsewhere(way: list[_Step], fix: Fix, ways: Ways, scale: Scale) -> Match:
    """Of the roads that fit about equally well, such as a street's two directions, the one that leads to its stop."""
    node, near = scale.nearest_stop(fix.place), roads_near(scale.map_index, fix.place, scale.on_globe)
    roads = [road for road in near if ways.step(road.source, road.target) is not None]
    if not roads or roads[0].distance >= scale.distance(fix.place, node) * (1 - 1e-9):
        return Match(node, None)
    roads = [road for road in roads if road.distance <= roads[0].distance + scale.radius / 2]

    def to_go(road: NearRoad) -> float:
        return (1 - road.share) * (ways.step(road.source, road.target) or 0)

    onward = ways.times([road.target for road in roads], [way[-1].node])[:, 0] + [to_go(road) for road in roads]
    if np.isinf(onward).all():
        return Match(node, None)
    best = roads[int(onward.argmin())]
    return Match(best.target, None, (best.source,), to_go(best))


def _in_open_space(
    tracked: VehicleState, way: list[_Step], fix: Fix, travel: Travel, scale: Scale, may_roam: bool
) -> Match:
    """Any straight line is a road here, so all there is to find is which of its stops it is bound for."""
    last, here, place = len(way) - 1, len(tracked.trail), scale.nearest_stop(fix.place)
    has_job, has_battery = tracked.next_job is not None, tracked.spec.max_fuel is not None
    first, places = (1, travel.roles.chargers) if has_battery else (max(here, 1), travel.roles.parking)
    corners = [0, *(index for index in range(first, last) if way[index].node in places), last]
    within = math.inf if has_job or may_roam else scale.leeway
    found = _nearest_segment([way[index] for index in corners], fix, scale, within) if last > 0 or has_job else None
    if found is None:
        return Match(place, None)
    index = corners[found.end]
    return Match(
        way[index].node, index, (place,), travel.leg(tracked.profile, place, way[index].node, fix.time).map_time
    )
