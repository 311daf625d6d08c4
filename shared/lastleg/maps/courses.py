"""The course that a vehicle takes between two places that follow each other on a route, with the road's bends."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lastleg.maps.coordinates import Floats, Spot, fit_segments, globe_spots
from lastleg.maps.index import MapIndex


class Bend(NamedTuple):
    share: float
    """Of the way from one place to the next."""
    lat: float
    lon: float


class NearRoad(NamedTuple):
    source: str
    target: str
    distance: float
    share: float
    """How far along the road its nearest point lies."""


# Every reported position is held against each step of its vehicle's route.
_STEPS_KEPT = 100_000
_known_bends: WeakKeyDictionary[MapIndex, dict[tuple[str, str], list[Bend]]] = WeakKeyDictionary()


def _stretch(map_index: MapIndex, source: str, target: str) -> tuple[int, float, float] | None:
    if not map_index.is_graph:
        return None
    start, end = map_index.position(source), map_index.position(target)
    return None if start is None or end is None else map_index.table.stretch(start, end)


def has_bends(map_index: MapIndex) -> bool:
    return map_index.is_graph and map_index.takes_degrees and len(map_index.table.bends) > 0


def bends_between(map_index: MapIndex, source: str, target: str) -> list[Bend]:
    if not has_bends(map_index):
        return []
    known = _known_bends.setdefault(map_index, {})
    if (bends := known.get((source, target))) is None:
        if len(known) > _STEPS_KEPT:
            known.clear()
        bends = known[source, target] = _find_bends(map_index, source, target)
    return bends


def _find_bends(map_index: MapIndex, source: str, target: str) -> list[Bend]:
    if (stretch := _stretch(map_index, source, target)) is None:
        return []
    (road, start, end), table = stretch, map_index.table
    first, last = table.first_bend[road : road + 2].tolist()
    if first == last or start == end:
        return []
    shares = ((map_index.roads(True).bend_shares(road) - start) / (end - start)).tolist()
    bends = (Bend(share, *degrees) for share, degrees in zip(shares, table.bends[first:last].tolist(), strict=True))
    return sorted(bend for bend in bends if 0 < bend.share < 1)


def metres_between(map_index: MapIndex, source: str, target: str) -> float | None:
    """On a map that `has_lengths`. None if no road leads straight from one to the other."""
    on_globe, numbers = map_index.takes_degrees, map_index.numbers
    if (matrix := map_index.matrix) is not None and (distances := map_index.legs.distances) is not None:
        leg = (numbers[source], numbers[target]) if source in numbers and target in numbers else None
        return distances.item(leg) if leg and matrix[leg] < math.inf else None
    if not map_index.is_graph:
        return math.dist(map_index.spot(source, on_globe), map_index.spot(target, on_globe))
    if (stretch := _stretch(map_index, source, target)) is None:
        return None
    road, start, end = stretch
    return abs(end - start) * map_index.road_metres.item(road)


def spot_between(map_index: MapIndex, source: str, target: str, share: float) -> Spot:
    """In the map's own kind of coordinates."""
    start, end = (map_index.spot(map_index.stop_for(place)) for place in (source, target))
    if map_index.on_globe and (bends := bends_between(map_index, source, target)):
        corners = np.vstack([start, globe_spots(np.array(bends)[:, 1:]), end])
        return tuple(float(np.interp(share, [0, *(bend.share for bend in bends), 1], axis)) for axis in corners.T)
    return tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))


def fit_route(map_index: MapIndex, place: str, route: Sequence[str], on_globe: bool) -> tuple[Floats, Floats]:
    """For each step of the route: its distance from the place, and the share of it that is nearest."""
    point = np.array(map_index.spot(place, on_globe))
    spots = map_index.spots([map_index.stop_for(node) for node in route], on_globe)
    if not on_globe or not has_bends(map_index) or len(route) < 2:
        return fit_segments(point, spots[:-1], spots[1:])
    steps = [bends_between(map_index, source, target) for source, target in pairwise(route)]
    bends, counts = np.array([bend for step in steps for bend in step]).reshape(-1, 3), np.array(list(map(len, steps)))
    step_of_bend = np.repeat(np.arange(len(steps)), counts)
    corners = np.insert(spots, step_of_bend + 1, globe_spots(bends[:, 1:]), axis=0)
    steps_passed = np.insert(np.arange(len(route), dtype=float), step_of_bend + 1, step_of_bend + bends[:, 0])
    distances, along = fit_segments(point, corners[:-1], corners[1:])
    by_step = np.lexsort([distances, np.repeat(np.arange(len(steps)), counts + 1)])
    nearest = by_step[np.cumsum(counts + 1) - counts - 1]
    return distances[nearest], (steps_passed[:-1] + along * np.diff(steps_passed))[nearest] - np.arange(len(steps))


def roads_near(map_index: MapIndex, place: str, on_globe: bool) -> list[NearRoad]:
    """Nearest first, in each direction that is open."""
    table, found = map_index.table, []
    for road, distance, share in map_index.roads(on_globe).near(map_index.spot(place, on_globe)):
        one, other = (map_index.names[end] for end in table.ends[road].tolist())
        ways = NearRoad(one, other, distance, share), NearRoad(other, one, distance, 1 - share)
        found += [way for way, ticks in zip(ways, table.ticks[road].tolist(), strict=True) if ticks < math.inf]
    return found
