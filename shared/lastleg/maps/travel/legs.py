"""How long a vehicle takes from one place to another, on a map as it is right now.

Outside the kernels, every leg is timed here: the map's time is divided by the vehicle's speed and rounded up once.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from lastleg.maps.index import MapIndex
from lastleg.maps.indexes import index_of
from lastleg.maps.network import Network, RoadChange
from lastleg.maps.travel.profile import Profile
from lastleg.maps.travel.ways import NOISE, Matrix, OpenSpace, Roads, Times, Ways


class Leg(NamedTuple):
    map_time: float
    time: float
    """At the vehicle's speed, with its fraction."""
    ticks: int
    """From the tick of departure to that of arrival."""

    @property
    def exists(self) -> bool:
        return self.time < math.inf


_NO_WAY = Leg(math.inf, math.inf, 10**12)


class Roles(NamedTuple):
    """What places are good for. A store has all three roles."""

    pickups: frozenset[str]
    """Orders are expected to come from here."""
    chargers: frozenset[str]
    parking: frozenset[str]
    """A vehicle is not `away` here, and may end its route here."""


class Travel:
    """A `head_start` is how much of a tick before its departure a vehicle passes the place that it starts from."""

    def __init__(self, network: Network, roles: Roles, roads: Sequence[RoadChange]) -> None:
        self.map_index = map_index = index_of(network)
        self.roles, self.streets = roles, map_index.streets
        self._roads, self._ways = tuple(roads), dict[str, Ways]()

    def ways(self, profile: Profile, departure: float) -> Ways:
        """Those that such a vehicle finds at that time. A map has one set for each of its profiles, for all day."""
        if (ways := self._ways.get(profile.name)) is None:
            ways = self._ways[profile.name] = self._new_ways(profile)
        return ways

    def map_of(self, profile: Profile) -> MapIndex:
        return self.map_index.of_profile(profile.name)

    def _new_ways(self, profile: Profile) -> Ways:
        map_index = self.map_of(profile)
        if map_index.speed is not None:
            return OpenSpace(map_index, map_index.speed)
        if map_index.matrix is not None:
            return Matrix(map_index, map_index.matrix)
        return Roads(map_index, map_index.shortest_paths(self.map_index.changes_for(profile.name, self._roads)))

    def leg(self, profile: Profile, source: str, target: str, departure: float, head_start: float = 0) -> Leg:
        """By the quickest way."""
        return self.timed(profile, self.ways(profile, departure).time(source, target), head_start)

    def way(
        self, profile: Profile, source: str, target: str, departure: float, head_start: float = 0
    ) -> list[tuple[str, Leg]]:
        """The nodes after `source` on the quickest way, each with the leg as far as that."""
        path = self.ways(profile, departure).path(source, target)
        return [(node, self.timed(profile, time, head_start)) for node, time in path]

    def along(
        self,
        profile: Profile,
        nodes: Iterable[str],
        departure: float,
        head_start: float = 0,
        instead: Iterable[float] = repeat(math.inf),
    ) -> Iterator[Leg]:
        """As far as each node after the first. `instead` has the ticks of each step, in case its road is closed."""
        ways, driven = self.ways(profile, departure), 0.0
        for (source, target), ticks in zip(pairwise(nodes), instead, strict=False):
            step = ways.step(source, target)
            driven += ticks * profile.speed_factor if step is None else step
            yield self.timed(profile, driven, head_start)

    def metres(self, profile: Profile, source: str, target: str, departure: float) -> float:
        """By the quickest way. 0 if there is none, and on a map that has no distances."""
        ways = self.ways(profile, departure)
        if source == target or not ways.has_lengths or ways.time(source, target) == math.inf:
            return 0
        nodes = [source, *(node for node, _ in ways.path(source, target))]
        return sum(ways.step_length(*step) for step in pairwise(nodes))

    def timed(self, profile: Profile, map_time: float, head_start: float = 0) -> Leg:
        """Any move at all ends on a later tick."""
        if map_time == math.inf:
            return _NO_WAY
        time = profile.time(map_time)
        ticks = math.ceil(time - head_start - self.slack(profile))
        return Leg(map_time, time, ticks if ticks > 0 else int(map_time > 0))

    def all_ticks(self, profile: Profile, map_times: Times, head_starts: Times | float = 0) -> Times:
        """Those of `timed` for a whole table, in which an infinite time stays infinite."""
        ticks = map_times / profile.speed_factor
        ticks -= head_starts
        ticks -= self.slack(profile)
        return np.abs(np.maximum(np.ceil(ticks, out=ticks), map_times > 0, out=ticks), out=ticks)

    def rounds_by_leg(self, profile: Profile) -> bool:
        """Whether a vehicle passes nodes between two ticks, so that only its stops fall on whole ones."""
        return self.streets or (profile.speed_factor != 1 and self.map_of(profile).passes_nodes)

    def slack(self, profile: Profile) -> float:
        """By how much a time may exceed a whole tick through rounding errors alone."""
        return 0 if profile.speed_factor == 1 and self.map_index.speed is not None else NOISE


def travel_on(network: Network, extra_stores: Collection[str] = (), roads: Sequence[RoadChange] = ()) -> Travel:
    stores = index_of(network).stores
    stores = stores.union(extra_stores) if extra_stores else stores
    return Travel(network, Roles(stores, stores, stores), roads)
