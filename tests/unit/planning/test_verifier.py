import pytest

import lastleg
from support.builders import order, problem

FLEET = [{"id": "v1", "at": "s1", "max_fuel": 3, "capacity": 2}]
ORDERS = [order("o1"), order("o2")]


@pytest.fixture(scope="module")
def plan():
    return lastleg.solve(problem(None, FLEET, ORDERS))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"vehicles": [{**FLEET[0], "max_fuel": 2}]}, "has fuel -1"),
        ({"vehicles": [{**FLEET[0], "capacity": 1}]}, "overloaded"),
        ({"vehicles": [{**FLEET[0], "at": "r1"}]}, "starts in the wrong place"),
        ({"vehicles": [{**FLEET[0], "available_until": -1}]}, "after its shift"),
        ({"vehicles": [{**FLEET[0], "carrying": ["o1"]}]}, "picked up twice"),
        ({"vehicles": [*FLEET, {"id": "v2", "at": "s1"}]}, "not one route a vehicle"),
        ({"orders": [*ORDERS, order("o3")]}, "o3 is lost"),
        ({"orders": [order("o1", ready=1), order("o2")]}, "o1 is not at s1"),
        ({"orders": [order("o1", customer="r1"), order("o2")]}, "cannot happen at c1"),
        ({"orders": [order("o1", due=0), order("o2")]}, "the stated cost"),
        ({"policy": {"service": {"before_dropoff": 1}}}, "too early"),
        ({"policy": {"service": {"after_pickup": 1}}}, "too late"),
        ({"policy": {"horizon": 3}}, "after the horizon"),
        ({"policy": {"fuel_reserve": 1}}, "has fuel 0"),
        ({"roads": [{"source": "c1", "target": "r1", "closed": True}]}, "no way from r1 to c1"),
        ({"roads": [{"source": "c1", "target": "r1", "slowdown": 2}]}, "cannot reach c1"),
    ],
)
def test_a_plan_for_a_slightly_different_problem_is_refused(plan, change, complaint):
    with pytest.raises(lastleg.IllegalPlanError, match=complaint):
        lastleg.verify(problem(**{"vehicles": FLEET, "orders": ORDERS, **change}), plan)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"deferred": [{"order": "o1", "reason": "none"}]}, "o1 is doubled"),
        ({"stranded": [{"vehicle": "v1", "reason": "none"}]}, "not stranded"),
        ({"bound": 99}, "bound is above"),
    ],
)
def test_false_claims_are_refused(plan, change, complaint):
    with pytest.raises(lastleg.IllegalPlanError, match=complaint):
        lastleg.verify(problem(None, FLEET, ORDERS), lastleg.Plan.model_validate(plan.model_dump() | change))
