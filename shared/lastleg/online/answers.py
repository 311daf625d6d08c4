"""How a zone's questions are put to the planner. Replay and the live workers both come through here."""

from lastleg.model.plan import Plan
from lastleg.model.zone import Zone
from lastleg.online.procedure import Question
from lastleg.planning.budget import Budget
from lastleg.planning.planner import Approach, plan_routes
from lastleg.planning.warmup import warm_up

_QUICK_SECONDS = 0.2


def time_limit(zone: Zone) -> float:
    """On an event clock the limit is loose, so that a busy machine still gets the same plan from the same effort."""
    return zone.solving.seconds if zone.clock.mode == "wall" else 3 * zone.solving.seconds + 1.5


def answer(zone: Zone, question: Question) -> Plan:
    warm_up()
    budget = Budget(time_limit(zone), effort=zone.solving.seconds)
    return plan_routes(question.problem, budget, Approach(current=question.current, online=True))


def quick_answer(question: Question) -> Plan:
    """For when no solver has answered. It uses neither HiGHS nor Pyomo."""
    warm_up()
    return plan_routes(
        question.problem, Budget(_QUICK_SECONDS), Approach(current=question.current, online=True, quick=True)
    )
