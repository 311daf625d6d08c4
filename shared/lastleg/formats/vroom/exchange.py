"""One request, on its way to its answer."""

import time

from lastleg.errors import InputError
from lastleg.formats.vroom.answer.itinerary import Step, itinerary
from lastleg.formats.vroom.answer.solution import as_route, as_solution, draw
from lastleg.formats.vroom.answer.timing import in_windows, leaving_late, moments
from lastleg.formats.vroom.answer.violations import violations
from lastleg.formats.vroom.conversion import Conversion, in_vrooms_words
from lastleg.formats.vroom.errors import require_at_most
from lastleg.formats.vroom.fields import Json
from lastleg.formats.vroom.request import Vehicle, VroomRequest
from lastleg.formats.vroom.routing.router import Router
from lastleg.formats.vroom.tables import Tables
from lastleg.formats.vroom.tasks import Entry, GivenRoutes, Task, tasks_of
from lastleg.model.plan import Plan
from lastleg.model.problem import Problem
from lastleg.validation import limits

_LEAST_SECONDS = 0.1
_Timed = tuple[Vehicle, list[Step], list[int]]


class Exchange:
    """It has a `problem` to solve, whose plan gives the answer. In plan mode it has none, and times given routes."""

    def __init__(self, request: VroomRequest, router: Router | None = None) -> None:
        began = time.monotonic()
        require_at_most(limits.OPEN_ORDERS, len(request.jobs) + len(request.shipments), "jobs and shipments")
        require_at_most(limits.VEHICLES, len(request.vehicles), "vehicles")
        self._request, self._tasks = request, list(tasks_of(request))
        given = GivenRoutes(self._tasks)
        self._given = [given.of(vehicle, f"vehicles[{number}]") for number, vehicle in enumerate(request.vehicles)]
        self._tables, self._conversion = Tables(request, self._tasks, router), None
        if not request.options.plan_mode:
            starts = [self._start_of(number) for number in range(len(request.vehicles))]
            self._conversion = Conversion(request, self._tasks, self._tables, starts)
        self._loading = time.monotonic() - began

    @property
    def problem(self) -> Problem | None:
        return self._conversion.problem if self._conversion else None

    def time_limit(self, most: float) -> float:
        """A request's own limit can only shorten it."""
        own = self._request.options.seconds
        return most if own is None else min(max(own, _LEAST_SECONDS), most)

    def answer(self, plan: Plan) -> Json:
        assert self._conversion
        timed: list[_Timed] = []
        for number, (vehicle, route) in enumerate(zip(self._request.vehicles, plan.routes, strict=True)):
            if any(visit.actions for visit in route.visits):
                work = [None, *self._conversion.work_of(number, route), None]
                steps = itinerary(vehicle, list(map(Entry, work)), self._tables)
                timed.append((vehicle, steps, leaving_late(steps)))
        deferred = {entry.order: entry for entry in plan.deferred}
        reasons = {
            task: {"reason": in_vrooms_words(entry.reason, task), "reason_code": entry.reason_code}
            for task in self._tasks
            if (entry := deferred.get(task.order))
        }
        return self._written(timed, reasons, plan.seconds)

    def answer_in_plan_mode(self, time_limit: float) -> Json:
        from lastleg.formats.vroom.answer.plan_mode import least_violation  # brings HiGHS and Pyomo

        began, timed = time.monotonic(), list[_Timed]()
        for number, (vehicle, entries) in enumerate(zip(self._request.vehicles, self._given, strict=True)):
            if entries[1:-1]:
                steps = itinerary(vehicle, entries, self._tables)
                timed.append((vehicle, steps, least_violation(steps, f"vehicles[{number}]", began + time_limit)))
        return self._written(timed, {}, time.monotonic() - began)

    def _start_of(self, number: int) -> list[Task]:
        """Only the order of the tasks counts here: the planner places the breaks."""
        vehicle, tasks = self._request.vehicles[number], [w for w, _ in self._given[number] if isinstance(w, Task)]
        if tasks:
            steps = itinerary(vehicle, list(map(Entry, [None, *tasks, None])), self._tables)
            for step, broken in zip(steps, violations(vehicle, steps, moments(steps, in_windows(steps))), strict=True):
                if broken:
                    raise InputError(
                        f"vehicles[{number}].steps: not a legal route to start from: `{broken[0]['cause']}` at "
                        f"{step.name}. Plan mode, with `options.c`, lists all violations"
                    )
        return tasks

    def _written(self, timed: list[_Timed], reasons: dict[Task, Json], solving: float) -> Json:
        began, tables = time.monotonic(), self._tables
        lines = [draw(vehicle, steps, tables) if tables.gives_geometry else None for vehicle, steps, _ in timed]
        seconds = {"loading": self._loading, "solving": solving, "routing": time.monotonic() - began}
        routes = [as_route(*route, tables, line) for route, line in zip(timed, lines, strict=True)]
        served = {step.work for _, steps, _ in timed for step in steps if isinstance(step.work, Task)}
        unassigned = [
            {**task.stop.as_json(), "type": task.kind, **reasons.get(task, {})}
            for task in self._tasks
            if task not in served
        ]
        has_metres = tables.gives_geometry or all(own.distances is not None for own in tables.profiles.values())
        times = {name: round(1000 * spent) for name, spent in seconds.items()}
        return as_solution(routes, unassigned, self._request.units, has_metres, times)
