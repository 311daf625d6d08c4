"""When a zone must plan again although no event has come."""

from collections.abc import Iterator

from lastleg.model.plan import Plan
from lastleg.model.problem import Problem, travel_for
from lastleg.model.zone import Zone
from lastleg.online.learning import next_look
from lastleg.online.state import ZoneState

# A report that is this late is taken to mean that the vehicle is behind.
_GRACE_TICKS = 2


def next_replan(zone: Zone, state: ZoneState, problem: Problem, plan: Plan) -> int | None:
    ticks = [*_reasons(zone, state, problem, plan)]
    return max(min(ticks), problem.now + 1) if ticks else None


def _reasons(zone: Zone, state: ZoneState, problem: Problem, plan: Plan) -> Iterator[int]:
    now, horizon = problem.now, problem.policy.horizon
    yield from (entry.retry_at for entry in plan.deferred if entry.retry_at is not None)
    # A forecast cell or a shift comes into view.
    yield from (max(cell.time - horizon, now + horizon // 4) for cell in state.forecast if cell.time > problem.end)
    yield from (
        run.visits[0].arrive - horizon // 2 for run in state.runs.values() if run.visits[0].arrive > problem.end
    )
    if not problem.policy.round_trips and _ends_away_from_home(state, problem):
        yield now + horizon // 2
    if zone.policy.learning and (tick := next_look(state, now, zone.policy.learning)) is not None:
        yield tick


def _ends_away_from_home(state: ZoneState, problem: Problem) -> bool:
    travel = travel_for(problem)
    out = [run for run in state.runs.values() if run.visits[-1].node not in travel.stores and not run.stranded]
    home_ticks = travel.nearest_stores([run.visits[-1].node for run in out])[1]
    return any(
        run.vehicle.max_fuel is not None or (problem.policy.weights.away > 0 and ticks <= problem.policy.horizon)
        for run, ticks in zip(out, home_ticks, strict=True)
    )


def next_due(zone: Zone, state: ZoneState) -> int | None:
    """The next tick at which something is to be done: a new plan, or a look at whether a report is overdue."""
    ticks = [] if state.replan_at is None else [state.replan_at]
    for run in state.runs.values() if zone.tracking == "reported" else []:
        if actions := run.actions:
            # The longer a vehicle has been silent, the less often its plan is moved on.
            silence = state.time - run.heard if run.silent else 0
            ticks.append(actions[0].time + max(_GRACE_TICKS, silence))
    return min(ticks, default=None)


def next_wake(zone: Zone, state: ZoneState) -> int | None:
    """On a wall clock: the next tick with something to do, or with an assumed action to announce."""
    runs = state.runs.values() if zone.tracking == "assumed" else []
    ticks = [action.time + 1 for run in runs for action in run.actions[:1]]
    return min((tick for tick in [*ticks, next_due(zone, state)] if tick is not None), default=None)
