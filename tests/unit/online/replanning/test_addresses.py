import pytest

import lastleg
from support.builders import order, problem
from support.couriers import TOWN, couriers, ordered, xy
from support.days import play, story

FIELD = {"nodes": [{"id": "hub", **xy(0)}], "speed": 300}
SHOP, HOME = xy(0, 600), xy(0, 900)
STARTS = [xy(900 * n) for n in range(1, 5)]


def moved(day):
    return {update.vehicle for update in day.journal.routes if len(update.visits) > 1}


@pytest.mark.parametrize(
    ("policy", "count"), [("couriers", 1), ({}, 4), ({"address_stores": False, "weights": {"travel": 1}}, 1)]
)
def test_a_pickup_address_draws_idle_vehicles_only_where_it_counts_as_a_store(policy, count):
    zone = couriers(*STARTS, network=FIELD, tracking="assumed") | {"policy": policy}
    day = play(zone, ordered(0, store=SHOP, customer=HOME))
    assert (len(moved(day)), story(day.journal, "o1")[-1][0]) == (count, "delivered")


@pytest.mark.parametrize(("shops", "waits_there"), [([SHOP] * 12, True), ([xy(n, 600) for n in range(12)], False)])
def test_a_courier_goes_back_to_an_address_only_if_its_orders_recur(shops, waits_there):
    orders = [ordered(20 * n, f"o{n}", store=shop, customer=xy(0, 3000)) for n, shop in enumerate(shops)]
    day = play(couriers(xy(0), network=FIELD, tracking="assumed", learning={}), *orders)
    assert (day.state.fleet["v1"].position.at == "xy:0,600") == waits_there


def test_on_a_map_with_no_store_batteries_are_still_filled_at_addresses():
    zone = couriers({"at": xy(0), "max_fuel": 12}, network=FIELD, tracking="assumed")
    day = play(zone, *(ordered(10 * n, f"o{n}", store=SHOP, customer=xy(0, 1800)) for n in range(5)))
    assert [update.status for update in day.journal.orders].count("delivered") == 5


def test_a_battery_waits_at_its_store_for_an_order_at_an_address():
    day = play(
        couriers({"at": "s1", "max_fuel": 12}, tracking="assumed"), ordered(0, store=SHOP, customer=HOME, ready=50)
    )
    assert (day.journal.routes[0].visits[0].depart, story(day.journal, "o1")[-1]) == (48, ("delivered", 51))


def test_a_problem_keeps_its_addresses_apart_from_its_stores_when_written_out():
    posed = problem(TOWN, orders=[order(store=SHOP)], extra_stores=["c2"], policy="couriers")
    again = lastleg.Problem.model_validate_json(posed.model_dump_json())
    assert (again.addresses, again.extra_stores, again) == (["xy:0,600"], ["c2"], posed)
