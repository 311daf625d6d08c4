"""What people do to an open order: cancel it, correct it, pin it to a vehicle, or decline it."""

from typing import Any

from lastleg.maps import index_of
from lastleg.model.events import OrderDeclined, OrderPinned, OrderUnpinned, OrderUpdated
from lastleg.model.map_checks import snap_order
from lastleg.model.order import Order
from lastleg.model.reasons import Reason, Refusal
from lastleg.model.zone import Zone
from lastleg.online.routes.lookup import came_before, known_vehicle, open_order, own_moment, own_time, vehicle_named
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.routes.violations import overloading_orders
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.order_timeline import close, noted, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.zone import ZoneState
from lastleg.validation import limits

_ON_THE_WAY_BACK = ("ready", "due", "note", "customer_name")  # what can still be corrected


def admitted(zone: Zone, state: ZoneState, entry: OpenOrder) -> OpenOrder:
    """As one more of the zone's open orders."""
    if len(state.orders) >= limits.OPEN_ORDERS:
        raise Refusal("over_limit", f"the zone has {limits.OPEN_ORDERS:,} open orders, which is the limit")
    return _on_the_map(zone, state, entry)


def _on_the_map(zone: Zone, state: ZoneState, entry: OpenOrder) -> OpenOrder:
    """With its coordinates turned into nodes. A driver still needs the very address, so that is kept beside them."""
    pickups, given = set(state.addresses), entry.as_given
    order = snap_order(index_of(zone.network), given, pickups)
    state.addresses = sorted(pickups)
    differing = {
        end: getattr(given, end) for end in ("store", "customer") if getattr(given, end) != getattr(order, end)
    }
    return entry.changed(order=order, given=differing)


def cancel(zone: Zone, state: ZoneState, name: str, outbox: Outbox) -> None:
    entry = open_order(state, name)
    if entry.returning and entry.failure is None:
        raise Refusal("wrong_stage", f"order: {name!r} is cancelled already")
    state.unplan(name)
    if entry.carrier is None:
        tell_status(state, outbox, name, "cancelled", state.time)
        entry = close(state, outbox, name)
        if zone.tracking == "reported":
            state.cancelled = state.cancelled | {name: entry.changed(since=state.time)}
        return
    state.orders[name] = entry.turned_back(state.time, zone.policy).changed(failure=None)
    reason = Reason("goes_back", f"on board {entry.carrier}, which takes it back to {entry.order.store}")
    tell_status(state, outbox, name, "cancelled", state.time, vehicle=entry.carrier, reason=reason)


def pin(state: ZoneState, event: OrderPinned | OrderUnpinned) -> None:
    name, vehicle = event.order, event.vehicle if isinstance(event, OrderPinned) else None
    entry = open_order(state, name)
    _check_pin(state, entry, vehicle)
    if vehicle is not None or entry.order.vehicle is not None:
        entry = noted(state, entry, "unpinned" if vehicle is None else "pinned", state.time, vehicle)
    state.orders[name] = entry.with_order(vehicle=vehicle).changed(pinned_at=own_moment(state, event))
    _leave_if_barred(state, name)


def _check_pin(state: ZoneState, entry: OpenOrder, vehicle: str | None) -> None:
    if vehicle is None:
        return
    vehicle_named(state, vehicle)
    if entry.carrier not in (None, vehicle):
        raise Refusal(
            "on_board", f"vehicle: {entry.order.id!r} cannot go to {vehicle}, since it is on board {entry.carrier}"
        )


def decline(state: ZoneState, event: OrderDeclined) -> None:
    """It takes out a pin to that vehicle, unless the pin was set after the driver had said no."""
    entry, vehicle = open_order(state, event.order), event.vehicle
    known_vehicle(state, vehicle)
    if entry.carrier == vehicle:
        raise Refusal(
            "on_board", f"order: {event.order!r} is on board {vehicle} already; send order.failed to take it back"
        )
    if entry.order.vehicle == vehicle and not came_before(state, event, entry.pinned_at):
        entry = entry.with_order(vehicle=None)
    entry = entry.with_order(declined_by=list(dict.fromkeys([*entry.order.declined_by, vehicle])))
    reason = None if event.reason is None else Reason("declined", event.reason)
    state.orders[event.order] = noted(state, entry, "declined", own_time(state, event, entry.since), vehicle, reason)
    _leave_if_barred(state, event.order)


def _leave_if_barred(state: ZoneState, name: str) -> None:
    """At once, or it could be taken as picked up before the next plan begins."""
    entry = state.orders[name]
    tracked = state.fleet.get(entry.server or "")
    if tracked is None:
        return
    if entry.carrier is None and entry.order.rules_against(tracked.spec):
        state.unplan(name)
    for other in sorted(overloading_orders(state, state.fleet[tracked.spec.id])):
        state.unplan(other)


def correct(zone: Zone, state: ZoneState, event: OrderUpdated, outbox: Outbox) -> None:
    """A store that names a new `ready` is taken at its word, whatever its record."""
    before, changes, moment = open_order(state, event.order), event.changes, own_moment(state, event)
    _check_correction(state, before, changes)
    goes_out_again = before.failure is not None and "customer" in changes
    entry = _corrected(zone, state, before.sent_out_again() if goes_out_again else before, changes, moment)
    if goes_out_again:
        entry = entry.with_correction("customer", before.address("customer"), moment)
    has_moved = (entry.order.store, entry.as_ordered.order.customer) != (
        before.order.store,
        before.as_ordered.order.customer,
    )
    # A sender may repeat a field as it stands, as one must to keep an address's name with new coordinates.
    was = before.as_ordered.as_given
    if changed := [field for field, value in changes.items() if value != getattr(was, field)]:
        what = Reason("changed.place" if has_moved else "changed", ", ".join(changed))
        entry = noted(state, entry, "updated", state.time, reason=what)
    state.orders[event.order] = entry
    if goes_out_again:
        reason = Reason("goes_out_again", "it goes out again")
        tell_status(state, outbox, event.order, "assigned", state.time, vehicle=entry.carrier, reason=reason)
    if (entry.order.store, entry.order.customer) != (before.order.store, before.order.customer):
        state.unplan(event.order)
    _leave_if_barred(state, event.order)
    tracked = state.fleet.get(entry.server or "")
    if tracked and entry.carrier is None and _earliest_pickup(entry.order) > _earliest_pickup(before.order):
        # It must not be taken as picked up before the next plan begins.
        later = rescheduled(zone, state, tracked)
        is_news = zone.tracking == "assumed" and later.visits != tracked.visits
        state.fleet[tracked.spec.id] = later.changed(unannounced=tracked.unannounced or is_news)


def _earliest_pickup(order: Order) -> int:
    return max([order.ready, *(opens for opens, _ in order.pickup_windows[:1])])


def _check_correction(state: ZoneState, entry: OpenOrder, changes: dict[str, Any]) -> None:
    name, store = entry.order.id, changes.get("store", entry.order.store)
    if entry.carrier is not None and store not in (entry.order.store, entry.as_given.store):
        raise Refusal("on_board", f"store: {name!r} has been picked up already, by {entry.carrier}")
    stays_back = entry.returning and not (entry.failure is not None and "customer" in changes)
    if stays_back and (refused := [field for field in changes if field not in _ON_THE_WAY_BACK]):
        raise Refusal("wrong_stage", f"{refused[0]}: {name!r} is on its way back to {entry.order.store}")
    _check_pin(state, entry, changes.get("vehicle"))


def _corrected(zone: Zone, state: ZoneState, before: OpenOrder, changes: dict[str, Any], moment: float) -> OpenOrder:
    entry = before.with_order(**changes)
    if before.way_out is not None:  # in case it goes out again
        entry = entry.changed(way_out=before.way_out.model_copy(update=changes))
    if moved := [end for end in ("store", "customer") if changes.get(end) not in (None, getattr(before.as_given, end))]:
        # The old address's name would send the driver to the old address.
        entry = entry.with_order(**{f"{end}_name": None for end in moved if f"{end}_name" not in changes})
        for end in moved:
            entry = entry.with_correction(end, before.address(end), moment)
    if changes.keys() & {"store", "customer"}:
        entry = _on_the_map(
            zone, state, entry.changed(given={e: p for e, p in entry.given.items() if e not in changes})
        )
    if "store" in moved:
        entry = entry.changed(expected_ready=None, commitment="assigned", on_the_spot=False)
    if "ready" in changes:
        entry = entry.changed(expected_ready=changes["ready"])
    return entry.changed(pinned_at=moment) if "vehicle" in changes else entry
