"""The cheapest place in the routes for one more job."""

import numpy as np

from lastleg.planning.kernels.layout import CELL, DROPOFF, EPSILON, NONE, PICKUP, UNLIMITED, WAITING, Instance, Record
from lastleg.planning.kernels.route.ending import finish
from lastleg.planning.kernels.route.rules import dropoff_cost, has_rejoined, may_serve
from lastleg.planning.kernels.route.schedule import TRIAL, advance, is_timed_as_a_whole, last_settled, schedule
from lastleg.planning.kernels.route.travel import fetch_arcs, least_ticks, least_ticks_in
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.neighbours import NEAR_ITS_STORE, neighbour
from lastleg.planning.kernels.search.scan import guess_dropoffs, note, scan
from lastleg.planning.kernels.search.tours import Tours, append, rewrite

# The vehicles that an order is offered to, as long as one of them can take it
_VEHICLES_TRIED, _VEHICLES_IN_A_HURRY = 96, 32
_NEAREST_ALWAYS_TRIED = 3
# On a longer route, an order on board is tried only in its likeliest places: a few, or more while none is legal.
_EVERY_PLACE_UP_TO, _LIKELY_PLACES, _MOST_PLACES = 12, 3, 8
_MOST_TRUST, _LOST_TRUST, _TRUST_RETRIED_AFTER = 20, 3, 64


@inlined
def list_stops(work: Tours, number: int, kind: int, job: int, first_at: int, second_at: int) -> int:
    """A route with a job after position `second_at`, and unless `first_at` is NONE, with its pickup after that one."""
    count = wide(0)
    for position in range(work.tours[number].length):
        segment = work.segments[number, position]
        count = append(work, count, position > 0, segment.kind, segment.job)
        count = append(work, count, position == first_at, PICKUP, job)
        count = append(work, count, position == second_at, kind, job)
    return count


@kernel
def real_cost(
    instance: Instance, work: Tours, number: int, kind: int, job: int, first_at: int, second_at: int
) -> float:
    """What such an insertion adds, by the rules themselves. Infinite if it is illegal, or plainly not the best."""
    vehicle, states, tour = instance.vehicles[number], work.states[number], work.tours[number]
    start, added_stops = (second_at, 1) if first_at == NONE else (first_at, 2)
    if is_timed_as_a_whole(instance, vehicle):
        count, first = (
            list_stops(work, number, kind, job, first_at, second_at),
            last_settled(instance, vehicle, states, start),
        )
        work.trial[first] = states[first]
        work.scheduler.work[0] += 20 + count
        is_legal = schedule(instance, work.scheduler, vehicle, work.stops[:count], work.trial, first)
        return float(work.trial[count + 1].cost - tour.cost) if is_legal else np.inf
    scratch = work.scheduler.scratch
    scratch[TRIAL] = states[start]
    state, own_at = scratch[TRIAL], second_at + added_stops
    for at in range(start + 1, tour.length + added_stops):
        old = states[at - (added_stops if at >= own_at else 1)]
        next_kind, next_job = (kind, job) if at == own_at else (PICKUP, job) if at == start + 1 else (old.kind, old.job)
        if not advance(instance, work.scheduler, vehicle, scratch, TRIAL, next_kind, next_job, -UNLIMITED):
            return np.inf
        if at > own_at and has_rejoined(state, old):
            return float(state.cost - old.cost)
        if at > own_at and state.cost - old.cost > work.progress[0].added + EPSILON and state.arrive >= old.arrive:
            return np.inf
    return float(state.cost - tour.cost) if finish(instance, vehicle, state) else np.inf


@folded
def try_stop(instance: Instance, work: Tours, number: int, kind: int, job: int) -> None:
    """Every position for a job of one stop: a forecast cell, or an order already on board."""
    progress, length = work.progress[0], work.tours[number].length
    closes = instance.cells[job].time if kind == CELL else instance.orders[job].dropoff_by
    for position in range(length - 1 if progress.hurry and kind == CELL else 0, length):
        time = work.segments[number, position].time
        if time > closes:
            break
        note(progress, number, NONE, position, real_cost(instance, work, number, kind, job, NONE, position), time)


@folded
def try_likely_places(instance: Instance, work: Tours, number: int, job: int) -> None:
    progress, guesses = work.progress[0], work.guesses[: work.tours[number].length]
    guess_dropoffs(instance, work, number, job)
    for tried in range(_MOST_PLACES):
        best = 0
        for position in range(len(guesses)):
            best = position if guesses[position] < guesses[best] else best
        if tried == _MOST_PLACES - 1 and guesses[-1] < np.inf:
            best = len(guesses) - 1  # which delays no other order
        if guesses[best] == np.inf or (tried >= _LIKELY_PLACES and progress.vehicle != NONE):
            break
        added, guesses[best] = real_cost(instance, work, number, DROPOFF, job, NONE, best), np.inf
        note(progress, number, NONE, best, added, work.segments[number, best].time)


@inlined
def has_room(work: Tours, number: int) -> bool:
    tour = work.tours[number]
    return bool(not tour.fixed and tour.cost < np.inf and tour.length + 3 <= work.states.shape[1])


@folded
def try_vehicle(instance: Instance, work: Tours, number: int, job: int) -> None:
    """Steps through the places that the scan has listed, lowest bound first."""
    progress, options = work.progress[0], work.options
    progress.options = 0
    if has_room(work, number) and may_serve(instance, instance.vehicles[number], instance.orders[job]):
        scan(instance, work, number, job)
    for left in range(progress.options, 0, -1):
        lowest = 0
        for other in range(1, left):
            lowest = other if options[other].bound < options[lowest].bound else lowest
        option = options[lowest]
        if option.bound > progress.added + EPSILON:
            break
        added = real_cost(instance, work, number, DROPOFF, job, option.first_at, option.second_at)
        note(progress, number, option.first_at, option.second_at, added, option.done_at)
        options[lowest] = options[left - 1]


@inlined
def fetch_rows(instance: Instance, work: Tours, order: Record) -> None:
    """That fills the cache far sooner than the scan's scattered reads would."""
    total, lines = fetch_arcs(instance, order.store)
    work.progress[0].fetched = total + fetch_arcs(instance, order.customer)[0]
    work.scheduler.work[0] += lines


@inlined
def list_vehicles(instance: Instance, work: Tours, job: int, wave: int) -> int:
    """Those to try next: in wave -1 the ones that stop near the order, and then each kind, the nearest first.

    Of the empty ones of a type, one stands for all. Returns how many there are.
    """
    progress, tours, listed, count = work.progress[0], work.tours, work.listed, 0
    if wave < 0:
        for rank in range(2 * progress.neighbours_asked):
            stop = neighbour(instance, work, job, NEAR_ITS_STORE + rank % 2, rank // 2)
            number = NONE if stop == NONE else wide(work.server[stop // 2])
            if number != NONE and tours[number].tried != progress.stamp:
                tours[number].tried, listed[count], count = progress.stamp, number, count + 1
        return count
    number = wide(work.nearest[work.nearest_row[job], wave])
    first, has_empty = tours[number], False
    is_alone = first.next_of_type == NONE
    wants_busy = (
        progress.neighbours_asked == 0 or progress.vehicle == NONE or (is_alone and wave < _NEAREST_ALWAYS_TRIED)
    )
    if not wants_busy and tours[first.empty_of_type].length == 1 and not tours[first.empty_of_type].fixed:
        listed[0] = first.empty_of_type
        return 1
    while number != NONE:
        tour = tours[number]
        if not tour.fixed and tour.length == 1 and not has_empty:
            has_empty, first.empty_of_type, listed[count], count = True, number, number, count + 1
        elif not tour.fixed and tour.length > 1 and wants_busy and tour.tried != progress.stamp:
            listed[count], count = number, count + 1
        number = tour.next_of_type
    return count


@inlined
def is_too_far(instance: Instance, work: Tours, job: int, wave: int) -> bool:
    """Whether that type of vehicle, and so each after it, would deliver too late to beat the best place so far."""
    rules, order = instance.rules[0], instance.orders[job]
    vehicle = instance.vehicles[work.nearest[work.nearest_row[job], wave]]
    arrival = vehicle.start + least_ticks_in(instance, vehicle.place, order.store)
    dropoff = arrival + least_ticks(instance, order.store, order.customer)
    is_dearer = dropoff_cost(rules, order, dropoff) - 2 * rules.away > work.progress[0].added + EPSILON
    return bool(is_dearer or arrival > order.pickup_by)


@kernel
def try_order(instance: Instance, work: Tours, job: int) -> None:
    progress, tried = work.progress[0], 0
    progress.stamp += 1
    if progress.fetches:
        fetch_rows(instance, work, instance.orders[job])
    for wave in range(-1, work.nearest.shape[1]):
        if progress.vehicle != NONE and tried >= (_VEHICLES_IN_A_HURRY if progress.hurry else _VEHICLES_TRIED):
            break
        if wave >= 0 and is_too_far(instance, work, job, wave):
            break
        count = list_vehicles(instance, work, job, wave)
        for number in work.listed[:count]:
            try_vehicle(instance, work, number, job)
        tried += count
        work.scheduler.work[0] += 2 + (progress.neighbours_asked if wave < 0 else 0)


@folded
def find_place(instance: Instance, work: Tours, job: int) -> None:
    """While the segments' bounds tend to be exact, only the place with the lowest is stepped through."""
    progress, penalty = work.progress[0], instance.orders[job].penalty
    progress.added, progress.by_bounds = penalty, progress.trust > 0 or progress.stamp % _TRUST_RETRIED_AFTER == 0
    while True:
        try_order(instance, work, job)
        number, bound, done_at = progress.vehicle, progress.added, progress.done_at
        if number == NONE or not progress.by_bounds:
            return
        progress.vehicle, progress.added, progress.by_bounds = NONE, penalty, False
        added = real_cost(instance, work, number, DROPOFF, job, progress.first_at, progress.second_at)
        note(progress, number, progress.first_at, progress.second_at, added, done_at)
        is_exact = added <= bound + EPSILON + 1e-6 * abs(bound)
        progress.trust = min(progress.trust + 1, _MOST_TRUST) if is_exact else max(progress.trust - _LOST_TRUST, 0)
        if is_exact:
            return


@kernel
def insert(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    """Puts an order (DROPOFF) or a cell where it adds the least, if that beats leaving it out."""
    progress = work.progress[0]
    progress.vehicle, progress.done_at = NONE, 0
    if kind == DROPOFF and instance.orders[job].preloaded:
        progress.added = instance.orders[job].penalty
        for number in range(len(work.tours)):
            if has_room(work, number):
                try_stop(instance, work, number, kind, job)
    elif kind == DROPOFF and instance.orders[job].carrier == WAITING:
        find_place(instance, work, job)
    else:
        first = 0 if kind == CELL else instance.orders[job].carrier
        progress.added = instance.rules[0].shortfall if kind == CELL else np.inf
        for number in range(first, len(work.tours) if kind == CELL else first + 1):
            if not has_room(work, number):
                continue
            if kind == CELL or work.tours[number].length <= _EVERY_PLACE_UP_TO:
                try_stop(instance, work, number, kind, job)
            else:
                try_likely_places(instance, work, number, job)
    if progress.vehicle == NONE:
        return False
    first_at, second_at = progress.first_at, progress.second_at
    count = list_stops(work, progress.vehicle, kind, job, first_at, second_at)
    rewrite(instance, work, progress.vehicle, work.stops[:count], second_at if first_at == NONE else first_at)
    return True
