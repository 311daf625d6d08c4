"""The routes that the search edits, and the cheapest place in them for one more job."""

from typing import NamedTuple

import numpy as np

from lastleg.planning.kernels.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.records import (
    CELL,
    DROPOFF,
    EPSILON,
    NONE,
    PICKUP,
    WAITING,
    Array,
    Instance,
    Record,
    record,
)
from lastleg.planning.kernels.rules import (
    dropoff_cost,
    earliest_delivery,
    finish,
    may_load,
    place_of,
    spare_fuel,
    step,
    would_leave_unfilled,
)

PROGRESS = record(
    random=np.int64,
    work=np.int64,
    rounds=np.int64,
    cost=np.float64,  # of the present tours, penalties included
    best=np.float64,
    changed=np.int64,
    hurry=np.bool_,  # try only the ends of routes
    # The best insertion so far
    vehicle=np.int64,
    first_at=np.int64,
    second_at=np.int64,
    added=np.float64,
    done_at=np.int64,
)
TOUR = record(
    length=np.int64,  # states, the start included and the ending not
    cost=np.float64,
    saved_length=np.int64,
    saved_cost=np.float64,
    column=np.int64,  # in the pool
    best_column=np.int64,
    changed=np.bool_,
    fixed=np.bool_,  # only pricing finds a legal route for it, or another solver is searching it
)
STOP = record(kind=np.int64, job=np.int64)
# The nearest vehicles that an order is offered to, as long as one of them can take it
_VEHICLES_TRIED, _VEHICLES_IN_A_HURRY = 96, 32
# Scratch states
_PICKED, _DROPPED, _BEFORE, _TRIAL = range(4)
SCRATCH_STATES = 4


class Tours(NamedTuple):
    progress: Array  # one PROGRESS
    tours: Array
    states: Array  # [vehicle, position]
    saved: Array  # the states before the present round
    changed: Array  # the vehicles that it has touched
    server: Array  # for each order: its vehicle, or NONE
    present: Array  # for each cell: the vehicles that meet it
    nearest: Array  # [order, rank]: vehicles by how soon they could be at its store
    related: Array  # for each order that a ruin may start from: the orders by likeness
    stops: Array  # scratch: a route being rewritten
    loose: Array  # scratch: the jobs waiting to be put back
    scratch: Array


@kernel
def choose_leg(instance: Instance, work: Tours, vehicle: Record, states: Array, at: int, kind: int, job: int) -> bool:
    """Of several legs, the one that looks best now. Pricing tries them all."""
    rules, place = instance.rules[0], place_of(instance, kind, job)
    work.scratch[_BEFORE] = states[at]
    before, trial, best = work.scratch[_BEFORE], work.scratch[_TRIAL], np.inf
    first = instance.first_leg[before.place, place]
    for leg in range(first, first + instance.leg_count[before.place, place]):
        for linger in range(2 if would_leave_unfilled(vehicle, before, instance.legs[leg]) else 1):
            work.scratch[_TRIAL] = before
            trial.free += linger
            work.progress[0].work += 1
            if not step(instance, vehicle, trial, kind, job, place, leg):
                continue
            spare = spare_fuel(instance, vehicle, trial)
            score = trial.cost + rules.pressure * trial.free + (1e9 if spare < 0 else -1e-4 * min(spare, 20))
            if score < best:
                best, states[at] = score, trial
    return bool(best < np.inf)


@inlined
def advance(instance: Instance, work: Tours, vehicle: Record, states: Array, at: int, kind: int, job: int) -> bool:
    """Moves `states[at]` on by one job."""
    state, place = states[at], place_of(instance, kind, job)
    work.progress[0].work += 1
    leg = NONE
    if place != state.place:
        leg = instance.first_leg[state.place, place]
        if instance.leg_count[state.place, place] != 1 or would_leave_unfilled(vehicle, state, instance.legs[leg]):
            return choose_leg(instance, work, vehicle, states, wide(at), kind, job)
    return step(instance, vehicle, state, kind, job, place, leg)


@kernel
def rewrite(instance: Instance, work: Tours, number: int, count: int) -> bool:
    """Makes the first `count` of `work.stops` a vehicle's route. An illegal one costs infinity."""
    progress, tour, vehicle, states = (
        work.progress[0],
        work.tours[number],
        instance.vehicles[number],
        work.states[number],
    )
    if not tour.changed:
        tour.changed, tour.saved_length, tour.saved_cost = True, tour.length, tour.cost
        for position in range(tour.length + 1):
            work.saved[number, position] = states[position]
        work.changed[progress.changed] = number
        progress.changed += 1
    legal = True
    for position in range(1, count + 1):
        stop = work.stops[position - 1]
        states[position] = states[position - 1]
        legal = legal and advance(instance, work, vehicle, states, position, stop.kind, stop.job)
        states[position].kind, states[position].job = stop.kind, stop.job
    states[count + 1] = states[count]
    legal = legal and finish(instance, vehicle, states[count + 1])
    tour.length, tour.cost = count + 1, states[count + 1].cost if legal else np.inf
    return legal


@inlined
def try_rest(instance: Instance, work: Tours, number: int, first_at: int, second_at: int) -> None:
    """Runs the rest of a route from the scratch state that has just done the new job, and notes a new best."""
    progress, vehicle, states = work.progress[0], instance.vehicles[number], work.states[number]
    state, done_at = work.scratch[_DROPPED], work.scratch[_DROPPED].clock
    for position in range(second_at + 1, work.tours[number].length):
        old = states[position]
        if not advance(instance, work, vehicle, work.scratch, _DROPPED, wide(old.kind), wide(old.job)):
            return
        if state.cost - old.cost > progress.added + EPSILON and state.arrive >= old.arrive:
            return
    if not finish(instance, vehicle, state):
        return
    added = state.cost - work.tours[number].cost
    if added < progress.added - EPSILON or (added < progress.added + EPSILON and done_at < progress.done_at):
        progress.vehicle, progress.first_at, progress.second_at = number, first_at, second_at
        progress.added, progress.done_at = added, done_at


@kernel
def try_stop(instance: Instance, work: Tours, number: int, kind: int, job: int) -> None:
    """Every position for a job of one stop: a forecast cell, or an order already on board."""
    length = work.tours[number].length
    for position in range(length - 1 if work.progress[0].hurry and kind == CELL else 0, length):
        if kind == CELL and work.states[number, position].clock > instance.cells[job].time:
            return
        work.scratch[_DROPPED] = work.states[number, position]
        if advance(instance, work, instance.vehicles[number], work.scratch, _DROPPED, kind, job):
            try_rest(instance, work, number, position, position)


@folded
def try_order(instance: Instance, work: Tours, number: int, job: int) -> None:
    """Every pair of positions for a pickup and its drop-off."""
    progress, rules, order = work.progress[0], instance.rules[0], instance.orders[job]
    vehicle, states, length = instance.vehicles[number], work.states[number], work.tours[number].length
    picked = work.scratch[_PICKED]
    for first_at in range(length - 1 if progress.hurry else 0, length):
        progress.work += 1
        time = earliest_delivery(instance, vehicle, states[first_at], order)
        if time > rules.end or dropoff_cost(rules, order, time) > progress.added + EPSILON:
            return
        if not may_load(rules, vehicle, states[first_at], order):
            continue
        work.scratch[_PICKED] = states[first_at]
        kind, stop = wide(PICKUP), job
        for second_at in range(first_at, length):
            if not advance(instance, work, vehicle, work.scratch, _PICKED, kind, stop):
                break
            own_cost = dropoff_cost(rules, order, max(time, picked.clock))
            if picked.cost - states[second_at].cost + own_cost > progress.added + EPSILON and second_at > first_at:
                break
            work.scratch[_DROPPED] = picked
            if advance(instance, work, vehicle, work.scratch, _DROPPED, wide(DROPOFF), job):
                try_rest(instance, work, number, first_at, second_at)
            kind, stop = wide(states[second_at + 1].kind), wide(states[second_at + 1].job)


@inlined
def has_room(work: Tours, number: int) -> bool:
    tour = work.tours[number]
    return bool(not tour.fixed and tour.cost < np.inf and tour.length + 3 <= work.states.shape[1])


@kernel
def insert(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    """Puts an order (DROPOFF) or a cell where it adds the least, if that beats leaving it out."""
    progress = work.progress[0]
    progress.vehicle, progress.done_at = NONE, 0
    needs_pickup = kind == DROPOFF and instance.orders[job].carrier == WAITING
    if kind == CELL:
        progress.added = instance.rules[0].shortfall
        for number in range(len(work.tours)):
            if has_room(work, number):
                try_stop(instance, work, number, kind, job)
    elif needs_pickup:
        progress.added = instance.orders[job].penalty
        for rank in range(work.nearest.shape[1]):
            if progress.vehicle != NONE and rank >= (_VEHICLES_IN_A_HURRY if progress.hurry else _VEHICLES_TRIED):
                break
            if has_room(work, wide(work.nearest[job, rank])):
                try_order(instance, work, wide(work.nearest[job, rank]), job)
    elif has_room(work, wide(instance.orders[job].carrier)):
        progress.added = np.inf
        try_stop(instance, work, wide(instance.orders[job].carrier), kind, job)
    if progress.vehicle == NONE:
        return False
    count = wide(0)
    for position in range(work.tours[progress.vehicle].length):
        state = work.states[progress.vehicle, position]
        count = append(work, count, position > 0, wide(state.kind), wide(state.job))
        count = append(work, count, needs_pickup and position == progress.first_at, wide(PICKUP), job)
        count = append(work, count, position == progress.second_at, kind, job)
    count_jobs(work, progress.vehicle, wide(-1))
    rewrite(instance, work, progress.vehicle, count)
    count_jobs(work, progress.vehicle, wide(1))
    return True


@inlined
def append(work: Tours, count: int, wanted: bool, kind: int, job: int) -> int:
    if not wanted:
        return count
    work.stops[count].kind, work.stops[count].job = kind, job
    return count + 1


@kernel
def count_jobs(work: Tours, number: int, sign: int) -> None:
    """Enters a route's jobs in `server` and `present` (+1), or takes them out (-1)."""
    for state in work.states[number, 1 : work.tours[number].length]:
        if state.kind == DROPOFF:
            work.server[state.job] = number if sign > 0 else NONE
        elif state.kind == CELL:
            work.present[state.job] += sign
