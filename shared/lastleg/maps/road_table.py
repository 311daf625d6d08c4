"""A graph's roads as arrays, which hold a million where objects would not."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lastleg.maps.coordinates import Floats
from lastleg.maps.network import Edge

Numbers = NDArray[np.int32]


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
    has_addresses: NDArray[np.bool_]
    """A motorway or a tunnel has none."""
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


def _are_one_road(edge: Edge, back: Edge) -> bool:
    is_as_long = edge.length is None or back.length is None or math.isclose(edge.length, back.length, rel_tol=0.05)
    return is_as_long and back.shape == edge.shape[::-1]


def table_of(edges: Iterable[Edge], numbers: Mapping[str, int], directed: bool) -> RoadTable:
    """Of parallel edges only the quickest is kept. Two that are opposite and of one shape and length make one road."""
    quickest: dict[tuple[int, int], Edge] = {}
    for edge in edges:
        ends = numbers[edge.source], numbers[edge.target]
        if not directed and ends[::-1] in quickest:
            ends, edge = ends[::-1], edge.model_copy(update={"shape": edge.shape[::-1]})
        if ends not in quickest or edge.ticks < quickest[ends].ticks:
            quickest[ends] = edge
    rows, bends = [], list[tuple[float, float]]()
    for (source, target), edge in quickest.items():
        back = quickest.get((target, source)) if directed else edge
        if source == target or back is None or (directed and not _are_one_road(edge, back)):
            back_ticks = math.inf
        elif directed and source > target:
            continue
        else:
            back_ticks = back.ticks
        rows.append(
            (source, target, edge.ticks, back_ticks, math.nan if edge.length is None else edge.length, len(bends))
        )
        bends += edge.shape
    table = np.array(rows, dtype=float).reshape(-1, 6)
    return RoadTable(
        node_count=len(numbers),
        ends=table[:, :2].astype(np.int32),
        ticks=table[:, 2:4].copy(),
        metres=table[:, 4].copy(),
        has_addresses=np.ones(len(table), dtype=bool),
        first_bend=np.append(table[:, 5], len(bends)).astype(np.int64),
        bends=np.array(bends, dtype=float).reshape(-1, 2),
    )
