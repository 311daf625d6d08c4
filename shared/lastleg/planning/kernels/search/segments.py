"""What each position of a route keeps, so that a place for an order is judged in constant time.

Segments know straight legs, the outer ends of windows and the first unit of load. Where a problem has no more than
that, they settle what a route costs. Elsewhere they rule places out and bound what the others add, and stepping
through the rules has the last word.
"""

import numpy as np

from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    LOAD,
    NEAREST_STORE,
    NEVER,
    NONE,
    PICKUP,
    START,
    STAY,
    UNLIMITED,
    UNLOAD,
    Instance,
    Record,
    record,
)
from lastleg.planning.kernels.route.rules import may_preload, may_serve, taking_fee
from lastleg.planning.kernels.route.travel import arc_price, arc_ticks, home_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel

# What an order is to a route. A PAIRED one has two stops, and the others one: the first three their drop-off.
# An OUTBOUND one is picked up at the LOAD before that, and an INBOUND one dropped off at the UNLOAD after its pickup.
PAIRED, ON_BOARD, PRELOADED, OUTBOUND, INBOUND = range(5)

# The start, a stop or the ending. Ticks are cut off at NEVER.
SEGMENT = record(
    price=np.float64,  # of its arc
    time=np.int32,  # the earliest for its job
    latest=np.int32,  # that leaves the rest of the route legal
    place=np.int32,  # at an ending also NEAREST_STORE or NONE
    arc=np.int32,  # to the next segment
    before=np.int32,  # ticks from arriving to the job, from there to the next action, and from there to leaving
    service=np.int32,
    after=np.int32,
    opens=np.int32,
    closes=np.int32,
    job=np.int32,
    head=np.float64,  # the most on board since the last LOAD
    tail=np.float64,  # and until the next LOAD or UNLOAD
    load=np.float64,  # on leaving
    change=np.float64,  # to the load
    fee=np.float64,  # what its orders cost wherever they are
    rate=np.float32,  # what a tick of delay costs here
    onward_rate=np.float32,  # the same from here up to the next wait
    aboard=np.int16,  # on leaving
    boards=np.int16,
    next_load=np.int16,  # the position of the next LOAD, or of the ending
    kind=np.int8,
    role=np.int8,
)


@inlined
def cut(tick: int) -> int:
    return min(max(tick, -NEVER), NEVER)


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
def is_loading(segment: Record) -> bool:
    return bool(segment.kind in (PICKUP, LOAD))


@inlined
def stands_for_its_order(segment: Record) -> bool:
    """One stop of each order does."""
    return bool(segment.kind == DROPOFF or segment.role == INBOUND)


@inlined
def link(instance: Instance, vehicle: Record, segment: Record, following: Record) -> None:
    segment.arc = ticks_to(instance, vehicle, segment.place, following, segment.time)
    segment.price = arc_price(instance, vehicle, segment.place, following.place, segment.arc)


@inlined
def clear(segment: Record, kind: int, job: int, place: int, opens: int, closes: int) -> None:
    segment.kind, segment.job, segment.role, segment.place = kind, job, PAIRED, place
    segment.opens, segment.closes, segment.before, segment.service, segment.after = cut(opens), cut(closes), 0, 0, 0
    segment.change, segment.fee, segment.rate, segment.onward_rate, segment.boards = 0, 0, 0, 0, 0


@inlined
def describe(instance: Instance, vehicle: Record, segment: Record, kind: int, job: int, role: int) -> None:
    """The `job` of a LOAD or an UNLOAD is its depot. They have no orders yet."""
    rules = instance.rules[0]
    if kind == CELL:
        clear(segment, kind, job, instance.cells[job].store, instance.cells[job].time, instance.cells[job].time)
        return
    if kind == LOAD:
        clear(segment, kind, job, job, -NEVER, min(vehicle.until, rules.end))
    elif kind == UNLOAD:
        clear(segment, kind, job, job, -NEVER, rules.end)
    else:
        describe_order(instance, vehicle, segment, kind, job, role)
    segment.before = rules.before_pickup if is_loading(segment) else rules.before_dropoff
    segment.after = rules.after_pickup if is_loading(segment) else rules.after_dropoff


@inlined
def describe_order(instance: Instance, vehicle: Record, segment: Record, kind: int, job: int, role: int) -> None:
    rules, order = instance.rules[0], instance.orders[job]
    if kind == PICKUP:
        clear(segment, kind, job, order.store, order.ready, min(order.pickup_by, vehicle.until, rules.end))
        segment.service, segment.change, segment.boards = order.pickup_service, order.size, 1
    else:
        clear(segment, kind, job, order.customer, order.dropoff_from, min(order.dropoff_by, rules.end))
        segment.service, segment.change = order.dropoff_service, order.collects - order.size
        segment.boards = 0 if role == PRELOADED else -1
    segment.role, segment.fee = role, vehicle.service_cost * segment.service
    if role != ON_BOARD and stands_for_its_order(segment):
        segment.fee += taking_fee(rules, vehicle, order)
        if not (
            may_preload(instance, vehicle, order, 0, 0) if role == PRELOADED else may_serve(instance, vehicle, order)
        ):
            segment.closes = -NEVER


@inlined
def closes_with(load: Record, order: Record) -> int:
    return cut(min(load.closes, order.pickup_by - load.service) - order.pickup_service)


@inlined
def join(vehicle: Record, call: Record, order: Record, role: int) -> None:
    """Gives the start, a LOAD or an UNLOAD one more order. All its work must be over by the time that any closes."""
    if role in (ON_BOARD, PRELOADED):
        call.change, call.boards = call.change + order.size, call.boards + (role == ON_BOARD)
        return
    if role == OUTBOUND:
        sign, service = 1, order.pickup_service
        call.opens, call.closes = max(call.opens, cut(order.ready)), closes_with(call, order)
    else:
        sign, service, call.closes = -1, order.dropoff_service, cut(call.closes - order.dropoff_service)
    call.change, call.boards = call.change + sign * order.size, call.boards + sign
    call.service, call.fee = call.service + service, call.fee + vehicle.service_cost * service


@kernel
def describe_ends(instance: Instance, vehicle: Record, start: Record, ending: Record, stuck_load: float) -> None:
    clear(start, START, NONE, vehicle.place, -NEVER, NEVER)
    start.time, start.change = cut(max(vehicle.start, vehicle.working_until)), stuck_load
    start.after = cut(max(vehicle.busy_until - start.time, 0))
    goes_home = vehicle.end == NONE and (instance.rules[0].away > 0 or vehicle.tank != UNLIMITED)
    clear(ending, STAY, NONE, NEAREST_STORE if goes_home else vehicle.end, -NEVER, vehicle.end_by)
    ending.latest, ending.load, ending.aboard, ending.tail = ending.closes, 0, 0, 0
