"""What workers note of their troubles with a zone. Nothing here touches one that has been replaced since."""

from typing import Literal

from lastleg.storage.keys import ZoneKeys
from lastleg.storage.redis.server import Server

Counter = Literal["intake", "state"]
"""The aggregator's or the dispatcher's."""


def forgive_tries(server: Server, zone_id: str, generation: str, counter: Counter) -> None:
    """Tries are there to find events that crash a worker, so none may stand that the server has spoilt."""
    server.run("count_try", ZoneKeys(zone_id).all("zone", counter), generation)


def note_fault(server: Server, zone_id: str, generation: str, fault: str) -> None:
    """Shown by `lastleg status` until the zone's next update."""
    server.run("note_fault", ZoneKeys(zone_id).all("zone", "state"), generation, fault)
