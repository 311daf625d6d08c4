"""Finds where a reported position lies: on the vehicle's own route first, and only then on the rest of the map."""

import math
from typing import NamedTuple

import numpy as np

from lastleg.maps import NearRoad, TravelTimes, fit_segments
from lastleg.online.tracking.scale import Scale
from lastleg.online.vehicle_state import Fix, VehicleState

_TICKS_LIKE_A_RADIUS = 2  # where a route passes one spot twice, being this far from its time counts as much


class Match(NamedTuple):
    node: str
    """That the vehicle is at, or bound for."""
    on_route: int | None
    """That node's place in the vehicle's trail and visits, counted as one list. None if it has left its route."""
    behind: str | None = None
    """What it comes from. None if it is at the node."""
    to_go: float = 0
    """To the node, in the map's time."""


class _Step(NamedTuple):
    node: str
    first: float
    last: float
    is_stop: bool

    def ticks_from(self, time: float) -> float:
        return max(self.first - time, time - self.last, 0)


def match_position(tracked: VehicleState, fix: Fix, travel: TravelTimes, scale: Scale, may_roam: bool) -> Match:
    """With `may_roam`, a vehicle in open space stays bound for a store wherever it is, since it can always turn."""
    job = tracked.next_job
    way = [_Step(point.node, point.left, point.left, not point.passing) for point in tracked.trail] + [
        _Step(visit.node, visit.arrive, math.inf if visit.depart is None else visit.depart, not visit.passing)
        for visit in tracked.visits[: None if job is None else job + 1]
    ]
    if scale.map_index.speed is not None:
        return _at_a_stop(tracked, way, fix, scale) or _in_open_space(tracked, way, fix, travel, scale, may_roam)
    if fix.place in scale.map_index.numbers:
        there = [index for index, step in enumerate(way) if step.node == fix.place]
        return Match(fix.place, min(there, key=lambda index: way[index].ticks_from(fix.time), default=None))
    return (
        _at_a_stop(tracked, way, fix, scale)
        or _on_the_route(way, fix, travel, scale)
        or _elsewhere(way, fix, travel, scale)
    )


def _at_a_stop(tracked: VehicleState, way: list[_Step], fix: Fix, scale: Scale) -> Match | None:
    """A vehicle that is meant to be standing at a stop keeps to it within the wider leeway."""
    here, seen = len(tracked.trail), tracked.seen_at_stop
    is_known_here = not tracked.trail or (seen is not None and seen.node == way[here].node)
    stands = is_known_here and (way[here].last > fix.time or bool(tracked.visits[0].actions))
    fits = [
        (distance / scale.radius + step.ticks_from(fix.time) / _TICKS_LIKE_A_RADIUS, -index)
        for index, step in enumerate(way)
        if step.is_stop
        and (distance := scale.distance(fix.place, step.node))
        <= (scale.leeway if stands and index == here else scale.radius)
    ]
    return Match(way[-min(fits)[1]].node, -min(fits)[1]) if fits else None


def _nearest_segment(way: list[_Step], fix: Fix, scale: Scale, within: float) -> tuple[int, float] | None:
    """The index of its end, and how far along it the position lies."""
    spots = scale.map_index.spots([step.node for step in way], scale.on_globe)
    distances, shares = fit_segments(np.array(scale.map_index.spot(fix.place, scale.on_globe)), spots[:-1], spots[1:])
    fits = [
        (
            distances[index] / scale.radius
            + max(way[index].first - fix.time, fix.time - way[index + 1].first, 0) / _TICKS_LIKE_A_RADIUS,
            index,
        )
        for index in np.flatnonzero(distances <= within).tolist()
    ]
    return (min(fits)[1] + 1, float(shares[min(fits)[1]])) if fits else None


def _on_the_route(way: list[_Step], fix: Fix, travel: TravelTimes, scale: Scale) -> Match | None:
    if (found := _nearest_segment(way, fix, scale, scale.leeway)) is None:
        return None
    index, share = found
    behind, node = way[index - 1].node, way[index].node
    step = travel.step(behind, node)
    # A vehicle that is on a road when it closes finishes it.
    return Match(
        node, index, behind, (1 - share) * (max(way[index].first - way[index - 1].last, 0) if step is None else step)
    )


def _elsewhere(way: list[_Step], fix: Fix, travel: TravelTimes, scale: Scale) -> Match:
    """Of the roads that fit about equally well, such as a street's two directions, the one that leads to its stop."""
    near = scale.map_index.roads(scale.on_globe).near(scale.map_index.spot(fix.place, scale.on_globe))
    roads = [road for road in near if travel.step(road.source, road.target) is not None]
    if not roads or roads[0].distance >= scale.distance(fix.place, node := scale.map_index.resolve(fix.place)) * (
        1 - 1e-9
    ):
        return Match(scale.map_index.resolve(fix.place), None)
    roads = [road for road in roads if road.distance <= roads[0].distance + scale.radius / 2]

    def to_go(road: NearRoad) -> float:
        return (1 - road.share) * (travel.step(road.source, road.target) or 0)

    onward = travel.times([road.target for road in roads], [way[-1].node])[:, 0] + [to_go(road) for road in roads]
    if np.isinf(onward).all():
        return Match(node, None)
    best = roads[int(onward.argmin())]
    return Match(best.target, None, best.source, to_go(best))


def _in_open_space(
    tracked: VehicleState, way: list[_Step], fix: Fix, travel: TravelTimes, scale: Scale, may_roam: bool
) -> Match:
    """Any straight line is a road here, so all there is to find is which of its stops it is bound for."""
    last, here, place = len(way) - 1, len(tracked.trail), scale.map_index.resolve(fix.place)
    has_job, needs_stores = tracked.next_job is not None, tracked.vehicle.max_fuel is not None
    stores = [i for i in range(1 if needs_stores else max(here, 1), last) if way[i].node in travel.stores]
    corners = [0, *stores, last]
    within = math.inf if has_job or may_roam else scale.leeway
    found = _nearest_segment([way[index] for index in corners], fix, scale, within) if last > 0 or has_job else None
    if found is None:
        return Match(place, None)
    index = corners[found[0]]
    return Match(way[index].node, index, place, travel.time(place, way[index].node))
