"""A graph's roads as straight segments, for finding those near a reported position."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import networkx as nx

Floats = NDArray[np.float64]
_NEAREST_SAMPLES = 40
_MOST_SAMPLES_A_ROAD = 50


class NearRoad(NamedTuple):
    source: str
    target: str
    distance: float
    share: float
    """How far along the road its nearest point lies."""


def fit_segments(point: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each segment: its distance from the point, infinite without coordinates, and the nearest point's share."""
    ways = ends - starts
    lengths = (ways * ways).sum(axis=1)
    shares = np.clip(((point - starts) * ways).sum(axis=1) / np.where(lengths > 0, lengths, 1), 0, 1)
    gaps = point - starts - shares[:, None] * ways
    distances = np.sqrt((gaps * gaps).sum(axis=1))
    return np.where(np.isnan(distances), np.inf, distances), shares


class RoadIndex:
    def __init__(self, graph: "nx.Graph[str]", numbers: dict[str, int], spots: Floats) -> None:
        """`spots` has a row for each node. Roads to a node without coordinates are left out."""
        roads = [(numbers[a], numbers[b], link["ticks"]) for a, links in graph.adjacency() for b, link in links.items()]
        table = np.array(roads, dtype=float).reshape(-1, 3)
        ends = table[:, :2].astype(int)
        lengths = np.linalg.norm(spots[ends[:, 1]] - spots[ends[:, 0]], axis=1)
        usable = lengths > 0
        self._names, self._spots, self._ends, self._lengths = list(numbers), spots, ends[usable], lengths[usable]
        speeds = self._lengths / table[usable, 2] if usable.any() else np.ones(1)
        self.usual_speed, self.top_speed = float(np.median(speeds)), float(np.percentile(speeds, 99))
        """Distance a tick."""

    @cached_property
    def _samples(self) -> tuple[Any, NDArray[np.int64]]:
        """Points along the roads, since the middle of a long one is far from both its nodes, and each one's road."""
        from scipy.spatial import KDTree

        counts = np.minimum(np.ceil(self._lengths / np.median(self._lengths)), _MOST_SAMPLES_A_ROAD).astype(int)
        roads = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(roads)) - (np.cumsum(counts) - counts)[roads] + 0.5) / counts[roads]
        starts, ends = (self._spots[self._ends[roads, end]] for end in (0, 1))
        return KDTree(starts + shares[:, None] * (ends - starts)), roads

    def near(self, point: tuple[float, ...]) -> list[NearRoad]:
        """Nearest first."""
        if not len(self._lengths):
            return []
        tree, roads = self._samples
        ends = self._ends[np.unique(roads[tree.query(point, min(_NEAREST_SAMPLES, len(roads)))[1]])]
        distances, shares = fit_segments(np.array(point), self._spots[ends[:, 0]], self._spots[ends[:, 1]])
        found = zip(ends.tolist(), distances.tolist(), shares.tolist(), strict=True)
        near = [NearRoad(self._names[a], self._names[b], distance, share) for (a, b), distance, share in found]
        return sorted(near, key=lambda road: road.distance)
