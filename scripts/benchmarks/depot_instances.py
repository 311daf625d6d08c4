"""VRPLIB's instances of vans from one depot, as problems and as VROOM requests, with legs rounded as is usual."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import vrplib

from instances import Data

_ALL_DAY = 9_000_000
_UNITS: dict[str, tuple[int, Callable[..., Any]]] = {
    "CVRP": (1, np.round),
    "HFVRP": (10, np.round),
    "VRPTW": (10, np.floor),
    "MTVRPTWR": (10, np.floor),
}


def rounding_of(path: Path) -> Callable[[Any], Any]:
    scale, whole = _UNITS[vrplib.read_instance(path, compute_edge_weights=False)["type"]]
    return lambda amounts: whole(scale * np.asarray(amounts)).astype(int)


class DepotInstance:
    """Stop 0 is the depot. The best known routes are in the `.sol` file beside it."""

    def __init__(self, path: Path) -> None:
        given, rounded = vrplib.read_instance(path, compute_edge_weights=False), rounding_of(path)
        spots, self.name, self.reloads = given["node_coord"], path.stem, "vehicles_reload_depot" in given
        self.legs = rounded(np.sqrt(((spots[:, None] - spots) ** 2).sum(axis=2)))
        self.loads: list[int] = given["demand"].tolist()
        size = len(self.loads)
        self.windows = rounded(given["time_window"]).tolist() if "time_window" in given else [[0, _ALL_DAY]] * size
        self.services, self.releases = (
            np.broadcast_to(rounded(given.get(name, 0)), size).tolist() for name in ("service_time", "release_time")
        )
        fleet = given.get("vehicles") or int(1.2 * sum(self.loads) / given["capacity"] + 3)
        self.capacities, self.fixed_costs, self.rates = (
            np.broadcast_to(values, fleet).astype(int).tolist()
            for values in (
                given["capacity"],
                rounded(given.get("vehicles_fixed_cost", 0)),
                given.get("vehicles_unit_distance_cost", 1),
            )
        )
        known = vrplib.read_solution(path.with_suffix(".sol"))["routes"]
        self.best = sum(self._cost(van, [0, *route, 0]) for van, route in enumerate(known) if route)

    def _cost(self, van: int, stops: list[int]) -> int:
        return int(self.fixed_costs[van] + self.rates[van] * self.legs[stops[:-1], stops[1:]].sum())

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.best - 1)

    def problem(self) -> Data:
        closes, stops = self.windows[0][1], range(len(self.loads))
        day = {"at": "0", "end": "0", "end_by": closes} | ({} if self.reloads else {"max_trips": 1})
        return {
            "network": {
                "nodes": [{"id": str(stop), "kind": "customer" if stop else "store"} for stop in stops],
                "matrix": self.legs.tolist(),
            },
            "vehicles": [
                {"id": str(van), "capacity": capacity, "fixed_cost": fixed, "cost_per_tick": rate, **day}
                for van, (capacity, fixed, rate) in enumerate(self._fleet())
            ],
            "orders": [
                {"id": str(stop), "store": "0", "customer": str(stop), "ready": self.releases[stop]}
                | {"size": self.loads[stop], "dropoff_service": self.services[stop]}
                | {"dropoff_windows": [self.windows[stop]]}
                for stop in stops[1:]
            ],
            "policy": {"horizon": closes, "weights": {"away": 0, "late": 0}},
        }

    def request(self) -> Data:
        day = {"start_index": 0, "end_index": 0, "time_window": self.windows[0]}
        return {
            "vehicles": [
                {"id": van, "capacity": [capacity], "costs": {"fixed": fixed, "per_hour": 3600 * rate}, **day}
                for van, (capacity, fixed, rate) in enumerate(self._fleet())
            ],
            "jobs": [
                {"id": stop, "location_index": stop, "delivery": [self.loads[stop]]}
                | {"service": self.services[stop], "time_windows": [self.windows[stop]]}
                for stop in range(1, len(self.loads))
            ],
            "matrices": {"car": {"durations": self.legs.tolist()}},
        }

    def _fleet(self) -> list[tuple[int, int, int]]:
        return list(zip(self.capacities, self.fixed_costs, self.rates, strict=True))
