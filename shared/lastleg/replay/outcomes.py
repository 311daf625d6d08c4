"""What became of an order, as its timeline tells it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from lastleg.model.clock import Clock
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import Reason, joined, reason_of
from lastleg.model.records import OrderRecord

_BOOKED_SECONDS = 3_600  # from an order until it is wanted
_FAR_PROMISE_SECONDS = 6 * 3_600  # to a promise on a later day, so that one just past midnight is no booking
_ACTION_KINDS: dict[str, Literal["pickup", "dropoff", "return"]] = {
    "picked_up": "pickup",
    "delivered": "dropoff",
    "failed": "dropoff",
    "returned": "return",
}


class Call(NamedTuple):
    """A vehicle at an order's store or door."""

    vehicle: str
    action: Action
    place: str
    has_failed: bool

    @property
    def visit(self) -> Visit:
        return Visit(node=self.place, arrive=self.action.time, depart=self.action.time, actions=[self.action])


class OrderOutcome:
    def __init__(self, record: OrderRecord, clock: Clock) -> None:
        self.record, self.order, self.vehicle, self._clock = record, record.order, record.vehicle, clock
        self.failure = record.failure
        self.status = "failed" if self.failure else "waiting" if record.status == "placed" else record.status
        self.closed = None if record.open else record.timeline[-1].time
        self.delivered = self.closed if self.status == "delivered" else None
        last = next((entry for entry in reversed(record.timeline) if entry.what in ("picked_up", "reopened")), None)
        self.pickup = last if last and last.what == "picked_up" else None
        self.picked_up = self.pickup.time if self.pickup else None

    @property
    def is_timed_from_its_booking(self) -> bool:
        return self._wanted_from is not None

    @property
    def is_cancelled(self) -> bool:
        return self.status in ("cancelled", "returned")

    @property
    def is_open(self) -> bool:
        """It is still to be delivered."""
        return self.delivered is None and not (self.failure or self.is_cancelled)

    def late_as_of(self, now: int) -> int:
        """By how many ticks it was delivered late, or is overdue."""
        return self.order.late_by(now) if self.is_open else self.late or 0

    def has_missed_its_pickup(self, now: int) -> bool:
        """It still waits, and its last pickup window has closed."""
        windows = self.order.pickup_windows
        return self.is_open and self.picked_up is None and bool(windows) and windows[-1][1] < now

    @property
    def why(self) -> Reason | None:
        if self.failure:
            return reason_of(self.failure)
        at_pickup = reason_of(self.pickup) if self.pickup else None
        missed_pickup = at_pickup if at_pickup and at_pickup.broken_rule == "pickup_windows" else None
        return joined(missed_pickup, reason_of(self.record), self._earlier_deferral())

    def _earlier_deferral(self) -> Reason | None:
        """Once every shift is over, that is all that the zone says of a waiting order."""
        reasons = (reason_of(entry) for entry in reversed(self.record.timeline) if entry.what == "deferred")
        own = next((reason for reason in reasons if reason and reason.code != "no_vehicle"), None)
        return Reason(own.code, f"before that: {own.text}") if own and self.record.reason_code == "no_vehicle" else None

    @property
    def reason(self) -> str | None:
        return self.why.text if self.why else None

    @property
    def broke_a_rule(self) -> bool:
        reasons = (reason_of(entry) for entry in self.record.timeline if entry.what in _ACTION_KINDS)
        return any(reason and reason.broken_rule for reason in reasons)

    @property
    def late(self) -> int | None:
        return None if self.delivered is None else self.order.late_by(self.delivered)

    @property
    def click_to_door(self) -> int | None:
        return None if self.delivered is None else self.delivered - self.order.waiting_since

    @cached_property
    def _wanted_from(self) -> int | None:
        """If that is well after it was placed."""
        order, wanted = self.order, self.order.wanted_from
        return wanted if (wanted - order.waiting_since) * self._clock.tick_seconds > _BOOKED_SECONDS else None

    @cached_property
    def booked_for(self) -> int | None:
        """None if it is wanted as soon as can be."""
        placed, promised = self.order.waiting_since, self.order.promised_by
        if self._wanted_from is not None or promised is None:
            return self._wanted_from
        first, last = map(self._clock.local_moment, (placed, promised))
        is_far = (promised - placed) * self._clock.tick_seconds > _FAR_PROMISE_SECONDS
        return promised if is_far and first and last and first.date() != last.date() else None

    @property
    def dated(self) -> int:
        """The tick by which it belongs to a day."""
        if self.booked_for is None:
            return self.order.waiting_since
        return self.booked_for if self.closed is None else min(self.booked_for, self.closed)

    @property
    def took(self) -> int | None:
        """To the door, from when it was wanted. A booking that says only by when has no such start."""
        if self.booked_for is None or self.delivered is None:
            return self.click_to_door
        return None if self._wanted_from is None else max(self.delivered - self._wanted_from, 0)

    def calls(self) -> Iterator[Call]:
        for entry in self.record.timeline:
            if (kind := _ACTION_KINDS.get(entry.what)) and entry.vehicle:
                place = entry.place or (self.order.customer if kind == "dropoff" else self.order.store)
                action = Action(kind=kind, order=self.order.id, time=entry.time)
                yield Call(entry.vehicle, action, place, entry.what == "failed")

    def ride_ends(self, picked_up: int) -> float:
        """When the goods that were picked up then left their vehicle, or were lost with it."""
        is_aboard = False
        for entry in self.record.timeline:
            is_aboard |= (entry.what, entry.time) == ("picked_up", picked_up)
            if is_aboard and entry.what == "reopened":
                return entry.time
        return math.inf if self.closed is None else self.closed
