"""Random requests with all of VROOM's fields, with pyvroom as the judge and the rival."""

from itertools import pairwise

import pytest

from support.samples.vroom import (
    answered,
    by_vroom,
    needs_pyvroom,
    random_request,
    tasks_in,
    with_random_steps,
    with_steps,
)

pytestmark = needs_pyvroom
SEEDS = range(40)
TOTALS = ("setup", "service", "priority", "delivery", "pickup")


@pytest.fixture(scope="module")
def solved():
    return [(request := random_request(seed), answered(request, seconds=1)) for seed in SEEDS]


@pytest.fixture(scope="module")
def rivals(tmp_path_factory):
    return by_vroom(tmp_path_factory.mktemp("rivals"), list(map(random_request, SEEDS)))


def as_steps(route):
    return [{key: step[key] for key in ("type", "id") if key in step} for step in route["steps"]]


def missed_seconds(route):
    return sum(violation.get("duration", 0) for violation in route["violations"])


def other_causes(part):
    return {violation["cause"] for violation in part["violations"]} - {"delay", "lead_time"}


def length(route):
    return route["steps"][-1]["arrival"] - route["steps"][0]["arrival"]


def rank(solution):
    summary = solution["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def is_searched_alike(request):
    """The manual lists the ways in which the two searches differ."""
    has_loops = any(row[number] for number, row in enumerate(request["matrices"]["car"]["durations"]))
    return not has_loops and not any(vehicle.keys() & {"breaks", "speed_factor"} for vehicle in request["vehicles"])


def check_adds_up(route):
    assert (route["steps"][0]["type"], route["steps"][-1]["type"]) == ("start", "end")
    for step, following in pairwise(route["steps"]):
        stay, driven = step["waiting_time"] + step["setup"] + step["service"], following["duration"] - step["duration"]
        assert following["arrival"] == step["arrival"] + stay + driven and min(following["waiting_time"], driven) >= 0


def test_vroom_finds_each_route_legal_and_at_the_same_cost(solved, tmp_path):
    replays = [with_steps(request, {r["vehicle"]: as_steps(r) for r in ours["routes"]}) for request, ours in solved]
    for (request, ours), theirs in zip(solved, by_vroom(tmp_path, replays), strict=True):
        assert ours["summary"]["violations"] == theirs["summary"]["violations"] == []
        assert ours["summary"].keys() >= theirs["summary"].keys()
        for route, peer in zip(ours["routes"], theirs["routes"], strict=True):
            check_adds_up(route)
            assert [route.get(name) for name in TOTALS] == [peer.get(name) for name in TOTALS]
            assert [step.get("load") for step in route["steps"]] == [step.get("load") for step in peer["steps"]]
            # At another speed, times have fractions, which the two may cut off at different steps.
            slack = 2 * len(route["steps"]) * ("speed_factor" in request["vehicles"][route["vehicle"]])
            assert abs(route["cost"] - peer["cost"]) <= slack


def test_vroom_finds_no_better_plan(solved, rivals):
    for (request, ours), theirs in zip(solved, rivals, strict=True):
        if is_searched_alike(request):
            *served, cost = rank(theirs)
            assert rank(ours) <= (*served, cost + len(request["vehicles"]))


def test_a_route_leaves_and_ends_when_vrooms_does(solved, rivals):
    compared = 0
    for (request, ours), theirs in zip(solved, rivals, strict=True):
        peers = {route["vehicle"]: route for route in theirs.get("routes", [])}
        for route in ours["routes"]:
            peer, vehicle = peers.get(route["vehicle"]), request["vehicles"][route["vehicle"]]
            if peer and tasks_in(peer) == tasks_in(route) and not vehicle.keys() & {"breaks", "speed_factor"}:
                assert [step["arrival"] for step in route["steps"]] == [step["arrival"] for step in peer["steps"]]
                compared += 1
    assert compared > 10


def test_plan_mode_finds_the_same_violations_in_as_short_a_route(tmp_path):
    requests = [with_random_steps(random_request(seed), seed) for seed in SEEDS]
    causes = set()
    for request, theirs in zip(requests, by_vroom(tmp_path, requests), strict=True):
        ours = answered(request)
        assert ours["summary"]["unassigned"] == theirs["summary"]["unassigned"]
        for route, peer in zip(ours["routes"], theirs["routes"], strict=True):
            check_adds_up(route)
            slack = len(route["steps"]) * ("speed_factor" in request["vehicles"][route["vehicle"]])
            # VROOM does not always try a start that is early enough, so it may miss the windows by more.
            assert missed_seconds(route) <= missed_seconds(peer) + slack
            assert missed_seconds(route) < missed_seconds(peer) or length(route) <= length(peer) + slack
            assert other_causes(route) == other_causes(peer) and abs(route["cost"] - peer["cost"]) <= 2 * slack
            for step, same in zip(route["steps"], peer["steps"], strict=True):
                assert step["type"] == "break" or other_causes(step) == other_causes(same)
            causes |= {violation["cause"] for violation in route["violations"]}
    assert len(causes) == 10
