"""Looks through one route's segments for the places where an order of one stop may go, and says what each adds.

Where segments do not know all, that is an estimate, which counts the time of a detour as time `away`.
"""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, EPSILON, LOAD, NONE, PICKUP, UNLOAD, Array, Instance, Record
from lastleg.planning.kernels.route.rules import dropoff_cost
from lastleg.planning.kernels.route.travel import (
    arc_metres,
    arc_price,
    arc_ticks,
    arc_ticks_in,
    least_ticks_around,
    may_drive,
)
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.offers import is_better, offer
from lastleg.planning.kernels.search.segments import (
    INBOUND,
    ON_BOARD,
    OUTBOUND,
    PRELOADED,
    closes_with,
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


@kernel
def try_in_trip(
    instance: Instance, work: Tours, number: int, first: int, position: int, delay: int, spent: float, opened: int
) -> None:
    """The drop-off after that position, if loading it makes the vehicle leave the `first` that much later."""
    vehicle, segments, stop = instance.vehicles[number], work.segments[number], work.probe[0]
    order, segment, tolerated = instance.orders[stop.job], segments[position], vehicle.capacity + LOAD_TOLERANCE
    if stop.role != ON_BOARD and (segment.head + order.size > tolerated or segment.tail + order.collects > tolerated):
        return
    for passed in range(first + 1, position + 1 if delay > 0 else 0):
        previous, reached = segments[passed - 1], segments[passed]
        delay = max(previous.time + delay + gap_to(previous, reached) - reached.time, 0)
        if reached.time + delay > reached.closes:
            return
    following, time = segments[position + 1], segment.time + delay
    try_between(instance, work, number, segment, following, time, spent - segment.price, opened, position)


@inlined
def open_span(segments: Array, stop: Record, first: int, last: int) -> tuple[int, int]:
    """The positions between those that its window does not rule out. Times only rise along a route."""
    low, high, needs = first, last, stop.opens + stop.service
    if segments[np.uint64(first + 1)].latest < needs:
        span = last - first
        while span > 1:  # by halves, and with no branch that could be guessed wrong
            half = span >> 1
            low, span = low + half * (segments[np.uint64(low + half + 1)].latest < needs), span - half
        low += 1
    if segments[np.uint64(last - 1)].time > stop.closes:
        high = low
        while segments[np.uint64(high)].time <= stop.closes and high < last:
            high += 1
    return low, high


@inlined
def try_trip(
    instance: Instance, work: Tours, number: int, first: int, last: int, delay: int, spent: float, opened: int
) -> None:
    """Most places cost too much. The cheapest goes first, since it mostly fits, and then rules out all the others."""
    vehicle, segments, stop, progress = (
        instance.vehicles[number],
        work.segments[number],
        work.probe[0],
        work.progress[0],
    )
    low, high = open_span(segments, stop, first, last)
    if delay > 0:
        spent += segments[first + 1].onward_rate * delay
    inward, outward = least_ticks_around(instance, stop.place)
    tick_cost, prices, cheapest, least = vehicle.tick_cost, work.guesses, low, np.inf
    for position in range(low, high):
        segment, following = segments[np.uint64(position)], segments[np.uint64(position + 1)]
        onward = outward[np.uint64(following.place)] if following.place >= 0 else 0
        price = tick_cost * (inward[np.uint64(segment.place)] + onward) - segment.price
        if vehicle.measures:
            price += arc_price(instance, vehicle, segment.place, stop.place, 0)
            price += arc_price(instance, vehicle, stop.place, following.place, 0)
        prices[np.uint64(position)] = price
        cheapest, least = (position, price) if price < least else (cheapest, least)
    if spent + least <= progress.added + EPSILON:
        try_in_trip(instance, work, number, first, cheapest, delay, spent, opened)
        for position in range(low, high):
            if spent + prices[np.uint64(position)] <= progress.added + EPSILON and position != cheapest:
                try_in_trip(instance, work, number, first, position, delay, spent, opened)
    work.scheduler.work[0] += (high - low) // 4 + (last - first) // 8


@inlined
def try_loads(instance: Instance, work: Tours, number: int, spent: float) -> None:
    """Each trip that an order could leave on: those that begin with a LOAD, and one that could at the start."""
    vehicle, tour, segments, stop = instance.vehicles[number], work.tours[number], work.segments[number], work.probe[0]
    order, call, first = (
        instance.orders[stop.job],
        work.probe[1],
        wide(segments[1].kind == LOAD and stop.role == OUTBOUND),
    )
    most_before = vehicle.capacity + LOAD_TOLERANCE - order.size
    while first < tour.length:
        segment, delay, opened, is_open = segments[first], wide(0), wide(NONE), True
        last = wide(segment.next_load if stop.role == OUTBOUND else tour.length)
        if stop.role == ON_BOARD:  # it cannot stay on board past a pickup that needs its room
            last = wide(1)
            while last < tour.length and not (is_loading(segments[last]) and segments[last].load > most_before):
                last += 1
        elif segment.head > most_before:
            is_open = False
        elif stop.role == OUTBOUND and first > 0:
            time = max(segment.time, order.ready)
            delay = time - segment.time + order.pickup_service
            is_open = time <= closes_with(segment, order)
        elif stop.role == OUTBOUND:
            is_open = last > 1 and vehicle.place == tour.depot and tour.trips < vehicle.max_trips
            if is_open:
                time = max(segment.time, vehicle.arrived + call.before, call.opens)
                delay = max(time + call.service + call.after - segment.time - segment.after, 0)
                opened, is_open = wide(0), time <= call.closes
        if is_open and stop.role != ON_BOARD and instance.sizes.shape[1] > 0:
            is_open = trip_has_room(instance, vehicle, segments[first:last], stop.job, stop.role)
        if is_open:
            try_trip(instance, work, number, first, last, delay, spent, opened)
        first = last if stop.role == OUTBOUND else wide(tour.length)


@kernel
def try_new_loads(instance: Instance, work: Tours, number: int, spent: float) -> None:
    """A LOAD and then the drop-off, after each position. The rest of that trip is loaded there too."""
    rules, vehicle, tour = instance.rules[0], instance.vehicles[number], work.tours[number]
    segments, order, call = work.segments[number], instance.orders[work.probe[0].job], work.probe[1]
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
def may_have_room(tour: Record, order: Record, role: int) -> bool:
    """Most routes of a good plan are full, and this passes them over at a glance."""
    may_reload = role == OUTBOUND and tour.reloads_from <= order.pickup_by
    return bool(role not in (PRELOADED, OUTBOUND) or order.size <= tour.room or may_reload)


@kernel
def describe_probes(instance: Instance, work: Tours, number: int, job: int, role: int) -> None:
    """The order's stop, and a call for it alone. They hold for every vehicle of this type."""
    vehicle, tour, stop, call = instance.vehicles[number], work.tours[number], work.probe[0], work.probe[1]
    work.progress[0].probed = tour.type
    describe(instance, vehicle, stop, PICKUP if role == INBOUND else DROPOFF, job, role)
    if role >= OUTBOUND:
        describe(instance, vehicle, call, UNLOAD if role == INBOUND else LOAD, tour.depot, role)
        join(vehicle, call, instance.orders[job], role)
        stop.fee += call.fee
    work.scheduler.work[0] += 2


@kernel
def scan_single(instance: Instance, work: Tours, number: int, job: int, role: int) -> None:
    vehicle, tour = instance.vehicles[number], work.tours[number]
    if work.progress[0].probed != tour.type:
        describe_probes(instance, work, number, job, role)
    spent = work.probe[0].fee + vehicle.fixed_cost * (vehicle.aboard + tour.taken == 0)
    work.scheduler.work[0] += 2
    if role == INBOUND:
        try_collections(instance, work, number, spent)
        return
    try_loads(instance, work, number, spent)
    if role == OUTBOUND and tour.reloads_from <= work.probe[1].closes:
        try_new_loads(instance, work, number, spent)
