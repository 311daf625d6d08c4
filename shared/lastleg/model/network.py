"""The map, as users describe it."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from lastleg.model import limits
from lastleg.model.base import Id, Model, optional, require_unique
from lastleg.model.point import Located

if TYPE_CHECKING:
    from lastleg.model.atlas import Atlas


class Node(Located):
    id: Id
    kind: Literal["store", "customer", "junction"] = "junction"


class Edge(Model):
    source: Id
    target: Id
    ticks: float = Field(default=1, gt=0, le=limits.LEG_TICKS)
    """A whole number, except on a street map."""


class RoadChange(Model):
    """A road that is closed or slowed: one direction on a directed map, both on any other."""

    source: Id
    target: Id
    closed: bool = False
    slowdown: float = Field(default=1, ge=1, le=1_000)
    """Times the usual travel time."""


class Network(Model):
    """A graph (`edges`) or open space (`speed`)."""

    nodes: list[Node] = Field(max_length=limits.NODES)
    edges: list[Edge] | None = Field(default=None, max_length=limits.EDGES, exclude_if=lambda edges: edges is None)
    directed: bool = False
    speed: float | None = Field(default=None, gt=0, exclude_if=lambda speed: speed is None)
    """Distance a tick in open space: in the units of x and y, or in metres between latitudes and longitudes."""
    streets: bool = optional(False)
    """Edges may take a fraction of a tick, and only a whole leg is rounded up."""
    reach: float | None = Field(default=None, gt=0, exclude_if=lambda reach: reach is None)
    """How far from the nearest node coordinates may lie. The default follows from the map's size."""

    @model_validator(mode="after")
    def _is_a_map(self) -> Self:
        if (self.edges is None) == (self.speed is None):
            raise ValueError("give either `edges` (a graph) or `speed` (open space)")
        if not self.nodes:
            raise ValueError("nodes: a map needs at least one")
        require_unique("nodes", (node.id for node in self.nodes))
        if sum(node.kind == "store" for node in self.nodes) > limits.STORES:
            raise ValueError(f"nodes: more than {limits.STORES:,} stores")
        if self.edges is None:
            self._check_coordinates()
        else:
            self._check_edges(self.edges)
        return self

    def _check_coordinates(self) -> None:
        axis, pair = ("x", "x and y") if self.nodes[0].lat is None or self.nodes[0].x is not None else ("lat", "lat and lon")
        for index, node in enumerate(self.nodes):
            if getattr(node, axis) is None:
                raise ValueError(f"nodes[{index}]: {node.id!r} needs {pair}, as every node in open space does")

    def _check_edges(self, edges: list[Edge]) -> None:
        known = {node.id for node in self.nodes}
        for index, edge in enumerate(edges):
            for field, node in (("source", edge.source), ("target", edge.target)):
                if node not in known:
                    raise ValueError(f"edges[{index}].{field}: unknown node {node!r}")
            if not self.streets and edge.ticks % 1:
                raise ValueError(f"edges[{index}].ticks: {edge.ticks} is not whole; set `streets` to allow fractions")

    @cached_property
    def _atlas(self) -> "Atlas":
        from lastleg.model.atlas import Atlas  # brings numpy and scipy, which a publisher never needs

        return Atlas(self)
