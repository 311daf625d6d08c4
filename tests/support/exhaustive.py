"""The optimum of a tiny problem, by trying every move of every vehicle on every tick."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx

_WAY_TO_THE_END = 14  # ticks past the horizon


class Moment(NamedTuple):
    node: str
    arrive: int
    free: int
    fuel: float  # on the tick before
    aboard: frozenset
    done: frozenset
    cells: frozenset
    loading: bool
    working: int = 0  # the first tick at which it may act
    rides: frozenset = frozenset()  # orders on board, each with the last tick that its ride limit allows
    rested: int = 0


def roads(network, speed_factor=1):
    """A speed of its own is modelled only in open space and on a matrix, where every leg is one edge."""
    if network.matrix is not None:
        names = [node.id for node in network.nodes]
        ways = [
            (a, b, math.ceil(ticks / speed_factor - 1e-9))
            for a, row in zip(names, network.matrix, strict=True)
            for b, ticks in zip(names, row, strict=True)
            if a != b and ticks is not None
        ]
    elif network.edges is None:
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


def within(windows, tick):
    return not windows or any(first <= tick <= last for first, last in windows)


def holds(vehicle, orders):
    if vehicle.capacity is None:
        return True
    load = Counter()
    for order in orders:
        load.update(order.size if isinstance(order.size, dict) else {None: order.size})
    if not isinstance(vehicle.capacity, dict):
        return load.pop(None, 0) <= vehicle.capacity and not any(load.values())
    is_countable = all(isinstance(order.size, dict) or order.size in (0, 1) for order in orders)
    return is_countable and all(amount <= vehicle.capacity.get(unit, 0) for unit, amount in load.items() if unit)


class Walker:
    def __init__(self, problem, vehicle):
        self.problem, self.policy, self.vehicle = problem, problem.policy, vehicle
        self.graph = roads(problem.network, vehicle.speed_factor)
        self.stores = {node.id for node in problem.network.nodes if node.kind == "store"}
        self.home = nx.multi_source_dijkstra_path_length(self.graph.reverse(), self.stores)
        self.carried = {name for other in problem.vehicles for name in other.carrying}
        self.start = vehicle.first_tick(problem.now)
        self.tank = math.inf if vehicle.max_fuel is None else vehicle.max_fuel
        self.breaks = [rest for rest in vehicle.breaks if rest.window[1] >= self.start]
        self.given = math.inf if vehicle.max_fuel is None else vehicle.fuel_left

    def actions(self, moment, tick):
        if moment.rested < len(self.breaks) and tick >= moment.free:
            rest = self.breaks[moment.rested]
            if within([rest.window], tick):
                yield moment._replace(rested=moment.rested + 1, free=tick + rest.ticks, working=tick + rest.ticks), 0
        for order in self.problem.orders if moment.working <= tick <= self.problem.end else []:
            if order.id in moment.aboard:
                yield from self.drop_off(moment, tick, order)
            elif order.store == moment.node and order.id not in moment.done | self.carried:
                yield from self.pick_up(moment, tick, order)

    def drop_off(self, moment, tick, order):
        service, weights = self.policy.service, self.policy.weights
        is_there = order.customer == moment.node and tick >= moment.arrive + service.before_dropoff
        if is_there and within(order.dropoff_windows, tick) and tick <= dict(moment.rides).get(order.id, tick):
            late = 0 if order.due is None else max(0, tick - order.due)
            after = moment._replace(
                aboard=moment.aboard - {order.id},
                done=moment.done | {order.id},
                rides=frozenset(ride for ride in moment.rides if ride[0] != order.id),
                working=tick + order.dropoff_service,
                free=max(moment.free, tick + order.dropoff_service + service.after_dropoff),
                loading=False,
            )
            yield after, weights.late * late + weights.wait * (tick - order.waiting_since)

    def pick_up(self, moment, tick, order):
        service, vehicle = self.policy.service, self.vehicle
        rules = [
            tick >= max(order.ready, moment.arrive + service.before_pickup),
            within(order.pickup_windows, tick),
            holds(vehicle, [order, *(other for other in self.problem.orders if other.id in moment.aboard)]),
            vehicle.available_until is None or tick <= vehicle.available_until,
            vehicle.max_orders is None or len(moment.aboard | moment.done) < vehicle.max_orders,
            self.policy.mix_stores or moment.loading or not moment.aboard,
            set(order.needs) <= set(vehicle.skills) and order.vehicle in (None, vehicle.id),
            order.vehicle == vehicle.id or vehicle.id not in order.declined_by,
        ]
        if all(rules):
            after = moment._replace(
                aboard=moment.aboard | {order.id},
                rides=moment.rides | ({(order.id, tick + order.max_ride)} if order.max_ride is not None else set()),
                working=tick + order.pickup_service,
                free=max(moment.free, tick + order.pickup_service + service.after_pickup),
                loading=not self.policy.mix_stores,
            )
            yield (
                after,
                sum(c.cost for c in self.problem.commitments if c.order == order.id and c.vehicle != vehicle.id),
            )

    def can_still_rest(self, moment, tick):
        for rest in self.breaks[moment.rested :]:
            tick = max(tick, moment.free, rest.window[0])
            if tick > rest.window[1]:
                return False
            tick += rest.ticks
        return True

    def is_off_duty(self, moment, tick):
        """For a vehicle with an end."""
        vehicle = self.vehicle
        is_there = moment.node == vehicle.end or (vehicle.end is None and moment.node in self.stores)
        return is_there and tick >= moment.free and (vehicle.end_by is None or tick <= vehicle.end_by)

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
        cargo = [order for order in self.problem.orders if order.id in first.aboard and order.max_ride is not None]
        ticks[self.start][first._replace(rides=frozenset((o.id, o.picked_up + o.max_ride) for o in cargo))] = 0
        has_an_end = self.vehicle.end is not None or self.vehicle.end_by is not None
        last_tick = end + _WAY_TO_THE_END * has_an_end

        def note(moment, tick, cost):
            if not moment.aboard and self.can_still_rest(moment, tick):
                cost += self.vehicle.fixed_cost * bool(moment.done)
                best[moment.done, moment.cells] = min(cost, best.get((moment.done, moment.cells), math.inf))

        def offer(tick, moment, cost):
            moment = moment._replace(
                arrive=max(moment.arrive, tick - 1), free=max(moment.free, tick), working=max(moment.working, tick)
            )  # the policy's service is 1 at most
            if tick <= last_tick and cost < ticks[tick].get(moment, math.inf) - 1e-9:
                ticks[tick][moment] = cost
                return [moment]
            return []

        for tick in range(self.start, last_tick + 1):
            queue = list(ticks[tick])
            while queue:
                moment = queue.pop()
                cost, at_store = ticks[tick][moment], moment.node in self.stores
                for after, extra in self.actions(moment, tick):
                    queue += offer(tick, after, cost + extra)
                fuel = self.given if tick == self.start else self.tank if at_store else moment.fuel - 1
                spent = moment._replace(fuel=fuel, cells=moment.cells | cells & {(moment.node, tick)})
                cost_after = cost + away * (not at_store)
                if has_an_end and self.is_off_duty(moment, tick):
                    note(moment, tick, cost)
                is_cut_off = self.vehicle.end is None and moment.node not in self.home
                may_stay = not has_an_end or (is_cut_off and moment.free <= self.vehicle.end_by)
                if tick == end and may_stay and fuel >= policy.final_fuel_reserve:
                    way_home = self.home.get(moment.node, 1e9)
                    if not policy.safe_return or at_store or fuel - (way_home - 1) >= policy.fuel_reserve:
                        note(spent, tick, cost_after)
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
    """The most orders that can be served at the highest sum of priorities, their least cost, and that sum.

    None if there is no plan.
    """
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
        priority = sum(order.priority for order in problem.orders if order.id in served)
        return -priority, -len(served), cost + problem.policy.weights.shortfall * short

    best = min((rank(served, met, cost) for (served, met), cost in plans.items()), default=None)
    return best and (-best[1], best[2], -best[0])
