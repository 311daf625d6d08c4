import random

import pytest

import lastleg
from lastleg.model.events import EVENT
from lastleg.online.replanning.solver import solve_request
from lastleg.online.update import begin, conclude
from support.builders import advanced, line
from support.couriers import couriers, did, in_order, ordered, seen, xy
from support.days import play, story
from support.samples.streets import town

PICKED_UP = [ordered(0), did("picked_up", 0)]


def eta(day, name="o1"):
    return day.state.orders[name].assignment.eta


@pytest.mark.parametrize("seed", range(3))
def test_noise_on_the_way_and_at_the_counter_causes_no_solve_and_no_update(seed):
    rng = random.Random(seed)
    truth = {time: (0, 300 * min(max(time - 6, 0), 5)) for time in range(1, 12)}
    reports = [seen(time, xy(rng.gauss(x, 20), rng.gauss(y, 20))) for time, (x, y) in truth.items()]
    day = play(
        couriers(), *in_order(ordered(0, ready=6), did("picked_up", 6), *reports, did("delivered", 11)), until=12
    )
    assert (len(day.journal.solves), len(day.journal.routes), len(day.journal.orders)) == (1, 1, 3)


def test_a_delay_moves_the_arrival_time_and_is_announced_only_once_it_matters():
    day = play(couriers(), *PICKED_UP, seen(2, xy(0, 300)), until=3)
    assert (eta(day), len(day.journal.routes)) == (6, 1)
    for event in (seen(4, xy(0, 450)), advanced(5)):
        day.publish({"id": "later", **event})
    assert (eta(day), day.journal.routes[-1].visits[0].actions[0].time, len(day.journal.solves)) == (8, 8, 1)


def test_a_driver_who_is_ahead_is_not_kept_waiting_for_the_planned_tick():
    day = play(couriers(), *PICKED_UP, seen(2, xy(0, 1200)), until=3)
    assert day.journal.routes[-1].visits[0].actions[0].time == 3


def test_a_position_that_no_vehicle_could_have_reached_counts_only_if_the_next_agrees():
    on_time, far = seen(1, xy(0, 300)), xy(6000, 1500)
    assert eta(play(couriers(), *PICKED_UP, on_time, seen(2, far), until=3)) == 5
    assert eta(play(couriers(), *PICKED_UP, on_time, seen(2, far), seen(3, xy(0, 900)), until=4)) == 5
    assert eta(play(couriers(), *PICKED_UP, on_time, seen(2, far), seen(3, xy(5700, 1500)), until=4)) == 22


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_a_position_that_comes_late_is_judged_at_its_own_time(tracking):
    picked_up = PICKED_UP[: 1 + (tracking == "reported")]
    day = play(couriers(tracking=tracking), *picked_up, advanced(4), seen(1, xy(0, 300)), until=5)
    assert (eta(day), len(day.journal.routes)) == (5, 1)


def test_reports_within_one_tick_are_ordered_by_their_own_times():
    zone = couriers() | {"clock": {"start": "2026-05-01T12:00:00Z"}}
    reports = [seen(f"2026-05-01T12:02:{second}Z", xy(0, y)) for second, y in ((55, 870), (10, 100))]
    day = play(zone, *PICKED_UP, *reports, until=3)
    assert (eta(day), day.state.fleet["v1"].fix.place) == (5, "xy:0,870")


def test_under_assumed_tracking_a_frozen_receiver_is_ignored_but_a_stuck_vehicle_is_not():
    def delivered(places):
        reports = [seen(time, place) for time, place in enumerate(places, 1)]
        return story(play(couriers(tracking="assumed"), ordered(0), *reports).journal, "o1")[-1][1]

    assert (delivered([xy(0, 300)] * 4), delivered([xy(n, 300) for n in range(4)])) == (5, 8)


def test_the_arrival_radius_can_be_set():
    def is_at_the_store(**policy):
        return play(couriers(**policy), seen(1, xy(250)), until=2).state.fleet["v1"].position.at == "s1"

    assert (is_at_the_store(), is_at_the_store(arrival_radius=300)) == (False, True)


def test_a_driver_who_takes_another_street_is_routed_on_from_there_with_the_same_stops():
    network = lastleg.Network.from_networkx(town(), stores=["n0_0"])
    zone = couriers("n0_0", network=network)
    day = play(zone, ordered(0, store="n0_0", customer="n11_0"), did("picked_up", 0), seen(2, xy(3, 450)), until=3)
    visits = day.journal.routes[-1].visits
    assert visits[0].node in ("n0_4", "n0_5") and [v.node for v in visits if v.actions] == ["n11_0"]


def test_a_stop_on_the_far_side_of_a_divided_road_is_not_reached_by_passing_it():
    spots = {"s1": (0, 0), "a": (500, 0), "turn": (1500, 0), "c1": (500, 12)}
    network = {
        "nodes": [
            {"id": name, "kind": "store" if name == "s1" else "junction", **xy(*at)} for name, at in spots.items()
        ],
        "edges": [
            {"source": a, "target": b, "ticks": ticks}
            for a, b, ticks in (("s1", "a", 1), ("a", "turn", 2), ("turn", "c1", 2), ("c1", "s1", 1))
        ],
        "directed": True,
        "streets": True,
    }
    assert eta(play(couriers(network=network), *PICKED_UP, seen(1, xy(500, 7)), until=2)) == 5


def test_a_position_before_the_shift_moves_its_start_and_not_its_time():
    day = play(couriers({"at": "s1", "available_from": 20}), ordered(0), seen(5, xy(1500, 0)), until=6)
    first, *_ = day.journal.routes[-1].visits
    assert (first.node, first.arrive, eta(day)) == ("s2", 20, 30)


@pytest.mark.parametrize(("seen_at", "solves"), [(0.9, False), (3.1, True)])
def test_on_a_wall_clock_a_route_starts_at_no_junction_that_is_passed_before_its_first_tick(seen_at, solves):
    names = ["s1", *(f"r{n}" for n in range(1, 40)), "c1"]
    network = line(*names, ticks=0.25) | {"streets": True}
    for number, node in enumerate(network["nodes"]):
        node |= xy(150 * number)
    day = play(couriers(network=network), *PICKED_UP, until=5)
    events = [seen(5, xy(600 * seen_at)), *[ordered(5, "o2")] * solves]
    parsed = [EVENT.validate_python({"id": str(number), **event}) for number, event in enumerate(events)]
    update = begin(day.zone, day.state, 5, parsed, start=6)
    plan = update.request and solve_request(day.zone, update.request)
    (route,) = conclude(day.zone, update, plan).outbox.routes
    assert (bool(plan), route.visits[0].node) == (solves, names[int(4 * (seen_at + 1)) + 1])
