"""How each zone is doing, and why one is stuck."""

import json
from typing import Any

from pydantic import BaseModel

from lastleg.errors import ServerError
from lastleg.model.updates import SolveRecord
from lastleg.storage.heartbeats import alive, server_time
from lastleg.storage.keys import ZoneKeys
from lastleg.storage.server import Server, split_id
from lastleg.storage.zones import check_format, zone_tokens

_STUCK_SECONDS = 15


class ZoneHealth(BaseModel):
    id: str
    unread_events: int
    open_events: int
    """Accepted, and waiting for their tick or batching window to close."""
    batches: int
    waiting: int
    on_board: int
    dead_letters: int
    silent: list[str]
    """Vehicles that are overdue and unheard, or do not move."""
    last_solve: SolveRecord | None
    stuck: str | None
    """Why it makes no progress."""
    counts: dict[str, float]


class Health(BaseModel):
    server: str
    workers: dict[str, list[str]]
    zones: list[ZoneHealth]
    warnings: list[str]


def check_health(server: Server) -> Health:
    workers = alive(server)
    zones = [zone_health(server, name, workers) for name in zone_tokens(server)]
    warnings = server.check()
    if not workers["solver"]:
        warnings.append("no solver is running, so updates get quick fallback plans")
    return Health(server=server.name, workers=workers, zones=zones, warnings=warnings)


def note_fault(server: Server, zone_id: str, fault: str) -> None:
    """Shown by `lastleg status` until the zone's next update."""
    state = ZoneKeys(zone_id)["state"]
    if server.redis.exists(state):
        server.redis.hset(state, "error", fault)


def zone_health(server: Server, zone_id: str, workers: dict[str, list[str]] | None = None) -> ZoneHealth:
    keys, workers, now = ZoneKeys(zone_id), workers or alive(server), server_time(server)
    with server.redis.pipeline() as together:
        together.xlen(keys["events"]).llen(keys["open"]).xlen(keys["batches"])
        together.scard(keys["waiting"]).scard(keys["on_board"]).xlen(keys["dead"])
        together.xrange(keys["events"], count=1).xrange(keys["batches"], count=1).xrevrange(keys["solves"], count=1)
        together.hget(keys["zone"], "format").hmget(keys["state"], "error", "wake_at", "silent").hgetall(keys["counts"])
        replies = together.execute(raise_on_error=False)
    broken = next((str(reply) for reply in replies if isinstance(reply, Exception)), None)
    sizes = [size if isinstance(size, int) else 0 for size in replies[:6]]
    event, batch, solve = (list[Any]() if isinstance(reply, Exception) else reply for reply in replies[6:9])
    stored_format, (error, wake_at, silent), counts = replies[9:]
    totals = {name.decode(): float(value) for name, value in counts.items()}
    quiet = now - totals.pop("last_ms", 0) / 1000

    def age(entries: list[tuple[bytes, object]]) -> float:
        return now - split_id(entries[0][0].decode())[0] / 1000 if entries else 0

    reasons = [
        (broken, f"one of its keys holds something else: {broken}"),
        (stored_format is None, "its data is gone from the server"),
        (error, (error or b"").decode()),
        (event and not workers["aggregator"], "events are waiting, and no aggregator is running"),
        (
            (batch or (wake_at and float(wake_at) < now)) and not workers["dispatcher"],
            "work is waiting, and no dispatcher is running",
        ),
        (age(event) > _STUCK_SECONDS, f"an event has been unread for {age(event):.0f} s"),
        (min(age(batch), quiet) > _STUCK_SECONDS, f"a batch has been waiting for {age(batch):.0f} s"),
    ]
    stuck = next((reason for applies, reason in reasons if applies), None)
    try:
        check_format(zone_id, stored_format)
        last_solve = SolveRecord.model_validate_json(solve[0][1][b"json"]) if solve else None
    except ServerError as fault:
        stuck, last_solve = str(fault), None
    names = ("unread_events", "open_events", "batches", "waiting", "on_board", "dead_letters")
    return ZoneHealth(
        id=zone_id,
        silent=json.loads(silent or "[]"),
        last_solve=last_solve,
        stuck=stuck,
        counts=totals,
        **dict(zip(names, sizes, strict=True)),
    )
