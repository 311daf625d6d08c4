"""The dispatcher's door: a zone's state, and the one step that changes it."""

import json
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lastleg.errors import ServerError
from lastleg.model.updates import Rejection
from lastleg.online.intake.batching import Batch
from lastleg.online.output.read_models import closed_record
from lastleg.online.state.zone import ZoneState
from lastleg.online.update import UpdateResult
from lastleg.storage.keys import ANNOUNCED_STREAMS, BYTES_A_TURN, FORMAT, SOLVE_KEYS, history_key
from lastleg.storage.queues.streams import announcements
from lastleg.storage.redis.server import Server, numbers_in
from lastleg.storage.zones.register import StoredZone
from lastleg.storage.zones.state_format import dump_state, load_state

LEASE_SECONDS = 3.0
_CAREFUL_AFTER_TRIES = 3
_COMMIT_KEYS = (
    *("zone", "state", "batches", "waiting", "on_board", "closed", "seen", "seen_routine", "counts"),
    *("lease", "history", "history_index", "history_ages", *SOLVE_KEYS, *ANNOUNCED_STREAMS),
)


@dataclass(frozen=True)
class Claim:
    version: int
    stamp: str
    """Unlike the version, it never stands for two states, even if the server loses writes."""
    state: ZoneState
    batches: dict[str, Batch]
    tries: int
    careful: bool
    """The first batch has crashed dispatchers, so its events are applied one at a time."""
    offset: int
    """How many of them have been."""


class Consumed(NamedTuple):
    batches: Sequence[str] = ()
    offset: int = 0
    dead: Sequence[Rejection] = ()


class StateWriter:
    def __init__(self, server: Server, stored: StoredZone, owner: str) -> None:
        self._server, self._stored, self._keys, self._owner = server, stored, stored.keys, owner
        self._known: tuple[str, ZoneState] | None = None
        self.batch_stream = self._keys["batches"]

    def claim(self, most_batches: int) -> Claim | None:
        """None while another dispatcher is at work on the zone, or if the zone has been replaced."""
        # Dropped until the next commit, since an update that fails halfway may have changed it.
        known, self._known = self._known, None
        arguments = (
            self._owner,
            int(1000 * LEASE_SECONDS),
            known[0] if known else "",
            most_batches,
            BYTES_A_TURN,
            _CAREFUL_AFTER_TRIES,
            self._stored.generation,
        )
        verdict, *reply = self._server.run("claim", self._keys.all("lease", "state", "batches", "zone"), *arguments)
        if verdict == b"gone":
            raise ServerError(f"the state of zone {self._stored.zone.id!r} is gone from the server")
        if verdict == b"held":  # by a dispatcher that got no further
            self._announce_held(reply[0].decode())
            return None
        if verdict == b"busy":
            return None
        (version, tries, careful, offset, stored_format, stamp), text, entries = reply
        state = known[1] if known and text is None else load_state(text, stored_format)
        batches = {number.decode(): Batch.model_validate_json(fields[1]) for number, fields in entries}
        return Claim(
            int(version), (stamp or b"").decode(), state, batches, int(tries), careful is not None, int(offset or 0)
        )

    def _announce_held(self, stamp: str) -> None:
        self._server.wait_for_replicas()
        self._server.run("announce_held", self._keys.all("state", "counts", *ANNOUNCED_STREAMS), stamp)

    def renew(self) -> None:
        self._server.run("renew", [self._keys["lease"]], self._owner, int(1000 * LEASE_SECONDS))

    def release(self) -> None:
        self._server.run("release", self._keys.all("lease", "state"), self._owner)

    def count_try(self, change: int = 1) -> None:
        """Before work that could crash the process. A commit clears the count."""
        self._server.run("count_try", self._keys.all("zone", "state"), self._stored.generation, change)

    def commit(
        self, claim: Claim, result: UpdateResult, consumed: Consumed, wake_at: float | None, metrics: dict[str, float]
    ) -> bool:
        """False, with nothing changed, if the state has moved on since the claim."""
        zone, before, (state, outbox) = self._stored.zone, claim.state, result
        waited, waiting, carried, on_board = map(set, (before.waiting, state.waiting, before.on_board, state.on_board))
        work = {
            "generation": self._stored.generation,
            "version": str(claim.version),
            "stamp": claim.stamp,
            "new_stamp": (stamp := uuid.uuid4().hex),
            "last_batch": next(reversed(claim.batches), ""),
            "format": str(FORMAT),
            "silent": json.dumps([name for name, tracked in state.fleet.items() if tracked.silent]),
            "owner": self._owner,
            "wake_at": "" if wake_at is None else repr(wake_at),
            "batches": list(consumed.batches),
            "offset": consumed.offset,
            "waiting_in": list(waiting - waited),
            "waiting_out": list(waited - waiting),
            "on_board_in": list(on_board - carried),
            "on_board_out": list(carried - on_board),
            "unused_ids": outbox.unused_ids,
            "history": [
                (history_key(entry.order.waiting_since, name), closed_record(zone, entry).model_dump_json())
                for name, entry in outbox.closed.items()
            ],
            "history_ms": int(1000 * zone.retention.seconds),
            "history_orders": zone.retention.orders,
            "metrics": [(name, f"{value:.6f}") for name, value in metrics.items()],
            "hold": bool(self._server.replicas),
        }
        news = announcements(outbox, consumed.dead, zone.retention.updates)
        done = self._server.run(
            "commit", self._keys.all(*_COMMIT_KEYS), json.dumps(work, ensure_ascii=False), dump_state(state), news
        )
        self._known = (stamp, state) if done else None
        if done and self._server.replicas:
            self._announce_held(stamp)
        return bool(done)


def wake_times(server: Server, zones: Sequence[StoredZone]) -> list[float | None]:
    """When each zone next needs an update with no batch to prompt it, in Unix seconds."""
    states = [stored.keys["state"] for stored in zones]
    held = numbers_in(server, states, "held_since") if server.replicas else [None] * len(zones)
    return [0 if since else due for since, due in zip(held, numbers_in(server, states, "wake_at"), strict=True)]
