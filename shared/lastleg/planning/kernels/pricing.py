"""Finds one vehicle's routes with the lowest cost less prizes, by labelling with dominance.

A label grows by one job at a time, along each leg to it. Waiting helps only at a store, and there only for an
order, a forecast cell or a last run: a trip timed to end with the horizon, which spares the way back.
"""

import numpy as np

from lastleg.model.load import LOAD_TOLERANCE
from lastleg.planning.kernels.columns import Columns, add_route
from lastleg.planning.kernels.compiler import entry, folded, inlined, kernel, wide
from lastleg.planning.kernels.ending import finish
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
    STRAIGHT,
    UNLIMITED,
    WAITING,
    Array,
    Instance,
    Record,
)
from lastleg.planning.kernels.reference import by_reference
from lastleg.planning.kernels.rules import (
    begin,
    dropoff_cost,
    earliest_delivery,
    earliest_dropoff,
    legs_to_job,
    may_load,
    may_serve,
    place_of,
    step,
)
from lastleg.planning.kernels.schedule import schedule
from lastleg.planning.kernels.travel import home_ticks, hop, legs_between, would_leave_unfilled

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
            gain = (
                prize - dropoff_cost(rules, order, time)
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
    if tag.floor < query.cutoff and admit(instance.rules[0], vehicle, work, query.labels):
        push(work.heap, state.free, query.labels)
        if query.labels + 2 < len(work.states):
            query.labels += 1
        else:
            query.complete, work.heap[0], query.cutoff = False, 0, -np.inf


@kernel
def grow(
    instance: Instance, work: Labels, label: int, kind: int, job: int, bit: int, leg: int, tick: int, release: int
) -> None:
    """One child of a label. It leaves no sooner than `tick`, until which a REST lasts, and acts from `release`."""
    query = work.query[0]
    vehicle, child = instance.vehicles[query.vehicle], query.labels
    work.states[child], work.tags[child] = work.states[label], work.tags[label]
    state, tag = work.states[child], work.tags[child]
    query.work += _STEP_WORK
    if kind != REST:
        state.free = max(state.free, tick)
    if not step(instance, vehicle, state, kind, job, place_of(instance, kind, job), leg, release):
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
def last_opening(instance: Instance, work: Labels, tag: Record) -> int:
    """Of the drop-off windows of the orders on board."""
    last = -UNLIMITED
    for bit in range(work.query[0].orders):
        order = instance.orders[work.candidates[bit].order]
        if tag.aboard >> bit & 1:
            windows = order.first_window + order.pickup_windows + order.dropoff_windows
            last = max(last, instance.windows[windows - 1].opens if order.dropoff_windows else order.dropoff_from)
    return min(last, instance.rules[0].end)


@kernel
def branch(instance: Instance, work: Labels, label: int, kind: int, job: int, bit: int) -> None:
    """Children that do one job, by every leg to it."""
    query, rules, state, place = work.query[0], instance.rules[0], work.states[label], place_of(instance, kind, job)
    vehicle = instance.vehicles[query.vehicle]
    first, count = legs_to_job(instance, vehicle, state, kind, job, place)
    if work.tags[label].last_run and place == state.place:
        count = 0
    elif work.tags[label].last_run:
        first, count = (
            STRAIGHT,
            wide(instance.hops[state.place, place] != NEVER and not instance.places[place].is_store),
        )
    soonest = latest = wide(-UNLIMITED)
    if kind == DROPOFF and rules.stores_matter and query.mode != QUICK and not instance.places[place].is_store:
        # A wait for a later customer's window can be moved back to the store, at the price of this drop-off's time.
        soonest = earliest_dropoff(instance, state, instance.orders[job])
        latest = min(last_opening(instance, work, work.tags[label]), instance.orders[job].dropoff_by)
    for option in range(count + (place == state.place)):
        leg = first + option if option < count else NONE
        passes_a_store = leg != NONE and (state.at_store or (leg >= 0 and instance.legs[leg].via != NONE))
        lingers = leg != NONE and would_leave_unfilled(instance, vehicle, state, leg, place)
        for release in range(soonest, max(latest if passes_a_store else soonest, soonest) + 1):
            for linger in range(2 if lingers else 1):
                grow(instance, work, label, kind, job, bit, leg, state.free + linger, release)
            if query.work > query.most_work:
                break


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


@kernel
def branch_last_runs(instance: Instance, work: Labels, label: int) -> None:
    """Children that wait at some store, then deliver all they carry and reach no store again."""
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    vehicle, margin = instance.vehicles[query.vehicle], last_run_margin(instance, work, label)
    for store in range(len(instance.places) if margin >= 0 else 0):
        if not instance.places[store].is_store:
            break
        farthest, longest = 0, 0  # at least and at most the ticks from leaving the store to being back at one
        for bit in range(query.orders):
            if tag.aboard >> bit & 1:
                customer = instance.orders[work.candidates[bit].order].customer
                farthest = max(farthest, hop(instance, vehicle, store, customer))
                longest += longest_way_to(instance, work, tag, store, instance.orders[work.candidates[bit].order])
        first, count = legs_between(instance, vehicle, state.place, store)
        for leg in range(NONE, 0) if store == state.place else range(first, first + count):
            ticks = hop(instance, vehicle, state.place, store) if leg < 0 else instance.legs[leg].ticks
            arrive, spent = state.free + ticks, rules.away * (max(ticks - 1, 0) if leg < 0 else instance.legs[leg].away)
            for tick in range(rules.end - farthest, max(arrive, rules.end - longest), -1):
                if spent + rules.away * (rules.end - tick) >= margin or query.work > query.most_work:
                    break
                grow(instance, work, label, REST, store, 0, leg, tick, -UNLIMITED)
        query.work += query.orders


@kernel
def longest_way_to(instance: Instance, work: Labels, tag: Record, store: int, order: Record) -> int:
    """The most ticks that one drop-off can add to a last run, its way home included."""
    rules, vehicle = instance.rules[0], instance.vehicles[work.query[0].vehicle]
    ticks = hop(instance, vehicle, store, order.customer)
    for bit in range(work.query[0].orders):
        way = hop(instance, vehicle, instance.orders[work.candidates[bit].order].customer, order.customer)
        if tag.aboard >> bit & 1 and way != NEVER:
            ticks = max(ticks, way)
    service = rules.before_dropoff + order.dropoff_service + rules.after_dropoff
    return int(ticks + service + home_ticks(instance, vehicle, order.customer))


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
def extend(instance: Instance, work: Labels, vehicle: Record, label: int) -> None:
    query, rules, state, tag = work.query[0], instance.rules[0], work.states[label], work.tags[label]
    for bit in range(query.orders):
        job = work.candidates[bit].order
        if tag.aboard >> bit & 1:
            branch(instance, work, label, DROPOFF, job, bit)
        elif (
            not tag.closed >> bit & 1
            and may_load(rules, vehicle, state, instance.orders[job])
            and has_room_in_further_units(instance, work, tag, job)
        ):
            branch(instance, work, label, PICKUP, job, bit)
    if tag.last_run:
        return
    for bit in range(query.cells):
        if instance.cells[work.cells[bit]].time > state.held:
            branch(instance, work, label, CELL, work.cells[bit], bit)
    if tag.aboard != 0 and not rules.round_trips and vehicle.end < 0 and (rules.away > 0 or vehicle.tank != UNLIMITED):
        branch_last_runs(instance, work, label)


@kernel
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
def keeps_its_rides(instance: Instance, work: Labels, states: Array) -> bool:
    picked_at, is_legal = work.scheduler.picked_at, True
    for position in range(len(states)):
        state = states[position]
        if state.kind == PICKUP:
            picked_at[state.job] = position
        elif state.kind == DROPOFF and instance.orders[state.job].carrier < 0:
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
    if label == NONE and query.relaxed and (vehicle.breaks > 0 or not keeps_its_rides(instance, work, states)):
        count = 0
        for state in states[1:-1]:
            work.stops[count].kind, work.stops[count].job = state.kind, state.job
            count += state.kind != REST
        if not schedule(instance, work.scheduler, vehicle, work.stops[:count], states, 0):
            return NONE
        states = states[: count + 2]
    is_first_route = query.ceiling == np.inf
    return add_route(pool, vehicle.twin, states, is_first_route) if label == NONE else NONE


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
    query.relaxed = instance.rules[0].has_rides or vehicle.breaks > 0
    # Of two routes with the same jobs, it could keep the one that turns out illegal.
    query.complete = not (query.relaxed and query.mode == EVERY)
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
