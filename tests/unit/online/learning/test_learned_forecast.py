import random

from support.builders import placed, zone_data
from support.days import check_day, play

STORES = [{"id": f"s{n}", "kind": "store", "x": 4 * n, "y": 0} for n in range(6)]
NETWORK = {"nodes": [*STORES, {"id": "c1", "kind": "customer", "x": 0, "y": 3}], "speed": 1}
FAR_AND_BACK = [placed(time, f"o{time}", store="s5", ready=time + 3, due=time + 30) for time in range(0, 900, 60)]


def waits(policy, **fields):
    zone = zone_data(network=NETWORK, vehicles=[{"id": "v1", "at": "s0"}], policy=policy, **fields)
    journal = play(zone, *FAR_AND_BACK, until=100_000).journal
    check_day(zone, FAR_AND_BACK, journal)
    return [update.time - int(update.order[1:]) for update in journal.orders if update.status == "delivered"]


def test_idle_vehicles_learn_to_wait_where_the_orders_come_from():
    assert waits({"preset": "couriers", "learning": None})[-1] == 41
    assert waits({"preset": "couriers", "weights": {"shortfall": 5}})[-1] <= 30  # the move is a long one


def test_a_wrong_forecast_costs_time_but_never_an_order():
    wrong = [{"store": "s0", "time": time, "vehicles": 9} for time in range(0, 2000, 5)]
    assert len(waits("couriers", forecast=wrong)) == len(FAR_AND_BACK)


def test_changing_later_orders_changes_no_earlier_decision():
    def day(later_seed):
        events = []
        for time in range(0, 80, 4):
            rng = random.Random(time + (later_seed if time >= 40 else 0))
            spot = {"x": rng.randint(0, 20), "y": rng.randint(1, 9)}
            events.append(
                placed(time, f"o{time}", store=f"s{rng.randrange(6)}", customer=spot, ready=time + rng.randint(0, 9))
            )
        fleet = [{"id": f"v{n}", "at": f"s{n}"} for n in range(4)]
        return play(zone_data(network=NETWORK, vehicles=fleet, policy="couriers"), *events).journal.routes

    one, other = day(1000), day(2000)
    assert one != other
    assert [update for update in one if update.time < 40] == [update for update in other if update.time < 40] != []
