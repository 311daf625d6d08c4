"""A route's steps, with all that does not depend on when they happen."""

from dataclasses import dataclass

from lastleg.formats.vroom.fields import Json
from lastleg.formats.vroom.request import Break, GivenStep, Spot, Vehicle
from lastleg.formats.vroom.tables import Tables
from lastleg.formats.vroom.tasks import Entry, Task
from lastleg.model.windows import Span
from lastleg.validation import limits

SECOND = 100
"""VROOM times a route in hundredths of a second, and cuts them off only in its output."""
NEVER = limits.LARGEST_TICK * SECOND * 10**6


@dataclass
class Step:
    kind: str
    named: Json
    """What the output repeats from the request."""
    load: list[int]
    """On board after it."""
    windows: list[Span]
    """In hundredths, and at least one."""
    given: GivenStep | None
    work: Task | Break | None = None
    place: int | None = None
    """None for a break, and for an open start or end."""
    setup: int = 0
    service: int = 0
    driving: int = 0
    """The hundredths of the leg that leads to it. A break has none: it falls within the next step's."""
    metres: int = 0
    toll: int = 0
    """That leg's entry in a `costs` matrix."""

    @property
    def name(self) -> str:
        return f"{self.kind} {self.named['id']}" if self.work else f"the {self.kind}"

    @property
    def stay(self) -> int:
        return (self.setup + self.service) * SECOND


def itinerary(vehicle: Vehicle, entries: list[Entry], tables: Tables) -> list[Step]:
    """The first and the last of the entries are the start and the end."""
    tasks = [entry.work for entry in entries if isinstance(entry.work, Task)]
    spots = [spot for spot in (vehicle.first, *(task.stop.spot for task in tasks), vehicle.last) if spot]
    opens, closes = _in_hundredths([vehicle.time_window] if vehicle.time_window else None)[0]
    jobs = [task.unloads for task in tasks if task.kind == "job"]
    load = [sum(amounts[unit] for amounts in jobs) for unit in range(len(vehicle.capacity))]
    steps = [Step("start", spots[0].as_json(), load, [(opens, NEVER)], entries[0].given)]
    steps[0].place = here = vehicle.first and tables.number(vehicle.first)

    def drive(step: Step, spot: Spot) -> int:
        step.place, (durations, distances, costs) = tables.number(spot), tables.of(vehicle)
        if here is not None:
            leg = here, step.place
            step.driving = int(durations[leg]) * vehicle.slowness
            step.metres, step.toll = (0 if table is None else int(table[leg]) for table in (distances, costs))
        return step.place

    for work, given in entries[1:-1]:
        if isinstance(work, Task):
            load = [held + on - off for held, on, off in zip(load, work.loads, work.unloads, strict=True)]
            step = Step(work.kind, work.stop.as_json(), load, _in_hundredths(work.stop.time_windows), given, work)
            (setup, step.service), there = work.stop.times(vehicle.type), drive(step, work.stop.spot)
            step.setup, here = setup * (there != here), there
        else:
            assert work
            step = Step("break", work.as_json(), load, _in_hundredths(work.time_windows), given, work)
            step.service = work.service
        steps.append(step)
    steps.append(Step("end", spots[-1].as_json(), load, [(0, closes)], entries[-1].given))
    if vehicle.last:
        drive(steps[-1], vehicle.last)
    return steps


def _in_hundredths(windows: list[Span] | None) -> list[Span]:
    return [(opens * SECOND, closes * SECOND) for opens, closes in windows] if windows else [(0, NEVER)]
