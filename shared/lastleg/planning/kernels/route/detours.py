"""Finds, between every two places, the legs through stores that no other leg beats in time, `away` and fuel."""

from typing import NamedTuple

import numpy as np

from lastleg.planning.kernels.layout import NEVER, NONE, Array, Instance, Record, record
from lastleg.planning.kernels.route.travel import least_ticks
from lastleg.planning.kernels.runtime.compiler import entry, inlined, kernel
from lastleg.planning.kernels.runtime.heap import first_tick, pop, push
from lastleg.planning.kernels.runtime.reference import by_reference

DETOUR_RULES = record(
    stores=np.int64,  # places are numbered stores first, then the other targets, then the rest
    targets=np.int64,
    longest_arc=np.int64,  # that any vehicle can make on a full tank
    safe_arc=np.int64,  # that every vehicle can
    used=np.int64,  # legs in the instance so far
    count_away=np.bool_,
    fuelled=np.bool_,
    waits=np.bool_,  # a job away from a store may have to be waited for, which is best done at a store on the way
    measures=np.bool_,  # lengths or tolls count, so that the straight leg is always worth having
    complete=np.bool_,
)


class Detours(NamedTuple):
    rules: Array  # one DETOUR_RULES
    feeds_from: Array  # for each store, its slice of `feeds`
    feeds: Array  # the targets worth reaching from a store
    starts_full: Array  # for each place: whether every vehicle leaves it with a full tank
    fronts: Array  # [target, slot]: the best legs so far from the present source; the last slot is scratch
    alive: Array  # [target, slot]
    numbers: Array  # [target, slot]: where the leg went in the instance
    heap: Array


@inlined
def beats(rules: Record, a: Record, b: Record, starts_full: bool, from_store: bool, to_store: bool) -> bool:
    if a.ticks > b.ticks or (rules.count_away and a.away > b.away):
        return False
    if rules.measures and a.via != NONE and b.via == NONE:
        return False
    if rules.waits and not (from_store or to_store) and a.via == NONE and b.via != NONE:
        return False
    if not rules.fuelled:
        return True
    if starts_full:
        easier = max(a.first_arc, a.longest_arc) <= max(b.first_arc, b.longest_arc, rules.safe_arc)
    else:
        easier = a.first_arc <= b.first_arc and a.longest_arc <= max(b.longest_arc, rules.safe_arc)
    if to_store or not easier:
        return bool(easier)
    if not starts_full and a.via == NONE:
        return False  # what a straight leg leaves in the tank depends on what it began with
    return bool(a.last_arc <= b.last_arc)


@kernel
def offer(work: Detours, source: int, target: int) -> None:
    """Keeps the leg in the target's scratch slot, unless another beats it."""
    rules, front, alive = work.rules[0], work.fronts[target], work.alive[target]
    slots, starts_full, to_store, vacant = len(front) - 1, work.starts_full[source], target < rules.stores, NONE
    for slot in range(slots):
        if alive[slot] and beats(rules, front[slot], front[slots], starts_full, source < rules.stores, to_store):
            return
    for slot in range(slots - 1, -1, -1):
        if not alive[slot] or beats(rules, front[slots], front[slot], starts_full, source < rules.stores, to_store):
            alive[slot], vacant = False, slot
    if vacant == NONE:
        rules.complete = False
        return
    front[vacant], alive[vacant] = front[slots], True
    work.numbers[target, vacant] = NONE
    if to_store and work.heap[0] < len(work.heap) - 1:
        push(work.heap, front[vacant].ticks, target * slots + vacant)
    elif to_store:
        rules.complete = False


@kernel
def go_on(instance: Instance, work: Detours, source: int, store: int, slot: int) -> None:
    """Extends a leg that ends at a store by one more arc."""
    rules, slots = work.rules[0], work.fronts.shape[1] - 1
    leg = work.fronts[store, slot]
    for target in work.feeds[work.feeds_from[store] : work.feeds_from[store + 1]]:
        arc = least_ticks(instance, store, target)
        is_pointless = target == source and (source < rules.stores or not rules.waits)
        if is_pointless or arc == 0 or arc > rules.longest_arc or leg.ticks + arc >= NEVER:
            continue
        longer = work.fronts[target, slots]
        longer.ticks, longer.away, longer.first_arc = leg.ticks + arc, leg.away + arc - 1, leg.first_arc
        longer.longest_arc, longer.last_arc = max(leg.longest_arc, arc), arc
        longer.via, longer.parent = store, slot
        offer(work, source, target)


@kernel
def keep(instance: Instance, work: Detours, source: int) -> None:
    rules, slots = work.rules[0], work.fronts.shape[1] - 1
    first = rules.used
    for target in range(rules.targets):
        instance.first_leg[source, target] = rules.used
        for slot in range(slots):
            if work.alive[target, slot]:
                instance.legs[rules.used] = work.fronts[target, slot]
                work.numbers[target, slot] = rules.used
                rules.used += 1
        instance.leg_count[source, target] = rules.used - instance.first_leg[source, target]
    for leg in instance.legs[first : rules.used]:
        if leg.via != NONE:
            leg.parent = work.numbers[leg.via, leg.parent]


@entry
def find_detours(problem: Instance, detours: Detours, sources: Array) -> None:
    instance, work = by_reference(problem), by_reference(detours)
    rules, slots = work.rules[0], work.fronts.shape[1] - 1
    for source in sources:
        for target in range(rules.targets):
            for slot in range(slots):
                work.alive[target, slot] = False
            if target != source and least_ticks(instance, source, target) <= rules.longest_arc:
                straight, arc = work.fronts[target, slots], least_ticks(instance, source, target)
                straight.ticks = straight.first_arc = straight.last_arc = arc
                straight.away, straight.longest_arc, straight.via, straight.parent = max(arc - 1, 0), 0, NONE, NONE
                offer(work, source, target)
        # Quickest first, so a leg is extended only once nothing can beat it any more.
        while work.heap[0] > 0:
            due = first_tick(work.heap)
            store, slot = divmod(pop(work.heap), slots)
            if work.alive[store, slot] and work.numbers[store, slot] == NONE and work.fronts[store, slot].ticks == due:
                work.numbers[store, slot] = 0
                go_on(instance, work, source, store, slot)
        keep(instance, work, source)
