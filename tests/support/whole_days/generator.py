"""Seeded zones and events that mix every rule. Some events make no sense where they come, as in life."""

import networkx as nx

import lastleg
from support.builders import grid, named, random_policy
from support.exhaustive import roads

SKILLS = ["cold", "ramp"]


def any_network(rng):
    """Every node can be reached from every other, until a road closes."""
    style = rng.choice(["graph", "one_way", "streets", "open", "matrix"])
    while True:
        network = grid(rng, 3, rng.choice([3, 4]), rng.randint(1, 3), rng.choice([1, 3]), style == "one_way")
        if nx.is_strongly_connected(graph := roads(lastleg.Network.model_validate(network))):
            break
    if style == "open":
        return {"nodes": network["nodes"], "speed": rng.choice([0.4, 1])}
    if style == "streets":
        edges = [edge | {"ticks": round(rng.uniform(0.3, 2.5), 2)} for edge in network["edges"]]
        return network | {"edges": edges, "streets": True}
    if style == "matrix":
        ticks, names, gaps = nx.floyd_warshall(graph), list(graph), rng.choice([0, 0.3])

        def entry(a, b):
            if a == b or graph.has_edge(a, b):
                return int(ticks[a][b])
            return None if rng.random() < gaps else int(ticks[a][b]) + rng.choice([0, 0, 2])

        return {"nodes": network["nodes"], "matrix": [[entry(a, b) for b in names] for a in names]}
    return network


def lengths_of(rng, network):
    if "matrix" not in network:
        return {"in_metres": True}
    distances = [[ticks and ticks + rng.randint(0, 1) for ticks in row] for row in network["matrix"]]
    return {"distances": distances, "tolls": [[ticks and rng.randint(0, 2) for ticks in row] for row in distances]}


class Generator:
    def __init__(self, rng, undoes=True, limits=False):
        """Without `undoes`, no report is taken back, which gives each seed another day.

        So does `limits`, which gives vehicles running costs and limits.
        """
        self._undoes, self._limits = undoes, limits
        self.rng, self.network = rng, any_network(rng)
        if limits:
            self.network |= lengths_of(rng, self.network)
        self._is_calm = limits and rng.random() < 0.4  # so that whole shifts go as planned, and can be added up
        self.stores, self.nodes = named(self.network, "store"), [node["id"] for node in self.network["nodes"]]
        self._in_units, self._density = rng.random() < 0.3, rng.choice([0.05, 0.15, 0.3])
        self.orders, self.fleet = [], []

    def zone(self):
        rng = self.rng
        policy = random_policy(rng, rng.choice([8, 20, 60]), additions=True)
        policy |= {"round_trips": rng.random() < 0.8, "detours": rng.choice([None, True, False])}
        if rng.random() < 0.4:
            policy = {"preset": "couriers", "service": policy["service"], "horizon": rng.choice([30, 180])}
        policy |= self._some({"deadlines": "hard", "forecast": "hard", "turn_round": True, "leave_late": True}, 0.1)
        return {
            "id": "day",
            "network": self.network,
            "vehicles": [self._vehicle(0) for _ in range(rng.randint(1, 3))],
            "policy": policy,
            "forecast": self._forecast(0) if rng.random() < 0.3 else [],
            "tracking": rng.choice(["assumed", "assumed", "reported"]),
            "solving": {"seconds": 0.01},
        }

    def _some(self, fields, chance=None):
        return {name: value for name, value in fields.items() if self.rng.random() < (chance or self._density)}

    def _load(self, least, most):
        amount = self.rng.randint
        return {"kg": amount(least, most), "litres": amount(least, most)} if self._in_units else amount(least, most)

    def _windows(self, now):
        opens = now + self.rng.choice([0, 3, 10, 25, 70])
        windows = [[opens, opens + self.rng.choice([2, 10, 40])], [opens + 50, opens + 60]]
        return windows[: self.rng.choice([1, 1, 2])]

    def _forecast(self, now):
        cells = {(self.rng.choice(self.stores), now + self.rng.randint(0, 30)) for _ in range(3)}
        return [{"store": store, "time": time, "vehicles": self.rng.randint(1, 2)} for store, time in sorted(cells)]

    def _rules_of_a_vehicle(self, now):
        rng = self.rng
        return {
            "capacity": self._load(1, 4),
            "max_fuel": rng.randint(8, 30),
            "available_from": now + rng.randint(0, 15),
            "available_until": now + rng.randint(15, 60),
            "speed_factor": rng.choice([0.5, 0.8, 1.5]),
            "skills": rng.sample(SKILLS, rng.randint(1, 2)),
            "end": rng.choice(self.nodes),
            "end_by": now + rng.randint(20, 90),
            "fixed_cost": rng.choice([2, 20]),
            "max_orders": rng.randint(1, 4),
            "breaks": [{"window": window, "ticks": rng.randint(1, 8)} for window in self._windows(now)],
        }

    def _running(self):
        """Neighbours on the map are a metre apart."""
        rng = self.rng
        return {
            "max_trips": rng.randint(0, 3),
            "max_distance": rng.choice([3, 8, 15.5, 30]),
            "max_driving": rng.choice([4, 10, 20, 40]),
            "max_duration": rng.choice([6, 15, 30, 60]),
            "cost_per_tick": rng.choice([0.5, 2]),
            "cost_per_km": rng.choice([300, 2000]),
            "cost_per_service_tick": 1,
        }

    def _vehicle(self, now, name=None):
        if name is None:
            self.fleet.append(name := f"v{len(self.fleet)}")
        rules = {"capacity": self._load(2, 4)} | self._some(self._rules_of_a_vehicle(now), 0.1 + self._density)
        rules |= self._some(self._running(), 0.35) if self._limits else {}
        return {"id": name, "at": self.rng.choice(self.stores + self.nodes[:2]), **rules}

    def _rules_of_an_order(self, now):
        rng = self.rng
        return {
            "store": self._place(self.stores),
            "customer": self._place(self.nodes),
            "ready": now + rng.choice([2, 8, 40]),
            "due": rng.choice([None, now - 1, now + 200]),
            "size": self._load(0, 3),
            "pickup_windows": self._windows(now),
            "dropoff_windows": self._windows(now + 3),
            "max_ride": rng.randint(4, 25),
            "pickup_service": rng.randint(1, 3),
            "dropoff_service": rng.randint(1, 3),
            "needs": [rng.choice(SKILLS)],
            "priority": rng.choice([1, 100]),
            "vehicle": rng.choice(self.fleet),
        }

    def _place(self, usual):
        if self.rng.random() < 0.9 or "matrix" in self.network:
            return self.rng.choice(usual)
        return {"x": self.rng.randint(0, 2), "y": self.rng.randint(0, 4) / 2}

    def _order(self, now):
        self.orders.append(name := f"o{len(self.orders)}")
        order = {"id": name, "store": self.rng.choice(self.stores), "customer": self.rng.choice(self.nodes)}
        order |= {"ready": now, "due": self.rng.choice([None, now + 6, now + 20]), "size": self._load(1, 2)}
        return order | self._some(self._rules_of_an_order(now))

    def events(self, now, state):
        """Those of one tick. Most are about orders that are open, and many about the vehicles that have them."""
        rng = self.rng
        events = [{"type": "order.placed", "order": self._order(now)} for _ in range(rng.choice([0] * 5 + [1, 2]))]
        if self.orders and rng.random() < 0.4:
            name = rng.choice(list(state.orders) or self.orders)
            server = state.orders[name].server if name in state.orders and rng.random() < 0.7 else None
            events.append(rng.choice(self._changes(now, name, server or rng.choice(self.fleet)))())
        return [{"time": now} | event for event in events]

    def _changes(self, now, order, vehicle):
        rng, both = self.rng, {"order": order, "vehicle": vehicle}

        def one_of(fields):
            return dict([rng.choice(list(fields.items()))])

        def road():
            edge = rng.choice(self.network.get("edges") or [{"source": "s0", "target": "s0"}])
            ends, kind = {end: edge[end] for end in ("source", "target")}, rng.choice(["closed", "slowed", "reopened"])
            return {"type": f"road.{kind}", **ends} | ({"slowdown": 3} if kind == "slowed" else {})

        def report():
            told = rng.choice([{"at": self._place(self.nodes)}, {"fuel": rng.randint(0, 20)}])
            return {"type": "vehicle.reported", "vehicle": vehicle, "time": max(now - rng.choice([0, 2]), 0), **told}

        if self._is_calm:
            return [
                lambda: {"type": "order.cancelled", "order": order},
                lambda: {"type": "order.updated", "order": order, "ready": now + rng.randint(0, 9)},
                road,
            ]
        undoing = [
            lambda: {"type": "order.undone", "order": order, "report": "picked_up"},
            lambda: {"type": "order.undone", "order": rng.choice(self.orders), "report": "delivered"},
        ]
        return [
            lambda: {"type": rng.choice(["order.cancelled", "order.unpinned"]), "order": order},
            lambda: {"type": f"order.{rng.choice(['pinned', 'declined', 'failed'])}", **both},
            lambda: {"type": f"order.{rng.choice(['picked_up', 'delivered', 'returned', 'failed'])}", **both},
            lambda: {"type": "order.updated", "order": order, **one_of(self._rules_of_an_order(now))},
            *undoing * self._undoes,
            lambda: {"type": "order.updated", "order": order, "size": self._load(2, 4)},
            lambda: {"type": "vehicle.updated", "vehicle": vehicle, **one_of(self._rules_of_a_vehicle(now))},
            lambda: {"type": "vehicle.updated", "vehicle": vehicle, "capacity": rng.choice([1, self._load(1, 2)])},
            lambda: {"type": f"vehicle.{rng.choice(['paused', 'resumed', 'left', 'broke_down'])}", "vehicle": vehicle},
            lambda: {"type": "vehicle.joined", "vehicle": self._vehicle(now + rng.choice([0, 30]), vehicle)},
            lambda: {"type": "vehicle.joined", "vehicle": self._vehicle(now)},
            lambda: {"type": "forecast.replaced", "forecast": self._forecast(now)},
            *[lambda: {"type": "vehicle.updated", "vehicle": vehicle, **one_of(self._running())}] * self._limits,
            road,
            report,
        ]
