"""The best place for a job so far, and the places that are still to be stepped through."""

from lastleg.planning.kernels.layout import EPSILON, Record
from lastleg.planning.kernels.runtime.compiler import inlined, kernel
from lastleg.planning.kernels.search.tours import Tours, below

_BLINK_ONE_IN = 100  # places is passed over while annealing, so that a round need not repeat the last


@inlined
def is_better(progress: Record, added: float, done_at: int) -> bool:
    return bool(added < progress.added - EPSILON or (added < progress.added + EPSILON and done_at < progress.done_at))


@inlined
def note(progress: Record, number: int, first_at: int, second_at: int, added: float, done_at: int) -> None:
    if is_better(progress, added, done_at):
        progress.vehicle, progress.first_at, progress.second_at = number, first_at, second_at
        progress.added, progress.done_at = added, done_at


@kernel
def offer(work: Tours, number: int, first_at: int, second_at: int, bound: float, done_at: int) -> None:
    """A trusted bound counts as the cost. Otherwise the place is listed, to be stepped through."""
    progress = work.progress[0]
    if progress.temperature > 0 and below(progress, _BLINK_ONE_IN) == 0:
        return
    if progress.by_bounds:
        note(progress, number, first_at, second_at, bound, done_at)
        return
    options, spot = work.options, progress.options
    if spot == len(options):
        spot = below(progress, spot)
        if options[spot].bound <= bound:
            return
    option, progress.options = options[spot], max(progress.options, spot + 1)
    option.first_at, option.second_at, option.bound, option.done_at = first_at, second_at, bound, done_at
