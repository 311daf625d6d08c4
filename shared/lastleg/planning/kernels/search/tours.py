"""The routes that the search works on, and going back to the last accepted plan."""

from typing import Annotated, NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import CELL, NONE, STATE, STOP, Array, Instance, Record, record
from lastleg.planning.kernels.pool import scramble
from lastleg.planning.kernels.route.schedule import Scheduler
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.runtime.memory import copy_items
from lastleg.planning.kernels.search.segments import ON_BOARD, SEGMENT, stands_for_its_order
from lastleg.planning.kernels.search.totals import sum_up

ROOM_TO_INSERT = 5  # positions: an order, a LOAD and an UNLOAD, the ending, and one for `regroup`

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
    asked=np.int64,  # neighbours, for the present order
    probed=np.int64,  # the type of vehicle for which the probes describe it
    hurry=np.bool_,  # try only the ends of routes
    # How to search
    temperature=np.float64,
    pool_within=np.float64,  # the routes of a round go to the pool if it adds less than this
    longest_string=np.int64,  # 0 where routes are too short for strings
    neighbours_asked=np.int64,  # an order is offered to the vehicles of this many stops near it; with 0, to all
    mean_removed=np.int64,  # stops, in strings
    # Out of 100: how often to do each
    by_strings=np.int64,
    split_strings=np.int64,
    swaps_tails=np.int64,
    takes_an_empty=np.int64,  # of the swaps
    asks_all=np.int64,  # whatever `neighbours_asked`
    drops_calls=np.int64,  # a string takes out the call at the depot that lies in it
    by_time=np.int64,  # strings lie near each other in time too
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
    taken=np.int64,  # waiting orders
    room=np.float64,  # on its emptiest trip
    reloads_from=np.int64,  # the first tick for another LOAD
    depot=np.int32,  # or NONE
    by_segments=np.bool_,  # they know all the rules and costs that there are
    minds_time=np.bool_,  # when an order is dropped off has a price
    changed=np.bool_,
    strayed=np.bool_,
    unpooled=np.bool_,
    fixed=np.bool_,  # only pricing finds a legal route for it, or another solver is searching it
    next_of_type=np.int64,
    type=np.int64,
    # For the first of its type: one that had no stops when last looked at, and the last that has ever had any
    empty_of_type=np.int64,
    last_used=np.int64,
    ruined=np.int64,  # the stamp at which it last lost a string
    saved_length=np.int64,
    saved_cost=np.float64,
    best_length=np.int64,
    column=np.int64,  # of the best plan, in the pool
    stuck_load=np.float64,  # of the orders on board that cannot be delivered
    # If its vehicle `has_limits`
    driven=np.int64,
    working=np.int64,  # ticks of driving and service, from its first stop on
    metres=np.float64,
    trips=np.int64,
    actions=np.int64,
)
SHAPE = record(role=np.int32, depot=np.int32)  # an order is OUTBOUND or INBOUND only to the vehicles of its depot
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
    listed: Annotated[Array, np.zeros, np.int64, "servers"]  # scratch: the vehicles to try an order on
    tried: Annotated[Array, np.zeros, np.int64, "servers"]  # the stamp of the last order that each was listed for
    server: Array  # for each order: its vehicle, or NONE
    sequences: Array  # in which loose orders may go back, each as often as it is to be drawn
    shapes: Array  # for each order
    present: Annotated[Array, np.zeros, np.int32, "cells"]  # the vehicles that meet each
    nearest: Array  # [pickup place, rank]: kinds of vehicle by how soon they could be there
    nearest_row: Array  # for each order
    seeds: Array  # the orders that a ruin may start from
    is_seed: Annotated[Array, np.ones, bool, "orders"]  # the others belong to other solvers
    neighbours: Array  # [order, measure, rank]: found when first needed
    distances: Annotated[Array, np.zeros, float, "neighbours"]  # scratch, for that
    detours: Annotated[Array, np.zeros, float, "route"]  # scratch
    guesses: Annotated[Array, np.zeros, float, "route"]  # scratch
    misfits: Annotated[Array, np.zeros, bool, "orders"]  # those on board that found no place in a first route
    options: Annotated[Array, np.zeros, OPTION, "options"]  # scratch: places for an order in one route
    stops: Annotated[Array, np.zeros, STOP, "steps"]  # scratch: a route being rewritten
    grouped: Annotated[Array, np.zeros, STOP, "steps"]  # scratch: the same with the calls that it needs
    steps: Annotated[Array, np.zeros, STOP, "steps"]  # scratch: the same with those spelt out
    trial: Annotated[Array, np.empty, STATE, "steps"]  # scratch: its states
    probe: Annotated[Array, np.zeros, SEGMENT, 2]  # scratch: a stop that is looking for a place, and its call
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
def keeps_states(tour: Record) -> bool:
    """Whether `states` has one for each of its segments."""
    return bool(not tour.by_segments and tour.depot == NONE)


@inlined
def count_job(work: Tours, number: int, segment: Record, sign: int) -> None:
    """Enters a stop's job in `server` or `present` (+1), or takes it out (-1)."""
    if stands_for_its_order(segment):
        work.server[segment.job] = number if sign > 0 else NONE
        work.tours[number].taken += sign * (segment.role != ON_BOARD)
        work.progress[0].left_out -= sign * (segment.role != ON_BOARD)
    elif segment.kind == CELL:
        work.present[segment.job] += sign


@kernel
def count_jobs(work: Tours, number: int, sign: int) -> None:
    for segment in work.segments[number, 1 : work.tours[number].length]:
        count_job(work, number, segment, sign)


@inlined
def save(work: Tours, number: int) -> None:
    """Before a route's first change in a round."""
    progress, tour = work.progress[0], work.tours[number]
    if tour.changed:
        return
    tour.changed, tour.saved_length, tour.saved_cost = True, tour.length, tour.cost
    copy_items(work.saved_segments[number], 0, work.segments[number], 0, tour.length + 1)
    copy_items(work.saved_states[number], 0, work.states[number], 0, (tour.length + 1) * keeps_states(tour))
    work.changed[progress.changed] = number
    progress.changed += 1
    first = work.tours[tour.type]
    first.last_used = max(first.last_used, number)


@kernel
def undo(instance: Instance, work: Tours) -> None:
    progress = work.progress[0]
    for number in work.changed[: progress.changed]:
        count_jobs(work, number, -1)
    for number in work.changed[: progress.changed]:
        tour, vehicle = work.tours[number], instance.vehicles[number]
        tour.changed, tour.length, tour.cost = False, tour.saved_length, tour.saved_cost
        copy_items(work.segments[number], 0, work.saved_segments[number], 0, tour.length + 1)
        copy_items(work.states[number], 0, work.saved_states[number], 0, (tour.length + 1) * keeps_states(tour))
        count_jobs(work, number, 1)
        sum_up(instance, vehicle, tour, work.segments[number, : tour.length + 1])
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
