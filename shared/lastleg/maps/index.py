"""A map, indexed once: its nodes, its roads, and the place that an address stands for."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from lastleg.maps.compact import CompactNetwork
from lastleg.maps.coordinates import Floats, Spot, point_at, spot_of, spots_of_ids
from lastleg.maps.network import AT_NODES_ONLY, Edge, Network, Node, RoadChange
from lastleg.maps.point import Located, Point
from lastleg.maps.snapping import AroundCentre, InOpenSpace, RoadStops, Snapper, ToNodes, ToRoads, usual_reach
from lastleg.maps.streets.packed import unpack
from lastleg.maps.tables.arrays import EdgeColumns, edge_columns
from lastleg.maps.tables.leg_tables import LegTables
from lastleg.maps.tables.node_table import NodeTable
from lastleg.maps.tables.road_index import RoadIndex
from lastleg.maps.tables.road_table import Position, RoadPoint, RoadTable, table_of
from lastleg.maps.travel.bridges import Bridges
from lastleg.maps.travel.shortest_paths import ShortestPaths

_OPEN_SPACE_REACH_TICKS = 200
_METRES_AROUND_A_CENTRE = 200_000
_MATRIX_NEIGHBOURS = 3
PLACES_KEPT = 30_000  # since reported positions never end


class MapIndex:
    """The map as the vehicles of one profile find it. `index_of` gives that of the map's own, which has the others."""

    def __init__(self, network: Network) -> None:
        self.speed, self.directed, self.is_graph = network.speed, network.directed, network.is_graph
        self.streets = network.streets
        roadside = [node for node in network.nodes if node.roadside]
        packed = unpack(network.packed, len(roadside)) if network.packed else None
        columns = network.columns if isinstance(network, CompactNetwork) else None
        self.nodes = NodeTable(network.nodes, columns.nodes if columns else packed)
        self.names, self.numbers = self.nodes.names, self.nodes.numbers
        self.stores = frozenset(node.id for node in network.nodes if node.kind == "store")
        self.centre = Point.from_id(network.centre) if network.centre else None
        self.on_globe = self.centre.x is None if self.centre and not self.names else not self.nodes.all_have_xy
        self.on_globe |= network.streets and self.nodes.xy_are_degrees
        self.takes_degrees = (self.on_globe or self.speed is None) and self.nodes.all_have_degrees
        """Whether every place on it has a latitude and a longitude."""
        self.legs = (columns.own.legs if columns else LegTables.of(vars(network))).cleaned()
        self.matrix = self.legs.matrix
        self.bridges = None if self.matrix is None or network.direct_only else Bridges(self.matrix)
        self.in_metres = self.matrix is None and (
            self.takes_degrees or ((self.streets or network.in_metres) and not self.on_globe)
        )
        """Whether its coordinates give the length of every way in metres."""
        self._edge_columns = columns.own.edges if columns else None
        self._edges, self._packed_roads = network.edges or [], packed.roads if packed else None
        self._reach, self._stop_spacing = network.reach, network.stop_spacing
        junctions = len(packed.ids) if packed else 0  # a store beside one profile's roads may be on another's
        self._roadside = {node.id: node for node in roadside if self.numbers[node.id] >= junctions}
        self._roads: dict[bool, RoadIndex] = {}
        self._snappers: dict[bool, Snapper] = {}
        self._spots: dict[tuple[str, bool], Spot] = {}
        self._resolved: dict[str, str] = {}
        self._positions: dict[str, Position] = {}
        self._shortest_paths: tuple[tuple[RoadChange, ...], ShortestPaths] | None = None
        self.profiles: dict[str, MapIndex | None] = {}
        """None for a name of the map's own ways."""

    def of_profile(self, name: str) -> "MapIndex":
        if name and name not in self.profiles:
            others = f"it has {', '.join(map(repr, self.profiles))}" if self.profiles else "it has no `profiles`"
            hint = "; beside `osm`, `network.profiles` names those to read" * bool(self._packed_roads)
            raise ValueError(f"the map has no profile {name!r}: {others}{hint}")
        return self.profiles.get(name) or self

    @property
    def every_profile(self) -> list["MapIndex"]:
        """Its own first."""
        return [self, *filter(None, self.profiles.values())]

    @cached_property
    def has_lengths(self) -> bool:
        """Whether the length of every way is known in metres, from coordinates or because the map says it."""
        if self.matrix is not None:
            return self.legs.distances is not None
        return self.in_metres or (self.is_graph and not np.isnan(self.table.metres).any())

    @property
    def has_any_lengths(self) -> bool:
        return any(own.has_lengths for own in self.every_profile)

    @cached_property
    def road_metres(self) -> Floats:
        """On a graph that `has_lengths`."""
        given = self.table.metres
        return (
            np.where(np.isnan(given), self.roads(self.takes_degrees).lengths, given) if np.isnan(given).any() else given
        )

    @cached_property
    def table(self) -> RoadTable:
        """A matrix has no roads, and its shortest legs stand in for them in judging the map's scale and in laying it
        out."""
        return self._new_table()

    def _new_table(self) -> RoadTable:
        return self._packed_roads or table_of(self._all_edges(), len(self.names), self.directed)

    def _all_edges(self) -> EdgeColumns:
        listed = self._edges if self.matrix is None else self._shortest_legs(self.matrix)
        edges = edge_columns([vars(edge) for edge in listed], self.numbers)
        return self._edge_columns.followed_by(edges) if self._edge_columns else edges

    def warm_up(self) -> None:
        """Builds now what the first address, position or route would otherwise wait for."""
        if self.is_graph:
            self.shortest_paths(())
        for on_globe, is_taken in ((True, self.takes_degrees), (False, self.nodes.all_have_xy)):
            if is_taken and self.names:
                with suppress(ValueError):  # it takes no such coordinates after all
                    self._snapper(on_globe).snap(self.spots(self.names[:1], on_globe))
        for other in self.every_profile[1:]:
            other.warm_up()

    def _shortest_legs(self, matrix: Floats) -> Iterator[Edge]:
        for source, row in zip(self.names, matrix, strict=True):
            for target in np.argsort(np.where(row > 0, row, np.inf), kind="stable")[:_MATRIX_NEIGHBOURS].tolist():
                if 0 < row[target] < math.inf:
                    yield Edge(source=source, target=self.names[target], ticks=float(row[target]))

    def neighbours(self, node: str) -> dict[str, float]:
        """Those that a road leads to, with its ticks."""
        links, number = self.table.links, self.numbers[node]
        row = slice(*links.indptr[number : number + 2].tolist())
        return dict(
            zip((self.names[other] for other in links.indices[row].tolist()), links.data[row].tolist(), strict=True)
        )

    def has_road(self, source: str, target: str) -> bool:
        return source in self.numbers and target in self.neighbours(source)

    def changes_for(self, profile: str, roads: Sequence[RoadChange]) -> Sequence[RoadChange]:
        """The same changes, by that profile's own nodes."""
        return roads

    @cached_property
    def typical_edge_ticks(self) -> float:
        return float(self.table.links.data.mean()) if self.table.links.nnz else 1

    @property
    def passes_nodes(self) -> bool:
        """Whether a leg may lead through other nodes."""
        return self.is_graph or bool(self.bridges and self.bridges.starts)

    def shortest_paths(self, roads: Sequence[RoadChange]) -> ShortestPaths:
        """Kept until it is asked for with other changes."""
        if (kept := self._shortest_paths) is None or kept[0] != tuple(roads):
            both_ways = not self.directed
            paths = ShortestPaths(self.table, self.numbers, roads, both_ways, whole_ticks=not self.streets)
            kept = self._shortest_paths = tuple(roads), paths
        return kept[1]

    def roads(self, on_globe: bool) -> RoadIndex:
        if on_globe not in self._roads:
            self._roads[on_globe] = RoadIndex(self.table, self.nodes.spots(on_globe))
        return self._roads[on_globe]

    def has_node(self, place: str) -> bool:
        """On the roads of any profile."""
        return place in self.numbers

    def node(self, place: str) -> Node | None:
        return self.nodes.get(place)

    def located(self, place: str) -> Located:
        if (found := self.node(place) or Point.from_id(place)) is None:
            raise ValueError(f"unknown node {place!r}")
        return found

    def is_named(self, place: str) -> bool:
        """Whether it is a store or a customer of the map's own."""
        return (node := self.node(place)) is not None and node.kind != "junction"

    def name_of(self, place: str) -> str:
        """What people call it. A junction's number means nothing to them, and its coordinates can be looked up."""
        node = self.node(place)
        if node and (node.name or (node.kind != "junction" and Point.from_id(place) is None)):
            return node.name or (f"{node.kind.capitalize()} {place}" if place.isdigit() else place)
        spot = node or Point.from_id(place)  # an order of the history may be from an earlier map
        return place if spot is None or spot.lat is None else f"{spot.lat:.5f}, {spot.lon:.5f}"

    def resolve(self, place: str) -> str:
        """The place that vehicles go to, for an id or for coordinates."""
        if place in self.numbers:
            return place
        if (resolved := self._resolved.get(place)) is None:
            point = self.located(place)
            on_globe = point.lat is not None
            resolved = self._snap([place], np.array([spot_of(point, on_globe)]), on_globe).get(place)
            if resolved is None:
                raise ValueError(f"{place} is off the map: {self._how_far_off(point)}")
        return resolved

    def nearest_stop(self, place: str, profile: str) -> str:
        """As `resolve`, for a vehicle of that profile that is there now."""
        return self.resolve(place)

    def stop_for(self, place: str) -> str:
        """Where vehicles stand while they serve a place that is resolved."""
        return place

    def prepare(self, places: Iterable[str]) -> None:
        """Resolves up to some thousands at once, which is many times quicker. Faults are left for `resolve`."""
        unknown = set(places) - self.numbers.keys()
        for on_globe in (True, False):
            with suppress(ValueError):
                chosen, spots = spots_of_ids(unknown, on_globe)
                if chosen:
                    self._snap(chosen, spots, on_globe)

    def _snap(self, places: list[str], spots: Floats, on_globe: bool) -> dict[str, str]:
        """Those within reach."""
        snapper = self._snapper(on_globe)
        snapped, distances = snapper.snap(spots)
        rows = zip(places, snapped, distances.tolist(), strict=True)
        found = {place: resolved or place for place, resolved, distance in rows if distance <= snapper.reach}
        if len(self._resolved) > PLACES_KEPT:
            self._resolved = {}
        self._resolved.update(found)
        return found

    def _how_far_off(self, point: Located) -> str:
        on_globe = point.lat is not None
        snapper, swapped = self._snapper(on_globe), point.model_copy(update={"lat": point.lon, "lon": point.lat})
        distance, other = snapper.snap(np.array([spot_of(point, on_globe), spot_of(swapped, on_globe)]))[1]
        return (
            f"{distance:,.0f}{' m' if on_globe else ' in x and y'} from {snapper.landmark}, "
            f"and `network.reach` is {snapper.reach:,.0f}"
            + "; are its latitude and longitude swapped?"
            * bool(other <= snapper.reach)
        )

    def _snapper(self, on_globe: bool) -> Snapper:
        if on_globe not in self._snappers:
            self._snappers[on_globe] = self._new_snapper(on_globe)
        return self._snappers[on_globe]

    def _new_snapper(self, on_globe: bool) -> Snapper:
        if self.speed is not None:
            return self._open_space_snapper(on_globe, _OPEN_SPACE_REACH_TICKS * self.speed)
        if self._stops and (self.takes_degrees if on_globe else self.nodes.all_have_xy):
            roadside = {name: np.array(spot_of(node, on_globe)) for name, node in self._roadside.items()}
            return ToRoads(self._stops, self.roads(on_globe), self._reach, roadside)
        spots = self.nodes.spots(on_globe)
        is_usable = ~np.isnan(spots[:, 0]) & (self.table.mainland[: len(spots)] if self.streets else True)
        if not is_usable.any():
            raise ValueError(f"the map's nodes have no {'lat and lon' if on_globe else 'x and y'}")
        reach = self._reach or usual_reach(self.roads(on_globe).lengths[is_usable[self.table.ends].all(axis=1)])
        return ToNodes([self.names[number] for number in np.flatnonzero(is_usable).tolist()], spots[is_usable], reach)

    def _open_space_snapper(self, on_globe: bool, reach: float) -> Snapper:
        if on_globe != self.on_globe:
            hint = "" if self.names or self.centre else "; for x and y, give it a `network.centre`"
            raise ValueError(f"this map takes coordinates as {'lat and lon' if self.on_globe else 'x and y'}{hint}")
        if self.centre or not self.names:
            reach = max(reach, _METRES_AROUND_A_CENTRE) if on_globe else math.inf
        if self.names:
            return InOpenSpace(self.names, self.nodes.spots(on_globe), self._reach or reach, self.stores)
        return AroundCentre(
            None if self.centre is None else np.array(spot_of(self.centre, on_globe)), self._reach or reach
        )

    @cached_property
    def _stops(self) -> RoadStops | None:
        is_at_nodes = self._stop_spacing >= AT_NODES_ONLY and not (self._packed_roads or self._roadside)
        if is_at_nodes or not self.streets or not (self.takes_degrees or self.nodes.all_have_xy):
            return None
        stops = RoadStops(self.names, self.table, self.roads(self.takes_degrees), self._stop_spacing)
        return stops if stops.pieces.any() else None

    @property
    def has_roadside_stops(self) -> bool:
        return self._stops is not None

    def roadside_node(self, place: str) -> Node:
        """For coordinates or a node, with all the kinds of coordinates that the other nodes have."""
        given, axes = self.located(place), dict[str, float]()
        for on_globe, is_needed in ((True, self.takes_degrees), (False, self.nodes.all_have_xy)):
            own = given.model_dump(include={"lat", "lon"} if on_globe else {"x", "y"})
            if is_needed:
                axes |= own or point_at(self.spot(place, on_globe)).model_dump()
        return Node.model_validate({"id": place, "roadside": True, **axes})

    def position(self, place: str) -> Position | None:
        """Where on a graph it lies. None if nowhere."""
        if place not in self._roadside and (number := self.numbers.get(place)) is not None:
            return number
        if (position := self._positions.get(place)) is None:
            point = self._roadside.get(place) or Point.from_id(place)
            on_globe = point is not None and point.lat is not None
            if point is None or not self._stops or not (self.takes_degrees if on_globe else self.nodes.all_have_xy):
                return None
            position = self._positions[place] = self._road_point(point, on_globe)[0]
        return position

    def _road_point(self, point: Located, on_globe: bool) -> tuple[RoadPoint, bool]:
        """The nearest stop, and whether its road is within reach."""
        if not isinstance(snapper := self._snapper(on_globe), ToRoads):
            raise ValueError("the map's roads have no such coordinates")
        if len(self._positions) > PLACES_KEPT:
            self._positions = {}
        points, distances = snapper.points(np.array([spot_of(point, on_globe)]))
        return points[0], bool(distances[0] <= snapper.reach)

    def spot(self, place: str, on_globe: bool | None = None) -> Spot:
        """Cartesian coordinates, by default of the map's own kind. They are not numbers for a node that has none."""
        key = place, self.on_globe if on_globe is None else on_globe
        if (spot := self._spots.get(key)) is None:
            if len(self._spots) > PLACES_KEPT:
                self._spots = {}
            spot = spot_of(self.located(place), key[1])
            has_both = self.takes_degrees and self.nodes.all_have_xy
            if math.isnan(spot[0]) and has_both and isinstance(point := self.position(place), RoadPoint):
                spot = tuple(self.roads(key[1]).spots_on(np.array([point.road]), np.array([point.share]))[0].tolist())
            self._spots[key] = spot
        return spot

    def spots(self, places: Sequence[str], on_globe: bool | None = None) -> Floats:
        axes = 3 if (self.on_globe if on_globe is None else on_globe) else 2
        return np.array([self.spot(place, on_globe) for place in places]).reshape(-1, axes)

    def point_between(self, source: str, target: str, share: float) -> str:
        """In open space: the place that lies that share of the way."""
        return point_at(
            tuple(a + share * (b - a) for a, b in zip(self.spot(source), self.spot(target), strict=True))
        ).id
