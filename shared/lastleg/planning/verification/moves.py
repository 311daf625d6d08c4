"""Checks that a route starts where its vehicle is, and that each move takes what the map says."""

import math
from itertools import pairwise

from lastleg.errors import IllegalPlanError
from lastleg.maps import Travel
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.planning.verification.need import need


def check_moves(problem: Problem, travel: Travel, vehicle: Vehicle, visits: list[Visit], last_move: float) -> None:
    name, profile, first, last = vehicle.id, vehicle.travel_profile, visits[0], visits[-1]
    start = vehicle.first_tick(problem.now)
    need((first.node, first.arrive) == (vehicle.at, start), f"{name} starts in the wrong place or on the wrong tick")
    need(last.depart is None and not last.passing, f"{name} does not stay at its last visit")
    need(len(visits) == 1 or last.arrive <= last_move, f"{name} moves after the horizon")
    speed, by_leg = vehicle.speed_factor, travel.rounds_by_leg(profile)
    left_at, driven, credit = start, 0.0, vehicle.head_start if by_leg else 0
    free, slack = vehicle.free_at(start), travel.slack(profile)
    for visit, following in pairwise(visits):
        if visit.depart is None or visit.depart < visit.arrive or visit.depart < free:
            raise IllegalPlanError(f"{name} leaves {visit.node} at a wrong time")
        if not visit.passing:
            left_at, driven, credit = visit.depart, 0.0, credit if visit is first else 0
        elif not by_leg or visit.depart != visit.arrive or visit.actions or visit.breaks:
            raise IllegalPlanError(f"{name} stops in passing")
        try:
            step = travel.ways(profile, left_at).step(visit.node, following.node)
        except ValueError:
            step = None
        if step is None:
            raise IllegalPlanError(f"{name} has no way from {visit.node} to {following.node}")
        driven += step
        soonest, taken = math.ceil(driven / speed - credit - slack), following.arrive - left_at
        if taken != soonest and not soonest < taken <= travel.timed(profile, driven).ticks:
            raise IllegalPlanError(f"{name} cannot reach {following.node} at {following.arrive}")
