"""Lets two routes swap their tails, which no removal of a few stops could.

With an empty route, that splits the other, or moves it to another type of vehicle. Where a swap leaves too little room,
the strings that are removed next may make some.
"""

from lastleg.planning.kernels.layout import CELL, DROPOFF, NONE, PICKUP, Instance
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.editing import rewrite
from lastleg.planning.kernels.search.neighbours import ALIKE, neighbour
from lastleg.planning.kernels.search.segments import ON_BOARD, PAIRED
from lastleg.planning.kernels.search.tours import ROOM_TO_INSERT, Tours, append, below, count_jobs, save

_NEIGHBOURS = 20


@kernel
def position_of(work: Tours, number: int, stop: int) -> int:
    """Of a stop as `neighbour` gives it, or else of its order's other one."""
    found = 0
    for position in range(work.tours[number].length - 1, 0, -1):
        segment = work.segments[number, position]
        if segment.job == stop // 2 and segment.kind in (PICKUP, DROPOFF) and (found == 0 or stop % 2 == 0):
            found = position
    return found


@kernel
def can_cut(work: Tours, number: int, after: int) -> bool:
    """Whether another vehicle could do what follows."""
    pairs = 0
    for segment in work.segments[number, after + 1 : work.tours[number].length]:
        if segment.role == ON_BOARD or segment.kind == CELL:
            return False
        pairs += segment.boards * (segment.role == PAIRED and segment.kind in (PICKUP, DROPOFF))
    return pairs == 0


@folded
def swap_tails(instance: Instance, work: Tours, one: int, cut: int, other: int, other_cut: int) -> None:
    tours = work.tours
    longest = max(cut + tours[other].length - other_cut, other_cut + tours[one].length - cut)
    if tours[other].fixed or tours[one].depot != tours[other].depot or longest + ROOM_TO_INSERT > work.states.shape[1]:
        return
    if not (can_cut(work, one, cut) and can_cut(work, other, other_cut)):
        return
    for number in (one, other):
        save(work, number)
        count_jobs(work, number, -1)
        tours[number].length = 1
    for number, kept, giver, given in ((one, cut, other, other_cut), (other, other_cut, one, cut)):
        count = wide(0)
        for segment in work.saved_segments[number, 1 : kept + 1]:
            count = append(work, count, True, segment.kind, segment.job)
        for segment in work.saved_segments[giver, given + 1 : tours[giver].saved_length]:
            count = append(work, count, True, segment.kind, segment.job)
        rewrite(instance, work, number, work.stops[:count], 0)


@inlined
def any_empty(work: Tours, job: int) -> int:
    number = wide(work.nearest[work.nearest_row[job], below(work.progress[0], work.nearest.shape[1])])
    while number != NONE and (work.tours[number].length > 1 or work.tours[number].fixed):
        number = work.tours[number].next_of_type
    return number


@kernel
def swap_tails_near(instance: Instance, work: Tours, seed: int) -> None:
    """As the first change of a round. The seed's route goes on with a stop near it."""
    progress, one = work.progress[0], wide(work.server[seed])
    if one == NONE or work.tours[one].fixed:
        return
    cut, other, other_cut = position_of(work, one, 2 * seed + 1), wide(NONE), wide(0)
    if below(progress, 100) < progress.takes_an_empty:
        other = any_empty(work, seed)
        if other != NONE and work.tours[other].type != work.tours[one].type and below(progress, 2):
            cut = 0
    else:
        stop = neighbour(instance, work, seed, ALIKE, 1 + below(progress, _NEIGHBOURS))
        other = NONE if stop == NONE else wide(work.server[stop // 2])
        other_cut = 0 if other == NONE else position_of(work, other, stop) - 1
    if other not in (NONE, one):
        swap_tails(instance, work, one, cut, other, other_cut)
