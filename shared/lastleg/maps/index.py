"""A map, indexed once: its graph, its coordinates and the nodes nearest to an address."""

import math
import weakref
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from lastleg.maps.network import Network, RoadChange
from lastleg.maps.point import Located, Point
from lastleg.maps.road_index import RoadIndex
from lastleg.maps.shortest_paths import ShortestPaths

EARTH_RADIUS = 6_371_008.8
_OPEN_SPACE_REACH_TICKS = 200
_GRAPH_REACH_EDGES = 3
_MATRIX_NEIGHBOURS = 3
_SPOTS_KEPT = 30_000
Spot = tuple[float, ...]


class MapIndex:
    def __init__(self, network: Network) -> None:
        self.nodes, self.edges = network.nodes, network.edges
        self.speed, self.streets, self.directed = network.speed, network.streets, network.directed
        self.names = [node.id for node in network.nodes]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.stores = frozenset(node.id for node in network.nodes if node.kind == "store")
        self.on_globe = any(node.x is None for node in network.nodes)
        self.matrix = None if network.matrix is None else _as_array(network.matrix)
        self._reach = network.reach
        self._roads: dict[bool, RoadIndex] = {}
        self._spots: dict[tuple[str, bool], Spot] = {}
        self._finders: dict[bool, tuple[list[str], Any, float]] = {}
        self._shortest_paths: tuple[tuple[RoadChange, ...], ShortestPaths] | None = None

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        """Of parallel edges only the quickest is kept. A matrix has no roads, and its shortest legs stand in for them
        in judging the map's scale and in laying it out."""
        graph: nx.Graph[str] = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.names)
        if self.matrix is not None:
            graph.add_weighted_edges_from(self._nearest_neighbours(self.matrix), weight="ticks")
        slowest_first = sorted(self.edges or [], key=lambda edge: -edge.ticks)
        graph.add_weighted_edges_from(((e.source, e.target, e.ticks) for e in slowest_first), weight="ticks")
        return graph

    def _nearest_neighbours(self, matrix: NDArray[np.float64]) -> Iterator[tuple[str, str, float]]:
        for source, row in zip(self.names, matrix, strict=True):
            for target in np.argsort(np.where(row > 0, row, np.inf), kind="stable")[:_MATRIX_NEIGHBOURS].tolist():
                if 0 < row[target] < math.inf:
                    yield source, self.names[target], float(row[target])

    @cached_property
    def typical_edge_ticks(self) -> float:
        return float(np.mean([edge.ticks for edge in self.edges or []] or [1]))

    def shortest_paths(self, roads: Sequence[RoadChange]) -> ShortestPaths:
        """Kept until it is asked for with other changes."""
        if (kept := self._shortest_paths) is None or kept[0] != tuple(roads):
            paths = ShortestPaths(self.graph, self.numbers, roads, whole_ticks=not self.streets)
            kept = self._shortest_paths = tuple(roads), paths
        return kept[1]

    def located(self, place: str) -> Located:
        found = self.nodes[self.numbers[place]] if place in self.numbers else Point.from_id(place)
        if found is None:
            raise ValueError(f"unknown node {place!r}")
        return found

    def name_of(self, place: str) -> str:
        """What people call it. A junction's number means nothing to them, and its coordinates can be looked up."""
        node = self.nodes[self.numbers[place]] if place in self.numbers else None
        if node and (node.name or node.kind != "junction"):
            return node.name or (f"{node.kind.capitalize()} {place}" if place.isdigit() else place)
        spot = node or Point.from_id(place)  # an order of the history may be from an earlier map
        return place if spot is None or spot.lat is None else f"{spot.lat:.5f}, {spot.lon:.5f}"

    @cached_property
    def takes_degrees(self) -> bool:
        """Whether every place on it has a latitude and a longitude."""
        return (self.on_globe or self.speed is None) and all(node.lat is not None for node in self.nodes)

    def resolve(self, place: str) -> str:
        """The node for an id or for coordinates. In open space, new coordinates are a node of their own."""
        if place in self.numbers:
            return place
        point = self.located(place)
        on_globe = point.lat is not None
        if self.speed is not None and on_globe != self.on_globe:
            raise ValueError(f"this map takes coordinates as {'lat and lon' if self.on_globe else 'x and y'}")
        names, tree, reach = self._finder(on_globe)
        distance, nearest = tree.query(self.spot(place, on_globe))
        if distance > reach:
            unit = " m" if on_globe else " in x and y"
            raise ValueError(
                f"{place} is off the map: {distance:,.0f}{unit} from the nearest node, "
                f"and `network.reach` is {reach:,.0f}"
            )
        if self.speed is None or (distance == 0 and names[nearest] in self.stores):
            return str(names[nearest])
        return place

    def _finder(self, on_globe: bool) -> tuple[list[str], Any, float]:
        from scipy.spatial import KDTree  # slow to import, and most maps never see an address

        if on_globe not in self._finders:
            nodes = [node for node in self.nodes if (node.lat if on_globe else node.x) is not None]
            if self.streets:
                # An address snapped to a one-way dead end or an island could never be served.
                mainland = max(nx.strongly_connected_components(nx.DiGraph(self.graph)), key=len)
                nodes = [node for node in nodes if node.id in mainland]
            if not nodes:
                raise ValueError(f"the map's nodes have no {'lat and lon' if on_globe else 'x and y'}")
            names, spots = [node.id for node in nodes], _spots_of(nodes, on_globe)
            self._finders[on_globe] = names, KDTree(spots), self._reach or self._usual_reach(names, spots)
        return self._finders[on_globe]

    def _usual_reach(self, names: list[str], spots: NDArray[np.float64]) -> float:
        if self.speed is not None:
            return _OPEN_SPACE_REACH_TICKS * self.speed
        spot = dict(zip(names, spots.tolist(), strict=True))
        lengths = [math.dist(spot[a], spot[b]) for a, b in self.graph.edges if a in spot and b in spot]
        return _GRAPH_REACH_EDGES * float(np.percentile(lengths or [0], 95))

    def spot(self, place: str, on_globe: bool | None = None) -> Spot:
        """Cartesian coordinates, by default of the map's own kind. They are not numbers for a node that has none."""
        key = place, self.on_globe if on_globe is None else on_globe
        if (spot := self._spots.get(key)) is None:
            if len(self._spots) > _SPOTS_KEPT:  # reported positions never end
                self._spots = {}
            spot = self._spots[key] = _spot_of(self.located(place), key[1])
        return spot

    def spots(self, places: Sequence[str], on_globe: bool | None = None) -> NDArray[np.float64]:
        axes = 3 if (self.on_globe if on_globe is None else on_globe) else 2
        return np.array([self.spot(place, on_globe) for place in places]).reshape(-1, axes)

    def roads(self, on_globe: bool) -> RoadIndex:
        if on_globe not in self._roads:
            self._roads[on_globe] = RoadIndex(self.graph, self.numbers, _spots_of(self.nodes, on_globe))
        return self._roads[on_globe]

    def point_between(self, source: str, target: str, share: float) -> str:
        """In open space: the place that lies that share of the way."""
        spot = [a + share * (b - a) for a, b in zip(self.spot(source), self.spot(target), strict=True)]
        if not self.on_globe:
            return Point(x=round(spot[0], 6), y=round(spot[1], 6)).id
        lat, lon = math.atan2(spot[2], math.hypot(*spot[:2])), math.atan2(spot[1], spot[0])
        return Point(lat=round(math.degrees(lat), 8), lon=round(math.degrees(lon), 8)).id


_indexes: dict[int, MapIndex] = {}


def index_of(network: Network) -> MapIndex:
    """Made on first use, and kept for as long as the network is. It goes by identity: hashing a map is slow."""
    if id(network) not in _indexes:
        _indexes[id(network)] = MapIndex(network)
        weakref.finalize(network, _indexes.pop, id(network), None)
    return _indexes[id(network)]


def _as_array(matrix: list[list[int | None]]) -> NDArray[np.float64]:
    times = np.array(matrix, dtype=float)
    times[np.isnan(times)] = np.inf
    np.fill_diagonal(times, 0)
    return times


def _spot_of(point: Located, on_globe: bool) -> Spot:
    """On the globe they are metres in three dimensions, where a straight line stays within a millionth of the
    distance over the ground for 30 km."""
    if not on_globe:
        return (math.nan,) * 2 if point.x is None or point.y is None else (point.x, point.y)
    if point.lat is None or point.lon is None:
        return (math.nan,) * 3
    lat, lon = math.radians(point.lat), math.radians(point.lon)
    return tuple(
        EARTH_RADIUS * axis for axis in (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))
    )


def _spots_of(points: Sequence[Located], on_globe: bool) -> NDArray[np.float64]:
    return np.array([_spot_of(point, on_globe) for point in points]).reshape(-1, 3 if on_globe else 2)
