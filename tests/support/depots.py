"""Days of vans from a depot, in minutes, with any of the rules that such fleets have."""

import math
import random

DAY = 480


def windows(rng, data):
    for order in data["orders"]:
        order["dropoff_windows"] = [[opens := rng.randrange(0, 300, 60), opens + 150]]


def loading_time(rng, data):
    data["policy"]["service"] = {"before_pickup": 2, "after_pickup": 4, "before_dropoff": 1}
    for order in data["orders"][::2]:
        order["pickup_service"] = 1


def releases(rng, data):
    for order in data["orders"][::3]:
        order["ready"] = rng.randint(20, 90)


def collections(rng, data):
    for order in data["orders"][::3]:
        data.setdefault("addresses", []).append(order["customer"])
        order.update(store=order["customer"], customer="depot", dropoff_windows=[])


def types(rng, data):
    for van in data["vehicles"][::2]:
        van.update(capacity=25, cost_per_tick=0.5, cost_per_km=0.25, fixed_cost=20)


def bikes(rng, data):
    slow = [[2 * ticks for ticks in row] for row in data["network"]["matrix"]]
    data["network"]["profiles"] = {"bike": {"matrix": slow, "distances": data["network"]["distances"]}}
    data["vehicles"][1]["profile"] = "bike"


def limits(rng, data):
    for van, limit in enumerate([{"max_trips": 1}, {"max_driving": 60}, {"max_distance": 45_000}]):
        data["vehicles"][van].update(limit)


def day_length(rng, data):
    for van in data["vehicles"]:
        van["max_duration"] = 300


def breaks(rng, data):
    for van in data["vehicles"]:
        van["breaks"] = [{"window": [120, 240], "ticks": 30}]


def deadlines(rng, data):
    data["policy"]["weights"]["late"] = 0.5
    for order in data["orders"]:
        order["due"] = rng.randint(150, 400)


def paid_time(rng, data):
    data["policy"]["weights"]["away"] = 0.5


def volumes(rng, data):
    for van in data["vehicles"]:
        van["capacity"] = {"kg": van["capacity"], "litres": 40}
    for order in data["orders"]:
        order["size"] = {"kg": order["size"], "litres": rng.randint(1, 9)}


RULES = [windows, loading_time, releases, collections, types, bikes, limits, day_length, breaks, deadlines, paid_time]
RULES += [volumes]


def depot_day(seed, parcels, rules=(), vans=None):
    rng = random.Random(seed)
    spots = [(15, 15)] + [(rng.uniform(0, 30), rng.uniform(0, 30)) for _ in range(parcels)]
    matrix = [[math.ceil(math.dist(a, b)) for b in spots] for a in spots]
    data = {
        "network": {
            "nodes": [{"id": "depot", "kind": "store"}] + [{"id": f"c{n}"} for n in range(parcels)],
            "matrix": matrix,
            "distances": [[500 * ticks for ticks in row] for row in matrix],
        },
        "vehicles": [
            {"id": f"van{n}", "at": "depot", "end": "depot", "end_by": DAY, "capacity": 16}
            for n in range(vans or parcels // 10 + 2)
        ],
        "orders": [
            {"id": f"p{n}", "store": "depot", "customer": f"c{n}", "ready": 0, "size": rng.randint(1, 3)}
            | {"dropoff_service": 2}
            for n in range(parcels)
        ],
        "policy": {"horizon": DAY, "weights": {"away": 0, "late": 0, "travel": 1}},
    }
    for rule in sorted(rules, key=RULES.index):
        rule(rng, data)
    return data
