"""Where a route has its vehicle on each tick, and with how much fuel."""

from collections.abc import Collection, Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from lastleg.model.order import Order
from lastleg.model.plan import Action, Visit
from lastleg.model.vehicle import Vehicle


class Stretch(NamedTuple):
    node: str | None
    """None between nodes."""
    first: int
    last: int


def stretches(visits: list[Visit], last_tick: int) -> list[Stretch]:
    """From the first visit to `last_tick`. A tick belongs to the last node that the vehicle stops at during it."""
    stops = [visits[0], *(visit for visit in visits[1:] if not visit.passing)]
    parts = []
    for visit, following in pairwise(stops):
        arrive, before_next = visit.arrive, min(following.arrive - 1, last_tick)
        depart = arrive if visit.depart is None else visit.depart
        if arrive <= depart and arrive <= before_next:
            parts.append(Stretch(visit.node, arrive, depart if depart < before_next else before_next))
        if depart < before_next:
            parts.append(Stretch(None, depart + 1, before_next))
    if stops[-1].arrive <= last_tick:
        parts.append(Stretch(stops[-1].node, stops[-1].arrive, last_tick))
    return parts


def fuel_levels(vehicle: Vehicle, timeline: list[Stretch], stores: Collection[str]) -> Iterator[tuple[Stretch, int]]:
    """The fuel on each stretch's last tick, for a vehicle with a tank. That on the very first tick is given."""
    fuel, start = vehicle.fuel_left or 0, timeline[0].first if timeline else 0
    for part in timeline:
        if part.last > start:
            fuel = (vehicle.max_fuel or 0) if part.node in stores else fuel - (part.last - max(part.first - 1, start))
        yield part, fuel


def bundled(actions: list[Action], orders: Iterable[Order]) -> list[Action]:
    """One pickup serves a whole bundle, so its orders may still change until the last is ready.

    `orders` are those of the actions. One with pickup times of its own keeps the bundle apart.
    """
    if any(order.pickup_windows or order.pickup_service for order in orders):
        return actions
    together: list[Action] = []
    for kind, group in groupby(actions, key=lambda action: action.kind):
        run = list(group)
        together += [action.model_copy(update={"time": run[-1].time}) for action in run] if kind == "pickup" else run
    return together
