"""A problem as numbers for the kernels, and the one objective that the planner minimises.

That objective ranks plans by orders served, then by hard rules kept, then by the policy's cost: each level's weight
is more than everything below it can add up to.
"""

import math
from fractions import Fraction

import numpy as np

from lastleg.model.policy import Weights
from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.instance.legs import Found, add_detours, straight_legs
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.records import (
    FORECAST_CELL,
    NEVER,
    ORDER,
    RULES,
    UNLIMITED,
    VEHICLE,
    WAITING,
    Array,
    Instance,
)

# An order that has been ready for this many horizons counts double when there is no room for all, then triple...
_PATIENCE = 2


def overdue_spells(problem: Problem, tick: int) -> int:
    """How many spells of patience have passed since a tick."""
    return min(max((problem.now - tick) // (_PATIENCE * problem.policy.horizon), 0), 100)


class Encoding:
    def __init__(self, problem: Problem, budget: Budget, hasten_old_orders: bool) -> None:
        self.problem, self.places = problem, Places(problem)
        self.order_numbers = {order.id: number for number, order in enumerate(problem.orders)}
        weights = list(problem.policy.weights.model_dump().values())
        self.grain = cost_grain(problem.policy.weights)
        places = self.places
        legs, first_leg, leg_count = straight_legs(places.hops)
        self.instance = Instance(
            self._rules(), places.records, self._orders(), self._vehicles(), np.zeros(0, FORECAST_CELL),
            places.hops, legs, first_leg, leg_count, places.retreat,
        )  # fmt: skip
        self.exact = self._legs_can_be_exact()
        """Whether the kernels can express an optimal plan, so that their bounds hold for the problem."""
        self._legs = Found.EVERY
        if places.fuelled or places.detours:
            self.instance, self._legs = add_detours(self.instance, places, budget)
        self.exact &= self._legs is Found.EVERY
        orders = self.instance.orders
        self._ages = np.array([overdue_spells(problem, order.ready) for order in problem.orders], dtype=int)
        if hasten_old_orders:
            # A steady flow of quicker orders could otherwise push a slow one to the end of every plan.
            overdue = np.array([overdue_spells(problem, order.due) for order in problem.orders], dtype=int)
            orders["wait"] += (max(weights) or 1) * overdue
            self.exact &= not overdue.any()
        self.end_at(problem.policy.horizon)

    @property
    def end(self) -> int:
        return int(self.instance.rules["end"][0])

    def end_at(self, end: int) -> None:
        """Sets the last tick, counted from `now`, and all that depends on it."""
        now, numbers = self.problem.now, self.places.numbers
        self.instance.rules["end"] = end
        within = [cell for cell in self.problem.forecast if 0 <= cell.time - now <= end and cell.vehicles]
        cells = sorted((cell.time - now, numbers[cell.store], cell.vehicles) for cell in within)
        self.instance = self.instance._replace(cells=np.array(cells, dtype=FORECAST_CELL))
        self._rank_aims()

    def add_missing_detours(self, budget: Budget) -> bool:
        """A short time limit may skip the legs that refuel on the way. No order may be given up for that."""
        if self._legs is not Found.TOO_FEW:
            return False
        legs, first_leg, leg_count = straight_legs(self.places.hops)
        plain = self.instance._replace(legs=legs, first_leg=first_leg, leg_count=leg_count)
        self.instance, self._legs = add_detours(plain, self.places, budget, at_any_price=True)
        return True

    def _rank_aims(self) -> None:
        policy, rules, orders = self.problem.policy, self.instance.rules, self.instance.orders
        weights, home_ticks = policy.weights, self.places.records["home_ticks"]
        way_home = int(home_ticks.max(initial=0, where=home_ticks < NEVER)) + policy.service.after_dropoff
        # How much each term can differ between two plans, or grow by serving an order.
        lateness = float(np.maximum(self.end - orders["due"], 0).sum())
        wanted = float(self.instance.cells["wanted"].sum())
        other = weights.away * len(self.instance.vehicles) * (self.end + 1 + way_home)
        other += float((orders["wait"] * (self.end + np.abs(orders["placed"]))).sum())
        hard = self._above(other + weights.late * lateness + weights.shortfall * wanted)
        rules["late"] = late = hard if policy.deadlines == "hard" else weights.late
        rules["shortfall"] = shortfall = hard if policy.forecast == "hard" else weights.shortfall
        rules["pressure"] = weights.wait + weights.late / 2 + 1e-3
        # A deferred order goes on getting later. Without that, the cheapest to defer would always be the oldest.
        accrued = weights.late * np.maximum(self.end - orders["due"], 0) + orders["wait"] * np.maximum(
            self.end - orders["placed"], 0
        )
        unserved = self._above(other + late * lateness + shortfall * wanted + float(accrued.sum()))
        orders["penalty"] = unserved * (1 + self._ages) + accrued

    def _above(self, amount: float) -> float:
        grain = self.grain or 1
        return grain * (math.floor(amount / grain) + 2)

    def _legs_can_be_exact(self) -> bool:
        places, map_index = self.places, self.places.travel.map_index
        if self.problem.policy.weights.away > 0 and not places.detours:
            # A straight leg on a graph may cross a store, which its cost here leaves out.
            return not places.fuelled and (map_index.streets or map_index.speed is not None)
        # A place at no distance from a store allows tricks with fuel and `away` that legs do not express.
        touching = np.count_nonzero(places.hops[:, : places.stores] == 0) > places.stores
        return places.retreat_is_whole and not (touching and (places.fuelled or places.detours))

    def _rules(self) -> Array:
        policy, rules = self.problem.policy, np.zeros(1, dtype=RULES)
        for name, ticks in policy.service:
            rules[name] = ticks
        rules["away"], rules["mix_stores"] = policy.weights.away, policy.mix_stores
        rules["detours"] = self.places.detours_allowed
        rules["reserve"], rules["final_reserve"] = policy.fuel_reserve, policy.final_fuel_reserve
        rules["safe_return"], rules["round_trips"] = policy.safe_return, bool(policy.round_trips)
        return rules

    def _orders(self) -> Array:
        problem, numbers = self.problem, self.places.numbers
        orders = _table(
            ORDER,
            ready=[order.ready - problem.now for order in problem.orders],
            due=[order.due - problem.now for order in problem.orders],
            placed=[order.waiting_since - problem.now for order in problem.orders],
            size=[order.size for order in problem.orders],
            store=[numbers[order.store] for order in problem.orders],
            customer=[numbers[order.customer] for order in problem.orders],
        )
        orders["wait"], orders["carrier"] = problem.policy.weights.wait, WAITING
        for number, vehicle in enumerate(problem.vehicles):
            for name in vehicle.carrying:
                orders["carrier"][self.order_numbers[name]] = number
        return orders

    def _vehicles(self) -> Array:
        now, fleet, orders = self.problem.now, self.problem.vehicles, self.problem.orders
        starts = [vehicle.first_tick(now) for vehicle in fleet]

        def tick(given: int | None, default: int) -> int:
            return (default if given is None else given) - now

        return _table(
            VEHICLE,
            start=[start - now for start in starts],
            arrived=[min(tick(v.arrived, start), start - now) for v, start in zip(fleet, starts, strict=True)],
            busy_until=[tick(vehicle.busy_until, now) for vehicle in fleet],
            until=[tick(vehicle.available_until, UNLIMITED) for vehicle in fleet],
            fuel=[UNLIMITED if vehicle.max_fuel is None else vehicle.fuel_left for vehicle in fleet],
            tank=[UNLIMITED if vehicle.max_fuel is None else vehicle.max_fuel for vehicle in fleet],
            capacity=[np.inf if vehicle.capacity is None else vehicle.capacity for vehicle in fleet],
            load=[sum(orders[self.order_numbers[name]].size for name in vehicle.carrying) for vehicle in fleet],
            place=self.places.starts,
            aboard=[len(vehicle.carrying) for vehicle in fleet],
        )


def _table(layout: np.dtype[np.void], **columns: Array) -> Array:
    table = np.zeros(len(next(iter(columns.values()))), dtype=layout)
    for name, column in columns.items():
        table[name] = column
    return table


def cost_grain(policy_weights: Weights) -> float:
    """What every cost is a multiple of, since all four terms are whole; 0 if the weights have no common divisor."""
    weights = [weight for _, weight in policy_weights]
    fractions = [Fraction(weight).limit_denominator(1000) for weight in weights]
    if any(abs(fraction - weight) > 1e-12 * weight for fraction, weight in zip(fractions, weights, strict=True)):
        return 0.0
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return (math.gcd(*(int(fraction * denominator) for fraction in fractions)) or 1) / denominator
