"""Ruin and recreate with annealing. Every route that it builds goes into the pool."""

import math

import numpy as np

from lastleg.planning.kernels.columns import Columns, add_route, scramble
from lastleg.planning.kernels.compiler import entry, folded, inlined, kernel, wide
from lastleg.planning.kernels.insertion import Tours, append, count_jobs, insert, rewrite
from lastleg.planning.kernels.records import (
    CELL,
    DROPOFF,
    EPSILON,
    NONE,
    WAITING,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.rules import begin

_MOST_REMOVED = 10
_SHORT_ROUTE = 12
_MOST_RETRIED = 4  # of the orders and of the cells that were already left out
_LOOSENED = -2  # `server` of an order about to be removed


@inlined
def below(progress: Record, limit: int) -> int:
    progress.random += 1
    return wide(scramble(progress.random) % np.uint64(limit))


@inlined
def loosen(work: Tours, count: int, kind: int, job: int) -> int:
    if count == len(work.loose):
        return count
    work.loose[count].kind, work.loose[count].job = kind, job
    return count + 1


@kernel
def strip(instance: Instance, work: Tours, number: int, loose: int, everything: bool) -> int:
    """Takes the loosened orders out of a route, and its forecast cells, which tend to be in an order's way."""
    count = wide(0)
    for state in work.states[number, 1 : work.tours[number].length]:
        kind, job = wide(state.kind), wide(state.job)
        goes = kind == CELL or work.server[job] == _LOOSENED or everything
        count = append(work, count, not goes, kind, job)
        if goes and kind in (CELL, DROPOFF):
            loose = loosen(work, loose, kind, job)
    for state in work.states[number, 1 : work.tours[number].length]:
        if state.kind == CELL:
            work.present[state.job] -= 1
        elif everything or work.server[state.job] == _LOOSENED:
            work.server[state.job] = NONE
    rewrite(instance, work, number, count)
    return loose


@folded
def ruin(instance: Instance, work: Tours) -> int:
    """Removes orders that are alike in place and time. Returns how many jobs are loose."""
    progress, loose = work.progress[0], wide(0)
    if len(work.related) > 0:
        related = work.related[below(progress, len(work.related))]
        wanted, spread = 2 + below(progress, _MOST_REMOVED - 1), 1 + below(progress, 4)
        whole_routes = below(progress, 3) == 0
        for rank in range(len(related)):
            job, number = related[rank], wide(work.server[related[rank]])
            is_ours = number != NONE and not work.tours[number].fixed
            if loose < wanted and is_ours and (rank == 0 or below(progress, spread) == 0):
                work.server[job] = _LOOSENED
                # Without a drop-off that frees it up, the rest of a route would often be illegal.
                everything = whole_routes or instance.orders[job].carrier >= 0
                loose = strip(instance, work, number, loose, everything and work.tours[number].length <= _SHORT_ROUTE)
    number = below(progress, len(work.tours))
    if len(instance.cells) > 0 and not work.tours[number].fixed:
        everything = below(progress, 8) == 0 and work.tours[number].length <= _SHORT_ROUTE
        loose = strip(instance, work, number, loose, everything)
    return loose


@folded
def add_left_out(instance: Instance, work: Tours, loose: int) -> int:
    """Gives a few orders and cells that were left out before this round another chance."""
    progress, first = work.progress[0], loose
    for kind, total in ((wide(DROPOFF), len(instance.orders)), (wide(CELL), len(instance.cells))):
        offset, most = below(progress, total + 1), loose + _MOST_RETRIED
        for turn in range(total):
            job = (offset + turn) % total
            if loose < most and is_left_out(instance, work, kind, job) and not is_loose(work, first, kind, job):
                loose = loosen(work, loose, kind, job)
    return loose


@inlined
def is_left_out(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    if kind == CELL:
        return bool(work.present[job] < instance.cells[job].wanted)
    return bool(work.server[job] == NONE and instance.orders[job].carrier == WAITING)


@inlined
def is_loose(work: Tours, loose: int, kind: int, job: int) -> bool:
    found = False
    for stop in work.loose[:loose]:
        found |= stop.kind == kind and stop.job == job
    return found


@folded
def recreate(instance: Instance, work: Tours, loose: int) -> bool:
    """Puts the loose jobs back: those on board first, the others in a random order."""
    progress = work.progress[0]
    for stop in work.loose[:loose]:
        on_board = stop.kind == DROPOFF and instance.orders[stop.job].carrier >= 0
        if on_board and not insert(instance, work, stop.kind, stop.job):
            return False
    for left in range(loose, 0, -1):
        drawn = below(progress, left)
        kind, job = work.loose[drawn].kind, work.loose[drawn].job
        work.loose[drawn] = work.loose[left - 1]
        if is_left_out(instance, work, kind, job):
            insert(instance, work, kind, job)
    return True


@kernel
def total_cost(instance: Instance, work: Tours) -> float:
    total = 0.0
    for tour in work.tours:
        total += tour.cost
    for job in range(len(instance.orders)):
        if work.server[job] == NONE and instance.orders[job].carrier == WAITING:
            total += instance.orders[job].penalty
    for job in range(len(instance.cells)):
        total += instance.rules[0].shortfall * max(instance.cells[job].wanted - work.present[job], 0)
    work.progress[0].work += (len(work.tours) + len(instance.orders) + len(instance.cells)) // 4 + 20
    return total


@kernel
def accept(work: Tours, pool: Columns, cost: float) -> None:
    progress, pooled = work.progress[0], True
    for number in work.changed[: progress.changed]:
        tour = work.tours[number]
        tour.changed, tour.column = False, add_route(pool, number, work.states[number, : tour.length + 1])
    progress.changed, progress.cost = 0, cost
    if cost < progress.best - EPSILON:
        for tour in work.tours:
            pooled &= tour.column != NONE or tour.fixed
        for tour in work.tours[: len(work.tours) if pooled else 0]:
            progress.best, tour.best_column = cost, tour.column


@kernel
def undo(work: Tours) -> None:
    progress = work.progress[0]
    for number in work.changed[: progress.changed]:
        count_jobs(work, number, wide(-1))
    for number in work.changed[: progress.changed]:
        tour = work.tours[number]
        tour.changed, tour.length, tour.cost = False, tour.saved_length, tour.saved_cost
        for position in range(tour.length + 1):
            work.states[number, position] = work.saved[number, position]
        count_jobs(work, number, wide(1))
    progress.changed = 0


@folded
def start_route(instance: Instance, work: Tours, pool: Columns, number: int, cargo: Array) -> None:
    """A route for the orders on board alone: each goes where it adds the least."""
    tour, count = work.tours[number], wide(0)
    count_jobs(work, number, wide(-1))
    begin(instance, instance.vehicles[number], work.states[number, 0])
    tour.length, tour.cost, tour.fixed, tour.column = 1, 0.0, False, NONE
    if not rewrite(instance, work, number, count):
        tour.cost = 0.0  # a drop-off on the way may yet make it legal
    for stop in cargo:
        if instance.orders[stop.job].carrier == number:
            count += insert(instance, work, stop.kind, stop.job)
    tour.fixed = count < instance.vehicles[number].aboard or (count == 0 and not rewrite(instance, work, number, count))
    if tour.fixed:
        count_jobs(work, number, wide(-1))
        tour.length, tour.cost = 1, 0.0
    else:
        tour.column = add_route(pool, number, work.states[number, : tour.length + 1])
    tour.best_column, tour.changed, work.progress[0].changed = tour.column, False, 0


@folded
def follow(instance: Instance, work: Tours, stops: Array, number: int) -> None:
    """Gives a vehicle a known route, if that is still legal."""
    if not work.tours[number].fixed and len(stops) + 2 <= work.states.shape[1]:
        for position in range(len(stops)):
            work.stops[position] = stops[position]
        count_jobs(work, number, wide(-1))
        legal = rewrite(instance, work, number, len(stops))
        count_jobs(work, number, wide(1))
        if not legal or work.states[number, len(stops)].aboard != 0:
            undo(work)


@folded
def improve(instance: Instance, work: Tours, pool: Columns, temperature: float) -> None:
    progress = work.progress[0]
    progress.rounds += 1
    whole = recreate(instance, work, add_left_out(instance, work, ruin(instance, work)))
    cost = total_cost(instance, work) if whole else np.inf
    if cost < progress.cost - temperature * math.log((1 + below(progress, 1 << 30)) / (1 << 30)) + EPSILON:
        accept(work, pool, cost)
        return
    # A route can be good although its round was not.
    for number in work.changed[: progress.changed if whole else 0]:
        if work.tours[number].cost < np.inf:
            add_route(pool, number, work.states[number, : work.tours[number].length + 1])
    undo(work)


# One entry for all four jobs, because numba compiles everything below an entry anew for each.
START_ROUTES, FOLLOW, INSERT, IMPROVE = range(4)


@entry
def run(
    instance: Instance, work: Tours, pool: Columns, task: int, stops: Array, number: int, most_work: int, heat: float
) -> int:
    """START_ROUTES with the orders on board in `stops`; FOLLOW `stops` with vehicle `number`; INSERT `stops`; or
    IMPROVE until round `number`. Stops early at `most_work`, and returns how many stops it has dealt with."""
    progress, done = work.progress[0], 0
    if task == START_ROUTES:
        for vehicle in range(len(work.tours)):
            start_route(instance, work, pool, vehicle, stops)
        return len(stops)
    if task == IMPROVE:
        while progress.work < most_work and progress.rounds < number:
            improve(instance, work, pool, heat)
        return 0
    if task == FOLLOW:
        follow(instance, work, stops, number)
    while task == INSERT and done < len(stops) and (done == 0 or progress.work < most_work):
        if is_left_out(instance, work, stops[done].kind, stops[done].job):
            insert(instance, work, stops[done].kind, stops[done].job)
        done += 1
    accept(work, pool, total_cost(instance, work))
    return done
