"""Finds one vehicle's routes with the lowest cost less prizes, by labelling with dominance.

A label grows by one job at a time, along each leg to it. Waiting helps only at a store, and there only for an
order, a forecast cell or a last run: a trip timed to end with the horizon, which spares the way back.
"""

import numpy as np

from lastleg.planning.kernels.columns import Columns, add_route
from lastleg.planning.kernels.compiler import entry, folded, inlined, kernel, wide
from lastleg.planning.kernels.heap import first_tick, pop, push
from lastleg.planning.kernels.labels import EVERY, MASK_BITS, QUICK, Labels, admit, look_ahead
from lastleg.planning.kernels.records import (
    CELL,
    DROPOFF,
    EPSILON,
    NEVER,
    NONE,
    PICKUP,
    REST,
    UNLIMITED,
    WAITING,
    Instance,
    Record,
)
from lastleg.planning.kernels.rules import (
    begin,
    dropoff_cost,
    earliest_delivery,
    earliest_dropoff,
    finish,
    may_load,
    place_of,
    step,
    would_leave_unfilled,
)

_STEP_WORK = 4


@kernel
def choose_orders(instance: Instance, work: Labels, vehicle: Record) -> None:
    """The candidates, best first: orders on board, then those with the most to gain."""
    query, rules, candidates = work.query[0], instance.rules[0], work.candidates
    room = min(query.most_orders + vehicle.aboard, MASK_BITS)
    query.orders = 0
    for number in range(len(instance.orders)):
        order, prize, gain = instance.orders[number], 0.0, np.inf
        if order.carrier == WAITING:
            prize, time = work.order_prizes[number], earliest_delivery(instance, vehicle, work.states[0], order)
            gain = prize - dropoff_cost(rules, order, time) if time <= rules.end else -np.inf
            gain -= 0 if order.promised == vehicle.number else order.commitment
        if order.carrier not in (WAITING, query.vehicle) or gain < EPSILON - query.slack:
            continue
        slot = query.orders
        while slot > 0 and candidates[slot - 1].gain < gain:
            candidates[slot] = candidates[slot - 1]
            slot -= 1
        candidates[slot].order, candidates[slot].prize, candidates[slot].gain = number, prize, gain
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
        if work.cell_prizes[number] > EPSILON or query.mode == EVERY:
            work.cells[query.cells] = number
            query.cells += 1
    if query.mode == EVERY and query.cells > MASK_BITS:
        query.cells, query.complete = MASK_BITS, False


@inlined
def consider(instance: Instance, work: Labels, vehicle: Record) -> None:
    """Queues the label under construction if it can still lead to a wanted route."""
    query = work.query[0]
    state, tag = work.states[query.labels], work.tags[query.labels]
    tag.floor = state.cost - tag.prize + look_ahead(instance, work, vehicle, state, tag)
    if tag.floor < query.cutoff and admit(instance.rules[0], work, query.labels):
        push(work.heap, state.free, query.labels)
        if query.labels + 2 < len(work.states):
            query.labels += 1
        else:
            query.complete, work.heap[0], query.cutoff = False, 0, -np.inf


@kernel
def grow(instance: Instance, work: Labels, label: int, kind: int, job: int, bit: int, leg: int, tick: int) -> None:
    """One child of a label. It leaves no sooner than `tick`; a REST lasts until then."""
    query = work.query[0]
    vehicle, child = instance.vehicles[query.vehicle], query.labels
    work.states[child], work.tags[child] = work.states[label], work.tags[label]
    state, tag = work.states[child], work.tags[child]
    query.work += _STEP_WORK
    if kind != REST:
        state.free = max(state.free, tick)
    if not step(instance, vehicle, state, kind, job, place_of(instance, kind, job), leg):
        return
    tag.parent = label
    if kind == PICKUP:
        tag.aboard, tag.taken, tag.closed = tag.aboard | 1 << bit, tag.taken | 1 << bit, tag.closed | 1 << bit
        tag.prize += work.candidates[bit].prize
    elif kind == DROPOFF:
        tag.aboard &= ~(1 << bit)
    elif kind == CELL:
        tag.cells |= 1 << min(bit, MASK_BITS)
        tag.prize += work.cell_prizes[job]
    else:
        state.free, tag.last_run = max(state.free, tick), True
    consider(instance, work, vehicle)


@kernel
def branch(instance: Instance, work: Labels, label: int, kind: int, job: int, bit: int) -> None:
    """Children that do one job, by every leg to it."""
    state, place = work.states[label], place_of(instance, kind, job)
    first, count = wide(instance.first_leg[state.place, place]), wide(instance.leg_count[state.place, place])
    if place == state.place:
        first, count = NONE, 1
    elif work.tags[label].last_run:
        first = wide(instance.hops[state.place, place])
        count = 0 if first == NEVER or instance.places[place].is_store else 1
    vehicle = instance.vehicles[work.query[0].vehicle]
    for leg in range(first, first + count):
        grow(instance, work, label, kind, job, bit, leg, state.free)
        if leg != NONE and would_leave_unfilled(vehicle, state, instance.legs[leg]):
            grow(instance, work, label, kind, job, bit, leg, state.free + 1)


@kernel
def last_run_margin(instance: Instance, work: Labels, label: int) -> float:
    """How much a last run from this label may spend on `away` and still be wanted; negative if nothing."""
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    margin, extra = query.cutoff - (state.cost - tag.prize), np.inf
    for bit in range(query.orders):
        if tag.aboard >> bit & 1:
            order = instance.orders[work.candidates[bit].order]
            cost = dropoff_cost(rules, order, earliest_dropoff(instance, state, order))
            margin, extra = margin - cost, min(extra, work.candidates[bit].ending - cost)
    return float(margin) if extra < margin else -1.0


@folded
def branch_last_runs(instance: Instance, work: Labels, label: int) -> None:
    """Children that wait at some store, then deliver all they carry and reach no store again."""
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    margin = last_run_margin(instance, work, label)
    for store in range(len(instance.places) if margin >= 0 else 0):
        if not instance.places[store].is_store:
            break
        farthest, longest = 0, 0  # at least and at most the ticks from leaving the store to being back at one
        for bit in range(query.orders):
            if tag.aboard >> bit & 1:
                customer = instance.orders[work.candidates[bit].order].customer
                farthest = max(farthest, instance.hops[store, customer])
                longest += longest_way_to(instance, work, tag, store, customer)
        first, count = wide(instance.first_leg[state.place, store]), instance.leg_count[state.place, store]
        for leg in range(NONE, 0) if store == state.place else range(first, first + count):
            arrive = state.free + (0 if leg == NONE else instance.legs[leg].ticks)
            spent = 0.0 if leg == NONE else rules.away * instance.legs[leg].away
            for tick in range(rules.end - farthest, max(arrive, rules.end - longest), -1):
                if spent + rules.away * (rules.end - tick) >= margin or query.work > query.most_work:
                    break
                grow(instance, work, label, wide(REST), store, wide(0), leg, tick)
        query.work += query.orders


@kernel
def longest_way_to(instance: Instance, work: Labels, tag: Record, store: int, customer: int) -> int:
    """The most ticks that one drop-off can add to a last run, its way home included."""
    rules, ticks = instance.rules[0], instance.hops[store, customer]
    for bit in range(work.query[0].orders):
        hop = instance.hops[instance.orders[work.candidates[bit].order].customer, customer]
        if tag.aboard >> bit & 1 and hop != NEVER:
            ticks = max(ticks, hop)
    return int(ticks + rules.before_dropoff + rules.after_dropoff + instance.places[customer].home_ticks)


@folded
def extend(instance: Instance, work: Labels, vehicle: Record, label: int) -> None:
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    for bit in range(query.orders):
        job = work.candidates[bit].order
        if tag.aboard >> bit & 1:
            branch(instance, work, label, wide(DROPOFF), job, bit)
        elif not tag.closed >> bit & 1 and may_load(rules, vehicle, state, instance.orders[job]):
            branch(instance, work, label, wide(PICKUP), job, bit)
    if tag.last_run:
        return
    for bit in range(query.cells):
        if instance.cells[work.cells[bit]].time > state.held:
            branch(instance, work, label, wide(CELL), work.cells[bit], bit)
    if tag.aboard != 0 and not rules.round_trips and (rules.away > 0 or vehicle.tank != UNLIMITED):
        branch_last_runs(instance, work, label)


@folded
def try_ending(instance: Instance, work: Labels, vehicle: Record, label: int) -> None:
    query = work.query[0]
    work.trail[0] = work.states[label]
    if work.states[label].aboard != 0 or not finish(instance, vehicle, work.trail[0]):
        return
    value = work.trail[0].cost - work.tags[label].prize
    if value < query.ceiling:
        work.found[query.found].label, work.found[query.found].value = label, value
        query.found += 1
        if query.mode != EVERY:
            query.cutoff = min(query.cutoff, value - EPSILON)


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
    return add_route(pool, query.vehicle, work.trail[last:]) if label == NONE else NONE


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
        query.complete &= column != NONE
        if rank == 0:
            query.best, query.best_column = value, column


@folded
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
def price(instance: Instance, work: Labels, pool: Columns) -> None:
    """Answers `work.query`, and adds the routes found to the pool."""
    query, root = work.query[0], work.tags[0]
    vehicle = instance.vehicles[query.vehicle]
    query.complete, query.cutoff, query.stamp = True, query.ceiling, query.stamp + 1
    query.work = query.labels = query.found = work.heap[0] = 0
    begin(instance, vehicle, work.states[0])
    choose_orders(instance, work, vehicle)
    choose_cells(instance, work)
    root.aboard = root.taken = root.closed = (1 << min(vehicle.aboard, MASK_BITS)) - 1
    root.cells, root.prize, root.parent, root.last_run = 0, 0.0, NONE, False
    consider(instance, work, vehicle)
    while work.heap[0] > 0 and query.work <= query.most_work:
        for label in work.batch[: next_batch(work)]:
            if work.tags[label].alive and work.tags[label].floor < query.cutoff:
                try_ending(instance, work, vehicle, label)
                extend(instance, work, vehicle, label)
    query.complete &= query.work <= query.most_work
    keep_best(instance, work, pool)
