"""A delivery to make."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from lastleg.maps import Place
from lastleg.model.clock import EarliestTick, Tick
from lastleg.model.load import Load
from lastleg.model.vehicle import Specification
from lastleg.model.windows import Span, Windows, is_open
from lastleg.validation import limits
from lastleg.validation.base import Id, Model, Note, Skills, Ticks, optional, refuse_truth_value

if TYPE_CHECKING:
    from lastleg.maps import MapIndex

VehicleIds = Annotated[list[Id], Field(max_length=limits.VEHICLES)]
Priority = Annotated[int, Field(ge=0, le=100), BeforeValidator(refuse_truth_value)]


class ServiceTimes(Model):
    """In place of an order's own."""

    pickup_service: Ticks | None = optional()
    dropoff_service: Ticks | None = optional()
    pickup_setup: Ticks | None = optional()
    dropoff_setup: Ticks | None = optional()


class Order(Model):
    BEYOND_A_ZONE: ClassVar = ("preloaded", "collects", "pickup_setup", "dropoff_setup", "by_service_type")
    """The fields that only a single problem takes."""

    id: Id
    store: Place
    customer: Place
    ready: EarliestTick
    """The first tick at which it can be picked up."""
    due: Tick | None = optional()
    """The last tick at which its drop-off is not late."""
    placed: Tick | None = optional()
    """When it was ordered: `ready` by default, or the event's time when published."""
    size: Load = 1.0
    """A number, or an amount for each unit."""
    pickup_windows: Windows = optional([])
    """Its pickup must fall in one of these, each a first and a last tick."""
    dropoff_windows: Windows = optional([])
    max_ride: Ticks | None = optional()
    """The most ticks from its pickup to its drop-off."""
    pickup_service: Ticks = optional(0)
    """Ticks of work from its pickup to the vehicle's next action or departure."""
    dropoff_service: Ticks = optional(0)
    needs: Skills = optional([])
    """Its vehicle must have all of these."""
    priority: Priority = optional(0)
    """Where not all orders can be served, the highest sum of these is."""
    vehicle: Id | None = optional()
    """Only this vehicle may serve it."""
    declined_by: VehicleIds = optional([])
    """These vehicles may not serve it, unless it is pinned to one of them."""
    picked_up: Tick | None = optional()
    """For an order on board: the tick from which `max_ride` counts. The problem's `now` by default."""
    store_name: Id | None = optional()
    """What people call its store, or its address, if the map does not say."""
    customer_name: Id | None = optional()
    note: Note | None = optional()
    """For its driver."""
    preloaded: bool = optional(False)
    """It needs no `store` and has no pickup: it is on board from the start of whichever vehicle serves it."""
    collects: Load | None = optional()
    """For a preloaded order: what comes on board at its drop-off, and stays to the end of the route."""
    pickup_setup: Ticks = optional(0)
    """Added to its service, if its pickup is the first action after driving there."""
    dropoff_setup: Ticks = optional(0)
    by_service_type: dict[Id, ServiceTimes] | None = optional()
    """For the vehicles of each `service_type`."""

    @model_validator(mode="before")
    @classmethod
    def _has_one_place_if_preloaded(cls, given: Any) -> Any:
        is_preloaded = isinstance(given, dict) and given.get("preloaded") and "customer" in given
        return {"store": given["customer"], **given} if is_preloaded else given

    @model_validator(mode="after")
    def _has_no_pickup_if_preloaded(self) -> Self:
        if not self.preloaded and self.collects is not None:
            raise ValueError("collects: only a `preloaded` order can")
        if self.preloaded:
            of_a_pickup = {
                "store": self.store != self.customer,
                "pickup_windows": self.pickup_windows,
                "pickup_service": self.pickup_service,
                "pickup_setup": self.pickup_setup,
                "max_ride": self.max_ride is not None,
            }
            for field in (field for field, is_given in of_a_pickup.items() if is_given):
                raise ValueError(f"{field}: a `preloaded` order has no pickup")
        return self

    def served_by(self, service_type: str | None) -> Self:
        """With the times of such a vehicle."""
        times = self.by_service_type.get(service_type or "") if self.by_service_type else None
        return self.model_copy(update=times.model_dump()) if times else self

    @property
    def loads(self) -> list[Load]:
        return [self.size] if self.collects is None else [self.size, self.collects]

    @property
    def actions(self) -> int:
        return 1 if self.preloaded else 2

    @property
    def beyond_a_zone(self) -> list[str]:
        return [field for field in self.BEYOND_A_ZONE if getattr(self, field)]

    @property
    def waiting_since(self) -> int:
        return self.ready if self.placed is None else self.placed

    def place_names(self, map_index: "MapIndex") -> tuple[str, str]:
        """What people call its store and its customer."""
        return self.store_name or map_index.name_of(self.store), self.customer_name or map_index.name_of(self.customer)

    @property
    def wanted_from(self) -> int:
        """When it is ready, and its first windows have opened."""
        return max([self.ready, *(windows[0][0] for windows in (self.pickup_windows, self.dropoff_windows) if windows)])

    @property
    def promised_by(self) -> int | None:
        """Its `due` or the end of its last slot, whichever comes first."""
        ends = [self.due, *(closes for _, closes in self.dropoff_windows[-1:])]
        return min((tick for tick in ends if tick is not None), default=None)

    def late_by(self, dropoff: int) -> int:
        """As its customer sees it."""
        return 0 if self.promised_by is None else max(0, dropoff - self.promised_by)

    def lateness(self, dropoff: int) -> int:
        """As a plan is charged for it. A slot is a hard rule, and has no price."""
        return 0 if self.due is None else max(0, dropoff - self.due)

    def windows(self, kind: str) -> list[Span]:
        return self.pickup_windows if kind == "pickup" else self.dropoff_windows

    def service(self, kind: str) -> int:
        return self.pickup_service if kind == "pickup" else self.dropoff_service

    def setup(self, kind: str) -> int:
        return self.pickup_setup if kind == "pickup" else self.dropoff_setup

    def rules_against(self, vehicle: Specification) -> list[str]:
        """The fields that do not let this vehicle serve it."""
        lacks_skills = bool(self.needs) and not set(self.needs).issubset(vehicle.skills)
        is_anothers = self.vehicle not in (None, vehicle.id)
        return ["needs"] * lacks_skills + ["vehicle"] * is_anothers + ["declined_by"] * (vehicle.id in self.barred)

    @property
    def barred(self) -> list[str]:
        """The vehicles that have declined it. A pin overrules them."""
        return self.declined_by if self.vehicle is None else []

    def broken_by_dropoff(self, pickup: int, dropoff: int) -> list[str]:
        """The fields whose limits these ticks break."""
        too_long = self.max_ride is not None and dropoff - pickup > self.max_ride
        return ["dropoff_windows"] * (not is_open(self.dropoff_windows, dropoff)) + ["max_ride"] * too_long


def has_time_limits(order: Order) -> bool:
    return bool(order.pickup_windows or order.dropoff_windows or order.max_ride is not None)
