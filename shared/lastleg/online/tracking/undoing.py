"""A pickup or a delivery that was reported by mistake. It leaves the order's timeline, which says so in its place."""

from collections.abc import Iterable

from lastleg.model.events import Event, OrderUndone
from lastleg.model.reasons import Reason, Refusal, reason_of
from lastleg.model.records import OrderRecord
from lastleg.model.zone import Zone
from lastleg.online.commands import orders, shifts
from lastleg.online.routes.lookup import open_order, vehicle_named
from lastleg.online.routes.mileage import read_before
from lastleg.online.state.order import Milestone, OpenOrder
from lastleg.online.state.order_timeline import close, noted, tell_status
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.estimate import relocated
from lastleg.online.tracking.map_matching import Match

_TURNS = ("not_handed_over", "goes_out_again")


def orders_to_recall(events: Iterable[Event]) -> list[str]:
    """Those whose records an update needs from the history."""
    return [event.order for event in events if isinstance(event, OrderUndone) and event.report == "delivered"]


def undo_pickup(state: ZoneState, name: str, outbox: Outbox) -> None:
    entry = open_order(state, name)
    if (vehicle := entry.carrier) is None:
        raise Refusal("wrong_stage", f"order: {name!r} has not been picked up")
    state.unplan(name)
    tracked = vehicle_named(state, vehicle)
    unloaded = tracked.changed(remaining=tracked.remaining.without_pickup(name))
    state.fleet[vehicle] = _unseen(unloaded.with_position(loading=False))
    reason = Reason("undone", "it had not been picked up after all")
    timeline = _before_its_pickup(entry.timeline)
    waiting = OpenOrder(
        order=entry.as_ordered.order, since=entry.order.waiting_since, given=entry.given, timeline=timeline
    )
    state.orders[name] = noted(state, waiting, "undone", state.time, vehicle, reason)
    if entry.returning and entry.failure is None:  # it is cancelled, and there is nothing to take back
        tell_status(state, outbox, name, "cancelled", state.time)
        close(state, outbox, name)
    else:
        outbox.orders.append(outbox.order_update(name, "reopened", state.time, vehicle=vehicle, reason=reason))


def _before_its_pickup(timeline: tuple[Milestone, ...]) -> tuple[Milestone, ...]:
    """An order that was not on board cannot have failed either."""
    last = max((number for number, milestone in enumerate(timeline) if milestone.what == "picked_up"), default=0)
    return (*timeline[:last], *(m for m in timeline[last:] if m.what not in ("picked_up", "failed")))


def undo_delivery(zone: Zone, state: ZoneState, name: str, record: OrderRecord | None, outbox: Outbox) -> None:
    """`record` is the closed order's, if the zone still has it."""
    if name in state.orders or (record and record.status != "delivered"):
        raise Refusal("wrong_stage", f"order: {name!r} has not been delivered")
    if record is None:
        raise Refusal("not_open", f"order: {name!r} was never placed, or its record is no longer kept")
    vehicle, pickup = str(record.vehicle), record.latest("picked_up") or record.timeline[-1]
    departure = None if vehicle in state.fleet else state.departed.get(vehicle)
    if vehicle not in state.fleet and departure is None:
        raise Refusal(
            "not_in_zone", f"order: {name!r} would be on board {vehicle}, which must first join the zone again"
        )
    story = tuple(Milestone(**entry.model_dump(exclude={"timestamp"})) for entry in record.timeline[1:-1])
    entry = orders.admitted(zone, state, OpenOrder(order=record.order, timeline=story).loaded_on(vehicle, pickup.time))
    reason = Reason("undone", "it had not been delivered after all")
    state.orders[name] = noted(state, _as_it_was_bound(zone, state, entry), "undone", state.time, vehicle, reason)
    outbox.closed.pop(name, None)
    outbox.orders.append(
        outbox.order_update(name, state.orders[name].status_on_board, state.time, vehicle=vehicle, reason=reason)
    )
    if departure and departure.broke_down:
        shifts.reopen(state, name, departure.vehicle, outbox)
        return
    tracked = shifts.called_back(state, vehicle) if departure else vehicle_named(state, vehicle)
    if tracked.fix == (entry.order.customer, record.timeline[-1].time):  # nothing else says that it has been there
        tracked = _back_at(zone, state, tracked, entry.order.store)
    served = max(tracked.remaining.served - 1, 0)
    state.fleet[vehicle] = _unseen(tracked.with_remaining(carrying=(*tracked.carrying, name), served=served))


def _back_at(zone: Zone, state: ZoneState, tracked: VehicleState, store: str) -> VehicleState:
    """The way from there is planned again, and so must not count as driven too."""
    (seen_at, reading), travel = tracked.last_known, state.travel(zone)
    odometer = read_before(reading, travel, tracked.profile, store, seen_at, state.time)
    return relocated(zone, state, tracked, Match(store, None), state.time, 0).with_odometer(lambda _: odometer)


def _as_it_was_bound(zone: Zone, state: ZoneState, entry: OpenOrder) -> OpenOrder:
    """One that was cancelled or had failed was on its way back."""
    if any(milestone.what == "cancelled" for milestone in entry.timeline):
        return entry.turned_back(state.time, zone.policy)
    turns = (m for m in reversed(entry.timeline) if m.what == "picked_up" or m.reason_code in _TURNS)
    last = next(turns, None)
    if last is None or last.what != "failed":
        return entry
    return entry.turned_back(state.time, zone.policy).changed(failure=reason_of(last))


def _unseen(tracked: VehicleState) -> VehicleState:
    """The report put it where it may not have been. Its next position must not be doubted for that."""
    if tracked.last_action is None:
        return tracked.changed(unannounced=True)
    return tracked.changed(unannounced=True, fix=None, seen_at_stop=None, last_action=None, trail=())
