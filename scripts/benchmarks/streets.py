"""Updates on a street map with 100 open orders and 40 vehicles, and its legs against networkx's shortest paths.

The map is a folder with FleetPy's nodes.csv and edges.csv (github.com/TUM-VT/FleetPy).
"""

import argparse
import json
import random
import resource
import sys
import tempfile
from itertools import count, islice, pairwise
from pathlib import Path

import networkx as nx

import lastleg
from lastleg.formats.documents.definitions import read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.replay.simulation import Simulation
from reporting import describe_machine, heading, row, use_one_core

ORDERS, VEHICLES, STORES = 100, 40, 30


def street_zone(folder: Path, tick_seconds: float, stores: list[str], **fields: object) -> lastleg.Zone:
    network = {"stores": stores, **{name: str(folder.resolve() / f"{name}.csv") for name in ("nodes", "edges")}}
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "zone.json"
        file.write_text(
            json.dumps({"id": "streets", "clock": {"tick_seconds": tick_seconds}, "network": network, **fields})
        )
        return read_zone(InputFile(file))


def graph_of(zone: lastleg.Zone) -> "nx.DiGraph[str]":
    graph: nx.DiGraph[str] = nx.DiGraph()
    slowest_first = sorted(zone.network.edges or [], key=lambda edge: -edge.ticks)
    graph.add_weighted_edges_from(((edge.source, edge.target, edge.ticks) for edge in slowest_first), weight="ticks")
    return graph


def measure(folder: Path, nodes: list[str], tick_seconds: int, batteries: bool) -> None:
    rng, minute = random.Random(1), 60 // tick_seconds
    stores, tank = rng.sample(nodes, STORES), {"max_fuel": 45 * minute} if batteries else {}
    fleet = [{"id": f"v{n}", "at": rng.choice(stores), "capacity": 3, **tank} for n in range(VEHICLES)]
    policy = {"horizon": 90 * minute, "weights": {"wait": 1}}
    zone = street_zone(folder, tick_seconds, stores=stores, vehicles=fleet, policy=policy)
    simulation, numbers = Simulation(zone), count()
    for tick in range(0, 20 * minute, minute):
        simulation.publish({"id": f"tick-{tick}", "type": "clock.advanced", "time": tick})
        for number in islice(numbers, ORDERS - len(simulation.state.orders)):
            times = {"ready": tick + rng.randint(0, 10) * minute, "due": tick + 30 * minute}
            order = {"id": f"o{number}", "store": rng.choice(stores), "customer": rng.choice(nodes), **times}
            simulation.publish({"id": f"e{number}", "type": "order.placed", "time": tick, "order": order})
    graph, journal = graph_of(zone), simulation.journal
    legs = [leg for update in journal.routes[:200] for leg in pairwise(v for v in update.visits if not v.passing)]
    errors = [
        abs(b.arrive - (a.depart or 0) - nx.dijkstra_path_length(graph, a.node, b.node, "ticks")) for a, b in legs
    ]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)
    seconds = journal.update_seconds
    row(tick_seconds, "yes" if batteries else "no", len(seconds), seconds[0], max(seconds[1:]), peak, max(errors))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    folder = parser.parse_args().map
    use_one_core()
    describe_machine()
    graph = graph_of(street_zone(folder, 60, []))
    nodes = sorted(sorted(map(list, nx.strongly_connected_components(graph)), key=len)[-1])
    columns = [
        "Seconds a tick",
        "Batteries",
        "Updates",
        "First s",
        "Slowest later s",
        "Peak MB",
        "Worst leg, ticks off",
    ]
    heading(f"{len(graph):,} nodes", columns)
    for tick_seconds, batteries in ((60, False), (60, True), (10, True)):
        measure(folder, nodes, tick_seconds, batteries)


if __name__ == "__main__":
    main()
