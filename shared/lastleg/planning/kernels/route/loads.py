"""The rules of load that go by a whole sequence of stops: the units after the first, and the limit during a break."""

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, PICKUP, Array, Instance, Record
from lastleg.planning.kernels.runtime.compiler import kernel


@kernel
def holds_further_units(instance: Instance, vehicle: Record, stops: Array) -> bool:
    for unit in range(instance.sizes.shape[1]):
        least = room = instance.room[vehicle.number, unit] + LOAD_TOLERANCE
        has_grown = False  # a load that is too much already is a fact, as long as nothing is added to it
        for stop in stops:
            if stop.kind == PICKUP:
                room -= instance.sizes[stop.job, unit]
                if room < 0:
                    return False
            elif stop.kind == DROPOFF and instance.orders[stop.job].preloaded:
                room, least = room - instance.collected[stop.job, unit], least - instance.sizes[stop.job, unit]
                has_grown = True
            elif stop.kind == DROPOFF:
                room += instance.sizes[stop.job, unit]
            least = min(least, room)
        if has_grown and least < 0:
            return False
    return True


@kernel
def is_light_enough(instance: Instance, stops: Array, done: int, row: int) -> bool:
    """For a break after that many of the stops. What is on board then is what the others will take off."""
    further = instance.sizes.shape[1]
    for unit in range(further + 1):
        load = 0.0
        for position in range(len(stops)):
            stop = stops[position]
            if stop.kind not in (PICKUP, DROPOFF):
                continue
            order = instance.orders[stop.job]
            if position >= done:
                size = instance.sizes[stop.job, unit] if unit < further else order.size
                load += size if stop.kind == DROPOFF else -size
            elif stop.kind == DROPOFF:
                load += instance.collected[stop.job, unit] if unit < further else order.collects
        if load > instance.break_loads[row, unit] + LOAD_TOLERANCE:
            return False
    return True
