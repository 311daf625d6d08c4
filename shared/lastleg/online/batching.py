"""Drops repeated events, and groups the others into the batches of update times."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from lastleg.errors import InputError
from lastleg.model import events as kinds
from lastleg.model.events import Event
from lastleg.model.updates import Rejection
from lastleg.model.zone import Zone
from lastleg.online.dedup import dedup_keys, event_key, order_key
from lastleg.online.event_parsing import decode, read_event, rejection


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
    open: list[Event] = field(default_factory=list)
    sealed: list[Batch] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    new_ids: list[str] = field(default_factory=list)

    def take(self, text: bytes | str, data: dict[str, Any] | None = None) -> None:
        """`data` is the text, if it has been decoded already."""
        try:
            data = decode(text) if data is None else data
            if isinstance(data.get("id"), str | int) and event_key(data["id"]) in self.seen:
                return
            event = read_event(self.zone, data, self.now)
            if isinstance(event, kinds.OrderPlaced) and order_key(event.order.id) in self.seen:
                raise InputError(f"order.id: {event.order.id!r} was placed before")
        except InputError as fault:
            self.rejected.append(rejection(text, str(fault), data))
            return
        self._remember(dedup_keys(event))
        if self.zone.clock.mode == "event" and event.time is not None and event.time > self.now:
            self.seal(until=event.time)
        if not isinstance(event, kinds.ClockAdvanced):
            timely = event.time is not None and event.time <= self.now
            self.open.append(event if timely else event.model_copy(update={"time": self.now}))
        if self.zone.clock.mode == "wall" and self.open_count >= self.zone.clock.batch_size:
            self.seal(until=self.now)

    @property
    def open_count(self) -> int:
        return self.already_open + len(self.open)

    def seal(self, until: int) -> None:
        self.sealed.append(Batch.model_construct(time=self.now, until=until, events=self.open))
        self.now, self.open, self.already_open = until, [], 0

    def _remember(self, ids: Iterable[str]) -> None:
        self.seen.update(ids)
        self.new_ids += ids
