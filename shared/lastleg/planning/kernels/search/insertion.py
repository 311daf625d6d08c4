"""The cheapest place in the routes for one more job."""

import numpy as np

from lastleg.planning.kernels.layout import CELL, DROPOFF, EPSILON, NONE, PICKUP, UNLIMITED, WAITING, Instance
from lastleg.planning.kernels.route.ending import finish
from lastleg.planning.kernels.route.rules import dropoff_cost, has_rejoined, may_serve, takes_more
from lastleg.planning.kernels.route.schedule import TRIAL, advance, is_timed_as_a_whole, last_settled, schedule
from lastleg.planning.kernels.route.travel import fetch_arcs, least_ticks, least_ticks_in
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.depots import regroup, role_of
from lastleg.planning.kernels.search.editing import call_for, cost_by_rules, list_stops, put_in, take_back
from lastleg.planning.kernels.search.neighbours import ALIKE, NEAR_ITS_CUSTOMER, NEAR_ITS_STORE, neighbour
from lastleg.planning.kernels.search.offers import note
from lastleg.planning.kernels.search.scan import guess_dropoffs, scan
from lastleg.planning.kernels.search.segments import INBOUND, ON_BOARD, PAIRED
from lastleg.planning.kernels.search.single_stops import may_have_room, scan_single
from lastleg.planning.kernels.search.tours import ROOM_TO_INSERT, Tours, below, keeps_states

# The vehicles that an order is offered to, as long as one of them can take it
_VEHICLES_TRIED, _VEHICLES_IN_A_HURRY = 96, 32
_NEAREST_ALWAYS_TRIED = 3
# On a longer route, an order on board is tried only in its likeliest places: a few, or more while none is legal.
_EVERY_PLACE_UP_TO, _LIKELY_PLACES, _MOST_PLACES = 12, 3, 8
_MOST_TRUST, _LOST_TRUST, _TRUST_RETRIED_AFTER = 20, 3, 64


@kernel
def real_cost(
    instance: Instance, work: Tours, number: int, kind: int, job: int, first_at: int, second_at: int
) -> float:
    """What such an insertion adds, by the rules themselves. Infinite if it is illegal, or plainly not the best."""
    vehicle, states, tour = instance.vehicles[number], work.states[number], work.tours[number]
    start, added_stops = (second_at, 1) if first_at == NONE else (first_at, 2)
    if not keeps_states(tour):
        stops = work.stops[: list_stops(work, number, kind, job, first_at, second_at)]
        stops = work.grouped[: regroup(work, tour, vehicle.place, stops)]
        return float(cost_by_rules(instance, work, number, stops) - tour.cost)
    if is_timed_as_a_whole(instance, vehicle):
        stops = work.stops[: list_stops(work, number, kind, job, first_at, second_at)]
        first = last_settled(instance, vehicle, states, start)
        work.trial[first] = states[first]
        work.scheduler.work[0] += 20 + len(stops)
        is_legal = schedule(instance, work.scheduler, vehicle, stops, work.trial, first)
        return float(work.trial[len(stops) + 1].cost - tour.cost) if is_legal else np.inf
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
    return bool(not tour.fixed and tour.cost < np.inf and tour.length + ROOM_TO_INSERT <= work.states.shape[1])


@folded
def try_vehicle(instance: Instance, work: Tours, number: int, job: int) -> None:
    """Steps through the places that the scan has listed, lowest bound first."""
    progress, options = work.progress[0], work.options
    vehicle, order, tour = instance.vehicles[number], instance.orders[job], work.tours[number]
    role, progress.options = role_of(work, tour, DROPOFF, job), 0
    work.scheduler.work[0] += 1
    has_a_chance = may_have_room(tour, order, role) and has_room(work, number)
    if has_a_chance and (role == ON_BOARD or takes_more(vehicle, order, vehicle.aboard + tour.taken, tour.actions)):
        if role != PAIRED:
            scan_single(instance, work, number, job, role)
        elif may_serve(instance, vehicle, order):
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
def fetch_rows(instance: Instance, work: Tours, job: int) -> None:
    """That fills the cache far sooner than the scan's scattered reads would."""
    order, role = instance.orders[job], work.shapes[job].role
    total, lines = fetch_arcs(instance, order.store if role == INBOUND else order.customer)
    work.progress[0].fetched = total + (fetch_arcs(instance, order.store)[0] if role == PAIRED else 0)
    work.scheduler.work[0] += lines if role == PAIRED else lines // 8


@inlined
def list_vehicles(instance: Instance, work: Tours, job: int, wave: int) -> int:
    """Those to try next: in wave -1 those just changed or near the order, and then each kind, the nearest first.

    Of the empty ones of a type, one stands for all. Returns how many there are.
    """
    progress, tours, listed, count = work.progress[0], work.tours, work.listed, 0
    if instance.orders[job].carrier >= 0:
        listed[0] = instance.orders[job].carrier
        return 1
    if wave < 0:
        work.tried[NONE], is_paired = progress.stamp, work.shapes[job].role == PAIRED
        for number in work.changed[: progress.changed * (progress.asked > 0)]:
            work.tried[number], listed[count], count = progress.stamp, number, count + 1
        for measure in (wide(NEAR_ITS_STORE if is_paired else ALIKE), wide(NEAR_ITS_CUSTOMER)):
            if progress.asked > 0:
                neighbour(instance, work, job, measure, 0)
            for stop in work.neighbours[job, measure, : progress.asked]:
                number = wide(NONE if stop == NONE else work.server[np.uint64(stop >> 1)])
                listed[count], is_new = number, work.tried[number] != progress.stamp
                work.tried[number], count = progress.stamp, count + is_new  # with no branch, which would be a toss-up
        return count
    number = wide(work.nearest[work.nearest_row[job], wave])
    first, has_empty = tours[number], False
    is_alone = first.next_of_type == NONE
    wants_busy = progress.asked == 0 or progress.vehicle == NONE or (is_alone and wave < _NEAREST_ALWAYS_TRIED)
    if not wants_busy and tours[first.empty_of_type].length == 1 and not tours[first.empty_of_type].fixed:
        listed[0] = first.empty_of_type
        return 1
    while number != NONE and not (has_empty and (number > first.last_used or not wants_busy)):
        tour = tours[number]
        if not tour.fixed and tour.length == 1 and not has_empty:
            has_empty, first.empty_of_type, listed[count], count = True, number, number, count + 1
        elif not tour.fixed and tour.length > 1 and wants_busy and work.tried[number] != progress.stamp:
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
    progress.stamp, progress.probed = progress.stamp + 1, NONE
    asks_all = progress.asks_all > 0 and below(progress, 100) < progress.asks_all
    progress.asked = 0 if asks_all else progress.neighbours_asked
    if progress.fetches:
        fetch_rows(instance, work, job)
    for wave in range(-1, work.nearest.shape[1] if instance.orders[job].carrier == WAITING else 0):
        if progress.vehicle != NONE and tried >= (_VEHICLES_IN_A_HURRY if progress.hurry else _VEHICLES_TRIED):
            break
        if wave >= 0 and is_too_far(instance, work, job, wave):
            break
        count = list_vehicles(instance, work, job, wave)
        for number in work.listed[:count]:
            try_vehicle(instance, work, number, job)
        tried += count
        work.scheduler.work[0] += 2 + (progress.asked // 2 if wave < 0 else 0)


@inlined
def put_where_noted(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    progress = work.progress[0]
    return put_in(instance, work, progress.vehicle, kind, job, progress.first_at, progress.second_at)


@folded
def insert_order(instance: Instance, work: Tours, job: int) -> bool:
    """While the segments' bounds tend to be exact, only the place with the lowest is checked."""
    progress, order = work.progress[0], instance.orders[job]
    penalty = order.penalty if order.carrier == WAITING else np.inf
    progress.added, progress.by_bounds = penalty, progress.trust > 0 or progress.stamp % _TRUST_RETRIED_AFTER == 0
    while True:
        try_order(instance, work, job)
        number, bound, done_at = progress.vehicle, progress.added, progress.done_at
        if number == NONE:
            return False
        is_bound, is_exact = progress.by_bounds, True
        role = role_of(work, work.tours[number], DROPOFF, job)
        has_its_call = call_for(work, number, role, progress.first_at, progress.second_at) != NONE
        if is_bound and not (work.tours[number].by_segments and has_its_call):
            progress.vehicle, progress.added = NONE, penalty
            added = real_cost(instance, work, number, DROPOFF, job, progress.first_at, progress.second_at)
            note(progress, number, progress.first_at, progress.second_at, added, done_at)
            is_exact = progress.vehicle != NONE and (role != PAIRED or added <= bound + EPSILON + 1e-6 * abs(bound))
        if is_exact and not put_where_noted(instance, work, DROPOFF, job):
            take_back(instance, work, number, job)
            progress.vehicle, progress.added, is_exact = NONE, penalty, False
        if is_bound:
            progress.trust = min(progress.trust + 1, _MOST_TRUST) if is_exact else max(progress.trust - _LOST_TRUST, 0)
        if is_exact or not is_bound:
            return is_exact
        progress.by_bounds = False


@kernel
def insert(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    """Puts an order (DROPOFF) or a cell where it adds the least, if that beats leaving it out."""
    progress, first = work.progress[0], wide(0 if kind == CELL else instance.orders[job].carrier)
    progress.vehicle, progress.done_at = NONE, 0
    if first == WAITING or (kind == DROPOFF and not keeps_states(work.tours[first])):
        is_in = insert_order(instance, work, job)
        if is_in or first == WAITING:
            return is_in
    progress.vehicle, progress.added = NONE, instance.rules[0].shortfall if kind == CELL else np.inf
    for number in range(first, len(work.tours) if kind == CELL else first + 1):
        if not has_room(work, number):
            continue
        if kind == CELL or work.tours[number].length <= _EVERY_PLACE_UP_TO:
            try_stop(instance, work, number, kind, job)
        else:
            try_likely_places(instance, work, number, job)
    if progress.vehicle == NONE:
        return False
    put_where_noted(instance, work, kind, job)
    return True
