"""All that a zone remembers of one order."""

from typing import Any, Literal, NamedTuple, Self

from pydantic import Field

from lastleg.model.order import Order
from lastleg.model.policy import Policy
from lastleg.model.reasons import Reason
from lastleg.model.records import Happening
from lastleg.model.updates import OrderStatus, OrderUpdate
from lastleg.online.state.vehicle import Record

_NEARLY_READY = 5
_ADDRESSES_KEPT = 10
_OF_THE_WAY_OUT = ("customer", "due", "dropoff_windows", "max_ride")
CommitmentLevel = Literal["assigned", "set_off", "at_store"]


class Milestone(NamedTuple):
    what: Happening
    time: int
    vehicle: str | None = None
    reason: str | None = None
    reason_code: str | None = None
    vehicle_name: str | None = None
    place: str | None = None


class Address(NamedTuple):
    given: str
    """As a driver is shown it."""
    node: str


class Correction(NamedTuple):
    """Of a store or a customer. For a second try after a failure, it may be the same customer."""

    former: str
    time: float
    replaced: tuple[Address, ...] = ()
    """By this correction and the ones before it. A driver with no signal may still be shown any of them."""


class OpenOrder(Record):
    order: Order
    carrier: str | None = None
    """Set for the orders in D; the others are P."""
    since: int = 0
    """When it was placed, picked up or turned back, whichever came last."""
    given: dict[str, str] = Field(default_factory=dict)
    """Its `store` or `customer` as coordinates, where the order has the nearest node in their place."""
    timeline: tuple[Milestone, ...] = ()

    # Its plan
    assignment: OrderUpdate | None = None
    """What followers were last told: `assigned` or `deferred`. For an order on board, its present arrival time."""
    commitment: CommitmentLevel = "assigned"
    """How far its vehicle has come for it."""
    on_the_spot: bool = False
    """Whether its vehicle stood at the store already when it was given the order."""
    expected_ready: int | None = None
    """In place of what its store's record suggests: once the store has said so, or a vehicle is kept waiting."""

    # Overrides. A driver's report that was made before one of them may arrive after it.
    pinned_at: float = 0
    corrections: dict[str, Correction] = Field(default_factory=dict)

    # On its way back to its store
    was_for: str | None = None
    """Its customer."""
    way_out: Order | None = None
    """The order before it turned back."""
    failure: Reason | None = None
    """Why it could not be handed over. None if it was cancelled."""

    @property
    def returning(self) -> bool:
        return self.was_for is not None

    @property
    def status_on_board(self) -> OrderStatus:
        return "failed" if self.failure else "cancelled" if self.returning else "picked_up"

    @property
    def server(self) -> str | None:
        """The vehicle that has it on board, or is to pick it up."""
        return self.carrier or (self.assignment.vehicle if self.assignment else None)

    @property
    def as_given(self) -> Order:
        return self.order.model_copy(update=self.given) if self.given else self.order

    @property
    def as_ordered(self) -> Self:
        """As if it had not turned back."""
        if self.was_for is None:
            return self
        restored = {field: getattr(self.way_out or self.order, field) for field in _OF_THE_WAY_OUT}
        return self.with_order(**restored | {"customer": self.was_for}).changed(was_for=None, way_out=None)

    def address(self, end: str) -> Address:
        """Of its `store` or its `customer`, also while it is on its way back."""
        node = getattr(self.as_ordered.order, end)
        return Address(self.given.get(end, node), node)

    def with_correction(self, end: str, former: Address, time: float) -> Self:
        earlier = self.corrections[end].replaced if end in self.corrections else ()
        replaced = (*(address for address in earlier if address != former), former)[-_ADDRESSES_KEPT:]
        return self.changed(corrections=self.corrections | {end: Correction(former.node, time, replaced)})

    def with_order(self, **changes: Any) -> Self:
        return self.changed(order=self.order.model_copy(update=changes))

    def set_off_for(self) -> Self:
        return self.changed(commitment="set_off") if self.commitment == "assigned" else self

    def at_the_counter(self, now: int) -> Self:
        """A vehicle that happened to be at the store has put nothing into the order until that is nearly ready."""
        is_idle_there = self.on_the_spot and self.commitment == "assigned" and self.order.ready - now > _NEARLY_READY
        return self if is_idle_there else self.changed(commitment="at_store")

    def loaded_on(self, vehicle: str, time: int) -> Self:
        """The pickup ends a deferral, and a driver's own refusal. An `assigned` after it would be a step back."""
        told = self.assignment if self.assignment and self.assignment.status != "deferred" else None
        loaded = self.changed(carrier=vehicle, since=time, assignment=told)
        if vehicle not in self.order.declined_by:
            return loaded
        return loaded.with_order(declined_by=[other for other in self.order.declined_by if other != vehicle])

    def turned_back(self, now: int, policy: Policy) -> Self:
        if self.returning:
            return self
        due = now + policy.in_force("return_within")
        back = self.with_order(customer=self.order.store, due=due, dropoff_windows=[], max_ride=None)
        return back.changed(was_for=self.order.customer, way_out=self.order, since=now)

    def sent_out_again(self) -> Self:
        pickups = [milestone.time for milestone in self.timeline if milestone.what == "picked_up"]
        return self.as_ordered.changed(failure=None, since=max(pickups, default=self.since))
