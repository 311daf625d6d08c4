"""What a zone can be asked: its orders with their timelines, and its vehicles with their next stops."""

from itertools import takewhile
from typing import Literal

from pydantic import AwareDatetime

from lastleg.model.load import Load
from lastleg.model.order import Order
from lastleg.model.updates import OrderStatus
from lastleg.validation.base import Model, optional

Happening = Literal[
    OrderStatus, "placed", "moved", "pinned", "unpinned", "declined", "updated", "at_store", "silent", "heard", "undone"
]
RecordStatus = Literal["placed", "assigned", "deferred", "picked_up", "failed", "delivered", "cancelled", "returned"]
VehicleStatus = Literal["off_shift", "idle", "busy", "paused", "overdue", "silent", "stranded"]


class TimelineEntry(Model):
    what: Happening
    time: int
    timestamp: AwareDatetime | None = optional()
    vehicle: str | None = optional()
    vehicle_name: str | None = optional()
    """As it was then."""
    reason: str | None = optional()
    reason_code: str | None = optional()
    place: str | None = optional()
    """Of a failure, since the order's customer may be corrected after it."""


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

    @property
    def vehicle_names(self) -> dict[str, str]:
        return {entry.vehicle: entry.vehicle_name for entry in self.timeline if entry.vehicle and entry.vehicle_name}

    @property
    def failure(self) -> TimelineEntry | None:
        """The one that keeps it from its customer. A cancellation that comes after it does not make it good."""
        if self.status not in ("failed", "cancelled", "returned"):
            return None
        until_cancelled = list(takewhile(lambda entry: entry.what != "cancelled", self.timeline))
        return next((entry for entry in reversed(until_cancelled) if entry.what == "failed"), None)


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
    profile: str | None = optional()
    fuel: float | None = optional()
    max_fuel: int | None = optional()
    available_from: int | None = optional()
    """Until its shift has begun."""
    available_until: int | None = optional()
    end_by: int | None = optional()
    max_trips: int | None = optional()
    max_distance: float | None = optional()
    max_driving: int | None = optional()
    max_duration: int | None = optional()
    left: dict[str, float] = optional({})
    """What its shift has left of each of the first three limits that it has."""
    day_ends: int | None = optional()
    """The last tick that `max_duration` allows, once its day has begun."""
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
