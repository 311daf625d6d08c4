"""A problem as numbers for the kernels."""

import numpy as np

from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.instance.cost_units import cost_grain
from lastleg.planning.instance.legs import LegCoverage, add_detours, straight_legs
from lastleg.planning.instance.objective import Objective
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.records import (
    FORECAST_CELL,
    ORDER,
    RULES,
    UNLIMITED,
    VEHICLE,
    WAITING,
    Array,
    Instance,
)


class Encoding:
    def __init__(self, problem: Problem, budget: Budget, online: bool) -> None:
        self.problem, self.places, self.online = problem, Places(problem), online
        self.order_numbers = {order.id: number for number, order in enumerate(problem.orders)}
        self.grain = cost_grain(problem)
        places = self.places
        legs, first_leg, leg_count = straight_legs(places.hops)
        self.instance = Instance(
            self._rules(), places.records, self._orders(), self._vehicles(), np.zeros(0, FORECAST_CELL),
            places.hops, places.times, legs, first_leg, leg_count, places.retreat,
        )  # fmt: skip
        self.exact = self._legs_can_be_exact() and self._waits_can_be_exact()
        """Whether the kernels can express an optimal plan, so that their bounds hold for the problem."""
        self._legs = LegCoverage.EVERY
        if places.fuelled or places.detours:
            self.instance, self._legs = add_detours(self.instance, places, budget)
        self.exact &= self._legs is LegCoverage.EVERY
        self._objective = Objective(problem, online)
        self.exact &= self._objective.is_the_policys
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
        self._objective.weigh(self.instance)

    def add_missing_detours(self, budget: Budget) -> bool:
        """A short time limit may skip the legs that refuel on the way. No order may be given up for that."""
        if self._legs is not LegCoverage.TOO_FEW:
            return False
        legs, first_leg, leg_count = straight_legs(self.places.hops)
        plain = self.instance._replace(legs=legs, first_leg=first_leg, leg_count=leg_count)
        self.instance, self._legs = add_detours(plain, self.places, budget, at_any_price=True)
        return True

    def _legs_can_be_exact(self) -> bool:
        places, map_index = self.places, self.places.travel.map_index
        if self.problem.policy.weights.away > 0 and not places.detours:
            # A straight leg on a graph may cross a store, which its cost here leaves out.
            return not places.fuelled and (map_index.streets or map_index.speed is not None)
        # A place at no distance from a store allows tricks with fuel and `away` that legs do not express.
        touching = np.count_nonzero(places.hops[:, : places.stores] == 0) > places.stores
        return places.retreat_is_whole and not (touching and (places.fuelled or places.detours))

    def _waits_can_be_exact(self) -> bool:
        """Routes leave each place as soon as they can, but for a last run, and legs are chosen for the fastest."""
        places, policy = self.places, self.problem.policy
        stores_matter = places.fuelled or (policy.weights.away > 0 and places.stores > 0)
        if places.speeds != {1} and (places.fuelled or places.detours):
            return False
        last_runs_differ = not policy.round_trips and (policy.weights.travel > 0 or len(places.speeds) > 1)
        return not (stores_matter and (places.has_addresses or last_runs_differ))

    def _rules(self) -> Array:
        policy, rules = self.problem.policy, np.zeros(1, dtype=RULES)
        for name, ticks in policy.service:
            rules[name] = ticks
        rules["away"], rules["travel"] = policy.weights.away, policy.weights.travel
        rules["mix_stores"] = policy.mix_stores
        rules["detours"] = self.places.detours_allowed
        # A learned forecast changes with every update, and would swing a driver about on the way to a pickup.
        rules["errands_last"] = bool(self.online and policy.learning and policy.commitment.set_off)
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
        orders["carrier"] = WAITING
        fleet = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        for commitment in problem.commitments:
            order = orders[self.order_numbers[commitment.order]]
            order["promised"], order["commitment"] = fleet[commitment.vehicle], commitment.cost
        for number, vehicle in enumerate(problem.vehicles):
            for name in vehicle.carrying:
                orders["carrier"][self.order_numbers[name]] = number
        return orders

    def _vehicles(self) -> Array:
        now, fleet, orders = self.problem.now, self.problem.vehicles, self.problem.orders
        starts, fastest = [vehicle.first_tick(now) for vehicle in fleet], max(self.places.speeds)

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
            speed=[vehicle.speed_factor for vehicle in fleet],
            slack=[self.places.travel.slack(vehicle.speed_factor) for vehicle in fleet],
            slower=[vehicle.speed_factor < fastest for vehicle in fleet],
            loading=[vehicle.loading for vehicle in fleet],
            number=range(len(fleet)),
            place=self.places.starts,
            aboard=[len(vehicle.carrying) for vehicle in fleet],
        )


def _table(layout: np.dtype[np.void], **columns: Array) -> Array:
    table = np.zeros(len(next(iter(columns.values()))), dtype=layout)
    for name, column in columns.items():
        table[name] = column
    return table
