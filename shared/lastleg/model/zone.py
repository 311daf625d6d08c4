"""One map, fleet, policy and clock."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from lastleg import maps
from lastleg.maps import Network
from lastleg.model.clock import Clock
from lastleg.model.forecast import Forecast
from lastleg.model.map_checks import check_forecast, snap_new_vehicle
from lastleg.model.policy import Policy
from lastleg.model.vehicle import Vehicle
from lastleg.validation import limits
from lastleg.validation.base import Id, Model, optional
from lastleg.validation.faults import Faults

Fleet = Annotated[list[Vehicle], Field(max_length=limits.VEHICLES)]
_TIMED: dict[str | None, TypeAdapter[Any]] = {"vehicles": TypeAdapter(Fleet), "forecast": TypeAdapter(Forecast)}


class Solving(Model):
    seconds: float = Field(default=0.5, ge=0.01, le=600)
    """The effort spent on an update that is not proven optimal sooner."""
    parts: int | None = Field(default=None, ge=1, le=64)
    """The most solvers to share a large update: by default 8 on a wall clock, and 1 on an event clock."""


class Retention(Model):
    updates: int = Field(default=10_000, ge=100, le=10**8)
    """Entries kept in each output stream."""
    ids: int = Field(default=50_000, ge=100, le=10**8)
    """Event and order ids remembered, to tell repeats."""
    days: Annotated[float, Field(gt=0, le=3_660)] = optional(7)
    """For how long a closed order keeps its timeline."""
    orders: Annotated[int, Field(ge=0, le=10**7)] = optional(50_000)
    """The most closed orders that do."""

    @property
    def seconds(self) -> float:
        return self.days * 86_400


class TableSettings(Model):
    """How to read a firm's own tables. The command line's options of the same names come first."""

    columns: dict[Id, Id | list[Id]] = Field(default_factory=dict, exclude_if=lambda columns: not columns)
    """The header of each field, or several that different files use."""
    ignore_columns: list[Id] = optional([])
    date_order: Literal["dmy", "mdy"] | None = optional()
    decimal: Literal["point", "comma"] | None = optional()
    encoding: Id | None = optional()
    skip_faulty_rows: bool = optional(False)


class Zone(TableSettings):
    id: Id
    clock: Clock = Clock()
    network: Network
    vehicles: Fleet = Field(default_factory=list)
    policy: Policy = Policy()
    forecast: Forecast = Field(default_factory=list)
    tracking: Literal["assumed", "reported"] = "assumed"
    """`assumed`: vehicles do as planned. `reported`: only their own events pick orders up and deliver them."""
    solving: Solving = Solving()
    retention: Retention = Retention()

    @field_validator("id")
    @classmethod
    def _fits_in_a_key(cls, name: str) -> str:
        if set(name) & set("{}/") or not name.strip("."):
            raise ValueError(
                "it may not hold a brace or a slash, or be all dots, since it goes into Redis keys and URLs"
            )
        return name

    @field_validator("vehicles", "forecast", mode="before")
    @classmethod
    def _on_the_zones_clock(cls, given: Any, info: ValidationInfo) -> Any:
        if "clock" not in info.data:  # its own fault is the cause, and every time here would fail for it
            return []
        return _TIMED[info.field_name].validate_python(given, context={"clock": info.data.get("clock")})

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self.__dict__["network"] = self.network.around(vehicle.at for vehicle in self.vehicles)
        map_index = maps.index_of(self.network)
        with Faults() as faults:
            faults.unique_ids("vehicles", (vehicle.id for vehicle in self.vehicles))
            vehicles = faults.each(
                "vehicles", self.vehicles, lambda vehicle: snap_new_vehicle(map_index, vehicle, self.policy)
            )
            check_forecast(faults, map_index, self.forecast)
        self.__dict__["vehicles"] = vehicles  # the model is frozen, and coordinates have become nodes
        return self
