"""The literature's instances: with time windows as VROOM requests, and with ride limits as problems."""

import gzip
import math
from pathlib import Path
from typing import Any

import numpy as np

Data = dict[str, Any]
_HUNDREDTHS, THOUSANDTHS = 100, 1000


def _rows(path: Path) -> list[list[str]]:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return [fields for line in content.decode().splitlines() if (fields := line.split())]


def window_request(path: Path) -> Data:
    """Sartori and Buriol's whole minutes, or Li and Lim's hundredths with each leg rounded up. The fleet is ample."""
    rows = _rows(path)
    if rows[0][0] == "NAME:":
        header, first = {row[0]: row[-1] for row in rows if row[0].endswith(":")}, rows.index(["NODES"]) + 1
        size, capacity, scale = int(header["SIZE:"]), int(header["CAPACITY:"]), 1
        stops, fleet = np.array(rows[first : first + size], dtype=float), size // 4
        legs = np.array(rows[first + size + 1 : first + 2 * size + 1], dtype=int)
    else:
        stops, fleet, capacity, scale = np.array(rows[1:], dtype=float), int(rows[0][0]), int(rows[0][1]), _HUNDREDTHS
        legs = np.ceil(np.sqrt(((scale * (stops[:, None, 1:3] - stops[:, 1:3])) ** 2).sum(axis=2))).astype(int)
    loads, times, partners = stops[:, 3].astype(int), (scale * stops[:, 4:7]).astype(int).tolist(), stops[:, 8]

    def task(number: int) -> Data:
        return {
            "id": number,
            "location_index": number,
            "time_windows": [times[number][:2]],
            "service": times[number][2],
        }

    vehicle = {"start_index": 0, "end_index": 0, "capacity": [capacity], "time_window": times[0][:2]}
    return {
        "vehicles": [{"id": number, **vehicle} for number in range(fleet)],
        "shipments": [
            {"pickup": task(number), "delivery": task(int(partners[number])), "amount": [int(loads[number])]}
            for number in np.flatnonzero(partners).tolist()
        ],
        "matrices": {"car": {"durations": legs.tolist()}},
    }


def ride_problem(path: Path) -> tuple[Data, dict[str, tuple[float, float]]]:
    """One of Cordeau's, in thousandths of a minute with legs rounded down, and where each node lies."""
    head, *rows = _rows(path)
    fleet, count, day, seats, ride = (int(field) for field in head)
    spots = {str(n): (float(row[1]), float(row[2])) for n, row in enumerate(rows[: 2 * count + 1])}

    def end(kind: str, row: list[str]) -> Data:
        service, opens, closes = (THOUSANDTHS * int(row[column]) for column in (3, 5, 6))
        return {f"{kind}_service": service, f"{kind}_windows": [[opens, closes]]}

    orders = [
        {"id": str(n), "store": str(n), "customer": str(n + count), "ready": 0, "size": int(rows[n][4])}
        | end("pickup", rows[n])
        | end("dropoff", rows[n + count])
        | {"max_ride": THOUSANDTHS * (ride + int(rows[n][3]))}  # there, a ride begins once its pickup's service is over
        for n in range(1, count + 1)
    ]
    network = {
        "nodes": [{"id": name, "kind": "store" if int(name) <= count else "customer"} for name in spots],
        "matrix": [[int(THOUSANDTHS * math.dist(a, b)) for b in spots.values()] for a in spots.values()],
    }
    vehicles = [
        {"id": str(n), "at": "0", "end": "0", "end_by": THOUSANDTHS * day, "capacity": seats} for n in range(fleet)
    ]
    policy = {"horizon": THOUSANDTHS * day, "weights": {"away": 0, "travel": 1}}
    return {"network": network, "vehicles": vehicles, "orders": orders, "policy": policy}, spots
