"""Times a given route, in which windows may be missed and only the steps' own `service_*` times are binding.

As in VROOM, it misses the windows by the fewest seconds, then takes the least time, then does all as soon as it can.
"""

import time
from typing import Any

from lastleg.errors import InputError
from lastleg.formats.vroom.answer.itinerary import NEVER, SECOND, Step
from lastleg.formats.vroom.answer.timing import earliest, gaps
from lastleg.model.windows import Span
from lastleg.planning.highs import new_solver

_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible
_SLACK = 1e-4  # of a second, in holding a goal at its best


def least_violation(steps: list[Step], path: str, deadline: float) -> list[int]:
    """Past the deadline on the monotonic clock, the best times that are known stand."""
    bounds = [_bounds(step) for step in steps]
    soonest = earliest(steps, lambda number, reached: max(reached, bounds[number][0]))
    for step, begins, (_, last) in zip(steps, soonest, bounds, strict=True):
        if begins > last:
            raise InputError(
                f"{path}.steps: {step.name} cannot begin before {begins // SECOND}, "
                f"and its `service_at` or `service_before` is {last // SECOND}"
            )
    best = _optimised(steps, bounds, deadline)
    if best is None:
        return soonest
    # Rounding must not bring two steps too close.
    return earliest(steps, lambda number, reached: max(reached, best[number]))


def _bounds(step: Step) -> Span:
    if (given := step.given) is None:
        return 0, NEVER
    first = max(moment or 0 for moment in (given.service_at, given.service_after))
    lasts = [moment * SECOND for moment in (given.service_at, given.service_before) if moment is not None]
    return first * SECOND, min(lasts, default=NEVER)


def _span(steps: list[Step], bounds: list[Span]) -> Span:
    """All that matters happens in it. Timestamps, and windows that never close, are beyond a solver's precision."""
    work, windows = sum(step.stay + step.driving for step in steps), [w for step in steps for w in step.windows]
    all_open = max(opens for opens, _ in [*(step.windows[0] for step in steps), *bounds])
    first_closing = min(closes for _, closes in [*windows, *bounds])
    return max(min(all_open, first_closing) - work, 0), max(opens for opens, _ in [*windows, *bounds]) + work


def _optimised(steps: list[Step], bounds: list[Span], deadline: float) -> list[int] | None:
    solver = new_solver(mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
    first, last = _span(steps, bounds)

    def seconds(moment: int) -> float:
        return (min(max(moment, first), last) - first) / SECOND

    times = [solver.addVariable(seconds(after), seconds(before)) for after, before in bounds]
    for begins, own in zip(times, gaps(steps), strict=True):
        for gap in own:
            solver.addConstr(begins - times[gap.since] >= gap.least / SECOND)
    misses = [
        _miss(solver, begins, [(seconds(opens), seconds(closes)) for opens, closes in step.windows])
        for begins, step in zip(times, steps, strict=True)
    ]
    best = None
    for goal in (solver.qsum(misses), times[-1] - times[0], solver.qsum(times)):
        solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 1e-3))
        solver.minimize(goal)
        if solver.getInfo().primal_solution_status != _FEASIBLE:
            break
        best = [first + round(moment * SECOND) for moment in solver.vals(times)]
        solver.addConstr(goal <= solver.getObjectiveValue() + _SLACK)
    return best


def _miss(solver: Any, begins: Any, windows: list[tuple[float, float]]) -> Any:
    """A variable for the seconds by which it lies outside the window that is chosen."""
    miss, (opens, closes) = solver.addVariable(0), windows[0]
    if len(windows) > 1:
        chosen = [solver.addBinary() for _ in windows]
        solver.addConstr(solver.qsum(chosen) == 1)
        opens, closes = (
            solver.qsum(end * is_chosen for end, is_chosen in zip(ends, chosen, strict=True))
            for ends in zip(*windows, strict=True)
        )
    solver.addConstr(begins + miss - opens >= 0)
    solver.addConstr(begins - miss - closes <= 0)
    return miss
