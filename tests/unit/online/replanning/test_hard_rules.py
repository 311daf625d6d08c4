import random

import pytest

import lastleg
from lastleg.planning.verification.verifier import Verifier
from lastleg.replay.figures import summarise
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.rehearsal.noise import read_noise
from lastleg.replay.rehearsal.world import rehearse
from lastleg.replay.scenario import Scenario
from support.builders import advanced, placed, zone_data
from support.couriers import PLACES, TOWN, assignees, couriers, did, in_order, ordered, routes_of, seen, xy
from support.days import play, story

LUNCH = [{"window": [10, 14], "ticks": 6}]


def breaks_taken(day):
    return [(rest.time, rest.ticks) for visit in day.journal.driven(day.zone)["v1"] for rest in visit.breaks]


def reasons(day, status):
    return [update.reason for update in day.journal.orders if update.status == status]


def test_a_break_is_taken_once_however_often_the_zone_plans():
    events = [ordered(time, f"o{time}") for time in range(0, 30, 3)]
    day = play(couriers({"at": "s1", "breaks": LUNCH}, tracking="assumed"), *events)
    (start, ticks), actions = (
        *breaks_taken(day),
        [u.time for u in day.journal.orders if u.status in ("picked_up", "delivered")],
    )
    assert 10 <= start <= 14 and len(actions) == 20 and not any(start < time < start + ticks for time in actions)


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_an_idle_driver_rests_when_the_window_opens_and_an_order_waits_for_the_end_of_it(tracking):
    day = play(couriers({"at": "s1", "breaks": LUNCH}, tracking=tracking), ordered(12), until=13)
    assert (routes_of(day)[-1].visits[0].actions[0].time, day.state.fleet["v1"].as_vehicle().breaks) == (16, [])


def test_a_driver_who_runs_late_takes_the_break_late_and_is_not_taken_for_silent():
    waiting = [seen(time, xy(time % 3, 0)) for time in range(1, 18)]
    resting = [seen(time, xy(time % 3, 0)) for time in range(19, 24)]
    zone = couriers({"at": "s1", "breaks": LUNCH})
    day = play(zone, *in_order(ordered(0), *waiting, did("picked_up", 18), *resting), until=24)
    assert day.state.fleet["v1"].as_vehicle().breaks == [] and not any(update.silent for update in day.journal.routes)


def test_a_ride_counts_from_the_real_pickup():
    other = ordered(9, "o2", store="s2", customer="c2", due=12, priority=1)
    zone = couriers(mix_stores=True, weights={"late": 50, "wait": 0})
    day = play(zone, ordered(0, max_ride=7, customer="s2"), did("picked_up", 8), other, until=10)
    assert day.state.fleet["v1"].actions[0].time == 13 and day.journal.routes[-1].reason is None


def test_an_order_on_board_that_is_past_its_limit_is_still_delivered_and_marked():
    slow = [seen(time, xy(0, 100 * time)) for time in range(1, 15)]
    day = play(
        couriers(), ordered(0, max_ride=7, dropoff_windows=[[0, 30]]), did("picked_up", 0), *slow, did("delivered", 15)
    )
    assert "o1 breaks its max_ride" in [update.reason for update in day.journal.routes]
    assert reasons(day, "delivered") == ["breaks its max_ride"]


def test_an_order_goes_to_another_driver_when_a_delay_would_miss_its_window():
    slow = [seen(time, xy(-1500 + 110 * time)) for time in range(1, 11)]
    joined = {"type": "vehicle.joined", "time": 3, "vehicle": {"id": "v2", "at": "s1"}}
    zone = couriers(xy(-1500), commitment={"set_off": 50})
    day = play(zone, *in_order(ordered(0, pickup_windows=[[0, 11]]), joined, *slow), until=11)
    assert [(vehicle, time > 5) for vehicle, time in assignees(day)] == [("v1", False), ("v2", True)]


def test_max_orders_counts_a_whole_shift_and_the_fixed_cost_is_paid_once():
    zone = couriers({"at": "s1", "max_orders": 2, "fixed_cost": 30}, {"at": "s2", "fixed_cost": 31}, tracking="assumed")
    day = play(zone, ordered(0), ordered(30, "o2", store="s2"), ordered(60, "o3"))
    assert [assignees(day, name)[0][0] for name in ("o1", "o2", "o3")] == ["v1", "v1", "v2"]


def test_a_vehicle_goes_to_its_own_end_and_takes_nothing_that_would_make_it_late_there():
    zone = couriers({"at": "s1", "end": "c2", "end_by": 30}, tracking="assumed")
    day = play(zone, ordered(0), ordered(21, "o2"))
    assert (day.journal.driven(day.zone)["v1"][-1].node, story(day.journal, "o1")[-1][0]) == ("c2", "delivered")
    assert "end_by" in reasons(day, "deferred")[0] and day.state.fleet == {}


@pytest.mark.parametrize("pickup", [[], [[0, 5]]])
def test_a_window_beyond_the_horizon_is_met(pickup):
    day = play(zone_data(), placed(0, due=None, pickup_windows=pickup, dropoff_windows=[[200, 203]]))
    assert story(day.journal, "o1")[-1] == ("delivered", 200)


def test_a_cancelled_order_goes_back_whatever_its_window():
    events = [ordered(0, dropoff_windows=[[5, 6]], max_ride=5), {"type": "order.cancelled", "time": 3, "order": "o1"}]
    day = play(couriers(tracking="assumed"), *events)
    assert (story(day.journal, "o1")[-1][0], reasons(day, "returned")) == ("returned", [None])


def ruled_day(seed, tracking):
    rng, names = random.Random(seed), list(PLACES)
    matrix = [
        [round(sum(abs(p - q) for p, q in zip(PLACES[a], PLACES[b], strict=True)) / 300) for b in names] for a in names
    ]
    network = TOWN if seed % 2 else {"nodes": TOWN["nodes"], "matrix": matrix}
    extras = [
        {"breaks": [{"window": [15, 35], "ticks": 5}, {"window": [50, 70], "ticks": 3}]},
        {"end": "c1", "end_by": 400},
        {"skills": ["cold"], "fixed_cost": 5},
        {"max_orders": 3},
        {"max_fuel": 40},
        {"speed_factor": 1.5},
    ]
    fleet = [
        {"id": f"v{n}", "at": "s1", "capacity": {"kg": 4, "litres": 4}}
        | dict(i for e in rng.sample(extras, 3) for i in e.items())
        for n in range(4)
    ]
    events = []
    for number, time in enumerate(sorted(rng.choices(range(60), k=10))):
        limits = [
            {"pickup_windows": [[time + 5, time + 25]]},
            {"dropoff_windows": [[time + 20, time + 30], [time + 50, time + 70]]},
            {"max_ride": 14},
            {"pickup_service": 2, "dropoff_service": 1},
            {"needs": ["cold"]},
            {"size": {"kg": 3, "litres": 1}},
            {"priority": 5, "due": None},
        ]
        fields = dict(item for limit in rng.sample(limits, 3) for item in limit.items())
        events.append(
            ordered(time, f"o{number}", store=rng.choice(["s1", "s2"]), customer=rng.choice(["c1", "c2"]), **fields)
        )
    policy = (
        "couriers" if seed % 3 else {"horizon": 40, "silence": 10, "service": {"before_pickup": 1, "after_dropoff": 1}}
    )
    return zone_data(
        network=network, vehicles=fleet, policy=policy, tracking=tracking, solving={"seconds": 0.02}
    ), events


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_day_of_plans_is_one_legal_plan(seed):
    zone, events = ruled_day(seed, "assumed")
    day = play(zone, *events)
    orders = [event["order"] for event in events]
    policy = day.zone.policy.model_dump() | {"horizon": 1000, "round_trips": True}
    whole = lastleg.Problem(network=zone["network"], vehicles=zone["vehicles"], orders=orders, policy=policy)
    verifier = Verifier(whole)
    verifier.check(day.journal.driven(day.zone), day.state.waiting)
    assert (verifier.breaches, day.state.on_board) == ([], []) and len(day.state.waiting) < 5


@pytest.mark.parametrize("seed", range(8))
def test_with_imperfect_drivers_each_order_is_delivered_or_deferred_for_a_named_rule(seed):
    zone, events = ruled_day(seed, "reported")
    scenario = Scenario(lastleg.Zone.model_validate(zone), [*events, advanced(2000)], 2000, events[-1]["time"])
    _, journal, figures = rehearse(scenario, read_noise(f"usual,silent=0,glitch=0,seed={seed}"))
    last = {update.order: update for update in journal.orders}
    assert (figures["doubled"], [refused.reason for refused in journal.rejected]) == (0, [])
    for update in last.values():
        is_explained = any(rule in (update.reason or "") for rule in ("windows", "max_ride", "needs", "max_orders"))
        assert update.status in ("delivered", "cancelled", "returned") or (update.status == "deferred" and is_explained)


STOPS = [{"id": "s", "kind": "store"}, {"id": "a"}, {"id": "b"}]


def from_s(time, name, customer, **rules):
    order = {"id": name, "store": "s", "customer": customer, "ready": time, **rules}
    return {"type": "order.placed", "time": time, "order": order}


def test_a_vehicle_that_was_late_for_its_break_takes_orders_again_once_it_has_caught_up():
    roads = [{"source": "s", "target": "a", "ticks": 5}, {"source": "a", "target": "b", "ticks": 5}]
    fleet = [{"id": "v1", "at": "s", "breaks": [{"window": [8, 12], "ticks": 10}]}]
    zone = zone_data(network={"nodes": STOPS, "edges": roads}, vehicles=fleet, policy={"horizon": 60})
    jam = {"type": "road.slowed", "time": 2, "source": "a", "target": "b", "slowdown": 2}
    day = play(zone, from_s(0, "x", "b", dropoff_windows=[[0, 16]]), jam, from_s(2, "y", "a"), until=80)
    assert "misses a break" in reasons(day, "deferred")[0] and len(reasons(day, "delivered")) == 2


def test_an_order_on_board_goes_by_the_store_when_the_matrix_has_no_leg_to_its_customer():
    network = {"nodes": STOPS, "matrix": [[0, 3, 3], [3, 0, None], [3, 3, 0]], "direct_only": True}
    astray = {"type": "vehicle.reported", "time": 1, "vehicle": "v1", "at": "a"}
    day = play(zone_data(network=network, vehicles=[{"id": "v1", "at": "s"}]), from_s(0, "x", "b"), astray, until=20)
    assert "cannot reach" in reasons(day, "deferred")[0] and len(reasons(day, "delivered")) == 1


def test_a_deferred_order_that_is_picked_up_all_the_same_moves_only_forward_and_keeps_its_mark():
    orders = [ordered(0, pickup_windows=[[0, 2]], needs=["cold"]), did("picked_up", 15), did("delivered", 30)]
    zone = couriers({"at": "s1"})
    day = play(zone, *orders, until=31)
    assert [update.status for update in day.journal.orders][-3:] == ["deferred", "picked_up", "delivered"]
    assert "o1 breaks its needs" in [update.reason for update in routes_of(day)]
    played = PlayedDay.of(Scenario(day.zone, [*orders, advanced(31)], 31, 30), day.whole_journal())
    assert "pickup_windows" in played.orders["o1"].reason and summarise(played)["broken_rules"] == 1


def test_an_order_of_a_driver_who_is_not_heard_from_is_marked_when_its_window_closes_and_deferred_once_silent():
    day = play(couriers(), ordered(0, pickup_windows=[[0, 3]]), until=40)
    assert "breaks its pickup_windows" in reasons(day, "assigned")
    assert "o1 breaks its pickup_windows" in [update.reason for update in routes_of(day)]
    assert day.journal.orders[-1].reason.startswith("its pickup_windows have closed")
    assert day.state.fleet["v1"].actions == []


def test_a_pickup_within_its_window_counts_although_its_report_comes_after_the_deferral():
    day = play(couriers(), ordered(0, pickup_windows=[[0, 3]]), advanced(20), did("picked_up", 1), until=21)
    assert (day.state.on_board, reasons(day, "picked_up")) == (["o1"], [None])


def test_a_later_pickup_leaves_an_overdue_driver_as_soon_as_its_window_is_at_stake():
    events = [ordered(0), did("picked_up", 0), ordered(0, "o2", store="s2", customer="c2", pickup_windows=[[0, 17]])]
    zone = couriers("s1", {"at": "s2", "fixed_cost": 500}, silence=9)
    day = play(zone, *events, until=13)
    assert [vehicle for vehicle, _ in assignees(day, "o2")] == ["v1", "v2"] and not day.state.fleet["v1"].silent


def test_the_route_of_a_silent_driver_also_says_which_rule_it_breaks():
    day = play(couriers(), ordered(0, dropoff_windows=[[0, 6]]), did("picked_up", 0), until=40)
    assert routes_of(day)[-1].reason == "v1 is silent: overdue, and not heard from; o1 breaks its dropoff_windows"
