"""The quickest ways on each kind of map. `legs.py` makes a vehicle's legs of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from lastleg.maps.courses import metres_between
from lastleg.maps.index import MapIndex
from lastleg.maps.tables.road_table import Position
from lastleg.maps.travel.shortest_paths import ShortestPaths

Times = NDArray[np.float64]
# A sum of street edges that should be whole may come out a hair above.
NOISE = 1e-9
_STEPS_KEPT = 300_000


class Ways(ABC):
    """Times are in ticks at the map's own speed, with their fractions."""

    map_index: MapIndex

    @abstractmethod
    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        """Of the quickest way from each source to each target; infinite where there is none."""

    @abstractmethod
    def step(self, source: str, target: str) -> float | None:
        """The time between two nodes with nothing in between, if that can be travelled."""

    @abstractmethod
    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        """The nodes after `source` on the quickest way, each with the time taken so far."""

    @property
    def has_lengths(self) -> bool:
        return self.map_index.has_lengths

    def lengths(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        """The metres of each `path`. 0 where there is no way, and on a map that has no lengths."""
        return self._lengths(sources, targets) if self.has_lengths else np.zeros((len(sources), len(targets)))

    @abstractmethod
    def _lengths(self, sources: Sequence[str], targets: Sequence[str]) -> Times: ...

    def step_length(self, source: str, target: str) -> float:
        """The metres of one `step`, even if its road has closed."""
        return (metres_between(self.map_index, source, target) or 0) if self.has_lengths else 0

    @property
    def has_tolls(self) -> bool:
        return self.map_index.legs.tolls is not None

    def tolls(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        """The cost of each `path`. Only a matrix has any."""
        return np.zeros((len(sources), len(targets)))

    def step_toll(self, source: str, target: str) -> float:
        return 0

    def nearest(self, sources: Sequence[str], targets: Collection[str]) -> tuple[list[str | None], Times]:
        """Each source's nearest target, and the time to it."""
        names = sorted(targets)
        found = self._nearest(sources, names) if names else [(math.inf, 0)] * len(sources)
        return [names[n] if time < math.inf else None for time, n in found], np.array([time for time, _ in found])

    def _nearest(self, sources: Sequence[str], targets: Sequence[str]) -> Sequence[tuple[float, int]]:
        times = self.times(sources, targets)
        return list(zip(times.min(axis=1), times.argmin(axis=1), strict=True))

    def time(self, source: str, target: str) -> float:
        return float(self.times([source], [target])[0, 0])


class OpenSpace(Ways):
    def __init__(self, map_index: MapIndex, speed: float) -> None:
        self.map_index, self._speed = map_index, speed

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        from scipy.spatial.distance import cdist  # slow to import, and a graph does without it

        starts, ends = self.map_index.spots(sources), self.map_index.spots(targets)
        times: Times = cdist(starts, ends)
        times /= self._speed
        if np.any(starts % 1) or np.any(ends % 1):
            # Where the last bit decides the rounding, agree with `step`.
            for row, column in zip(*np.nonzero(np.abs(times - np.rint(times)) < NOISE), strict=True):
                times[row, column] = math.dist(starts[row], ends[column]) / self._speed
        return times

    def _lengths(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        from scipy.spatial.distance import cdist

        lengths: Times = cdist(self.map_index.spots(sources), self.map_index.spots(targets))
        return lengths

    def step(self, source: str, target: str) -> float:
        return math.dist(self.map_index.spot(source), self.map_index.spot(target)) / self._speed

    def time(self, source: str, target: str) -> float:
        return self.step(source, target)

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        return [(target, self.step(source, target))]


class Roads(Ways):
    def __init__(self, map_index: MapIndex, paths: ShortestPaths) -> None:
        self.map_index, self._paths = map_index, paths

    def _positions(self, places: Sequence[str]) -> list[Position]:
        positions = [self.map_index.position(place) for place in places]
        if None in positions:
            raise KeyError(places[positions.index(None)])
        return cast(list[Position], positions)

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._paths.table(self._positions(sources), self._positions(targets))

    def _lengths(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._paths.lengths(self._positions(sources), self._positions(targets), self.map_index.road_metres)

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

    def _nearest(self, sources: Sequence[str], targets: Sequence[str]) -> Sequence[tuple[float, int]]:
        return self._paths.nearest(self._positions(sources), self._positions(targets))


class Matrix(Ways):
    """A leg takes just what its entry says, even where a way by other nodes is quicker. With none, it takes that."""

    def __init__(self, map_index: MapIndex, matrix: Times) -> None:
        self.map_index, self._matrix = map_index, matrix

    def _numbers(self, nodes: Sequence[str]) -> list[int]:
        return [self.map_index.numbers[node] for node in nodes]

    def _row(self, start: int) -> Times:
        bridges = self.map_index.bridges
        return bridges.times(start) if bridges and start in bridges.starts else self._matrix[start]

    def times(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        rows = np.array([self._row(start) for start in self._numbers(sources)]).reshape(-1, len(self._matrix))
        return rows.take(np.array(self._numbers(targets), dtype=int), axis=1)

    def _totals(self, amounts: Times | None, sources: Sequence[str], targets: Sequence[str]) -> Times:
        table, bridges = np.zeros((len(sources), len(targets))), self.map_index.bridges
        if amounts is not None:
            columns = np.array(self._numbers(targets), dtype=int)
            for row, start in enumerate(self._numbers(sources)):
                totals = bridges.totals(start, amounts) if bridges and start in bridges.starts else amounts[start]
                table[row] = totals[columns]
        return table

    def _lengths(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._totals(self.map_index.legs.distances, sources, targets)

    def tolls(self, sources: Sequence[str], targets: Sequence[str]) -> Times:
        return self._totals(self.map_index.legs.tolls, sources, targets)

    def step_toll(self, source: str, target: str) -> float:
        tolls = self.map_index.legs.tolls
        return 0 if tolls is None or self.step(source, target) is None else tolls.item(*self._numbers([source, target]))

    def time(self, source: str, target: str) -> float:
        start, end = self._numbers([source, target])
        return float(self._row(start)[end])

    def step(self, source: str, target: str) -> float | None:
        numbers = self.map_index.numbers
        time = self._matrix[numbers[source], numbers[target]] if source in numbers and target in numbers else math.inf
        return float(time) if time < math.inf else None

    def path(self, source: str, target: str) -> list[tuple[str, float]]:
        (start, end), bridges = self._numbers([source, target]), self.map_index.bridges
        nodes = bridges.nodes(start, end) if bridges and start in bridges.starts else [end]
        return [(self.map_index.names[node], float(self._row(start)[node])) for node in nodes]
