"""Looks through one route's segments for the places where both stops of an order may go, with bounds on the cost."""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, EPSILON, Array, Instance, Record
from lastleg.planning.kernels.route.rules import dropoff_cost
from lastleg.planning.kernels.route.travel import arc_price, arc_ticks, arc_ticks_in, least_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.offers import is_better, offer
from lastleg.planning.kernels.search.segments import is_loading, ticks_to, transfer
from lastleg.planning.kernels.search.tours import Tours


@inlined
def least_price(instance: Instance, vehicle: Record, source: int, target: int, ticks: int) -> float:
    """What an arc counts for in a bound. A leg by a store may be on the way already."""
    return arc_price(instance, vehicle, source, target, ticks) if instance.rules[0].straight_legs else 0.0


@inlined
def own_price(instance: Instance, segment: Record) -> float:
    return float(segment.price) if instance.rules[0].straight_legs else 0.0


@inlined
def minds_detours(instance: Instance, vehicle: Record) -> bool:
    return bool(instance.rules[0].straight_legs and (vehicle.tick_cost > 0 or vehicle.measures))


@inlined
def least_detours(instance: Instance, work: Tours, vehicle: Record, order: Record, segments: Array, first: int) -> None:
    """For each position from `first` on: the least that the drop-off adds after it, or after a later one."""
    least = np.inf
    for position in range(len(segments) - 2, first - 1, -1):
        segment, following = segments[position], segments[position + 1]
        if segment.time <= order.dropoff_by and following.latest >= order.dropoff_from:
            there = arc_ticks_in(instance, vehicle, segment.place, order.customer, segment.time)
            onward = ticks_to(instance, vehicle, order.customer, following, segment.time + there)
            price = arc_price(instance, vehicle, segment.place, order.customer, there) - segment.price
            least = min(least, price + arc_price(instance, vehicle, order.customer, following.place, onward))
        work.detours[position] = least
    work.detours[len(segments) - 1] = np.inf


@inlined
def scan_dropoffs(
    instance: Instance, work: Tours, number: int, job: int, first_at: int, pickup: int, spent: float, goes_far: bool
) -> int:
    """With the pickup at that tick after `first_at`. Returns how many positions it has looked at.

    `spent` follows the least that the stops so far add, with the leg that leaves the last of them taken out.
    """
    progress, rules, order = work.progress[0], instance.rules[0], instance.orders[job]
    vehicle, segments, length = instance.vehicles[number], work.segments[number], work.tours[number].length
    closes, room = min(order.dropoff_by, rules.end), vehicle.capacity + LOAD_TOLERANCE - order.size
    place, after, done, ride = (
        wide(order.store),
        rules.after_pickup,
        pickup + order.pickup_service,
        wide(order.pickup_service),
    )
    second_at = first_at
    while True:
        following = segments[np.uint64(second_at + 1)]
        there = arc_ticks_in(instance, vehicle, place, order.customer, done)
        way = transfer(place, after, there, order.customer, rules.before_dropoff)
        time = max(done + way, order.dropoff_from)
        splits_a_load = not rules.mix_stores and is_loading(following) and segments[second_at].aboard > 0
        if time <= min(closes, following.latest) and ride + way <= order.max_ride and not splits_a_load:
            onward = ticks_to(instance, vehicle, order.customer, following, time)
            way = transfer(order.customer, rules.after_dropoff, onward, following.place, following.before)
            goes_on = time + order.dropoff_service + way
            bound = (
                spent + least_price(instance, vehicle, place, order.customer, there) + dropoff_cost(rules, order, time)
            )
            bound += least_price(instance, vehicle, order.customer, following.place, onward)
            bound += following.onward_rate * max(goes_on - following.time, 0)
            if goes_on <= following.latest and is_better(progress, bound, time):
                offer(work, number, first_at, second_at, bound, time)
        second_at += 1
        mixes = not rules.mix_stores and is_loading(following) and following.place != order.store
        if not goes_far or second_at == length or following.load > room or mixes:
            break
        ticks = (
            arc_ticks(instance, vehicle, place, following.place, done)
            if second_at == first_at + 1
            else wide(segments[second_at - 1].arc)
        )
        way = transfer(place, after, ticks, following.place, following.before)
        time, ride = max(done + way, following.opens), ride + way + following.service
        spent += least_price(instance, vehicle, place, following.place, ticks) + following.rate * max(
            time - following.time, 0
        )
        least = (
            spent
            + (work.detours[second_at] if minds_detours(instance, vehicle) else 0.0)
            + dropoff_cost(rules, order, time)
        )
        spent -= own_price(instance, following)
        if time > min(closes, following.latest) or ride > order.max_ride or least > progress.added + EPSILON:
            break
        place, after, done = wide(following.place), wide(following.after), time + following.service
    return second_at - first_at


@kernel
def guess_dropoffs(instance: Instance, work: Tours, number: int, job: int) -> None:
    """Roughly what an order on board would add after each position. Infinite where the segments rule it out."""
    rules, order, vehicle = instance.rules[0], instance.orders[job], instance.vehicles[number]
    for position in range(work.tours[number].length):
        segment, following = work.segments[number, position], work.segments[number, position + 1]
        there = arc_ticks_in(instance, vehicle, segment.place, order.customer, segment.time)
        way = transfer(segment.place, segment.after, there, order.customer, rules.before_dropoff)
        time = max(segment.time + segment.service + way, order.dropoff_from)
        onward = ticks_to(instance, vehicle, order.customer, following, time)
        way = transfer(order.customer, rules.after_dropoff, onward, following.place, following.before)
        goes_on = time + order.dropoff_service + way
        guess = dropoff_cost(rules, order, time) + (rules.away + vehicle.tick_cost) * (there + onward - segment.arc)
        guess += following.onward_rate * max(goes_on - following.time, 0)
        fits = time <= min(order.dropoff_by, rules.end) and goes_on <= following.latest
        work.guesses[position] = guess if fits else np.inf
    work.scheduler.work[0] += work.tours[number].length


@kernel
def scan(instance: Instance, work: Tours, number: int, job: int) -> None:
    progress, rules, order = work.progress[0], instance.rules[0], instance.orders[job]
    vehicle, length = instance.vehicles[number], work.tours[number].length
    segments, looks, has_detours = work.segments[number, : length + 1], 4, False
    fees = vehicle.fixed_cost * (vehicle.aboard + work.tours[number].taken == 0)
    fees += vehicle.service_cost * (order.pickup_service + order.dropoff_service)
    fees += 0.0 if order.promised == number else order.commitment
    fees -= 2 * rules.away  # each of its stops may be at a store
    closes, room = min(order.pickup_by, vehicle.until, rules.end), vehicle.capacity + LOAD_TOLERANCE - order.size
    trip = least_ticks(instance, order.store, order.customer)
    trip = order.pickup_service + transfer(order.store, rules.after_pickup, trip, order.customer, rules.before_dropoff)
    for first_at in range(length - 1 if progress.hurry else 0, length):
        segment, following = segments[np.uint64(first_at)], segments[np.uint64(first_at + 1)]
        if segment.time > closes:
            break
        is_mid_load = (
            not rules.mix_stores and segment.aboard > 0 and (segment.place != order.store or segment.kind == DROPOFF)
        )
        if following.latest < order.ready or segment.load > room or is_mid_load:
            continue
        looks += 1
        there = arc_ticks_in(instance, vehicle, segment.place, order.store, segment.time)
        way = transfer(segment.place, segment.after, there, order.store, rules.before_pickup)
        pickup = max(segment.time + segment.service + way, order.ready)
        own_cost = fees + dropoff_cost(rules, order, pickup + trip)
        if own_cost > progress.added + EPSILON:
            break
        # The drop-off only adds to what the pickup alone does to the next stop.
        onward = arc_ticks(instance, vehicle, order.store, following.place, pickup) if following.place >= 0 else 0
        goes_on = pickup + order.pickup_service
        goes_on += transfer(order.store, rules.after_pickup, onward, following.place, following.before)
        spent = least_price(instance, vehicle, segment.place, order.store, there) - own_price(instance, segment)
        least = own_cost + spent + following.onward_rate * max(goes_on - following.time, 0)
        least += least_price(instance, vehicle, order.store, following.place, onward)
        if pickup > closes or goes_on > following.latest or least > progress.added + EPSILON:
            continue
        if not has_detours and minds_detours(instance, vehicle):
            least_detours(instance, work, vehicle, order, segments, first_at + 1)
            looks, has_detours = looks + (length - first_at) // 2, True
        detour = work.detours[first_at + 1] if has_detours else 0.0
        goes_far = detour < np.inf and least + detour <= progress.added + EPSILON
        looks += 2 * scan_dropoffs(instance, work, number, job, first_at, pickup, fees + spent, goes_far)
    work.scheduler.work[0] += looks
