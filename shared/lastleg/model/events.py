"""What a zone can be told."""

import hashlib
import json
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from lastleg.maps import Place
from lastleg.model.clock import EarliestTick, Tick
from lastleg.model.forecast import Forecast
from lastleg.model.order import Order
from lastleg.model.vehicle import Vehicle
from lastleg.validation.base import Amount, Id, Model, optional


class _Event(Model):
    id: Id
    """A repeated id has no effect."""
    time: Tick | None = optional()
    """The zone's present tick by default."""


class ClockAdvanced(_Event):
    type: Literal["clock.advanced"]
    time: Tick


class OrderPlaced(_Event):
    type: Literal["order.placed"]
    order: Order

    @property
    def dated_order(self) -> Order:
        """An order that does not say when it was placed was placed with this event."""
        return self.order if self.order.placed is not None else self.order.model_copy(update={"placed": self.time})


class OrderCancelled(_Event):
    type: Literal["order.cancelled"]
    order: Id


class OrderUpdated(_Event):
    type: Literal["order.updated"]
    order: Id
    ready: EarliestTick | None = optional()
    due: Tick | None = optional()

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.ready is None and self.due is None:
            raise ValueError("give `ready`, `due` or both")
        return self


class OrderHandled(_Event):
    """A vehicle's own word, under reported tracking."""

    type: Literal["order.picked_up", "order.delivered", "order.returned"]
    order: Id
    vehicle: Id


class VehicleJoined(_Event):
    type: Literal["vehicle.joined"]
    vehicle: Vehicle


class VehicleGone(_Event):
    type: Literal["vehicle.left", "vehicle.broke_down"]
    vehicle: Id


class VehicleReported(_Event):
    type: Literal["vehicle.reported"]
    vehicle: Id
    at: Place | None = optional()
    fuel: Amount | None = optional()
    into_tick: float = Field(default=0, ge=0, lt=1, exclude_if=lambda value: value == 0)
    """How far into its tick it was made. It follows from an ISO 8601 `time`, or with none from a wall clock."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.at is None and self.fuel is None:
            raise ValueError("give `at`, `fuel` or both")
        return self


class ForecastReplaced(_Event):
    type: Literal["forecast.replaced"]
    forecast: Forecast


class RoadSwitched(_Event):
    type: Literal["road.closed", "road.reopened"]
    source: Id
    target: Id


class RoadSlowed(_Event):
    type: Literal["road.slowed"]
    source: Id
    target: Id
    slowdown: float = Field(ge=1, le=1_000)
    """Times the usual travel time."""


Event = Annotated[
    ClockAdvanced
    | OrderPlaced
    | OrderCancelled
    | OrderUpdated
    | OrderHandled
    | VehicleJoined
    | VehicleGone
    | VehicleReported
    | ForecastReplaced
    | RoadSwitched
    | RoadSlowed,
    Field(discriminator="type"),
]
EVENT: TypeAdapter[Event] = TypeAdapter(Event)


def event_from_content(kind: str, field: str, content: Any) -> dict[str, Any]:
    """Its id follows from what it says, so the same thing said twice is one event."""
    digest = hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
    return {"id": f"{field}-{digest[:24]}", "type": kind, field: content}
