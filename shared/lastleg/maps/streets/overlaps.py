"""Which roads of one profile run along a road of another. Each has its own junctions, so ids do not tell."""

import math
from itertools import pairwise

import numpy as np

from lastleg.maps.courses import bends_between
from lastleg.maps.index import MapIndex
from lastleg.maps.point import on_the_globe

_SAME_WITHIN_METRES = 0.05  # both come from the same nodes of one extract
_PROBES = (0.4, 0.6)  # two on each straight piece, which tell its direction, and rule out a road that crosses


def overlapping_roads(owner: MapIndex, source: str, target: str, other: MapIndex) -> list[tuple[str, str]]:
    """The source and the target of each, in the direction of the owner's road."""
    bends = [on_the_globe(bend.lat, bend.lon) for bend in bends_between(owner, source, target)]
    found = dict[tuple[str, str], None]()
    for start, end in pairwise(np.array([owner.spot(source, True), *bends, owner.spot(target, True)])):
        if math.dist(start, end) < 10 * _SAME_WITHIN_METRES:
            continue
        near = (other.roads(True).near(tuple(start + probe * (end - start))) for probe in _PROBES)
        first, second = ({road: share for road, metres, share in n if metres < _SAME_WITHIN_METRES} for n in near)
        for road in sorted(first.keys() & second.keys()):
            one, two = (other.names[node] for node in other.table.ends[road].tolist())
            found[(one, two) if first[road] < second[road] else (two, one)] = None
    return list(found)
