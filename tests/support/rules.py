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


def on_a_matrix(rng, data):
    if not data["network"].get("matrix"):
        matrix(rng, data)
    return data["network"]


def metric(rng, network, choices):
    """A table in which no way by a third node beats an entry. A planner need not look for those."""
    count = len(network["nodes"])
    graph = nx.DiGraph((a, b, {"weight": rng.choice(choices)}) for a in range(count) for b in range(count) if a != b)
    return nx.floyd_warshall_numpy(graph, range(count)).astype(int).tolist()


def with_lengths(rng, data):
    if data["network"].get("speed"):
        data["network"]["in_metres"] = True
        return 1
    network = on_a_matrix(rng, data)
    for tables in (network, *network.get("profiles", {}).values()):
        tables["distances"] = tables.get("distances") or metric(rng, network, [500, 1000, 1500, 3000])
    return 500


def profiles(rng, data):
    network = on_a_matrix(rng, data)
    network["profiles"] = {name: {"matrix": metric(rng, network, [1, 2, 3, 4])} for name in ("bike", "lorry")}
    for vehicle in data["vehicles"]:
        vehicle["profile"] = rng.choice([None, "bike", "lorry"])


def tolls(rng, data):
    network = on_a_matrix(rng, data)
    for tables in some(rng, [network, *network.get("profiles", {}).values()]):
        tables["tolls"] = metric(rng, network, [1, 2, 5])


def tick_costs(rng, data):
    for vehicle in data["vehicles"]:
        vehicle["cost_per_tick"] = rng.choice([0, 0.5, 3])


def service_costs(rng, data):
    service(rng, data)
    for vehicle in data["vehicles"]:
        vehicle["cost_per_service_tick"] = rng.choice([0, 1.5, 4])


def km_costs(rng, data):
    step = with_lengths(rng, data)
    for vehicle in data["vehicles"]:
        vehicle["cost_per_km"] = rng.choice([0, 500, 2000]) / step


def distance_cap(rng, data):
    step = with_lengths(rng, data)
    for vehicle in some(rng, data["vehicles"]):
        vehicle["max_distance"] = step * rng.randint(3, 9)


def driving_cap(rng, data):
    for vehicle in some(rng, data["vehicles"]):
        vehicle["max_driving"] = rng.randint(2, 7)


def day_length(rng, data):
    rng.choice(data["orders"])["dropoff_windows"] = spans(rng, data["now"] + 2)  # a reason to begin late
    for vehicle in some(rng, data["vehicles"]):
        vehicle["max_duration"] = rng.randint(3, 8)


def begun_day(rng, data):
    """One that has to move gets the time for it, since with no plan at all there is nothing to compare."""
    for vehicle in some(rng, data["vehicles"]):
        ticks = [11, 13] if vehicle["carrying"] or vehicle["max_fuel"] else [2, 7, 9, 11]
        vehicle.update(day_began=data["now"] - 3, max_duration=rng.choice(ticks))


def trip_cap(rng, data):
    for vehicle in data["vehicles"]:
        vehicle["max_trips"] = rng.choice([0, 1, 1, 2])


def action_cap(rng, data):
    for vehicle in some(rng, data["vehicles"]):
        vehicle["max_actions"] = rng.randint(1, 4)


def preloading(rng, data):
    waiting = [o for o in data["orders"] if not any(o["id"] in vehicle["carrying"] for vehicle in data["vehicles"])]
    for order in some(rng, waiting) if waiting else []:
        order.update(preloaded=True, store=order["customer"], pickup_windows=[], pickup_service=0, max_ride=None)
        collects = {"kg": rng.randint(1, 3)} if isinstance(order["size"], dict) else rng.randint(1, 2)
        order["collects"] = rng.choice([None, collects])


def setups(rng, data):
    for order in some(rng, data["orders"]):
        order.update(pickup_setup=0 if order.get("preloaded") else rng.randint(0, 2), dropoff_setup=rng.randint(0, 2))


def service_types(rng, data):
    for vehicle in data["vehicles"]:
        vehicle["service_type"] = rng.choice([None, "crew", "alone"])
    for order in some(rng, data["orders"]):
        fields = ["dropoff_service"] + ["pickup_service"] * (not order.get("preloaded"))
        times = {kind: {field: rng.randint(0, 3) for field in some(rng, fields)} for kind in ("crew", "alone")}
        order.update(dropoff_service=rng.randint(0, 2), by_service_type=times)


def break_choices(rng, data):
    for vehicle in some(rng, data["vehicles"]):
        opens, in_units = data["now"] + rng.randint(0, 3), isinstance(vehicle["capacity"], dict)
        rest = {"window": [opens, opens + 1], "later_windows": [[opens + 4, opens + 7]], "ticks": rng.randint(1, 2)}
        vehicle["breaks"] = [rest | {"max_load": rng.choice([None, {"kg": 1} if in_units else rng.randint(0, 1)])}]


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
    profiles,
    tolls,
    tick_costs,
    service_costs,
    km_costs,
    distance_cap,
    driving_cap,
    day_length,
    begun_day,
    trip_cap,
    action_cap,
    preloading,
    setups,
    service_types,
    break_choices,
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
