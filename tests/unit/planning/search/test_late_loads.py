"""A van with a full load that can no longer keep all its windows."""

import random

import pytest

import lastleg
from lastleg.planning.budget import Budget
from lastleg.planning.construction import cargo
from lastleg.planning.planner import PlannerOptions, plan_routes

LUNCH = [{"window": [100, 160], "ticks": 15}]


def loaded_van(parcels, windows=None, **rules):
    rng = random.Random(parcels)
    orders = [
        {"id": f"o{n}", "store": "s", "customer": {"x": rng.randint(0, 6000), "y": rng.randint(0, 6000)}, "ready": 0}
        | {"dropoff_windows": [windows[f"o{n}"] if windows else [opens := rng.randint(0, 400), opens + 30]]}
        for n in range(parcels)
    ]
    van = {"id": "van", "at": "s", "carrying": [order["id"] for order in orders], **rules}
    network = {"nodes": [{"id": "s", "kind": "store", "x": 3000, "y": 3000}], "speed": 300}
    return lastleg.Problem(network=network, vehicles=[van], orders=orders, policy={"horizon": 480})


def quick_plan(problem, current=()):
    options = PlannerOptions(current={"van": list(current)}, online=True, quick=True)
    plan = plan_routes(problem, Budget(3600, effort=0.2), options)
    lastleg.verify(problem, plan)
    return plan


def actions(plan):
    return [action for visit in plan.routes[0].visits for action in visit.actions]


@pytest.mark.parametrize("rules", [{}, {"breaks": LUNCH}, {"breaks": LUNCH, "end": "s", "end_by": 300}])
def test_all_is_delivered_and_the_windows_are_given_up_together_and_not_one_by_one(monkeypatch, rules):
    trials, real = [], cargo.Lookahead
    monkeypatch.setattr(cargo, "Lookahead", lambda *given: trials.append(1) or real(*given))
    plan = quick_plan(loaded_van(100, **rules))
    assert (len(actions(plan)), plan.status, plan.dropped) == (100, "infeasible", [])
    assert 0 < sum(breach.rule == "dropoff_windows" for breach in plan.breaches) < 60 and len(trials) < 20


def test_a_tight_load_keeps_the_sequence_in_which_it_keeps_its_windows():
    sequence = actions(quick_plan(loaded_van(100, {f"o{n}": [0, 2000] for n in range(100)})))
    tight = loaded_van(100, {action.order: [0, action.time + 20 * (n % 3)] for n, action in enumerate(sequence)})
    assert quick_plan(tight).breaches and not quick_plan(tight, sequence).breaches


@pytest.mark.parametrize("parcels", range(14, 30))
def test_no_parcel_is_given_up_because_insertion_misses_a_sequence_that_is_known(parcels):
    assert quick_plan(loaded_van(parcels, breaks=LUNCH)).deferred == []


def test_on_a_long_route_a_break_goes_into_a_long_wait():
    windows = {f"o{n}": [0, 150] if n < 15 else [250, 480] for n in range(30)}
    plan = quick_plan(loaded_van(30, windows, breaks=[{"window": [0, 400], "ticks": 60}], end="s"))
    [rest] = [rest for visit in plan.routes[0].visits for rest in visit.breaks]
    assert rest.time + rest.ticks <= 250 and plan.breaches == []


def test_the_next_plan_gives_up_no_more_windows_than_the_last():
    problem = loaded_van(100, breaks=LUNCH)
    first = quick_plan(problem)
    assert len(quick_plan(problem, actions(first)).breaches) <= len(first.breaches)


def test_what_a_battery_cannot_reach_is_given_up_at_once_and_the_rest_is_delivered():
    problem = loaded_van(100, {f"o{n}": [0, 5000] for n in range(100)}, max_fuel=15)
    plan = quick_plan(problem)
    assert {entry.reason_code for entry in plan.deferred} == {"stuck.battery"}
    far = {o.id for o in problem.orders if abs(complex(*map(float, o.customer[3:].split(","))) - 3000 - 3000j) > 2400}
    assert {entry.order for entry in plan.deferred} == far
