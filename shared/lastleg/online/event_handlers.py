"""What each event does to a zone's state. One that cannot be used raises `InputError` before changing anything."""

from lastleg.errors import InputError
from lastleg.maps import RoadChange, index_of
from lastleg.model import events as kinds
from lastleg.model.events import Event
from lastleg.model.map_checks import snap_order
from lastleg.model.zone import Zone
from lastleg.online import shifts
from lastleg.online.learning.demand import note_order
from lastleg.online.lookup import open_order
from lastleg.online.outbox import Outbox
from lastleg.online.schedule import rescheduled
from lastleg.online.state import OpenOrder, ZoneState
from lastleg.online.tracking.confirmations import confirm
from lastleg.online.tracking.reports import take_report
from lastleg.validation import limits


def apply(zone: Zone, state: ZoneState, event: Event, outbox: Outbox) -> None:
    match event:
        case kinds.OrderHandled():
            return confirm(zone, state, event, outbox)
        case kinds.VehicleReported():
            return take_report(zone, state, event)
        case kinds.OrderPlaced():
            _place(zone, state, event)
        case kinds.OrderCancelled():
            _cancel(zone, state, event.order, outbox)
        case kinds.OrderUpdated():
            _reschedule(zone, state, event)
        case kinds.VehicleJoined():
            shifts.join(zone, state, event)
        case kinds.VehicleGone():
            shifts.remove(zone, state, event, outbox)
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
    stores = set(state.addresses)
    order = snap_order(index_of(zone.network), event.dated_order, stores)
    state.orders[order.id], state.addresses = (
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
            state.cancelled = state.cancelled | {name: entry.changed(since=state.time)}
        outbox.add_order_update(name, "cancelled", state.time)
        return
    state.orders[name] = entry.turned_back(state.time, zone.policy.horizon)
    reason = f"on board {entry.carrier}, which takes it back to {entry.order.store}"
    outbox.add_order_update(name, "cancelled", state.time, vehicle=entry.carrier, reason=reason)


def _reschedule(zone: Zone, state: ZoneState, event: kinds.OrderUpdated) -> None:
    """A store that names a new `ready` is taken at its word, whatever its record."""
    entry = open_order(state, event.order)
    order = entry.order.model_copy(update=event.model_dump(include={"ready", "due"}))
    expected = entry.expected_ready if event.ready is None else event.ready
    state.orders[order.id] = entry.changed(order=order, expected_ready=expected)
    tracked = state.fleet.get(entry.assignment.vehicle or "") if entry.assignment else None
    if tracked and entry.carrier is None and order.ready > entry.order.ready:
        # It must not be taken as picked up before the next plan begins.
        later = rescheduled(zone, state, tracked)
        is_news = zone.tracking == "assumed" and later.visits != tracked.visits
        state.fleet[tracked.vehicle.id] = later.changed(unannounced=tracked.unannounced or is_news)


def _change_road(zone: Zone, state: ZoneState, event: kinds.RoadSwitched | kinds.RoadSlowed) -> None:
    ways = {(event.source, event.target)} | (set() if zone.network.directed else {(event.target, event.source)})
    unchanged = RoadChange(source=event.source, target=event.target)
    road = next((road for road in state.roads if (road.source, road.target) in ways), unchanged)
    state.roads = [other for other in state.roads if other is not road]
    if event.type != "road.reopened":
        change = {"slowdown": event.slowdown} if isinstance(event, kinds.RoadSlowed) else {"closed": True}
        state.roads.append(road.model_copy(update=change))
