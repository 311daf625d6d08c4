"""A van and a bike in one zone, each on its own roads. Only the bike can cross the river near the store."""

import json
import random

import pytest

import lastleg
from lastleg.formats.documents.definitions import read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.maps import Point, index_of
from lastleg.online.migration import carried_over
from lastleg.replay.figures import Review
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.rehearsal.noise import read_noise
from lastleg.replay.rehearsal.world import rehearse
from lastleg.replay.scenario import Scenario
from lastleg.storage.keys import FORMAT
from lastleg.storage.zones.state_format import dump_state, load_state
from lastleg.views.projection import Projection
from lastleg.views.report_scene import day_scene
from support.builders import advanced, zone_data
from support.couriers import amended, did, joined, ordered, routes_of, said, seen
from support.days import play, story
from support.samples.streets import river_extract, spot

VAN, BIKE = {"id": "van", "at": "1"}, {"id": "bike", "at": "1", "profile": "bicycle"}
ACROSS, YARD, PARK = spot(100, 610), spot(505, -190), spot(-890, 310)


@pytest.fixture
def river(tmp_path):
    def river(*fleet, tracking="assumed", **network):
        (tmp_path / "town.osm").write_text(river_extract())
        network = {"osm": "town.osm", "stores": ["1"], **network}
        policy = {"preset": "couriers", "learning": None}
        zone = zone_data(network=network, vehicles=list(fleet), tracking=tracking, policy=policy)
        (tmp_path / "zone.json").write_text(json.dumps(zone | {"solving": {"seconds": 0.02}}))
        return read_zone(InputFile(tmp_path / "zone.json"))

    return river


def to(customer, name="o1", time=0, **fields):
    return ordered(time, name, store="1", customer=customer, **fields)


def nodes_of(day, vehicle):
    return [visit.node for visit in day.state.fleet[vehicle].visits]


def review_of(day):
    return Review(PlayedDay(day.zone, day.whole_journal(), [], day.state.closed))


def test_each_takes_its_own_way_and_the_report_measures_and_draws_that(river):
    day = play(river(VAN, BIKE), to(ACROSS, "o1", vehicle="van"), to(ACROSS, "o2", vehicle="bike"))
    assert [story(day.journal, name)[-1] for name in ("o1", "o2")] == [("delivered", 14), ("delivered", 3)]
    assert [routes_of(day, name)[0].profile for name in ("van", "bike")] == [None, "bicycle"]
    review = review_of(day)
    assert {d.vehicle: round(d.loaded_metres, -2) for d in review.drivers} == {"van": 6500, "bike": 700}
    tracks = {vehicle["id"]: vehicle["track"] for vehicle in day_scene(review, 0, 60)["vehicles"]}
    midstream = list(Projection(index_of(day.zone.network))("9"))
    assert [midstream in [corner[1:] for corner in tracks[name]] for name in ("van", "bike")] == [False, True]


def test_a_position_is_matched_to_the_vehicles_own_roads(river):
    orders = [to(spot(2500, 610), name, vehicle=name) for name in ("van", "bike")]
    reports = [did("picked_up", 0, name, name) for name in ("van", "bike")]
    reports += [seen(2, spot(500, -110), name) for name in ("van", "bike")]
    day = play(river(VAN, BIKE, tracking="reported"), *orders, *reports, until=3)
    assert (nodes_of(day, "bike")[0], day.journal.rejected) == ("11", [])
    assert set(nodes_of(day, "van")).isdisjoint(["9", "11", "12"])


def test_a_van_has_arrived_where_its_own_road_is_nearest_to_the_door(river):
    events = [to(YARD, vehicle="van"), did("picked_up", 0, vehicle="van"), seen(2, spot(502, 3), "van")]
    tracked = play(river(VAN, BIKE, tracking="reported"), *events, until=3).state.fleet["van"]
    assert tracked.seen_at_stop.node == Point(**YARD).id


def test_a_position_that_only_another_profile_reaches_is_rejected(river):
    day = play(river(VAN, BIKE), seen(1, PARK, "van"), seen(1, PARK, "bike"), until=2)
    assert [(r.id, r.reason_code) for r in day.journal.rejected] == [("event-0", "unknown_place")]


def test_slow_vans_do_not_slow_the_bikes(river):
    events = []
    for number in range(9):
        name, time = f"o{number}", 100 * number
        events += [to(ACROSS, name, time, vehicle="van"), seen(time, "1", "van"), did("picked_up", time, name, "van")]
        events.append(did("delivered", time + 25, name, "van"))
    late = [joined(900, "trike", "1", profile="bicycle"), joined(900, "lorry", "1")]
    day = play(river(VAN, BIKE, tracking="reported"), *events, *late, until=902)
    assert day.state.fleet["lorry"].profile.speed_factor < 0.9
    assert day.state.fleet["trike"].profile == day.state.fleet["bike"].profile == (1, "bicycle")
    assert load_state(dump_state(day.state), str(FORMAT)) == day.state


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_a_driver_changes_from_bike_to_van_on_the_way(river, tracking):
    events = [to(ACROSS), *[did("picked_up", 0, vehicle="bike")] * (tracking == "reported")]
    day = play(river(BIKE, tracking=tracking), *events, amended(1, "bike", profile=None), until=2)
    assert day.state.fleet["bike"].profile.name == "" and day.journal.rejected == []
    assert "9" not in nodes_of(day, "bike") and day.state.fleet["bike"].carrying == ("o1",)
    day.publish(advanced(99))
    assert routes_of(day, "bike")[-1].profile is None
    assert story(day.journal, "o1")[-1][0] == ("delivered" if tracking == "assumed" else "picked_up")
    assert day_scene(review_of(day), 0, 60)["vehicles"]


def test_a_profile_that_the_map_lacks_is_rejected_with_the_cure(river):
    day = play(river(VAN), joined(1, "b", "1", profile="bicycle"), amended(1, "van", profile="foot"))
    assert [rejection.reason.count("it has 'car'; beside `osm`") for rejection in day.journal.rejected] == [1, 1]


def test_a_closed_cycleway_sends_the_bike_round(river):
    day = play(river(BIKE), said("road.closed", 0, source="9", target="5"), to(ACROSS))
    assert story(day.journal, "o1")[-1] == ("delivered", 26)


def test_an_update_of_the_zone_adds_a_profile_and_keeps_one_that_is_in_use(river):
    day = play(river(VAN), to(ACROSS), until=2)
    mixed, route = river(VAN, BIKE), day.state.fleet["van"].visits
    assert carried_over(day.zone, mixed, day.state, 0).fleet["van"].visits == route
    day = play(mixed, to(ACROSS, vehicle="bike"), until=1)
    more = river(VAN, BIKE, profiles=["foot"])
    assert carried_over(mixed, more, day.state, 0).fleet["bike"] == day.state.fleet["bike"]
    with pytest.raises(lastleg.InputError, match="vehicle 'bike' would have no place: profile: the map has no"):
        carried_over(mixed, river(VAN), day.state, 0)


def test_a_matrix_with_distances_gives_the_report_kilometres():
    nodes, times = [{"id": "s1", "kind": "store"}, {"id": "c1"}], [[0, 5], [5, 0]]
    profiles = {"bicycle": {"matrix": times, "distances": [[0, 1200], [1200, 0]]}}
    network = {"nodes": nodes, "matrix": times, "distances": [[0, 3000], [3000, 0]], "profiles": profiles}
    fleet = [VAN | {"at": "s1"}, BIKE | {"at": "s1"}]
    day = play(zone_data(network=network, vehicles=fleet), ordered(0, vehicle="van"), ordered(0, "o2", vehicle="bike"))
    review = review_of(day)
    assert {d.vehicle: review.units.km(d.loaded_metres) for d in review.drivers} == {"van": 3, "bike": 1.2}


@pytest.mark.parametrize("seed", range(3))
def test_imperfect_drivers_deliver_everything(river, seed):
    rng = random.Random(seed)
    zone = river(VAN, BIKE, BIKE | {"id": "trike"}, tracking="reported")
    doors = [spot(rng.uniform(0, 3000), rng.choice([-60, 30, 560, 700])) for _ in range(8)] + [YARD, YARD, PARK]
    events = [to(door, f"o{n}", 4 * n) for n, door in enumerate(doors)]
    events.insert(5, amended(17, "trike", profile="car") | {"id": "swap"})
    noise = read_noise(f"seed={seed},cancel=0,silent=0")
    scenario, journal, figures = rehearse(Scenario(zone, [*events, advanced(400)], 400, 40), noise)
    assert {outcome.status for outcome in PlayedDay.of(scenario, journal).orders.values()} == {"delivered"}
    assert (figures["stuck"], figures["doubled"]) == (0, 0)
    assert [refused.reason for refused in journal.rejected if "off the map" not in refused.reason] == []
