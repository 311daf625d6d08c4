import random

import pytest

import lastleg
from lastleg.online.posing import SolveRequest
from lastleg.online.solving import parts_for
from lastleg.planning.budget import Budget
from lastleg.planning.planner import PlannerOptions, plan_routes
from support.builders import order, problem, zone_data


class SequentialGroup:
    """A group whose parts run one after another."""

    def __init__(self, part, parts, mail):
        self.part, self.parts, self.send, self.gather = part, parts, mail.append, lambda seconds: mail


def city(orders):
    rng = random.Random(1)
    spots = [
        {"id": f"{kind[0]}{n}", "kind": kind, "x": rng.randint(0, 30), "y": rng.randint(0, 30)}
        for kind in ("store", "customer")
        for n in range(60)
    ]
    wanted = [
        order(f"o{n}", f"s{rng.randrange(60)}", f"c{rng.randrange(60)}", rng.randint(0, 20)) for n in range(orders)
    ]
    fleet = [{"id": f"v{n}", "at": f"c{n % 60}", "capacity": 3} for n in range(orders // 2)]
    return problem(
        {"nodes": spots, "speed": 1}, fleet, wanted, policy={"horizon": 200, "weights": {"away": 0, "wait": 1}}
    )


def test_every_part_adds_to_the_plan_and_a_lost_one_costs_only_quality():
    posed, mail = city(400), []

    def solved(part, letters):
        return plan_routes(posed, Budget(60, effort=0.4), PlannerOptions(group=SequentialGroup(part, 3, letters)))

    for part in (1, 2):
        solved(part, mail)
    plans = [solved(0, mail[:count]) for count in range(3)]
    assert all(lastleg.verify(posed, plan) and not plan.deferred for plan in plans)
    assert plans[0].cost.total > plans[1].cost.total > plans[2].cost.total


@pytest.mark.parametrize(
    ("mode", "asked", "orders", "free", "parts"),
    [
        ("wall", None, 400, 3, 3),
        ("wall", None, 100, 3, 1),
        ("wall", None, 400, 0, 1),
        ("event", None, 400, 3, 1),
        ("event", 2, 400, 3, 2),
    ],
)
def test_only_large_updates_are_split_and_only_over_free_solvers(mode, asked, orders, free, parts):
    zone = lastleg.Zone.model_validate(zone_data(clock={"mode": mode}, solving={"parts": asked}))
    assert parts_for(zone, SolveRequest(city(orders), {}), free) == parts
