"""The optimum of a tiny problem, by trying every move of every vehicle on every tick."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx


class Moment(NamedTuple):
    node: str
    arrive: int
    free: int
    fuel: float  # on the tick before
    aboard: frozenset
    done: frozenset
    cells: frozenset
    loading: bool


def roads(network, speed_factor=1):
    """A speed of its own is modelled only in open space, where every leg is one edge."""
    if network.edges is None:
        spots = {node.id: (node.x, node.y) for node in network.nodes}
        ways = [
            (a, b, math.ceil(math.dist(spots[a], spots[b]) / network.speed / speed_factor - 1e-9))
            for a in spots
            for b in spots
            if a != b
        ]
    else:
        ways = [(edge.source, edge.target, int(edge.ticks)) for edge in network.edges]
        ways += [] if network.directed else [(b, a, ticks) for a, b, ticks in ways]
    graph = nx.DiGraph()
    graph.add_nodes_from(node.id for node in network.nodes)
    graph.add_weighted_edges_from(ways)
    return graph


class Walker:
    def __init__(self, problem, vehicle):
        self.problem, self.policy, self.vehicle = problem, problem.policy, vehicle
        self.graph = roads(problem.network, vehicle.speed_factor)
        self.stores = {node.id for node in problem.network.nodes if node.kind == "store"}
        self.home = nx.multi_source_dijkstra_path_length(self.graph.reverse(), self.stores)
        self.carried = {name for other in problem.vehicles for name in other.carrying}
        self.start = vehicle.first_tick(problem.now)
        self.tank = math.inf if vehicle.max_fuel is None else vehicle.max_fuel
        self.given = math.inf if vehicle.max_fuel is None else vehicle.fuel_left

    def actions(self, moment, tick):
        service, weights, vehicle = self.policy.service, self.policy.weights, self.vehicle
        for order in self.problem.orders:
            if order.id in moment.aboard:
                if order.customer == moment.node and tick >= moment.arrive + service.before_dropoff:
                    cost = weights.late * max(0, tick - order.due) + weights.wait * (tick - order.waiting_since)
                    free = max(moment.free, tick + service.after_dropoff)
                    yield (
                        moment._replace(
                            aboard=moment.aboard - {order.id}, done=moment.done | {order.id}, free=free, loading=False
                        ),
                        cost,
                    )
            elif order.store == moment.node and order.id not in moment.done | self.carried:
                load = sum(o.size for o in self.problem.orders if o.id in moment.aboard) + order.size
                on_shift = vehicle.available_until is None or tick <= vehicle.available_until
                may_mix = self.policy.mix_stores or moment.loading or not moment.aboard
                if (
                    tick >= max(order.ready, moment.arrive + service.before_pickup)
                    and vehicle.can_hold(load)
                    and on_shift
                    and may_mix
                ):
                    free = max(moment.free, tick + service.after_pickup)
                    yield (
                        moment._replace(
                            aboard=moment.aboard | {order.id}, free=free, loading=not self.policy.mix_stores
                        ),
                        sum(
                            c.cost for c in self.problem.commitments if c.order == order.id and c.vehicle != vehicle.id
                        ),
                    )

    def outcomes(self):
        """The least cost for each set of orders delivered and forecast cells met."""
        policy, end, away = self.policy, self.problem.end, self.policy.weights.away
        cells = {(cell.store, cell.time) for cell in self.problem.forecast}
        ticks, best = defaultdict(dict), {}
        first = Moment(
            self.vehicle.at,
            self.start,
            self.start,
            0,
            frozenset(self.vehicle.carrying),
            frozenset(),
            frozenset(),
            False,
        )
        ticks[self.start][first] = 0

        def offer(tick, moment, cost):
            moment = moment._replace(
                arrive=max(moment.arrive, tick - 1), free=max(moment.free, tick)
            )  # service is 1 at most
            if tick <= end and cost < ticks[tick].get(moment, math.inf) - 1e-9:
                ticks[tick][moment] = cost
                return [moment]
            return []

        for tick in range(self.start, end + 1):
            queue = list(ticks[tick])
            while queue:
                moment = queue.pop()
                cost, at_store = ticks[tick][moment], moment.node in self.stores
                for after, extra in self.actions(moment, tick):
                    queue += offer(tick, after, cost + extra)
                fuel = self.given if tick == self.start else self.tank if at_store else moment.fuel - 1
                spent = moment._replace(fuel=fuel, cells=moment.cells | cells & {(moment.node, tick)})
                cost_after = cost + away * (not at_store)
                if tick == end and not moment.aboard and fuel >= policy.final_fuel_reserve:
                    way_home = self.home.get(moment.node, 1e9)
                    if not policy.safe_return or at_store or fuel - (way_home - 1) >= policy.fuel_reserve:
                        best[spent.done, spent.cells] = min(cost_after, best.get((spent.done, spent.cells), math.inf))
                if fuel >= policy.fuel_reserve:
                    offer(tick + 1, spent, cost_after)
                for node, road in self.graph[moment.node].items() if tick >= moment.free else []:
                    took, there = road["weight"], {"node": node, "arrive": tick + road["weight"], "loading": False}
                    if took == 0:
                        queue += offer(tick, moment._replace(**there), cost)
                    elif fuel - (took - 1) >= policy.fuel_reserve:
                        offer(
                            tick + took,
                            spent._replace(fuel=fuel - (took - 1), **there),
                            cost_after + away * (took - 1) + policy.weights.travel * took,
                        )
        return best


def optimum(problem):
    """The most orders that can be served, and the least cost of serving that many. None if there is no plan."""
    plans = {(frozenset(), ()): 0}
    for vehicle in problem.vehicles:
        options, merged = Walker(problem, vehicle).outcomes(), {}
        for (served, met), cost in plans.items():
            for (done, cells), extra in options.items():
                if not served & done:
                    key = served | done, tuple(sorted([*met, *cells]))
                    merged[key] = min(cost + extra, merged.get(key, math.inf))
        plans = merged

    def rank(served, met, cost):
        short = sum(max(0, cell.vehicles - Counter(met)[cell.store, cell.time]) for cell in problem.forecast)
        return -len(served), cost + problem.policy.weights.shortfall * short

    best = min((rank(served, met, cost) for (served, met), cost in plans.items()), default=None)
    return best and (-best[0], best[1])
