"""The paper's Problem 1 as it is written: a variable for each vehicle, node and tick.

Matsuoka, Kobayashi and Yamashita, Future Internet 16(2):64, 2024. Comments give its equation numbers, and variables
keep its letters: a vehicle l (here `v`), a node j, an order k and a tick t.
"""

from typing import Any

from lastleg.maps import index_of
from lastleg.model.load import PLAIN, by_unit
from lastleg.model.order import Order
from lastleg.model.problem import Problem, travel_for
from lastleg.model.vehicle import Vehicle
from lastleg.planning.pyomo_parts import (
    Binary,
    ConcreteModel,
    ConstraintList,
    NonNegativeReals,
    Objective,
    Var,
    quicksum,
)


class PaperMilp:
    def __init__(self, problem: Problem, orders: list[Order]) -> None:
        """`orders` are those of the problem that must be served."""
        self._problem, self._orders, self._policy = problem, orders, problem.policy
        self._travel, map_index = travel_for(problem), index_of(problem.network)
        self._graph = {node: map_index.neighbours(node) for node in map_index.names}
        self._nodes, self._ticks = list(self._graph), range(problem.now, problem.end + 1)
        fleet, names = [vehicle.id for vehicle in problem.vehicles], [order.id for order in orders]
        self._carrier = {name: vehicle.id for vehicle in problem.vehicles for name in vehicle.carrying}
        self._cells = [cell for cell in problem.forecast if cell.time in self._ticks]

        self.model = m = ConcreteModel()
        m.p = Var(fleet, self._nodes, self._ticks, domain=Binary)  # is at the node
        m.y = Var(fleet, names, domain=Binary)  # is responsible for the order
        m.z_pick = Var(fleet, names, self._ticks, domain=Binary)
        m.z_deli = Var(fleet, names, self._ticks, domain=Binary)
        m.q = Var(fleet, self._ticks)  # fuel
        m.missing = Var(range(len(self._cells)), domain=NonNegativeReals)
        m.rules = ConstraintList()
        for vehicle in problem.vehicles:
            self._movement(vehicle)
            self._fuel(vehicle)
            self._luggage(vehicle)
            for order in orders:
                self._responsibility(vehicle.id, order)
        for order in orders:
            self._service(fleet, order)
        m.cost = Objective(expr=self._cost(fleet))

    def _movement(self, vehicle: Vehicle) -> None:
        m, v = self.model, vehicle.id
        m.rules.add(m.p[v, vehicle.at, self._problem.now] == 1)
        for t in self._ticks:
            m.rules.add(quicksum(m.p[v, j, t] for j in self._nodes) == 1)  # (3)
        for t in self._ticks[:-1]:
            for j in self._nodes:  # (4), where the adjacency matrix has ones on its diagonal
                m.rules.add(m.p[v, j, t] <= quicksum(m.p[v, i, t + 1] for i in dict.fromkeys([j, *self._graph[j]])))

    def _responsibility(self, v: str, order: Order) -> None:
        m, k, on_board = self.model, order.id, order.id in self._carrier
        for t in self._ticks:
            m.rules.add(m.z_pick[v, k, t] <= (0 if on_board or t < order.ready else m.p[v, order.store, t]))  # (5)
            m.rules.add(m.z_deli[v, k, t] <= m.p[v, order.customer, t])  # (6)
        m.rules.add(quicksum(m.z_deli[v, k, t] for t in self._ticks) == m.y[v, k])  # (8)
        if on_board:
            m.rules.add(m.y[v, k] == int(self._carrier[k] == v))  # (26)
        else:
            m.rules.add(quicksum(m.z_pick[v, k, t] for t in self._ticks) == m.y[v, k])  # (7)

    def _service(self, fleet: list[str], order: Order) -> None:
        m, k = self.model, order.id
        m.rules.add(quicksum(m.y[v, k] for v in fleet) == 1)  # (9), which with (8) gives (11) and (12)
        for t1 in self._ticks if k not in self._carrier else []:  # (10)
            so_far = range(self._problem.now, t1 + 1)
            m.rules.add(quicksum(m.z_pick[v, k, t] - m.z_deli[v, k, t] for v in fleet for t in so_far) >= 0)
        for t in self._ticks if self._policy.deadlines == "hard" else []:  # the earlier method's (11) and (12)
            if order.lateness(t):
                m.rules.add(quicksum(m.z_deli[v, k, t] for v in fleet) == 0)

    def _is_at(self, places: frozenset[str], v: str, t: int) -> Any:
        return quicksum(self.model.p[v, j, t] for j in self._nodes if j in places)

    def _fuel(self, vehicle: Vehicle) -> None:
        m, v, tank, policy = self.model, vehicle.id, vehicle.max_fuel, self._policy
        if tank is None:
            return
        chargers, ways = self._travel.roles.chargers, self._travel.ways(vehicle.travel_profile, self._problem.end)
        m.rules.add(m.q[v, self._problem.now] == vehicle.fuel_left)
        for t in self._ticks[1:]:
            # (13). Upper bounds are enough, since less fuel never helps.
            m.rules.add(m.q[v, t] <= tank)
            m.rules.add(m.q[v, t] <= m.q[v, t - 1] - 1 + (tank + 1) * self._is_at(chargers, v, t))
            m.rules.add(
                m.q[v, t] >= (policy.final_fuel_reserve if t == self._ticks[-1] else policy.fuel_reserve)
            )  # (14, 15)
        if policy.safe_return:  # not in the paper
            home = [min(ticks, tank + 2) for ticks in ways.nearest(self._nodes, chargers)[1].tolist()]
            last = self._ticks[-1]
            needed = quicksum(max(ticks - 1, 0) * m.p[v, j, last] for j, ticks in zip(self._nodes, home, strict=True))
            m.rules.add(m.q[v, last] >= policy.fuel_reserve + needed)

    def _luggage(self, vehicle: Vehicle) -> None:
        m, v = self.model, vehicle.id
        if vehicle.capacity is None or not self._orders:
            return
        sizes = {order.id: by_unit(order.size)[PLAIN] for order in self._problem.orders}
        load = sum(sizes[name] for name in vehicle.carrying)  # (16)
        for t in self._ticks:
            load = load + quicksum(
                sizes[o.id] * (m.z_pick[v, o.id, t] - m.z_deli[v, o.id, t]) for o in self._orders
            )  # (17)
            m.rules.add(load <= vehicle.capacity)  # (18)

    def _cost(self, fleet: list[str]) -> Any:
        m, weights = self.model, self._policy.weights
        away = quicksum(1 - self._is_at(self._travel.roles.parking, v, t) for v in fleet for t in self._ticks)  # (20)
        deliveries = [(o, t, m.z_deli[v, o.id, t]) for o in self._orders for v in fleet for t in self._ticks]
        late = quicksum(o.lateness(t) * z for o, t, z in deliveries)  # (21) to (23)
        wait = quicksum((t - o.waiting_since) * z for o, t, z in deliveries)  # not in the paper
        for number, cell in enumerate(self._cells):
            # (24) and (25), as the text means them: the printed difference has the wrong sign.
            m.rules.add(m.missing[number] >= cell.vehicles - quicksum(m.p[v, cell.store, cell.time] for v in fleet))
            if self._policy.forecast == "hard":
                m.missing[number].setub(0)  # (28)
        shortfall = quicksum(m.missing.values())
        return weights.away * away + weights.late * late + weights.shortfall * shortfall + weights.wait * wait  # (19)
