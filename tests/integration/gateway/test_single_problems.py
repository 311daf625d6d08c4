import json
from concurrent.futures import ThreadPoolExecutor

import lastleg
from lastleg.storage.queues.single_problems import Ticket
from lastleg.storage.redis.server import Server
from lastleg_workers.gateway.http.solve_limits import PLACES
from support.builders import order, problem
from support.samples.streets import grid_extract, spot
from support.samples.vroom import at, small_request, street_request

PROBLEM = problem(orders=[order(size={"kg": 2}, dropoff_windows=[[4, 6]])]).model_dump(mode="json")


def test_the_solvers_answer_several_problems_in_either_format_and_leave_nothing_behind(running, web):
    with ThreadPoolExecutor(4) as threads:
        plans = list(threads.map(lambda _: web.post("/solve", json=PROBLEM).json(), range(4)))
    assert {lastleg.verify(lastleg.Problem(**PROBLEM), lastleg.Plan(**plan)).total for plan in plans} == {3}
    assert web.post("/solve?format=vroom&time_limit=5", json=small_request()).json()["summary"]["cost"] == 60
    assert Server(running.url).redis.keys("lastleg:problem*") == []


def test_a_fault_is_named_in_the_format_that_was_asked_for(web):
    refused = web.post("/solve", json=PROBLEM | {"orders": [order(customer="c9")]})
    assert (refused.status_code, refused.json()) == (422, {"detail": ["orders[0].customer: unknown node 'c9'"]})
    refused = web.post("/solve?format=vroom", json=small_request() | {"jobs": [{"id": 1}]})
    assert (refused.status_code, refused.json()["code"], refused.json()["error"][:7]) == (422, 2, "jobs[0]")
    assert "?format=vroom" in web.post("/solve", json=small_request()).json()["detail"][0]


def test_the_time_limit_and_the_queue_are_bounded(running, web):
    assert web.post("/solve?time_limit=61", json=PROBLEM).status_code == 422
    tickets = [Ticket(Server(running.url), f"other-{number}") for number in range(PLACES)]
    assert [ticket.place_in_queue(PLACES) for ticket in tickets] == list(range(1, PLACES + 1))
    assert web.post("/solve", json=PROBLEM).status_code == 429
    for ticket in tickets:
        ticket.close()
    assert web.post("/solve", json=PROBLEM).status_code == 200


def test_a_problem_in_either_format_can_use_a_zones_map(running, web, tmp_path):
    (tmp_path / "town.osm").write_text(grid_extract())
    zone = {"id": "streets", "clock": {"tick_seconds": 10}, "network": {"osm": "town.osm", "profiles": ["bicycle"]}}
    (tmp_path / "zone.json").write_text(json.dumps(zone))
    assert running.cli("zone", "create", "zone.json", cwd=tmp_path).returncode == 0

    def vroom(request):
        return web.post("/solve?format=vroom&zone=streets", json=request)

    (route,) = vroom(street_request(profile="bike") | {"options": {"g": True}}).json()["routes"]
    assert 1200 < route["distance"] < 1250 and 140 < route["duration"] < 400 and route["geometry"]
    assert vroom(street_request(profile="van")).json()["summary"]["duration"] < 0.7 * route["duration"]
    unknown = vroom(street_request(profile="foot"))
    assert (unknown.status_code, unknown.json()["code"]) == (422, 2)
    assert "only for bicycle, car" in unknown.json()["error"]
    given = street_request(steps=[{"type": "job", "id": 2}]) | {"options": {"c": True}}
    assert vroom(given).json()["summary"]["unassigned"] == 1
    refused = vroom(street_request(end=at(0, 9000)))
    assert (refused.status_code, refused.json()["code"]) == (422, 3)

    parcel = {"id": "o", "store": spot(100, 10), "customer": spot(600, 300), "ready": 0, "due": 90}
    own = {"vehicles": [{"id": "v", "at": spot(0, 0)}], "orders": [parcel], "policy": {"horizon": 100}}
    plan = web.post("/solve?zone=streets", json=own).json()
    assert [action["kind"] for visit in plan["routes"][0]["visits"] for action in visit["actions"]] == [
        "pickup",
        "dropoff",
    ]
    assert "leave it out" in web.post("/solve?zone=streets", json=PROBLEM).json()["detail"][0]
    assert web.post("/solve?zone=nowhere", json=own).status_code == 404
