"""What each position of a route keeps, so that a place for an order is judged in constant time.

Segments know straight legs, the outer ends of windows and the first unit of load, and nothing else. So they rule places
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
from lastleg.planning.kernels.route.travel import arc_ticks, home_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel

# The start, a stop or the ending. Ticks are cut off at NEVER.
SEGMENT = record(
    load=np.float64,  # on leaving
    rate=np.float32,  # what a tick of delay costs here
    onward_rate=np.float32,  # the same from here up to the next wait
    time=np.int32,  # the earliest for its job
    latest=np.int32,  # that leaves the rest of the route legal
    opens=np.int32,
    before=np.int32,  # ticks from arriving to the job, from there to the next action, and from there to leaving
    service=np.int32,
    after=np.int32,
    arc=np.int32,  # to the next segment
    place=np.int32,  # at an ending also NEAREST_STORE or NONE
    job=np.int32,
    aboard=np.int16,  # on leaving
    kind=np.int8,
    preloaded=np.bool_,
)


@inlined
def ticks_to(instance: Instance, vehicle: Record, place: int, segment: Record, departure: int) -> int:
    if segment.place >= 0:
        return arc_ticks(instance, vehicle, place, segment.place, departure)
    has_home = segment.place == NEAREST_STORE and instance.places[place].home != NONE
    return home_ticks(instance, vehicle, place) if has_home else 0


@inlined
def transfer(source: int, after: int, ticks: int, target: int, before: int) -> int:
    """From the end of one job's own service to the next job. At one place the visit simply goes on."""
    return 0 if source == target else after + ticks + before


@inlined
def describe(instance: Instance, vehicle: Record, segment: Record, previous: Record, stop: Record) -> None:
    """Leaves the close of its own window in `latest`."""
    rules = instance.rules[0]
    segment.kind, segment.job, segment.load, segment.aboard = stop.kind, stop.job, previous.load, previous.aboard
    if stop.kind == CELL:
        cell = instance.cells[stop.job]
        segment.place, segment.opens, segment.latest = cell.store, cell.time, cell.time
        segment.before = segment.service = segment.after = 0
        return
    order = instance.orders[stop.job]
    if stop.kind == PICKUP:
        segment.place, segment.opens, segment.latest = (
            order.store,
            cut(order.ready),
            cut(min(order.pickup_by, vehicle.until, rules.end)),
        )
        segment.before, segment.service, segment.after = rules.before_pickup, order.pickup_service, rules.after_pickup
        segment.load, segment.aboard = previous.load + order.size, previous.aboard + 1
    else:
        segment.place, segment.opens, segment.latest = (
            order.customer,
            cut(order.dropoff_from),
            cut(min(order.dropoff_by, rules.end)),
        )
        segment.before, segment.service, segment.after = (
            rules.before_dropoff,
            order.dropoff_service,
            rules.after_dropoff,
        )
        segment.preloaded = order.preloaded
        if not order.preloaded:
            segment.load, segment.aboard = previous.load - order.size, previous.aboard - 1


@inlined
def cut(tick: int) -> int:
    return min(max(tick, -NEVER), NEVER)


@kernel
def lay_out(instance: Instance, vehicle: Record, stops: Array, segments: Array) -> None:
    rules, start, ending = instance.rules[0], segments[0], segments[len(stops) + 1]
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
        segment, previous = segments[position], segments[position - 1]
        if position <= len(stops):
            describe(instance, vehicle, segment, previous, stops[position - 1])
        previous.arc = ticks_to(instance, vehicle, previous.place, segment, previous.time)
        gap = previous.service + transfer(previous.place, previous.after, previous.arc, segment.place, segment.before)
        segment.time = cut(max(previous.time + gap, segment.opens))
    for position in range(len(stops), 0, -1):
        segment, following = segments[position], segments[position + 1]
        gap = segment.service + transfer(segment.place, segment.after, segment.arc, following.place, following.before)
        segment.latest, segment.rate = cut(min(segment.latest, following.latest - gap)), 0
        if segment.kind == DROPOFF and not rules.listed_legs:  # a slower leg may already take up the delay
            order = instance.orders[segment.job]
            segment.rate = order.wait + (rules.late if segment.time >= order.due else 0)
        segment.onward_rate = segment.rate + (following.onward_rate if segment.time + gap == following.time else 0)
