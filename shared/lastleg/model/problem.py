"""One update's input."""

from collections import Counter
from itertools import chain, islice
from typing import Self

from pydantic import Field, ValidationInfo, model_validator

from lastleg import maps
from lastleg.maps import Network, RoadChange
from lastleg.model import load
from lastleg.model.clock import Tick
from lastleg.model.forecast import Forecast
from lastleg.model.map_checks import check_forecast, check_road, snap, snap_order, snap_vehicle
from lastleg.model.order import Order
from lastleg.model.policy import Policy, Weight
from lastleg.model.trips import LoadingPlaces
from lastleg.model.vehicle import Vehicle
from lastleg.validation import limits
from lastleg.validation.base import Id, Model, optional
from lastleg.validation.faults import Faults

POSED_BY_A_ZONE = {"posed": True}
"""As the context of validation: it is taken just as it is. Its loads are facts even if they are too much, and a
vehicle that is passing a store must not be moved into it."""
_WIDEST_PRICE_RANGE = 1e9  # beyond which floats could not hold both the dearest plan and the least difference


class Commitment(Model):
    """A waiting order that a vehicle has been promised."""

    order: Id
    vehicle: Id
    cost: Weight
    """Added to the total if another vehicle serves it."""


class Problem(Model):
    now: Tick = 0
    network: Network
    vehicles: list[Vehicle] = Field(max_length=limits.VEHICLES)
    orders: list[Order] = Field(default_factory=list, max_length=limits.OPEN_ORDERS)
    """Both P and D: those named in a vehicle's `carrying` are on board."""
    forecast: Forecast = Field(default_factory=list)
    policy: Policy = Policy()
    roads: list[RoadChange] = optional([])
    extra_stores: list[Id] = optional([])
    """Places that count as stores besides the map's own. Pickups given as coordinates are added."""
    addresses: list[Id] = optional([])
    """Places to pick up from that are no stores. Without `policy.address_stores`, such pickups are added here."""
    commitments: list[Commitment] = optional([])
    start_from: dict[Id, list[Id]] | None = optional()
    """A route for the search to start from, for any of the vehicles: the order of each action, in turn."""

    @model_validator(mode="after")
    def _fits_together(self, info: ValidationInfo) -> Self:
        if info.context == POSED_BY_A_ZONE:
            return self
        places = chain((vehicle.at for vehicle in self.vehicles), (order.store for order in self.orders))
        # Only to tell the kind of coordinates. A zone has checked its own against the reach.
        self.__dict__["network"] = self.network.around(place for place in islice(places, 1) if place.startswith("xy:"))
        map_index = maps.index_of(self.network)
        with Faults() as faults:
            faults.unique_ids("vehicles", (vehicle.id for vehicle in self.vehicles))
            faults.unique_ids("orders", (order.id for order in self.orders))
            stores = set(faults.each("extra_stores", self.extra_stores, lambda name: snap(map_index, "id", name)))
            pickups = stores.union(faults.each("addresses", self.addresses, lambda name: snap(map_index, "id", name)))
            given = set(pickups)
            orders = faults.each("orders", self.orders, lambda order: snap_order(map_index, order, pickups))
            vehicles = faults.each(
                "vehicles", self.vehicles, lambda vehicle: snap_vehicle(map_index, vehicle, self.policy)
            )
            faults.each("roads", self.roads, lambda road: check_road(map_index, road))
            check_forecast(faults, map_index, self.forecast, pickups)
            self._check_cargo(faults)
            self._check_commitments(faults)
            self._check_start(faults)
        if self.policy.address_stores:
            stores |= pickups - given
        # The model is frozen, and coordinates become nodes only once the map is known.
        self.__dict__.update(
            orders=orders, vehicles=vehicles, extra_stores=sorted(stores), addresses=sorted(pickups - stores)
        )
        return self

    def _check_cargo(self, faults: Faults) -> None:
        sizes, carried = {order.id: order.size for order in self.orders}, set()

        def check(vehicle: Vehicle) -> None:
            for name in vehicle.carrying:
                if name not in sizes or name in carried:
                    raise ValueError(
                        f"carrying: {name!r} is {'carried twice' if name in sizes else 'an unknown order'}"
                    )
                carried.add(name)
            if not vehicle.can_hold(load.total(sizes[name] for name in vehicle.carrying)):
                raise ValueError(f"carrying: more than its capacity, {load.describe(vehicle.capacity or 0)}")

        def check_pickup(order: Order) -> None:
            if order.preloaded and order.id in carried:
                raise ValueError("preloaded: a vehicle is `carrying` it already")
            if order.picked_up is not None and order.id not in carried:
                raise ValueError("picked_up: no vehicle is `carrying` it")
            if order.picked_up is not None and order.picked_up > self.now:
                raise ValueError(f"picked_up: tick {order.picked_up} is after `now`, {self.now}")

        faults.each("vehicles", self.vehicles, check)
        faults.each("orders", self.orders, check_pickup)

    def _check_commitments(self, faults: Faults) -> None:
        fleet = {vehicle.id for vehicle in self.vehicles}
        free = {order.id for order in self.orders}.difference(*(vehicle.carrying for vehicle in self.vehicles))

        def check(commitment: Commitment) -> None:
            if commitment.vehicle not in fleet:
                raise ValueError(f"vehicle: {commitment.vehicle!r} is an unknown vehicle")
            if commitment.order not in free:
                raise ValueError(f"order: {commitment.order!r} is unknown, on board or committed twice")
            free.remove(commitment.order)

        faults.each("commitments", self.commitments, check)

    def _check_start(self, faults: Faults) -> None:
        fleet, orders = {vehicle.id: vehicle for vehicle in self.vehicles}, {order.id: order for order in self.orders}
        servers = (
            {name: vehicle.id for vehicle in self.vehicles for name in vehicle.carrying} if self.start_from else {}
        )
        for vehicle, names in (self.start_from or {}).items():
            if vehicle not in fleet:
                faults.add(f"start_from: {vehicle!r} is an unknown vehicle")
                continue
            for name, count in Counter(names).items():
                if name not in orders or servers.setdefault(name, vehicle) != vehicle:
                    faults.add(f"start_from.{vehicle}: {name!r} is an unknown order, or another vehicle's")
                elif count != (actions := 1 if name in fleet[vehicle].carrying else orders[name].actions):
                    faults.add(f"start_from.{vehicle}: list {name!r} {('once', 'twice')[actions - 1]}, for each action")

    @property
    def end(self) -> int:
        """The last tick of the horizon."""
        return self.now + self.policy.horizon

    @property
    def prices(self) -> set[float]:
        """But for tolls and parts of a metre, every plan's cost is a sum of whole multiples of these."""
        own = (cost for v in self.vehicles for cost in (v.fixed_cost, v.cost_per_tick, v.cost_per_service_tick))
        weights, metre = (weight for _, weight in self.policy.weights), (v.cost_per_km / 1000 for v in self.vehicles)
        return {*weights, *own, *metre, *(entry.cost for entry in self.commitments)} - {0}

    @property
    def cost_unit(self) -> float:
        """The least by which one thing can change a cost. Tolerances are shares of this."""
        prices = self.prices or {1}
        return max(min(prices), max(prices) / _WIDEST_PRICE_RANGE)


def travel_for(problem: Problem) -> "maps.Travel":
    """On the problem's map, with its added stores and changed roads."""
    return maps.travel_on(problem.network, problem.extra_stores, problem.roads)


def loading_places(problem: Problem) -> LoadingPlaces:
    map_stores = maps.index_of(problem.network).stores
    orders = (order for order in problem.orders if not order.preloaded)
    return LoadingPlaces(map_stores, problem.extra_stores, problem.vehicles, orders)
