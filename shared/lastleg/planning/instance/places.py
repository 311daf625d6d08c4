"""The places that matter to one problem, and the ticks between them."""

from collections.abc import Callable, Sequence, Set

import numpy as np

from lastleg.maps import Profile, Times, Ways
from lastleg.model.problem import Problem, loading_places, travel_for
from lastleg.planning.instance.locality import near_together
from lastleg.planning.kernels.layout import NEVER, NONE, PLACE, Array
from lastleg.planning.kernels.route.open_space import fill_arcs
from lastleg.validation import limits

_SHORTCUTS_CHECKED = 20_000_000
_MOST_ARCS_COPIED = 4_500_000
_ROWS_AT_ONCE = 1_000
_Measure = Callable[[Sequence[str], Sequence[str]], Times]


class Places:
    """Numbered stores first, then the pickup addresses, customers and ends (together the targets), then starts.

    The kernels know one kind of store, which is both a charger and a place to park.
    """

    def __init__(self, problem: Problem) -> None:
        policy = problem.policy
        self.travel = travel = travel_for(problem)
        self.profiles = sorted({vehicle.travel_profile for vehicle in problem.vehicles} or {Profile()})
        """The slowest first."""
        self.way_names = sorted({profile.name for profile in self.profiles})
        """Of the sets of roads, or the matrices, that are in use."""
        self.fastest, self._all_stores = self.profiles[-1], travel.roles.chargers & travel.roles.parking
        self._ways = [travel.ways(Profile(name=name), problem.now) for name in self.way_names]
        self.fuelled = any(vehicle.max_fuel is not None for vehicle in problem.vehicles)
        self.detours_allowed = not travel.streets if policy.detours is None else policy.detours
        self.detours = self.detours_allowed and policy.weights.away > 0
        customers = [order.customer for order in problem.orders]
        pickups = sorted({order.store for order in problem.orders} | {cell.store for cell in problem.forecast})
        ends = [vehicle.end for vehicle in problem.vehicles if vehicle.end is not None]
        stores = sorted(self._stores(problem, [*pickups, *customers, *ends, *(v.at for v in problem.vehicles)]))
        others = list(dict.fromkeys(stores + pickups + customers + ends))[len(stores) :]
        targets = stores + near_together(self._ways[0], others)
        self.stores, self.targets = len(stores), len(targets)
        self.has_addresses = not self._all_stores.issuperset(pickups)
        self.names, self.numbers = targets, {name: number for number, name in enumerate(targets)}
        head_starts = [0.0] * len(targets)
        self.starts = [
            self._start(v.at, v.head_start if travel.rounds_by_leg(v.travel_profile) else 0, head_starts)
            for v in problem.vehicles
        ]
        self.head_starts = np.array(head_starts)
        self.arcs, self.times = self._tables()
        has_lengths = any(vehicle.counts_distance for vehicle in problem.vehicles)
        self.lengths = self._measured(lambda ways: ways.lengths if has_lengths and ways.has_lengths else None)
        self.tolls = self._measured(lambda ways: ways.tolls if ways.has_tolls else None)
        self.inbound = self._inbound()
        self.records = self._records(self._needs_homes(problem) or bool(policy.round_trips))
        loading = loading_places(problem)
        self.records["begins_trips"] = [name in loading for name in self.names]

    def ways(self, profile: Profile) -> Ways:
        return self._ways[self.way_names.index(profile.name)]

    def way_rows(self, profile: Profile) -> slice:
        """Its own in `times`, `lengths` and `tolls`."""
        first = self.way_names.index(profile.name) * len(self.names)
        return slice(first, first + len(self.names))

    def is_slower(self, profile: Profile) -> bool:
        """Whether its own arcs may differ from `arcs`."""
        return profile != self.fastest or len(self.way_names) > 1

    def _needs_homes(self, problem: Problem) -> bool:
        ends_at_a_store = any(vehicle.end is None and vehicle.end_by is not None for vehicle in problem.vehicles)
        return self.fuelled or problem.policy.weights.away > 0 or ends_at_a_store

    def _stores(self, problem: Problem, spots: list[str]) -> Set[str]:
        if self.fuelled or self.detours:
            return self._all_stores
        stores = self._all_stores.intersection(spots)
        if self._needs_homes(problem):
            others = [spot for spot in spots if spot not in stores]
            return stores.union(*(filter(None, ways.nearest(others, self._all_stores)[0]) for ways in self._ways))
        return stores

    def _tables(self) -> tuple[Array, Array]:
        """`arcs` and `times` of an instance."""
        arcs = np.empty((len(self.names), self.targets), dtype=np.int32)
        times = np.empty((len(self._ways) * len(arcs), self.targets) if len(self.profiles) > 1 else (0, 0))
        is_open_space = self.travel.map_index.speed is not None and len(self.profiles) == 1 and not self.fastest.name
        wanted = self._fill_open_space(arcs) if is_open_space else np.arange(len(self.names))
        fastest_on = {profile.name: profile for profile in self.profiles}
        for first in range(0, len(wanted), _ROWS_AT_ONCE):  # floats would take twice the room again
            rows = wanted[first : first + _ROWS_AT_ONCE]
            sources = [self.names[row] for row in rows.tolist()]
            for number, profile in enumerate(fastest_on.values()):
                exact = self.ways(profile).times(sources, self.names[: self.targets])
                ticks = self.whole(profile, exact, self.head_starts[rows, None])
                arcs[rows] = np.minimum(arcs[rows], ticks) if number else ticks
                if times.size:
                    times[self.way_rows(profile)][rows] = exact
        return arcs, times

    def _measured(self, measure_of: Callable[[Ways], _Measure | None]) -> Array:
        """A table for each set of roads, one below the other. It is empty if none has that measure."""
        measures = [measure_of(ways) for ways in self._ways]
        table = np.zeros((len(measures), len(self.names), self.targets) if any(measures) else (0, 0, 0), np.float32)
        for rows, measure in zip(table, measures, strict=False):
            for first in range(0, len(rows) if measure else 0, _ROWS_AT_ONCE):
                part = slice(first, first + _ROWS_AT_ONCE)
                rows[part] = measure and measure(self.names[part], self.names[: self.targets])
        return table.reshape(len(table) * len(self.names), table.shape[2])

    def _fill_open_space(self, arcs: Array) -> Array:
        """Returns the rows that the map has to settle. Between whole coordinates there is no doubt."""
        map_index, speed_factor = self.travel.map_index, float(self.fastest.speed_factor)
        spots, doubtful = np.zeros((3, len(self.names))), np.zeros(len(self.names), dtype=bool)
        given = map_index.spots(self.names).T
        spots[: len(given)] = given
        fill_arcs(
            spots, float(map_index.speed or 1), speed_factor, float(self.travel.slack(self.fastest)), arcs, doubtful
        )
        return np.flatnonzero(doubtful & np.any(spots % 1))

    def _inbound(self) -> Array:
        """[to, from]"""
        if self.arcs.size > _MOST_ARCS_COPIED:
            return self.arcs.T
        return self.arcs if np.array_equal(self.arcs, self.arcs.T) else self.arcs.T.copy()

    def _start(self, node: str, head_start: float, head_starts: list[float]) -> int:
        """A vehicle with a head start is a place of its own, since its legs round differently."""
        known = self.numbers.get(node)
        if known is not None and (known < self.targets or head_start == 0):
            return known
        if head_start == 0:
            self.numbers[node] = len(self.names)
        self.names.append(node)
        head_starts.append(head_start)
        return len(self.names) - 1

    def arcs_at(self, profile: Profile) -> Array:
        if not self.is_slower(profile):
            return self.arcs
        return self.whole(profile, self.times[self.way_rows(profile)], self.head_starts[:, None])

    def whole(self, profile: Profile, times: Array, head_starts: Array = 0) -> Array:
        ticks = self.travel.all_ticks(profile, times, head_starts)
        ticks[ticks > limits.LEG_TICKS] = NEVER
        return ticks.astype(np.int32)

    def _records(self, has_use_for_stores: bool) -> Array:
        records = np.zeros(len(self.names), dtype=PLACE)
        records["is_store"][: self.stores], records["head_start"] = True, self.head_starts
        records["home"], records["home_ticks"], records["entry_ticks"] = NONE, NEVER, NEVER
        if self.stores and has_use_for_stores:
            # Two stores that are equally near for the fastest vehicle need not be so for a slower one.
            nearest = (self.times if len(self.times) == len(self.arcs) else self.arcs)[:, : self.stores].argmin(axis=1)
            records["home_ticks"] = self.arcs[np.arange(len(nearest)), nearest]
            records["home"] = np.where(records["home_ticks"] < NEVER, nearest, NONE)
            records["entry_ticks"][: self.targets] = self.arcs[: self.stores].min(axis=0)
        return records

    def has_shortcuts(self) -> bool:
        """Whether a way by a third node may beat a straight leg, which pricing takes to be impossible."""
        matrix, nodes = self.travel.map_index.matrix, self.travel.map_index.names
        if matrix is None or len(matrix) * self.arcs.size > _SHORTCUTS_CHECKED:
            return matrix is not None
        return any(self._has_shortcuts(ways, nodes) for ways in self._ways)

    def _has_shortcuts(self, ways: Ways, nodes: Sequence[str]) -> bool:
        straight, onward = (ways.times(sources, self.names[: self.targets]) for sources in (self.names, nodes))
        rows = zip(ways.times(self.names, nodes), straight, strict=True)
        return any(((first[:, None] + onward).min(axis=0, initial=np.inf) < direct).any() for first, direct in rows)
