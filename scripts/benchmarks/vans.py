"""Long routes with hard rules, on one core: time windows beside pyvroom and PyVRP, and ride limits against optima."""

import argparse
import csv
import json
import math
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import mean

import lastleg
from instances import ride_problem, window_request
from lastleg.formats.vroom.conversion import as_problem
from lastleg.formats.vroom.request import VroomRequest
from lastleg.planning.warmup import warm_up
from peers import by_peer
from reporting import describe_machine, heading, row, use_one_core


def name_of(path: Path) -> str:
    return path.name.partition(".")[0]


def windows(options: argparse.Namespace) -> None:
    for limit in options.seconds:
        columns = ["Instance", "Orders", "lastleg", "pyvroom", "PyVRP", "Ratio to the better", "pyvroom's seconds"]
        heading(f"Travel after {limit:g} s", columns)
        ratios = []
        for path in options.files:
            request = window_request(path)
            problem = as_problem(VroomRequest.model_validate(request))
            plan = lastleg.solve(problem, limit)
            ours = math.inf if plan.deferred else lastleg.verify(problem, plan).total
            with tempfile.TemporaryDirectory() as scratch:
                (file := Path(scratch) / "request.json").write_text(json.dumps(request))
                vroom, seconds = min(by_peer(f"vroom-{level}", file, limit) for level in options.levels)
                pyvrp, _ = by_peer("pyvrp", file, limit)
            ratios.append(ours / min(vroom, pyvrp))
            row(name_of(path), len(problem.orders), ours, vroom, pyvrp, f"{ratios[-1]:.3f}", f"{seconds:.1f}")
        print(f"\nRatio: mean {mean(ratios):.3f}, worst {max(ratios):.3f}")


def rides(options: argparse.Namespace) -> None:
    optima = {name: float(cost) for name, cost in list(csv.reader(options.optima.read_text().splitlines()))[1:]}
    for limit in options.seconds:
        heading(f"Distance after {limit:g} s", ["Instance", "Unserved", "lastleg", "Optimum", "Above it, %", "Status"])
        gaps = []
        for path in options.files:
            data, spots = ride_problem(path)
            plan = lastleg.solve(lastleg.Problem.model_validate(data), limit)
            distance = sum(math.dist(spots[a.node], spots[b.node]) for r in plan.routes for a, b in pairwise(r.visits))
            gaps.append(100 * (round(distance, 2) / (optimum := optima[name_of(path)]) - 1))
            row(name_of(path), len(plan.deferred), f"{distance:.2f}", f"{optimum:.2f}", f"{gaps[-1]:.2f}", plan.status)
        print(f"\nAbove the optima: mean {mean(gaps):.2f}%, worst {max(gaps):.2f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(required=True)
    with_windows = parts.add_parser("windows", help="Li and Lim's or Sartori and Buriol's instances")
    with_windows.add_argument("--levels", type=int, nargs="+", default=[1, 5], help="VROOM's; the best one counts")
    with_rides = parts.add_parser("rides", help="Cordeau's dial-a-ride instances")
    with_rides.add_argument("--optima", type=Path, required=True, help="a table of instances and their optima")
    for part, function, limits in ((with_windows, windows, [1, 10, 60]), (with_rides, rides, [10])):
        part.add_argument("files", type=Path, nargs="+")
        part.add_argument("--seconds", type=float, nargs="+", default=limits)
        part.set_defaults(run=function)
    options = parser.parse_args()
    use_one_core()
    describe_machine()
    warm_up()
    options.run(options)


if __name__ == "__main__":
    main()
