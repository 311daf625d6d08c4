"""What a request may say, and what it is told when it says something else."""

import json

import pytest

import lastleg
from lastleg.formats.documents.definitions import read_problem
from lastleg.formats.files.input_file import InputFile
from support.processes.system import cli
from support.samples.vroom import answered, small_request, tasks_in

NOON = 1_800_000_000


def changed(**changes):
    """The small request, with a value for each path. A path's parts are joined by two underscores."""
    request = small_request()
    for path, value in changes.items():
        part, (*steps, last) = request, path.split("__")
        for step in steps:
            part = part[int(step) if step.isdigit() else step]
        part[last] = value
    return request


def job(number, place, **fields):
    return {"id": number, "location_index": place, **fields}


def only_route(request):
    (route,) = answered(request)["routes"]
    return route


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"vehicles": []}, "vehicles: List should have at least 1"),
        ({"matrices": {}}, "matrices.car: required"),
        ({"matrices__car__durations": [[0, 1], [1]]}, "durations: not square"),
        ({"matrices__car__durations": [[0, 1.5], [1, 0]]}, r"durations: at \[0\]\[1\]: .*fractional"),
        ({"matrices__car__durations": [[0, 1], [-1, 0]]}, r"durations: at \[1\]\[0\]: .*greater than"),
        ({"matrices__car__durations": [[0, None], [1, 0]]}, r"durations: at \[0\]\[1\]"),
        ({"matrices__car__costs": [[0]]}, "delivery.location_index: 2 is outside the matrix of costs"),
        ({"matrices__car__costs": [[0]], "vehicles__0__costs": {"per_hour": 1}}, "per_hour: it does not go with"),
        ({"vehicles__0__costs": {"per_km": 1}}, "`distances` are required for `costs.per_km`"),
        ({"vehicles__0__profile": "bike"}, "matrices.bike: required"),
        ({"vehicles__0__end_index": 3}, r"vehicles\[0\].end_index: 3 is outside the matrix"),
        ({"vehicles__0__start_index": None, "vehicles__0__end_index": None}, r"vehicles\[0\].start: give it"),
        ({"vehicles__0__breaks": [{"id": 1, "max_load": [0, 0]}]}, "max_load: it has 2 amounts"),
        ({"vehicles__0__breaks": [{"id": 1, "service": 9}], "vehicles__0__time_window": [0, 5]}, "does not fit"),
        ({"vehicles__0__steps": [{"type": "job", "id": 1}]}, r"steps\[0\].id: there is no such job 1"),
        ({"vehicles__0__steps": [{"type": "pickup", "id": 1}] * 2}, r"steps\[1\].id: an earlier step has pickup 1"),
        ({"vehicles__0__steps": [{"type": "break", "id": 1}]}, "has no break 1"),
        ({"vehicles__0__steps": [{"type": "pickup"}]}, "id: required"),
        ({"vehicles__0__steps": [{"type": "end"}, {"type": "start"}]}, "`end` can only be the last"),
        ({"vehicles__0__steps": [{"type": "pickup", "id": 1}]}, "not a legal route .* `precedence` at pickup 1"),
        ({"shipments__0__pickup__time_windows": [[9, 1]]}, "ends at 1, before it starts at 9"),
        ({"shipments__0__pickup__time_windows": []}, "time_windows: List should have at least 1"),
        ({"shipments__0__amount": [1, 1]}, "amount: it has 2 amounts"),
        ({"jobs": [{"id": 1}]}, r"jobs\[0\].location: give it"),
        ({"jobs": [{"id": 1, "location": [1, 2]}]}, r"jobs\[0\].location_index: required"),
        ({"jobs": [job(1, 1), job(1, 2)]}, r"jobs\[1\].id: '1' is used twice"),
        ({"jobs": [job(1, 1, pickup=[1, 1])]}, "pickup: it has 2 amounts"),
        ({"jobs": [job(n, 1) for n in range(5000)]}, "5,001 jobs and shipments, and the limit is 5,000"),
        ({"jobs": [job(1, 1, time_windows=[[0, 9]]), job(2, 1, time_windows=[[NOON, NOON]])]}, "plans at most"),
    ],
)
def test_a_fault_is_refused_by_name(changes, named):
    with pytest.raises(lastleg.InputError, match=named):
        answered(changed(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"customer": "Ada", "shipments__0__id": 7, "vehicles__0__colour": "red", "matrices__car__note": 1},
        {"jobs": None, "options": [], "vehicles__0__costs": [], "shipments__0__pickup__setup_per_type": []},
        {"options": {"g": True, "t": 4, "x": 5}, "matrix": [[0]]},
        {"vehicles__0__max_tasks": 2**32 - 1, "vehicles__0__max_travel_time": 2**32 - 1},
        {"vehicles__0__max_distance": 1, "vehicles__0__profile": "", "vehicles__0__start": [1.5, 2.5, 30]},
        {"matrices": None, "matrix": [[0, 10.0, 30], [10, 0, 20], [30, 20, 0]]},
        {"vehicles__0__time_window": [0, 2**32 - 1], "shipments__0__delivery__time_windows": [[NOON, NOON + 9]]},
        {"shipments__0__pickup__time_windows": [[0, NOON]], "shipments__0__delivery__time_windows": [[NOON, NOON]]},
    ],
)
def test_what_vroom_passes_over_or_clients_write_for_nothing_changes_no_cost(changes):
    assert only_route(changed(**changes))["cost"] == 60


def test_a_job_is_loaded_at_the_start_and_what_it_hands_over_stays_to_the_end():
    jobs = [job(1, 1, pickup=[2]), job(2, 2, amount=[2])]
    route = only_route(changed(shipments=[], jobs=jobs))
    assert tasks_in(route) == [("job", 2), ("job", 1)]
    assert [step["load"] for step in route["steps"]] == [[2], [0], [2], [2]]


def test_a_setup_is_spent_once_at_a_place_and_a_type_has_its_own_times():
    times = {"setup": 7, "service": 3, "service_per_type": {"crew": 1, "other": 99}}
    request = changed(shipments=[], jobs=[job(1, 1, **times), job(2, 1, **times), job(3, 0, setup=50)])
    request["vehicles"][0] |= {"type": "crew", "costs": {"per_task_hour": 7200}}
    route = only_route(request)
    assert (route["setup"], route["service"], route["cost"], tasks_in(route)[0]) == (7, 2, 20 + 2 * 9, ("job", 3))


def test_an_open_start_and_end_are_steps_at_the_first_and_the_last_task():
    for missing, places in (("start_index", [1, 1, 2, 0]), ("end_index", [0, 1, 2, 2])):
        steps = only_route(changed(**{f"vehicles__0__{missing}": None}))["steps"]
        assert [(step["type"], step["location_index"]) for step in steps] == list(
            zip(["start", "pickup", "delivery", "end"], places, strict=True)
        )


def test_a_vehicle_leaves_as_late_as_costs_nothing():
    steps = only_route(changed(shipments__0__delivery__time_windows=[[500, 900]]))["steps"]
    assert [(step["arrival"], step["waiting_time"]) for step in steps] == [(470, 0), (480, 0), (500, 0), (535, 0)]


def test_breaks_come_in_any_order_with_several_windows_and_a_limit_on_the_load():
    breaks = [
        {"id": 8, "service": 5, "time_windows": [[200, 300]]},
        {"id": 9, "service": 5, "time_windows": [[100, 110], [12, 14]], "max_load": [0]},
    ]
    request = changed(vehicles__0__breaks=breaks, shipments__0__pickup__time_windows=[[10, 10]])
    route = only_route(request)
    assert [(s["id"], s["arrival"] + s["waiting_time"]) for s in route["steps"] if s["type"] == "break"] == [
        (9, 100),
        (8, 200),
    ]


def test_a_vehicle_waits_for_its_break_before_it_is_too_heavy_for_it():
    breaks = [{"id": 1, "service": 5, "time_windows": [[500, 600]], "max_load": [0]}]
    jobs = [job(1, 1, pickup=[1]), job(2, 2, pickup=[1])]
    route = only_route(changed(shipments=[], jobs=jobs, vehicles__0__breaks=breaks))
    assert [step["type"] for step in route["steps"]] == ["start", "break", "job", "job", "end"]


@pytest.mark.parametrize("limit", [{"time_window": [0, 100]}, {"max_travel_time": 100}, {"max_distance": 100}, {}])
@pytest.mark.parametrize("direct", [500, 2**32 - 1])
def test_a_vehicle_need_not_be_able_to_drive_straight_to_its_end(limit, direct):
    legs = [[0, 10, direct], [10, 0, 20], [direct, 20, 0]]
    fleet = [{"id": number, "start_index": 0, "end_index": 2, **limit} for number in (1, 2)]
    request = {"vehicles": fleet, "jobs": [job(1, 1)], "matrices": {"car": {"durations": legs, "distances": legs}}}
    assert only_route(request)["cost"] == 30


def test_a_way_from_a_place_to_itself_counts_between_two_tasks_there():
    request = changed(shipments=[], jobs=[job(1, 1, time_windows=[[10, 12]]), job(2, 1, time_windows=[[10, 12]])])
    request["matrices"]["car"]["durations"][1][1] = 3
    assert answered(request)["summary"]["unassigned"] == 1


def test_shipments_may_share_a_task_if_it_is_the_same_in_each():
    request = small_request()
    request["shipments"].append(request["shipments"][0] | {"pickup": job(3, 0)})
    assert sorted(tasks_in(only_route(request))) == [("delivery", 2), ("delivery", 2), ("pickup", 1), ("pickup", 3)]
    request["shipments"][1]["delivery"] = job(2, 1)
    with pytest.raises(lastleg.InputError, match=r"delivery\.id: 2 is used twice, for tasks that differ"):
        answered(request)


def test_steps_are_where_the_search_starts_and_do_not_bind_it():
    steps = [{"type": "start"}, {"type": "job", "id": 1, "service_at": 999}, {"type": "end"}]
    fleet = [{"id": 1, "start_index": 2, "steps": steps}, {"id": 2, "start_index": 0}]
    assert only_route(changed(shipments=[], jobs=[job(1, 1)], vehicles=fleet))["vehicle"] == 2


def test_each_unassigned_task_has_a_reason_in_vrooms_names():
    request = changed(shipments__0__skills=[3], jobs=[job(5, 1, description="far")], vehicles__0__max_tasks=0)
    unassigned = answered(request)["unassigned"]
    assert [(task["id"], task["type"]) for task in unassigned] == [(5, "job"), (1, "pickup"), (2, "delivery")]
    assert unassigned[0]["description"] == "far" and "max_tasks" in unassigned[0]["reason"]


def test_a_request_with_no_tasks_has_an_empty_answer():
    assert answered(changed(shipments=[]))["routes"] == []


def test_the_command_answers_and_refuses_in_vrooms_format(tmp_path):
    def run(request):
        (file := tmp_path / "request.json").write_text(json.dumps(request))
        return cli("solve", file, "--format", "vroom", "--json")

    assert json.loads(run(small_request()).stdout)["summary"]["cost"] == 60
    checked = run(changed(options={"c": True}, vehicles__0__steps=[{"type": "pickup", "id": 1}]))
    assert json.loads(checked.stdout)["summary"]["violations"] == [{"cause": "precedence"}]
    refused = run(changed(jobs=[{"id": 1}]))
    assert (refused.returncode, json.loads(refused.stdout)["code"], "jobs" in refused.stderr) == (2, 2, True)


@pytest.mark.parametrize("field", ["jobs", "shipments"])
def test_a_request_that_is_read_as_a_problem_gets_a_hint(tmp_path, field):
    (file := tmp_path / "request.json").write_text(json.dumps({field: []}))
    with pytest.raises(lastleg.InputError, match="--format vroom"):
        read_problem(InputFile(file))


@pytest.mark.parametrize("steps", [[], [{"type": "break", "id": 1}, {"type": "job", "id": 1}]])
def test_a_job_that_needs_a_break_in_mid_leg_is_not_called_impossible(steps):
    rest = {"id": 1, "service": 600, "time_windows": [[600, 1200]]}
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "breaks": [rest], "steps": steps}],
        "jobs": [job(1, 1, time_windows=[[0, 2500]])],
        "matrix": [[0, 1800], [1800, 0]],
    }
    (left,) = answered(request)["unassigned"]
    assert left["reason"].startswith("no route was found") and left["reason"].endswith("at a stop, never in mid-leg")
