"""Checks what a vehicle does at its visits: pickups, drop-offs and breaks."""

from collections.abc import Mapping, Set

from lastleg.model import load
from lastleg.model.order import Order
from lastleg.model.plan import Action, Breach, Visit
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.model.windows import is_open
from lastleg.planning.verification.need import need


class WorkCheck:
    """Walks along one route. A rule that reality may have broken already is noted, and any other is an error."""

    def __init__(self, problem: Problem, orders: Mapping[str, Order], carried: Set[str], vehicle: Vehicle) -> None:
        self._now, self._policy, self._orders, self._carried = problem.now, problem.policy, orders, carried
        self._vehicle, self._aboard, self._loaded_here = vehicle, set(vehicle.carrying), set[str]()
        self.pickups: dict[str, int] = {}
        self.dropoffs: dict[str, int] = {}
        self.breaches: list[Breach] = []
        self.finished = vehicle.free_at(problem.now)
        """When it is at its last visit, with its orders' work done."""

    def walk(self, visits: list[Visit], last_tick: int) -> None:
        delivered = {action.order for visit in visits for action in visit.actions if action.kind == "dropoff"}
        for visit in visits:
            if not visit.actions and not visit.breaks:
                continue
            self.finished = max(self.finished, visit.arrive)
            self._check_times(visit, visit is visits[0], last_tick)
            self._loaded_here = set(self._aboard) if visit is visits[0] and self._vehicle.loading else set()
            for action in visit.actions:
                if action.kind == "pickup":
                    self._pick_up(visit, action, delivered)
                else:
                    self._drop_off(visit, action)
        self.finished = max(self.finished, visits[-1].arrive)
        if self._vehicle.breaks or any(visit.breaks for visit in visits):
            self._check_breaks(visits)
        limit = self._vehicle.max_orders
        is_within = limit is None or len(self.dropoffs) <= limit or not self.pickups
        need(is_within, "{} serves more than its max_orders", self._vehicle.id)

    def note_vehicles_breach(self, rule: str) -> None:
        need(not self.pickups, "{} takes a new order, but does not keep its {}", self._vehicle.id, rule)
        self.breaches.append(Breach(vehicle=self._vehicle.id, rule=rule))

    def _check_times(self, visit: Visit, is_first: bool, last_tick: int) -> None:
        vehicle, service = self._vehicle, self._policy.service
        clock = arrived = visit.arrive
        if is_first:
            arrived = arrived if vehicle.arrived is None else min(arrived, vehicle.arrived)
            clock = clock if vehicle.working_until is None else max(clock, vehicle.working_until)
        opening, busy = self.finished, []
        for action in visit.actions:
            need(action.order in self._orders, "{} is no order of this problem", action.order)
            need(
                action.time >= max(clock, arrived + service.before(action.kind)),
                "the {} of {} is too early",
                action.kind,
                action.order,
            )
            need(action.time <= last_tick, "the {} of {} is after the horizon", action.kind, action.order)
            clock = action.time + self._orders[action.order].service(action.kind)
            self.finished = max(self.finished, clock + service.after(action.kind))
            need(
                visit.depart is None or self.finished <= visit.depart,
                "the {} of {} is too late",
                action.kind,
                action.order,
            )
            busy.append((action.time, clock + service.after(action.kind)))
        for rest in visit.breaks:
            over = rest.time + rest.ticks
            is_there = opening <= rest.time and (visit.depart is None or over <= visit.depart)
            is_free = all(over <= first or last <= rest.time for first, last in busy)
            need(is_there and is_free, "{} has no time for its break at {}", vehicle.id, rest.time)
            opening = over

    def _pick_up(self, visit: Visit, action: Action, delivered: Set[str]) -> None:
        name, order, vehicle = action.order, self._orders[action.order], self._vehicle
        need(name in delivered, "{} never delivers {}", vehicle.id, name)
        is_one_load = self._policy.mix_stores or self._aboard & delivered <= self._loaded_here
        need(is_one_load, "the pickup of {} mixes stores", name)
        need(
            visit.node == order.store and action.time >= order.ready,
            "{} is not at {} at {}",
            name,
            visit.node,
            action.time,
        )
        need(is_open(order.pickup_windows, action.time), "{} is picked up outside its pickup_windows", name)
        need(name not in self._carried and name not in self.pickups, "{} is picked up twice", name)
        on_shift = vehicle.available_until is None or action.time <= vehicle.available_until
        need(on_shift, "{} picks up {} after its shift", vehicle.id, name)
        self.pickups[name] = action.time
        self._aboard.add(name)
        self._loaded_here.add(name)
        if vehicle.capacity is not None:
            carried = load.total(self._orders[other].size for other in self._aboard)
            need(
                vehicle.can_count(order.size) and vehicle.can_hold(carried),
                "{} is overloaded at {}",
                vehicle.id,
                action.time,
            )

    def _drop_off(self, visit: Visit, action: Action) -> None:
        name, order, vehicle = action.order, self._orders[action.order], self._vehicle
        need(
            name in self._aboard and visit.node == order.customer,
            "the dropoff of {} cannot happen at {}",
            name,
            visit.node,
        )
        self._aboard.remove(name)
        self.dropoffs[name] = action.time
        pickup = self.pickups.get(name, self._now if order.picked_up is None else order.picked_up)
        for rule in order.broken_by_dropoff(pickup, action.time) + order.rules_against(vehicle):
            need(name not in self.pickups, "{} serves {} against its {}", vehicle.id, name, rule)
            self.breaches.append(Breach(vehicle=vehicle.id, order=name, rule=rule))

    def _check_breaks(self, visits: list[Visit]) -> None:
        wanted, taken = self._vehicle.breaks_ahead(self._now), [rest for visit in visits for rest in visit.breaks]
        need(
            [r.ticks for r in taken] == [r.ticks for r in wanted], "{} does not take just its breaks", self._vehicle.id
        )
        pairs = list(zip(wanted, taken, strict=True))
        need(all(rest.time >= own.window[0] for own, rest in pairs), "{} takes a break too early", self._vehicle.id)
        if any(rest.time > own.window[1] for own, rest in pairs):
            self.note_vehicles_breach("breaks")
