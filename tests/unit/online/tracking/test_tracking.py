import random

import pytest

from support.builders import advanced, grid, line, named, placed, zone_data
from support.couriers import did, said, seen
from support.days import play, story

LONG = line("s1", "r1", "r2", "r3", "c1")


def reported(**fields):
    return zone_data(**{"network": LONG, "tracking": "reported", **fields})


def test_nothing_is_picked_up_until_the_vehicle_says_so():
    day = play(reported(), placed(0), until=100_000)
    assert (day.state.waiting, {update.status for update in day.journal.orders}) == (["o1"], {"assigned"})
    assert len(day.journal.solves) < 25  # it asks less and less often


def test_a_vehicle_on_plan_gets_no_new_route():
    events = [
        did("picked_up", 1),
        seen(3, "r2"),
        did("delivered", 5),
    ]
    day = play(reported(), placed(0, ready=1), *events)
    assert (story(day.journal, "o1"), len(day.journal.solves)) == (
        [("assigned", 0), ("picked_up", 1), ("delivered", 5)],
        1,
    )


def test_a_vehicle_that_is_behind_is_planned_from_where_it_is():
    day = play(
        reported(),
        placed(0, ready=1),
        did("picked_up", 1),
        seen(4, "r1"),
        until=5,
    )
    visits = day.journal.routes[-1].visits
    assert ((visits[0].node, visits[0].arrive), visits[3].actions[0].time) == (("r1", 4), 7)


def test_an_order_stays_with_the_vehicle_that_really_took_it():
    fleet = [{"id": "v0", "at": "s1"}, {"id": "v1", "at": "c1"}]
    day = play(reported(vehicles=fleet), placed(0, ready=2, due=4), did("picked_up", 1), until=2)
    assert (day.journal.orders[0].vehicle, day.state.orders["o1"].carrier, day.state.fleet["v0"].actions) == (
        "v0",
        "v1",
        [],
    )


@pytest.mark.parametrize("network", [line("s1", "c1", ticks=10), {"nodes": line("s1", "c1")["nodes"], "speed": 0.1}])
@pytest.mark.parametrize(("behind", "delivered", "routes"), [(0, 10, 1), (2, 12, 2)])
def test_a_position_between_two_nodes_is_neither_of_them(network, behind, delivered, routes):
    reports = [seen(tick, {"x": (tick - behind) / 10 + 1e-9, "y": 0}) for tick in (3, 6, 9)]
    day = play(zone_data(network=network), placed(0), *reports)
    assert (story(day.journal, "o1")[-1], len(day.journal.routes)) == (("delivered", delivered), routes)


def test_one_faulty_fuel_reading_does_not_shrink_the_tank():
    readings = [said("vehicle.reported", tick, vehicle="v1", fuel=level) for tick, level in enumerate([100, 80, 100])]
    day = play(reported(vehicles=[{"id": "v1", "at": "s1", "max_fuel": 100}]), *readings)
    assert day.state.fleet["v1"].as_vehicle().max_fuel == 100


CANCEL = {"type": "order.cancelled", "order": "o1"}


@pytest.mark.parametrize(
    ("events", "ending"),
    [
        ([("order.picked_up", 0), 3, ("order.delivered", 4)], ("delivered", 4)),
        ([("order.picked_up", 0), 3, ("order.returned", 6)], ("returned", 6)),
        ([1, ("order.picked_up", 0), ("order.returned", 3)], ("returned", 3)),
        ([("order.picked_up", 2), ("order.delivered", -100)], ("delivered", 2)),
    ],
)
def test_reports_that_come_late_or_cross_a_cancellation_tell_what_really_happened(events, ending):
    events = [
        CANCEL | {"time": event} if isinstance(event, int) else said(*event, order="o1", vehicle="v1")
        for event in events
    ]
    day = play(reported(), placed(0), *events)
    assert (story(day.journal, "o1")[-1], day.state.orders, day.journal.rejected) == (ending, {}, [])


def test_pickups_count_even_over_capacity_or_reported_after_the_shift():
    zone = reported(vehicles=[{"id": "v1", "at": "s1", "capacity": 1, "available_until": 5}])
    pickups = [did("picked_up", 5, name) for name in ("o1", "o2")]
    day = play(zone, placed(0), placed(0, "o2"), advanced(9), *pickups, until=10)
    assert (day.state.on_board, len(day.state.fleet["v1"].actions)) == (["o1", "o2"], 2)


class Robot:
    """Follows its latest route, but loses a tick now and then, and burns 1.5 a tick."""

    def __init__(self, vehicle, stores, rng):
        self.id, self.node, self.fuel, self.tank = (
            vehicle["id"],
            vehicle["at"],
            vehicle["max_fuel"],
            vehicle["max_fuel"],
        )
        self.stores, self.rng, self.visits, self.done = stores, rng, [], set()

    def tick(self, now):
        here = self.visits[0] if self.visits else None
        todo = [action for action in (here.actions if here else []) if (action.kind, action.order) not in self.done]
        if len(self.visits) > 1 and not todo and here.depart < now and self.rng.random() > 0.15:
            self.visits = self.visits[1:]
            self.node = self.visits[0].node
        self.fuel = self.tank if self.node in self.stores else self.fuel - 1.5
        assert self.fuel >= 0
        yield {"type": "vehicle.reported", "at": self.node, "fuel": self.fuel}
        for action in self.visits[0].actions if self.visits else []:
            if action.time <= now and (action.kind, action.order) not in self.done:
                self.done.add((action.kind, action.order))
                yield {
                    "type": "order.picked_up" if action.kind == "pickup" else "order.delivered",
                    "order": action.order,
                }


@pytest.mark.parametrize("seed", range(3))
def test_robots_that_run_late_and_drain_faster_deliver_everything_and_never_run_dry(seed):
    rng = random.Random(seed)
    network = grid(rng, 5, 5, 4)
    stores, customers = named(network, "store"), named(network, "customer")
    fleet = [{"id": f"v{n}", "at": stores[n], "max_fuel": 21, "capacity": 2} for n in range(2)]
    zone = reported(network=network, vehicles=fleet, policy={"fuel_reserve": 3, "horizon": 30, "weights": {"wait": 1}})
    day, robots, heard = play(zone, until=None), {vehicle["id"]: Robot(vehicle, stores, rng) for vehicle in fleet}, 0
    for now in range(130):
        if now < 40 and now % 4 == 0:
            day.publish(placed(now, f"o{now}", store=rng.choice(stores), customer=rng.choice(customers)))
        for robot in robots.values():
            for number, event in enumerate(robot.tick(now)):
                day.publish({"id": f"{robot.id} {now} {number}", "time": now, "vehicle": robot.id, **event})
        day.publish(advanced(now + 1))
        for update in day.journal.routes[heard:]:
            assert update.visits[0].node == robots[update.vehicle].node
            robots[update.vehicle].visits = update.visits
        heard = len(day.journal.routes)
    assert (sum(update.status == "delivered" for update in day.journal.orders), day.journal.rejected) == (10, [])
    assert {run.as_vehicle().max_fuel for run in day.state.fleet.values()} == {14}
