"""Gives a route new times, and leaves its stops as they are."""

import math
from collections.abc import Iterator

from lastleg.maps import Profile
from lastleg.model.order import has_time_limits
from lastleg.model.plan import Action, BreakTaken, Visit
from lastleg.model.timeline.driving import drive, legs
from lastleg.model.timeline.stay import Stay, bundled
from lastleg.model.vehicle import Position
from lastleg.model.zone import Zone
from lastleg.online.learning.prep_delay import expected_ready
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState


def rescheduled(zone: Zone, state: ZoneState, tracked: VehicleState, arrival: float | None = None) -> VehicleState:
    """Everything as early as it can be, and no action before the state's time. `arrival` is at the first visit."""
    old, travel, position = tracked.visits, state.travel(zone), tracked.position
    arrive = old[0].arrive if arrival is None else math.ceil(arrival - 1e-9)
    if arrival is not None:
        head_start = min(max(arrive - arrival, 0), 1 - 1e-9) if old[0].passing else 0
        position = position.model_copy(update={"available_from": arrive, "head_start": head_start})
    openings, may_wait = (rest.window[0] for rest in tracked.remaining.breaks), may_wait_after_work(state, tracked)

    def reached(visit: Visit, arrive: int, starting: Position | None = None) -> Visit:
        if visit.passing:
            return (
                visit if visit.arrive == arrive else Visit(node=visit.node, arrive=arrive, depart=arrive, passing=True)
            )
        stay = state.stay(zone, arrive, starting)
        # The plan may have put its first action off, so that its day is short enough.
        not_before = visit.actions[0].time if starting and visit.actions and tracked.may_begin_late else state.time
        actions, breaks = _retimed(zone, state, tracked.profile, stay, visit, openings, not_before)
        depart = None if visit.depart is None else stay.free
        if visit.depart is not None and (not actions or may_wait) and visit.depart > work_ends(zone, state, visit):
            depart = max(stay.free, visit.depart)  # the plan has it wait here
        return Visit(node=visit.node, arrive=arrive, depart=depart, actions=actions, breaks=breaks)

    visits = [reached(old[0], arrive, position)]
    for leg in legs(old):
        left = visits[-1].depart or 0
        parts = drive(travel, tracked.profile, leg, left, position.head_start if len(visits) == 1 else 0)
        visits += [reached(visit, left + part.ticks) for visit, part in zip(leg[1:], parts, strict=True)]
    moved = tracked.changed(position=position, visits=visits)
    return moved.changed(drift=tracked.drift + moved.free_at - tracked.free_at)


def may_wait_after_work(state: ZoneState, tracked: VehicleState) -> bool:
    """Whether its route may wait on purpose after an action: for a window further on, or for the end of its shift."""
    return tracked.spec.end is not None or any(
        has_time_limits(state.orders[action.order].order) for action in tracked.actions
    )


def work_ends(zone: Zone, state: ZoneState, visit: Visit) -> int:
    return state.stay(zone, visit.arrive).through(visit).free


def _retimed(
    zone: Zone, state: ZoneState, profile: Profile, stay: Stay, visit: Visit, openings: Iterator[int], not_before: int
) -> tuple[list[Action], list[BreakTaken]]:
    """Its breaks keep their places among its actions. `openings` are those of the route's breaks, in turn."""
    actions, breaks, pending = list[Action](), list[BreakTaken](), list(visit.breaks)

    def rest(earliest: int) -> None:
        planned = pending.pop(0)
        breaks.append(BreakTaken(time=max(earliest, next(openings, planned.time)), ticks=planned.ticks))
        stay.do(breaks[-1])

    for action in visit.actions:
        while pending and pending[0].time + pending[0].ticks <= action.time:
            rest(stay.free_before(action))
        time = stay.earliest(action, max(_not_before(zone, state, profile, action), not_before))
        actions.append(Action(kind=action.kind, order=action.order, time=time))
        stay.do(actions[-1])
    while pending:
        rest(stay.free)
    return actions if zone.policy.mix_stores or breaks else bundled(actions, state.order), breaks


def _not_before(zone: Zone, state: ZoneState, profile: Profile, action: Action) -> int:
    """The plan may have put a pickup off, to shorten its ride or to spare a wait for its slot."""
    if action.kind != "pickup":
        return state.time
    entry = state.orders[action.order]
    order, earliest = entry.order, max(state.time, expected_ready(state, entry))
    if order.max_ride is not None:
        return max(earliest, action.time)
    return max(earliest, min(action.time, state.leave_by(zone, order, profile, earliest)))
