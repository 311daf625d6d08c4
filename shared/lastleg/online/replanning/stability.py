"""Among plans that cost the same and deliver as soon, keeps the one that vehicles already follow."""

from collections import Counter
from contextlib import suppress

import networkx as nx

from lastleg.errors import IllegalPlanError
from lastleg.model.order import Order
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem, travel_for
from lastleg.planning.instance.objective import overdue_since, overdue_spells, yielding_orders
from lastleg.planning.verification.verifier import Audit, Verifier

Routes = dict[str, list[Visit]]
_HELD_UNNOTICED = 10  # ticks


def keep_stable_routes(problem: Problem, verifier: Verifier, planned: Routes, current: Routes) -> Routes:
    """Each vehicle's route. Vehicles that trade orders or forecast cells change together, and only for a gain."""
    routes = dict(planned)
    changed = [vehicle for vehicle in problem.vehicles if routes[vehicle.id] != current[vehicle.id]]
    new = {
        vehicle.id: verifier.audit(vehicle, routes[vehicle.id])
        for vehicle in (problem.vehicles if problem.forecast else changed)
    }
    old: dict[str, Audit] = {}
    trades: nx.Graph[object] = nx.Graph()
    for vehicle in changed:
        name = vehicle.id
        trades.add_node(name)
        with suppress(IllegalPlanError):  # an event has overtaken it
            old[name] = verifier.audit(vehicle, current[name])
        for audit in filter(None, [new[name], old.get(name)]):
            trades.add_edges_from((name, ("order", order)) for order in audit.dropoffs)
            trades.add_edges_from((name, cell) for cell in audit.cells)
    comparison = _CostComparison(problem, new)
    for group in nx.connected_components(trades):
        names = sorted(name for name in group if isinstance(name, str))
        # A route that stops short of a store only looks cheaper, because the horizon hides its way home.
        gets_home = all(
            current[name][-1].node in comparison.parking or routes[name][-1].node not in comparison.parking
            for name in names
        )
        if (
            gets_home
            and all(name in old for name in names)
            and comparison.no_worse([old[n] for n in names], [new[n] for n in names])
        ):
            routes.update({name: current[name] for name in names})
    return routes


class _CostComparison:
    """Groups share no order and no cell, so each can be judged alone."""

    def __init__(self, problem: Problem, planned: dict[str, Audit]) -> None:
        self._problem, self.parking = problem, travel_for(problem).roles.parking
        self._orders = {order.id: order for order in problem.orders}
        self._yielding, self._noise = yielding_orders(problem), 1e-7 * problem.cost_unit
        self._wanted = {(cell.store, cell.time): cell.vehicles for cell in problem.forecast}
        self._present = Counter(cell for audit in planned.values() for cell in audit.cells)

    def no_worse(self, old: list[Audit], new: list[Audit]) -> bool:
        policy = self._problem.policy
        before, after = ({name: time for audit in side for name, time in audit.dropoffs.items()} for side in (old, new))
        if before.keys() != after.keys() or any(audit.breaches for audit in old):
            return False
        orders = [self._orders[name] for name in before]
        # The planner puts these orders first for reasons that the policy's cost does not show.
        sooner = [order for order in orders if after[order.id] < before[order.id]]
        if any(self._comes_first(order) for order in sooner) or self._holds_longer(old, new):
            return False
        moved = Counter(cell for audit in old for cell in audit.cells)
        moved.subtract(cell for audit in new for cell in audit.cells)
        extra = {
            "away": sum(audit.away for audit in old) - sum(audit.away for audit in new),
            "late": sum(o.lateness(before[o.id]) - o.lateness(after[o.id]) for o in orders),
            "wait": sum(before.values()) - sum(after.values()),
            "travel": sum(audit.travel for audit in old) - sum(audit.travel for audit in new),
            "shortfall": sum(self._short(cell, change) - self._short(cell, 0) for cell, change in moved.items()),
        }
        if (policy.deadlines == "hard" and extra["late"] > 0) or (policy.forecast == "hard" and extra["shortfall"] > 0):
            return False
        dearer = sum(weight * extra[name] for name, weight in policy.weights)
        dearer += sum(a.commitment + a.fixed + a.running for a in old)
        dearer -= sum(a.commitment + a.fixed + a.running for a in new)
        return bool(dearer < -self._noise or (dearer <= self._noise and extra["wait"] <= 0))

    def _comes_first(self, order: Order) -> bool:
        is_overdue = overdue_spells(self._problem, overdue_since(self._problem, order)) > 0
        return is_overdue or (bool(self._yielding) and order.id not in self._yielding)

    def _holds_longer(self, old: list[Audit], new: list[Audit]) -> bool:
        """Whether the old routes carry orders with a slot for longer, which keeps their vehicles from others."""
        before, after = (
            sum(
                audit.dropoffs[name] - time
                for audit in side
                for name, time in audit.pickups.items()
                if self._orders[name].dropoff_windows
            )
            for side in (old, new)
        )
        return before > after + _HELD_UNNOTICED

    def _short(self, cell: tuple[str, int], change: int) -> int:
        return max(0, self._wanted[cell] - self._present[cell] - change)
