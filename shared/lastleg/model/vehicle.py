"""A courier, robot or drone, as it stands at the start of a plan."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lastleg.maps import Place, Profile
from lastleg.model.clock import EarliestTick, Tick
from lastleg.model.load import LOAD_TOLERANCE, PLAIN, Load, by_unit
from lastleg.model.windows import Span, Window, Windows
from lastleg.validation import limits
from lastleg.validation.base import Amount, Count, Id, Model, Skills, Ticks, optional, refuse_truth_value

SpeedFactor = Annotated[float, Field(ge=0.01, le=100)]
Rate = Annotated[float, Field(ge=0, le=1e6), BeforeValidator(refuse_truth_value)]
Part = TypeVar("Part", "Specification", "Position")

LIMITS_ON_A_DAY = ("max_orders", "max_actions", "max_trips", "max_distance", "max_driving", "max_duration")


class Break(Model):
    window: Window
    """The first and the last tick at which it may start."""
    ticks: Ticks
    later_windows: Windows = optional([])
    """It may start in one of these instead."""
    max_load: Load | None = optional()
    """The most that may be on board during it."""

    @model_validator(mode="after")
    def _windows_follow(self) -> Self:
        if self.later_windows and self.later_windows[0][0] <= self.window[1]:
            raise ValueError(f"later_windows: they must open after `window` has closed, on tick {self.window[1]}")
        return self

    @property
    def windows(self) -> list[Span]:
        return [self.window, *self.later_windows]

    @property
    def closes(self) -> int:
        return self.windows[-1][1]

    def allows(self, load: Mapping[str, float]) -> bool:
        """A unit that `max_load` does not name has no limit."""
        most = {} if self.max_load is None else by_unit(self.max_load)
        return all(load.get(unit, 0) <= amount + LOAD_TOLERANCE for unit, amount in most.items())


def breaks_beyond_a_zone(breaks: list[Break]) -> list[str]:
    given = {field for rest in breaks for field in rest.model_dump(exclude={"window", "ticks"})}
    return [f"breaks.{field}" for field in sorted(given)]


class Specification(Model):
    """What a vehicle is, and the rules of its shift."""

    OF_A_SHIFT: ClassVar = (
        *("available_until", "end", "end_by", "fixed_cost", "max_orders", "breaks"),
        *("max_trips", "max_distance", "max_driving", "max_duration"),
    )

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
    profile: Id | None = optional()
    """Which of the map's `profiles` has its roads or its matrix. By default, it uses the map's own."""
    skills: Skills = optional([])
    end: Place | None = optional()
    """Where its route ends, in place of the nearest store."""
    end_by: Tick | None = optional()
    """The last tick at which to be there, with its work done."""
    fixed_cost: Amount = optional(0)
    """Added to the total if it serves any order."""
    cost_per_tick: Rate = optional(0)
    """Of moving, on top of the policy's weight for `travel`."""
    cost_per_km: Rate = optional(0)
    cost_per_service_tick: Rate = optional(0)
    """Of its orders' own service and setup."""
    max_trips: Count | None = optional()
    """How often it may load at a store. Pickups that follow each other at one visit are one load."""
    max_distance: Amount | None = optional()
    """In metres."""
    max_driving: Ticks | None = optional()
    """Ticks of moving."""
    max_duration: Ticks | None = optional()
    """The length of its day: the ticks from when it first acts or leaves until it is done and at its end."""
    max_orders: Count | None = optional()
    """The most that it serves: in a problem, or in its shift."""
    breaks: list[Break] = optional([])
    """They are taken in the order in which their windows close."""

    @field_validator("breaks")
    @classmethod
    def _can_all_be_taken(cls, breaks: list[Break]) -> list[Break]:
        if len(breaks) > limits.BREAKS:
            raise ValueError(f"more than {limits.BREAKS}")
        breaks, free = sorted(breaks, key=lambda rest: (rest.closes, rest.window[0])), -math.inf
        for rest in breaks:
            if free > rest.closes:
                raise ValueError(f"the one that must start by tick {rest.closes} cannot follow those before it")
            free = next(max(free, opens) for opens, closes in rest.windows if free <= closes) + rest.ticks
        return breaks

    @property
    def travel_profile(self) -> Profile:
        return Profile(self.speed_factor, self.profile or "")

    @property
    def counts_distance(self) -> bool:
        return self.cost_per_km > 0 or self.max_distance is not None

    @property
    def has_running_limits(self) -> bool:
        return (self.max_trips, self.max_distance, self.max_driving, self.max_duration) != (None,) * 4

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
    service_type: Id | None = optional()
    """Picks its times from each order's `by_service_type`."""
    max_actions: Count | None = optional()
    """The most pickups and drop-offs together."""
    day_began: Tick | None = optional()
    """If it has been at work before its first tick: the tick from which its `max_duration` counts."""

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

    @property
    def day_ends(self) -> int | None:
        """The last tick of a day that has begun."""
        return None if self.day_began is None or self.max_duration is None else self.day_began + self.max_duration

    def breaks_ahead(self, now: int) -> list[Break]:
        """One whose window has closed before the vehicle's first tick is in the past."""
        return [rest for rest in self.breaks if rest.closes >= self.first_tick(now)]

    @property
    def beyond_a_zone(self) -> list[str]:
        """Those of its fields that only a single problem takes."""
        own = [name for name in ("service_type", "max_actions") if getattr(self, name) is not None]
        return own + breaks_beyond_a_zone(self.breaks)

    def part(self, kind: type[Part]) -> Part:
        return kind.model_construct(**{field: getattr(self, field) for field in kind.model_fields})
