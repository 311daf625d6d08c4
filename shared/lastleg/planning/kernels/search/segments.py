"""What each position of a route keeps, so that a place for an order is judged in constant time.

Slots know straight legs, the outer ends of windows and the first unit of load, and nothing else. So they rule places
out and bound what the others add, and stepping through the rules has the last word.
"""

import numpy as np

from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    NEAREST_STORE,
    NEVER,
    NONE,
    PICKUP,
    START,
    STAY,
    UNLIMITED,
    Array,
    Instance,
    Record,
    record,
)
from lastleg.planning.kernels.route.travel import home_ticks, hop
from lastleg.planning.kernels.runtime.compiler import inlined, kernel

# The start, a stop or the ending. Ticks are cut off at NEVER.
SLOT = record(
    load=np.float64,  # on leaving
    rate=np.float32,  # what a tick of delay costs here
    onward_rate=np.float32,  # the same from here up to the next wait
    time=np.int32,  # the earliest for its job
    latest=np.int32,  # that leaves the rest of the route legal
    opens=np.int32,
    before=np.int32,  # ticks from arriving to the job, from there to the next action, and from there to leaving
    service=np.int32,
    after=np.int32,
    hop=np.int32,  # to the next slot
    place=np.int32,  # at an ending also NEAREST_STORE or NONE
    job=np.int32,
    aboard=np.int16,  # on leaving
    kind=np.int8,
)


@inlined
def hop_to_slot(instance: Instance, vehicle: Record, place: int, slot: Record) -> int:
    if slot.place >= 0:
        return hop(instance, vehicle, place, slot.place)
    has_home = slot.place == NEAREST_STORE and instance.places[place].home != NONE
    return home_ticks(instance, vehicle, place) if has_home else 0


@inlined
def transfer(source: int, after: int, ticks: int, target: int, before: int) -> int:
    """From the end of one job's own service to the next job. At one place the visit simply goes on."""
    return 0 if source == target else after + ticks + before


@inlined
def describe(instance: Instance, vehicle: Record, slot: Record, previous: Record, stop: Record) -> None:
    """Leaves the close of its own window in `latest`."""
    rules = instance.rules[0]
    slot.kind, slot.job, slot.load, slot.aboard = stop.kind, stop.job, previous.load, previous.aboard
    if stop.kind == CELL:
        cell = instance.cells[stop.job]
        slot.place, slot.opens, slot.latest = cell.store, cell.time, cell.time
        slot.before = slot.service = slot.after = 0
        return
    order = instance.orders[stop.job]
    if stop.kind == PICKUP:
        slot.place, slot.opens, slot.latest = (
            order.store,
            cut(order.ready),
            cut(min(order.pickup_by, vehicle.until, rules.end)),
        )
        slot.before, slot.service, slot.after = rules.before_pickup, order.pickup_service, rules.after_pickup
        slot.load, slot.aboard = previous.load + order.size, previous.aboard + 1
    else:
        slot.place, slot.opens, slot.latest = (
            order.customer,
            cut(order.dropoff_from),
            cut(min(order.dropoff_by, rules.end)),
        )
        slot.before, slot.service, slot.after = rules.before_dropoff, order.dropoff_service, rules.after_dropoff
        slot.load, slot.aboard = previous.load - order.size, previous.aboard - 1


@inlined
def cut(tick: int) -> int:
    return min(max(tick, -NEVER), NEVER)


@kernel
def lay_out(instance: Instance, vehicle: Record, stops: Array, slots: Array) -> None:
    rules, start, ending = instance.rules[0], slots[0], slots[len(stops) + 1]
    start.kind, start.place, start.load, start.aboard = START, vehicle.place, vehicle.load, vehicle.aboard
    start.time, start.service = cut(max(vehicle.start, vehicle.working_until)), 0
    start.after = cut(max(vehicle.busy_until - start.time, 0))
    goes_home = vehicle.end == NONE and (rules.away > 0 or vehicle.tank != UNLIMITED)
    ending.kind, ending.place, ending.opens, ending.before = (
        STAY,
        NEAREST_STORE if goes_home else vehicle.end,
        -NEVER,
        0,
    )
    ending.latest, ending.onward_rate, ending.load, ending.aboard = cut(vehicle.end_by), 0, 0, 0
    for position in range(1, len(stops) + 2):
        slot, previous = slots[position], slots[position - 1]
        if position <= len(stops):
            describe(instance, vehicle, slot, previous, stops[position - 1])
        previous.hop = hop_to_slot(instance, vehicle, previous.place, slot)
        gap = previous.service + transfer(previous.place, previous.after, previous.hop, slot.place, slot.before)
        slot.time = cut(max(previous.time + gap, slot.opens))
    for position in range(len(stops), 0, -1):
        slot, following = slots[position], slots[position + 1]
        gap = slot.service + transfer(slot.place, slot.after, slot.hop, following.place, following.before)
        slot.latest, slot.rate = cut(min(slot.latest, following.latest - gap)), 0
        if slot.kind == DROPOFF and not rules.listed_legs:  # a slower leg may already take up the delay
            order = instance.orders[slot.job]
            slot.rate = order.wait + (rules.late if slot.time >= order.due else 0)
        slot.onward_rate = slot.rate + (following.onward_rate if slot.time + gap == following.time else 0)
