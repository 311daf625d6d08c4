"""Maps as networkx and OSMnx describe them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from lastleg.errors import InputError
from lastleg.maps.streets.times import MEASURES, StreetError, StreetOptions, complete_streets, is_known_crs


def describe_graph(graph: Any, stores: Iterable[object], options: StreetOptions) -> dict[str, Any]:
    """A networkx graph as the fields of a `Network`."""
    store_ids = {str(store) for store in stores}
    if unknown := store_ids - {str(node) for node in graph}:
        raise InputError(f"stores: unknown node {min(unknown)!r}")
    own_crs = str(graph.graph.get("crs", ""))
    if re.search(r"\b4326\b|longlat", own_crs) and not re.match(r"PROJC(RS|S)\b", own_crs):
        options = replace(options, crs="EPSG:4326")
    elif own_crs and not options.crs and is_known_crs(own_crs):
        options = replace(options, crs=own_crs)
    nodes = [_node(str(node), data, store_ids) for node, data in graph.nodes(data=True)]
    edges = [
        {"source": source, "target": target} | {name: data[name] for name in ("ticks", *MEASURES) if name in data}
        for source, target, data in _ways(graph)
    ]
    try:
        streets = complete_streets(nodes, edges, options)
    except StreetError as fault:
        edge = edges[fault.edges[0][0]]
        raise InputError(f"edges: from {edge['source']!r} to {edge['target']!r}: {fault.edges[0][1]}") from None
    return {"nodes": nodes, "edges": edges, "directed": True, "streets": streets}


def _node(name: str, data: Mapping[str, Any], stores: set[str]) -> dict[str, Any]:
    axes = {axis: data[axis] for axis in ("x", "y", "lat", "lon") if axis in data}
    return {"id": name, "kind": "store" if name in stores else data.get("kind", "junction"), **axes}


def _ways(graph: Any) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """OSMnx keeps a one-way street's direction in `from` and `to` when it makes a graph undirected."""
    for one, other, data in graph.edges(data=True):
        if graph.is_directed():
            yield str(one), str(other), data
        elif str(data.get("oneway")) in ("True", "yes") and "from" in data and "to" in data:
            yield str(data["from"]), str(data["to"]), data
        else:
            yield from ((str(one), str(other), data), (str(other), str(one), data))
