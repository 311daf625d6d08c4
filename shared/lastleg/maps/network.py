"""The map, as users describe it."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lastleg.maps.matrix_checks import check_table
from lastleg.maps.point import Latitude, Located, Longitude, Place, Point
from lastleg.maps.streets.graphs import describe_graph
from lastleg.maps.streets.times import StreetOptions
from lastleg.validation import limits
from lastleg.validation.base import Id, Model, optional
from lastleg.validation.faults import Faults

AT_NODES_ONLY = 1e9
"""A `stop_spacing` that is longer than any road."""
LegTicks = Annotated[int, Field(ge=0, le=limits.LEG_TICKS)]
LegAmounts = list[list[Annotated[float, Field(ge=0, le=1e12)] | None]]
TABLES = ("matrix", "distances", "tolls")
"""The fields, of a map and of each of its profiles, that have an entry from each node to each."""


class Node(Located):
    id: Id
    kind: Literal["store", "customer", "junction"] = "junction"
    name: Id | None = optional()
    """What people call it."""
    roadside: bool = optional(False)
    """On a street map: it has no edges, and is reached from the road nearest to its coordinates."""


class Edge(Model):
    source: Id
    target: Id
    ticks: float = Field(default=1, gt=0, le=limits.LEG_TICKS)
    """A whole number, except on a street map."""
    length: float | None = Field(default=None, ge=0, le=1e9, exclude_if=lambda length: length is None)
    """In metres, for reports. By default it follows from the coordinates."""
    shape: list[tuple[Latitude, Longitude]] = optional([])
    """The latitude and longitude of each bend, from `source` to `target`."""


class AddedStore(Model):
    name: Id
    """Orders give this as their `store`."""
    at: Place
    """Its coordinates, or the node beside it."""


class RoadChange(Model):
    """A road that is closed or slowed: one direction on a directed map, both on any other."""

    source: Id
    target: Id
    closed: bool = False
    slowdown: float = Field(default=1, ge=1, le=1_000)
    """Times the usual travel time."""


class MapProfile(Model):
    """How one kind of vehicle travels between the map's places. One with no field is a name for the map's own ways."""

    edges: list[Edge] | None = Field(default=None, max_length=limits.EDGES, exclude_if=lambda edges: edges is None)
    packed: str | None = Field(default=None, repr=False, exclude_if=lambda packed: packed is None)
    speed: float | None = Field(default=None, gt=0, exclude_if=lambda speed: speed is None)
    matrix: list[list[LegTicks | None]] | None = optional()
    """With one of its own, it takes neither the map's `distances` nor its `tolls`."""
    distances: LegAmounts | None = optional()
    tolls: LegAmounts | None = optional()


class Network(Model):
    """A graph (`edges` or `packed`), open space (`speed`) or a table of travel times (`matrix`)."""

    nodes: list[Node] = Field(default_factory=list, max_length=limits.NODES)
    edges: list[Edge] | None = Field(default=None, max_length=limits.EDGES, exclude_if=lambda edges: edges is None)
    directed: bool = False
    speed: float | None = Field(default=None, gt=0, exclude_if=lambda speed: speed is None)
    """Distance a tick in open space: in the units of x and y, or in metres between latitudes and longitudes."""
    matrix: list[list[LegTicks | None]] | None = optional()
    """Ticks from each node to each, in the order of `nodes`; null where there is no direct way."""
    distances: LegAmounts | None = optional()
    """The metres of each leg of the `matrix`."""
    tolls: LegAmounts | None = optional()
    """A cost for each leg of the `matrix`, which is added to a plan's total."""
    direct_only: bool = optional(False)
    """A null in the `matrix` forbids that leg, which would otherwise go by other nodes."""
    streets: bool = optional(False)
    """Edges may take a fraction of a tick, and only a whole leg is rounded up."""
    reach: float | None = Field(default=None, gt=0, exclude_if=lambda reach: reach is None)
    """How far from the nearest node or street coordinates may lie. The default follows from the map's size."""
    stop_spacing: float = Field(default=100, ge=1, le=AT_NODES_ONLY)
    """On a street map: the most metres between two places on a road at which a vehicle can stop for an address."""
    centre: Place | None = optional()
    """In open space with no nodes: coordinates in the middle of it. By default, those of the first vehicle."""
    in_metres: bool = optional(False)
    """Whether x and y are metres, so that reports can give kilometres."""
    packed: str | None = Field(default=None, repr=False, exclude_if=lambda packed: packed is None)
    """In place of `edges`: a street map as lastleg has read it from OpenStreetMap."""
    profiles: dict[Id, MapProfile] = Field(
        default_factory=dict, max_length=limits.PROFILES, exclude_if=lambda profiles: not profiles
    )
    """By name: how the vehicles that have that `profile` travel."""

    _IS_CHECKED: ClassVar[bool] = False

    @property
    def is_graph(self) -> bool:
        return self.edges is not None or self.packed is not None

    def of_profile(self, name: str) -> Self | None:
        """The map with that profile's ways in place of its own. None if they are the same."""
        given = {field: value for field, value in self.profiles[name] if value is not None}
        dropped = dict.fromkeys(TABLES if "matrix" in given else ())
        return self.model_copy(update=dropped | given | {"profiles": {}}) if given else None

    def around(self, places: Iterable[str]) -> Self:
        """With the first of these that is coordinates as its `centre`, if it needs one."""
        if self.nodes or self.centre or self.speed is None:
            return self
        centre = next((place for place in places if Point.from_id(place)), None)
        return self.model_copy(update={"centre": centre}) if centre else self

    @model_validator(mode="after")
    def _is_a_map(self) -> Self:
        if self._IS_CHECKED:  # pydantic comes here again for each problem that is given this map
            return self
        if [self.edges, self.packed, self.speed, self.matrix].count(None) != 3:
            raise ValueError("give either `edges` (a graph) or `speed` (open space), or a `matrix` of travel times")
        if not self.nodes and self.speed is None and self.packed is None:
            raise ValueError("nodes: a graph or a matrix needs at least one")
        if self.packed is not None and not (self.streets and self.directed):
            raise ValueError("packed: needs `streets` and `directed`")
        if self.centre and Point.from_id(self.centre) is None:
            raise ValueError("centre: give coordinates")
        if sum(node.kind == "store" for node in self.nodes) > limits.STORES:
            raise ValueError(f"nodes: more than {limits.STORES:,} stores")
        with Faults() as faults:
            faults.unique_ids("nodes", (node.id for node in self.nodes))
            faults.each("nodes", self.nodes, self._check_coordinates)
            if self.matrix is not None and self.streets:
                raise ValueError("streets: needs `edges`, not a `matrix`")
            if self.matrix is not None and len(self.nodes) > limits.MATRIX_NODES:
                raise ValueError(f"matrix: {len(self.nodes):,} nodes, and the limit is {limits.MATRIX_NODES:,}")
            self._check_ways(faults, "", self)
            for name, profile in self.profiles.items():
                self._check_ways(faults, f"profiles.{name}.", profile)
        return self

    def _check_ways(self, faults: Faults, path: str, ways: "Network | MapProfile") -> None:
        for field in MapProfile.model_fields:
            kind = "matrix" if field in TABLES else field
            if (given := getattr(ways, field)) is not None and getattr(self, kind) is None:
                raise ValueError(f"{path}{field}: needs a map that has `{kind}` itself")
            if given is not None and field in TABLES:
                times = None if field == "matrix" else ways.matrix or self.matrix
                check_table(path + field, given, len(self.nodes), times)
        if ways.edges is not None:
            known = {node.id for node in self.nodes if not node.roadside}
            faults.each(f"{path}edges", ways.edges, lambda edge: self._check_edge(edge, known))

    def _check_coordinates(self, node: Node) -> None:
        first = self.nodes[0]
        axis = "lat" if self.packed or (first.lat is not None and first.x is None) else "x"
        if node.roadside and not self.streets:
            raise ValueError("roadside: needs a street map")
        if (node.roadside or self.speed is not None) and getattr(node, axis) is None:
            where = "beside a road" if node.roadside else "in open space"
            raise ValueError(f"{axis}: required {where}, but missing for {node.id!r}")

    def _check_edge(self, edge: Edge, known: set[str]) -> None:
        for field, node in (("source", edge.source), ("target", edge.target)):
            if node not in known:
                raise ValueError(f"{field}: unknown node {node!r}")
        if edge.length is not None and "ticks" not in edge.model_fields_set:
            raise ValueError("ticks: required beside `length`")
        if not self.streets and edge.ticks % 1:
            raise ValueError(f"ticks: {edge.ticks} is not whole; set `streets` to allow fractions")

    @classmethod
    def from_networkx(
        cls, graph: Any, *, stores: Iterable[object] = (), tick_seconds: float = 60, speed_kmh: float | None = None
    ) -> Self:
        """From any networkx graph whose edges have `ticks`, or OSMnx's `travel_time` or `length`.

        `stores` names nodes, besides those whose `kind` is "store". `speed_kmh` is the vehicles' top speed.
        """
        return cls.model_validate(describe_graph(graph, stores, StreetOptions(tick_seconds, speed_kmh)))
