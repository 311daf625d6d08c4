"""Where each place goes in a flat picture."""

import math
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from lastleg.maps import EARTH_RADIUS, Located, MapIndex

_MOST_LAID_OUT_WELL = 300


class Projection:
    def __init__(self, map_index: MapIndex, near: str | None = None) -> None:
        """`near` is any place on the map. It is needed only if that has neither nodes nor a centre."""
        self._map_index, self._layout = map_index, dict[str, Any]()
        self._nodes: dict[str, tuple[float, float]] = {}
        self.degrees: tuple[float, float] | None = None
        """Metres for a degree of longitude and of latitude, on a map that is given in those."""
        if map_index.takes_degrees:
            place, metres = next(iter(map_index.names), near), math.radians(EARTH_RADIUS)
            anchor = map_index.centre or (map_index.located(place) if place else Located())
            self.degrees = metres * math.cos(math.radians(anchor.lat or 0)), metres
        elif map_index.on_globe:  # not every node has coordinates
            graph = nx.from_scipy_sparse_array(map_index.table.links)
            small = len(graph) <= _MOST_LAID_OUT_WELL and nx.is_connected(graph)
            layout = nx.kamada_kawai_layout(graph) if small else nx.spectral_layout(graph, weight=None)
            self._layout = {map_index.names[node]: (100 * float(x), 100 * float(y)) for node, (x, y) in layout.items()}

    def __call__(self, place: str) -> tuple[float, float]:
        if (spot := self._nodes.get(place)) is None:
            x, y = self._layout.get(place) or self._flat(self._map_index.located(place))
            spot = round(x, 4), round(y, 4)
            if self._map_index.has_node(place):  # other places never end
                self._nodes[place] = spot
        return spot

    def _flat(self, spot: Located) -> tuple[float, float]:
        return self.of_degrees(spot.lat or 0, spot.lon or 0) if self.degrees else (spot.x or 0, spot.y or 0)

    def of_degrees(self, lat: float, lon: float) -> tuple[float, float]:
        east, north = self.degrees or (1, 1)
        return round(lon * east, 1), round(lat * north, 1)

    def road_lines(self, most: int, around: list[tuple[float, float]]) -> list[NDArray[np.float64]]:
        """The corners of every profile's roads. Of a larger map, those that are nearest to any of the spots."""
        profiles = self._map_index.every_profile if self._map_index.is_graph else []
        return [line for own in profiles for line in self._lines_of(own, most // len(profiles), around)]

    def _lines_of(self, map_index: MapIndex, most: int, around: list[tuple[float, float]]) -> list[NDArray[np.float64]]:
        from scipy.spatial import KDTree

        table = map_index.table
        if self.degrees:
            nodes, bends = (points[:, ::-1] * self.degrees for points in (map_index.nodes.degrees(), table.bends))
            first_bend = table.first_bend
        else:
            nodes, bends = np.array([self(name) for name in map_index.names]), np.empty((0, 2))
            first_bend = np.zeros_like(table.first_bend)
        roads = np.arange(len(table.ends))
        if len(roads) > most:
            distances = KDTree(around or np.median(nodes, axis=0, keepdims=True)).query(nodes)[0]
            roads = np.sort(np.argpartition(distances[table.ends].min(axis=1), most)[:most])
        rows = zip(nodes[table.ends[roads]], first_bend[roads].tolist(), first_bend[roads + 1].tolist(), strict=True)
        return [np.concatenate([ends[:1], bends[first:last], ends[1:]]) for ends, first, last in rows]
