"""The roads as lines in one kind of coordinates: which are near a point, and where a point on one lies."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.coordinates import Floats, Spot, fit_segments, globe_spots
from lastleg.maps.tables.road_table import RoadTable

Rows = NDArray[np.int64]
_FIRST_SAMPLES, _NEAR_SAMPLES = 12, 24
_MOST_FITS_AT_ONCE = 500_000


class RoadIndex:
    def __init__(self, table: RoadTable, node_spots: Floats) -> None:
        """Bends are known only in degrees, so in x and y every road is straight."""
        on_globe, count = node_spots.shape[1] == 3, len(table.ends)
        self._table, self._spots = table, np.vstack([node_spots, globe_spots(table.bends)]) if on_globe else node_spots
        self._first_segment = np.arange(count + 1) + (table.first_bend if on_globe else 0)
        self._roads = np.repeat(np.arange(count, dtype=np.int32), np.diff(self._first_segment))
        # Each segment ends at the next bend, unless it is its road's last.
        self._ends = np.arange(len(self._roads), dtype=np.int32) - self._roads + np.int32(len(node_spots))
        self._starts = self._ends - 1
        self._starts[self._first_segment[:-1]], self._ends[self._first_segment[1:] - 1] = table.ends.T
        self._lengths = np.nan_to_num(np.linalg.norm(self._spots[self._ends] - self._spots[self._starts], axis=1))
        self._passed = np.concatenate([[0], np.cumsum(self._lengths)])
        """Before each segment, with all roads laid end to end."""
        self.lengths: Floats = np.bincount(self._roads, self._lengths, count).astype(float)
        """Of each road; 0 if one of its nodes has no coordinates."""

    @cached_property
    def _speeds(self) -> tuple[float, float]:
        speeds = (self.lengths[:, None] / self._table.ticks).ravel()
        speeds = speeds[speeds > 0] if speeds.any() else np.ones(1)
        return float(np.median(speeds)), float(np.percentile(speeds, 99))

    @property
    def usual_speed(self) -> float:
        """Distance a tick."""
        return self._speeds[0]

    @property
    def top_speed(self) -> float:
        return self._speeds[1]

    @cached_property
    def _samples(self) -> tuple[Any, Rows, float]:
        """Points along the segments, since the middle of a long one is far from both its ends. With them come each
        one's segment, and how far a point of a segment can be from the nearest."""
        from scipy.spatial import KDTree  # slow to import, and most maps never see an address

        spacing = 1.5 * float(self._lengths[self._lengths > 0].mean())
        counts = np.ceil(self._lengths / spacing).astype(np.int64)
        segments = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(segments)) - (np.cumsum(counts) - counts)[segments] + 0.5) / counts[segments]
        spots = self._spots[self._starts[segments]] * (1 - shares[:, None])
        spots += self._spots[self._ends[segments]] * shares[:, None]
        return KDTree(spots, leafsize=32, balanced_tree=False), segments, spacing / 2

    def _fit(self, points: Floats, count: int) -> tuple[Rows, Floats, Floats, Floats]:
        """The roads of that many samples around each point, the distance to each and the share of it that is nearest,
        and a distance within which no road is missing."""
        tree, sampled, slack = self._samples
        count = min(count, len(sampled))
        radii, samples = (found.reshape(len(points), count) for found in tree.query(points, count))
        segments = sampled[samples]
        starts, ends = self._spots[self._starts[segments]], self._spots[self._ends[segments]]
        distances, along = fit_segments(points[:, None], starts, ends)
        roads = self._roads[segments].astype(np.int64)
        passed = self._passed[segments] - self._passed[self._first_segment[roads]] + along * self._lengths[segments]
        complete = radii[:, -1] - slack if count < len(sampled) else np.full(len(points), np.inf)
        return roads, distances, np.clip(passed / self.lengths[roads], 0, 1), complete

    def near(self, point: Spot) -> list[tuple[int, float, float]]:
        """Some roads, nearest first, each with its distance and the share of it that is nearest."""
        if not self.lengths.any():
            return []
        roads, distances, shares = (found[0].tolist() for found in self._fit(np.array([point]), _NEAR_SAMPLES)[:3])
        nearest: dict[int, tuple[int, float, float]] = {}
        for distance, road, share in sorted(zip(distances, roads, shares, strict=True)):
            nearest.setdefault(road, (road, distance, share))
        return list(nearest.values())

    def nearest_stops(
        self, points: Floats, pieces: Rows, within: float, count: int = _FIRST_SAMPLES
    ) -> tuple[Rows, Rows, Floats]:
        """For each point: the nearest road, how many of its pieces come before the nearest stop, and the distance.

        Stops lie where `pieces` divides each road, and one with no pieces is passed over. Beyond `within`, the road
        may not be the nearest.
        """
        if len(points) > 1 and len(points) * count > _MOST_FITS_AT_ONCE:
            halves = (self.nearest_stops(half, pieces, within, count) for half in np.array_split(points, 2))
            roads, stops, least = map(np.concatenate, zip(*halves, strict=True))
            return roads, stops, least
        found, distances, shares, complete = self._fit(points, count)
        distances[pieces[found] == 0] = np.inf
        least, nearest = distances.min(axis=1), np.rint(shares * pieces[found])
        # Where roads cross or overlap, the choice must not hang on rounding, and a stop must snap to itself.
        rounding = 0.005 if points.shape[1] == 3 else 1e-5
        is_between_stops = np.abs(shares - nearest / np.maximum(pieces[found], 1)) * self.lengths[found] > rounding
        ranks = np.where(distances <= least[:, None] + rounding, found + len(pieces) * is_between_stops, np.inf)
        chosen = np.arange(len(points)), ranks.argmin(axis=1)
        roads, stops = found[chosen], nearest[chosen].astype(np.int64)
        if len(rest := np.flatnonzero(complete < np.minimum(least + rounding, within))):
            roads[rest], stops[rest], least[rest] = self.nearest_stops(points[rest], pieces, within, 4 * count)
        return roads, stops, least

    def spots_on(self, roads: Rows, shares: Floats) -> Floats:
        firsts, lasts = self._first_segment[roads], self._first_segment[roads + 1] - 1
        passed = self._passed[firsts] + shares * self.lengths[roads]
        segments = np.clip(np.searchsorted(self._passed, passed, side="right") - 1, firsts, lasts)
        along = (passed - self._passed[segments]) / np.where(self._lengths[segments] > 0, self._lengths[segments], 1)
        starts = self._spots[self._starts[segments]]
        spots: Floats = starts + along[:, None] * (self._spots[self._ends[segments]] - starts)
        return spots

    def bend_shares(self, road: int) -> Floats:
        first, last = self._first_segment[road : road + 2].tolist()
        shares: Floats = (self._passed[first + 1 : last] - self._passed[first]) / (self.lengths[road] or 1)
        return shares
