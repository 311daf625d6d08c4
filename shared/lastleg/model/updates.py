"""What a zone tells its followers."""

from typing import Literal, Self

from pydantic import AwareDatetime, ConfigDict, Field

from lastleg.model.plan import Cost, DroppedRoute, Visit
from lastleg.validation import limits
from lastleg.validation.base import Model, optional

OrderStatus = Literal["assigned", "deferred", "picked_up", "delivered", "cancelled", "returned", "reopened", "failed"]


class _Entry(Model):
    # A follower must go on working when a later version adds a field.
    model_config = ConfigDict(extra="ignore")

    cursor: str | None = Field(default=None, exclude=True)
    """Its id in the stream, set by `Client`. Pass it as `after` to resume behind this entry."""


class RouteUpdate(_Entry):
    """Replaces the vehicle's route from its first visit on."""

    sequence: int
    time: int
    vehicle: str
    visits: list[Visit]
    fallback: bool = optional(False)
    """From a quick insertion plan, because no solver answered in time."""
    joined: bool = optional(False)
    """It has joined the zone at its first visit, and has not driven there from its last route."""
    vehicle_name: str | None = optional()
    """With `joined`."""
    profile: str | None = optional()
    """The vehicle's, on whose roads the route runs."""
    state: Literal["stranded", "left", "broke_down"] | None = optional()
    silent: bool = optional(False)
    """It is overdue and unheard, or does not move. It gets no new order until an update comes without this."""
    paused: bool = optional(False)
    """It delivers what it carries, and gets no new order until an update comes without this."""
    reason: str | None = optional()
    reason_code: str | None = optional()
    timestamp: AwareDatetime | None = optional()


class OrderUpdate(_Entry):
    order: str
    status: OrderStatus
    time: int
    vehicle: str | None = optional()
    eta: int | None = optional()
    reason: str | None = optional()
    reason_code: str | None = optional()
    timestamp: AwareDatetime | None = optional()
    eta_at: AwareDatetime | None = optional()


class Rejection(_Entry):
    reason: str
    reason_code: str | None = optional()
    id: str | None = optional()
    """The event's id, if it could be read."""
    event: str
    """As it was sent, up to 10,000 characters. A dead letter is whole."""

    def shortened(self) -> Self:
        most = limits.REJECTED_CHARACTERS
        return self.model_copy(update={"event": self.event[:most], "reason": self.reason[:most]})


def id_in_rejection(given: object) -> str | None:
    return str(given)[: limits.ID_CHARACTERS] if isinstance(given, str | int) else None


class SolveRecord(_Entry):
    time: int
    status: str
    cost: Cost
    bound: float | None
    no_bound: str | None = optional()
    seconds: float
    orders: int
    vehicles: int
    fallback: str | None = optional()
    """Why a quick plan was used."""
    dropped: list[DroppedRoute] = optional([])

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else (self.cost.total - self.bound) / max(abs(self.cost.total), 1e-9)
