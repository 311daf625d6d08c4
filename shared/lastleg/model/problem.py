"""One update's input."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from lastleg.model import limits
from lastleg.model.base import Id, Model, optional, require_unique
from lastleg.model.clock import Tick
from lastleg.model.forecast import Forecast
from lastleg.model.network import Network, RoadChange
from lastleg.model.order import Order
from lastleg.model.placement import check_forecast, check_road, each, place_order, place_vehicle
from lastleg.model.policy import Policy
from lastleg.model.vehicle import Vehicle

if TYPE_CHECKING:
    from lastleg.model.geography import Geography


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

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_unique("vehicles", (vehicle.id for vehicle in self.vehicles))
        require_unique("orders", (order.id for order in self.orders))
        atlas = self.network._atlas
        stores = set(each("extra_stores", self.extra_stores, lambda name: atlas.resolve(name)))
        orders = each("orders", self.orders, lambda order: place_order(atlas, order, stores))
        vehicles = each("vehicles", self.vehicles, lambda vehicle: place_vehicle(atlas, vehicle, self.policy))
        each("roads", self.roads, lambda road: check_road(atlas, road))
        check_forecast(atlas, self.forecast, stores)
        # The model is frozen, and coordinates become nodes only once the map is known.
        self.__dict__.update(orders=orders, vehicles=vehicles, extra_stores=sorted(stores))
        self._check_loads()
        return self

    def _check_loads(self) -> None:
        sizes = {order.id: order.size for order in self.orders}
        require_unique("vehicles: carrying", (name for vehicle in self.vehicles for name in vehicle.carrying))
        for index, vehicle in enumerate(self.vehicles):
            for name in vehicle.carrying:
                if name not in sizes:
                    raise ValueError(f"vehicles[{index}].carrying: unknown order {name!r}")
            if not vehicle.can_hold(sum(sizes[name] for name in vehicle.carrying)):
                raise ValueError(f"vehicles[{index}].carrying: more than its capacity, {vehicle.capacity:g}")

    @property
    def end(self) -> int:
        """The last tick of the horizon."""
        return self.now + self.policy.horizon

    @property
    def _geography(self) -> "Geography":
        return self.network._atlas.geography(self.extra_stores, self.roads)
