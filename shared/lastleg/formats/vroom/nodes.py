"""A request's places as the nodes of a map. A node is named by its index, where the request has those."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lastleg.formats.vroom.errors import require_at_most
from lastleg.formats.vroom.fields import Table
from lastleg.formats.vroom.request import Vehicle, VroomRequest
from lastleg.formats.vroom.tables import Tables
from lastleg.formats.vroom.tasks import Task
from lastleg.maps import MapProfile, Network, Node
from lastleg.validation import limits

# For a vehicle that begins at its first task, or ends at its last: nodes that are no way from anywhere.
_OPEN_START, _OPEN_END = "start", "end"
_MOST_SHARED = 1_000_000


class Nodes:
    """Each place is one node. It has more only where lastleg's map would otherwise say something else than VROOM's."""

    def __init__(self, request: VroomRequest, tasks: list[Task], tables: Tables) -> None:
        self._request, self._tables, self._names = request, tables, tables.names
        self._places = {name: place for place, name in enumerate(self._names)}
        self._starts, self._ends = set[str](), set[str]()  # nodes that are nothing else
        self._loops = self._places_with_loops()
        self.of_task = {task: self._task_node(task) for task in tasks}
        self.of_vehicle = [self._vehicle_nodes(vehicle) for vehicle in request.vehicles]
        self._profile_names = {profile: f"profile {n}" if n else None for n, profile in enumerate(tables.profiles)}

    def profile_of(self, vehicle: Vehicle) -> str | None:
        """The first vehicle's is the map's own."""
        return self._profile_names[vehicle.profile]

    def idle_trip(self, vehicle: Vehicle) -> tuple[int, int] | None:
        """The places between which it drives if it is not used, as a vehicle of lastleg's does and VROOM's does not.

        None also if that trip could break a rule. Its two ends are then nodes of their own, and no way apart.
        """
        if vehicle.first is None or vehicle.last is None:
            return None
        trip, tables = (self._tables.number(vehicle.first), self._tables.number(vehicle.last)), self._tables.of(vehicle)
        if trip[0] == trip[1]:
            return None
        seconds, (opens, closes) = self.seconds(vehicle, trip), vehicle.time_window or (0, limits.HORIZON)
        amounts = [
            (max(seconds, tables.durations[trip]), limits.LEG_TICKS),
            (seconds + sum(rest.service for rest in vehicle.breaks), closes - opens),
            (seconds, vehicle.max_travel_time),
            (0 if tables.distances is None else tables.distances[trip], vehicle.max_distance),
        ]
        return trip if all(most is None or amount <= most for amount, most in amounts) else None

    def seconds(self, vehicle: Vehicle, leg: tuple[int, int]) -> int:
        """As the planner reckons them."""
        return -(-int(self._tables.of(vehicle).durations[leg]) * vehicle.slowness // 100)

    def network(self) -> Network:
        names = [*self._places, *(name for name in (_OPEN_START, _OPEN_END) if name in self._starts | self._ends)]
        require_at_most(limits.MATRIX_NODES, len(names), "places, counting open starts and ends")
        stores = {name for task, name in self.of_task.items() if task.kind == "pickup"}
        nodes = [Node(id=name, kind="store" if name in stores else "customer") for name in names]
        own, *others = (self._legs_of(profile, names) for profile in self._tables.profiles)
        named = zip(filter(None, self._profile_names.values()), others, strict=True)
        # The tables have been checked as arrays. To validate them again would copy them.
        profiles = {name: MapProfile.model_construct(**legs) for name, legs in named}
        return Network.model_construct(nodes=nodes, direct_only=True, profiles=profiles, **own)

    def _places_with_loops(self) -> set[int]:
        """Those that a matrix puts some way from themselves. VROOM counts that between two tasks there."""
        tables = (table for own in self._tables.profiles.values() for table in own if table is not None)
        return {int(place) for table in tables for place in np.flatnonzero(table.diagonal())}

    def _task_node(self, task: Task) -> str:
        place = self._tables.number(task.stop.spot)
        return self._copy(place, f"for {task.path}") if place in self._loops else self._names[place]

    def _vehicle_nodes(self, vehicle: Vehicle) -> tuple[str, str]:
        first, last = (spot and self._tables.number(spot) for spot in (vehicle.first, vehicle.last))
        start = _OPEN_START if first is None else self._names[first]
        end = _OPEN_END if last is None else self._names[last]
        if first is not None and last is not None and first != last and self.idle_trip(vehicle) is None:
            start, end = self._copy(first, "as a start"), self._copy(last, "as an end")
        if start not in self._names:
            self._starts.add(start)
        if end not in self._names:
            self._ends.add(end)
        return start, end

    def _copy(self, place: int, role: str) -> str:
        self._places[name := f"{self._names[place]} {role}"] = place
        return name

    def _legs_of(self, profile: str, names: list[str]) -> dict[str, Any]:
        durations, distances, costs = self._tables.profiles[profile]
        fleet = [vehicle for vehicle in self._request.vehicles if vehicle.profile == profile]
        if not any(v.max_distance is not None or (v.costs.per_km and costs is None) for v in fleet):
            distances = None  # only the answer needs them
        times = self._between(durations, names)
        is_barred = times > limits.LEG_TICKS  # too long for any plan
        is_barred[:, [name in self._starts for name in names]] = True
        is_barred[[name in self._ends for name in names]] = True
        np.fill_diagonal(is_barred, False)
        return {
            "matrix": _as_lists(times, is_barred),
            "distances": None if distances is None else _as_lists(self._between(distances, names)),
            "tolls": None if costs is None else _as_lists(self._between(costs, names)),
        }

    def _between(self, table: Table, names: list[str]) -> Table:
        if len(names) == len(table) and not self._loops:
            return table
        places = list(self._places.values())
        between = np.zeros((len(names), len(names)), np.int64)
        between[: len(places), : len(places)] = table if len(places) == len(table) else table[np.ix_(places, places)]
        between[np.ix_([name in self._starts for name in names], [name in self._ends for name in names])] = 0
        np.fill_diagonal(between, 0)
        return between


def _as_lists(table: Table, is_null: NDArray[np.bool_] | None = None) -> list[list[Any]]:
    """Equal entries share one object. With one each, a large matrix would take five times the memory."""
    numbers = np.arange(min(int(table.max()) + 1, table.size, _MOST_SHARED)).astype(object)
    rows = []
    for number, row in enumerate(table):
        entries = numbers[row] if row.max() < len(numbers) else row.astype(object)
        if is_null is not None:
            entries[is_null[number]] = None
        rows.append(entries.tolist())
    return rows
