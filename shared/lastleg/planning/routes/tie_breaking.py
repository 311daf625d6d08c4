"""Among plans of equal cost, finds one that delivers sooner.

The objective is nudged by a cost on every tick until a drop-off. The nudge stays out of the main search, where it
would make proofs far slower: those rest on every cost being a multiple of one grain.
"""

import numpy as np

from lastleg.planning.budget import Budget
from lastleg.planning.kernels.layout import DROPOFF, EPSILON, NONE, Array
from lastleg.planning.routes.local_search import LocalSearch
from lastleg.planning.routes.pool import RoutePool
from lastleg.planning.routes.pricer import Pricer

_NUDGE = 1e-4
_ROUNDS_AN_ORDER = 10


def deliver_sooner(pool: RoutePool, columns: list[int], budget: Budget) -> list[Array]:
    """Each vehicle's steps. They serve the same orders as `columns`, at no more cost."""
    orders = pool.instance.orders.copy()
    orders["wait"] += _NUDGE
    nudged = RoutePool(pool.instance._replace(orders=orders), room=100 * len(orders))
    chosen, steps = pool.columns[columns], [pool.steps(column) for column in columns]
    chosen["first_step"] = np.cumsum(chosen["steps"]) - chosen["steps"]
    chosen["cost"] += [_nudge(orders, route) for route in steps]
    best: list[int] = nudged.absorb(chosen, np.concatenate(steps)).tolist()

    def is_better(other: list[int]) -> bool:
        ours, theirs = (sum(_nudge(orders, nudged.steps(column)) for column in plan) for plan in (best, other))
        no_dearer = nudged.objective(other) - theirs <= nudged.objective(best) - ours + EPSILON
        return no_dearer and theirs < ours and bool((nudged.shortage(other) == nudged.shortage(best)).all())

    search = LocalSearch(nudged)
    search.restart_from(best)
    search.improve(budget, 0.5, _ROUNDS_AN_ORDER * len(orders), cooling=None)
    if NONE not in search.best_columns and is_better(search.best_columns):
        best = search.best_columns
    pricer = Pricer(nudged, budget)
    for vehicle, column in enumerate(best):
        if budget.left() > 0 and (nudged.steps(column)["kind"] == DROPOFF).any():
            other = _soonest_route(pricer, vehicle, column, budget)
            if other not in (NONE, column) and is_better(plan := [*best[:vehicle], other, *best[vehicle + 1 :]]):
                best = plan
    return [nudged.steps(column) for column in best]


def _nudge(orders: Array, steps: Array) -> float:
    dropoffs = steps[steps["kind"] == DROPOFF]
    return _NUDGE * float((dropoffs["time"] - orders["placed"][dropoffs["job"]]).sum())


def _soonest_route(pricer: Pricer, vehicle: int, column: int, budget: Budget) -> int:
    """Pricing, with a dual for just the jobs of this route, also tries the legs that the search passes over."""
    pool = pricer.pool
    cost, jobs = float(pool.columns["cost"][column]), pool.matrix([column])[1][1:]
    duals = np.full(len(pool.needs), -np.inf)
    duals[jobs] = abs(cost) + 1
    pricer.set_duals(duals)
    ceiling = cost - float(duals[jobs].sum()) - _NUDGE / 2
    return pricer.price(vehicle, budget.for_one_call() / 2, ceiling=ceiling).column
