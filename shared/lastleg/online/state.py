"""All that a zone remembers between updates."""

from collections.abc import Callable
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from lastleg.maps import RoadChange, TravelTimes, index_of, travel_on
from lastleg.model.forecast import ForecastCell
from lastleg.model.order import Order
from lastleg.model.plan import Action, Visit
from lastleg.model.updates import OrderUpdate
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.validation.base import Model, optional

# An alias is the name under which format 1 stores a field.
_STORED_NAMES = ConfigDict(validate_by_name=True, serialize_by_alias=True)


class FuelGauge(Model):
    """What a vehicle's own fuel reports have shown."""

    tank: int
    """In the vehicle's own units. Its `max_fuel` is this over `drain`."""
    level: float
    time: int
    burnt: float = 0
    ticks: float = 0

    @property
    def drain(self) -> float:
        """Fuel a tick. Never taken to be below the model's 1."""
        return max(self.burnt / self.ticks, 1) if self.ticks else 1


class VehicleState(Model):
    """A vehicle as it stands at the first of its remaining visits."""

    vehicle: Vehicle
    visits: list[Visit]
    unannounced: bool = optional(False)
    """Its route has changed since its last route update."""
    stranded: bool = optional(False)
    gauge: FuelGauge | None = optional()
    heard: int = optional(0)
    """The tick of its last report."""
    silent: bool = optional(False)
    """A pickup or drop-off has gone unreported since."""

    @classmethod
    def standing(cls, vehicle: Vehicle, now: int) -> Self:
        return cls(
            vehicle=vehicle, visits=[Visit(node=vehicle.at, arrive=vehicle.first_tick(now), depart=None)], heard=now
        )

    @property
    def actions(self) -> list[Action]:
        return [action for visit in self.visits for action in visit.actions]

    def without(self, unwanted: Callable[[Action], bool]) -> Self:
        if not any(map(unwanted, self.actions)):
            return self
        visits = [v.model_copy(update={"actions": [a for a in v.actions if not unwanted(a)]}) for v in self.visits]
        return self.model_copy(update={"visits": visits, "unannounced": True})

    @property
    def is_idle(self) -> bool:
        return len(self.visits) == 1 and not self.visits[0].actions


class OpenOrder(Model):
    model_config = _STORED_NAMES

    order: Order
    carrier: str | None = optional()
    """Set for the orders in D; the others are P."""
    since: int = 0
    """When it was placed, picked up or cancelled, whichever came last."""
    was_for: str | None = optional()
    """Its customer, once it is cancelled on board and on its way back to its store."""
    assignment: OrderUpdate | None = Field(default=None, alias="outlook", exclude_if=lambda value: value is None)
    """What the last plan holds for it: `assigned` or `deferred`."""

    @property
    def returning(self) -> bool:
        return self.was_for is not None

    def turned_back(self, now: int, due_in: int) -> Self:
        order = self.order.model_copy(update={"customer": self.order.store, "due": now + due_in})
        return self.model_copy(update={"order": order, "was_for": self.order.customer, "since": now})


class Demand(Model):
    """Orders seen at each store, the older ones counting less."""

    time: int = 0
    weights: dict[str, float] = Field(default_factory=dict)
    notices: list[int] = Field(default_factory=list)
    """For the latest orders: the ticks from hearing of one until it was ready."""


class ZoneState(BaseModel):
    """Changed only on a copy, so that the procedure's functions stay pure."""

    model_config = ConfigDict(extra="forbid") | _STORED_NAMES

    time: int = 0
    """Everything before this tick has happened."""
    closed: int = 0
    """On an event clock: no more events can come for ticks before this."""
    planned_from: int = 0
    """The first tick of the latest plan."""
    replan_at: int | None = None
    sequence: int = 0
    fleet: dict[str, VehicleState] = Field(default_factory=dict, alias="runs")
    orders: dict[str, OpenOrder] = Field(default_factory=dict)
    cancelled: dict[str, OpenOrder] = Field(default_factory=dict)
    """Under reported tracking: recently cancelled while waiting, in case a report of their pickup is still to come."""
    forecast: list[ForecastCell] = Field(default_factory=list)
    roads: list[RoadChange] = Field(default_factory=list)
    extra_stores: list[str] = Field(default_factory=list)
    demand: Demand = Demand()

    @classmethod
    def initial(cls, zone: Zone) -> Self:
        stores = index_of(zone.network).stores
        has_work = zone.forecast or any(vehicle.at not in stores for vehicle in zone.vehicles)
        fleet = {vehicle.id: VehicleState.standing(vehicle, 0) for vehicle in zone.vehicles}
        return cls(fleet=fleet, forecast=zone.forecast, replan_at=0 if has_work else None)

    def working_copy(self) -> Self:
        return self.model_copy(update={"fleet": dict(self.fleet), "orders": dict(self.orders)})

    def travel(self, zone: Zone) -> TravelTimes:
        return travel_on(zone.network, self.extra_stores, self.roads)

    def unplan(self, order: str) -> None:
        """Takes an order's actions off its route, so that they do not happen before the next plan begins."""
        self.fleet = {
            name: tracked.without(lambda action: action.order == order) for name, tracked in self.fleet.items()
        }

    def replan(self) -> None:
        self.replan_at = self.time

    @property
    def waiting(self) -> list[str]:
        """P"""
        return [name for name, entry in self.orders.items() if entry.carrier is None]

    @property
    def on_board(self) -> list[str]:
        """D"""
        return [name for name, entry in self.orders.items() if entry.carrier is not None]
