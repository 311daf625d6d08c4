"""The route method from problem to plan."""

import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from lastleg.model.plan import Action, Plan
from lastleg.model.problem import Problem
from lastleg.planning.assembly import assemble
from lastleg.planning.budget import Budget
from lastleg.planning.encoding import Encoding
from lastleg.planning.kernels.records import NEVER
from lastleg.planning.opening import open_plan
from lastleg.planning.route_method import RouteMethod
from lastleg.planning.splitting import Split, Team
from lastleg.planning.visits import decode_route

# Writing a plan and verifying it
_SECONDS_AN_ITEM, _SECONDS_A_VISIT = 45e-6, 14e-6


@dataclass(frozen=True)
class Approach:
    seed: int = 0
    current: Mapping[str, list[Action]] = field(default_factory=dict)
    """What each vehicle is on its way to do. The search starts from this."""
    online: bool = False
    """Whether more updates will follow, in which a long overdue order could be put off again and again."""
    quick: bool = False
    """Stop at the first plan, found by insertion."""
    team: Team | None = None
    """The other solvers at work on the same problem. Only the plan of part 0 takes in what all have found."""


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A full garbage collection takes 100 ms with numba and Pyomo loaded, and would come out of the time limit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _seconds_to_finish(encoding: Encoding) -> float:
    orders, map_index = encoding.instance.orders, encoding.places.travel.map_index
    trips = encoding.instance.hops[orders["store"], orders["customer"]]
    visits = 2 * float(trips[trips < NEVER].sum()) / map_index.typical_edge_ticks if map_index.edges else 0
    return _SECONDS_AN_ITEM * (len(orders) + len(encoding.instance.vehicles)) + _SECONDS_A_VISIT * visits


@_collector_paused()
def plan_routes(problem: Problem, budget: Budget, approach: Approach) -> Plan:
    encoding = Encoding(problem, budget, hasten_old_orders=approach.online)
    budget.set_aside(_seconds_to_finish(encoding))
    opening = open_plan(encoding, budget, approach.seed, approach.current)
    method = RouteMethod(encoding, opening, budget, Split(approach.team, encoding) if approach.team else None)
    if not approach.quick:
        method.run()
    crowded_out = np.flatnonzero(opening.pool.shortage(method.columns)[: len(problem.orders)]).tolist()
    for order in crowded_out:
        opening.setbacks.crowded_out(order)
    routes = [
        decode_route(encoding, vehicle, opening.pool.steps(column)) for vehicle, column in enumerate(method.columns)
    ]
    # With orders crowded out, the bound is on their penalties too, and says little of the cost.
    bound = method.bound if encoding.exact and not crowded_out and math.isfinite(method.bound) else None
    return assemble(problem, routes, opening.setbacks, problem.now + encoding.end, bound, budget)
