"""Moves vehicles along their routes as time passes, and orders from P to D to delivered (the paper's steps 2 and 3)."""

from itertools import pairwise

from lastleg.maps import TravelTimes
from lastleg.model.plan import Action, Visit
from lastleg.model.policy import Service
from lastleg.model.timeline import fuel_levels, stretches
from lastleg.model.zone import Zone
from lastleg.online.outbox import Outbox
from lastleg.online.state import VehicleState, ZoneState


def advance(zone: Zone, state: ZoneState, tick: int, outbox: Outbox, assume: bool) -> None:
    """Lets the ticks before `tick` happen. Unless actions are assumed, a vehicle goes no further than its next one."""
    if tick <= state.time:
        return
    travel, done = state.travel(zone), []
    state.time = tick
    for name, tracked in state.fleet.items():
        if tracked.visits[0].arrive >= tick or (tracked.is_idle and tracked.vehicle.max_fuel is None):
            continue
        if not assume and tracked.actions and tracked.actions[0].time < tick:
            tracked = _held_at_next_action(tracked)
            state.replan()
        done += [(action, name) for action in tracked.actions if action.time < tick]
        state.fleet[name] = _moved(tracked, tick, travel, zone.policy.service)
    for action, name in sorted(done, key=lambda entry: entry[0].time):
        record_action(state, action, name, outbox)
    state.forecast = [cell for cell in state.forecast if cell.time >= tick]
    # Reports can come late, so what they may be about is remembered for a horizon more.
    long_ago = tick - (zone.policy.horizon if zone.tracking == "reported" else 0)
    state.cancelled = {name: entry for name, entry in state.cancelled.items() if entry.since >= long_ago}
    _retire(state, long_ago)


def record_action(state: ZoneState, action: Action, vehicle: str, outbox: Outbox) -> None:
    entry = state.orders[action.order]
    if action.kind == "pickup":
        state.orders[action.order] = entry.model_copy(update={"carrier": vehicle, "since": action.time})
        outbox.add_order_update(action.order, "picked_up", action.time, vehicle=vehicle)
    else:
        del state.orders[action.order]
        outbox.add_order_update(
            action.order, "returned" if entry.returning else "delivered", action.time, vehicle=vehicle
        )


def _retire(state: ZoneState, off_before: int) -> None:
    """Forgets the vehicles whose shift and work are over. One with a tank is first seen to a store."""
    for name, tracked in list(state.fleet.items()):
        vehicle = tracked.vehicle
        is_off = vehicle.available_until is not None and vehicle.available_until < off_before
        is_free = is_off and not (vehicle.carrying or tracked.unannounced or tracked.actions)
        if is_free and (tracked.is_idle or vehicle.max_fuel is None):
            del state.fleet[name]


def from_tick(visits: list[Visit], tick: int) -> list[Visit]:
    """The part of a route that can still be changed at `tick`. A vehicle between nodes is bound for the next one."""
    index = next(
        number
        for number, visit in enumerate(visits)
        if visit.depart is None or visit.depart >= tick + (visit.passing and number > 0)
    )
    first = visits[index]
    if first.arrive < tick:
        first = first.model_copy(update={"arrive": tick, "actions": [a for a in first.actions if a.time >= tick]})
    return [first, *visits[index + 1 :]]


def _held_at_next_action(tracked: VehicleState) -> VehicleState:
    index = next(number for number, visit in enumerate(tracked.visits) if visit.actions)
    waiting = tracked.visits[index].model_copy(update={"depart": None, "actions": []})
    return tracked.model_copy(
        update={"visits": [*tracked.visits[:index], waiting], "unannounced": True, "silent": True}
    )


def _moved(tracked: VehicleState, tick: int, travel: TravelTimes, service: Service) -> VehicleState:
    vehicle, visits = tracked.vehicle, from_tick(tracked.visits, tick)
    index = len(tracked.visits) - len(visits)
    here = tracked.visits[index]
    carrying = list(vehicle.carrying)
    for action in tracked.actions:
        if action.time < tick:
            carrying.append(action.order) if action.kind == "pickup" else carrying.remove(action.order)
    busy = [action.time + service.after(action.kind) for action in here.actions if action.time < tick]
    stays = index == 0
    changes = {
        "at": here.node,
        "available_from": visits[0].arrive,
        "carrying": carrying,
        "arrived": vehicle.arrived if stays and vehicle.arrived is not None else here.arrive,
        "busy_until": max(
            [*busy, *([vehicle.busy_until] if stays and vehicle.busy_until is not None else [])], default=None
        ),
        "head_start": _head_start(tracked, index, travel) if here.passing and not stays else 0,
    }
    if vehicle.max_fuel is not None:
        *_, (_, fuel) = fuel_levels(vehicle, stretches(tracked.visits, visits[0].arrive), travel.stores)
        changes["fuel"] = max(fuel, 0)
    return tracked.model_copy(update={"vehicle": vehicle.model_copy(update=changes), "visits": visits})


def _head_start(tracked: VehicleState, index: int, travel: TravelTimes) -> float:
    """Without it, every new plan would round the leg under way up once more."""
    start = max((number for number in range(index) if not tracked.visits[number].passing), default=0)
    steps = [travel.step(a.node, b.node) for a, b in pairwise(tracked.visits[start : index + 1])]
    if None in steps:  # a road that it has just driven is closed now
        return 0
    driven = sum(filter(None, steps)) - (tracked.vehicle.head_start if start == 0 else 0)
    return min(max(tracked.visits[index].arrive - (tracked.visits[start].depart or 0) - driven, 0), 1 - 1e-9)


def standing_at(tracked: VehicleState, tick: int) -> VehicleState:
    """A vehicle that starts no earlier than `tick`. `advance` skips idle vehicles, which are most of a large fleet."""
    if tracked.visits[0].arrive >= tick:
        return tracked
    arrived = tracked.visits[0].arrive if tracked.vehicle.arrived is None else tracked.vehicle.arrived
    vehicle = tracked.vehicle.model_copy(update={"available_from": tick, "arrived": arrived, "head_start": 0})
    return tracked.model_copy(update={"vehicle": vehicle, "visits": from_tick(tracked.visits, tick)})
