"""Passes along a route's segments, for their times and loads and for what the route costs and uses up."""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, LOAD, NEVER, START, UNLIMITED, UNLOAD, Array, Instance, Record
from lastleg.planning.kernels.route.rules import dropoff_cost
from lastleg.planning.kernels.route.travel import arc_metres, may_drive
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.segments import INBOUND, cut, is_loading, transfer


@inlined
def gap_to(segment: Record, following: Record) -> int:
    return wide(
        segment.service + transfer(segment.place, segment.after, segment.arc, following.place, following.before)
    )


@inlined
def go_forward(vehicle: Record, segments: Array) -> float:
    """Returns the cost of its arcs and fees, which is infinite if it is late or overloaded."""
    previous, last = segments[0], len(segments) - 1
    arrive, done, free = wide(vehicle.arrived), wide(previous.time), wide(previous.time + previous.after)
    load = head = peak = previous.load = previous.head = previous.change
    cost, late, aboard, previous.aboard = previous.price, 0, wide(previous.boards), previous.boards
    for position in range(1, last):
        segment = segments[np.uint64(position)]
        if segment.place != previous.place:
            arrive = done = free = free + previous.arc
        time = max(done, arrive + segment.before, segment.opens)
        done, load, aboard = time + segment.service, load + segment.change, aboard + segment.boards
        free, head = max(free, done + segment.after), load if segment.kind == LOAD else max(head, load)
        segment.time, segment.load, segment.head, segment.aboard = min(time, NEVER), load, head, aboard
        cost, late, peak = cost + segment.price + segment.fee, max(late, time - segment.closes), max(peak, load)
        previous = segment
    ending = segments[last]
    ending.time, stands = cut(free + previous.arc), last == 1 and previous.arc == 0
    is_on_time = late == 0 and previous.arc < NEVER and (free + previous.arc <= vehicle.end_by or stands)
    return float(cost) if is_on_time and peak <= vehicle.capacity + LOAD_TOLERANCE else np.inf


@inlined
def go_back(segments: Array) -> None:
    following, next_load = segments[len(segments) - 1], len(segments) - 1
    latest, tail = wide(following.latest), 0.0
    for position in range(len(segments) - 2, -1, -1):
        segment = segments[np.uint64(position)]
        latest, tail = min(segment.closes, latest - gap_to(segment, following)), max(tail, segment.load)
        segment.latest, segment.tail, segment.next_load = max(latest, -NEVER), tail, next_load
        if segment.kind >= LOAD:
            tail, next_load = 0.0, position if segment.kind == LOAD else next_load
        following = segment


@inlined
def delay_rate(rules: Record, order: Record, time: int) -> float:
    if rules.listed_legs:  # a slower leg may already take up the delay
        return 0.0
    return float(order.wait + (rules.late if time >= order.due else 0))


@kernel
def price_times(instance: Instance, segments: Array) -> float:
    """Sets what a delay costs, and returns what the times of the drop-offs do."""
    rules, cost, unloaded = instance.rules[0], 0.0, 0
    for position in range(1, len(segments) - 1):
        segment = segments[position]
        if segment.kind == DROPOFF:
            order = instance.orders[segment.job]
            cost, segment.rate = cost + dropoff_cost(rules, order, segment.time), delay_rate(rules, order, segment.time)
        elif segment.kind == UNLOAD:
            time, segment.rate = wide(segment.time), 0
            for stop in segments[unloaded:position]:
                if stop.role == INBOUND:
                    order = instance.orders[stop.job]
                    cost, segment.rate = (
                        cost + dropoff_cost(rules, order, time),
                        segment.rate + delay_rate(rules, order, time),
                    )
                    time += order.dropoff_service
            unloaded = position
    for position in range(len(segments) - 2, 0, -1):
        segment, following = segments[position], segments[position + 1]
        waits = segment.time + gap_to(segment, following) < following.time
        segment.onward_rate = segment.rate + (0 if waits else following.onward_rate)
    return cost


@kernel
def keeps_its_limits(instance: Instance, vehicle: Record, tour: Record, segments: Array) -> bool:
    """Also notes what it has used of them."""
    tour.driven, tour.working, tour.metres, tour.trips, tour.actions = 0, 0, 0.0, 0, 0
    for position in range(1, len(segments)):
        previous, segment = segments[position - 1], segments[position]
        tour.driven, tour.working = (
            tour.driven + previous.arc,
            tour.working + gap_to(previous, segment) * (position > 1),
        )
        if segment.place < 0:
            continue
        tour.metres += arc_metres(instance, vehicle, previous.place, segment.place)
        tour.actions += max(abs(segment.boards), segment.kind == DROPOFF)
        was_loading = is_loading(previous) or (previous.kind == START and vehicle.loading)
        goes_on = was_loading and previous.place == segment.place
        tour.trips += is_loading(segment) and instance.places[segment.place].begins_trips and not goes_on
    has_taken_too_much = tour.taken > 0 and (tour.trips > vehicle.max_trips or tour.actions > vehicle.max_actions)
    return may_drive(vehicle, tour.driven, tour.metres) and not has_taken_too_much


@kernel
def sum_up(instance: Instance, vehicle: Record, tour: Record, segments: Array) -> bool:
    """Notes in the tour what room it has left. Says whether it keeps to its vehicle's limits."""
    is_within = not vehicle.has_limits or keeps_its_limits(instance, vehicle, tour, segments)
    position, lightest = wide(segments[1].kind == LOAD), np.inf
    tour.reloads_from = segments[2 * position].time if tour.trips < vehicle.max_trips else UNLIMITED + 1
    while position < tour.length:
        position, lightest = wide(segments[position].next_load), min(lightest, segments[position].head)
    tour.room = vehicle.capacity + LOAD_TOLERANCE - lightest
    return is_within


@kernel
def lay_out(instance: Instance, vehicle: Record, tour: Record, segments: Array) -> float:
    """From the start to the ending. Returns the route's cost as far as segments know, or infinity."""
    cost = go_forward(vehicle, segments)
    go_back(segments)
    if tour.minds_time:
        cost += price_times(instance, segments)
    if not sum_up(instance, vehicle, tour, segments):
        return np.inf
    served = vehicle.aboard + tour.taken
    return (
        float(cost + vehicle.fixed_cost * (served > 0)) if tour.taken == 0 or served <= vehicle.max_orders else np.inf
    )
