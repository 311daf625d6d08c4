import random

import pytest

from support.builders import advanced, grid, line, named, placed, zone_data
from support.days import play, story

LONG = line("s1", "r1", "r2", "r3", "c1")


def said(kind, time, **fields):
    return {"type": kind, "time": time, "vehicle": "v1", **fields}


def reported(**fields):
    return zone_data(**{"network": LONG, "tracking": "reported", **fields})


def test_nothing_is_picked_up_until_the_vehicle_says_so():
    day = play(reported(), placed(0), until=100_000)
    assert (day.state.waiting, {update.status for update in day.journal.orders}) == (["o1"], {"assigned"})
    assert len(day.journal.solves) < 25  # it asks less and less often


def test_a_vehicle_on_plan_gets_no_new_route():
    events = [
        said("order.picked_up", 1, order="o1"),
        said("vehicle.reported", 3, at="r2"),
        said("order.delivered", 5, order="o1"),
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
        said("order.picked_up", 1, order="o1"),
        said("vehicle.reported", 4, at="r1"),
        until=5,
    )
    visits = day.journal.routes[-1].visits
    assert ((visits[0].node, visits[0].arrive), visits[3].actions[0].time) == (("r1", 4), 7)


def test_an_order_stays_with_the_vehicle_that_really_took_it():
    fleet = [{"id": "v0", "at": "s1"}, {"id": "v1", "at": "c1"}]
    day = play(reported(vehicles=fleet), placed(0, ready=2, due=4), said("order.picked_up", 1, order="o1"), until=2)
    assert (day.journal.orders[0].vehicle, day.state.orders["o1"].carrier, day.state.runs["v0"].actions) == (
        "v0",
        "v1",
        [],
    )


def test_a_delivery_of_something_not_on_board_is_rejected():
    assert (
        "not picked up yet"
        in play(reported(), placed(0), said("order.delivered", 1, order="o1")).journal.rejected[0].reason
    )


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
    assert {run.vehicle.max_fuel for run in day.state.runs.values()} == {14}
