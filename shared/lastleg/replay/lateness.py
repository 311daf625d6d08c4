"""Why an order was late, or is overdue. It names the cause that cost it the most time.

Under reported tracking, a cause counts only the time that reports speak for. The rest is not known.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple

from lastleg.maps import travel_on
from lastleg.model.plan import Action
from lastleg.model.reasons import reason_of
from lastleg.model.records import TimelineEntry
from lastleg.model.timeline.stay import Stay, direct_ride
from lastleg.model.windows import next_open
from lastleg.replay.outcomes import Call, OrderOutcome
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.units import Units

Cause = Literal[
    "kitchen",
    "no driver free",
    "too far",
    "slow ride",
    "silent driver",
    "breakdown",
    "declined",
    "second try",
    "new address",
    "ruled out",
    "driver limits",
    "not known",
]
MEANINGS: dict[Cause, str] = {
    "kitchen": "It was ready too late.",
    "no driver free": "It waited for a driver, or shared one.",
    "too far": "The trip alone is longer than the promise allowed.",
    "slow ride": "The ride took longer than the map says.",
    "silent driver": "Its driver was overdue, and sent no word or did not move.",
    "breakdown": "Its vehicle broke down.",
    "declined": "A driver had it, and turned it down.",
    "second try": "It could not be handed over at first.",
    "new address": "Its address was corrected on the way.",
    "ruled out": "The map, or its own size, needs or longest ride, left no driver for it.",
    "driver limits": "The drivers had too little left of their limits on orders, trips, distance or time.",
    "not known": "No report says where the time went.",
}
_HOLDING = ("assigned", "moved", "deferred", "picked_up", "reopened")
_RULING_OUT = ("unreachable", "dead_end", "stuck.unreachable", "rule.size", "rule.needs", "rule.max_ride")


class LateOrder(NamedTuple):
    outcome: OrderOutcome
    cause: Cause
    detail: str


class _Claim(NamedTuple):
    """Some of an order's time, and what that went to. With no cause, to the trip itself."""

    first: int
    last: int
    cause: Cause | None
    detail: str = ""


def late_orders(day: PlayedDay) -> list[LateOrder]:
    """Delivered or not, and the latest first."""
    late = sorted((o for o in day.orders.values() if o.late_as_of(day.now)), key=lambda o: -o.late_as_of(day.now))
    return [LateOrder(outcome, *_Inquiry(day, outcome).finding()) for outcome in late]


def _last_counted(outcome: OrderOutcome, now: int) -> int:
    """Once its last slot has closed, a waiting order has no more time to lose."""
    if outcome.delivered is not None:
        return outcome.delivered
    slots = outcome.order.dropoff_windows
    return min(slots[-1][1], now) if slots and outcome.picked_up is None else now


def _shares(claims: list[_Claim], first: int, last: int) -> Counter[_Claim]:
    """Each tick goes to the first claim that has it."""
    edges = sorted({first, last, *(t for claim in claims for t in claim[:2] if first < t < last)})
    shares = Counter[_Claim]()
    for start, end in pairwise(edges):
        if claim := next((claim for claim in claims if claim.first <= start and end <= claim.last), None):
            shares[claim] += end - start
    return shares


class _Inquiry:
    def __init__(self, day: PlayedDay, outcome: OrderOutcome) -> None:
        self._day, self._outcome, self._order, self._span = day, outcome, outcome.order, Units(day.zone).span
        self._timeline = outcome.record.timeline
        given = (entry.vehicle for entry in reversed(self._timeline) if entry.what in ("assigned", "moved"))
        self._calls = day.calls.get(outcome.vehicle or next(given, None) or "", [])
        order, self._is_reported = outcome.order, day.zone.tracking == "reported"
        self._promised, self._ended = order.promised_by or 0, _last_counted(outcome, day.now)
        self._ready = next_open(order.pickup_windows, max(order.ready, order.waiting_since))
        self._is_waiting = outcome.is_open and outcome.picked_up is None
        unknown = self._ended if self._is_waiting else self._ready
        self._picked_up = unknown if outcome.picked_up is None else outcome.picked_up
        self._store, self._customer = day.on_the_map(order.store), day.on_the_map(order.customer)
        direct = self._ride(self._store, self._customer, self._picked_up)
        self._direct = self._ended - self._picked_up if direct is None else direct
        self._trip = f"for a trip of {self._span(self._direct)}"
        openings = (opens - self._direct for opens, _ in order.dropoff_windows if opens <= self._promised)
        self._start = max([self._ready, *openings])
        """No time is lost before it has to leave for its slot."""
        at_store = outcome.record.latest("at_store")
        is_this_pickup = at_store and at_store.vehicle == outcome.vehicle and at_store.time >= self._given_at()
        self._arrived = at_store.time if at_store and is_this_pickup else None

    def _given_at(self) -> int:
        """Goods that were lost in a breakdown had a pickup of their own."""
        reopened = self._outcome.record.latest("reopened")
        return reopened.time if reopened else self._order.waiting_since

    def _ride(self, source: str | None, target: str | None, leaving: int) -> int | None:
        """From one action to the next, with nothing in between. None if the map does not say."""
        if source is None or target is None:
            return None
        leg = travel_on(self._day.zone.network).leg(
            self._day.profile_of(self._outcome.vehicle, leaving), source, target, leaving
        )
        return direct_ride(self._day.zone.policy.service, self._order, leg.ticks) if leg.exists else None

    def finding(self) -> tuple[Cause, str]:
        placed, ready, promised, direct = self._order.waiting_since, self._ready, self._promised, self._direct
        was = "ready" if ready == self._order.ready else "open for pickup"
        if ready > promised and ready > placed:
            return "kitchen", f"{was} only {self._span(ready - promised)} after it was due"
        # What the promise lacked, even for a driver who stood ready and went straight there.
        lacking = _Claim(0, 0, "too far", f"only {self._span(max(promised - ready, 0))} {self._trip}")
        if placed + direct <= promised and ready - placed > direct:
            lacking = _Claim(0, 0, "kitchen", f"{was} with {self._span(promised - ready)} left {self._trip}")
        leaves = self._ended - direct if self._is_waiting else max(self._picked_up, self._start)
        needed = _Claim(leaves, leaves + direct, None)
        claims = [
            needed,
            *self._exclusions(),
            *self._setbacks(),
            *self._silences(),
            *self._before_pickup(),
            *self._on_board(),
        ]
        shares = Counter({lacking: ready + direct - promised}) | _shares(claims, self._start, self._ended)
        by_cause = Counter[Cause]()
        for claim, ticks in shares.items():
            by_cause.update({claim.cause: ticks} if claim.cause else {})
        if not by_cause:  # a slot that opens and closes on one tick
            return "not known", self._describe_pickup()
        cause: Cause = by_cause.most_common()[0][0]
        return cause, next((claim.detail for claim, _ in shares.most_common() if claim.cause == cause), "")

    def _name(self, entry: TimelineEntry) -> str:
        return entry.vehicle_name or self._day.name_of(entry.vehicle, entry.time)

    def _deferrals(self) -> Iterator[tuple[TimelineEntry, int]]:
        """Each with the tick at which it ended."""
        holding = [entry for entry in self._timeline if entry.what in _HOLDING]
        ends = [*(entry.time for entry in holding[1:]), self._ended]
        return ((entry, end) for entry, end in zip(holding, ends, strict=False) if entry.what == "deferred")

    def _exclusions(self) -> Iterator[_Claim]:
        for entry, ends in self._deferrals():
            if entry.reason_code in _RULING_OUT:
                yield _Claim(entry.time, ends, "ruled out", entry.reason or "")
            elif (reason := reason_of(entry)) and reason.vehicle_limit:
                yield _Claim(entry.time, ends, "driver limits", reason.text)

    def _setbacks(self) -> Iterator[_Claim]:
        """Where another driver had to come for it, that time is the setback's too."""
        fetched, held = self._picked_up if self._arrived is None else self._arrived, self._timeline[0]
        for entry in self._timeline:
            if entry.time >= self._start and (claim := self._setback(entry, held, fetched)):
                yield claim
            held = entry if entry.what in _HOLDING else held

    def _setback(self, entry: TimelineEntry, held: TimelineEntry, fetched: int) -> _Claim | None:
        """`held` is the entry that says who had the order until then."""
        code = entry.reason_code
        if entry.what == "failed":
            return _Claim(entry.time, self._ended, "second try", f"it failed at first: {entry.reason}")
        if code == "changed.place" and entry.time >= self._picked_up:
            detail = f"corrected {self._span(entry.time - self._picked_up)} after its pickup"
            return _Claim(self._picked_up, entry.time + self._direct, "new address", detail)
        if entry.what == "reopened":
            return _Claim(held.time, fetched, "breakdown", f"{self._name(entry)} broke down with it on board")
        if code == "moved.broke_down" and held.what in ("assigned", "moved"):
            return _Claim(entry.time, fetched, "breakdown", f"{self._name(held)} broke down before its pickup")
        if code in ("moved.silent", "moved.overdue") and held.vehicle:
            return _Claim(entry.time, fetched, "silent driver", f"it had to be taken from {self._name(held)}")
        if entry.what == "declined" and entry.vehicle == held.vehicle:
            detail = f"{self._name(entry)} declined it after {self._span(entry.time - held.time)}"
            return _Claim(held.time, entry.time, "declined", detail)
        return None

    def _silences(self) -> Iterator[_Claim]:
        for number, entry in enumerate(self._timeline):
            if entry.what == "silent":
                endings = (*_HOLDING, "heard", "failed", "delivered")
                ending = next((later for later in self._timeline[number:] if later.what in endings), None)
                ends = ending.time if ending else self._day.now
                how = "did not move" if entry.reason_code == "silent.stalled" else "was overdue and not heard from"
                yield _Claim(
                    entry.time, ends, "silent driver", f"{self._name(entry)} {how} for {self._span(ends - entry.time)}"
                )
                if ending and ending.what == "deferred":
                    yield _Claim(ends, self._picked_up, "silent driver", f"it had to be taken from {self._name(entry)}")

    def _before_pickup(self) -> Iterator[_Claim]:
        start, picked_up, detail = self._start, self._picked_up, self._describe_pickup()
        if not self._is_reported:
            yield _Claim(start, picked_up, "no driver free", detail)
            return
        earlier = self._calls[: bisect_right(self._calls, picked_up, key=_time_of)][::-1]
        together = list(takewhile(lambda call: call.place == self._store, earlier))
        # It waited for the last of the orders that went with it.
        others = (self._day.order(call.action.order).ready for call in together if call.action.kind == "pickup")
        busy_until = [max(others, default=start)]
        for call in earlier[len(together) :][:1]:
            busy_until.append(call.action.time + (self._ride(call.place, self._store, call.action.time) or 0))
        if self._arrived is not None:
            pickup = Action(kind="pickup", order=self._order.id, time=picked_up)
            busy_until[1:] = [
                Stay(self._day.zone.policy.service, self._day.order, self._arrived).earliest(pickup, start)
            ]
        yield _Claim(start, min(max(busy_until), picked_up), "no driver free", detail)
        if self._arrived is not None:
            waited = self._span(picked_up - max(self._arrived, self._ready))
            yield _Claim(self._arrived, picked_up, "kitchen", f"its driver waited {waited} at the pickup")
        for entry, ends in self._deferrals():
            unserved = f"it had no driver for {self._span(max(min(ends, picked_up) - max(entry.time, start), 0))}"
            yield _Claim(entry.time, min(ends, picked_up), "no driver free", unserved if self._is_waiting else detail)
        yield _Claim(start, picked_up, "not known", detail)

    def _is_pickup_known(self) -> bool:
        return self._outcome.pickup is not None and self._outcome.pickup.reason_code != "pickup_inferred"

    def _describe_pickup(self) -> str:
        order, left = self._order, self._promised - self._picked_up
        if self._is_waiting:
            return "no pickup was reported" if self._is_reported else "it was not picked up"
        if not self._is_pickup_known():
            return "its pickup was not reported"
        if self._start > max(order.ready, order.waiting_since):  # it had a window to wait for
            could = f"{self._span(max(self._picked_up - self._start, 0))} after it could have left"
            return f"picked up {could}, and {self._span(abs(left))} {'after' if left < 0 else 'before'} it was due"
        since, was = max((order.ready, "ready"), (order.waiting_since, "placed"))
        return f"picked up {self._span(self._picked_up - since)} after it was {was}"

    def _on_board(self) -> Iterator[_Claim]:
        picked_up, ended = self._picked_up, self._ended
        took = f"it {'has taken' if self._outcome.is_open else 'took'} {self._span(ended - picked_up)} {self._trip}"
        between = self._calls[
            bisect_right(self._calls, picked_up, key=_time_of) : bisect_left(self._calls, ended, key=_time_of)
        ]
        if others := [call for call in between if call.action.order != self._order.id]:
            last, stops = others[-1], 1 + sum(a.place != b.place for a, b in pairwise(others))
            onward = self._ride(last.place, self._customer, last.action.time) if self._is_reported else None
            detail = f"{took}, with {stops} other {'stop' if stops == 1 else 'stops'}"
            yield _Claim(picked_up, ended if onward is None else last.action.time + onward, "no driver free", detail)
        if self._outcome.is_open:  # it may have been handed over, with no word of that
            yield _Claim(picked_up, ended, "not known", f"on board for {self._span(ended - picked_up)} {self._trip}")
        if self._is_pickup_known():
            yield _Claim(picked_up, ended, "slow ride", took)
        yield _Claim(picked_up, ended, "not known", self._describe_pickup())


def _time_of(call: Call) -> int:
    return call.action.time
