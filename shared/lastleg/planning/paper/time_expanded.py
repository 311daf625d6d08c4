"""Solves a problem with the paper's own formulation: the reference and the baseline."""

import math
from typing import Any

from lastleg.errors import InputError
from lastleg.model.order import Order
from lastleg.model.plan import Action, Plan, Route, Visit
from lastleg.model.policy import Service
from lastleg.model.problem import Problem
from lastleg.planning import calibration
from lastleg.planning.assembly import assemble
from lastleg.planning.budget import Budget
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.highs import solve_milp
from lastleg.planning.instance.cost_units import cost_grain, in_cost_units
from lastleg.planning.paper.milp import PaperMilp
from lastleg.planning.planner import PlannerOptions, plan_routes

_MOST_VARIABLES = 1_000_000
# The fields that the paper models, that mean nothing to a plan, or that are judged one by one below. Any other is left
# out of a dump while it holds its default.
_KNOWN = {
    "orders": {"id", "store", "customer", "ready", "due", "placed", "size", "picked_up"}
    | {"store_name", "customer_name", "note"},
    "vehicles": {"id", "name", "at", "fuel", "max_fuel", "capacity", "carrying", "speed_factor", "skills"}
    | {"available_from", "available_until", "arrived", "busy_until", "loading", "head_start"},
}


def plan_time_expanded(problem: Problem, budget: Budget) -> Plan:
    """Where the MILP has no plan to show in time, a quick insertion plan stands in. The MILP never starts from it."""
    variables, scaled = _refuse_additions(problem), in_cost_units(problem)
    quick, exclusions = (
        plan_routes(problem, Budget(budget.seconds_left), PlannerOptions(quick=True)),
        Exclusions(problem),
    )
    numbers = {order.id: number for number, order in enumerate(problem.orders)}
    exclusions.deferred = {numbers[entry.order]: entry for entry in quick.deferred if entry.retry_at is None}
    if not problem.vehicles or 2 * calibration.TIME_EXPANDED_VARIABLE * variables > budget.seconds_left:
        return quick
    served, grain = [o for n, o in enumerate(problem.orders) if n not in exclusions.deferred], cost_grain(scaled)
    result = solve_milp(lambda: PaperMilp(scaled, served).model, lambda: budget.seconds_left, {}, grain)
    if result.is_infeasible:
        if "hard" not in (problem.policy.deadlines, problem.policy.forecast):
            raise InputError(
                "method: the paper's Problem 1 has no solution here, and time-expanded does not model deferred orders, "
                "a longer horizon or stranded vehicles; use the routes method"
            )
        claims = {"status": "infeasible", "bound": None, "no_bound": "infeasible"}
        return quick.model_copy(update={**claims, "seconds": budget.elapsed})
    if not result.has_solution:
        return quick.model_copy(update={"seconds": budget.elapsed})
    bound = grain * math.ceil(result.bound / grain - 1e-4) if result.bound is not None and grain else result.bound
    routes = [_route(result.model, problem, served, vehicle.id) for vehicle in problem.vehicles]
    return assemble(problem, routes, exclusions, problem.end, "out_of_time" if bound is None else bound, budget)


def _refuse_additions(problem: Problem) -> int:
    """Returns the number of variables."""
    network, policy, fleet, now = problem.network, problem.policy, problem.vehicles, problem.now
    additions = {
        "network.speed: open space": network.speed is not None,
        "network.matrix: a matrix": network.matrix is not None,
        "network.streets: street maps": network.streets,
        "network.edges: edges of more than one tick": any(edge.ticks != 1 for edge in network.edges or []),
        "roads: closed or slowed roads": problem.roads,
        "policy.weights.travel: a cost of moving": policy.weights.travel > 0,
        "addresses: pickups that are no stores": problem.addresses,
        "commitments: commitments": problem.commitments,
        "vehicles.speed_factor: speeds of their own": any(vehicle.speed_factor != 1 for vehicle in fleet),
        "policy.service: service time": policy.service != Service(),
        "policy.mix_stores: single-store loads": not policy.mix_stores,
        "policy.round_trips: trips past the horizon": policy.round_trips,
        "policy.detours: a ban on detours": policy.detours is False,
        "vehicles.available_from: shifts": any(v.first_tick(now) > now or (v.busy_until or now) > now for v in fleet),
        "vehicles.available_until: shifts": any(
            v.available_until is not None and v.available_until < problem.end for v in fleet
        ),
        "orders: pickup and drop-off at one place": any(order.store == order.customer for order in problem.orders),
    }
    for kind, known in _KNOWN.items():
        others = (name for item in getattr(problem, kind) for name in item.model_dump(exclude=known))
        additions |= {f"{kind}.{name}: this rule": True for name in others}
    loads = [*(order.size for order in problem.orders), *(vehicle.capacity for vehicle in fleet)]
    additions["orders.size: loads in units"] = any(isinstance(load, dict) for load in loads)
    if found := [addition.split(": ") for addition, present in additions.items() if present]:
        raise InputError("; ".join(f"{field}: time-expanded does not model {what}" for field, what in found))
    variables = len(fleet) * (policy.horizon + 1) * (len(network.nodes) + 2 * len(problem.orders))
    if variables > _MOST_VARIABLES:
        raise InputError(
            f"method: time-expanded would need {variables:,} variables, and the limit is {_MOST_VARIABLES:,}"
        )
    return variables


def _route(model: Any, problem: Problem, served: list[Order], vehicle: str) -> Route:
    nodes, stays = [node.id for node in problem.network.nodes], list[dict[str, Any]]()
    for tick in range(problem.now, problem.end + 1):
        node = max(nodes, key=lambda node: model.p[vehicle, node, tick].value)
        if not stays or stays[-1]["node"] != node:
            stays.append({"node": node, "arrive": tick, "actions": []})
        stays[-1]["depart"] = tick
        # Drop-offs come first, since they make room.
        for kind, variables in (("dropoff", model.z_deli), ("pickup", model.z_pick)):
            done = [order for order in served if variables[vehicle, order.id, tick].value > 0.5]
            stays[-1]["actions"] += [Action.model_validate({"kind": kind, "order": o.id, "time": tick}) for o in done]
    stays[-1]["depart"] = None
    return Route(vehicle=vehicle, visits=[Visit(**stay) for stay in stays])
