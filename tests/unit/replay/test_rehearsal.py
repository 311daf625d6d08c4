"""Seeded days with imperfect drivers, on every kind of map."""

import json
import random
from collections import Counter
from itertools import pairwise

import pytest

import lastleg
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.rehearsal.noise import read_noise
from lastleg.replay.rehearsal.world import rehearse
from lastleg.replay.scenario import Scenario
from support.builders import advanced, grid, named, order, placed, zone_data
from support.couriers import couriers, ordered, seen, xy
from support.processes.system import cli
from support.samples.streets import town

SERVICE = dict.fromkeys(("before_pickup", "after_pickup", "before_dropoff", "after_dropoff"), 1)


def open_space(rng):
    def spot():
        return {"x": rng.randint(0, 2500), "y": rng.randint(0, 2500)}

    network = {"nodes": [{"id": f"s{n}", "kind": "store", **spot()} for n in range(4)], "speed": 300}
    return network, lambda: f"s{rng.randrange(4)}", spot


def addresses(rng):
    def spot():
        return {"lat": round(rng.uniform(48.1, 48.12), 5), "lon": round(rng.uniform(11.5, 11.53), 5)}

    shops = [spot() for _ in range(5)]
    return {"nodes": [{"id": "hub", **spot()}], "speed": 300}, lambda: rng.choice(shops), spot


def graph(rng):
    network = grid(rng, 5, 5, 3, longest_edge=3)
    if rng.random() < 0.5:
        network["nodes"] = [{"id": node["id"], "kind": node["kind"]} for node in network["nodes"]]
    stores, customers = named(network, "store"), named(network, "customer")
    return network, lambda: rng.choice(stores), lambda: rng.choice(customers)


def streets(rng):
    stores = ["n0_0", "n11_0", "n0_11"]
    network = lastleg.Network.from_networkx(town(rng.randrange(9)), stores=stores)
    return network, lambda: rng.choice(stores), lambda: {"x": rng.randint(0, 1100), "y": rng.randint(0, 1100)}


def seeded_day(make_map, seed, orders=12):
    rng = random.Random(seed)
    network, store, customer = make_map(rng)
    tank = {"max_fuel": 200} if seed % 3 == 0 else {}
    fleet = [{"id": f"v{n}", "at": store(), "capacity": rng.randint(1, 3), **tank} for n in range(5)]
    policy = {"preset": "couriers"} if seed % 2 else {"horizon": 40, "silence": 12, "weights": {"wait": seed % 4}}
    zone = zone_data(network=network, vehicles=fleet, policy=policy | {"service": SERVICE}, solving={"seconds": 0.02})
    events = [
        placed(time, f"o{number}", store=store(), customer=customer(), ready=time + rng.randint(0, 12), due=time + 35)
        for number, time in enumerate(sorted(rng.randint(0, 4 * orders) for _ in range(orders)))
    ]
    return Scenario(lastleg.Zone.model_validate(zone), [*events, advanced(5000)], 5000, events[-1]["time"])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("make_map", [open_space, addresses, graph, streets])
def test_no_order_is_lost_doubled_or_stuck_while_a_vehicle_could_serve_it(make_map, seed):
    noise = read_noise(f"{'rough,silent=2' if seed % 3 else 'usual'},seed={seed},ping={0 if seed == 5 else 60}")
    scenario, journal, figures = rehearse(seeded_day(make_map, seed), noise)
    day = PlayedDay.of(scenario, journal)
    assert (figures["stuck"], figures["doubled"]) == (0, 0)
    assert {outcome.status for outcome in day.orders.values()} <= {"delivered", "cancelled", "returned"}
    assert [refused.reason for refused in journal.rejected if "off the map" not in refused.reason] == []
    listed = Counter((a.kind, a.order, a.time) for visits in day.driven.values() for v in visits for a in v.actions)
    kinds = {"picked_up": "pickup", "delivered": "dropoff", "returned": "return"}
    assert listed == Counter((kinds[u.status], u.order, u.time) for u in journal.orders if u.status in kinds)
    assert all(a.arrive <= a.depart <= b.arrive for visits in day.driven.values() for a, b in pairwise(visits))


@pytest.mark.parametrize("make_map", [open_space, streets])
def test_noisy_positions_alone_change_no_delivery_and_hardly_a_route(make_map):
    calm, noisy = (rehearse(seeded_day(make_map, 1), read_noise(noise)) for noise in ("calm", "calm,gps=10"))
    assert noisy.figures["misplaced_routes"] <= 3 and noisy.figures["moved_after_setting_off"] == 0
    assert abs(noisy.figures["slowest_order"] - calm.figures["slowest_order"]) <= 2
    assert len(noisy.journal.routes) <= 1.2 * len(calm.journal.routes)


def test_a_seed_gives_the_same_day_again_and_another_seed_another():
    one, again, other = (rehearse(seeded_day(open_space, 1), read_noise(f"seed={n}")).journal.orders for n in (1, 1, 2))
    assert one == again != other


@pytest.mark.parametrize(
    ("text", "message"),
    [("wild", "none of calm, usual, rough"), ("usual,gsp=3", "'gsp' is none of"), ("late=2", "late: Input should be")],
)
def test_a_wrong_setting_is_named(text, message):
    with pytest.raises(lastleg.InputError, match=message):
        read_noise(text)


def test_the_command_reports_the_drivers_figures(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps({"zone": zone_data(), "orders": [order()]}))
    done = cli("replay", tmp_path / "day.json", "--drivers", "calm,late=1", "--json", "--out", tmp_path / "out")
    summary = json.loads(done.stdout)
    assert (summary["delivered"], summary["drivers"]["stuck"]) == (1, 0) and summary["drivers"]["slowest_order"] >= 7
    assert "Slowest order" in (tmp_path / "out" / "report.html").read_text()


def test_a_plain_replay_that_waits_in_vain_for_reports_points_to_the_rehearsal(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps({"zone": couriers(), "events": [{"id": "e1", **ordered(0)}]}))
    assert "--drivers calm" in cli("replay", tmp_path / "day.json").stderr


def test_a_rehearsal_names_who_went_silent():
    _, journal, figures = rehearse(seeded_day(open_space, 1), read_noise("calm,silent=1"))
    assert {update.vehicle for update in journal.routes if update.silent} == {figures["went_silent"].split()[0]}


def test_a_recorded_position_off_the_map_is_rejected_alone(tmp_path):
    events = [{"id": "e1", **ordered(0)}, {"id": "e2", **seen(1, xy(9e6))}]
    (tmp_path / "day.json").write_text(json.dumps({"zone": couriers(tracking="assumed"), "events": events}))
    summary = json.loads(cli("replay", tmp_path / "day.json", "--json").stdout)
    assert (summary["delivered"], summary["rejected"]) == (1, 1)
