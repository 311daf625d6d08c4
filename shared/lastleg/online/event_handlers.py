"""What each event does to a zone's state. One that cannot be used raises `InputError` before changing anything."""

from lastleg.errors import InputError
from lastleg.maps import RoadChange, index_of
from lastleg.model import events as kinds
from lastleg.model.events import Event
from lastleg.model.map_checks import snap_new_vehicle, snap_order
from lastleg.model.plan import Visit
from lastleg.model.zone import Zone
from lastleg.online.learning.demand import note_order
from lastleg.online.lookup import open_order, vehicle_named
from lastleg.online.outbox import Outbox
from lastleg.online.state import OpenOrder, VehicleState, ZoneState
from lastleg.online.tracking import reports
from lastleg.validation import limits


def apply(zone: Zone, state: ZoneState, event: Event, outbox: Outbox) -> None:
    match event:
        case kinds.OrderHandled():
            return reports.confirm(zone, state, event, outbox)
        case kinds.VehicleReported():
            return reports.report(zone, state, event)
        case kinds.OrderPlaced():
            _place(zone, state, event)
        case kinds.OrderCancelled():
            _cancel(zone, state, event.order, outbox)
        case kinds.OrderUpdated():
            _reschedule(state, event)
        case kinds.VehicleJoined():
            _join(zone, state, event)
        case kinds.VehicleGone():
            _remove(state, event, outbox)
        case kinds.ForecastReplaced():
            state.forecast = [cell for cell in event.forecast if cell.time >= state.time]
        case kinds.RoadSwitched() | kinds.RoadSlowed():
            _change_road(zone, state, event)
    return state.replan()


def _place(zone: Zone, state: ZoneState, event: kinds.OrderPlaced) -> None:
    if event.order.id in state.orders:
        raise InputError(f"order.id: {event.order.id!r} was placed before")
    if len(state.orders) >= limits.OPEN_ORDERS:
        raise InputError(f"the zone has {limits.OPEN_ORDERS:,} open orders, which is the limit")
    stores = set(state.extra_stores)
    order = snap_order(index_of(zone.network), event.dated_order, stores)
    state.orders[order.id], state.extra_stores = (
        OpenOrder(order=order, since=min(order.waiting_since, state.time)),
        sorted(stores),
    )
    if zone.policy.learning:
        state.demand = note_order(state.demand, order, state.time, zone.policy.learning)


def _cancel(zone: Zone, state: ZoneState, name: str, outbox: Outbox) -> None:
    entry = open_order(state, name)
    if entry.returning:
        raise InputError(f"order: {name!r} is cancelled already")
    state.unplan(name)
    if entry.carrier is None:
        del state.orders[name]
        if zone.tracking == "reported":
            state.cancelled = state.cancelled | {name: entry.model_copy(update={"since": state.time})}
        outbox.add_order_update(name, "cancelled", state.time)
        return
    state.orders[name] = entry.turned_back(state.time, zone.policy.horizon)
    reason = f"on board {entry.carrier}, which takes it back to {entry.order.store}"
    outbox.add_order_update(name, "cancelled", state.time, vehicle=entry.carrier, reason=reason)


def _reschedule(state: ZoneState, event: kinds.OrderUpdated) -> None:
    entry = open_order(state, event.order)
    order = entry.order.model_copy(update=event.model_dump(include={"ready", "due"}))
    if entry.carrier is None and order.ready > entry.order.ready:
        state.unplan(order.id)
    state.orders[order.id] = entry.model_copy(update={"order": order})


def _join(zone: Zone, state: ZoneState, event: kinds.VehicleJoined) -> None:
    if event.vehicle.id in state.fleet:
        raise InputError(f"vehicle.id: {event.vehicle.id!r} is in the zone already")
    if len(state.fleet) >= limits.VEHICLES:
        raise InputError(f"the zone has {limits.VEHICLES:,} vehicles, which is the limit")
    vehicle = snap_new_vehicle(index_of(zone.network), event.vehicle, zone.policy)
    state.fleet[vehicle.id] = VehicleState.standing(vehicle, state.time).model_copy(update={"unannounced": True})


def _remove(state: ZoneState, event: kinds.VehicleGone, outbox: Outbox) -> None:
    """A vehicle that leaves first delivers what it carries. What a broken one carries is picked up anew."""
    tracked, name = vehicle_named(state, event.vehicle), event.vehicle
    if event.type == "vehicle.left" and tracked.vehicle.carrying:
        tracked = tracked.without(lambda action: action.order not in tracked.vehicle.carrying)
        vehicle = tracked.vehicle.model_copy(update={"available_until": state.time - 1})
        state.fleet[name] = tracked.model_copy(update={"vehicle": vehicle})
        return
    del state.fleet[name]
    last_seen = [Visit(node=tracked.vehicle.at, arrive=tracked.visits[0].arrive, depart=None)]
    outbox.add_route_update(state, name, last_seen, state.time, state=event.type.removeprefix("vehicle."))
    for order in tracked.vehicle.carrying:
        entry, where = state.orders.pop(order), f"its goods are on {name}, which broke down near {tracked.vehicle.at}"
        if entry.returning:
            outbox.add_order_update(order, "cancelled", state.time, vehicle=name, reason=f"not returned: {where}")
        else:
            state.orders[order] = OpenOrder(order=entry.order, since=state.time)
            reason = f"{where}; it will be picked up at {entry.order.store} again"
            outbox.add_order_update(order, "reopened", state.time, vehicle=name, reason=reason)


def _change_road(zone: Zone, state: ZoneState, event: kinds.RoadSwitched | kinds.RoadSlowed) -> None:
    ways = {(event.source, event.target)} | (set() if zone.network.directed else {(event.target, event.source)})
    unchanged = RoadChange(source=event.source, target=event.target)
    road = next((road for road in state.roads if (road.source, road.target) in ways), unchanged)
    state.roads = [other for other in state.roads if other is not road]
    if event.type != "road.reopened":
        change = {"slowdown": event.slowdown} if isinstance(event, kinds.RoadSlowed) else {"closed": True}
        state.roads.append(road.model_copy(update=change))
