"""A request's jobs, pickups and deliveries in one form, and the routes that its vehicles' `steps` make of them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lastleg.errors import InputError
from lastleg.formats.vroom.request import Break, Demand, GivenStep, Stop, Vehicle, VroomRequest


@dataclass(frozen=True, eq=False)
class Task:
    kind: str
    """`job`, `pickup` or `delivery`."""
    path: str
    """Where it stands in the request."""
    order: str
    """The id of its order in the problem."""
    stop: Stop
    demand: Demand
    loads: list[int]
    unloads: list[int]

    @property
    def action(self) -> str:
        return "pickup" if self.kind == "pickup" else "dropoff"


class Entry(NamedTuple):
    """Of a route. Its start and its end have no work."""

    work: Task | Break | None
    given: GivenStep | None = None


def tasks_of(request: VroomRequest) -> Iterator[Task]:
    """A shipment's order is named by its pickup's id."""
    nothing, names = [0] * request.units, set[str]()
    for number, job in enumerate(request.jobs):
        yield Task("job", f"jobs[{number}]", f"job {job.id}", job, job, job.pickup or nothing, job.delivered or nothing)
    for number, shipment in enumerate(request.shipments):
        path, name, amount = f"shipments[{number}]", str(shipment.pickup.id), shipment.amount or nothing
        names.add(name := f"{name} of {path}" if name in names else name)
        yield Task("pickup", f"{path}.pickup", name, shipment.pickup, shipment, amount, nothing)
        yield Task("delivery", f"{path}.delivery", name, shipment.delivery, shipment, nothing, amount)


class GivenRoutes:
    """Hands each task to the first step that names it."""

    def __init__(self, tasks: list[Task]) -> None:
        self._free = defaultdict[tuple[str, int | None], list[Task]](list)
        for task in tasks:
            self._free[task.kind, task.stop.id].append(task)
        self._delivery_ids = {task.order: task.stop.id for task in tasks if task.kind == "delivery"}

    def of(self, vehicle: Vehicle, path: str) -> list[Entry]:
        """With a start and an end, whether the steps name them or not."""
        start, end, between = Entry(None), Entry(None), list[Entry]()
        breaks, picked_up = {rest.id: rest for rest in vehicle.breaks}, set[str]()
        deliveries = {step.id for step in vehicle.steps if step.type == "delivery"}
        for number, step in enumerate(vehicle.steps):
            try:
                if step.type == "start" and number == 0:
                    start = Entry(None, step)
                elif step.type == "end" and number == len(vehicle.steps) - 1:
                    end = Entry(None, step)
                elif step.type in ("start", "end"):
                    raise ValueError(f"type: `{step.type}` can only be the {'last' if step.type == 'end' else 'first'}")
                elif step.type != "break":
                    between.append(Entry(task := self._take(step, picked_up, deliveries), step))
                    picked_up.add(task.order)
                elif step.id in breaks:
                    between.append(Entry(breaks.pop(step.id), step))
                else:
                    raise ValueError(f"id: the vehicle has no break {step.id}, or takes it twice")
            except ValueError as fault:
                raise InputError(f"{path}.steps[{number}].{fault}") from None
        return [start, *between, end]

    def _take(self, step: GivenStep, picked_up: set[str], deliveries: set[int | None]) -> Task:
        """Of the shipments that share a task, it takes one whose other task is on this route."""
        if not (free := self._free.get((step.type, step.id))):
            cause = "there is no such" if free is None else "an earlier step has"
            raise ValueError(f"id: {cause} {step.type} {step.id}")

        def fits(task: Task) -> bool:
            return self._delivery_ids[task.order] in deliveries if task.kind == "pickup" else task.order in picked_up

        free.remove(task := next(filter(fits, free), free[0]))
        return task
