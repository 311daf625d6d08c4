import pytest

import lastleg
from lastleg.planning.budget import Budget
from lastleg.planning.planner import PlannerOptions, plan_routes
from support.builders import line, order, problem


def solved(*arguments, **fields):
    posed = problem(*arguments, **fields)
    plan = lastleg.solve(posed)
    lastleg.verify(posed, plan)
    return plan


def stops(plan, vehicle=0):
    return [(visit.node, visit.arrive) for visit in plan.routes[vehicle].visits]


def times(plan, kind):
    return {a.order: a.time for route in plan.routes for visit in route.visits for a in visit.actions if a.kind == kind}


def test_a_plan_has_exactly_the_documented_form():
    forecast = [{"store": "s1", "time": 12, "vehicles": 1}]
    vehicle = {"id": "v1", "at": "s1", "fuel": 20, "max_fuel": 20, "capacity": 2, "carrying": []}
    plan = solved(None, [vehicle], [order(ready=8, due=9)], now=8, forecast=forecast).model_dump(mode="json")
    assert plan.pop("seconds") >= 0
    visits = [
        {"node": "s1", "arrive": 8, "depart": 8, "actions": [{"kind": "pickup", "order": "o1", "time": 8}]},
        {"node": "r1", "arrive": 9, "depart": 9, "actions": []},
        {"node": "c1", "arrive": 10, "depart": 10, "actions": [{"kind": "dropoff", "order": "o1", "time": 10}]},
        {"node": "r1", "arrive": 11, "depart": 11, "actions": []},
        {"node": "s1", "arrive": 12, "depart": None, "actions": []},
    ]
    cost = {"total": 4, "away": 3, "late": 1, "shortfall": 0, "wait": 2, "travel": 4}
    assert plan == {
        "status": "optimal",
        "cost": cost,
        "bound": 4,
        "routes": [{"vehicle": "v1", "visits": visits}],
        "deferred": [],
    }


def test_a_longer_path_through_stores_can_be_the_cheaper_one():
    network = line("s1", "r1", "r2", "c1")
    detour = line("s1", "s2", "s3", "s4", "c1")
    network = {"nodes": network["nodes"] + detour["nodes"][1:-1], "edges": network["edges"] + detour["edges"]}
    plan = solved(network)
    assert [node for node, _ in stops(plan)] == ["s1", "s2", "s3", "s4", "c1", "s4"]
    assert plan.cost.away == 1


@pytest.mark.parametrize(("detours", "route"), [(True, ["s1", "s2", "c1", "s2"]), (False, ["s1", "c1", "s2"])])
def test_without_detours_a_load_goes_straight_to_its_customer_whatever_the_forecast(detours, route):
    network = {"nodes": line("s1", "s2", "r1", "c1")["nodes"], "speed": 1}
    forecast = [{"store": "s2", "time": 1, "vehicles": 1}]
    assert [
        node for node, _ in stops(solved(network, None, [order(due=3)], forecast=forecast, policy={"detours": detours}))
    ] == route


def test_service_time_is_spent_once_a_visit():
    service = {"before_pickup": 2, "after_pickup": 1, "before_dropoff": 3, "after_dropoff": 1}
    plan = solved(orders=[order("o1"), order("o2")], policy={"service": service})
    assert (times(plan, "pickup"), times(plan, "dropoff")) == ({"o1": 2, "o2": 2}, {"o1": 8, "o2": 8})
    assert stops(plan)[-1] == ("s1", 11)


def test_without_mixing_stores_a_load_is_delivered_before_the_next_pickup():
    orders, network = [order("o1"), order("o2", "s2")], line("s1", "s2", "c1")
    assert set(times(solved(network, orders=orders), "dropoff").values()) == {2}
    assert sorted(
        times(solved(network, orders=orders, policy={"mix_stores": False, "weights": {"wait": 1}}), "dropoff").values()
    ) == [2, 4]


def test_a_vehicle_costs_nothing_before_its_shift_and_finishes_its_load_after_it():
    vehicle = {"id": "v1", "at": "r1", "available_from": 5, "available_until": 6}
    plan = solved(vehicles=[vehicle], orders=[order("o1"), order("o2", ready=7)])
    assert (times(plan, "dropoff"), plan.cost.away) == ({"o1": 8}, 4)
    assert "shift" in plan.deferred[0].reason


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({"customer": "c9"}, "unreachable"),
        ({"size": 3}, "heavier than every vehicle"),
        ({"customer": "c2"}, "beyond every battery"),
    ],
)
def test_an_impossible_order_is_deferred_and_the_others_are_planned(bad, reason):
    network = line("c1", "s1", "r1", "r2", "r3", "c2")
    network["nodes"].append({"id": "c9", "kind": "customer"})
    plan = solved(network, [{"id": "v1", "at": "s1", "capacity": 2, "max_fuel": 5}], [order("o1"), order("o2", **bad)])
    assert (plan.status, times(plan, "dropoff")) == ("optimal", {"o1": 1})
    assert [(entry.order, entry.retry_at) for entry in plan.deferred] == [("o2", None)]
    assert reason in plan.deferred[0].reason


def test_an_overdue_order_is_delivered_late():
    assert solved(orders=[order(ready=-9, due=-5)]).cost.late == 7


def test_as_many_orders_as_fit_are_served_and_the_oldest_go_first():
    orders = [order(f"o{n}", ready=-6 * n, due=-6 * n) for n in range(5)]
    plan = solved(vehicles=[{"id": "v1", "at": "s1", "capacity": 1}], orders=orders, policy={"horizon": 6})
    assert times(plan, "dropoff").keys() == {"o3", "o4"}
    assert (plan.status, plan.bound, len(plan.deferred)) == ("feasible", None, 3)


@pytest.mark.parametrize("carrying", [[], ["o1"]])
def test_a_trip_longer_than_the_horizon_is_still_made(carrying):
    vehicle = {"id": "v1", "at": "s1", "max_fuel": 70, "carrying": carrying}
    plan = solved(line("s1", "c1", ticks=30), [vehicle])
    assert (times(plan, "dropoff"), plan.extended_to, plan.status) == ({"o1": 30}, 60, "feasible")


def test_an_order_for_much_later_waits_until_it_fits():
    plan = solved(orders=[order(ready=100, due=110)])
    assert (plan.extended_to, plan.deferred[0].retry_at) == (None, 82)


def test_safe_return_forbids_a_one_way_trip():
    network, fleet = line("s1", "c1", ticks=4), [{"id": "v1", "at": "s1", "max_fuel": 5}]
    assert times(solved(network, fleet, policy={"safe_return": False}), "dropoff") == {"o1": 19}
    assert "battery" in solved(network, fleet).deferred[0].reason


def test_a_vehicle_that_only_pricing_can_route_does_not_hide_the_first_plan():
    fleet = [{"id": "v0", "at": "s1", "max_fuel": 5, "carrying": ["far"]}, {"id": "v1", "at": "s1"}]
    posed = problem(line("s1", "c1", ticks=4), fleet, [order("far"), order("o1")], policy={"safe_return": False})
    assert plan_routes(posed, Budget(5), PlannerOptions(quick=True)).deferred == []


def test_a_stranded_vehicle_is_reported_and_blocks_no_other():
    fleet = [{"id": "v0", "at": "c2", "fuel": 1, "max_fuel": 9, "carrying": ["o2"]}, {"id": "v1", "at": "s1"}]
    plan = solved(line("c1", "s1", "r1", "r2", "r3", "c2"), fleet, [order("o1"), order("o2")])
    assert ([entry.vehicle for entry in plan.stranded], times(plan, "dropoff")) == (["v0"], {"o1": 1})
    assert plan.deferred[0].reason == "on board v0, which is stranded"


def test_a_vehicle_uses_its_reserve_rather_than_be_stranded():
    plan = solved(vehicles=[{"id": "v1", "at": "c1", "fuel": 2, "max_fuel": 9}], orders=[], policy={"fuel_reserve": 3})
    assert (stops(plan)[-1], plan.stranded) == (("s1", 2), [])


@pytest.mark.parametrize("method", ["routes", "time-expanded"])
@pytest.mark.parametrize(
    ("due", "wanted", "status"), [(2, 0, "optimal"), (1, 0, "infeasible"), (2, 1, "infeasible"), (3, 1, "optimal")]
)
def test_hard_rules_are_kept_or_the_plan_says_infeasible(method, due, wanted, status):
    policy = {"deadlines": "hard", "forecast": "hard", "horizon": 8}
    posed = problem(orders=[order(due=due)], forecast=[{"store": "s1", "time": 1, "vehicles": wanted}], policy=policy)
    plan = lastleg.solve(posed, method=method)
    assert (plan.status, plan.deferred) == (status, [])


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"network": line("s1", "c1", ticks=2)}, "more than one tick"),
        ({"network": {"nodes": line("s1", "c1")["nodes"], "speed": 1}}, "open space"),
        ({"policy": {"service": {"after_pickup": 1}}}, "service time"),
        ({"policy": {"mix_stores": False}}, "mix_stores"),
        ({"vehicles": [{"id": "v1", "at": "s1", "available_from": 2}]}, "shifts"),
        ({"policy": {"horizon": 1}}, "Problem 1 has no solution"),
    ],
)
def test_the_papers_formulation_refuses_what_it_does_not_model(fields, named):
    with pytest.raises(lastleg.InputError, match=named):
        lastleg.solve(problem(**fields), method="time-expanded")


def test_no_vehicles_or_no_orders_is_no_error():
    assert solved(vehicles=[]).deferred[0].reason == "no vehicle is in service"
    assert solved(orders=[]).cost.total == 0


@pytest.mark.parametrize("arguments", [{"time_limit": 0}, {"time_limit": float("nan")}, {"method": "best"}])
def test_bad_arguments_are_named(arguments):
    with pytest.raises(lastleg.InputError, match=next(iter(arguments))):
        lastleg.solve(problem(), **arguments)


@pytest.mark.parametrize(
    ("travel", "route"), [(0, ["s1", "s2", "s3", "s4", "c1", "s4"]), (9, ["s1", "r1", "r2", "c1", "s4"])]
)
def test_a_cost_of_moving_makes_the_shorter_way_the_cheaper_one(travel, route):
    direct, detour = line("s1", "r1", "r2", "c1"), line("s1", "s2", "s3", "s4", "c1")
    network = {"nodes": direct["nodes"] + detour["nodes"][1:-1], "edges": direct["edges"] + detour["edges"]}
    plan = solved(network, policy={"weights": {"travel": travel}, "round_trips": True})
    assert ([node for node, _ in stops(plan)], plan.cost.travel, plan.status) == (route, len(route) - 1, "optimal")


def test_a_vehicles_own_speed_is_rounded_once_a_leg():
    fleet = [
        {"id": f"v{n}", "at": "s1", "speed_factor": speed, "carrying": [f"o{n}"]} for n, speed in enumerate((0.7, 1, 2))
    ]
    plan = solved(line("s1", "r1", "r2", "c1"), fleet, [order(f"o{n}") for n in range(3)], policy={"round_trips": True})
    assert times(plan, "dropoff") == {"o0": 5, "o1": 3, "o2": 2}


@pytest.mark.parametrize(
    ("commitment", "message"),
    [
        ({"order": "o9", "vehicle": "v1"}, "order: 'o9' is unknown"),
        ({"order": "o1", "vehicle": "v9"}, "unknown vehicle"),
    ],
)
def test_a_commitment_must_name_a_waiting_order_and_a_vehicle(commitment, message):
    with pytest.raises(ValueError, match=message):
        problem(commitments=[commitment | {"cost": 1}])


def test_a_plan_written_before_travel_was_counted_still_verifies():
    written = solved().model_dump(mode="json")
    del written["cost"]["travel"]
    assert lastleg.verify(problem(), lastleg.Plan.model_validate(written)).travel == 4
