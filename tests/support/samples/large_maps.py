"""Zones whose maps are just large enough to be stored in the compact form."""

import random

import lastleg
from support.samples.streets import spot

SIDE = 46


def large_zone(kind, seed=0):
    rng, count = random.Random(seed), 330 if kind == "matrix" else SIDE**2
    nodes = []
    for number in range(count):
        x, y = 100 * (number % SIDE), 100 * (number // SIDE)
        node = {"id": f"ü {number}", "kind": rng.choice(["store", *["customer", "junction"] * 100])}
        node |= spot(x, y) if kind in ("streets", "open space") else {"x": x, "y": y}
        nodes.append(node | ({"name": f"No. {number}"} if rng.random() < 0.1 else {}))
    network = {"nodes": nodes, "speed": 100} if kind == "open space" else {"nodes": nodes}
    if kind == "matrix":
        network["matrix"] = [
            [rng.choice([None, 1, 128, 40_000]) if a != b else rng.choice([0, None]) for a in nodes] for b in nodes
        ]
    elif kind != "open space":
        pairs = [(a, b) for a in range(count) for b in (a + 1, a + SIDE) if b < count]
        edges = [{"source": nodes[a]["id"], "target": nodes[b]["id"], "ticks": rng.randint(1, 3)} for a, b in pairs]
        network["edges"] = edges
    if kind == "streets":
        for edge in rng.sample(edges, 500):
            edge |= {"ticks": rng.random(), "length": 120, "shape": [list(spot(50, y).values()) for y in (1, 2)]}
        edges += [edge | {"source": edge["target"], "target": edge["source"]} for edge in edges]
        nodes.append({"id": "kiosk", "roadside": True, **spot(150, 10)})
        network |= {"streets": True, "directed": True}
    return lastleg.Zone.model_validate({"id": "big", "network": network, "vehicles": [{"id": "v", "at": "ü 0"}]})
