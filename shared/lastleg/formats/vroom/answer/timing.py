"""When the steps of a route begin, in hundredths of a second. A break may fall in the middle of a leg."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from lastleg.formats.vroom.answer.itinerary import SECOND, Step
from lastleg.model.windows import last_open, next_open


class Gap(NamedTuple):
    """The least time from the beginning of an earlier step to that of a later one."""

    since: int
    least: int


def gaps(steps: list[Step]) -> Iterator[list[Gap]]:
    """For each step. It follows the one before it, and the leg to it takes no less for being cut by breaks."""
    yield []
    left_from, spent = 0, 0
    for number, (before, step) in enumerate(pairwise(steps), 1):
        spent += before.stay
        if step.kind == "break":
            yield [Gap(number - 1, before.stay)]
        else:
            yield list({Gap(number - 1, before.stay), Gap(left_from, spent + step.driving)})
            left_from, spent = number, 0


def earliest(steps: list[Step], settle: Callable[[int, int], int]) -> list[int]:
    """`settle` is given a step's number and the first moment at which it can be reached, and says when it begins."""
    times: list[int] = []
    for number, own in enumerate(gaps(steps)):
        times.append(settle(number, max((times[gap.since] + gap.least for gap in own), default=0)))
    return times


def in_windows(steps: list[Step], start: int = 0) -> list[int]:
    return earliest(steps, lambda number, reached: next_open(steps[number].windows, max(reached, start)))


def leaving_late(steps: list[Step]) -> list[int]:
    """For a legal route: it ends as soon as it can, and starts as late as allows that."""
    soonest = in_windows(steps)
    latest = [soonest[-1]] * len(steps)
    for number, own in reversed(list(enumerate(gaps(steps)))):
        latest[number] = last_open(steps[number].windows, latest[number])
        for gap in own:
            latest[gap.since] = min(latest[gap.since], latest[number] - gap.least)
    return in_windows(steps, max(latest[0], soonest[0]))


class Moment(NamedTuple):
    """Of a step, in whole seconds and metres."""

    arrival: int
    begins: int
    driven: int
    """Since the start, as are the metres."""
    metres: int


def moments(steps: list[Step], times: list[int]) -> list[Moment]:
    """A vehicle drives on until its break begins, and waits only where it has arrived."""
    ahead, legs = steps[-1], []
    for step in reversed(steps):
        legs.append(ahead := ahead if step.kind == "break" else step)
    found = [Moment(times[0] // SECOND, times[0] // SECOND, 0, 0)]
    done = metres = 0
    for (before, step), (began, begins), leg in zip(pairwise(steps), pairwise(times), legs[-2::-1], strict=True):
        free = began + before.stay
        stretch = min(leg.driving - done, begins - free)
        arrival, done = (free + stretch) // SECOND, done + stretch
        driven = found[-1].driven + arrival - free // SECOND
        if step is leg:
            done, metres = 0, metres + leg.metres
        found.append(Moment(arrival, begins // SECOND, driven, metres + round(leg.metres * done / (leg.driving or 1))))
    return found
