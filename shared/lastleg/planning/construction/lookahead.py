"""What a vehicle could do if the plan had no last tick."""

from functools import cached_property
from typing import NamedTuple

from lastleg.planning.budget import Budget
from lastleg.planning.kernels.layout import DROPOFF, NEAREST_STORE, NEVER, NONE, PICKUP, UNLIMITED, Instance
from lastleg.planning.routes.local_search import LocalSearch
from lastleg.planning.routes.pool import RoutePool
from lastleg.planning.routes.pricer import Pricer

# Enough to settle a vehicle with a handful of orders on board, even when the budget is gone.
PROBE_SECONDS = 0.005
ROUTES_TRIED = 4  # the best may break a rule that pricing leaves out


class Trip(NamedTuple):
    delivered: int
    """The tick of the last drop-off, or the vehicle's first tick."""
    over: int
    """The tick by which the horizon may end: a vehicle with a tank may have to be back at a store."""
    idle: int
    """Ticks spent waiting for an order to be ready or for its drop-off window, by which the trip could start later."""
    dropoffs: dict[int, int]
    """Each order's tick, in turn."""


class Lookahead:
    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._round_trips = bool(instance.rules["round_trips"][0])
        rules, orders = instance.rules.copy(), instance.orders.copy()
        # Time is all that counts here. A way back that a weight on `away` asks for still has to fit a vehicle's limits.
        must_return = bool(rules["round_trips"][0] and rules["away"][0] > 0)
        rules["end"], rules["round_trips"], rules["away"], rules["late"], rules["pressure"] = NEVER // 2, True, 0, 0, 1
        rules["stores_matter"] = (instance.vehicles["tank"] != UNLIMITED).any()
        orders["commitment"], vehicles = 0, instance.vehicles.copy()
        is_limited = vehicles["has_limits"] | (vehicles["end_by"] < UNLIMITED)
        vehicles["end"][must_return & is_limited & (vehicles["end"] == NONE)] = NEAREST_STORE
        for cost in ("fixed_cost", "tick_cost", "metre_cost", "toll_weight", "service_cost"):
            vehicles[cost] = 0
        orders["wait"], orders["placed"], orders["penalty"] = 1, 0, 1e3 * NEVER
        self._instance = instance._replace(rules=rules, orders=orders, vehicles=vehicles, cells=instance.cells[:0])
        self._pool = RoutePool(self._instance, room=8 * len(orders))
        self._pricer = Pricer(self._pool, budget)

    @cached_property
    def _inserted(self) -> LocalSearch:
        return LocalSearch(self._pool)

    @property
    def misfits(self) -> list[int]:
        """The orders on board for which insertion finds no place."""
        return self._inserted.misfits

    def with_cargo(self, vehicle: int) -> Trip | None:
        """Delivering what is on board."""
        column = self._inserted.first_columns[vehicle]
        column = self._pricer.cargo_route(vehicle, PROBE_SECONDS) if column == NONE else column
        return None if column == NONE else self._trip(vehicle, column)

    def with_order(self, vehicle: int, order: int) -> Trip | None:
        """Delivering what is on board, and one more order."""
        self._pricer.offer_only(order)
        column = self._pricer.price(vehicle, PROBE_SECONDS, ceiling=-NEVER, most_routes=ROUTES_TRIED).column
        return None if column == NONE else self._trip(vehicle, column)

    def _trip(self, number: int, column: int) -> Trip:
        vehicle, rules = self._instance.vehicles[number], self._instance.rules[0]
        delivered, arrive, idle, dropoffs = int(vehicle["start"]), int(vehicle["arrived"]), 0, {}
        for step in self._pool.steps(column):
            arrive = int(step["arrive"])
            if step["kind"] == PICKUP:
                idle = int(step["time"]) - max(arrive + int(rules["before_pickup"]), int(vehicle["start"]))
                idle += self._wait_for_dropoff(int(step["job"]), int(step["time"]))
            elif step["kind"] == DROPOFF:
                delivered = dropoffs[int(step["job"])] = int(step["time"])
        must_return = vehicle["tank"] != UNLIMITED and not self._round_trips and vehicle["end"] == NONE
        return Trip(delivered, max(delivered, arrive) if must_return else delivered, idle, dropoffs)

    def _wait_for_dropoff(self, job: int, pickup: int) -> int:
        order, rules = self._instance.orders[job], self._instance.rules[0]
        trip = self._instance.trip_ticks(order) + order["pickup_service"]
        early_by = order["dropoff_from"] - (pickup + trip + rules["after_pickup"] + rules["before_dropoff"])
        return max(int(min(early_by, order["pickup_by"] - pickup)), 0)
