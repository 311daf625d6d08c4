"""An order that could not be handed over. Its vehicle takes it back to its store."""

from lastleg.model.events import OrderFailed
from lastleg.model.plan import Action
from lastleg.model.reasons import Reason, Refusal
from lastleg.model.zone import Zone
from lastleg.online.commands import shifts
from lastleg.online.routes.lookup import known_vehicle, open_order, own_time, vehicle_named
from lastleg.online.state.order_timeline import noted, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking import silence
from lastleg.online.tracking.confirmations import infer_pickup, with_inferred_pickup
from lastleg.online.tracking.former_addresses import before_correction, former_address


def fail(zone: Zone, state: ZoneState, event: OrderFailed, outbox: Outbox) -> None:
    name, vehicle = event.order, event.vehicle
    known_vehicle(state, vehicle)
    if name not in state.orders and name in state.assumed_delivered:
        _take_delivery_back(state, event)
    elif name in state.cancelled or open_order(state, name).carrier is None:
        _load_unreported(zone, state, event, outbox)
    if (entry := state.orders[name]).carrier != vehicle:
        raise Refusal("on_board", f"order: {name!r} is on board {entry.carrier}")
    state.fleet[vehicle] = silence.taken_back(silence.note_heard(zone, state, state.fleet[vehicle]))
    reason = Reason("not_handed_over", event.reason or "it could not be handed over")
    time = own_time(state, event, entry.since)
    if former := former_address(state, entry, "customer", event):
        overtaken = Reason("not_handed_over.former_address", reason.text + before_correction("customer"))
        state.orders[name] = noted(state, entry, "failed", time, vehicle, overtaken, former.node)
        return
    if entry.returning:  # a cancellation, or the dispatcher's own word, has crossed with it
        state.orders[name] = noted(state, entry, "failed", time, vehicle, reason)
        return
    state.unplan(name)
    state.orders[name] = entry.turned_back(time, zone.policy).changed(failure=reason)
    tell_status(state, outbox, name, "failed", time, vehicle=vehicle, reason=reason)


def _take_delivery_back(state: ZoneState, event: OrderFailed) -> None:
    """Under assumed tracking, a driver's word mostly comes after the tick of the drop-off."""
    entry = state.assumed_delivered[event.order]
    if entry.carrier != event.vehicle:
        raise Refusal("wrong_stage", f"order: {event.order!r} was delivered by {entry.carrier}")
    _put_on_board(state, event)
    state.orders[event.order] = entry
    state.assumed_delivered = {name: other for name, other in state.assumed_delivered.items() if name != event.order}


def _load_unreported(zone: Zone, state: ZoneState, event: OrderFailed, outbox: Outbox) -> None:
    """The report of its pickup was forgotten, or is still on its way."""
    name, vehicle = event.order, event.vehicle
    if zone.tracking == "assumed":
        raise Refusal("wrong_stage", f"order: {name!r} has not been picked up; cancel it, or decline it")
    _put_on_board(state, event)
    if name in state.cancelled:
        state.orders[name] = state.cancelled[name].turned_back(state.time, zone.policy)
        state.cancelled = {other: entry for other, entry in state.cancelled.items() if other != name}
    state.unplan(name)
    attempt = Action(kind="dropoff", order=name, time=own_time(state, event, state.orders[name].order.waiting_since))
    picked_up = infer_pickup(zone, state, state.fleet[vehicle], attempt, outbox)
    state.fleet[vehicle] = with_inferred_pickup(zone, state, state.fleet[vehicle], name, picked_up)
    state.orders[name] = state.orders[name].loaded_on(vehicle, picked_up)


def _put_on_board(state: ZoneState, event: OrderFailed) -> None:
    departure = None if event.vehicle in state.fleet else state.departed[event.vehicle]
    if departure and departure.broke_down:
        raise Refusal(
            "not_in_zone", f"vehicle: {event.vehicle!r} has broken down, and cannot take {event.order!r} back"
        )
    tracked = shifts.called_back(state, event.vehicle) if departure else vehicle_named(state, event.vehicle)
    state.fleet[event.vehicle] = tracked.with_remaining(carrying=(*tracked.carrying, event.order))
