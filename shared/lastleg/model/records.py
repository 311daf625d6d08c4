"""What a zone can be asked: its orders with their timelines, and its vehicles with their next stops."""

from typing import Literal

from pydantic import AwareDatetime

from lastleg.model.load import Load
from lastleg.model.order import Order
from lastleg.model.updates import OrderStatus
from lastleg.validation.base import Model, optional

Happening = OrderStatus | Literal["placed", "moved", "pinned", "unpinned", "declined", "updated"]
RecordStatus = Literal["placed", "assigned", "deferred", "picked_up", "failed", "delivered", "cancelled", "returned"]
VehicleStatus = Literal["off_shift", "idle", "busy", "paused", "silent", "stranded"]


class TimelineEntry(Model):
    what: Happening
    time: int
    timestamp: AwareDatetime | None = optional()
    vehicle: str | None = optional()
    reason: str | None = optional()
    reason_code: str | None = optional()


class OrderRecord(Model):
    id: str
    status: RecordStatus
    open: bool
    """An order that is cancelled on board stays open until it is back at its store."""
    vehicle: str | None = optional()
    eta: int | None = optional()
    eta_at: AwareDatetime | None = optional()
    reason: str | None = optional()
    reason_code: str | None = optional()
    order: Order
    """As it was placed, with any corrections."""
    timeline: list[TimelineEntry]

    def latest(self, what: Happening) -> TimelineEntry | None:
        return next((entry for entry in reversed(self.timeline) if entry.what == what), None)


class Stop(Model):
    kind: Literal["pickup", "dropoff", "return", "break", "refuel", "wait"]
    order: str | None = optional()
    time: int
    timestamp: AwareDatetime | None = optional()
    place: str
    name: str
    """What people call the place, or else its id."""
    lat: float | None = optional()
    lon: float | None = optional()
    note: str | None = optional()


class VehicleRecord(Model):
    id: str
    name: str | None = optional()
    status: VehicleStatus
    paused: bool = optional(False)
    reason: str | None = optional()
    reason_code: str | None = optional()
    at: str
    """The node that it is at, or bound for."""
    carrying: list[str]
    load: dict[str, float]
    """By unit. That of a plain number is the empty string."""
    capacity: Load | None = optional()
    skills: list[str] = optional([])
    fuel: float | None = optional()
    max_fuel: int | None = optional()
    available_from: int | None = optional()
    """Until its shift has begun."""
    available_until: int | None = optional()
    end_by: int | None = optional()
    last_report: int | None = optional()
    last_report_at: AwareDatetime | None = optional()
    sets_off: int | None = optional()
    """When it is to leave for its first stop, if not at once."""
    stops: list[Stop]


class OrderPage(Model):
    orders: list[OrderRecord]
    next: str | None = None
    """Pass it as `after` for the next page. None on the last."""


class VehiclePage(Model):
    vehicles: list[VehicleRecord]
    next: str | None = None
