"""Random days, and a follower's check that nothing impossible happened in one."""

import math
import random
from collections import Counter
from itertools import pairwise

import lastleg
from lastleg.replay.simulation import Simulation
from support.builders import advanced, named, placed, random_network, random_policy, zone_data
from support.exhaustive import roads


def play(zone, *events, until=1000):
    simulation = Simulation(lastleg.Zone.model_validate(zone))
    for number, event in enumerate([*events, *([advanced(until)] if until else [])]):
        simulation.publish({"id": f"event-{number}", **event})
    return simulation


def story(journal, order):
    return [(update.status, update.time) for update in journal.orders if update.order == order]


def random_day(seed, orders=12, name="north"):
    rng = random.Random(seed)
    network = random_network(rng, 4, 4, 3)
    stores, everywhere = named(network, "store"), [node["id"] for node in network["nodes"]]
    fleet = [{"id": f"v{n}", "at": rng.choice(stores), "capacity": rng.randint(1, 3)} for n in range(rng.randint(1, 4))]
    for vehicle in fleet:
        if rng.random() < 0.7:
            vehicle["max_fuel"] = rng.randint(4, 14)
        if rng.random() < 0.2:
            vehicle.update(available_from=rng.randint(0, 20), available_until=rng.randint(20, 50))
    policy = random_policy(rng, rng.choice([4, 8, 20]), additions=True)
    policy.update(safe_return=True, round_trips=rng.random() < 0.7)
    cells = {(rng.choice(stores), rng.randint(0, 50)) for _ in range(3)}
    forecast = [{"store": store, "time": time, "vehicles": 2} for store, time in sorted(cells)]
    events = []
    for number, time in enumerate(sorted(rng.randint(0, 3 * orders) for _ in range(orders))):
        ready = time + rng.choice([0, 0, 2, 25])
        where = {"store": rng.choice(stores), "customer": rng.choice(everywhere)}
        events.append(
            placed(time, f"o{number}", ready=ready, due=ready + rng.randint(-1, 9), size=rng.choice([1, 1, 2]), **where)
        )
    return zone_data(name, network, fleet, policy=policy, forecast=forecast, solving={"seconds": 0.1}), events


def check_day(zone, events, journal):
    """Each order is delivered once or open with a reason, and no vehicle jumps, runs dry or is overloaded."""
    zone = lastleg.Zone.model_validate(zone)
    orders = {event["order"]["id"]: event["order"] for event in events if event["type"] == "order.placed"}
    assert [update.sequence for update in journal.routes] == list(range(1, len(journal.routes) + 1))
    done = Counter()
    for vehicle in zone.vehicles:
        visits = journal.driven(zone)[vehicle.id]
        _check_moves(zone, vehicle, visits)
        done += _check_actions(zone, vehicle, visits, orders)
    status = {"picked_up": "pickup", "delivered": "dropoff"}
    assert done == Counter((status[u.status], u.order, u.time, u.vehicle) for u in journal.orders if u.status in status)
    for name in orders:
        updates = [update for update in journal.orders if update.order == name]
        counts = Counter(update.status for update in updates)
        if updates[-1].status == "delivered":
            assert counts["delivered"] == counts["picked_up"] == 1
        else:
            assert updates[-1].status == "deferred" and updates[-1].reason and not counts["picked_up"]


def _check_moves(zone, vehicle, visits):
    graph, stores = roads(zone.network), {node.id for node in zone.network.nodes if node.kind == "store"}
    assert visits[0].node == vehicle.at
    where = {}
    for visit, following in pairwise(visits):
        assert visit.arrive <= visit.depart == following.arrive - graph.edges[visit.node, following.node]["weight"]
        where.update(dict.fromkeys(range(visit.arrive, visit.depart + 1), visit.node))
    where[visits[-1].arrive] = visits[-1].node
    fuel = tank = vehicle.max_fuel or math.inf
    for tick in range(visits[0].arrive + 1, visits[-1].arrive + 1):
        fuel = tank if where.get(tick) in stores else fuel - 1
        assert fuel >= zone.policy.fuel_reserve, f"{vehicle.id} runs dry at {tick}"
    assert tank == math.inf or visits[-1].node in stores


def _check_actions(zone, vehicle, visits, orders):
    done, aboard, service = Counter(), set(), zone.policy.service
    for visit in visits:
        for action in visit.actions:
            order = orders[action.order]
            assert action.time >= visit.arrive + service.before(action.kind)
            assert visit.depart is None or visit.depart >= action.time + service.after(action.kind)
            if action.kind == "pickup":
                assert visit.node == order["store"] and order["ready"] <= action.time <= (
                    vehicle.available_until or math.inf
                )
                aboard.add(action.order)
                assert vehicle.can_hold(sum(orders[name].get("size", 1) for name in aboard))
            else:
                assert visit.node == order["customer"]
                aboard.remove(action.order)
            done[action.kind, action.order, action.time, vehicle.id] += 1
    return done
