"""Travel on lastleg's own maps: a zone's, or those of an OpenStreetMap extract."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import polyline

from lastleg import maps
from lastleg.errors import InputError
from lastleg.formats.vroom.errors import RoutingError
from lastleg.formats.vroom.fields import Coordinates
from lastleg.formats.vroom.routing.router import Course, UnknownProfile, Unplaced, served_as
from lastleg.maps import Network, Point, Profile, Times

# A whole request fails for one place that is off the map, so a farm at the end of its track should not be.
_REACH_METRES = 2_000


class Roads(NamedTuple):
    """Those of one kind of vehicle."""

    network: Network
    profile: Profile
    tick_seconds: float

    @property
    def ways(self) -> "maps.Ways":
        return maps.travel_on(self.network).ways(self.profile, 0)


class MapRouter:
    def __init__(self, roads: Mapping[str, Roads], others: Roads | None = None) -> None:
        """`others` serves every profile that has no roads of its own."""
        self._roads, self._others = roads, others

    @classmethod
    def of_a_zone(cls, network: Network, tick_seconds: float) -> Self:
        """A map does not say what traffic a profile is for, so where there is a choice, only a name can make it."""
        own = Roads(network, Profile(), tick_seconds)
        named = {name: Roads(network, Profile(name=name), tick_seconds) for name in network.profiles}
        own_names = [name for name in named if network.of_profile(name) is None]
        if len(own_names) == len(named):
            return cls(named, own)
        if served_as("car", named) or served_as("bicycle", own_names) or served_as("foot", own_names):
            return cls(named)
        return cls({"car": own} | named)  # which is what VROOM calls a vehicle that names no profile

    @classmethod
    def of_an_extract(cls, path: Path, note: Callable[[str], None] = lambda text: None) -> Self:
        """With each profile that finds roads in it. `note` is told of each one."""
        from lastleg.formats.osm.network import street_network  # brings osmium
        from lastleg.formats.osm.profiles import PROFILES

        roads, faults = dict[str, Roads](), dict[str, InputError]()
        for name in PROFILES:
            try:
                network = street_network(path, [name], tick_seconds=1).model_copy(update={"reach": _REACH_METRES})
            except InputError as fault:
                faults[name] = fault
                continue
            maps.index_of(network).warm_up()
            roads[name] = Roads(network, Profile(), tick_seconds=1)
            note(f"read the roads for {name}")
        if not roads:
            raise next(iter(faults.values()))
        for profile, cause in faults.items():
            note(f"there are no roads for {profile}: {cause}")
        return cls(roads)

    def tables(self, profile: str, places: Sequence[Coordinates], with_metres: bool) -> tuple[Times, Times | None]:
        roads = self._roads_of(profile)
        ways = roads.ways
        stops = _snapped(ways.map_index, places)
        metres = _measured(ways).lengths(stops, stops) if with_metres else None
        return ways.times(stops, stops) * roads.tick_seconds, metres

    def course(self, profile: str, places: Sequence[Coordinates]) -> Course:
        ways = _measured(self._roads_of(profile).ways)
        stops = _snapped(ways.map_index, places)
        line, metres = [_degrees(ways.map_index, stops[0])], []
        for source, target in pairwise(stops):
            if ways.time(source, target) == float("inf"):
                raise RoutingError(f"no way leads from {source} to {target}")
            steps = list(pairwise([source, *(node for node, _ in ways.path(source, target))]))
            metres.append(sum(ways.step_length(*step) for step in steps))
            for before, node in steps:
                line += [(bend.lat, bend.lon) for bend in maps.bends_between(ways.map_index, before, node)]
                line.append(_degrees(ways.map_index, node))
        return Course(polyline.encode(line if len(line) > 1 else line * 2), metres)

    def _roads_of(self, profile: str) -> Roads:
        if (roads := self._roads.get(served_as(profile, self._roads) or "", self._others)) is None:
            raise UnknownProfile(profile, self._roads)
        if not roads.ways.map_index.takes_degrees:
            raise InputError("zone: its map has no latitudes and longitudes, so give `matrices`")
        return roads


def _measured(ways: "maps.Ways") -> "maps.Ways":
    if not ways.has_lengths:
        raise InputError("zone: its map has no `distances`, which `per_km`, `max_distance` and `options.g` need")
    return ways


def _snapped(map_index: "maps.MapIndex", places: Sequence[Coordinates]) -> list[str]:
    names, stops = [Point(lon=lon, lat=lat).id for lon, lat in places], []
    map_index.prepare(names)
    for number, name in enumerate(names):
        try:
            stops.append(map_index.stop_for(map_index.resolve(name)))
        except ValueError as fault:
            cause = str(fault).removeprefix(f"{name} ").replace("`network.reach`", "the limit")
            raise Unplaced(number, cause) from None
    return stops


def _degrees(map_index: "maps.MapIndex", place: str) -> tuple[float, float]:
    point = map_index.located(place)
    assert point.lat is not None and point.lon is not None
    return point.lat, point.lon
