"""The settings that HiGHS is run with, directly or through Pyomo."""

from functools import cache
from typing import Any

import highspy
from pyomo.contrib.solver.solvers.highs import Highs

# One thread: workers scale by processes, and a forked child of a threaded solver hangs.
THREADS = 1


@cache
def claim_scheduler() -> None:
    """HiGHS fixes its thread count at the first solve in a process, and then fails any solve that asks for another."""
    highspy.Highs.resetGlobalScheduler(True)


def solve_milp(model: Any, seconds: float, options: dict[str, Any], absolute_gap: float = 1e-6) -> Any:
    claim_scheduler()
    return Highs().solve(
        model,
        time_limit=max(seconds, 1e-3),
        threads=THREADS,
        rel_gap=0,
        abs_gap=absolute_gap,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        warmstart_discrete_vars=True,
        solver_options={"output_flag": False, **options},
    )
