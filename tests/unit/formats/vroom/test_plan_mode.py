"""Given routes, timed so that they break the least."""

import pytest

import lastleg
from lastleg.formats.vroom.exchange import Exchange
from lastleg.formats.vroom.request import VroomRequest
from support.samples.vroom import answered

NOON = 1_800_000_000
LEGS = [[0, 100, 300], [100, 0, 200], [300, 200, 0]]


def request_with(windows, steps=({}, {}), **vehicle):
    """Two jobs, at places 1 and 2. `steps` has more fields for each one's step."""
    jobs = [{"id": n, "location_index": n, "time_windows": own} for n, own in enumerate(windows, 1)]
    given = [{"type": "job", "id": n} | fields for n, fields in enumerate(steps, 1)]
    fleet = [{"id": 1, "start_index": 0, "end_index": 0, "steps": given, **vehicle}]
    matrices = {"car": {"durations": LEGS, "distances": LEGS}}
    return {"vehicles": fleet, "jobs": jobs, "matrices": matrices, "options": {"c": True}}


def beginnings(solution):
    return [step["arrival"] + step["waiting_time"] for step in solution["routes"][0]["steps"]]


def test_it_leaves_early_where_that_spares_two_delays():
    solution = answered(request_with([[[NOON, NOON]], [[NOON, NOON + 200]]], time_window=[NOON - 60, NOON + 900]))
    assert beginnings(solution) == [NOON - 100, NOON, NOON + 200, NOON + 500]
    assert solution["summary"]["violations"] == [{"cause": "lead_time", "duration": 40}]


def test_of_several_windows_it_takes_those_that_make_the_shortest_day():
    windows = [[[100, 110], [5000, 5010], [9000, 9010]], [[1000, 1010], [5200, 5300], [9200, 9300]]]
    assert beginnings(answered(request_with(windows))) == [4900, 5000, 5200, 5500]


def test_a_steps_own_times_are_binding():
    solution = answered(request_with([[[0, 150]], None], [{"service_after": 400}, {"service_at": 700}]))
    assert beginnings(solution) == [300, 400, 700, 1000]
    assert solution["routes"][0]["steps"][1]["violations"] == [{"cause": "delay", "duration": 250}]
    with pytest.raises(lastleg.InputError, match=r"vehicles\[0\].steps: job 2 cannot begin before 600, .* is 599"):
        answered(request_with([None, None], [{"service_after": 400}, {"service_before": 599}]))


def test_a_break_may_fall_in_the_middle_of_a_leg():
    breaks = [{"id": 7, "service": 30, "time_windows": [[150, 150]]}, {"id": 8}]
    request = request_with([[[100, 100]], [[330, 330]]], breaks=breaks)
    request["vehicles"][0]["steps"].insert(1, {"type": "break", "id": 7})
    (route,) = answered(request)["routes"]
    assert [(step["duration"], step["distance"]) for step in route["steps"][1:4]] == [
        (100,) * 2,
        (150,) * 2,
        (300,) * 2,
    ]
    assert route["violations"] == [{"cause": "missing_break"}]


def test_a_task_that_no_step_names_is_unassigned():
    assert [task["id"] for task in answered(request_with([None, None], [{}]))["unassigned"]] == [2]


def test_with_no_time_left_it_still_times_the_route():
    request = VroomRequest.model_validate(request_with([[[500, 510], [900, 910]], None], [{"service_at": 505}, {}]))
    assert beginnings(Exchange(request).answer_in_plan_mode(0))[1:] == [505, 705, 1005]
