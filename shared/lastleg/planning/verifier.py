"""Recomputes a plan's legality and cost from the problem alone. It is plain, and shares no rule with the kernels."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from lastleg.errors import IllegalPlanError
from lastleg.model.plan import Action, Cost, Plan, Visit, plain_number
from lastleg.model.problem import Problem, travel_for
from lastleg.model.timeline import Stretch, fuel_levels, stretches
from lastleg.model.vehicle import Vehicle


class Audit(NamedTuple):
    """What one legal route adds to the cost."""

    away: int
    travel: int
    commitment: float
    dropoffs: dict[str, int]
    cells: list[tuple[str, int]]


def verify(problem: Problem, plan: Plan) -> Cost:
    """Returns the plan's cost. Raises `IllegalPlanError` if it breaks a rule or states another cost."""
    verifier = Verifier(problem, plan.extended_to, [entry.vehicle for entry in plan.stranded])
    cost = verifier.check({route.vehicle: route.visits for route in plan.routes}, [d.order for d in plan.deferred])
    _need(len(plan.routes) == len(problem.vehicles), "a vehicle has two routes")
    unstated = {"travel": cost.travel} if plan.cost.travel is None else {}
    same_terms = plan.cost.model_copy(update={"total": cost.total, **unstated}) == cost
    noise = 1e-6 * min(problem.cost_unit, 1) + 1e-9 * abs(cost.total)
    same_total = abs(plan.cost.total - cost.total) <= noise
    _need(same_terms and same_total, f"the stated cost is {plan.cost}, the real one {cost}")
    _need(plan.bound is None or plan.bound <= cost.total + noise, "the bound is above the plan's own cost")
    _need(plan.status == "infeasible" or not verifier.breaks_hard_rule(cost), "a hard deadline or forecast is missed")
    return cost


def _need(holds: object, complaint: str) -> None:
    if not holds:
        raise IllegalPlanError(complaint)


@dataclass
class _Cargo:
    aboard: set[str]
    loaded_here: set[str] = field(default_factory=set)
    dropoffs: dict[str, int] = field(default_factory=dict)


class Verifier:
    def __init__(self, problem: Problem, extended_to: int | None = None, stranded: Iterable[str] = ()) -> None:
        self._problem, self._policy, self._travel = problem, problem.policy, travel_for(problem)
        self._end, self._stranded = max(problem.end, extended_to or problem.end), set(stranded)
        self._orders = {order.id: order for order in problem.orders}
        self._carried = {name for vehicle in problem.vehicles for name in vehicle.carrying}
        self._commitments = {commitment.order: commitment for commitment in problem.commitments}
        self._cell_times = defaultdict(list)
        for cell in problem.forecast:
            self._cell_times[cell.store].append(cell.time)

    def check(self, routes: dict[str, list[Visit]], deferred: list[str]) -> Cost:
        _need(routes.keys() == {vehicle.id for vehicle in self._problem.vehicles}, "not one route a vehicle")
        audits = [self.audit(vehicle, routes[vehicle.id]) for vehicle in self._problem.vehicles]
        outcomes = Counter([*deferred, *(name for audit in audits for name in audit.dropoffs)])
        for name in sorted(outcomes.keys() | self._orders.keys()):
            _need(name in self._orders, f"{name} is no order of this problem")
            _need(outcomes[name] == 1, f"{name} is {'doubled' if outcomes[name] else 'lost'}")
        return self.cost(audits)

    def cost(self, audits: list[Audit]) -> Cost:
        served = [(self._orders[name], time) for audit in audits for name, time in audit.dropoffs.items()]
        present = Counter(cell for audit in audits for cell in audit.cells)
        terms = {
            "away": sum(audit.away for audit in audits),
            "late": sum(max(0, time - order.due) for order, time in served),
            "shortfall": sum(max(0, cell.vehicles - present[cell.store, cell.time]) for cell in self._problem.forecast),
            "wait": sum(time - order.waiting_since for order, time in served),
            "travel": sum(audit.travel for audit in audits),
        }
        commitment = sum(audit.commitment for audit in audits)
        total = commitment + sum(weight * terms[name] for name, weight in self._policy.weights)
        return Cost(total=plain_number(total), commitment=plain_number(commitment), **terms)

    @property
    def shortfall_outside(self) -> int:
        """Of the cells on ticks that the plan does not cover. No plan can meet them."""
        return sum(cell.vehicles for cell in self._problem.forecast if not self._problem.now <= cell.time <= self._end)

    def breaks_hard_rule(self, cost: Cost) -> bool:
        late, short = cost.late > 0, cost.shortfall > self.shortfall_outside
        return (late and self._policy.deadlines == "hard") or (short and self._policy.forecast == "hard")

    def audit(self, vehicle: Vehicle, visits: list[Visit]) -> Audit:
        self._check_moves(vehicle, visits)
        dropoffs = self._check_actions(vehicle, visits)
        last_tick = max(self._end, visits[-1].arrive) if len(visits) > 1 else self._end
        timeline = stretches(visits, last_tick)
        if vehicle.max_fuel is not None and timeline:
            self._check_fuel(vehicle, visits, timeline)
        away = sum(part.last - part.first + 1 for part in timeline if part.node not in self._travel.stores)
        cells = [
            (part.node, time)
            for part in timeline
            if part.node is not None and part.node in self._cell_times
            for time in self._cell_times[part.node]
            if part.first <= time <= min(part.last, self._end)
        ]
        moving = sum(following.arrive - (visit.depart or 0) for visit, following in pairwise(visits))
        promised = [self._commitments[name] for name in dropoffs if name in self._commitments]
        broken = sum(commitment.cost for commitment in promised if commitment.vehicle != vehicle.id)
        return Audit(away, moving, broken, dropoffs, cells)

    def _check_moves(self, vehicle: Vehicle, visits: list[Visit]) -> None:
        name, first, last = vehicle.id, visits[0], visits[-1]
        start = vehicle.first_tick(self._problem.now)
        _need(
            (first.node, first.arrive) == (vehicle.at, start), f"{name} starts in the wrong place or on the wrong tick"
        )
        _need(last.depart is None and not last.passing, f"{name} does not stay at its last visit")
        _need(
            len(visits) == 1 or last.arrive <= self._end or self._policy.round_trips, f"{name} moves after the horizon"
        )
        speed, by_leg = vehicle.speed_factor, self._travel.rounds_by_leg(vehicle.speed_factor)
        left_at, driven, credit = start, 0.0, vehicle.head_start if by_leg else 0
        for visit, following in pairwise(visits):
            if visit.depart is None or visit.depart < max(visit.arrive, vehicle.busy_until or visit.arrive):
                raise IllegalPlanError(f"{name} leaves {visit.node} at a wrong time")
            if visit.passing:
                _need(
                    by_leg and visit.depart == visit.arrive and not visit.actions,
                    f"{name} stops in passing",
                )
            else:
                left_at, driven, credit = visit.depart, 0.0, credit if visit is first else 0
            try:
                step = self._travel.step(visit.node, following.node)
            except ValueError:
                step = None
            if step is None:
                raise IllegalPlanError(f"{name} has no way from {visit.node} to {following.node}")
            driven += step
            soonest = math.ceil(driven / speed - credit - self._travel.slack(speed))
            on_time = soonest <= following.arrive - left_at <= self._travel.leg_ticks(driven, speed)
            _need(on_time, f"{name} cannot reach {following.node} at {following.arrive}")

    def _check_actions(self, vehicle: Vehicle, visits: list[Visit]) -> dict[str, int]:
        service, cargo = self._policy.service, _Cargo(set(vehicle.carrying))
        delivered = {action.order for visit in visits for action in visit.actions if action.kind == "dropoff"}
        for visit in visits:
            clock = arrived = visit.arrive
            if visit is visits[0] and vehicle.arrived is not None:
                arrived = min(arrived, vehicle.arrived)
            cargo.loaded_here = set(cargo.aboard) if visit is visits[0] and vehicle.loading else set()
            for action in visit.actions:
                what = f"the {action.kind} of {action.order}"
                _need(action.order in self._orders, f"{action.order} is no order of this problem")
                _need(action.time >= max(clock, arrived + service.before(action.kind)), f"{what} is too early")
                _need(
                    visit.depart is None or action.time + service.after(action.kind) <= visit.depart,
                    f"{what} is too late",
                )
                _need(action.time <= self._end, f"{what} is after the horizon")
                clock = action.time
                if action.kind == "pickup":
                    _need(action.order in delivered, f"{vehicle.id} never delivers {action.order}")
                    _need(
                        self._policy.mix_stores or cargo.aboard & delivered <= cargo.loaded_here, f"{what} mixes stores"
                    )
                    self._pick_up(vehicle, visit, action, cargo)
                else:
                    at_customer = visit.node == self._orders[action.order].customer
                    _need(action.order in cargo.aboard and at_customer, f"{what} cannot happen at {visit.node}")
                    cargo.aboard.remove(action.order)
                    cargo.dropoffs[action.order] = action.time
        return cargo.dropoffs

    def _pick_up(self, vehicle: Vehicle, visit: Visit, action: Action, cargo: _Cargo) -> None:
        name, order = action.order, self._orders[action.order]
        _need(
            visit.node == order.store and action.time >= order.ready, f"{name} is not at {visit.node} at {action.time}"
        )
        _need(
            not (name in self._carried or name in cargo.aboard or name in cargo.dropoffs), f"{name} is picked up twice"
        )
        on_shift = vehicle.available_until is None or action.time <= vehicle.available_until
        _need(on_shift, f"{vehicle.id} picks up {name} after its shift")
        cargo.aboard.add(name)
        cargo.loaded_here.add(name)
        load = sum(self._orders[other].size for other in cargo.aboard)
        _need(vehicle.can_hold(load), f"{vehicle.id} is overloaded at {action.time}")

    @cached_property
    def _home_times(self) -> dict[str, float]:
        starts = [vehicle.at for vehicle in self._problem.vehicles]
        return dict(zip(starts, self._travel.nearest_stores(starts)[1].tolist(), strict=True))

    def _ticks(self, vehicle: Vehicle, time: float) -> float:
        return self._travel.leg_ticks(time, vehicle.speed_factor) if math.isfinite(time) else time

    def _check_fuel(self, vehicle: Vehicle, visits: list[Visit], timeline: list[Stretch]) -> None:
        policy, stores, start = self._policy, self._travel.stores, visits[0].arrive
        needed = max((vehicle.busy_until or start) - start, 0) + max(
            self._ticks(vehicle, self._home_times[vehicle.at]) - 1, 0
        )
        spare = (vehicle.fuel_left or 0) - (0 if vehicle.at in stores else needed)
        stranded = vehicle.id in self._stranded
        _need(not stranded or spare < 0, f"{vehicle.id} is not stranded")
        # The reserve is there to be used by a vehicle that cannot reach a store without it.
        waived = spare < policy.fuel_reserve and vehicle.at not in stores
        fuel = 0
        for part, fuel in fuel_levels(vehicle, timeline, stores):
            is_last = part is timeline[-1]
            if part.node in stores or part.last == start or (stranded and is_last):
                waived &= part.node not in stores or part.last == start
                continue
            before_last = fuel + is_last if part.last > part.first or not is_last else policy.fuel_reserve
            enough = before_last >= policy.fuel_reserve and (not is_last or fuel >= policy.final_fuel_reserve)
            _need(fuel >= 0 and (enough or waived), f"{vehicle.id} has fuel {fuel} at {part.last}")
        if (policy.safe_return or policy.round_trips) and not stranded and visits[-1].node not in stores:
            way_home = self._ticks(vehicle, self._travel.nearest_stores([visits[-1].node])[1][0])
            _need(
                fuel - (way_home - 1) >= (0 if waived else policy.fuel_reserve),
                f"{vehicle.id} cannot return to a store",
            )
