"""Partial routes in pricing: what they hold, when one makes another pointless, and what each can still gain."""

from typing import Annotated, NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import EPSILON, NONE, STATE, STOP, Array, Instance, Record, record
from lastleg.planning.kernels.pool import scramble
from lastleg.planning.kernels.route.rules import dropoff_cost, earliest_delivery, earliest_dropoff, has_less_left
from lastleg.planning.kernels.route.schedule import Scheduler
from lastleg.planning.kernels.route.travel import least_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, wide

# QUICK compares labels as if they had served the same orders and extends only a few, so it may miss routes.
# BEST finds the best one. EVERY finds the best route for each set of jobs that stays under the ceiling.
QUICK, BEST, EVERY = range(3)
MASK_BITS = 63
WIDEST = 256
_LABELS = 600_000
_BUCKETS = 8191

QUERY = record(
    vehicle=np.int64,
    mode=np.int64,
    ceiling=np.float64,  # routes whose cost less duals is below this are wanted
    slack=np.float64,  # in EVERY: how far the ceiling lies above the best route
    most_orders=np.int64,
    width=np.int64,  # in QUICK: the labels extended for each tick, most promising first
    most_routes=np.int64,
    most_work=np.int64,
    # The answer
    best=np.float64,
    best_column=np.int64,
    complete=np.bool_,
    relaxed=np.bool_,  # it leaves out some rule of `schedule`, so that its best route may be no legal one
    work=np.int64,
    # While it runs
    cutoff=np.float64,
    orders=np.int64,
    cells=np.int64,
    labels=np.int64,
    found=np.int64,
    stamp=np.int64,
)
# Masks have a bit for each candidate.
TAG = record(
    aboard=np.int64,
    taken=np.int64,
    closed=np.int64,  # taken, or no longer worth taking
    cells=np.int64,
    dual=np.float64,
    floor=np.float64,  # no route from here has a lower cost less duals
    promise=np.float64,  # its cost less duals once what it carries is delivered, at the least
    parent=np.int32,
    next=np.int32,  # in its bucket
    alive=np.bool_,
    last_run=np.bool_,  # it has left a store for the last time
)
CANDIDATE = record(
    order=np.int64,
    dual=np.float64,
    gain=np.float64,
    ending=np.float64,  # the least cost of dropping it off and staying away from then to the end of the horizon
)
BUCKET = record(stamp=np.int64, first=np.int64)
FOUND = record(label=np.int64, value=np.float64)


class Labels(NamedTuple):
    query: Annotated[Array, np.zeros, QUERY, 1]
    order_duals: Annotated[Array, np.zeros, float, "orders"]
    cell_duals: Annotated[Array, np.zeros, float, "cells"]
    candidates: Annotated[Array, np.zeros, CANDIDATE, MASK_BITS + 1]
    cells: Annotated[Array, np.zeros, np.int64, "cells"]  # the forecast cells worth meeting
    states: Annotated[Array, np.empty, STATE, _LABELS]
    tags: Annotated[Array, np.empty, TAG, _LABELS]
    buckets: Annotated[Array, np.zeros, BUCKET, _BUCKETS]
    heap: Annotated[Array, np.empty, np.int64, _LABELS + 1]
    found: Annotated[Array, np.empty, FOUND, _LABELS]
    batch: Annotated[Array, np.empty, np.int64, WIDEST + 1]  # scratch: the labels of one tick
    trail: Annotated[Array, np.empty, STATE, "route"]  # scratch
    stops: Annotated[Array, np.empty, STOP, "route"]  # scratch
    scheduler: Scheduler


@inlined
def dominates(rules: Record, vehicle: Record, mode: int, a: Record, a_tag: Record, b: Record, b_tag: Record) -> bool:
    """Whether `a`, by waiting where it is, could do all that `b` can at no more cost."""
    if a.free > b.free or a.arrive > b.arrive or a.done > b.done or a.place != b.place:
        return False
    if a_tag.aboard != b_tag.aboard or a_tag.last_run != b_tag.last_run or a.held > max(b.held, b.arrive - 1):
        return False
    if (b.loading and not a.loading and not rules.mix_stores) or (a_tag.last_run and a.at_store and a.free != b.free):
        return False
    if (a.on_errand and not b.on_errand) or has_less_left(rules, vehicle, a, b):
        return False
    waited = 0 if a.at_store else b.arrive - a.arrive
    if not a.at_store and a.fuel - waited < b.fuel:
        return False
    extra = a.cost + rules.away * waited - b.cost + (vehicle.fixed_cost if a.served == 0 < b.served else 0.0)
    if mode == EVERY:
        return bool(a_tag.taken == b_tag.taken and b_tag.cells & ~a_tag.cells == 0 and extra <= EPSILON)
    return bool(extra - a_tag.dual + b_tag.dual <= EPSILON and (mode == QUICK or a_tag.closed & ~b_tag.closed == 0))


@inlined
def admit(rules: Record, vehicle: Record, work: Labels, label: int) -> bool:
    """Files a label unless another dominates it, and retires those that it dominates."""
    query, state, tag = work.query[0], work.states[label], work.tags[label]
    key = scramble(tag.aboard * 1_000_003 + state.place + (tag.taken * 998_244_353 if query.mode == EVERY else 0))
    bucket = work.buckets[wide(key % np.uint64(len(work.buckets)))]
    if bucket.stamp != query.stamp:
        bucket.stamp, bucket.first = query.stamp, NONE
    other, previous = bucket.first, NONE
    while other != NONE:
        rival = work.tags[other]
        query.work += 1
        if dominates(rules, vehicle, query.mode, work.states[other], rival, state, tag):
            return False
        if not dominates(rules, vehicle, query.mode, state, tag, work.states[other], rival):
            previous = other
        else:
            rival.alive = False
            if previous == NONE:
                bucket.first = rival.next
            else:
                work.tags[previous].next = rival.next
        other = rival.next
    tag.alive, tag.next, bucket.first = True, bucket.first, label
    return True


@inlined
def least_away_cost(instance: Instance, vehicle: Record, state: Record, order: Record, spare: float) -> float:
    """Of taking an order to its customer and going on. `spare` is the extra cost of not going on at all."""
    rules, customer = instance.rules[0], instance.places[order.customer]
    if customer.is_store or state.place == order.customer:
        return 0.0
    there = min(customer.entry_ticks, least_ticks(instance, state.place, order.customer))
    back = rules.away * (customer.home_ticks - 1)
    if vehicle.end >= 0:  # the last tick, too, if that is where it ends
        back = -rules.away
    elif not rules.round_trips or customer.home == NONE:
        back = min(back, max(spare, 0.0)) if not rules.round_trips else 0.0
    return float(rules.away * there + back)


@inlined
def look_ahead(instance: Instance, work: Labels, vehicle: Record, state: Record, tag: Record) -> float:
    """A lower bound on what the rest of the route adds to cost less duals. Closes the orders not worth taking.

    A route stays legal and gets no dearer if an order is left out. So the best route has no order whose own
    drop-off costs more than its dual, and a route within `slack` of the best loses at most that on such orders.
    """
    query, rules = work.query[0], instance.rules[0]
    least, away, loss, to_gain = 0.0, 0.0, 0.0, 0.0
    for bit in range(query.orders):
        candidate = work.candidates[bit]
        order = instance.orders[candidate.order]
        if tag.aboard >> bit & 1:
            time = earliest_dropoff(instance, state, order)
            cost = dropoff_cost(rules, order, time)
            loss += max(cost - candidate.dual, 0.0) if order.carrier < 0 else 0.0
            if time > rules.end or loss > query.slack + EPSILON:
                return np.inf
            least += cost
            away = max(away, least_away_cost(instance, vehicle, state, order, candidate.ending - cost))
        elif not tag.closed >> bit & 1:
            time = earliest_delivery(instance, vehicle, state, order)
            gain = candidate.dual - dropoff_cost(rules, order, time)
            if time > rules.end or gain < EPSILON - query.slack or tag.last_run:
                tag.closed |= 1 << bit
            else:
                to_gain += max(gain, 0.0)
    for number in work.cells[: 0 if tag.last_run else query.cells]:
        cell = instance.cells[number]
        if cell.time > state.held and (
            cell.store == state.place or state.free + least_ticks(instance, state.place, cell.store) <= cell.time
        ):
            to_gain += work.cell_duals[number]
    query.work += query.orders + query.cells
    tag.promise = state.cost - tag.dual + least + away
    return least + away - to_gain
