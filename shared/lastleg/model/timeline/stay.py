"""What takes time at a stop: service, windows and breaks."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import Self

from lastleg.model.order import Order
from lastleg.model.plan import Action, BreakTaken, Visit
from lastleg.model.policy import Service
from lastleg.model.vehicle import Position
from lastleg.model.windows import last_open, next_open

Orders = Callable[[str], Order]


class Stay:
    """A vehicle at one visit, as its work there goes on. Its ticks mean what those of a `Position` do."""

    def __init__(self, service: Service, orders: Orders, arrive: int, since: Position | None = None) -> None:
        """`since` has what went before, if the visit is the first of a route."""
        self._service, self._orders, self.arrive = service, orders, arrive
        self.arrived = arrive if since is None or since.arrived is None else min(since.arrived, arrive)
        self.busy_until = since.busy_until if since else None
        self.working_until = since.working_until if since else None
        self._needs_setup = since is None

    @property
    def free(self) -> int:
        """The first tick at which it may leave, or rest."""
        return _later(self.busy_until, _later(self.working_until, self.arrive))

    def earliest(self, action: Action, not_before: int) -> int:
        at_hand = _later(self.working_until, max(self.arrive, not_before, self._approached(action)))
        return next_open(self._orders(action.order).windows(action.kind), at_hand)

    def free_before(self, action: Action) -> int:
        """For a break, which cannot overlap the service that leads up to the action."""
        return max(self.free, self._approached(action))

    def _approached(self, action: Action) -> int:
        return self.arrived + self._service.before(action.kind)

    def do(self, work: Action | BreakTaken) -> None:
        if isinstance(work, Action):
            order = self._orders(work.order)
            done = work.time + order.service(work.kind) + order.setup(work.kind) * self._needs_setup
            self._needs_setup = False
            self.busy_until = _later(self.busy_until, done + self._service.after(work.kind))
        else:
            done = work.time + work.ticks
        self.working_until = _later(self.working_until, done)

    def through(self, visit: Visit, before: float = math.inf) -> Self:
        """With the visit's work done as it is timed, as far as that begins before the tick."""
        for work in visit.work:
            if work.time < before:
                self.do(work)
        return self

    def witness(self, action: Action) -> None:
        """An action that is reported shows that the vehicle had come in time for it, and had done its earlier work."""
        self.arrived, self.working_until = min(self.arrived, arrival_for(self._service, action)), None
        self.do(action)


def _later(tick: int | None, other: int) -> int:
    return other if tick is None else max(tick, other)


def arrival_for(service: Service, action: Action) -> int:
    """The last tick at which a vehicle can come to the stop, and still act then."""
    return action.time - service.before(action.kind)


def direct_ride(service: Service, order: Order, driving: int) -> int:
    """From its pickup to its drop-off, with nothing in between. At one place the visit simply goes on."""
    return order.pickup_service + (service.after_pickup + driving + service.before_dropoff if driving else 0)


def leave_by(service: Service, order: Order, driving: int, earliest: int) -> int:
    """The last pickup, from `earliest` on, that still delivers it as soon as its drop-off windows allow."""
    ride = direct_ride(service, order, driving)
    return max(last_open(order.pickup_windows, next_open(order.dropoff_windows, earliest + ride) - ride), earliest)


def bundled(actions: list[Action], orders: Orders) -> list[Action]:
    """One pickup serves a whole bundle, so its orders may still change until the last is ready.

    An order with pickup times of its own keeps the bundle apart.
    """
    own = (orders(action.order) for action in actions)
    if any(order.pickup_windows or order.pickup_service or order.pickup_setup for order in own):
        return actions
    together: list[Action] = []
    for kind, group in groupby(actions, key=lambda action: action.kind):
        run = list(group)
        together += [action.model_copy(update={"time": run[-1].time}) for action in run] if kind == "pickup" else run
    return together
