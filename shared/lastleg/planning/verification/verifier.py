"""Checks a whole plan, and adds up its cost."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple, Self

from lastleg.model.order import Order
from lastleg.model.plan import Breach, Cost, Plan, Visit, plain_number
from lastleg.model.problem import Problem, loading_places, travel_for
from lastleg.model.timeline.energy import stretches
from lastleg.model.vehicle import Vehicle
from lastleg.planning.verification.fuel import FuelCheck
from lastleg.planning.verification.moves import check_moves
from lastleg.planning.verification.need import need
from lastleg.planning.verification.running import check_running
from lastleg.planning.verification.work import WorkCheck


class Audit(NamedTuple):
    """What one legal route adds to the cost."""

    away: int
    travel: int
    commitment: float
    fixed: float
    running: float
    pickups: dict[str, int]
    dropoffs: dict[str, int]
    cells: list[tuple[str, int]]
    breaches: list[Breach]


def vehicle_standing(problem: Problem, vehicle: Vehicle) -> list[Visit]:
    return [Visit(node=vehicle.at, arrive=vehicle.first_tick(problem.now), depart=None)]


def verify(problem: Problem, plan: Plan) -> Cost:
    """Returns the plan's cost. Raises `IllegalPlanError` if it breaks a rule or states another cost."""
    verifier = Verifier.of(problem, plan)
    cost = verifier.check({route.vehicle: route.visits for route in plan.routes}, [d.order for d in plan.deferred])
    need(len(plan.routes) == len(problem.vehicles), "a vehicle has two routes")
    unstated = {"travel": cost.travel} if plan.cost.travel is None else {}
    same_terms = plan.cost.model_copy(update={"total": cost.total, **unstated}) == cost
    noise = 1e-6 * min(problem.cost_unit, 1) + 1e-9 * abs(cost.total)
    same_total = abs(plan.cost.total - cost.total) <= noise
    need(same_terms and same_total, f"the stated cost is {plan.cost}, the real one {cost}")
    need(plan.bound is None or plan.bound <= cost.total + noise, "the bound is above the plan's own cost")
    for breach in verifier.breaches:
        need(breach in plan.breaches, f"{breach.order or breach.vehicle} breaks its {breach.rule}, and is not marked")
    need(len(plan.breaches) == len(verifier.breaches), "a rule is marked as broken, but is kept")
    need(
        plan.status == "infeasible" or not verifier.breaks_hard_rule(cost),
        "a hard deadline, forecast or rule is missed",
    )
    return cost


class Verifier:
    def __init__(self, problem: Problem, extended_to: int | None = None, stranded: Iterable[str] = ()) -> None:
        self._problem, self._policy, self._travel = problem, problem.policy, travel_for(problem)
        self._loads_at = loading_places(problem)
        self._end, self._stranded = max(problem.end, extended_to or problem.end), set(stranded)
        self._orders = {order.id: order for order in problem.orders}
        self._by_service_type: dict[str | None, dict[str, Order]] = {None: self._orders}
        self._carried = {name for vehicle in problem.vehicles for name in vehicle.carrying}
        self._commitments = {commitment.order: commitment for commitment in problem.commitments}
        self._fuel, self._cell_times = FuelCheck(problem, self._travel), defaultdict(list)
        self.breaches: list[Breach] = []
        """Of the plan that was last checked."""
        self.halted: set[str] = set()
        """The vehicles for which no route was accepted. They stand, whatever that does to their fuel and breaks."""
        for cell in problem.forecast:
            self._cell_times[cell.store].append(cell.time)

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> Self:
        verifier = cls(problem, plan.extended_to, [entry.vehicle for entry in plan.stranded])
        verifier.halted = {entry.vehicle for entry in plan.dropped if entry.halted}
        return verifier

    def check(self, routes: dict[str, list[Visit]], deferred: list[str]) -> Cost:
        need(routes.keys() == {vehicle.id for vehicle in self._problem.vehicles}, "not one route a vehicle")
        return self.check_together([self.audit(v, routes[v.id]) for v in self._problem.vehicles], deferred)

    def check_together(self, audits: list[Audit], deferred: list[str]) -> Cost:
        outcomes = Counter([*deferred, *(name for audit in audits for name in audit.dropoffs)])
        for name in sorted(
            n for n in outcomes.keys() | self._orders.keys() if n not in self._orders or outcomes[n] != 1
        ):
            need(name in self._orders, f"{name} is no order of this problem")
            need(outcomes[name] == 1, f"{name} is {'doubled' if outcomes[name] else 'lost'}")
        self.breaches = [breach for audit in audits for breach in audit.breaches]
        return self.cost(audits)

    def cost(self, audits: list[Audit]) -> Cost:
        served = [(self._orders[name], time) for audit in audits for name, time in audit.dropoffs.items()]
        present = Counter(cell for audit in audits for cell in audit.cells)
        terms = {
            "away": sum(audit.away for audit in audits),
            "late": sum(order.lateness(time) for order, time in served),
            "shortfall": sum(max(0, cell.vehicles - present[cell.store, cell.time]) for cell in self._problem.forecast),
            "wait": sum(time - order.waiting_since for order, time in served),
            "travel": sum(audit.travel for audit in audits),
        }
        commitment, fixed = sum(audit.commitment for audit in audits), sum(audit.fixed for audit in audits)
        prices = {"commitment": commitment, "fixed": fixed, "running": sum(audit.running for audit in audits)}
        prices["total"] = sum(prices.values()) + sum(weight * terms[name] for name, weight in self._policy.weights)
        return Cost.model_validate(terms | {name: plain_number(price) for name, price in prices.items()})

    @property
    def shortfall_outside(self) -> int:
        """Of the cells on ticks that the plan does not cover. No plan can meet them."""
        return sum(cell.vehicles for cell in self._problem.forecast if not self._problem.now <= cell.time <= self._end)

    def breaks_hard_rule(self, cost: Cost) -> bool:
        late = cost.late > 0 and self._policy.deadlines == "hard"
        short = cost.shortfall > self.shortfall_outside and self._policy.forecast == "hard"
        return late or short or bool(self.breaches or self.halted)

    def audit(self, vehicle: Vehicle, visits: list[Visit]) -> Audit:
        if vehicle.id in self.halted:
            need(visits == vehicle_standing(self._problem, vehicle), f"{vehicle.id} is halted, but does not stand")
            return Audit(0, 0, 0, 0, 0, {}, {}, [], [])
        last_move = math.inf if self._policy.round_trips or vehicle.has_an_end else self._end
        check_moves(self._problem, self._travel, vehicle, visits, last_move)
        work = WorkCheck(self._problem, self._orders_for(vehicle), self._carried, self._loads_at, vehicle)
        work.walk(visits, self._end)
        if vehicle.has_an_end:
            self._check_end(vehicle, visits, work)
        last_tick = max(self._end, visits[-1].arrive) if len(visits) > 1 else self._end
        if visits[-1].node == vehicle.end and vehicle.end not in self._travel.roles.parking:
            last_tick = work.finished - 1  # from then on it is off duty
        timeline = stretches(visits, last_tick)
        if timeline:
            self._fuel.check(vehicle, visits, timeline, vehicle.id in self._stranded)
        away = sum(part.last - part.first + 1 for part in timeline if part.node not in self._travel.roles.parking)
        cells = [
            (part.node, time)
            for part in timeline
            if part.node is not None and part.node in self._cell_times
            for time in self._cell_times[part.node]
            if part.first <= time <= min(part.last, self._end)
        ]
        moving, running = check_running(self._problem, self._travel, vehicle, visits, work)
        promised = [self._commitments[name] for name in work.dropoffs if name in self._commitments]
        broken = sum(commitment.cost for commitment in promised if commitment.vehicle != vehicle.id)
        fixed = vehicle.fixed_cost * bool(work.dropoffs)
        return Audit(away, moving, broken, fixed, running, work.pickups, work.dropoffs, cells, work.breaches)

    def _orders_for(self, vehicle: Vehicle) -> dict[str, Order]:
        if (kind := vehicle.service_type) not in self._by_service_type:
            self._by_service_type[kind] = {name: order.served_by(kind) for name, order in self._orders.items()}
        return self._by_service_type[kind]

    def _check_end(self, vehicle: Vehicle, visits: list[Visit], work: WorkCheck) -> None:
        last = visits[-1].node
        if vehicle.end is None:
            ways, parking = self._travel.ways(vehicle.travel_profile, work.finished), self._travel.roles.parking
            is_there = last in parking or ways.nearest([last], parking)[0] == [None]
        else:
            is_there = last == vehicle.end
        if not is_there:
            work.note_vehicles_breach("end_by" if vehicle.end is None else "end")
        elif vehicle.end_by is not None and work.finished > vehicle.end_by and (len(visits) > 1 or visits[0].actions):
            work.note_vehicles_breach("end_by")
