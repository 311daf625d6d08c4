"""The routes that the search edits: changing one, and going back to the last accepted or the best plan."""

from typing import Annotated, NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import CELL, DROPOFF, NONE, STATE, STOP, Array, Instance, Record, record
from lastleg.planning.kernels.pool import Columns, add_route, scramble
from lastleg.planning.kernels.route.schedule import Scheduler, last_settled, schedule
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.segments import SEGMENT, lay_out

PROGRESS = record(
    random=np.int64,
    rounds=np.int64,
    excess=np.float64,  # of the present plan over the best
    shortfall=np.float64,  # of the present plan, weighted
    left_out=np.int64,  # waiting orders on no route
    changed=np.int64,  # tours, in this round
    strayed=np.int64,  # tours, since the best plan
    stamp=np.int64,
    trust=np.int64,  # rises while the segments' bounds turn out exact
    fetches=np.bool_,  # routes are long, and the table of arcs outgrows the cache
    fetched=np.int64,  # only so that the reads are not optimised away
    by_bounds=np.bool_,  # take those for costs
    options=np.int64,  # listed for the present vehicle
    hurry=np.bool_,  # try only the ends of routes
    # How to search
    temperature=np.float64,
    pool_within=np.float64,  # the routes of a round go to the pool if it adds less than this
    longest_string=np.int64,  # 0 where routes are too short for strings
    neighbours_asked=np.int64,  # an order is offered to the vehicles of this many stops near it; with 0, to all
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
    served=np.int64,
    saved_length=np.int64,
    saved_cost=np.float64,
    best_length=np.int64,
    column=np.int64,  # of the best plan, in the pool
    tried=np.int64,  # the stamp of the insertion that last tried it
    next_of_type=np.int64,
    empty_of_type=np.int64,  # for the first of its type: one that had no stops when last looked at
    changed=np.bool_,
    strayed=np.bool_,
    unpooled=np.bool_,
    fixed=np.bool_,  # only pricing finds a legal route for it, or another solver is searching it
)
OPTION = record(first_at=np.int64, second_at=np.int64, bound=np.float64, done_at=np.int64)
LOOSE = record(kind=np.int64, job=np.int64, key=np.float64, was_served=np.bool_)


class Tours(NamedTuple):
    progress: Annotated[Array, np.zeros, PROGRESS, 1]
    tours: Annotated[Array, np.zeros, TOUR, "fleet"]
    states: Annotated[Array, np.empty, STATE, "fleet", "route"]
    segments: Annotated[Array, np.empty, SEGMENT, "fleet", "route"]
    saved_states: Annotated[Array, np.empty, STATE, "fleet", "route"]  # those before the present round
    saved_segments: Annotated[Array, np.empty, SEGMENT, "fleet", "route"]
    best_stops: Annotated[Array, np.empty, STOP, "fleet", "route"]
    changed: Annotated[Array, np.zeros, np.int64, "fleet"]  # the vehicles that the present round has touched
    strayed: Annotated[Array, np.zeros, np.int64, "fleet"]  # those whose routes may differ from the best plan's
    listed: Annotated[Array, np.zeros, np.int64, "fleet"]  # scratch: the vehicles to try an order on
    server: Array  # for each order: its vehicle, or NONE
    present: Annotated[Array, np.zeros, np.int32, "cells"]  # the vehicles that meet each
    nearest: Array  # [pickup place, rank]: kinds of vehicle by how soon they could be there
    nearest_row: Array  # for each order
    seeds: Array  # the orders that a ruin may start from
    is_seed: Annotated[Array, np.ones, bool, "orders"]  # the others belong to other solvers
    neighbours: Array  # [order, measure, rank]: found when first needed
    distances: Annotated[Array, np.zeros, float, "neighbours"]  # scratch, for that
    detours: Annotated[Array, np.zeros, np.int64, "route"]  # scratch
    guesses: Annotated[Array, np.zeros, float, "route"]  # scratch
    misfits: Annotated[Array, np.zeros, bool, "orders"]  # those on board that found no place in a first route
    options: Annotated[Array, np.zeros, OPTION, "options"]  # scratch: places for an order in one route
    stops: Annotated[Array, np.zeros, STOP, "route"]  # scratch: a route being rewritten
    trial: Annotated[Array, np.empty, STATE, "route"]  # scratch: its states
    loose: Annotated[Array, np.zeros, LOOSE, "loose"]  # scratch: the jobs waiting to be put back
    scheduler: Scheduler


@inlined
def below(progress: Record, limit: int) -> int:
    progress.random += 1
    return wide((scramble(progress.random) >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))


@inlined
def append(work: Tours, count: int, wanted: bool, kind: int, job: int) -> int:
    if not wanted:
        return count
    work.stops[count].kind, work.stops[count].job = kind, job
    return count + 1


@inlined
def count_jobs(work: Tours, number: int, sign: int) -> None:
    """Enters a route's jobs in `server` and `present` (+1), or takes them out (-1)."""
    for segment in work.segments[number, 1 : work.tours[number].length]:
        if segment.kind == DROPOFF:
            work.server[segment.job] = number if sign > 0 else NONE
            work.progress[0].left_out -= sign * (segment.kind == DROPOFF and segment.preloaded)
        elif segment.kind == CELL:
            work.present[segment.job] += sign
        else:
            work.progress[0].left_out -= sign


@kernel
def rewrite(instance: Instance, work: Tours, number: int, stops: Array, unchanged: int) -> bool:
    """Makes those stops a vehicle's route, of which it has the first `unchanged` already.

    An illegal one costs infinity.
    """
    progress, tour, vehicle = work.progress[0], work.tours[number], instance.vehicles[number]
    states, segments, count = work.states[number], work.segments[number], len(stops)
    if not tour.changed:
        tour.changed, tour.saved_length, tour.saved_cost = True, tour.length, tour.cost
        for position in range(tour.length + 1):
            work.saved_states[number, position], work.saved_segments[number, position] = (
                states[position],
                segments[position],
            )
        work.changed[progress.changed] = number
        progress.changed += 1
    count_jobs(work, number, -1)
    first = last_settled(instance, vehicle, states, unchanged if tour.cost < np.inf else 0)
    is_legal = schedule(instance, work.scheduler, vehicle, stops, states, first)
    lay_out(instance, vehicle, stops, segments)
    tour.length, tour.cost = count + 1, states[count + 1].cost if is_legal else np.inf
    tour.served = states[count + 1].served
    count_jobs(work, number, 1)
    work.scheduler.work[0] += 4 * count + 30
    return is_legal


@kernel
def undo(work: Tours) -> None:
    progress = work.progress[0]
    for number in work.changed[: progress.changed]:
        count_jobs(work, number, -1)
    for number in work.changed[: progress.changed]:
        tour = work.tours[number]
        tour.changed, tour.length, tour.cost = False, tour.saved_length, tour.saved_cost
        for position in range(tour.length + 1):
            work.states[number, position] = work.saved_states[number, position]
            work.segments[number, position] = work.saved_segments[number, position]
        tour.served = work.states[number, tour.length].served
        count_jobs(work, number, 1)
    progress.changed = 0


@kernel
def accept(work: Tours, is_best: bool) -> None:
    progress = work.progress[0]
    for number in work.changed[: progress.changed]:
        tour = work.tours[number]
        if not tour.strayed:
            work.strayed[progress.strayed] = number
            progress.strayed += 1
        tour.changed, tour.strayed = False, True
    progress.changed = 0
    if not is_best:
        return
    for number in work.strayed[: progress.strayed]:
        tour = work.tours[number]
        tour.best_length, tour.strayed, tour.unpooled = tour.length, False, True
        for position in range(1, tour.length):
            segment, stop = work.segments[number, position], work.best_stops[number, position - 1]
            stop.kind, stop.job = segment.kind, segment.job
    progress.strayed, progress.excess = 0, 0.0


@folded
def settle(instance: Instance, work: Tours, pool: Columns) -> None:
    """Goes back to the best plan, and puts its routes in the pool."""
    for number in work.strayed[: work.progress[0].strayed]:
        count_jobs(work, number, -1)
        work.tours[number].length = 1  # or an order that has changed vehicle could be counted out again
    for number in work.strayed[: work.progress[0].strayed]:
        rewrite(instance, work, number, work.best_stops[number, : work.tours[number].best_length - 1], 0)
    accept(work, True)
    for number in range(len(work.tours)):
        tour = work.tours[number]
        if tour.unpooled and tour.cost < np.inf:
            states = work.states[number, : tour.length + 1]
            tour.column, tour.unpooled = add_route(pool, wide(instance.vehicles[number].type), states, True), False
