"""The rules and costs that an operator chooses."""

from typing import Annotated, Literal

from pydantic import Field

from lastleg.model import limits
from lastleg.model.base import Count, Model, optional

Weight = Annotated[float, Field(ge=0, le=1e6)]
ServiceTicks = Annotated[int, Field(ge=0, le=limits.HORIZON)]


class Weights(Model):
    away: Weight = 1
    """For each tick that a vehicle is not at a store."""
    late: Weight = 1
    """For each tick that a drop-off comes after `due`."""
    shortfall: Weight = 1
    """For each vehicle missing from a forecast cell."""
    wait: Weight = 0
    """For each tick from `placed` to drop-off."""


class Service(Model):
    """Ticks between arriving and acting, and between acting and leaving. They are spent once a visit."""

    before_pickup: ServiceTicks = 0
    after_pickup: ServiceTicks = 0
    before_dropoff: ServiceTicks = 0
    after_dropoff: ServiceTicks = 0

    def before(self, kind: str) -> int:
        return self.before_pickup if kind == "pickup" else self.before_dropoff

    def after(self, kind: str) -> int:
        return self.after_pickup if kind == "pickup" else self.after_dropoff


class Policy(Model):
    horizon: int = Field(default=20, ge=1, le=limits.HORIZON)
    fuel_reserve: Count = 0
    final_fuel_reserve: Count = 0
    safe_return: bool = True
    """Every route leaves enough fuel to reach a store."""
    weights: Weights = Weights()
    service: Service = Service()
    mix_stores: bool = True
    """If false, a vehicle delivers all that it loaded at one visit before its next pickup."""
    deadlines: Literal["soft", "hard"] = "soft"
    forecast: Literal["soft", "hard"] = "soft"
    round_trips: bool | None = optional()
    """The way back to a store is planned and costed even past the horizon. On in a zone, off in a single problem."""
    detours: bool | None = optional()
    """A vehicle may pass through stores just to lower `away`. On, except on street maps."""
