"""Where each place goes in a flat picture."""

import math
from typing import Any

import networkx as nx

from lastleg.maps import EARTH_RADIUS, Located, MapIndex

_MOST_LAID_OUT_WELL = 300


class Projection:
    def __init__(self, map_index: MapIndex) -> None:
        self._map_index, self._layout = map_index, dict[str, Any]()
        self._nodes: dict[str, tuple[float, float]] = {}
        self.degrees: tuple[float, float] | None = None
        """Metres for a degree of longitude and of latitude, on a map that is given in those."""
        if map_index.takes_degrees:
            metres = math.radians(EARTH_RADIUS)
            self.degrees = metres * math.cos(math.radians(map_index.nodes[0].lat or 0)), metres
        elif map_index.on_globe:  # not every node has coordinates
            graph = nx.Graph(map_index.graph)
            small = len(graph) <= _MOST_LAID_OUT_WELL and nx.is_connected(graph)
            layout = nx.kamada_kawai_layout(graph, weight="ticks") if small else nx.spectral_layout(graph)
            self._layout = {name: (100 * float(x), 100 * float(y)) for name, (x, y) in layout.items()}

    def __call__(self, place: str) -> tuple[float, float]:
        if (spot := self._nodes.get(place)) is None:
            x, y = self._layout.get(place) or self._flat(self._map_index.located(place))
            spot = round(x, 4), round(y, 4)
            if place in self._map_index.numbers:  # other places never end
                self._nodes[place] = spot
        return spot

    def _flat(self, spot: Located) -> tuple[float, float]:
        if self.degrees:
            return (spot.lon or 0) * self.degrees[0], (spot.lat or 0) * self.degrees[1]
        return spot.x or 0, spot.y or 0
