"""`lastleg serve-vroom`, as a real server on loopback."""

import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest

from lastleg_workers.gateway.http.solve_limits import MOST_BYTES, PLACES
from support.processes.forked import ForkedCommand
from support.processes.osrm import osrm_server
from support.processes.system import PATIENCE_SECONDS, cli, eventually, kill_tree, planted
from support.processes.web import MAIN_TOKEN, bearer, free_port
from support.samples.streets import grid_extract
from support.samples.vroom import at, small_request, street_request

JSON = {"Content-Type": "application/json"}


@contextmanager
def serving(folder, *arguments, key="", first=""):
    port, log = free_port(), folder / "server.out"
    environment = {**os.environ, "LASTLEG_TOKEN": key}
    process = ForkedCommand(["serve-vroom", "--port", port, *arguments], log, log, first=first, env=environment)

    def is_ready():
        assert process.poll() is None, log.read_text()
        with suppress(httpx.TransportError):
            return web.get("/health").status_code == 200

    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=PATIENCE_SECONDS) as web:
            web.process, web.log = process, log
            eventually(is_ready)
            yield web
    finally:
        kill_tree(process)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "town.osm").write_text(grid_extract())
    with serving(folder, "--osm", folder / "town.osm") as web:
        yield web


def outcome(response):
    return response.status_code, response.json()["code"]


def test_it_answers_matrices_coordinates_and_plan_mode_at_both_paths(server):
    assert server.post("/", json=small_request()).json()["summary"]["cost"] == 60
    drawn = server.post("/solve?api_key=any", json=street_request(profile="bike") | {"options": {"g": True, "l": 1}})
    assert drawn.json()["routes"][0]["geometry"] and drawn.json()["summary"]["distance"] > 1200
    given = street_request(steps=[{"type": "job", "id": 2}], max_tasks=0) | {"options": {"c": True}}
    assert server.post("/", json=given).json()["summary"]["violations"] == [{"cause": "max_tasks"}]
    assert server.head("/health").status_code == 200


def test_each_fault_has_vrooms_code_and_the_status_of_vroom_express(server):
    crowd = [{"id": number, "start_index": 0} for number in range(5001)]
    for response, expected, cause in [
        (server.post("/", content="{", headers=JSON), (400, 2), "not JSON"),
        (server.post("/", json=[]), (400, 2), "a JSON object"),
        (server.post("/", content="{}"), (415, 2), "Content-Type"),
        (server.post("/", json=street_request() | {"jobs": []}), (400, 2), "jobs: give at least one"),
        (server.post("/", json=street_request(profile="boat")), (400, 2), "profile: 'boat'"),
        (server.post("/?time_limit=61", json=small_request()), (400, 2), "time_limit"),
        (server.post("/", json=street_request(end=at(0, 9000))), (500, 3), "off the map"),
        (server.post("/", json={"vehicles": crowd, "jobs": street_request()["jobs"]}), (413, 4), "5,001 vehicles"),
        (server.post("/", content=" " * (MOST_BYTES + 1), headers=JSON), (413, 4), "over the limit"),
        (server.get("/"), (405, 2), "Method"),
    ]:
        assert outcome(response) == expected and cause in response.json()["error"]


def test_with_no_key_it_listens_on_loopback_and_answers_only_this_machines_pages(server):
    listening = [c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    for headers in ({"Origin": "https://shop.test"}, {"Host": "shop.test"}):
        assert outcome(server.post("/", json=small_request(), headers=headers)) == (403, 2)
    own = server.post("/", json=small_request(), headers={"Origin": "http://localhost:9966"})
    assert (own.status_code, own.headers["Access-Control-Allow-Origin"]) == (200, "*")


def test_a_key_comes_in_a_header_or_in_the_url_and_stays_out_of_the_log(tmp_path):
    with serving(tmp_path, key=MAIN_TOKEN) as web:
        for path, headers in (("/", {}), ("/?api_key=wrong-ä", {}), ("/solve", bearer("wrong"))):
            assert outcome(web.post(path, json=small_request(), headers=headers)) == (401, 2)
        for path, headers in ((f"/solve?api_key={MAIN_TOKEN}", {"Host": "fleet.test"}), ("/", bearer(MAIN_TOKEN))):
            assert outcome(web.post(path, json=small_request(), headers=headers)) == (200, 0)
        assert "no map or routing server" in web.post("/", json=street_request(), headers=headers).json()["error"]
        web.process.terminate()
        assert web.process.wait(PATIENCE_SECONDS) == 0
        assert "worker.stopped" in web.log.read_text() and MAIN_TOKEN not in web.log.read_text()


def test_told_to_need_no_key_it_answers_under_any_name(tmp_path):
    with serving(tmp_path, "--no-key", "--plan-mode") as web:
        answer = web.post("/", json=small_request(), headers={"Host": "vroom:3000"})
        assert outcome(answer) == (200, 0) and answer.json()["summary"]["unassigned"] == 2


def test_it_asks_the_osrm_server_that_it_is_given(tmp_path):
    with osrm_server() as osrm, serving(tmp_path, "--osrm", osrm.url, "--geometry") as web:
        (route,) = web.post("/", json=street_request()).json()["routes"]
        assert (route["duration"], route["distance"], bool(route["geometry"])) == (120, 1200, True)
        osrm.instead = 503, "", {}
        failed = web.post("/", json=street_request())
        assert outcome(failed) == (500, 3) and osrm.url not in failed.text


def test_the_queue_is_bounded_and_health_is_answered_meanwhile(tmp_path):
    gate = tmp_path / "gate"
    held = planted(
        "lastleg_workers.vroom_server.app",
        "solve",
        f"while not os.path.exists({str(gate)!r}): time.sleep(0.02)\nreturn real()",
    )
    with serving(tmp_path, first=held) as web, ThreadPoolExecutor(PLACES + 1) as threads:
        answers = as_completed([threads.submit(web.post, "/", json=small_request()) for _ in range(PLACES + 1)])
        assert outcome(next(answers).result()) == (429, 1) and web.get("/health").status_code == 200
        gate.touch()
        assert [outcome(answer.result()) for answer in answers] == [(200, 0)] * PLACES


def test_the_time_limit_follows_the_size_and_a_failure_is_an_internal_error(tmp_path):
    telling = planted(
        "lastleg_workers.vroom_server.app", "solve", "print('limit', args[1], flush=True)\nraise KeyError"
    )
    large = small_request() | {"jobs": [{"id": number, "location_index": 1} for number in range(398)]}
    with serving(tmp_path, "--time-limit", 4, first=telling) as web:
        for path, request in [
            ("/", small_request()),
            ("/?time_limit=20", small_request()),
            ("/", large),
            ("/", large | {"options": {"l": 2}}),
            ("/", large | {"options": {"l": 900}}),
        ]:
            assert outcome(web.post(path, json=request, headers={"Connection": "close"})) == (500, 1)
        limits = [float(line.split()[1]) for line in web.log.read_text().splitlines() if line.startswith("limit")]
    assert limits == pytest.approx([0.55, 20, 4, 2, 10.5])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--host", "192.0.2.1"], "set a token in LASTLEG_TOKEN"),
        (["--osm", "missing.osm.pbf"], "missing.osm.pbf: cannot be read"),
        (["--osrm", "localhost:5000"], "--osrm: give a URL such as"),
        (["--osm", "a.pbf", "--osrm", "http://localhost:5000"], "either this or --osm"),
        (["--geometry"], "needs the roads"),
        (["--time-limit", 61], "at most 60"),
    ],
)
def test_it_does_not_start_with_faulty_options(arguments, cause, tmp_path):
    refused = cli("serve-vroom", "--port", free_port(), *arguments, cwd=tmp_path)
    assert refused.returncode == 2 and cause in refused.stderr
