"""Shortest paths on a graph, found one source at a time so that a street map needs no all-pairs table."""

import math
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lastleg.maps.network import RoadChange

_CACHED_NODES = 8_000_000  # about 100 MB
Tree = tuple[NDArray[np.float64], NDArray[np.int32]]


class ShortestPaths:
    def __init__(
        self, graph: "nx.Graph[str]", index: Mapping[str, int], changes: Sequence[RoadChange], whole_ticks: bool
    ) -> None:
        self.edges: dict[tuple[str, str], float] = {
            (source, target): data["ticks"] for source, links in graph.adjacency() for target, data in links.items()
        }
        for change in changes:
            ticks = graph.edges[change.source, change.target]["ticks"] * change.slowdown
            way = (change.source, change.target)
            for ends in [way] if graph.is_directed() else [way, way[::-1]]:
                self.edges[ends] = math.ceil(ticks) if whole_ticks else ticks
                if change.closed:
                    del self.edges[ends]
        rows, columns = (np.array([index[ends[end]] for ends in self.edges], dtype=np.int32) for end in (0, 1))
        times = np.array(list(self.edges.values()), dtype=float)
        self._matrix = csr_array((times, (rows, columns)), shape=(len(index), len(index)))
        self._trees: OrderedDict[int, Tree] = OrderedDict()
        self._lock = threading.Lock()  # threads that solve problems on one map share its trees
        self._room = max(8, _CACHED_NODES // len(index))
        self._homeward: tuple[list[int], Tree] | None = None

    def tree(self, source: int) -> Tree:
        """The time to every node, and the node before each on its quickest path."""
        return self._trees.get(source) or self._grown([source])[0]

    def table(self, sources: Sequence[int], targets: Sequence[int]) -> NDArray[np.float64]:
        table, columns = np.empty((len(sources), len(targets))), np.array(targets, dtype=int)
        step = min(self._room, 128)
        for first in range(0, len(sources), step):
            for row, (times, _) in enumerate(self._grown(sources[first : first + step]), first):
                table[row] = times[columns]
        return table

    def towards(self, targets: list[int]) -> Tree:
        """For every node, the time to the nearest of the targets, and which that is."""
        if (homeward := self._homeward) is None or homeward[0] != targets:
            times, _, nearest = dijkstra(self._matrix.T, indices=targets, min_only=True, return_predecessors=True)
            homeward = self._homeward = targets, (times, nearest)
        return homeward[1]

    def _grown(self, sources: Sequence[int]) -> list[Tree]:
        with self._lock:
            missing = sorted({source for source in sources if source not in self._trees})
            if missing:
                times, before = dijkstra(self._matrix, indices=missing, return_predecessors=True)
                self._trees.update({source: (times[i].copy(), before[i].copy()) for i, source in enumerate(missing)})
            for source in sources:
                self._trees.move_to_end(source)
            trees = [self._trees[source] for source in sources]
            while len(self._trees) > self._room:
                self._trees.popitem(last=False)
        return trees
