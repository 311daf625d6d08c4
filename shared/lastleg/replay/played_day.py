"""What became of each order and vehicle of a day, worked out once for all its figures and files."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal, Self

from lastleg.maps import Profile, index_of
from lastleg.model.events import OrderPlaced, OrderUpdated, VehicleJoined
from lastleg.model.order import Order
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import Reason, joined, reason_of
from lastleg.model.timeline.stay import Stay
from lastleg.model.updates import RouteUpdate
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.replay.journal import Journal
from lastleg.replay.reported_routes import reported_day
from lastleg.replay.scenario import Scenario, accepted_events

ACTION_KINDS: dict[str, Literal["pickup", "dropoff", "return"]] = {
    "picked_up": "pickup",
    "delivered": "dropoff",
    "returned": "return",
}


@dataclass
class OrderOutcome:
    order: Order
    status: str = "waiting"
    vehicle: str | None = None
    assigned: int | None = None
    picked_up: int | None = None
    delivered: int | None = None
    why: Reason | None = None
    broke_a_rule: bool = False

    @property
    def reason(self) -> str | None:
        return self.why.text if self.why else None

    @property
    def click_to_door(self) -> int | None:
        return None if self.delivered is None else self.delivered - self.order.waiting_since

    @property
    def promised_by(self) -> int | None:
        """Its `due`, or else the end of its last window."""
        windows = self.order.dropoff_windows
        return max((last for _, last in windows), default=None) if self.order.due is None else self.order.due

    @property
    def late(self) -> int | None:
        return None if self.delivered is None else self.order.lateness(self.delivered)


def _order_outcomes(orders: Iterable[Order], journal: Journal) -> dict[str, OrderOutcome]:
    found = {order.id: OrderOutcome(order) for order in orders}
    for update in journal.orders:
        outcome = found[update.order]
        reason = reason_of(update)
        outcome.broke_a_rule |= update.status in ACTION_KINDS and bool(reason and reason.broken_rule)
        if outcome.status == "picked_up" and outcome.why and outcome.why.broken_rule == "pickup_windows":
            reason = joined(outcome.why, reason)
        outcome.status, outcome.vehicle, outcome.why = update.status, update.vehicle, reason
        if update.status in ("assigned", "picked_up", "delivered"):
            setattr(outcome, update.status, update.time)
        elif update.status == "failed":
            outcome.delivered = None  # it may have been assumed
    return found


class PlayedDay:
    def __init__(
        self, zone: Zone, journal: Journal, orders: Iterable[Order], joined: Iterable[Vehicle], until: int
    ) -> None:
        """`joined` are vehicles beyond the zone's own. What a route has after `until` is still only planned."""
        self.zone, self.journal, self.until = zone, journal, until
        self.vehicles = {vehicle.id: vehicle for vehicle in (*zone.vehicles, *joined)}
        self.orders = _order_outcomes(orders, journal)
        self.driven = journal.driven(self.zone) if self.zone.tracking == "assumed" else self._reported_days()

    @classmethod
    def of(cls, scenario: Scenario, journal: Journal) -> Self:
        orders, joined, rejected = dict[str, Order](), [], {rejection.id for rejection in journal.rejected}
        for event in accepted_events(scenario):
            if isinstance(event, OrderPlaced):
                orders[event.order.id] = event.dated_order
            elif isinstance(event, OrderUpdated) and event.order in orders and event.id not in rejected:
                orders[event.order] = orders[event.order].model_copy(update=event.changes)
            elif isinstance(event, VehicleJoined):
                joined.append(event.vehicle)
        return cls(scenario.zone, journal, orders.values(), joined, scenario.until)

    def order(self, name: str) -> Order:
        return self.orders[name].order

    def name_of(self, vehicle: str | None) -> str:
        known = self.vehicles.get(vehicle or "")
        return (known.name if known else None) or vehicle or ""

    def profile_of(self, vehicle: str | None) -> Profile:
        known = self.vehicles.get(vehicle or "")
        return known.profile if known else Profile()

    def on_the_map(self, place: str) -> str | None:
        """None for a place of a map that the zone has had before."""
        try:
            return index_of(self.zone.network).resolve(place)
        except ValueError:
            return None

    def is_done(self, action: Action) -> bool:
        """Whether an action of a vehicle's day has happened, or is still only planned."""
        outcome = self.orders[action.order]
        return outcome.status in ("delivered", "returned") or (
            action.kind == "pickup" and outcome.picked_up is not None
        )

    def _reported_days(self) -> dict[str, list[Visit]]:
        updates, done = defaultdict[str, list[RouteUpdate]](list), defaultdict[str, list[tuple[Action, str]]](list)
        for route in self.journal.routes:
            updates[route.vehicle].append(route)
        for update in self.journal.orders:
            if (kind := ACTION_KINDS.get(update.status)) and update.vehicle:
                order = self.orders[update.order].order
                if place := self.on_the_map(order.customer if kind == "dropoff" else order.store):
                    done[update.vehicle].append((Action(kind=kind, order=update.order, time=update.time), place))
        days, new_stay = Journal().driven(self.zone), partial(Stay, self.zone.policy.service, self.order)
        return {
            name: reported_day(days.get(name, []), updates[name], done[name], self._open_with(name), new_stay)
            for name in days | updates | done
        }

    def _open_with(self, vehicle: str) -> set[str]:
        is_open = ("assigned", "picked_up", "cancelled", "failed")  # one on its way back keeps its vehicle
        return {
            name for name, outcome in self.orders.items() if outcome.vehicle == vehicle and outcome.status in is_open
        }
