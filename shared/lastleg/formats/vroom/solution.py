"""A plan as VROOM's output."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from lastleg.formats.vroom.conversion import FIELD_NAMES
from lastleg.formats.vroom.request import USUAL_PER_HOUR, Break, Shipment, Task, Vehicle, VroomRequest
from lastleg.model.plan import Plan, Visit

Json = dict[str, Any]
_INPUT_ERROR = 2
_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def as_error(message: str) -> Json:
    return {"code": _INPUT_ERROR, "error": message}


def as_solution(request: VroomRequest, plan: Plan) -> Json:
    shipments = {str(shipment.pickup.id): shipment for shipment in request.shipments}
    routes = [
        _RouteWriter(request, vehicle, shipments).write(route.visits)
        for vehicle, route in zip(request.vehicles, plan.routes, strict=True)
        if any(visit.actions for visit in route.visits)
    ]
    unassigned = [
        {**_named(task), "type": kind, "reason": _in_vrooms_words(entry.reason), "reason_code": entry.reason_code}
        for entry in plan.deferred
        for kind, task in (("pickup", shipments[entry.order].pickup), ("delivery", shipments[entry.order].delivery))
    ]
    totals = (*_TOTALS, "distance") if request.travel.distances else _TOTALS
    summary: Json = {name: sum(route[name] for route in routes) for name in totals}
    summary |= {"routes": len(routes), "unassigned": len(unassigned), "violations": []}
    if units := len(request.vehicles[0].capacity):
        carried = [sum(route["delivery"][unit] for route in routes) for unit in range(units)]
        summary |= dict.fromkeys(("delivery", "amount", "pickup"), carried)
    summary["computing_times"] = {"loading": 0, "solving": round(1000 * plan.seconds), "routing": 0}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _in_vrooms_words(reason: str) -> str:
    return re.sub(r"\w+", lambda word: FIELD_NAMES.get(word[0], word[0]), reason)


def _named(task: Task | Break) -> Json:
    return task.model_dump(mode="json", include={"id", "description", "location", "location_index"}, exclude_none=True)


class _RouteWriter:
    def __init__(self, request: VroomRequest, vehicle: Vehicle, shipments: dict[str, Shipment]) -> None:
        self._travel, self._vehicle, self._shipments = request.travel, vehicle, shipments
        self._breaks, self._load = iter(vehicle.breaks), [0] * len(vehicle.capacity)
        self._steps: list[Json] = []
        self._free = self._duration = self._distance = self._matrix_time = 0

    def write(self, visits: list[Visit]) -> Json:
        vehicle, visits = self._vehicle, _leaving_just_in_time(visits)
        self._free = visits[0].arrive
        if vehicle.start_index is not None:
            self._add("start", _place(vehicle.start_index, vehicle.start), self._free, 0)
        for before, visit in pairwise([visits[0], *visits]):
            if visit is not before:
                self._drive(before, visit)
            for time, kind, task, change in sorted(
                self._work_at(visit), key=lambda work: (work[0], work[0] + work[2].service)
            ):
                self._load = [
                    have + more for have, more in zip(self._load, change or [0] * len(self._load), strict=True)
                ]
                self._add(kind, _named(task), time, task.service)
        if vehicle.end_index is not None:
            self._add("end", _place(vehicle.end_index, vehicle.end), self._free, 0)
        return self._route([self._shipments[a.order] for visit in visits for a in visit.actions if a.kind == "pickup"])

    def _drive(self, source: Visit, target: Visit) -> None:
        ticks = target.arrive - (source.depart or 0)
        self._free, self._duration = self._free + ticks, self._duration + ticks
        if source.node.isdigit() and target.node.isdigit():
            row, column = int(source.node), int(target.node)
            self._matrix_time += self._travel.durations[row][column]
            self._distance += self._travel.distances[row][column] if self._travel.distances else 0

    def _work_at(self, visit: Visit) -> Iterator[tuple[int, str, Task | Break, list[int]]]:
        for action in visit.actions:
            shipment = self._shipments[action.order]
            if action.kind == "pickup":
                yield action.time, "pickup", shipment.pickup, shipment.amount or []
            else:
                yield action.time, "delivery", shipment.delivery, [-amount for amount in shipment.amount or []]
        for rest in visit.breaks:
            yield rest.time, "break", next(self._breaks), []

    def _add(self, kind: str, named: Json, time: int, service: int) -> None:
        step = {"type": kind, **named, "setup": 0, "service": service, "waiting_time": time - self._free}
        step |= {"arrival": self._free, "duration": self._duration, "violations": []}
        step |= {"job": named["id"]} if kind in ("pickup", "delivery") else {}
        step |= {"load": self._load} if self._load else {}
        self._steps.append(step | ({"distance": self._distance} if self._travel.distances else {}))
        self._free = time + service

    def _route(self, served: list[Shipment]) -> Json:
        vehicle, scale = self._vehicle, 100 * USUAL_PER_HOUR
        travel_cost = (self._matrix_time * vehicle.slowness * vehicle.costs.per_hour + scale // 2) // scale
        route: Json = {"vehicle": vehicle.id, "cost": vehicle.costs.fixed + travel_cost, "duration": self._duration}
        route |= {name: sum(step[name] for step in self._steps) for name in ("setup", "service", "waiting_time")}
        route["priority"] = 2 * sum(shipment.priority for shipment in served)  # VROOM counts it for each task
        if vehicle.capacity:
            carried = [sum(s.amount[unit] for s in served if s.amount) for unit in range(len(vehicle.capacity))]
            route |= dict.fromkeys(("delivery", "amount", "pickup"), carried)
        route |= {"description": vehicle.description} if vehicle.description else {}
        route |= {"distance": self._distance} if self._travel.distances else {}
        return route | {"steps": self._steps, "violations": []}


def _place(index: int, coordinates: tuple[float, float] | None) -> Json:
    return {"location_index": index} | ({"location": list(coordinates)} if coordinates else {})


def _leaving_just_in_time(visits: list[Visit]) -> list[Visit]:
    """A route begins no sooner than its first task or break needs."""
    number, first = next((n, visit) for n, visit in enumerate(visits) if visit.actions or visit.breaks)
    begins = min([action.time for action in first.actions] + [rest.time for rest in first.breaks])
    if number == 0:
        return [first.model_copy(update={"arrive": begins}), *visits[1:]]
    leaves = begins - (first.arrive - (visits[0].depart or 0))
    start = visits[0].model_copy(update={"arrive": leaves, "depart": leaves})
    return [start, first.model_copy(update={"arrive": begins}), *visits[2:]]
