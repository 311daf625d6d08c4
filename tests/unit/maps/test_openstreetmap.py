"""Most of these ask whether a road from A to B is taken, or else the way round three sides of a square."""

import json
import math

import osmium
import pytest

import lastleg
from lastleg.formats.documents.definitions import read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import FileError, ReadOptions
from lastleg.maps import Point, Profile, bends_between, index_of, travel_on
from lastleg.validation import limits
from support.samples.streets import extract, grid_extract, spot

A, B, MIDDLE = 1, 2, 5
SIDE, DIRECT, ROUND = 300, 300, 900
STREET = {"highway": "residential"}
PROFILES = ("car", "bicycle", "foot")


@pytest.fixture
def load(tmp_path):
    def load(text, name="town.osm", options=None, **network):
        if text is not None:
            (tmp_path / name).write_text(text)
        zone = {"id": "z", "clock": {"tick_seconds": 1}, "network": {"osm": name, **network}}
        (tmp_path / "zone.json").write_text(json.dumps(zone))
        return read_zone(InputFile(tmp_path / "zone.json", options)).network

    return load


def square(tags, middle=None, turn_rules=(), way_round=None):
    nodes = {A: (0, 0), B: (SIDE, 0), 3: (SIDE, SIDE), 4: (0, SIDE), MIDDLE: (SIDE / 2, 0, middle or {})}
    nodes |= {6: (-SIDE, 0), 7: (2 * SIDE, 0)}
    return extract(
        nodes,
        [(A, MIDDLE, B, tags), (A, 4, 3, B, STREET | (way_round or {})), (6, A, STREET), (B, 7, STREET)],
        turn_rules,
    )


def there_and_back(network):
    """The metres between A and B, on the way from one end of the map to the other."""
    return tuple(
        round(travel_on(network).metres(Profile(), *ends, departure=0)) - 2 * SIDE for ends in (("6", "7"), ("7", "6"))
    )


OPEN, ONE_WAY, CLOSED = (DIRECT, DIRECT), (DIRECT, ROUND), (ROUND, ROUND)


@pytest.mark.parametrize(
    ("tags", "by_car", "by_bicycle", "on_foot"),
    [
        (STREET, OPEN, OPEN, OPEN),
        (STREET | {"oneway": "yes"}, ONE_WAY, ONE_WAY, OPEN),
        (STREET | {"oneway": "-1"}, ONE_WAY[::-1], ONE_WAY[::-1], OPEN),
        (STREET | {"oneway": "yes", "oneway:bicycle": "no"}, ONE_WAY, OPEN, OPEN),
        (STREET | {"oneway": "yes", "cycleway": "opposite_lane"}, ONE_WAY, OPEN, OPEN),
        (STREET | {"junction": "roundabout"}, ONE_WAY, ONE_WAY, OPEN),
        (STREET | {"access": "private"}, CLOSED, CLOSED, CLOSED),
        (STREET | {"access": "no", "bicycle": "yes"}, CLOSED, OPEN, CLOSED),
        (STREET | {"vehicle": "no"}, CLOSED, CLOSED, OPEN),
        (STREET | {"motor_vehicle": "no"}, CLOSED, OPEN, OPEN),
        (STREET | {"motor_vehicle": "destination"}, CLOSED, OPEN, OPEN),
        ({"highway": "motorway"}, ONE_WAY, CLOSED, CLOSED),
        ({"highway": "primary", "motorroad": "yes"}, OPEN, CLOSED, CLOSED),
        ({"highway": "cycleway"}, CLOSED, OPEN, CLOSED),
        ({"highway": "footway"}, CLOSED, CLOSED, OPEN),  # riding round is quicker than pushing
        ({"highway": "footway", "bicycle": "yes"}, CLOSED, OPEN, OPEN),
        ({"highway": "construction"}, CLOSED, CLOSED, CLOSED),
        ({"waterway": "river"}, CLOSED, CLOSED, CLOSED),
    ],
    ids=lambda value: " ".join(map("=".join, value.items())) if isinstance(value, dict) else "",
)
def test_each_profile_obeys_the_signs(load, tags, by_car, by_bicycle, on_foot):
    assert [there_and_back(load(square(tags), profile=name)) for name in PROFILES] == [by_car, by_bicycle, on_foot]


@pytest.mark.parametrize(
    ("barrier", "expected"),
    [
        ({"barrier": "bollard"}, [CLOSED, OPEN, OPEN]),
        ({"barrier": "gate"}, [OPEN, OPEN, OPEN]),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, [CLOSED, CLOSED, OPEN]),
    ],
)
def test_a_barrier_stops_those_who_cannot_pass(load, barrier, expected):
    assert [there_and_back(load(square(STREET, barrier), profile=name)) for name in PROFILES] == expected


@pytest.mark.parametrize(("to_way", "rule"), [(1, "no_straight_on"), (2, "only_left_turn")])
def test_a_car_obeys_a_turn_restriction_that_no_u_turn_gets_round(load, to_way, rule):
    text = square(STREET, turn_rules=[(3, A, to_way, {"restriction": rule})], way_round={"oneway": "yes"})
    assert [there_and_back(load(text, profile=name)) for name in PROFILES] == [ONE_WAY[::-1], OPEN, OPEN]


@pytest.mark.parametrize(
    ("tags", "network", "kmh"),
    [
        (STREET, {}, 30),
        (STREET | {"maxspeed": "20"}, {}, 20),
        ({"highway": "primary", "maxspeed": "25 mph"}, {}, 40.2),
        ({"highway": "primary", "maxspeed": "DE:urban"}, {}, 50),
        ({"highway": "primary", "maxspeed": "70"}, {"speed_kmh": 45}, 45),
        (STREET, {"speed_kmh": 90}, 30),
        (STREET | {"maxspeed": "50"}, {"profile": "bicycle"}, 15),
        (STREET, {"profile": "foot"}, 5),
    ],
)
def test_speeds_follow_the_limits_and_a_top_speed_only_slows(load, tags, network, kmh):
    road = load(extract({A: (0, 0), B: (1000, 0)}, [(A, B, tags)]), **network)
    assert 3600 / travel_on(road).ways(Profile(), 0).time("1", "2") == pytest.approx(kmh, abs=0.1)


def test_a_chain_is_one_road_that_keeps_its_shape_and_its_length(load):
    nodes = {1: (0, 0), 2: (300, 400), 3: (600, 0), 4: (900, 400)}
    network = load(extract(nodes, [(1, 2, 3, STREET | {"name": "Mill Lane"}), (3, 4, STREET)]))
    assert list(index_of(network).names) == ["1", "4"]
    bends = [{"lat": lat, "lon": lon} for _, lat, lon in bends_between(index_of(network), "4", "1")]
    assert bends == [pytest.approx(spot(*nodes[3])), pytest.approx(spot(*nodes[2]))]
    assert travel_on(network).metres(Profile(), "1", "4", departure=0) == pytest.approx(1500, abs=1)


def test_an_address_goes_to_the_nearest_road_that_can_serve_it(load):
    nodes = {1: (0, 0), 2: (4000, 0), 3: (0, 90), 4: (4000, 90), 5: (1900, 60), 6: (2100, 60)}
    motorway = {"highway": "motorway", "oneway": "no"}
    map_index = index_of(load(extract(nodes, [(3, 1, 2, 4, STREET), (3, 4, motorway), (5, 6, STREET)])))
    stop = map_index.spot(map_index.resolve(Point(**spot(2000, 70)).id))
    assert math.dist(stop, map_index.spot(Point(**spot(2000, 0)).id)) <= 10


def test_the_formats_agree_whatever_the_file_is_called_and_the_zone_keeps_its_map(load, tmp_path):
    plain = load(grid_extract())
    for kind in ("pbf", "osm.bz2", "osm.gz"):
        with osmium.SimpleWriter(osmium.io.File(str(tmp_path / "download"), kind), overwrite=True) as writer:
            osmium.apply(str(tmp_path / "town.osm"), writer)
        assert load(None, "download") == plain
    kept = lastleg.Network.model_validate_json(plain.model_dump_json())
    assert travel_on(kept).ways(Profile(), 0).time("2", "24") == travel_on(plain).ways(Profile(), 0).time("2", "24") > 0


def test_an_area_takes_a_part_and_progress_is_shown(load):
    corner, stages = spot(320, 320), []
    part = load(grid_extract(), area=[-1, 9, corner["lat"], corner["lon"]], options=ReadOptions(progress=stages.append))
    assert {"2", "6", "7"} <= set(index_of(part).names) and "13" not in index_of(part).names
    assert any("reading its roads, 100%" in stage for stage in stages)


def test_a_way_that_leaves_the_extract_keeps_what_is_inside(load):
    network = load(extract({1: (0, 0), 2: (500, 0)}, [(99, 1, 2, 98, STREET)]))
    assert travel_on(network).metres(Profile(), "1", "2", departure=0) == pytest.approx(500, abs=1)


@pytest.mark.parametrize(
    ("text", "network", "message"),
    [
        ("id,x,y", {}, "not an .osm.pbf or .osm extract"),
        (grid_extract()[:900], {}, "not a usable extract"),
        (None, {}, "town.osm: cannot be read"),
        (extract({1: (0, 0), 2: (9, 9)}, [(1, 2, {"highway": "steps"})]), {}, "no road for this `profile`"),
        (grid_extract(), {"area": [40, 9, 41, 11]}, "no road for this `profile` within `network.area`"),
        (grid_extract(), {"area": [1, 9, 0, 11]}, "its south, west, north and east"),
        (grid_extract(), {"profile": "lorry"}, "network.profile"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_map_that_cannot_be_used_is_refused_with_its_cause(load, text, network, message):
    with pytest.raises(FileError, match=message):
        load(text, **network)


def test_a_map_past_the_limit_is_refused_with_a_way_out(load, monkeypatch):
    monkeypatch.setattr(limits, "PACKED_NODES", 10)
    with pytest.raises(FileError, match=r"21 junctions, and the limit is 10; give `network.area`"):
        load(grid_extract())
