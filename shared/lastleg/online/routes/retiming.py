"""Gives a route new times, and leaves its stops as they are."""

import math
from collections.abc import Iterator

from lastleg.model.order import has_time_limits
from lastleg.model.plan import Action, BreakTaken, Visit
from lastleg.model.timeline.driving import drive, legs
from lastleg.model.timeline.energy import bundled
from lastleg.model.vehicle import Vehicle
from lastleg.model.windows import next_open
from lastleg.model.zone import Zone
from lastleg.online.learning.prep_delay import expected_ready
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState


def rescheduled(zone: Zone, state: ZoneState, tracked: VehicleState, arrival: float | None = None) -> VehicleState:
    """Everything as early as it can be, and no action before the state's time. `arrival` is at the first visit."""
    old, travel, vehicle = tracked.visits, state.travel(zone), tracked.vehicle
    arrive = old[0].arrive if arrival is None else math.ceil(arrival - 1e-9)
    if arrival is not None:
        head_start = min(max(arrive - arrival, 0), 1 - 1e-9) if old[0].passing else 0
        vehicle = vehicle.model_copy(update={"available_from": arrive, "head_start": head_start})
    openings, is_timed = (rest.window[0] for rest in vehicle.breaks), has_timed_orders(state, tracked)

    def reached(visit: Visit, arrive: int, starting: Vehicle | None = None) -> Visit:
        if visit.passing:
            return (
                visit if visit.arrive == arrive else Visit(node=visit.node, arrive=arrive, depart=arrive, passing=True)
            )
        arrived = arrive if starting is None or starting.arrived is None else min(arrive, starting.arrived)
        stay = _Stay(zone, state, arrived, arrive, starting)
        actions, breaks = stay.retime(visit, openings)
        depart = None if visit.depart is None else stay.free
        if visit.depart is not None and (not actions or is_timed) and visit.depart > work_ends(zone, state, visit):
            depart = max(stay.free, visit.depart)  # the plan has it wait here
        return Visit(node=visit.node, arrive=arrive, depart=depart, actions=actions, breaks=breaks)

    visits = [reached(old[0], arrive, vehicle)]
    for leg in legs(old):
        left = visits[-1].depart or 0
        parts = drive(travel, tracked.profile, leg, left, vehicle.head_start if len(visits) == 1 else 0)
        visits += [reached(visit, left + part.ticks) for visit, part in zip(leg[1:], parts, strict=True)]
    moved = tracked.changed(vehicle=vehicle, visits=visits)
    return moved.changed(drift=tracked.drift + moved.free_at - tracked.free_at)


def has_timed_orders(state: ZoneState, tracked: VehicleState) -> bool:
    """Then its route may wait on purpose after an action, so as to do its waiting at a store."""
    return any(has_time_limits(state.orders[action.order].order) for action in tracked.actions)


def work_ends(zone: Zone, state: ZoneState, visit: Visit) -> int:
    service = zone.policy.service
    actions = (a.time + state.orders[a.order].order.service(a.kind) + service.after(a.kind) for a in visit.actions)
    return max([visit.arrive, *actions, *(rest.time + rest.ticks for rest in visit.breaks)])


class _Stay:
    """One visit, timed anew. `starting` is the vehicle, if it is there already."""

    def __init__(self, zone: Zone, state: ZoneState, arrived: int, arrive: int, starting: Vehicle | None) -> None:
        self._policy, self._state, self._arrived = zone.policy, state, arrived
        self._clock, self.free = max(arrive, state.time), arrive
        if starting is not None:
            self._clock = max(self._clock, starting.working_until or self._clock)
            self.free = max(arrive, starting.busy_until or arrive, starting.working_until or arrive)

    def retime(self, visit: Visit, openings: Iterator[int]) -> tuple[list[Action], list[BreakTaken]]:
        """Its breaks keep their places among its actions. `openings` are those of the route's breaks, in turn."""
        actions, breaks, pending = list[Action](), list[BreakTaken](), list(visit.breaks)
        for action in visit.actions:
            while pending and pending[0].time + pending[0].ticks <= action.time:
                breaks.append(
                    self._rest(pending.pop(0), openings, self._arrived + self._policy.service.before(action.kind))
                )
            actions.append(self._act(action))
        breaks += [self._rest(rest, openings, self.free) for rest in pending]
        if not self._policy.mix_stores and not breaks:
            actions = bundled(actions, (self._state.orders[action.order].order for action in actions))
        return actions, breaks

    def _rest(self, rest: BreakTaken, openings: Iterator[int], earliest: int) -> BreakTaken:
        time = max(self.free, earliest, next(openings, rest.time))
        self.free = time + rest.ticks
        self._clock = max(self._clock, self.free)
        return BreakTaken(time=time, ticks=rest.ticks)

    def _act(self, action: Action) -> Action:
        entry, service = self._state.orders[action.order], self._policy.service
        time = max(self._clock, self._arrived + service.before(action.kind))
        if action.kind == "pickup":
            time = max(time, expected_ready(self._state, entry))
            if entry.order.max_ride is not None:  # the plan may have put it off for that
                time = max(time, action.time)
        time = next_open(entry.order.windows(action.kind), time)
        self._clock = time + entry.order.service(action.kind)
        self.free = max(self.free, self._clock + service.after(action.kind))
        return Action(kind=action.kind, order=action.order, time=time)
