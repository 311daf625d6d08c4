"""The MILP that chooses the routes: one a vehicle, each order served once or deferred, each cell met or short."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.highs import solve_milp
from lastleg.planning.kernels.layout import Array
from lastleg.planning.pyomo_parts import (
    ConcreteModel,
    ConstraintList,
    LinearExpression,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Var,
)
from lastleg.planning.routes.pool import RoutePool

# On set partitioning with a start at hand, presolve and the costly heuristics take more time than they save.
_OPTIONS = {
    "presolve": "off",
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class Selection(NamedTuple):
    columns: list[int]
    """One for each vehicle, in the fleet's order."""
    proven: bool
    """Whether no better choice exists among the columns offered."""


def affordable_columns(seconds: float) -> int:
    return int((seconds - calibration.MILP_SOLVE) / calibration.MILP_COLUMN)


def choose(
    pool: RoutePool, offered: Array, incumbent: list[int], grain: float, budget: Budget, share: float
) -> Selection:
    columns = np.union1d(offered, incumbent).astype(np.int64)
    nodes = int(budget.left(share) / calibration.MILP_NODE) + 1
    result = solve_milp(
        lambda: _build(pool, columns, Counter(incumbent)),
        lambda: budget.seconds_left,
        {**_OPTIONS, "mip_max_nodes": nodes},
        grain,
    )
    branching = calibration.MILP_NODE * max(result.nodes - 1, 0)
    budget.charge(calibration.MILP_SOLVE + calibration.MILP_COLUMN * len(columns) + branching)
    if not result.has_solution:
        return Selection(incumbent, proven=False)
    chosen = np.repeat(columns, [round(route.value) for route in result.model.route.values()])
    return Selection(pool.assign(chosen.tolist(), incumbent), result.is_optimal)


def _build(pool: RoutePool, columns: Array, incumbent: Counter[int]) -> Any:
    needs, penalties = pool.needs.tolist(), pool.penalties.tolist()
    soft_rows = [row for row in range(pool.vehicles, len(needs)) if needs[row]]
    model = ConcreteModel()
    model.route = Var(range(len(columns)), domain=NonNegativeIntegers)
    model.short = Var(soft_rows, domain=NonNegativeReals)  # an order deferred, or vehicles missing from a cell
    routes = list(model.route.values())

    members: list[list[Any]] = [[] for _ in needs]
    starts, rows = (array.tolist() for array in pool.matrix(columns))
    for position, (column, route) in enumerate(zip(columns.tolist(), routes, strict=True)):
        own_rows = rows[starts[position] : starts[position + 1]]
        route.set_value(incumbent[column], skip_validation=True)
        route.setub(min(needs[row] if row < pool.first_cell else pool.vehicles for row in own_rows))
        for row in own_rows:
            members[row].append(route)

    model.rows = ConstraintList()
    for row in range(pool.vehicles):
        if needs[row]:
            model.rows.add(LinearExpression(members[row]) == needs[row])
    for row in soft_rows:
        supply = LinearExpression([*members[row], model.short[row]])
        model.rows.add(supply == 1 if row < pool.first_cell else supply >= needs[row])
    model.cost = Objective(
        expr=LinearExpression(
            linear_coefs=pool.columns["cost"][columns].tolist() + [penalties[row - pool.vehicles] for row in soft_rows],
            linear_vars=routes + list(model.short.values()),
        )
    )
    return model
