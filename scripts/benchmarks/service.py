"""The workers on an embedded server that this starts itself, with every write synced to disk."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import psutil

import lastleg
from generated import city_problem, grid_problem, van_problem
from lastleg.planning.warmup import warm_up
from lastleg.storage.admin.health import check_health, zone_health
from lastleg.storage.keys import ZoneKeys
from lastleg.storage.queues.streams import ZoneStreams
from lastleg.storage.zones.register import zone_generations
from lastleg_workers.local.supervisor import Supervisor
from reporting import choice_of_parts, describe_machine, heading, row

Data = dict[str, Any]
TOWN = grid_problem(1, 6, 10, 1000)
GIVE_UP_SECONDS = 1800
ROUNDS = 3


@contextmanager
def system(solvers: int = 1) -> Iterator[tuple[Supervisor, lastleg.Client]]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(LASTLEG_HOME=folder, LASTLEG_LOG_LEVEL="error")
        with (
            Supervisor(None, Path(folder) / "data", solvers) as supervisor,
            lastleg.Client(supervisor.server.url) as client,
        ):
            supervisor.wait_until_ready()
            yield supervisor, client


def wait(condition: Callable[[], object], pause: float = 0.02) -> float:
    started = time.perf_counter()
    while not condition():
        if time.perf_counter() - started > GIVE_UP_SECONDS:
            raise TimeoutError
        time.sleep(pause)
    return time.perf_counter() - started


def town(name: str, vehicles: int = 10, **fields: Any) -> Data:
    """The paper's size: 36 nodes and 10 vehicles with batteries."""
    starts = [vehicle["at"] for vehicle in TOWN["vehicles"]]
    fleet = [{"id": f"v{n}", "at": starts[n % 10], "max_fuel": 20, "capacity": 3} for n in range(vehicles)]
    return {"id": name, "network": TOWN["network"], "vehicles": fleet, **fields}


def orders(numbers: range, at_once: int, every: int = 1) -> list[Data]:
    events = []
    for number in numbers:
        tick, places = number // at_once * every, TOWN["orders"][number % 1000]
        order = {
            "id": f"o{number}",
            "store": places["store"],
            "customer": places["customer"],
            "ready": tick,
            "due": tick + 8,
        }
        events.append({"id": f"e{number}", "type": "order.placed", "time": tick, "order": order})
    return events


def count(supervisor: Supervisor, zone: str, name: str) -> float:
    return zone_health(supervisor.server, zone).counts.get(name, 0)


def all_have(supervisor: Supervisor, name: str, least: int) -> bool:
    return all(
        supervisor.server.redis.xlen(ZoneKeys(zone)[name]) >= least for zone in zone_generations(supervisor.server)
    )


def processes(supervisor: Supervisor) -> list[Any]:
    children = [*supervisor.children, *([supervisor.embedded.child] if supervisor.embedded else [])]
    parents = [psutil.Process(child.process.pid) for child in children]
    return [member for parent in parents for member in (parent, *parent.children())]


def latency() -> None:
    heading(
        "From publishing the event that seals a batch to reading its update, less the solve",
        ["Updates", "Median ms", "95% ms"],
    )
    with system() as (supervisor, client):
        client.create_zone(town("one"))
        zone_streams, cursor, overheads = ZoneStreams(supervisor.server, "one"), None, []
        for event in orders(range(300), 1):
            client.publish("one", event)
            time.sleep(0.01)
            started = time.perf_counter()
            client.advance_clock("one", event["time"] + 1)
            solve: Any = next(update for _, update in zone_streams.follow({"solves": cursor}, 10))
            overheads.append(1000 * (time.perf_counter() - started - solve.seconds))
            cursor = solve.cursor
        row(len(overheads), median(overheads), sorted(overheads)[int(0.95 * len(overheads))])


def intake() -> None:
    heading("Aggregator intake", ["Events", "Events a second"])
    with system() as (supervisor, client):
        supervisor.stop_workers()
        client.create_zone(town("one"))
        client.publish("one", *orders(range(100_000), 50))
        supervisor.add("aggregator", ["worker", "aggregator"])
        wait(lambda: count(supervisor, "one", "events"))
        before = count(supervisor, "one", "events")
        row(100_000, round((100_000 - before) / wait(lambda: count(supervisor, "one", "events") == 100_000)))


def solvers() -> None:
    columns = ["New orders an update", "Updates a second, 1 solver", "2 solvers", "Ratio"]
    heading(f"Solver workers over 12 zones; the median of {ROUNDS} rounds", columns)
    for a_tick, ticks in ((1, 60), (4, 20), (20, 10)):
        events, rounds = orders(range(a_tick * ticks + 1), a_tick, every=1 + a_tick // 5), []
        for _ in range(ROUNDS):
            rounds.append([12 * ticks / seconds_for_twelve_zones(workers, events, ticks) for workers in (1, 2)])
        one, two = map(median, zip(*rounds, strict=True))
        row(a_tick, one, two, two / one)


def seconds_for_twelve_zones(workers: int, events: list[Data], updates: int) -> float:
    with system(workers) as (supervisor, client):
        for name in (f"zone-{number}" for number in range(12)):
            client.create_zone(town(name, solving={"seconds": 0.2}))
            client.publish(name, *events)
        return wait(partial(all_have, supervisor, "solves", updates), 0.2)


def zones() -> None:
    columns = ["Zones", "Served", "Seconds to serve all", "Fallbacks", "Idle CPU % of a core", "Redis MB", "Workers MB"]
    heading("Many zones, one order each", columns)
    for total in (1, 200, 1000):
        with system() as (supervisor, client):
            for number in range(total):
                client.create_zone(town(f"zone-{number}"))
            time.sleep(2 + total / 100)
            started = time.perf_counter()
            for number in range(total):
                client.publish(f"zone-{number}", *orders(range(1), 1), {"type": "clock.advanced", "time": 50})
            wait(partial(all_have, supervisor, "orders", 3), 1)
            seconds, health, family = (
                time.perf_counter() - started,
                check_health(supervisor.server).zones,
                processes(supervisor),
            )
            busy = sum(sum(member.cpu_times()[:2]) for member in family)
            time.sleep(10)
            idle = 10 * (sum(sum(member.cpu_times()[:2]) for member in family) - busy)
            memory = (
                supervisor.server.redis.info()["used_memory"] / 2**20,
                sum(m.memory_info().rss for m in family) // 2**20,
            )
            row(total, len(health), seconds, sum(int(zone.counts["fallbacks"]) for zone in health), idle, *memory)


def endurance() -> None:
    heading(
        "100,000 orders through one zone",
        ["Orders so far", "Open", "ms an update", "Redis MB", "Dispatcher MB", "All processes MB"],
    )
    with system() as (supervisor, client):
        client.create_zone(town("one", 60, solving={"seconds": 0.02}))
        for first in range(0, 100_000, 20_000):
            before, started = count(supervisor, "one", "solves"), time.perf_counter()
            for start in range(first, first + 20_000, 2_000):
                client.publish("one", *orders(range(start, start + 2_000), 50, every=10))
                wait(lambda: not ((zone := zone_health(supervisor.server, "one")).unread_events or zone.batches), 0.2)
            each = 1000 * (time.perf_counter() - started) / (count(supervisor, "one", "solves") - before)
            sizes = [member.memory_info().rss // 2**20 for member in processes(supervisor)]
            zone = zone_health(supervisor.server, "one")
            row(
                first + 20_000,
                zone.waiting + zone.on_board,
                each,
                supervisor.server.redis.info()["used_memory"] / 2**20,
                sizes[1],
                sum(sizes),
            )


def split() -> None:
    heading("One large update in 2 s; mean cost of 3 problems", ["Kind", "Orders", "1 solver", "2 solvers", "Change %"])
    with system(2) as (supervisor, client):
        for size, has_windows in ((200, False), (500, False), (1000, False), (500, True)):
            costs: dict[int, list[float]] = {1: [], 2: []}
            for seed, parts in ((seed, parts) for seed in range(3) for parts in costs):
                data = van_problem(seed, 60, size) if has_windows else city_problem(seed, size // 3, size)
                name = f"city-{size}-{has_windows}-{seed}-{parts}"
                events = [{"type": "order.placed", "order": order} for order in data.pop("orders")]
                client.create_zone({"id": name, **data, "solving": {"seconds": 2, "parts": parts}})
                client.publish(name, *events, {"type": "clock.advanced", "time": 1})
                wait(partial(count, supervisor, name, "solves"), 0.2)
                solve = zone_health(supervisor.server, name).last_solve
                costs[parts].append(solve.cost.total if solve else 0)
            row(
                "Vans" if has_windows else "Meals",
                size,
                round(mean(costs[1])),
                round(mean(costs[2])),
                100 * (mean(costs[2]) / mean(costs[1]) - 1),
            )


def main() -> None:
    parser, parts = choice_of_parts(__doc__, latency, intake, solvers, zones, split, endurance)
    options = parser.parse_args()
    describe_machine()
    warm_up()
    for name in options.only:
        parts[name]()


if __name__ == "__main__":
    main()
