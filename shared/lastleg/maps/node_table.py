"""A map's nodes by number: those that are listed, after any that are packed."""

from collections.abc import Sequence

import numpy as np

from lastleg.maps.coordinates import Floats, globe_spots, spot_of
from lastleg.maps.network import Node
from lastleg.maps.packed import StreetMap


class NodeTable:
    def __init__(self, listed: Sequence[Node], streets: StreetMap | None) -> None:
        """A listed node that has the id of a packed one gives that its kind and its name."""
        self._degrees = np.empty((0, 2)) if streets is None else streets.degrees
        self.names: list[str] = [] if streets is None else list(map(str, streets.ids.tolist()))
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))
        self._own = [node for node in listed if node.id not in self.numbers]
        self._marked = {node.id: node for node in listed if node.id in self.numbers}
        for node in self._own:
            if streets is not None and not node.roadside:
                raise ValueError(f"network.nodes: {node.id!r} is not a node of the packed map, nor `roadside`")
            self.numbers[node.id] = len(self.names)
            self.names.append(node.id)
        self.all_have_xy = bool(self.names) and streets is None and all(node.x is not None for node in listed)
        self.all_have_degrees = all(node.lat is not None for node in self._own)

    def get(self, name: str) -> Node | None:
        if (number := self.numbers.get(name)) is None:
            return None
        if number >= len(self._degrees):
            return self._own[number - len(self._degrees)]
        lat, lon = self._degrees[number].tolist()
        return (self._marked.get(name) or Node(id=name)).model_copy(update={"lat": lat, "lon": lon})

    def degrees(self) -> Floats:
        """A latitude and a longitude for each."""
        own = np.array([(node.lat, node.lon) for node in self._own], dtype=float).reshape(-1, 2)
        return np.vstack([self._degrees, own])

    def spots(self, on_globe: bool) -> Floats:
        packed = globe_spots(self._degrees) if on_globe else np.full(self._degrees.shape, np.nan)
        return np.vstack([packed, np.array([spot_of(node, on_globe) for node in self._own]).reshape(-1, 2 + on_globe)])
