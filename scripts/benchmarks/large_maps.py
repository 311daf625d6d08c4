"""How much a map at the limits holds up a small zone on the same workers."""

import argparse
import math
import random
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from multiprocessing import get_context
from multiprocessing.process import BaseProcess
from pathlib import Path
from statistics import median
from typing import Any

import lastleg
from lastleg.planning.warmup import warm_up
from lastleg.storage.keys import ZoneKeys
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.validation import limits
from lastleg_workers.local.supervisor import Supervisor
from reporting import describe_machine, heading, row
from service import GIVE_UP_SECONDS, Data, count, orders, processes, system, town

LOADING_SECONDS = 20


def largest_maps() -> Iterator[tuple[str, Data]]:
    rng, side = random.Random(0), math.isqrt(limits.NODES)
    nodes: list[Data] = [
        {"id": f"n{n}", "lat": 48 + (n // side + rng.random()) / 2000, "lon": 11 + (n % side + rng.random()) / 2000}
        for n in range(side**2)
    ]
    nodes[0]["kind"] = "store"
    edges = [
        {"source": f"n{a}", "target": f"n{b}", "ticks": rng.uniform(0.05, 0.3), "length": rng.uniform(50, 60)}
        for n in range(side**2)
        for other in (n + 1, n + side)
        if other < side**2 and (other % side or other > n + 1)
        for a, b in ((n, other), (other, n))
    ]
    streets = {"nodes": nodes, "edges": edges, "directed": True, "streets": True}
    yield f"{len(nodes):,} nodes, {len(edges):,} edges", streets
    named = [{"kind": "customer", "name": f"House {n}"} | node for n, node in enumerate(nodes)]
    yield "The same, each node a named customer", streets | {"nodes": named}
    size = limits.MATRIX_NODES
    matrix = [[rng.randrange(1, 200) * (row != column) for column in range(size)] for row in range(size)]
    yield f"A matrix of {size:,} nodes", {"nodes": nodes[:size], "matrix": matrix}


def create_largest(url: str, number: int) -> None:
    name, network = next(islice(largest_maps(), number, None))
    print(f"| {name} ", end="", flush=True)
    with lastleg.Client(url) as client:
        client.create_zone({"id": "large", "network": network, "vehicles": [{"id": "v", "at": "n0"}]})
        time.sleep(LOADING_SECONDS)


def small_updates(supervisor: Supervisor, client: lastleg.Client, until: Callable[[], object]) -> list[float]:
    """The seconds that each takes."""
    solves, seconds, started = ZoneStreams(supervisor.server, "small"), [], time.perf_counter()
    while not until():
        if time.perf_counter() - started > GIVE_UP_SECONDS:
            raise TimeoutError
        number, last = int(count(supervisor, "small", "events")), solves.newest_cursor("solves")
        event, sent = orders(range(number, number + 1), 1, every=3)[0], time.perf_counter()
        client.publish("small", event, {"type": "clock.advanced", "time": event["time"] + 1})
        next(solves.follow({"solves": last}, GIVE_UP_SECONDS))
        seconds.append(time.perf_counter() - sent)
        time.sleep(0.05)
    return seconds


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    describe_machine()
    warm_up()
    columns = ["Map", "Stored MB", "Median s", "Slowest s", "Slowest during its first update", "Largest worker, MB"]
    heading("A small zone's updates, while a large zone is created and loaded", columns)
    for number in range(3):
        with system() as (supervisor, client):
            client.create_zone(town("small", solving={"seconds": 0.1}))
            creator = get_context("spawn").Process(target=create_largest, args=(supervisor.server.url, number))
            creator.start()
            loading = small_updates(supervisor, client, partial(has_ended, creator))
            order = {"id": "o", "store": "n0", "customer": "n4000", "ready": 0, "due": 99}
            client.publish("large", {"type": "order.placed", "order": order}, {"type": "clock.advanced", "time": 1})
            planning = small_updates(supervisor, client, partial(count, supervisor, "large", "solves"))
            stored = supervisor.server.redis.memory_usage(ZoneKeys("large")["pieces"], samples=0) // 2**20
            row(stored, median(loading), max(loading), max(planning), max(map(peak_megabytes, processes(supervisor))))


def has_ended(process: BaseProcess) -> bool:
    return not process.is_alive()


def peak_megabytes(process: Any) -> int:
    """Only Linux keeps the peak."""
    status = Path(f"/proc/{process.pid}/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) // 1024 if peak else int(process.memory_info().rss // 2**20)


if __name__ == "__main__":
    main()
