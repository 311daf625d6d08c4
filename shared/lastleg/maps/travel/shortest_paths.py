"""Shortest paths on a graph, found one source at a time so that a street map needs no all-pairs table."""

import math
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lastleg.maps.coordinates import Floats
from lastleg.maps.network import RoadChange
from lastleg.maps.tables.road_table import Position, RoadPoint, RoadTable
from lastleg.maps.travel.trees import along_tree

_CACHED_NODES = 8_000_000  # about 100 MB
_NODES_A_CALL = 1_000_000  # SciPy lets no other thread run meanwhile, not even a heartbeat
_POINTS_KEPT = 30_000
_LEAST_TICKS = 1e-6  # any move takes some time
Tree = tuple[Floats, NDArray[np.int32]]


class _Way(NamedTuple):
    """By which a place is reached from one node, and left for another."""

    source: int
    target: int
    before: float
    after: float


def _by_road(places: Sequence[Position]) -> dict[int, list[int]]:
    """Where in the list those beside each road stand."""
    found = defaultdict[int, list[int]](list)
    for number, place in enumerate(places):
        if isinstance(place, RoadPoint):
            found[place.road].append(number)
    return found


class ShortestPaths:
    def __init__(
        self,
        table: RoadTable,
        numbers: Mapping[str, int],
        changes: Sequence[RoadChange],
        both_ways: bool,
        whole_ticks: bool,
    ) -> None:
        self._table, self._spare = table, table.node_count
        # A search from beside a road starts at one more node, whose two links are set anew each time.
        links, size = table.links, table.node_count + 1
        ticks, targets = np.append(links.data, [np.inf] * 2), np.append(links.indices, np.zeros(2, np.int32))
        for change in changes:
            way = numbers[change.source], numbers[change.target]
            for link in {table.link(*way), table.link(*way[::-1]) if both_ways else None} - {None}:
                slowed = links.data[link] * change.slowdown
                ticks[link] = math.inf if change.closed else math.ceil(slowed) if whole_ticks else slowed
        self._links = csr_array((ticks, targets, np.append(links.indptr, np.int32(len(ticks)))), shape=(size, size))
        self._trees: OrderedDict[Position, Tree] = OrderedDict()
        self._lock = threading.Lock()  # threads that solve problems on one map share its trees
        self._room = max(8, _CACHED_NODES // size)
        self._known_ways: dict[RoadPoint, list[_Way]] = {}
        self._homeward: tuple[list[Position], Tree] | None = None
        self.steps: dict[tuple[str, str], float | None] = {}
        """For the caller to keep those that it has asked for."""

    def _link_ticks(self, source: int, target: int) -> float:
        link = self._table.link(source, target)
        return math.inf if link is None else float(self._links.data[link])

    def _ways(self, place: Position) -> list[_Way]:
        if not isinstance(place, RoadPoint):
            return [_Way(place, place, 0, 0)]
        if (ways := self._known_ways.get(place)) is None:
            if len(self._known_ways) > _POINTS_KEPT:
                self._known_ways = {}
            ways = self._known_ways[place] = self._ways_past(place)
        return ways

    def _ways_past(self, point: RoadPoint) -> list[_Way]:
        """An address on a closed road is served from its nearer end, as if the rest of it were not there."""
        (one, other), usual = self._table.ends[point.road].tolist(), self._table.ticks[point.road].tolist()
        ways = [
            _Way(source, target, share * ticks, (1 - share) * ticks)
            for source, target, share, own in (
                (one, other, point.share, usual[0]),
                (other, one, 1 - point.share, usual[1]),
            )
            if point.share % 1 and own < math.inf and (ticks := self._link_ticks(source, target)) < math.inf
        ]
        end, spur = (
            other if point.share > 0.5 else one,
            max(min(point.share, 1 - point.share) * min(usual), _LEAST_TICKS),
        )
        return ways or [_Way(end, end, spur, spur)]

    def _along_one_road(self, source: Position, target: Position) -> float:
        if not isinstance(source, RoadPoint) or not isinstance(target, RoadPoint) or source.road != target.road:
            return math.inf
        times = [
            end.before - start.before
            for start in self._ways(source)
            for end in self._ways(target)
            if start[:2] == end[:2] and start.source != start.target and end.before >= start.before
        ]
        return 0 if source == target else min(times, default=math.inf)

    def step(self, source: Position, target: Position) -> float:
        """The time between two places with no node in between. Infinite if there is no such way."""
        if isinstance(source, RoadPoint) and isinstance(target, RoadPoint):
            return self._along_one_road(source, target)
        if isinstance(source, RoadPoint):
            return min((way.after for way in self._ways(source) if way.target == target), default=math.inf)
        if isinstance(target, RoadPoint):
            return min((way.before for way in self._ways(target) if way.source == source), default=math.inf)
        return self._link_ticks(source, target)

    def _arrival(self, source: Position, target: Position) -> tuple[float, int | None]:
        """The time, and the last node on the way if there is one."""
        times = self._tree(source)[0]
        time, node = min((times.item(way.source) + way.before, way.source) for way in self._ways(target))
        direct = self._along_one_road(source, target)
        return (direct, None) if direct <= time else (time, node)

    def time(self, source: Position, target: Position) -> float:
        return self._arrival(source, target)[0]

    def nodes_between(self, source: Position, target: Position) -> list[tuple[int, float]]:
        """On the quickest way, each with the time taken so far."""
        (times, before), node, passed = self._tree(source), self._arrival(source, target)[1], []
        while node is not None and node not in (source, self._spare):
            if node != target:
                passed.append((node, times.item(node)))
            node = before.item(node)
        return passed[::-1]

    def table(self, sources: Sequence[Position], targets: Sequence[Position]) -> Floats:
        table, step = np.empty((len(sources), len(targets))), min(self._room, 128)
        if columns_by_road := _by_road(targets):
            ways = np.array([(self._ways(target) * 2)[:2] for target in targets])
            nodes, last_ticks = ways[:, :, 0].T.astype(int), ways[:, :, 2].T
        else:
            nodes = np.array(targets, dtype=int)
        for first in range(0, len(sources), step):
            for row, (times, _) in enumerate(self._grown(sources[first : first + step]), first):
                table[row] = (times[nodes] + last_ticks).min(axis=0) if columns_by_road else times[nodes]
                source = sources[row]
                for column in columns_by_road.get(source.road, []) if isinstance(source, RoadPoint) else []:
                    table[row, column] = min(table[row, column], self._along_one_road(source, targets[column]))
        return table

    def lengths(self, sources: Sequence[Position], targets: Sequence[Position], road_metres: Floats) -> Floats:
        """Of the ways that `nodes_between` gives, and 0 where there is none."""

        def between(source: Position, target: Position) -> float:
            road, start, end = (source != target and self._table.stretch(source, target)) or (0, 0, 0)
            return abs(end - start) * road_metres.item(road) if start != end else 0

        table, step = np.zeros((len(sources), len(targets))), min(self._room, 128)
        if not table.size:
            return table
        links, link_metres = self._table.links, road_metres[self._table.link_roads]
        starts, ends = np.repeat(np.arange(self._spare), np.diff(links.indptr)), links.indices.astype(np.intp)
        # In the order in which `_arrival` breaks a tie.
        ways = [(w.source, w.before, between(w.source, t)) for t in targets for w in sorted((self._ways(t) * 2)[:2])]
        nodes, last_ticks, last_metres = np.array(ways).reshape(-1, 2, 3).T
        nodes, columns, columns_by_road = nodes.astype(np.intp), np.arange(len(targets)), _by_road(targets)
        for first in range(0, len(sources), step):
            for row, (times, before) in enumerate(self._grown(sources[first : first + step]), first):
                source, steps = sources[row], np.zeros(len(times))
                taken = np.flatnonzero(before[ends] == starts)
                steps[ends[taken]] = link_metres[taken]
                for way in self._ways(source):
                    if before[way.target] == self._spare:
                        steps[way.target] = between(source, way.target)
                metres = along_tree(steps, np.where(before < 0, self._spare, before).astype(np.intp))
                arrivals = times[nodes] + last_ticks
                best = arrivals.argmin(axis=0), columns
                table[row] = np.where(arrivals[best] < np.inf, metres[nodes[best]] + last_metres[best], 0)
                for column in columns_by_road.get(source.road, []) if isinstance(source, RoadPoint) else []:
                    direct = self._along_one_road(source, targets[column])
                    if direct < math.inf and direct <= arrivals[:, column].min():
                        table[row, column] = between(source, targets[column])
        return table

    def nearest(self, sources: Sequence[Position], targets: list[Position]) -> list[tuple[float, int]]:
        """For each source: the time to the nearest of the targets, and its place in their list."""
        if (homeward := self._homeward) is None or homeward[0] != targets:
            homeward = self._homeward = targets, self._towards(targets)
        (times, nearest), beside_roads, found = homeward[1], _by_road(targets), []
        for source in sources:
            options = [(way.after + times.item(way.target), nearest.item(way.target)) for way in self._ways(source)]
            same_road = beside_roads.get(source.road, []) if isinstance(source, RoadPoint) else []
            found.append(min(options + [(self._along_one_road(source, targets[n]), n) for n in same_road]))
        return found

    def _towards(self, targets: list[Position]) -> Tree:
        """One search against the traffic, from a further node for each target."""
        count, first = self._table.links.nnz, self._spare
        entries = [
            (first + n, way.source, way.before) for n, target in enumerate(targets) for way in self._ways(target)
        ]
        starts, ends, ticks = zip(*entries, strict=True)
        sources = np.repeat(np.arange(first, dtype=np.int32), np.diff(self._table.links.indptr))
        rows, columns = np.append(self._links.indices[:count], starts), np.append(sources, ends)
        size = first + len(targets)
        backwards = csr_array((np.append(self._links.data[:count], ticks), (rows, columns)), shape=(size, size))
        times, _, nearest = dijkstra(backwards, indices=np.arange(first, size), min_only=True, return_predecessors=True)
        return times, nearest - first

    def _tree(self, source: Position) -> Tree:
        """The time to every node, and the node before each on its quickest path."""
        return self._trees.get(source) or self._grown([source])[0]

    def _grown(self, sources: Sequence[Position]) -> list[Tree]:
        with self._lock:
            missing = {source for source in sources if source not in self._trees}
            nodes = sorted(source for source in missing if isinstance(source, int))
            for first in range(0, len(nodes), step := max(_NODES_A_CALL // self._spare, 1)):
                some = nodes[first : first + step]
                times, before = dijkstra(self._links, indices=some, return_predecessors=True)
                self._trees.update({source: (times[i].copy(), before[i].copy()) for i, source in enumerate(some)})
            for point in missing.difference(nodes):
                ways = (self._ways(point) * 2)[:2]
                self._links.indices[-2:], self._links.data[-2:] = [w.target for w in ways], [w.after for w in ways]
                self._trees[point] = dijkstra(self._links, indices=self._spare, return_predecessors=True)
            for source in sources:
                self._trees.move_to_end(source)
            trees = [self._trees[source] for source in sources]
            while len(self._trees) > self._room:
                self._trees.popitem(last=False)
        return trees
