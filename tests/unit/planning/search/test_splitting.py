import queue
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import lastleg
from lastleg.online.replanning.problem import SolveRequest
from lastleg.online.replanning.solver import parts_for
from lastleg.planning.budget import Budget
from lastleg.planning.planner import PlannerOptions, plan_routes
from lastleg.planning.routes.local_search import LocalSearch
from lastleg.planning.warmup import warm_up
from support.builders import order, problem, scattered, zone_data
from support.processes.system import PATIENCE_SECONDS


class ThreadGroup:
    """One part of a group whose parts are threads. It sends no more than `lasts` messages."""

    def __init__(self, part, mailboxes, lasts=1000):
        self.part, self.parts, self._mailboxes, self._lasts = part, len(mailboxes), mailboxes, lasts

    def send(self, message):
        self._lasts -= 1
        for mailbox in self._mailboxes:
            mailbox.put(message if self._lasts >= 0 else None)

    def receive(self, seconds):
        message = self._mailboxes[self.part].get(timeout=PATIENCE_SECONDS)
        return message and [message]


def city(orders):
    rng = random.Random(1)
    spots = scattered(rng, 30)
    wanted = [
        order(f"o{n}", f"s{rng.randrange(60)}", f"c{rng.randrange(60)}", rng.randint(0, 20)) for n in range(orders)
    ]
    fleet = [{"id": f"v{n}", "at": f"c{n % 60}", "capacity": 3} for n in range(orders // 2)]
    return problem(
        {"nodes": spots, "speed": 1}, fleet, wanted, policy={"horizon": 200, "weights": {"away": 0, "wait": 1}}
    )


def solved_together(posed, parts, lasts=1000):
    mailboxes = [queue.Queue() for _ in range(parts)]

    def solve(part):
        group = ThreadGroup(part, mailboxes, lasts if part else 1000) if parts > 1 else None
        return plan_routes(posed, Budget(600, effort=0.6), PlannerOptions(group=group))

    warm_up()
    with ThreadPoolExecutor(parts) as threads:
        return next(threads.map(solve, range(parts)))


def test_more_parts_find_a_cheaper_plan_and_the_same_one_each_time():
    posed = city(400)
    alone, together, again = (solved_together(posed, parts) for parts in (1, 3, 3))
    assert lastleg.verify(posed, together).total < alone.cost.total and together.routes == again.routes


@pytest.mark.parametrize("seed", range(4))
def test_an_order_that_is_left_out_is_tried_by_one_part_only(seed, monkeypatch):
    doubled, check = [], LocalSearch.has_doubled_order.fget
    monkeypatch.setattr(LocalSearch, "has_doubled_order", property(lambda search: doubled.append(check(search))))
    rng, roomy = random.Random(seed), city(200)
    fleet = rng.sample(roomy.vehicles, 20)
    posed = roomy.model_copy(update={"vehicles": fleet, "policy": roomy.policy.model_copy(update={"horizon": 90})})
    plan = solved_together(posed, 2)
    assert plan.deferred and lastleg.verify(posed, plan) and doubled and not any(doubled)


@pytest.mark.parametrize("lasts", [0, 3])
def test_a_part_that_is_lost_costs_only_quality(lasts):
    posed = city(200)
    plan = solved_together(posed, 2, lasts)
    assert lastleg.verify(posed, plan) and not plan.deferred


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
