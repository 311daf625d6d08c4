"""Finds where in a route's idle time its vehicle's breaks go."""

import math
from collections.abc import Iterator, Mapping

from lastleg.model.order import Order
from lastleg.model.plan import BreakTaken, Visit
from lastleg.model.policy import Service
from lastleg.model.vehicle import Break, Vehicle


def with_breaks(
    visits: list[Visit], vehicle: Vehicle, breaks: list[Break], orders: Mapping[str, Order], service: Service
) -> list[Visit]:
    """Each goes as early as it can. One that fits nowhere in its window comes at the end of the route."""
    pending, placed = list(breaks), list(visits)
    for number, visit in enumerate(visits):
        taken = []
        for first, last in _idle_spans(visit, vehicle if number == 0 else None, orders, service):
            while pending:
                start, rest = max(first, pending[0].window[0]), pending[0]
                if start + rest.ticks > last or (start > rest.window[1] and last < math.inf):
                    break
                taken.append(BreakTaken(time=start, ticks=rest.ticks))
                first, pending = start + rest.ticks, pending[1:]
        if taken:
            placed[number] = visit.model_copy(update={"breaks": taken})
    return placed


def _idle_spans(
    visit: Visit, starting: Vehicle | None, orders: Mapping[str, Order], service: Service
) -> Iterator[tuple[int, float]]:
    if visit.passing:
        return
    free = starting.free_at(visit.arrive) if starting else visit.arrive
    arrived = min(starting.arrived, visit.arrive) if starting and starting.arrived is not None else visit.arrive
    for action in visit.actions:
        yield max(free, arrived + service.before(action.kind)), action.time
        free = max(free, action.time + orders[action.order].service(action.kind) + service.after(action.kind))
    yield free, math.inf if visit.depart is None else visit.depart
