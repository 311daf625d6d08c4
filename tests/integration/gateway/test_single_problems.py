from concurrent.futures import ThreadPoolExecutor

import lastleg
from lastleg.storage.queues.single_problems import Ticket
from lastleg.storage.redis.server import Server
from lastleg_workers.gateway.api.solving import PLACES
from support.builders import order, problem
from support.samples.vroom import small_request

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
    assert (refused.status_code, refused.json()["code"], refused.json()["error"][:5]) == (422, 2, "jobs:")
    assert "?format=vroom" in web.post("/solve", json=small_request()).json()["detail"][0]


def test_the_time_limit_and_the_queue_are_bounded(running, web):
    assert web.post("/solve?time_limit=61", json=PROBLEM).status_code == 422
    tickets = [Ticket(Server(running.url), f"other-{number}") for number in range(PLACES)]
    assert [ticket.place_in_queue(PLACES) for ticket in tickets] == list(range(1, PLACES + 1))
    assert web.post("/solve", json=PROBLEM).status_code == 429
    for ticket in tickets:
        ticket.close()
    assert web.post("/solve", json=PROBLEM).status_code == 200
