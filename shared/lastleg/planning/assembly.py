"""Puts a plan together from its routes, claiming no more than was proven."""

from lastleg.model.plan import Plan, Route, plain_number
from lastleg.model.problem import Problem
from lastleg.planning.budget import Budget
from lastleg.planning.construction.exclusions import Exclusions
from lastleg.planning.verification.verifier import Verifier


def assemble(
    problem: Problem, routes: list[Route], exclusions: Exclusions, end: int, bound: float | str, budget: Budget
) -> Plan:
    """`bound` is on the cost of the ticks up to `end`, in cost units, or else the code for why there is none."""
    deferred = [entry for _, entry in sorted(exclusions.deferred.items())]
    stranded = [entry for _, entry in sorted(exclusions.stranded.items())]
    extended_to = end if end > problem.end else None
    verifier = Verifier(problem, extended_to, [entry.vehicle for entry in stranded])
    cost = verifier.check({route.vehicle: route.visits for route in routes}, [entry.order for entry in deferred])
    put_off_past_due = problem.policy.deadlines == "hard" and any(
        entry.retry_at is not None and problem.orders[number].lateness(end + 1)
        for number, entry in exclusions.deferred.items()
    )
    plan = Plan(
        status="feasible", cost=cost, routes=routes, deferred=deferred, stranded=stranded, extended_to=extended_to
    )
    claims: dict[str, object] = {"breaches": verifier.breaches}
    if put_off_past_due or verifier.breaks_hard_rule(cost):
        claims.update(status="infeasible", no_bound="infeasible")
    elif isinstance(bound, str):
        claims["no_bound"] = bound
    else:
        bound = max(bound, 0) * problem.cost_unit + problem.policy.weights.shortfall * verifier.shortfall_outside
        proven = bound >= cost.total - 1e-4 * problem.cost_unit
        claims.update({"status": "optimal", "bound": cost.total} if proven else {"bound": plain_number(bound)})
    return plan.model_copy(update={**claims, "seconds": budget.elapsed})
