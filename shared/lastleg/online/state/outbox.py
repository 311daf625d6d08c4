"""Collects what one update has to announce."""

from dataclasses import dataclass, field
from typing import Any

from lastleg.model.clock import Clock
from lastleg.model.events import Event
from lastleg.model.plan import Visit
from lastleg.model.reasons import Reason, as_fields
from lastleg.model.updates import OrderStatus, OrderUpdate, Rejection, RouteUpdate, SolveRecord
from lastleg.online.intake.dedup import dedup_keys
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.zone import ZoneState


@dataclass
class Outbox:
    clock: Clock
    routes: list[RouteUpdate] = field(default_factory=list)
    orders: list[OrderUpdate] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    solves: list[SolveRecord] = field(default_factory=list)
    unused_ids: list[str] = field(default_factory=list)
    """Of rejected events, which may be sent again."""
    closed: dict[str, OpenOrder] = field(default_factory=dict)
    """For the history."""

    def copy(self) -> "Outbox":
        lists = [*self.routes], [*self.orders], [*self.rejected], [*self.solves], [*self.unused_ids]
        return Outbox(self.clock, *lists, dict(self.closed))

    def order_update(
        self,
        order: str,
        status: OrderStatus,
        time: int,
        eta: int | None = None,
        vehicle: str | None = None,
        reason: Reason | None = None,
    ) -> OrderUpdate:
        eta_at = None if eta is None else self.clock.moment_of(eta)
        details = {"vehicle": vehicle, "eta": eta, "eta_at": eta_at, **as_fields(reason)}
        return OrderUpdate(order=order, status=status, time=time, timestamp=self.clock.moment_of(time), **details)

    def add_route_update(
        self, zone_state: ZoneState, vehicle: str, visits: list[Visit], time: int, **details: Any
    ) -> None:
        zone_state.sequence += 1
        shown, moment = announced(zone_state, self.clock, visits), self.clock.moment_of(time)
        details["profile"] = zone_state.fleet[vehicle].spec.profile if vehicle in zone_state.fleet else None
        self.routes.append(
            RouteUpdate(
                sequence=zone_state.sequence, time=time, vehicle=vehicle, visits=shown, timestamp=moment, **details
            )
        )

    def reject(self, event: Event, reason: Reason) -> None:
        self.rejected.append(rejection_of(event, reason))
        self.unused_ids += dedup_keys(event)


def rejection_of(event: Event, reason: Reason) -> Rejection:
    return Rejection(id=event.id, event=event.model_dump_json(), **as_fields(reason))


def announced(state: ZoneState, clock: Clock, visits: list[Visit]) -> list[Visit]:
    """Visits as followers see them: with timestamps, and with cancelled orders returned rather than dropped off."""

    def as_announced(visit: Visit) -> Visit:
        changes: dict[str, Any] = {}
        if clock.start is not None:
            changes["arrive_at"] = clock.moment_of(visit.arrive)
            changes["depart_at"] = None if visit.depart is None else clock.moment_of(visit.depart)
        if any(state.orders[action.order].returning for action in visit.actions):
            changes["actions"] = [
                action.model_copy(update={"kind": "return"}) if state.orders[action.order].returning else action
                for action in visit.actions
            ]
        return visit.model_copy(update=changes) if changes else visit

    return [as_announced(visit) for visit in visits]
