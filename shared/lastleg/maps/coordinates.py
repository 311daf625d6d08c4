"""Places as Cartesian coordinates, in which distances are simple.

On the globe they are metres in three dimensions, where a straight line stays within a millionth of the distance over
the ground for 30 km. Missing coordinates are not numbers.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.point import EARTH_RADIUS, FURTHEST, Located, Point, on_the_globe

Floats = NDArray[np.float64]
Spot = tuple[float, ...]


def spot_of(point: Located, on_globe: bool) -> Spot:
    if not on_globe:
        return (math.nan,) * 2 if point.x is None or point.y is None else (point.x, point.y)
    return (math.nan,) * 3 if point.lat is None or point.lon is None else on_the_globe(point.lat, point.lon)


def globe_spots(degrees: Floats) -> Floats:
    """From rows of a latitude and a longitude."""
    lat, lon = np.radians(degrees).T
    spots: Floats = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS * spots


def spots_of_ids(places: Iterable[str], on_globe: bool) -> tuple[list[str], Floats]:
    """Those that are coordinates of that kind, and their spots. Raises `ValueError` if one is not well formed."""
    scheme, most = ("geo:", (90, 180)) if on_globe else ("xy:", (FURTHEST, FURTHEST))
    chosen = [place for place in places if place.startswith(scheme)]
    pairs = np.array([[*map(float, place[len(scheme) :].split(","))] for place in chosen]).reshape(len(chosen), 2)
    if not (np.abs(pairs) <= most).all():
        raise ValueError("out of range")
    return chosen, globe_spots(pairs) if on_globe else pairs


def point_at(spot: Spot) -> Point:
    if len(spot) == 2:
        return Point(x=round(spot[0], 6), y=round(spot[1], 6))
    lat, lon = math.atan2(spot[2], math.hypot(*spot[:2])), math.atan2(spot[1], spot[0])
    return Point(lat=round(math.degrees(lat), 8), lon=round(math.degrees(lon), 8))


def fit_segments(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each segment: its distance from the point, infinite without coordinates, and the nearest point's share."""
    ways = ends - starts
    lengths = (ways * ways).sum(axis=-1)
    shares = np.clip(((points - starts) * ways).sum(axis=-1) / np.where(lengths > 0, lengths, 1), 0, 1)
    gaps = points - starts - shares[..., None] * ways
    distances = np.sqrt((gaps * gaps).sum(axis=-1))
    return np.where(np.isnan(distances), np.inf, distances), shares
