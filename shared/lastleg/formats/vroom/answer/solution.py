"""Timed routes as VROOM's output."""

from lastleg.formats.vroom.answer.itinerary import Step
from lastleg.formats.vroom.answer.timing import Moment, moments
from lastleg.formats.vroom.answer.violations import missing_breaks, together, violations
from lastleg.formats.vroom.fields import Json
from lastleg.formats.vroom.request import USUAL_PER_HOUR, Vehicle
from lastleg.formats.vroom.tables import Tables
from lastleg.formats.vroom.tasks import Task

_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_AMOUNTS = ("delivery", "amount", "pickup")


def draw(vehicle: Vehicle, steps: list[Step], tables: Tables) -> str:
    """The route's geometry. Legs that no matrix has measured get their metres from it."""
    placed = [step for step in steps if step.place is not None]
    places = [step.place or 0 for step in placed]
    course = tables.course(vehicle, places if len(places) > 1 else places * 2)
    if tables.of(vehicle).distances is None:
        for step, metres in zip(placed[1:], course.metres, strict=False):
            step.metres = round(metres)
    return course.geometry


def as_route(vehicle: Vehicle, steps: list[Step], times: list[int], tables: Tables, geometry: str | None) -> Json:
    timed, own = moments(steps, times), tables.of(vehicle)
    has_metres, broken = own.distances is not None or geometry is not None, violations(vehicle, steps, timed)
    written = [_as_step(*entry, has_metres) for entry in zip(steps, timed, broken, strict=True)]
    tasks = [step.work for step in steps if isinstance(step.work, Task)]
    route: Json = {"vehicle": vehicle.id, "cost": _cost(vehicle, steps, timed[-1], own.costs is not None)}
    route |= {"description": vehicle.description} if vehicle.description else {}
    if units := range(len(vehicle.capacity)):
        route["delivery"] = route["amount"] = [sum(task.unloads[unit] for task in tasks) for unit in units]
        route["pickup"] = [sum(task.loads[unit] for task in tasks) for unit in units]
    route |= {name: sum(step[name] for step in written) for name in ("setup", "service", "waiting_time")}
    route |= {"duration": timed[-1].driven, "priority": sum(task.demand.priority for task in tasks)}
    route |= {"distance": timed[-1].metres} if has_metres else {}
    route |= {"steps": written, "violations": together([*broken, missing_breaks(vehicle, steps)])}
    return route | ({} if geometry is None else {"geometry": geometry})


def as_solution(routes: list[Json], unassigned: list[Json], units: int, has_metres: bool, times: Json) -> Json:
    summary: Json = {name: sum(route[name] for route in routes) for name in (*_TOTALS, *["distance"] * has_metres)}
    summary |= {"routes": len(routes), "unassigned": len(unassigned)}
    for name in _AMOUNTS if units else ():
        summary[name] = [sum(route[name][unit] for route in routes) for unit in range(units)]
    summary |= {"violations": together(route["violations"] for route in routes), "computing_times": times}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _as_step(step: Step, moment: Moment, broken: list[Json], has_metres: bool) -> Json:
    written = {"type": step.kind, **step.named, "setup": step.setup, "service": step.service}
    written |= {"waiting_time": moment.begins - moment.arrival}
    written |= {"job": step.named["id"]} if isinstance(step.work, Task) else {}
    written |= {"load": step.load} if step.load else {}
    written |= {"arrival": moment.arrival, "duration": moment.driven, "violations": broken}
    return written | ({"distance": moment.metres} if has_metres else {})


def _cost(vehicle: Vehicle, steps: list[Step], end: Moment, has_costs_matrix: bool) -> int:
    """Rounded as VROOM rounds it."""
    costs, scale = vehicle.costs, 1000 * USUAL_PER_HOUR
    measured = 1000 * costs.per_hour * end.driven + USUAL_PER_HOUR * costs.per_km * end.metres
    travel = sum(step.toll for step in steps) if has_costs_matrix else (measured + scale // 2) // scale
    return costs.fixed + travel + costs.per_task_hour * sum(s.setup + s.service for s in steps) // USUAL_PER_HOUR
