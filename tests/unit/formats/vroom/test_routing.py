"""Requests with coordinates, on an extract and on OSRM servers."""

from itertools import pairwise

import polyline
import pytest

import lastleg
from lastleg.formats.vroom.errors import RoutingError
from lastleg.formats.vroom.routing.on_maps import MapRouter
from lastleg.formats.vroom.routing.osrm import OsrmRouter
from support.processes.osrm import metres, osrm_server
from support.samples.streets import extract, grid_extract
from support.samples.vroom import answered, at, street_request

DRAWN = {"options": {"g": True}}


def router_of(text, folder):
    (file := folder / "town.osm").write_text(text)
    return MapRouter.of_an_extract(file)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return router_of(grid_extract(), tmp_path_factory.mktemp("town"))


@pytest.fixture
def osrm():
    with osrm_server() as server:
        yield server


def test_each_usual_name_travels_as_its_kind(town):
    def seconds(*names):
        return {answered(street_request(profile=name), town)["summary"]["duration"] for name in names}

    (car,), (bike,), (foot,) = seconds("car", "driving", "truck"), seconds("bike", "cycling-road"), seconds("walking")
    assert 0 < car < bike < foot
    with pytest.raises(lastleg.InputError, match=r"vehicles\[0\].profile: 'boat' .* only for car, bicycle, foot"):
        answered(street_request(profile="boat"), town)


def test_the_geometry_follows_the_streets_and_is_as_long_as_the_distance(town):
    plain, drawn = answered(street_request(), town), answered(street_request() | DRAWN, town)
    (route,) = drawn["routes"]
    line = polyline.decode(route["geometry"], geojson=True)
    assert line[0] == line[-1] and all(min(metres(p, at(east, 20)) for p in line) < 2 for east in (170, 470))
    assert route["distance"] == drawn["summary"]["distance"] == route["steps"][-1]["distance"]
    assert route["distance"] == pytest.approx(sum(metres(*step) for step in pairwise(line)), abs=5)
    assert not plain["routes"][0].keys() & {"geometry", "distance"} and "location_index" not in route["steps"][1]


def test_a_route_that_goes_nowhere_has_a_geometry(town, osrm):
    request = {"vehicles": [{"id": 1, "end": at(0, 0)}], "jobs": [{"id": 1, "location": at(0, 0)}]} | DRAWN
    for router in (town, OsrmRouter([osrm.url])):
        (route,) = answered(request, router)["routes"]
        assert (route["distance"], len(polyline.decode(route["geometry"]))) == (0, 2)


def test_distances_are_found_for_a_cost_or_a_limit_even_beside_given_durations(town):
    assert answered(street_request(max_distance=700), town)["unassigned"][0]["id"] == 2
    request = street_request(start_index=0, end_index=0, costs={"per_km": 1000})
    request["jobs"] = [request["jobs"][0] | {"location_index": 2}]
    summary = answered(request | {"matrix": [[0, 9, 5], [9, 0, 9], [5, 9, 0]]}, town)["summary"]
    assert (summary["duration"], summary["cost"]) == (10, 10 + summary["distance"]) and summary["distance"] > 600


def test_a_place_off_the_map_is_a_routing_error(town):
    for place, cause in ((at(0, 0)[::-1], "is off the map: .* swapped"), ([10, 95], "is not a longitude")):
        with pytest.raises(RoutingError, match=rf"vehicles\[0\].end: \[.*\] {cause}"):
            answered(street_request(end=place), town)


def test_tables_that_would_fill_the_memory_are_not_asked_for(osrm):
    fleet = [{"id": n, "start": at(0, 0), "profile": name} for n, name in enumerate(["car", "van", "taxi"])]
    request = {"vehicles": fleet, "jobs": [{"id": n, "location": at(n, 9)} for n in range(4500)]}
    with pytest.raises(lastleg.InputError, match="legs to look up"):
        answered(request, OsrmRouter([osrm.url]))
    assert osrm.asked == []


def test_an_extract_serves_the_profiles_that_it_has_roads_for(tmp_path):
    paths = router_of(extract({1: (0, 0), 2: (600, 0)}, [(1, 2, {"highway": "steps"})]), tmp_path)
    assert answered(street_request(profile="foot"), paths)["summary"]["unassigned"] == 0
    with pytest.raises(lastleg.InputError, match="'car' has no matrices"):
        answered(street_request(), paths)


def seconds_in_a_zone(profiles, name):
    """On a map whose own way to the job takes 10 seconds."""
    nodes = [{"id": str(east), "lon": at(east, 0)[0], "lat": at(east, 0)[1]} for east in (0, 500)]
    network = lastleg.Network(nodes=nodes, matrix=[[0, 10], [10, 0]], profiles=profiles)
    request = {"vehicles": [{"id": 1, "start": at(0, 0), "profile": name}], "jobs": [{"id": 1, "location": at(500, 0)}]}
    return answered(request, MapRouter.of_a_zone(network, 1))["summary"]["duration"]


SLOWER = {"matrix": [[0, 30], [30, 0]]}


@pytest.mark.parametrize(
    ("profiles", "name", "seconds"),
    [
        ({"cargo": SLOWER}, "cargo", 30),
        ({"cargo": SLOWER}, "driving", 10),
        ({"cargo-bike": SLOWER}, "bike", 30),
        ({"van": SLOWER}, "car", 30),
        ({}, "bike", 10),
        ({"another name for its own": {}}, "boat", 10),
    ],
)
def test_a_zones_roads_are_chosen_by_name(profiles, name, seconds):
    assert seconds_in_a_zone(profiles, name) == seconds


@pytest.mark.parametrize("name", ["bike", "foot", "boat"])
def test_a_zone_with_a_choice_of_roads_does_not_guess(name):
    with pytest.raises(lastleg.InputError, match=rf"vehicles\[0\].profile: '{name}' .* only for car, cargo$"):
        seconds_in_a_zone({"cargo": SLOWER}, name)


def test_a_car_does_not_get_a_zones_own_roads_that_are_a_bicycles():
    with pytest.raises(lastleg.InputError, match=r"only for bicycle, foot$"):
        seconds_in_a_zone({"bicycle": {}, "foot": SLOWER}, "car")


def test_each_profile_asks_its_own_osrm_server(osrm):
    with osrm_server(speed=5) as bikes:
        router = OsrmRouter([osrm.url, f"bike={bikes.url.replace('//', '//me:se%2Fcret@')}/osrm/"])
        car, bike = (answered(street_request(profile=name) | DRAWN, router) for name in ("driving", "cycling"))
    assert [(s["summary"]["duration"], s["summary"]["distance"]) for s in (car, bike)] == [(120, 1200), (240, 1200)]
    assert len(polyline.decode(car["routes"][0]["geometry"])) == 4
    asked = [(path.split("/10.")[0], credentials) for path, credentials in bikes.asked]
    assert asked == [(f"/osrm/{service}/v1/bike", "Basic bWU6c2UvY3JldA==") for service in ("table", "route")]


def test_a_profile_with_no_server_asks_none(osrm):
    with pytest.raises(lastleg.InputError, match="roads only for car"):
        answered(street_request(profile="bike"), OsrmRouter([osrm.url]))
    assert osrm.asked == []


@pytest.mark.parametrize(
    ("instead", "cause"),
    [
        ((400, '{"code": "NoSegment", "message": "Could not find it"}', {}), "says NoSegment: Could not find it"),
        ((502, "<html>", {}), "not OSRM's, with status 502"),
        ((200, '{"code": "Ok", "durations": [[0]], "distances": [[0]]}', {}), "not OSRM's"),
        ((302, "", {"Location": "/table/v1/car/1,1;2,2"}), "not OSRM's, with status 302"),
    ],
)
def test_a_fault_of_the_osrm_server_is_a_routing_error(osrm, instead, cause):
    osrm.instead = instead
    with pytest.raises(RoutingError, match=cause):
        answered(street_request(), OsrmRouter([osrm.url]))
    assert len(osrm.asked) == 1


def test_a_place_with_no_way_and_a_server_that_has_stopped_are_named():
    with osrm_server() as osrm:
        router = OsrmRouter([osrm.url])
        with pytest.raises(RoutingError, match=r"vehicles\[0\].end: \[10.0, 85.0\] cannot be reached"):
            answered(street_request(end=[10, 85]), router)
    with pytest.raises(RoutingError, match="the OSRM server for car does not answer"):
        answered(street_request(), router)
