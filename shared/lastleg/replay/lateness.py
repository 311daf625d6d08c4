"""Why an order was late. It names the largest cause, where there were several."""

from typing import Literal, NamedTuple

from lastleg.maps import Travel, travel_on
from lastleg.model.plan import Visit
from lastleg.model.timeline.stay import Stay, direct_ride
from lastleg.model.windows import next_open
from lastleg.replay.played_day import OrderOutcome, PlayedDay
from lastleg.replay.units import Units

Cause = Literal["kitchen", "no driver free", "too far", "slow ride"]


class LateOrder(NamedTuple):
    outcome: OrderOutcome
    cause: Cause
    detail: str


def late_orders(day: PlayedDay) -> list[LateOrder]:
    """The latest first."""
    travel, units = travel_on(day.zone.network), Units(day.zone)
    stops = {name: [visit for visit in visits if visit.actions] for name, visits in day.driven.items()}
    late = sorted(
        (outcome for outcome in day.orders.values() if outcome.late), key=lambda outcome: -(outcome.late or 0)
    )
    return [
        LateOrder(outcome, *_cause(day, outcome, stops.get(outcome.vehicle or "", []), travel, units))
        for outcome in late
    ]


def _direct_ticks(day: PlayedDay, outcome: OrderOutcome, travel: Travel) -> int | None:
    """From pickup to drop-off with nothing in between."""
    order = outcome.order
    store, customer = day.on_the_map(order.store), day.on_the_map(order.customer)
    if store is None or customer is None:
        return None
    leg = travel.leg(day.profile_of(outcome.vehicle), store, customer, outcome.picked_up or order.ready)
    return direct_ride(day.zone.policy.service, order, leg.ticks) if leg.exists else None


def _cause(
    day: PlayedDay, outcome: OrderOutcome, stops: list[Visit], travel: Travel, units: Units
) -> tuple[Cause, str]:
    order, due, delivered = outcome.order, outcome.order.due or 0, outcome.delivered or 0
    placed = order.waiting_since
    ready = next_open(order.pickup_windows, max(order.ready, placed))
    picked_up = ready if outcome.picked_up is None else outcome.picked_up
    direct = _direct_ticks(day, outcome, travel)
    direct = delivered - picked_up if direct is None else direct
    trip = f"for a trip of {units.span(direct)}"
    if ready > due and ready > placed:
        return "kitchen", f"ready only {units.span(ready - due)} after it was due"

    at_store = next((v for v in stops if any((a.kind, a.order) == ("pickup", order.id) for a in v.actions)), None)
    others = sum(picked_up < visit.actions[0].time < delivered for visit in stops if visit is not at_store)
    is_reported, kept_waiting = day.zone.tracking == "reported", 0
    if at_store and is_reported:
        stay = Stay(day.zone.policy.service, day.order, at_store.arrive)
        pickups = (action for action in at_store.actions if action.kind == "pickup" and action.order in day.orders)
        kept_waiting = max(picked_up - max(ready, *(stay.earliest(a, day.order(a.order).ready) for a in pickups)), 0)
    waited, longer = picked_up - ready - kept_waiting, delivered - picked_up - direct
    # What the promise lacked, even for a driver who stood ready and went straight there.
    lacking = ready + direct - due
    is_slow_kitchen = placed + direct <= due and ready - placed > direct
    shares: list[tuple[int, Cause, str]] = [
        (lacking * is_slow_kitchen, "kitchen", f"ready with {units.span(due - ready)} left {trip}"),
        (lacking, "too far", f"only {units.span(max(due - ready, 0))} {trip}"),
        (kept_waiting, "kitchen", f"its driver waited {units.span(kept_waiting)} at the pickup"),
        (waited + longer * (not is_reported or others > 0), "no driver free", _waiting(waited, longer, others, units)),
        (longer * is_reported, "slow ride", f"it took {units.span(delivered - picked_up)} {trip}"),
    ]
    _, cause, detail = max(shares, key=lambda share: share[0])
    return cause, detail


def _waiting(waited: int, longer: int, others: int, units: Units) -> str:
    if waited >= longer:
        return f"picked up {units.span(waited)} after it was ready"
    return f"{units.span(longer)} lost on the way" + f", with {others} other {'stop' if others == 1 else 'stops'}" * (
        others > 0
    )
