"""The codes in a plan: why an order is deferred, why a vehicle is stranded, and why there is no bound."""

import pytest

import lastleg
from support.builders import line, order, problem


def van(**fields):
    return [{"id": "v1", "at": "s1", **fields}]


ISLAND = line("s1", "r1", "c1") | {"nodes": [*line("s1", "r1", "c1")["nodes"], {"id": "c2", "kind": "customer"}]}
LONG = line("s1", "c1", ticks=5)


@pytest.mark.parametrize(
    ("code", "given"),
    [
        ("no_vehicle", {"vehicles": []}),
        ("pinned", {"orders": [order(vehicle="v9")]}),
        ("unreachable", {"network": ISLAND, "orders": [order(customer="c2")]}),
        ("later.not_ready", {"orders": [order(ready=50, due=60)]}),
        ("later.does_not_fit", {"orders": [order(ready=19, due=60)]}),
        ("rule.needs", {"orders": [order(needs=["cold"])]}),
        ("rule.size", {"vehicles": van(capacity=1), "orders": [order(size=2)]}),
        ("rule.declined_by", {"orders": [order(declined_by=["v1"])]}),
        ("rule.max_ride", {"orders": [order(max_ride=1)]}),
        ("rule.dropoff_windows", {"orders": [order(dropoff_windows=[[0, 1]])]}),
        ("rule.pickup_windows", {"orders": [order(ready=5, pickup_windows=[[0, 1]])]}),
        ("rule.max_fuel", {"network": LONG, "vehicles": van(max_fuel=2)}),
        ("rule.max_orders", {"vehicles": van(max_orders=0)}),
        ("rule.available_until", {"vehicles": van(available_until=2), "orders": [order(ready=5)]}),
        ("rule.end_by", {"vehicles": van(end="s1", end_by=3)}),
        ("no_room", {"vehicles": van(max_orders=1), "orders": [order(), order("o2")]}),
        ("stuck.unreachable", {"network": ISLAND, "vehicles": van(carrying=["o1"]), "orders": [order(customer="c2")]}),
        ("stuck.battery", {"network": LONG, "vehicles": van(max_fuel=2, carrying=["o1"])}),
    ],
)
def test_a_deferred_order_has_the_code_of_its_reason(code, given):
    assert [entry.reason_code for entry in lastleg.solve(problem(**given)).deferred] == [code]


def test_a_stranded_vehicle_and_its_cargo_have_their_codes():
    vehicles = van(at="c1", max_fuel=9, fuel=1, carrying=["o1"])
    plan = lastleg.solve(problem(line("s1", "c1", "c2", ticks=5), vehicles, [order(customer="c2")]))
    assert [entry.reason_code for entry in (*plan.stranded, *plan.deferred)] == ["stranded.fuel", "stuck.stranded"]


SHORTCUT = {"nodes": line("s1", "r1", "c1")["nodes"], "matrix": [[0, 1, 9], [1, 0, 1], [9, 1, 0]]}
SAME_SPOT = {"nodes": [node | {"x": 0} for node in line("s1", "c1")["nodes"]], "speed": 1}


@pytest.mark.parametrize(
    ("code", "given"),
    [
        ("crowded_out", {"vehicles": van(max_orders=1), "orders": [order(), order("o2")]}),
        ("extended", {"network": LONG, "policy": {"horizon": 3}}),
        ("reserve_used", {"vehicles": van(at="c1", max_fuel=9, fuel=2), "policy": {"fuel_reserve": 2}}),
        ("cargo_stuck", {"network": ISLAND, "vehicles": van(carrying=["o1"]), "orders": [order(customer="c2")]}),
        ("infeasible", {"orders": [order(due=1)], "policy": {"deadlines": "hard"}}),
        ("touches_store", {"network": SAME_SPOT}),
        ("crosses_stores", {"policy": {"detours": False}}),
        ("fuel_without_detours", {"vehicles": van(max_fuel=9), "policy": {"detours": False}}),
        ("shortcuts", {"network": SHORTCUT}),
        ("forecast_with_end", {"vehicles": van(end="s1"), "forecast": [{"store": "s1", "time": 9, "vehicles": 1}]}),
        ("lingering", {"policy": {"weights": {"travel": 1}}}),
    ],
)
def test_a_plan_with_no_bound_says_why(code, given):
    plan = lastleg.solve(problem(**given))
    assert (plan.bound, plan.no_bound) == (None, code)


def test_a_plan_with_a_bound_has_no_such_code():
    plan = lastleg.solve(problem())
    assert plan.bound is not None and "no_bound" not in plan.model_dump()
