"""The span of time in which to plan. A request may count from 0 or give timestamps, and often leaves its ends open."""

from collections.abc import Iterable
from typing import NamedTuple

from lastleg.errors import InputError
from lastleg.formats.vroom.request import Activity, VroomRequest
from lastleg.formats.vroom.tasks import Task
from lastleg.validation import limits


class Horizon(NamedTuple):
    first: int
    last: int


def horizon_of(request: VroomRequest, tasks: list[Task], longest_leg: int) -> Horizon:
    fleet = request.vehicles
    activities: list[Activity] = [*(task.stop for task in tasks), *(rest for v in fleet for rest in v.breaks)]
    shifts = [vehicle.time_window or (0, limits.LARGEST_TICK) for vehicle in fleet]
    windows = [*shifts, *(window for activity in activities for window in activity.time_windows or ())]
    earliest, latest = min(opens for opens, _ in shifts), max(closes for _, closes in shifts)
    last_opening = max(opens for opens, _ in windows if opens <= latest)
    first_closing = min(closes for _, closes in windows if closes >= earliest)
    work = _all_work(request, tasks, longest_leg)
    # Whatever could be done sooner can wait until then: no window closes meanwhile, and there is time for it all.
    first = max(min(first_closing, last_opening) - min(work, limits.HORIZON // 2), earliest)
    if last_opening - first > limits.HORIZON:
        raise InputError(
            f"time_windows: they run from {min(first_closing, last_opening)} to {last_opening}, "
            f"and lastleg plans at most {limits.HORIZON:,} seconds"
        )
    return Horizon(first, max(min(last_opening + work, latest, first + limits.HORIZON), first + 1))


def _all_work(request: VroomRequest, tasks: Iterable[Task], longest_leg: int) -> int:
    """No route takes longer, but for waiting."""
    resting = max(sum(rest.service for rest in vehicle.breaks) for vehicle in request.vehicles)
    leg = -(-longest_leg * max(vehicle.slowness for vehicle in request.vehicles) // 100)
    stays = (
        max([stop.setup, *stop.setup_per_type.values()]) + max([stop.service, *stop.service_per_type.values()])
        for stop in (task.stop for task in tasks)
    )
    return resting + sum(stay + leg for stay in stays) + leg
