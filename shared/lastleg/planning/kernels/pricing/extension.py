"""Grows a label by one job, along each leg to it."""

import numpy as np

from lastleg.planning.kernels.layout import (
    CELL,
    DROPOFF,
    NEVER,
    NONE,
    PICKUP,
    REST,
    STRAIGHT,
    UNLIMITED,
    Instance,
    Record,
)
from lastleg.planning.kernels.pricing.labels import MASK_BITS, QUICK, Labels, admit, look_ahead
from lastleg.planning.kernels.route.rules import (
    earliest_dropoff,
    legs_to_job,
    place_of,
    step,
)
from lastleg.planning.kernels.route.travel import least_ticks, would_leave_unfilled
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.runtime.heap import push

_STEP_WORK = 4


@inlined
def consider(instance: Instance, work: Labels, vehicle: Record) -> None:
    """Queues the label under construction if it can still lead to a wanted route."""
    query = work.query[0]
    state, tag = work.states[query.labels], work.tags[query.labels]
    tag.floor = state.cost - tag.dual + look_ahead(instance, work, vehicle, state, tag)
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
    if kind == PICKUP or (kind == DROPOFF and instance.orders[job].preloaded):
        tag.aboard, tag.taken, tag.closed = (
            tag.aboard | (kind == PICKUP) << bit,
            tag.taken | 1 << bit,
            tag.closed | 1 << bit,
        )
        tag.dual += work.candidates[bit].dual
    elif kind == DROPOFF:
        tag.aboard &= ~(1 << bit)
    elif kind == CELL:
        tag.cells |= 1 << min(bit, MASK_BITS)
        tag.dual += work.cell_duals[job]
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
def extend(instance: Instance, work: Labels, label: int, kind: int, job: int, bit: int) -> None:
    """Children that do one job, by every leg to it."""
    query, rules, state, place = work.query[0], instance.rules[0], work.states[label], place_of(instance, kind, job)
    vehicle = instance.vehicles[query.vehicle]
    first, count = legs_to_job(instance, vehicle, state, kind, job, place)
    if work.tags[label].last_run and place == state.place:
        count = 0
    elif work.tags[label].last_run:
        first, count = (
            STRAIGHT,
            wide(least_ticks(instance, state.place, place) != NEVER and not instance.places[place].is_store),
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
