"""Runs HiGHS, on a Pyomo model or directly.

Pyomo's own interface to HiGHS swaps the process's stdout for each solve, which deadlocks two threads and swallows what
others print. So Pyomo only compiles the model to matrices, and those are handed over here.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from lastleg.planning.pyomo_parts import BoundType, LinearStandardFormCompiler, StandardFormFormat

_PYOMO = threading.Lock()  # it keeps a stack of its pauses of the garbage collector, for the whole process
_thread = threading.local()
_NO_SOLUTION = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)


class MilpResult(NamedTuple):
    model: Any
    """Its variables hold the solution, if there is one."""
    has_solution: bool
    is_optimal: bool
    is_infeasible: bool
    bound: float | None
    nodes: int


def new_solver(**options: Any) -> Any:
    """With one thread: workers scale by processes, and a forked child of a threaded solver hangs."""
    if not hasattr(_thread, "has_scheduler"):
        # HiGHS fixes its thread count at a thread's first solve, and then fails any solve that asks for another.
        highspy.Highs.resetGlobalScheduler(True)
        _thread.has_scheduler = True
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        if solver.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {option} = {value}")
    return solver


def solve_milp(
    build: Callable[[], Any], seconds_left: Callable[[], float], options: dict[str, Any], grain: float
) -> MilpResult:
    """Minimises the model that `build` makes. Integer variables that have a value give the start.

    Every cost is a multiple of `grain`, so a smaller gap is a proof.
    """
    with _PYOMO:
        model = build()
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    solver = new_solver(mip_rel_gap=0.0, mip_abs_gap=max(0.99 * grain, 1e-6), **options)
    solver.passModel(_as_lp(form))
    start = {n: var.value for n, var in enumerate(form.columns) if var.value is not None and var.is_integer()}
    if start:
        solver.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
    solver.setOptionValue("time_limit", max(seconds_left(), 1e-3))
    solver.run()
    status, info = solver.getModelStatus(), solver.getInfo()
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    for variable, value in zip(form.columns, solver.getSolution().col_value, strict=True) if has_solution else ():
        variable.set_value(value, skip_validation=True)
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    return MilpResult(model, has_solution, is_optimal, status in _NO_SOLUTION, bound, info.mip_node_count)


def _as_lp(form: Any) -> Any:
    lp, matrix, kinds = highspy.HighsLp(), form.A.tocsc(), np.array([kind for _, kind in form.rows])
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    lp.col_lower_, lp.col_upper_ = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
    lp.row_lower_ = np.where(kinds == BoundType.UPPER, -np.inf, form.rhs)
    lp.row_upper_ = np.where(kinds == BoundType.LOWER, np.inf, form.rhs)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    types = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp.integrality_ = [types[variable.is_integer()] for variable in form.columns]
    return lp
