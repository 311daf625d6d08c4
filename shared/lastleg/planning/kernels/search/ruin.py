"""Takes related jobs out of the plan.

Long routes lose strings of consecutive stops near one place, after Christiaens and Vanden Berghe, Transportation
Science 54(2), 2020. Short routes, and now and then long ones, lose orders that are alike in place and time.
"""

from lastleg.planning.kernels.layout import CELL, DROPOFF, NONE, PICKUP, WAITING, Instance
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.neighbours import ALIKE, neighbour
from lastleg.planning.kernels.search.tours import Tours, append, below, rewrite

_MOST_REMOVED = 10  # orders that are alike
_MEAN_STOPS_REMOVED = 10  # in strings
_SHORT_ROUTE = 12
_MOST_RETRIED = 4  # of the orders near the seed, of the others and of the cells that were already left out
_LOOSENED = -2  # `server` of an order about to be removed


@inlined
def loosen(work: Tours, count: int, kind: int, job: int, was_served: bool) -> int:
    if count == len(work.loose):
        return count
    work.loose[count].kind, work.loose[count].job, work.loose[count].was_served = kind, job, was_served
    return count + 1


@inlined
def is_left_out(instance: Instance, work: Tours, kind: int, job: int) -> bool:
    if kind == CELL:
        return bool(work.present[job] < instance.cells[job].wanted)
    return bool(work.server[job] == NONE and instance.orders[job].carrier == WAITING)


@inlined
def retry(instance: Instance, work: Tours, loose: int, kind: int, job: int) -> int:
    """Gives a job that was left out before this round another chance."""
    is_new = is_left_out(instance, work, kind, job)
    for stop in work.loose[: loose if is_new else 0]:
        is_new &= stop.kind != kind or stop.job != job
    return loosen(work, loose, kind, job, False) if is_new else loose


@kernel
def strip(instance: Instance, work: Tours, number: int, loose: int, everything: bool) -> int:
    """Takes the loosened orders out of a route, and its forecast cells, which tend to be in an order's way."""
    count, unchanged = 0, wide(0)
    for position in range(1, work.tours[number].length):
        segment = work.segments[number, position]
        goes = segment.kind == CELL or work.server[segment.job] == _LOOSENED or everything
        count = append(work, count, not goes, segment.kind, segment.job)
        unchanged += count == position
        if goes and segment.kind != PICKUP:
            loose = loosen(work, loose, segment.kind, segment.job, True)
    rewrite(instance, work, number, work.stops[:count], unchanged)
    return loose


@folded
def remove_string(instance: Instance, work: Tours, number: int, stop: int, loose: int) -> int:
    """Around that stop, with the partners of all in it."""
    progress, segments, stops = work.progress[0], work.segments[number], work.tours[number].length - 1
    centre = 0
    for position in range(stops, 0, -1):
        segment = segments[position]
        if segment.kind != CELL and segment.job == stop // 2 and (centre == 0 or stop % 2 == 0):
            centre = position
    length = 1 + below(progress, min(progress.longest_string, stops))
    first = max(min(centre - below(progress, length), stops - length + 1), 1)
    for segment in segments[first : first + length]:
        if segment.kind != CELL:
            work.server[segment.job] = _LOOSENED
    return strip(instance, work, number, loose, False)


@folded
def remove_neighbours(instance: Instance, work: Tours) -> int:
    progress, loose, retried = work.progress[0], 0, 0
    by_strings = progress.longest_string > 0 and below(progress, 4) > 0
    seed, measure = work.seeds[below(progress, len(work.seeds))], 1 + below(progress, 2) if by_strings else ALIKE
    strings = 1 + below(progress, max(4 * _MEAN_STOPS_REMOVED // (1 + progress.longest_string) - 1, 1))
    wanted, spread, whole_routes = (
        2 + below(progress, _MOST_REMOVED - 1),
        1 + below(progress, 4),
        below(progress, 3) == 0,
    )
    for rank in range(work.neighbours.shape[2]):
        stop = neighbour(instance, work, seed, measure, rank)
        if stop == NONE or (strings == 0 if by_strings else loose >= wanted + retried):
            break
        job, number = wide(stop // 2), wide(work.server[stop // 2])
        if number == NONE:
            may_retry = retried < _MOST_RETRIED and work.is_seed[job]
            count = retry(instance, work, loose, DROPOFF, job) if may_retry else loose
            retried, loose = retried + count - loose, count
        elif work.tours[number].fixed:
            continue
        elif by_strings and not work.tours[number].changed:
            loose, strings = remove_string(instance, work, number, stop, loose), strings - 1
        elif not by_strings and (job == seed or below(progress, spread) == 0):
            work.server[job] = _LOOSENED
            # Without a drop-off that frees it up, the rest of a route would often be illegal.
            everything = whole_routes or instance.orders[job].carrier >= 0
            loose = strip(instance, work, number, loose, everything and work.tours[number].length <= _SHORT_ROUTE)
    return loose


@folded
def ruin(instance: Instance, work: Tours) -> int:
    """Returns how many jobs are loose. A few that were left out before are among them."""
    progress, was_short = work.progress[0], work.progress[0].left_out > 0
    loose = remove_neighbours(instance, work) if len(work.seeds) > 0 else wide(0)
    number = below(progress, len(work.tours))
    if len(instance.cells) > 0 and not work.tours[number].fixed:
        everything = below(progress, 8) == 0 and work.tours[number].length <= _SHORT_ROUTE
        loose = strip(instance, work, number, loose, everything)
    for kind, total in ((DROPOFF, len(work.seeds) * was_short), (CELL, len(instance.cells))):
        turn, most = below(progress, total), loose + _MOST_RETRIED
        for _ in range(total):
            turn = turn + 1 if turn + 1 < total else 0
            loose = retry(instance, work, loose, kind, turn if kind == CELL else wide(work.seeds[turn]))
            work.scheduler.work[0] += 1
            if loose == most:
                break
    return loose
