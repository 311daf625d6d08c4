"""Stores that are added to a map by name."""

import math
from collections.abc import Sequence

from lastleg.maps.index import MapIndex, index_of
from lastleg.maps.network import AddedStore, Edge, Network, Node
from lastleg.validation import limits

_SHORTEST_SPUR = 0.01


def with_stores(network: Network, stores: Sequence[AddedStore]) -> Network:
    """Each is a new node whose id is its name. The map is not validated again."""
    map_index, nodes, edges = index_of(network), list(network.nodes), list(network.edges or [])
    matrix = network.matrix and [list(row) for row in network.matrix]
    if len(map_index.stores) + len(stores) > limits.STORES:
        raise ValueError(f"stores: more than {limits.STORES:,}")
    for store in stores:
        if store.name in map_index.numbers:
            raise ValueError(f"name: the map has a node {store.name!r} already")
        if store.name in map(map_index.name_of, map_index.stores):
            raise ValueError(f"name: the map has a store called {store.name!r} already")
        try:
            near = map_index.resolve(store.at)
        except ValueError as fault:
            raise ValueError(f"store {store.name!r}: {fault}") from None
        nodes.append(Node(id=store.name, kind="store", **_axes(map_index, near) | _axes(map_index, store.at)))
        if network.edges is not None:
            ticks = _spur_ticks(map_index, store.at, near)
            ways = [(near, store.name), (store.name, near)][: 1 + network.directed]
            edges += [Edge(source=source, target=target, ticks=ticks) for source, target in ways]
        elif matrix:
            for row in matrix:
                row.append(row[map_index.numbers[near]])
            matrix.append(list(matrix[map_index.numbers[near]]))
    return network.model_copy(update={"nodes": nodes, "matrix": matrix} | ({"edges": edges} if edges else {}))


def _axes(map_index: MapIndex, place: str) -> dict[str, float]:
    return map_index.located(place).model_dump(include={"x", "y", "lat", "lon"})


def _spur_ticks(map_index: MapIndex, place: str, near: str) -> float:
    """Off streets, no edge can be shorter than a tick."""
    if not map_index.streets:
        return 1
    if place == near:
        return _SHORTEST_SPUR
    on_globe = map_index.located(place).lat is not None
    distance = math.dist(map_index.spot(place, on_globe), map_index.spot(near, on_globe))
    return max(distance / map_index.roads(on_globe).usual_speed, _SHORTEST_SPUR)
