"""OR-Tools' routing solver on a rush-hour problem: `or_tools.py PROBLEM.json SECONDS` prints the cost it reaches.

It runs as a process of its own, since OR-Tools and highspy each load their own HiGHS. It covers open space, capacity,
service time and the `wait` cost. Guided local search starts from an earliest-finish greedy plan, without which it
does several times worse.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

_WAIT_AN_ARC_TICK = 100


class Rush:
    """Stops are numbered: a pickup and a drop-off for each order, then each vehicle's start, then one shared end."""

    def __init__(self, problem: dict[str, Any]) -> None:
        self.orders, self.vehicles, self.now = problem["orders"], problem["vehicles"], problem["now"]
        self.horizon, service = problem["policy"]["horizon"], problem["policy"]["service"]
        spots = {node["id"]: (node["x"], node["y"]) for node in problem["network"]["nodes"]}
        stops = [
            (order[place], kind)
            for order in self.orders
            for place, kind in (("store", "pickup"), ("customer", "dropoff"))
        ]
        stops += [(vehicle["at"], "start") for vehicle in self.vehicles]
        self.first_start, self.end = 2 * len(self.orders), len(stops)

        def between(a: tuple[str, str], b: tuple[str, str]) -> int:
            """From one action to the next. Two at one place share their service time."""
            ticks = math.ceil(math.dist(spots[a[0]], spots[b[0]]) / problem["network"]["speed"])
            return 0 if a == b else int(service.get(f"after_{a[1]}", 0) + ticks + service.get(f"before_{b[1]}", 0))

        self.times = [[*(between(a, b) for b in stops), 0] for a in stops] + [[0] * (len(stops) + 1)]

    def greedy(self) -> list[list[int]]:
        routes: list[list[int]] = [[] for _ in self.vehicles]
        last = [(self.first_start + number, 0) for number in range(len(self.vehicles))]
        pickups = {2 * number: order["ready"] - self.now for number, order in enumerate(self.orders)}
        while pickups:
            finish, pickup, best = min(
                (max(time + self.times[stop][pickup], ready) + self.times[pickup][pickup + 1], pickup, vehicle)
                for pickup, ready in pickups.items()
                for vehicle, (stop, time) in enumerate(last)
            )
            routes[best] += [pickup, pickup + 1]
            last[best] = (pickup + 1, finish)
            del pickups[pickup]
        return routes

    def solve(self, seconds: float) -> int:
        fleet = range(len(self.vehicles))
        stops = pywrapcp.RoutingIndexManager(
            self.end + 1, len(fleet), [self.first_start + v for v in fleet], [self.end] * len(fleet)
        )
        model = pywrapcp.RoutingModel(stops)
        transits = model.RegisterTransitMatrix(self.times)
        # Guided local search works by making arcs dearer, so they need a cost, however slight.
        model.SetArcCostEvaluatorOfAllVehicles(transits)
        model.AddDimension(transits, self.horizon, self.horizon, True, "time")
        loads = model.RegisterUnaryTransitVector([1, -1] * len(self.orders) + [0] * (len(fleet) + 1))
        model.AddDimensionWithVehicleCapacity(
            loads, 0, [vehicle["capacity"] for vehicle in self.vehicles], True, "load"
        )
        time = model.GetDimensionOrDie("time")
        for number, order in enumerate(self.orders):
            pickup, dropoff = stops.NodeToIndex(2 * number), stops.NodeToIndex(2 * number + 1)
            model.AddPickupAndDelivery(pickup, dropoff)
            model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(dropoff))
            model.solver().Add(time.CumulVar(pickup) <= time.CumulVar(dropoff))
            time.CumulVar(pickup).SetMin(max(order["ready"] - self.now, 0))
            time.SetCumulVarSoftUpperBound(dropoff, 0, _WAIT_AN_ARC_TICK)
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        settings.time_limit.FromMilliseconds(int(1000 * seconds))
        model.CloseModelWithParameters(settings)
        start = model.ReadAssignmentFromRoutes(
            [[stops.NodeToIndex(stop) for stop in route] for route in self.greedy()], True
        )
        solution = model.SolveFromAssignmentWithParameters(start, settings)
        dropoffs = [solution.Min(time.CumulVar(stops.NodeToIndex(2 * n + 1))) for n in range(len(self.orders))]
        return int(sum(dropoffs) + sum(self.now - order["placed"] for order in self.orders))


if __name__ == "__main__":
    print(Rush(json.loads(Path(sys.argv[1]).read_text())).solve(float(sys.argv[2])))
