"""Drops repeated events, and groups the others into the batches of update times."""

import math
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from lastleg.errors import InputError
from lastleg.model import events as kinds
from lastleg.model.clock import into_tick
from lastleg.model.events import Event
from lastleg.model.reasons import Refusal, reason_for
from lastleg.model.updates import Rejection
from lastleg.model.zone import Zone
from lastleg.online.intake.dedup import dedup_keys, event_key, order_key
from lastleg.online.intake.parsing import decode, read_event, rejection


class Batch(BaseModel):
    time: int
    until: int
    """On an event clock: the tick whose event closed this batch. Nothing arrives before it."""
    events: list[Event]


@dataclass
class EventBatcher:
    """One pass over some events. The first batch that it seals also takes the events that were open before it."""

    zone: Zone
    now: int
    seen: set[str]
    """Must hold each of these events' `possible_keys` that was accepted before."""
    already_open: int = 0
    into_now: float = 0
    """On a wall clock: how far into the tick `now` it is."""
    open: list[Event] = field(default_factory=list)
    sealed: list[Batch] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    new_ids: list[str] = field(default_factory=list)
    new_routine_ids: list[str] = field(default_factory=list)
    """Of reports and clock ticks. They are kept apart, since there are so many that they would push the others out."""

    def take(self, text: bytes | str, data: dict[str, Any] | None = None) -> None:
        """`data` is the text, if it has been decoded already."""
        try:
            data = decode(text) if data is None else data
            if isinstance(data.get("id"), str | int) and event_key(data["id"]) in self.seen:
                return
            event = read_event(self.zone, data, self.now)
            if isinstance(event, kinds.OrderPlaced) and order_key(event.order.id) in self.seen:
                raise Refusal("placed_before", f"order.id: {event.order.id!r} was placed before")
        except InputError as fault:
            self.rejected.append(rejection(text, reason_for(fault), data))
            return
        self._remember(event)
        if self.zone.clock.mode == "event" and event.time is not None and event.time > self.now:
            self.seal(until=event.time)
        if not isinstance(event, kinds.ClockAdvanced):
            self.open.append(self._timed(event, data.get("time")))
        if self.zone.clock.mode == "wall" and self.open_count >= self.zone.clock.batch_size:
            self.seal(until=self.now)

    def _timed(self, event: Event, given_time: object) -> Event:
        """An event with no time, or on a wall clock with one still to come, happens now."""
        is_timely = event.time is not None and event.time <= self.now
        changes: dict[str, float] = {} if is_timely else {"time": self.now}
        if isinstance(event, kinds.ExactEvent) and not event.into_tick:
            changes["into_tick"] = (
                math.floor(1000 * (into_tick(self.zone.clock, given_time) if is_timely else self.into_now)) / 1000
            )
        return event.model_copy(update=changes) if changes else event

    @property
    def open_count(self) -> int:
        return self.already_open + len(self.open)

    def seal(self, until: int) -> None:
        self.sealed.append(Batch.model_construct(time=self.now, until=until, events=self.open))
        self.now, self.open, self.already_open = until, [], 0

    def _remember(self, event: Event) -> None:
        keys, is_routine = dedup_keys(event), isinstance(event, kinds.VehicleReported | kinds.ClockAdvanced)
        self.seen.update(keys)
        (self.new_routine_ids if is_routine else self.new_ids).extend(keys)
