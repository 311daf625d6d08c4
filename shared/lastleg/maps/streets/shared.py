"""A street map on which several profiles have roads of their own.

A van and a cargo bike stop in different places for one door. So an address keeps its own coordinates as its id, and
each profile reaches it from its own nearest road. It reaches another profile's junction in the same way.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.coordinates import Floats, point_at
from lastleg.maps.index import PLACES_KEPT, MapIndex
from lastleg.maps.network import Network, Node, RoadChange
from lastleg.maps.streets.overlaps import overlapping_roads
from lastleg.maps.tables.node_table import NodeTable
from lastleg.maps.tables.road_table import Position, RoadPoint, RoadTable


class SharedStreets(MapIndex):
    def __init__(self, network: Network, all_nodes: list[NodeTable]) -> None:
        """Each profile adds its own to `all_nodes`."""
        super().__init__(network)
        all_nodes.append(self.nodes)
        self._all_nodes = all_nodes
        self._doors = [node.id for node in network.nodes if node.roadside or node.kind == "store"]
        self._door_spots: dict[bool, Floats] = {}
        self._stops_for: dict[str, str] = {}
        self._changes: dict[str, tuple[tuple[RoadChange, ...], list[RoadChange]]] = {}
        self._overlaps: dict[tuple[str, str, str], list[tuple[str, str]]] = {}

    def beside(self, variant: Network) -> "SharedStreets":
        """For another profile. Its packed roads may lack a junction that is listed, as a store for example."""
        if variant.packed:
            listed = filter(None, (self.nodes.get(node.id) for node in variant.nodes))
            variant = variant.model_copy(update={"nodes": [n.model_copy(update={"roadside": True}) for n in listed]})
        return SharedStreets(variant, self._all_nodes)

    def _new_table(self) -> RoadTable:
        """With a last node that no road leads to, for all places that are out of reach."""
        table, has_coordinates = super()._new_table(), self.takes_degrees or self.nodes.all_have_xy
        return replace(table, node_count=table.node_count + has_coordinates)

    def has_node(self, place: str) -> bool:
        return any(place in nodes.numbers for nodes in self._all_nodes)

    def node(self, place: str) -> Node | None:
        return next((nodes.get(place) for nodes in (self.nodes, *self._all_nodes) if place in nodes.numbers), None)

    def resolve(self, place: str) -> str:
        if self.has_node(place):
            return place
        if not self.has_roadside_stops or not any(own.reaches(place) for own in self._every_profile):
            return super().resolve(place)
        return self._door_at(place) or place

    @property
    def _every_profile(self) -> list["SharedStreets"]:
        return [own for own in self.every_profile if isinstance(own, SharedStreets)]

    def _door_at(self, place: str) -> str | None:
        """The store or roadside node that is within one `stop_spacing` of these coordinates."""
        on_globe = place.startswith("geo:")
        if on_globe not in self._door_spots:
            self._door_spots[on_globe] = self.spots(self._doors, on_globe)
        distances = np.linalg.norm(self._door_spots[on_globe] - self.spot(place, on_globe), axis=1)
        return self._doors[int(distances.argmin())] if (distances <= self._stop_spacing).any() else None

    def reaches(self, place: str) -> bool:
        try:
            return bool(super().resolve(place))
        except ValueError:
            return False

    def nearest_stop(self, place: str, profile: str) -> str:
        own = self.of_profile(profile)
        assert isinstance(own, SharedStreets)
        try:
            return own.own_stop(place)
        except ValueError as fault:
            raise ValueError(f"for the profile {profile!r}, {fault}" if profile else str(fault)) from None

    def own_stop(self, place: str) -> str:
        """A vehicle that has changed its profile may stand at a junction that is cut off for the new one."""
        number = self.numbers.get(place)
        is_cut_off = number is not None and not self.table.mainland[number] and place not in self._roadside
        if is_cut_off and self.has_roadside_stops and not self.is_named(place):
            place = point_at(self.spot(place, self.takes_degrees)).id
        return super().resolve(place)

    @cached_property
    def _has_a_road(self) -> NDArray[np.bool_]:
        return np.bincount(self.table.ends.ravel(), minlength=len(self.names)) > 0

    def position(self, place: str) -> Position | None:
        if (number := self.numbers.get(place)) is not None and self._has_a_road[number]:
            return number
        if (position := self._positions.get(place)) is not None or not self.has_roadside_stops:
            return super().position(place) if position is None else position
        try:
            point = self.located(place)
            on_globe = self.takes_degrees if self.has_node(place) else point.lat is not None
            position, is_near = self._road_point(point, on_globe)
        except ValueError:
            return None
        # The nearest stop may be further off than a motorway, from which a place is within reach too.
        if not is_near and not self.reaches(point_at(self.spot(place, on_globe)).id):
            position = self.table.node_count - 1
        self._positions[place] = position
        return position

    def stop_for(self, place: str) -> str:
        if not self._stops or not isinstance(position := self.position(place), RoadPoint):
            return place
        if (stop := self._stops_for.get(place)) is None:
            if len(self._stops_for) > PLACES_KEPT:
                self._stops_for = {}
            stop = self._stops_for[place] = self._stops.ids([position])[0]
        return stop

    def changes_for(self, profile: str, roads: Sequence[RoadChange]) -> Sequence[RoadChange]:
        """Where several changes fall on one of its roads, the worst comes last, and so counts."""
        if not self._packed_roads:  # all profiles have the same nodes
            return roads
        if (kept := self._changes.get(profile)) is None or kept[0] != tuple(roads):
            changes = [
                road.model_copy(update={"source": source, "target": target})
                for road in sorted(roads, key=lambda road: (road.closed, road.slowdown))
                for source, target in self._roads_like(profile, road.source, road.target)
            ]
            kept = self._changes[profile] = tuple(roads), changes
        return kept[1]

    def _roads_like(self, profile: str, source: str, target: str) -> list[tuple[str, str]]:
        if (found := self._overlaps.get((profile, source, target))) is None:
            own = self.of_profile(profile)
            owner = next((owner for owner in self.every_profile if owner.has_road(source, target)), None)
            found = (
                [(source, target)] if owner is own else overlapping_roads(owner, source, target, own) if owner else []
            )
            self._overlaps[profile, source, target] = found
        return found
