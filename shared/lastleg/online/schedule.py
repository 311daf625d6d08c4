"""Gives a route new times, and leaves its stops as they are."""

import math

from lastleg.model.plan import Action, Visit
from lastleg.model.timeline import bundled
from lastleg.model.zone import Zone
from lastleg.online.learning.kitchens import expected_ready
from lastleg.online.state import ZoneState
from lastleg.online.vehicle_state import VehicleState


def rescheduled(zone: Zone, state: ZoneState, tracked: VehicleState, arrival: float | None = None) -> VehicleState:
    """Everything as early as it can be, and no action before the state's time. `arrival` is at the first visit."""
    old, travel, vehicle = tracked.visits, state.travel(zone), tracked.vehicle
    arrive = old[0].arrive if arrival is None else math.ceil(arrival - 1e-9)
    if arrival is not None:
        head_start = min(max(arrive - arrival, 0), 1 - 1e-9) if old[0].passing else 0
        vehicle = vehicle.model_copy(update={"available_from": arrive, "head_start": head_start})
    visits, left, driven, credit = list[Visit](), arrive, 0.0, vehicle.head_start
    for number, visit in enumerate(old):
        if number > 0:
            step = travel.step(old[number - 1].node, visit.node)
            if step is None:  # the road has closed, and a new plan is on its way
                step = (visit.arrive - (old[number - 1].depart or 0)) * vehicle.speed_factor
            driven += step
            arrive = left + travel.leg_ticks(driven, vehicle.speed_factor, credit)
        if visit.passing:
            visits.append(
                visit if visit.arrive == arrive else Visit(node=visit.node, arrive=arrive, depart=arrive, passing=True)
            )
            continue
        arrived = min(arrive, vehicle.arrived) if number == 0 and vehicle.arrived is not None else arrive
        actions = _timed(zone, state, visit.actions, arrived, max(arrive, state.time))
        left = max([arrive, *(action.time + zone.policy.service.after(action.kind) for action in actions)])
        if number == 0 and vehicle.busy_until is not None:
            left = max(left, vehicle.busy_until)
        if not actions and visit.depart is not None and visit.depart > visit.arrive:  # the plan has it wait here
            left = max(left, visit.depart)
        visits.append(
            Visit(node=visit.node, arrive=arrive, depart=None if visit.depart is None else left, actions=actions)
        )
        driven, credit = 0.0, credit * (number == 0)
    moved = tracked.changed(vehicle=vehicle, visits=visits)
    return moved.changed(drift=tracked.drift + moved.free_at - tracked.free_at)


def _timed(zone: Zone, state: ZoneState, actions: list[Action], arrived: int, clock: int) -> list[Action]:
    timed = []
    for action in actions:
        clock = max(clock, arrived + zone.policy.service.before(action.kind))
        if action.kind == "pickup":
            clock = max(clock, expected_ready(state, state.orders[action.order]))
        timed.append(Action(kind=action.kind, order=action.order, time=clock))
    return timed if zone.policy.mix_stores else bundled(timed)
