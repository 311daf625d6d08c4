"""A recorded day."""

from dataclasses import dataclass
from typing import Any

from lastleg.model.zone import Zone


@dataclass(frozen=True)
class Scenario:
    zone: Zone
    events: list[dict[str, Any]]
    """In the order of publishing. The last one advances the clock to `until`."""
    until: int
    last_arrival: int
    """The tick of the last event before that one."""
