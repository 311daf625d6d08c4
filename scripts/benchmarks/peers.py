"""Solves a request with pyvroom or PyVRP, and prints its cost, how many tasks it left out and the seconds taken.

It runs in a process of its own, away from lastleg's compiled libraries.
"""

import json
import math
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path


def by_peer(peer: str, file: Path, limit: float) -> tuple[float, float]:
    """Its cost, infinite unless it serves all, and the seconds that it took."""
    command = [sys.executable, __file__, peer, str(file), str(limit)]
    travel, unserved, seconds = subprocess.check_output(command, text=True).split()
    return math.inf if int(unserved) else int(travel), float(seconds)


def with_vroom(file: Path, seconds: float, level: int) -> tuple[int, int, float]:
    import vroom

    problem, started = vroom.Input.from_json(file, geometry=False), time.perf_counter()
    summary = problem.solve(exploration_level=level, nb_threads=1, timeout=timedelta(seconds=seconds)).summary
    return summary.cost, summary.unassigned, time.perf_counter() - started


def with_pyvrp(file: Path, seconds: float) -> tuple[int, int, float]:
    import numpy as np
    import pyvrp

    request = json.loads(file.read_text())
    legs, vehicle = np.array(request["matrices"]["car"]["durations"]), request["vehicles"][0]
    shipments = [
        pyvrp.Shipment(
            *(shipment[end]["location_index"] for end in ("pickup", "delivery")),
            *(*shipment["pickup"]["time_windows"][0], shipment["pickup"]["service"]),
            *(*shipment["delivery"]["time_windows"][0], shipment["delivery"]["service"]),
            shipment["amount"],
        )
        for shipment in request["shipments"]
    ]
    opens, closes = vehicle["time_window"]
    fleet = pyvrp.VehicleType(len(request["vehicles"]), vehicle["capacity"], tw_early=opens, tw_late=closes)
    places = [pyvrp.Location(0, 0) for _ in legs]
    data, started = (
        pyvrp.ProblemData(places, [], [pyvrp.Depot(0)], [fleet], [legs], [legs], [], shipments),
        time.perf_counter(),
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False, display=False).best
    return best.distance(), 0 if best.is_feasible() else len(shipments), time.perf_counter() - started


def with_pyvrp_from_vrplib(file: Path, seconds: float) -> tuple[int, int, float]:
    import pyvrp

    from depot_instances import rounding_of

    data, started = pyvrp.read(file, rounding_of(file)), time.perf_counter()
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False, display=False).best
    return best.distance_cost() + best.fixed_vehicle_cost(), int(not best.is_feasible()), time.perf_counter() - started


if __name__ == "__main__":
    peer, path, limit = sys.argv[1], Path(sys.argv[2]), float(sys.argv[3])
    pyvrps = {"pyvrp": with_pyvrp, "pyvrp-vrplib": with_pyvrp_from_vrplib}
    print(*(pyvrps[peer](path, limit) if peer in pyvrps else with_vroom(path, limit, int(peer[-1]))))
