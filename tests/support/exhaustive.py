"""The optimum of a tiny problem, by trying every move of every vehicle on every tick."""

import math
from collections import Counter, defaultdict
from itertools import combinations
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
    # Each of these changes only where a rule asks for it, so that other problems have no more moments to try.
    trips: int = 0
    driven: int = 0
    metres: float = 0
    done_by: float = math.inf  # once its day has begun
    has_moved: bool = False  # since its last action


def table_of(network, profile, name):
    """A profile with no matrix of its own has the map's tables, but for those that it gives."""
    own = network.profiles[profile] if profile else network
    return getattr(own, name) if own.matrix is not None else getattr(own, name) or getattr(network, name)


def amounts(network, profile, name):
    """The `distances` or the `tolls` of each leg."""
    if network.matrix is None:
        spots = {node.id: (node.x, node.y) for node in network.nodes}
        is_known = name == "distances" and network.in_metres
        return Counter({(a, b): math.dist(spots[a], spots[b]) for a in spots for b in spots if is_known})
    rows, names = table_of(network, profile, name) or [], [node.id for node in network.nodes]
    return Counter({(names[a], names[b]): amount for a, row in enumerate(rows) for b, amount in enumerate(row)})


def roads(network, speed_factor=1, profile=None):
    """A speed of its own is modelled only in open space and on a matrix, where every leg is one edge."""
    if network.matrix is not None:
        names = [node.id for node in network.nodes]
        ways = [
            (a, b, math.ceil(ticks / speed_factor - 1e-9))
            for a, row in zip(names, table_of(network, profile, "matrix"), strict=True)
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


def total(sizes):
    load = Counter()
    for size in sizes:
        load.update(size if isinstance(size, dict) else {None: size})
    return load


def is_within(limit, amount):
    return limit is None or amount <= limit + 1e-9


def holds(vehicle, sizes):
    if vehicle.capacity is None:
        return True
    load = total(sizes)
    if not isinstance(vehicle.capacity, dict):
        return load.pop(None, 0) <= vehicle.capacity and not any(load.values())
    is_countable = all(isinstance(size, dict) or size in (0, 1) for size in sizes)
    return is_countable and all(amount <= vehicle.capacity.get(unit, 0) for unit, amount in load.items() if unit)


class Walker:
    def __init__(self, problem, vehicle):
        self.problem, self.policy, self.vehicle = problem, problem.policy, vehicle
        self.graph = roads(problem.network, vehicle.speed_factor, vehicle.profile)
        self.lengths, self.tolls = (amounts(problem.network, vehicle.profile, n) for n in ("distances", "tolls"))
        self.preloaded = frozenset(order.id for order in problem.orders if order.preloaded)
        self.minds_moves = any(o.pickup_setup or o.dropoff_setup or o.by_service_type for o in problem.orders)
        self.stores = {node.id for node in problem.network.nodes if node.kind == "store"}
        depots = self.stores | {vehicle.end for vehicle in problem.vehicles}
        sending = {order.store for order in problem.orders if not order.preloaded and order.customer not in depots}
        self.loads_at = depots | sending.intersection(problem.extra_stores)
        self.home = nx.multi_source_dijkstra_path_length(self.graph.reverse(), self.stores)
        self.carried = {name for other in problem.vehicles for name in other.carrying}
        self.start = vehicle.first_tick(problem.now)
        self.tank = math.inf if vehicle.max_fuel is None else vehicle.max_fuel
        self.breaks = [rest for rest in vehicle.breaks if [rest.window, *rest.later_windows][-1][1] >= self.start]
        self.given = math.inf if vehicle.max_fuel is None else vehicle.fuel_left

    def actions(self, moment, tick):
        if moment.rested < len(self.breaks) and tick >= moment.free:
            rest = self.breaks[moment.rested]
            load, most = total(self.sizes(moment)), {} if rest.max_load is None else total([rest.max_load])
            if within([rest.window, *rest.later_windows], tick) and all(load[unit] <= most[unit] for unit in most):
                yield moment._replace(rested=moment.rested + 1, free=tick + rest.ticks, working=tick + rest.ticks), 0
        for order in self.problem.orders if moment.working <= tick <= self.problem.end else []:
            if order.id in moment.aboard:
                yield from self.drop_off(moment, tick, order)
            elif order.store == moment.node and order.id not in moment.done | self.carried | self.preloaded:
                yield from self.pick_up(moment, tick, order)

    def sizes(self, moment):
        """Of all that is on board."""
        collected = [o.collects for o in self.problem.orders if o.id in moment.done and o.collects is not None]
        return collected + [order.size for order in self.problem.orders if order.id in moment.aboard]

    def own_ticks(self, order, field):
        special = getattr((order.by_service_type or {}).get(self.vehicle.service_type), field, None)
        return getattr(order, field) if special is None else special

    def begun(self, moment, tick):
        limit = self.vehicle.max_duration
        return moment if limit is None or moment.done_by < math.inf else moment._replace(done_by=tick + limit)

    def worked(self, moment, tick, order, kind):
        """The moment after an action, and what its ticks cost. None if the day would be too long."""
        service = self.policy.service
        ticks = self.own_ticks(order, f"{kind}_service") + self.own_ticks(order, f"{kind}_setup") * moment.has_moved
        moment = self.begun(moment, max(tick - getattr(service, f"before_{kind}"), self.start))
        free = max(moment.free, tick + ticks + getattr(service, f"after_{kind}"))
        after = moment._replace(working=tick + ticks, free=free, has_moved=False)
        return after if free <= moment.done_by else None, self.vehicle.cost_per_service_tick * ticks

    def moved(self, moment, tick, node, took):
        """The same for a move."""
        vehicle, metres = self.vehicle, self.lengths[moment.node, node]
        after = self.begun(moment, tick)._replace(
            node=node,
            arrive=tick + took,
            loading=False,
            has_moved=self.minds_moves,
            driven=moment.driven + took * (vehicle.max_driving is not None),
            metres=moment.metres + metres * (vehicle.max_distance is not None),
        )
        may_drive = is_within(vehicle.max_driving, after.driven) and is_within(vehicle.max_distance, after.metres)
        cost = (self.policy.weights.travel + vehicle.cost_per_tick) * took + vehicle.cost_per_km * metres / 1000
        return after if may_drive and after.arrive <= after.done_by else None, cost + self.tolls[moment.node, node]

    def drop_off(self, moment, tick, order):
        service, weights = self.policy.service, self.policy.weights
        is_there = order.customer == moment.node and tick >= moment.arrive + service.before_dropoff
        is_there &= tick >= order.ready or not order.preloaded
        if is_there and within(order.dropoff_windows, tick) and tick <= dict(moment.rides).get(order.id, tick):
            late = 0 if order.due is None else max(0, tick - order.due)
            after, cost = self.worked(moment, tick, order, "dropoff")
            after = after and after._replace(
                aboard=moment.aboard - {order.id},
                done=moment.done | {order.id},
                rides=frozenset(ride for ride in moment.rides if ride[0] != order.id),
                loading=False,
            )
            if after and (order.collects is None or holds(self.vehicle, self.sizes(after))):
                yield after, cost + weights.late * late + weights.wait * (tick - order.waiting_since)

    def may_take(self, moment, tick, order):
        vehicle, taken = self.vehicle, moment.aboard | moment.done | {order.id}
        return (
            holds(vehicle, [order.size, *self.sizes(moment)])
            and is_within(vehicle.available_until, tick)
            and is_within(vehicle.max_orders, len(taken))
            and is_within(vehicle.max_actions, len(taken) + len(taken - self.preloaded - self.carried))
            and set(order.needs) <= set(vehicle.skills)
            and order.vehicle in (None, vehicle.id)
            and (order.vehicle == vehicle.id or vehicle.id not in order.declined_by)
        )

    def commitment(self, order):
        return sum(c.cost for c in self.problem.commitments if c.order == order.id and c.vehicle != self.vehicle.id)

    def starts(self, empty):
        """With each choice of the preloaded orders, and its cost."""
        orders = [order for order in self.problem.orders if order.preloaded]
        for chosen in (chosen for count in range(len(orders) + 1) for chosen in combinations(orders, count)):
            moment = empty
            for order in chosen:
                is_legal = moment and self.may_take(moment, self.start, order)
                moment = moment._replace(aboard=moment.aboard | {order.id}) if is_legal else None
            if moment:
                yield moment, sum(map(self.commitment, chosen))

    def pick_up(self, moment, tick, order):
        counts_trips = self.vehicle.max_trips is not None
        trips = moment.trips + (counts_trips and moment.node in self.loads_at and not moment.loading)
        rules = [
            tick >= max(order.ready, moment.arrive + self.policy.service.before_pickup),
            within(order.pickup_windows, tick),
            self.policy.mix_stores or moment.loading or moment.aboard <= self.preloaded,
            is_within(self.vehicle.max_trips, trips),
        ]
        if all(rules) and self.may_take(moment, tick, order):
            after, cost = self.worked(moment, tick, order, "pickup")
            if after:
                ride = {(order.id, tick + order.max_ride)} if order.max_ride is not None else set()
                after = after._replace(aboard=moment.aboard | {order.id}, rides=moment.rides | ride, trips=trips)
                yield after._replace(loading=counts_trips or not self.policy.mix_stores), cost + self.commitment(order)

    def can_still_rest(self, moment, tick):
        """With nothing on board but what it has collected."""
        for rest in self.breaks[moment.rested :]:
            tick, load = max(tick, moment.free), total(self.sizes(moment))
            starts = [max(tick, opens) for opens, closes in [rest.window, *rest.later_windows] if tick <= closes]
            most = {} if rest.max_load is None else total([rest.max_load])
            if not starts or any(load[unit] > most[unit] for unit in most):
                return False
            tick = starts[0] + rest.ticks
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
        first = first._replace(rides=frozenset((o.id, o.picked_up + o.max_ride) for o in cargo))
        if self.vehicle.day_began is not None:
            first = self.begun(first, self.vehicle.day_began)
        ticks[self.start].update(self.starts(first))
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
                    took = road["weight"]
                    there, price = self.moved(spent if took else moment, tick, node, took)
                    if there and took == 0:
                        queue += offer(tick, there, cost + price)
                    elif there and fuel - (took - 1) >= policy.fuel_reserve:
                        there = there._replace(fuel=fuel - (took - 1))
                        offer(tick + took, there, cost_after + away * (took - 1) + price)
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
