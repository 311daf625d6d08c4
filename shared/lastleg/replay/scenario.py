"""A recorded day."""

from dataclasses import dataclass
from typing import Any

from lastleg.model.events import Event
from lastleg.model.zone import Zone
from lastleg.online.intake.batching import EventBatcher


@dataclass(frozen=True)
class Scenario:
    zone: Zone
    events: list[dict[str, Any]]
    """In the order of publishing. The last one advances the clock to `until`."""
    until: int
    last_arrival: int
    """The tick of the last event before that one."""


def accepted_events(scenario: Scenario) -> list[Event]:
    """Checked, without repeats, and each with its tick."""
    batcher = EventBatcher(scenario.zone, now=0, seen=set())
    for data in scenario.events:
        batcher.take("", data)
    return [event for batch in batcher.sealed for event in batch.events]
