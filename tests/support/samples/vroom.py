"""Requests in VROOM's format, and their answers by lastleg and by VROOM."""

import json
import math
import random
import subprocess
import sys
from importlib.util import find_spec

import pytest

import lastleg
from lastleg.formats.vroom.exchange import Exchange
from lastleg.formats.vroom.request import VroomRequest
from lastleg.validation.faults import validated
from support.samples.streets import spot

needs_pyvroom = pytest.mark.skipif(not find_spec("vroom"), reason="pyvroom is installed only on x86-64 Linux")
# It runs in a process of its own, beside no other compiled solver.
_PEER = """
import json, sys, vroom
for name in sys.argv[1:]:
    try:
        problem = vroom.Input.from_json(name, geometry=False)
        is_plan_mode = json.load(open(name)).get("options", {}).get("c")
        (problem.check() if is_plan_mode else problem.solve(exploration_level=5, nb_threads=1)).to_json(name + ".out")
    except vroom._vroom.VroomInputException as fault:
        json.dump({"code": 2, "error": str(fault)}, open(name + ".out", "w"))
"""
_TASKS = ("job", "pickup", "delivery")


def small_request():
    """Its one route costs 60."""
    pickup, delivery = {"id": 1, "location_index": 1}, {"id": 2, "location_index": 2, "service": 5}
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [2]}],
        "shipments": [{"pickup": pickup, "delivery": delivery, "amount": [1]}],
        "matrices": {"car": {"durations": [[0, 10, 30], [10, 0, 20], [30, 20, 0]]}},
    }


def answered(request, router=None, seconds=3):
    exchange = Exchange(validated(VroomRequest, request), router)
    if exchange.problem is None:
        return exchange.answer_in_plan_mode(60)
    return exchange.answer(lastleg.solve(exchange.problem, seconds))


def by_vroom(folder, requests):
    files = [folder / f"{number}.json" for number in range(len(requests))]
    for file, request in zip(files, requests, strict=True):
        file.write_text(json.dumps(request))
    subprocess.run([sys.executable, "-c", _PEER, *files], check=True)
    return [json.loads(file.with_suffix(".json.out").read_text()) for file in files]


def tasks_in(route):
    return [(step["type"], step["id"]) for step in route["steps"] if step["type"] in _TASKS]


def random_request(seed, jobs=5, shipments=2):
    """Each has some of VROOM's fields. Its matrices need not keep to the triangle inequality."""
    rng = random.Random(seed)
    spots, zero = [(rng.randint(0, 300), rng.randint(0, 300)) for _ in range(8)], rng.choice([0, 1_700_000_000])
    features = "windows setup types amounts skills priority limits breaks speed costs tolls bike loops"
    has = {feature for feature in features.split() if rng.random() < 0.4}

    def maybe(feature, chance=0.6, **fields):
        return fields if feature in has and rng.random() < chance else {}

    def windows(earliest):
        first = zero + earliest + rng.randint(0, 600)
        return [[first, first + rng.randint(300, 700)], [first + 900, first + 1300]][: rng.randint(1, 2)]

    def amounts():
        return [rng.randint(0, 3), rng.randint(0, 3)]

    def stop(number, earliest=0):
        fields = {"id": number, "location_index": rng.randrange(8), "service": rng.choice([0, 20, 55])}
        fields |= maybe("windows", time_windows=windows(earliest)) | maybe("setup", setup=rng.randint(1, 60))
        fields |= maybe("types", setup_per_type={"crew": rng.randint(0, 30)})
        return fields | maybe("types", service_per_type={"crew": rng.randint(0, 90)})

    def demand():
        return maybe("skills", 0.3, skills=[7]) | maybe("priority", 0.4, priority=rng.randint(1, 100))

    def rest(number):
        fields = {"id": number, "service": 90, "time_windows": windows(200 * number)}
        return fields | maybe("amounts", 0.3, max_load=[2, 3])

    def vehicle(number):
        ends = rng.choice([["start_index"], ["end_index"], ["start_index", "end_index"], ["start_index", "end_index"]])
        fields = {"id": number, **{end: rng.randrange(8) for end in ends}} | maybe("amounts", 1, capacity=[4, 5])
        fields |= maybe("windows", time_window=[zero, zero + rng.randint(2400, 3000)]) | maybe("skills", skills=[7])
        fields |= maybe("limits", 0.3, max_tasks=3) | maybe("limits", 0.3, max_travel_time=rng.randint(150, 700))
        fields |= maybe("limits", 0.3, max_distance=rng.randint(2000, 7000)) | maybe("types", type="crew")
        fields |= maybe("breaks", breaks=[rest(n) for n in rng.sample([1, 2], rng.randint(1, 2))])
        fields |= maybe("speed", speed_factor=rng.choice([0.6, 1.25, 2])) | maybe("bike", profile="bike")
        costs = maybe("costs", fixed=rng.randint(1, 300)) | maybe("costs", per_task_hour=rng.choice([1000, 7200]))
        if "tolls" not in has:
            costs |= maybe("costs", per_hour=rng.choice([1800, 5000])) | maybe("costs", per_km=rng.randint(1, 200))
        return fields | {"costs": costs}

    def table(scale):
        loop = 4 * ("loops" in has)
        return [
            [math.ceil(scale * math.dist(a, b) * rng.uniform(0.7, 1.4)) or loop * (a[0] % 2) for b in spots]
            for a in spots
        ]

    def matrices(scale):
        return {"durations": table(scale), "distances": table(11)} | maybe("tolls", 1, costs=table(2))

    return {
        "vehicles": [vehicle(n) for n in range(3)],
        "jobs": [
            stop(n) | demand() | maybe("amounts", delivery=amounts()) | maybe("amounts", 0.4, pickup=amounts())
            for n in range(jobs)
        ],
        "shipments": [
            {"pickup": stop(n), "delivery": stop(n, 400)} | demand() | maybe("amounts", amount=amounts())
            for n in range(shipments)
        ],
        "matrices": {"car": matrices(1), "bike": matrices(1.5)},
    }


def with_steps(request, routes):
    """In plan mode. `routes` has the steps of some vehicles, by id."""
    fleet = [vehicle | {"steps": routes.get(vehicle["id"], [])} for vehicle in request["vehicles"]]
    return request | {"vehicles": fleet, "options": {"c": True}}


def with_random_steps(request, seed):
    rng, routes = random.Random(seed), {}
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
    steps += [{"type": kind, "id": s[kind]["id"]} for s in request["shipments"] for kind in ("pickup", "delivery")]
    rng.shuffle(steps)
    for vehicle, own in zip(request["vehicles"], (steps[:5], steps[5:-1]), strict=False):
        for rest in vehicle.get("breaks", []):
            if rng.random() < 0.8:
                own.insert(rng.randint(0, len(own)), {"type": "break", "id": rest["id"]})
        routes[vehicle["id"]] = own
    return with_steps(request, routes)


def at(east, north):
    """As VROOM writes a place of `streets.grid_extract`."""
    return [spot(east, north)["lon"], spot(east, north)["lat"]]


def street_request(**vehicle):
    """There and back along one street, of two blocks."""
    jobs = [{"id": 1, "location": at(300, 0)}, {"id": 2, "location": at(600, 0), "description": "the far one"}]
    return {"vehicles": [{"id": 1, "start": at(0, 0), "end": at(0, 0), **vehicle}], "jobs": jobs}
