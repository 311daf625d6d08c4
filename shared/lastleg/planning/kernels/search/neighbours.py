"""The stops nearest to an order. They are found when first asked for, since a large problem never asks for most."""

from lastleg.planning.kernels.layout import NONE, Instance, Record
from lastleg.planning.kernels.route.travel import least_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel, wide
from lastleg.planning.kernels.search.segments import INBOUND, PRELOADED
from lastleg.planning.kernels.search.tours import Tours

ALIKE, NEAR_ITS_STORE, NEAR_ITS_CUSTOMER = range(3)
MEASURES = 3
_A_WAIT, _LATE = 0.2, 5  # a tick of waiting counts as that much of a tick of travel, and one of lateness as five waits


@inlined
def neighbour(instance: Instance, work: Tours, job: int, measure: int, rank: int) -> int:
    """A stop, as twice its order plus 1 for a drop-off. NONE if there are not that many."""
    if measure == NEAR_ITS_STORE and work.shapes[job].role >= PRELOADED:
        measure = NEAR_ITS_CUSTOMER  # either is its one stop
    if work.neighbours[job, measure, 0] == NONE:
        find_neighbours(instance, work, job, measure)
    return int(work.neighbours[job, measure, rank])


@inlined
def window_of(order: Record, end: int) -> tuple[int, int, int]:
    """When its pickup or its drop-off opens and closes, and its service."""
    if end:
        return max(order.dropoff_from, 0), order.dropoff_by, wide(order.dropoff_service)
    return max(order.ready, 0), order.pickup_by, wide(order.pickup_service)


@inlined
def least_wait(one: Record, end: int, other: Record, other_end: int, ticks: float) -> float:
    """Between two stops in the better sequence. Being too late for the second counts several times."""
    (opens, closes, service), (other_opens, other_closes, other_service) = (
        window_of(one, end),
        window_of(other, other_end),
    )
    forth = max(other_opens - closes - service - ticks, _LATE * (opens + service + ticks - other_closes), 0.0)
    back = max(
        opens - other_closes - other_service - ticks, _LATE * (other_opens + other_service + ticks - closes), 0.0
    )
    return float(min(forth, back))


@kernel
def find_neighbours(instance: Instance, work: Tours, seed: int, measure: int) -> None:
    row, distances, own = work.neighbours[seed, measure], work.distances, instance.orders[seed]
    role, count = work.shapes[seed].role, 0
    is_single = role >= PRELOADED
    own_end = int(role != INBOUND if is_single else measure == NEAR_ITS_CUSTOMER)
    place = own.customer if own_end else own.store
    for job in range(len(instance.orders)):
        other, other_role = instance.orders[job], work.shapes[job].role
        for end in range(2):
            if other_role >= PRELOADED:  # its other end is at a depot, like that of most
                if end == (other_role == INBOUND):
                    continue
            elif measure == ALIKE and end and not is_single:
                continue
            distance = float(least_ticks(instance, place, other.customer if end else other.store))
            if measure == ALIKE and is_single:
                distance += _A_WAIT * least_wait(own, own_end, other, end, distance)
            elif measure == ALIKE:  # one vehicle could do both: side by side, or one after the other
                apart = abs(max(own.ready, 0) - max(other.ready, 0))
                distance += 0.5 * (least_ticks(instance, own.customer, other.customer) + apart)
            if job == seed and end == own_end:
                distance = -1.0
            if count < len(row) or distance < distances[count - 1]:
                count = min(count + 1, len(row))
                rank = count - 1
                while rank > 0 and distances[rank - 1] > distance:
                    row[rank], distances[rank] = row[rank - 1], distances[rank - 1]
                    rank -= 1
                row[rank], distances[rank] = 2 * job + end, distance
    work.scheduler.work[0] += len(instance.orders) + 10 * len(row)
