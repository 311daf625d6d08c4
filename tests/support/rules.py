"""Gives a random problem some of the rules that real fleets have."""

import math
import random

import networkx as nx

import lastleg
from support.builders import random_problem
from support.exhaustive import roads


def some(rng, items):
    return rng.sample(items, rng.randint(1, len(items)))


def spans(rng, now):
    first = now + rng.randint(0, 7)
    return [[first, first + rng.randint(0, 3)], [first + 5, first + rng.randint(5, 7)]][: rng.choice([1, 1, 2])]


def windows(rng, data):
    for order in some(rng, data["orders"]):
        for field in some(rng, ["pickup_windows", "dropoff_windows"]):
            order[field] = spans(rng, data["now"] + 2 * (field == "dropoff_windows"))
        order["due"] = rng.choice([order["due"], None])


def rides(rng, data):
    for order in some(rng, data["orders"]):
        order.update(max_ride=rng.randint(2, 6), picked_up=data["now"] - rng.randint(0, 1))


def service(rng, data):
    for order in some(rng, data["orders"]):
        order.update(pickup_service=rng.randint(0, 2), dropoff_service=rng.randint(0, 2))


def units(rng, data):
    carried = {name for vehicle in data["vehicles"] for name in vehicle["carrying"]}
    for order in data["orders"]:
        sizes = [{"kg": rng.randint(0, 3), "litres": rng.randint(0, 3)}, {"kg": 2}, {"seats": 1, "litres": 2}, 0, 1]
        order["size"] = {"kg": 1, "litres": 1} if order["id"] in carried else rng.choice(sizes[:1] + sizes)
    for vehicle in data["vehicles"]:
        capacity = {"kg": rng.randint(3, 4), "litres": rng.randint(3, 4), "seats": rng.randint(0, 1)}
        vehicle["capacity"] = (
            capacity if rng.random() < 0.85 else None if vehicle["carrying"] else rng.choice([None, 1])
        )


def skills(rng, data):
    for vehicle in data["vehicles"]:
        vehicle["skills"] = some(rng, ["cold", "ramp"])
    for order in some(rng, data["orders"]):
        order["needs"] = some(rng, ["cold", "ramp"])


def priority(rng, data):
    data["policy"]["horizon"] -= 1
    data["vehicles"][0]["max_orders"] = 1
    for order in data["orders"]:
        order["priority"] = rng.choice([0, 1, 2, 3, 100])


def pinning(rng, data):
    for order in some(rng, data["orders"]):
        order["vehicle"] = rng.choice(data["vehicles"])["id"]


def declines(rng, data):
    waiting = [o for o in data["orders"] if not any(o["id"] in vehicle["carrying"] for vehicle in data["vehicles"])]
    for order in waiting:
        order["declined_by"] = [vehicle["id"] for vehicle in some(rng, data["vehicles"])]


def matrix(rng, data):
    graph, names = roads(lastleg.Network.model_validate(data["network"])), [n["id"] for n in data["network"]["nodes"]]
    ticks = nx.floyd_warshall(graph)
    table = [[int(ticks[a][b]) if ticks[a][b] < math.inf else None for b in names] for a in names]
    data["network"] = {"nodes": data["network"]["nodes"], "matrix": table}


def speed(rng, data):
    if data["network"].get("edges"):
        matrix(rng, data)
    for vehicle in data["vehicles"]:
        vehicle["speed_factor"] = rng.choice([0.7, 1, 1.3, 2])


def ends(rng, data):
    data["forecast"], data["policy"]["weights"]["travel"] = [], rng.choice([0, 1])
    for vehicle in data["vehicles"]:
        end, end_by = rng.choice(data["network"]["nodes"])["id"], data["now"] + rng.randint(5, 13)
        vehicle.update(rng.choice([{"end": end}, {"end": end, "end_by": end_by}, {"end_by": end_by}]))


def fixed_cost(rng, data):
    for vehicle in data["vehicles"]:
        vehicle["fixed_cost"] = rng.choice([0, 2, 7.5])


def order_cap(rng, data):
    for vehicle in some(rng, data["vehicles"]):
        vehicle["max_orders"] = rng.randint(0, 2)


def breaks(rng, data):
    for vehicle in some(rng, data["vehicles"]):
        vehicle["breaks"] = [{"window": window, "ticks": rng.randint(1, 2)} for window in spans(rng, data["now"])]


def twins(rng, data):
    first = data["vehicles"][0]
    data["vehicles"] = [first, *(first | {"id": f"v{n}", "carrying": []} for n in (1, 2))]


RULES = [
    windows,
    rides,
    service,
    units,
    skills,
    priority,
    pinning,
    declines,
    matrix,
    speed,
    ends,
    fixed_cost,
    order_cap,
    breaks,
    twins,
]


def ruled_problem(seed, rules, plain=False):
    """With `plain`, stores are of no use to a vehicle, so that only the new rules and the cost of moving count."""
    rng, data = random.Random(seed), random_problem(seed, additions=True).model_dump()
    data["policy"]["horizon"] += 3
    if plain:
        data["policy"]["weights"] |= {"away": 0, "travel": 1}
        data["vehicles"] = [vehicle | {"fuel": None, "max_fuel": None} for vehicle in data["vehicles"]]
    for rule in sorted(rules, key=RULES.index):
        rule(rng, data)
    on_board = {name for vehicle in data["vehicles"] for name in vehicle["carrying"]}
    data["orders"] = [order if order["id"] in on_board else order | {"picked_up": None} for order in data["orders"]]
    return lastleg.Problem.model_validate(data)
