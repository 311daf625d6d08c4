"""The `routes` method from problem to plan: encode, construct, generate columns, decode."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lastleg import collector
from lastleg.model.plan import Action, Plan, Route
from lastleg.model.problem import Problem
from lastleg.planning import calibration
from lastleg.planning.assembly import assemble
from lastleg.planning.budget import Budget
from lastleg.planning.column_generation.algorithm import ColumnGeneration
from lastleg.planning.column_generation.splitting import SolverGroup
from lastleg.planning.construction.eligibility import binding_rules, limits_of
from lastleg.planning.construction.initial_solution import build_initial_solution
from lastleg.planning.instance.decoding import decode_route
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import NEVER
from lastleg.planning.routes.late_pickups import pick_up_late
from lastleg.planning.routes.tie_breaking import deliver_sooner

_TIE_BREAK_SHARE = 0.05


@dataclass(frozen=True)
class PlannerOptions:
    seed: int = 0
    current: Mapping[str, list[Action]] = field(default_factory=dict)
    """What each vehicle is on its way to do. The search starts from this."""
    online: bool = False
    """Whether more updates will follow. Then it matters when an order is served, beyond what this one plan costs."""
    in_hand: int = 0
    """The ticks by which a pickup for a later slot comes sooner than it must."""
    quick: bool = False
    """Stop at the first plan, found by insertion."""
    group: SolverGroup | None = None
    """The other solvers at work on the same problem. Only the plan of part 0 takes in what all have found."""


def _seconds_to_finish(encoding: Encoding) -> float:
    orders, map_index = encoding.instance.orders, encoding.places.travel.map_index
    trips = encoding.instance.trip_ticks(orders)
    visits = 2 * float(trips[trips < NEVER].sum()) / map_index.typical_edge_ticks if map_index.is_graph else 0
    return (
        calibration.FINISH_AN_ITEM * (len(orders) + len(encoding.instance.vehicles))
        + calibration.FINISH_A_VISIT * visits
    )


def _given_start(problem: Problem) -> dict[str, list[Action]]:
    """An order's last mention is its drop-off."""
    routes = {}
    for vehicle, names in (problem.start_from or {}).items():
        last = {name: number for number, name in enumerate(names)}
        routes[vehicle] = [
            Action(kind="dropoff" if last[name] == number else "pickup", order=name, time=problem.now)
            for number, name in enumerate(names)
        ]
    return routes


@collector.paused()  # a collection would come out of the time limit
def plan_routes(problem: Problem, budget: Budget, options: PlannerOptions) -> Plan:
    encoding = Encoding(problem, budget, online=options.online)
    budget.set_aside(_seconds_to_finish(encoding))
    # Where waiting has a weight, sooner is cheaper anyway.
    has_ties = bool(problem.vehicles and (encoding.instance.orders["wait"] == 0).any())
    breaks_ties = options.online and not options.quick and has_ties
    budget.set_aside(_TIE_BREAK_SHARE * budget.total * breaks_ties)
    initial = build_initial_solution(encoding, budget, options.seed, options.current or _given_start(problem))
    generation = ColumnGeneration(encoding, initial, budget, options.group)
    if not options.quick:
        generation.run()
    crowded_out = np.flatnonzero(initial.pool.shortage(generation.columns)[: len(problem.orders)]).tolist()
    steps = [initial.pool.steps(column) for column in generation.columns]
    fleet_rules = binding_rules(encoding, steps) if crowded_out else []
    fleet_rules += ["others' priority"] * any(order.priority for order in problem.orders)
    for order in crowded_out:
        initial.exclusions.crowded_out(order, limits_of(problem.orders[order]) + fleet_rules)
    if breaks_ties:
        steps = deliver_sooner(initial.pool, generation.columns, budget.part(_TIE_BREAK_SHARE))
    if options.online and any(order.dropoff_windows for order in problem.orders):
        steps = [pick_up_late(problem, initial.search, *route, options.in_hand) for route in enumerate(steps)]
    routes = [decode_route(encoding, vehicle, route) for vehicle, route in enumerate(steps)]
    # With orders crowded out, the bound is on their penalties too, and says little of the cost.
    no_bound = "crowded_out" if crowded_out else encoding.no_bound
    bound = no_bound or (generation.bound if math.isfinite(generation.bound) else "out_of_time")

    def spare_route(vehicle: int) -> Route:
        return decode_route(encoding, vehicle, initial.pool.steps(initial.first_columns[vehicle]))

    return assemble(problem, routes, initial.exclusions, problem.now + encoding.end, bound, budget, spare_route)
