"""What a zone can be told."""

import hashlib
import json
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import Field, SerializerFunctionWrapHandler, TypeAdapter, create_model, model_serializer, model_validator

from lastleg.maps import Place
from lastleg.model.clock import Tick
from lastleg.model.forecast import Forecast
from lastleg.model.order import Order
from lastleg.model.vehicle import Specification, Vehicle
from lastleg.validation.base import Amount, Id, Model, Note, optional


class _Event(Model):
    id: Id
    """A repeated id has no effect."""
    time: Tick | None = optional()
    """The zone's present tick by default."""


class ExactEvent(_Event):
    """One whose order within a tick matters."""

    into_tick: float = Field(default=0, ge=0, lt=1, exclude_if=lambda value: value == 0)
    """How far into its tick it was made. It follows from an ISO 8601 `time`, or with none from a wall clock."""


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


class _Amendment(_Event):
    """Gives new values to some fields of an order or a vehicle. A null puts a field back to its default."""

    amends: ClassVar[type[Order] | type[Vehicle]]
    amendable: ClassVar[set[str]]
    _subject: ClassVar[str]

    @property
    def _given(self) -> list[str]:
        fields = self.model_fields_set - {"id", "time", "into_tick", "type", self._subject}
        return [name for name in type(self).model_fields if name in fields]

    @property
    def changes(self) -> dict[str, Any]:
        values, fields = {name: getattr(self, name) for name in self._given}, self.amends.model_fields
        return {
            name: fields[name].get_default(call_default_factory=True) if value is None else value
            for name, value in values.items()
        }

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self._given:
            raise ValueError(f"give at least one field of the {self._subject} to change")
        for name in self._given:
            if getattr(self, name) is None and self.amends.model_fields[name].is_required():
                raise ValueError(f"{name}: cannot be null")
        return self

    @model_serializer(mode="wrap")
    def _with_its_nulls(self, usual: SerializerFunctionWrapHandler) -> Any:
        return {**usual(self), **{name: None for name in self._given if getattr(self, name) is None}}


Amendment = TypeVar("Amendment", bound=_Amendment)


def _with_the_fields_it_amends(event: type[Amendment]) -> type[Amendment]:
    fields: dict[str, Any] = {
        name: (field.rebuild_annotation() | None, optional())
        for name, field in event.amends.model_fields.items()
        if name in event.amendable
    }
    return create_model(event.__name__, __base__=event, __module__=__name__, **fields)


@_with_the_fields_it_amends
class OrderUpdated(_Amendment, ExactEvent):
    amends, _subject = Order, "order"
    amendable = Order.model_fields.keys() - {"id", "placed", "picked_up", *Order.BEYOND_A_ZONE}

    type: Literal["order.updated"]
    order: Id

    @model_validator(mode="before")
    @classmethod
    def _one_time_of_two(cls, given: Any) -> Any:
        """Senders that always give both `ready` and `due` use null for the one that stays."""
        if not isinstance(given, dict) or "ready" not in given:
            return given
        return {name: value for name, value in given.items() if value is not None or name not in ("ready", "due")}


class OrderPinned(ExactEvent):
    type: Literal["order.pinned"]
    order: Id
    vehicle: Id


class OrderUnpinned(ExactEvent):
    type: Literal["order.unpinned"]
    order: Id


class OrderDeclined(ExactEvent):
    type: Literal["order.declined"]
    order: Id
    vehicle: Id
    reason: Note | None = optional()


class StopReport(ExactEvent):
    """Of what a driver did at an order's store or door."""

    order: Id
    vehicle: Id
    place: Place | None = optional()
    """The stop's `place` as the driver was shown it, which may have been corrected since."""


class OrderFailed(StopReport):
    """It could not be handed over."""

    type: Literal["order.failed"]
    reason: Note | None = optional()


class OrderHandled(StopReport):
    """A vehicle's own word, under reported tracking."""

    type: Literal["order.picked_up", "order.delivered", "order.returned"]


class OrderUndone(_Event):
    """Takes back a pickup or a delivery that was reported by mistake."""

    type: Literal["order.undone"]
    order: Id
    report: Literal["picked_up", "delivered"]


class VehicleJoined(_Event):
    type: Literal["vehicle.joined"]
    vehicle: Vehicle


class VehicleGone(_Event):
    type: Literal["vehicle.left", "vehicle.broke_down"]
    vehicle: Id


@_with_the_fields_it_amends
class VehicleUpdated(_Amendment):
    amends, amendable, _subject = Vehicle, {*Specification.model_fields, "available_from"} - {"id"}, "vehicle"

    type: Literal["vehicle.updated"]
    vehicle: Id


class VehiclePaused(ExactEvent):
    type: Literal["vehicle.paused", "vehicle.resumed"]
    vehicle: Id


class VehicleReported(ExactEvent):
    type: Literal["vehicle.reported"]
    vehicle: Id
    at: Place | None = optional()
    fuel: Amount | None = optional()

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
    | OrderPinned
    | OrderUnpinned
    | OrderDeclined
    | OrderFailed
    | OrderHandled
    | OrderUndone
    | VehicleJoined
    | VehicleGone
    | VehicleUpdated
    | VehiclePaused
    | VehicleReported
    | ForecastReplaced
    | RoadSwitched
    | RoadSlowed,
    Field(discriminator="type"),
]
EVENT: TypeAdapter[Event] = TypeAdapter(Event)


_CANONICAL_JSON = json.JSONEncoder(sort_keys=True, default=str)


def event_from_content(kind: str, field: str, content: Any) -> dict[str, Any]:
    """Its id follows from what it says, so the same thing said twice is one event."""
    digest = hashlib.sha256(_CANONICAL_JSON.encode(content).encode()).hexdigest()
    return {"id": f"{field}-{digest[:24]}", "type": kind, field: content}
