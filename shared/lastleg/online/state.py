"""All that a zone remembers between updates."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from lastleg.model.base import Model, optional
from lastleg.model.forecast import ForecastCell
from lastleg.model.geography import Geography
from lastleg.model.network import RoadChange
from lastleg.model.order import Order
from lastleg.model.plan import Action, Visit
from lastleg.model.updates import OrderUpdate
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone


class Gauge(Model):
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


class Run(Model):
    """A vehicle as it stands at the first of its remaining visits."""

    vehicle: Vehicle
    visits: list[Visit]
    unannounced: bool = optional(False)
    """Its route has changed since its last route update."""
    stranded: bool = optional(False)
    gauge: Gauge | None = optional()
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

    @property
    def is_idle(self) -> bool:
        return len(self.visits) == 1 and not self.visits[0].actions


class OpenOrder(Model):
    order: Order
    carrier: str | None = optional()
    """Set for the orders in D; the others are P."""
    returning: bool = optional(False)
    """Cancelled on board, and on its way back to its store."""
    outlook: OrderUpdate | None = optional()
    """What the last plan holds for it: `assigned` or `deferred`."""


class Demand(Model):
    """Orders seen at each store, the older ones counting less."""

    time: int = 0
    weights: dict[str, float] = Field(default_factory=dict)
    notices: list[int] = Field(default_factory=list)
    """For the latest orders: the ticks from hearing of one until it was ready."""


class ZoneState(BaseModel):
    """Changed only on a copy, so that the procedure's functions stay pure."""

    model_config = ConfigDict(extra="forbid")

    time: int = 0
    """Everything before this tick has happened."""
    closed: int = 0
    """On an event clock: no more events can come for ticks before this."""
    planned_from: int = 0
    """The first tick of the latest plan."""
    replan_at: int | None = None
    sequence: int = 0
    runs: dict[str, Run] = Field(default_factory=dict)
    orders: dict[str, OpenOrder] = Field(default_factory=dict)
    forecast: list[ForecastCell] = Field(default_factory=list)
    roads: list[RoadChange] = Field(default_factory=list)
    extra_stores: list[str] = Field(default_factory=list)
    demand: Demand = Demand()

    @classmethod
    def initial(cls, zone: Zone) -> Self:
        stores = zone.network._atlas.stores
        has_work = zone.forecast or any(vehicle.at not in stores for vehicle in zone.vehicles)
        runs = {vehicle.id: Run.standing(vehicle, 0) for vehicle in zone.vehicles}
        return cls(runs=runs, forecast=zone.forecast, replan_at=0 if has_work else None)

    def draft(self) -> Self:
        return self.model_copy(update={"runs": dict(self.runs), "orders": dict(self.orders)})

    def geography(self, zone: Zone) -> Geography:
        return zone.network._atlas.geography(self.extra_stores, self.roads)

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
