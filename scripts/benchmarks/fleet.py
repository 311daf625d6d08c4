"""Large fleets: what their positions, their viewers and the learned forecast cost."""

import argparse
import gzip
import random
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path
from statistics import mean
from typing import Any
from urllib.parse import quote

import networkx as nx
import psutil

import lastleg
from generated import city_problem
from lastleg.maps import Profile, index_of, travel_on
from lastleg.online.learning.demand import learned_forecast
from lastleg.online.replanning import problem
from lastleg.planning.warmup import warm_up
from lastleg.replay.rehearsal.motion import Position
from lastleg.replay.simulation import Simulation
from lastleg.storage.admin.health import zone_health
from lastleg_workers.local.supervisor import Supervisor
from reporting import choice_of_parts, describe_machine, heading, row
from service import system, wait
from streets import graph_of, street_zone

DRIVERS, REPORT_SECONDS, RUN_SECONDS = 500, 5, 120
VIEWERS, POLL_SECONDS, WATCH_SECONDS = (1, 10), 0.5, 30


def town(folder: Path | None) -> tuple[lastleg.Network, list[str], list[str]]:
    """A map, its stores and its customers."""
    if folder is None:
        network = lastleg.Network.model_validate(city_problem(1, 0, DRIVERS)["network"])
        return network, sorted(index_of(network).stores), [node.id for node in network.nodes if node.kind == "customer"]
    graph = graph_of(street_zone(folder, 60, []))
    nodes = sorted(max(nx.strongly_connected_components(graph), key=lambda part: len(part)))
    stores = random.Random(1).sample(nodes, 30)
    return street_zone(folder, 60, stores).network, stores, nodes


@contextmanager
def loaded_fleet(network: lastleg.Network, trips: list[tuple[str, str]]) -> Iterator[tuple[Supervisor, lastleg.Client]]:
    """The zone `city`, with a driver who has just picked up an order for each trip."""
    fleet = [{"id": f"v{number}", "at": store} for number, (store, _) in enumerate(trips)]
    zone = {"id": "city", "clock": {"mode": "wall"}, "network": network, "vehicles": fleet, "policy": "couriers"}
    with system() as (supervisor, client):
        client.create_zone(zone | {"tracking": "reported"})
        events: list[dict[str, Any]] = []
        for number, (store, customer) in enumerate(trips):
            order = {"id": f"o{number}", "store": store, "customer": customer, "ready": 0, "due": 60}
            events.append({"type": "order.placed", "order": order})
            events.append({"type": "order.picked_up", "order": order["id"], "vehicle": f"v{number}"})
        client.publish("city", *events)
        wait(lambda: zone_health(supervisor.server, "city").on_board == len(trips))
        yield supervisor, client


def positions(options: argparse.Namespace) -> None:
    columns = ["Map", "Reports a second", "CPU % of a core", "Backlog, first half", "Second half", "Solves"]
    heading(f"{DRIVERS} loaded drivers who each report every {REPORT_SECONDS} s, on a wall clock", columns)
    for folder in [None, *([options.map] if options.map else [])]:
        rng, (network, stores, customers) = random.Random(1), town(folder)
        ways = travel_on(network).ways(Profile(), 0)
        trips = [(rng.choice(stores), rng.choice(customers)) for _ in range(DRIVERS)]
        with loaded_fleet(network, trips) as (supervisor, client):
            children = [child for child in supervisor.children if child.name != "solver"]
            children += [supervisor.embedded.child] if supervisor.embedded else []
            workers = [psutil.Process(child.process.pid) for child in children]
            places, paces = [Position(store) for store, _ in trips], [rng.uniform(0.7, 1.1) for _ in trips]
            solves, busy = (
                zone_health(supervisor.server, "city").counts["solves"],
                sum(sum(w.cpu_times()[:2]) for w in workers),
            )
            started, backlog = time.monotonic(), []
            for tenth in range(10 * RUN_SECONDS):
                reports = []
                for number in range(tenth % (10 * REPORT_SECONDS), DRIVERS, 10 * REPORT_SECONDS):
                    places[number] = places[number].towards(trips[number][1], paces[number] * REPORT_SECONDS / 60, ways)
                    where = {"at": places[number].as_reported(ways, 10, rng), "time": datetime.now(UTC)}
                    reports.append({"type": "vehicle.reported", "vehicle": f"v{number}", **where})
                client.publish("city", *reports)
                if tenth % 23 == 0:
                    health = zone_health(supervisor.server, "city")
                    backlog.append(health.unread_events + health.open_events + 100 * health.batches)
                time.sleep(max(started + (tenth + 1) / 10 - time.monotonic(), 0))
            seconds, half = time.monotonic() - started, len(backlog) // 2
            share = 100 * (sum(sum(worker.cpu_times()[:2]) for worker in workers) - busy) / seconds
            solves = zone_health(supervisor.server, "city").counts["solves"] - solves
            rate = round(DRIVERS * RUN_SECONDS / REPORT_SECONDS / seconds)
            row(
                folder.name if folder else "open space",
                rate,
                round(share),
                round(mean(backlog[:half])),
                round(mean(backlog[half:])),
                int(solves),
            )


def watch(address: str, until: float) -> list[int]:
    """Asks for the scene as the console does. Returns the bytes of each that it got."""
    connection, known, sizes = HTTPConnection(address.removeprefix("http://")), "", []
    time.sleep(random.uniform(0, POLL_SECONDS))
    while time.monotonic() < until:
        connection.request("GET", f"/page/city/scene?known={quote(known)}", headers={"Accept-Encoding": "gzip"})
        reply = connection.getresponse()
        sent = reply.read()
        text = gzip.decompress(sent) if reply.getheader("Content-Encoding") else sent
        known = re.findall(r'"version":"(.*?)"', text.decode())[-1]
        sizes += [len(sent)] * (b'"scene":' in text)
        time.sleep(POLL_SECONDS)
    return sizes


def viewers(options: argparse.Namespace) -> None:
    columns = ["Viewers", "Gateway's CPU % of a core", "Against one", "Scenes a second for each", "KB a scene"]
    heading(f"Consoles that watch {DRIVERS} loaded drivers, whose zone changes every second", columns)
    rng, (network, stores, customers) = random.Random(1), town(None)
    trips, shares = [(rng.choice(stores), rng.choice(customers)) for _ in range(DRIVERS)], []
    with loaded_fleet(network, trips) as (supervisor, client), ThreadPoolExecutor(max(VIEWERS)) as pool:
        address = supervisor.add_gateway("127.0.0.1", None)
        supervisor.wait_until_ready()
        gateway = psutil.Process(next(child for child in supervisor.children if child.name == "gateway").process.pid)
        watch(address, time.monotonic() + 2)
        for count in VIEWERS:
            busy, until = sum(gateway.cpu_times()[:2]), time.monotonic() + WATCH_SECONDS
            watching = [pool.submit(watch, address, until) for _ in range(count)]
            while time.monotonic() < until:
                client.publish("city", {"type": "vehicle.reported", "vehicle": "v0", "at": trips[0][0]})
                time.sleep(0.1)
            sizes = [size for viewer in watching for size in viewer.result()]
            shares.append(100 * (sum(gateway.cpu_times()[:2]) - busy) / WATCH_SECONDS)
            row(
                count, shares[-1], shares[-1] / shares[0], len(sizes) / count / WATCH_SECONDS, round(mean(sizes) / 1000)
            )


def forecast(options: argparse.Namespace) -> None:
    heading(
        "The learned forecast", ["Vehicles", "Orders", "Update s", "Forecast s", "Share %", "Update with no forecast s"]
    )
    spent = [0.0]

    def timed(*arguments: Any) -> Any:
        started, cells = time.perf_counter(), learned_forecast(*arguments)
        spent[0] += time.perf_counter() - started
        return cells

    setattr(problem, "learned_forecast", timed)  # noqa: B010 - which mypy would not allow as an assignment
    for vehicles in (850, 5000):
        data, updates = city_problem(1, vehicles, 400), []
        for learning in (None, dict[str, Any]()):
            zone = {"id": "city", "network": data["network"], "vehicles": data["vehicles"], "solving": {"seconds": 0.2}}
            simulation = Simulation(
                lastleg.Zone.model_validate(zone | {"policy": {"preset": "couriers", "learning": learning}})
            )
            spent[0] = 0
            for number, order in enumerate(data["orders"]):
                simulation.publish({"id": number, "type": "order.placed", "time": number // 40, "order": order})
            updates.append(mean(simulation.journal.update_seconds))
        each = spent[0] / len(simulation.journal.update_seconds)
        row(vehicles, len(data["orders"]), updates[1], each, 100 * each / updates[1], updates[0])


def main() -> None:
    parser, parts = choice_of_parts(__doc__, positions, viewers, forecast)
    parser.add_argument("--map", type=Path, help="a folder with FleetPy's nodes.csv and edges.csv, to try streets too")
    options = parser.parse_args()
    describe_machine()
    warm_up()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
