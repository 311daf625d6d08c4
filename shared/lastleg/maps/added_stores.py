"""Stores that are added to a map by name."""

from collections.abc import Sequence
from typing import Any

from lastleg.maps.index import MapIndex, index_of
from lastleg.maps.network import AddedStore, Edge, Network, Node
from lastleg.validation import limits

_SHORTEST_SPUR = 0.01


def with_stores(network: Network, stores: Sequence[AddedStore]) -> Network:
    """Each is a new node whose id is its name. The map is not validated again."""
    map_index, nodes, edges = index_of(network), list(network.nodes), list(network.edges or [])
    matrix = network.matrix and [list(row) for row in network.matrix]
    joined = {node.id for node in network.nodes if not node.roadside}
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
        if map_index.has_roadside_stops and (network.packed or store.at not in joined):
            nodes.append(map_index.roadside_node(store.at).model_copy(update={"id": store.name, "kind": "store"}))
            continue
        nodes.append(Node(id=store.name, kind="store", **_axes(map_index, near) | _axes(map_index, store.at)))
        if network.edges is not None:
            ticks = _SHORTEST_SPUR if network.streets else 1  # off streets, no edge can be shorter than a tick
            ways = [(near, store.name), (store.name, near)][: 1 + network.directed]
            edges += [Edge(source=source, target=target, ticks=ticks) for source, target in ways]
        elif matrix:
            for row in matrix:
                row.append(row[map_index.numbers[near]])
            matrix.append(list(matrix[map_index.numbers[near]]))
    return network.model_copy(update={"nodes": nodes, "matrix": matrix} | ({"edges": edges} if edges else {}))


def _axes(map_index: MapIndex, place: str) -> dict[str, Any]:
    return map_index.located(place).model_dump(include={"x", "y", "lat", "lon"})


def with_stores_at(network: Network, places: Sequence[str]) -> Network:
    """These are resolved already. One that is no node yet becomes one, under the same id."""
    map_index, stores = index_of(network), set(places)
    nodes = [*network.nodes]
    for place in sorted(stores.difference(node.id for node in nodes)):
        if place in map_index.numbers:
            nodes.append(Node(id=place))
        else:
            is_beside_a_road = map_index.has_roadside_stops
            nodes.append(
                map_index.roadside_node(place) if is_beside_a_road else Node(id=place, **_axes(map_index, place))
            )
    marked = [node.model_copy(update={"kind": "store"}) if node.id in stores else node for node in nodes]
    return network.model_copy(update={"nodes": marked})
