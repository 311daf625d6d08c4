"""Looks through one route's segments for the places where an order may go, each with a bound on what it adds."""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import DROPOFF, EPSILON, NEVER, PICKUP, Array, Instance, Record
from lastleg.planning.kernels.route.rules import dropoff_cost, takes_more
from lastleg.planning.kernels.route.travel import arc_ticks, arc_ticks_in, least_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.segments import ticks_to, transfer
from lastleg.planning.kernels.search.tours import Tours, below

_BLINK_ONE_IN = 100  # places is passed over while annealing, so that a round need not repeat the last


@inlined
def is_better(progress: Record, added: float, done_at: int) -> bool:
    return bool(added < progress.added - EPSILON or (added < progress.added + EPSILON and done_at < progress.done_at))


@inlined
def note(progress: Record, number: int, first_at: int, second_at: int, added: float, done_at: int) -> None:
    if is_better(progress, added, done_at):
        progress.vehicle, progress.first_at, progress.second_at = number, first_at, second_at
        progress.added, progress.done_at = added, done_at


@inlined
def offer(work: Tours, number: int, first_at: int, second_at: int, bound: float, done_at: int) -> None:
    """A trusted bound counts as the cost. Otherwise the place is listed, to be stepped through."""
    progress = work.progress[0]
    if progress.temperature > 0 and below(progress, _BLINK_ONE_IN) == 0:
        return
    if progress.by_bounds:
        note(progress, number, first_at, second_at, bound, done_at)
        return
    options, spot = work.options, progress.options
    if spot == len(options):
        spot = below(progress, spot)
        if options[spot].bound <= bound:
            return
    option, progress.options = options[spot], max(progress.options, spot + 1)
    option.first_at, option.second_at, option.bound, option.done_at = first_at, second_at, bound, done_at


@inlined
def least_detours(instance: Instance, work: Tours, vehicle: Record, order: Record, segments: Array, first: int) -> None:
    """For each position from `first` on: the fewest ticks that the drop-off adds after it, or after a later one."""
    least = wide(NEVER)
    for position in range(len(segments) - 2, first - 1, -1):
        segment, following = segments[position], segments[position + 1]
        if segment.time <= order.dropoff_by and following.latest >= order.dropoff_from:
            there = arc_ticks_in(instance, vehicle, segment.place, order.customer, segment.time)
            onward = ticks_to(instance, vehicle, order.customer, following, segment.time + there)
            least = min(least, there + onward - segment.arc)
        work.detours[position] = least
    work.detours[len(segments) - 1] = NEVER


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
        splits_a_load = not rules.mix_stores and following.kind == PICKUP and segments[second_at].aboard > 0
        if time <= min(closes, following.latest) and ride + way <= order.max_ride and not splits_a_load:
            onward = ticks_to(instance, vehicle, order.customer, following, time)
            way = transfer(order.customer, rules.after_dropoff, onward, following.place, following.before)
            goes_on = time + order.dropoff_service + way
            bound = (
                spent + vehicle.tick_cost * rules.straight_legs * (there + onward) + dropoff_cost(rules, order, time)
            )
            bound += following.onward_rate * max(goes_on - following.time, 0)
            if goes_on <= following.latest and is_better(progress, bound, time):
                offer(work, number, first_at, second_at, bound, time)
        second_at += 1
        mixes = not rules.mix_stores and following.kind == PICKUP and following.place != order.store
        if not goes_far or second_at == length or following.load > room or mixes:
            break
        ticks = (
            arc_ticks(instance, vehicle, place, following.place, done)
            if second_at == first_at + 1
            else wide(segments[second_at - 1].arc)
        )
        way = transfer(place, after, ticks, following.place, following.before)
        time, ride = max(done + way, following.opens), ride + way + following.service
        spent += vehicle.tick_cost * rules.straight_legs * (ticks - following.arc) + following.rate * max(
            time - following.time, 0
        )
        least = (
            spent
            + vehicle.tick_cost * rules.straight_legs * (following.arc + work.detours[second_at])
            + dropoff_cost(rules, order, time)
        )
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
    segments, served, looks, has_detours = work.segments[number, : length + 1], work.tours[number].served, 4, False
    fees = (vehicle.fixed_cost if served == 0 else 0.0) + (0.0 if order.promised == number else order.commitment)
    fees -= 2 * rules.away  # each of its stops may be at a store
    closes, room = min(order.pickup_by, vehicle.until, rules.end), vehicle.capacity + LOAD_TOLERANCE - order.size
    trip = least_ticks(instance, order.store, order.customer)
    trip = order.pickup_service + transfer(order.store, rules.after_pickup, trip, order.customer, rules.before_dropoff)
    for first_at in range(length - 1 if progress.hurry else 0, length if takes_more(vehicle, order, served, 0) else 0):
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
        least = (
            own_cost
            + vehicle.tick_cost * rules.straight_legs * (there + onward - segment.arc)
            + following.onward_rate * max(goes_on - following.time, 0)
        )
        if pickup > closes or goes_on > following.latest or least > progress.added + EPSILON:
            continue
        if not has_detours and vehicle.tick_cost * rules.straight_legs > 0:
            least_detours(instance, work, vehicle, order, segments, first_at + 1)
            looks, has_detours = looks + (length - first_at) // 2, True
        detour = work.detours[first_at + 1] if has_detours else 0
        goes_far = (
            detour < NEVER and least + vehicle.tick_cost * rules.straight_legs * detour <= progress.added + EPSILON
        )
        looks += 2 * scan_dropoffs(
            instance,
            work,
            number,
            job,
            first_at,
            pickup,
            fees + vehicle.tick_cost * rules.straight_legs * (there - segment.arc),
            goes_far,
        )
    work.scheduler.work[0] += looks
