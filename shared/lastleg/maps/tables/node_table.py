"""A map's nodes by number: those that are listed, after any that are packed or in columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lastleg.maps.coordinates import Floats, globe_spots, spot_of
from lastleg.maps.network import Node
from lastleg.maps.streets.packed import StreetMap
from lastleg.maps.tables.arrays import NodeColumns, node_columns


class NodeTable:
    def __init__(self, listed: Sequence[Node], bulk: StreetMap | NodeColumns | None) -> None:
        """A listed node that has the id of one in the bulk gives that its kind and its name."""
        self._bulk = _as_columns(bulk) if isinstance(bulk, StreetMap) else bulk or node_columns([])
        self.names = list(self._bulk.ids)
        self.numbers = {name: number for number, name in enumerate(self.names)}  # `dict` would stall other threads
        self._own = [node for node in listed if node.id not in self.numbers]
        self._marked = {node.id: node for node in listed if node.id in self.numbers}
        for node in self._own:
            if isinstance(bulk, StreetMap) and not node.roadside:
                raise ValueError(f"network.nodes: {node.id!r} is not a node of the packed map, nor `roadside`")
            self.numbers[node.id] = len(self.names)
            self.names.append(node.id)
        xy, degrees = self._bulk.xy, self._bulk.degrees
        self.all_have_xy = bool(self.names) and not np.isnan(xy).any() and all(n.x is not None for n in self._own)
        self.all_have_degrees = not np.isnan(degrees).any() and all(node.lat is not None for node in self._own)
        self.xy_are_degrees = np.array_equal(xy, degrees[:, ::-1]) and all(
            (node.x, node.y) == (node.lon, node.lat) != (None, None) for node in self._own
        )
        """As in OSMnx's tables."""

    @cached_property
    def first_has_degrees(self) -> bool:
        """Or there is none."""
        first = self.get(self.names[0]) if self.names else None
        return first is None or first.lat is not None

    def get(self, name: str) -> Node | None:
        if (number := self.numbers.get(name)) is None:
            return None
        if number >= len(self._bulk.ids):
            return self._own[number - len(self._bulk.ids)]
        if marked := self._marked.get(name):
            return marked.model_copy(update=self._bulk.axes(number))
        return Node(**self._bulk.fields(number))

    def kinds(self, with_junctions: bool) -> dict[str, str]:
        """By id. A junction that is listed is there in any case."""
        kinds = dict.fromkeys(self.names if with_junctions else (), "junction")
        kinds |= {self.names[number]: "customer" for number in np.flatnonzero(self._bulk.is_customer).tolist()}
        return kinds | {node.id: node.kind for node in (*self._marked.values(), *self._own)}

    def degrees(self) -> Floats:
        """A latitude and a longitude for each."""
        own = np.array([(node.lat, node.lon) for node in self._own], dtype=float).reshape(-1, 2)
        return np.vstack([self._bulk.degrees, own])

    def spots(self, on_globe: bool) -> Floats:
        bulk = globe_spots(self._bulk.degrees) if on_globe else self._bulk.xy
        return np.vstack([bulk, np.array([spot_of(node, on_globe) for node in self._own]).reshape(-1, 2 + on_globe)])


def _as_columns(streets: StreetMap) -> NodeColumns:
    ids, no_xy = [str(number) for number in streets.ids.tolist()], np.broadcast_to(np.nan, streets.degrees.shape)
    return NodeColumns(ids, [""] * len(ids), np.zeros(len(ids), dtype=bool), no_xy, streets.degrees)
