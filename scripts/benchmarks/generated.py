"""Seeded problems of the kinds that the benchmarks need."""

import random
from typing import Any

Data = dict[str, Any]


def grid_problem(seed: int, side: int, vehicles: int, orders: int, horizon: int = 30) -> Data:
    """The paper's setting, scaled up: unit edges, batteries, orders on board and a forecast."""
    rng = random.Random(seed)
    cells = [(x, y) for x in range(side) for y in range(side)]
    rng.shuffle(cells)
    count = min(round(0.28 * len(cells)), 200)
    kinds = ["store"] * count + ["customer"] * (len(cells) // 3) + ["junction"] * len(cells)
    nodes = {
        cell: {"id": f"{kinds[n][0]}{n}", "kind": kinds[n], "x": cell[0], "y": cell[1]} for n, cell in enumerate(cells)
    }
    edges = [
        {"source": nodes[x, y]["id"], "target": nodes[other]["id"]}
        for x, y in cells
        for other in ((x + 1, y), (x, y + 1))
        if other in nodes
    ]
    stores, customers = cells[:count], cells[count : count + len(cells) // 3]
    fleet: list[Data] = [
        {"id": f"v{n}", "at": nodes[rng.choice(stores)]["id"], "max_fuel": 20, "capacity": rng.randint(1, 3)}
        for n in range(vehicles)
    ]
    wanted = []
    for number in range(orders):
        store, ready = rng.choice(stores), rng.randint(-2, 5)
        customer = rng.choice([c for c in customers if abs(c[0] - store[0]) + abs(c[1] - store[1]) <= 12])
        places = {"store": nodes[store]["id"], "customer": nodes[customer]["id"]}
        wanted.append({"id": f"o{number}", **places, "ready": ready, "due": ready + rng.randint(3, 9)})
        if ready < 0:
            rng.choice([vehicle for vehicle in fleet if "carrying" not in vehicle] or fleet)["carrying"] = [
                f"o{number}"
            ]
    forecast = [
        {"store": nodes[store]["id"], "time": rng.randint(3, horizon // 2), "vehicles": rng.randint(1, 3)}
        for store in rng.sample(stores, 3)
    ]
    weights = dict(zip(("away", "late", "shortfall"), rng.choice([(1, 1, 1), (2, 5, 3), (1, 3, 4)]), strict=True))
    policy = {"horizon": horizon, "fuel_reserve": 1, "final_fuel_reserve": 1, "weights": weights}
    network = {"nodes": list(nodes.values()), "edges": edges}
    return {"network": network, "vehicles": fleet, "orders": wanted, "forecast": forecast, "policy": policy}


def city_problem(seed: int, vehicles: int, orders: int, batteries: bool = False) -> Data:
    """Couriers in open space, minimising click-to-door; or robots with batteries, under the default weights."""
    rng = random.Random(seed)

    def near(node: Data, metres: float) -> Data:
        return {axis: round(rng.gauss(node[axis], metres)) for axis in "xy"}

    centre = {"x": 0, "y": 0}
    stores = [{"id": f"s{n}", "kind": "store", **near(centre, 2500)} for n in range(max(orders // 4, 1))]
    starts = [{"id": f"p{n}", "kind": "junction", **near(centre, 2500)} for n in range(vehicles)]
    customers, wanted = [], []
    for number in range(orders):
        store, placed = rng.choice(stores), rng.randint(-10, 0)
        customers.append({"id": f"c{number}", "kind": "customer", **near(store, 1800)})
        times = {"placed": placed, "ready": placed + rng.randint(5, 25), "due": placed + 40}
        wanted.append({"id": f"o{number}", "store": store["id"], "customer": f"c{number}", **times})
    tank = {"max_fuel": 60} if batteries else {}
    service = dict.fromkeys(("before_pickup", "after_pickup", "before_dropoff", "after_dropoff"), 2)
    weights = {} if batteries else {"away": 0, "late": 0, "shortfall": 0, "wait": 1}
    return {
        "network": {"nodes": stores + starts + customers, "speed": 320},
        "vehicles": [{"id": f"v{n}", "at": start["id"], "capacity": 4, **tank} for n, start in enumerate(starts)],
        "orders": wanted,
        "policy": {"horizon": 180, "service": service, "weights": weights},
    }


def van_problem(seed: int, vehicles: int, orders: int) -> Data:
    """A day of ten hours in seconds, with a window of two at each end of each order. The cost is travel alone."""
    rng = random.Random(seed)
    nodes: list[Data] = [{"id": "depot", "kind": "store", "x": 0, "y": 0}]
    wanted = []
    for number in range(orders):
        x, y, first = rng.randint(-12_000, 12_000), rng.randint(-12_000, 12_000), rng.randint(0, 21_600)
        nodes.append({"id": f"s{number}", "kind": "store", "x": x, "y": y})
        nodes.append({"id": f"c{number}", "x": x + rng.randint(-4000, 4000), "y": y + rng.randint(-4000, 4000)})
        later = first + rng.randint(0, 3600)
        windows = {"pickup_windows": [[first, first + 7200]], "dropoff_windows": [[later, later + 7200]]}
        places = {"store": f"s{number}", "customer": f"c{number}", "pickup_service": 300, "dropoff_service": 300}
        wanted.append({"id": f"o{number}", "ready": 0, "size": rng.randint(1, 4), **places, **windows})
    van = {"at": "depot", "end": "depot", "end_by": 36_000, "capacity": 12}
    return {
        "network": {"nodes": nodes, "speed": 8},
        "vehicles": [{"id": f"v{n}", **van} for n in range(vehicles)],
        "orders": wanted,
        "policy": {"horizon": 36_000, "weights": {"away": 0, "travel": 1}},
    }


def late_vans_problem(seed: int, vans: int, parcels: int) -> Data:
    """Each van has that many on board, with half-hour windows of which it can keep only some, and a break."""
    rng, orders, fleet = random.Random(seed), [], []
    for van in range(vans):
        names = [f"o{van}-{number}" for number in range(parcels)]
        for name in names:
            door, opens = {"x": rng.randint(0, 6000), "y": rng.randint(0, 6000)}, rng.randint(0, 400)
            orders.append(
                {"id": name, "store": "s", "customer": door, "ready": 0, "dropoff_windows": [[opens, opens + 30]]}
            )
        fleet.append({"id": f"v{van}", "at": "s", "carrying": names, "breaks": [{"window": [100, 160], "ticks": 15}]})
    network = {"nodes": [{"id": "s", "kind": "store", "x": 3000, "y": 3000}], "speed": 300}
    return {"network": network, "vehicles": fleet, "orders": orders, "policy": {"horizon": 480}}


def depot_problem(seed: int, parcels: int, has_windows: bool) -> Data:
    """A day of ten hours in seconds, in a square of 20 km with the depot in its middle. Vans may reload."""
    rng, day = random.Random(seed), 36_000
    nodes: list[Data] = [{"id": "depot", "kind": "store", "x": 10_000, "y": 10_000}]
    nodes += [{"id": f"c{n}", "x": rng.uniform(0, 20_000), "y": rng.uniform(0, 20_000)} for n in range(parcels)]
    orders = [
        {"id": f"p{n}", "store": "depot", "customer": f"c{n}", "ready": 0, "size": rng.randint(1, 9)}
        | {"dropoff_service": 180}
        | ({"dropoff_windows": [[opens := 3600 * rng.randrange(8), opens + 7200]]} if has_windows else {})
        for n in range(parcels)
    ]
    van = {"at": "depot", "end": "depot", "end_by": day, "capacity": 200}
    return {
        "network": {"nodes": nodes, "speed": 8},
        "vehicles": [{"id": f"van{n}", **van} for n in range(parcels // 40 + 2)],
        "orders": orders,
        "policy": {"horizon": day, "weights": {"away": 0, "travel": 1}},
    }
