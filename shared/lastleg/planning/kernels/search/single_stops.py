"""Looks through one route's segments for the places where an order of one stop may go, and says what each adds.

Where segments do not know all, that is an estimate, which counts the time of a detour as time `away`.
"""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, EPSILON, LOAD, NONE, PICKUP, UNLOAD, Array, Instance, Record
from lastleg.planning.kernels.route.rules import dropoff_cost
from lastleg.planning.kernels.route.travel import arc_metres, arc_price, arc_ticks, arc_ticks_in, may_drive
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.offers import is_better, offer
from lastleg.planning.kernels.search.segments import (
    INBOUND,
    ON_BOARD,
    OUTBOUND,
    PRELOADED,
    describe,
    is_loading,
    join,
    link,
    ticks_to,
    transfer,
)
from lastleg.planning.kernels.search.totals import gap_to
from lastleg.planning.kernels.search.tours import Tours


@inlined
def try_between(
    instance: Instance,
    work: Tours,
    number: int,
    segment: Record,
    following: Record,
    time: int,
    spent: float,
    first_at: int,
    second_at: int,
) -> None:
    """The probe, after a stop that is made at that tick. `spent` is what it adds besides the arcs to and from it."""
    vehicle, stop = instance.vehicles[number], work.probe[0]
    there = arc_ticks_in(instance, vehicle, segment.place, stop.place, time)
    onward = ticks_to(instance, vehicle, stop.place, following, time)
    spent += arc_price(instance, vehicle, segment.place, stop.place, there)
    spent += arc_price(instance, vehicle, stop.place, following.place, onward)
    if spent > work.progress[0].added + EPSILON:
        return
    time = max(
        time + segment.service + transfer(segment.place, segment.after, there, stop.place, stop.before), stop.opens
    )
    goes_on = time + stop.service + transfer(stop.place, stop.after, onward, following.place, following.before)
    if time <= stop.closes and goes_on <= following.latest:
        weigh_place(instance, work, number, first_at, second_at, spent, time, goes_on, there + onward)


@kernel
def weigh_place(
    instance: Instance,
    work: Tours,
    number: int,
    first_at: int,
    second_at: int,
    added: float,
    time: int,
    goes_on: int,
    ticks: int,
) -> None:
    """One that fits, with that many ticks of driving to and from it."""
    rules, vehicle, tour, stop = instance.rules[0], instance.vehicles[number], work.tours[number], work.probe[0]
    position = max(first_at, second_at)
    segment, following = work.segments[number, position], work.segments[number, position + 1]
    ticks -= segment.arc
    if tour.minds_time:
        added += dropoff_cost(rules, instance.orders[stop.job], time if stop.kind == DROPOFF else goes_on)
        added += following.onward_rate * max(goes_on - following.time, 0)
    added += rules.away * (ticks + stop.before + stop.service + stop.after)
    if vehicle.has_limits and first_at != second_at:
        metres = tour.metres + arc_metres(instance, vehicle, segment.place, stop.place)
        if following.place >= 0:
            metres += arc_metres(instance, vehicle, stop.place, following.place)
            metres -= arc_metres(instance, vehicle, segment.place, following.place)
        is_too_long = position > 0 and tour.working + ticks + stop.service > vehicle.max_duration
        if is_too_long or not may_drive(vehicle, tour.driven + ticks, metres - EPSILON):
            return
    if is_better(work.progress[0], added, time):
        offer(work, number, first_at, second_at, added, time)


@kernel
def trip_has_room(instance: Instance, vehicle: Record, stops: Array, job: int, role: int) -> bool:
    """In the further units, for one more beside the orders of that role, which are all on board at once."""
    for unit in range(instance.sizes.shape[1] if vehicle.aboard == 0 else 0):
        size, collected = instance.sizes[job, unit], instance.collected[job, unit]
        for stop in stops:
            if stop.role == role:
                size, collected = size + instance.sizes[stop.job, unit], collected + instance.collected[stop.job, unit]
        if max(size, collected) > instance.room[vehicle.number, unit] + LOAD_TOLERANCE:
            return False
    return True


@inlined
def try_trip(
    instance: Instance, work: Tours, number: int, first: int, last: int, delay: int, spent: float, opened: int
) -> None:
    """The drop-off after each of those positions, if loading it makes the vehicle leave the first that much later."""
    vehicle, segments, stop = instance.vehicles[number], work.segments[number], work.probe[0]
    order, tolerated = instance.orders[stop.job], vehicle.capacity + LOAD_TOLERANCE
    most_before, most_after, needs = tolerated - order.size, tolerated - order.collects, stop.opens + stop.service
    spent += segments[first + 1].onward_rate * delay
    for position in range(first, last):
        segment, following = segments[np.uint64(position)], segments[np.uint64(position + 1)]
        time = segment.time + delay
        if stop.role == ON_BOARD:
            if is_loading(segment) and segment.load > most_before:
                break
        elif segment.head > most_before:
            break
        if time > stop.closes or (delay > 0 and position > first and time > segment.latest):
            break
        if following.latest >= needs and (order.collects == 0 or segment.tail <= most_after):
            try_between(instance, work, number, segment, following, time, spent - segment.price, opened, position)
        if delay > 0:
            delay = max(time + gap_to(segment, following) - following.time, 0)
    work.scheduler.work[0] += (last - first) // 2


@inlined
def try_loads(instance: Instance, work: Tours, number: int, spent: float) -> None:
    """Each trip that an order could leave on: those that begin with a LOAD, and one that could at the start."""
    vehicle, tour, segments, stop = instance.vehicles[number], work.tours[number], work.segments[number], work.probe[0]
    order, call, first = instance.orders[stop.job], work.probe[1], wide(0)
    most_before = vehicle.capacity + LOAD_TOLERANCE - order.size
    while first < tour.length:
        segment, delay, opened, is_open = segments[first], wide(0), wide(NONE), True
        last = wide(segment.next_load if stop.role == OUTBOUND else tour.length)
        if stop.role != ON_BOARD and segment.head > most_before:
            is_open = False
        elif stop.role == OUTBOUND and first > 0:
            work.probe[1] = segment
            join(vehicle, call, order, OUTBOUND)
            time = max(segment.time, call.opens)
            delay, is_open = time - segment.time + order.pickup_service, time <= call.closes
        elif stop.role == OUTBOUND:
            is_open = last > 1 and vehicle.place == tour.depot and tour.trips < vehicle.max_trips
            if is_open:
                new_load(instance, vehicle, call, order, tour.depot)
                time = max(segment.time, vehicle.arrived + call.before, call.opens)
                delay = max(time + call.service + call.after - segment.time - segment.after, 0)
                opened, is_open = wide(0), time <= call.closes
        if is_open and stop.role != ON_BOARD and instance.sizes.shape[1] > 0:
            is_open = trip_has_room(instance, vehicle, segments[first:last], stop.job, stop.role)
        if is_open:
            try_trip(instance, work, number, first, last, delay, spent, opened)
        first = last


@kernel
def new_load(instance: Instance, vehicle: Record, call: Record, order: Record, depot: int) -> None:
    describe(instance, vehicle, call, LOAD, depot, OUTBOUND)
    join(vehicle, call, order, OUTBOUND)


@kernel
def try_new_loads(instance: Instance, work: Tours, number: int, spent: float) -> None:
    """A LOAD and then the drop-off, after each position. The rest of that trip is loaded there too."""
    rules, vehicle, tour = instance.rules[0], instance.vehicles[number], work.tours[number]
    segments, order, call = work.segments[number], instance.orders[work.probe[0].job], work.probe[1]
    new_load(instance, vehicle, call, order, tour.depot)
    closes = trips_closes = wide(call.closes)
    for position in range(tour.length):
        segment, following = segments[position], segments[position + 1]
        if segment.time > closes:
            break
        if segment.kind == LOAD:
            trips_closes = min(closes, segment.closes)
            continue
        if segment.load + order.size > vehicle.capacity + LOAD_TOLERANCE or following.latest < work.probe[0].opens:
            continue
        ticks = arc_ticks(instance, vehicle, segment.place, tour.depot, segment.time)
        way = transfer(segment.place, segment.after, ticks, tour.depot, call.before)
        time = max(segment.time + segment.service + way, call.opens, vehicle.arrived + call.before)
        if time <= (closes if segment.next_load == position + 1 else trips_closes):
            price = arc_price(instance, vehicle, segment.place, tour.depot, ticks) + rules.away * ticks - segment.price
            try_between(instance, work, number, call, following, time, spent + price, position, position)
        work.scheduler.work[0] += 1


@kernel
def try_collections(instance: Instance, work: Tours, number: int, spent: float) -> None:
    """The pickup after each position. It is unloaded at the next call, or else at a new one that ends the route."""
    vehicle, tour, segments, stop = instance.vehicles[number], work.tours[number], work.segments[number], work.probe[0]
    order, call, ending, last = (
        instance.orders[stop.job],
        work.probe[1],
        segments[tour.length],
        segments[tour.length - 1],
    )
    describe(instance, vehicle, call, UNLOAD, tour.depot, INBOUND)
    join(vehicle, call, order, INBOUND)
    link(instance, vehicle, call, ending)
    call.latest = min(call.closes, ending.latest - gap_to(call, ending))
    home = arc_ticks(instance, vehicle, last.place, tour.depot, last.time)
    extra = arc_price(instance, vehicle, last.place, tour.depot, home) + call.price - last.price
    is_open = last.time + last.service + transfer(last.place, last.after, home, tour.depot, call.before) <= call.latest
    first = wide(tour.length)
    for position in range(tour.length - 1, -1, -1):
        segment, following = segments[position], segments[position + 1]
        if following.kind >= LOAD:
            extra, is_open = 0.0, following.time + order.dropoff_service <= following.latest
        if position < first and instance.sizes.shape[1] > 0:
            first = position
            while first > 0 and segments[first].kind < LOAD:
                first -= 1
            is_open &= trip_has_room(instance, vehicle, segments[first : position + 1], stop.job, INBOUND)
        if is_open and segment.time <= stop.closes and segment.tail + order.size <= vehicle.capacity + LOAD_TOLERANCE:
            is_last = position == tour.length - 1
            price = spent + (call.price if is_last else extra) - segment.price
            try_between(
                instance, work, number, segment, call if is_last else following, segment.time, price, position, NONE
            )
    work.scheduler.work[0] += tour.length


@inlined
def may_have_room(instance: Instance, work: Tours, number: int, order: Record, role: int) -> bool:
    """Most routes of a good plan are full, and this passes them over at a glance."""
    if role not in (PRELOADED, OUTBOUND):
        return True
    segments, most = work.segments[number], instance.vehicles[number].capacity + LOAD_TOLERANCE - order.size
    if role == PRELOADED or segments[1].kind != LOAD:
        return bool(role == OUTBOUND or segments[0].head <= most)
    if segments[1].head <= most or segments[1].next_load < work.tours[number].length:
        return True
    return bool(segments[2].time <= order.pickup_by and instance.vehicles[number].max_trips > 1)


@kernel
def scan_single(instance: Instance, work: Tours, number: int, job: int, role: int) -> None:
    vehicle, tour, order, stop = instance.vehicles[number], work.tours[number], instance.orders[job], work.probe[0]
    describe(instance, vehicle, stop, PICKUP if role == INBOUND else DROPOFF, job, role)
    spent = stop.fee + vehicle.fixed_cost * (vehicle.aboard + tour.taken == 0)
    work.scheduler.work[0] += 3
    if role == INBOUND:
        try_collections(instance, work, number, spent + vehicle.service_cost * order.dropoff_service)
        return
    spent += vehicle.service_cost * order.pickup_service * (role == OUTBOUND)
    try_loads(instance, work, number, spent)
    if role == OUTBOUND and tour.trips < vehicle.max_trips:
        try_new_loads(instance, work, number, spent)
