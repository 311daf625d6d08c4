"""Changes a route, and finds what it then costs: by its segments where they know all, or else by the rules."""

import numpy as np

from lastleg.planning.kernels.layout import CELL, DROPOFF, LOAD, NONE, PICKUP, START, UNLOAD, Array, Instance
from lastleg.planning.kernels.pool import Columns, add_route, is_new_or_cheaper, key_part
from lastleg.planning.kernels.route.loads import holds_further_units
from lastleg.planning.kernels.route.schedule import last_settled, schedule
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.runtime.memory import copy_items
from lastleg.planning.kernels.search.depots import regroup, role_of, spell_out
from lastleg.planning.kernels.search.segments import (
    INBOUND,
    OUTBOUND,
    PAIRED,
    describe,
    describe_ends,
    join,
    link,
    stands_for_its_order,
)
from lastleg.planning.kernels.search.totals import lay_out
from lastleg.planning.kernels.search.tours import Tours, append, count_job, count_jobs, keeps_states, save


@kernel
def list_stops(work: Tours, number: int, kind: int, job: int, first_at: int, second_at: int) -> int:
    """In `stops`: a route with a pickup after position `first_at`, and that stop after `second_at`, unless NONE."""
    count = wide(0)
    for position in range(work.tours[number].length):
        segment = work.segments[number, position]
        count = append(work, count, position > 0, segment.kind, segment.job)
        count = append(work, count, position == first_at, PICKUP, job)
        count = append(work, count, position == second_at, kind, job)
    return count


@kernel
def step_through(instance: Instance, work: Tours, number: int, stops: Array) -> int:
    """Fills `trial` for a route that keeps no states, from its start to its ending. Returns how many, 0 if illegal."""
    steps, start = work.steps[: spell_out(instance, work, work.tours[number], stops)], work.trial[0]
    work.trial[0] = work.states[number, 0]
    # An order on board that is off the route for the moment must not take up room on a later trip.
    start.load, start.aboard = work.tours[number].stuck_load, 0
    for step in steps[: len(steps) if instance.vehicles[number].aboard > 0 else 0]:
        if step.kind == DROPOFF and instance.orders[step.job].carrier == number:
            start.load, start.aboard = start.load + instance.orders[step.job].size, start.aboard + 1
    work.scheduler.work[0] += 20 + len(steps)
    is_legal = schedule(instance, work.scheduler, instance.vehicles[number], steps, work.trial, 0)
    return len(steps) + 2 if is_legal else 0


@inlined
def cost_by_rules(instance: Instance, work: Tours, number: int, stops: Array) -> float:
    count = step_through(instance, work, number, stops)
    return float(work.trial[count - 1].cost) if count else np.inf


@kernel
def retime(instance: Instance, work: Tours, number: int, unchanged: int) -> bool:
    """After a change beyond that position. An illegal route costs infinity."""
    tour, vehicle, states = work.tours[number], instance.vehicles[number], work.states[number]
    cost = lay_out(instance, vehicle, tour, work.segments[number, : tour.length + 1])
    work.scheduler.work[0] += tour.length // 2 + 2
    if tour.by_segments and (instance.sizes.shape[1] == 0 or cost == np.inf):
        tour.cost = cost
        return bool(cost < np.inf)
    stops = work.stops[: list_stops(work, number, NONE, NONE, NONE, NONE)]
    work.scheduler.work[0] += 2 * len(stops) + 20
    if tour.by_segments:
        steps = work.steps[: spell_out(instance, work, tour, stops)]
        tour.cost = cost if holds_further_units(instance, vehicle, steps) else np.inf
    elif keeps_states(tour):
        first = last_settled(instance, vehicle, states, unchanged if tour.cost < np.inf else 0)
        is_legal = schedule(instance, work.scheduler, vehicle, stops, states, first)
        tour.cost = states[tour.length].cost if is_legal else np.inf
    else:
        tour.cost = cost_by_rules(instance, work, number, stops)
    return bool(tour.cost < np.inf)


@kernel
def rewrite(instance: Instance, work: Tours, number: int, stops: Array, unchanged: int) -> bool:
    """Makes those stops a vehicle's route, of which it has the first `unchanged` already. Says if that is legal."""
    tour, vehicle, segments = work.tours[number], instance.vehicles[number], work.segments[number]
    grouped = work.grouped[: regroup(work, tour, vehicle.place, stops)]
    save(work, number)
    count_jobs(work, number, -1)
    tour.length, load_at, unloaded = len(grouped) + 1, 0, 0
    describe_ends(instance, vehicle, segments[0], segments[tour.length], tour.stuck_load)
    for position in range(1, tour.length):
        segment, kind, job = segments[position], grouped[position - 1].kind, grouped[position - 1].job
        role = role_of(work, tour, kind, job)
        describe(instance, vehicle, segment, kind, job, role)
        link(instance, vehicle, segments[position - 1], segment)
        count_job(work, number, segment, 1)
        if role not in (PAIRED, INBOUND):
            join(vehicle, segments[load_at if role == OUTBOUND else 0], instance.orders[job], role)
        elif kind == LOAD:
            load_at = position
        elif kind == UNLOAD:
            for stop in segments[unloaded:position]:
                if stop.role == INBOUND:
                    join(vehicle, segment, instance.orders[stop.job], INBOUND)
            unloaded = position
    link(instance, vehicle, segments[tour.length - 1], segments[tour.length])
    work.scheduler.work[0] += 2 * tour.length + 4
    return retime(instance, work, number, unchanged)


@inlined
def call_for(work: Tours, number: int, role: int, first_at: int, second_at: int) -> int:
    """The position at which an order that is put there would have its other end. NONE if it needs a new call."""
    segments, position = work.segments[number], second_at if role == OUTBOUND else first_at + 1
    if role == OUTBOUND:
        while position > 0 and segments[position].kind != LOAD:
            position -= 1
        return position if position > 0 and first_at == NONE else NONE
    if role == INBOUND:
        while position < work.tours[number].length and segments[position].kind < LOAD:
            position += 1
        return position if segments[position].kind == UNLOAD else NONE
    return 0


@kernel
def put_in(instance: Instance, work: Tours, number: int, kind: int, job: int, first_at: int, second_at: int) -> bool:
    """As `list_stops` would have it. Says whether the route is legal."""
    tour, vehicle, segments = work.tours[number], instance.vehicles[number], work.segments[number]
    role = role_of(work, tour, kind, job)
    call = call_for(work, number, role, first_at, second_at)
    if call == NONE:
        count = list_stops(work, number, kind, job, first_at, second_at)
        return rewrite(instance, work, number, work.stops[:count], 0)
    save(work, number)
    if role != PAIRED:
        join(vehicle, segments[call], instance.orders[job], role)
    for own_kind, after in ((kind, second_at), (wide(PICKUP), first_at)):
        if after != NONE:
            copy_items(segments, after + 2, segments, after + 1, tour.length - after)
            describe(instance, vehicle, segments[after + 1], own_kind, job, role)
            link(instance, vehicle, segments[after], segments[after + 1])
            link(instance, vehicle, segments[after + 1], segments[after + 2])
            count_job(work, number, segments[after + 1], 1)
            tour.length += 1
    work.scheduler.work[0] += 8
    return retime(instance, work, number, second_at if first_at == NONE else first_at)


@kernel
def take_back(instance: Instance, work: Tours, number: int, job: int) -> None:
    """An order that has just been put in, with no new call."""
    count = wide(0)
    for segment in work.segments[number, 1 : work.tours[number].length]:
        is_its_own = segment.kind in (PICKUP, DROPOFF) and segment.job == job
        count = append(work, count, not is_its_own, segment.kind, segment.job)
    rewrite(instance, work, number, work.stops[:count], 0)


@kernel
def pool_route(instance: Instance, work: Tours, pool: Columns, number: int, is_needed: bool) -> int:
    """Returns its column, or NONE. Whatever the search has gone by, only the rules make a column."""
    tour = work.tours[number]
    work.scheduler.work[0] += 10 + tour.length
    if keeps_states(tour):
        return add_route(pool, tour.type, work.states[number, : tour.length + 1], is_needed)
    key = key_part(START, tour.type)
    for segment in work.segments[number, 1 : tour.length]:
        if segment.kind == CELL or stands_for_its_order(segment):
            key += key_part(CELL if segment.kind == CELL else DROPOFF, segment.job)
    if not (is_needed or is_new_or_cheaper(pool, key, tour.cost)):
        return NONE
    count = step_through(instance, work, number, work.stops[: list_stops(work, number, NONE, NONE, NONE, NONE)])
    return add_route(pool, tour.type, work.trial[:count], is_needed) if count else NONE
