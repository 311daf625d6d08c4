"""A courier, robot or drone, as it stands at the start of a plan."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from lastleg.maps import Place, Profile
from lastleg.model.clock import EarliestTick, Tick
from lastleg.model.load import LOAD_TOLERANCE, PLAIN, Load, by_unit
from lastleg.model.windows import Window
from lastleg.validation import limits
from lastleg.validation.base import Amount, Count, Id, Model, Skills, Ticks, optional

SpeedFactor = Annotated[float, Field(ge=0.01, le=100)]
Part = TypeVar("Part", "Specification", "Position")


class Break(Model):
    window: Window
    """The first and the last tick at which it may start."""
    ticks: Ticks


class Specification(Model):
    """What a vehicle is, and the rules of its shift."""

    OF_A_SHIFT: ClassVar = ("available_until", "end", "end_by", "fixed_cost", "max_orders", "breaks")

    id: Id
    name: Id | None = optional()
    """What people call it, or its driver."""
    max_fuel: Count | None = optional()
    """No limit by default."""
    capacity: Load | None = optional()
    """A number, or an amount for each unit. No limit by default."""
    available_until: Tick | None = optional()
    """The last tick at which it may pick up."""
    speed_factor: SpeedFactor = optional(1)
    """Its travel times are the map's divided by this, rounded up once a leg."""
    skills: Skills = optional([])
    end: Place | None = optional()
    """Where its route ends, in place of the nearest store."""
    end_by: Tick | None = optional()
    """The last tick at which to be there, with its work done."""
    fixed_cost: Amount = optional(0)
    """Added to the total if it serves any order."""
    max_orders: Count | None = optional()
    """The most that it serves: in a problem, or in its shift."""
    breaks: list[Break] = optional([])
    """They are taken in the order in which their windows close."""

    @field_validator("breaks")
    @classmethod
    def _can_all_be_taken(cls, breaks: list[Break]) -> list[Break]:
        if len(breaks) > limits.BREAKS:
            raise ValueError(f"more than {limits.BREAKS}")
        breaks, free = sorted(breaks, key=lambda rest: rest.window[::-1]), -math.inf
        for rest in breaks:
            if free > rest.window[1]:
                raise ValueError(f"the one that must start by tick {rest.window[1]} cannot follow those before it")
            free = max(free, rest.window[0]) + rest.ticks
        return breaks

    @property
    def profile(self) -> Profile:
        return Profile(self.speed_factor)

    @property
    def shift_ends(self) -> int | None:
        """The last tick at which it could take an order."""
        return min((tick for tick in (self.available_until, self.end_by) if tick is not None), default=None)

    @property
    def has_an_end(self) -> bool:
        return self.end is not None or self.end_by is not None

    def room(self, unit: str) -> float:
        """Beside named units, plain sizes are not counted: `can_count` lets only the default one through."""
        if self.capacity is None or (unit == PLAIN and isinstance(self.capacity, dict)):
            return math.inf
        return by_unit(self.capacity).get(unit, 0)

    def can_hold(self, load: float | Mapping[str, float]) -> bool:
        return all(amount <= self.room(unit) + LOAD_TOLERANCE for unit, amount in by_unit(load).items())

    def can_count(self, size: float | Mapping[str, float]) -> bool:
        """A plain size cannot be set against named units, unless it is 0 or the default of 1."""
        return not isinstance(self.capacity, dict) or not isinstance(size, (float, int)) or size in (0, 1)


class Position(Model):
    """Where a vehicle is on its first tick, and what it is in the middle of."""

    at: Place
    available_from: EarliestTick | None = optional()
    arrived: Tick | None = optional()
    """When it came to `at`, if before its first tick: service time counts from then."""
    busy_until: Tick | None = optional()
    """The first tick at which it may leave `at`."""
    working_until: Tick | None = optional()
    """The first tick at which it may act or leave, if it is in an order's service or on a break."""
    loading: bool = optional(False)
    """All that it carries was loaded at `at`, so it may load more there even where stores are not mixed."""
    head_start: float = Field(default=0, ge=0, lt=1, exclude_if=lambda value: value == 0)
    """On a street map: how much of a tick before its first tick it passes `at`."""

    def first_tick(self, now: int) -> int:
        return now if self.available_from is None else max(now, self.available_from)

    def free_at(self, now: int) -> int:
        """The first tick at which it may leave."""
        busy = now if self.busy_until is None else self.busy_until
        return max(self.first_tick(now), busy, now if self.working_until is None else self.working_until)


class Vehicle(Position, Specification):
    fuel: Count | None = optional()
    """Ticks of fuel on its first tick. Full by default."""
    carrying: list[Id] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.fuel is not None and self.max_fuel is None:
            raise ValueError("fuel: needs `max_fuel`, without which there is no fuel limit")
        if self.fuel is not None and self.max_fuel is not None and self.fuel > self.max_fuel:
            raise ValueError(f"fuel: {self.fuel} is more than max_fuel, {self.max_fuel}")
        start = self.available_from if self.arrived is None else None  # one that is under way may well be late
        if self.end_by is not None and start is not None and self.end_by < start:
            raise ValueError(f"end_by: {self.end_by} comes before available_from, {start}")
        return self

    @property
    def fuel_left(self) -> int | None:
        return self.max_fuel if self.fuel is None else self.fuel

    def breaks_ahead(self, now: int) -> list[Break]:
        """One whose window has closed before the vehicle's first tick is in the past."""
        return [rest for rest in self.breaks if rest.window[1] >= self.first_tick(now)]

    def part(self, kind: type[Part]) -> Part:
        return kind.model_construct(**{field: getattr(self, field) for field in kind.model_fields})
