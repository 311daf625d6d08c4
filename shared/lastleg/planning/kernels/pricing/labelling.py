"""Finds one vehicle's routes with the lowest cost less duals, by labelling with dominance.

A label grows by one job at a time, along each leg to it. Waiting helps only at a store, and there only for an
order, a window, a forecast cell or a last run.
"""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    EPSILON,
    NONE,
    PICKUP,
    REST,
    UNLIMITED,
    WAITING,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.pool import Columns, add_route
from lastleg.planning.kernels.pricing.extension import consider, extend
from lastleg.planning.kernels.pricing.labels import EVERY, MASK_BITS, QUICK, Labels
from lastleg.planning.kernels.pricing.last_runs import extend_to_last_runs
from lastleg.planning.kernels.route.ending import finish
from lastleg.planning.kernels.route.rules import (
    begin,
    dropoff_cost,
    earliest_delivery,
    may_load,
    may_serve,
)
from lastleg.planning.kernels.route.schedule import is_moved_by_later_stops, schedule
from lastleg.planning.kernels.runtime.compiler import entry, folded, inlined, kernel, wide
from lastleg.planning.kernels.runtime.heap import first_tick, pop
from lastleg.planning.kernels.runtime.reference import by_reference


@kernel
def choose_orders(instance: Instance, work: Labels, vehicle: Record) -> None:
    """The candidates, best first: orders on board, then those with the most to gain."""
    query, rules, candidates = work.query[0], instance.rules[0], work.candidates
    room = min(query.most_orders + vehicle.aboard, MASK_BITS)
    query.orders = 0
    for number in range(len(instance.orders)):
        order, dual, gain = instance.orders[number], 0.0, np.inf
        if order.carrier == WAITING:
            dual, time = work.order_duals[number], earliest_delivery(instance, vehicle, work.states[0], order)
            gain = (
                dual - dropoff_cost(rules, order, time)
                if time <= rules.end and may_serve(instance, vehicle, order)
                else -np.inf
            )
            gain -= 0 if order.promised == vehicle.number else order.commitment
        if order.carrier not in (WAITING, query.vehicle) or gain < EPSILON - query.slack:
            continue
        slot = query.orders
        while slot > 0 and candidates[slot - 1].gain < gain:
            candidates[slot] = candidates[slot - 1]
            slot -= 1
        candidates[slot].order, candidates[slot].dual, candidates[slot].gain = number, dual, gain
        candidates[slot].ending = least_ending(rules, order)
        query.complete &= query.orders < room
        query.orders = min(query.orders + 1, room)
    query.work += len(instance.orders)


@kernel
def least_ending(rules: Record, order: Record) -> float:
    least = np.inf
    for time in (0, min(max(order.due, 0), rules.end), rules.end):  # the corners of a convex function
        least = min(least, dropoff_cost(rules, order, time) + rules.away * (rules.end - time))
    return float(least)


@kernel
def choose_cells(instance: Instance, work: Labels) -> None:
    query = work.query[0]
    query.cells = 0
    for number in range(len(instance.cells)):
        if work.cell_duals[number] > EPSILON or query.mode == EVERY:
            work.cells[query.cells] = number
            query.cells += 1
    if query.mode == EVERY and query.cells > MASK_BITS:
        query.cells, query.complete = MASK_BITS, False


@kernel
def has_room_in_further_units(instance: Instance, work: Labels, tag: Record, job: int) -> bool:
    query, has_room = work.query[0], True
    for unit in range(instance.sizes.shape[1]):
        room = instance.room[query.vehicle, unit] - instance.sizes[job, unit]
        for bit in range(query.orders):
            other = work.candidates[bit].order
            room += instance.sizes[other, unit] * (wide(instance.orders[other].carrier >= 0) - (tag.aboard >> bit & 1))
        has_room &= room >= -LOAD_TOLERANCE
    return has_room


@kernel
def extend_everywhere(instance: Instance, work: Labels, vehicle: Record, label: int) -> None:
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    for bit in range(query.orders):
        job = work.candidates[bit].order
        if tag.aboard >> bit & 1 or (instance.orders[job].preloaded and not tag.closed >> bit & 1):
            extend(instance, work, label, DROPOFF, job, bit)
        elif (
            not tag.closed >> bit & 1
            and may_load(rules, vehicle, state, instance.orders[job])
            and has_room_in_further_units(instance, work, tag, job)
        ):
            extend(instance, work, label, PICKUP, job, bit)
    if tag.last_run:
        return
    for bit in range(query.cells):
        if instance.cells[work.cells[bit]].time > state.held:
            extend(instance, work, label, CELL, work.cells[bit], bit)
    if tag.aboard != 0 and not rules.round_trips and vehicle.end < 0 and (rules.away > 0 or vehicle.tank != UNLIMITED):
        extend_to_last_runs(instance, work, label)


@kernel
def try_ending(instance: Instance, work: Labels, vehicle: Record, label: int) -> None:
    query = work.query[0]
    work.trail[0] = work.states[label]
    if work.states[label].aboard != 0 or not finish(instance, vehicle, work.trail[0]):
        return
    value = work.trail[0].cost - work.tags[label].dual
    if value < query.ceiling:
        work.found[query.found].label, work.found[query.found].value = label, value
        query.found += 1
        if query.mode != EVERY:
            query.cutoff = min(query.cutoff, value - EPSILON)


@inlined
def goes_by_the_whole(instance: Instance, vehicle: Record) -> bool:
    """Whether each route that labels find has yet to be scheduled."""
    return is_moved_by_later_stops(vehicle) or bool(instance.rules[0].has_preloaded and instance.sizes.shape[1] > 0)


@kernel
def keeps_its_rides(instance: Instance, work: Labels, states: Array) -> bool:
    picked_at, is_legal = work.scheduler.picked_at, True
    for position in range(len(states)):
        state = states[position]
        if state.kind == PICKUP:
            picked_at[state.job] = position
        elif state.kind == DROPOFF and instance.orders[state.job].max_ride != UNLIMITED:
            is_legal &= state.clock - states[picked_at[state.job]].clock <= instance.orders[state.job].max_ride
    return is_legal


@kernel
def keep(instance: Instance, work: Labels, pool: Columns, label: int) -> int:
    """Adds a finished label's route to the pool."""
    query, last = work.query[0], len(work.trail) - 1
    work.trail[last] = work.states[label]
    finish(instance, instance.vehicles[query.vehicle], work.trail[last])
    while label != NONE and last > 0:
        last -= 1
        work.trail[last] = work.states[label]
        label = work.tags[label].parent
    states, vehicle = work.trail[last:], instance.vehicles[query.vehicle]
    if (
        label == NONE
        and query.relaxed
        and (goes_by_the_whole(instance, vehicle) or not keeps_its_rides(instance, work, states))
    ):
        count = 0
        for state in states[1:-1]:
            work.stops[count].kind, work.stops[count].job = state.kind, state.job
            count += state.kind != REST
        if not schedule(instance, work.scheduler, vehicle, work.stops[:count], states, 0):
            return NONE
        states = states[: count + 2]
    is_first_route = query.ceiling == np.inf
    return add_route(pool, vehicle.type, states, is_first_route) if label == NONE else NONE


@folded
def keep_best(instance: Instance, work: Labels, pool: Columns) -> None:
    query, found = work.query[0], work.found
    query.best, query.best_column = query.ceiling, NONE
    query.complete &= query.mode != EVERY or query.found <= query.most_routes
    for rank in range(min(query.found, query.most_routes)):
        best = rank
        for other in range(rank + 1, query.found if rank == 0 or query.mode != EVERY else 0):
            if found[other].value < found[best].value - EPSILON:
                best = other
        label, value = found[best].label, found[best].value
        found[best] = found[rank]
        column = keep(instance, work, pool, label)
        query.complete &= column != NONE or query.relaxed
        query.best = value if rank == 0 else query.best
        if query.best_column == NONE and (rank == 0 or query.relaxed):
            query.best_column = column


@kernel
def next_batch(work: Labels) -> int:
    """The next label, or in QUICK the most promising few of the next tick. Returns how many."""
    query, batch, tick, count = work.query[0], work.batch, first_tick(work.heap), 0
    while work.heap[0] > 0 and first_tick(work.heap) == tick and (count == 0 or query.mode == QUICK):
        label, slot = pop(work.heap), count
        if work.tags[label].alive:
            while slot > 0 and work.tags[batch[slot - 1]].promise > work.tags[label].promise:
                batch[slot] = batch[slot - 1]
                slot -= 1
            batch[slot], count = label, min(count + 1, query.width)
    return count


@entry
def price(problem: Instance, labels: Labels, columns: Columns) -> None:
    """Answers `labels.query`, and adds the routes found to the pool."""
    instance, work, pool = by_reference(problem), by_reference(labels), by_reference(columns)
    query, root = work.query[0], work.tags[0]
    vehicle = instance.vehicles[query.vehicle]
    query.cutoff, query.stamp = query.ceiling, query.stamp + 1
    query.work = query.labels = query.found = work.heap[0] = 0
    query.relaxed = instance.rules[0].has_rides or goes_by_the_whole(instance, vehicle)
    # Of two routes with the same jobs, it could keep the one that turns out illegal.
    query.complete = not (query.relaxed and query.mode == EVERY)
    begin(instance, vehicle, work.states[0])
    choose_orders(instance, work, vehicle)
    choose_cells(instance, work)
    root.aboard = root.taken = root.closed = (1 << min(vehicle.aboard, MASK_BITS)) - 1
    root.cells, root.dual, root.parent, root.last_run = 0, 0.0, NONE, False
    consider(instance, work, vehicle)
    while work.heap[0] > 0 and query.work <= query.most_work:
        for label in work.batch[: next_batch(work)]:
            if work.tags[label].alive and work.tags[label].floor < query.cutoff:
                try_ending(instance, work, vehicle, label)
                extend_everywhere(instance, work, vehicle, label)
    query.complete &= query.work <= query.most_work
    keep_best(instance, work, pool)
