"""The planner counts cost in units of the problem's smallest price, so that its tolerances fit any scale of weights."""

import math
from fractions import Fraction

from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle

_OWN_COSTS = ("fixed_cost", "cost_per_tick", "cost_per_km", "cost_per_service_tick")


def in_cost_units(problem: Problem) -> Problem:
    unit, policy = problem.cost_unit, problem.policy
    if unit == 1:
        return problem
    weights = policy.weights.model_copy(update={name: weight / unit for name, weight in policy.weights})
    commitments = [entry.model_copy(update={"cost": entry.cost / unit}) for entry in problem.commitments]
    fleet = [_in_units(vehicle, unit) for vehicle in problem.vehicles]
    policy = policy.model_copy(update={"weights": weights})
    return problem.model_copy(update={"policy": policy, "commitments": commitments, "vehicles": fleet})


def _in_units(vehicle: Vehicle, unit: float) -> Vehicle:
    costs = {name: cost / unit for name in _OWN_COSTS if (cost := getattr(vehicle, name))}
    return vehicle.model_copy(update=costs) if costs else vehicle


def cost_grain(problem: Problem) -> float:
    """What every cost is a multiple of, since all terms are whole; 0 if the weights have no common divisor."""
    weights = list(problem.prices)
    fractions = [Fraction(weight).limit_denominator(1000) for weight in weights]
    if any(abs(fraction - weight) > 1e-12 * weight for fraction, weight in zip(fractions, weights, strict=True)):
        return 0.0
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return (math.gcd(*(int(fraction * denominator) for fraction in fractions)) or 1) / denominator
