import pytest

from lastleg.online.learning.estimator import shrunk_median
from lastleg.online.state.vehicle import Sample
from support.couriers import couriers, did, in_order, ordered, seen, xy
from support.days import play


def trips(count, ticks=5, late_by=0, gps=False, store="s1", vehicle="v1", first=0):
    """Deliveries of five ticks by the map, 40 apart, each begun at its store."""
    x, customer = (0, "c1") if store == "s1" else (1500, "c2")
    for number in range(first, first + count):
        start, name = 40 * number, f"o{number}"
        yield seen(start, store, vehicle)
        yield ordered(start, name, store=store, customer=customer)
        yield did("picked_up", start + late_by, name, vehicle)
        if gps:
            yield from (seen(start + late_by + t, xy(x, 1500 * t / ticks), vehicle) for t in range(1, ticks + 1))
        yield did("delivered", start + late_by + ticks, name, vehicle)


def quoted(zone, history, **fields):
    """The ticks until the first ETA of one more order."""
    events = in_order(*history, seen(999, "s1"), ordered(1000, "next", **fields))
    return next(u.eta for u in play(zone, *events, until=1001).journal.orders if u.order == "next") - 1000


@pytest.mark.parametrize("gps", [False, True])
@pytest.mark.parametrize(("ticks", "count", "eta"), [(5, 8, 5), (8, 8, 8), (8, 1, 5), (4, 8, 4)])
def test_a_drivers_pace_is_learned_but_not_from_one_trip(gps, ticks, count, eta):
    assert quoted(couriers(), trips(count, ticks, gps=gps)) - eta in (0, gps)


def test_a_new_driver_is_given_the_fleets_pace_and_a_known_one_its_own():
    history = [*trips(16, 8), *trips(4, 5, store="s2", vehicle="v2", first=16), ordered(1000, "next")]
    fleet = play(
        couriers("s1", "s2", {"at": xy(9000), "available_from": 990}), *in_order(*history), until=1001
    ).state.fleet
    slow, quick, new = (tracked.as_vehicle().speed_factor for tracked in fleet.values())
    assert slow <= new < 0.85 and quick == 1


def test_a_kitchen_that_is_always_late_is_planned_as_late_and_another_is_not():
    zone, history = couriers("s1", "s2"), [*trips(5, late_by=7), *trips(5, store="s2", vehicle="v2", first=5)]
    assert (quoted(zone, history), quoted(zone, history, store="s2", customer="c2")) == (12 + 1, 5 + 1)


def test_a_kitchen_that_is_seldom_late_keeps_no_driver_waiting():
    history = in_order(*trips(2, late_by=9), *trips(7, first=2), seen(999, "s1"), ordered(1000, "next"))
    assert play(couriers(), *history, until=1001).state.fleet["v1"].actions[0].time == 1000


@pytest.mark.parametrize(
    ("samples", "estimate"),
    [
        ([], 1),
        ([(9, 9)], 1),
        ([(0.5, 3)] * 9, 1),
        ([(2, 3)] * 5, 2),
        ([(2, 2)] * 5 + [(90, 90)], 2),
        ([(0, 0.5)] * 5, 0.5),
    ],
)
def test_the_estimate_leaves_its_prior_only_as_far_as_the_evidence_demands(samples, estimate):
    assert shrunk_median([Sample(*sample) for sample in samples], 1, 2) == estimate
