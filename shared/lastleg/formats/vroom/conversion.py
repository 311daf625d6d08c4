"""A request as a problem, in which a tick is a second, and that problem's routes as the request's tasks and breaks."""

import re
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.vroom.horizon import horizon_of
from lastleg.formats.vroom.nodes import Nodes
from lastleg.formats.vroom.request import USUAL_PER_HOUR, Break, Vehicle, VroomRequest
from lastleg.formats.vroom.tables import Tables
from lastleg.formats.vroom.tasks import Task, tasks_of
from lastleg.model import vehicle as model
from lastleg.model.plan import Route
from lastleg.model.problem import Problem
from lastleg.validation import limits
from lastleg.validation.faults import validated

_FIELD_NAMES = {
    "max_actions": "max_tasks",
    "max_driving": "max_travel_time",
    "end_by": "time_window",
    "pickup_windows": "pickup.time_windows",
    "dropoff_windows": "delivery.time_windows",
}
_MOST_ACTIONS = 2 * limits.OPEN_ORDERS
_POLICY = {"weights": {"away": 0, "late": 0, "shortfall": 0}, "detours": False}


def as_problem(request: VroomRequest) -> Problem:
    """For one that has its matrices."""
    tasks = list(tasks_of(request))
    return Conversion(request, tasks, Tables(request, tasks, None), []).problem


def in_vrooms_words(reason: str, task: Task) -> str:
    names = _FIELD_NAMES | ({"dropoff_windows": "time_windows"} if task.kind == "job" else {})
    reason = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), reason)
    if not re.search(r"\bbreaks?\b", reason):
        return reason
    # By VROOM's rules there may be a route all the same.
    reason = reason.replace("no vehicle can take it and keep to", "no route was found that takes it and keeps to")
    return f"{reason}; a break is planned only at a stop, never in mid-leg"


class Conversion:
    def __init__(self, request: VroomRequest, tasks: list[Task], tables: Tables, starts: list[list[Task]]) -> None:
        """`starts` has each vehicle's tasks in the routes that the search starts from."""
        self._request, self._tables, self._nodes = request, tables, Nodes(request, tasks, tables)
        self._tasks = {(task.order, task.action): task for task in tasks}
        self._types = {vehicle.type: f"type {number}" for number, vehicle in enumerate(request.vehicles)}
        self._has_types = any(task.stop.setup_per_type or task.stop.service_per_type for task in tasks)
        legs = (own.durations for own in tables.profiles.values())
        longest_leg = max(int(table.max(initial=0, where=table <= limits.LEG_TICKS)) for table in legs)
        self._horizon = horizon_of(request, tasks, longest_leg)
        self._breaks = [self._breaks_of(number) for number in range(len(request.vehicles))]
        routes = zip(request.vehicles, starts, strict=False)
        problem = {
            "now": self._horizon.first,
            "network": self._nodes.network(),
            "vehicles": [self._vehicle(number) for number in range(len(request.vehicles))],
            "orders": [self._order(task) for task in tasks if task.action == "dropoff"],
            "policy": _POLICY | {"horizon": self._horizon.last - self._horizon.first},
            "start_from": {str(v.id): [task.order for task in route] for v, route in routes if route} or None,
        }
        self.problem = validated(Problem, problem, refusal=InputError)

    def work_of(self, number: int, route: Route) -> list[Task | Break]:
        """That of the vehicle with this number, in turn."""
        untaken, ahead = list(self._breaks[number]), iter(self.problem.vehicles[number].breaks)
        timed: list[tuple[int, int, int, Task | Break]] = []
        for stay, visit in enumerate(route.visits):
            for action in visit.actions:
                timed.append((stay, action.time, 1, self._tasks[action.order, action.kind]))
            for taken, planned in zip(visit.breaks, ahead, strict=False):
                rest, _ = untaken.pop([converted for _, converted in untaken].index(planned))
                timed.append((stay, taken.time, 2 * (taken.ticks > 0), rest))
        # Of an action and a break that begin together, the first takes no time.
        return [work for *_, work in sorted(timed, key=lambda entry: entry[:3])]

    def _order(self, last: Task) -> dict[str, Any]:
        first, nodes = self._tasks.get((last.order, "pickup")), self._nodes.of_task
        tasks = [first, last] if first else [last]
        order = {
            "id": last.order,
            "customer": nodes[last],
            "ready": self._horizon.first,
            "size": _load(last.unloads),
            "needs": [str(skill) for skill in last.demand.skills],
            "priority": last.demand.priority,
            **{f"{task.action}_windows": task.stop.time_windows or [] for task in tasks},
            **_times(tasks, None),
        }
        types = {name for task in tasks for name in (*task.stop.setup_per_type, *task.stop.service_per_type)}
        if types := types & self._types.keys():
            order["by_service_type"] = {self._types[name]: _times(tasks, name) for name in sorted(types)}
        if first:
            return order | {"store": nodes[first]}
        return order | {"preloaded": True, "collects": _load(last.loads) if any(last.loads) else None}

    def _vehicle(self, number: int) -> dict[str, Any]:
        vehicle, (start, end) = self._request.vehicles[number], self._nodes.of_vehicle[number]
        tables, costs, (opens, closes) = self._tables.of(vehicle), vehicle.costs, vehicle.time_window or (None, None)
        per_second, per_km = (costs.per_hour / USUAL_PER_HOUR, costs.per_km) if tables.costs is None else (0, 0)
        per_task_second = costs.per_task_hour / USUAL_PER_HOUR
        # VROOM charges for breaks as for tasks, and a vehicle that is used takes them all.
        fixed = costs.fixed + per_task_second * sum(rest.service for rest in vehicle.breaks)
        if trip := self._nodes.idle_trip(vehicle):
            # An unused vehicle costs VROOM nothing, while here it pays for this trip. So a used one pays that on top.
            fixed += per_second * self._nodes.seconds(vehicle, trip)
            fixed += 0 if tables.distances is None else per_km * int(tables.distances[trip]) / 1000
            fixed += 0 if tables.costs is None else int(tables.costs[trip])
        return {
            "id": str(vehicle.id),
            "at": start,
            "end": end,
            "available_from": opens,
            "end_by": closes,
            "capacity": _load(vehicle.capacity),
            "skills": [str(skill) for skill in vehicle.skills],
            "profile": self._nodes.profile_of(vehicle),
            "speed_factor": 100 / vehicle.slowness,
            "service_type": self._types[vehicle.type] if self._has_types else None,
            "fixed_cost": fixed,
            "cost_per_tick": per_second,
            "cost_per_km": per_km,
            "cost_per_service_tick": per_task_second,
            "max_actions": _binding(vehicle.max_tasks, _MOST_ACTIONS),
            "max_driving": _binding(vehicle.max_travel_time, limits.HORIZON),
            "max_distance": None if tables.distances is None else vehicle.max_distance,
            "breaks": [converted for _, converted in self._breaks[number]],
        }

    def _breaks_of(self, number: int) -> list[tuple[Break, model.Break]]:
        vehicle, breaks = self._request.vehicles[number], []
        for index, rest in enumerate(vehicle.breaks):
            if not (windows := self._break_windows(vehicle, rest)):
                raise InputError(f"vehicles[{number}].breaks[{index}]: it does not fit in the vehicle's time_window")
            limit = None if rest.max_load is None else _load(rest.max_load)
            breaks.append(
                (rest, model.Break(window=windows[0], later_windows=windows[1:], ticks=rest.service, max_load=limit))
            )
        return breaks

    def _break_windows(self, vehicle: Vehicle, rest: Break) -> list[tuple[int, int]]:
        """It must also be over within the vehicle's hours."""
        first, last = vehicle.time_window or (0, limits.LARGEST_TICK)
        given = rest.time_windows or [(self._horizon.first, max(self._horizon.last, first))]
        windows = ((max(opens, first), min(closes, last - rest.service)) for opens, closes in given)
        return [(opens, closes) for opens, closes in windows if opens <= closes]


def _load(amounts: list[int]) -> dict[str, int]:
    return {f"amount[{unit}]": amount for unit, amount in enumerate(amounts)}


def _times(tasks: list[Task], vehicle_type: str | None) -> dict[str, int]:
    return {
        f"{task.action}_{name}": seconds
        for task in tasks
        for name, seconds in zip(("setup", "service"), task.stop.times(vehicle_type), strict=True)
    }


def _binding(limit: int | None, most: int) -> int | None:
    """Clients write a huge number for no limit."""
    return None if limit is None or limit >= most else limit
