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
            self.finished = max(self.finished, visit.arrive)
            if visit.actions or visit.breaks:
                self._check_times(visit, visit is visits[0], last_tick)
                self._loaded_here = set(self._aboard) if visit is visits[0] and self._vehicle.loading else set()
            for action in visit.actions:
                if action.kind == "pickup":
                    self._pick_up(visit, action, delivered)
                else:
                    self._drop_off(visit, action)
        if self._vehicle.breaks or any(visit.breaks for visit in visits):
            self._check_breaks(visits)
        limit = self._vehicle.max_orders
        is_within = limit is None or len(self.dropoffs) <= limit or not self.pickups
        need(is_within, f"{self._vehicle.id} serves more than its max_orders")

    def note_vehicles_breach(self, rule: str) -> None:
        need(not self.pickups, f"{self._vehicle.id} takes a new order, but does not keep its {rule}")
        self.breaches.append(Breach(vehicle=self._vehicle.id, rule=rule))

    def _check_times(self, visit: Visit, is_first: bool, last_tick: int) -> None:
        vehicle, service = self._vehicle, self._policy.service
        clock = arrived = visit.arrive
        if is_first:
            arrived = arrived if vehicle.arrived is None else min(arrived, vehicle.arrived)
            clock = clock if vehicle.working_until is None else max(clock, vehicle.working_until)
        opening, busy = self.finished, []
        for action in visit.actions:
            what = f"the {action.kind} of {action.order}"
            need(action.order in self._orders, f"{action.order} is no order of this problem")
            need(action.time >= max(clock, arrived + service.before(action.kind)), f"{what} is too early")
            need(action.time <= last_tick, f"{what} is after the horizon")
            clock = action.time + self._orders[action.order].service(action.kind)
            self.finished = max(self.finished, clock + service.after(action.kind))
            need(visit.depart is None or self.finished <= visit.depart, f"{what} is too late")
            busy.append((action.time, clock + service.after(action.kind)))
        for rest in visit.breaks:
            over = rest.time + rest.ticks
            is_there = opening <= rest.time and (visit.depart is None or over <= visit.depart)
            is_free = all(over <= first or last <= rest.time for first, last in busy)
            need(is_there and is_free, f"{vehicle.id} has no time for its break at {rest.time}")
            opening = over

    def _pick_up(self, visit: Visit, action: Action, delivered: Set[str]) -> None:
        name, order, vehicle = action.order, self._orders[action.order], self._vehicle
        need(name in delivered, f"{vehicle.id} never delivers {name}")
        is_one_load = self._policy.mix_stores or self._aboard & delivered <= self._loaded_here
        need(is_one_load, f"the pickup of {name} mixes stores")
        need(
            visit.node == order.store and action.time >= order.ready, f"{name} is not at {visit.node} at {action.time}"
        )
        need(is_open(order.pickup_windows, action.time), f"{name} is picked up outside its pickup_windows")
        need(name not in self._carried and name not in self.pickups, f"{name} is picked up twice")
        on_shift = vehicle.available_until is None or action.time <= vehicle.available_until
        need(on_shift, f"{vehicle.id} picks up {name} after its shift")
        self.pickups[name] = action.time
        self._aboard.add(name)
        self._loaded_here.add(name)
        if vehicle.capacity is not None:
            carried = load.total(self._orders[other].size for other in self._aboard)
            need(
                vehicle.can_count(order.size) and vehicle.can_hold(carried),
                f"{vehicle.id} is overloaded at {action.time}",
            )

    def _drop_off(self, visit: Visit, action: Action) -> None:
        name, order, vehicle = action.order, self._orders[action.order], self._vehicle
        need(
            name in self._aboard and visit.node == order.customer,
            f"the dropoff of {name} cannot happen at {visit.node}",
        )
        self._aboard.remove(name)
        self.dropoffs[name] = action.time
        pickup = self.pickups.get(name, self._now if order.picked_up is None else order.picked_up)
        broken = order.broken_by_dropoff(pickup, action.time)
        broken += ["needs"] * any(skill not in vehicle.skills for skill in order.needs)
        broken += ["vehicle"] * (order.vehicle not in (None, vehicle.id))
        for rule in broken:
            need(name not in self.pickups, f"{vehicle.id} serves {name} against its {rule}")
            self.breaches.append(Breach(vehicle=vehicle.id, order=name, rule=rule))

    def _check_breaks(self, visits: list[Visit]) -> None:
        wanted, taken = self._vehicle.breaks_ahead(self._now), [rest for visit in visits for rest in visit.breaks]
        need([r.ticks for r in taken] == [r.ticks for r in wanted], f"{self._vehicle.id} does not take just its breaks")
        pairs = list(zip(wanted, taken, strict=True))
        need(all(rest.time >= own.window[0] for own, rest in pairs), f"{self._vehicle.id} takes a break too early")
        if any(rest.time > own.window[1] for own, rest in pairs):
            self.note_vehicles_breach("breaks")
