"""Between the search's stops, in which a call at the depot is one, and the steps that the rules take."""

from lastleg.planning.kernels.layout import DROPOFF, LOAD, NONE, PICKUP, UNLOAD, Array, Instance, Record
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.runtime.memory import copy_items
from lastleg.planning.kernels.search.segments import INBOUND, OUTBOUND, PAIRED
from lastleg.planning.kernels.search.tours import Tours


@inlined
def role_of(work: Tours, tour: Record, kind: int, job: int) -> int:
    if kind not in (PICKUP, DROPOFF):
        return PAIRED
    shape = work.shapes[job]
    return wide(shape.role) if shape.role < OUTBOUND or shape.depot == tour.depot else PAIRED


@inlined
def emit(stops: Array, count: int, kind: int, job: int) -> int:
    stops[count].kind, stops[count].job = kind, job
    return count + 1


@kernel
def regroup(work: Tours, tour: Record, start: int, stops: Array) -> int:
    """Lists the stops in `grouped`, with just the calls that they need. An order's own step at the depot is a call.

    A call that is missing comes at the start if the vehicle is at its depot then, and otherwise as late as it can.
    """
    if tour.depot == NONE:
        copy_items(work.grouped, 0, stops, 0, len(stops))
        return len(stops)
    grouped, count, load_at, is_used, collected = work.grouped, wide(0), NONE, False, False
    if start == tour.depot:
        count, load_at = emit(grouped, count, LOAD, tour.depot), 0
    for stop in stops:
        role = role_of(work, tour, stop.kind, stop.job)
        is_load = stop.kind == LOAD or (role == OUTBOUND and (stop.kind == PICKUP or load_at == NONE))
        is_unload = stop.kind == UNLOAD or (role == INBOUND and stop.kind == DROPOFF)
        if collected and (is_load or is_unload):
            count, collected = emit(grouped, count, UNLOAD, tour.depot), False
        if is_load:
            if load_at != NONE and not is_used:
                count = drop(grouped, count, load_at)
            count, load_at, is_used = emit(grouped, count, LOAD, tour.depot), count, False
        if not is_unload and (not is_load or stop.kind == DROPOFF):
            count = emit(grouped, count, stop.kind, stop.job)
            is_used, collected = is_used or role == OUTBOUND, collected or role == INBOUND
    if load_at != NONE and not is_used:
        count = drop(grouped, count, load_at)
    return emit(grouped, count, UNLOAD, tour.depot) if collected else count


@inlined
def drop(stops: Array, count: int, position: int) -> int:
    copy_items(stops, position, stops, position + 1, count - position - 1)
    return count - 1


@kernel
def spell_out(instance: Instance, work: Tours, tour: Record, stops: Array) -> int:
    """Lists the stops in `steps`, each call as its orders' own.

    A load begins with the order that is ready last, so that none waits after it. The others follow in reverse order of
    delivery.
    """
    steps, count, unloaded = work.steps, wide(0), 0
    for position in range(len(stops)):
        kind, first, last = stops[position].kind, count, position + 1
        if kind == LOAD:
            while last < len(stops) and stops[last].kind != LOAD:
                last += 1
            for later in range(last - 1, position, -1):
                job = stops[later].job
                if role_of(work, tour, stops[later].kind, job) == OUTBOUND:
                    count = emit(steps, count, PICKUP, job)
                    if instance.orders[job].ready > instance.orders[steps[first].job].ready:
                        steps[count - 1].job, steps[first].job = steps[first].job, job
        elif kind == UNLOAD:
            for stop in stops[unloaded:position]:
                if role_of(work, tour, stop.kind, stop.job) == INBOUND:
                    count = emit(steps, count, DROPOFF, stop.job)
            unloaded = position
        else:
            count = emit(steps, count, kind, stops[position].job)
    return count
