"""Checks a route against its vehicle's limits on driving, distance and duration, and adds up what running it costs."""

from itertools import pairwise

from lastleg.maps import Travel
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.planning.verification.work import WorkCheck

_LENGTH_TOLERANCE = 1e-6  # as a share: the planner's table of lengths has seven digits


def check_running(
    problem: Problem, travel: Travel, vehicle: Vehicle, visits: list[Visit], work: WorkCheck
) -> tuple[int, float]:
    """Returns its ticks of moving, and its running cost."""
    ways, steps = travel.ways(vehicle.travel_profile, problem.now), list(pairwise(visits))
    moving = sum(following.arrive - (visit.depart or 0) for visit, following in steps)
    metres = sum(ways.step_length(a.node, b.node) for a, b in steps) if vehicle.counts_distance else 0
    tolls = sum(ways.step_toll(a.node, b.node) for a, b in steps) if ways.has_tolls else 0
    duration = _duration(problem, vehicle, visits, work.finished)
    used = {"max_driving": moving, "max_distance": metres / (1 + _LENGTH_TOLERANCE), "max_duration": duration}
    for rule, amount in used.items():
        if (limit := getattr(vehicle, rule)) is not None and amount > limit:
            work.note_vehicles_breach(rule)
    cost = vehicle.cost_per_tick * moving + vehicle.cost_per_km * metres / 1000
    return moving, cost + vehicle.cost_per_service_tick * work.service_ticks + tolls


def _duration(problem: Problem, vehicle: Vehicle, visits: list[Visit], finished: int) -> int:
    first = visits[0]
    if first.actions:
        began = max(first.actions[0].time - problem.policy.service.before(first.actions[0].kind), first.arrive)
    elif first.depart is not None:
        began = first.depart
    else:
        return 0  # standing makes no day longer
    return finished - (began if vehicle.day_began is None else vehicle.day_began)
