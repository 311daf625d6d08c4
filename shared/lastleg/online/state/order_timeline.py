"""An order's timeline. It travels with the open order, and is handed to the history when that closes."""

from typing import Any

from lastleg.model.reasons import Reason, as_fields
from lastleg.model.records import Happening
from lastleg.model.updates import OrderStatus
from lastleg.online.state.order import Milestone, OpenOrder
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.zone import ZoneState

_FIRST_KEPT, _MOST_KEPT = 10, 40
_OF_ITS_GOODS = ("picked_up", "failed", "cancelled", "reopened", "delivered")
_MOVES = {
    "pinned": "since it is pinned to {}",
    "declined": "which declined it",
    "broke_down": "which broke down",
    "left": "which left",
    "paused": "which is paused",
    "silent": "which is silent",
    "overdue": "which is overdue",
    "stranded": "which is stranded",
    "shift": "whose shift ends too soon",
    "needs": "which lacks a skill that it needs",
    "size": "which has no room for it",
    "better_plan": "for a better plan",
}


def noted(
    state: ZoneState,
    entry: OpenOrder,
    what: Happening,
    time: int,
    vehicle: str | None = None,
    reason: Reason | None = None,
    place: str | None = None,
) -> OpenOrder:
    """An order that goes back and forth all day loses the middle of its story, and last of all what its goods did."""
    kept, place = list(entry.timeline), place or (entry.address("customer").node if what == "failed" else None)
    if len(kept) >= _MOST_KEPT:
        del kept[next((n for n in range(_FIRST_KEPT, len(kept)) if kept[n].what not in _OF_ITS_GOODS), _FIRST_KEPT)]
    milestone = Milestone(what, time, vehicle, vehicle_name=state.name_of(vehicle), place=place, **as_fields(reason))
    return entry.changed(timeline=(*kept, milestone))


def tell_status(state: ZoneState, outbox: Outbox, order: str, status: OrderStatus, time: int, **details: Any) -> None:
    """To the order's followers, and in its timeline."""
    state.orders[order] = noted(state, state.orders[order], status, time, **details)
    outbox.orders.append(outbox.order_update(order, status, time, **details))


def close(state: ZoneState, outbox: Outbox, order: str) -> OpenOrder:
    outbox.closed[order] = state.orders.pop(order)
    return outbox.closed[order]


def with_assignment(state: ZoneState, entry: OpenOrder, vehicle: str | None, why: Reason | None) -> OpenOrder:
    """A plan has given the order to that vehicle, or with None has deferred it for that reason."""
    time = state.time  # and not the plan's first tick, which on a wall clock is yet to come
    before = next((m.vehicle for m in reversed(entry.timeline) if m.what in ("assigned", "moved", "picked_up")), None)
    if vehicle is None:
        last = entry.timeline[-1] if entry.timeline else None
        is_known = last is not None and (last.what, last.reason) == ("deferred", why and why.text)
        return entry if is_known else noted(state, entry, "deferred", time, reason=why)
    if before in (None, vehicle):
        return noted(state, entry, "assigned", time, vehicle)
    cause = _why_moved(state, entry, str(before))
    return noted(
        state,
        entry,
        "moved",
        time,
        vehicle,
        Reason(f"moved.{cause}", f"from {before}, {_MOVES[cause].format(vehicle)}"),
    )


def _why_moved(state: ZoneState, entry: OpenOrder, before: str) -> str:
    order, tracked = entry.order, state.fleet.get(before)
    if order.vehicle is not None:
        return "pinned"
    if before in order.declined_by:
        return "declined"
    if tracked is None:
        return "broke_down" if before in state.departed and state.departed[before].broke_down else "left"
    ends = tracked.spec.shift_ends
    causes = {
        "paused": tracked.paused,
        "silent": tracked.silent,
        "overdue": tracked.sidelined,
        "stranded": tracked.stranded,
        "shift": ends is not None and ends < max(order.ready, state.planned_from),
        "needs": order.rules_against(tracked.spec),
        "size": not tracked.spec.can_hold(order.size),
    }
    return next((cause for cause, applies in causes.items() if applies), "better_plan")
