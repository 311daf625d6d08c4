"""Orders that are loaded at a depot, or brought back to it, and so cost the search one stop."""

import random

import numpy as np
import pytest

import lastleg
from lastleg.planning.budget import Budget
from lastleg.planning.column_generation.algorithm import ColumnGeneration
from lastleg.planning.construction.initial_solution import build_initial_solution
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.planner import PlannerOptions, plan_routes
from lastleg.planning.routes import shapes
from lastleg.planning.routes.local_search import LocalSearch
from lastleg.planning.warmup import warm_up
from support import depots, rules
from support.days import play
from support.depots import depot_day


def planned(data, effort=0.15):
    """By work, so that a busy machine finds the same plan."""
    warm_up()
    problem = lastleg.Problem.model_validate(data)
    plan = plan_routes(problem, Budget(600, effort), PlannerOptions())
    assert lastleg.verify(problem, plan).total == pytest.approx(plan.cost.total) and not plan.dropped
    return plan


def loads(route):
    return [visit for visit in route.visits if visit.node == "depot" and any(a.kind == "pickup" for a in visit.actions)]


def check_search(data):
    """What the search takes each route to cost is what the rules make of it, and a longer search gains."""
    warm_up()
    budget = Budget(600, effort=0.1)
    initial = build_initial_solution(Encoding(lastleg.Problem.model_validate(data), budget, False), budget, 0, {})
    search, first = initial.search, initial.pool.objective(initial.searched_columns)
    search.improve(budget, 1, 10**9)
    assert search.has_single_stops and not search.has_doubled_order and not search.left_out
    assert np.allclose(initial.pool.columns["cost"][search.best_columns], search._work.tours["cost"])
    assert initial.pool.objective(search.best_columns) < first
    assert not planned(data).deferred


@pytest.mark.parametrize("rule", depots.RULES)
def test_each_rule_alone(rule):
    check_search(depot_day(1, 50, [rule]))


@pytest.mark.parametrize("seed", range(12))
def test_rules_mixed(seed):
    check_search(depot_day(seed, 50, random.Random(seed).sample(depots.RULES, 5)))


@pytest.fixture
def small_depots(monkeypatch):
    monkeypatch.setattr(shapes, "ORDERS_A_DEPOT", 1)
    monkeypatch.setattr(shapes, "ORDERS_A_LOAD", 0)


@pytest.mark.parametrize("seed", range(18))
def test_the_search_alone_finds_what_pricing_proves_best(seed, small_depots, monkeypatch):
    chosen = [[depots.releases], [depots.loading_time, depots.windows], [depots.collections]][seed % 3]
    data = depot_day(seed, 7, chosen, vans=3)
    for van in data["vehicles"]:
        van.update(capacity=8, max_trips=1 + seed % 2)
    proven = planned(data, effort=5)
    monkeypatch.setattr(ColumnGeneration, "_may_be_proven", lambda _: False)
    assert proven.status == "optimal" and planned(data).cost.total == pytest.approx(proven.cost.total)


@pytest.mark.parametrize("seed", range(60))
def test_every_other_rule_holds_where_any_store_counts_as_a_depot(seed, small_depots):
    problem = rules.ruled_problem(seed, random.Random(seed).sample(rules.RULES, 4), plain=seed % 2)
    assert len(planned(problem.model_dump()).routes) == len(problem.vehicles)


def test_a_van_reloads_as_often_as_it_may():
    data = depot_day(2, 30, vans=1)
    for order in data["orders"]:
        order["size"] = 2
    for trips, left in ((None, 0), (4, 0), (2, 14)):
        data["vehicles"][0]["max_trips"] = trips
        plan = planned(data)
        assert (len(loads(plan.routes[0])), len(plan.deferred)) == (trips or 4, left)


def test_the_time_of_a_visit_is_spent_once_a_load():
    data = depot_day(3, 30, vans=1)
    data["policy"]["service"] = {"before_pickup": 20}
    calls = loads(planned(data).routes[0])
    assert len(calls) > 1 and {visit.depart - visit.arrive for visit in calls} == {20}


def test_collections_ride_with_the_deliveries():
    data = depot_day(4, 40, [depots.collections])
    halves = [[order for order in data["orders"] if (order["store"] == "depot") == out] for out in (True, False)]
    assert planned(data).cost.total < 0.9 * sum(planned(data | {"orders": half}).cost.total for half in halves)


@pytest.mark.parametrize("seed", range(3))
def test_a_zone_searches_single_stops_and_replays_the_same(seed, monkeypatch):
    seen, improve = [], LocalSearch.improve

    def watched(search, *given, **more):
        seen.append(search.has_single_stops)
        improve(search, *given, **more)

    monkeypatch.setattr(LocalSearch, "improve", watched)
    rng, data = random.Random(seed), depot_day(seed, 60, [depots.loading_time, depots.types, depots.limits], vans=5)
    data["network"] = {"nodes": [{"id": "depot", "kind": "store", "x": 0, "y": 0}], "speed": 500, "in_metres": True}
    data["policy"]["address_stores"] = False
    for number, order in enumerate(data["orders"]):
        door = {"x": rng.randint(-7000, 7000), "y": rng.randint(-7000, 7000)}
        order.update({"customer": door} if number % 4 else {"store": door, "customer": "depot"})
    events = [
        {"type": "order.placed", "time": (time := 40 * (number // 20)), "order": order | {"ready": time}}
        for number, order in enumerate(data.pop("orders"))
    ]
    once, again = (play({"id": "vans", **data, "solving": {"seconds": 0.1}}, *events).journal for _ in range(2))
    assert sum(update.status == "delivered" for update in once.orders) == 60 and seen and all(seen)
    assert [update.visits for update in once.routes] == [update.visits for update in again.routes]
