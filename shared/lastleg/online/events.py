"""What each event does to a zone's state. One that cannot be used raises `InputError` before changing anything."""

from collections.abc import Mapping

from lastleg.maps import RoadChange
from lastleg.model import events as kinds
from lastleg.model.events import Event
from lastleg.model.reasons import Refusal
from lastleg.model.records import OrderRecord
from lastleg.model.zone import Zone
from lastleg.online.commands import orders, shifts, vehicles
from lastleg.online.intake.parsing import check_event
from lastleg.online.learning.demand import note_order
from lastleg.online.output.read_models import closed_record
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.confirmations import confirm
from lastleg.online.tracking.failures import fail
from lastleg.online.tracking.reports import take_report
from lastleg.online.tracking.undoing import undo_delivery, undo_pickup


def apply(zone: Zone, state: ZoneState, event: Event, outbox: Outbox, history: Mapping[str, OrderRecord]) -> None:
    """`history` has the records of its `orders_to_recall`."""
    check_event(zone, event)  # once more, since the zone may have been updated after the event was accepted
    match event:
        case kinds.OrderHandled():
            return confirm(zone, state, event, outbox)
        case kinds.VehicleReported():
            return take_report(zone, state, event)
        case kinds.OrderPlaced():
            _place(zone, state, event)
        case kinds.OrderCancelled():
            orders.cancel(zone, state, event.order, outbox)
        case kinds.OrderUpdated():
            orders.correct(zone, state, event, outbox)
        case kinds.OrderPinned() | kinds.OrderUnpinned():
            orders.pin(state, event)
        case kinds.OrderDeclined():
            orders.decline(state, event)
        case kinds.OrderFailed():
            fail(zone, state, event, outbox)
        case kinds.OrderUndone(report="picked_up"):
            undo_pickup(state, event.order, outbox)
        case kinds.OrderUndone():
            just_closed = outbox.closed.get(event.order)
            record = closed_record(zone, just_closed) if just_closed else history.get(event.order)
            undo_delivery(zone, state, event.order, record, outbox)
        case kinds.VehicleUpdated():
            vehicles.update(zone, state, event)
        case kinds.VehiclePaused():
            vehicles.set_paused(state, event)
        case kinds.VehicleJoined():
            shifts.join(zone, state, event)
        case kinds.VehicleGone():
            shifts.remove(state, event, outbox)
        case kinds.ForecastReplaced():
            state.forecast = [cell for cell in event.forecast if cell.time >= state.time]
        case kinds.RoadSwitched() | kinds.RoadSlowed():
            _change_road(zone, state, event)
    return state.replan()


def _place(zone: Zone, state: ZoneState, event: kinds.OrderPlaced) -> None:
    if event.order.id in state.orders:
        raise Refusal("placed_before", f"order.id: {event.order.id!r} was placed before")
    order = event.dated_order
    entry = orders.admitted(zone, state, OpenOrder(order=order, since=min(order.waiting_since, state.time)))
    state.orders[order.id] = entry
    if zone.policy.learning:
        state.demand = note_order(state.demand, entry.order, state.time, zone.policy.learning)


def _change_road(zone: Zone, state: ZoneState, event: kinds.RoadSwitched | kinds.RoadSlowed) -> None:
    ways = {(event.source, event.target)} | (set() if zone.network.directed else {(event.target, event.source)})
    unchanged = RoadChange(source=event.source, target=event.target)
    road = next((road for road in state.roads if (road.source, road.target) in ways), unchanged)
    state.roads = [other for other in state.roads if other is not road]
    if event.type != "road.reopened":
        change = {"slowdown": event.slowdown} if isinstance(event, kinds.RoadSlowed) else {"closed": True}
        state.roads.append(road.model_copy(update=change))
