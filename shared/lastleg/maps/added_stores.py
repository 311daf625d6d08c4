"""Stores that are added to a map by name."""

from collections.abc import Sequence
from typing import Any

from lastleg.maps.compact import CompactNetwork
from lastleg.maps.index import MapIndex
from lastleg.maps.indexes import index_of
from lastleg.maps.network import TABLES, AddedStore, Edge, MapProfile, Network, Node
from lastleg.validation import limits

_SHORTEST_SPUR = 0.01


def with_stores(network: Network, stores: Sequence[AddedStore]) -> Network:
    """Each is a new node whose id is its name. The map is not validated again."""
    map_index, nodes, spurs, twins = index_of(network), list(network.nodes), list[Edge](), list[int]()
    if len(map_index.stores) + len(stores) > limits.STORES:
        raise ValueError(f"stores: more than {limits.STORES:,}")
    for store in stores:
        if map_index.has_node(store.name):
            raise ValueError(f"name: the map has a node {store.name!r} already")
        if store.name in map(map_index.name_of, map_index.stores):
            raise ValueError(f"name: the map has a store called {store.name!r} already")
        try:
            near = map_index.resolve(store.at)
        except ValueError as fault:
            raise ValueError(f"store {store.name!r}: {fault}") from None
        is_joined = (beside := map_index.nodes.get(store.at)) is not None and not beside.roadside
        if map_index.has_roadside_stops and (network.packed or not is_joined):
            nodes.append(map_index.roadside_node(store.at).model_copy(update={"id": store.name, "kind": "store"}))
            continue
        nodes.append(Node(id=store.name, kind="store", **_axes(map_index, near) | _axes(map_index, store.at)))
        if network.edges is not None:
            ticks = _SHORTEST_SPUR if network.streets else 1  # off streets, no edge can be shorter than a tick
            ways = [(near, store.name), (store.name, near)][: 1 + network.directed]
            length = None if map_index.in_metres else 0  # the other edges may all have one
            spurs += [Edge(source=source, target=target, ticks=ticks, length=length) for source, target in ways]
        elif map_index.matrix is not None:
            twins.append(map_index.numbers[near])
    changes = {"nodes": nodes, **_joined(network, spurs, twins)}
    changes["profiles"] = {
        name: profile.model_copy(update=_joined(profile, spurs, twins)) for name, profile in network.profiles.items()
    }
    if twins and isinstance(network, CompactNetwork):
        changes["columns"] = network.columns.with_tables_in([*range(len(map_index.names)), *twins])
    return network.model_copy(update=changes)


def _joined(ways: Network | MapProfile, spurs: list[Edge], twins: list[int]) -> dict[str, Any]:
    """The fields that change: edges get the spurs, and a table gets a copy of each twin's row and column."""
    changes: dict[str, Any] = {"edges": ways.edges + spurs} if spurs and ways.edges is not None else {}
    for field in TABLES if twins else ():
        if (table := getattr(ways, field)) is not None:
            changes[field] = [row + [row[twin] for twin in twins] for row in (*table, *(table[n] for n in twins))]
    return changes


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
