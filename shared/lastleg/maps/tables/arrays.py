"""A map's nodes and edges as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.coordinates import Floats

Fields = Mapping[str, Any]
"""Those of a node or an edge, from its JSON or from its model."""


class NodeColumns(NamedTuple):
    """Missing coordinates are not numbers."""

    ids: list[str]
    names: list[str]
    """Empty for a node that has none."""
    is_customer: NDArray[np.bool_]
    xy: Floats
    degrees: Floats

    def axes(self, number: int) -> dict[str, float]:
        values = self.xy[number].tolist() + self.degrees[number].tolist()
        return {axis: value for axis, value in zip(("x", "y", "lat", "lon"), values, strict=True) if value == value}

    def fields(self, number: int) -> dict[str, Any]:
        fields = {**self.axes(number), "id": self.ids[number]}
        fields["kind"] = "customer" if self.is_customer[number] else "junction"
        return fields | {"name": name} if (name := self.names[number]) else fields


def node_columns(nodes: Sequence[Fields]) -> NodeColumns:
    def pairs(*axes: str) -> Floats:
        return np.column_stack([np.array([node.get(axis) for node in nodes], dtype=float) for axis in axes])

    return NodeColumns(
        ids=[node["id"] for node in nodes],
        names=[node.get("name") or "" for node in nodes],
        is_customer=np.array([node["kind"] == "customer" for node in nodes], dtype=bool),
        xy=pairs("x", "y"),
        degrees=pairs("lat", "lon"),
    )


class EdgeColumns(NamedTuple):
    ends: NDArray[np.int32]
    ticks: Floats
    metres: Floats
    """Not a number where the map does not say."""
    bend_counts: NDArray[np.int32]
    bends: Floats

    def followed_by(self, more: "EdgeColumns") -> "EdgeColumns":
        pairs: Iterator[Any] = zip(self, more, strict=True)
        return EdgeColumns(*(np.concatenate(pair) for pair in pairs)) if len(more.ticks) else self

    def as_fields(self, names: Sequence[str], at_once: int) -> Iterator[list[Fields]]:
        first_bend = 0
        for first in range(0, len(self.ticks), at_once):
            edges: list[Fields] = []
            columns = (column[first : first + at_once].tolist() for column in self[:4])
            for (source, target), ticks, metres, bends in zip(*columns, strict=True):
                edge = {"source": names[source], "target": names[target], "ticks": ticks}
                if metres == metres:
                    edge["length"] = metres
                if bends:
                    edge["shape"] = self.bends[first_bend : (first_bend := first_bend + bends)].tolist()
                edges.append(edge)
            yield edges


def edge_columns(edges: Sequence[Fields], numbers: Mapping[str, int]) -> EdgeColumns:
    ends = [np.fromiter((numbers[edge[end]] for edge in edges), np.int32) for end in ("source", "target")]
    return EdgeColumns(
        ends=np.column_stack(ends),
        ticks=np.array([edge["ticks"] for edge in edges], dtype=float),
        metres=np.array([edge.get("length") for edge in edges], dtype=float),
        bend_counts=np.fromiter((len(edge.get("shape", ())) for edge in edges), np.int32),
        bends=np.array([bend for edge in edges for bend in edge.get("shape", ())], dtype=float).reshape(-1, 2),
    )
