"""How a zone's solve requests are put to the planner. Replay and the live workers both come through here."""

from lastleg.model.plan import Plan
from lastleg.model.zone import Zone
from lastleg.online.replanning.late_departure import ticks_in_hand
from lastleg.online.replanning.problem import SolveRequest
from lastleg.planning.budget import Budget
from lastleg.planning.column_generation.splitting import SolverGroup
from lastleg.planning.planner import PlannerOptions, plan_routes
from lastleg.planning.warmup import warm_up

_QUICK_SECONDS = 0.2
_USUAL_PARTS = 8
# Smaller parts lose more at their borders than they gain in speed.
_ORDERS_A_PART, _VEHICLES_A_PART = 75, 10


def time_limit(zone: Zone) -> float:
    """On an event clock the limit is loose, so that a busy machine still gets the same plan from the same effort."""
    return zone.solving.seconds if zone.clock.mode == "wall" else 3 * zone.solving.seconds + 1.5


def parts_for(zone: Zone, request: SolveRequest, free_solvers: int) -> int:
    """On an event clock an update is split only on request, since the plan then depends on the number of solvers."""
    wanted = zone.solving.parts or (_USUAL_PARTS if zone.clock.mode == "wall" else 1)
    problem = request.problem
    return max(
        min(wanted, free_solvers, len(problem.orders) // _ORDERS_A_PART, len(problem.vehicles) // _VEHICLES_A_PART), 1
    )


def solve_request(zone: Zone, request: SolveRequest, group: SolverGroup | None = None) -> Plan:
    warm_up()
    budget = Budget(time_limit(zone), effort=None if zone.clock.mode == "wall" else zone.solving.seconds)
    return plan_routes(request.problem, budget, _options(zone, request, group=group))


def fallback_plan(zone: Zone, request: SolveRequest) -> Plan:
    """For when no solver has answered. It uses neither HiGHS nor Pyomo."""
    warm_up()
    return plan_routes(request.problem, Budget(_QUICK_SECONDS), _options(zone, request, quick=True))


def _options(
    zone: Zone, request: SolveRequest, quick: bool = False, group: SolverGroup | None = None
) -> PlannerOptions:
    return PlannerOptions(current=request.current, online=True, in_hand=ticks_in_hand(zone), quick=quick, group=group)
