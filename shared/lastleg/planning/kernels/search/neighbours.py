"""The stops nearest to an order. They are found when first asked for, since a large problem never asks for most."""

from lastleg.planning.kernels.layout import NONE, Instance
from lastleg.planning.kernels.route.travel import least_ticks
from lastleg.planning.kernels.runtime.compiler import inlined, kernel
from lastleg.planning.kernels.search.tours import Tours

ALIKE, NEAR_ITS_STORE, NEAR_ITS_CUSTOMER = range(3)
MEASURES = 3


@inlined
def neighbour(instance: Instance, work: Tours, job: int, measure: int, rank: int) -> int:
    """A stop, as twice its order plus 1 for a drop-off. NONE if there are not that many."""
    if work.neighbours[job, measure, 0] == NONE:
        find_neighbours(instance, work, job, measure)
    return int(work.neighbours[job, measure, rank])


@kernel
def find_neighbours(instance: Instance, work: Tours, seed: int, measure: int) -> None:
    row, distances, own = work.neighbours[seed, measure], work.distances, instance.orders[seed]
    place, count = own.customer if measure == NEAR_ITS_CUSTOMER else own.store, 0
    for job in range(len(instance.orders)):
        other = instance.orders[job]
        for end in range(1 if measure == ALIKE else 2):
            distance = float(least_ticks(instance, place, other.customer if end else other.store))
            if measure == ALIKE:  # one vehicle could do both: side by side, or one after the other
                apart = abs(max(own.ready, 0) - max(other.ready, 0))
                distance += 0.5 * (least_ticks(instance, own.customer, other.customer) + apart)
            if job == seed and end == (measure == NEAR_ITS_CUSTOMER):
                distance = -1.0
            if count < len(row) or distance < distances[count - 1]:
                count = min(count + 1, len(row))
                rank = count - 1
                while rank > 0 and distances[rank - 1] > distance:
                    row[rank], distances[rank] = row[rank - 1], distances[rank - 1]
                    rank -= 1
                row[rank], distances[rank] = 2 * job + end, distance
    work.scheduler.work[0] += len(instance.orders) + 10 * len(row)
