"""Takes a vehicle's own word for where it is, what it has done and how much fuel it has."""

import math

from lastleg.errors import InputError
from lastleg.model.events import OrderHandled, VehicleReported
from lastleg.model.plan import Action, Visit
from lastleg.model.zone import Zone
from lastleg.online.lookup import open_order, vehicle_named
from lastleg.online.outbox import Outbox
from lastleg.online.progress import record_action
from lastleg.online.state import FuelGauge, OpenOrder, VehicleState, ZoneState
from lastleg.online.tracking.map_matching import match_position

_KEPT = 0.8  # of the earlier fuel reports' weight, at each new one
_BELIEVABLE_DRAIN = 3  # a steeper fall is a faulty reading, and says nothing of the next trip


def report(zone: Zone, state: ZoneState, event: VehicleReported) -> None:
    tracked = before = vehicle_named(state, event.vehicle)
    if event.fuel is not None and tracked.vehicle.max_fuel is None:
        raise InputError(f"fuel: {event.vehicle!r} has no max_fuel")
    if event.at is not None and (found := match_position(tracked, event.at, state.time, state.travel(zone))):
        # Before its shift a vehicle may be anywhere, and still starts no sooner.
        not_begun = tracked.vehicle.arrived is None and tracked.visits[0].arrive > state.time
        tracked = _moved_to(
            tracked, found[0], max(found[1], tracked.visits[0].arrive) if not_begun else found[1], not_begun
        )
    if event.fuel is not None:
        reserve = max(zone.policy.fuel_reserve, zone.policy.final_fuel_reserve)
        tracked = _with_fuel(tracked, event.fuel, state.time if event.time is None else event.time, state.time, reserve)
    if tracked.vehicle != before.vehicle:
        state.replan()
    state.fleet[event.vehicle] = tracked.model_copy(update={"heard": state.time, "silent": False})


def _moved_to(tracked: VehicleState, node: str, tick: int, not_begun: bool = False) -> VehicleState:
    """It stands there until its next plan."""
    changes = {
        "at": node,
        "available_from": tick,
        "arrived": None if not_begun else tick,
        "busy_until": None,
        "head_start": 0,
    }
    visits = [Visit(node=node, arrive=tick, depart=None)]
    return tracked.model_copy(
        update={"vehicle": tracked.vehicle.model_copy(update=changes), "visits": visits, "unannounced": True}
    )


def _with_fuel(tracked: VehicleState, level: float, time: int, now: int, reserve: int) -> VehicleState:
    """Plans count fuel in ticks, so a vehicle that drains faster is planned as one with a smaller tank."""
    gauge = tracked.gauge or FuelGauge(tank=tracked.vehicle.max_fuel or 0, level=level, time=time)
    changes, burnt, ticks = {"level": level, "time": time}, gauge.level - level, time - gauge.time
    if 0 < burnt <= _BELIEVABLE_DRAIN * ticks:
        changes |= {"burnt": _KEPT * gauge.burnt + burnt, "ticks": _KEPT * gauge.ticks + ticks}
    gauge = gauge.model_copy(update=changes)
    tank = max(math.floor(gauge.tank / gauge.drain + 1e-9), reserve)
    on_the_way = 0 if tracked.vehicle.arrived is None else tracked.visits[0].arrive - now
    fuel = min(max(math.floor(level / gauge.drain + 1e-9) - on_the_way, 0), tank)
    if (fuel, tank) == (tracked.vehicle.fuel_left, tracked.vehicle.max_fuel):
        return tracked.model_copy(update={"gauge": gauge})
    return tracked.model_copy(
        update={"gauge": gauge, "vehicle": tracked.vehicle.model_copy(update={"fuel": fuel, "max_fuel": tank})}
    )


def confirm(zone: Zone, state: ZoneState, event: OrderHandled, outbox: Outbox) -> None:
    """A pickup, delivery or return has really happened, whatever the plan said."""
    tracked, now, picked_up = vehicle_named(state, event.vehicle), state.time, event.type == "order.picked_up"
    entry = _handled_order(zone, state, event)
    action = Action(kind="pickup" if picked_up else "dropoff", order=event.order, time=now)
    node = entry.order.store if picked_up else entry.order.customer
    if (tracked.visits[0].node, tracked.visits[0].arrive) != (node, now):
        tracked = _moved_to(tracked, node, now)
    as_planned = action in tracked.visits[0].actions
    state.orders[event.order], state.fleet[event.vehicle] = entry, _after(zone, tracked, action, as_planned)
    state.cancelled = {name: other for name, other in state.cancelled.items() if name != event.order}
    if not as_planned:
        state.unplan(event.order)
        state.replan()
    # A late report keeps its own time, but cannot come before what is already known.
    time = min(max(now if event.time is None else event.time, entry.since), now)
    record_action(state, action.model_copy(update={"time": time}), event.vehicle, outbox)


def _handled_order(zone: Zone, state: ZoneState, event: OrderHandled) -> OpenOrder:
    """A cancellation may have crossed with the vehicle's report, in either direction."""
    if event.type == "order.picked_up" and event.order in state.cancelled:
        return state.cancelled[event.order].turned_back(state.time, zone.policy.horizon)
    entry = open_order(state, event.order)
    if entry.carrier != (None if event.type == "order.picked_up" else event.vehicle):
        where = "not picked up yet" if entry.carrier is None else f"on board {entry.carrier}"
        raise InputError(f"order: {event.order!r} is {where}")
    if event.type == "order.returned" and not entry.returning:
        raise InputError(f"order: {event.order!r} is not cancelled; cancel it before returning it")
    if event.type == "order.delivered" and entry.returning:
        order = entry.order.model_copy(update={"customer": entry.was_for})
        return entry.model_copy(update={"order": order, "was_for": None})
    return entry


def _after(zone: Zone, tracked: VehicleState, action: Action, as_planned: bool) -> VehicleState:
    service, vehicle = zone.policy.service, tracked.vehicle
    arrived = action.time if vehicle.arrived is None else vehicle.arrived
    changes = {
        "carrying": [name for name in vehicle.carrying if name != action.order]
        + [action.order] * (action.kind == "pickup"),
        "arrived": min(arrived, action.time - service.before(action.kind)),
        "busy_until": max(vehicle.busy_until or action.time, action.time + service.after(action.kind)),
    }
    standing = [Visit(node=vehicle.at, arrive=action.time, depart=None)]
    return tracked.model_copy(
        update={
            "vehicle": vehicle.model_copy(update=changes),
            "visits": tracked.without(lambda planned: planned == action).visits if as_planned else standing,
            "unannounced": tracked.unannounced or not as_planned,
            "heard": action.time,
            "silent": False,
        }
    )
