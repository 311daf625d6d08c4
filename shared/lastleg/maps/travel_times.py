"""Travel on a map as it is right now, with its closed roads and added stores."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.index import MapIndex, index_of
from lastleg.maps.network import Network, RoadChange
from lastleg.maps.shortest_paths import ShortestPaths

Times = NDArray[np.float64]
# A sum of street edges that should be whole may come out a hair above.
_NOISE = 1e-9


def whole_ticks(time: float) -> int:
    return math.ceil(time - _NOISE)


class TravelTimes(ABC):
    def __init__(self, map_index: MapIndex, stores: frozenset[str]) -> None:
        self.map_index, self.stores, self.streets = map_index, stores, map_index.streets

    @abstractmethod
    def ticks(self, sources: Sequence[str], targets: Sequence[str], head_starts: Times | None = None) -> Times:
        """Whole ticks of the quickest way from each source to each target; infinite where there is none."""

    @abstractmethod
    def step(self, source: str, target: str) -> float | None:
        """The time between two nodes with nothing in between, if that can be travelled."""

    @abstractmethod
    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        """The nodes after `source` on the quickest way, each with the time taken so far."""

    @abstractmethod
    def nearest_stores(self, sources: Sequence[str]) -> tuple[list[str | None], Times]:
        """Each source's nearest store, and the whole ticks to it."""


class OpenSpace(TravelTimes):
    def __init__(self, map_index: MapIndex, stores: frozenset[str], speed: float) -> None:
        super().__init__(map_index, stores)
        self._speed = speed

    def ticks(self, sources: Sequence[str], targets: Sequence[str], head_starts: Times | None = None) -> Times:
        return np.ceil(self._times(sources, targets))

    def _times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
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
        if self.map_index.on_globe:
            return math.ceil(math.dist(*self.map_index.spots([source, target])) / self._speed)
        a, b = self.map_index.located(source), self.map_index.located(target)
        return math.ceil(math.dist((a.x or 0, a.y or 0), (b.x or 0, b.y or 0)) / self._speed)

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        return [(target, self.step(source, target))]

    def nearest_stores(self, sources: Sequence[str]) -> tuple[list[str | None], Times]:
        if not self.stores:
            return [None] * len(sources), np.full(len(sources), np.inf)
        stores = sorted(self.stores)
        times = self._times(sources, stores)
        return [stores[column] for column in times.argmin(axis=1)], np.ceil(times.min(axis=1))


class Roads(TravelTimes):
    def __init__(self, map_index: MapIndex, stores: frozenset[str], times: ShortestPaths) -> None:
        super().__init__(map_index, stores)
        self._times = times

    def _numbers(self, nodes: Sequence[str]) -> list[int]:
        return [self.map_index.numbers[node] for node in nodes]

    def ticks(self, sources: Sequence[str], targets: Sequence[str], head_starts: Times | None = None) -> Times:
        times = self._times.table(self._numbers(sources), self._numbers(targets))
        if head_starts is not None:
            # Any move at all ends on a later tick.
            times = np.where(times > 0, np.maximum(times - head_starts[:, None], 2 * _NOISE), 0)
        return np.abs(np.ceil(times - _NOISE))

    def step(self, source: str, target: str) -> float | None:
        return self._times.edges.get((source, target))

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        start, node = self._numbers([source, target])
        times, before = self._times.tree(start)
        path = []
        while node != start:
            path.append((self.map_index.names[node], float(times[node])))
            node = before[node]
        return path[::-1]

    def nearest_stores(self, sources: Sequence[str]) -> tuple[list[str | None], Times]:
        if not self.stores:
            return [None] * len(sources), np.full(len(sources), np.inf)
        times, nearest = self._times.towards(sorted(self._numbers(list(self.stores))))
        numbers = self._numbers(sources)
        stores = [self.map_index.names[store] if store >= 0 else None for store in nearest[numbers].tolist()]
        return stores, np.abs(np.ceil(times[numbers] - _NOISE))


def travel_on(network: Network, extra_stores: Collection[str] = (), roads: Sequence[RoadChange] = ()) -> TravelTimes:
    map_index = index_of(network)
    stores = map_index.stores.union(extra_stores) if extra_stores else map_index.stores
    if map_index.speed is not None:
        return OpenSpace(map_index, stores, map_index.speed)
    return Roads(map_index, stores, map_index.shortest_paths(roads))
