"""Travel on a map as it is right now, with its closed roads and added stores."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.index import MapIndex, index_of
from lastleg.maps.network import Network, RoadChange
from lastleg.maps.road_table import Position
from lastleg.maps.shortest_paths import ShortestPaths

Times = NDArray[np.float64]
# A sum of street edges that should be whole may come out a hair above.
_NOISE = 1e-9
_STEPS_KEPT = 300_000


class TravelTimes(ABC):
    """Times are in ticks at the map's own speed, with their fractions. `leg_ticks` makes whole ticks of them."""

    def __init__(self, map_index: MapIndex, stores: frozenset[str]) -> None:
        self.map_index, self.stores, self.streets = map_index, stores, map_index.streets

    @abstractmethod
    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        """Of the quickest way from each source to each target; infinite where there is none."""

    @abstractmethod
    def step(self, source: str, target: str) -> float | None:
        """The time between two nodes with nothing in between, if that can be travelled."""

    @abstractmethod
    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        """The nodes after `source` on the quickest way, each with the time taken so far."""

    def nearest_stores(self, sources: Sequence[str]) -> tuple[list[str | None], Times]:
        """Each source's nearest store, and the time to it."""
        if not self.stores:
            return [None] * len(sources), np.full(len(sources), np.inf)
        stores = sorted(self.stores)
        times = self.times(sources, stores)
        least = times.min(axis=1)
        return [
            stores[n] if time < math.inf else None for n, time in zip(times.argmin(axis=1), least, strict=True)
        ], least

    def time(self, source: str, target: str) -> float:
        return float(self.times([source], [target])[0, 0])

    def rounds_by_leg(self, speed_factor: float) -> bool:
        """Whether a vehicle passes nodes between two ticks, so that only its stops fall on whole ones."""
        return self.streets or (speed_factor != 1 and self.map_index.is_graph)

    def slack(self, speed_factor: float) -> float:
        """By how much a time may exceed a whole tick through rounding errors alone."""
        return 0 if speed_factor == 1 and self.map_index.speed is not None else _NOISE

    def leg_ticks(self, time: float, speed_factor: float = 1, head_start: float = 0) -> int:
        """Any move at all ends on a later tick."""
        ticks = math.ceil(time / speed_factor - head_start - self.slack(speed_factor))
        return ticks if ticks > 0 else int(time > 0)

    def all_leg_ticks(self, times: Times, speed_factor: float = 1, head_starts: Times | float = 0) -> Times:
        """`leg_ticks` for an array, in which an infinite time stays infinite."""
        ticks = times / speed_factor
        ticks -= head_starts
        ticks -= self.slack(speed_factor)
        return np.abs(np.maximum(np.ceil(ticks, out=ticks), times > 0, out=ticks), out=ticks)


class OpenSpace(TravelTimes):
    def __init__(self, map_index: MapIndex, stores: frozenset[str], speed: float) -> None:
        super().__init__(map_index, stores)
        self._speed = speed

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        from scipy.spatial.distance import cdist  # slow to import, and a graph does without it

        starts, ends = self.map_index.spots(sources), self.map_index.spots(targets)
        times: Times = cdist(starts, ends)
        times /= self._speed
        if np.any(starts % 1) or np.any(ends % 1):
            # Where the last bit decides the rounding, agree with `step`.
            for row, column in zip(*np.nonzero(np.abs(times - np.rint(times)) < _NOISE), strict=True):
                times[row, column] = math.dist(starts[row], ends[column]) / self._speed
        return times

    def step(self, source: str, target: str) -> float:
        return math.dist(self.map_index.spot(source), self.map_index.spot(target)) / self._speed

    def time(self, source: str, target: str) -> float:
        return self.step(source, target)

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        return [(target, self.step(source, target))]


class Roads(TravelTimes):
    def __init__(self, map_index: MapIndex, stores: frozenset[str], paths: ShortestPaths) -> None:
        super().__init__(map_index, stores)
        self._paths = paths

    def _positions(self, places: Sequence[str]) -> list[Position]:
        positions = [self.map_index.position(place) for place in places]
        if None in positions:
            raise KeyError(places[positions.index(None)])
        return cast(list[Position], positions)

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._paths.table(self._positions(sources), self._positions(targets))

    def step(self, source: str, target: str) -> float | None:
        steps = self._paths.steps
        try:
            return steps[source, target]
        except KeyError:
            start, end = self.map_index.position(source), self.map_index.position(target)
        time = math.inf if start is None or end is None else self._paths.step(start, end)
        if len(steps) > _STEPS_KEPT:
            steps.clear()
        step = steps[source, target] = time if time < math.inf else None
        return step

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        if source == target:
            return []
        ends, names = self._positions([source, target]), self.map_index.names
        between = [(names[node], time) for node, time in self._paths.nodes_between(*ends)]
        return [*between, (target, self._paths.time(*ends))]

    def time(self, source: str, target: str) -> float:
        return self._paths.time(*self._positions([source, target]))

    def nearest_stores(self, sources: Sequence[str]) -> tuple[list[str | None], Times]:
        if not self.stores:
            return super().nearest_stores(sources)
        stores = sorted(self.stores)
        found = self._paths.nearest(self._positions(sources), self._positions(stores))
        return [stores[n] if time < math.inf else None for time, n in found], np.array([time for time, _ in found])


class Matrix(TravelTimes):
    """A leg takes just what its entry says, even where a way by other nodes would be quicker."""

    def __init__(self, map_index: MapIndex, stores: frozenset[str], matrix: Times) -> None:
        super().__init__(map_index, stores)
        self._matrix = matrix

    def _numbers(self, nodes: Sequence[str]) -> list[int]:
        return [self.map_index.numbers[node] for node in nodes]

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._matrix[self._numbers(sources)].take(np.array(self._numbers(targets), dtype=int), axis=1)

    def time(self, source: str, target: str) -> float:
        return float(self._matrix[tuple(self._numbers([source, target]))])

    def step(self, source: str, target: str) -> float | None:
        is_known = source in self.map_index.numbers and target in self.map_index.numbers
        return time if is_known and (time := self.time(source, target)) < math.inf else None

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        return [(target, self.time(source, target))]


def travel_on(network: Network, extra_stores: Collection[str] = (), roads: Sequence[RoadChange] = ()) -> TravelTimes:
    map_index = index_of(network)
    stores = map_index.stores.union(extra_stores) if extra_stores else map_index.stores
    if map_index.speed is not None:
        return OpenSpace(map_index, stores, map_index.speed)
    if map_index.matrix is not None:
        return Matrix(map_index, stores, map_index.matrix)
    return Roads(map_index, stores, map_index.shortest_paths(roads))
