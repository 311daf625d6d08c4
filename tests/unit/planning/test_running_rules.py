"""A vehicle's running costs and limits, and the rules that only a single problem takes."""

import pytest

import lastleg
from support.builders import line, order, problem

# s1, c1 and c2 lie in a row, two ticks and a kilometre apart.
ROAD = {
    "nodes": line("s1", "c1", "c2")["nodes"],
    "matrix": [[0, 2, 4], [2, 0, 2], [4, 2, 0]],
    "distances": [[0, 1000, 2000], [1000, 0, 1000], [2000, 1000, 0]],
}
DRIVING = {"horizon": 60, "weights": {"away": 0, "late": 0, "travel": 1}}
TWO = [order("o1"), order("o2")]


def van(name="v1", **fields):
    return {"id": name, "at": "s1", **fields}


def aboard(name, customer="c1", **fields):
    return {"id": name, "customer": customer, "ready": 0, "preloaded": True, **fields}


def posed(vehicles, orders=None, network=ROAD, **more):
    return problem(network, vehicles, orders, **{"policy": DRIVING} | more)


def solved(*given, **more):
    plan = lastleg.solve(tiny := posed(*given, **more))
    lastleg.verify(tiny, plan)
    assert not plan.dropped
    return plan


def done(plan):
    return {(a.kind, a.order): a.time for route in plan.routes for visit in route.visits for a in visit.actions}


def servers(plan):
    return {route.vehicle for route in plan.routes if any(visit.actions for visit in route.visits)}


def test_the_running_cost_adds_up_ticks_kilometres_service_and_tolls():
    costs = {"cost_per_tick": 3, "cost_per_km": 0.5, "cost_per_service_tick": 10, "end": "s1"}
    tolled = ROAD | {"tolls": [[0, 7, 7], [0, 0, 0], [0, 0, 0]]}
    cost = solved([van(**costs)], [order(dropoff_service=2)], tolled).cost
    assert (cost.running, cost.total) == (4 * 3 + 2 * 0.5 + 2 * 10 + 7, cost.running + 4)


@pytest.mark.parametrize("field", ["cost_per_tick", "cost_per_km", "cost_per_service_tick"])
def test_the_cheaper_vehicle_serves(field):
    fleet = [van(**{field: 2}), van("v2", **{field: 1}), van("v3", **{field: 3})]
    assert servers(solved(fleet, [order(dropoff_service=1)])) == {"v2"}


def test_a_profile_has_its_own_matrix_distances_and_tolls():
    own = {"matrix": [[0, 1, 1], [1, 0, 1], [1, 1, 0]], "distances": [[0, 300, 300], [300, 0, 300], [300, 300, 0]]}
    network = ROAD | {"tolls": [[0, 9, 9], [9, 0, 9], [9, 9, 0]], "profiles": {"bike": own}}
    plan = solved([van(), van("v2", profile="bike", cost_per_km=10)], None, network)
    assert (servers(plan), plan.cost.travel, plan.cost.running) == ({"v2"}, 1, 3)


def test_pickups_at_one_visit_are_one_trip():
    assert [len(solved([van(capacity=room, max_trips=1)], TWO).deferred) for room in (2, 1)] == [0, 1]


def test_a_vehicle_that_is_loading_goes_on_with_no_trip_left():
    assert solved([van(carrying=["o1"], loading=True, max_trips=0)], TWO).deferred == []


def test_a_day_begins_as_late_as_its_length_needs():
    plan = solved([van(max_duration=6, end="s1")], [order(dropoff_windows=[[30, 40]])])
    assert done(plan) == {("pickup", "o1"): 26, ("dropoff", "o1"): 30}


@pytest.mark.parametrize(("at", "ticks"), [("s1", 6), ("c1", 8)])
def test_a_break_before_the_work_does_not_begin_the_day(at, ticks):
    rested = van(at=at, max_duration=ticks, end="s1", breaks=[{"window": [2, 6], "ticks": 3}])
    plan = solved([rested], [order(dropoff_windows=[[30, 40]])])
    assert done(plan) == {("pickup", "o1"): 26, ("dropoff", "o1"): 30}
    assert [rest.time for rest in plan.routes[0].visits[0].breaks] == [2]


def test_work_waits_for_a_break_that_would_make_the_day_too_long():
    rested = van(max_duration=4, end="s1", breaks=[{"window": [3, 3], "ticks": 5}])
    assert done(solved([rested], [order()])) == {("pickup", "o1"): 8, ("dropoff", "o1"): 10}


def test_a_day_that_has_begun_cannot_begin_later():
    late = [order(dropoff_windows=[[30, 40]])]
    assert [len(solved([van(max_duration=ticks, day_began=-5)], late).deferred) for ticks in (35, 34)] == [0, 1]


def test_a_vehicle_whose_day_is_over_may_stand_where_it_is():
    plan = solved([van(at="c2", max_duration=3, day_began=-9)], [])
    assert (plan.status, plan.breaches) == ("optimal", [])


@pytest.mark.parametrize("limit", [{"max_driving": 3}, {"max_distance": 1500}, {"max_duration": 3}])
def test_a_limit_includes_the_way_back_only_where_that_is_always_planned(limit):
    plans = [solved([van(**limit)], policy={"round_trips": round_trips}) for round_trips in (False, True)]
    assert [len(plan.deferred) for plan in plans] == [0, 1]


@pytest.mark.parametrize("limit", [{"max_driving": 3}, {"max_distance": 1500}, {"max_duration": 3}])
@pytest.mark.parametrize("given", [{"carrying": ["o1"]}, {"at": "c2"}])
def test_a_limit_gives_way_to_a_load_and_to_the_way_back(limit, given):
    orders = [order(customer="c2")] * ("carrying" in given)
    plan = solved([van(**limit, **given)], orders, policy={"round_trips": True})
    assert (plan.status, plan.deferred, plan.extended_to) == ("infeasible", [], None)
    assert [breach.rule for breach in plan.breaches] == [*limit]


def test_preloaded_orders_share_the_room_from_the_start():
    plan = solved([van(capacity=2)], [aboard("o1"), aboard("o2"), aboard("o3", "c2")])
    assert (set(done(plan)), len(plan.deferred)) == ({("dropoff", "o1"), ("dropoff", "o2")}, 1)


def test_a_collection_waits_until_there_is_room_for_it():
    plan = solved([van(capacity=2)], [aboard("o1", size=0, collects=2), aboard("o2", "c2")])
    assert done(plan) == {("dropoff", "o2"): 4, ("dropoff", "o1"): 6}


def test_a_setup_comes_once_after_driving():
    orders = [order(name, dropoff_setup=5, dropoff_service=1, pickup_setup=9) for name in ("o1", "o2")]
    assert sorted(done(solved([van(end="c1", end_by=9)], orders)).values()) == [0, 0, 2, 8]


def test_a_service_type_has_its_own_times():
    slow = order(dropoff_service=9, by_service_type={"crew": {"dropoff_service": 1}})
    assert servers(solved([van(end_by=6), van("v2", end_by=6, service_type="crew")], [slow])) == {"v2"}


def test_a_preloaded_order_is_one_action_and_any_other_two():
    plan = solved([van(max_actions=2)], [aboard("o1"), aboard("o2", "c2"), order("o3")])
    assert len(done(plan)) == 2 and plan.deferred


def test_a_break_takes_a_later_window_if_too_much_is_on_board_in_the_first():
    rest = {"window": [0, 1], "later_windows": [[10, 12]], "ticks": 3, "max_load": 0}
    plan = solved([van(breaks=[rest])], [aboard("o1")])
    assert [rest.time for visit in plan.routes[0].visits for rest in visit.breaks] == [10]


@pytest.mark.parametrize("start", [{"v1": ["o2", "o2", "o1", "o1"]}, {"v2": ["o1", "o2", "o1", "o2"]}])
def test_a_poor_or_illegal_start_does_no_harm(start):
    plan = solved([van(), van("v2", capacity=1)], TWO, start_from=start)
    assert (plan.status, plan.cost.total) == ("optimal", 2)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"start_from": {"v9": []}}, "start_from: 'v9' is an unknown vehicle"),
        ({"start_from": {"v1": ["o9"]}}, "'o9' is an unknown order"),
        ({"start_from": {"v1": ["o1"]}}, "list 'o1' twice"),
        ({"orders": [order(collects=1)]}, "only a `preloaded` order"),
        ({"orders": [aboard("o1", max_ride=3)]}, "max_ride: a `preloaded` order has no pickup"),
        ({"vehicles": [van(profile="boat")]}, "no profile 'boat'"),
        ({"vehicles": [van(max_distance=9)], "network": line("s1", "c1")}, "max_distance: the map does not say"),
        ({"vehicles": [van(breaks=[{"window": [0, 5], "later_windows": [[5, 9]], "ticks": 1}])]}, "must open after"),
    ],
)
def test_bad_input_names_its_cause(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        posed(**{"vehicles": [van()]} | given)


@pytest.mark.parametrize(
    ("rule", "fields"),
    [
        ("max_trips", {"max_trips": 0}),
        ("max_actions", {"max_actions": 1}),
        ("max_driving", {"max_driving": 3, "end": "s1"}),
        ("max_distance", {"max_distance": 1999, "end": "s1"}),
        ("max_duration", {"max_duration": 3, "end": "s1"}),
        ("max_duration", {"max_duration": 10, "day_began": -9, "end_by": 50}),
        ("end_by", {"max_duration": 50, "day_began": -9, "end": "s1", "end_by": 3}),
    ],
)
def test_an_order_that_a_limit_rules_out_names_it(rule, fields):
    [entry] = solved([van(**fields)]).deferred
    assert entry.reason_code == f"rule.{rule}" and rule in entry.reason


@pytest.mark.parametrize(
    ("limits", "code", "reason"),
    [
        (
            [{"max_trips": 0}, {"max_distance": 900, "max_orders": 5}],
            "rule.max_distance",
            "each vehicle that could take it is ruled out by its max_trips or its max_distance",
        ),
        (
            [{"max_driving": 1}, {"max_trips": 0}, {"max_orders": 0}],
            "rule.max_driving",
            "each vehicle that could take it is ruled out by its max_orders or its max_trips or its max_driving",
        ),
        (
            [{"max_trips": 0, "capacity": 0.5}, {"max_distance": 900}],
            "rule.max_distance",
            "it would take every vehicle that could take it past its max_distance",
        ),
        (
            [{"max_trips": 0}, {"end": "s1", "end_by": 3}],
            "rule.end_by",
            "no vehicle could still be at its end by its end_by, "
            "leaving aside any vehicle that is ruled out by its max_trips",
        ),
    ],
)
def test_a_mixed_fleet_names_each_limit_that_rules_a_vehicle_out(limits, code, reason):
    [entry] = solved([van(f"v{number}", **own) for number, own in enumerate(limits)]).deferred
    assert (entry.reason_code, entry.reason) == (code, reason)


@pytest.mark.parametrize(
    "limit",
    [
        {"max_trips": 1},
        {"max_actions": 3},
        {"max_driving": 5},
        {"max_distance": 2500},
        {"max_duration": 5},
        {"max_duration": 6, "day_began": -1},
    ],
)
def test_an_order_that_others_crowd_out_names_the_limit(limit):
    [entry] = solved([van(capacity=1, **limit)], TWO).deferred
    assert (entry.reason_code, entry.reason.rpartition("given ")[2]) == ("no_room", next(iter(limit)))


@pytest.mark.parametrize(
    ("code", "vehicles", "orders"),
    [
        ("distances", [van(cost_per_km=1)], None),
        ("setups", [van()], [order(dropoff_setup=1)]),
        ("several_profiles", [van(end_by=30), van("v2", profile="bike")], None),
    ],
)
def test_a_plan_with_no_bound_says_why(code, vehicles, orders):
    plan = solved(vehicles, orders, ROAD | {"profiles": {"bike": {"matrix": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}}})
    assert (plan.bound, plan.no_bound) == (None, code)


def test_a_preloaded_order_that_could_wait_at_a_store_for_the_last_tick_gets_no_false_bound():
    assert solved([van()], [aboard("o1", "c2")], policy={"horizon": 12}).no_bound == "lingering"


def test_a_vehicle_that_could_meet_a_forecast_after_its_day_gets_no_false_bound():
    forecast = [{"store": "s1", "time": 9, "vehicles": 1}]
    assert solved([van(max_duration=6, day_began=0)], forecast=forecast).no_bound == "forecast_with_end"


def test_a_way_by_a_store_does_not_displace_a_shorter_one():
    network = ROAD | {"nodes": line("c1", "s1", "c2")["nodes"], "distances": [[0, 9, 5], [9, 0, 9], [5, 9, 0]]}
    plan = solved([van(at="c1", carrying=["o1"], max_distance=5)], [order(customer="c2")], network, policy={})
    assert plan.breaches == []


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"max_trips": 1}, "more than its max_trips"),
        ({"max_actions": 3}, "more than its max_actions"),
        ({"max_driving": 5}, "does not keep its max_driving"),
        ({"max_distance": 2999}, "does not keep its max_distance"),
        ({"max_duration": 5}, "does not keep its max_duration"),
        ({"max_duration": 6, "day_began": -1}, "does not keep its max_duration"),
        ({"cost_per_tick": 1}, "the stated cost"),
        ({"cost_per_km": 1}, "the stated cost"),
        ({"profile": "slow"}, "cannot reach"),
    ],
)
def test_the_verifier_refuses_two_trips_for_a_vehicle_with_one_more_rule(fields, complaint):
    network = ROAD | {"profiles": {"slow": {"matrix": [[0, 3, 6], [3, 0, 3], [6, 3, 0]]}}}
    just_enough = {"max_trips": 2, "max_actions": 4, "max_driving": 6, "max_distance": 3000, "max_duration": 6}
    plan = solved([van(capacity=1, **just_enough)], TWO, network)
    with pytest.raises(lastleg.IllegalPlanError, match=complaint):
        lastleg.verify(posed([van(capacity=1, **fields)], TWO, network), plan)


REST = {"window": [0, 0], "ticks": 1}


@pytest.mark.parametrize(
    ("vehicle", "first", "complaint"),
    [
        ({"capacity": 1}, {}, "overloaded at 0"),
        ({"capacity": 2}, {"collects": 2}, "overloaded at 3"),
        ({"available_until": -1}, {}, "loads after its shift"),
        ({}, {"ready": 4}, "cannot happen"),
        ({}, {"dropoff_setup": 1}, "too late"),
        ({"service_type": "alone"}, {"by_service_type": {"alone": {"dropoff_service": 1}}}, "too late"),
        ({"breaks": [REST | {"max_load": 1}]}, {}, "does not keep its breaks"),
        ({"breaks": [REST | {"window": [-5, -1], "later_windows": [[1, 9]]}]}, {}, "does not keep its breaks"),
    ],
)
def test_the_verifier_refuses_a_preloaded_round_with_one_more_rule(vehicle, first, complaint):
    plan = solved([van(breaks=[REST])], [aboard("o1"), aboard("o2", "c2")])
    stricter = posed([van(breaks=[REST]) | vehicle], [aboard("o1", **first), aboard("o2", "c2")])
    with pytest.raises(lastleg.IllegalPlanError, match=complaint):
        lastleg.verify(stricter, plan)


def test_a_break_comes_early_enough_for_a_later_one_that_needs_an_empty_vehicle():
    breaks = [{"window": [2, 10], "ticks": 1}, {"window": [3, 12], "ticks": 1, "max_load": 0}]
    # Alone, the first is best taken on arrival at c1, and after the drop-off it is too late for the second.
    plan = solved([van(breaks=breaks)], [order(dropoff_service=15)])
    assert done(plan) == {("pickup", "o1"): 4, ("dropoff", "o1"): 6}
    assert [rest.time for rest in plan.routes[0].visits[0].breaks] == [2, 3]
