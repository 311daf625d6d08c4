"""`lastleg demo --live`: the whole system on a wall clock, fed with orders until it is stopped."""

import math
import sys
import threading
import time
import uuid
import webbrowser
from contextlib import suppress

from lastleg.client import Client
from lastleg.examples.busy_day import TICK_SECONDS, busy_ticks, busy_zone
from lastleg.model.zone import Zone
from lastleg.planning.warmup import warm_up
from lastleg.storage.zones.register import delete_zone
from lastleg_workers.local.redis_replay import quiet_supervisor


def run_live_demo(url: str | None, port: int | None) -> None:
    warm_up()
    with suppress(KeyboardInterrupt), quiet_supervisor(url) as supervisor, Client(supervisor.server.url) as client:
        address = supervisor.add_gateway("127.0.0.1", port)
        supervisor.wait_until_ready()
        zone = Zone.model_validate(busy_zone(f"demo-{uuid.uuid4().hex[:8]}" if url else "demo"))
        client.create_zone(zone)
        try:
            print(f"The console is at {address}/?zone={zone.id}\nStop it with Ctrl-C.", flush=True)
            if sys.stdout.isatty():
                threading.Thread(target=webbrowser.open, args=[f"{address}/?zone={zone.id}"], daemon=True).start()
            first_tick = math.floor(zone.clock.ticks_at(time.time()))
            for tick, events in enumerate(busy_ticks(first_tick), first_tick + 1):
                supervisor.tend()
                client.publish(zone.id, *events)
                time.sleep(max(tick - zone.clock.ticks_at(time.time()), 0) * TICK_SECONDS)
        finally:
            supervisor.stop_workers()
            with supervisor.server.errors_explained():
                delete_zone(supervisor.server, zone.id)
