"""Plays a recorded day through Redis and the real workers."""

import json
import os
import signal
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from lastleg.errors import ServerError
from lastleg.model.queries import OrderQuery
from lastleg.model.zone import Retention
from lastleg.online.update import overdue_tick
from lastleg.replay.journal import Journal
from lastleg.replay.scenario import Scenario
from lastleg.storage.admin.health import zone_health
from lastleg.storage.keys import OUTPUT_STREAMS, AnyUpdate
from lastleg.storage.queues.streams import ZoneStreams, in_stream_order
from lastleg.storage.state.history import ZoneRecords
from lastleg.storage.state.snapshots import take_snapshot
from lastleg.storage.zones.register import create_zone, delete_zone, load_zone
from lastleg_workers.local.supervisor import Supervisor
from lastleg_workers.runtime.logs import start_logging

_STUCK_SECONDS = 60


@contextmanager
def quiet_supervisor(url: str | None) -> Iterator[Supervisor]:
    """Workers that log only trouble, and are stopped on SIGTERM as on Ctrl-C."""
    os.environ.setdefault("LASTLEG_LOG_LEVEL", "warning")
    start_logging("up")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Supervisor(url) as supervisor:
        supervisor.wait_until_ready()
        yield supervisor


def replay_through_redis(scenario: Scenario, supervisor: Supervisor, on_update: Callable[[AnyUpdate], None]) -> Journal:
    """Uses a zone of its own and removes it, so that it leaves a shared server as it found it."""
    keep_all = Retention(updates=10**8, ids=10**8, orders=10**7)
    zone = scenario.zone.model_copy(update={"id": f"replay-{uuid.uuid4().hex[:12]}", "retention": keep_all})
    with supervisor.server.errors_explained():
        create_zone(supervisor.server, zone)
        try:
            ZoneStreams(supervisor.server, zone.id).publish(json.dumps(event) for event in scenario.events)
            return _collect(supervisor, zone.id, scenario.until, on_update)
        finally:
            supervisor.stop_workers()
            delete_zone(supervisor.server, zone.id)


def _collect(supervisor: Supervisor, zone_id: str, until: int, on_update: Callable[[AnyUpdate], None]) -> Journal:
    server, journal, finished, moved_at = supervisor.server, Journal(), False, time.monotonic()
    zone_streams, stored = ZoneStreams(server, zone_id), load_zone(server, zone_id)
    cursors: dict[str, str | None] = dict.fromkeys(OUTPUT_STREAMS)
    while True:
        supervisor.tend()
        found = zone_streams.read(cursors, 0 if finished else 0.2)
        for name, update in in_stream_order(found):
            getattr(journal, name).append(update)
            cursors[name], moved_at = update.cursor, time.monotonic()
            on_update(update)
        if any(found.values()):
            continue
        if finished:
            records = ZoneRecords(server, take_snapshot(server, stored)).orders(OrderQuery())
            return replace(journal, records={record.id: record for record in records})
        state = take_snapshot(server, stored).state
        finished = state.closed >= until and overdue_tick(stored.zone, state) is None
        if time.monotonic() - moved_at > _STUCK_SECONDS and (cause := zone_health(server, zone_id).stuck):
            raise ServerError(f"the replay is stuck: {cause}")
