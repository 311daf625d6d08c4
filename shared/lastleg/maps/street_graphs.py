"""Street maps as other tools describe them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from statistics import mean
from typing import Any

from lastleg.errors import InputError

_TOWN_KMH = 30.0
_KMH_A_MPH = 1.609344
_SHORTEST_TICKS = 1e-6  # real maps have edges of no length


def edge_ticks(edge: Mapping[str, Any], tick_seconds: float, top_kmh: float | None) -> float | None:
    """From `travel_time` in seconds, or from `length` in metres and a speed. None if it has neither."""
    seconds, metres = (None if edge.get(name) is None else float(edge[name]) for name in ("travel_time", "length"))
    if seconds is None and metres is not None:
        seconds = 3.6 * metres / (_limit_kmh(edge) or top_kmh or _TOWN_KMH)
    if seconds is None:
        return None
    if seconds < 0:
        raise ValueError("a travel time or length is negative")
    if top_kmh and metres is not None:
        seconds = max(seconds, 3.6 * metres / top_kmh)
    return max(seconds / tick_seconds, _SHORTEST_TICKS)


def _limit_kmh(edge: Mapping[str, Any]) -> float | None:
    """OpenStreetMap writes limits as "50", "25 mph" or a list of those."""
    text = str(edge.get("speed_kph") or edge.get("maxspeed") or "")
    speeds = [float(number) * (_KMH_A_MPH if unit else 1) for number, unit in re.findall(r"(\d+\.?\d*)\s*(mph)?", text)]
    return mean(speeds) if speeds else None


def describe_graph(graph: Any, stores: Iterable[object], tick_seconds: float, top_kmh: float | None) -> dict[str, Any]:
    """A networkx graph as the fields of a `Network`."""
    store_ids = {str(store) for store in stores}
    if unknown := store_ids - {str(node) for node in graph}:
        raise InputError(f"stores: unknown node {min(unknown)!r}")
    in_degrees = bool(re.search(r"4326|longlat", str(graph.graph.get("crs", ""))))
    nodes = [_node(str(node), data, store_ids, in_degrees) for node, data in graph.nodes(data=True)]
    edges, streets = [], False
    for source, target, data in _ways(graph):
        try:
            timed = None if "ticks" in data else edge_ticks(data, tick_seconds, top_kmh)
        except (TypeError, ValueError) as fault:
            raise InputError(f"edges: from {source!r} to {target!r}: {fault}") from None
        streets |= timed is not None
        edges.append({"source": source, "target": target, "ticks": data.get("ticks", timed or 1)})
    return {"nodes": nodes, "edges": edges, "directed": True, "streets": streets}


def _node(name: str, data: Mapping[str, Any], stores: set[str], in_degrees: bool) -> dict[str, Any]:
    node = {axis: data[axis] for axis in ("x", "y", "lat", "lon") if axis in data}
    if in_degrees and "x" in node and "y" in node:
        node = {"lat": node["y"], "lon": node["x"]}
    return {"id": name, "kind": "store" if name in stores else data.get("kind", "junction"), **node}


def _ways(graph: Any) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """OSMnx keeps a one-way street's direction in `from` and `to` when it makes a graph undirected."""
    for one, other, data in graph.edges(data=True):
        if graph.is_directed():
            yield str(one), str(other), data
        elif str(data.get("oneway")) in ("True", "yes") and "from" in data and "to" in data:
            yield str(data["from"]), str(data["to"]), data
        else:
            yield from ((str(one), str(other), data), (str(other), str(one), data))
