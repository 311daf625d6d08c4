"""Finds where in a route's idle time its vehicle's breaks go."""

import math
from collections.abc import Iterator

from lastleg.model import load
from lastleg.model.plan import Action, BreakTaken, Visit
from lastleg.model.policy import Service
from lastleg.model.timeline.stay import Orders, Stay
from lastleg.model.vehicle import Break, Vehicle
from lastleg.model.windows import next_open


def with_breaks(
    visits: list[Visit], vehicle: Vehicle, breaks: list[Break], orders: Orders, service: Service
) -> list[Visit]:
    """Each goes as early as it can. One that fits nowhere in its window comes at the end of the route."""
    pending, placed = list(breaks), list(visits)
    actions, done = [action for visit in visits for action in visit.actions], 0
    for number, visit in enumerate(visits):
        taken = []
        for first, last in _idle_spans(visit, Stay(service, orders, visit.arrive, vehicle if number == 0 else None)):
            while pending:
                rest = pending[0]
                start = next_open(rest.windows, first)
                if start + rest.ticks > last or (start > rest.closes and last < math.inf):
                    break
                if rest.max_load is not None and last < math.inf and not rest.allows(_load(actions, done, orders)):
                    break
                taken.append(BreakTaken(time=start, ticks=rest.ticks))
                first, pending = start + rest.ticks, pending[1:]
            done += 1
        done -= not visit.passing  # its last span leads up to no action
        if taken:
            placed[number] = visit.model_copy(update={"breaks": taken})
    return placed


def _load(actions: list[Action], done: int, orders: Orders) -> dict[str, float]:
    """After that many of the actions."""
    to_fetch = {action.order for action in actions[done:] if action.kind == "pickup"}
    aboard = (orders(a.order).size for a in actions[done:] if a.kind == "dropoff" and a.order not in to_fetch)
    return load.total([*aboard, *(orders(action.order).collects or {} for action in actions[:done])])


def _idle_spans(visit: Visit, stay: Stay) -> Iterator[tuple[int, float]]:
    if visit.passing:
        return
    for action in visit.actions:
        yield stay.free_before(action), action.time
        stay.do(action)
    yield stay.free, math.inf if visit.depart is None else visit.depart
