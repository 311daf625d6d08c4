"""The public way to solve one update."""

import math
from typing import Literal

from lastleg.errors import InputError
from lastleg.model.plan import Plan
from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.planner import PlannerOptions, plan_routes
from lastleg.planning.warmup import warm_up


def solve(
    problem: Problem, time_limit: float = 10.0, method: Literal["routes", "time-expanded"] = "routes", *, seed: int = 0
) -> Plan:
    """The best plan found within `time_limit` seconds. It returns sooner with a proof, or with only a few orders.

    The first call in a process loads the compiled kernels, and the first after an install compiles them. The time
    limit starts after that.
    """
    if not isinstance(problem, Problem):
        raise InputError("problem: expected a Problem; make one with Problem.model_validate(data)")
    if not (time_limit > 0 and math.isfinite(time_limit)):
        raise InputError(f"time_limit: must be a positive number of seconds (got {time_limit})")
    if method not in ("routes", "time-expanded"):
        raise InputError(f"method: must be 'routes' or 'time-expanded' (got {method!r})")
    warm_up()
    if method == "time-expanded":
        from lastleg.planning.paper.time_expanded import plan_time_expanded

        return plan_time_expanded(problem, Budget(time_limit))
    return plan_routes(problem, Budget(time_limit), PlannerOptions(seed=seed))
