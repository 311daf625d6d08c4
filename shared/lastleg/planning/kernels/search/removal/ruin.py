"""Takes related jobs out of the plan.

Long routes lose strings of consecutive stops near one place, after Christiaens and Vanden Berghe, Transportation
Science 54(2), 2020. Short routes, and now and then long ones, lose orders that are alike in place and time.
"""

from lastleg.planning.kernels.layout import CELL, DROPOFF, LOAD, NONE, PICKUP, WAITING, Instance
from lastleg.planning.kernels.runtime.compiler import folded, inlined, kernel, wide
from lastleg.planning.kernels.search.editing import rewrite
from lastleg.planning.kernels.search.neighbours import ALIKE, neighbour
from lastleg.planning.kernels.search.removal.tails import position_of, swap_tails_near
from lastleg.planning.kernels.search.segments import stands_for_its_order
from lastleg.planning.kernels.search.tours import Tours, append, below, save

_MOST_REMOVED = 10  # orders that are alike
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
        if segment.kind >= LOAD:
            goes = segment.job == _LOOSENED or everything
        else:
            goes = segment.kind == CELL or work.server[segment.job] == _LOOSENED or everything
        count = append(work, count, not goes, segment.kind, segment.job)
        unchanged += count == position
        if goes and (segment.kind == CELL or stands_for_its_order(segment)):
            loose = loosen(work, loose, CELL if segment.kind == CELL else DROPOFF, segment.job, True)
    rewrite(instance, work, number, work.stops[:count], unchanged)
    return loose


@folded
def remove_string(instance: Instance, work: Tours, number: int, stop: int, loose: int) -> int:
    """Around that stop, with the partners of all in it. A split string keeps a stretch in its middle."""
    progress, segments = work.progress[0], work.segments[number]
    first_stop = 2 if segments[1].kind == LOAD else 1
    stops, centre, kept, kept_from = work.tours[number].length - first_stop, position_of(work, number, stop), 0, 0
    length = 1 + below(progress, min(progress.longest_string, stops))
    if 1 < length < stops and below(progress, 100) < progress.split_strings:
        kept, kept_from = 1 + below(progress, stops - length), 1 + below(progress, length - 1)
    first = max(min(centre - below(progress, length + kept), first_stop + stops - length - kept), first_stop)
    save(work, number)
    for offset in range(length):
        segment = segments[first + offset + (kept if offset >= kept_from else 0)]
        if segment.kind in (PICKUP, DROPOFF):
            work.server[segment.job] = _LOOSENED
        elif segment.kind >= LOAD and below(progress, 100) < progress.drops_calls:
            segment.job = _LOOSENED
    work.tours[number].ruined = progress.stamp
    return strip(instance, work, number, loose, False)


@folded
def remove_neighbours(instance: Instance, work: Tours) -> int:
    progress, loose, retried = work.progress[0], 0, 0
    by_strings = progress.longest_string > 0 and below(progress, 100) < progress.by_strings
    seed, measure = work.seeds[below(progress, len(work.seeds))], 1 + below(progress, 2) if by_strings else ALIKE
    strings = 1 + below(progress, max(4 * progress.mean_removed // (1 + progress.longest_string) - 1, 1))
    progress.stamp += 1
    if progress.by_time > 0 and below(progress, 100) < progress.by_time:
        measure = ALIKE
    if by_strings and below(progress, 100) < progress.swaps_tails:
        swap_tails_near(instance, work, seed)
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
        elif by_strings and work.tours[number].ruined != progress.stamp:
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
