"""Where a route has its vehicle on each tick, and with how much fuel."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from lastleg.model.plan import Visit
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


class Battery(NamedTuple):
    """In ticks: each one away from a charger takes one, and one at a charger fills it."""

    level: float
    tank: int

    def drained(self, ticks: float) -> "Battery":
        return Battery(self.level - ticks, self.tank)

    def filled(self) -> "Battery":
        return Battery(self.tank, self.tank)

    def whole(self) -> "Battery":
        """What a plan can count on."""
        return Battery(min(max(math.floor(self.level + 1e-9), 0), self.tank), self.tank)


def battery_of(vehicle: Vehicle) -> Battery | None:
    return None if vehicle.max_fuel is None else Battery(vehicle.fuel_left or 0, vehicle.max_fuel)


def fuel_levels(
    battery: Battery, timeline: list[Stretch], chargers: Collection[str]
) -> Iterator[tuple[Stretch, Battery]]:
    """On each stretch's last tick. `battery` is as it is on the very first tick."""
    start = timeline[0].first if timeline else 0
    for part in timeline:
        if part.last > start:
            ticks = part.last - max(part.first - 1, start)
            battery = battery.filled() if part.node in chargers else battery.drained(ticks)
        yield part, battery


def on_leaving(battery: Battery, visits: list[Visit], chargers: Collection[str]) -> Iterator[Battery]:
    """As the vehicle leaves or passes each of the visits."""
    tick = visits[0].arrive if visits else 0
    for number, visit in enumerate(visits):
        depart = visit.depart or 0
        refuels = visit.node in chargers and not visit.passing and (number > 0 or depart > tick)
        battery, tick = battery.filled() if refuels else battery.drained(depart - tick), depart
        yield battery
