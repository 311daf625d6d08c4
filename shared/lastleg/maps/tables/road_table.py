"""A graph's roads as arrays, which hold a million where objects would not."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lastleg.maps.coordinates import Floats
from lastleg.maps.streets.frontage import Frontage
from lastleg.maps.tables.arrays import EdgeColumns

Numbers = NDArray[np.int32]
_SAME_LENGTH_WITHIN = 0.05


class RoadPoint(NamedTuple):
    """A place beside a road."""

    road: int
    share: float
    """Of the way from the road's first end to its second."""


Position = int | RoadPoint
"""A node's number, or a place between two."""


@dataclass(frozen=True)
class RoadTable:
    """A row for each road, which may be open both ways. No two lead from the same node to the same other one."""

    node_count: int
    ends: Numbers
    ticks: Floats
    """Forwards and backwards. Infinite against a one-way street."""
    metres: Floats
    """Not a number where the map does not say."""
    frontage: NDArray[np.uint8]
    first_bend: NDArray[np.int64]
    """Where each road's bends start, and at last their number."""
    bends: Floats
    """Latitudes and longitudes."""

    @cached_property
    def _directions(self) -> NDArray[np.int64]:
        """Those that are open, by source and then target. Each is twice its road's number, plus 1 if backwards."""
        is_open = np.flatnonzero(np.isfinite(self.ticks.ravel()))
        ends = self.ends.ravel()
        return is_open[np.argsort(ends[is_open].astype(np.int64) * self.node_count + ends[is_open ^ 1], kind="stable")]

    @cached_property
    def links(self) -> "csr_array":
        """The ticks from each node to its neighbours."""
        ends, directions = self.ends.ravel(), self._directions
        firsts = np.searchsorted(ends[directions], np.arange(self.node_count + 1)).astype(np.int32)
        return csr_array((self.ticks.ravel()[directions], ends[directions ^ 1], firsts), shape=(self.node_count,) * 2)

    @property
    def link_roads(self) -> NDArray[np.int64]:
        """The road of each entry in the data of `links`."""
        return self._directions // 2

    def link(self, source: int, target: int) -> int | None:
        """Its place in the data of `links`."""
        first, last = self.links.indptr[source : source + 2].tolist()
        neighbours = self.links.indices[first:last].tolist()
        return first + neighbours.index(target) if target in neighbours else None

    def stretch(self, source: Position, target: Position) -> tuple[int, float, float] | None:
        """The road that leads straight from one to the other, and the share of it at which each lies."""
        if isinstance(source, int) and isinstance(target, int):
            if (link := self.link(source, target)) is None:
                return None
            road, backwards = divmod(self._directions.item(link), 2)
            return road, backwards, 1 - backwards
        road = next(place.road for place in (source, target) if isinstance(place, RoadPoint))
        first, last = (self._share_at(road, place) for place in (source, target))
        return None if first is None or last is None else (road, first, last)

    def _share_at(self, road: int, place: Position) -> float | None:
        if isinstance(place, RoadPoint):
            return place.share if place.road == road else None
        ends = self.ends[road].tolist()
        return ends.index(place) if place in ends else None

    @cached_property
    def mainland(self) -> NDArray[np.bool_]:
        """For each node: whether it is in the largest set of nodes that can all reach each other."""
        parts = connected_components(self.links, connection="strong")[1]
        is_in: NDArray[np.bool_] = parts == np.bincount(parts).argmax()
        return is_in


def table_of(edges: EdgeColumns, node_count: int, directed: bool) -> RoadTable:
    """Of parallel edges only the quickest is kept. Two that are opposite and of one shape and length make one road.

    A road stands where its first edge does, and runs the same way.
    """
    ends = (edges.ends if directed else np.sort(edges.ends, axis=1)).astype(np.int64)
    keys = ends[:, 0] * node_count + ends[:, 1]
    order = np.lexsort((edges.ticks, keys))
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    keys, quickest, firsts = keys[order[starts]], order[starts], np.minimum.reduceat(order, starts)
    sources, targets = edges.ends[firsts].astype(np.int64).T
    has_back, backs, is_kept = sources != targets, quickest, np.ones(len(keys), dtype=bool)
    if directed:
        opposite = np.minimum(np.searchsorted(keys, targets * node_count + sources), len(keys) - 1)
        has_back &= keys[opposite] == targets * node_count + sources
        backs = quickest[opposite]
        has_back[has_back] = _are_one_road(edges, quickest[has_back], backs[has_back])
        is_kept = ~has_back | (sources < targets)
    roads = np.flatnonzero(is_kept)[np.argsort(firsts[is_kept])]
    kept = quickest[roads]
    return RoadTable(
        node_count=node_count,
        ends=edges.ends[firsts[roads]],
        ticks=np.column_stack([edges.ticks[kept], np.where(has_back, edges.ticks[backs], np.inf)[roads]]),
        metres=edges.metres[kept],
        frontage=np.full(len(roads), Frontage.DOORS, dtype=np.uint8),
        first_bend=np.concatenate([[0], np.cumsum(edges.bend_counts[kept], dtype=np.int64)]),
        bends=_shapes(edges, kept, backwards=edges.ends[kept, 0] != sources[roads]),
    )


def _are_one_road(edges: EdgeColumns, forth: NDArray[np.int64], back: NDArray[np.int64]) -> NDArray[np.bool_]:
    there, home = edges.metres[forth], edges.metres[back]
    are_alike: NDArray[np.bool_] = ~(np.abs(there - home) > _SAME_LENGTH_WITHIN * np.maximum(there, home))
    are_alike &= edges.bend_counts[forth] == edges.bend_counts[back]
    pairs = np.flatnonzero(are_alike)
    differ = (_shapes(edges, forth[pairs], False) != _shapes(edges, back[pairs], True)).any(axis=1)
    are_alike[np.repeat(pairs, edges.bend_counts[forth[pairs]])[differ]] = False
    return are_alike


def _shapes(edges: EdgeColumns, chosen: NDArray[np.int64], backwards: NDArray[np.bool_] | bool) -> Floats:
    """The bends of those edges, end to end."""
    counts, stops = edges.bend_counts[chosen], np.cumsum(edges.bend_counts)[chosen]
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    is_reversed = np.repeat(np.broadcast_to(backwards, counts.shape), counts)
    rows = np.where(is_reversed, np.repeat(stops, counts) - 1 - steps, np.repeat(stops - counts, counts) + steps)
    bends: Floats = edges.bends[rows]
    return bends
