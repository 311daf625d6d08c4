"""The one objective that the planner minimises.

It ranks plans by the priorities served, the orders served, the hard rules kept and then the policy's cost: each level's
weight is more than everything below it can add up to. In a zone, where a deferred order gets another chance, orders
with time to spare rank below the others being on time.
"""

import math

import numpy as np

from lastleg.maps import Profile
from lastleg.model.order import Order
from lastleg.model.problem import Problem, travel_for
from lastleg.planning.instance.cost_units import cost_grain
from lastleg.planning.kernels.layout import NEVER, WAITING, Array, Instance

_MOST_YIELDING = 10  # orders with time to spare that are put off to save one tick of lateness


def overdue_spells(problem: Problem, tick: int | None) -> int:
    """Since a tick. After one, an order counts double when there is no room for all, then triple, and so on."""
    return 0 if tick is None else min(max((problem.now - tick) // problem.policy.in_force("ageing"), 0), 100)


def _deadline(order: Order) -> int | None:
    """The tick at which it stops having time to spare. One with a priority never has any, nor one with no deadline."""
    ticks = [order.due, *(windows[-1][1] for windows in (order.pickup_windows, order.dropoff_windows) if windows)]
    return None if order.priority else min((tick for tick in ticks if tick is not None), default=None)


def yielding_orders(problem: Problem) -> set[str]:
    """The orders with time to spare, if there are others for them to give way to."""
    ample, travel = problem.policy.in_force("time_to_spare"), travel_for(problem)
    shift_ends = [math.inf if vehicle.shift_ends is None else vehicle.shift_ends for vehicle in problem.vehicles]
    if max(shift_ends, default=math.inf) - problem.now < ample:
        return set()  # no driver is known to be left for them
    loose = {
        order.id
        for order in problem.orders
        if (due := _deadline(order)) is not None
        and (spare := due - max(order.ready, problem.now)) >= ample
        and spare - travel.leg(Profile(), order.store, order.customer, order.ready).time >= ample
    }
    return loose if len(loose) < len(problem.orders) else set()


def overdue_since(problem: Problem, order: Order) -> int | None:
    """Without `round_trips`, the end of a route is the cheapest place for an order that nothing else ever hastens."""
    return order.ready if order.due is None and not (problem.policy.round_trips or order.dropoff_windows) else order.due


def _dearest_fee(instance: Instance) -> float:
    """For the length and the toll of one leg."""
    metres, toll = (float(table.max(initial=0)) for table in (instance.lengths, instance.tolls))
    fees = instance.vehicles["metre_cost"] * metres + instance.vehicles["toll_weight"] * toll
    return float(fees.max(initial=0)) * (
        1 if instance.rules["straight_legs"][0] else 1 + instance.places["is_store"].sum()
    )


class Objective:
    def __init__(self, problem: Problem, online: bool) -> None:
        self._policy = problem.policy
        self._grain = cost_grain(problem) or 1
        yielding = yielding_orders(problem) if online else set()
        self._yields = np.array([order.id in yielding for order in problem.orders], dtype=bool)
        self._ages = np.array([overdue_spells(problem, order.ready) for order in problem.orders], dtype=int)
        # A steady flow of quicker orders could otherwise push a slow one to the end of every plan.
        spells = [overdue_spells(problem, overdue_since(problem, order)) for order in problem.orders]
        self._overdue = online * np.array(spells, dtype=int)
        priorities = np.array([order.priority for order in problem.orders], dtype=int)
        self._priorities = priorities // max(np.gcd.reduce(priorities), 1)
        actions = np.array([order.actions for order in problem.orders], dtype=int)
        self._actions = actions // max(np.gcd.reduce(actions), 1)
        carriers = {name: vehicle for vehicle in problem.vehicles for name in vehicle.carrying}
        self.hurried: Array = np.array(
            [o.id in carriers and bool(o.rules_against(carriers[o.id])) for o in problem.orders], dtype=bool
        )
        """The orders on board that are past a hard rule. Each tick until their drop-off outweighs all other costs."""
        self.is_the_policys = not (self._overdue.any() or yielding or self.hurried.any())
        """Whether plans that serve the same orders are ranked by the policy's cost alone."""

    def weigh(self, instance: Instance) -> None:
        """Sets the weights and penalties, which depend on the instance's last tick."""
        policy, rules, orders = self._policy, instance.rules, instance.orders
        weights, end, home_ticks = policy.weights, int(rules["end"][0]), instance.places["home_ticks"]
        orders["wait"] = weights.wait * ~self._yields + (max(weight for _, weight in weights) or 1) * self._overdue
        speeds, ends = instance.vehicles["speed"], np.unique(instance.vehicles["end"][instance.vehicles["end"] >= 0])
        home_ticks = np.append(home_ticks, instance.least_ticks(slice(None), ends))
        way_home = (
            int(home_ticks.max(initial=0, where=home_ticks < NEVER)) * speeds.max(initial=1) / speeds.min(initial=1)
        )
        # How much each term can differ between two plans, or grow by serving an order.
        lateness, wanted = np.maximum(end - orders["due"], 0), float(instance.cells["wanted"].sum())
        vehicles, fee = instance.vehicles, _dearest_fee(instance)
        a_tick = weights.away + vehicles["tick_cost"].max(initial=0) + vehicles["service_cost"].max(initial=0)
        whole_route = a_tick * (end + 1 + way_home + self._longest_stay(instance)) + 3 * fee
        other = whole_route * len(speeds) + float(vehicles["fixed_cost"].sum()) + fee * (2 * len(orders) + wanted)
        other += float((orders["wait"] * (end + np.abs(orders["placed"])) + orders["commitment"]).sum())
        overtime = float(rules["overtime"][0] * rules["most_overtime"][0])
        other += float(rules["holding"][0] * orders["leave_by"].clip(0, end).sum()) + overtime * len(orders)
        hard = self._above(other + weights.late * lateness.sum() + weights.shortfall * wanted)
        orders["wait"][self.hurried] = hard
        other += hard * end * int(self.hurried.sum())
        late = hard if policy.deadlines == "hard" else weights.late
        shortfall = hard if policy.forecast == "hard" else weights.shortfall
        # A deferred order goes on getting later. Without that, the cheapest to defer would always be the oldest.
        accrued = weights.late * lateness + orders["wait"] * np.maximum(end - orders["placed"], 0)
        other += shortfall * wanted + float(accrued.sum())
        put_off, yielding = self._above(other), int((self._yields & (orders["carrier"] == WAITING)).sum())
        if not policy.in_force("lateness_first"):  # it is put off once it costs more than a vehicle's whole route
            put_off = self._above(
                whole_route + overtime + weights.shortfall + instance.vehicles["fixed_cost"].max(initial=0)
            )
        elif yielding:
            late = max(late, self._above(put_off * min(yielding, _MOST_YIELDING) + other))
        unserved = self._above(other + late * lateness.sum() + put_off * yielding)
        counts = self._actions * (1 + self._ages)
        counts = counts + self._actions * self._priorities * float(counts.sum() + 1)
        orders["penalty"] = np.where(self._yields, put_off, unserved * counts) + accrued
        rules["late"], rules["shortfall"], rules["pressure"] = late, shortfall, weights.wait + weights.late / 2 + 1e-3

    def _longest_stay(self, instance: Instance) -> int:
        """That can follow the last tick, before a vehicle sets off for its end."""
        breaks, services = instance.breaks, instance.services
        resting = int(breaks["ticks"].sum() + (breaks["opens"] - instance.rules["end"][0]).max(initial=0))
        own = (services["dropoff_service"] + services["dropoff_setup"]).max(initial=0)
        return self._policy.service.after_dropoff + int(instance.orders["dropoff_service"].max(initial=own)) + resting

    def _above(self, amount: float) -> float:
        return self._grain * (math.floor(amount / self._grain) + 2)
