"""A courier, robot or drone, as it stands at the start of a plan."""

from typing import Self

from pydantic import Field, model_validator

from lastleg.maps import Place
from lastleg.model.clock import EarliestTick, Tick
from lastleg.validation.base import Amount, Count, Id, Model, optional

# Sizes are floats, and 0.1 + 0.2 must fit in 0.3.
LOAD_TOLERANCE = 1e-9


class Vehicle(Model):
    id: Id
    at: Place
    fuel: Count | None = optional()
    """Ticks of fuel on its first tick. Full by default."""
    max_fuel: Count | None = optional()
    """No limit by default."""
    capacity: Amount | None = optional()
    """No limit by default."""
    carrying: list[Id] = Field(default_factory=list)
    available_from: EarliestTick | None = optional()
    available_until: Tick | None = optional()
    """The last tick at which it may pick up."""
    speed_factor: float = Field(default=1, ge=0.01, le=100, exclude_if=lambda value: value == 1)
    """Its travel times are the map's divided by this, rounded up once a leg."""
    arrived: Tick | None = optional()
    """When it came to `at`, if before its first tick: service time counts from then."""
    busy_until: Tick | None = optional()
    """The first tick at which it may leave `at`."""
    loading: bool = optional(False)
    """All that it carries was loaded at `at`, so it may load more there even where stores are not mixed."""
    head_start: float = Field(default=0, ge=0, lt=1, exclude_if=lambda value: value == 0)
    """On a street map: how much of a tick before its first tick it passes `at`."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.fuel is not None and self.max_fuel is None:
            raise ValueError("fuel: needs `max_fuel`, without which there is no fuel limit")
        if self.fuel is not None and self.max_fuel is not None and self.fuel > self.max_fuel:
            raise ValueError(f"fuel: {self.fuel} is more than max_fuel, {self.max_fuel}")
        return self

    @property
    def fuel_left(self) -> int | None:
        return self.max_fuel if self.fuel is None else self.fuel

    def first_tick(self, now: int) -> int:
        return now if self.available_from is None else max(now, self.available_from)

    def can_hold(self, load: float) -> bool:
        return self.capacity is None or load <= self.capacity + LOAD_TOLERANCE
