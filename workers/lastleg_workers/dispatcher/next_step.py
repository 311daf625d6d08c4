"""Which events the next update of a zone takes, and at which tick."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from lastleg.model.events import Event
from lastleg.model.reasons import Reason
from lastleg.model.records import OrderRecord
from lastleg.model.zone import Zone
from lastleg.online.replanning.triggers import next_wake
from lastleg.online.state.outbox import rejection_of
from lastleg.online.update import overdue_tick
from lastleg.storage.redis.server import split_id
from lastleg.storage.state.commit import Claim, Consumed

MOST_TRIES = 3


class Step(NamedTuple):
    now: int
    events: list[Event]
    until: int
    consumed: Consumed
    sealed_at: float | None = None
    """Of its first batch, in Unix seconds."""
    history: Mapping[str, OrderRecord] = {}
    """The closed orders that its events speak of."""


def next_step(zone: Zone, claim: Claim, unix_time: float) -> Step | None:
    state, wall = claim.state, zone.clock.mode == "wall"
    present = max(math.floor(zone.clock.ticks_at(unix_time)), state.time) if wall else None
    if not wall and (tick := overdue_tick(zone, state)) is not None and not claim.offset:
        return Step(tick, [], state.closed, Consumed())
    if not claim.batches:
        wake = next_wake(zone, state)
        return (
            Step(present, [], 0, Consumed()) if present is not None and wake is not None and wake <= present else None
        )
    numbers, first = list(claim.batches), next(iter(claim.batches.values()))
    now, sealed_at = first.time if present is None else present, split_id(numbers[0])[0] / 1000
    if not claim.careful:
        events = [event for batch in claim.batches.values() for event in batch.events]
        return Step(now, events, first.until, Consumed(numbers), sealed_at)
    events, dead = first.events[claim.offset : claim.offset + 1], []
    if claim.tries > MOST_TRIES:
        reason = Reason("crashed", f"the dispatcher failed on it {MOST_TRIES} times")
        events, dead = [], [rejection_of(event, reason) for event in events]
    if claim.offset + 1 < len(first.events):
        return Step(now, events, state.closed, Consumed((), claim.offset + 1, dead), sealed_at)
    return Step(now, events, first.until, Consumed(numbers[:1], 0, dead), sealed_at)
