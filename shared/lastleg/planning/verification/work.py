"""Checks what a vehicle does at its visits: pickups, drop-offs and breaks."""

from collections.abc import Container, Mapping, Set

from lastleg.errors import IllegalPlanError
from lastleg.model import load
from lastleg.model.order import Order
from lastleg.model.plan import Action, Breach, BreakTaken, Visit
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.model.windows import is_open
from lastleg.planning.verification.need import need


class WorkCheck:
    """Walks along one route. A rule that reality may have broken already is noted, and any other is an error."""

    def __init__(
        self,
        problem: Problem,
        orders: Mapping[str, Order],
        carried: Set[str],
        loads_at: Container[str],
        vehicle: Vehicle,
    ) -> None:
        """`orders` have the times of this vehicle. A load is a trip only at the places of `loads_at`."""
        self._now, self._policy, self._orders, self._carried = problem.now, problem.policy, orders, carried
        self._loads_at, self._is_loading, self._trips = loads_at, vehicle.loading, 0
        self._preloaded, self._collected = set[str](), list[load.Load]()
        self._rest_loads = list[dict[str, float]]()
        self.service_ticks = 0
        self._vehicle, self._aboard, self._loaded_here = vehicle, set(vehicle.carrying), set[str]()
        self.pickups: dict[str, int] = {}
        self.dropoffs: dict[str, int] = {}
        self.breaches: list[Breach] = []
        self.finished = vehicle.free_at(problem.now)
        """When it is at its last visit, with its orders' work done."""

    def walk(self, visits: list[Visit], last_tick: int) -> None:
        delivered = {action.order for visit in visits for action in visit.actions if action.kind == "dropoff"}
        if preloaded := {name for name in delivered if name in self._orders and self._orders[name].preloaded}:
            self._preload(preloaded)
        for visit in visits:
            if not visit.actions and not visit.breaks:
                continue
            self.finished = max(self.finished, visit.arrive)
            self._check_times(visit, visit is visits[0], last_tick)
            self._is_loading = visit is visits[0] and self._vehicle.loading
            self._loaded_here = set(self._aboard) if self._is_loading else set()
            for work in _in_turn(visit):
                if isinstance(work, BreakTaken):
                    self._rest_loads.append(self._load(self._aboard & delivered))
                elif work.kind == "pickup":
                    self._pick_up(visit, work, delivered)
                else:
                    self._drop_off(visit, work)
        self.finished = max(self.finished, visits[-1].arrive)
        if self._vehicle.breaks or any(visit.breaks for visit in visits):
            self._check_breaks(visits)
        counts = {
            "max_orders": len(self.dropoffs),
            "max_actions": sum(len(visit.actions) for visit in visits),
            "max_trips": self._trips,
        }
        for rule, count in counts.items() if self.pickups else ():
            limit = getattr(self._vehicle, rule)
            need(limit is None or count <= limit, f"{self._vehicle.id} serves more than its {rule}")

    def _load(self, aboard: Set[str]) -> dict[str, float]:
        return load.total([*(self._orders[name].size for name in aboard | self._preloaded), *self._collected])

    def _check_room(self, size: load.Load, time: int) -> None:
        vehicle = self._vehicle
        if vehicle.capacity is not None and not (
            vehicle.can_count(size) and vehicle.can_hold(self._load(self._aboard))
        ):
            raise IllegalPlanError(f"{vehicle.id} is overloaded at {time}")

    def _preload(self, names: set[str]) -> None:
        vehicle, start = self._vehicle, self._vehicle.first_tick(self._now)
        need(vehicle.available_until is None or start <= vehicle.available_until, f"{vehicle.id} loads after its shift")
        self._preloaded, self.pickups = names, dict.fromkeys(names, start)
        need(all(vehicle.can_count(self._orders[name].size) for name in names), f"{vehicle.id} cannot count its load")
        self._check_room(0, start)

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
            kind, name, time = action.kind, action.order, action.time
            if name not in self._orders:
                raise IllegalPlanError(f"{name} is no order of this problem")
            if time < clock or time < arrived + service.before(kind):
                raise IllegalPlanError(f"the {kind} of {name} is too early")
            if time > last_tick:
                raise IllegalPlanError(f"the {kind} of {name} is after the horizon")
            order, is_after_driving = self._orders[name], not is_first and action is visit.actions[0]
            clock = time + order.service(kind) + order.setup(kind) * is_after_driving
            self.service_ticks += clock - time
            busy.append((time, free := clock + service.after(kind)))
            self.finished = max(self.finished, free)
            if visit.depart is not None and free > visit.depart:
                raise IllegalPlanError(f"the {kind} of {name} is too late")
        for rest in visit.breaks:
            over = rest.time + rest.ticks
            is_there = opening <= rest.time and (visit.depart is None or over <= visit.depart)
            is_free = all(over <= first or last <= rest.time for first, last in busy)
            need(is_there and is_free, f"{vehicle.id} has no time for its break at {rest.time}")
            opening = over

    def _pick_up(self, visit: Visit, action: Action, delivered: Set[str]) -> None:
        name, time, order, vehicle = action.order, action.time, self._orders[action.order], self._vehicle
        if name not in delivered:
            raise IllegalPlanError(f"{vehicle.id} never delivers {name}")
        if not self._policy.mix_stores and not self._aboard & delivered <= self._loaded_here:
            raise IllegalPlanError(f"the pickup of {name} mixes stores")
        if visit.node != order.store or time < order.ready:
            raise IllegalPlanError(f"{name} is not at {visit.node} at {time}")
        if order.pickup_windows and not is_open(order.pickup_windows, time):
            raise IllegalPlanError(f"{name} is picked up outside its pickup_windows")
        if name in self._carried or name in self.pickups:
            raise IllegalPlanError(f"{name} is picked up twice")
        if vehicle.available_until is not None and time > vehicle.available_until:
            raise IllegalPlanError(f"{vehicle.id} picks up {name} after its shift")
        self.pickups[name] = time
        self._aboard.add(name)
        self._loaded_here.add(name)
        self._trips += visit.node in self._loads_at and not self._is_loading
        self._is_loading = True
        self._check_room(order.size, time)

    def _drop_off(self, visit: Visit, action: Action) -> None:
        name, order, vehicle = action.order, self._orders[action.order], self._vehicle
        holder = self._preloaded if order.preloaded else self._aboard
        if name not in holder or visit.node != order.customer or (order.preloaded and action.time < order.ready):
            raise IllegalPlanError(f"the dropoff of {name} cannot happen at {visit.node} at {action.time}")
        holder.remove(name)
        self._is_loading = False
        if order.collects is not None:
            self._collected.append(order.collects)
            self._check_room(order.collects, action.time)
        self.dropoffs[name] = action.time
        pickup = self.pickups.get(name, self._now if order.picked_up is None else order.picked_up)
        for rule in order.broken_by_dropoff(pickup, action.time) + order.rules_against(vehicle):
            need(name not in self.pickups, f"{vehicle.id} serves {name} against its {rule}")
            self.breaches.append(Breach(vehicle=vehicle.id, order=name, rule=rule))

    def _check_breaks(self, visits: list[Visit]) -> None:
        name, wanted = self._vehicle.id, self._vehicle.breaks_ahead(self._now)
        taken = [rest for visit in visits for rest in visit.breaks]
        need([rest.ticks for rest in taken] == [own.ticks for own in wanted], f"{name} does not take just its breaks")
        pairs = list(zip(wanted, taken, strict=True))
        need(all(rest.time >= own.window[0] for own, rest in pairs), f"{name} takes a break too early")
        is_light = all(own.allows(held) or not own.ticks for own, held in zip(wanted, self._rest_loads, strict=True))
        if not is_light or not all(is_open(own.windows, rest.time) for own, rest in pairs):
            self.note_vehicles_breach("breaks")


def _in_turn(visit: Visit) -> list[Action | BreakTaken]:
    """An action of no length comes before a break that starts on its tick."""
    return visit.work if visit.breaks else [*visit.actions]
