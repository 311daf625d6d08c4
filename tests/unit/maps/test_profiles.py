"""Distances, tolls, and the ways of each profile, on every kind of map."""

import json
import random
from itertools import pairwise

import numpy as np
import pytest

import lastleg
from lastleg import maps
from lastleg.formats.documents.checking import check_files
from lastleg.formats.documents.definitions import read_problem, read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import ReadOptions
from lastleg.formats.osm.network import street_network
from lastleg.maps import AddedStore, Network, Point, Profile, RoadChange, index_of, travel_on
from lastleg.storage.zones.definitions import definition_as_given, dump_definition, is_same_definition, load_definition
from support.builders import line, order, problem
from support.samples.large_maps import large_zone
from support.samples.streets import grid_extract, river_extract, spot, town

NODES = [{"id": "s1", "kind": "store"}, {"id": "c1"}, {"id": "c2"}]
TIMES = [[0, 1, None], [1, 0, 2], [3, 2, 0]]
METRES = [[0, 100, None], [100, 0, 250.5], [900, 200, 0]]
TOLLS = [[0, 1, 7], [0, 0, 2.5], [0, 0, 0]]
MATRIX = {"nodes": NODES, "matrix": TIMES}


def ways_of(network, profile="", roads=()):
    return travel_on(Network.model_validate(network), roads=roads).ways(Profile(name=profile), 0)


def at(east, north):
    return Point(**spot(east, north)).id


def test_a_bridged_leg_has_the_metres_and_tolls_of_its_steps():
    ways = ways_of(MATRIX | {"distances": METRES, "tolls": TOLLS})
    assert ways.lengths(["s1", "c2"], ["c2", "s1"]).tolist() == [[350.5, 0], [0, 900]]
    assert ways.tolls(["s1"], ["c1", "c2"]).tolist() == [[1, 3.5]]
    assert (ways.step_length("c1", "c2"), ways.step_toll("c1", "c2")) == (250.5, 2.5)
    forbidden = ways_of(MATRIX | {"distances": METRES, "tolls": TOLLS, "direct_only": True})
    assert (forbidden.lengths(["s1"], ["c2"]), forbidden.tolls(["s1"], ["c2"])) == (0, 0)


def test_a_profile_with_a_matrix_stands_alone_and_any_other_takes_what_it_lacks():
    profiles = {"bike": {"matrix": [[0, 5, 5], [5, 0, 5], [5, 5, 0]]}, "lorry": {"tolls": TOLLS}, "van": {}}
    network = MATRIX | {"distances": METRES, "profiles": profiles}
    found = [ways_of(network, name) for name in profiles]
    assert [(w.time("s1", "c2"), w.has_lengths, w.has_tolls) for w in found] == [
        (5, False, False),
        (3, True, True),
        (3, True, False),
    ]


@pytest.mark.parametrize("kind", ["streets", "extract", "open space"])
def test_a_table_of_lengths_is_that_of_the_paths(kind, load):
    rng, roads = random.Random(1), []
    if kind == "extract":
        network = load(grid_extract())
        places = [at(rng.uniform(0, 1200), rng.uniform(0, 700)) for _ in range(50)]
    else:
        space = {"speed": 9, "in_metres": True, "centre": "xy:0,0"}
        network = Network.from_networkx(town()) if kind == "streets" else Network(**space)
        places = [f"xy:{rng.randint(0, 400)},{rng.randint(0, 400)}" for _ in range(50)]
    map_index = index_of(network)
    places = [*map(map_index.resolve, places), *map_index.names[::9], *map_index.names[-1:]]
    for source in map_index.names[1:20:3]:
        roads += [RoadChange(source=source, target=next(iter(map_index.neighbours(source))), closed=True)]
    ways = ways_of(network, roads=roads)

    def walked(source, target):
        path = ways.path(source, target) if ways.time(source, target) < np.inf else []
        return sum(ways.step_length(*step) for step in pairwise([source, *(node for node, _ in path)]))

    table = ways.lengths(places, places)
    assert table == pytest.approx(np.array([[walked(a, b) for b in places] for a in places])) and table.mean() > 100


def test_a_graph_with_no_real_size_has_lengths_if_every_edge_says_its_own():
    network = line("s1", "r1", "c1")
    assert not ways_of(network).has_lengths
    network["edges"] = [edge | {"length": 70} for edge in network["edges"]]
    with_deli = maps.with_stores(Network(**network), [AddedStore(name="Deli", at="c1")])
    assert ways_of(with_deli).lengths(["s1"], ["Deli"]) == 140


@pytest.mark.parametrize(
    ("network", "vehicle", "words"),
    [
        (MATRIX | {"profiles": {"bike": {}}}, {"profile": "van"}, "the map has no profile 'van': it has 'bike'"),
        (MATRIX, {"cost_per_km": 1}, "cost_per_km: .* give the network `distances`"),
        (line("s1", "c1"), {"max_distance": 5}, "max_distance: .* give every edge a `length`"),
        (MATRIX | {"distances": [[0]]}, {}, "distances: it has 1 rows"),
        (MATRIX | {"profiles": {"b": {"tolls": [[0, None, 0]] * 3}}}, {}, r"profiles.b.tolls\[0\]\[1\]: null, though"),
        (MATRIX | {"profiles": {"b": {"speed": 3}}}, {}, "profiles.b.speed: needs a map that has `speed`"),
        (line("s1", "c1") | {"tolls": [[0, 1], [1, 0]]}, {}, "tolls: needs a map that has `matrix`"),
        (
            line("s1", "c1") | {"profiles": {"b": {"edges": [{"source": "s1", "target": "x"}]}}},
            {},
            r"profiles.b.edges\[0\].target: unknown node",
        ),
    ],
)
def test_what_does_not_fit_is_refused_with_its_cause(network, vehicle, words):
    with pytest.raises(ValueError, match=words):
        problem(network, [{"id": "v1", "at": "s1", **vehicle}])


@pytest.mark.parametrize(
    ("network", "profile"),
    [
        (line("s1", "r1", "c1", ticks=4), {"edges": [{"source": "s1", "target": "c1", "ticks": 2}]}),
        ({"nodes": line("s1", "r1", "c1")["nodes"], "speed": 0.25}, {"speed": 1}),
        ({"nodes": NODES[:2], "matrix": [[0, 8], [8, 0]]}, {"matrix": [[0, 2], [2, 0]]}),
    ],
)
def test_each_vehicle_is_planned_on_its_own_ways(network, profile):
    fleet = [{"id": "van", "at": "s1"}, {"id": "bike", "at": "s1", "profile": "bike"}]
    orders = [order("o1", vehicle="van"), order("o2", vehicle="bike")]
    plan = lastleg.solve(problem(network | {"profiles": {"bike": profile}}, fleet, orders))
    times = {a.order: a.time for r in plan.routes for visit in r.visits for a in visit.actions if a.kind == "dropoff"}
    assert times == {"o1": 8, "o2": 2}


def test_on_streets_of_ones_own_a_profile_reaches_a_junction_that_it_lacks_from_its_nearest_road():
    nodes = [{"id": name, "x": x, "y": y} for name, x, y in (("a", 0, 0), ("b", 400, 0), ("c", 200, 90))]
    edges = [{"source": source, "target": target, "ticks": 4} for source, target in ("ab", "ac", "cb")]
    network = {"nodes": nodes, "edges": edges[1:], "streets": True, "profiles": {"van": {"edges": edges[:1]}}}
    assert [ways_of(network, name).time("a", "c") for name in ("", "van")] == [4, 2]


def large_with_profiles(kind):
    data = json.loads(large_zone(kind).model_dump_json())
    network = data["network"]
    if kind == "matrix":
        network["distances"] = [[ticks and ticks * 10.5 for ticks in row] for row in network["matrix"]]
        slow = [[ticks and ticks * 2 for ticks in row] for row in network["matrix"]]
        network["profiles"] = {"slow": {"matrix": slow}, "own": {}, "dear": {"tolls": slow}}
    elif kind == "open space":
        network["profiles"] = {"slow": {"speed": 50}, "own": {}}
    else:
        network["profiles"] = {"slow": {"edges": [edge | {"ticks": 9} for edge in network["edges"][9:]]}, "own": {}}
    return lastleg.Zone.model_validate(data)


@pytest.mark.parametrize("kind", ["graph", "streets", "open space", "matrix"])
def test_a_large_map_is_stored_compactly_with_its_profiles_and_takes_a_new_store(kind):
    given = large_with_profiles(kind)
    loaded = load_definition(stored := dump_definition(given))
    assert "ticks" not in json.dumps(json.loads(stored)["network"]["profiles"])
    assert is_same_definition(given, json.loads(given.model_dump_json()), json.loads(stored))
    ours, theirs = (
        zone.model_copy(update={"network": maps.with_stores(zone.network, [AddedStore(name="Deli", at="ü 70")])})
        for zone in (loaded, given)
    )
    assert json.loads(b"".join(definition_as_given(ours))) == json.loads(theirs.model_dump_json())
    places, tables = ["Deli", *index_of(given.network).names[::50]], {}
    for name in ("", *given.network.profiles):
        one, other = (ways_of(zone.network, name) for zone in (ours, theirs))
        for measure in ("times", "lengths", "tolls"):
            tables[name, measure] = getattr(one, measure)(places, places)
            assert np.array_equal(tables[name, measure], getattr(other, measure)(places, places))
    assert np.array_equal(tables["own", "times"], tables["", "times"])
    assert np.isfinite(tables["slow", "times"][0]).sum() > 1 and (tables["slow", "times"] > tables["", "times"]).any()


# From an extract


@pytest.fixture
def river(load):
    return load(river_extract(), profiles=["bicycle"], stores=["1"])


def metres(network, profile, source, target, roads=()):
    return round(travel_on(network, roads=roads).metres(Profile(name=profile), source, target, 0), -1)


def test_an_address_keeps_its_id_and_each_profile_stops_on_its_own_nearest_road(river):
    map_index, door = index_of(river), at(505, -190)
    assert map_index.resolve(door) == door
    assert [metres(river, name, "1", door) for name in ("", "car", "bicycle")] == [500, 500, 700]
    assert [metres(river, name, "1", at(100, 610)) for name in ("car", "bicycle")] == [6500, 700]
    assert map_index.resolve(at(8, 8)) == "1"


def test_another_profile_changes_no_time_of_the_maps_own(load):
    rng, alone, mixed = random.Random(0), load(grid_extract()), load(None, profiles=["foot"])
    doors = [at(rng.uniform(0, 1200), rng.uniform(0, 1200)) for _ in range(40)]
    tables = [ways_of(n).times(*[list(map(index_of(n).resolve, doors))] * 2) for n in (alone, mixed)]
    assert tables[0] == pytest.approx(tables[1], abs=1e-3)


def test_a_place_that_only_one_profile_reaches_is_served_by_that_alone(river):
    fleet = [{"id": "van", "at": "1"}, {"id": "bike", "at": "1", "profile": "bicycle"}]
    orders, policy = [order(store="1", customer=spot(-890, 310), due=None)], {"horizon": 2000}
    plan = lastleg.solve(problem(river, fleet, orders, policy=policy))
    assert [route.vehicle for route in plan.routes if len(route.visits) > 1] == ["bike"] and not plan.deferred
    assert len(lastleg.solve(problem(river, fleet[:1], orders, policy=policy)).deferred) == 1
    with pytest.raises(ValueError, match=r"at: for the profile 'car', geo:.* is off the map: 936 m"):
        problem(river, [{"id": "van", "at": spot(-890, 310), "profile": "car"}], [])
    with pytest.raises(ValueError, match="is off the map"):
        index_of(river).resolve(at(-2000, 0))


def test_a_junction_of_one_profile_is_a_place_for_all_and_no_id_means_two_places(load):
    network = load(river_extract(), profiles=["bicycle", "foot"], stores=["12", "1"])
    assert [metres(network, name, "1", "12") for name in ("car", "bicycle")] == [500, 700]
    assert [node for node, _ in ways_of(network, "bicycle").path("1", "5")] == ["9", "5"]
    added = [name for own in index_of(network).every_profile for name in own.names if name.startswith("-")]
    assert len(added) == len(set(added)) > 4


def test_a_changed_road_is_changed_for_every_profile_that_uses_any_of_it(river):
    def seconds(profile, source, target, *roads):
        changes = [RoadChange(source=a, target=b, **change) for a, b, change in roads]
        return ways_of(river, profile, changes).time(source, target)

    closed, slowed = {"closed": True}, {"slowdown": 1.5}
    assert seconds("bicycle", "11", "4", ("1", "4", slowed)) == pytest.approx(1.5 * seconds("bicycle", "11", "4"))
    assert seconds("bicycle", "4", "11", ("1", "4", closed)) == seconds("bicycle", "4", "11")
    assert seconds("car", "1", "4", ("1", "11", closed), ("11", "4", slowed)) == np.inf
    assert seconds("car", "1", "5", ("1", "9", closed)) == seconds("car", "1", "5")
    assert problem(river, [], [], roads=[{"source": "1", "target": "9", "closed": True}])


def test_a_listed_profile_may_have_a_name_and_a_speed_of_its_own(load):
    network = load(
        river_extract(), profiles={"cargo": {"profile": "bicycle", "speed_kmh": 10}, "van": {"profile": "car"}}
    )
    assert ways_of(network, "cargo").time("9", "5") == pytest.approx(108, abs=0.1)
    assert index_of(network).of_profile("van") is index_of(network)


@pytest.mark.parametrize(
    ("profiles", "words"),
    [
        (["lorry"], "network.profiles.lorry: say whose roads it has"),
        ({"cargo": {"profile": "bike"}}, "network.profiles.cargo.profile"),
        ([{"profile": "foot"}], "network.profiles: give a list of names"),
        ("foot", "network.profiles"),
    ],
)
def test_a_faulty_list_of_profiles_says_so(load, profiles, words):
    with pytest.raises(lastleg.InputError, match=words):
        load(river_extract(), profiles=profiles)


def test_a_network_comes_straight_from_an_extract(tmp_path):
    (tmp_path / "town.osm").write_text(river_extract())
    network = street_network(tmp_path / "town.osm", ["bicycle", "car"], tick_seconds=1)
    assert [metres(network, name, "11", "5") for name in ("", "bicycle", "car")] == [1100, 1100, 6100]


# Files


@pytest.fixture
def read(tmp_path):
    """A zone with that fleet, and what was said while reading it."""

    def read(fleet, **network):
        (tmp_path / "town.osm").write_text(river_extract())
        if isinstance(fleet, str):
            (tmp_path / "fleet.csv").write_text(fleet)
        network = network if "nodes" in network else {"osm": "town.osm", "stores": ["1"], **network}
        zone = {"id": "z", "network": network, "vehicles": "fleet.csv" if isinstance(fleet, str) else fleet}
        (tmp_path / "zone.json").write_text(json.dumps(zone))
        notes = []
        options = ReadOptions(note=notes.append)
        return read_zone(InputFile(tmp_path / "zone.json", options)), notes, options.warnings

    return read


@pytest.mark.parametrize(
    "fleet",
    [
        [
            {"id": "a", "at": "1", "profile": "bicycle"},
            {"id": "b", "at": "1", "profile": "car"},
            {"id": "c", "at": "1"},
        ],
        "id,Profile\na,Bicycle\nb,car\nc,\n",
    ],
)
def test_a_vehicles_profile_is_enough_to_have_its_roads_read(read, fleet, tmp_path):
    zone, notes, warnings = read(fleet)
    assert [vehicle.profile for vehicle in zone.vehicles] == ["bicycle", "car", None]
    assert metres(zone.network, "bicycle", "1", "5") == 600
    assert len(notes) == len(set(notes)) and not warnings
    assert check_files([tmp_path / "zone.json"], ReadOptions())[0][0].endswith("for the profiles bicycle, car")


@pytest.mark.parametrize(
    ("fleet", "network", "is_warned"),
    [
        ("id,profile\na,senior\nb,7\n", {}, False),
        ("id,at,Profil\na,1,senior\n", {}, False),
        ("id,profile\na,bicycle\nb,van\n", {}, True),
        ("id,profile\na,bicycle\n", line("s1", "c1"), True),
    ],
)
def test_a_column_that_means_something_else_is_passed_over(read, fleet, network, is_warned):
    zone, notes, warnings = read(fleet, **network)
    assert {vehicle.profile for vehicle in zone.vehicles} == {None} and len(index_of(zone.network).every_profile) == 1
    assert "passed over profil" in " ".join(warnings if is_warned else notes).lower()


def test_where_profiles_are_listed_an_unknown_one_is_a_fault(read):
    with pytest.raises(lastleg.InputError, match=r"fleet.csv, line 3: profile: the map has no profile 'bicylce'"):
        read("id,profile\na,bicycle\nb,bicylce\n", profiles=["bicycle"])


def test_a_zone_from_before_profiles_is_still_the_same_zone(read):
    zone, other = read([])[0], read([], profiles=["foot"])[0]
    stored = json.loads(dump_definition(zone))
    del stored["network"]["profiles"]
    assert is_same_definition(zone, json.loads(dump_definition(zone)), stored)
    assert not is_same_definition(other, json.loads(dump_definition(other)), stored)


def test_a_profile_in_open_space_may_give_its_speed_in_kmh(tmp_path):
    network = {"speed_kmh": 30, "profiles": {"foot": {"speed_kmh": 6}}}
    (tmp_path / "problem.json").write_text(json.dumps({"network": network, "vehicles": []}))
    assert read_problem(InputFile(tmp_path / "problem.json")).network.profiles["foot"].speed == 100
