"""Finds where in a route's idle time its vehicle's breaks go."""

import math
from collections.abc import Iterator

from lastleg.model.plan import BreakTaken, Visit
from lastleg.model.policy import Service
from lastleg.model.timeline.stay import Orders, Stay
from lastleg.model.vehicle import Break, Vehicle


def with_breaks(
    visits: list[Visit], vehicle: Vehicle, breaks: list[Break], orders: Orders, service: Service
) -> list[Visit]:
    """Each goes as early as it can. One that fits nowhere in its window comes at the end of the route."""
    pending, placed = list(breaks), list(visits)
    for number, visit in enumerate(visits):
        taken = []
        for first, last in _idle_spans(visit, Stay(service, orders, visit.arrive, vehicle if number == 0 else None)):
            while pending:
                start, rest = max(first, pending[0].window[0]), pending[0]
                if start + rest.ticks > last or (start > rest.window[1] and last < math.inf):
                    break
                taken.append(BreakTaken(time=start, ticks=rest.ticks))
                first, pending = start + rest.ticks, pending[1:]
        if taken:
            placed[number] = visit.model_copy(update={"breaks": taken})
    return placed


def _idle_spans(visit: Visit, stay: Stay) -> Iterator[tuple[int, float]]:
    if visit.passing:
        return
    for action in visit.actions:
        yield stay.free_before(action), action.time
        stay.do(action)
    yield stay.free, math.inf if visit.depart is None else visit.depart
