"""Small named problems and zones, and seeded random ones."""

import math
import random
from itertools import pairwise

import lastleg

# A zone's `solving`. The dispatcher gives each try of a solver over half a minute, and a small problem is still solved
# at once, so a slow machine causes no fallback.
UNHURRIED = {"seconds": 10}
HOSTILE = "=</script><img src=x onerror=boom()>[red]$x$"


def kind_of(name):
    return {"s": "store", "c": "customer"}.get(name[0], "junction")


def line(*names, ticks=1):
    """Nodes in a row. A name's first letter gives its kind."""
    return {
        "nodes": [{"id": name, "kind": kind_of(name), "x": x, "y": 0} for x, name in enumerate(names)],
        "edges": [{"source": a, "target": b, "ticks": ticks} for a, b in pairwise(names)],
    }


def order(name="o1", store="s1", customer="c1", ready=0, due=10, **more):
    return {"id": name, "store": store, "customer": customer, "ready": ready, "due": due, **more}


def problem(network=None, vehicles=None, orders=None, **more):
    return lastleg.Problem.model_validate(
        {
            "now": 0,
            "network": network or line("s1", "r1", "c1"),
            "vehicles": [{"id": "v1", "at": "s1"}] if vehicles is None else vehicles,
            "orders": [order()] if orders is None else orders,
            **more,
        }
    )


def zone_data(name="north", network=None, vehicles=None, **more):
    fleet = [{"id": "v1", "at": "s1"}] if vehicles is None else vehicles
    return {"id": name, "network": network or line("s1", "r1", "c1"), "vehicles": fleet, **more}


def placed(time, name="o1", **fields):
    fields = {"ready": time, "due": time + 10, **fields}
    return {"id": f"place-{name}", "type": "order.placed", "time": time, "order": order(name, **fields)}


def advanced(time):
    return {"id": f"clock-{time}", "type": "clock.advanced", "time": time}


def grid(rng, width, height, stores, longest_edge=1, one_way=False):
    cells = [(x, y) for x in range(width) for y in range(height)]
    rng.shuffle(cells)
    customers = (len(cells) - stores + 1) // 2
    letters = "s" * stores + "c" * customers + "r" * len(cells)
    names = {cell: f"{letters[number]}{number}" for number, cell in enumerate(cells)}
    pairs = [(a, b) for a in sorted(cells) for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in names]
    if one_way:
        pairs += [(b, a) for a, b in pairs if rng.random() < 0.8]
    return {
        "nodes": [{"id": name, "kind": kind_of(name), "x": x, "y": y} for (x, y), name in names.items()],
        "edges": [{"source": names[a], "target": names[b], "ticks": rng.randint(1, longest_edge)} for a, b in pairs],
        "directed": one_way,
    }


def scattered(rng, side):
    """Sixty stores and sixty customers in a square."""
    return [
        {"id": f"{kind[0]}{number}", "kind": kind, "x": rng.randint(0, side), "y": rng.randint(0, side)}
        for kind in ("store", "customer")
        for number in range(60)
    ]


def random_network(rng, width=3, height=3, stores=2):
    style = rng.choice(["unit", "long", "one_way", "open"])
    network = grid(rng, width, height, stores, 2 if style == "long" else 1, style == "one_way")
    if style != "open":
        return network
    if rng.random() < 0.3:
        rng.choice(network["nodes"]).update(x=network["nodes"][0]["x"], y=network["nodes"][0]["y"])
    return {"nodes": network["nodes"], "speed": rng.choice([0.8, 1, 1.5])}


def named(network, kind):
    return [node["id"] for node in network["nodes"] if node["kind"] == kind]


def random_policy(rng, horizon, additions):
    policy = {
        "horizon": horizon,
        "fuel_reserve": rng.choice([0, 0, 1]),
        "final_fuel_reserve": rng.choice([0, 1, 2]),
        "safe_return": rng.random() < 0.5,
        "weights": dict(
            zip(
                ("away", "late", "shortfall", "wait"),
                rng.choice(
                    [(1, 1, 1, 0), (2, 5, 3, 0), (3, 1, 4, 0), (0, 0, 2, 1), (1.5, 0.5, 1, 0.25), (1, math.pi, 2, 0)]
                ),
                strict=True,
            )
        ),
    }
    if additions:
        policy["mix_stores"] = rng.random() < 0.6
        moments = ("before_pickup", "after_pickup", "before_dropoff", "after_dropoff")
        policy["service"] = {moment: int(rng.random() < 0.25) for moment in moments}
    return policy


def random_problem(seed, additions, vehicles=2, orders=3):
    """Tight tanks, orders on board and several forecast cells. Without additions, it is in the paper's own terms."""
    rng = random.Random(seed)
    network = random_network(rng) if additions else grid(rng, 3, 3, rng.randint(1, 3))
    stores, everywhere = named(network, "store"), [node["id"] for node in network["nodes"]]
    now, horizon = rng.choice([0, 5]), rng.randint(6, 10)
    fleet = [
        {"id": f"v{n}", "at": rng.choice(everywhere), "capacity": rng.randint(1, 3), "carrying": []}
        for n in range(vehicles)
    ]
    for vehicle in fleet:
        if rng.random() < 0.75:
            tank = rng.randint(3, 9)
            vehicle.update(max_fuel=tank, fuel=rng.randint(max(2, tank - 3), tank))
        if additions and rng.random() < 0.3:
            vehicle.update(available_from=now + rng.randint(0, 2), available_until=now + rng.randint(2, 8))
    wanted = []
    for number in range(orders):
        store, ready = rng.choice(stores), now + rng.randint(-2, 3)
        customer = rng.choice(everywhere if additions else [node for node in everywhere if node != store])
        wanted.append(order(f"o{number}", store, customer, ready, ready + rng.choice([2, 3, 5, 14])))
        carrier = rng.choice(fleet)
        if ready < now and len(carrier["carrying"]) < carrier["capacity"]:
            carrier["carrying"].append(f"o{number}")
    cells = {(rng.choice(stores), now + rng.randint(0, horizon)): rng.randint(1, 2) for _ in range(rng.randint(0, 3))}
    forecast = [{"store": store, "time": time, "vehicles": count} for (store, time), count in cells.items()]
    return problem(network, fleet, wanted, now=now, forecast=forecast, policy=random_policy(rng, horizon, additions))
