"""Each setting whose default follows from the horizon or from `set_off` can be set alone."""

import pytest

import lastleg
from lastleg.model.policy import Policy
from support.builders import line, order, placed, problem, zone_data
from support.couriers import couriers, did, ordered, routes_of, said, seen, xy
from support.days import play, story


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (
            {},
            {"silence": 20, "retry_after": 5, "booking_lead": 5, "ageing": 40, "time_to_spare": 40, "kitchen_wait": 5},
        ),
        (
            {},
            {
                "return_within": 20,
                "late_reports": 20,
                "overtime": 0,
                "leave_late": 0,
                "direct_to_pickup": 0,
                "lateness_first": 1,
            },
        ),
        ({"horizon": 2}, {"retry_after": 0, "kitchen_wait": 1}),
        ({"horizon": 1440}, {"retry_after": 360, "time_to_spare": 720}),
        ({"weights": {"wait": 1, "late": 0}}, {"lateness_first": 0}),
        ("couriers", {"silence": 10, "time_to_spare": 120, "overtime": 20, "leave_late": 1, "direct_to_pickup": 1}),
        ({"preset": "couriers", "overtime": 0, "leave_late": False}, {"overtime": 0, "leave_late": 0, "silence": 10}),
    ],
)
def test_the_defaults_are_those_of_the_manual(policy, expected):
    assert {name: Policy.model_validate(policy).in_force(name) for name in expected} == expected


@pytest.mark.parametrize(("setting", "retry_at"), [({}, 360), ({"retry_after": 10}, 10)])
def test_a_crowded_out_order_is_tried_again_after_its_own_setting(setting, retry_at):
    fleet, policy = [{"id": "v1", "at": "s1", "max_orders": 1}], {"horizon": 1440, **setting}
    plan = lastleg.solve(problem(vehicles=fleet, orders=[order(), order("o2")], policy=policy))
    assert [entry.retry_at for entry in plan.deferred] == [retry_at]


@pytest.mark.parametrize(("setting", "planned_at"), [({}, 95), ({"booking_lead": 12}, 88)])
def test_an_order_booked_ahead_is_planned_its_lead_before_the_vehicle_must_leave(setting, planned_at):
    day = play(zone_data(network=line("s1", "c1", ticks=15), policy=setting), placed(0, ready=100, due=120))
    assert story(day.journal, "o1")[:2] == [("deferred", 0), ("assigned", planned_at)]


@pytest.mark.parametrize(("setting", "leaves"), [({}, 25), ({"leave_late": False}, 0)])
def test_leaving_late_can_be_turned_off_while_setting_off_has_a_cost(setting, leaves):
    day = play(couriers("s2", tracking="assumed", **setting), ordered(0, ready=30), until=1)
    assert routes_of(day)[-1].visits[0].depart == leaves


@pytest.mark.parametrize(("setting", "due"), [({}, 182), ({"return_within": 15}, 17)])
def test_an_order_that_goes_back_is_due_within_its_own_setting(setting, due):
    events = ordered(0), did("picked_up", 1), said("order.cancelled", 2, order="o1")
    assert play(couriers(**setting), *events, until=3).state.orders["o1"].order.due == due


@pytest.mark.parametrize(("setting", "codes"), [({}, []), ({"late_reports": 5}, ["not_in_zone"])])
def test_a_vehicle_that_has_gone_can_be_reported_on_for_its_own_setting(setting, codes):
    day = play(couriers(**setting), said("vehicle.left", 1, vehicle="v1"), seen(20, xy(0)), until=21)
    assert [rejection.reason_code for rejection in day.journal.rejected] == codes


@pytest.mark.parametrize(("setting", "expected"), [({}, 19), ({"kitchen_wait": 1}, 15)])
def test_an_order_that_keeps_its_driver_waiting_is_expected_within_its_own_setting(setting, expected):
    day = play(couriers(silence=100, **setting), ordered(0), *(seen(tick, "s1") for tick in range(1, 16)), until=16)
    assert day.state.orders["o1"].expected_ready == expected


def test_a_setting_out_of_range_is_refused_by_its_name():
    with pytest.raises(ValueError, match="ageing"):
        Policy(ageing=0)
