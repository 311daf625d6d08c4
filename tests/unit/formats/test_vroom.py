import json
import math
import random
import subprocess
import sys
from importlib.util import find_spec
from itertools import pairwise

import pytest

import lastleg
from lastleg.formats.documents.definitions import read_problem
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.vroom.conversion import as_problem
from lastleg.formats.vroom.request import VroomRequest
from lastleg.formats.vroom.solution import as_solution
from support.processes.system import cli
from support.samples.vroom import small_request

# VROOM refuses a given route that is illegal. It runs in a process of its own, beside no other compiled solver.
PEER = """
import json, sys, vroom
for name in sys.argv[1:]:
    problem = vroom.Input.from_json(name, geometry=False)
    problem.solve(exploration_level=5, nb_threads=1).to_json(name + ".out")
"""


def solved(request):
    asked = VroomRequest.model_validate(request)
    return as_solution(asked, lastleg.solve(as_problem(asked), 3))


def by_vroom(folder, requests):
    files = [folder / f"{number}.json" for number in range(len(requests))]
    for file, request in zip(files, requests, strict=True):
        file.write_text(json.dumps(request))
    subprocess.run([sys.executable, "-c", PEER, *files], check=True)
    return [json.loads(file.with_suffix(".json.out").read_text()) for file in files]


def random_request(seed):
    rng = random.Random(seed)
    spots, zero = [(rng.randint(0, 300), rng.randint(0, 300)) for _ in range(12)], rng.choice([0, 1_700_000_000])

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def task(number, earliest):
        first = zero + earliest + rng.randint(0, 600)
        windows = [[first, first + rng.randint(100, 700)], [first + 900, first + 1200]][: rng.randint(1, 2)]
        place = {"id": number, "location_index": rng.randrange(12)}
        return place | maybe(0.6, time_windows=windows) | maybe(0.5, service=rng.randint(1, 60))

    def vehicle(number):
        ends = rng.choice([["start_index"], ["end_index"], ["start_index", "end_index"]])
        fields = {"id": number, "capacity": [4, 5], **{end: rng.randrange(12) for end in ends}}
        fields |= maybe(0.7, time_window=[zero, zero + rng.randint(1500, 3000)]) | maybe(0.5, skills=[7])
        fields |= maybe(0.2, max_tasks=5) | maybe(0.3, speed_factor=rng.choice([0.6, 1.25, 2]))
        fields |= maybe(0.3, breaks=[{"id": 1, "service": 90, "time_windows": [[zero + 500, zero + 1000]]}])
        return fields | {"costs": {"per_hour": 3600 if seed % 4 else 5000} | maybe(0.4, fixed=rng.randint(1, 300))}

    shipments = [
        {"pickup": task(n, 0), "delivery": task(n, 400), "amount": [rng.randint(0, 3), rng.randint(0, 3)]}
        | maybe(0.2, skills=[7])
        | maybe(0.3, priority=rng.randint(1, 100))
        for n in range(5)
    ]
    durations = [[math.ceil(math.dist(a, b)) + 9 * (a < b) for b in spots] for a in spots]
    matrices = {"car": {"durations": durations, "distances": [[11 * ticks for ticks in row] for row in durations]}}
    return {"vehicles": [vehicle(n) for n in range(3)], "shipments": shipments, "matrices": matrices}


def tasks(route):
    return [(step["type"], step["id"]) for step in route["steps"] if step["type"] in ("pickup", "delivery")]


def held_to(request, route):
    """A request that has just this route for an answer: each task may start only when it does here.

    Breaks are left out, since VROOM places them by a rule of thumb that fails between such tight windows.
    """
    starts = {(s["type"], s.get("id")): s["arrival"] + s["waiting_time"] for s in route["steps"]}
    shipments = [
        shipment
        | {
            kind: shipment[kind] | {"time_windows": [[starts[kind, shipment[kind]["id"]]] * 2]}
            for kind in ("pickup", "delivery")
        }
        for shipment in request["shipments"]
        if ("pickup", shipment["pickup"]["id"]) in starts
    ]
    vehicle = next(vehicle for vehicle in request["vehicles"] if vehicle["id"] == route["vehicle"])
    steps = [
        {key: step[key] for key in ("type", "id") if key in step} for step in route["steps"] if step["type"] != "break"
    ]
    return request | {"shipments": shipments, "vehicles": [vehicle | {"steps": steps, "breaks": []}]}


def check_times(request, route):
    vehicle = next(vehicle for vehicle in request["vehicles"] if vehicle["id"] == route["vehicle"])
    given = {(kind, s[kind]["id"]): s[kind] for s in request["shipments"] for kind in ("pickup", "delivery")}
    given |= {("break", rest["id"]): rest for rest in vehicle.get("breaks", [])}
    assert sum(step["type"] == "break" for step in route["steps"]) == len(vehicle.get("breaks", []))
    for step in route["steps"]:
        start, windows = (
            step["arrival"] + step["waiting_time"],
            given.get((step["type"], step.get("id")), {}).get("time_windows"),
        )
        assert step["waiting_time"] >= 0 and (not windows or any(first <= start <= last for first, last in windows))
    for step, following in pairwise(route["steps"]):
        driven = following["duration"] - step["duration"]
        assert following["arrival"] == step["arrival"] + step["waiting_time"] + step["service"] + driven


@pytest.mark.skipif(not find_spec("vroom"), reason="pyvroom is installed only on x86-64 Linux")
def test_vroom_accepts_each_route_at_the_same_cost_and_finds_no_better_plan(tmp_path):
    requests = [random_request(seed) for seed in range(30)]
    ours = [solved(request) for request in requests]
    routes = [
        (request, route) for request, solution in zip(requests, ours, strict=True) for route in solution["routes"]
    ]
    for (request, route), theirs in zip(routes, by_vroom(tmp_path, [held_to(*pair) for pair in routes]), strict=True):
        check_times(request, route)
        places = [step["location_index"] for step in route["steps"] if step["type"] != "break"]
        assert route["distance"] == sum(request["matrices"]["car"]["distances"][a][b] for a, b in pairwise(places))
        resting = sum(step["service"] for step in route["steps"] if step["type"] == "break")
        (peer,), same = theirs["routes"], ("priority", "delivery")
        assert (tasks(peer), [peer[name] for name in same]) == (tasks(route), [route[name] for name in same])
        # At another speed VROOM rounds each arrival its own way.
        has_own_speed = "speed_factor" in request["vehicles"][route["vehicle"]]
        assert abs(peer["cost"] - route["cost"]) <= has_own_speed * len(route["steps"])
        assert (peer.keys() | {"distance"}, peer["service"] + resting) == (route.keys(), route["service"])
    for request, solution, theirs in zip(requests, ours, by_vroom(tmp_path, requests), strict=True):
        ranks = [
            (-s["summary"]["priority"], s["summary"]["unassigned"], s["summary"]["cost"]) for s in (solution, theirs)
        ]
        is_exact = not any(vehicle.keys() & {"breaks", "speed_factor"} for vehicle in request["vehicles"])
        assert solution["summary"].keys() >= theirs["summary"].keys() and (not is_exact or ranks[0] <= ranks[1])


def test_an_unassigned_shipment_has_both_its_tasks_listed_with_a_reason():
    request = small_request()
    request["shipments"][0] |= {"skills": [3]}
    unassigned = solved(request)["unassigned"]
    assert [(task["id"], task["type"]) for task in unassigned] == [(1, "pickup"), (2, "delivery")]
    assert "skills" in unassigned[0]["reason"]


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("jobs", [{"id": 1, "location_index": 0}], "jobs: lastleg does not model single-stop jobs"),
        ("matrices", {}, "matrices.car: required"),
        ("matrices.car.durations", [[0, 1], [1]], "durations: not square"),
        ("matrices.car.costs", [[1] * 3] * 3, "costs: lastleg does not model"),
        ("vehicles.0.max_travel_time", 0, "max_travel_time: lastleg does not model"),
        ("vehicles.0.steps", [{"type": "start"}], "steps: lastleg does not model"),
        ("vehicles.0.costs", {"per_km": 1}, "per_km: lastleg does not model"),
        ("vehicles.0.profile", "bike", "matrices.bike: required"),
        ("vehicles.0.colour", "red", "colour"),
        ("vehicles.0.end_index", 3, "end_index: 3 is outside the matrix"),
        ("vehicles.0.breaks", [{"id": 1, "max_load": [0]}], "max_load: lastleg does not model"),
        ("shipments.0.pickup.setup", 5, "setup: lastleg does not model"),
        ("shipments.0.pickup.time_windows", [[9, 1]], "ends at 1, before it starts at 9"),
        ("shipments.0.amount", [1, 1], "amount: it has 2 amounts"),
    ],
)
def test_what_is_not_modelled_or_is_contradictory_is_refused_by_name(path, value, named):
    part = request = small_request()
    *steps, last = path.split(".")
    for step in steps:
        part = part[int(step) if step.isdigit() else step]
    part[last] = value
    with pytest.raises(ValueError, match=named):
        solved(request)


def test_the_command_answers_and_refuses_in_vrooms_format(tmp_path):
    file = tmp_path / "request.json"
    file.write_text(json.dumps(small_request() | {"jobs": []}))
    assert json.loads(cli("solve", file, "--format", "vroom", "--json").stdout)["summary"]["cost"] == 60
    file.write_text(json.dumps(small_request() | {"jobs": [{"id": 1}]}))
    refused = cli("solve", file, "--format", "vroom", "--json")
    assert (refused.returncode, json.loads(refused.stdout)["code"], "jobs" in refused.stderr) == (2, 2, True)


def test_a_reason_uses_vrooms_names():
    request = random_request(1)
    request["vehicles"] = [{"id": 0, "start_index": 0, "capacity": [9, 9], "skills": [7], "max_tasks": 1}]
    assert {task["reason"] for task in solved(request)["unassigned"]} == {"every vehicle has reached its max_tasks"}


def test_a_request_that_is_read_as_a_problem_gets_a_hint(tmp_path):
    (file := tmp_path / "request.json").write_text(json.dumps(random_request(1)))
    with pytest.raises(lastleg.InputError, match="--format vroom"):
        read_problem(InputFile(file))
